//! `cargo bench --bench speed -- [--only PART] [--ebcsgen PYTHON] [--bionetgen BNG2.pl] [--large FOLDER]` prints the table of docs/performance.md.

#[path = "../../tests/e2e/client.rs"]
mod client;
mod comparing;
mod editor;
mod growth;
mod lifting;
mod models;
mod peers;
mod process;

use std::path::{Path, PathBuf};
use std::process::Command;

use peers::Peers;
use process::{Cost, cost, milliseconds, percentile};

fn row(work: &str, measured: &str) {
    println!("| {work} | {measured} |");
}

impl std::fmt::Display for Cost {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(f, "{:.0} ms, {:.0} MB", self.milliseconds, self.megabytes)
    }
}

struct Bench {
    folder: tempfile::TempDir,
    peers: Peers,
}

fn command(name: &str, model: &Path) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_bcsl"));
    command.arg(name).arg(model);
    command
}

fn bcsl(name: &str, model: &Path) -> Cost {
    let first = cost(&command(name, model), 1);
    cost(&command(name, model), if first.milliseconds < 200.0 { 15 } else { 5 })
}

fn against(peer: &str, theirs: Option<f64>, ours: Cost) -> String {
    theirs.map(|time| format!("; {peer} {:.1} s, **{:.0}×**", time / 1e3, time / ours.milliseconds)).unwrap_or_default()
}

impl Bench {
    fn file(&self, name: &str, text: impl AsRef<[u8]>) -> PathBuf {
        let path = self.folder.path().join(name);
        std::fs::write(&path, text).unwrap();
        path
    }

    fn check(&self) {
        let [small, medium, large] =
            [1_000, 10_000, 100_000].map(|rules| self.file(&format!("cascade{rules}.bcsl"), models::cascade(rules)));
        let [ours, medium, large] = [&small, &medium, &large].map(|model| bcsl("check", model));
        let peer =
            against("eBCSgen (parse and redundancy)", self.peers.ebcsgen("check", &small).map(|(time, _)| time), ours);
        row("`check`, cascade 1000", &format!("{ours}{peer}"));
        let bare = bare_parse(&models::cascade(1_000));
        row(
            "the same, against a bare tree-sitter parse",
            &format!("parse {bare:.0} ms; {:.1} times that", ours.milliseconds / bare),
        );
        row("`check`, cascade 10000", &medium.to_string());
        let time = large.milliseconds / medium.milliseconds;
        let memory = large.megabytes / medium.megabytes;
        row("`check`, cascade 100000", &format!("{large}; {time:.1} and {memory:.1} times the above"));

        let with_dead_rule =
            |model: String, pattern: String| model.replacen('\n', &format!("\n{pattern}::cyt => @ k\n"), 1);
        for (name, text) in [
            ("sites 40", with_dead_rule(models::sites(40), "P(S7{x})".into())),
            ("ring 24", with_dead_rule(models::ring(24), format!("C(S{{x}}){}", ".C".repeat(23)))),
        ] {
            let model = self.file("dead.bcsl", text);
            assert!(
                String::from_utf8_lossy(&command("check", &model).output().unwrap().stdout)
                    .contains("unreachable-agent")
            );
            row(&format!("`check`, {name} and a dead rule, which is found"), &bcsl("check", &model).to_string());
        }
    }

    fn expand(&self) {
        let model = self.file("sites12.bcsl", models::sites(12));
        let ours = bcsl("expand", &model);
        let ebcsgen = against("eBCSgen", self.peers.ebcsgen("expand", &model).map(|(time, _)| time), ours);
        let bionetgen =
            against("BioNetGen", self.peers.bionetgen(&self.file("sites12.bngl", models::sites_bngl(12))), ours);
        row("`expand`, sites 12 (49,152 reactions)", &format!("{ours}{ebcsgen}{bionetgen}"));
        row(
            "`expand`, sites 16 (1,048,576 reactions)",
            &bcsl("expand", &self.file("sites16.bcsl", models::sites(16))).to_string(),
        );
        let model = self.file("ring8.bcsl", models::ring(8));
        let peer = self.peers.ebcsgen("expand", &model).map(|(time, done)| {
            format!("; eBCSgen {} {:.0} s", if done == 0 { "unfinished after" } else { "in" }, time / 1e3)
        });
        row("`expand`, ring 8 (960 reactions)", &format!("{}{}", bcsl("expand", &model), peer.unwrap_or_default()));
        row(
            "`expand`, ring 24 (20,800 reactions)",
            &bcsl("expand", &self.file("ring24.bcsl", models::ring(24))).to_string(),
        );
    }

