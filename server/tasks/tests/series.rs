//! Each command with each kind of series.

use serde_json::{Value, json};

use super::answers::{ask, assert_near, values};
use crate::{DrawSimulation, Sensitivity, Simulate, Steady};

/// At rest, A is 4 and B is 8.
const MODEL: &str = "make ~ => A::c @ s\nbind ~ A::c <=> B::c @ mass(on) | mass(1)\nlose ~ A::c => @ mass(k)
#! inits\n4 A::c\n8 B::c\n#! definitions\ns = 2\nk = 0.5\non = 2\nhalf = [B::c]/2\n#! observables\na: A::c";

/// The option that asks for a series, its name, and its value. Each but `k` is in proportion to `s` at rest.
fn kinds() -> Vec<(Value, &'static str, f64)> {
    let observed = [("a", 4.0), ("B", 8.0), ("half", 4.0), ("[A::c] + [B::c]", 12.0), ("lose", 2.0), ("bind_bw", 8.0)];
    let mut kinds = Vec::from(observed.map(|(name, value)| (json!({"observe": name}), name, value)));
    kinds.push((json!({"species": true}), "B::c", 8.0));
    kinds.extend([("make", 2.0), ("bind_fw", 8.0)].map(|(name, value)| (json!({"fluxes": true}), name, value)));
    kinds
}

fn with(mut options: Value, more: Value) -> Value {
    options.as_object_mut().unwrap().extend(more.as_object().unwrap().clone());
    options
}

#[test]
fn each_kind_has_its_value_over_time_and_at_the_steady_state() {
    for (asked, name, value) in kinds() {
        let with = |more: Value| with(asked.clone(), more);
        let course = ask(Simulate::new, MODEL, with(json!({"until": 1, "steps": 1})));
        assert_near(&values(&course, name), &[value; 2], 1e-6);
        let settled =
            ask(Simulate::new, MODEL, with(json!({"until": 1, "steps": 1, "fromSteady": true, "set": "s=4"})));
        assert_near(&values(&settled, name), &[2.0 * value; 2], 1e-6);
        for hysteresis in [false, true] {
            let scan = ask(Steady::new, MODEL, with(json!({"scan": "s=2,6", "hysteresis": hysteresis})));
            assert_near(&values(&scan, name), &[value, 3.0 * value], 1e-6);
        }
        for (response, factor) in [("end", 1.0), ("peak", 1.0), ("area", 3.0)] {
            let options = with(json!({"until": 3, "scan": "s=2", "response": response}));
            let responses = ask(|options| DrawSimulation::new(options, None), MODEL, options);
            assert_near(&values(&responses, name), &[factor * value], 1e-6);
        }
        let runs = with(json!({"until": 1, "steps": 1, "method": "ssa", "runs": 400, "seed": 1}));
        assert_near(&values(&ask(Simulate::new, MODEL, runs), name), &[value; 2], 0.1);
    }
}

#[test]
fn each_kind_has_its_sensitivity() {
    for (asked, name, value) in kinds() {
        for when in [json!({"steady": true, "of": "s"}), json!({"until": 300, "steps": 1, "of": "s"})] {
            let found = values(&ask(Sensitivity::new, MODEL, with(asked.clone(), when)), &format!("{name}/s"));
            assert_near(&found[found.len() - 1..], &[value], 1e-5);
        }
    }
}
