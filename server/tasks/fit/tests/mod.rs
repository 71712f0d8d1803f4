mod intervals;
mod layouts;
mod petab;
mod studies;
mod tables;
mod writing;

use itertools::Itertools;
use serde_json::{Value, json};

use super::{Fit, Fitted, TableFile};
use crate::files::InMemory;
use crate::{Context, Error, Model, Options, Task};

const MODEL: &str = include_str!("../../../../examples/fit/uptake.bcsl");
const DATA: &str = include_str!("../../../../examples/fit/uptake.csv");

fn task(options: Value) -> Fit {
    Fit::new(Options::default().with(options.as_object().unwrap(), Fit::OPTIONS).unwrap())
}

fn fit(model: &str, table: impl Into<Vec<u8>>, mut options: Value) -> Result<Fitted, Error> {
    options["data"] = "data.csv".into();
    let files = InMemory::new([("data.csv", table)]);
    Context { files: &files, ..Context::default() }.run(&task(options), &Model::parse(model))
}

/// The example, in which a header's unit is then not converted.
fn without_units() -> String {
    MODEL.replace("#! units\ntime = h\namount = µM\n", "").replace(" [µM]", "")
}

fn judged(table: impl Into<Vec<u8>>) -> Result<f64, String> {
    fit(&without_units(), table, json!({"evaluate": true})).map(|fitted| fitted.nllh).map_err(|error| error.to_string())
}

#[track_caller]
fn assert_near(found: f64, right: f64, share: f64) {
    assert!((found - right).abs() <= share * right.abs(), "{found} is not {right}");
}

/// A = k·t, so that all is known in closed form.
const LINE: &str = "=> A::c @ k*gain\n#! definitions\nk = 1\ngain = 1\n#! observables\na: A::c";
const POINTS: [(f64, f64); 5] = [(1.0, 2.2), (2.0, 3.7), (3.0, 6.4), (3.0, 5.8), (4.0, 8.1)];

#[test]
fn the_estimate_and_its_interval_are_those_of_a_line() {
    let squares: f64 = POINTS.iter().map(|(time, _)| time * time).sum();
    let best = POINTS.iter().map(|(time, a)| time * a).sum::<f64>() / squares;
    let residual: f64 = POINTS.iter().map(|(time, a)| (a - best * time).powi(2)).sum();
    let known = (",a sd", ",0.3", 1.959_964 * 0.3 / squares.sqrt());
    let estimated = ("", "", (residual * ((3.841_459f64 / 5.0).exp() - 1.0) / squares).sqrt());
    for (header, sd, reach) in [known, estimated] {
        let table = format!("time,a{header}\n{}", POINTS.iter().map(|(time, a)| format!("{time},{a}{sd}")).join("\n"));
        let fitted = fit(LINE, table, json!({"free": "k", "profile": true, "starts": 3})).unwrap();
        let [k] = &fitted.parameters[..] else { panic!() };
        assert_near(k.value, best, 1e-5);
        assert_near(k.low.unwrap(), best - reach, 1e-4);
        assert_near(k.high.unwrap(), best + reach, 1e-4);
        assert_eq!((k.identifiable, fitted.reached), (Some(true), Some(3)));
    }
}

#[test]
fn a_start_that_ends_where_a_rate_has_no_effect_draws_it_anew() {
    // Above k = 300, A is gone by the first measurement. That is so for two in three of the first draws.
    let model = "A::c => @ mass(k)\n#! inits\n1 A::c\n#! definitions\nk = 1\n#! observables\na: A::c";
    let table =
        format!("time,a,a sd\n{}", [0.1, 0.5, 1.0f64].map(|time| format!("{time},{},0.01", (-time).exp())).join("\n"));
    let fitted = fit(model, table, json!({"free": "k=0.01..1e11", "starts": 300, "seed": 1})).unwrap();
    assert_near(fitted.parameters[0].value, 1.0, 1e-5);
    assert!(fitted.reached > Some(135), "{:?}", fitted.reached);
}

