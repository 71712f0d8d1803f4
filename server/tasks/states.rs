//! `states`: the state space, in a few numbers or as a graph.

use bcsl_analysis::{Space, Stop, explore};
use bcsl_base::phrases::{counted, line_list, listed};
use bcsl_export::{write_dot, write_json};
use bcsl_model::Model;
use serde::Serialize;

use super::context::{Context, Task};
use super::error::Error;
use super::limits::{caveats_of_counting, lack_of_inits, why_cut};
use super::options::{Key, Options};
use super::overrides::overridden;

#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum GraphFormat {
    Dot,
    Json,
}

#[non_exhaustive]
pub struct States {
    pub options: Options,
    /// Asks for the whole graph too.
    pub graph: Option<GraphFormat>,
}

impl States {
    pub fn new(options: Options) -> States {
        States { options, graph: None }
    }
}

impl Task for States {
    type Answer = StateSummary;
    const OPTIONS: &[Key] = &[Key::Bound, Key::MaxStates, Key::Scenario, Key::Set, Key::Scale];

    fn answer(&self, model: &super::model::Model, context: &mut Context) -> Result<StateSummary, Error> {
        let model = &*overridden(model.inner(), &self.options)?;
        let space = explore(model, self.options.limits(), self.graph.is_some(), &mut context.monitor)?;
        let mut summary = summarise(model, &space);
        // Writing to memory cannot fail.
        let _ = match self.graph {
            _ if space.stop == Some(Stop::Cancelled) => Ok(()),
            Some(GraphFormat::Dot) => write_dot(&space, &mut summary.graph),
            Some(GraphFormat::Json) => write_json(&space, &mut summary.graph),
            None => Ok(()),
        };
        Ok(summary)
    }
}

#[derive(Debug, Serialize)]
#[non_exhaustive]
pub struct StateSummary {
    pub states: usize,
    pub solutions: usize,
    pub transitions: u64,
    pub deadlocks: usize,
    pub complete: bool,
    pub unfired: Vec<usize>,
    /// The same, in lines of text.
    pub summary: String,
    /// Whether a higher limit of states, or a bound, could help.
    #[serde(skip)]
    pub is_limited: bool,
    /// Empty unless it was asked for.
    #[serde(skip)]
    pub graph: Vec<u8>,
}

fn summarise(model: &Model, space: &Space) -> StateSummary {
    let solutions = space.solutions();
    let unfired = space.unfired();
    let counts = [
        counted(space.states, "state"),
        counted(space.transitions, "transition"),
        counted(space.deadlocks.len(), "deadlock"),
    ];
    let mut lines = vec![counts.join(", ")];
    if solutions != space.states {
        lines.push(format!("{} if the regulation's memory is ignored", counted(solutions, "solution")));
    }
    lines.push(match space.stop {
        None => "The state space is complete.".into(),
        Some(stop) => format!("The state space is not complete: {}.", why_cut(stop)),
    });
    if let Some(&first) = space.deadlocks.first() {
        let (solution, _) = space.describe(first);
        let left = listed(solution.into_iter().map(|(species, amount)| format!("{amount} {species}")));
        lines.push(format!("A nearest deadlock: {}", if left.is_empty() { "nothing is left" } else { &left }));
    }
    lines.extend(lack_of_inits(model).map(String::from));
    lines.extend(caveats_of_counting(model));
    lines.extend(why_unfired(model, space, &unfired));
    StateSummary {
        states: space.states,
        solutions,
        transitions: space.transitions,
        deadlocks: space.deadlocks.len(),
        complete: space.stop.is_none(),
        unfired: unfired.into_iter().map(|line| line + 1).collect(),
        summary: lines.join("\n"),
        is_limited: space.stop.is_some_and(Stop::is_limit),
        graph: Vec::new(),
    }
}

/// A line of text for the rules that a regulation held back, and one for those that lacked reactants.
fn why_unfired(model: &Model, space: &Space, unfired: &[usize]) -> Vec<String> {
    let mut lines = Vec::new();
    let supplied = space.supplied();
    let (held, unsupplied): (Vec<usize>, Vec<usize>) =
        unfired.iter().partition(|line| supplied.binary_search(line).is_ok());
    let regulation =
        model.regulation.as_ref().map(|regulation| format!("the `{}` regulation", regulation.type_.name()));
    let explored = if space.stop.is_none() { "" } else { " in the states explored" };
    if let Some(regulation) = &regulation
        && !held.is_empty()
    {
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
    lines
}
