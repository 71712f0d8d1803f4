//! Lines to a model: names resolved, sugar removed, signatures inferred. A line with an error is left out.

mod agent;
mod automaton;
mod checks;
mod count;
pub mod course;
mod definitions;
mod dependence;
mod event;
mod expression;
mod flaw;
mod formula;
mod formula_text;
mod functions;
mod init;
mod label_class;
mod meaning;
mod note;
mod obstacle;
mod property;
mod rates;
mod regulation;
mod resolve;
mod rule;
mod setting;
mod side;
mod signature;
mod signs;
pub mod spelling;
#[cfg(test)]
mod tests;
mod total;
mod uses;

use std::ops::Range;
use std::sync::{Arc, LazyLock, OnceLock};

pub use agent::{Agent, Complex, Kind, Shape, Site, Type, mix};
pub use automaton::{Automaton, Piece};
use bcsl_syntax::ast::{self, Item};
use bcsl_syntax::{Code, Line, Lines, MAX_FILE_BYTES, MAX_LINES, Name, Problem, Reach, Reader, Section, Span};
pub use count::read_count;
pub use definitions::Definitions;
use definitions::Outline;
pub use event::{Assigned, Event, Timing};
pub use expression::Context;
pub use flaw::Flaw;
pub use formula::{Formula, Token, leaves};
pub use formula_text::Written;
use itertools::Itertools;
pub use meaning::{Amount, Init, Meaning};
pub use note::{Note, Remedy};
pub use obstacle::{Cause, Obstacle, Purpose};
pub use property::Property;
pub use rates::{RateOptions, Sharing};
pub use regulation::{Labels, Regulation, RegulationType};
pub use resolve::{EVERYWHERE, Fault, Scope};
pub use rule::{Kinetics, Pair, Position, Rule, Shapes, Term, is_replication, positions};
pub use setting::{Setting, Target};
pub use side::{join_counted, side_text};
pub use signature::{Signature, declared_type};
pub use total::laid_in;
pub use uses::Uses;

pub const MAX_COMPLEX_AGENTS: usize = 1_000;
pub const MAX_RULE_AGENTS: usize = 10_000;
pub const MAX_INIT_COUNT: u64 = 1 << 63;
/// In agents and sites. Each line can be within its limits and the whole still fill the memory.
pub const MAX_MODEL_SIZE: usize = 10_000_000;

static NO_MEANING: LazyLock<Arc<Meaning>> = LazyLock::new(Arc::default);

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
    /// How many molecules one unit of amount is, if a call says so.
    pub scale: Option<f64>,
    /// The codes that a comment silences in the whole file.
    pub allowed: Vec<Code>,
    event_lines: Vec<usize>,
    holders: OnceLock<total::Holders>,
    /// Those of settings, for species that the text gives none.
    added_inits: Vec<Init>,
    /// The errors that no line shows on its own, in the order of the lines.
    shared_errors: Vec<(usize, Problem)>,
    /// Whether the model as a whole is over a limit, and so has no meanings.
    pub refused: bool,
}

impl Model {
    pub fn new(lines: Lines) -> Model {
        Model::default().update(lines)
    }

    /// What stands for a file that is too large to read, if it is.
    pub fn if_too_large(bytes: usize, lines: usize) -> Option<Model> {
        let limit = if bytes > MAX_FILE_BYTES {
            "64 MB"
        } else if lines > MAX_LINES {
            "2,000,000 lines"
        } else {
            return None;
        };
        let problem = Problem::new(Code::TooLarge, Span::at(0), format!("the file is over the limit of {limit}"));
        Some(Model { shared_errors: vec![(0, problem)], refused: true, ..Model::parse("") })
    }

    pub fn parse(text: &str) -> Model {
        Model::new(Reader::new(text).lines().clone())
    }

