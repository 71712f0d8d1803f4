//! Parameters, formulas and observables, which are paired by their names.

use bcsl_model::{Formula, Model};
use bcsl_syntax::Name;
use bcsl_syntax::ast::Item;
use itertools::Itertools;
use rustc_hash::FxHashSet;

use super::change::{Change, ChangeKind};
use super::comparer::{Comparer, Gap};
use crate::algebra::Agreement;

/// The names whose own definitions have changed, each after those that it rests on.
pub struct Changed(Vec<(Name, Gap)>);

fn knows(model: &Model, name: Name) -> bool {
    !model.definitions.is_clock(name)
        && (model.definitions.line_of(name).is_some() || model.uses.of(name).parameter > 0)
}

/// Each after those that it rests on.
fn names_of(model: &Model) -> Vec<Name> {
    let definitions = &model.definitions;
    let written = definitions.parameter_lines.keys().chain(definitions.observable_lines.keys()).copied();
    let all = written.chain(model.parameters()).sorted_by_key(|&name| (definitions.line_of(name), name)).collect_vec();
    let free = all.iter().copied().filter(|&name| definitions.formula(name).is_none());
    let defined = model.definitions_under(all.iter().rev().copied(), |name| definitions.is_clock(name));
    free.chain(defined.into_iter().map(|(name, _)| name)).unique().collect()
}

/// What stands after the name.
pub fn value_text(model: &Model, name: Name) -> &str {
    let Some(line) = model.definitions.line_of(name).map(|line| &model.lines[line]) else { return "no value" };
    match &line.item {
        Item::Definition(named) | Item::Observable(named) => line.slice(named.value.span),
        _ => "",
    }
}

/// Gives the old model's second reading the new definition of each name that has changed.
pub fn compare(comparer: &mut Comparer) -> Changed {
    let [old, new] = comparer.sides().map(|side| side.model);
    let mut changed = Vec::new();
    for name in names_of(old).into_iter().filter(|&name| knows(new, name)) {
        let are_set = [old, new].map(|model| model.definitions.set_by_events.contains(&name));
        // Such a parameter is an entity, and its value at the start is compared with the inits.
        if are_set == [true, true] {
            continue;
        }
        let expressions = &mut comparer.judge.expressions;
        let before = comparer.explained.definition(name, expressions);
        let after = comparer.new.definition(name, expressions);
        let agreement = comparer.agreement(before, after);
        if agreement != Agreement::Same {
            let old = comparer.old.definition(name, &mut comparer.judge.expressions);
            changed.push((name, Gap { old, new: after, is_certain: agreement == Agreement::Different }));
        }
        if agreement != Agreement::Same || are_set != [false, false] {
            let in_use = comparer.new.formula(&Formula::name(name), &mut comparer.judge.expressions);
            comparer.explained.names.insert(name, in_use);
        }
    }
    comparer.has_new_definitions = !changed.is_empty();
    Changed(changed)
}

impl Changed {
    /// After all else has been compared, since only then is it known which of them matter.
    pub fn report(self, comparer: &mut Comparer) {
        let [old, new] = comparer.sides().map(|side| side.model);
        let is_observable = |name: Name| old.names_observable(name) || new.names_observable(name);
        for name in names_of(old).into_iter().filter(|&name| is_observable(name) && knows(new, name)) {
            let formula = Formula::name(name);
            let after = comparer.new.formula(&formula, &mut comparer.judge.expressions);
            comparer.check(&[], [&formula], |reading, expressions| reading.formula(&formula, expressions), after);
        }
        let under = old.definitions_under(comparer.touched.iter().copied(), |_| false);
        let needed = under.iter().flat_map(|(_, formula)| formula.parameters());
        let touched: FxHashSet<Name> = comparer.touched.iter().copied().chain(needed).collect();

        for (name, gap) in self.0 {
            let kind = if is_observable(name) { ChangeKind::Observable } else { ChangeKind::Parameter };
            let counts = touched.contains(&name);
            let lines = [old, new].map(|model| model.definitions.line_of(name));
            let is_as_written = old.definitions.formula(name) == new.definitions.formula(name);
            let (mut what, factor) = comparer.arrow(gap, [value_text(old, name), value_text(new, name)]);
            if is_as_written {
                what = "is written as before, but reads other species".into();
            } else if !counts {
                what += ", which changes no equation";
            }
            let change = Change { factor, counts, ..Change::new(kind, lines, name.as_str(), &what) };
            let follows = is_as_written && comparer.has_one_sided(gap);
            if follows { comparer.consequences.push(change) } else { comparer.changes.push(change) }
        }
        comparer.changes.extend(only_in(old, new, |line| [line, None], "removed"));
        comparer.changes.extend(only_in(new, old, |line| [None, line], "new"));
    }
}

/// The observables and the unused parameters that the other model lacks.
fn only_in(model: &Model, other: &Model, lines: fn(Option<usize>) -> [Option<usize>; 2], word: &str) -> Vec<Change> {
    // An import names the size of each compartment, whether a rate needs it or not.
    let is_size = |name: Name| model.uses.of(name).compartment > 0;
    let mut changes = Vec::new();
    for name in names_of(model).into_iter().filter(|&name| !knows(other, name)) {
        let (kind, what) = if model.names_observable(name) {
            (ChangeKind::Observable, format!("{word} observable"))
        } else if model.uses.of(name).parameter == 0 && !is_size(name) {
            (ChangeKind::Parameter, format!("{word} parameter, which nothing uses"))
        } else {
            continue;
        };
        changes.push(Change::new(kind, lines(model.definitions.line_of(name)), name.as_str(), &what).aside());
    }
    changes
}
