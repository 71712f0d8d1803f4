//! The solvers far from their comfort: very long, very stiff, very large, very small, and as something runs out.

use bcsl_testing::{Rng, for_seeds};
use itertools::Itertools;

use super::*;
use crate::Solver;

#[test]
fn a_saturated_enzyme_stops_when_its_substrate_is_used_up() {
    cov_mark::check!(nonlinear_species_has_a_lower_floor);
    cov_mark::check!(nonlinear_species_keeps_three_digits);
    cov_mark::check!(step_below_zero_is_cut);
    // S − 1/S falls at 50 a unit of time.
    let fallen: f64 = 50.0 * 40.0 - 700.0 + 1.0 / 700.0;
    let text = "S::c => P::c @ 50*[S::c]**2/(1 + [S::c]**2)\n#! inits\n700 S::c";
    check_digits(text, 40.0, "S()::c", ((fallen * fallen + 4.0).sqrt() - fallen) / 2.0);
    for half in ["1", "1e-9", "1e-18"] {
        let text = format!("S::c => P::c @ 1e11*[S::c]/({half} + [S::c])\n#! inits\n1e12 S::c");
        check_digits(&text, 1e3, "P()::c", 1e12);
    }
    check_digits("S::c => P::c @ [S::c]**0.5\n#! inits\n100 S::c", 50.0, "P()::c", 100.0);
}

#[test]
fn what_has_run_out_comes_back_when_its_supply_passes_the_demand() {
    cov_mark::check!(saturation_renews_the_jacobian);
    for rate in ["5", "5*[A::c]/(1e-15 + [A::c])"] {
        let text = format!("=> T::c @ 1\n=> A::c @ [T::c]\nA::c => B::c @ {rate}\n#! inits\n3 A::c");
        check_digits(&text, 9.0, "A()::c", 8.0);
    }
    let shared = "=> A::c @ 1\nA::c => B::c @ 2\nA::c => C::c @ 6";
    check_digits(shared, 1e6, "C()::c", 7.5e5);
}

#[test]
fn an_autocatalytic_species_keeps_its_digits_however_far_it_falls() {
    cov_mark::check!(autocatalytic_species_keeps_all_digits);
    cov_mark::check!(scarce_species_is_found_autocatalytic);
    // The logarithm of A changes by T − depth, and is back where it began at twice the depth.
    for depth in [8.0, 20.0, 33.0] {
        let text = format!("=> T::c @ 1\nA::c => 2 A::c @ [T::c]*[A::c]\nA::c => @ {depth}*[A::c]\n#! inits\n7 A::c");
        check_digits(&text, 2.0 * depth, "A()::c", 7.0);
    }
    let lost = "=> T::c @ 1\nA::c => 2 A::c @ [T::c]*[A::c]\nA::c => @ 60*[A::c]\n#! inits\n7 A::c";
    check_digits(lost, 120.0, "A()::c", 7.0);
}

#[test]
fn a_return_from_below_what_numbers_can_hold_is_an_error_where_it_cannot_be_followed() {
    cov_mark::check!(extinct_species_make_each_other);
    let pair = "I::c => I::c + E::c @ mass(if(time > 2000, 5, 0))\nE::c => I::c @ mass(1)\nI::c => @ mass(1)\n#! inits\n1 E::c";
    assert!(error(pair, &ode(4000.0)).contains("would have grown back"));
    let alone = "A::c => 2 A::c @ mass(time)\nA::c => @ mass(k)\n#! inits\n7 A::c\n#! definitions\nk = 60";
    let obstacle = super::read(alone, 120.0, Some("k")).1.obstacle.unwrap();
    assert!(obstacle.cause.to_string().contains("would have grown back"));
}

#[test]
fn what_multiplies_may_be_a_circle_of_species() {
    cov_mark::check!(floor_stays_below_atol);
    let text =
        "=> T::c @ 1\nA::c => B::c @ 1e3*[A::c]\nB::c => 2 A::c @ [T::c]*[B::c]\nB::c => @ 15*[B::c]\n#! inits\n5 B::c";
    let amount =
        |atol: f64| last(&outcome(text, &ode(30.5).with(|options| options.atol = Some(atol))).unwrap(), "B()::c");
    assert!((amount(1e-6) / amount(1e-90) - 1.0).abs() < 1e-4 && amount(1e-90) > 1e-9);
}

#[test]
fn nothing_happens_long_after_the_end() {
    check_digits("2 A::c => C::c @ 1e9*[A::c]**2\n#! inits\n1000 A::c", 1e15, "C()::c", 500.0);
    check_digits("A::c + B::c => C::c @ 1e3*[A::c]*[B::c]\n#! inits\n70 A::c\n70 B::c", 1e20, "C()::c", 70.0);
}

