//! `--set`: the model as if a parameter or an init had been edited. Every line keeps its number.

use std::sync::Arc;

use itertools::Itertools;

use super::query::{check_member, parse_query};
use crate::analysis::Goal;
use crate::ide::edit::{Edit, Point, preview};
use crate::model::{MAX_INIT_COUNT, Model};
use crate::phrases::{excerpt, line_list};
use crate::rewriting::matches;
use crate::syntax::{Name, Section, plain};

pub fn overridden(model: &Arc<Model>, settings: &[(String, String)]) -> Result<Arc<Model>, String> {
    settings.iter().try_fold(model.clone(), |model, (name, value)| {
        let edits = if name.contains(':') { set_init(&model, name, value) } else { set_parameter(&model, name, value) };
        let edits = edits.map_err(|reason| format!("cannot set `{}`: {reason}", excerpt(name)))?;
        Ok(preview(&model, &edits).into())
    })
}

fn at_end(model: &Model, section: Section, line: String) -> Edit {
    let end = Point { line: model.lines.len() - 1, offset: model.lines[model.lines.len() - 1].text.len() };
    Edit { start: end, end, text: format!("\n#! {}\n{line}", section.name()) }
}

fn set_parameter(model: &Model, name: &str, value: &str) -> Result<Vec<Edit>, String> {
    let name = Name::new(name);
    if !model.parameters().contains(&name) && model.definitions.names_agent(name, &model.uses) {
        return Err(format!("an init needs its compartment, as in `{name}::cyt=100`"));
    }
    check_member(name, model.parameters().collect(), "a parameter")?;
    let value = plain(value)
        .parse()
        .ok()
        .filter(|value: &f64| value.is_finite())
        .ok_or_else(|| format!("`{}` is not a number", excerpt(value)))?;
    // Of two definitions, the later counts.
    Ok(vec![at_end(model, Section::Definitions, format!("{name} = {value:?}"))])
}

fn set_init(model: &Model, complex: &str, value: &str) -> Result<Vec<Edit>, String> {
    let is_count = |count: &f64| count.fract() == 0.0 && (0.0..=MAX_INIT_COUNT as f64).contains(count);
    let count = value
        .parse::<u64>()
        .ok()
        .filter(|&count| count <= MAX_INIT_COUNT)
        .or_else(|| value.parse().ok().filter(is_count).map(|count| count as u64));
    let count = count.ok_or_else(|| format!("an init is a whole number of molecules, not `{}`", excerpt(value)))?;
    let pattern = match &parse_query(model, complex)?.goal {
        Goal::Together(terms) if let [(1, pattern)] = &terms[..] => model.canonical(pattern),
        _ => return Err("name one complex, as in `E::cyt=100`".into()),
    };
    let inits = model.inits().map(|(line, init)| (line, model.canonical(&init.term.complex)));
    let (lines, species): (Vec<_>, Vec<_>) = inits.filter(|(_, species)| matches(&pattern, species)).unzip();
    match species.iter().all_equal_value() {
        Ok(_) => Ok(lines
            .iter()
            .filter_map(|&line| Edit::recount(model, line, if line == lines[0] { count.into() } else { 0 }))
            .collect()),
        Err(Some(_)) => Err(format!("it matches the inits on {}; state more of its sites", line_list(&lines))),
        Err(None) if !model.signature.is_specified(&pattern) => {
            Err("no init matches it, and a new one must state every site".into())
        }
        Err(None) => Ok(vec![at_end(model, Section::Inits, format!("{count} {pattern}"))]),
    }
}
