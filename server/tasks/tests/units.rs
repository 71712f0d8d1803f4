//! Units in options, results, comparisons and whatever writes a model.

use bcsl_equations::compare::{ChangeKind, Verdict};
use bcsl_ide::{Point, actions, apply_edits};
use bcsl_testing::{for_seeds, model_with_units};

use super::*;

const BINDING: &str = "#! units\ntime = min\namount = nM\n\n#! rules\nbind ~ L::c + R::c <=> L.R::c @ mass(kon) | mass(koff)\n\
    #! inits\n0.01 [µM] L::c\n2 R::c\n#! definitions\nkon = 3e6 [1/M/s]\nkoff = ln(2)/0.05 [h]\n\
    #! observables\nbound: L.R::c\nshare: L.R::c/total(R)\nsignal: 0.3*L.R::c\n";

fn run<T: Task>(model: &Model, given: Value, task: fn(Options) -> T) -> Result<T::Answer, Error> {
    Context::default().run(&task(options_for::<T>(model, given.as_object().unwrap())?), model)
}

fn simulated(text: &str, given: Value) -> Value {
    json!(run(&Model::parse(text), given, Simulate::new).unwrap())
}

fn refusal(text: &str, given: Value) -> String {
    run(&Model::parse(text), given, Simulate::new).err().unwrap().to_string()
}

fn diff(old: &str, new: &str) -> Difference {
    Context::default().run(&Diff::new(Model::parse(old), Options::default()), &Model::parse(new)).unwrap()
}

fn mismatches(text: &str) -> usize {
    let causes = diagnostics::without_consequences(diagnostics::all(&Model::parse(text).snapshot));
    assert!(causes.iter().all(|found| found.severity != Severity::Error), "{text}");
    causes.iter().filter(|found| found.problem.code == Code::UnitMismatch).count()
}

#[test]
fn units_that_agree_change_no_curve_and_one_that_does_not_is_found() {
    for_seeds(200, |rng| {
        let model = model_with_units(rng);
        assert_eq!(mismatches(&model.text), 0, "{}", model.text);
        assert_eq!(mismatches(&model.spoilt), 1, "{}", model.spoilt);
        let curves = |text: &str| {
            let simulation = simulate(text, json!({"until": 3, "steps": 3, "rtol": 1e-10})).unwrap();
            simulation.results[0].course.series.iter().flat_map(|series| series.values.clone()).collect_vec()
        };
        for (with_units, bare) in curves(&model.text).into_iter().zip_eq(curves(&model.bare)) {
            assert!((with_units - bare).abs() < 1e-6 * (1.0 + bare.abs()), "{with_units} {bare}\n{}", model.text);
        }
    });
}

#[test]
fn each_action_on_units_keeps_the_equations() {
    let mut titles = std::collections::BTreeSet::new();
    for_seeds(25, |rng| {
        let text = model_with_units(rng).text + "#! inits\n7 D::c\n";
        let snapshot = Model::parse(&text).snapshot;
        let lines = snapshot.model.lines.iter().enumerate();
        let points = lines.map(|(line, written)| Point { line, offset: written.text.find(" [").unwrap_or(0) });
        let offered = points.flat_map(|point| actions::actions(&snapshot, point, point, None));
        for action in offered.filter(|action| action.title.contains("unit")).unique_by(|action| action.title.clone()) {
            let new = apply_edits(&snapshot.model, &(action.edits)());
            assert_eq!((diff(&text, &new).verdict, mismatches(&new)), (Verdict::Same, 0), "{new}");
            titles.insert(action.title.split(' ').take(2).join(" "));
        }
    });
    assert_eq!(titles.len(), 3, "{titles:?}");
}

