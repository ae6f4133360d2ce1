//! The life of a session, and which function takes each message.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::PathBuf;

use lsp_server::{ErrorCode, Notification, Request, Response};
use lsp_types::notification::{self as told, Notification as _};
use lsp_types::request::{self as asked, Request as _};
use lsp_types::{LogMessageParams, MessageType, PublishDiagnosticsParams, WorkspaceFolder};
use serde_json::{Value, from_value, json};

use super::workspace::Workspace;
use super::{
    completion, diagnostics, formatting, highlighting, hover, navigation, outline, places, wire,
};
use crate::project::Flags;

type Answer = Result<Value, (ErrorCode, String)>;

const FAULT: &str = "mvbc failed on this input, which is a fault in mvbc";

#[derive(Clone, Copy, PartialEq, Eq)]
enum Stage {
    New,
    Serving,
    ShutDown,
}

pub struct Server {
    stage: Stage,
    workspace: Workspace,
}

impl Server {
    pub fn new(flags: Flags) -> Self {
        Self {
            stage: Stage::New,
            workspace: Workspace::new(flags),
        }
    }

    pub fn is_shut_down(&self) -> bool {
        self.stage == Stage::ShutDown
    }

    pub fn has_stale_diagnostics(&self) -> bool {
        self.stage == Stage::Serving && self.workspace.documents.has_stale()
    }

    pub fn publish_next(&mut self) {
        let Some(key) = self.workspace.documents.take_stale() else {
            return;
        };
        let publish = || diagnostics::publish(&mut self.workspace, &key);
        if catch_unwind(AssertUnwindSafe(publish)).is_err() {
            log(format!("{}: {FAULT}", key.display()));
        }
    }

    pub fn answer(&mut self, Request { id, method, params }: Request) -> Response {
        let answer = catch_unwind(AssertUnwindSafe(|| self.dispatch(&method, params)));
        match answer.unwrap_or_else(|_| Err((ErrorCode::InternalError, FAULT.into()))) {
            Ok(result) => Response::new_ok(id, result),
            Err((code, why)) => Response::new_err(id, code as i32, why),
        }
    }

    fn dispatch(&mut self, method: &str, parameters: Value) -> Answer {
        let refuse = |code, why: &str| Err((code, why.to_owned()));
        match (self.stage, method) {
            (Stage::New, asked::Initialize::METHOD) => Ok(self.initialize(&parameters)),
            (Stage::New, _) => refuse(ErrorCode::ServerNotInitialized, "`initialize` comes first"),
            (Stage::ShutDown, _) => refuse(ErrorCode::InvalidRequest, "the server has shut down"),
            (_, asked::Initialize::METHOD) => refuse(
                ErrorCode::InvalidRequest,
                "the server is initialized already",
            ),
            (_, asked::Shutdown::METHOD) => {
                self.stage = Stage::ShutDown;
                Ok(Value::Null)
            }
            (_, asked::GotoDefinition::METHOD) => {
                self.call::<asked::GotoDefinition>(parameters, navigation::definition)
            }
            (_, asked::References::METHOD) => {
                self.call::<asked::References>(parameters, navigation::references)
            }
            (_, asked::DocumentSymbolRequest::METHOD) => {
                self.call::<asked::DocumentSymbolRequest>(parameters, outline::of_document)
            }
            (_, asked::WorkspaceSymbolRequest::METHOD) => {
                self.call::<asked::WorkspaceSymbolRequest>(parameters, outline::of_workspace)
            }
            (_, asked::HoverRequest::METHOD) => {
                self.call::<asked::HoverRequest>(parameters, hover::hover)
            }
            (_, asked::SignatureHelpRequest::METHOD) => {
                self.call::<asked::SignatureHelpRequest>(parameters, hover::signature)
            }
            (_, asked::Completion::METHOD) => {
                self.call::<asked::Completion>(parameters, completion::complete)
            }
            (_, asked::SemanticTokensFullRequest::METHOD) => {
                self.call::<asked::SemanticTokensFullRequest>(parameters, highlighting::tokens)
            }
            (_, asked::Formatting::METHOD) => {
                let edits = formatting::edits(
                    &self.workspace.documents,
                    from_value(parameters).map_err(invalid)?,
                );
                Ok(json!(edits.map_err(|why| (ErrorCode::RequestFailed, why))?))
            }
            _ => refuse(
                ErrorCode::MethodNotFound,
                &format!("`{method}` is not supported"),
            ),
        }
    }

