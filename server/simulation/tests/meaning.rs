//! Both engines against closed forms, and against each other.

use bcsl_model::{Model, Sharing, side_text};
use bcsl_testing::for_seeds;
use itertools::Itertools;

use super::{Setup, check, last, ode, outcome, ssa};
use crate::Cause;
use crate::tape::{Switches, Tape};

#[test]
fn a_rate_belongs_to_the_rule_unless_each_reaction_is_to_have_it() {
    let text = "X::c => @ 2\n#! inits\n30 X(S{u})::c\n10 X(S{p})::c";
    check(text, &ode(4.0), "X(S{u})::c", 24.0, 1e-5);
    check(text, &ssa(4.0, 4_000), "X(S{u})::c", 24.0, 0.2);
    for options in [ode(1.0), ssa(1.0, 4_000)] {
        check(text, &Setup { sharing: Sharing::Each, ..options }, "X(S{u})::c", 28.0, 0.1);
    }
}

#[test]
fn a_rule_stops_as_its_reactant_runs_out_and_a_net_rate_runs_backwards() {
    check("A::c => A::d @ 2\n#! inits\n3 A::c", &ode(1e4), "A()::d", 3.0, 1e-6);
    check("=> A::c @ 1\nA::c => A::d @ 5\n#! inits\nA::c", &ode(10.0), "A()::d", 11.0, 1e-6);
    check("A::c => A::d @ [A::c] - 3*[A::d]\n#! inits\nA::c\n7 A::d", &ode(30.0), "A()::c", 6.0, 1e-6);
    check("=> X::c @ 0 - 2 - [X::c]", &ode(30.0), "X()::c", -2.0, 1e-6);
}

#[test]
fn what_has_run_out_stays_at_zero_while_its_rate_goes_on() {
    let text = "K(S{u})::c => K(S{p})::c @ 1.25*[K(S{u})::c]\nK(T{a}).K::c => K(T{b}).K::c @ 2*[K.K::c]/(1 + [K.K::c])
        G::c => K::c @ 1.25*[G::c]\n2 K::c <=> K.K::c @ 0.3*[K::c]**2 | 0.625*[K.K::c]
        #! inits\n2 K(S{u}, T{a})::c\nK(S{p}, T{b})::c\nG::c";
    for sharing in [Sharing::Shared, Sharing::Each] {
        let outcome = outcome(text, &Setup { sharing, ..ode(8.0).with(|options| options.steps = 16) }).unwrap();
        let mut amounts = outcome.course.series.iter().flat_map(|series| &series.values);
        assert!(outcome.obstacle.is_none() && amounts.all(|&amount| amount > -1e-8), "{outcome:?}");
    }
}

#[test]
fn all_ways_to_lay_a_pattern_and_all_open_states_are_equally_likely() {
    let ring =
        "K(S{u}).K.K::c => K(S{p}).K.K::d @ 50*[K.K.K::c]\n#! inits\nK(S{u}, T{a}).K(S{u}, T{a}).K(S{u}, T{b})::c";
    let created = "A::c => G.G::c @ 50*[A::c]\n#! inits\nA::c\n#! signatures\nG{a, b, c}";
    for options in [ode(1.0), ssa(1.0, 8_000)] {
        check(ring, &options, "K(S{p}, T{b}).K(S{u}, T{a}).K(S{u}, T{a})::d", 1.0 / 3.0, 0.02);
        check(created, &options, "G{a}.G{b}::c", 2.0 / 9.0, 0.02);
    }
}

#[test]
fn a_molecule_that_fits_two_reactants_is_taken_once() {
    // The ordered choices of a `S{u}` and another `T{a}` are (ua, pa), (ub, ua) and (ub, pa).
    let rule = "K(S{u})::c + K(T{a})::c + Go::c => K(S{u})::d + K(T{a})::e @ 100\n#! inits\nGo::c\nK(S{u}, T{a})::c\n";
    check(
        &format!("{rule}K(S{{u}}, T{{b}})::c\nK(S{{p}}, T{{a}})::c"),
        &ssa(1.0, 8_000),
        "K(S{u}, T{a})::d",
        1.0 / 3.0,
        0.02,
    );
    check(rule, &ssa(1.0, 10), "Go()::c", 1.0, 0.0);
}

