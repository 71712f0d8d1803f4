//! Small random models with every kind of sugar, and random damage to a text.

use bcsl_model::{Model, positions};
use itertools::Itertools;

use super::choices::Rng;

const NAMES: [&str; 7] = ["K", "K", "K", "L", "B", "G", "K"];

fn pick<'a>(rng: &mut Rng, options: &[&'a str]) -> &'a str {
    options[rng.usize(..options.len())]
}

fn chance(rng: &mut Rng, percent: usize) -> bool {
    rng.usize(..100) < percent
}

/// `stated` is the chance of each site, in percent.
fn agent(rng: &mut Rng, name: &str, stated: usize) -> String {
    let sites: &[(&str, &[&str])] = match name {
        "K" => &[("S", &["u", "p"]), ("T", &["a", "i"])],
        "L" => &[("S", &["u", "p"])],
        "G" => return format!("G{{{}}}", if chance(rng, stated) { pick(rng, &["on", "off"]) } else { "_" }),
        _ => &[],
    };
    let stated = sites.iter().filter(|_| chance(rng, stated)).collect_vec();
    let sites = stated.iter().map(|(site, states)| format!("{site}{{{}}}", pick(rng, states))).join(",");
    if sites.is_empty() && rng.bool() { name.into() } else { format!("{name}({sites})") }
}

fn side(rng: &mut Rng, mut names: &[&str], stated: usize, variable: Option<&str>) -> String {
    let mut complexes = Vec::new();
    while !names.is_empty() {
        let (members, later) = names.split_at(rng.usize(1..=names.len().min(3)));
        names = later;
        let spell = |name: &&str| {
            if variable == Some("agent") && *name == "L" { "?X".into() } else { agent(rng, name, stated) }
        };
        let plain = members.iter().map(spell).join(".");
        let sequence = match (members, rng.usize(..6)) {
            (["K", "K"], 0) => "KK".into(),
            (["K", "K"], 1) => format!("S{{{}}}{}K::KK", pick(rng, &["u", "p"]), pick(rng, &["::", ":"])),
            (["K", "K", "B"], 0 | 1) => "KKB".into(),
            (["K", ..], 2) => format!("T{{{}}}::K::{plain}", pick(rng, &["a", "i"])),
            _ => plain,
        };
        let compartment =
            if variable == Some("place") && rng.bool() { "?X" } else { pick(rng, &["c", "c", "c", "c", "d"]) };
        let complex = format!("{sequence}::{compartment}");
        if names.starts_with(members) && rng.bool() {
            names = &names[members.len()..];
            complexes.push(if chance(rng, 70) { format!("2 {complex}") } else { format!("{complex} + {complex}") });
        } else {
            complexes.push(complex);
        }
    }
    complexes.join(pick(rng, &[" + ", "+"]))
}

fn rule(rng: &mut Rng, label: usize) -> String {
    let label = if rng.bool() { format!("r{label} ~ ") } else { String::new() };
    if chance(rng, 4) {
        return format!("{label}{}::c =*> {}::c + K::d", agent(rng, "K", 30), agent(rng, "K", 30));
    }
    let length = [0, 1, 1, 1, 2, 2, 2, 3, 4][rng.usize(..9)];
    let left = (0..length).map(|_| pick(rng, &NAMES)).collect_vec();
    let mut right = left.clone();
    match rng.usize(..10) {
        0 | 1 => rng.shuffle(&mut right),
        2 if !right.is_empty() => {
            right.remove(rng.usize(..right.len()));
        }
        3 => right.insert(rng.usize(..=right.len()), pick(rng, &NAMES)),
        4 if !right.is_empty() => right[0] = pick(rng, &NAMES),
        _ if right.is_empty() => right.push(pick(rng, &NAMES)),
        _ => {}
    }
    let (variable, domain) = match rng.usize(..10) {
        0 => (Some("agent"), " ; ?X = {L, B, L(S{p})}"),
        1 => (Some("place"), "; ?X={c,d}"),
        _ => (None, ""),
    };
    let arrow = pick(rng, &["=>", "=>", " => ", " <=> "]);
    let rates: &[&str] = if arrow.contains('<') {
        &["", "", " @ k | 2*[KK::c]", " @ 'k'", " @ mass(k) | mass(1)"]
    } else {
        &["", "", "", " @ k*[K::c]^2", "@-1e-3 + k", " @ mass(k)", " @ mass(exp(-time)*total(KK))"]
    };
    let stated = [15, 40][rng.usize(..2)];
    let left = side(rng, &left, stated, variable);
    let right = side(rng, &right, stated, variable);
    format!("{label}{left}{arrow}{right}{}{domain}{}", pick(rng, rates), pick(rng, &["", "", "", "  // note"]))
}

/// A rule that has much in common with another: the same, its opposite, a narrower one, or one in another place.
fn relative(rng: &mut Rng, rule: &str) -> String {
    let code = rule.split(['@', ';', '/']).next().unwrap().rsplit('~').next().unwrap();
    match (rng.usize(..4), code.split_once("=>").filter(|_| !code.contains('<'))) {
        (0, Some((left, right))) => format!("{right} => {left}"),
        (1, _) => code.replacen("K()", "K(T{a})", rng.usize(1..3)),
        (2, _) => code.replace("::c", "::d"),
        _ => code.into(),
    }
}

