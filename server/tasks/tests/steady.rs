use serde_json::{Value, json};

use super::answers::{ask, assert_near, values};
use crate::{Simulate, Steady};

fn steady(text: &str) -> Value {
    ask(Steady::new, text, json!({}))
}

#[track_caller]
fn assert_refused(text: &str, words: &str) {
    let answer = steady(text);
    assert!(answer["refused"].as_str().is_some_and(|message| message.contains(words)), "{answer}");
}

fn brusselator(b: f64) -> String {
    format!("=> X::c @ 1\n2 X::c + Y::c => 3 X::c @ [X::c]**2*[Y::c]\nX::c => Y::c @ mass({b})\nX::c => @ mass(1)\n")
}

#[test]
fn slow_is_not_steady() {
    for (fast, slow) in itertools::iproduct!([1e6, 1.0, 1e-9], [1e6, 1.0, 1e-5, 1e-9]) {
        let model = format!(
            "A::c <=> B::c @ mass({fast:e}) | mass({fast:e})\nB::c <=> C::c @ mass(3*{slow:e}) | mass({slow:e})
            #! inits\n5 A::c\n5 B::c"
        );
        let answer = steady(&model);
        assert_near(&values(&answer, "C::c"), &[6.0], 1e-8);
        assert_eq!(answer["stable"], json!([true]));
    }
}

#[test]
fn a_total_that_only_rounding_would_change_is_kept() {
    let model = "=> A::c @ flux(0.7*[B::c] - 0.3*[A::c])\n=> B::c @ flux(0.1*(3*[A::c] - 7*[B::c]))\n#! inits\n1 A::c";
    let answer = steady(model);
    assert_near(&values(&answer, "A::c"), &[0.7], 1e-7);
    assert_eq!(answer["stable"], json!([true]));
}

#[test]
fn where_the_way_decides_the_steady_state_is_the_one_at_its_end() {
    let race = "A::c => B::c @ mass(1)\n2 A::c => C::c @ [A::c]**2/2\n#! inits\n3 A::c";
    assert_near(&values(&steady(race), "B::c"), &[4f64.ln()], 1e-6);
    assert_eq!(values(&steady(race), "A::c"), [0.0]);
    assert_eq!(values(&steady("2 A::c => B::c @ mass(1)\n#! inits\n2 A::c"), "A::c"), [0.0]);
    let exhausted = "A::c => B::c @ 1\nB::c => C::c @ mass(1e-9)\n#! inits\n2 A::c";
    assert_near(&values(&steady(exhausted), "C::c"), &[2.0], 1e-7);
}

#[test]
fn a_trace_that_multiplies_leaves_the_empty_state() {
    let model = "X::c => 2 X::c @ mass(1)\nX::c => @ [X::c]**2/100\nA::c <=> B::c @ mass(1) | mass(1)
        #! inits\nx0 X::c\n1 A::c\n#! definitions\nx0 = 1";
    let answer = ask(Steady::new, model, json!({"scan": "x0=0,1e-30,1000"}));
    assert_near(&values(&answer, "X::c"), &[0.0, 100.0, 100.0], 1e-8);
    assert_eq!(answer["stable"], json!([false, true, true]));
}

#[test]
fn stability_is_judged_within_the_conserved_totals() {
    let binding = "A::c + B::c <=> A.B::c @ mass(1e3) | mass(1e-3)\n#! inits\n1 A::c\n2 B::c\n";
    assert_eq!(steady(binding)["stable"], json!([true]));
    let on_the_spot = brusselator(3.0) + binding + "1 X::c\n3 Y::c";
    let answer = steady(&on_the_spot);
    assert_eq!((&answer["stable"], values(&answer, "Y::c")), (&json!([false]), vec![3.0]));
}

#[test]
fn a_slowly_damped_oscillation_reaches_a_steady_state_and_a_lasting_one_does_not() {
    assert_near(&values(&steady(&brusselator(1.998)), "Y::c"), &[1.998], 1e-8);
    assert_refused(&brusselator(2.05), "oscillates");
    assert_refused(&(brusselator(3.0) + "=> Count::c @ [X::c]"), "oscillates for ever, with a period of 7.157");
    let predators =
        "X::c => 2 X::c @ mass(1)\nX::c + Y::c => 2 Y::c @ mass(1)\nY::c => @ mass(1)\n#! inits\n2 X::c\n1 Y::c";
    assert_refused(predators, "oscillates");
    assert_refused("=> A::c @ 1 + sin(time)\nA::c => @ mass(1)", "period of 6.283");
    let fuelled = brusselator(3.0).replace("mass(3)", "mass([F::c])") + "F::c => @ mass(1e-4)\n#! inits\n3 F::c";
    assert_near(&values(&steady(&fuelled), "X::c"), &[1.0], 1e-8);
}

#[test]
fn growth_is_named_only_if_it_does_not_end() {
    for rule in ["=> A::c @ 1e-9", "A::c => 2 A::c @ mass(1)", "=> A::c @ [A::c]**2", "=> A::c @ exp(-[A::c])"] {
        assert_refused(&format!("{rule}\n#! inits\n1 A::c"), "`A()::c` grows without bound");
    }
    assert_refused("=> A::c @ 1\nA::c <=> B::c @ mass(1e3) | mass(1e3)", "grows");
    assert_near(&values(&steady("=> A::c @ 1e6\nA::c => @ mass(1e-9)"), "A::c"), &[1e15], 1e-8);
}

#[test]
fn the_clock_runs_on_the_way_to_the_steady_state_but_not_before_the_start() {
    let model = "=> A::c @ if(time < 500, 1, 3)\nA::c => @ mass(1)\n#! events\nat 0 do [A::c] += 10";
    assert_near(&values(&steady(model), "A::c"), &[3.0], 1e-8);
    let course = ask(Simulate::new, model, json!({"until": 1, "steps": 1, "fromSteady": true}));
    assert_near(&values(&course, "A::c"), &[11.0, 1.0 + 10.0 / 1f64.exp()], 1e-6);
}

#[test]
fn a_model_too_large_for_whole_factors_reaches_a_steady_state() {
    let sites = (1..=10).map(|site| format!("s{site}{{u}}")).collect::<Vec<_>>().join(",");
    let rule =
        |site: u32| format!("P(s{site}{{u}})::c <=> P(s{site}{{p}})::c @ mass({site}/2**{site}) | mass(1/2**{site})\n");
    let model = (1..=10).map(rule).collect::<String>()
        + &format!("#! inits\n11 P({sites})::c\n#! observables\nlast: P(s10{{p}})::c");
    assert_near(&values(&steady(&model), "last"), &[10.0], 1e-5);
}

#[test]
fn what_has_no_steady_state_is_refused() {
    let model = "A::c => @ mass(k)\n#! inits\na0 A::c\n#! definitions\nk = 1\na0 = 1";
    let refusal = |options: Value| ask(Steady::new, model, options)["refused"].to_string();
    assert!(refusal(json!({"method": "ssa"})).contains("needs ODEs"));
    assert!(refusal(json!({"hysteresis": true})).contains("needs `scan`"));
    assert!(refusal(json!({"hysteresis": true, "scan": "a0=1,2"})).contains("only sets an init"));
}
