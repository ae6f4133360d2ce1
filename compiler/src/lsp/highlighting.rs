//! Semantic tokens, from which an editor colours a source with no grammar of its own.

use lsp_types::{SemanticToken, SemanticTokens, SemanticTokensParams, SemanticTokensResult};
use mvbc_interface::builtin::Class;
use serde_json::{Value, json};

use super::documents::{View, key};
use super::places::width;
use super::workspace::Workspace;
use crate::preprocess::token::{Flaw, TokenKind};
use crate::symbols::{Kind, Role};

/// In the order of the legend.
#[derive(Clone, Copy)]
enum Colour {
    Keyword,
    Comment,
    String,
    Number,
    Operator,
    Variable,
    Parameter,
    Function,
    Macro,
    Label,
}

const DECLARATION: u32 = 1;
const MODIFICATION: u32 = 2;
const DEFAULT_LIBRARY: u32 = 4;

pub fn legend() -> Value {
    json!({
        "tokenTypes": [
            "keyword", "comment", "string", "number", "operator",
            "variable", "parameter", "function", "macro", "label",
        ],
        "tokenModifiers": ["declaration", "modification", "defaultLibrary"],
    })
}

/// The start and end of some text, its colour, and its modifiers.
type Run = (u32, u32, Colour, u32);

pub fn tokens(
    workspace: &mut Workspace,
    request: SemanticTokensParams,
) -> Option<SemanticTokensResult> {
    let view = workspace.documents.view(&key(&request.text_document.uri))?;
    let mut runs: Vec<Run> = names(&view).collect();
    runs.extend(lexical(&view));
    // The sort is stable, so a name wins over the word that spells it.
    runs.sort_by_key(|run| run.0);
    let data = encode(view.sources.contents(view.file), &runs);
    Some(SemanticTokensResult::Tokens(SemanticTokens {
        result_id: None,
        data,
    }))
}

fn names(view: &View) -> impl Iterator<Item = Run> {
    let own = view
        .index
        .occurrences
        .iter()
        .filter(|it| it.span.file == view.file);
    own.map(|occurrence| {
        let (colour, origin) = match view.index.symbols[occurrence.symbol].kind {
            Kind::Variable | Kind::Array | Kind::Common => (Colour::Variable, 0),
            Kind::Parameter => (Colour::Parameter, 0),
            Kind::Equate | Kind::Macro => (Colour::Macro, 0),
            Kind::Label => (Colour::Label, 0),
            Kind::Include => (Colour::String, 0),
            Kind::Routine | Kind::Function => (Colour::Function, 0),
            Kind::Builtin(Class::Statement) => (Colour::Keyword, 0),
            Kind::Builtin(Class::Variable) => (Colour::Variable, DEFAULT_LIBRARY),
            Kind::Builtin(_) => (Colour::Function, DEFAULT_LIBRARY),
        };
        let role = match occurrence.role {
            Role::Defined => DECLARATION,
            Role::Assigned => MODIFICATION,
            Role::Used => 0,
        };
        (
            occurrence.span.start,
            occurrence.span.end,
            colour,
            origin | role,
        )
    })
}

/// The tokens, and the comments, which are what the lexer leaves between them.
fn lexical(view: &View) -> Vec<Run> {
    let text = view.sources.contents(view.file);
    let (mut runs, mut end) = (Vec::new(), 0);
    for token in &view.index.tokens {
        runs.push((end, token.span.start, Colour::Comment, 0));
        end = token.span.end;
        let colour = match token.kind {
            TokenKind::Word | TokenKind::Directive(_) => Colour::Keyword,
            TokenKind::Number => Colour::Number,
            TokenKind::Text | TokenKind::Flaw(Flaw::OpenString) => Colour::String,
            TokenKind::Flaw(Flaw::OpenComment) => Colour::Comment,
            TokenKind::Calculated => Colour::Variable,
            TokenKind::Label => {
                end += u32::from(text.get(end as usize) == Some(&b':'));
                Colour::Label
            }
            TokenKind::Symbol(symbol) if !b"()[],;".contains(&symbol) => Colour::Operator,
            _ => continue,
        };
        runs.push((token.span.start, token.span.end, colour, 0));
    }
    runs.push((end, text.len() as u32, Colour::Comment, 0));
    runs
}

/// Gives each line of each run, without its blanks, a place relative to the one before.
fn encode(text: &[u8], runs: &[Run]) -> Vec<SemanticToken> {
    let (mut data, mut previous, mut covered) = (Vec::new(), 0, 0);
    for &(start, end, colour, modifiers) in runs {
        let (mut at, end) = (start as usize, end as usize);
        let Some(run) = text.get(at..end).filter(|_| at >= covered) else {
            continue;
        };
        covered = end;
        for line in run.split(|&byte| byte == b'\n') {
            let (start, shown) = (
                at + line.len() - line.trim_ascii_start().len(),
                line.trim_ascii(),
            );
            at += line.len() + 1;
            if shown.is_empty() {
                continue;
            }
            let between = &text[previous..start];
            let last_line = memchr::memrchr(b'\n', between).map_or(0, |at| at + 1);
            data.push(SemanticToken {
                delta_line: memchr::memchr_iter(b'\n', between).count() as u32,
                delta_start: width(&between[last_line..]),
                length: width(shown),
                token_type: colour as u32,
                token_modifiers_bitset: modifiers,
            });
            previous = start;
        }
    }
    data
}
