use itertools::Itertools;

use super::{compared, messages, verdict};
use crate::compare::Verdict::{Different, Same, Unknown};

const INITS: &str = "#! inits\n3 A::c\n2 B::c\n1 E::c";

fn with_flux(flux: &str) -> String {
    let flux =
        flux.replace('a', "[A::c]").replace('b', "[B::c]").replace("[A::c][B::c]s", "abs").replace("m[A::c]x", "max");
    format!("=> P::c @ flux({flux})\n{INITS}")
}

fn of_rules(old: &str, new: &str) -> crate::compare::Verdict {
    verdict(&format!("{old}\n{INITS}"), &format!("{new}\n{INITS}"))
}

#[test]
fn the_spelling_of_a_rate_makes_no_difference() {
    for (one, other) in [
        ("0.1*a + 0.2*a", "0.3*a"),
        ("2*a/(3 + a)", "1/(1.5/a + 0.5)"),
        ("a/(1 + a) + 1/(1 + a)", "1"),
        ("hill(a, 2, 2.5)", "a**2.5/(2**2.5 + a**2.5)"),
        ("(a + b)**2", "a*a + 2*a*b + b*b"),
        ("exp(1 - 2*time)*exp(time)", "exp(1)/exp(time)"),
        ("log10(a)", "ln(a)/ln(10)"),
        ("sqrt(a*b)", "a**0.5*sqrt(b)"),
        ("max(a, b)", "if(a > b, a, b)"),
        ("abs(a)", "a"),
        ("if(time < 1, a, time < 2, b, 3)", "if(time >= 2, 3, 1 <= time, b, a)"),
        ("if(2*a > 1 & b > 0, 1, 0)", "if(!(b <= 0), if(a > 0.5, 1, 0), 0)"),
        ("if(a*b > 1, a, 2)*2", "if(1 < b*a, 2*a, 4)"),
    ] {
        assert_eq!(verdict(&with_flux(one), &with_flux(other)), Same, "{one}, {other}");
    }
}

#[test]
fn a_change_is_found_however_rarely_it_shows() {
    for (one, other) in [
        ("1e9*a + 1e-9*a*b", "1e9*a + 2e-9*a*b"),
        ("a/(1e-20 + a)", "a/(2e-20 + a)"),
        ("a", "1.00000001*a"),
        ("if(a > 5, 1, 2)", "if(a > 5.00001, 1, 2)"),
        ("if(a > 5, 1, 2)", "if(a >= 5, 1, 2)"),
        ("if(a = 7, 1, 2)", "2"),
        ("if(time > 1e6 & time < 1000001 & a > 1e4, 3, 1)", "if(time > 1e6 & time < 1000001 & a > 1e4, 3.1, 1)"),
        ("if(a*b > 5, 1, 2)", "if(a*b > 5.001, 1, 2)"),
        ("if(mod(time, 24) < 12, 1, 0)", "if(mod(time, 24) < 12.01, 1, 0)"),
        ("1 + exp(-(time - 100)**2)", "1 + exp(-(time - 101)**2)"),
        ("min(a, 1e12)", "a"),
        ("floor(a)", "ceil(a) - 1"),
    ] {
        let expected = if one.starts_with("floor") { Unknown } else { Different };
        assert_eq!(verdict(&with_flux(one), &with_flux(other)), expected, "{one}, {other}");
    }
}

#[test]
fn an_amount_is_tried_below_zero_only_if_it_can_get_there() {
    let with = |flux: &str| with_flux(flux) + "\n#! rules\nA::c => @ flux(1)";
    assert_eq!(verdict(&with("abs(a)"), &with("a")), Different);
    assert_eq!(verdict(&with("abs(b)"), &with("b")), Same);
}

#[test]
fn how_a_flux_is_cut_into_rules_makes_no_difference() {
    let both_ways = "A::c <=> B::c @ mass(2) | mass(3)";
    for other in ["B::c => A::c @ flux(3*[B::c] - 2*[A::c])", "A::c => B::c @ 2*[A::c] - 3*[B::c]"] {
        assert_eq!(of_rules(both_ways, other), Same, "{other}");
    }
    assert_eq!(of_rules("A::c + E::c => B::c + E::c @ mass(2)", "A::c => B::c @ 2*[A::c]*[E::c]"), Same);
    assert_eq!(of_rules("A::c => B::c @ 2", "A::c => B::c @ 1.5\nA::c => B::c @ 0.5"), Same);
    // Only the first stops when the reactant runs out.
    assert_eq!(of_rules("A::c => B::c @ 2", "A::c => B::c @ flux(2)"), Different);
    assert_eq!(of_rules("A::c => B::c", "A::c => B::c\nA::c => B::c"), Same);
    assert_eq!(of_rules("A::c => B::c", "A::c + E::c => B::c + E::c"), Different);
}

