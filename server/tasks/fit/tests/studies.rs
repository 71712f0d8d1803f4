//! Scenarios, gels, doses, limits of detection, bands and comparisons, on models whose answers are known in closed form.

use super::*;

/// y = a·exp(−k·t)
const DECAY: &str =
    "lose ~ A::c => @ mass(k)\nmake ~ => A::c @ v\n#! inits\na A::c\n#! definitions\na = 1\nk = 1\nv = 0\nfold = 2
#! observables\ny: A::c\n#! scenarios\nmore: a = 3\nfast: k = 4\nstable: without lose\nclosed: without make";

fn rows(header: &str, rows: impl IntoIterator<Item = String>) -> String {
    format!("{header}\n{}", rows.into_iter().join("\n"))
}

fn simulated(table: &str, mut options: Value) -> Result<Vec<f64>, String> {
    options["evaluate"] = true.into();
    let fitted = fit(DECAY, table, options).map_err(|error| error.to_string())?;
    Ok(fitted.points.iter().map(|point| point.simulated).collect())
}

#[track_caller]
fn assert_all_near(found: &[f64], right: &[f64]) {
    assert_eq!(found.len(), right.len());
    assert!(
        found.iter().zip(right).all(|(found, right)| (found - right).abs() < 1e-6 * right.abs().max(1.0)),
        "{found:?} {right:?}"
    );
}

#[test]
fn a_scenario_keeps_its_value_while_the_models_own_is_estimated() {
    let exact = [("base", 2.0, 0.5), ("more", 3.0, 0.5), ("fast", 2.0, 4.0), ("stable", 2.0, 0.0)];
    let all = itertools::iproduct!(exact, [0.2, 1.0f64])
        .map(|((name, a, k), time)| format!("{time},{name},{},0.01", a * (-k * time).exp()));
    let fitted =
        fit(DECAY, rows("time,condition,y,y sd", all), json!({"free": "a,k", "set": "k=2", "starts": 2})).unwrap();
    assert!(fitted.chi2 < 1e-6, "{}", json!(fitted));
    let refusal = fit(DECAY, "time,y\n1,1", json!({"free": "k", "scenario": "fast"})).err().unwrap().to_string();
    assert!(refusal.contains("a scenario replaces it"), "{refusal}");
    assert!(simulated("time,condition,y\n1,moer,1", json!({})).unwrap_err().contains("did you mean `more`?"));
}

#[test]
fn a_note_names_the_rules_that_fire_under_no_scenario_though_one_leaves_a_rule_out() {
    let model = "one ~ A::c => B::c @ mass(k)\nX::c => B::c @ mass(k)\nQ::c => B::c @ mass(k)\n#! inits\n1 A::c
#! definitions\nk = 1\n#! observables\nb: B::c\n#! scenarios\nko: without one, [X::c] = 1";
    for table in ["time,scenario,b\n1,base,1\n1,ko,1", "time,scenario,b\n1,ko,1\n1,base,1"] {
        let notes = fit(model, table, json!({"evaluate": true})).unwrap().notes;
        let left_out = notes.iter().filter_map(|note| note.split_once(": left out")).map(|(lines, _)| lines);
        assert_eq!(left_out.collect_vec(), ["line 3"], "{notes:?}");
    }
}

#[test]
fn a_dose_comes_after_the_measurements_of_its_row_and_before_later_rows() {
    let table = "ID,time,+A::c,y\n1,0,5,1\n1,0,,1\n1,1,2,1\n1,1,0,1\n1,2,,1\n2,1,,1\n3,0.5,2,\n3,1,,1";
    let fall = (-1f64).exp();
    let right = [1.0, 6.0, 6.0 * fall, 6.0 * fall + 2.0, (6.0 * fall + 2.0) * fall, fall, fall + 2.0 * fall.sqrt()];
    assert_all_near(&simulated(table, json!({"group": "ID"})).unwrap(), &right);
    let points = fit(DECAY, table, json!({"group": "id", "evaluate": true})).unwrap().points;
    assert_eq!(points.iter().map(|point| point.time).collect_vec(), [0.0, 0.0, 1.0, 1.0, 2.0, 1.0, 1.0]);
    assert!(simulated(table, json!({"ignore": "ID"})).unwrap_err().contains("the time goes back here"));
    assert_all_near(
        &simulated("time,a,+A::c,y\n0,0,1,\n1,0,,1\n0,1,1,\n1,1,,1", json!({})).unwrap(),
        &[fall, 2.0 * fall],
    );
    assert!(
        simulated("ID,time,a,y\n1,0,1,1\n1,1,2,1", json!({"group": "ID"}))
            .unwrap_err()
            .contains("a group is one experiment")
    );
    assert!(simulated("time,+B::c,y\n0,1,1", json!({})).unwrap_err().contains("is no dose of a species"));
}

