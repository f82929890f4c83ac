//! The language server. Every answer comes from [`raylc_front::check`], so it agrees with the compiler.

mod completion;
mod cursor;
mod diagnostics;
mod formatting;
mod glossary;
mod hover;
mod navigation;
mod outline;
mod paths;
mod positions;
mod rename;
mod scope;
mod server;
mod signature;
mod transport;
mod workspace;

use std::io::{self, BufRead, Write};
use std::sync::mpsc;

/// Serves until `exit` or the end of the input, and says whether `shutdown` came first.
/// The calling thread needs the checker's large stack.
pub fn serve(mut input: impl BufRead + Send + 'static, output: impl Write) -> io::Result<bool> {
    let (sender, messages) = mpsc::channel();
    std::thread::Builder::new().spawn(move || {
        while transport::read(&mut input).is_some_and(|message| sender.send(message).is_ok()) {}
    })?;
    let mut server = server::Server::new(output);
    while let Ok(first) = messages.recv() {
        // Edits that arrived during the last check are all applied before the next.
        for message in std::iter::once(first).chain(messages.try_iter()) {
            if server.receive(message)?.is_break() {
                return Ok(server.is_shut_down());
            }
        }
        server.refresh()?;
    }
    Ok(server.is_shut_down())
}

/// An error is a sentence for the user.
type Answer<T> = Result<Option<T>, String>;

fn markdown(value: String) -> lsp_types::MarkupContent {
    lsp_types::MarkupContent { kind: lsp_types::MarkupKind::Markdown, value }
}
