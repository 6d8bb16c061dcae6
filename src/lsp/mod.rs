//! The language server. It takes one message at a time, and checks a file once no newer text is waiting.

mod completion;
mod documents;
mod lookup;
mod positions;

use documents::{Document, Documents};
use lsp_server::{Connection, ErrorCode, Message, Notification, Request, Response};
use regc_compiler::diagnostic::Diagnostic;
use regc_grammar::FileId;
use serde_json::{Value as Json, json};
use std::panic::{AssertUnwindSafe, catch_unwind};

/// More than this many errors of one file are not sent.
const MOST_DIAGNOSTICS: usize = 200;

/// Serves standard input and output. True if the client shut the server down before it left.
pub fn serve() -> Result<bool, String> {
    let (connection, threads) = Connection::stdio();
    let (id, _) = connection.initialize_start().map_err(|error| error.to_string())?;
    let capabilities = json!({
        "positionEncoding": "utf-16", "textDocumentSync": { "openClose": true, "change": 1, "save": true },
        "hoverProvider": true, "definitionProvider": true, "documentFormattingProvider": true,
        "completionProvider": { "triggerCharacters": ["."] },
    });
    let mut server = Server { connection, documents: Documents::default(), is_shut_down: false };
    server.send(Response::new_ok(id, json!({ "capabilities": capabilities, "serverInfo": { "name": "regc", "version": env!("CARGO_PKG_VERSION") } })));
    server.run();
    let Server { connection, is_shut_down, .. } = server;
    drop(connection);
    threads.join().map(|()| is_shut_down).map_err(|error| error.to_string())
}

struct Server {
    connection: Connection,
    documents: Documents,
    is_shut_down: bool,
}

impl Server {
    fn send(&self, message: impl Into<Message>) {
        let _client_has_left = self.connection.sender.send(message.into());
    }

    fn run(&mut self) {
        while let Ok(message) = self.connection.receiver.recv() {
            match message {
                Message::Notification(note) if note.method == "exit" => return,
                Message::Notification(note) => drop(self.notice(&note.method, &note.params)),
                Message::Request(request) => {
                    self.refresh();
                    let response = self.respond(request);
                    self.send(response);
                }
                Message::Response(_) => {}
            }
            if self.connection.receiver.is_empty() {
                self.refresh();
            }
        }
    }

    /// `None` for a notification that is not understood.
    fn notice(&mut self, method: &str, params: &Json) -> Option<()> {
        let (about, uri) = (&params["textDocument"], params["textDocument"]["uri"].as_str()?);
        match method {
            "textDocument/didOpen" => {
                self.documents.set(uri, about["text"].as_str()?, about["version"].clone())
            }
            "textDocument/didChange" => {
                let mut text = self.documents.get(uri)?.source.text().to_owned();
                for change in params["contentChanges"].as_array()? {
                    let range = positions::range_in(&text, &change["range"]).unwrap_or(0..text.len());
                    text.replace_range(range, &regc_grammar::with_lf(change["text"].as_str()?));
                }
                self.documents.set(uri, &text, about["version"].clone());
            }
            "textDocument/didSave" => self.documents.touch(uri),
            "textDocument/didClose" => {
                self.documents.close(uri);
                self.publish(json!({ "uri": uri, "diagnostics": [] }));
            }
            _ => return None,
        }
        Some(())
    }

    fn publish(&self, params: Json) {
        self.send(Notification::new("textDocument/publishDiagnostics".into(), params));
    }

    fn refresh(&mut self) {
        for uri in self.documents.analyse_stale() {
            let Some(document) = self.documents.get(&uri) else { continue };
            let found =
                document.analysis.iter().flat_map(|analysis| &analysis.diagnostics).take(MOST_DIAGNOSTICS);
            let diagnostics: Json =
                found.filter_map(|diagnostic| self.diagnostic(document, diagnostic)).collect();
            self.publish(json!({ "uri": uri, "version": document.version, "diagnostics": diagnostics }));
        }
    }

    /// An error in another file is shown at the `use` that leads there.
    fn diagnostic(&self, document: &Document, diagnostic: &Diagnostic) -> Option<Json> {
        let sources = &document.analysis.as_ref()?.sources;
        let places = [(diagnostic.span, diagnostic.label.clone())]
            .into_iter()
            .chain(diagnostic.related.iter().cloned());
        let (mut own, others): (Vec<_>, Vec<_>) = places.partition(|(span, _)| span.file == FileId(0));
        let span = if own.is_empty() {
            regc_grammar::Span { file: FileId(0), start: 0, end: 0 }
        } else {
            own.remove(0).0
        };
        let related = others.iter().chain(&own).filter_map(|(span, message)| {
            Some(json!({ "location": self.documents.location(document, *span)?, "message": message }))
        });
        let head = if span == diagnostic.span {
            diagnostic.message.clone()
        } else {
            format!("{}: {}", sources.location(diagnostic.span), diagnostic.message)
        };
        let notes = diagnostic
            .notes
            .iter()
            .map(|note| format!("note: {note}"))
            .chain(diagnostic.help.iter().map(|help| format!("help: {help}")));
        Some(json!({
            "range": positions::range(&sources[span.file], span), "severity": 1, "source": "regc", "code": diagnostic.code.as_str(),
            "message": std::iter::once(head).chain(notes).collect::<Vec<_>>().join("\n"), "relatedInformation": related.collect::<Json>(),
        }))
    }

    fn respond(&mut self, Request { id, method, params }: Request) -> Response {
        let refuse = |code: ErrorCode, message: &str| {
            Response::new_err(id.clone(), code as i32, format!("{method}: {message}"))
        };
        if self.is_shut_down {
            return refuse(ErrorCode::InvalidRequest, "the server has been shut down");
        }
        let answer: fn(&Documents, &Document, usize) -> Option<Json> = match method.as_str() {
            "shutdown" => {
                self.is_shut_down = true;
                return Response::new_ok(id, ());
            }
            "textDocument/hover" => lookup::hover,
            "textDocument/definition" => lookup::definition,
            "textDocument/completion" => completion::complete,
            "textDocument/formatting" => formatting,
            _ => return refuse(ErrorCode::MethodNotFound, "regc does not do this"),
        };
        let Some(uri) = params["textDocument"]["uri"].as_str() else {
            return refuse(ErrorCode::InvalidParams, "no document is named");
        };
        let answered = catch_unwind(AssertUnwindSafe(|| {
            let document = self.documents.get(uri)?;
            answer(
                &self.documents,
                document,
                positions::offset(document.source.text(), &params["position"]).unwrap_or(0),
            )
        }));
        answered.map_or_else(
            |_| refuse(ErrorCode::InternalError, "this is a bug in regc"),
            |answer| Response::new_ok(id.clone(), answer),
        )
    }
}

/// A file that does not parse gets no edit.
fn formatting(_: &Documents, document: &Document, _: usize) -> Option<Json> {
    let (source, formatted) = (&document.source, regc_compiler::format(&document.source).ok());
    let whole = regc_grammar::Span { file: FileId(0), start: 0, end: source.text().len() as u32 };
    let edits = formatted
        .filter(|formatted| formatted != source.text())
        .map(|text| json!({ "range": positions::range(source, whole), "newText": text }));
    Some(edits.into_iter().collect())
}
