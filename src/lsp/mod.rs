//! The language server.
//!
//! One thread reads messages and another answers them in order. Diagnostics wait until no message
//! is pending, so a burst of edits is checked once. An edit ends the check that is under way.

mod actions;
mod convert;
mod requests;
mod staleness;
mod transport;
mod workspace;

use crate::Options;
use lsp_server::{ErrorCode, Message, Notification, Request, Response};
use lsp_types::notification::{self as told, Notification as Told};
use lsp_types::request::{self as asked, Request as Asked};
use lsp_types::{
    CompletionOptions, InitializeResult, OneOf, PositionEncodingKind, RenameOptions,
    ServerCapabilities, ServerInfo, TextDocumentSyncKind, TextDocumentSyncOptions,
    WorkDoneProgressOptions,
};
use serde_json::{Value, json};
use staleness::Staleness;
use std::io::{self, BufRead, Write};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Arc, mpsc};
use workspace::Workspace;

type Failure = (ErrorCode, String);

struct Server {
    options: Options,
    /// `None` before `initialize`.
    workspace: Option<Workspace>,
    is_shut_down: bool,
    stale: Arc<Staleness>,
}

/// Speaks the Language Server Protocol until the client says `exit`, or closes the input.
///
/// Tells whether the client asked for `shutdown` first. No message ends the server otherwise.
pub fn serve(
    input: impl BufRead + Send + 'static,
    mut output: impl Write,
    options: &Options,
) -> io::Result<bool> {
    let (sender, messages) = mpsc::channel();
    let stale = Arc::new(Staleness::default());
    let mut server = Server {
        options: options.clone(),
        workspace: None,
        is_shut_down: false,
        stale: stale.clone(),
    };
    std::thread::spawn(move || {
        transport::read_all(input, |message| {
            let is_edit = matches!(&message, Ok(Message::Notification(own)) if own.method == told::DidChangeTextDocument::METHOD);
            stale.announce(is_edit, || sender.send(message).is_ok())
        })
    });
    loop {
        let mut pending = None;
        while let Some(workspace) =
            server.workspace.as_mut().filter(|own| pending.is_none() && own.is_stale())
        {
            let publish = || catch_unwind(AssertUnwindSafe(|| workspace.next_diagnostics()));
            match server.stale.unless_waiting(|| messages.try_recv().ok(), publish) {
                Err(message) => pending = Some(message),
                Ok(Ok(Some(params))) => {
                    let method = told::PublishDiagnostics::METHOD.to_owned();
                    Message::from(Notification::new(method, params)).write(&mut output)?
                }
                // The edit that has ended a check makes its document stale again.
                Ok(_) => {}
            }
        }
        match pending.or_else(|| messages.recv().ok()) {
            None => return Ok(server.is_shut_down),
            Some(Ok(Message::Notification(told))) if told.method == told::Exit::METHOD => {
                return Ok(server.is_shut_down);
            }
            Some(Ok(Message::Notification(told))) => {
                _ = catch_unwind(AssertUnwindSafe(|| server.hear(told)))
            }
            Some(Ok(Message::Request(Request { id, method, params }))) => {
                let failed = |_| {
                    Err((ErrorCode::InternalError, "bindsig failed on this request".to_owned()))
                };
                let response =
                    match catch_unwind(AssertUnwindSafe(|| server.answer(&method, params)))
                        .unwrap_or_else(failed)
                    {
                        Ok(result) => Response::new_ok(id, result),
                        Err((code, message)) => Response::new_err(id, code as i32, message),
                    };
                Message::from(response).write(&mut output)?;
            }
            Some(Ok(Message::Response(_))) => {}
            Some(Err(refusal)) => transport::write(&mut output, &refusal)?,
        }
    }
}

fn call<R: Asked>(
    params: Value,
    job: impl FnOnce(R::Params) -> Result<R::Result, Failure>,
) -> Result<Value, Failure> {
    let params = serde_json::from_value(params)
        .map_err(|error| (ErrorCode::InvalidParams, error.to_string()))?;
    job(params).map(|result| json!(result))
}

