//! The amounts that get a tolerance of their own. Each test fails without the branch that it marks.

use super::{Setup, check, check_cost, check_digits, ode};

#[test]
fn a_tiny_init_that_is_not_reported_still_sets_the_time_of_what_it_starts() {
    cov_mark::check!(small_init_keeps_its_digits);
    let text = "A::c + E::c => 2 A::c @ mass(1)\n#! inits\n1e-20 A::c\n1 E::c\n1 G::c\n#! observables\nleft: E::c";
    let logistic = 1.0 / (1.0 + 1e-20 * 46f64.exp());
    check(text, &Setup { species: false, ..ode(46.0) }, "left", logistic, 1e-4);
}

#[test]
fn what_a_tiny_dose_makes_is_followed_on_the_scale_of_that_dose() {
    cov_mark::check!(products_of_a_small_dose_keep_their_digits);
    let text = "=> B::c @ 1e-3*[A::c]\nB::c + E::c => 2 B::c @ mass(1)\n#! inits\n1 E::c
        #! events\nat 1 do [A::c] = 1e-17\n#! observables\nleft: E::c";
    let logistic = 1.0 / (1.0 + 1e-20 * 46f64.exp());
    check(text, &Setup { species: false, ..ode(47.0) }, "left", logistic, 1e-4);
}

#[test]
fn a_trace_whose_explosion_a_step_has_overshot_is_followed_from_then_on() {
    cov_mark::check!(overshot_species_is_followed);
    // The run is so long that this happens while no digits are spent on what rises from 0.
    let text = "=> A::c @ 1e-30\nA::c + E::c => 2 A::c @ mass(1)\n#! inits\n1 E::c\n#! observables\nleft: E::c";
    check(text, &Setup { species: false, ..ode(1e8) }, "left", 0.0, 1e-9);
}

#[test]
fn a_reported_species_is_followed_far_below_the_others() {
    cov_mark::check!(reported_species_has_its_own_scale);
    let text = "=> B::c @ 1e-20*(1 + sin(time))\nB::c => @ mass(1)\n#! inits\n1 A::c";
    check_digits(text, 500.0, "B()::c", 1e-20 * (1.0 + (500f64.sin() - 500f64.cos()) / 2.0));
}

#[test]
fn a_dose_far_below_the_inits_keeps_its_digits() {
    cov_mark::check!(small_dose_keeps_its_digits);
    cov_mark::check!(small_dose_lowers_the_floors);
    for dose in [1e-12, 1e-40] {
        let text = format!("A::c => @ mass(1)\n#! inits\n1e4 A::c\n#! events\nat 1 do [A::c] = {dose:e}");
        check_digits(&text, 3.0, "A()::c", dose * (-2f64).exp());
    }
}

#[test]
fn a_negative_dose_that_decays_is_not_followed_as_if_it_could_multiply() {
    cov_mark::check!(negative_dose_is_signed);
    let text =
        "A::c => B::c @ mass(1)\nA::c => 2 A::c @ mass(5e-6)\n#! inits\n3 B::c\n#! events\nat 1e5 do [A::c] = -10";
    check_digits(text, 1e6, "B()::c", 3.0 - 10.0 / (1.0 - 5e-6));
    check_cost(text, 1e6, 2_000);
}

#[test]
fn what_an_event_has_taken_away_is_not_expected_to_grow_back() {
    cov_mark::check!(emptied_species_is_forgotten);
    let text = "A::c => 2 A::c @ mass(100)\n#! inits\n500 A::c\n#! events\nat 0.1 do [A::c] = 0";
    check(text, &ode(10.0), "A()::c", 0.0, 0.0);
}

#[test]
fn a_difference_of_large_terms_is_not_asked_for_more_digits_than_they_have() {
    cov_mark::check!(signed_amount_is_no_more_exact_than_its_terms);
    let text = "=> A::c @ flux(1e3*([B::c] - [C::c]) - [A::c])\nB::c <=> C::c @ mass(1) | mass(1)
        #! inits\n(-1e9) A::c\n1 B::c";
    check_cost(text, 1e4, 2_000);
}