#[test]
fn forty_sites_and_a_billion_molecules_need_no_list() {
    let rules = (0..40)
        .map(|site| {
            format!("P(S{site}{{u}})::c <=> P(S{site}{{p}})::c @ [P(S{site}{{u}})::c] | [P(S{site}{{p}})::c]\n")
        })
        .join("");
    let text = |count: u64| {
        format!(
            "{rules}#! inits\n{count} P({})::c\n#! observables\no: P(S3{{p}}, S39{{p}})::c",
            (0..40).map(|site| format!("S{site}{{u}}")).join(", ")
        )
    };
    let both_on = |count, until| last(&outcome(&text(count), &Setup { species: false, ..ssa(until, 1) }).unwrap(), "o");
    assert!((both_on(4_000, 3.0) - 1_000.0).abs() < 120.0 && both_on(1_000_000_000, 1e-6) < 2.0);
    let refusal = outcome(&text(1), &ode(1.0)).unwrap_err();
    assert!(matches!(*refusal.cause, Cause::Model(bcsl_model::Cause::NetworkTooLarge { .. })), "{refusal:?}");
}

#[test]
fn a_stiff_network_too_dense_to_factorise_follows_its_closed_form() {
    let rules = (0..8).map(|site| format!("P(S{site}{{u}})::c <=> P(S{site}{{p}})::c @ 5**{site}*[P(S{site}{{u}})::c] | 5**{site}*[P(S{site}{{p}})::c]\n")).join("");
    let species = |state: &str| format!("P({})::c", (0..8).map(|site| format!("S{site}{{{state}}}")).join(", "));
    let expected = (0..8).map(|site| (1.0 - (-2.0 * 5f64.powi(site)).exp()) / 2.0).product::<f64>() * 1_000.0;
    check(&format!("{rules}#! inits\n1000 {}", species("u")), &ode(1.0), &species("p"), expected, 1e-5);
}

#[test]
fn a_saturating_rate_over_many_species_is_followed_until_they_run_out() {
    let text = "=> K::c @ 0\nK::c => K::d @ 3*[K::c]/(1e-3 + [K::c])\nK::d => K::e @ 1\n#! inits\n6 K(S{a}, T{a})::c\n3 K(S{b}, T{c})::c\n0 K(S{c}, T{b})::c";
    check(text, &ode(20.0), "K(S{a}, T{a})::e", 6.0, 1e-5);
}

#[test]
fn a_seed_gives_the_same_numbers_on_any_threads_and_in_any_shard() {
    let text = "=> A::c @ 9\nA::c => @ [A::c]";
    let course = |setup: Setup| outcome(text, &setup).unwrap().course;
    assert_eq!(course(ssa(2.0, 999)), course(ssa(2.0, 999).with(|options| options.threads = 5)));
    let each = ssa(2.0, 6).with(|options| options.trajectories = true);
    assert_eq!(course(each.clone()).series[4..], course(each.with(|options| options.runs = 4..6)).series);
}

#[test]
fn a_regulation_is_heeded() {
    let with = |regulation: &str| {
        format!("a ~ A::c => A::a @ 9\nb ~ A::c => A::b @ 9\n#! inits\n2 A::c\n#! regulation\ntype {regulation}")
    };
    for (regulation, expected) in
        [("concurrent-free\n(a, b)", 0.0), ("regular\nb;a", 1.0), ("conditional\na: {A::c}", 2.0)]
    {
        check(&with(regulation), &ssa(9.0, 50), "A()::b", expected, 0.0);
    }
    assert_eq!(outcome(&with("regular\na"), &ode(1.0)).unwrap_err().line, Some(5));
}

