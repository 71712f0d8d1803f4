//! The values are those that SBML's specification gives, worked out by hand.

use std::f64::consts::E;

use super::*;

#[test]
fn mass_action_has_the_rate_of_the_law_however_molecules_stay_or_go() {
    let counts = 0..=3;
    for (a, made_a, b, made_b) in itertools::iproduct!(counts.clone(), counts.clone(), 0..=2, 0..=2) {
        let law = format!("(times c k {} {})", "A ".repeat(a), "B ".repeat(b));
        let sides = [format!("{a}*A {b}*B"), format!("P {made_b}*B {made_a}*A")];
        let as_mass = cell(3.0, "A=0.5 B=0.25 P=0", "k=0.1") + &reaction("R", &sides[0], &sides[1], &law);
        // No law with `abs` counts as mass action.
        let as_flux = as_mass.replace(&law, &format!("(abs {law})"));
        let options = Options { until: Some(1.0), observe: vec!["P".into()], ..Options::default() };
        let flux = tasks::Model::parse(&text_of(sbml(&as_flux)));
        let simulation = Context::default().run(&Simulate::new(options), &flux).unwrap();
        check(&as_mass, "P", simulation.results[0].course.series[0].values[200]);
    }
}

#[test]
fn a_growing_compartment_dilutes() {
    for size in [2.0, 1e-15] {
        let growing = cell(size, "A=6 B=6", "").replace("id='B'", "id='B' boundaryCondition='true'")
            + &rule("rate", "c", &size.to_string())
            + &reaction("R", "A", "", "(times c A)");
        check(&growing, "A", 3.0 / E);
        check(&growing, "B", 3.0);
    }
}

#[test]
fn transport_moves_amounts_between_sizes() {
    let two = cell(2.0, "A=1", "")
        + &list("Compartments", ["<compartment id='d' size='0.5'/>".into()])
        + &list("Species", ["<species id='B' compartment='d' initialAmount='0.25'/>".into()])
        + &reaction("R", "A", "B", "(times 2 A)");
    check(&two, "A", 1.0 / E);
    check(&two, "B", 0.5 + 4.0 * (1.0 - 1.0 / E));
    // A formula that is only the name of a species must not become an alias.
    check(
        &(two + &list("Parameters", ["<parameter id='p'/>".into()]) + &rule("assignment", "p", "B")),
        "p",
        4.5 - 4.0 / E,
    );
}

#[test]
fn a_local_parameter_hides_a_global_one() {
    let local = "<listOfLocalParameters><localParameter id='k' value='2'/></listOfLocalParameters></kineticLaw>";
    let model = cell(1.0, "A=0", "k=5") + &reaction("R", "", "A", "k").replace("</kineticLaw>", local);
    check(&model, "A", 2.0);
    check(&model, "k", 5.0);
}

#[test]
fn fractions_and_conversion_factors_scale_one_species_each() {
    let model = cell(1.0, "A=0 B=0 C=0", "f=10").replace("id='C'", "id='C' conversionFactor='f'")
        + &reaction("R", "", "A 0.5*B 2*C", "3");
    for (id, value) in [("A", 3.0), ("B", 1.5), ("C", 60.0)] {
        check(&model, id, value);
    }
}

#[test]
fn an_initial_assignment_sees_time_zero_only() {
    let model = cell(1.0, "A=4", "p=0 q=1")
        + &list("InitialAssignments", ["<initialAssignment symbol='p'>{(plus A q time)}</initialAssignment>".into()])
        + &rule("rate", "A", "1")
        + &event("", "", "(geq time 0.5)", &[("q", "9")]);
    check(&model, "p", 5.0);
}

#[test]
fn a_trigger_that_holds_at_the_start_fires_only_by_its_initial_value() {
    for (initial, value) in [("true", 0.0), ("false", 7.0)] {
        for trigger in ["(gt A 1)", "(geq time 0)"] {
            let fired = event("", &format!("initialValue='{initial}'"), trigger, &[("p", "7")]);
            check(&(cell(1.0, "A=2", "p=0") + &fired), "p", value);
        }
    }
}

