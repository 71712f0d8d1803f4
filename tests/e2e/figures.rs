//! The options that make a saved figure the one on the screen.

use std::path::Path;

use crate::run::{Output, bcsl, bcsl_in, folder_with};

const CHAIN: &str =
    "A::c => B::c @ mass(k)\n#! inits\n1000 A::c\n#! definitions\nk = 1\n#! observables\na: A::c\nb: B::c\n";
const BLUE: &str = "#0072B2";
const ORANGE: &str = "#D55E00";

fn words(svg: &str) -> Vec<&str> {
    svg.lines().filter(|line| !line.starts_with('<')).collect()
}

fn example(arguments: &str) -> Output {
    bcsl_in(&Path::new(env!("CARGO_MANIFEST_DIR")).join("examples"), arguments, "")
}

#[test]
fn a_curve_that_is_shown_alone_keeps_its_colour() {
    let svg = bcsl("simulate - --until 5 --show b --format svg", CHAIN).out;
    assert!(svg.contains(ORANGE) && !svg.contains(BLUE) && !words(&svg).contains(&"a"), "{svg}");
    let refused = bcsl("simulate - --until 5 --show B --format svg", CHAIN);
    assert!(refused.status != 0 && refused.err.contains("cannot show `B`"), "{refused:?}");
}

#[test]
fn the_axis_up_is_logarithmic_or_a_share_of_each_peak() {
    let log = bcsl("simulate - --until 9 --show a --log --format svg", CHAIN).out;
    assert!(["0.1", "10", "100", "1000"].iter().all(|tick| words(&log).contains(tick)), "{:?}", words(&log));
    let scaled = bcsl("simulate - --until 9 --own-peak --format svg", CHAIN).out;
    assert!(scaled.contains("amount, as a share of its peak") && !words(&scaled).contains(&"1000"));
    let empty = bcsl("simulate - --until 9 --set A::c=0 --log --own-peak --format plot", CHAIN);
    assert_eq!(empty.status, 0, "{empty:?}");
}

#[test]
fn a_way_back_has_the_colour_of_its_series() {
    let svg = example("steady switch.bcsl --scan kd=0.3..0.7:9 --hysteresis --show protein --format svg").out;
    assert!(words(&svg).contains(&"protein back") && !svg.contains(ORANGE), "{svg}");
    let narrow = example("steady switch.bcsl --scan kd=0.3..0.7:9:log --format svg").out;
    assert!(["0.3", "0.45", "0.7"].iter().all(|tick| words(&narrow).contains(tick)), "{:?}", words(&narrow));
}

#[test]
fn sensitivities_at_the_end_are_bars() {
    let svg = bcsl("sensitivity - --until 2 --steps 1 --bars --show a --format svg", CHAIN).out;
    assert_eq!(words(&svg), ["sensitivity of a at time 2", "k", "-270.671"]);
}

#[test]
fn the_points_are_those_of_the_simulated_experiment() {
    let dots = |more: &str| {
        let drawn = example(&format!("simulate fit/uptake.bcsl --data fit/uptake.csv --format svg {more}"));
        drawn.out.matches("<circle").count()
    };
    assert_eq!([dots("--set dose=10"), dots("--set dose=2 --show inside --from 1 --until 4")], [10, 3]);
    assert_eq!([dots("--species"), dots("--set k=2")], [10, 10], "the model's own dose is the first one");
    let refused = example("simulate fit/uptake.bcsl --data fit/uptake.csv --set dose=3");
    assert!(refused.status != 0 && refused.err.contains("`--set dose=2`"), "{refused:?}");
}

#[test]
fn a_flag_takes_back_what_the_settings_switch_on() {
    let settings = "[simulation]\nuntil = 1\nsteps = 1\nfrom-steady = true\nscan = 'k=1,2'\nresponse = 'end'";
    let folder = folder_with(&[("m.bcsl", CHAIN), ("bcsl.toml", settings)]);
    let plain = bcsl_in(folder.path(), "simulate m.bcsl --no-from-steady --no-scan --no-response", "").out;
    assert!(plain.starts_with("time,a,b\n0,1000,0\n1,367.87"), "{plain}");
}

#[test]
fn a_table_without_a_dose_is_not_drawn_at_another_one() {
    let folder =
        folder_with(&[("m.bcsl", CHAIN), ("own.csv", "time,a\n1,300\n"), ("fast.csv", "time,k,a\n1,2,99\n2,2,9\n")]);
    let dots = |more: &str| {
        let call = format!("simulate m.bcsl --until 2 --data own.csv --data fast.csv --format svg{more}");
        bcsl_in(folder.path(), &call, "").out.matches("<circle").count()
    };
    assert_eq!([dots(""), dots(" --set k=2")], [1, 2]);
}
