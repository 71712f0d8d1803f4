//! Events, switches and the clock, against answers that can be worked out by hand.

use super::{check, last, ode, outcome, ssa};
use crate::obstacle::Cause;

#[test]
fn no_switch_is_stepped_over() {
    for (rate, expected) in [
        ("if(time > 500 & time < 500 + 1e-6, 1e6, 0)", 1.0),
        ("if(mod(time, 0.5) < 0.001, 1, 0)", 2.0),
        ("if(sin(time) > 0.999999, 1, 0)", 159.0 * 2.0 * 0.999999f64.acos()),
        ("floor(time/400)", 800.0),
        ("if([T::c] > 50 & [T::c] < 50.001, 1000, 0)", 1.0),
        ("if([T::c] < 4, sqrt(4 - [T::c]), 0)", 16.0 / 3.0),
    ] {
        check(&format!("=> A::c @ {rate}\n=> T::c @ 1"), &ode(1000.0), "A()::c", expected, 1e-5 * expected);
    }
}

#[test]
fn a_dose_keeps_its_digits_on_any_scale() {
    for dose in [1e-18, 1.0, 1e18] {
        let text = format!("A::c => B::c @ mass(1)\n#! inits\n1 C::c\n#! events\nat 1 do [A::c] = {dose:e}");
        check(&text, &ode(3.0), "A()::c", dose * (-2f64).exp(), 1e-6 * dose);
    }
}

#[test]
fn events_of_one_moment_read_first_and_a_result_shows_their_outcome() {
    let text = "#! events\nat 0.1 every 0.1 do [A::c] += 1\nat 0.3 do [B::c] = [A::c], [A::c] += 10\nwhen [A::c] > 5 do [C::c] += 1";
    for setup in [ode(0.3), ssa(0.3, 1)] {
        let outcome = outcome(text, &setup).unwrap();
        assert_eq!(["A()::c", "B()::c", "C()::c"].map(|name| last(&outcome, name)), [13.0, 2.0, 1.0]);
        assert_eq!(outcome.course.marks.len(), 5);
    }
}

#[test]
fn a_stochastic_run_follows_the_clock_and_conditions_on_it() {
    check("=> A::c @ 100*sin(time)**2", &ssa(std::f64::consts::PI, 2_000), "A()::c", 50.0 * std::f64::consts::PI, 1.5);
    check("#! events\nwhen mod(time, 1) > 0.999 do [A::c] += 1", &ssa(20.0, 1), "A()::c", 20.0, 0.0);
    let washed = "#! inits\n3 K(S{u})::c\n4 K(S{p})::c\n#! events\nat 1 do [K::c] = 0, [K(S{p})::c] += 1.6";
    check(washed, &ssa(2.0, 1), "K(S{p})::c", 2.0, 0.0);
    check(washed, &ssa(2.0, 1), "K(S{u})::c", 0.0, 0.0);
}

#[test]
fn what_cannot_go_on_names_its_line_and_keeps_what_came_before() {
    type Expected = fn(&Cause) -> bool;
    let cases: [(&str, Expected); 3] = [
        ("at 1 every 1e-12 do [A::c] += 1", |cause| matches!(cause, Cause::TooManyFirings { .. })),
        ("at 1 do [A::c] = ln(-1 - [A::c])", |cause| matches!(cause, Cause::EventValueNotFinite { flaw: Some(_), .. })),
        (
            "when [A::c] > 0 do [A::c] = 0, [B::c] = 1\nwhen [B::c] > 0 do [B::c] = 0, [A::c] = 1\nat 1 do [A::c] = 1",
            |cause| matches!(cause, Cause::EndlessEvents { .. }),
        ),
    ];
    for ((events, is_expected), setup) in itertools::iproduct!(cases, [ode(2.0), ssa(2.0, 1)]) {
        let outcome = outcome(&format!("#! events\n{events}"), &setup).unwrap();
        let obstacle = outcome.obstacle.unwrap();
        assert!(
            is_expected(&obstacle.cause) && obstacle.line.is_some() && outcome.course.times == [0.0, 0.5],
            "{obstacle:?}"
        );
    }
    let held = outcome("=> A::c @ if([A::c] < 1, 2, 0)\nA::c => @ mass(1)", &ode(10.0)).unwrap().obstacle.unwrap();
    assert!(matches!(*held.cause, Cause::Chatters { .. }) && held.line == Some(0), "{held:?}");
}

#[test]
fn a_picture_has_both_sides_of_a_jump() {
    let setup = ode(2.0).with(|options| options.picture = Some(20));
    let picture = outcome("#! events\nat 0.73 do [A::c] = 5", &setup).unwrap().picture.unwrap();
    let at_jump = picture.times.iter().zip(&picture.series[0].values).filter(|(time, _)| **time == 0.73);
    assert_eq!(at_jump.map(|(_, value)| *value).collect::<Vec<_>>(), [0.0, 5.0]);
}