#[test]
fn what_goes_wrong_names_its_line_and_keeps_what_came_before() {
    let stopped = |text: &str, options: Setup| {
        let outcome = outcome(text, &options).unwrap();
        let obstacle = outcome.obstacle.unwrap();
        (format!("line {}: {}", obstacle.line.unwrap() + 1, obstacle.cause), outcome.course.times.len())
    };
    let (message, points) = stopped("\nA::c => 2 A::c @ [A::c]**2\n#! inits\nA::c", ode(1.5));
    assert!(
        message.starts_with("line 2: the solution blows up: `A()::c`") && message.contains("time 1,") && points == 3,
        "{message}"
    );
    let (message, _) = stopped("=> A::c @ 2.5 - [A::c]", ssa(1e3, 1));
    assert!(message.starts_with("line 1: this rule's rate is negative (-0.5) at time"), "{message}");
    let (message, _) = stopped("=> A::c @ 1/[A::c]", ode(1.0));
    assert!(message.contains("not a finite number at time 0"), "{message}");
    for (text, remedy) in [
        ("=> A::c", "has no rate"),
        ("=> A::c @ j\n#! definitions\nj = 2*k", "`k` has no value"),
        ("#! inits\nA{_}::c\nA{a}::c\nA{b}::c", "every site"),
    ] {
        for setup in [ode(1.0), ssa(1.0, 1)] {
            let refusal = outcome(text, &setup).unwrap_err();
            assert!(refusal.cause.to_string().contains(remedy), "{text}");
        }
    }
}

#[test]
fn derivatives_are_those_of_the_formula() {
    let model = Model::parse("=> A::c @ -2*[A::c]**3*[B::c]/(1 + [B::c]**1.5) - 2**[A::c]/[B::c]");
    let mut tape = Tape::default();
    let rate = crate::compile::compile(&mut tape, &model, &model.rate(model.rules().next().unwrap()).unwrap());
    let program = tape.program([rate], Switches::Live);
    let mut registers = Vec::new();
    tape.settle(&[], &mut registers);
    let mut value = |totals: [f64; 2]| {
        program.run(&totals, &mut registers);
        registers[rate as usize]
    };
    let by_a = value([2.0 + 1e-7, 4.0]);
    let by_b = value([2.0, 4.0 + 1e-7]);
    // Last, so that the registers are those of this point.
    let here = value([2.0, 4.0]);
    let estimates = [by_a, by_b].map(|near| (near - here) / 1e-7);
    let mut slopes = vec![0.0; registers.len()];
    program.differentiate(rate, &registers, &mut slopes);
    let slopes = program.loads.iter().map(|&(_, register)| slopes[register as usize]).collect_vec();
    assert!((here + 64.0 / 9.0 + 1.0).abs() < 1e-12);
    assert!(
        slopes.iter().zip(estimates).all(|(slope, estimate)| (slope - estimate).abs() < 1e-4),
        "{slopes:?} {estimates:?}"
    );
}

#[test]
fn with_many_molecules_a_stochastic_run_follows_the_equations() {
    const SCALE: f64 = 20_000.0;
    let mut moving = 0;
    for_seeds(80, |rng| {
        let model = Model::parse(&bcsl_testing::model(rng));
        let Ok(inits) = model.initial_species() else { return };
        let rules = model.rules().map(|at| {
            let amounts = at.rule.left.iter().map(|term| format!("*[{}]/{SCALE}", term.complex)).join("");
            format!(
                "{} {} {} @ {SCALE}{amounts}\n",
                side_text(&at.rule.left),
                if at.rule.replicates { "=*>" } else { "=>" },
                side_text(&at.rule.right)
            )
        });
        let text = format!(
            "{}#! inits\n{}",
            rules.collect::<String>(),
            inits.iter().map(|(_, species, _)| format!("{SCALE} {species}")).join("\n")
        );
        let Ok(smooth) = outcome(&text, &ode(0.1)) else { return };
        let Ok(noisy) = outcome(&text, &ssa(0.1, 1)) else { return };
        for series in &smooth.course.series {
            let expected = series.values[4];
            assert!(
                (last(&noisy, &series.name) - expected).abs() < 600.0 + 0.03 * expected,
                "{} in\n{text}",
                series.name
            );
        }
        moving += usize::from(noisy.events > 1_000);
    });
    assert!(moving > 20, "{moving}");
}