    fn call<R: asked::Request>(
        &mut self,
        parameters: Value,
        handler: fn(&mut Workspace, R::Params) -> R::Result,
    ) -> Answer {
        let parameters = from_value(parameters).map_err(invalid)?;
        Ok(json!(handler(&mut self.workspace, parameters)))
    }

    /// Reads only the folders, so that no capability of a newer or older editor can be refused.
    fn initialize(&mut self, parameters: &Value) -> Value {
        self.stage = Stage::Serving;
        let folders = from_value::<Vec<WorkspaceFolder>>(parameters["workspaceFolders"].clone());
        self.workspace.roots = paths(&folders.unwrap_or_default());
        if let (true, Ok(root)) = (
            self.workspace.roots.is_empty(),
            from_value(parameters["rootUri"].clone()),
        ) {
            self.workspace.roots.push(places::path(&root));
        }
        json!({
            "serverInfo": {"name": "mvbc", "version": env!("CARGO_PKG_VERSION")},
            "capabilities": {
                "textDocumentSync": {
                    "openClose": true,
                    "change": lsp_types::TextDocumentSyncKind::FULL,
                    "save": {"includeText": false},
                },
                "definitionProvider": true,
                "referencesProvider": true,
                "documentSymbolProvider": true,
                "workspaceSymbolProvider": true,
                "hoverProvider": true,
                "signatureHelpProvider": {"triggerCharacters": ["(", ","]},
                "completionProvider": {"triggerCharacters": ["@", "$"]},
                "semanticTokensProvider": {"legend": highlighting::legend(), "full": true},
                "documentFormattingProvider": true,
                "workspace": {"workspaceFolders": {"supported": true, "changeNotifications": true}},
            },
        })
    }

    pub fn note(&mut self, Notification { method, params }: Notification) {
        if self.stage == Stage::Serving
            && let Err(why) = self.apply(&method, params)
        {
            log(format!("{method}: {why}"));
        }
    }

    fn apply(&mut self, method: &str, parameters: Value) -> anyhow::Result<()> {
        let documents = &mut self.workspace.documents;
        match method {
            told::DidOpenTextDocument::METHOD => {
                let opened: lsp_types::DidOpenTextDocumentParams = from_value(parameters)?;
                let document = opened.text_document;
                documents.set(document.uri, document.version, document.text);
            }
            told::DidChangeTextDocument::METHOD => {
                let mut changed: lsp_types::DidChangeTextDocumentParams = from_value(parameters)?;
                let document = changed.text_document;
                if let Some(change) = changed.content_changes.pop() {
                    anyhow::ensure!(change.range.is_none(), "a change must give the whole text");
                    documents.set(document.uri, document.version, change.text);
                }
            }
            told::DidCloseTextDocument::METHOD => {
                let closed: lsp_types::DidCloseTextDocumentParams = from_value(parameters)?;
                let uri = closed.text_document.uri;
                documents.close(&uri);
                wire::notify::<told::PublishDiagnostics>(PublishDiagnosticsParams::new(
                    uri,
                    Vec::new(),
                    None,
                ));
            }
            told::DidSaveTextDocument::METHOD | told::DidChangeWatchedFiles::METHOD => {
                documents.outdate_all()
            }
            told::DidChangeWorkspaceFolders::METHOD => {
                let changed: lsp_types::DidChangeWorkspaceFoldersParams = from_value(parameters)?;
                let (roots, removed) = (&mut self.workspace.roots, paths(&changed.event.removed));
                roots.retain(|root| !removed.contains(root));
                roots.extend(paths(&changed.event.added));
            }
            _ => {}
        }
        Ok(())
    }
}

fn paths(folders: &[WorkspaceFolder]) -> Vec<PathBuf> {
    folders.iter().map(|it| places::path(&it.uri)).collect()
}

fn invalid(why: serde_json::Error) -> (ErrorCode, String) {
    (ErrorCode::InvalidParams, why.to_string())
}

fn log(message: String) {
    let typ = MessageType::ERROR;
    wire::notify::<told::LogMessage>(LogMessageParams { typ, message });
}