#[test]
fn options_take_units() {
    let same = |with_units: Value, bare: Value| assert_eq!(simulated(BINDING, with_units), simulated(BINDING, bare));
    same(json!({"until": "2 [h]", "from": "30s", "atol": "1 [fM]"}), json!({"until": 120, "from": 0.5, "atol": 1e-6}));
    same(
        json!({"until": 2, "set": ["koff=0.01 [1/s]", "L::c=1 [µM]"]}),
        json!({"until": 2, "set": ["koff=0.6", "L::c=1000"]}),
    );
    let scans = [
        json!("koff=1 [1/s],2 [s-1]"),
        json!("koff=1 [1/s]..2 [1/s]:2:log"),
        json!("koff=1..2:2 [1/s]"),
        json!("koff=1..2:2:log [1/s]"),
        json!("koff=1..2 [1/s]:2"),
        json!({"koff": ["1 [1/s]", "2 [1/s]"]}),
    ];
    for scan in scans {
        same(json!({"until": 2, "scan": scan}), json!({"until": 2, "scan": "koff=60,120"}));
    }
    same(json!({"until": 2, "scan": "L::c=0,1 [µM]"}), json!({"until": 2, "scan": "L::c=0,1000"}));
    let mixed = simulated(BINDING, json!({"until": 2, "steps": 1, "scan": "koff=1,2 [1/s]"}));
    assert_eq!(mixed[0]["scan"]["value"], 1.0);
    assert!(mixed[0]["notes"].to_string().contains("its own number alone"));
}

#[test]
fn a_unit_that_does_not_fit_an_option_is_refused() {
    let cases = [
        (BINDING, json!({"until": "2 [nM]"}), "it is a time, but this unit is an amount"),
        (BINDING, json!({"until": "2 [mni]"}), "did you mean `min`?"),
        (BINDING, json!({"until": "-2 [h]"}), "takes a number above 0"),
        (BINDING, json!({"until": 1, "set": "kon=1 [1/s]"}), "it is per amount and time, but this unit is per time"),
        (BINDING, json!({"until": 1, "scan": "R::c=1 [h],2 [h]"}), "`R::c` is an amount"),
        (BINDING, json!({"until": 1, "volume": 1e-12}), "would make the amounts molar"),
        (BINDING, json!({"until": 1, "observe": "bound + 3 [h]"}), "the units do not agree"),
        (
            "#! units\namount = nM\n#! rules\n=> A::c @ 1",
            json!({"until": 1, "volume": 1e-12}),
            "would make the amounts molar",
        ),
        (
            "#! units\namount = nM\n#! rules\n=> A::c @ 0.5*K",
            json!({"until": 1, "set": "K=1 [ng/mL]"}),
            "has such a unit",
        ),
        ("#! units\ntime = s\n#! rules\n=> A::c @ 1", json!({"until": 1, "set": "A::c=1 [nM]"}), "has such a unit"),
        ("=> A::c @ 1", json!({"until": "2 [h]"}), "there is no `#! units`"),
        ("=> A::c @ 1", json!({"until": "2h"}), "takes a number above 0"),
        ("=> A::c @ 1", json!({"until": 1, "observe": "A::c/2 [L]"}), "there is no `#! units`"),
    ];
    for (text, given, words) in cases {
        let message = refusal(text, given);
        assert!(message.contains(words), "{message}");
    }
}

#[test]
fn one_file_of_settings_serves_models_in_different_units() {
    let file = SettingsFile { path: "bcsl.toml".into(), text: "[simulation]\nuntil = '2 [h]'".into() };
    let end = |text: &str, given: Value| {
        let mut model = Model::parse(text);
        assert!(model.configure_from(&file).is_empty());
        run(&model, given, Simulate::new).map(|simulation| *simulation.results[0].course.times.last().unwrap())
    };
    assert_eq!(end(BINDING, json!({})), Ok(120.0));
    assert_eq!(end(&BINDING.replace("time = min", "time = s"), json!({})), Ok(7200.0));
    assert!(matches!(end("=> A::c @ 1", json!({})), Err(Error::BadUnit { .. })));
    assert_eq!(end("=> A::c @ 1", json!({"until": 3})), Ok(3.0));
}

