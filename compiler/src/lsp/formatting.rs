//! The work of `mvbc fmt`, as edits to a buffer.

use lsp_types::{DocumentFormattingParams, Position, Range, TextEdit};

use super::documents::{Documents, key};
use super::places;
use crate::format::{Refusal, format};

/// One edit for each margin that changes, so that the cursor and marks stay where they are.
/// The layout is that of `mvbc.toml`, not the editor's, so that `mvbc fmt --check` agrees.
pub fn edits(
    documents: &Documents,
    request: DocumentFormattingParams,
) -> Result<Vec<TextEdit>, String> {
    let uri = &request.text_document.uri;
    let (path, flags) = (places::path(uri), &documents.flags);
    let old = documents
        .buffers
        .get(&key(uri))
        .ok_or("the document is not open")?;
    let settings = flags.settings(&path).map_err(|why| why.to_string())?;
    let style = flags.style(&path).map_err(|why| why.to_string())?;
    let new = format(old.as_bytes(), &path, &settings, style).map_err(explain)?;
    let new = String::from_utf8_lossy(&new);

    let separator = if old.contains('\n') { '\n' } else { '\r' };
    let lines = (0..).zip(old.split(separator).zip(new.split(separator)));
    let edits = lines
        .filter(|(_, (old, new))| old != new)
        .map(|(line, (old, new))| {
            let shared = old
                .chars()
                .rev()
                .zip(new.chars().rev())
                .take_while(|(a, b)| a == b);
            let kept: usize = shared.map(|(it, _)| it.len_utf8()).sum();
            let end = places::width(&old.as_bytes()[..old.len() - kept]);
            let range = Range::new(Position::new(line, 0), Position::new(line, end));
            TextEdit::new(range, new[..new.len() - kept].into())
        });
    Ok(edits.collect())
}

fn explain(refusal: Refusal) -> String {
    let first = refusal.diagnostics.first().map(|it| {
        let (path, line) = (
            refusal.sources.path(it.span.file),
            refusal.sources.line(it.span),
        );
        format!(": {}:{line}: {}", path.display(), it.message)
    });
    format!("the source is left as it is{}", first.unwrap_or_default())
}
