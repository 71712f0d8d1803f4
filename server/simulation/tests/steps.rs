//! The special cases of one step. Each test fails without the branch that it marks.

use super::{check, check_cost, check_digits, error, ode, read};

#[test]
fn the_root_of_an_amount_that_dies_out_does_not_hold_the_solver_up() {
    cov_mark::check!(root_of_a_dip_is_taken_at_zero);
    let text = "A::c => @ mass(1e3)\n=> B::c @ sqrt([A::c])\n#! inits\n1 A::c";
    check_digits(text, 1e3, "B()::c", 2e-3);
    check_cost(text, 1e3, 2_000);
}

#[test]
fn a_rate_that_is_a_number_at_the_start_alone_is_named() {
    cov_mark::check!(steps_run_out_of_numbers);
    let message = error("=> A::c @ sqrt(-time)", &ode(1.0));
    assert!(message.contains("at time 0: `sqrt(-time)` is not defined"), "{message}");
}

#[test]
fn the_solver_gets_past_the_kink_at_which_a_source_runs_dry() {
    cov_mark::check!(sharp_turn_ends_the_history);
    for rate in [0.1, 1.0, 2.0] {
        let text = format!("=> B::c @ sqrt([A::c])\nA::c => @ {rate}\n#! inits\n0.5 A::c");
        check_digits(&text, 5e6, "B()::c", 0.5f64.powf(1.5) / 1.5 / rate);
    }
}

#[test]
fn an_amount_on_which_newton_cannot_settle_is_given_up_as_noise() {
    cov_mark::check!(noise_keeps_newton_from_converging);
    let text =
        "=> X::c @ 1\nX::c => @ mass(1)\n=> Y::c @ flux(1 + [X::c]*1e-12 - 1 - 1e6*(1 + [Y::c] - 1))\n#! inits\n1 Z::c";
    check_cost(text, 100.0, 10_000);
}

#[test]
fn a_fast_species_keeps_up_with_the_falling_enzyme_that_removes_it() {
    cov_mark::check!(fall_renews_the_jacobian);
    let text = "A::c + B::c => A::c @ mass(1e3)\nA::c => @ mass(1)\n=> B::c @ 1e-2\nB::c => @ mass(1e-2)
        #! inits\n1e3 A::c\n100 B::c";
    // B is made as fast as it is removed. A loose tolerance lets A fall far within the life of one matrix.
    let expected = 1e-2 / (1e6 * (-3f64).exp());
    check(text, &ode(3.0).with(|options| options.rtol = 1e-4), "B()::c", expected, 0.015 * expected);
}

#[test]
fn a_sensitivity_keeps_its_digits_across_the_moment_at_which_a_species_runs_out() {
    cov_mark::check!(many_rejections_cut_deeper);
    let with = |k: f64| {
        format!(
            "X::c => @ mass(0.3)\nX::c => Y::c @ k\nX::c => Y::c @ k\nX::c + Y::c <=> X.Y::c @ mass(1.64) | mass(1.64)
            #! inits\n(3*k) X::c\n2.5 Y::c\n#! definitions\nk = {k}
            #! events\nat k/2 every k do [Y::c] = [Y::c]/2 + time\nat 1.41 do [X::c] += 1.41"
        )
    };
    // Whether a step lands badly is chance, so several values are tried.
    for k in (0..12).map(|index| 0.79 + 0.0004 * f64::from(index)) {
        let (names, found) = read(&with(k), 4.1, Some("k"));
        let y = names.iter().position(|name| name == "Y").unwrap();
        let at = |factor: f64| read(&with(k * factor), 4.1, None).1.readings[0].values[y];
        let difference = (at(1.001) - at(0.999)) / 0.002;
        let sensitivity = found.readings[0].tangents.row(y)[0];
        assert!((sensitivity / difference - 1.0).abs() < 1e-4, "for {k}, {sensitivity} is not {difference}");
    }
}