#[test]
fn what_only_a_stochastic_run_sees_is_listed_and_leaves_the_verdict() {
    let [old, new] = ["mass(2)", "[A::c]**2"].map(|rate| format!("2 A::c => B::c @ {rate}\n{INITS}"));
    assert_eq!(verdict(&old, &new), Same);
    assert_eq!(
        messages(&old, &new),
        ["line 1: 1 reaction has the same flux, but fires differently in a stochastic run"]
    );
}

const RECEPTOR: &str = "bind ~ L::c + R::c <=> L.R::c @ mass(kon) | mass(kd)
pair ~ 2 L.R::c <=> L.R.L.R::c @ mass(kon) | mass(off/2)
fire ~ R(Y{u})::?X::c => R(Y{p})::?X::c @ mass(3) ; ?X = {with R.R}
#! inits
10 L::c
dose R(Y{u})::c
#! definitions
kon = 1
kd = 0.1
off = 2*kd
dose = 5
#! observables
active: total(R(Y{p}))";

#[track_caller]
fn check(edits: &[(&str, &str)], expected: &[&str]) {
    let edited = edits.iter().fold(RECEPTOR.to_string(), |text, (before, after)| text.replacen(before, after, 1));
    assert_eq!(messages(RECEPTOR, &edited), expected);
}

#[test]
fn each_edit_is_one_change_on_its_line() {
    check(&[("off/2", "off")], &["line 2, pair_bw: 3 reactions run at 2 times their rate"]);
    check(&[("kd = 0.1", "kd = 0.3")], &["line 9, kd: 0.1 → 0.3"]);
    check(&[("dose = 5", "dose = 6")], &["line 11, dose: 5 → 6"]);
    check(&[("10 L", "20 L")], &["line 5, L::c: 10 → 20"]);
    check(&[("mass(3)", "mass(3*time)")], &["line 3, fire: 2 reactions have another rate: `mass(3)` → `mass(3*time)`"]);
    check(&[("total(R(Y{p}))", "total(R(Y{p})::c)/2")], &["line 13, active: `total(R(Y{p}))` → `total(R(Y{p})::c)/2`"]);
    check(
        &[("kon = 1", "kon = 2"), ("mass(kon)", "mass(3*kon)")],
        &["line 1, bind_fw: 2 reactions run at 6 times their rate", "line 8, kon: 1 → 2"],
    );
    check(
        &[("#! inits", "block ~ I::c + R::c <=> I.R::c @ mass(1) | mass(1)\n#! inits\n1 I::c")],
        &["line 4, block: new, with 4 reactions and 3 new species", "line 6, I::c: 0 → 1"],
    );
}

#[test]
fn what_changes_no_equation_is_listed_aside() {
    let edited = RECEPTOR.replace("off/2", "off").replace("2*kd", "kd")
        + "\nfree: R::c\n#! properties\nnever [L.L::c]\n#! definitions\nspare = 1";
    let found = compared(RECEPTOR, &edited);
    assert_eq!(found.verdict, Same);
    assert!(found.changes.iter().all(|change| !change.counts));
    assert_eq!(
        messages(RECEPTOR, &edited),
        [
            "line 10, off: 0.2 → 0.1, which changes no equation",
            "line 14, free: new observable",
            "line 16: new property, `never [L.L::c]`",
            "line 18, spare: new parameter, which nothing uses"
        ]
    );
}

#[test]
fn one_direction_of_a_net_flux_has_its_factor() {
    let [old, new] = [3, 6].map(|back| format!("v ~ A::c <=> B::c @ flux(2*[A::c] - {back}*[B::c])\n{INITS}"));
    assert_eq!(messages(&old, &new), ["line 1, v: 1 reaction runs backwards at 2 times its rate"]);
}

