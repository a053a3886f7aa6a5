//! The rules of `ARCHITECTURE.md` that the compiler does not enforce.

use std::collections::HashMap;
use std::path::Path;

/// The folders of `src`, in the order of the map in `ARCHITECTURE.md`.
fn layers() -> Vec<String> {
    let page = std::fs::read_to_string("ARCHITECTURE.md").unwrap();
    let cells = page.lines().filter_map(|line| line.strip_prefix("| `")?.split('|').next());
    cells
        .flat_map(|cell| cell.split('`').step_by(2).map(str::to_owned))
        .filter(|name| !name.trim().is_empty())
        .collect()
}

/// Each file of `src`, with its folder, and its text without comments.
fn files() -> Vec<(String, String, String)> {
    let paths = walkdir::WalkDir::new("src").into_iter().map(|entry| entry.unwrap().into_path());
    let code = |path: &Path| {
        let text = std::fs::read_to_string(path).unwrap();
        text.lines()
            .filter(|line| !line.trim_start().starts_with("//"))
            .collect::<Vec<_>>()
            .join("\n")
    };
    let is_part = |path: &Path| {
        path.extension().is_some_and(|own| own == "rs")
            && !path.ends_with("src/lib.rs")
            && !path.ends_with("src/main.rs")
    };
    let layer = |path: &Path| {
        Path::new(path.iter().nth(1).unwrap()).with_extension("").display().to_string()
    };
    paths
        .filter(|path| is_part(path))
        .map(|path| (layer(&path), path.display().to_string(), code(&path)))
        .collect()
}

fn word(text: &str) -> &str {
    text.split(|c: char| !c.is_alphanumeric() && c != '_').next().unwrap()
}

/// The later layers that some code uses. What the crate exports counts as `api`.
fn uses_from_below(layers: &[String], layer: &str, code: &str) -> Vec<String> {
    let rank = |name: &str| layers.iter().position(|own| own == name);
    let own = rank(layer).unwrap_or_else(|| panic!("`{layer}` is not on the map"));
    let used = code.split("crate::").skip(1).map(|rest| rank(word(rest)).or(rank("api")).unwrap());
    used.filter(|&used| used > own).map(|used| layers[used].clone()).collect()
}

#[test]
fn a_folder_uses_only_those_above_it() {
    let layers = layers();
    assert_eq!(
        uses_from_below(&layers, "kernel", "use crate::forms::Walk; use crate::eval::Vm;"),
        ["eval"]
    );
    for (layer, path, code) in files() {
        assert_eq!(uses_from_below(&layers, &layer, &code), [""; 0], "{path}");
        let depth = Path::new(&path).iter().count() - 1 - usize::from(path.ends_with("mod.rs"));
        assert!(!code.contains(&"super::".repeat(depth)), "{path} leaves its folder by `super`");
    }
}

/// Such a method could be called from above with no import to show it. `Walk<Maker>` is no such
/// case, since only code that can name the maker can call it.
#[test]
fn no_folder_adds_methods_to_a_type_from_above() {
    let (files, mut homes) = (files(), HashMap::<String, Vec<String>>::new());
    for (layer, _, code) in &files {
        for rest in
            ["struct ", "enum ", "trait "].iter().flat_map(|keyword| code.split(keyword).skip(1))
        {
            homes.entry(word(rest).to_owned()).or_default().push(layer.clone());
        }
    }
    for (layer, path, code) in &files {
        for line in code.lines().filter(|line| line.starts_with("impl") && !line.contains(" for "))
        {
            let mut words = line.split(|c: char| !c.is_alphanumeric());
            assert!(
                words.any(|word| homes.get(word).is_some_and(|homes| homes.contains(layer))),
                "{path}: {line}"
            );
        }
    }
}

#[test]
fn a_proof_rests_on_no_cache() {
    let trusted = ["signature", "rules", "hygiene", "forms", "kernel"];
    for (_, path, code) in files().iter().filter(|(layer, ..)| trusted.contains(&layer.as_str())) {
        assert!(!code.contains("Shortcut") && !code.contains("last_lookup"), "{path}");
    }
}

#[test]
fn only_its_own_folder_names_a_system() {
    let layers = layers();
    let core = &layers[..=layers.iter().position(|layer| layer == "project").unwrap()];
    // The reader knows `#!chezscheme`, and the evaluator the procedures that Guile's transformers call.
    let is_exempt = |path: &str| {
        path.starts_with("src/dialect")
            || ["src/syntax/tokens/mod.rs", "src/eval/library/mod.rs"].contains(&path)
    };
    for (_, path, code) in
        files().iter().filter(|(layer, path, _)| core.contains(layer) && !is_exempt(path))
    {
        // A message may say what some system does.
        let mut lines =
            code.lines().map(|line| line.replace("Guile ", "").replace("Chez ", "").to_lowercase());
        assert_eq!(
            lines.find(|line| line.contains("guile") || line.contains("chez")),
            None,
            "{path}"
        );
    }
}
