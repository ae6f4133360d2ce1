//! Errors and warnings about a program.

mod json;
pub mod messages;
mod render;

pub use render::render;

use crate::source::Span;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Diagnostic {
    pub span: Span,
    pub message: String,
    is_error: bool,
    pub(crate) label: Option<String>,
    pub(crate) related: Vec<(Span, String)>,
    pub(crate) help: Vec<String>,
}

impl Diagnostic {
    pub fn error(span: Span, message: impl Into<String>) -> Self {
        Self {
            span,
            message: message.into(),
            is_error: true,
            label: None,
            related: Vec::new(),
            help: Vec::new(),
        }
    }

    pub fn warning(span: Span, message: impl Into<String>) -> Self {
        Self {
            is_error: false,
            ..Self::error(span, message)
        }
    }

    /// Words to put under the place itself.
    pub fn label(mut self, text: impl Into<String>) -> Self {
        self.label = Some(text.into());
        self
    }

    /// Points at another place that has a part in it.
    pub fn also(mut self, span: Span, text: impl Into<String>) -> Self {
        self.related.push((span, text.into()));
        self
    }

    pub fn help(mut self, text: impl Into<String>) -> Self {
        self.help.push(text.into());
        self
    }

    /// Adds "did you mean" if a candidate is close to the word.
    pub fn suggest<'a>(self, word: &str, candidates: impl IntoIterator<Item = &'a str>) -> Self {
        // Comparing takes quadratic time, and nobody mistypes a name this long.
        if word.len() > 100 {
            return self;
        }
        let (upper, limit) = (word.to_ascii_uppercase(), (word.len() / 3).clamp(1, 3));
        let closest = candidates
            .into_iter()
            .filter(|other| *other != word && other.len().abs_diff(word.len()) <= limit)
            .map(|other| {
                (
                    strsim::osa_distance(&upper, &other.to_ascii_uppercase()),
                    other,
                )
            })
            .filter(|&(distance, _)| distance <= limit && distance < word.len())
            .min();
        match closest {
            Some((_, other)) => self.help(format!("did you mean `{other}`?")),
            None => self,
        }
    }

    pub fn is_error(&self) -> bool {
        self.is_error
    }
}