    fn reach(&self) {
        for (name, (text, target)) in [("polymer 100", models::polymer(100)), ("receptor 10", models::receptor(10))] {
            let mut command = command("reach", &self.file("deep.bcsl", text));
            assert!(String::from_utf8_lossy(&command.arg(target).output().unwrap().stdout).contains(": reachable"));
            row(&format!("`reach`, the deepest target of {name}"), &cost(&command, 5).to_string());
        }
    }

    fn states(&self) {
        let model = self.file("fgf.bcsl", models::FGF);
        let exported =
            String::from_utf8(command("export", &model).args(["--to", "ebcsgen"]).output().unwrap().stdout).unwrap();
        // eBCSgen explores only rules with a rate.
        let with_rates: String =
            exported.lines().map(|line| format!("{line}{}\n", if line.contains("=>") { " @ 1" } else { "" })).collect();
        let peer = self
            .peers
            .ebcsgen("states", &self.file("fgf.txt", with_rates))
            .map(|(time, done)| format!("; eBCSgen {done} states in {:.0} s", time / 1e3));
        row("`states`, FGF (669,064 states)", &format!("{}{}", bcsl("states", &model), peer.unwrap_or_default()));
    }
}

fn bare_parse(text: &str) -> f64 {
    let mut parser = tree_sitter::Parser::new();
    parser.set_language(&tree_sitter_bcsl::LANGUAGE.into()).unwrap();
    let mut tree = None;
    let mut parse = |_| {
        tree = None;
        milliseconds(|| tree = parser.parse(text, None))
    };
    percentile((0..15).map(&mut parse).collect(), 50)
}

fn main() {
    if process::measure_if_asked() {
        return;
    }
    let mut peers = Peers::default();
    let mut large = None;
    let mut only = None;
    let mut arguments = std::env::args().skip(1).filter(|argument| argument != "--bench");
    while let Some(name) = arguments.next() {
        match (name.as_str(), arguments.next()) {
            ("--only", Some(part)) if ["commands", "equations", "editor"].contains(&&*part) => only = Some(part),
            ("--large", Some(path)) => large = Some(path),
            ("--ebcsgen" | "--bionetgen", Some(path)) => peers.set(&name, std::path::absolute(path).unwrap()),
            _ => {
                panic!("the options are `--only PART`, `--ebcsgen PYTHON`, `--bionetgen BNG2.pl` and `--large FOLDER`")
            }
        }
    }
    let bench = Bench { folder: tempfile::tempdir().unwrap(), peers };
    println!("| Work | Measured |\n|---|---|");
    let wants = |part: &str| only.as_deref().is_none_or(|only| only == part);
    if wants("commands") {
        bench.check();
        bench.expand();
        bench.states();
        bench.reach();
        growth::run(&bench);
    }
    if wants("equations") {
        comparing::run(&bench);
        lifting::run(&bench);
    }
    if wants("editor") {
        time_the_editor(large);
    }
}

fn time_the_editor(large: Option<String>) {
    editor::keystrokes(1_000);
    editor::keystrokes_beside_open_variables();
    editor::keystrokes_with_units();
    editor::keystrokes_with_scenarios();
    editor::keystrokes(10_000);
    editor::keystrokes_in("sites 40", &models::sites(40));
    editor::keystrokes_in("ring 24", &models::ring(24));
    for entry in large.into_iter().flat_map(|folder| walkdir::WalkDir::new(folder).min_depth(1).sort_by_file_name()) {
        let entry = entry.unwrap();
        editor::keystrokes_in(&entry.file_name().to_string_lossy(), &std::fs::read_to_string(entry.path()).unwrap());
    }
    editor::plot();
    editor::requests();
    editor::start_and_memory();
}
