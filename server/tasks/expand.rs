//! `expand`: the reactions that the rules stand for, listed or counted.

use std::sync::Arc;

use bcsl_analysis::{Reachable, reachable_network};
use bcsl_base::phrases::grouped;
use bcsl_equations::LineFluxes;
use bcsl_ide::hover::inlay::reaction_count;
use bcsl_model::{MAX_MODEL_SIZE, RateOptions};
use bcsl_rewriting::{Budget, Count, Distinct, Reaction, count, width};
use itertools::Itertools;
use serde::Serialize;

use super::context::{Context, Task};
use super::error::Error;
use super::model::Model;
use super::options::{Key, Options};
use super::overrides::overridden;

const MOST_COUNTED: usize = 10_000_000;
const COUNTING_WORK: u64 = 4_000_000_000;

#[non_exhaustive]
pub struct Expand {
    /// Only the rule on this line, from 1.
    pub line: Option<usize>,
    pub options: Options,
}

/// Counts the distinct reactions that the request would list, up to 10 million.
pub struct CountReactions(pub Expand);

/// Reactions are worked out as they are read, since a rule may have more than fit in memory.
pub struct Listing {
    model: Arc<bcsl_model::Model>,
    /// From 0.
    lines: Vec<usize>,
    network: Option<Reachable>,
    rates: RateOptions,
}

#[derive(Debug, Serialize)]
#[non_exhaustive]
pub struct ReactionCount {
    /// If not, there are more.
    pub exact: bool,
    pub reactions: u64,
    /// Those that can occur, if only their reactions were counted.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub species: Option<usize>,
    /// The same in words.
    #[serde(skip)]
    pub summary: String,
}

impl Expand {
    pub fn new(line: Option<usize>, options: Options) -> Expand {
        Expand { line, options }
    }

    /// The values that the settings give play no part in a listing.
    fn under_scenario(&self, model: &Model) -> Result<Arc<bcsl_model::Model>, Error> {
        overridden(model.inner(), &Options { scenario: self.options.scenario.clone(), ..Options::default() })
    }

    /// The lines with the rules that are asked for, from 0.
    fn lines(&self, model: &bcsl_model::Model) -> Result<Vec<usize>, Error> {
        let with_rules = model.meanings.iter().positions(|meaning| !meaning.rules.is_empty());
        let lines = with_rules.filter(|line| self.line.is_none_or(|wanted| wanted == line + 1)).collect_vec();
        if let Some(line) = self.line
            && lines.is_empty()
        {
            return Err(Error::NoRuleOnLine { line });
        }
        for &line in &lines {
            if model.meanings[line].rules.iter().any(|rule| width(rule, &model.signature) > MAX_MODEL_SIZE) {
                return Err(Error::ReactionTooLarge { line: line + 1 });
            }
        }
        Ok(lines)
    }
}

impl Task for Expand {
    type Answer = Listing;
    const OPTIONS: &[Key] = &[Key::Reachable, Key::Scenario];

    fn answer(&self, model: &Model, _: &mut Context) -> Result<Listing, Error> {
        let model = self.under_scenario(model)?;
        let mut listing = Listing {
            model: model.clone(),
            lines: self.lines(&model)?,
            network: None,
            rates: self.options.rate_options(),
        };
        if self.options.reachable {
            let network = reachable_network(&model, MOST_COUNTED, |line| listing.lines.binary_search(&line).is_ok());
            if !network.complete {
                return Err(Error::TooMuchReachable { species: network.species });
            }
            listing.network = Some(network);
        }
        Ok(listing)
    }
}

impl Listing {
    /// The number of each rule's line, from 1, and its text.
    pub fn rules(&self) -> impl Iterator<Item = (usize, &str)> {
        self.lines.iter().map(|&index| {
            let line = &self.model.lines[index];
            (index + 1, line.slice(line.code))
        })
    }

    /// Calls `visit` with the text of each reaction of the rule on a line, until it fails.
    pub fn reactions<E>(&self, line: usize, mut visit: impl FnMut(&str) -> Result<(), E>) -> Result<(), E> {
        let mut text = String::new();
        self.each_reaction(line, |reaction| {
            text.clear();
            reaction.write(&mut text);
            visit(&text)
        })
    }

    /// The same with the flux of each, as the rate of a rule that is this one reaction. There is none if the rule has no
    /// rate. A net flux is given once, so the way back of such a rule is left out.
    pub fn reactions_with_fluxes<E: From<Error>>(
        &self,
        line: usize,
        mut visit: impl FnMut(&str, Option<&str>) -> Result<(), E>,
    ) -> Result<(), E> {
        let model = &*self.model;
        if !(1..=model.meanings.len()).contains(&line) {
            return Ok(());
        }
        let fluxes = LineFluxes::new(model, line - 1, self.rates);
        self.each_reaction(line, |reaction| match fluxes.plain_text(reaction) {
            Ok(None) if fluxes.is_net() => Ok(()),
            Ok(flux) => visit(&reaction.to_string(), flux.as_deref()),
            Err(_) => Err(Error::TooManyWays { line }.into()),
        })
    }

    fn each_reaction<E>(&self, line: usize, mut write: impl FnMut(&Reaction) -> Result<(), E>) -> Result<(), E> {
        let model = &*self.model;
        let index = line.wrapping_sub(1);
        let Some(meaning) = model.meanings.get(index) else { return Ok(()) };
        if let Some(network) = &self.network {
            return network.on_line(index).try_for_each(|reaction| write(&reaction));
        }
        let mut reactions = Distinct::new(&meaning.rules.iter().collect_vec(), &model.signature);
        let budget = Budget::unlimited();
        while let Some(reaction) = reactions.next(&budget) {
            write(reaction)?;
        }
        Ok(())
    }
}

impl Task for CountReactions {
    type Answer = ReactionCount;
    const OPTIONS: &[Key] = Expand::OPTIONS;

    fn answer(&self, model: &Model, _: &mut Context) -> Result<ReactionCount, Error> {
        let CountReactions(expand) = self;
        let Expand { line: wanted, options } = expand;
        let model = &self.0.under_scenario(model)?;
        let lines = expand.lines(model)?;
        let (count, species) = if options.reachable {
            let network = reachable_network(model, MOST_COUNTED, |line| *wanted == Some(line + 1));
            let found = wanted.map_or(network.reactions, |line| network.count_on_line(line - 1)) as u128;
            let count = if network.complete { Count::Exactly(found) } else { Count::MoreThan(found.saturating_sub(1)) };
            (count, Some(network.species))
        } else {
            let rules = lines.iter().flat_map(|&line| &model.meanings[line].rules).collect_vec();
            (count(&rules, &model.signature, MOST_COUNTED as u128, &Budget::new(COUNTING_WORK)), None)
        };
        let (Count::Exactly(reactions) | Count::MoreThan(reactions)) = count;
        let exact = matches!(count, Count::Exactly(_));
        let mut summary = reaction_count(count);
        if let Some(species) = species {
            summary += &format!(" among {}{} species", if exact { "" } else { "at least " }, grouped(species));
        }
        Ok(ReactionCount { exact, reactions: reactions as u64, species, summary })
    }
}
