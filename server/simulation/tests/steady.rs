//! Which root counts as the steady state. Each test fails without the branch that it marks.

use itertools::Itertools;

use super::{prepare, read, ssa};
use crate::{Cause, Options, Setup, Stability};

/// The amount of one species, within a share of what is expected. The steady state is stable.
#[track_caller]
fn check(text: &str, species: &str, expected: f64, share: f64) {
    assert_eq!(check_amount(text, species, expected, share), Stability::Stable);
}

#[track_caller]
fn check_amount(text: &str, species: &str, expected: f64, share: f64) -> Stability {
    let (names, found) = read(text, f64::INFINITY, None);
    assert_eq!(found.obstacle, None);
    let amount = found.readings[0].values[names.iter().position(|name| name == species).unwrap()];
    assert!((amount - expected).abs() <= share * expected.abs(), "{amount:e} is not {expected:e}");
    found.steady_state.unwrap().stability.unwrap()
}

/// k times the derivative of one species by k.
#[track_caller]
fn check_sensitivity(text: &str, species: &str, expected: f64, slack: f64) {
    let (names, found) = read(text, f64::INFINITY, Some("k"));
    assert_eq!(found.obstacle, None);
    let tangent = found.readings[0].tangents.row(names.iter().position(|name| name == species).unwrap())[0];
    assert!((tangent - expected).abs() <= slack, "{tangent:e} is not {expected:e}");
}

#[test]
fn a_root_that_the_amounts_are_still_far_from_is_not_jumped_to() {
    cov_mark::check!(far_root_is_refused);
    check("A::c => @ mass(0.5)\nA::c => @ flux(2e-6)\n#! inits\n2 A::c", "A", -4e-6, 1e-6);
}

#[test]
fn what_dies_out_ever_more_slowly_ends_at_nothing() {
    cov_mark::check!(slow_convergence_is_refused);
    cov_mark::check!(falling_trace_is_zero);
    check("2 A::c => @ mass(2)\n#! inits\n2 A::c", "A", 0.0, 0.0);
}

#[test]
fn what_runs_out_ends_at_zero_and_not_just_below() {
    cov_mark::check!(root_just_below_zero_is_zero);
    check("A::c => @ 1e-5*[A::c]**0.5\n#! inits\n0.5 A::c", "A", 0.0, 0.0);
}

#[test]
fn a_negative_init_may_stay_negative() {
    cov_mark::check!(negative_init_is_signed);
    check("B::c => @ 3\n#! inits\n(-2) A::c\n1 B::c", "A", -2.0, 0.0);
}

#[test]
fn two_rules_that_compete_for_the_last_of_a_species_share_it_rightly() {
    cov_mark::check!(endless_drift_is_refused);
    // Whether a look falls into the short time in which it could go wrong is chance, so several rates are tried.
    for decay in [0.5, 0.9, 1.3, 1.7, 2.1, 2.9, 3.7, 5.3] {
        let expected = 1.5 + 0.7 / decay * (1.0 + decay * 2.0 / 0.7f64).ln();
        check(&format!("X::c => Y::c @ 0.7\nX::c => @ mass({decay})\n#! inits\n2 X::c\n1.5 Y::c"), "Y", expected, 2e-7);
    }
}

#[test]
fn a_threshold_just_short_of_a_root_leads_elsewhere() {
    cov_mark::check!(root_beyond_a_threshold_is_refused);
    check("=> A::c @ if([A::c] < 0.99999, 1, 3)\nA::c => @ mass(1)", "A", 3.0, 1e-9);
}

#[test]
fn a_steady_state_may_lie_on_a_threshold() {
    cov_mark::check!(steady_state_may_lie_on_a_threshold);
    let stability = check_amount("=> A::c @ if([A::c] < 1, 1, 3)\nA::c => @ mass(1)", "A", 1.0, 1e-9);
    assert_eq!(stability, Stability::Unstable);
    check("A::c => B::c @ if([A::c] > 0, [A::c]**2, 0)\n#! inits\n1 A::c", "B", 1.0, 1e-7);
}

#[test]
fn a_population_that_is_all_but_wiped_out_comes_back() {
    cov_mark::check!(saddle_is_passed);
    cov_mark::check!(autocatalytic_trace_must_have_arrived);
    let text =
        "X::c => 2 X::c @ mass(1e-3)\nX::c => @ 1e-3*[X::c]**2\nA::c + X::c => A::c @ mass(60)\nA::c => @ mass(1)
        #! inits\n1 X::c\n1 A::c";
    check(text, "X", 1.0, 1e-9);
}