#[test]
fn factors_and_offsets_are_found_at_any_size_and_counted_apart() {
    for (noise, size) in itertools::iproduct!(["normal", "log"], [1e-9, 1.0, 1e9]) {
        let row = |(gel, time): (u32, f64)| {
            format!("{time},g{gel},{:e}", size * (f64::from(gel) * (-0.7 * time).exp() + 0.1))
        };
        let table = rows("time,gel,y", itertools::iproduct!(1..=20, [0.0, 0.5, 1.0, 2.0, 4.0]).map(row));
        let options = json!({"free": "k", "relative": "gel", "background": "gel", "noise": noise, "starts": 2});
        let fitted = fit(DECAY, table, options).unwrap();
        assert_eq!([fitted.parameters.len(), fitted.factors.len(), fitted.offsets.len()], [1, 20, 20]);
        assert_near(fitted.parameters[0].value, 0.7, 1e-4);
        assert_near(fitted.factors[2].value, 3.0 * size, 1e-4);
        assert_near(fitted.offsets[2].value, 0.1 * size, 1e-3);
    }
    let table = format!("time,y\n0,500\n1,{}", 500.0 * (-1f64).exp());
    assert_all_near(&simulated(&table, json!({"relative": "all"})).unwrap(), &[500.0, 500.0 * (-1f64).exp()]);
}

#[test]
fn a_value_below_the_limit_counts_by_its_probability() {
    let nllh = |cell: &str| fit(DECAY, format!("time,y,y sd\n0,{cell},0.5"), json!({"evaluate": true})).unwrap().nllh;
    assert_near(nllh("<1"), 2f64.ln(), 1e-9);
    assert_near(nllh("< 0.5"), -0.158_655_253_931_457f64.ln(), 1e-9);
    let fitted =
        fit(DECAY, "time,y\n0.5,0.66\n1,0.33\n1.5,0.25\n3,<0.1\n4,<0.1", json!({"free": "k", "starts": 4})).unwrap();
    assert_eq!(fitted.reached, Some(4));
    assert!((0.02..0.06).contains(&fitted.deviations[0].value), "{}", json!(fitted));
    assert!(simulated("time,y\n1,0", json!({"noise": "log"})).unwrap_err().contains("write its limit"));
}

#[test]
fn a_parameter_with_a_value_for_each_line_is_profiled_by_name_and_not_written() {
    let all = itertools::iproduct!([("x", 0.5), ("z", 2.0)], [0.5, 1.0f64])
        .map(|((line, k), time)| format!("{time},{line},{},0.01", 3.0 * (-k * time).exp()));
    let options = json!({"free": "a", "per": "line=k", "profileOf": "k", "starts": 2});
    let fitted = fit(DECAY, rows("time,line,y,y sd", all), options).unwrap();
    let told =
        fitted.parameters.iter().map(|it| format!("{} {:.3} {}", it.name, it.value, it.low.is_some())).join(", ");
    assert_eq!(told, "a 3.000 false, k[x] 0.500 true, k[z] 2.000 true");
    assert_eq!(fitted.written_into(&Model::parse(DECAY)), DECAY.replace("a = 1\n", "a = 3\n"));
}

#[test]
fn the_band_of_a_line_is_its_interval_also_for_a_prediction() {
    let model = format!("{LINE}\n#! scenarios\ntwice: gain = 2");
    let squares: f64 = POINTS.iter().map(|(time, _)| time * time).sum();
    let best = POINTS.iter().map(|(time, a)| time * a).sum::<f64>() / squares;
    let reach = 1.959_964 * 0.3 / squares.sqrt();
    let table = rows("time,a,a sd", POINTS.map(|(time, a)| format!("{time},{a},0.3")));
    let options = json!({"free": "k", "band": true, "predict": "twice", "until": 10, "steps": 40, "starts": 2});
    let fitted = fit(&model, table, options).unwrap();
    assert_eq!(fitted.bands.len(), 2);
    for (band, gain) in fitted.bands.iter().zip([1.0, 2.0]) {
        for (at, time) in band.times.iter().enumerate() {
            let off = [band.low[at] - gain * time * (best - reach), band.high[at] - gain * time * (best + reach)];
            assert!(off.iter().all(|off| off.abs() <= 0.01 * gain * time * reach), "{time}: {off:?}");
        }
    }
}

#[test]
fn a_band_reaches_the_bounds_where_the_data_say_nothing() {
    let options = json!({"free": "k,a=0.5..2", "predict": "more,stable", "until": 1, "steps": 1, "starts": 2});
    let fitted = fit(DECAY, "time,scenario,y,y sd\n1,more,1.1,0.01\n1,base,0.4,100", options).unwrap();
    assert_near(fitted.bands[1].low[1], 0.5, 1e-3);
    assert_near(fitted.bands[1].high[1], 2.0, 1e-3);
}

