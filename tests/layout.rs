//! What docs/architecture.md asks of the code's layout, and Cargo does not see to.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use petgraph::graphmap::DiGraphMap;
use walkdir::WalkDir;

fn server() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("server")
}

/// Each source file that is no test, by its path under `server/`.
fn sources() -> BTreeMap<PathBuf, String> {
    let mut sources = BTreeMap::new();
    for file in WalkDir::new(server()) {
        let file = file.unwrap().into_path();
        let path = file.strip_prefix(server()).unwrap();
        if path.extension() == Some("rs".as_ref()) && !path.to_string_lossy().contains("test") {
            sources.insert(path.to_owned(), std::fs::read_to_string(&file).unwrap());
        }
    }
    sources
}

fn names_after<'a>(text: &'a str, prefix: &'a str) -> impl Iterator<Item = &'a str> {
    text.split(prefix)
        .skip(1)
        .filter_map(|rest| rest.trim_start_matches('{').split(|c: char| !c.is_alphanumeric() && c != '_').next())
}

/// Cargo forbids circles, but would let an edit to the solver rebuild these.
#[test]
fn the_editor_imports_and_exports_do_not_know_the_solver() {
    let needs = |user: &str, used: &str| {
        let manifest = std::fs::read_to_string(server().join(user).join("Cargo.toml")).unwrap();
        manifest.lines().any(|line| line.starts_with(&format!("bcsl-{used}")))
    };
    assert!(needs("tasks", "simulation"));
    for user in ["ide", "import", "export", "testing"] {
        assert!(!needs(user, "simulation") && !needs(user, "fitting"), "{user}");
    }
    assert!(!needs("simulation", "ide") && !needs("testing", "ide"));
}

#[test]
fn the_files_of_a_folder_import_each_other_in_no_circle() {
    let sources = sources();
    let mut imports = DiGraphMap::<&Path, ()>::new();
    for (path, text) in sources.iter().filter(|(path, _)| !path.ends_with("mod.rs") && !path.ends_with("lib.rs")) {
        // At the top of a crate, `crate::` names a neighbour too.
        let is_at_top = path.iter().count() == 2;
        for name in names_after(text, "super::").chain(names_after(text, "crate::").filter(|_| is_at_top)) {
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
