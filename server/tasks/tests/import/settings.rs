//! An import under other values means what the file would mean with those values.

use itertools::iproduct;

use super::*;

fn course(lists: &str, set: &[(&str, f64)]) -> Vec<f64> {
    let set = set.iter().map(|(name, value)| (name.to_string(), value.to_string())).collect();
    let options = Options { until: Some(2.0), steps: Some(4), observe: vec!["A".into()], set, ..Options::default() };
    let model = tasks::Model::parse(&text_of(sbml(lists)));
    Context::default().run(&Simulate::new(options), &model).unwrap().results.remove(0).course.series.remove(0).values
}

#[test]
fn an_event_follows_the_parameter_of_its_time() {
    let times = [-1.0, 0.0, 1f64];
    let forms = iproduct!(["geq", "gt", "eq"], [true, false], [0.0, 0.25]);
    for ((comparison, was_true, delay), written, given) in iproduct!(forms, times, times) {
        let fired = event("", &format!("initialValue='{was_true}'"), &format!("({comparison} time T)"), &[("A", "1")]);
        let fired = fired.replace("</trigger>", &format!("</trigger><delay>{{{delay}}}</delay>"));
        let holds_at_start = (comparison != "eq" && given < 0.0) || (comparison != "gt" && given == 0.0);
        let fires = if holds_at_start { !was_true } else { given >= 0.0 };
        let is_just_after = comparison == "gt" && !holds_at_start && delay == 0.0;
        let moment = given.max(0.0) + delay + if is_just_after { 0.1 } else { 0.0 };
        let right = [0.0, 0.5, 1.0, 1.5, 2.0].map(|time| f64::from(fires && time >= moment));
        let as_parameter = cell(1.0, "A=0", &format!("T={written}")) + &fired;
        assert_eq!(course(&as_parameter, &[("T", given)]), right, "{as_parameter} under T = {given}");
        let as_literal = cell(1.0, "A=0", "") + &fired.replace(" T)", &format!(" {given})"));
        assert_eq!(course(&as_literal, &[]), right, "{as_literal}");
    }
}

#[test]
fn a_trigger_that_is_set_to_hold_at_the_start_fires() {
    let model = cell(1.0, "A=0", "on=0") + &event("", "initialValue='false'", "(gt on 0)", &[("A", "1")]);
    assert_eq!([0.0, 1.0].map(|on| course(&model, &[("on", on)])[0]), [0.0, 1.0]);
}

#[test]
fn events_that_are_set_to_meet_read_their_values_as_in_sbml() {
    for (early, value) in [("true", 1.0), ("false", 2.0)] {
        let attribute = format!("useValuesFromTriggerTime='{early}'");
        let step = |time: &str| {
            event(&attribute, "initialValue='false'", &format!("(geq time {time})"), &[("A", "(plus A 1)")])
        };
        let model = cell(1.0, "A=0", "T=0.5 U=1") + &step("T") + &step("U");
        assert_eq!(course(&model, &[("T", 1.0)])[4], value);
    }
    let ranked = |time: &str| {
        event("", "", &format!("(geq time {time})"), &[("A", time)])
            .replace("</trigger>", "</trigger><priority>{1}</priority>")
    };
    let imported = tasks::import(sbml(&(cell(1.0, "A=0", "T=0.5 U=1") + &ranked("T") + &ranked("U"))).into(), None);
    assert!(imported.unwrap().notes[0].starts_with("Under other values, events may meet"));
}

#[test]
fn a_size_of_one_and_a_positive_constant_can_be_set_like_any_other() {
    let model = cell(1.0, "A=1", "k=1") + &reaction("R", "A", "", "(times k A)");
    for (set, exponent) in [(("c", 4.0), -0.5), (("k", -1.0), 2.0)] {
        assert!((course(&model, &[set])[4] - f64::exp(exponent)).abs() < 1e-5, "{set:?}");
    }
}
