//! Names a sequence and uses the name wherever those agents stand in that order.
//!
//! `KaiC.KaiC.KaiC::cyt =>` becomes `KaiC3::cyt =>`, with `KaiC3 = KaiC.KaiC.KaiC` under `#! complexes`.

use bcsl_model::Model;
use bcsl_model::spelling::{first_free, written_complexes, written_rule};
use bcsl_syntax::ast::{Agent, Form, span_of};
use bcsl_syntax::{Line, Name, Role, Section};
use itertools::Itertools;

use super::Offer;
use crate::Edit;

const KIND: &str = "refactor.extract.alias";

fn sequences(line: &Line) -> impl Iterator<Item = &[Agent]> {
    let with_agent_values =
        written_rule(line).filter(|rule| !rule.domains.is_empty() && rule.value_roles() == [Role::Bare]);
    let values = with_agent_values.into_iter().flat_map(|rule| &rule.domains).flat_map(|domain| domain.sequences());
    written_complexes(line)
        .into_iter()
        .flat_map(|complex| complex.levels())
        .chain(values.map(|value| &value.agents[..]))
}

pub(super) fn offer(offer: &mut Offer) {
    let model = offer.model;
    let cursor = offer.cursor;
    let line = &model.lines[cursor.line];
    let usable = |agents: &&[Agent]| {
        agents.len() > 1
            && span_of(agents).touches(cursor.offset)
            && agents.iter().all(|agent| agent.form != Form::Variable)
    };
    if !offer.wants(KIND) || model.is_left_out(cursor.line) {
        return;
    }
    let Some(wanted) = sequences(line).find(usable) else { return };
    let name = fresh_name(model, wanted);
    offer.lazily(KIND, format!("Extract the alias `{name}`"), move || {
        let mut edits = uses(model, wanted, &name);
        edits.push(Edit::append(model, Section::Complexes, &[format!("{name} = {}", line.slice(span_of(wanted)))]));
        edits
    });
}

/// Puts the name in the place of each run of the wanted agents.
fn uses(model: &Model, wanted: &[Agent], name: &str) -> Vec<Edit> {
    let is_wanted = |run: &[Agent]| run.iter().zip(wanted).all(|(a, b)| same_agent(model, a, b));
    let mut edits = Vec::new();
    for index in (0..model.lines.len()).filter(|&index| !model.is_left_out(index)) {
        let line = &model.lines[index];
        for mut rest in sequences(line) {
            while let Some(at) = rest.windows(wanted.len()).position(is_wanted) {
                let run = span_of(&rest[at..at + wanted.len()]);
                // After a count, a name such as `E2` would read as an exponent.
                let gap = if line.text[..run.start()].ends_with(|c: char| c.is_ascii_digit()) { " " } else { "" };
                edits.push(Edit::replace(index, run, format!("{gap}{name}")));
                rest = &rest[at + wanted.len()..];
            }
        }
    }
    edits
}

fn same_agent(model: &Model, one: &Agent, other: &Agent) -> bool {
    let name = one.name.name;
    let sites = |agent: &Agent| {
        agent.sites.iter().map(|site| (site.name.name, site.state.map(|state| state.name))).sorted().collect_vec()
    };
    name == other.name.name
        && (one.form == other.form || model.can_only_be_structure(name))
        && sites(one) == sites(other)
}

fn fresh_name(model: &Model, agents: &[Agent]) -> String {
    const LONGEST: usize = 40;
    let counts = agents.iter().map(|agent| agent.name.name).counts();
    let part = |name: Name| if counts[&name] > 1 { format!("{name}{}", counts[&name]) } else { name.to_string() };
    let mut name = agents.iter().map(|agent| agent.name.name).unique().map(part).join("_");
    name.truncate(name.floor_char_boundary(LONGEST));
    let is_taken = |name: Name| {
        let definitions = &model.definitions;
        model.uses.of(name) != Default::default()
            || definitions.aliases.contains_key(&name)
            || definitions.parameter_lines.contains_key(&name)
    };
    first_free(&name, |candidate| !is_taken(Name::new(candidate)))
}
