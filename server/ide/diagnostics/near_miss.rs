//! For a complex that never occurs, the init and the aliases that may hold the mistake instead.

use bcsl_model::spelling::written_complexes;
use bcsl_model::{Agent, Complex, Model};
use bcsl_rewriting::overlaps;
use bcsl_syntax::ast::Form;
use itertools::Itertools;

use super::diagnostic::Diagnostic;
use crate::Location;

const MOST_AGENTS: usize = 50;
const MOST_ALIASES: usize = 3;

pub(super) fn point_out(model: &Model, pattern: &Complex, diagnostic: &mut Diagnostic) {
    let inits = model.present_inits().filter(|_| pattern.agents.len() <= MOST_AGENTS);
    let near = inits.filter_map(|(line, init)| Some((difference(pattern, &init.term.complex)?, line, &init.term)));
    let mut places = vec![diagnostic.location()];
    if let Some((difference, line, term)) = near.min_by_key(|(difference, line, _)| (*difference, *line)) {
        let how = match difference {
            Difference::Compartment => format!("is in `{}`", term.complex.compartment),
            Difference::States => "is in another state".into(),
            Difference::Agent => "has one agent that differs".into(),
        };
        let advice = format!("the init on line {} nearly matches, but {how}", line + 1);
        let help = diagnostic.problem.help.take();
        diagnostic.problem.help =
            Some(help.map_or(advice.clone(), |help| format!("{advice}; correct one of them, or {help}")));
        places.push(Location { line, span: term.span });
        diagnostic.related.push((places[1], format!("this nearly matches, but {how}")));
    }
    let written = places.into_iter().flat_map(|at| {
        let complexes =
            written_complexes(&model.lines[at.line]).into_iter().filter(move |complex| at.span.contains(complex.span));
        complexes.flat_map(|complex| &complex.agents).filter(|agent| agent.form == Form::Bare)
    });
    let aliases =
        written.filter_map(|agent| Some((agent.name.name, *model.definitions.alias_lines.get(&agent.name.name)?)));
    for (name, line) in aliases.unique().take(MOST_ALIASES) {
        let Some(alias) = model.lines[line].item.as_definition() else { continue };
        diagnostic.related.push((Location { line, span: alias.value.span }, format!("`{name}` stands for this")));
        if let Some(help) = &mut diagnostic.problem.help {
            *help += &format!("; see also the alias `{name}` on line {}", line + 1);
        }
    }
}

/// The smallest first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Difference {
    Compartment,
    States,
    Agent,
}

fn difference(pattern: &Complex, init: &Complex) -> Option<Difference> {
    if pattern.shape == init.shape {
        return Some(Difference::States);
    } else if pattern.agents.len().abs_diff(init.agents.len()) > 1 {
        return None;
    } else if overlaps(&Complex::new(pattern.agents.clone(), init.compartment), init) {
        return Some(Difference::Compartment);
    }
    let mut unpaired = init.agents.iter().map(Agent::type_).collect_vec();
    let mut pairs =
        |agent: &&Agent| unpaired.iter().position(|&other| other == agent.type_()).map(|at| unpaired.swap_remove(at));
    let shared = pattern.agents.iter().filter(|agent| pairs(agent).is_some()).count();
    let size = pattern.agents.len().max(init.agents.len());
    // A single agent that is a part of the complex is no near miss: it has yet to bind.
    (pattern.compartment == init.compartment && shared + 1 == size && init.agents.len() > 1)
        .then_some(Difference::Agent)
}
