//! What becomes of a push, and whether the amounts come to rest or go round.

use super::{Setup, ode, prepare, read};
use crate::{Cause, Options, Stability};

#[track_caller]
fn check(text: &str, expected: Stability) {
    let (_, found) = read(text, f64::INFINITY, None);
    assert_eq!(found.obstacle, None, "{text}");
    assert_eq!(found.steady_state.unwrap().stability, Some(expected), "{text}");
}

#[track_caller]
fn check_period(text: &str, expected: f64) {
    match read(text, f64::INFINITY, None).1.obstacle.map(|obstacle| *obstacle.cause) {
        Some(Cause::Oscillates { period, .. }) => assert!((period - expected).abs() < 1e-3 * expected, "{period}"),
        other => panic!("{other:?} for {text}"),
    }
}

#[test]
fn growth_from_nothing_is_found_however_the_rate_and_the_init_are_spelt() {
    cov_mark::check!(what_was_left_out_may_invade);
    let rates =
        ["hill(x, 1, 1)", "x/(1 + x)", "if(x > 0, x, 0)", "max(x, 0)", "abs(x)", "1 - exp(-x)", "x**2/(x + x**2)"];
    for inits in ["", "0 A::c", "none A::c"] {
        let model = |rate: &str| {
            let definitions = "#! definitions\nx = [A::c]\nnone = 0";
            format!("A::c => 2 A::c @ {rate}\nA::c => @ mass(0.1)\n#! inits\n{inits}\n{definitions}")
        };
        for rate in rates.into_iter().chain(["sqrt(x)", "1e-3", "mass(1)"]) {
            check(&model(rate), Stability::Unstable);
        }
        for rate in ["0.05*hill(x, 1, 1)", "0.05*abs(x)", "hill(x, 1, 2)", "x**1.5"] {
            check(&model(rate), Stability::Stable);
        }
    }
}

#[test]
fn a_sensitivity_passes_through_an_amount_of_zero() {
    cov_mark::check!(rate_has_its_slope_at_zero);
    let text = "A::c => 2 A::c @ hill([A::c], 2, 1)\n#! inits\n(k - 1) A::c\n#! definitions\nk = 1";
    let tangent = read(text, 2.0, Some("k")).1.readings[0].tangents.row(0)[0];
    assert!((tangent - 1f64.exp()).abs() < 1e-4, "{tangent}");
}

#[test]
fn at_an_eigenvalue_of_zero_pushes_decide() {
    cov_mark::check!(pushes_are_tried);
    check("2 A::c + B::c => 3 A::c @ mass(1)\n#! inits\n1 B::c", Stability::Unstable);
    check("=> A::c @ 1\nA::c => @ mass(2)\n2 A::c => 3 A::c @ mass(2)", Stability::Unstable);
    check("=> A::c @ flux((1 - [A::c])**3)", Stability::Stable);
    check("3 A::c => @ mass(1)\n#! inits\n1 A::c", Stability::Stable);
    check("A::c + B::c => C::c @ mass(1)\n#! inits\n1 A::c\n1 B::c", Stability::Stable);
    check("A::c => B::c @ mass(2)\nA::c => C::c @ mass(1e-9)\n#! inits\n1 A::c", Stability::Neutral);
    check("S::c + I::c => 2 I::c @ mass(2)\nI::c => R::c @ mass(1)\n#! inits\n1 S::c\n0.01 I::c", Stability::Neutral);
}

#[test]
fn what_cannot_be_told_is_not_called_stable() {
    check(&prey("1"), Stability::Unclear);
    check("A::c => 2 B::c @ sqrt([A::c])\nB::c => A::c @ mass(1)", Stability::Unclear);
    check("A::c => @ mass(1)\nB::c => 2 B::c\n#! inits\n1 A::c", Stability::Untried);
}

fn prey(start: &str) -> String {
    let rules = "A::c => 2 A::c @ mass(1)\nA::c + B::c => 2 B::c @ mass(1)\nB::c => @ mass(1)";
    format!("{rules}\n#! inits\n{start} A::c\n1 B::c")
}

#[test]
fn a_small_lasting_cycle_is_no_steady_state() {
    cov_mark::check!(small_swing_refines_the_tolerance);
    cov_mark::check!(root_is_circled);
    for start in ["1.002", "1.00005", "1.000002"] {
        check_period(&prey(start), std::f64::consts::TAU);
    }
    check_period("=> A::c @ 1 + 1e-4*sin(time)\nA::c => @ mass(1)", std::f64::consts::TAU);
}