#[test]
fn a_slow_loss_is_not_lost_beside_an_equilibrium_twenty_orders_faster() {
    let text = "A::c <=> B::c @ 1e10*[A::c] | 3e10*[B::c]\nB::c => C::c @ 4e-11*[B::c]\n#! inits\n1000 A::c";
    check_digits(text, 1e11, "C()::c", 1000.0 * (1.0 - (-1f64).exp()));
    check_digits(text, 1e11, "B()::c", 250.0 * (-1f64).exp());
}

#[test]
fn a_tiny_species_is_followed_on_its_own_scale() {
    let text = "=> A::c @ 1e-21\nA::c => B::c @ [A::c]/2 + [A::c]/2\n#! inits\n1e9 Other::c";
    check_digits(text, 2.0, "A()::c", 1e-21 * (1.0 - (-2f64).exp()));
}

#[test]
fn many_copies_of_a_reactant_neither_overflow_nor_underflow() {
    check_digits("500 A::c => B::c @ 1e-3*[A::c]\n#! inits\n1e15 A::c", 2.0, "A()::c", 1e15 * (-1f64).exp());
    check_digits("500 A::c => B::c @ 1e-3*[A::c]\n=> A::c @ 1e-9", 2.0, "A()::c", 2e-9 * (1.0 - (-1f64).exp()));
}

#[test]
fn a_narrow_pulse_is_not_stepped_over() {
    cov_mark::check!(step_is_vetoed);
    let bell = "=> T::c @ 1\n=> X::c @ 2**(-(1e3*([T::c] - 617))**2)";
    check_digits(bell, 1e3, "X()::c", 1e-3 * (std::f64::consts::PI / std::f64::consts::LN_2).sqrt());
}

#[test]
fn the_part_of_a_rate_that_is_no_number_is_named() {
    cov_mark::check!(undefined_flux_is_revisited);
    let hill = "A::c => @ [A::c]**200/(5**200 + [A::c]**200)\n#! inits\n1000 A::c";
    for setup in [ode(1.0), ssa(1.0, 1)] {
        assert!(error(hill, &setup).contains("`[A::c]**200` overflows"), "{}", error(hill, &setup));
        assert!(error("=> A::c @ 3 + 1/[A::c]", &setup).contains("`1/[A::c]` is a division by 0"));
    }
    assert!(
        error("=> A::c @ 1\n=> B::c @ (2 - [A::c])**0.5", &ode(3.0))
            .contains("at time 2: `(2 - [A::c])**0.5` is not defined")
    );
}

#[test]
fn a_rate_that_is_below_zero_only_by_rounding_is_zero() {
    check("=> B::c @ 7e5*(0.7 - 0.1*[B::c])", &ssa(1.0, 9), "B()::c", 7.0, 0.0);
    assert!(error("=> B::c @ 0.69999999 - 0.1*[B::c]", &ssa(1e3, 1)).contains("is negative"));
}

/// Free and bound forms of X and Y, whose totals no rule changes, with rates and inits over twenty orders of magnitude.
/// The text is for amounts in units of so many molecules.
fn wide_model(rng: &mut Rng) -> impl Fn(f64) -> String + use<> {
    const FORMS: [&str; 5] = ["X{a}::c", "X{b}::c", "X{c}::c", "Y{a}::c", "Y{b}::c"];
    let rules = (0..rng.usize(2..8))
        .map(|_| (rng.usize(..6), rng.usize(..5), rng.usize(..5), rng.magnitude(-10..=9), rng.magnitude(-5..=14)))
        .collect_vec();
    let inits = (0..rng.usize(1..4)).map(|_| (rng.usize(..5), rng.magnitude(1..=14))).collect_vec();
    move |unit| {
        let rule = |&(kind, from, other, k, size): &(usize, usize, usize, f64, f64)| {
            let to = FORMS[if from < 3 { (from + 1 + other % 2) % 3 } else { 7 - from }];
            let from = FORMS[from];
            let other = FORMS[other];
            let size = size / unit;
            match kind {
                0 => format!("{from} => {to} @ {k:e}*[{from}]"),
                1 => format!("{from} => {to} @ {:e}*[{from}]*[{other}]", k / size),
                2 => format!("{from} => {to} @ {:e}*[{from}]/({size:e} + [{from}])", k * size),
                3 => format!("{from} => {to} @ {:e}", k * size),
                4 => format!("{from} => {to} @ {k:e}*[{other}]*[{from}]**2/({size:e}**2 + [{from}]**2)"),
                _ => format!(
                    "X{{a}}::c + Y{{a}}::c <=> X{{a}}.Y{{a}}::c @ {:e}*[X{{a}}::c]*[Y{{a}}::c] | {k:e}*[X{{a}}.Y{{a}}::c]",
                    k / size
                ),
            }
        };
        let inits = inits.iter().map(|&(form, amount)| format!("{} {}", amount.round(), FORMS[form])).join("\n");
        format!("{}\n#! inits\n{inits}", rules.iter().map(rule).join("\n"))
    }
}

