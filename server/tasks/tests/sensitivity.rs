use bcsl_testing::for_seeds;
use itertools::Itertools;
use serde_json::{Value, json};

use super::answers::{ask, assert_near, values};
use crate::{Sensitivity, Simulate, Steady};

const PARAMETERS: [&str; 4] = ["a", "b", "c", "d"];

/// Compares each sensitivity of `y` with the difference of two runs.
#[track_caller]
fn hold_to_differences(model: &str, numbers: [f64; 4], options: Value) {
    let with = |changed: &str, factor: f64| {
        let value = |(name, number): (&&str, f64)| {
            format!("{name} = {:e}", if *name == changed { number * factor } else { number })
        };
        format!("{model}\n#! definitions\n{}", PARAMETERS.iter().zip(numbers).map(value).join("\n"))
    };
    let mut exact = options.clone();
    exact["rtol"] = 1e-12.into();
    let is_steady = exact.as_object_mut().unwrap().remove("steady").is_some();
    let run = |text: String| {
        let answer =
            if is_steady { ask(Steady::new, &text, exact.clone()) } else { ask(Simulate::new, &text, exact.clone()) };
        values(&answer, "y")
    };
    let found = ask(Sensitivity::new, &with("", 1.0), options);
    let size = run(with("", 1.0)).into_iter().fold(0.0, f64::max);
    assert!(found["error"].is_null(), "{} in\n{}", found["error"], with("", 1.0));
    for name in PARAMETERS {
        let up = run(with(name, 1.0 + 1e-5));
        let down = run(with(name, 1.0 - 1e-5));
        let differences = up.iter().zip(down).map(|(up, down)| (up - down) / 2e-5).collect_vec();
        let sensitivities = values(&found, &format!("y/{name}"));
        let largest = differences.iter().fold(size, |most, one| one.abs().max(most));
        assert_eq!(sensitivities.len(), differences.len(), "a run ended early, in\n{}", with("", 1.0));
        let agree = sensitivities.iter().zip(&differences).all(|(a, b)| (a - b).abs() <= 2e-5 * largest);
        assert!(agree, "for {name}, {sensitivities:?} is not {differences:?}, in\n{}", with("", 1.0));
    }
}

#[test]
fn sensitivities_agree_with_differences_through_rates_inits_and_events() {
    const RULES: [&str; 10] = [
        "X::c => Y::c @ mass(P)",
        "X::c + Y::c <=> X.Y::c @ mass(P) | mass(Q)",
        "Y::c => X::c @ P*hill([Y::c], Q, 2)",
        "X::c => Y::c @ P",
        "=> X::c @ if(time < P, Q, 0.1)",
        "=> Y::c @ if([X::c] > P, Q, 0)",
        "=> X::c @ P*exp(-Q*time)",
        "Y::c => @ flux(P*[Y::c]**(1 + Q))",
        "=> Y::c @ floor(time/P)*Q",
        "Y::c => @ mass(level)",
    ];
    const EVENTS: [&str; 6] = [
        "at P do [X::c] += Q",
        "at P/2 every Q do [Y::c] = [Y::c]/2 + time",
        "when [X::c] < P/2 do [X::c] += Q",
        "when time > 2*P do level = Q*[Y::c]",
        "at P + Q do level += Q",
        "when level > 0.55 do [Y::c] += P",
    ];
    for_seeds(150, |rng| {
        let mut pick = |lines: &[&str], count: usize| {
            let mut line = |_| {
                let line = lines[rng.usize(..lines.len())];
                line.replace('P', PARAMETERS[rng.usize(..4)]).replace('Q', PARAMETERS[rng.usize(..4)])
            };
            (0..count).map(&mut line).join("\n")
        };
        let rules = pick(&RULES, 3);
        let events = pick(&EVENTS, 2);
        let model = format!(
            "X::c => @ mass(0.3)\n{rules}\n#! inits\n(3*a) X::c\n(b + c) Y::c\n#! events\n{events}\n#! observables\ny: [Y::c] + d*[X::c]"
        );
        let numbers = [0.731, 1.137, 0.913, 1.571].map(|number| number * (1.0 + rng.usize(..1000) as f64 / 3001.0));
        hold_to_differences(&(model + "\n#! definitions\nlevel = 0.5"), numbers, json!({"until": 4.1, "steps": 3}));
    });
}