fn regulation(rng: &mut Rng, labels: &[&str]) -> String {
    let [a, b, c, d] = [(); 4].map(|()| pick(rng, labels));
    match rng.usize(..5) {
        0 => format!("type programmed\n{a}: {{{b}, {c}}}\n{d}: {{{a}}}"),
        1 => format!("type ordered\n({a}, {b}), ({c},{d})"),
        2 => format!("type conditional\n{a}: {{{}::c, KK::c}}", agent(rng, "K", 50)),
        3 => format!("type concurrent-free\n({a}, {b})\n({c}, {d})"),
        _ => format!("type regular\n({a};{b} | {c})+ {{{a}, {d}}}?.{b}{c}*"),
    }
}

/// A model without errors, small enough for the naive versions.
pub fn model(rng: &mut Rng) -> String {
    loop {
        let mut rules = (0..rng.usize(1..5)).map(|label| rule(rng, label)).collect_vec();
        if rng.bool() {
            rules.push(relative(rng, &rules[0]));
        }
        let init = |rng: &mut Rng| {
            let names = (0..[1, 1, 1, 2][rng.usize(..4)]).map(|_| pick(rng, &NAMES)).collect_vec();
            let stated = if chance(rng, 5) { 50 } else { 100 };
            format!("{} {}::c", rng.usize(0..4), names.iter().map(|name| agent(rng, name, stated)).join("."))
        };
        let inits = (0..rng.usize(1..5)).map(|_| init(rng)).join("\n");
        let aliases = pick(rng, &["#! complexes\nKK = K.K\nKKB = KK.B", "KK = K().K\nKKB = K(S{u}).K.B // older"]);
        let signatures = pick(rng, &["", "#! signatures\nK(S, T)\nS{u, p}\nT{a,i}\n"]);
        let mut text = format!(
            "#! rules\n{}\n#! inits\n{inits}\n#! definitions\nk = 2\n{aliases}\n{signatures}",
            rules.join("\n")
        );
        let labels = Model::parse(&text).rules().filter_map(|at| Some(at.rule.label?.as_str())).collect_vec();
        if !labels.is_empty() && chance(rng, 40) {
            text += &format!("#! regulation\n{}", regulation(rng, &labels));
        }
        let text = text.replace('\n', pick(rng, &["\n", "\n", "\r\n"]));
        let model = Model::parse(&text);
        let is_small = model.rules().all(|at| positions(&at.rule.left).count() + at.rule.created().count() <= 5);
        if is_small && model.is_whole() {
            return text;
        }
    }
}

/// The same with an event, an init that rests on a parameter, or a flux, and the text of the species that it brings.
pub fn fed_model(rng: &mut Rng) -> (String, String) {
    let name = pick(rng, &NAMES);
    let species = format!("{}::c", agent(rng, name, 100));
    let feeder = match rng.usize(..3) {
        0 => format!("#! events\nat 1 do [{species}] += 3"),
        1 => format!("#! inits\ndose {species}\n#! definitions\ndose = 0"),
        _ => format!("#! rules\n{species} => @ flux(-1)"),
    };
    (format!("{}\n{feeder}", model(rng)), species)
}

/// A range of the text, on character boundaries, and what to put there.
pub fn mangled(rng: &mut Rng, text: &str) -> (std::ops::Range<usize>, String) {
    const PIECES: [&str; 53] = [
        "\n",
        "\n",
        "\r",
        "\r\n",
        " ",
        "(",
        ")",
        "{",
        "}",
        "[",
        "]",
        "::",
        ":",
        ".",
        ",",
        ";",
        "+",
        "=>",
        "<=>",
        "=",
        "@",
        "|",
        "~",
        "?",
        "'",
        "//",
        "#",
        "#!",
        "\n#! inits\n",
        "\n#! complexes\n",
        "\n#! regulation\n",
        "type ",
        "\n#! events\n",
        "\nat 1 every 2 do ",
        "\nwhen k > 1 do ",
        "k += ",
        "if(",
        "total(",
        "f(x)",
        " & ",
        "!",
        "K",
        "KK",
        "B{x}",
        "S{q}",
        "2",
        "1e",
        "-",
        "*",
        "β",
        "e\u{301}",
        "🧬",
        "\0",
    ];
    let start = text.floor_char_boundary(rng.usize(..=text.len()));
    let longest = [0, 0, 1, 1, 4, 60][rng.usize(..6)];
    let end = text.ceil_char_boundary(start + rng.usize(..=longest));
    (start..end, (0..rng.usize(..3)).map(|_| pick(rng, &PIECES)).collect())
}

/// A random model after a few random edits, most of which break a line.
pub fn damaged_model(rng: &mut Rng) -> String {
    let mut text = model(rng);
    for _ in 0..rng.usize(1..12) {
        let (range, new) = mangled(rng, &text);
        text.replace_range(range, &new);
    }
    text
}
