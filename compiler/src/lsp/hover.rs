//! Describes the name under the cursor, and the call that the cursor is in.

use lsp_types::{
    Documentation, Hover, HoverContents, HoverParams, MarkupContent, MarkupKind,
    ParameterInformation, ParameterLabel, SignatureHelp, SignatureHelpParams, SignatureInformation,
};
use mvbc_interface::abi::RoutineKind;
use mvbc_interface::builtin::Class;

use super::documents::View;
use super::workspace::Workspace;
use super::{manual, places};
use crate::preprocess::token::{Token, TokenKind};
use crate::source::Span;
use crate::symbols::{Kind, Occurrence};

/// One way to write a name, and what it means.
struct Description {
    usage: String,
    meaning: String,
    parameters: Vec<String>,
}

pub fn hover(workspace: &mut Workspace, request: HoverParams) -> Option<Hover> {
    let (view, offset) = workspace
        .documents
        .cursor(&request.text_document_position_params)?;
    let (span, descriptions) = match view.index.at(view.file, offset) {
        Some(occurrence) => (occurrence.span, describe(workspace, &view, occurrence)),
        None => {
            let is_word =
                |it: &&Token| matches!(it.kind, TokenKind::Word | TokenKind::Directive(_));
            let mut words = view.index.tokens.iter().filter(is_word);
            let span = words
                .find(|it| (it.span.start..=it.span.end).contains(&offset))?
                .span;
            let name = text(&view, span).to_ascii_uppercase();
            (
                span,
                from_manual(&view, view.index.routine_at(span), &name, Class::Statement),
            )
        }
    };
    let shown = |it: &Description| format!("```basic\n{}\n```\n{}", it.usage, it.meaning);
    let value = descriptions
        .iter()
        .map(shown)
        .collect::<Vec<_>>()
        .join("\n\n");
    (!value.is_empty()).then(|| Hover {
        contents: HoverContents::Markup(MarkupContent {
            kind: MarkupKind::Markdown,
            value,
        }),
        range: Some(places::range(&view.sources, span)),
    })
}

fn text(view: &View, span: Span) -> String {
    String::from_utf8_lossy(view.sources.text(span).trim_ascii()).into()
}

fn from_manual(view: &View, routine: usize, name: &str, class: Class) -> Vec<Description> {
    let entries = manual::entries(&view.index.routines[routine].options, |it| it == name);
    let described = entries
        .into_iter()
        .filter(|it| it.class == class)
        .map(|it| Description {
            usage: it.usage,
            meaning: it.meaning,
            parameters: it.parameters,
        });
    described.collect()
}

fn describe(workspace: &mut Workspace, view: &View, occurrence: &Occurrence) -> Vec<Description> {
    let symbol = &view.index.symbols[occurrence.symbol];
    if let Kind::Builtin(class) = symbol.kind {
        return from_manual(view, occurrence.routine, &symbol.name, class);
    }
    if let Some(header) = symbol
        .routine_name()
        .and_then(|name| routine(workspace, view, name))
    {
        return vec![header];
    }
    let noun = noun(symbol.kind);
    let (usage, meaning) = match (view.index.definition(occurrence.symbol), symbol.file) {
        (Some(Occurrence { span, .. }), _) => (
            text(view, view.sources.line_span(*span)),
            format!("{noun}, {}", place(view, *span)),
        ),
        (None, Some(file)) => (view.sources.path(file).display().to_string(), noun.into()),
        (None, None) => (symbol.name.clone(), noun.into()),
    };
    vec![Description {
        usage,
        meaning,
        parameters: Vec::new(),
    }]
}

pub fn noun(kind: Kind) -> &'static str {
    match kind {
        Kind::Variable => "variable",
        Kind::Array => "dimensioned array",
        Kind::Parameter => "parameter",
        Kind::Common => "COMMON variable",
        Kind::Equate => "equate",
        Kind::Macro => "definition",
        Kind::Label => "label",
        Kind::Include => "include",
        Kind::Routine => "routine",
        Kind::Function => "function",
        Kind::Builtin(_) => "built-in",
    }
}