#[test]
fn of_a_product_neither_factor_is_identifiable_whatever_the_bounds() {
    for free in ["k,gain", "k=0.01..100,gain=0.5..4"] {
        for table in ["time,a\n1,2.2\n2,3.7\n3,6.4\n4,8.1", "time,a\n1,2\n2,4\n3,6\n4,8"] {
            let fitted = fit(LINE, table, json!({"free": free, "profile": true, "starts": 2})).unwrap();
            assert!(fitted.parameters.iter().all(|estimate| estimate.identifiable == Some(false)), "{}", json!(fitted));
        }
    }
}

#[test]
fn exact_data_give_the_values_back_also_at_and_from_the_steady_state() {
    let model = "=> A::c @ s\nA::c => @ mass(kd + dose*on)\n#! definitions\non = 0\n#! observables\na: A::c\n#! events\nat 0 do on = 1";
    let row = |(dose, time): (f64, f64)| {
        let steady = 6.0 / (0.5 + dose);
        format!("{time},{dose},{}", steady + (12.0 - steady) * (-(0.5 + dose) * time).exp())
    };
    let rows = itertools::iproduct!([1.0, 4.0], [f64::INFINITY, 0.5, 0.1]).map(row).join("\n");
    let fitted = fit(model, format!("time,dose,a\n{rows}"), json!({"fromSteady": true, "starts": 4})).unwrap();
    assert_eq!(fitted.parameters.iter().map(|estimate| &estimate.name).collect_vec(), ["kd", "s"]);
    assert_near(fitted.parameters[0].value, 0.5, 1e-5);
    assert_near(fitted.parameters[1].value, 6.0, 1e-5);
    assert_near(fitted.points[0].simulated, 4.0, 1e-5);
    assert!(fitted.reached > Some(1), "{:?}", fitted.starts);
    assert!(fitted.written_into(&Model::parse(model)).contains("on = 0\nkd = 0.5"));
}

#[test]
fn a_seed_gives_the_same_on_any_number_of_threads_and_in_shards() {
    let starts = |threads: usize, first: u64, count: u64| {
        let options = json!({"free": "k,kd", "seed": 7, "firstStart": first, "starts": count});
        let task = Fit { tables: vec![TableFile::new("", DATA.into())], ..task(options) };
        let fitted = Context { threads, ..Context::default() }.run(&task, &Model::parse(MODEL)).unwrap();
        fitted.starts.into_iter().map(Option::unwrap).collect_vec()
    };
    let all = starts(1, 0, 6);
    assert_eq!(all, starts(3, 0, 6));
    let shards = [starts(2, 0, 3), starts(2, 3, 3)].concat();
    // The best of each shard is searched from once more.
    assert!(all.iter().zip(&shards).filter(|(one, other)| one == other).count() >= 4, "{all:?} {shards:?}");
}

#[test]
fn the_last_start_of_ten_hops_to_a_deeper_valley_in_any_shard() {
    // Each swing of the sine is a valley, and they grow deeper towards k = 1.
    let model = "=> A::c @ 3 + ln(k)**2/20 + sin(4*ln(k))**2\n#! definitions\nk = 2\n#! observables\na: A::c";
    let starts = |threads: usize, first: u64, count: u64| {
        let options = json!({"free": "k=1e-20..1e20", "seed": 3, "firstStart": first, "starts": count});
        let task = Fit { tables: vec![TableFile::new("", "time,a,a sd\n1,2.5,0.01".into())], ..task(options) };
        let fitted = Context { threads, ..Context::default() }.run(&task, &Model::parse(model)).unwrap();
        fitted.starts.into_iter().map(Option::unwrap).collect_vec()
    };
    let all = starts(1, 10, 60);
    assert_eq!(all, starts(3, 10, 60));
    let has_learnt = |family: &&[f64]| family[..9].iter().all(|&blind| family[9] < blind - 0.1);
    assert!(all.chunks(10).filter(has_learnt).count() >= 3, "{all:?}");
    let shards = (10..70).step_by(4).flat_map(|first| starts(2, first, 4)).collect_vec();
    // The best of each of the 15 shards is searched from once more.
    assert!(all.iter().zip(&shards).all(|(whole, shard)| shard <= whole), "{all:?} {shards:?}");
    assert!(all.iter().zip(&shards).filter(|(whole, shard)| shard == whole).count() >= 45);
}