    /// The model of `lines`. What they share with this one's, at either end, is not resolved again
    /// unless an alias, a function, a declared signature or the kind of a bare name changed.
    pub fn update(&self, lines: Lines) -> Model {
        let (mut removed, mut added) = unshared(&self.lines, &lines);

        let mut uses = self.uses.clone();
        for line in &self.lines[removed.clone()] {
            uses.count(line, -1);
        }
        for line in &lines[added.clone()] {
            uses.count(line, 1);
        }

        let outline = Outline::of(&lines);
        let allowed = allowed_in_file(&lines);
        let declared = signature::declarations(&lines, &outline.signatures);
        let mut definitions = Definitions::new(&lines, &outline, &uses, &declared);
        let mut shared_errors = std::mem::take(&mut definitions.errors);
        for &at in &outline.observables {
            if let Some(problem) = definitions.agent_as_parameter(&lines[at], &uses) {
                shared_errors.push((at, problem));
            }
        }
        let regulation = regulation::read(&lines, &outline.regulation, &mut shared_errors);

        let scope_changed = definitions.aliases != self.definitions.aliases
            || definitions.functions != self.definitions.functions
            || declared != *self.signature.declared
            || uses.reads_bare_names_unlike(&self.uses);
        let mut signature = Signature::default();
        if scope_changed || self.refused {
            removed = 0..self.lines.len();
            added = 0..lines.len();
        } else {
            signature = self.signature.clone();
            for complex in self.meanings[removed.clone()].iter().flat_map(|meaning| meaning.complexes()) {
                signature.count(complex, -1);
            }
        }
        signature.declared = Arc::new(declared);

        let before = &self.meanings[..removed.start];
        let after = &self.meanings[removed.end..];
        let scope = Scope {
            uses: &uses,
            aliases: &definitions.aliases,
            declared: &signature.declared,
            functions: &definitions.functions,
        };
        let kept_size = before.iter().chain(after).map(|meaning| meaning.size).sum();
        let fresh = resolve_lines(&lines[added], scope, kept_size);
        let refused = fresh.is_none();
        let meanings = match fresh {
            Some(fresh) => {
                for complex in fresh.iter().flat_map(|meaning| meaning.complexes()) {
                    signature.count(complex, 1);
                }
                [before, &fresh, after].concat()
            }
            None => {
                signature = Signature::default();
                shared_errors = vec![(0, resolve::too_many_sites(Span::at(0)))];
                vec![NO_MEANING.clone(); lines.len()]
            }
        };
        let mut model = Model {
            lines,
            meanings,
            uses,
            definitions,
            signature,
            regulation,
            allowed,
            event_lines: outline.events,
            shared_errors,
            refused,
            ..Model::default()
        };
        if !refused {
            model.shared_errors.extend(model.late_errors());
        }
        model.shared_errors.sort_by_key(|(line, _)| *line);
        model
    }

    pub fn scope(&self) -> Scope<'_> {
        Scope {
            uses: &self.uses,
            aliases: &self.definitions.aliases,
            declared: &self.signature.declared,
            functions: &self.definitions.functions,
        }
    }

    /// For the expressions of a line, which need not be one of the model's.
    pub fn context<'a>(&'a self, line: &'a Line) -> Context<'a> {
        Context { line, scope: self.scope(), value: None }
    }

    /// None if the expression has an error.
    pub fn formula(&self, expression: &ast::Expression, line: &Line) -> Option<Formula> {
        Some(self.without_totals(self.context(line).number(expression).ok()?))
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

    /// The rules, and after them each `flux` that may be negative read backwards: all that single molecules can do.
    pub fn steps(&self) -> impl Iterator<Item = RuleAt<'_>> {
        let may_fire = |at: &RuleAt| self.rate(*at).is_some_and(|rate| self.range(&rate, None).high > 0.0);
        self.rules().chain(self.reversals().filter(may_fire))
    }

    /// The same for any values of the parameters.
    pub fn possible_steps(&self) -> impl Iterator<Item = RuleAt<'_>> {
        self.rules().chain(self.reversals())
    }

    fn reversals(&self) -> impl Iterator<Item = RuleAt<'_>> {
        let all = self.meanings.iter().enumerate();
        all.flat_map(|(line, meaning)| meaning.reversals.iter().map(move |rule| RuleAt { line, rule }))
    }

    /// Each sound observable, with its line.
    pub fn observables(&self) -> impl Iterator<Item = (usize, Name, Formula)> {
        self.lines.iter().enumerate().filter_map(|(index, line)| {
            let Item::Observable(observable) = &line.item else { return None };
            let formula = self.formula(&observable.value, line).filter(|_| !self.is_left_out(index))?;
            Some((index, observable.name.name, formula))
        })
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

    /// Whether a line that could add species is left out, so that the closure may be too small.
    pub fn may_lack_species(&self) -> bool {
        self.lines.iter().enumerate().any(|(index, line)| {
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

fn allowed_in_file(lines: &Lines) -> Vec<Code> {
    let names = lines.iter().filter(|line| line.comment.is_some()).flat_map(|line| line.allowed(Reach::File));
    names.filter_map(|name| Code::parse(name).ok()).unique().collect()
}

/// What is left of each list without the start and the end that the two share.
pub fn unshared<T>(old: &[Arc<T>], new: &[Arc<T>]) -> (Range<usize>, Range<usize>) {
    let same = |(old, new): &(&Arc<T>, &Arc<T>)| Arc::ptr_eq(old, new);
    let prefix = old.iter().zip(new).take_while(same).count();
    let suffix = old[prefix..].iter().rev().zip(new[prefix..].iter().rev()).take_while(same).count();
    (prefix..old.len() - suffix, prefix..new.len() - suffix)
}

/// None if they take the model, `size` so far, over its limit.
fn resolve_lines(lines: &[Arc<Line>], scope: Scope, mut size: usize) -> Option<Vec<Arc<Meaning>>> {
    let mut shared = meaning::Shared::default();
    let resolve = |line: &Arc<Line>| {
        if matches!(line.item, Item::Nothing) && !line.is_broken() {
            return Some(NO_MEANING.clone());
        }
        let meaning = Meaning::sharing(line, scope, &mut shared);
        size += meaning.size;
        (size <= MAX_MODEL_SIZE).then(|| Arc::new(meaning))
    };
    lines.iter().map(resolve).collect()
}
