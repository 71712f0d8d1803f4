//! Open variables.

use bcsl_model::Model;
use bcsl_syntax::Code;
use bcsl_testing::{for_seeds, naive};
use itertools::Itertools;

use super::quantities::{after, says};
use crate::actions::desugar_file;
use crate::completion::complete;
use crate::edit::preview;
use crate::hover::inlay::hints;
use crate::tests::fixture::{at_cursor, snapshot};
use crate::{Edit, apply_edits, diagnostics};

const BLOCKED: &str = "I::c + ?X::c <=> I.?X::c ; ?X = {with K, without I}
P::c + K::c <=> P.K::c
S{p}::K::?X::c => S{u}::K::?X::c ; ?X = {with K}
#! inits
1 K(S{p})::c
1 I::c
1 P::c";

fn values(model: &Model, line: usize) -> Vec<String> {
    let open = model.meanings[line].open.as_ref().unwrap();
    let sorted = |text: &str| text.split('.').sorted().join(".");
    open.values.iter().map(|value| sorted(value.text(&model.lines[line]))).sorted().collect()
}

fn codes(text: &str) -> Vec<(usize, Code)> {
    let shown = diagnostics::without_consequences(diagnostics::all(&snapshot(text)));
    shown.iter().map(|found| (found.line, found.problem.code)).collect()
}

/// None lets a complex have three of a kind.
const OPEN_RULES: [(&str, &str); 9] = [
    ("I::c + ?X::c <=> I.?X::c", "with K, without I"),
    ("P::c + K(S{p})::?X::c => K(S{p})::?X.P::c", "with K, without P.P"),
    ("K(S{u})::?X::c => K(S{p})::?X::c", "with I"),
    ("K(S{p}).?X::c => K(S{u}).?X::c", "with P"),
    ("K(S{u})::c + ?X::c => K(S{u}).?X::c", "with K, without K.K"),
    ("I.?X::c => I::c + ?X::c", "with K, with P"),
    ("K(T{free})::?X::c + I::c => K(T{full})::?X.I::c", "with K, without I.I"),
    ("?X.?X::c => 2 ?X::c", "with K"),
    ("?X::c => ?X::d", "with K.P"),
];
const PLAIN_RULES: [&str; 4] =
    ["K(S{u})::c => K(S{p})::c", "=> I::c", "K::d => K::c", "K(T{full}).I::c => K(T{free})::c"];
const INITS: [&str; 5] = ["1 K(S{u}, T{free})::c", "1 I::c", "1 P::c", "0 P::c", "1 K(S{p}, T{full}).P::c"];

/// Every value with up to two of each agent that meets the requirements, as a list.
fn all_values(requirements: &str) -> Vec<String> {
    let holds = |value: &[&str], agents: &str| {
        agents
            .split('.')
            .counts()
            .iter()
            .all(|(agent, count)| value.iter().filter(|one| *one == agent).count() >= *count)
    };
    let all =
        itertools::iproduct!(0..3, 0..3, 0..3).map(|(i, k, p)| [vec!["I"; i], vec!["K"; k], vec!["P"; p]].concat());
    let meets = |value: &Vec<&str>| {
        requirements
            .split(", ")
            .map(|text| text.split_once(' ').unwrap())
            .all(|(word, agents)| holds(value, agents) == (word == "with"))
    };
    all.filter(meets).map(|value| value.join(".")).collect()
}

#[test]
fn the_lists_are_those_of_brute_force_also_after_edits() {
    for_seeds(40, |rng| {
        let mut model = Model::parse("\n\n\n\n#! inits\n\n\n\n#! signatures\nK(S, T)\nS{u, p}\nT{free, full}");
        for line in [5, 6, 7, 0, 1, 2, 3, rng.usize(..4), 5 + rng.usize(..3), rng.usize(..4)] {
            let (rule, requirements) = OPEN_RULES[rng.usize(..OPEN_RULES.len())];
            let text = match line {
                5.. => INITS[rng.usize(..INITS.len())].into(),
                _ if rng.usize(..4) == 0 => PLAIN_RULES[rng.usize(..PLAIN_RULES.len())].into(),
                _ => format!("{rule} ; ?X = {{{requirements}}}"),
            };
            model = preview(&model, &[Edit::replace(line, model.lines[line].whole(), text)]);
            let fresh = Model::parse(&model.text());
            assert_eq!(desugar_file(&model), desugar_file(&fresh));
            assert!(model.signature.same_as(&fresh.signature));
        }
        let text = model.text();
        // A line for each value, so that one without a place is left out alone.
        let mut written = Vec::new();
        for (line, code) in text.lines().enumerate() {
            let Some((rule, requirements)) = code.split_once(" ; ?X = {") else {
                written.push((None, code.to_string()));
                continue;
            };
            let each = all_values(requirements.trim_end_matches('}')).into_iter();
            written.extend(each.map(|value| (Some((line, value.clone())), format!("{rule} ; ?X = {{{value}}}"))));
        }
        let listed = Model::parse(&written.iter().map(|(_, code)| code).join("\n"));
        let closure = naive::closure(&listed);
        let occurs = |term: &bcsl_model::Term| !naive::matching(&listed, &term.complex).is_disjoint(&closure);
        let firing =
            listed.rules().filter(|at| at.rule.left.iter().all(occurs)).filter_map(|at| written[at.line].0.clone());
        let expected = firing.sorted().dedup().collect_vec();
        let open_lines = (0..4).filter(|&line| model.meanings[line].open.is_some());
        let found = open_lines.flat_map(|line| values(&model, line).into_iter().map(move |value| (line, value)));
        assert_eq!(found.collect_vec(), expected, "{text}");
    });
}