#[test]
fn the_slope_by_a_fast_constant_keeps_its_sign_and_falls_with_it() {
    let model = "A::c <=> B::c @ flux(K*[A::c] - 2*K*[B::c])\nB::c => C::c @ mass(0.1)\n#! inits\n1 A::c
#! definitions\nK = 1\n#! observables\nc: C::c";
    let slope = |constant: f64, rtol: f64| {
        let options =
            json!({"free": "K", "set": format!("K={constant}"), "rtol": rtol, "evaluate": true, "slopes": true});
        constant * fit(model, "time,c,c sd\n5,0.3,0.01\n20,0.7,0.01", options).unwrap().parameters[0].slope.unwrap()
    };
    for (constant, rtol) in [(1e7, 1e-8), (1e9, 1e-4), (1e9, 1e-8)] {
        assert_near(slope(constant, rtol), slope(1e4, 1e-8), 0.05);
    }
}

#[test]
fn a_bound_is_named_and_a_point_without_a_solution_is_stepped_around() {
    let fitted = fit(MODEL, DATA, json!({"free": "k=0.1..1,kd", "starts": 2})).unwrap();
    assert!(
        fitted.notes.iter().any(|note| note.starts_with("at a bound") && note.ends_with("`k`")),
        "{:?}",
        fitted.notes
    );
    let explosive =
        "A::c => 2 A::c @ k*[A::c]**2\n#! inits\n1 A::c\n#! definitions\nk = 0.001\n#! observables\na: A::c";
    let fitted = fit(explosive, "time,a,a sd\n5,1.98019802,0.1\n10,100,1", json!({"starts": 1, "free": "k"})).unwrap();
    assert_near(fitted.parameters[0].value, 0.099, 1e-5);
}

#[test]
fn tiny_amounts_keep_their_digits_against_small_deviations_and_in_ratios() {
    let model = "A::c => @ mass(k)\nB::c => @ mass(0.5)\n#! inits\n1 A::c\n1 B::c\n#! definitions\nk = 1.3
#! observables\na: A::c\nlog: log10([A::c])\nratio: [A::c]/[B::c]";
    type WithDeviation = fn(f64) -> [f64; 2];
    let uses: [(&str, WithDeviation); 3] = [
        ("a", |time| [(-time).exp(), 0.05 * (-time).exp()]),
        ("log", |time| [(-time).exp().log10(), 0.1]),
        ("ratio", |time| [(-0.5 * time).exp(), 0.05 * (-0.5 * time).exp()]),
    ];
    for (name, measure) in uses {
        let rows = [40.0, 50.0, 60.0].map(|time| format!("{time},{:e},{:e}", measure(time)[0], measure(time)[1]));
        let table = format!("time,{name},{name} sd\n{}", rows.join("\n"));
        let fitted = fit(model, table, json!({"free": "k=0.9..1.5", "starts": 4})).unwrap();
        assert_near(fitted.parameters[0].value, 1.0, 1e-4);
    }
    let without_deviations = "time,a\n50,1.92875e-22\n55,1.29958e-24\n60,8.7565e-27";
    let fitted = fit(model, without_deviations, json!({"free": "k=0.9..1.5", "starts": 4})).unwrap();
    assert_near(fitted.parameters[0].value, 1.0, 1e-4);
}
