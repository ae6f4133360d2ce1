//! Reads the part of XPath 1.0 that locates nodes by name, position and value.

use std::collections::HashMap;

use super::document::Kind;
use super::is_name_part;

const MAX_NESTING: usize = 32;

pub struct Path {
    pub(super) is_absolute: bool,
    /// The namespaces and the path, as they are written.
    pub(super) declared: String,
    pub(super) text: String,
    /// Each with the place in the text at which it ends.
    pub(super) stages: Vec<(Stage, usize)>,
}

/// A step, or one of the predicates that follow it.
pub(super) enum Stage {
    /// `//`.
    Descendants,
    Step(Test),
    Position(usize),
    Last,
    Exists(Path),
    /// The flag is true for `=` and false for `!=`. The number is the place of the literal.
    Compares(Path, bool, String, usize),
}

pub(super) enum Test {
    Itself,
    Parent,
    Any,
    Text,
    Comment,
    /// An element or an attribute, by its name as it is written, or `*`.
    Named(Kind, String),
    /// The same by its namespace and its local name.
    Qualified(Kind, String, String),
}

struct Parser<'a> {
    rest: &'a str,
    declared: &'a str,
    namespaces: HashMap<&'a str, &'a str>,
}

impl<'a> Parser<'a> {
    fn accept(&mut self, token: &str) -> bool {
        let rest = self.rest.trim_start().strip_prefix(token);
        rest.map(|rest| self.rest = rest).is_some()
    }

    fn run(&mut self, is_part: impl Fn(char) -> bool) -> &'a str {
        let text = self.rest.trim_start();
        self.rest = text.trim_start_matches(is_part);
        &text[..text.len() - self.rest.len()]
    }

    fn path(&mut self, depth: usize) -> Option<Path> {
        let start = self.rest;
        let place = |parser: &Self| start.len() - parser.rest.len();
        let mut is_deep = self.accept("//");
        let (is_absolute, mut stages) = (is_deep || self.accept("/"), Vec::new());
        let is_root = is_absolute && !is_deep && self.rest.trim().is_empty();
        let mut has_more = !is_root;
        while has_more {
            stages.extend(is_deep.then(|| (Stage::Descendants, place(self))));
            stages.push((Stage::Step(self.test()?), place(self)));
            while self.accept("[") {
                let predicate = self.predicate(depth + 1, &place)?;
                self.accept("]")
                    .then(|| stages.push((predicate, place(self))))?;
            }
            is_deep = self.accept("//");
            has_more = is_deep || self.accept("/");
        }
        Some(Path {
            is_absolute,
            declared: self.declared.into(),
            text: start[..place(self)].into(),
            stages,
        })
    }

    fn test(&mut self) -> Option<Test> {
        let fixed = [
            ("..", Test::Parent),
            (".", Test::Itself),
            ("node()", Test::Any),
            ("text()", Test::Text),
            ("comment()", Test::Comment),
        ];
        if let Some((_, test)) = fixed.into_iter().find(|(token, _)| self.accept(token)) {
            return Some(test);
        }
        let kind = if self.accept("@") {
            Kind::Attribute
        } else {
            Kind::Element
        };
        if self.accept("*") {
            return Some(Test::Named(kind, "*".into()));
        }
        let name =
            Some(self.run(is_name_part)).filter(|it| super::is_name(it) && !it.contains("::"))?;
        let (prefix, local) = name.split_once(':').unwrap_or(("", name));
        Some(match self.namespaces.get(prefix) {
            Some(&uri) if kind == Kind::Element || !prefix.is_empty() => {
                Test::Qualified(kind, uri.into(), local.into())
            }
            _ => Test::Named(kind, name.into()),
        })
    }

    fn predicate(&mut self, depth: usize, place: &dyn Fn(&Self) -> usize) -> Option<Stage> {
        if depth > MAX_NESTING {
            return None;
        } else if self.accept("last()") {
            return Some(Stage::Last);
        } else if let Ok(position) = self.run(|it| it.is_ascii_digit()).parse() {
            return Some(Stage::Position(position));
        }
        let (path, is_equal) = (self.path(depth)?, self.accept("="));
        if !is_equal && !self.accept("!=") {
            return Some(Stage::Exists(path));
        }
        let start = place(self);
        let quote = ["'", "\""].into_iter().find(|quote| self.accept(quote))?;
        let (literal, rest) = self.rest.split_once(quote)?;
        self.rest = rest;
        Some(Stage::Compares(path, is_equal, literal.into(), start))
    }
}

impl Path {
    /// `declared` is a list such as `xmlns=URI xmlns:p=URI`.
    pub fn parse(text: &str, declared: &str) -> Result<Self, String> {
        let declarations = declared.split_whitespace().map(|declaration| {
            let (prefix, uri) = declaration.strip_prefix("xmlns")?.split_once('=')?;
            let uri = uri.trim_end_matches(',').trim_matches(['"', '\'']);
            Some((prefix.trim_start_matches(':'), uri))
        });
        let namespaces = (declarations.collect::<Option<_>>())
            .ok_or("a namespace is written xmlns=URI or xmlns:prefix=URI")?;
        let mut parser = Parser {
            rest: text,
            declared,
            namespaces,
        };
        let path = parser.path(0).filter(|_| parser.rest.trim().is_empty());
        path.ok_or_else(|| format!("the XPath {text:?} is wrong or is not supported"))
    }
}