#[test]
fn a_key_in_the_rate_of_an_open_rule_gives_what_a_fresh_model_has() {
    let mut model = Model::parse(BLOCKED);
    let rates = ["mass(k)", "mass(2*k)", "mass(2*", "1", "[I::?X::c]", "1", "flux(1)", "mass(1, 2)", "[?X::c]"];
    for rate in rates {
        let text = format!("S{{p}}::K::?X::c => S{{u}}::K::?X::c @ {rate} ; ?X = {{with K}}");
        model = preview(&model, &[Edit::replace(2, model.lines[2].whole(), text)]);
        let fresh = Model::parse(&model.text());
        let list = |model: &Model| model.meanings[2].open.as_ref().map(|open| open.values.clone());
        assert_eq!(list(&model), list(&fresh), "{rate}");
        assert!(model.signature.same_as(&fresh.signature));
    }
}

#[test]
fn states_end_a_growth_also_beside_too_many_sites_to_list() {
    let switches =
        (0..30).map(|site| format!("y{site}{{u}}::R::?X::c <=> y{site}{{p}}::R::?X::c ; ?X = {{with R}}")).join("\n");
    let unmarked = (0..30).map(|site| format!("y{site}{{u}}")).join(", ");
    let model = Model::parse(&format!(
        "R(a{{free}})::?X::c + L::c => R(a{{full}})::?X.L::c ; ?X = {{with R}}
        R(b{{free}})::?X::c + L::c => R(b{{full}})::?X.L::c ; ?X = {{with R}}
        {switches}\n#! inits\n1 L::c\n1 R(a{{free}}, b{{free}}, {unmarked})::c"
    ));
    assert_eq!(values(&model, 0), ["L.R", "R"]);
    assert_eq!(values(&model, 2), ["L.L.R", "L.R", "R"]);
}

#[test]
fn the_rule_that_lets_a_complex_grow_is_refused_and_gets_its_bound() {
    let endless = BLOCKED.replace(", without I", "");
    assert_eq!(codes(&endless), [(0, Code::BadVariable)]);
    assert_eq!(after("Add `without I`", &format!("$0{endless}")).unwrap(), BLOCKED);
    let turned = endless.replace("I::c + ?X::c <=> I.?X::c", "$0?X::c + I::c <=> ?X.I::c");
    assert!(after("Add `without I`", &turned).is_some());
}

#[test]
fn what_cannot_be_an_open_variable_is_an_error_and_the_words_are_not_reserved() {
    for domain in ["without K", "with K, P", "with K(S{p})"] {
        assert_eq!(codes(&format!("?X::c => ?X::d ; ?X = {{{domain}}}")), [(0, Code::BadVariable)], "{domain}");
    }
    for rule in ["=> ?X::c", "?X::c <=>", "K::?X => K::d"] {
        assert_eq!(codes(&format!("{rule} ; ?X = {{with K}}")), [(0, Code::BadVariable)], "{rule}");
    }
    let model = Model::parse("?X::c => ; ?X = {with, without .with , withK}");
    assert_eq!((model.meanings[0].rules.len(), model.meanings[0].open.is_none()), (3, true));
}

#[test]
fn a_variable_without_a_value_is_one_finding() {
    for rule in [
        "?X::d => ?X::c ; ?X = {with K}",
        "K::?X::d => K::?X::c ; ?X = {with P}",
        "?X::c => ; ?X = {with K, without K}",
        "?X::d => ?X::e @ flux(1) ; ?X = {with I}",
    ] {
        let text = format!("{rule}\n{BLOCKED}");
        let found = codes(&text).into_iter().filter(|(_, code)| *code != Code::MissingRate).collect_vec();
        assert_eq!(found, [(0, Code::UnreachableAgent)], "{rule}");
        assert!(desugar_file(&Model::parse(&text)).lines().next().is_some_and(|line| !line.starts_with("I()::c +")));
    }
}

