//! `regc lsp`, over a real pipe.

use crate::support::regc;
use serde_json::{Value as Json, json};
use std::io::{BufRead, BufReader, Read, Write};
use std::process::{Child, ChildStdout, Stdio};

const URI: &str = "untitled:protocol";
const PROTOCOL: &str = "processes 2;
use std.lockstep(k = 3) as walk;
enum Side { left, right }
struct Cell { side: Side, level: 0..=5 }
/// One for each.
register R[pid]: Cell = Cell { side: Side.left, level: 0 };
process(x: 0..10) -> u8 {
    /* 😀 é */ let Δ = x + 3;
    let cell = R[1 - me].read();
    for turn in 0..2 { let inner = turn; }
    if Δ < 5 { decide Δ; }
    decide walk.place();
}
";

struct Client {
    server: Child,
    replies: BufReader<ChildStdout>,
    text: String,
}

impl Client {
    fn start() -> Self {
        let mut server = regc("lsp").command().stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
        let mut client =
            Self { replies: BufReader::new(server.stdout.take().unwrap()), server, text: String::new() };
        assert_eq!(
            client.request("initialize", json!({ "capabilities": {} }))["result"]["capabilities"]["hoverProvider"],
            true
        );
        client.send(json!({ "method": "initialized", "params": {} }));
        client
    }

    fn send(&mut self, mut message: Json) {
        message["jsonrpc"] = "2.0".into();
        let body = message.to_string();
        write!(self.server.stdin.as_ref().unwrap(), "Content-Length: {}\r\n\r\n{body}", body.len()).unwrap();
    }

    fn receive(&mut self, is_wanted: impl Fn(&Json) -> bool) -> Json {
        loop {
            let mut header = String::new();
            (0..2).for_each(|_| {
                assert!(self.replies.read_line(&mut header).unwrap() > 0, "the server has ended")
            });
            let mut body = vec![0; header.trim().trim_start_matches("Content-Length: ").parse().unwrap()];
            self.replies.read_exact(&mut body).unwrap();
            let message = serde_json::from_slice(&body).unwrap();
            if is_wanted(&message) {
                return message;
            }
        }
    }

    fn request(&mut self, method: &str, params: Json) -> Json {
        self.send(json!({ "id": 1, "method": method, "params": params }));
        self.receive(|message| message["id"] == 1)
    }

    fn diagnostics(&mut self, uri: &str) -> Json {
        self.receive(|message| message["params"]["uri"] == uri)["params"]["diagnostics"].take()
    }

    fn open(&mut self, uri: &str, text: &str) -> Json {
        self.text = text.into();
        self.send(json!({ "method": "textDocument/didOpen", "params": { "textDocument": { "uri": uri, "languageId": "regp", "version": 1, "text": text } } }));
        self.diagnostics(uri)
    }

    fn change(&mut self, text: &str) -> Json {
        self.text = text.into();
        self.send(json!({ "method": "textDocument/didChange", "params": { "textDocument": { "uri": URI, "version": 2 }, "contentChanges": [{ "text": text }] } }));
        self.diagnostics(URI)
    }

    /// The position in the text at which `|` stands in `place`.
    fn position(&self, place: &str) -> Json {
        let before =
            &self.text[..self.text.find(&place.replace('|', "")).unwrap() + place.find('|').unwrap()];
        json!({ "line": before.matches('\n').count(), "character": before.rsplit('\n').next().unwrap().encode_utf16().count() })
    }

    fn ask(&mut self, what: &str, place: &str) -> Json {
        let mut reply = self.request(
            &format!("textDocument/{what}"),
            json!({ "textDocument": { "uri": URI }, "position": self.position(place) }),
        );
        assert_eq!(reply.get("error"), None);
        reply["result"].take()
    }

    /// What is offered after `typed`, on a line of its own before the last `decide`.
    fn offers(&mut self, typed: &str) -> Vec<String> {
        self.change(&PROTOCOL.replace("    decide walk", &format!("    {typed}\n    decide walk")));
        self.ask("completion", &format!("{typed}|\n    decide walk"))
            .as_array()
            .unwrap()
            .iter()
            .map(|item| item["label"].as_str().unwrap().into())
            .collect()
    }

    fn finish(mut self) {
        assert_eq!(self.request("shutdown", Json::Null)["result"], Json::Null);
        self.send(json!({ "method": "exit" }));
        assert_eq!(self.server.wait().unwrap().code(), Some(0));
    }
}

#[test]
fn errors_come_and_go_at_the_right_place() {
    let mut client = Client::start();
    assert_eq!(client.open(URI, PROTOCOL), json!([]));
    let found = client.change(&PROTOCOL.replace("x + 3", "é𝒙 + 3").replace('\n', "\r\n"));
    assert_eq!(
        (&found[0]["code"], &found[0]["range"]),
        (&json!("E0201"), &json!({ "start": client.position("|é𝒙"), "end": client.position("é𝒙|") }))
    );
    let edit = json!({ "range": found[0]["range"], "text": "x" });
    client.send(json!({ "method": "textDocument/didChange", "params": { "textDocument": { "uri": URI, "version": 3 }, "contentChanges": [edit] } }));
    assert_eq!(client.diagnostics(URI), json!([]));
    client.finish();
}