#[test]
fn rates_of_1e_minus_19_reach_their_equilibrium() {
    cov_mark::check!(late_horizon_is_longer);
    check("A::c <=> B::c @ mass(1e-19) | mass(3e-19)\n#! inits\n4 A::c", "A", 3.0, 1e-8);
}

#[test]
fn a_total_that_only_rounding_would_change_is_kept_however_long_the_clock_is_waited_for() {
    cov_mark::check!(rounding_shortens_the_horizon);
    cov_mark::check!(horizon_counts_from_the_last_move);
    cov_mark::check!(old_jacobian_gets_the_blame);
    let text = "=> A::c @ flux(0.7*[B::c] - 0.3*[A::c])\n=> B::c @ flux(0.1*(3*[A::c] - 7*[B::c]))
        => C::c @ if(time < 1e14, 0, 0)\n#! inits\n1 A::c";
    check_amount(text, "A", 0.7, 1e-5);
}

#[test]
fn a_floor_that_keeps_a_rule_from_stopping_is_put_back() {
    cov_mark::check!(floor_of_a_holding_species_is_put_back);
    check("B::c + A::c => C::c @ mass(2)\nC::c => A::c @ [C::c]**0.5\n#! inits\n1e-19 A::c\n1 B::c", "A", 1e-19, 1e-5);
}

#[test]
fn a_large_model_is_not_steady_before_its_slowest_reaction_has_run() {
    cov_mark::check!(plateau_waits_for_the_slowest_reaction);
    cov_mark::check!(drift_of_totals_is_forgotten);
    let sites = (1..=10).map(|site| format!("s{site}{{u}}")).join(",");
    let rules =
        (1..=10).map(|site| format!("P(s{site}{{u}})::c <=> P(s{site}{{p}})::c @ mass(1) | mass(1)\n")).join("");
    let text = format!("{rules}A::c => B::c @ mass(1e-10)\n#! inits\n1 P({sites})::c\n1 A::c\n1 B::c");
    check(&text, "B", 2.0, 1e-5);
    let total: f64 = read(&text, 1e12, None).1.readings[0].values.iter().sum();
    assert!((total - 3.0).abs() < 1e-5, "{total}");
}

#[test]
fn how_fast_something_runs_out_has_no_bearing_on_the_end() {
    cov_mark::check!(fast_tangents_take_a_short_step);
    cov_mark::check!(negative_root_is_refused);
    check_sensitivity("A::c => B::c @ k\n#! inits\n10 A::c\n#! definitions\nk = 10", "B", 0.0, 1e-6);
    check_sensitivity("A::c => @ k*[A::c]**0.5\n#! inits\n0.05 A::c\n#! definitions\nk = 1e-3", "A", 0.0, 1e-8);
}

#[test]
fn the_sensitivity_of_a_race_has_six_digits() {
    cov_mark::check!(tangents_wait_longer);
    // B falls as exp(−k·D), and in the end D = B.
    let text =
        "A::c + B::c => C::c @ mass(k)\nA::c => D::c @ mass(1)\n#! inits\n1 A::c\n1 B::c\n#! definitions\nk = 20";
    let left: f64 = (0..200).fold(0.1, |left: f64, _| left.midpoint((-20.0 * left).exp()));
    check_sensitivity(text, "B", -20.0 * left * left / (1.0 + 20.0 * left), 1e-6);
}

#[test]
fn a_trickle_is_shared_by_the_rules_that_wait_for_it() {
    cov_mark::check!(fed_trace_is_restored);
    let text = "=> A::c @ 1\nA::c => B::c @ k\nA::c => @ 3\nB::c => @ mass(1)\n#! inits\n1 A::c\n#! definitions\nk = 1";
    check(text, "B", 0.25, 1e-8);
    check_sensitivity(text, "B", 3.0 / 16.0, 1e-6);
    check("=> A::c @ 1e-20\nA::c => @ mass(1)\n#! inits\n1 A::c", "A", 1e-20, 1e-8);
}

#[test]
fn a_stochastic_engine_says_that_it_has_none() {
    let prepared = prepare("A::c => @ mass(1)\n#! inits\n1 A::c", &ssa(1.0, 1)).unwrap();
    let values = prepared.values();
    let found = prepared.read(&Setup::to_steady_state(&values), &[f64::INFINITY], &Options::default(), &mut |_| true);
    assert_eq!(found.obstacle, Some(Cause::NeedsOdes.into()));
    assert_eq!(prepared.series(), Err(Cause::NeedsOdes.into()));
}