#[test]
fn results_carry_their_units() {
    let units =
        |result: &Value| result["series"].as_array().unwrap().iter().map(|series| series["unit"].clone()).collect_vec();
    let usual = simulated(BINDING, json!({"until": 1}));
    assert_eq!((&usual["unit"], units(&usual)), (&json!("min"), vec![json!("nM"), json!("1"), json!(null)]));
    let asked =
        simulated(BINDING, json!({"until": 1, "observe": ["bind", "R", "kon*L::c", "bound/1 [mL]"], "species": true}));
    assert_eq!(units(&asked)[..5], ["nM/min", "nM", "1/min", "nM/L", "nM"]);
    assert_eq!(units(&simulated(BINDING, json!({"until": 1, "response": "area"})))[0], "nM·min");
    let model = Model::parse(BINDING);
    let steady = json!(run(&model, json!({"scan": "kon=1,2"}), Steady::new).unwrap());
    assert_eq!((&steady["scanUnit"], &units(&steady)[0]), (&json!("1/(nM·min)"), &json!("nM")));
    assert_eq!(units(&json!(run(&model, json!({"until": 1}), Sensitivity::new).unwrap()))[0], "nM");

    let simulation = run(&model, json!({"until": 1, "observe": "bound"}), Simulate::new).unwrap();
    let svg = simulation.to_svg().unwrap();
    assert!(["time [min]", "amount [nM]", "bound [nM]"].iter().all(|title| svg.contains(title)));
    let mut table = Vec::new();
    simulation.write_csv(&mut table).unwrap();
    assert!(table.starts_with(b"time,bound\n"));
    assert!(!simulated("=> A::c @ 1", json!({"until": 1})).to_string().contains("unit"));
}

#[test]
fn a_run_says_where_units_make_it_doubtful() {
    let notes = |text: &str, given: Value| simulated(text, given)["notes"].to_string();
    let counted = json!({"until": 1, "method": "ssa", "seed": 1});
    assert!(notes(BINDING, counted.clone()).contains("Each `1 nM` is counted as one molecule"));
    let with_volume = BINDING.replace("nM\n\n", "nM\nvolume = 1 [pL]\n");
    assert_eq!(
        simulated(&with_volume, counted),
        simulated(BINDING, json!({"until": 1, "method": "ssa", "seed": 1, "scale": 602.214076}))
    );
    assert!(notes(&BINDING.replace("1/M/s", "1/s"), json!({"until": 1})).contains("line 6: the units do not agree"));
}

#[test]
fn whatever_counts_molecules_says_how() {
    let reasons = |text: &str| {
        let model = Model::parse(text);
        let verified = Context::default().run(&Verify::new(vec!["never [L.R::c]".into()], Options::default()), &model);
        let reached = Context::default().run(&Reach::new("L.R::c", Options::default()), &model);
        let exported = run(&model, json!({}), |options| Export::new(Target::Prism, options));
        [verified.unwrap().remove(0).reason, reached.unwrap().reason, exported.unwrap().notes.concat()]
    };
    assert!(reasons(BINDING).iter().all(|reason| reason.contains("is counted as one molecule")));
    let tiny = BINDING.replace("nM\n\n", "nM\nvolume = 0.2 [fL]\n");
    assert!(reasons(&tiny).iter().all(|reason| reason.contains("The init on line 9 is less than half a molecule")));
    let counted = "#! units\namount = molecules\n#! inits\n(5 [nM]*1 [pL]) A::c";
    assert_eq!(simulated(counted, json!({"until": 1, "method": "ssa"}))["series"][0]["values"][0], 3011.0);
    let unsaid = simulated("#! units\ntime = h\n#! inits\n5 [nM] A::c\n5 B::c", json!({"until": 1}));
    assert!(unsaid["notes"].to_string().contains("amounts are in mol/L"));
}

#[test]
fn a_value_is_written_in_the_unit_of_its_line() {
    let model = Model::parse(BINDING);
    let edits = run(&model, json!({"set": ["kon=0.2", "koff=0.25", "L::c=70", "R::c=3"]}), Write).unwrap();
    let expected = "0.07 [µM] L::c\n3 R::c\n#! definitions\nkon = 3333333.333 [1/M/s]\nkoff = 15 [1/h]\n";
    let written = apply_edits(model.inner(), &edits);
    assert!(written.contains(expected), "{written}");
    let negative = run(&model, json!({"set": "L::c=-3"}), Write).unwrap();
    assert!(apply_edits(model.inner(), &negative).contains("(-0.003 [µM]) L::c"));
}

