//! The server, as an editor sees it: from sending a message to having read its answer.

use serde_json::{Value, json};

use crate::client::{Client, URI, at, full_capabilities, range};
use crate::process::{milliseconds, percentile, resident_megabytes};
use crate::{models, row};

const KEYSTROKES: usize = 60;

struct Session {
    client: Client,
    version: i64,
}

/// Line, column, and what is typed there.
type Key = (u32, u32, &'static str);

impl Session {
    fn open(text: &str) -> Session {
        let mut client = Client::start(full_capabilities());
        client.open(URI, text);
        Session { client, version: 0 }
    }

    /// Types the key, or every other time takes it back.
    fn press(&mut self, (line, column, text): Key) {
        self.version += 1;
        let (end, text) = if self.version % 2 == 1 { (column, text) } else { (column + text.len() as u32, "") };
        self.client.change(self.version, &[(range((line, column), (line, end)), text)]);
    }

    fn diagnostics(&mut self) -> Value {
        self.client.diagnostics(URI, json!(self.version))
    }
}

/// A cascade with a comment, and the keys of each kind.
fn cascade(rules: usize) -> (String, [(&'static str, Key); 5]) {
    let text = models::cascade(rules).replacen('\n', " // note\n", 1);
    let middle = (rules / 12 * 6 + 5) as u32;
    let after =
        |line: u32, mark: &str| (text.lines().nth(line as usize).unwrap().find(mark).unwrap() + mark.len()) as u32;
    let keys = [
        ("in a comment", (0, after(0, "note"), "s")),
        ("in a rate", (middle, after(middle, "@ "), "2*")),
        ("that breaks a line", (middle, after(middle, "=> "), "(")),
        ("that changes a signature", (middle, after(middle, "T{p"), "q")),
        ("that kills the first rule", (1, after(1, "::cyt"), "x")),
    ];
    (text, keys)
}

pub fn keystrokes(rules: usize) {
    let (text, keys) = cascade(rules);
    time_keys(&text, &keys, &format!("{rules} rules"));
}

/// The cascade with units, and with a constant of its own for each rule.
pub fn keystrokes_with_units() {
    let (plain, keys) = cascade(1_000);
    let mut rules = String::new();
    let mut constants = Vec::new();
    for (number, line) in plain.lines().take_while(|line| !line.starts_with("kon =")).enumerate() {
        let (name, value, unit) = match line.split_once("@ ") {
            Some((_, rate)) if rate.starts_with("kon") => ("kon", "1e5", "1/M/s"),
            Some(_) => ("kcat", "2", "1/s"),
            None => {
                rules += &format!("{line}\n");
                continue;
            }
        };
        rules += &(line.replace(&format!("@ {name}"), &format!("@ {name}{number}")) + "\n");
        constants.push((format!("{name}{number} = {value}"), unit));
    }
    let bare: String = constants.iter().map(|(definition, _)| format!("{definition}\n")).collect();
    let with_units: String = constants.iter().map(|(definition, unit)| format!("{definition} [{unit}]\n")).collect();
    let section = "#! units\ntime = min\namount = nM\n";
    time_keys(&format!("{rules}{bare}"), &keys[1..], "1000 rules and constants");
    time_keys(&format!("{rules}{with_units}{section}"), &keys[1..], "1000 rules and constants with units");
}

/// The cascade with 50 scenarios, each of which applies the one before it.
pub fn keystrokes_with_scenarios() {
    let (mut text, keys) = cascade(1_000);
    text += "\n#! scenarios\ns0: kcat = 2*kon\n";
    for tier in 1..50 {
        text += &format!("s{tier}: s{}, without wipe{tier}, [P{tier}::cyt] = 5\n", tier - 1);
    }
    time_keys(&text, &keys[1..4], "1000 rules and 50 scenarios");
}

/// The cascade, in which the first 100 `wipe` rules reach each complex of their kinase.
pub fn keystrokes_beside_open_variables() {
    let (mut text, keys) = cascade(1_000);
    for tier in 1..=100 {
        let [from, to] = ["p", "u"].map(|state| format!("K{tier}(T{{{state}}})"));
        let plain = format!("{from}::cyt => {to}::cyt @ kcat*[{from}::cyt]");
        let open = format!("{from}::?X::cyt => {to}::?X::cyt @ mass(kcat) ; ?X = {{with K{tier}}}");
        assert!(text.contains(&plain));
        text = text.replacen(&plain, &open, 1);
    }
    let (line, written) = (0..).zip(text.lines()).find(|(_, written)| written.starts_with("wipe50 ")).unwrap();
    let in_open_rate = ("in an open rule's rate", (line, written.find("kcat").unwrap() as u32, "2*"));
    time_keys(&text, &[keys[1], in_open_rate, keys[2], keys[3]], "1000 rules, 100 of them open");
}

fn time_keys(text: &str, keys: &[(&str, Key)], model: &str) {
    let mut session = Session::open(text);
    for &(kind, key) in keys {
        let mut found = 0;
        let stroke = |_| {
            milliseconds(|| {
                session.press(key);
                found = found.max(session.diagnostics().as_array().unwrap().len());
            })
        };
        let time = percentile((0..KEYSTROKES).map(stroke).collect(), 95);
        row(
            &format!("keystroke {kind}, {model}"),
            &format!("{time:.1} ms (95th percentile), {found} diagnostic{}", if found == 1 { "" } else { "s" }),
        );
    }
}

pub fn requests() {
    let (text, keys) = cascade(10_000);
    let (_, changes_signature) = keys[3];
    let mut session = Session::open(&text);
    for method in ["hover", "completion", "codeAction"] {
        let mut median = |after_key: bool| {
            let time = |index: usize| {
                let line = 1 + index * 163;
                let column =
                    text.lines().nth(line).unwrap().find("=> ").unwrap() + if method == "hover" { 0 } else { 3 };
                if after_key {
                    session.press(changes_signature);
                }
                let time = milliseconds(|| {
                    drop(session.client.request(&format!("textDocument/{method}"), at(line as u32, column as u32)))
                });
                if after_key {
                    session.diagnostics();
                }
                time
            };
            percentile((0..KEYSTROKES).map(time).collect(), 50)
        };
        row(
            &format!("{method}, 10000 rules"),
            &format!("{:.1} ms idle, {:.1} ms right after a keystroke", median(false), median(true)),
        );
    }
}

pub fn start_and_memory() {
    let start = |_| {
        let mut session = None;
        let time = milliseconds(|| session = Some(Session::open(models::FGF)));
        (time, resident_megabytes(session.unwrap().client.process.id()))
    };
    let (times, sizes) = (0..15).map(start).unzip();
    row(
        "server start to first diagnostics, FGF",
        &format!("{:.1} ms, {:.0} MB", percentile(times, 50), percentile(sizes, 50)),
    );

    let mut session = Session::open(models::FGF);
    let rules: Vec<u32> =
        (0..).zip(models::FGF.lines()).filter(|(_, line)| line.contains(" ~ ")).map(|(index, _)| index).collect();
    let mut edit = |edits: std::ops::Range<usize>| {
        for index in edits {
            session.press((
                rules[index / 2 % rules.len()],
                (index / 2 % 29) as u32,
                ["x", "(", "7", " ", "K."][index / 2 % 5],
            ));
            session.diagnostics();
        }
        resident_megabytes(session.client.process.id())
    };
    row(
        "server memory, FGF",
        &format!("{:.0} MB after 1,000 edits, {:.0} MB after 10,000", edit(0..1_000), edit(1_000..10_000)),
    );
}

/// In models whose species are too many to list, a space on an empty first line.
pub fn keystrokes_in(name: &str, model: &str) {
    let mut session = Session::open(&format!("\n{model}"));
    let stroke = |_| {
        milliseconds(|| {
            session.press((0, 0, " "));
            session.diagnostics();
        })
    };
    let time = percentile((0..KEYSTROKES).map(stroke).collect(), 95);
    row(&format!("keystroke, {name}"), &format!("{time:.1} ms (95th percentile)"));
}

/// From a key in a rate to having read the new curves, by the two commands that the panel sends.
pub fn plot() {
    const MODEL: &str = include_str!("../../examples/oscillator.bcsl");
    let mut session = Session::open(MODEL);
    let (line, text) = (0..).zip(MODEL.lines()).find(|(_, text)| text.contains("mass(ks)")).unwrap();
    let stroke = |_| {
        milliseconds(|| {
            session.press((line, text.find("ks").unwrap() as u32, "2*"));
            for command in ["bcsl.parameters", "bcsl.simulate"] {
                let arguments = json!({"uri": URI, "until": 100, "quiet": true});
                session
                    .client
                    .request("workspace/executeCommand", json!({"command": command, "arguments": [arguments]}));
            }
        })
    };
    let time = percentile((0..KEYSTROKES).map(stroke).collect(), 95);
    row("keystroke to new curves, the example oscillator", &format!("{time:.1} ms (95th percentile)"));
}
