//! Which method runs when, and that the quick way to a steady state never leads to another one.

use super::{Setup, last, ode, outcome, read};
use crate::{Response, Solver, Stability, Statistics};

fn cost(text: &str, setup: &Setup) -> Statistics {
    let outcome = outcome(text, setup).unwrap();
    assert_eq!(outcome.obstacle, None, "{text}");
    outcome.statistics
}

const SPRING: &str = "=> A::c @ flux([B::c])\n=> B::c @ flux(-[A::c])\n#! inits\n1 A::c";

#[test]
fn what_is_not_stiff_is_solved_explicitly_and_as_exactly_between_the_steps() {
    let found = outcome(SPRING, &ode(20.0).with(|options| options.steps = 999)).unwrap();
    assert_eq!((found.statistics.explicit_steps, found.statistics.factorisations), (found.statistics.steps, 0));
    for (time, value) in found.course.times.iter().zip(&found.course.series[0].values) {
        assert!((value - time.cos()).abs() < 1e-7, "{value} at {time}");
    }
    assert_eq!(cost(SPRING, &ode(20.0).with(|options| options.solver = Solver::Implicit)).explicit_steps, 0);
}

#[test]
fn stiffness_of_any_degree_is_handed_over_soon() {
    cov_mark::check!(stiffness_ends_the_explicit_method);
    for rate in ["1e2", "1e4", "1e8", "1e16"] {
        let text = format!("A::c <=> B::c @ mass({rate}) | mass({rate})\nB::c => @ mass(0.1)\n#! inits\n1 A::c");
        let statistics = cost(&text, &ode(100.0));
        assert!(statistics.explicit_steps < 60 && statistics.steps < 400, "{rate}: {statistics}");
    }
}

#[test]
fn the_explicit_method_comes_back_after_an_event_and_when_stiffness_ends() {
    cov_mark::check!(explicit_method_is_tried_again);
    let stiff = |loss: &str| format!("{SPRING}\n1 C::c\n#! rules\nC::c <=> D::c @ mass({loss}) | mass({loss})");
    let fading = cost(&stiff("1e6*exp(-5*time)"), &ode(100.0));
    let ended = cost(&(stiff("k") + "\n#! definitions\nk = 1e6\n#! events\nat 3 do k = 0"), &ode(100.0));
    for statistics in [fading, ended] {
        assert!(statistics.explicit_steps > 150 && statistics.steps < 800, "{statistics}");
    }
}

#[test]
fn a_long_explicit_run_lets_the_other_method_try() {
    cov_mark::check!(implicit_method_gets_a_turn);
    let found = outcome(SPRING, &ode(1000.0)).unwrap();
    assert!((last(&found, "A()::c") - 1000f64.cos()).abs() < 1e-5);
    assert!(found.statistics.explicit_steps * 10 > found.statistics.steps * 9, "{}", found.statistics);
}

#[test]
fn a_species_that_runs_out_is_handed_over() {
    cov_mark::check!(sharp_turn_ends_the_explicit_method);
    super::check("B::c => A::c @ 1\nA::c => B::c @ mass(0.1)\n#! inits\n3 B::c", &ode(50.0), "A()::c", 3.0, 1e-7);
}

#[test]
fn every_wave_of_a_condition_fires_its_event_however_still_the_amounts_are() {
    let text = "A::c => @ mass(1e-15)\n#! inits\n0.999 A::c\n0 N::c
        #! events\nwhen sin(time)*cos(time)*2 > [A::c] do [N::c] += 1";
    for (solver, until) in itertools::iproduct!([Solver::Auto, Solver::Implicit], [300.0, 20_000.0]) {
        let found = outcome(text, &ode(until).with(|options| options.solver = solver)).unwrap();
        let waves = ((until - 0.999f64.asin() / 2.0) / std::f64::consts::PI).ceil();
        assert_eq!(last(&found, "N()::c"), waves, "{solver:?} to {until}");
    }
}