#[test]
fn events_of_one_moment_use_values_from_before_or_after_each_other() {
    for (early, value) in [("true", 2.0), ("false", 3.0)] {
        let step = event(&format!("useValuesFromTriggerTime='{early}'"), "", "(geq time 0.5)", &[("p", "(plus p 1)")]);
        check(&(cell(1.0, "", "p=1") + &step + &step), "p", value);
    }
    let once = event("", "persistent='false'", "(and (geq time 0.5) (lt p 1))", &[("p", "(plus p 1)")]);
    let rival = once.replace("(plus p 1)", "50");
    check(&(cell(1.0, "", "p=0") + &once + &rival), "p", 1.0);
}

#[test]
fn a_compartment_that_jumps_keeps_its_amounts() {
    let halving = cell(2.0, "A=1 B=1", "") + &rule("rate", "B", "0") + &event("", "", "(geq time 0.5)", &[("c", "1")]);
    check(&halving, "A", 2.0);
    check(&halving, "B", 2.0);
}

#[test]
fn mathml_has_its_defaults_and_the_functions_that_we_lack() {
    let formulas = [
        ("(log 1000)", 3.0),
        ("(root 81)", 9.0),
        ("(sec 0)", 1.0),
        ("(arcsinh 1e-12)", 1e-12),
        ("(rem -7 2)", -1.0),
        ("(quotient -7 2)", -3.0),
        ("(plus (lt 1 2 3) (xor 1 1 1) (implies 1 0))", 2.0),
        ("(plus (abs (minus 0.1 0.7)) (minus 0.1 0.7) 1e-20)", 1e-20),
        ("(minus (power 2 2))", -4.0),
        ("(power -2 2)", 4.0),
        ("(divide 12 (times 2 3))", 2.0),
        ("(rateOf A)", 0.25),
    ];
    for (formula, value) in formulas {
        check(
            &(cell(2.0, "A=0", "p=0") + &reaction("R", "", "A", "0.5") + &rule("assignment", "p", formula)),
            "p",
            value,
        );
    }
}

#[test]
fn a_function_may_read_the_clock() {
    let lambda = |id: &str, body: &str| {
        let body = mathml(body);
        format!(
            "<functionDefinition id='{id}'><math><lambda><bvar><ci>x</ci></bvar>{body}</lambda></math></functionDefinition>"
        )
    };
    let functions = list("FunctionDefinitions", [lambda("outer", "(inner_ x)"), lambda("inner", "(times x time)")]);
    let start = list("InitialAssignments", ["<initialAssignment symbol='A'>{(outer_ 5)}</initialAssignment>".into()]);
    check(&(functions + &cell(1.0, "A=9", "") + &start + &reaction("R", "", "A", "(outer_ 4)")), "A", 2.0);
}

#[test]
fn an_id_may_be_one_of_our_words() {
    for word in
        ["at", "when", "do", "every", "if", "mass", "flux", "total", "exp", "true", "_", "_1", "e1", "P", "model"]
    {
        let as_species = cell(1.0, &format!("{word}=1"), "") + &reaction("R", word, "", word);
        let as_parameter = cell(1.0, "A=0", &format!("{word}=0.5")) + &reaction("R", "", "A", word);
        let doubling = |trigger: &str| event("", "", trigger, &[(word, &format!("(times 2 {word})"))]);
        let id = |model: String| if word == "_" { model.replace("<ci></ci>", "<ci>_</ci>") } else { model };
        check_text(&text_of(id(sbml(&(as_species + &doubling("(geq time 0.5)"))))), word, 2.0 / E);
        check_text(&text_of(id(sbml(&(as_parameter + &doubling(&format!("(lt {word} (times 2 A))")))))), "A", 1.0);
    }
    check(&(cell(1.0, "", "time=3 p=0") + &rule("assignment", "p", "(plus time time_)")), "p", 4.0);
    check(&cell(1.0, "", "time=3"), "time_", 3.0);
}