#[test]
fn at_and_from_the_steady_state_they_keep_the_totals_and_remember_the_way() {
    let models = [
        "X::c + Y::c <=> X.Y::c @ mass(1e5*c) | mass(1e5*d)",
        "X::c => Y::c @ mass(c)\n2 X::c => Z::c @ mass(d)",
        "=> Y::c @ c*hill([X::c], d, 3)\nY::c => @ mass(1e-6)",
        "X::c => Y::c @ c\nX::c => @ mass(d)",
        "=> X::c @ flux(c*([Y::c] - [X::c]))\n=> Y::c @ flux(d*([X::c] - [Y::c]))",
    ];
    for rules in models {
        let model =
            format!("{rules}\n#! inits\na X::c\nb Y::c\n#! observables\ny: Y::c\n#! events\nat c do [X::c] += d");
        hold_to_differences(&model, [2.0, 1.5, 0.7, 1.3], json!({"steady": true}));
        hold_to_differences(&model, [2.0, 1.5, 0.7, 1.3], json!({"fromSteady": true, "until": 3, "steps": 3}));
    }
}

#[test]
fn a_total_of_many_species_carries_them() {
    let rule = |site: u32| {
        format!("P(s{site}{{u}})::c => P(s{site}{{p}})::c @ a*{site}*[P(s{site}{{u}})::c]/(b + [P(s1{{p}})::c])\n")
    };
    let model = (1..=4).map(rule).collect::<String>()
        + "#! inits\nc P(s1{u},s2{u},s3{u},s4{u})::c\n#! observables\ny: d*[P(s2{p},s3{u})::c]";
    hold_to_differences(&model, [1.0, 2.0, 3.0, 4.0], json!({"until": 2, "steps": 4}));
}

#[test]
fn only_what_rests_on_nothing_is_varied_unless_it_is_asked_for() {
    let model = "A::c => @ mass(k)\n#! inits\n2 A::c\n#! definitions\nk = 2*half\nhalf = 0.5\nnone = 0\nf = [A::c]";
    let with = |of: &str| ask(Sensitivity::new, model, json!({"until": 1, "steps": 1, "of": of}));
    let parameters =
        with("")["series"].as_array().unwrap().iter().map(|series| series["parameter"].clone()).collect_vec();
    assert_eq!(parameters, ["half", "none"]);
    assert_near(&values(&with("k,A::c"), "A::c/k"), &[0.0, -2.0 / 1f64.exp()], 1e-6);
    assert_near(&values(&with("k,A::c"), "A::c/A::c"), &[2.0, 2.0 / 1f64.exp()], 1e-6);
    assert!(with("f")["refused"].to_string().contains("no constant"));
    assert!(with("halv")["refused"].to_string().contains("did you mean `half`?"));
}

#[test]
fn two_events_of_one_moment_whose_order_matters_have_none() {
    let model = |second: &str| {
        format!(
            "A::c => @ mass(1)\n#! inits\n1 A::c\n#! definitions\nt = 1\n#! events\nat t do [A::c] += 1\nat 1 do {second}"
        )
    };
    let answer = |second: &str| ask(Sensitivity::new, &model(second), json!({"until": 2, "steps": 1}));
    assert_near(&values(&answer("[A::c] += 5"), "A::c/t"), &[0.0, 1.0 / 1f64.exp()], 1e-6);
    assert_eq!(answer("[A::c] = 2*[A::c]")["error"]["kind"], "no-sensitivity");
}
