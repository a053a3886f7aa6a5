//! The language server, over its standard input and output.

use crate::common::*;
use lsp_server::Message;
use serde_json::{Value, json};
use std::io::{BufReader, Write};
use std::process::{Child, ChildStdout, Command, Stdio};

pub const LIBRARY: &str = "(define-library (loops) (export for) (import (scheme base))
  (begin
    (define-syntax for
      (syntax-rules ()
        ((_ (x items) b ...) (let ((all items)) (for-each (lambda (x) b ...) all)))))))
";
pub const MAIN: &str =
    "(import (scheme base) (loops))\n(define (f all)\n  \"😀\" (for (item all) (list item 'a)))\n";

struct Client {
    server: Child,
    output: BufReader<ChildStdout>,
    project: tempfile::TempDir,
}

impl Client {
    fn new() -> Client {
        let project = folder(&[("my code/loops.sld", LIBRARY), ("my code/main.scm", MAIN)]);
        let mut server = Command::new(env!("CARGO_BIN_EXE_bindsig"))
            .arg("lsp")
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .spawn()
            .unwrap();
        let mut client =
            Client { output: BufReader::new(server.stdout.take().unwrap()), server, project };
        assert_eq!(client.ask("shutdown", json!(null))["error"]["code"], -32002);
        client.ask("initialize", json!({"rootUri": client.uri(""), "capabilities": {"textDocument": {"codeAction": {"disabledSupport": true}}}}));
        client
    }

    fn uri(&self, name: &str) -> String {
        format!("file://{}/my%20code/{name}", self.project.path().canonicalize().unwrap().display())
    }

    fn send(&mut self, body: &str) {
        write!(self.server.stdin.as_mut().unwrap(), "Content-Length: {}\r\n\r\n{body}", body.len())
            .unwrap();
    }

    fn tell(&mut self, method: &str, params: Value) {
        self.send(&json!({"jsonrpc": "2.0", "method": method, "params": params}).to_string());
    }

    fn wait(&mut self, is_it: impl Fn(&Value) -> bool) -> Value {
        std::iter::repeat_with(|| json!(Message::read(&mut self.output).unwrap().unwrap()))
            .find(is_it)
            .unwrap()
    }

    fn ask(&mut self, method: &str, params: Value) -> Value {
        self.send(
            &json!({"jsonrpc": "2.0", "id": 1, "method": method, "params": params}).to_string(),
        );
        self.wait(|message| message["id"] == 1)
    }

    fn open(&mut self, name: &str, text: &str) -> Value {
        self.tell(
            "textDocument/didOpen",
            json!({"textDocument": {"uri": self.uri(name), "languageId": "scheme", "version": 1, "text": text}}),
        );
        self.diagnostics(name)
    }

    fn diagnostics(&mut self, name: &str) -> Value {
        let uri = self.uri(name);
        self.wait(|message| message["params"]["uri"] == uri)["params"]["diagnostics"].take()
    }

    fn at(&mut self, method: &str, name: &str, line: u32, character: u32) -> Value {
        let position = json!({"line": line, "character": character});
        let params = json!({
            "textDocument": {"uri": self.uri(name)}, "position": position, "range": {"start": position, "end": position},
            "context": {"includeDeclaration": true, "diagnostics": [], "triggerKind": 1}, "newName": "list",
        });
        let mut answer = self.ask(&format!("textDocument/{method}"), params);
        if answer["error"].is_null() { answer["result"].take() } else { answer["error"].take() }
    }

    fn labels(&mut self, name: &str, line: u32, character: u32) -> Vec<String> {
        let items = self.at("completion", name, line, character);
        items
            .as_array()
            .unwrap()
            .iter()
            .map(|item| item["label"].as_str().unwrap().to_owned())
            .collect()
    }
}

impl Drop for Client {
    fn drop(&mut self) {
        self.server.stdin.take();
        self.server.wait().unwrap();
    }
}

fn range(line: u32, start: u32, end: u32) -> Value {
    json!({"start": {"line": line, "character": start}, "end": {"line": line, "character": end}})
}

