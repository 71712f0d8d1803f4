//! Verdicts and probabilities against closed forms, and a cut space against the whole.

use bcsl_model::{Model, RateOptions};
use bcsl_testing::for_seeds;
use itertools::Itertools;

use crate::*;

const WHOLE: Limits = Limits { bound: None, max_states: 100_000 };

fn findings(text: &str, properties: &[&str], limits: Limits) -> Vec<Finding> {
    let model = Model::parse(&format!("{text}\n#! properties\n{}", properties.join("\n")));
    let read = model.properties().collect_vec();
    assert_eq!(read.len(), properties.len(), "{properties:?}");
    verify(
        &model,
        &read,
        Effort::full(limits, RateOptions { default_rate: Some(1.0), ..Default::default() }),
        None,
        &mut |_| true,
    )
}

const SWITCH: &str =
    "A{x}::c <=> A{y}::c\nA{y}::c => A{z}::c\nA{x}::c => A{x}::c\n#! inits\nA{x}::c\n#! observables\ndone: A{z}::c";

#[test]
fn each_operator_has_its_meaning() {
    let holding = [
        "possibly done = 1",
        "always possibly [A{z}::c]",
        "!eventually deadlock",
        "EG ![A{z}::c]",
        "AX [A{y}::c]",
        "EX EX deadlock",
        "E(done < 1 U done > 0)",
        "!A(done < 1 U done > 0)",
        "A([A{x}::c] U [A{y}::c])",
        "AG ([A{z}::c] -> AG [A{z}::c])",
        "never 2*[A{_}::c] != 1 + 1",
        "false -> false & false",
        "true | false & false",
        "P>=1 [F deadlock]",
        "P<1 [F<=1e3 deadlock]",
    ];
    for (property, finding) in holding.iter().zip(findings(SWITCH, &holding, WHOLE)) {
        assert_eq!(finding.holds, Some(true), "{property}");
    }
}

#[test]
fn a_verdict_comes_with_its_path_and_a_loop_is_marked() {
    let asked = [
        "never [A{z}::c]",
        "eventually [A{z}::c]",
        "always ([A{y}::c] -> eventually [A{x}::c])",
        "always possibly deadlock",
    ];
    let traces = findings(SWITCH, &asked, WHOLE)
        .into_iter()
        .map(|finding| finding.trace.map(|trace| (trace.path.len(), trace.loop_start)));
    assert_eq!(traces.collect_vec(), [Some((2, None)), Some((2, Some(0))), Some((2, Some(2))), None]);
}

#[test]
fn probabilities_are_right_also_where_rates_lie_far_apart() {
    let probability = |text: &str, property| findings(text, &[property], WHOLE)[0].exact_probability().unwrap();
    let near = |found: f64, expected: f64| assert!((found - expected).abs() < 1e-8, "{found} is not {expected}");
    near(probability("A::c => @ 2*[A::c]\n#! inits\n3 A::c", "P=? [F<=0.5 [A::c] = 0]"), (1.0 - (-1f64).exp()).powi(3));
    near(probability("=> A::c @ 3", "P=? [G<=1 [A::c] < 2]"), 4.0 * (-3f64).exp());
    let stiff = "A::a <=> A::b @ 1e9\nA::a => A::y @ 1e-3\nA::b => A::n @ 3e-3\n#! inits\nA::a";
    near(probability(stiff, "P=? [F [A::y]]"), 0.25);
    near(probability("A::c => 2 A::c @ 1\nA::c => @ 1\n#! inits\n300 A::c", "P=? [[A::c] > 0 U [A::c] >= 1000]"), 0.3);
    assert_eq!(
        findings("A::c => A::y @ 1\nA::c => A::n @ 9\n#! inits\nA::c", &["P>=0.1 [F [A::y]]"], WHOLE)[0].holds,
        Some(true)
    );
}

#[test]
fn endless_states_allow_an_argument_or_a_path_but_no_guess() {
    let asked = ["never [G{on}.G{on}::c]", "possibly [M::c] >= 7", "always [M::c] >= 0", "P=? [F [M::c] < 0]"];
    let found = findings(
        "=> M::c\n2 G{on}::c => G{on}.G{on}::c\n#! inits\nG{on}::c",
        &asked,
        Limits { max_states: 5_000, ..WHOLE },
    );
    assert_eq!(found.iter().map(|finding| finding.holds).collect_vec(), [Some(true), Some(true), None, None]);
    assert_eq!(found[3].probability, Some((0.0, 1.0)));
}