#[test]
fn rounding_does_not_fire_an_event_again() {
    cov_mark::check!(flicker_is_no_crossing);
    let conditions = [
        ("time*(2 - time) > 0.9999", 1.0),
        ("[T::c]*(2 - [T::c]) > 0.9999", 1.0),
        ("sin(time)*cos(time)*2 > 0.999", 96.0),
    ];
    for (condition, firings) in conditions {
        let text = format!("=> T::c @ 1\n#! inits\n0 N::c\n#! events\nwhen {condition} do [N::c] += 1");
        super::check(&text, &ode(300.0), "N()::c", firings, 0.0);
    }
}

#[test]
fn an_amount_that_starts_on_a_threshold_leaves_it() {
    for (start, k) in itertools::iproduct!([0.7, 12.0, 16.8], [1, 3, 5, 7]) {
        for rate in [format!("mass({k})"), format!("flux({k}*(1 + time))")] {
            let text = format!("P::c => @ {rate}\n=> A::c @ flux(if([P::c] > {start}, 2, 1))\n#! inits\n{start} P::c");
            super::check(&text, &ode(10.0), "A()::c", 10.0, 1e-6);
        }
    }
}

#[test]
fn each_crest_of_an_amount_fires_its_event() {
    for threshold in [0.99995, 0.999973, 0.99999] {
        let text = format!(
            "=> X::c @ flux([Y::c])\n=> Y::c @ flux(-[X::c])\n#! inits\n1 Y::c\n0 N::c
            #! events\nwhen [X::c] > {threshold} do [N::c] += 1"
        );
        super::check(&text, &ode(200.0), "N()::c", 32.0, 0.0);
    }
}

#[test]
fn a_crest_that_opens_a_rate_for_a_moment_flips_the_switch() {
    // B peaks at 0.25, and X stays at 0 or at 2.
    for push in ["1e7*max(0, [B::c] - 0.2499)", "1e4/(1 + exp(1e6*(0.2499 - [B::c])))"] {
        let text = format!(
            "A::c => B::c @ mass(1)\nB::c => @ mass(2)\n=> X::c @ flux({push} - [X::c]*([X::c] - 1)*([X::c] - 2))\n#! inits\n1 A::c"
        );
        super::check(&text, &ode(100.0), "X()::c", 2.0, 1e-6);
        super::check(&text, &ode(1e-9).with(|options| options.from_steady = true), "X()::c", 2.0, 1e-6);
    }
}

#[test]
fn the_clock_is_searched_through_any_number_of_waves_that_come_near() {
    cov_mark::check!(clock_is_searched_wave_by_wave);
    let text = "#! inits\n0 N::c\n#! events\nwhen sin(time)*cos(time)*2 + time/1e6 > 1.003 do [N::c] += 1";
    // The crests at π/4 + nπ pass from the time 3,000 on.
    super::check(text, &ode(5000.0), "N()::c", 637.0, 0.0);
}

#[test]
fn a_short_pulse_just_after_another_event_is_no_flicker() {
    let text = "#! inits\n0 N::c\n0 M::c\n#! events\nwhen time >= 1e9 do [M::c] += 1
        when abs(time - 1e9 - 0.004) < 0.002 do [N::c] += 1";
    super::check(text, &ode(2e9), "N()::c", 1.0, 0.0);
}

#[test]
fn a_crest_is_found_beside_two_amounts_that_run_close_together() {
    cov_mark::check!(lasting_tie_gets_fewer_looks);
    let text = "=> T::c @ 1\nX::c => @ mass(0.001)\nY::c => @ mass(0.001)\n#! inits\n1 X::c\n1 Y::c\n0 N::c\n#! events
        when [X::c] > 1.000001*[Y::c] do [N::c] += 10\nwhen [T::c]/331.3*(2 - [T::c]/331.3) > 0.9999 do [N::c] += 1";
    super::check(text, &ode(1000.0), "N()::c", 1.0, 0.0);
}

#[test]
fn a_wave_that_is_switched_off_costs_no_steps() {
    let steps = |rate: &str| {
        let text =
            format!("A::c <=> B::c @ flux(1e3*({rate})*[A::c] - 1e3*[B::c])\nB::c => @ mass(0.1)\n#! inits\n1 A::c");
        outcome(&text, &ode(100.0)).unwrap().statistics.steps
    };
    let without = steps("1 + if(time > 200, 1, 0)*time");
    for rate in ["1 + if(time > 200, 1, 0)*sin(157*time)", "if(time > 200, sin(157*time), 1)"] {
        assert_eq!(steps(rate), without, "{rate}");
    }
}

