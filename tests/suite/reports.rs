//! Output for other programs: `scope`, SARIF, short lines, JSON and shell completions.

use crate::common::*;
use serde_json::{Value, json};

fn json_of(arguments: &[&str], input: &str) -> Value {
    serde_json::from_str(&bindsig(arguments, input).out).unwrap()
}

#[test]
fn scope_lists_binders_with_their_references() {
    let text = "(define-syntax with (syntax-rules () ((_ x e) (lambda (x) e))))\n(with a (a b))";
    let scope = json_of(&["scope", "-", "--format", "json"], text);
    let binders = scope["binders"].as_array().unwrap();
    let named = |name: &str| binders.iter().find(|binder| binder["name"] == name).unwrap();
    assert_eq!(named("a")["references"], json!([{"file": "<stdin>", "line": 2, "column": 10}]));
    assert_eq!(
        (&named("with")["status"], &named("e")["kind"]),
        (&json!("inferred"), &json!("pattern-variable"))
    );
    assert!(
        bindsig(&["scope", "-"], text).out.ends_with("a (variable at 2:7): 2:10\nb (free): 2:12\n")
    );
    assert_eq!(bindsig(&["scope", "-"], "(if)").code, 1);
}

#[test]
fn source_text_in_the_page_stays_text() {
    let page = bindsig(
        &["scope", "-", "--format", "html"],
        "; </pre><img src=x> @@\n(lambda (|<img>|) |<img>| \"</script>\")",
    )
    .out;
    assert!(
        !page.contains("<img")
            && page.matches("</script>").count() == 1
            && page.contains("&lt;img src=x&gt; @@")
    );
}

#[test]
fn short_and_sarif_give_each_finding() {
    let text = "(lambda (é é) y)";
    let short = bindsig(&["check", "-", "--format", "short"], text);
    assert_eq!((short.code, short.out.lines().count()), (1, 2));
    assert!(short.out.starts_with("<stdin>:1:12: error: `é` is bound twice"), "{}", short.out);
    let run = &json_of(&["check", "-", "--format", "sarif"], text)["runs"][0];
    let result = &run["results"][0];
    assert_eq!(
        run["tool"]["driver"]["rules"][result["ruleIndex"].as_u64().unwrap() as usize]["id"],
        "duplicate-binder"
    );
    assert_eq!(
        result["locations"][0]["physicalLocation"]["region"],
        json!({"startLine": 1, "startColumn": 12, "endLine": 1, "endColumn": 13})
    );
}

#[test]
fn alpha_answers_in_json() {
    let project = folder(&[("a", "(lambda (x y) x)"), ("b", "(lambda (y x) x)"), ("c", "(if)")]);
    for (other, code, answer) in
        [("a", 0, json!(true)), ("b", 1, json!(false)), ("c", 2, json!(null))]
    {
        let ran = bindsig_in(&project, &["alpha", "a", other, "--format", "json"]);
        let object: Value = serde_json::from_str(&ran.out).unwrap();
        assert_eq!((ran.code, &object["equivalent"]), (code, &answer));
        assert_eq!(object["difference"]["right"]["column"] == 15, code == 1);
    }
}

#[test]
fn completions_name_the_flags() {
    for shell in ["bash", "zsh", "fish"] {
        assert!(bindsig(&["completions", shell], "").out.contains("deny-warnings"));
    }
}
