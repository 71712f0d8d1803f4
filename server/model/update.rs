//! Builds a model from its lines, reusing what an earlier one has of them.

use std::ops::Range;
use std::sync::{Arc, LazyLock};

use bcsl_syntax::ast::Item;
use bcsl_syntax::{Code, Line, Lines, MAX_FILE_BYTES, MAX_LINES, Problem, Reach, Reader, Span};
use itertools::Itertools;

use super::definitions::{Definitions, Outline};
use super::meaning::{self, Meaning};
use super::model::Model;
use super::resolve::{self, Scope};
use super::signature::{self, Signature};
use super::{MAX_MODEL_SIZE, lists, regulation};

pub(crate) static NO_MEANING: LazyLock<Arc<Meaning>> = LazyLock::new(Arc::default);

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
    /// unless an alias, a function, a declared signature, the units or the kind of a bare name changed.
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
            || definitions.units != self.definitions.units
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
        let scope = definitions.scope(&uses, &signature.declared);
        let kept_size = before.iter().chain(after).map(|meaning| meaning.size).sum();
        let mut fresh = resolve_lines(&lines[added.clone()], scope, kept_size);
        let mut keeps_lists =
            fresh.as_ref().is_some_and(|fresh| lists::act_alike(&self.meanings[removed.clone()], fresh));
        if let Some([edited]) = fresh.as_deref_mut()
            && removed.len() == 1
            && !scope_changed
            && let before = (&*self.lines[removed.start], &*self.meanings[removed.start])
            && let Some(meaning) = lists::with_same_list(before, (&lines[added.start], edited), scope)
        {
            *edited = meaning.into();
            keeps_lists = true;
        }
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
            scale: definitions.units.as_ref().and_then(|units| units.scale),
            lines,
            meanings,
            uses,
            definitions,
            signature,
            regulation,
            allowed,
            event_lines: outline.events,
            scenario_lines: outline.scenarios,
            shared_errors,
            refused,
            ..Model::default()
        };
        if !refused {
            if !keeps_lists {
                model.find_lists();
            }
            model.shared_errors.extend(model.late_errors());
            model.shared_errors.extend(model.scenario_errors());
            if model.definitions.units.is_some() {
                model.shared_errors.extend(model.units_as_parameters());
            }
        }
        model.shared_errors.sort_by_key(|(line, _)| *line);
        model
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
