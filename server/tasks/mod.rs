//! The answers to the questions that a modeller asks outright, the same in the editor and on the command line.

mod limits;
mod overrides;
mod parameters;
mod path;
mod query;
mod reach;
mod simulation;
mod states;
#[cfg(test)]
mod tests;
mod verification;

use itertools::Itertools;
use serde::Serialize;

use crate::analysis::Monitor;
use crate::ide::{diagnostics, folded};
use crate::model::{Model, Obstacle};
use crate::phrases::grouped;
use crate::rewriting::{self, Budget, Distinct};

pub use limits::why_refused;
pub use overrides::overridden;
pub use parameters::parameters;
pub use path::Run;
pub use query::{parse_query, query_at};
pub use reach::reachability;
pub use simulation::{Simulation, simulation};
pub use states::summarise;
pub use verification::{Verified, verification};

/// Why a model cannot be analysed as a whole, if it has errors.
pub fn first_error(model: &Model) -> Result<(), Obstacle> {
    let error = diagnostics::without_consequences(diagnostics::errors(model)).into_iter().next();
    error.map_or(Ok(()), |error| Err(Obstacle::new(error.line, error.problem.message)))
}

#[derive(Serialize)]
pub struct RuleReactions {
    pub line: usize,
    pub rule: String,
    pub reactions: Vec<String>,
    /// The same reactions in the folded form, if that was asked for.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub folded: Option<Vec<String>>,
    /// The count in words, which holds even if the list is cut.
    pub summary: String,
    pub complete: bool,
}

pub fn reactions(model: &Model, line: usize, folds: bool, monitor: &mut Monitor) -> Result<RuleReactions, String> {
    const MOST: usize = 100_000;
    const WORK: u64 = 5_000_000;
    let rules = model.meanings[line].rules.iter().collect_vec();
    if rules.is_empty() {
        return Err(format!("line {} has no sound rule", line + 1));
    }
    let (mut distinct, budget, mut reactions) =
        (Distinct::new(&rules, &model.signature), Budget::new(WORK), Vec::new());
    let mut folded = folds.then(Vec::new);
    while reactions.len() < MOST
        && monitor(reactions.len())
        && let Some(reaction) = distinct.next(&budget)
    {
        reactions.push(reaction.to_string());
        folded.iter_mut().for_each(|list| list.push(folded::fold(model, reaction)));
    }
    let count = rewriting::count(&rules, &model.signature, u128::MAX, &Budget::new(4 * WORK));
    let complete = count == rewriting::Count::Exactly(reactions.len() as u128);
    let shown =
        if complete { String::new() } else { format!(", of which the first {} are listed", grouped(reactions.len())) };
    let text = &model.lines[line];
    let summary = crate::ide::hover::inlay::reaction_count(count) + &shown;
    Ok(RuleReactions { line: line + 1, rule: text.slice(text.code).into(), reactions, folded, summary, complete })
}