#[test]
fn what_a_part_of_the_space_says_is_true_of_the_whole() {
    let mut decided = 0;
    let mut undecided = 0;
    for_seeds(300, |rng| {
        let text = bcsl_testing::model(rng).replace("@-1e-3", "@1e-3");
        let a = "[K::c] > [K(S{p})::c] + [K.K::c]";
        let b = "[K::d] + [L::c] + [K.B::c] > 0";
        let asked = [
            format!("AG EF {a}"),
            format!("AF ({b} | deadlock)"),
            format!("EG !({b})"),
            format!("A({a} U AX {b})"),
            format!("EX AG {a}"),
            format!("P=? [{a} U {b}]"),
            format!("P=? [G<=0.5 {a}]"),
            "P=? [F<=1 deadlock]".into(),
        ];
        let asked = asked.each_ref().map(String::as_str);
        let whole = findings(&text, &asked, Limits { bound: Some(4), max_states: 2_000 });
        // On their own, these need no states beyond those that settle them.
        for (alone, together) in
            findings(&text, &asked[5..7], Limits { bound: Some(4), max_states: 2_000 }).iter().zip(&whole[5..])
        {
            let gap =
                alone.exact_probability().zip(together.exact_probability()).map(|(alone, together)| alone - together);
            assert!(gap.is_none_or(|gap| gap.abs() < 1e-6) && alone.is_decided >= together.is_decided, "{text}");
        }
        let part = findings(&text, &asked, Limits { bound: Some(rng.usize(1..4) as u64), max_states: rng.usize(1..8) });
        for ((whole, part), property) in whole.iter().zip(&part).zip(asked) {
            assert!(part.holds.is_none() || part.holds == whole.holds, "{property} in\n{text}");
            let within =
                |((low, high), (least, most)): ((f64, f64), (f64, f64))| low <= least + 1e-6 && most <= high + 1e-6;
            assert!(part.probability.zip(whole.probability).is_none_or(within), "{property} in\n{text}");
            if part.is_decided {
                decided += 1;
            } else {
                undecided += 1;
            }
        }
    });
    assert!(decided > 500 && undecided > 100, "{decided} {undecided}");
}

fn has_digits(text: &str, property: &str, expected: f64) {
    let finding = &findings(text, &[property], WHOLE)[0];
    let is_near = |found: f64| (found - expected).abs() <= (2e-4 * expected).min(2e-7);
    assert!(
        finding.exact_probability().is_some_and(is_near),
        "{property} is {:?}, not {expected:e}",
        finding.probability
    );
}

#[test]
fn a_small_probability_has_its_digits() {
    let race = "A::c => B::c @ 3e-20\nA::c <=> D::c @ 1 | 1\nA::c => C::c @ 1\n#! inits\nA::c";
    has_digits(race, "P=? [F [B::c]]", 3e-20);
    has_digits(race, "P=? [F<=200 [B::c]]", 3e-20);
    has_digits("=> A::c @ 2", "P=? [G<=100 [A::c] = 0]", (-200f64).exp());
    has_digits("A::c => @ [A::c]\n#! inits\n40 A::c", "P=? [F<=0.1 [A::c] = 0]", (1.0 - (-0.1f64).exp()).powi(40));
}

#[test]
fn a_fast_rate_costs_no_time() {
    let binding = |count: u32, fast: f64| {
        format!("A::c <=> B::c @ {fast:e}*[A::c] | {fast:e}*[B::c]\nB::c => C::c @ 2e-4*[B::c]\n#! inits\n{count} A::c")
    };
    let gone = |time: f64| 1.0 - (-1e-4 * time).exp();
    has_digits(&binding(1, 1e15), "P=? [F<=1e4 [C::c]]", gone(1e4));
    has_digits(&binding(70, 1e7), "P=? [F<=5e4 [C::c] = 70]", gone(5e4).powi(70));
    has_digits(&binding(12, 1e7), "P=? [F<=500 [C::c] = 12]", gone(500.0).powi(12));
    has_digits(&binding(3, 1e7), "P=? [G<=1e5 [C::c] = 0]", (-30f64).exp());
}

#[test]
fn a_state_behind_a_rate_of_zero_plays_no_part() {
    for room in ["(1 - [A::c]/3)", "(0.3 - 0.1*[A::c])", "(0.1*3 - [A::c]/10)"] {
        has_digits(&format!("=> A::c @ {room}"), "P=? [F [A::c] >= 4]", 0.0);
    }
    let refused = &findings("=> A::c @ 2.5 - [A::c]", &["P=? [F [A::c] >= 4]"], WHOLE)[0];
    assert!(matches!(refused.basis, Basis::Refused(_)));
}