#[test]
fn rivals_are_ranked_without_the_parameters_that_they_lack() {
    let all = [(0.5, 0.62), (1.0, 0.36), (1.5, 0.23), (2.0, 0.13), (3.0, 0.05), (4.0, 0.02)]
        .map(|(time, y)| format!("{time},{y},0.01"));
    let options = json!({"free": "k,v=1e-6..1", "compare": "base,stable,closed", "starts": 4});
    let fitted = fit(DECAY, rows("time,y,y sd", all), options).unwrap();
    let ranking = fitted.comparison.iter().map(|it| format!("{} {}", it.scenario, it.parameters)).join(", ");
    assert_eq!(ranking, "closed 1, base 2, stable 1");
    assert_near(fitted.comparison[0].aicc, 2.0 * fitted.nllh + 2.0 + 4.0 / 4.0, 1e-12);
    assert_eq!(fitted.parameters.len(), 1);
}

#[test]
fn the_figure_has_a_panel_for_each_experiment_and_keeps_names_as_text() {
    let table = rows("time,ID,y", (1..=9).map(|patient| format!("1,<b>{patient},0.4")));
    let task = Fit {
        tables: vec![TableFile::new("", table.into())],
        has_curves: true,
        ..task(json!({"evaluate": true, "group": "ID"}))
    };
    let svg = Context::default().run(&task, &Model::parse(DECAY)).unwrap().to_svg().unwrap();
    assert_eq!((svg.matches("ID &lt;b&gt;").count(), svg.contains("<b>")), (9, false));
}

#[test]
fn the_example_study_finds_its_feedback() {
    let model = include_str!("../../../../examples/study/cascade.bcsl");
    let table = include_str!("../../../../examples/study/blots.csv");
    let options = json!({
        "free": "kon,koff,krelay,kphos,kback", "relative": "gel", "background": "gel", "noise": "log",
        "compare": "base,open_loop", "starts": 1
    });
    let fitted = fit(model, table, options).unwrap();
    assert_eq!(
        fitted.comparison.iter().map(|it| (it.scenario.as_str(), it.parameters)).collect_vec(),
        [("base", 23), ("open_loop", 22)]
    );
    for (estimate, made_with) in fitted.parameters.iter().zip([0.3, 0.1, 0.6, 0.15, 1.2]) {
        assert_near(estimate.value, made_with, 0.35);
    }
}

#[test]
fn a_dose_that_may_not_be_meant_so_is_refused_or_noted() {
    let grouped = || json!({"group": "ID"});
    assert!(simulated("time,+A::c,y\n2,10,3\n2,10,4", json!({})).unwrap_err().contains("write each dose once"));
    assert!(
        simulated("ID,time,+A::c,k,y\n1,0,5,3,\n1,1,,1,2", grouped())
            .unwrap_err()
            .contains("this dose has other values")
    );
    assert!(simulated("ID,time,+A::c,scenario,y\n1,0,5,fast,\n1,1,,base,2", grouped()).is_err());
    let options = json!({"free": "k", "predict": "more", "steps": 1, "starts": 1});
    let notes = fit(DECAY, "time,+A::c,y\n0,5,0\n1,,2\n2,,1", options).unwrap().notes.join("\n");
    assert!(
        notes.contains("row 2 has a dose and a measurement of 0") && notes.contains("without the doses"),
        "{notes}"
    );
}

#[test]
fn what_is_set_does_not_undo_the_scenario_of_a_row() {
    assert_all_near(&simulated("time,scenario,y\n0,base,1\n0,more,1", json!({"set": "a=2"})).unwrap(), &[2.0, 3.0]);
}

#[test]
fn a_factor_that_falls_to_nothing_is_told() {
    let options = json!({"evaluate": true, "relative": "all", "background": "all"});
    let notes = fit(DECAY, "time,y\n0,1\n1,5\n2,7\n3,8", options).unwrap().notes.join("\n");
    assert!(notes.contains("is flat"), "{notes}");
}

#[test]
fn each_cell_line_gets_its_own_prediction() {
    let all = itertools::iproduct!([("HeLa", 0.5), ("MCF7", 2.0)], [0.5, 1.0f64])
        .map(|((line, k), time)| format!("{time},{line},{},0.01", (-k * time).exp()));
    let options = json!({"per": "line=k", "predict": "more,fast", "until": 1, "steps": 1, "starts": 2});
    let fitted = fit(DECAY, rows("time,line,y,y sd", all), options).unwrap();
    let names = fitted.bands.iter().map(|band| &fitted.experiments[band.experiment].name).join("; ");
    assert_eq!(names, "more, HeLa, predicted; more, MCF7, predicted; fast, HeLa, predicted; fast, MCF7, predicted");
    for (band, (start, k)) in fitted.bands.iter().zip([(3.0, 0.5), (3.0, 2.0), (1.0, 4.0), (1.0, 4.0f64)]) {
        assert_near(band.best[1], start * (-k).exp(), 1e-4);
        assert_eq!(band.high[1] - band.low[1] > 1e-3, k < 4.0);
    }
}

