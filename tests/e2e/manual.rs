//! The examples in the manual do what it says.

use crate::run::{bcsl_in, folder_with};

#[test]
fn the_first_model_is_checked_simulated_and_verified() {
    let folder = folder_with(&[]);
    let mut model = String::new();
    let mut printed = String::new();
    let page = include_str!("../../docs/first-model.md");
    for (language, block) in page.split("```").skip(1).step_by(2).map(|block| block.split_once('\n').unwrap()) {
        match language {
            "bcsl" => model += block,
            "diff" => {
                let (old, new) = block.trim().split_once("\n+").unwrap();
                model = model.replace(&old[1..], new);
            }
            "sh" => {
                std::fs::write(folder.path().join("first.bcsl"), &model).unwrap();
                let output = bcsl_in(folder.path(), block.trim().strip_prefix("bcsl ").unwrap(), "");
                assert_eq!(output.status, 0, "{output:?}");
                printed = output.out;
            }
            _ => assert!(block.lines().all(|line| printed.contains(line)), "{printed}"),
        }
    }
    assert!(folder.path().join("first.svg").exists() && printed.matches("holds").count() == 2);
}

/// The commands in a block that starts so are no calls of `bcsl` alone. `.ci/run`, the benchmarks or `diff.rs` run those.
#[cfg(unix)]
const RUN_ELSEWHERE: [&str; 8] =
    ["cargo ", "cd editors", "runtime=", "snakemake ", "bcsl export fate", "pip ", "python ", "echo '*.bcsl"];

/// Each call ends with status 0 and prints the `text` block that follows it, and each model and setting has no error.
/// Two pages have tests of their own, since their models are meant to be faulty.
#[cfg(unix)]
#[test]
fn every_example_runs() {
    use std::path::Path;
    use std::process::Command;

    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let folder = folder_with(&[]);
    assert!(Command::new("cp").arg("-r").arg(root.join("examples")).arg(folder.path()).status().unwrap().success());
    let path = format!(
        "{}:{}",
        Path::new(env!("CARGO_BIN_EXE_bcsl")).parent().unwrap().display(),
        std::env::var("PATH").unwrap()
    );
    let pages = std::fs::read_dir(root.join("docs")).unwrap().map(|entry| entry.unwrap().path());
    let mut calls = 0;
    for page in pages.chain([root.join("README.md")]).filter(|page| page.is_file()) {
        if page.ends_with("first-model.md") || page.ends_with("diagnostics.md") {
            continue;
        }
        let text = std::fs::read_to_string(&page).unwrap();
        let mut printed: Option<String> = None;
        for (language, block) in text.split("```").skip(1).step_by(2).map(|block| block.split_once('\n').unwrap()) {
            match (language, printed.take()) {
                ("sh", _) if !RUN_ELSEWHERE.iter().any(|start| block.starts_with(start)) => {
                    let done = Command::new("sh")
                        .args(["-ec", block])
                        .current_dir(folder.path())
                        .env("PATH", &path)
                        .output()
                        .unwrap();
                    assert!(done.status.success(), "{page:?}: {block}{done:?}");
                    calls += 1;
                    printed = Some(String::from_utf8([done.stdout, done.stderr].concat()).unwrap());
                }
                ("text", Some(printed)) => {
                    assert!(block.lines().all(|line| printed.contains(line)), "{page:?}: {printed}")
                }
                ("bcsl", _) => assert_eq!(bcsl_in(folder.path(), "check -", block).status, 0, "{page:?}: {block}"),
                ("toml", _) if !block.contains("language-server") => {
                    let checked = bcsl_in(folder_with(&[("bcsl.toml", block)]).path(), "check -", "=> A::c");
                    assert!(!checked.err.contains("bcsl.toml"), "{page:?}: {checked:?}");
                }
                _ => {}
            }
        }
    }
    assert!(calls >= 15, "only {calls} commands were found");
}