#[test]
fn events_are_compared_by_what_they_do() {
    let of = |old: &str, new: &str| {
        let [old, new] = [old, new]
            .map(|events| format!("A::c => B::c @ mass(k)\n{INITS}\n#! definitions\nk = 1\n#! events\n{events}"));
        verdict(&old, &new)
    };
    assert_eq!(of("at 2 do [A::c] += 1, k = 3", "when time >= 2 do k = 3\nat 1 + 1 do [A::c] = [A::c] + 1"), Same);
    assert_eq!(of("at 1 do k = 2\nat 2 do k = 3", "at 2 do k = 3\nat 1 do k = 2"), Same);
    assert_eq!(of("at 1 do k = 2\nat 1 do k = 3", "at 1 do k = 3\nat 1 do k = 2"), Different);
    assert_eq!(of("at 1 do k = 2", "at 1.000001 do k = 2"), Different);
    assert_eq!(of("at 1 do k = 2", "at 1 every 5 do k = 2"), Different);
    assert_eq!(of("at 1 do k = 2", ""), Different);
    assert_eq!(of("when time > 24 do k = 2", "when time >= 24 do k = 2"), Different);
    assert_eq!(of("when [A::c] < 1 do k = 2", "when 2 > 2*[A::c] do k = 2"), Same);
    assert_eq!(of("when [A::c] < 1 do k = 2", "when [A::c] < 1.001 do k = 2"), Different);
}

#[test]
fn a_regulation_is_compared_by_the_rules_that_its_labels_stand_for() {
    let model = |[first, second]: [&str; 2], regulation: &str| {
        format!(
            "{first} ~ A::c => B::c @ mass(1)\n{second} ~ B::c => E::c @ mass(1)\n{INITS}\n#! regulation\n{regulation}"
        )
    };
    let ordered = model(["x", "y"], "type ordered\n(x, y)");
    assert_eq!(verdict(&ordered, &model(["p", "q"], "type ordered\n(p, q)")), Same);
    assert_eq!(verdict(&ordered, &model(["y", "x"], "type ordered\n(x, y)")), Different);
    assert_eq!(verdict(&ordered, &model(["x", "y"], "type concurrent-free\n(x, y)")), Different);
    let regular = |expression: &str| model(["x", "y"], &format!("type regular\n{expression}"));
    assert_eq!(verdict(&regular("(x;y)*"), &regular("x;(y;x)*")), Same);
    assert_eq!(verdict(&regular("(x;y)*"), &regular("x*;y")), Different);
}

/// Rings of conversions, whose species are all alike.
fn rings(prefix: &str, sizes: &[usize]) -> String {
    let name = |ring: usize, place: usize| format!("{prefix}{}::c", (ring * 1_000 + place) * 7_919 % 100_003);
    let all = sizes
        .iter()
        .enumerate()
        .flat_map(|(ring, &size)| (0..size).map(move |place| (name(ring, place), name(ring, (place + 1) % size))));
    let rules = all.clone().map(|(from, to)| format!("{from} => {to} @ mass(1)")).join("\n");
    format!("{rules}\n#! inits\n{}", all.map(|(from, _)| format!("1 {from}")).join("\n"))
}

#[test]
fn a_wrong_guess_among_symmetric_species_is_taken_back() {
    assert_eq!(verdict(&rings("A", &[3, 3, 6]), &rings("B", &[6, 3, 3])), Same);
    assert_eq!(verdict(&rings("A", &[3, 3]), &rings("B", &[6])), Different);
    assert_eq!(verdict(&rings("A", &[4; 200]), &rings("B", &[4; 200])), Same);
    let hard = [vec![6; 30], vec![3, 3]].concat();
    assert_ne!(compared(&rings("A", &hard), &rings("B", &[6; 31])).verdict, Same);
}

#[test]
fn names_decide_between_symmetric_species() {
    let model = |[left, right]: [&str; 2], rate: f64| {
        format!("=> {left}::c @ 1\n=> {right}::c @ 1\n{right}::c => @ mass(1)\n{left}::c => @ mass({rate})")
    };
    let found = compared(&model(["Mek", "Erk"], 1.0), &model(["Mek1", "Erk1"], 2.0));
    assert_eq!(
        found.renamed.iter().map(|pair| (&*pair.old, &*pair.new)).collect_vec(),
        [("Erk::c", "Erk1::c"), ("Mek::c", "Mek1::c")]
    );
    assert_eq!(
        found.changes.iter().map(|change| (change.old_line, change.factor)).collect_vec(),
        [(Some(4), Some(2.0))]
    );
}