fn place(view: &View, span: Span) -> String {
    let name = view.sources.path(span.file).file_name().unwrap_or_default();
    format!("`{}:{}`", name.display(), view.sources.line(span))
}

fn routine(workspace: &mut Workspace, view: &View, name: &str) -> Option<Description> {
    let mut routines = view.index.routines.iter();
    if let Some(at) = routines.position(|it| it.name.as_ref().is_some_and(|it| *it.text == *name)) {
        return Some(header(view, at, name));
    }
    workspace.refresh();
    let (key, _) = workspace.routine(name, view.path())?;
    let other = workspace.documents.view(key)?;
    Some(header(&other, 0, name))
}

fn header(view: &View, at: usize, name: &str) -> Description {
    let routine = &view.index.routines[at];
    let list = routine.parameters.join(", ");
    Description {
        usage: match routine.kind {
            RoutineKind::Program => format!("PROGRAM {name}"),
            RoutineKind::Function => format!("FUNCTION {name}({list})"),
            _ => format!("SUBROUTINE {name}({list})"),
        },
        meaning: place(view, routine.start),
        parameters: routine.parameters.clone(),
    }
}

pub fn signature(workspace: &mut Workspace, request: SignatureHelpParams) -> Option<SignatureHelp> {
    let (view, offset) = workspace
        .documents
        .cursor(&request.text_document_position_params)?;
    open_calls(&view, offset)
        .into_iter()
        .rev()
        .find_map(|(name, commas)| {
            let occurrence = view.index.at(view.file, name.start)?;
            let descriptions = describe(workspace, &view, occurrence).into_iter();
            let signatures: Vec<_> = descriptions
                .filter(|it| !it.parameters.is_empty())
                .map(information)
                .collect();
            let has_room =
                |it: &SignatureInformation| it.parameters.iter().flatten().count() > commas;
            (!signatures.is_empty()).then(|| SignatureHelp {
                active_signature: Some(signatures.iter().position(has_room).unwrap_or(0) as u32),
                active_parameter: Some(commas as u32),
                signatures,
            })
        })
}

/// What stands before each parenthesis that is open at the cursor, and the commas since.
fn open_calls(view: &View, offset: u32) -> Vec<(Span, usize)> {
    let line = view.sources.line_span(Span {
        file: view.file,
        start: offset,
        end: offset,
    });
    let before = |offset| {
        view.index
            .tokens
            .partition_point(|it| it.span.start < offset)
    };
    let mut open: Vec<(u8, Span, usize)> = Vec::new();
    for pair in view.index.tokens[before(line.start)..before(offset)].windows(2) {
        let TokenKind::Symbol(symbol) = pair[1].kind else {
            continue;
        };
        match symbol {
            b'(' | b'[' => open.push((symbol, pair[0].span, 0)),
            b'<' if !pair[1].spaced => open.push((symbol, pair[0].span, 0)),
            b'>' => drop(open.pop_if(|it| it.0 == b'<')),
            b')' | b']' => while open.pop().is_some_and(|it| it.0 == b'<') {},
            b',' | b';' => open.last_mut().into_iter().for_each(|it| it.2 += 1),
            _ => {}
        }
    }
    let calls = open.into_iter().filter(|it| it.0 == b'(');
    calls.map(|(_, name, commas)| (name, commas)).collect()
}

/// Names are ASCII, so their offsets in bytes are those in UTF-16.
fn information(description: Description) -> SignatureInformation {
    let label = description.usage;
    let mut from = label.find('(').unwrap_or(0);
    let parameters = description.parameters.iter().filter_map(|name| {
        let start = from + label[from..].find(name.as_str())?;
        from = start + name.len();
        Some(ParameterInformation {
            label: ParameterLabel::LabelOffsets([start as u32, from as u32]),
            documentation: None,
        })
    });
    let parameters = Some(parameters.collect());
    SignatureInformation {
        label,
        documentation: Some(Documentation::String(description.meaning)),
        parameters,
        active_parameter: None,
    }
}
