//! The rules of docs/architecture.md on who may import whom.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use petgraph::graphmap::DiGraphMap;
use walkdir::WalkDir;

const LAYERS: &[&str] = &[
    "base",
    "syntax",
    "model",
    "rewriting",
    "analysis",
    "simulation",
    "fitting",
    "import",
    "export",
    "ide",
    "tasks",
    "lsp",
    "cli",
];

/// The entries to the whole, which may import anything.
const OUTSIDE: [&str; 3] = ["main.rs", "lib.rs", "fuzzing.rs"];

/// Each source file that is no test, by its path under `server/`.
fn sources() -> BTreeMap<PathBuf, String> {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("server");
    let files = WalkDir::new(&root).into_iter().map(Result::unwrap).filter(|entry| entry.file_type().is_file());
    files
        .map(|file| {
            (file.path().strip_prefix(&root).unwrap().to_owned(), std::fs::read_to_string(file.path()).unwrap())
        })
        .filter(|(path, _)| {
            !path.to_string_lossy().contains("test") && !OUTSIDE.iter().any(|file| path == Path::new(file))
        })
        .collect()
}

fn names_after<'a>(text: &'a str, prefix: &'a str) -> impl Iterator<Item = &'a str> {
    text.split(prefix)
        .skip(1)
        .filter_map(|rest| rest.trim_start_matches('{').split(|c: char| !c.is_alphanumeric() && c != '_').next())
}

#[test]
fn imports_point_up_the_layers() {
    let rank = |name: &str| LAYERS.iter().position(|layer| *layer == name).unwrap_or_else(|| panic!("`{name}`"));
    for (path, text) in sources() {
        let own = path.iter().next().unwrap().to_string_lossy().replace(".rs", "");
        for used in names_after(&text, "crate::") {
            assert!(rank(used) <= rank(&own) && (own.as_str(), used) != ("cli", "lsp"), "{path:?} imports `{used}`");
        }
    }
}

#[test]
fn the_files_of_a_folder_import_each_other_in_no_circle() {
    let sources = sources();
    let mut imports = DiGraphMap::<&Path, ()>::new();
    for (path, text) in sources.iter().filter(|(path, _)| !path.ends_with("mod.rs")) {
        for name in names_after(text, "super::") {
            if let Some((sibling, _)) = sources.get_key_value(&path.with_file_name(format!("{name}.rs"))) {
                imports.add_edge(path, sibling, ());
            }
        }
    }
    assert!(imports.edge_count() > 50);
    let circles = petgraph::algo::kosaraju_scc(&imports).into_iter().filter(|files| files.len() > 1);
    assert_eq!(circles.collect::<Vec<_>>(), Vec::<Vec<&Path>>::new());
}

#[test]
fn the_helix_queries_fit_the_grammar() {
    let queries = include_str!("../editors/helix/highlights.scm");
    assert!(tree_sitter::Query::new(&tree_sitter_bcsl::LANGUAGE.into(), queries).unwrap().pattern_count() > 10);
}
