//! What an editor shows beside the text: one rule's reactions, and the rule graph.

use bcsl_base::phrases::grouped;
use bcsl_equations::LineFluxes;
use bcsl_ide::folded::{fold, fold_complex};
use bcsl_ide::hover::inlay::reaction_count;
use bcsl_model::spelling::spell_complex;
use bcsl_rewriting::{Budget, Count, Distinct, count};
use itertools::Itertools;
use serde::Serialize;

use super::context::{Context, Task};
use super::error::Error;
use super::model::Model;

const MOST_LISTED: usize = 100_000;
const LISTING_WORK: u64 = 5_000_000;
const COUNTING_WORK: u64 = 4 * LISTING_WORK;

pub struct Reactions {
    /// From 0.
    pub line: usize,
    pub folds: bool,
}

#[derive(Serialize)]
pub struct RuleReactions {
    pub line: usize,
    pub rule: String,
    pub reactions: Vec<String>,
    /// The same reactions in the folded form, if that was asked for.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub folded: Option<Vec<String>>,
    /// One for each reaction, in the form that was asked for. None without a rate, and for the way back of a net flux.
    pub fluxes: Vec<Option<String>>,
    /// The count in words, which holds even if the list is cut.
    pub summary: String,
    pub complete: bool,
}

impl Task for Reactions {
    type Answer = RuleReactions;
    const TAKES_ERRORS: bool = true;

    fn answer(&self, model: &Model, context: &mut Context) -> Result<RuleReactions, Error> {
        let of_line = LineFluxes::new(model.inner(), self.line, model.snapshot.settings.rates);
        let model = &**model.inner();
        let spell = |pattern: &_| if self.folds { fold_complex(model, pattern) } else { spell_complex(model, pattern) };
        let line = self.line + 1;
        let rules = model.meanings[self.line].rules.iter().collect_vec();
        if rules.is_empty() {
            return Err(Error::NoRuleOnLine { line });
        }
        let mut distinct = Distinct::new(&rules, &model.signature);
        let budget = Budget::new(LISTING_WORK);
        let mut reactions = Vec::new();
        let mut folded = Vec::new();
        let mut fluxes = Vec::new();
        while reactions.len() < MOST_LISTED
            && (context.monitor)(reactions.len())
            && let Some(reaction) = distinct.next(&budget)
        {
            reactions.push(reaction.to_string());
            fluxes.push(of_line.of(reaction).ok().flatten().map(|flux| of_line.rate_text(&flux, spell)));
            if self.folds {
                folded.push(fold(model, reaction));
            }
        }
        let count = count(&rules, &model.signature, u128::MAX, &Budget::new(COUNTING_WORK));
        let complete = count == Count::Exactly(reactions.len() as u128);
        let mut summary = reaction_count(count);
        if !complete {
            summary += &format!(", of which the first {} are listed", grouped(reactions.len()));
        }
        let text = &model.lines[self.line];
        Ok(RuleReactions {
            line,
            rule: text.slice(text.code).into(),
            reactions,
            folded: self.folds.then_some(folded),
            fluxes,
            summary,
            complete,
        })
    }
}

pub struct Graph;

impl Task for Graph {
    type Answer = bcsl_export::Graph;
    const TAKES_ERRORS: bool = true;

    fn answer(&self, model: &Model, _: &mut Context) -> Result<bcsl_export::Graph, Error> {
        Ok(bcsl_export::rule_graph(model.snapshot.configured(), model.snapshot.closure()))
    }
}