#[test]
fn a_slowly_damped_spring_comes_to_rest_from_near_and_from_far() {
    for start in ["0", "1.001"] {
        let rules = "=> x::c @ flux([v::c])\n=> v::c @ flux(1 - [x::c] - 0.005*[v::c])";
        check(&format!("{rules}\n#! inits\n{start} x::c"), Stability::Stable);
    }
}

#[test]
fn a_series_that_reads_the_clock_has_its_limit_or_no_value() {
    let limits = [
        ("1 - exp(-time/1000)", 1.0),
        ("[B::c]*time/(1 + time)", 2.0),
        ("exp(time)/(1 + exp(time))", 1.0),
        ("1/(1 + time) + [A::c]*sin(time)", 0.0),
        ("if(time > 500, 3, 1)", 3.0),
    ];
    let none = ["2*time", "sin(time)", "ln(1 + time)", "if(mod(time, 24) < 0.01, 1, 0)", "time*[A::c]"];
    for (formula, limit) in limits.into_iter().chain(none.map(|formula| (formula, f64::NAN))) {
        let text = format!("A::c => B::c @ mass(1)\n#! inits\n2 A::c\n#! observables\ny: {formula}");
        let prepared = prepare(&text, &Setup { species: false, ..ode(1.0) }).unwrap();
        let values = prepared.values();
        let setup = crate::Setup::to_steady_state(&values);
        let found = prepared.read(&setup, &[f64::INFINITY], &Options::default(), &mut |_| true);
        let value = found.readings[0].values[0];
        assert_eq!(found.limitless.len(), usize::from(limit.is_nan()), "{formula}");
        assert!((value - limit).abs() < 1e-9 || (value.is_nan() && limit.is_nan()), "{formula}: {value}");
    }
}

#[test]
fn a_total_may_be_kept_by_two_rates_that_cancel() {
    cov_mark::check!(total_is_kept_by_the_rates);
    check(
        "=> A::c @ flux(7*[B::c] - 3*[A::c])\n=> B::c @ flux(3*[A::c] - 7*[B::c])\n#! inits\n1 A::c",
        Stability::Stable,
    );
}

#[test]
fn a_cycle_may_pass_below_what_numbers_can_hold() {
    cov_mark::check!(extinct_species_returns);
    cov_mark::check!(returning_species_is_waited_for);
    // Each outbreak of P raises D, which then holds P down to about exp(-2450).
    let text = "P::c => 2 P::c @ mass(2)\nP::c => @ 20*[D::c]*[P::c]/(1 + 20*[P::c])\n2 P::c => P::c @ mass(1)
        P::c => P::c + D::c @ mass(1)\nD::c => @ mass(0.01)\n#! inits\n0.01 P::c";
    check_period(text, 1578.804);
}

#[test]
fn what_has_run_out_does_not_come_back() {
    cov_mark::check!(what_has_run_out_stays_out);
    check("A::c => 2 A::c @ mass(1)\nA::c => @ if(time < 10, 5, 0)\n#! inits\n1 A::c", Stability::Unstable);
}

#[test]
fn a_push_that_is_amplified_on_its_way_has_not_grown() {
    cov_mark::check!(amplified_push_has_not_grown);
    check("A::c => @ mass(1)\nB::c => C::c @ 1e3*hill([A::c], 1, 0.9)\n#! inits\n0 A::c\n1 B::c", Stability::Neutral);
}

#[test]
fn a_cycle_is_known_before_a_slow_amount_beside_it_has_settled() {
    cov_mark::check!(drifting_cycle_needs_a_second_section);
    let slow = "A::c => A::c + S::c @ mass(1e-4)\nS::c => @ mass(1e-4)\n#! inits\n1.0035 S::c";
    check_period(&format!("{}\n#! rules\n{slow}", prey("3")), 7.259);
}

const BOTTLENECK: &str = "=> A::c @ 1\nA::c => B::c @ 5\nB::c => @ mass(1)\n#! inits";

#[test]
fn a_species_that_is_used_as_fast_as_it_comes_is_stable() {
    check(&format!("{BOTTLENECK}\n0 A::c"), Stability::Stable);
}

#[test]
fn a_fast_trace_at_the_start_does_not_make_the_rest_look_still() {
    cov_mark::check!(short_horizon_shows_nothing);
    let (_, found) = read(&format!("{BOTTLENECK}\n1e-30 A::c\n0.5 B::c"), f64::INFINITY, None);
    let amount = found.readings.first().map(|reading| reading.values[1]);
    assert!(amount.is_none_or(|amount| (amount - 1.0).abs() < 1e-6), "{amount:?}");
    check(&format!("{BOTTLENECK}\n2.5e-25 A::c\n1 B::c"), Stability::Stable);
}