#[test]
fn names_are_followed_through_a_macro_of_another_file() {
    let mut client = Client::new();
    assert_eq!(client.open("main.scm", MAIN), json!([]));
    assert_eq!(client.at("definition", "main.scm", 2, 30)[0]["range"], range(2, 13, 17));
    assert_eq!(
        client.at("definition", "main.scm", 2, 8),
        json!([{"uri": client.uri("loops.sld"), "range": range(2, 19, 22)}])
    );
    assert_eq!(client.at("references", "main.scm", 2, 8).as_array().unwrap().len(), 3);
    assert_eq!(
        client.at("documentHighlight", "main.scm", 2, 14),
        json!([{"range": range(2, 13, 17), "kind": 3}, {"range": range(2, 29, 33), "kind": 2}])
    );
    let hover = client.at("hover", "main.scm", 2, 8)["contents"]["value"].to_string();
    assert!(
        hover.contains("macro for : ((x:bvar expr) . body under {x}) -> expr")
            && hover.contains("inferred"),
        "{hover}"
    );
    assert!(
        client.at("rename", "main.scm", 2, 14)["message"]
            .as_str()
            .unwrap()
            .contains("would capture")
    );
    assert_eq!(client.at("rename", "main.scm", 2, 25)["code"], -32803);
    assert_eq!(client.at("documentSymbol", "main.scm", 0, 0)[0]["name"], "f");
}

#[test]
fn unsaved_and_unbalanced_text_counts() {
    let mut client = Client::new();
    let diagnostics = client.open(
        "main.scm",
        "(import (scheme base) (loops))\n(define (f all)\n  (for (item all) (list item ",
    );
    assert_eq!(diagnostics[0]["code"], "syntax");
    assert_eq!(client.at("definition", "main.scm", 2, 25)[0]["range"], range(2, 8, 12));
    let labels = client.labels("main.scm", 2, 29);
    assert!(
        ["item", "all", "for", "car"].iter().all(|name| labels.iter().any(|label| label == name))
    );
    assert!(!client.labels("main.scm", 2, 14).contains(&"item".to_owned()));
    client.open("loops.sld", LIBRARY);
    let labels = client.labels("loops.sld", 4, 78);
    assert!(
        ["items", "all", "car"].iter().all(|name| labels.iter().any(|label| label == name)),
        "{labels:?}"
    );
    let change = |client: &mut Client, name: &str, change: Value| {
        client.tell(
            "textDocument/didChange",
            json!({"textDocument": {"uri": client.uri(name), "version": 2}, "contentChanges": [change]}),
        );
    };
    change(&mut client, "main.scm", json!({"text": MAIN}));
    change(&mut client, "main.scm", json!({"range": range(2, 18, 21), "text": "none"}));
    while client.diagnostics("main.scm")[0]["range"] != range(2, 18, 22) {}
    change(&mut client, "loops.sld", json!({"range": range(0, 32, 35), "text": ""}));
    while client.diagnostics("main.scm")[0]["message"] != "`for` is not bound" {}
}

#[test]
fn code_actions_declare_and_expand() {
    let mut client = Client::new();
    client.open("main.scm", MAIN);
    let edit = |actions: Value, uri: String| {
        actions[0]["edit"]["changes"][uri][0]["newText"].as_str().unwrap().to_owned()
    };
    let declared = edit(client.at("codeAction", "loops.sld", 2, 20), client.uri("loops.sld"));
    assert_eq!(declared, "    ;: macro for : ((x:bvar expr) . body under {x}) -> expr\n");
    let expanded = edit(client.at("codeAction", "main.scm", 2, 8), client.uri("main.scm"));
    assert_eq!(expanded, "(let ((all_1 all)) (for-each (lambda (item) (list item 'a)) all_1))");
    client.open("hidden.scm", "(import (scheme base) (loops))\n(lambda (for-each) (for (x 1) x))");
    assert!(
        client.at("codeAction", "hidden.scm", 1, 21)[0]["disabled"]["reason"]
            .as_str()
            .unwrap()
            .contains("`for-each` is hidden")
    );
}

const SQUARE: &str = "(define-syntax square (syntax-rules () ((_ x) (* x x))))\n";

#[test]
fn a_lint_is_shown_with_its_cure() {
    let mut client = Client::new();
    let diagnostics = client.open("square.scm", SQUARE);
    assert_eq!(diagnostics[0]["code"], "evaluated-twice");
    assert_eq!(diagnostics[0]["range"], range(0, 43, 44));
    let action = client.at("codeAction", "square.scm", 0, 43)[0].take();
    assert_eq!((&action["kind"], &action["diagnostics"]), (&json!("quickfix"), &diagnostics));
    let mut text = SQUARE.to_owned();
    for edit in action["edit"]["changes"][client.uri("square.scm")].as_array().unwrap().iter().rev()
    {
        let at = |end: &str| edit["range"][end]["character"].as_u64().unwrap() as usize;
        text.replace_range(at("start")..at("end"), edit["newText"].as_str().unwrap());
    }
    assert!(text.ends_with("(let ((x-value x)) (* x-value x-value)))))\n"), "{text}");
    assert_eq!(client.open("cured.scm", &text), json!([]));
}

