use std::path::Path;

use super::*;
use crate::Petab;

const YAML: &str = "format_version: 1\nparameter_file: p.tsv\nproblems:\n- {sbml_files: [m.xml], condition_files: [c.tsv], observable_files: [o.tsv], measurement_files: [d.tsv]}";

/// The enzyme of the examples, with these tables. In them, two spaces stand for a tab.
fn petab(changes: &[(&str, &str)], options: Value) -> Result<Fitted, Error> {
    let files = [
        ("problem.yaml", YAML),
        ("m.xml", include_str!("../../../../examples/enzyme.xml")),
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
fn a_scale_is_found_from_every_start_however_far_off_it_begins() {
    // Far too low, the scale is lost beside the offset of 0.5, and no slope of the misfit leads up.
    let changes = [
        ("0.01  10  0.6  1", "0.59  0.61  0.6  1"),
        ("scale  lin  0  9", "scale  log10  1e-30  1e6"),
        ("0.3  1\n", "0.3  0\n"),
        ("0.4  1", "0.4  0"),
    ];
    let fitted = petab(&changes, json!({"starts": 12, "seed": 1})).unwrap();
    assert_eq!(fitted.reached, Some(12), "{:?}", fitted.starts);
    assert_near(fitted.points[1].simulated, 4.0, 1e-4);
}

#[test]
fn conditions_that_differ_only_in_name_give_the_same_points() {
    let judged = |changes: &[(&str, &str)]| petab(changes, json!({"evaluate": true, "slopes": true})).unwrap();
    let plain = judged(&[]);
    let renamed = judged(&[("more  e0  1", "more  e0  1\nagain  e0  1"), ("p  more  20", "p  again  20")]);
    assert_eq!(renamed.experiments.len(), plain.experiments.len() + 1);
    let numbers = |fitted: &Fitted| {
        let slopes = fitted.parameters.iter().map(|estimate| estimate.slope.unwrap());
        fitted.points.iter().map(|point| point.simulated).chain(slopes).collect_vec()
    };
    assert_eq!(numbers(&renamed), numbers(&plain));
    let other = judged(&[("more  e0  1", "more  e0  1\nagain  e0  2"), ("p  more  20", "p  again  20")]);
    assert_ne!(other.points[3].simulated, plain.points[3].simulated);
}

#[test]
fn a_tiny_amount_keeps_its_digits_where_a_scale_may_make_it_large() {
    // The enzyme has used up all but a trace of its substrate by then.
    let late = |formula: &str, rtol: f64| {
        let changes = [
            ("scale  lin  0  9  2", "scale  log10  1  1e40  1e30"),
            ("-S^2 + 100  noiseParameter1_s*s  lin  laplace", formula),
            ("s  more  10  30  NaN  sigma\n", ""),
            ("s  plain  25  70  NaN  0.1", "s  plain  320  1"),
        ];
        petab(&changes, json!({"evaluate": true, "rtol": rtol})).unwrap().points[3].simulated
    };
    let right = 1e30 * late("S  1  log10  normal", 1e-11);
    assert!((1e-6..1e12).contains(&right), "{right}");
    assert_near(late("scale*S  0.1  lin  normal", 1e-8), right, 1e-4);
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
    let deep = format!("format_version: 1\nx:\n{}x", "- ".repeat(50_000));
    let cases = [
        (("format_version: 1", "format_version: 2.0.0"), "version 2.0.0"),
        (("laplace", "cauchy"), "`cauchy` is not supported"),
        (
            ("p  more  20", "p  mroe  20"),
            "d.tsv:5: row 5, column `simulationConditionId`: `mroe` is not in the condition table",
        ),
        (("20  3  1.5", "20  3"), "take 1 value here, not 0"),
        (("-S^2", "-Z^2"), "`Z` is neither"),
        (("[m.xml]", "[lost.xml]"), "there is no such file"),
        (("20  3  1.5", "20  3  1.5;2"), "take 1 value here, not 2"),
        (("conditionId  E  P", "conditionId  e  P"), "c.tsv:1: the column `e` is no parameter"),
        (("conditionId  E  P", "conditionId,E,P"), "separated by commas"),
        (("conditionId  E  P", "conditionId  E  kcat"), "`kcat` is also a column"),
        (("kcat  log10", "kcta  log10"), "did you mean `kcat`?"),
        (("kcat  log10", "S  log10"), "`S` is no parameter"),
        (("0.01  10  0.6  1", "0.01  10  NA  1"), "`kcat` has no value to evaluate"),
        (("format_version: 1", &deep), "nested too deeply"),
        (("+ 2**-1", ""), "no likelihood: the model gives 0 for `p`"),
    ];
    for (change, words) in cases {
        let refusal = petab(&[change], json!({"evaluate": true})).err().map(|error| error.to_string());
        assert!(refusal.as_ref().is_some_and(|message| message.contains(words)), "{refusal:?}");
    }
}

/// `A` in `c` is made at the rate `L` of a boundary species, and moves into `d` as `B`, where it decays.
const TWO_ROOMS: &str = "<sbml level='3' version='2'><model>
    <listOfCompartments><compartment id='c' size='2'/><compartment id='d' size='1'/></listOfCompartments>
    <listOfSpecies><species id='A' compartment='c' initialAmount='40'/><species id='B' compartment='d' initialAmount='0'/>
    <species id='L' compartment='c' initialConcentration='1' boundaryCondition='true'/></listOfSpecies>
    <listOfParameters><parameter id='k' value='1'/><parameter id='high' value='7'/></listOfParameters><listOfReactions>
    <reaction id='make'><listOfProducts><speciesReference species='A' stoichiometry='1'/></listOfProducts>
    <kineticLaw formula='L'/></reaction>
    <reaction id='move'><listOfReactants><speciesReference species='A' stoichiometry='1'/></listOfReactants>
    <listOfProducts><speciesReference species='B' stoichiometry='1'/></listOfProducts><kineticLaw formula='k*A'/></reaction>
    <reaction id='lose'><listOfReactants><speciesReference species='B' stoichiometry='1'/></listOfReactants>
    <kineticLaw formula='2*B'/></reaction></listOfReactions></model></sbml>";

/// The formula's value under the condition `now`, after that called `before` if there is one.
fn simulated(model: &str, conditions: &str, formula: &str, time: f64) -> Result<f64, String> {
    let before = if conditions.contains("before") { "before" } else { "NA" };
    let tables = [
        ("p.tsv", "parameterId  parameterScale  lowerBound  upperBound  nominalValue  estimate".into()),
        ("c.tsv", format!("conditionId  {conditions}")),
        ("o.tsv", format!("observableId  observableFormula  noiseFormula\ny  {formula}  1")),
        (
            "d.tsv",
            format!(
                "observableId  preequilibrationConditionId  simulationConditionId  time  measurement\ny  {before}  now  {time}  0"
            ),
        ),
    ];
    let tables = tables.map(|(name, text): (&str, String)| (name, text.replace("  ", "\t")));
    let files = InMemory::new(tables.into_iter().chain([("problem.yaml", YAML.into()), ("m.xml", model.into())]));
    let run = |petab: Petab| {
        Context::default().run(&Fit { petab: Some(petab.clone()), ..task(json!({"evaluate": true})) }, petab.model())
    };
    let fitted = Petab::read_from(&files, Path::new("problem.yaml")).and_then(run);
    fitted.map(|fitted| fitted.points[0].simulated).map_err(|error| error.to_string())
}

#[test]
fn formulas_have_all_that_libpetab_reads() {
    let formulas = [
        ("move", 20.0),
        ("piecewise(1, A < 5, 2, A >= 20 && time == 0, 3)", 2.0),
        ("piecewise(log(B), B > 0, 4)", 4.0),
        ("(true || false && false) + (A != 20) + !0*3", 3.0),
        ("piecewise(1, !A, 2) + 10*piecewise(1, -A || false, 2) + 100*!(A && A) + piecewise(1000, -A, 0)", 1012.0),
        ("sign(B - A) + sign(B) + 3*sign(A)", 2.0),
        ("arcsinh(0.75) + arccsch(4/3)", 4f64.ln()),
        ("min(inf, sec(B))", 1.0),
    ];
    for (formula, value) in formulas {
        assert_near(simulated(TWO_ROOMS, "\nnow", formula, 0.0).unwrap(), value, 1e-12);
    }
}

#[test]
fn a_condition_may_name_a_value_of_the_model_and_must_give_those_that_it_lacks() {
    let value = |model: &str, conditions: &str| simulated(model, conditions, "k + A", 0.0);
    assert_eq!(value(TWO_ROOMS, "k  A\nnow  high  high\nother  2  k"), Ok(14.0));
    assert_eq!(value(TWO_ROOMS, "k  A\nnow  2  k\nother  high  NA"), Ok(4.0));
    assert_eq!(value(TWO_ROOMS, "k  A\nnow  NA  N/A\nother  high  high"), Ok(21.0));
    let lacking = TWO_ROOMS.replace("id='k' value='1'", "id='k'");
    assert_eq!(value(&lacking, "k\nnow  3"), Ok(23.0));
    assert!(
        value(&lacking, "k\nnow  NaN\nother  3").is_err_and(|message| message.contains("the condition must give one"))
    );
    assert!(simulated(TWO_ROOMS, "gain\nnow  NaN", "gain*A", 0.0).is_err());
}

#[test]
fn after_a_preequilibration_each_species_keeps_its_value() {
    // With L = 6, A rests at 6 and B at 3, whatever the sizes.
    for conditions in
        ["L\nbefore  6\nnow  NaN", "L  c  d\nbefore  6  2  1\nnow  NaN  5  0.1", "L  d\nbefore  6  4\nnow"]
    {
        for time in [0.0, 1.0] {
            for (formula, value) in [("L", 6.0), ("A", 6.0), ("B", 3.0)] {
                assert_near(simulated(TWO_ROOMS, conditions, formula, time).unwrap(), value, 1e-6);
            }
        }
    }
    assert_eq!(simulated(TWO_ROOMS, "d\nbefore  4\nnow  NaN", "d", 0.0), Ok(4.0));
    let falling = simulated(TWO_ROOMS, "L  c\nbefore  6  2\nnow  0  5", "A", 5.0);
    assert_near(falling.unwrap(), 6.0 / std::f64::consts::E, 1e-6);
}
