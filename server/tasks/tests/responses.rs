use serde_json::{Value, json};

use super::answers::{ask, assert_near, values};
use crate::{DrawSimulation, Simulate};

fn response(model: &str, response: &str, mut options: Value) -> f64 {
    options["response"] = response.into();
    values(&ask(Simulate::new, model, options), "y")[0]
}

#[test]
fn a_drawn_simulation_is_its_responses_if_those_are_asked_for() {
    let model = "A::c => @ mass(k)\n#! inits\n1 A::c\n#! definitions\nk = 1";
    let draw = |options| DrawSimulation::new(options, None);
    let mut options = json!({"until": 1, "scan": "k=0,1"});
    assert_eq!(ask(draw, model, options.clone()), ask(Simulate::new, model, options.clone()));

    options["response"] = "end".into();
    assert_near(&values(&ask(draw, model, options), "A::c"), &[1.0, (-1f64).exp()], 1e-6);
}

#[test]
fn peak_and_area_come_from_the_solution_between_samples_and_jumps() {
    let doses = "A::c => @ mass(1)\n#! events\nat 0.3 every 1 do [A::c] = 5 - time\n#! observables\ny: A::c";
    assert_near(&[response(doses, "peak", json!({"until": 2, "steps": 1}))], &[4.7], 1e-9);
    let area = 4.7 * (1.0 - (-1f64).exp()) + 3.7 * (1.0 - (-0.7f64).exp());
    assert_near(&[response(doses, "area", json!({"until": 2, "steps": 1}))], &[area], 1e-6);
    assert_near(&[response(doses, "peak", json!({"from": 1, "until": 2}))], &[3.7], 1e-9);

    let decay = |y: &str| format!("A::c => @ mass(1)\n#! inits\n1 A::c\n#! observables\ny: {y}");
    assert_near(&[response(&decay("if([A::c] > 0.5, 1, 0)"), "area", json!({"until": 9}))], &[2f64.ln()], 1e-6);
    assert_near(&[response(&decay("time*[A::c]"), "peak", json!({"until": 1e6}))], &[(-1f64).exp()], 1e-6);
}

#[test]
fn of_stochastic_runs_a_response_is_the_mean_of_the_runs_responses() {
    let model = "A::c => B::c @ mass(1)\nB::c => @ mass(50)\n#! inits\n1 A::c\n#! observables\ny: B::c\n";
    let options = json!({"until": 30, "steps": 1, "method": "ssa", "runs": 4000, "seed": 1});
    for model in [model.to_string(), format!("{model}#! events\nat 29 do [A::c] = 0")] {
        assert_eq!(response(&model, "peak", options.clone()), 1.0);
        assert_near(&[response(&model, "area", options.clone())], &[0.02], 0.06);
    }
}

#[test]
fn a_flux_is_named_by_its_label_or_line_and_is_the_same_in_both_methods() {
    let model = "bind ~ A::c + B::c <=> A.B::c @ mass(2) | mass(3)
        A::c <=> B::c @ mass(1) | mass(7)
        net ~ B::c => C::c @ flux([C::c] - [B::c])
        K(S{u}).K.K::c => K(S{p}).K.K::c @ mass(1)
        #! inits\n5 A::c\n4 B::c\n2 A.B::c\n1 C::c\n3 K(S{u}).K(S{u}).K(S{p})::c\n2 K(S{u}).K(S{u}).K(S{u})::c";
    for method in ["ode", "ssa"] {
        let answer = ask(Simulate::new, model, json!({"until": 1, "fluxes": true, "method": method, "seed": 1}));
        let first = ["bind_fw", "bind_bw", "line 2", "net", "line 4"].map(|name| values(&answer, name)[0]);
        assert_near(&first, &[40.0, 6.0, -23.0, -3.0, 12.0], 1e-12);
    }
}

#[test]
fn the_flux_of_a_stochastic_rule_is_how_often_it_fires() {
    let model = "K(S{u}).K.K::c + K(S{p}).K.K::c => K(S{u}).K.K::c + K(S{p}).K.K::c + N::c @ mass(1)
        #! inits\n3 K(S{u}).K(S{u}).K(S{p})::c\n2 K(S{u}).K(S{u}).K(S{u})::c";
    let options = json!({"until": 2000, "steps": 1, "fluxes": true, "observe": "N::c", "method": "ssa", "seed": 1});
    let answer = ask(Simulate::new, model, options);
    assert_near(&[values(&answer, "N::c")[1] / 2000.0], &values(&answer, "line 1")[..1], 0.03);
}

#[test]
fn a_scanned_flux_may_change_its_direction() {
    let model = "A::c => B::c @ flux(k)\n#! inits\n3 B::c\n#! definitions\nk = 1";
    let answer = ask(Simulate::new, model, json!({"until": 99, "steps": 1, "scan": "k=1,-1", "method": "ssa"}));
    assert_eq!([0, 1].map(|at| values(&answer[at], "A::c")[1]), [0.0, 3.0]);
}
