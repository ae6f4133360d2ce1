//! The language server: `mvbc lsp` speaks the Language Server Protocol on its standard streams.

mod completion;
mod diagnostics;
mod documents;
mod formatting;
mod highlighting;
mod hover;
mod manual;
mod navigation;
mod outline;
mod places;
mod server;
mod wire;
mod workspace;

use std::collections::VecDeque;
use std::process::ExitCode;
use std::time::Duration;

use anyhow::Result;
use lsp_server::Message;
use lsp_types::notification::{DidChangeTextDocument, Exit, Notification};

use crate::project::Flags;
use server::Server;

/// How long the editor must be silent before a burst of changes counts as over.
const PAUSE: Duration = Duration::from_millis(10);

/// Serves one editor until it says `exit` or closes the input.
pub fn serve(mut flags: Flags) -> Result<ExitCode> {
    // One editor serves many trees, so an `mvbc.toml` knows better than its command line.
    flags.fallback_dialect = flags.dialect.take();
    let mut server = Server::new(flags);
    let input = wire::listen()?;
    let mut queue = VecDeque::new();
    loop {
        queue.extend(input.try_iter());
        if server.has_stale_diagnostics() {
            if queue.is_empty() {
                queue.extend(input.recv_timeout(PAUSE));
            }
            // Diagnostics go before a request, which may have to index the whole workspace.
            let is_due = matches!(queue.front(), None | Some(Message::Request(_)))
                && !queue.iter().any(is::<DidChangeTextDocument>);
            if is_due {
                server.publish_next();
                continue;
            }
        }
        let next = queue.pop_front().or_else(|| input.recv().ok());
        match next.filter(|message| !is::<Exit>(message)) {
            Some(Message::Request(request)) => wire::send(server.answer(request)),
            Some(Message::Notification(notification)) => server.note(notification),
            Some(Message::Response(_)) => {}
            None if server.is_shut_down() => return Ok(ExitCode::SUCCESS),
            None => return Ok(ExitCode::FAILURE),
        }
    }
}

fn is<N: Notification>(message: &Message) -> bool {
    matches!(message, Message::Notification(it) if it.method == N::METHOD)
}
