//! What a result shows at the very moment of a jump, and jumps by the thousand.

use itertools::Itertools;

use super::{Setup, ode, outcome, read, ssa};

fn values(text: &str, setup: &Setup, name: &str) -> Vec<f64> {
    let outcome = outcome(text, setup).unwrap();
    assert_eq!(outcome.obstacle, None);
    outcome.course.series.into_iter().find(|series| series.name == name).unwrap().values
}

#[test]
fn a_result_at_a_threshold_shows_what_the_condition_is_there() {
    let before = ["time > 2", "2 < time", "!(time <= 2)", "time/4 > 0.5", "ceil(time) = 3", "time > 2 & [B::c] > 0"];
    let after = ["time >= 2", "!(time < 2)", "floor(time) = 2", "time = 2"];
    for (conditions, at_two) in [(&before[..], 0.0), (&after[..], 10.0)] {
        for condition in conditions {
            let text = format!("#! inits\n1 B::c\n#! events\nwhen {condition} do [A::c] += 10");
            for setup in [ode(4.0), ssa(4.0, 1)] {
                assert_eq!(values(&text, &setup, "A()::c"), [0.0, 0.0, at_two, 10.0, 10.0], "{condition}");
            }
            let (names, found) = read(&text, 2.0, None);
            assert_eq!(found.readings[0].values[names.iter().position(|name| name == "A").unwrap()], at_two);
        }
    }
}

#[test]
fn a_result_lies_between_at_and_just_after_also_if_its_time_is_rounded() {
    let text = "#! events\nat 0.3 do [A::c] += 1\nwhen time > 0.3 do [A::c] += 10\nwhen time > 0.6 do [A::c] += 100";
    for setup in [ode(0.1 * 12.0), ssa(0.1 * 12.0, 1)] {
        assert_eq!(values(text, &setup, "A()::c"), [0.0, 1.0, 11.0, 111.0, 111.0]);
    }
}

#[test]
fn each_of_many_thresholds_fires_each_time_that_it_is_passed() {
    cov_mark::check!(many_thresholds_make_a_ladder);
    // The level goes up to 40, is set back to 10 at once, and goes up to 30.
    let events = (1..=50).rev().map(|height| format!("when [T::c] > {height}.5 do [A::c] += {height}\n")).join("");
    let text = format!("=> T::c @ 1\n#! events\n{events}at 40 do [T::c] = 10");
    let expected = (1..40).sum::<i32>() + (10..30).sum::<i32>();
    assert_eq!(values(&text, &ode(60.0), "A()::c")[4], f64::from(expected));
}

#[test]
fn many_thresholds_follow_a_parameter_that_an_event_moves() {
    let events = (1..=20).map(|day| format!("when time >= start + {day} & on > 0 do [A::c] += 1\n")).join("");
    let text = format!("#! definitions\nstart = 0\non = 0\n#! events\n{events}at 5.5 do on = 1\nat 10.5 do start = 20");
    for setup in [ode(32.0), ssa(32.0, 1)] {
        assert_eq!(values(&text, &setup, "A()::c"), [0.0, 8.0, 10.0, 14.0, 22.0]);
    }
}

/// A parameter in a condition keeps it from being a table, so that gives what the plain `if` gives.
#[test]
fn a_long_if_on_the_clock_means_the_same_as_a_table() {
    cov_mark::check!(long_if_becomes_a_table);
    let model = |last: &str| {
        let branch = |at: usize| match at % 4 {
            0 => format!("time < {at}, {}", at % 7),
            1 => format!("time <= {at} & !(time < 3), {at} + k*(time - {at})/{at}"),
            2 => format!("{at} > time | time = 30, [A::c]/{at}"),
            _ => format!("time > {} & time < {at}.5, 1", at - 2),
        };
        let branches = (1..=38).map(branch).join(", ");
        format!(
            "=> A::c @ input\nA::c => @ mass(0.3)\n#! definitions\nk = 0.5\ninput = if({branches}, time < {last}, 2, 5)
            #! observables\na: A::c\nu: input"
        )
    };
    let [table, plain] = ["39", "39 + 0*k"].map(model);
    let setup = Setup { species: false, ..ode(40.0).with(|options| options.steps = 80) };
    for name in ["a", "u"] {
        for (one, other) in values(&table, &setup, name).into_iter().zip(values(&plain, &setup, name)) {
            assert!((one - other).abs() <= 1e-5 * other.abs(), "{name}: {one} is not {other}");
        }
    }
    let [one, other] = [&table, &plain].map(|text| read(text, 38.0, Some("k")).1.readings[0].tangents.row(0)[0]);
    assert!(other != 0.0 && (one - other).abs() <= 1e-4 * other.abs(), "{one} is not {other}");
    let mean = values(&table.replace("[A::c]/", "20/"), &ssa(40.0, 2000), "A()::c")[4];
    let exact = values(&plain.replace("[A::c]/", "20/"), &ode(40.0), "A()::c")[4];
    assert!((mean - exact).abs() <= 5.0 * (exact / 2000.0).sqrt(), "{mean} is not {exact}");
}