#[test]
fn too_many_species_are_compared_rule_by_rule() {
    let switches =
        (0..30).map(|site| format!("P(s{site}{{u}})::c <=> P(s{site}{{p}})::c @ mass(k) | mass(2)")).collect_vec();
    let model = |rules: &[String]| {
        format!(
            "{}\n#! inits\n1 P({})::c\n#! definitions\nk = 1",
            rules.join("\n"),
            (0..30).map(|site| format!("s{site}{{u}}")).join(", ")
        )
    };
    let old = model(&switches);
    let reversed = model(&switches.iter().rev().cloned().collect_vec());
    let written_out = reversed.replacen("mass(k)", "k*[P(s29{u})::c]", 1);
    assert_eq!(compared(&old, &written_out).verdict, Same);
    let faster = compared(&old, &old.replacen("mass(k)", "mass(3*k)", 1));
    assert_eq!(
        (faster.verdict, &*faster.changes[0].message),
        (Different, "line 1: its reactions run at 3 times their rate")
    );
    assert_eq!(compared(&old, &old.replace("P(", "Q(")).verdict, Unknown);
}

#[test]
fn a_factor_is_that_of_the_whole_flux_when_a_parameter_changes_too() {
    let model =
        |rate: &str, value: u32| format!("A::c => @ mass({rate})\n#! inits\n1 A::c\n#! definitions\nk = {value}");
    assert_eq!(
        messages(&model("2*k", 1), &model("k", 4)),
        ["line 1: 1 reaction runs at 2 times its rate", "line 5, k: 1 → 4"]
    );
    assert!(messages(&model("2*k", 1), &model("k", 2))[0].contains("keeps its rate, though a parameter has changed"));
}

#[test]
fn an_edited_function_is_named_and_a_new_species_counted_once() {
    let model = |constant: u32| {
        format!("A::c => @ flux(f([A::c]))\n#! inits\n1 A::c\n#! definitions\nf(x) = x/({constant} + x)")
    };
    assert!(messages(&model(1), &model(2))[0].ends_with("through the function `f` on line 5"));
    let found = messages("#! inits\n1 A::c", "A::c => B::c @ mass(1)\nB::c => @ mass(1)\n#! inits\n1 A::c");
    assert_eq!(found, ["line 1: new, with 1 reaction and 1 new species", "line 2: new, with 1 reaction"]);
}

#[test]
fn an_amount_that_is_not_proved_positive_may_be_negative() {
    for source in [
        "=> V::c @ I - [V::c]\n#! definitions\nI = 1\n#! events\nat 10 do I = -5",
        "=> V::c @ flux(if(time > 20 & time < 25, -5, 1) - [V::c])",
        "=> W::c @ flux(-1)\n#! events\nat 10 do [V::c] = [W::c]",
        "V::c => @ flux(1)\n#! inits\n1 V::c",
    ] {
        let model = |read: &str| format!("=> P::c @ flux({read})\n{source}");
        assert_eq!(verdict(&model("abs([V::c])"), &model("[V::c]")), Different, "{source}");
    }
    let drained = |rate: &str| format!("A::c => @ flux(1)\nA::c => B::c @ {rate}\n#! inits\n1 A::c");
    assert_eq!(verdict(&drained("2"), &drained("flux(if([A::c] != 0, 2, 0))")), Different);
    assert_eq!(verdict(&drained("2"), &drained("flux(if([A::c] > 0, 2, 0))")), Same);
    assert_eq!(verdict(&drained("[A::c]**2"), &drained("flux([A::c]**2)")), Different);
}

#[test]
fn a_narrow_pulse_a_quotient_of_zeros_and_the_order_of_events_are_not_overlooked() {
    let model = |flux: &str| format!("=> P::c @ flux({flux})\nA::c => B::c @ mass(1)\n#! inits\n1 A::c");
    let pulse =
        |height: u32| model(&format!("1 + [A::c]**2/(1 + [A::c])**30 + {height}*exp(-(time - 2*137 - 311)**2)"));
    assert_ne!(verdict(&pulse(100), &pulse(200)), Same);
    assert_ne!(verdict(&model("if([A::c]/[B::c] > 1, 1, 2)"), &model("if([A::c]/[B::c] <= 1, 2, 1)")), Same);
    assert_ne!(verdict(&model("if([A::c]/([A::c] + [B::c]) >= 0, 1, 2)"), &model("1")), Same);
    let events = |second: &str| format!("=> P::c @ 1\n#! events\nat 10 do [P::c] = 0\nat {second} do [P::c] = 5");
    assert_ne!(verdict(&events("10"), &events("9.999999999")), Same);
}

#[test]
fn an_init_reads_a_parameter_before_any_event_sets_it() {
    let model = |amount: &str| {
        format!("A::c => @ mass(k)\n#! inits\n{amount} A::c\n#! definitions\nk = 5\n#! events\nat 1 do k = 2")
    };
    assert_eq!(verdict(&model("k"), &model("5")), Same);
}