fn capabilities() -> InitializeResult {
    let sync = TextDocumentSyncOptions {
        open_close: Some(true),
        change: Some(TextDocumentSyncKind::INCREMENTAL),
        save: Some(true.into()),
        ..TextDocumentSyncOptions::default()
    };
    let rename = RenameOptions {
        prepare_provider: Some(true),
        work_done_progress_options: WorkDoneProgressOptions::default(),
    };
    let capabilities = ServerCapabilities {
        position_encoding: Some(PositionEncodingKind::UTF16),
        text_document_sync: Some(sync.into()),
        definition_provider: Some(OneOf::Left(true)),
        references_provider: Some(OneOf::Left(true)),
        document_highlight_provider: Some(OneOf::Left(true)),
        rename_provider: Some(OneOf::Right(rename)),
        completion_provider: Some(CompletionOptions::default()),
        hover_provider: Some(true.into()),
        document_symbol_provider: Some(OneOf::Left(true)),
        code_action_provider: Some(true.into()),
        ..ServerCapabilities::default()
    };
    let version = Some(env!("CARGO_PKG_VERSION").to_owned());
    InitializeResult {
        capabilities,
        server_info: Some(ServerInfo { name: "bindsig".to_owned(), version }),
    }
}

impl Server {
    fn answer(&mut self, method: &str, params: Value) -> Result<Value, Failure> {
        let workspace = match &mut self.workspace {
            _ if self.is_shut_down => {
                return Err((ErrorCode::InvalidRequest, "the server is shut down".to_owned()));
            }
            Some(workspace) => workspace,
            None if method == asked::Initialize::METHOD => {
                self.workspace =
                    Some(Workspace::new(&params, &self.options, self.stale.flag.clone()));
                return Ok(json!(capabilities()));
            }
            None => {
                return Err((
                    ErrorCode::ServerNotInitialized,
                    "`initialize` comes first".to_owned(),
                ));
            }
        };
        match method {
            asked::Shutdown::METHOD => {
                self.is_shut_down = true;
                Ok(Value::Null)
            }
            asked::GotoDefinition::METHOD => call::<asked::GotoDefinition>(params, |p| {
                Ok(workspace.definition(&p.text_document_position_params))
            }),
            asked::References::METHOD => {
                call::<asked::References>(params, |p| Ok(workspace.references(&p)))
            }
            asked::DocumentHighlightRequest::METHOD => {
                call::<asked::DocumentHighlightRequest>(params, |p| {
                    Ok(workspace.highlights(&p.text_document_position_params))
                })
            }
            asked::HoverRequest::METHOD => call::<asked::HoverRequest>(params, |p| {
                Ok(workspace.hover(&p.text_document_position_params))
            }),
            asked::Completion::METHOD => call::<asked::Completion>(params, |p| {
                Ok(workspace.completion(&p.text_document_position))
            }),
            asked::DocumentSymbolRequest::METHOD => {
                call::<asked::DocumentSymbolRequest>(params, |p| {
                    Ok(workspace.symbols(&p.text_document.uri))
                })
            }
            asked::PrepareRenameRequest::METHOD => {
                call::<asked::PrepareRenameRequest>(params, |p| workspace.prepare_rename(&p))
            }
            asked::Rename::METHOD => call::<asked::Rename>(params, |p| workspace.rename(&p)),
            asked::CodeActionRequest::METHOD => {
                call::<asked::CodeActionRequest>(params, |p| Ok(workspace.actions(&p)))
            }
            _ => Err((ErrorCode::MethodNotFound, format!("bindsig does not answer `{method}`"))),
        }
    }

    /// A notification has no answer, so one that cannot be understood is dropped.
    fn hear(&mut self, Notification { method, params }: Notification) -> Option<()> {
        let workspace = self.workspace.as_mut()?;
        match method.as_str() {
            told::DidOpenTextDocument::METHOD => {
                workspace.open(serde_json::from_value(params).ok()?)
            }
            told::DidChangeTextDocument::METHOD => {
                workspace.change(serde_json::from_value(params).ok()?)
            }
            told::DidCloseTextDocument::METHOD => {
                workspace.close(serde_json::from_value(params).ok()?)
            }
            told::DidSaveTextDocument::METHOD | told::DidChangeWatchedFiles::METHOD => {
                workspace.refresh()
            }
            _ => {}
        }
        Some(())
    }
}