#[test]
fn an_amount_that_stays_level_for_long_keeps_the_digits_that_it_needs_to_grow_back() {
    cov_mark::check!(autocatalytic_floor_is_raised_last);
    // The waves cost rejections. A falls by e^30, stays, falls by e^30 again, and then gains both back.
    let text = "A::c => 2 A::c @ mass(1 + 0.2*sin(time) + if(time > 200, 1, 0))
        A::c => @ mass(1 + if(time < 30, 1, time < 170, 0, time < 200, 1, 0))\n#! inits\n1 A::c";
    check_digits(text, 260.0, "A()::c", (0.2 * (1.0 - 260f64.cos())).exp());
}

#[test]
fn rounding_errors_in_a_species_that_could_multiply_are_not_followed() {
    cov_mark::check!(noise_is_not_followed_as_autocatalytic);
    let text = "=> A::c @ flux(2*(2e-18 - [B::c]))\nB::c => 2 B::c @ 2e11*[B::c]*[B::c]\nA::c => B::c @ 0.5";
    check_cost(text, 5e10, 550);
}

#[test]
fn the_rejections_of_an_amount_on_its_way_down_do_not_make_it_noise() {
    cov_mark::check!(progress_ends_the_count);
    for decay in 1..=8 {
        let text = format!(
            "B::c <=> A::c @ mass(1e-6) | mass(2e12)\nA::c => B::c @ 0.1\nB::c => @ mass({decay})\n#! inits\n2e7 B::c"
        );
        check_cost(&text, 5e4, 10_000);
    }
}

#[test]
fn an_amount_keeps_the_digits_that_its_use_needs() {
    cov_mark::check!(use_needs_more_digits);
    let rules = "A::c => B::c @ mass(1)\nB::c => @ mass(1000001)\nC::c => @ mass(2)\n#! inits\n1 A::c\n1 C::c";
    let setup = Setup { species: false, ..ode(100.0) };
    for (formula, expected) in [
        ("ln([A::c])", -100.0),
        ("ln(1e6*[B::c])", -100.0),
        ("[C::c]/[A::c]**2", 1.0),
        ("[A::c]*exp(time)", 1.0),
        ("[A::c]**0.01", (-1f64).exp()),
        ("if([A::c] > 3.7e-44 & [A::c] < 3.74e-44, 1, 0)", 1.0),
    ] {
        check(&format!("{rules}\n#! observables\ny: {formula}"), &setup, "y", expected, 1e-4);
    }
}

#[test]
fn an_amount_keeps_its_digits_for_a_use_that_is_still_to_come() {
    cov_mark::check!(bend_ahead_needs_all_digits);
    let decay = "A::c => @ mass(1)\n#! inits\n1 A::c";
    let setup = Setup { species: false, ..ode(50.0) };
    for formula in ["[A::c]/(1e-22 + [A::c])", "hill([A::c], 1e-22, 1)"] {
        check(&format!("{decay}\n#! observables\ny: {formula}"), &setup, "y", 1.0 / (1.0 + 1e-22 * 50f64.exp()), 1e-4);
    }
    check(&format!("{decay}\n#! events\nat 50 do [A::c] = [A::c]*exp(50)"), &ode(50.0), "A()::c", 1.0, 1e-4);
}

#[test]
fn the_logarithm_of_what_is_too_small_for_numbers_is_no_number() {
    let setup = Setup { species: false, ..ode(1000.0) };
    let found = super::outcome("A::c => @ mass(1)\n#! inits\n1 A::c\n#! observables\ny: ln([A::c])", &setup).unwrap();
    assert!((found.course.series[0].values[2] + 500.0).abs() < 1e-3);
    assert_eq!(found.course.series[0].values[3], f64::NEG_INFINITY);
}

#[test]
fn a_trickle_that_is_not_reported_still_sets_the_time_of_what_it_starts() {
    let text = "=> A::c @ 1e-20\nA::c + E::c => 2 A::c @ mass(1)\n#! inits\n1 E::c\n#! observables\nleft: E::c";
    check(text, &Setup { species: false, ..ode(46.0) }, "left", 1.0 / (1.0 + 1e-20 * 46f64.exp()), 1e-4);
}
