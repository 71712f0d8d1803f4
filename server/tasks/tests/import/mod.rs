mod files;
mod meaning;
mod settings;
mod style;

use crate::{self as tasks, Context, Options, Simulate};

/// The lists of a model, with `{…}` for the MathML of a formula.
fn sbml(lists: &str) -> String {
    let mut body = String::new();
    for (index, part) in lists.split(['{', '}']).enumerate() {
        if index % 2 == 0 {
            body += part;
        } else {
            body += &format!("<math xmlns='http://www.w3.org/1998/Math/MathML'>{}</math>", mathml(part));
        }
    }
    format!(
        "<sbml xmlns='http://www.sbml.org/sbml/level3/version2/core' level='3' version='2'>\n<model>\n{body}</model></sbml>"
    )
}

/// From prefix notation: `(times k (plus A 1))`.
fn mathml(text: &str) -> String {
    let spaced = text.replace('(', " ( ").replace(')', " ) ");
    let mut is_head = false;
    let word = |word: &str| {
        let was_head = std::mem::replace(&mut is_head, word == "(");
        match word {
            "(" => "<apply>".into(),
            ")" => "</apply>".into(),
            "time" | "rateOf" | "delay" => {
                format!("<csymbol definitionURL='http://www.sbml.org/sbml/symbols/{word}'/>")
            }
            _ if was_head && !word.ends_with('_') => format!("<{word}/>"),
            _ if word.parse::<f64>().is_ok() => format!("<cn>{word}</cn>"),
            _ => format!("<ci>{}</ci>", word.trim_end_matches('_')),
        }
    };
    spaced.split_whitespace().map(word).collect()
}

fn list(name: &str, members: impl IntoIterator<Item = String>) -> String {
    format!("<listOf{name}>{}</listOf{name}>\n", members.into_iter().collect::<String>())
}

/// A compartment `c` of this size, with concentrations such as `A=1 B=0`, and parameters likewise.
fn cell(size: f64, species: &str, parameters: &str) -> String {
    let each = |pairs: &str, write: &dyn Fn(&str, &str) -> String| -> Vec<String> {
        pairs.split_whitespace().map(|pair| pair.split_once('=').unwrap()).map(|(id, value)| write(id, value)).collect()
    };
    let species =
        each(species, &|id, value| format!("<species id='{id}' compartment='c' initialConcentration='{value}'/>"));
    list("Compartments", [format!("<compartment id='c' size='{size}'/>")])
        + &list("Species", species)
        + &list("Parameters", each(parameters, &|id, value| format!("<parameter id='{id}' value='{value}'/>")))
}

/// Each side is like `2*A B`.
fn reaction(id: &str, left: &str, right: &str, law: &str) -> String {
    let side = |name: &str, side: &str| {
        let reference = |item: &str| {
            let (count, id) = item.split_once('*').unwrap_or(("1", item));
            format!("<speciesReference species='{id}' stoichiometry='{count}'/>")
        };
        list(name, side.split_whitespace().map(reference))
    };
    let left = side("Reactants", left);
    let right = side("Products", right);
    list(
        "Reactions",
        [format!("<reaction id='{id}' reversible='false'>{left}{right}<kineticLaw>{{{law}}}</kineticLaw></reaction>")],
    )
}

fn rule(kind: &str, id: &str, formula: &str) -> String {
    list("Rules", [format!("<{kind}Rule variable='{id}'>{{{formula}}}</{kind}Rule>")])
}

fn event(attributes: &str, trigger_attributes: &str, trigger: &str, assignments: &[(&str, &str)]) -> String {
    let set = |(id, value): &(&str, &str)| format!("<eventAssignment variable='{id}'>{{{value}}}</eventAssignment>");
    let assignments = list("EventAssignments", assignments.iter().map(set));
    list(
        "Events",
        [format!("<event {attributes}><trigger {trigger_attributes}>{{{trigger}}}</trigger>{assignments}</event>")],
    )
}

#[track_caller]
fn text_of(file: impl Into<Vec<u8>>) -> String {
    tasks::import(file.into(), None).unwrap().text
}

#[track_caller]
fn refusal(file: impl Into<Vec<u8>>) -> String {
    tasks::import(file.into(), None).unwrap_err().in_file("f")
}

/// The value of `id` at time 1.
#[track_caller]
fn check_text(text: &str, id: &str, expected: f64) {
    let options = Options { until: Some(1.0), observe: vec![id.into()], ..Options::default() };
    let simulation = Context::default().run(&Simulate::new(options), &tasks::Model::parse(text)).unwrap();
    let value = *simulation.results[0].course.series[0].values.last().unwrap();
    assert!((value - expected).abs() <= 1e-6 * expected.abs(), "{id} is {value}, not {expected}, in\n{text}");
}

#[track_caller]
fn check(lists: &str, id: &str, expected: f64) {
    check_text(&text_of(sbml(lists)), id, expected);
}

#[track_caller]
fn check_line(lists: &str, line: &str) {
    let text = text_of(sbml(lists));
    assert!(text.lines().any(|written| written == line), "no `{line}` in\n{text}");
}