#[test]
fn experiments_with_the_same_doses_have_the_same_band_and_others_their_own() {
    let all = [(1, 1.0), (2, 3.0), (3, 1.0)]
        .map(|(id, dose)| format!("{id},0,{dose},,\n{id},1,,{},0.05", (1.0 + dose) * (-1f64).exp()));
    let options = json!({"free": "k", "group": "ID", "band": true, "steps": 1, "starts": 2});
    let bands = fit(DECAY, rows("ID,time,+A::c,y,y sd", all), options).unwrap().bands;
    assert_eq!(bands[0].high, bands[2].high);
    assert_near(bands[1].high[1], 2.0 * bands[0].high[1], 1e-3);
}

#[test]
fn a_rate_that_only_a_prediction_uses_widens_its_band_from_any_start_and_is_not_counted() {
    let model = "A::c => @ mass(k)\nA::c + I::c => I::c @ mass(ki)\n#! inits\n1 A::c\n#! definitions\nk = 1\nki = 1
#! observables\ny: A::c\n#! scenarios\ntreated: [I::c] = 1";
    let table = rows("time,y,y sd", [0.5, 1.0, 2.0, 3.0f64].map(|time| format!("{time},{},0.02", (-time).exp())));
    // At `ki = 900`, all is gone at once, and the curve has no slope.
    for more in [json!({"compare": "base"}), json!({"set": "ki=900"}), json!({"seed": 2, "starts": 2})] {
        let mut options = json!({"free": "k,ki=1e-3..1e3", "predict": "treated", "until": 1, "steps": 1, "starts": 1});
        options.as_object_mut().unwrap().extend(more.as_object().unwrap().clone());
        let fitted = fit(model, table.clone(), options).unwrap();
        let band = &fitted.bands[0];
        assert!(band.low[1] < 1e-6 && (0.385..0.4).contains(&band.high[1]), "{more} {band:?}");
        assert!(fitted.notes.iter().any(|note| note.ends_with("only because that does: `ki`")), "{:?}", fitted.notes);
        assert!(fitted.comparison.iter().all(|ranked| ranked.parameters == 1));
        assert_eq!(fitted.parameters[1].value, if more["set"].is_null() { 1.0 } else { 900.0 });
    }
    let model = model.replace("mass(ki)", "mass(ki + kj)").replace("ki = 1", "ki = 900\nkj = 900");
    let options =
        json!({"free": "k,ki=1e-3..1e3,kj=1e-3..1e3", "predict": "treated", "until": 1, "steps": 1, "starts": 1});
    assert!(fit(&model, table, options).unwrap().bands[0].high[1] > 0.385);
}

#[test]
fn a_rival_keeps_its_value_beside_what_is_set_and_what_undoes_one_is_told() {
    let table = |header: &str, cell: &str| {
        rows(header, [0.1, 0.2, 0.3f64].map(|time| format!("{time},{},0.01{cell}", (-4.0 * time).exp())))
    };
    let options = json!({"free": "a", "compare": "base,fast", "set": "k=2", "starts": 1});
    let fitted = fit(DECAY, table("time,y,y sd", ""), options).unwrap();
    assert!(fitted.comparison[0].scenario == "fast" && fitted.chi2 < 1e-6, "{}", json!(fitted));
    let notes = |table: String, mut options: Value| {
        options["starts"] = 1.into();
        let fitted = fit(DECAY, table, options).unwrap();
        format!("{:?} {:?}", fitted.notes, fitted.writing_note(&Model::parse(DECAY)))
    };
    let told = notes(table("time,y,y sd,k", ",2"), json!({"free": "a", "compare": "base,fast"}));
    assert!(told.contains("a column goes before what is set, or what a scenario gives: `k`"), "{told}");
    let told = notes(table("time,y,y sd", ""), json!({"free": "a,v", "scenario": "closed"}));
    assert!(told.contains("so they keep their values: `v`"), "{told}");
    let told = notes(table("time,y,y sd", ""), json!({"free": "a", "scenario": "fast", "set": "k=3"}));
    assert!(told.contains("that replaces `k` in the text"), "{told}");
    assert!(simulated("time,a,y\n1,0,1", json!({"noise": "log"})).unwrap_err().contains("which has no logarithm"));
    assert!(simulated("time,gel,y\n1,NA,1", json!({"relative": "gel"})).unwrap_err().contains("needs a name"));
}
