//! The summary of a state space.

use serde::Serialize;

use super::limits::{lack_of_inits, why_cut};
use crate::analysis::Space;
use crate::model::Model;
use crate::phrases::{counted, line_list};

#[derive(Serialize)]
pub struct StateSummary {
    pub states: usize,
    pub solutions: usize,
    pub transitions: u64,
    pub deadlocks: usize,
    pub complete: bool,
    pub unfired: Vec<usize>,
    /// The same, in lines of text.
    pub summary: String,
}

pub fn summarise(model: &Model, space: &Space) -> StateSummary {
    let (solutions, unfired) = (space.solutions(), space.unfired());
    let mut lines = vec![
        [
            counted(space.states, "state"),
            counted(space.transitions, "transition"),
            counted(space.deadlocks.len(), "deadlock"),
        ]
        .join(", "),
    ];
    if solutions != space.states {
        lines.push(format!("{} if the regulation's memory is ignored", counted(solutions, "solution")));
    }
    lines.push(space.stop.map_or("The state space is complete.".into(), |stop| {
        format!("The state space is not complete: {}.", why_cut(stop))
    }));
    if let Some(&first) = space.deadlocks.first() {
        let solution = space.describe(first).0.into_iter().map(|(species, amount)| format!("{amount} {species}"));
        lines.push(format!(
            "A nearest deadlock: {}",
            Some(crate::phrases::listed(solution)).filter(|s| !s.is_empty()).unwrap_or("nothing is left".into())
        ));
    }
    lines.extend(lack_of_inits(model).map(String::from));
    let supplied = space.supplied();
    let (held, unsupplied): (Vec<usize>, Vec<usize>) =
        unfired.iter().partition(|line| supplied.binary_search(line).is_ok());
    let regulation =
        model.regulation.as_ref().map(|regulation| format!("the `{}` regulation", regulation.type_.name()));
    let explored = if space.stop.is_none() { "" } else { " in the states explored" };
    if let Some(regulation) = regulation.as_ref().filter(|_| !held.is_empty()) {
        lines.push(format!("Held back by {regulation}{explored}: {}", line_list(&held)));
    }
    if !unsupplied.is_empty() {
        let why = match regulation {
            _ if space.stop.is_some() || lack_of_inits(model).is_some() => explored.into(),
            Some(regulation) => format!(" for lack of reactants, under {regulation}"),
            None => " with these amounts".into(),
        };
        lines.push(format!("Never fired{why}: {}", line_list(&unsupplied)));
    }
    StateSummary {
        states: space.states,
        solutions,
        transitions: space.transitions,
        deadlocks: space.deadlocks.len(),
        complete: space.stop.is_none(),
        unfired: unfired.into_iter().map(|line| line + 1).collect(),
        summary: lines.join("\n"),
    }
}