#[test]
fn hover_has_the_type_the_proved_range_and_the_bits() {
    let mut client = Client::start();
    client.open(URI, &PROTOCOL.replace("let inner = turn", "let inner = nothing"));
    let places = [
        "let |Δ",
        "decide |Δ",
        "x |+ 3",
        "(|x: 0",
        "let ce|ll",
        "= |R[1",
        "walk.pla|ce",
        "std.lo|ckstep",
        "struct C|ell",
    ];
    let said = places.map(|place| {
        format!("{place}\n{}\n", client.ask("hover", place)["contents"]["value"].as_str().unwrap())
    });
    insta::assert_snapshot!(said.join("\n"));
    assert_eq!(client.ask("hover", "let |Δ")["range"]["start"], json!({ "line": 7, "character": 19 }));
    assert_eq!(client.ask("hover", "|processes"), Json::Null);
    client.finish();
}

#[test]
fn a_definition_is_found_in_the_file_and_in_the_library() {
    let mut client = Client::start();
    client.open(URI, PROTOCOL);
    for (usage, declaration) in [
        ("decide |Δ", "let |Δ"),
        ("Δ = |x", "(|x: 0"),
        ("= |R[1", "register |R"),
        ("]: |Cell", "struct |Cell"),
        ("decide |walk", "as |walk"),
    ] {
        let found = client.ask("definition", usage);
        assert_eq!(
            (&found["uri"], &found["range"]["start"]),
            (&json!(URI), &client.position(declaration)),
            "{usage}"
        );
    }
    let found = client.ask("definition", "walk.|place");
    let text = std::fs::read_to_string(found["uri"].as_str().unwrap().trim_start_matches("file://")).unwrap();
    assert!(
        text.lines()
            .nth(found["range"]["start"]["line"].as_u64().unwrap() as usize)
            .unwrap()
            .starts_with("fn place()")
    );
    client.finish();
}

#[test]
fn an_open_module_counts_before_it_is_saved() {
    let (folder, mut client) = (tempfile::tempdir().unwrap(), Client::start());
    std::fs::write(folder.path().join("é b.regp"), "const K = 1;").unwrap();
    let [user, module] =
        ["a.regp", "%C3%A9%20b.regp"].map(|name| format!("file://{}/{name}", folder.path().display()));
    assert_eq!(client.open(&user, "processes 2;\nuse \"é b.regp\" as m; const C = m.K;"), json!([]));
    client.open(&module, "processes 2; const K = 1 / 0;");
    let found = client.diagnostics(&user);
    assert_eq!(
        (&found[0]["range"]["start"]["line"], &found[0]["relatedInformation"][0]["location"]["uri"]),
        (&json!(1), &json!(module))
    );
    client.finish();
}

#[test]
fn completion_works_on_a_half_typed_line() {
    let mut client = Client::start();
    client.open(URI, PROTOCOL);
    assert_eq!(client.offers("R[me]."), ["read", "write"]);
    assert_eq!(client.offers("let view = R.co"), ["collect", "snapshot", "immediate_snapshot"]);
    assert_eq!(client.offers("if cell.side == Side."), ["left", "right"]);
    assert_eq!(client.offers("assert (cell."), ["side", "level"]);
    assert!(
        client.offers("walk.").contains(&"place".into())
            && client.offers("use std.tasks.").contains(&"consensus".into())
    );
    let plain = client.offers("de");
    assert_eq!(plain[..3], ["cell", "Δ", "x"]);
    assert!(
        ["decide", "R", "count"].iter().all(|word| plain.contains(&word.to_string()))
            && !plain.contains(&"turn".into())
            && !plain.contains(&"inner".into())
    );
    assert_eq!(client.offers("// R."), [""; 0]);
    client.finish();
}

#[test]
fn formatting_gives_one_edit_or_none() {
    let mut client = Client::start();
    client.open(URI, "processes  2; const é=1;");
    let whole = json!({ "start": { "line": 0, "character": 0 }, "end": { "line": 0, "character": 24 } });
    assert_eq!(
        client.ask("formatting", "|processes"),
        json!([{ "range": whole, "newText": "processes 2;\nconst é = 1;\n" }])
    );
    client.change("processes  2");
    assert_eq!(client.ask("formatting", "|processes"), json!([]));
    client.finish();
}

#[test]
fn nothing_that_is_half_typed_or_wrongly_asked_ends_the_server() {
    let mut client = Client::start();
    client.open(URI, "");
    for (end, _) in PROTOCOL.char_indices() {
        for text in [
            PROTOCOL[..end].to_owned(),
            PROTOCOL[..end].to_owned() + &PROTOCOL[end..].chars().skip(3).collect::<String>(),
        ] {
            client.change(&text);
            ["hover", "definition", "completion"]
                .into_iter()
                .for_each(|what| drop(client.ask(what, &format!("{}|", &PROTOCOL[..end]))));
        }
    }
    let far = json!({ "textDocument": { "uri": URI }, "position": { "line": 999, "character": 999 } });
    assert_eq!(client.request("textDocument/completion", far).get("error"), None);
    assert_eq!(
        client.request("textDocument/hover", json!({ "textDocument": { "uri": "file:///absent" } }))["result"],
        Json::Null
    );
    assert_eq!(client.request("textDocument/hover", json!(7))["error"]["code"], -32602);
    assert_eq!(client.request("workspace/symbol", json!({}))["error"]["code"], -32601);
    client.finish();
}