#[test]
fn hover_says_how_often_each_operand_runs() {
    let mut client = Client::new();
    let text = "(define-syntax m (syntax-rules () ((_ once maybe two often later _never)
      (begin once (if (read) maybe) two two (let again () often (again)) (lambda () later)))))
(define-syntax each (syntax-rules () ((_ port x ...) (begin (write x port) ...))))";
    client.open("often.scm", text);
    let mut hover = |name, line, character| {
        client.at("hover", name, line, character)["contents"]["value"].as_str().unwrap().to_owned()
    };
    let whole = hover("often.scm", 0, 15);
    let lines = "In `(m once maybe two often later _never)`:
- `once` runs once
- `maybe` runs at most once
- `two` runs twice
- `often` runs once in each round of a loop
- `later` runs once for each call of a procedure that the macro makes
- `_never` never runs";
    assert!(whole.ends_with(lines), "{whole}");
    assert!(hover("often.scm", 0, 44).ends_with("`maybe` runs at most once"));
    assert!(hover("often.scm", 2, 16).contains("`port` runs more often for a longer use"));
    let imported = hover("main.scm", 2, 8);
    assert!(imported.contains("`items` runs once"), "{imported}");
}

#[test]
fn a_bad_request_does_not_end_the_server() {
    let mut client = Client::new();
    client.open("main.scm", MAIN);
    assert_eq!(client.ask("nonsense", json!({}))["error"]["code"], -32601);
    assert_eq!(client.ask("textDocument/hover", json!([1]))["error"]["code"], -32602);
    assert_eq!(client.at("hover", "absent.scm", 0, 0), json!(null));
    assert_eq!(client.at("definition", "main.scm", u32::MAX, u32::MAX), json!(null));
    client.tell("textDocument/didChange", json!(3));
    client.send("{not json");
    while Message::read(&mut client.output)
        .is_ok_and(|message| !matches!(message, Some(Message::Response(_))))
    {}
    write!(
        client.server.stdin.as_mut().unwrap(),
        "Content-Length: 99999999999999999999\r\n\r\nnoise"
    )
    .unwrap();
    assert!(client.ask("shutdown", json!(null))["error"].is_null());
    client.tell("exit", json!(null));
    assert!(client.server.wait().unwrap().success());
}

#[test]
fn a_transformer_is_confined_in_the_server() {
    let mut client = Client::new();
    let made = client.project.path().join("made");
    let text = format!(
        "(define-syntax out (lambda (use) (with-output-to-file {made:?} list) 1))
         (define-syntax spin (lambda (use) (let again () (again))))
         (define-syntax same (lambda (use) (syntax-case use () ((_ e) #'e))))
         (list (out) (spin) (same (if)))"
    );
    let found = client.open("stranger.scm", &text);
    assert_eq!(
        (found.as_array().unwrap().len(), found[0]["code"].as_str()),
        (1, Some("shape-mismatch")),
        "{found}"
    );
    assert!(!made.exists());
}

#[test]
fn the_settings_of_the_project_count() {
    let mut client = Client::new();
    let settings = client.project.path().join("my code/bindsig.toml");
    std::fs::write(&settings, "provided = ['host-log']\nexclude = ['old.scm']").unwrap();
    let text = "(import (scheme base)) (host-log nope)";
    let found = client.open("new.scm", text);
    assert_eq!(
        (found.as_array().unwrap().len(), &found[0]["message"]),
        (1, &json!("`nope` is not bound"))
    );
    assert_eq!(client.open("old.scm", text), json!([]));
    std::fs::write(&settings, "provided = 1").unwrap();
    assert!(
        client.open("third.scm", text)[0]["message"]
            .as_str()
            .unwrap()
            .contains("bindsig.toml:1:12")
    );
}

#[test]
fn the_last_of_many_edits_gets_its_diagnostics() {
    let mut client = Client::new();
    client.open("main.scm", MAIN);
    // Each of these takes long to check, so the next comes while it is under way.
    let away =
        format!("{MAIN}(define-syntax away (syntax-rules () ((_ x) (away (x)))))\n(list (away 1))");
    for (version, text) in (2..).zip([&away, &away, &away, &format!("{MAIN}(missing)")]) {
        let document = json!({"uri": client.uri("main.scm"), "version": version});
        client.tell(
            "textDocument/didChange",
            json!({"textDocument": document, "contentChanges": [{"text": text}]}),
        );
        std::thread::sleep(std::time::Duration::from_millis(20));
    }
    let last = client.wait(|message| message["params"]["version"] == 5);
    assert_eq!(last["params"]["diagnostics"][0]["code"], "unbound");
    assert_eq!(client.at("documentSymbol", "main.scm", 0, 0)[0]["name"], "f");
}
