use super::*;

const ORAL: &str = "G::c => A::c @ mass(up)\nA::c => @ mass(down)\n#! inits\n1 G::c
#! definitions\nup = 2\ndown = 0.5\ngain = 1\n#! observables\ny: gain*[A::c]";
const DECAY: &str = "A::c => @ mass(k)\n#! inits\na A::c\n#! definitions\na = 1\nk = 1\n#! observables\ny: A::c";

fn table(times: &[f64], sd: f64, curve: impl Fn(f64) -> f64) -> String {
    format!("time,y,y sd\n{}", times.iter().map(|&time| format!("{time},{},{sd}", curve(time))).join("\n"))
}

fn oral(profile: bool) -> Fitted {
    let data = table(&[0.2, 0.5, 1.0, 2.0, 4.0, 8.0], 0.01, |time| ((-0.5 * time).exp() - (-2.0 * time).exp()) / 0.75);
    fit(ORAL, data, json!({"free": "up=0.1..10,down=0.1..10,gain=0.1..10", "starts": 8, "profile": profile})).unwrap()
}

#[test]
fn an_interval_has_a_piece_for_each_valley() {
    let fitted = oral(true);
    for (estimate, floors) in fitted.parameters.iter().zip([[0.5, 2.0], [0.5, 2.0], [1.0, 4.0]]) {
        let [[Some(a), Some(b)], [Some(c), Some(d)]] = estimate.intervals[..] else { panic!("{estimate:?}") };
        assert!([a, floors[0], b, c, floors[1], d].is_sorted(), "{estimate:?}");
        assert_eq!((estimate.low, estimate.high, estimate.identifiable), (Some(a), Some(d), Some(true)));
    }
    // The two rates can be swapped, so they have one interval.
    assert_near(fitted.parameters[0].low.unwrap(), fitted.parameters[1].low.unwrap(), 1e-3);
    assert!(fitted.notes.iter().any(|note| note.starts_with("several valleys")));
}

#[test]
fn a_rival_is_named_without_a_profile() {
    assert!(oral(false).notes.iter().any(|note| note.starts_with("several sets of values fit")));
    let single = fit(DECAY, table(&[0.0, 1.0, 2.0], 0.1, |time| (-time).exp()), json!({"free": "a,k"})).unwrap();
    assert!(single.notes.iter().all(|note| !note.starts_with("several")), "{:?}", single.notes);
}

#[test]
fn a_wider_valley_widens_the_interval_of_what_both_share() {
    // y = c·f(s): the sign of s is all that z leaves open, and under one sign y tells a tenth as much of c.
    let model = "=> A::c @ 1\n#! definitions\ns = 1\nc = 0\n#! observables\nz: s*s\ny: c*if(s > 0, 1, 0.1)";
    let data = "time,z,z sd,y,y sd\n0,1,0.01,0,1";
    let fitted = fit(model, data, json!({"free": "s=-2..2,c=-100..100", "profile": true, "starts": 8})).unwrap();
    let [[Some(low), Some(high)]] = fitted.parameters[1].intervals[..] else { panic!("{}", json!(fitted)) };
    assert_near(low, -19.5996, 1e-3);
    assert_near(high, 19.5996, 1e-3);
}

#[test]
fn a_parameter_at_its_bound_leaves_the_interval_of_another() {
    let times = [0.0, 1.0, 2.0, 3.0];
    // Our own bounds end at a thousand times the present value.
    for (free, set, bound) in [("a,k=0.1..0.4", "k=1", 0.4), ("a,k=0.6..2", "k=1", 0.6), ("a,k", "k=4e-4", 0.4)] {
        let data = table(&times, 0.02, |time| 2.0 * (-0.5 * time).exp());
        let fitted = fit(DECAY, data, json!({"free": free, "set": set, "profile": true, "starts": 2})).unwrap();
        let squares: f64 = times.iter().map(|time| (-2.0 * bound * time).exp()).sum();
        let a = &fitted.parameters[0];
        assert_near(a.value - a.low.unwrap(), 1.959_964 * 0.02 / squares.sqrt(), 1e-2);
        assert_near(a.high.unwrap() - a.value, 1.959_964 * 0.02 / squares.sqrt(), 1e-2);
    }
}

#[test]
fn one_point_determines_neither_of_two_parameters() {
    for free in ["a,k", "a=0.1..10,k=0.1..2"] {
        for data in ["time,y,y sd\n1,0.5,0.01", "time,y\n1,0.5", "time,y\n1,0.5\n1,0.52"] {
            let fitted = fit(DECAY, data, json!({"free": free, "profile": true, "starts": 3})).unwrap();
            assert!(
                fitted.parameters.iter().all(|estimate| estimate.identifiable == Some(false)),
                "{free} {}",
                json!(fitted)
            );
        }
    }
}