#[test]
fn a_fit_converts_the_headers_and_writes_back_in_the_line_s_unit() {
    let model = Model::parse(
        "#! units\ntime = min\namount = nM\n#! rules\n=> A::c @ v\n#! definitions\nv = 1 [µM/h]\n#! observables\na: A::c",
    );
    let fit = |table: &str| {
        let given = json!({"free": "v=1 [µM/h]..9 [µM/h]", "starts": 1});
        let mut task = Fit::new(options_for::<Fit>(&model, given.as_object().unwrap()).unwrap());
        task.tables.push(TableFile::new("data.csv", table.into()));
        Context::default().run(&task, &model)
    };
    let fitted = fit("Time (hours),a [uM],a sd\n1,3,0.1\n2,6,0.1").unwrap();
    let in_own_units = fit("time,a,a sd\n60,3000,100\n120,6000,100").unwrap();
    assert_eq!(json!(fitted.points), json!(in_own_units.points));
    assert_eq!((fitted.parameters[0].unit.as_deref(), fitted.parameters[0].bounds[1]), (Some("nM/min"), 150.0));
    assert!(fitted.written_into(&model).contains("v = 3 [µM/h]\n"), "{}", fitted.written_into(&model));
    for header in ["time,a (mg)", "time,a (UM)", "time,a (uM in plasma)", "time,a (mcg/mL)", "time (weeks),a"] {
        assert!(fit(&format!("{header}\n1,3")).err().unwrap().to_string().contains("cannot be converted"), "{header}");
    }
    assert!(fit("time,a (a.u.)\n1,30").unwrap().notes.iter().any(|note| note.contains("not converted")));
}

#[test]
fn a_constant_in_another_unit_is_the_same_and_other_units_of_the_model_are_not() {
    let rewritten =
        BINDING.replace("3e6 [1/M/s]", "10.8 [1/nM/h]").replace("0.05 [h]", "180 [s]").replace("0.01 [µM]", "10");
    assert_eq!(diff(BINDING, &rewritten).verdict, Verdict::Same);
    let thirds = ["1 [1/h]", "0.0166666666666666667 [1/min]"].map(|value| BINDING.replace("ln(2)/0.05 [h]", value));
    assert_eq!(diff(&thirds[0], &thirds[1]).verdict, Verdict::Same);
    assert_eq!(diff(BINDING, &BINDING.replace("[1/M/s]", "[1/M/min]")).changes[0].kind, ChangeKind::Parameter);

    let bare = "#! units\ntime = min\namount = nM\n#! rules\n=> A::c @ 1";
    let in_hours = diff(bare, &bare.replace("min", "h"));
    assert_eq!((in_hours.verdict, in_hours.changes[0].kind), (Verdict::Different, ChangeKind::Units));
    assert_eq!(diff(bare, &bare.replace("nM", "pmol/mL")).verdict, Verdict::Same);
    assert_eq!(diff("=> A::c @ 1", bare).verdict, Verdict::Same);
}

#[test]
fn a_lift_keeps_units() {
    let flat = "#! units\ntime = min\namount = nM\n#! rules\n\
        K::c + S::c <=> K_S::c @ 3e6 [1/M/s]*[K::c]*[S::c] | mass(ln(2)/2 [h])\n\
        K::c + S_p::c <=> K_S_p::c @ 3e6 [1/M/s]*[K::c]*[S_p::c] | mass(ln(2)/2 [h])\n\
        K_S::c => K_S_p::c @ mass(kcat)\n#! inits\n0.1 [µM] S::c\n1 K::c\n#! definitions\nkcat = 2 [1/s]\n";
    let lifted = Context::default().run(&Lift::new(false), &Model::parse(flat)).unwrap().text;
    for kept in ["time = min", "mass(3e6 [1/M/s]) | mass(ln(2)/2 [h])", "0.1 [µM] S", "kcat = 2 [1/s]"] {
        assert!(lifted.contains(kept), "{kept}\n{lifted}");
    }
    assert_eq!((diff(flat, &lifted).verdict, lifted.matches("<=>").count()), (Verdict::Same, 1));
}

#[test]
fn units_come_back_from_sbml() {
    for amount in ["nM", "molecules", "mg", "mg/mL", "molecules/µm**2"] {
        let text = format!("#! units\ntime = h\namount = {amount}\n#! rules\nA::c => @ mass(1)\n#! inits\n2.5 A::c");
        let sbml =
            Context::default().run(&Export::new(Target::Sbml, Options::default()), &Model::parse(&text)).unwrap();
        let imported = import(sbml.text.into(), None).unwrap().text;
        assert!(imported.contains(&format!("#! units\ntime = h\namount = {amount}\n")), "{imported}");
        assert_eq!((diff(&text, &imported).verdict, mismatches(&imported)), (Verdict::Same, 0));
    }
}