#[test]
fn the_editor_shows_completes_and_repairs_it() {
    assert_eq!(codes(BLOCKED), []);
    assert_eq!(hints(&snapshot(BLOCKED), 2..3)[0].1, "4 values");
    says(
        &BLOCKED.replace("?X = {with K}", "$0?X = {with K}"),
        "has 4 values in this model.\n\n```bcsl\nK\nI.K\nP.K\nI.P.K\n```",
    );
    let labels = |typed: &str| {
        let (snapshot, cursor) = at_cursor(&BLOCKED.replace("{with K}", typed));
        complete(&snapshot, cursor).items.into_iter().map(|item| item.label).collect_vec()
    };
    assert!(labels("{with K, $0}").contains(&"without".into()));
    assert!(labels("{with $0").contains(&"P".into()) && !labels("{with $0").contains(&"with".into()));
    let long_names = BLOCKED.replace('K', "Kinase");
    assert_eq!(after("Kinase", &long_names.replace("{with Kinase}", "{with $0Kinsae}")).unwrap(), long_names);
    let crowded = Model::parse("?X::c=>;?X={with   K,without  I}");
    assert_eq!(
        apply_edits(&crowded, &crate::format::format(&crowded, 0..1)).trim(),
        "?X::c => ; ?X = {with K, without I}"
    );
}

#[test]
fn it_becomes_its_list_and_back() {
    let listed = BLOCKED.replace("{with K, without I}", "{K, P.K}");
    assert_eq!(after("write its list", &format!("$0{BLOCKED}")).unwrap(), listed);
    assert_eq!(after("as an open variable", &format!("$0{listed}")).unwrap(), BLOCKED);
    let short = BLOCKED.replace("{with K}", "{K, P.K$0}");
    assert_eq!(after("as an open variable", &short).unwrap(), BLOCKED.replace("{with K}", "{with K, without I}"));
    assert_eq!(codes(&short.replace("$0", "")), [(2, Code::IncompleteList)]);
    assert_eq!(after("Write `{with K}`", &short).unwrap(), BLOCKED);
}

#[test]
fn a_binding_is_applied_in_every_complex_with_its_bound() {
    let applied = |rule: &str| {
        let text =
            after("every complex that holds K", &BLOCKED.replace("P::c + K::c <=> P.K::c", &format!("$0{rule}")));
        text.unwrap().lines().nth(1).unwrap().to_string()
    };
    assert_eq!(applied("P::c + K::c <=> P.K::c"), "P::c + ?X::c <=> P.?X::c ; ?X = {with K, without P}");
    assert_eq!(
        applied("P.K(S{p})::c <=> P::c + K(S{p})::c @ 2*[P.K(S{p})::c] | mass(1)"),
        "K(S{p})::P.?X::c <=> P::c + K(S{p})::?X::c @ 2*[K(S{p})::P.?X::c] | mass(1) ; ?X = {with K, without P}"
    );
}

#[test]
fn a_catalyst_stays_free_and_a_site_that_is_used_up_needs_no_bound() {
    let applied = |rule: &str| {
        let text =
            format!("$0{rule}\nI::c + K::c <=> I.K::c\n#! inits\n1 K(S{{u}})::c\n1 K(S{{p}})::c\n1 I::c\n1 L::c");
        after("every complex that holds K", &text).unwrap().lines().next().unwrap().to_string()
    };
    assert_eq!(
        applied("K(S{u})::c + K(S{p})::c => K(S{p})::c + K(S{p})::c @ 2*[K(S{u})::c]*[K(S{p})::c]"),
        "K(S{u})::?X::c + K(S{p})::c => K(S{p})::?X::c + K(S{p})::c @ 2*[K(S{u})::?X::c]*[K(S{p})::c] ; ?X = {with K}"
    );
    assert!(applied("K(S{u})::c + L::c <=> K(S{p}).L::c").ends_with("; ?X = {with K}"));
}

#[test]
fn an_init_that_is_set_feeds_the_list_of_a_rule_on_the_last_line() {
    let text =
        "#! inits\n1 K::c\n#! rules\nI::c + ?X::c <=> I.?X::c ; ?X = {with K, without I}\n?X::c => ; ?X = {with K}";
    let model = std::sync::Arc::new(Model::parse(text));
    let drug = bcsl_model::Complex::clone(&model.meanings[3].rules[0].left[0].complex);
    let configured = model.with_settings(&[bcsl_model::Setting::Init(drug, bcsl_model::Amount::Whole(5))]);
    assert_eq!(values(&configured, 4), ["I.K", "K"]);
}

#[test]
fn a_misspelt_keyword_is_repaired() {
    for typed in ["withuot", "Without"] {
        assert_eq!(after("`without`", &BLOCKED.replace("without", &format!("$0{typed}"))).unwrap(), BLOCKED);
    }
}

#[test]
fn a_list_is_not_incomplete_if_another_line_has_the_rest() {
    let short = BLOCKED.replace("{with K}", "{K, P.K, I.P.K}");
    assert_eq!(codes(&short), [(2, Code::IncompleteList)]);
    assert_eq!(codes(&format!("I.K(S{p})::c => I.K(S{u})::c\n{short}", p = "{p}", u = "{u}")), []);
    assert!(after("still leaves out all with I", &BLOCKED.replace("{with K}", "{K, P.K$0}")).is_some());
}
