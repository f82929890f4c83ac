//! The life of a session, and which function answers which message.

use super::transport::Malformed;
use super::workspace::Workspace;
use super::{Answer, completion, diagnostics, formatting, hover, navigation, outline, rename, signature};
use lsp_server::{ErrorCode, Message, Notification, Request, Response};
use serde::{Serialize, de::DeserializeOwned};
use serde_json::{Value, from_value, json};
use std::io::{self, Write};
use std::ops::ControlFlow;
use std::panic::{AssertUnwindSafe, catch_unwind};

type Reply = Result<Value, (ErrorCode, String)>;

#[derive(Clone, Copy, PartialEq)]
enum Phase {
    Starting,
    Serving,
    ShutDown,
}

pub struct Server<W> {
    output: W,
    phase: Phase,
    workspace: Workspace,
    published: diagnostics::Published,
}

impl<W: Write> Server<W> {
    pub fn new(output: W) -> Self {
        Self {
            output,
            phase: Phase::Starting,
            workspace: Workspace::default(),
            published: Default::default(),
        }
    }

    pub fn is_shut_down(&self) -> bool {
        self.phase == Phase::ShutDown
    }

    pub fn receive(&mut self, message: Result<Message, Malformed>) -> io::Result<ControlFlow<()>> {
        match message {
            Err(malformed) => malformed.answer(&mut self.output)?,
            Ok(Message::Request(Request { id, method, params })) => {
                self.refresh()?;
                let reply = guarded(|| self.reply(&method, params))
                    .unwrap_or_else(|panic| Err((ErrorCode::InternalError, panic)));
                let response = match reply {
                    Ok(result) => Response { id, response_result: Ok(result) },
                    Err((code, reason)) => Response::new_err(id, code as i32, reason),
                };
                Message::from(response).write(&mut self.output)?;
            }
            Ok(Message::Notification(note)) if note.method == "exit" => return Ok(ControlFlow::Break(())),
            Ok(Message::Notification(Notification { method, params })) if self.phase == Phase::Serving => {
                let noted = guarded(|| self.note(&method, params).map_err(|error| error.to_string()));
                if let Err(reason) = noted.flatten() {
                    self.log(&format!("{method} was ignored: {reason}"))?;
                }
            }
            Ok(_) => {}
        }
        Ok(ControlFlow::Continue(()))
    }

    /// Checks what has changed, and publishes the diagnostics.
    pub fn refresh(&mut self) -> io::Result<()> {
        let stale = self.workspace.take_stale();
        if stale.is_empty() {
            return Ok(());
        }
        // Freeing the old results takes a while, so it waits until the new ones are sent.
        let mut replaced = Vec::new();
        for path in &stale {
            let analysis = guarded(|| self.workspace.analyse_open(path));
            if let Err(panic) = &analysis {
                self.log(&format!("{} could not be checked: {panic}", path.display()))?;
            }
            replaced.push(self.workspace.replace_analysis(path, analysis.ok().flatten()));
        }
        match guarded(|| self.published.update(&self.workspace, &stale)) {
            Ok(news) => news.iter().try_for_each(|file| self.notify("textDocument/publishDiagnostics", file)),
            Err(panic) => self.log(&panic),
        }
    }

    fn notify(&mut self, method: &str, params: impl Serialize) -> io::Result<()> {
        Message::from(Notification::new(method.into(), params)).write(&mut self.output)
    }

    fn log(&mut self, error: &str) -> io::Result<()> {
        self.notify("window/logMessage", json!({ "type": lsp_types::MessageType::ERROR, "message": error }))
    }

    fn note(&mut self, method: &str, params: Value) -> serde_json::Result<()> {
        match method {
            "textDocument/didOpen" => self.workspace.open(from_value(params)?),
            "textDocument/didChange" => self.workspace.change(from_value(params)?),
            "textDocument/didClose" => self.workspace.close(from_value(params)?),
            "textDocument/didSave" | "workspace/didChangeWatchedFiles" => self.workspace.reread_disk(),
            _ => {}
        }
        Ok(())
    }

    fn reply(&mut self, method: &str, params: Value) -> Reply {
        match (self.phase, method) {
            (Phase::Starting, "initialize") => {
                self.workspace.set_folders(&params);
                self.phase = Phase::Serving;
                let server = json!({ "name": "raylc", "version": env!("CARGO_PKG_VERSION") });
                Ok(json!({ "capabilities": capabilities(), "serverInfo": server }))
            }
            (Phase::Starting, _) => Err((ErrorCode::ServerNotInitialized, "send `initialize` first".into())),
            (Phase::ShutDown, _) => Err((ErrorCode::InvalidRequest, "the server has shut down".into())),
            (_, "initialize") => Err((ErrorCode::InvalidRequest, "the server has started already".into())),
            (_, "shutdown") => {
                self.phase = Phase::ShutDown;
                Ok(Value::Null)
            }
            (_, "textDocument/codeAction") => self.ask(diagnostics::quick_fixes, params),
            (_, "textDocument/completion") => self.ask(completion::complete, params),
            (_, "textDocument/definition") => self.ask(navigation::definition, params),
            (_, "textDocument/documentSymbol") => self.ask(outline::outline, params),
            (_, "textDocument/formatting") => self.ask(formatting::format, params),
            (_, "textDocument/hover") => self.ask(hover::hover, params),
            (_, "textDocument/prepareRename") => self.ask(rename::prepare, params),
            (_, "textDocument/references") => self.ask(navigation::references, params),
            (_, "textDocument/rename") => self.ask(rename::rename, params),
            (_, "textDocument/signatureHelp") => self.ask(signature::help, params),
            _ => Err((ErrorCode::MethodNotFound, format!("there is no method `{method}`"))),
        }
    }

    fn ask<P: DeserializeOwned, R: Serialize>(
        &self,
        feature: fn(&Workspace, P) -> Answer<R>,
        params: Value,
    ) -> Reply {
        let params = from_value(params).map_err(|error| (ErrorCode::InvalidParams, error.to_string()))?;
        let answer = feature(&self.workspace, params).map_err(|reason| (ErrorCode::RequestFailed, reason))?;
        Ok(json!(answer))
    }
}

fn capabilities() -> Value {
    json!({
        "textDocumentSync": {
            "openClose": true,
            "change": lsp_types::TextDocumentSyncKind::INCREMENTAL,
            "save": { "includeText": false },
        },
        "codeActionProvider": { "codeActionKinds": ["quickfix"] },
        "completionProvider": { "triggerCharacters": [".", "\"", "/"] },
        "definitionProvider": true,
        "documentFormattingProvider": true,
        "documentSymbolProvider": true,
        "hoverProvider": true,
        "referencesProvider": true,
        "renameProvider": { "prepareProvider": true },
        "signatureHelpProvider": { "triggerCharacters": ["(", ","] },
    })
}

fn guarded<T>(work: impl FnOnce() -> T) -> Result<T, String> {
    catch_unwind(AssertUnwindSafe(work)).map_err(|panic| {
        let text = panic.downcast_ref::<String>().map(String::as_str).or(panic.downcast_ref().copied());
        format!("a bug in raylc: {}", text.unwrap_or("it panicked"))
    })
}