#[test]
fn over_twenty_orders_of_magnitude_amounts_stay_positive_and_conserved_in_any_unit_and_at_any_tolerance() {
    cov_mark::check!(dip_between_steps_is_zero);
    cov_mark::check!(explosion_is_overshot);
    let mut solved = 0;
    let mut refused = 0;
    for_seeds(300, |rng| {
        let model = wide_model(rng);
        let until = rng.magnitude(-6..=6);
        let unit = rng.magnitude(-9..=23);
        let setups = [
            (model(1.0), ode(until), 1.0),
            (model(1.0), ode(until).with(|options| options.rtol /= 10.0), 1.0),
            (model(1.0), ode(until).with(|options| options.solver = Solver::Implicit), 1.0),
            (model(unit), ode(until).with(|options| options.volume = Some(unit / 6.022e23)), unit),
        ];
        let outcomes = setups.each_ref().map(|(text, setup, _)| outcome(text, setup).unwrap());
        if outcomes.iter().any(|outcome| outcome.obstacle.is_some()) {
            eprintln!(
                "until {until:e}, unit {unit:e}: {:?}\n{}",
                outcomes.iter().find_map(|outcome| outcome.obstacle.as_ref()),
                setups[0].0
            );
            refused += 1;
            return;
        }
        solved += 1;
        let text = format!("until {until:e}, unit {unit:e}:\n{}", setups[0].0);
        let series = &outcomes[0].course.series;
        assert!(series.iter().flat_map(|series| &series.values).all(|&amount| amount >= 0.0), "{text}");
        for agent in ["X", "Y"] {
            let total = |point: usize| {
                series
                    .iter()
                    .filter(|series| series.name.contains(agent))
                    .map(|series| series.values[point])
                    .sum::<f64>()
            };
            assert!(
                (1..5).all(|point| (total(point) - total(0)).abs() <= 1e-6 * total(0)),
                "{agent} is not conserved, {text}"
            );
        }
        let least =
            series.iter().map(|series| series.values[0]).filter(|&amount| amount > 0.0).fold(f64::INFINITY, f64::min);
        for (other, (.., unit)) in outcomes.iter().zip(&setups).skip(1) {
            for (first, other) in series.iter().zip(&other.course.series) {
                let slack = 1e-4 * first.values.iter().copied().fold(1e-6 * least, f64::max);
                let agree =
                    first.values.iter().zip(&other.values).all(|(first, other)| (first - other * unit).abs() <= slack);
                assert!(agree, "{first:?} is not {other:?}, {text}");
            }
        }
    });
    assert!(refused * 100 <= solved, "{refused} refused, {solved} solved");
}

#[test]
fn rates_made_of_rounding_errors_do_not_hold_the_solver_up() {
    cov_mark::check!(noise_raises_the_floor);
    cov_mark::check!(dip_within_tolerance_is_zero);
    // The flux is 0 but for its last digits, as long as A is above B.
    let cancelling = "=> A::c @ flux(0.37)\nA::c => @ flux(abs([B::c] - [A::c]) + [B::c] - [A::c])\n\
        #! inits\n1.3 A::c\n0.1 B::c";
    check(cancelling, &ode(100.0), "A()::c", 38.3, 1e-6);
    // Each link is exactly 0 until its input's fourth power shows beside 1. The last one feeds the first.
    let mut ring = String::from("=> X0::c @ flux(1)\n");
    for link in 0..6 {
        ring += &format!("=> X{}::c @ flux(on([X{link}::c]/0.04))\nX{link}::c => @ mass(1)\n", (link + 1) % 6);
    }
    ring += "#! definitions\non(x) = (1 + x**4 - 1)/(1 + x**4)";
    check(&ring, &ode(40.0).with(|options| options.rtol = 1e-9), "X0()::c", 2.0, 1e-4);
}

#[test]
fn a_voltage_passes_through_a_point_at_which_its_rate_is_no_number() {
    cov_mark::check!(equations_lead_below_zero);
    cov_mark::check!(rate_is_undefined_at_zero_alone);
    let model = "=> V::c @ flux(-1)\n=> Q::c @ flux([V::c]/(exp([V::c]) - 1))\n#! inits\n1 V::c";
    check(model, &ode(2.0), "Q()::c", 2.055_009_268_224_5, 1e-6);
}

#[test]
fn a_rate_that_starts_as_the_difference_of_equal_amounts_does_not_stall() {
    let model = "=> H::c @ flux(100*(free - [H::c]))\n=> B::c @ flux(100*(free - [B::c]/(1 + [B::c])))
        #! inits\n1 H::c\n#! definitions\nfree = 1 - [H::c] - [B::c]";
    check(model, &ode(50.0), "H()::c", 1.0 - 0.5f64.sqrt(), 1e-6);
}

#[test]
fn a_negative_amount_that_blows_up_is_not_taken_for_an_absent_one() {
    // B' = −1000·B², so from −100 it is infinite at 1e-5.
    let message = error("2 B::c => B::c @ mass(1e3)\n#! inits\n(-100) B::c\n1e-3 A::c", &ode(0.1));
    assert!(message.contains("`B()::c` grows without bound at time 0.00001"), "{message}");
}