#[test]
fn a_late_wave_is_found_after_thousands_that_stay_below_the_threshold() {
    cov_mark::check!(search_among_waves_pauses);
    let text = "A::c => @ mass(1e-15)\n#! inits\n1.1 A::c\n0 N::c
        #! events\nwhen sin(time)*cos(time)*2 + if(time > 99996, 0.2, 0) > [A::c] do [N::c] += 1";
    super::check(text, &ode(99_999.0), "N()::c", 1.0, 0.0);
}

#[test]
fn more_steps_find_a_narrower_peak() {
    let text = "=> T::c @ 1\n#! observables\np: exp(-(([T::c] - 331.3)/0.03)**2)";
    let setup = Setup { species: false, ..ode(1000.0) }.with(|options| options.steps = 20_000);
    super::check(text, &setup.with(|options| options.response = Some(Response::Peak)), "p", 1.0, 1e-6);
}

#[test]
fn a_pulse_that_only_an_observable_has_gives_its_peak_and_its_area() {
    for centre in [230, 330, 730] {
        let text = format!("=> T::c @ 1\n#! observables\np: exp(-([T::c] - {centre})**2)");
        for (response, right) in [(Response::Peak, 1.0), (Response::Area, std::f64::consts::PI.sqrt())] {
            let setup = Setup { species: false, ..ode(1000.0) }.with(|options| options.response = Some(response));
            super::check(&text, &setup, "p", right, 2e-6);
        }
    }
}

#[test]
fn a_window_between_two_steep_curves_is_not_stepped_over() {
    let angle = std::f64::consts::PI / 150.0;
    for centre in (20..90).map(f64::from) {
        let text = format!("=> T::c @ 1\n=> A::c @ flux(hill([T::c], {centre}, 150)*hill({centre}, [T::c], 150))");
        super::check(&text, &ode(100.0), "A()::c", centre / 150.0 * angle / angle.sin(), 1e-5);
    }
}

fn steady(text: &str) -> (Vec<f64>, Option<Stability>) {
    let (_, found) = read(text, f64::INFINITY, None);
    (found.readings[0].values.clone(), found.steady_state.unwrap().stability)
}

#[test]
fn the_shortcut_keeps_all_digits_and_the_totals() {
    cov_mark::check!(shortcut_leads_to_the_steady_state);
    let (amounts, stability) = steady("A::c + B::c <=> A.B::c @ mass(1e3) | mass(1)\n#! inits\n1 A::c\n2 B::c");
    let free = (-1001.0 + (1001f64.powi(2) + 4e3).sqrt()) / 2e3;
    assert!((amounts[0] / free - 1.0).abs() < 1e-9 && (amounts[0] + amounts[2] - 1.0).abs() < 1e-13, "{amounts:?}");
    assert_eq!(stability, Some(Stability::Stable));
}

#[test]
fn however_near_the_watershed_the_inits_lie_the_steady_state_is_that_of_their_side() {
    cov_mark::check!(magnified_error_ends_the_shortcut);
    // The sum of U and A falls to 0 from below 1, and rises to 2 from above, while A turns into U.
    let watershed = "=> U::c @ flux(-x*(x - 1)*(x - 2) + [A::c])\nA::c => @ mass(1)
        #! definitions\nx = [U::c] + [A::c]\n#! inits\n1 A::c";
    for power in 1..=6 {
        for (side, end) in [(-1.0, 0.0), (1.0, 2.0)] {
            let (amounts, _) = steady(&format!("{watershed}\n({:e}) U::c", side * 0.1f64.powi(power)));
            assert!((amounts[1] - end).abs() < 1e-6, "{amounts:?} at 1e-{power}");
        }
    }
}

#[test]
fn where_the_way_decides_the_steady_state_it_is_followed_exactly() {
    let (amounts, stability) = steady("A::c => B::c @ mass(1)\n2 A::c => C::c @ [A::c]**2\n#! inits\n1 A::c");
    assert!((amounts[1] - 3f64.ln() / 2.0).abs() < 1e-7, "{amounts:?}");
    assert_eq!(stability, Some(Stability::Neutral));
}
