use std::io::Write;
use std::path::Path;

use itertools::Itertools;
use serde_json::{Value, json};

use super::{Fit, Fitted, Petab, TableFile};
use crate::files::InMemory;
use crate::{Context, Error, Model, Options, Task};

const MODEL: &str = include_str!("../../../examples/fit/uptake.bcsl");
const DATA: &str = include_str!("../../../examples/fit/uptake.csv");

fn task(options: Value) -> Fit {
    Fit::new(Options::default().with(options.as_object().unwrap(), Fit::OPTIONS).unwrap())
}

fn fit(model: &str, table: impl Into<Vec<u8>>, mut options: Value) -> Result<Fitted, Error> {
    options["data"] = "data.csv".into();
    let files = InMemory::new([("data.csv", table)]);
    Context { files: &files, ..Context::default() }.run(&task(options), &Model::parse(model))
}

fn judged(table: impl Into<Vec<u8>>) -> Result<f64, String> {
    fit(MODEL, table, json!({"evaluate": true})).map(|fitted| fitted.nllh).map_err(|error| error.to_string())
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

fn workbook(rows: &[&str]) -> Vec<u8> {
    let cell = |text: &str| match text.parse::<f64>() {
        Ok(_) => format!("<c><v>{text}</v></c>"),
        Err(_) => format!("<c t='inlineStr'><is><t>{text}</t></is></c>"),
    };
    let rows: String = rows.iter().map(|row| format!("<row>{}</row>", row.split(',').map(cell).join(""))).collect();
    let kind = "http://schemas.openxmlformats.org/officeDocument/2006/relationships";
    let link = |to: &str, kind: String| {
        format!("<Relationships><Relationship Id='r' Type='{kind}' Target='{to}'/></Relationships>")
    };
    let mut archive = zip::ZipWriter::new(std::io::Cursor::new(Vec::new()));
    for (name, text) in [
        ("_rels/.rels", link("xl/workbook.xml", format!("{kind}/officeDocument"))),
        (
            "xl/workbook.xml",
            format!("<workbook xmlns:r='{kind}'><sheets><sheet name='one' r:id='r'/></sheets></workbook>"),
        ),
        ("xl/_rels/workbook.xml.rels", link("worksheets/one.xml", format!("{kind}/worksheet"))),
        ("xl/worksheets/one.xml", format!("<worksheet><sheetData>{rows}</sheetData></worksheet>")),
    ] {
        archive.start_file(name, zip::write::SimpleFileOptions::default()).unwrap();
        archive.write_all(text.as_bytes()).unwrap();
    }
    archive.finish().unwrap().into_inner()
}

#[test]
fn tables_as_people_save_them_give_the_same_misfit() {
    let clean = judged(DATA).unwrap();
    let headed =
        DATA.replace("time,dose,outside,outside sd,inside", "Time (min), dose ,outside [nM],outside_SD [nM],Inside");
    let utf16: Vec<u8> =
        "\u{feff}".encode_utf16().chain(DATA.replace(',', "\t").encode_utf16()).flat_map(u16::to_le_bytes).collect();
    let (top, rows) = DATA.split_at(DATA.find("0.25").unwrap());
    let tables: [Vec<u8>; 8] = [
        DATA.replace(',', ";").replace('.', ",").into(),
        DATA.replace(',', "\t").replace('.', ",").replace('\n', "\r").into(),
        format!("\u{feff}time, dose and more\r\n,,,\r\n{}", DATA.replace('\n', ",,\r\n\r\n")).into(),
        DATA.replace(",,,", ",NA,NA,").into(),
        format!("{top}{}", rows.lines().rev().join("\n")).into(),
        headed.into(),
        utf16,
        workbook(&DATA.lines().collect_vec()),
    ];
    for (number, table) in tables.into_iter().enumerate() {
        assert_near(judged(table).unwrap_or_else(|error| panic!("{number}: {error}")), clean, 1e-12);
    }
}

#[test]
fn a_doubtful_table_is_refused_with_its_cause() {
    let cases = [
        ("time,doze,inside\n1,2,3", "did you mean `dose`?"),
        ("time,inside\n\n\n1,2\r\n\r\n2,x3", "data.csv:6: row 6, column `inside`: `x3` is not a number"),
        ("time\tinside\n1\t1,250", "could be 1.250 or 1250"),
        ("time;inside\n1;1,5\n2;1.500", "one decimal sign"),
        ("time,inside\n1,2,5", "separate the columns by semicolons"),
        ("time,inside,inside (nM)\n1,2,3", "stand for the same thing"),
        ("time,inside,inside sd\n1,2,0", "above 0"),
        ("time,inside,outside sd\n1,2,1", "none for `outside` itself"),
        ("time,dose,inside\n1,,2", "needs the value"),
        ("time,inside\n-1,2", "from 0 up"),
        ("time,,inside\n1,5,2", "no name"),
        ("hour,inside\n1,2", "no column is called `time`"),
        ("time,inside\n1,NA", "no measurement"),
        ("", "no table"),
    ];
    for (table, words) in cases {
        assert!(judged(table).is_err_and(|message| message.contains(words)), "{table}: {:?}", judged(table));
    }
    assert!(fit(MODEL, "time,who,inside\n1,x,2", json!({"evaluate": true, "ignore": "who"})).is_ok());
    assert!(fit(MODEL, DATA, json!({})).is_err_and(|error| error.to_string().ends_with("candidates are `k`, `kd`")));
}

/// The enzyme of the examples, with these tables. In them, two spaces stand for a tab.
fn petab(changes: &[(&str, &str)], options: Value) -> Result<Fitted, Error> {
    let files = [
        ("problem.yaml", "format_version: 1\nparameter_file: p.tsv\nproblems:\n- {sbml_files: [m.xml], condition_files: [c.tsv], observable_files: [o.tsv], measurement_files: [d.tsv]}"),
        ("m.xml", include_str!("../../../examples/enzyme.xml")),
        ("p.tsv", "parameterId  parameterScale  lowerBound  upperBound  nominalValue  estimate  objectivePriorType  objectivePriorParameters
            kcat  log10  0.01  10  0.6  1\nscale  lin  0  9  2  1\nsigma  log  0.01  10  0.3  1\ne0  log  0.01  10  0.4  1"),
        ("c.tsv", "conditionId  E  P\nplain  NaN  NaN\nmore  e0  1"),
        ("o.tsv", "observableId  observableFormula  noiseFormula  observableTransformation  noiseDistribution
            p  observableParameter1_p*P + 2**-1  sigma  log10  normal\ns  -S^2 + 100  noiseParameter1_s*s  lin  laplace"),
        ("d.tsv", "observableId  simulationConditionId  time  measurement  observableParameters  noiseParameters  preequilibrationConditionId
            p  plain  0  5  scale\np  more  15  4  scale  NaN  plain\ns  more  10  30  NaN  sigma\np  more  20  3  1.5\ns  plain  25  70  NaN  0.1"),
    ];
    let files = InMemory::new(files.map(|(name, text)| {
        let text = changes.iter().fold(text.to_string(), |text, (old, new)| text.replace(old, new));
        let text = if name.ends_with("tsv") {
            text.lines().map(|line| line.trim().replace("  ", "\t")).join("\n")
        } else {
            text
        };
        (name, text)
    }));
    let petab = Petab::read_from(&files, Path::new("problem.yaml"))?;
    Context::default().run(&Fit { petab: Some(petab.clone()), ..task(options) }, petab.model())
}

#[test]
fn petab_s_slopes_are_those_of_its_likelihood_on_each_scale() {
    let fitted = petab(&[], json!({"evaluate": true, "slopes": true})).unwrap();
    assert_eq!([0, 2].map(|at| (fitted.points[at].simulated, fitted.points[at].sd)), [(0.5, 0.3), (36.0, 0.3 * 36.0)]);
    for estimate in &fitted.parameters {
        let scale = estimate.scale;
        let nllh = |off: f64| {
            let set = format!("{}={}", estimate.name, scale.value(scale.place(estimate.value) + off));
            petab(&[], json!({"evaluate": true, "set": set, "rtol": 1e-12})).unwrap().nllh
        };
        assert_near(estimate.slope.unwrap(), (nllh(1e-5) - nllh(-1e-5)) / 2e-5, 1e-5);
    }
}

#[test]
fn a_prior_draws_the_estimate_but_is_no_part_of_the_misfit() {
    let prior = [("2  1\n", "2  1  normal  7;0.001\n")];
    let fitted = petab(&prior, json!({"starts": 2})).unwrap();
    assert_near(fitted.parameters[1].value, 7.0, 1e-3);
    let judged = |changes| petab(changes, json!({"evaluate": true})).unwrap().nllh;
    assert_eq!(judged(&prior), judged(&[]));
}

#[test]
fn what_petab_cannot_mean_is_refused_by_name() {
    let cases = [
        (("format_version: 1", "format_version: 2.0.0"), "version 2.0.0"),
        (("laplace", "cauchy"), "`cauchy` is not supported"),
        (
            ("p  more  20", "p  mroe  20"),
            "d.tsv:5: row 5, column `simulationConditionId`: `mroe` is not in the condition table",
        ),
        (("20  3  1.5", "20  3"), "at least 1 value"),
        (("-S^2", "-Z^2"), "`Z` is neither"),
        (("[m.xml]", "[lost.xml]"), "there is no such file"),
        (("+ 2**-1", ""), "no likelihood: the model gives 0 for `p`"),
    ];
    for (change, words) in cases {
        let refusal = petab(&[change], json!({"evaluate": true})).err().map(|error| error.to_string());
        assert!(refusal.as_ref().is_some_and(|message| message.contains(words)), "{refusal:?}");
    }
}