#[test]
fn level_1_has_formulas_as_text() {
    let text = text_of(
        "<sbml level='1' version='1'><model><listOfCompartments><compartment name='c'/></listOfCompartments>
        <listOfSpecies><specie name='A' compartment='c' initialAmount='0'/></listOfSpecies>
        <listOfReactions><reaction name='R'><listOfProducts><specieReference specie='A' stoichiometry='3' denominator='2'/>
        </listOfProducts><kineticLaw formula='log(exp(2)) + sqr(3) - 2^2'/></reaction></listOfReactions></model></sbml>",
    );
    check_text(&text, "A", 10.5);
}

#[test]
fn our_export_comes_back_with_the_same_curves() {
    for example in
        [include_str!("../../../../examples/stimulus.bcsl"), include_str!("../../../../examples/oscillator.bcsl")]
    {
        let model = tasks::Model::parse(example);
        let options = Options { until: Some(60.0), ..Options::default() };
        let course = |model: &tasks::Model, observe: Vec<String>| {
            let task = Simulate::new(Options { observe, ..options.clone() });
            Context::default().run(&task, model).unwrap().results.remove(0).course.series
        };
        let exported = Context::default().run(&tasks::Export::new(tasks::Target::Sbml, Options::default()), &model);
        let original = course(&model, Vec::new());
        let names = original.iter().map(|series| series.name.clone()).collect();
        let back = course(&tasks::Model::parse(&text_of(exported.unwrap().text)), names);
        for (original, back) in original.iter().zip(&back) {
            let slack = 1e-4 * original.values.iter().copied().fold(0.0, f64::max);
            let agree = original.values.iter().zip(&back.values).all(|(a, b)| (a - b).abs() <= slack);
            assert!(agree, "{}", original.name);
        }
    }
}

#[test]
fn the_event_of_the_lowest_priority_has_the_last_word() {
    let ranked = |priority: &str, value: &str| {
        event("", "", "(geq time 0.5)", &[("p", value)])
            .replace("</trigger>", &format!("</trigger><priority>{{{priority}}}</priority>"))
    };
    let model = |one: &str, other: &str| cell(1.0, "", "p=0 q=1") + &ranked(one, "10") + &ranked(other, "20");
    check(&model("1", "2"), "p", 10.0);
    check(&model("2", "1"), "p", 20.0);
    let setting_off = model("2", "1") + &event("", "", "(gt p 5)", &[("q", "p")]);
    for refused in [model("1", "1"), model("1", "q"), setting_off] {
        assert!(tasks::import(sbml(&refused).into(), None).unwrap_err().message.contains("priority"));
    }
}

#[test]
fn what_tools_leave_out_or_add_changes_no_number() {
    let plain = sbml(&(cell(2.0, "A=1", "") + &reaction("R", "A", "", "A")));
    let distrib = "xmlns:d='http://www.sbml.org/sbml/level3/version1/distrib/version1' d:required='true' level";
    let uncertain = "size='2'><d:listOfUncertainties><d:uncertainty><d:uncertParameter d:type='variance' d:value='1'/>\
        </d:uncertainty></d:listOfUncertainties></compartment>";
    let files = [
        (plain.replace(" stoichiometry='1'", ""), 1),
        (plain.replace(" stoichiometry='1'", " id='count'"), 1),
        (plain.replace("size='2'", "size='2' spatialDimensions='0'"), 0),
        (plain.replace(" level", &format!(" {distrib}")).replace("size='2'/>", uncertain), 0),
    ];
    for (file, notes) in files {
        let imported = tasks::import(file.into(), None).unwrap();
        check_text(&imported.text, "A", (-0.5f64).exp());
        assert_eq!(imported.notes.len(), notes);
    }
}

#[test]
fn a_reaction_can_be_observed_whatever_its_stoichiometry() {
    for (left, right) in [("", "A"), ("0.5*A", ""), ("A", "0.5*B")] {
        check(&(cell(1.0, "A=9 B=0", "") + &reaction("R", left, right, "3")), "R", 3.0);
    }
}
