//! The model, and what can be read off it at once. The other files add what must be worked out.

use std::sync::{Arc, OnceLock};

use bcsl_syntax::{Code, Line, Lines, Name, Problem, Section};
use rustc_hash::FxHashMap;

use super::agent::{Complex, Type};
use super::definitions::Definitions;
use super::expression::Context;
use super::meaning::{Amount, Init, Meaning};
use super::regulation::Regulation;
use super::resolve::Scope;
use super::rule::Rule;
use super::signature::Signature;
use super::units::Inference;
use super::uses::Uses;

/// By kind of agent, the shapes that hold it, with every site open.
pub(super) type Holders = FxHashMap<Type, Vec<Arc<Complex>>>;

/// A basic rule and the line that it comes from.
#[derive(Clone, Copy)]
pub struct RuleAt<'a> {
    pub line: usize,
    pub rule: &'a Rule,
}

#[derive(Clone, Default)]
pub struct Model {
    pub lines: Lines,
    /// One for each line.
    pub meanings: Vec<Arc<Meaning>>,
    pub uses: Uses,
    pub definitions: Definitions,
    pub signature: Signature,
    pub regulation: Option<Regulation>,
    /// How many molecules one unit of amount is, if a call or `#! units` says so.
    pub scale: Option<f64>,
    /// The codes that a comment silences in the whole file.
    pub allowed: Vec<Code>,
    pub(crate) event_lines: Vec<usize>,
    pub(crate) scenario_lines: Vec<usize>,
    /// What this one was before it got all that its scenarios add.
    pub(crate) without_scenarios: Option<Arc<Model>>,
    pub(crate) holders: OnceLock<Holders>,
    pub(crate) inference: OnceLock<Arc<Inference>>,
    /// Those of settings, for species that the text gives none.
    pub(crate) added_inits: Vec<Init>,
    /// Those of the rules, or of the directions, that a scenario has left out.
    pub omitted_labels: Vec<Name>,
    /// The errors that no line shows on its own, in the order of the lines.
    pub(crate) shared_errors: Vec<(usize, Problem)>,
    /// Whether the model as a whole is over a limit, and so has no meanings.
    pub refused: bool,
}

impl Model {
    pub fn scope(&self) -> Scope<'_> {
        self.definitions.scope(&self.uses, &self.signature.declared)
    }

    /// For the expressions of a line, which need not be one of the model's.
    pub fn context<'a>(&'a self, line: &'a Line) -> Context<'a> {
        Context { line, scope: self.scope(), value: None }
    }

    /// The names of agents and aliases, in no particular order and perhaps repeated.
    pub fn agent_names(&self) -> impl Iterator<Item = Name> {
        self.uses.names(|counts| counts.as_agent() > 0).chain(self.definitions.aliases.keys().copied())
    }

    /// Whether no atomic or alias goes by the name, so that `K` and `K()` are one.
    pub fn can_only_be_structure(&self, name: Name) -> bool {
        self.uses.of(name).atomic == 0 && !self.definitions.aliases.contains_key(&name)
    }

    pub fn rules(&self) -> impl Iterator<Item = RuleAt<'_>> {
        self.meanings
            .iter()
            .enumerate()
            .flat_map(|(line, meaning)| meaning.rules.iter().map(move |rule| RuleAt { line, rule }))
    }

    /// The rules, and after them each `flux` with `=>` read backwards, which some values of the parameters may allow.
    pub fn possible_steps(&self) -> impl Iterator<Item = RuleAt<'_>> {
        self.rules().chain(self.reversals())
    }

    pub(crate) fn reversals(&self) -> impl Iterator<Item = RuleAt<'_>> {
        let all = self.meanings.iter().enumerate();
        all.flat_map(|(line, meaning)| meaning.reversals.iter().map(move |rule| RuleAt { line, rule }))
    }

    /// Each with its line; those with an amount of 0 too.
    pub fn inits(&self) -> impl Iterator<Item = (usize, &Init)> {
        let written =
            self.meanings.iter().enumerate().filter_map(|(line, meaning)| Some((line, meaning.init.as_deref()?)));
        written.chain(self.added_inits.iter().map(|init| (self.lines.len() - 1, init)))
    }

    /// What the initial state may hold. One that rests on a parameter is among them, whatever its value.
    pub fn present_inits(&self) -> impl Iterator<Item = (usize, &Init)> {
        self.inits().filter(|(_, init)| init.amount != Amount::Whole(0))
    }

    /// All that the text and the model find wrong with a line.
    pub fn problems(&self, line: usize) -> impl Iterator<Item = &Problem> {
        let first_shared = self.shared_errors.partition_point(|(at, _)| *at < line);
        let shared = self.shared_errors[first_shared..].iter().take_while(move |(at, _)| *at == line);
        self.lines[line]
            .problem
            .as_deref()
            .into_iter()
            .chain(&self.meanings[line].errors)
            .chain(shared.map(|(_, problem)| problem))
    }

    pub fn is_left_out(&self, line: usize) -> bool {
        self.refused || self.meanings[line].left_out || self.problems(line).any(|problem| problem.code.is_error())
    }

    /// Whether no line is left out.
    pub fn is_whole(&self) -> bool {
        !(0..self.lines.len()).any(|line| self.is_left_out(line))
    }

    /// Whether a line that could add species is left out, so that the closure may be too small.
    pub fn may_lack_species(&self) -> bool {
        self.first_line_left_out().is_some()
    }

    /// The first of those.
    pub fn first_line_left_out(&self) -> Option<usize> {
        self.lines.iter().enumerate().position(|(index, line)| {
            let could_add = || match line.section {
                Section::Observables | Section::Regulation | Section::Properties => line.text.contains("=>"),
                Section::Definitions => self.definitions.defines_alias(index) || line.text.contains("::"),
                _ => true,
            };
            self.is_left_out(index) && could_add()
        })
    }

    /// The text again, as it was read.
    pub fn text(&self) -> String {
        self.lines.iter().flat_map(|line| [&*line.text, line.ending]).collect()
    }

    /// The line end for new lines.
    pub fn newline(&self) -> &'static str {
        self.lines.first().map(|line| line.ending).filter(|ending| !ending.is_empty()).unwrap_or("\n")
    }
}
