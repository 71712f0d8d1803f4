//! What each species starts at, and each parameter that events set.

use std::collections::BTreeMap;

use bcsl_model::spelling::spell_complex;
use bcsl_model::{Amount, Formula, Model};
use itertools::Itertools;

use super::change::{Change, ChangeKind};
use super::comparer::Comparer;
use super::reading::Reading;
use crate::algebra::{Expressions, Id, Variable};

/// One line's part in what an entity starts at.
pub struct Start {
    line: Option<usize>,
    kind: ChangeKind,
    name: String,
    amount: Formula,
    /// How many species the line is about.
    forms: usize,
}

/// An init of 0 is among them, for its line.
pub fn starts(reading: &Reading, expressions: &mut Expressions) -> BTreeMap<Variable, Vec<Start>> {
    let side = reading.side;
    let mut starts: BTreeMap<Variable, Vec<Start>> = BTreeMap::new();
    for (line, init) in side.model.inits() {
        let members = reading.members(&init.term.complex, expressions);
        for &variable in &members {
            let name = spell_complex(side.model, &init.term.complex);
            // One that a scenario or a call adds has no line.
            let line = Some(line)
                .filter(|&line| side.model.meanings[line].init.as_deref().is_some_and(|own| std::ptr::eq(own, init)));
            let start = Start { line, kind: ChangeKind::Init, name, amount: init.formula(), forms: members.len() };
            starts.entry(variable).or_default().push(start);
        }
    }
    for (&name, &variable) in side.set_by_events.iter().zip(&reading.variables[side.species_count()..]) {
        let line = side.model.definitions.line_of(name);
        let amount = side.model.parameter_formula(name).unwrap_or_else(|| Formula::name(name));
        starts.insert(
            variable,
            vec![Start { line, kind: ChangeKind::Parameter, name: name.to_string(), amount, forms: 1 }],
        );
    }
    starts
}

pub fn amount(starts: &[Start], reading: &mut Reading, expressions: &mut Expressions) -> Id {
    let amounts = starts.iter().map(|start| reading.start(&start.amount, start.forms, expressions)).collect_vec();
    expressions.sum(amounts)
}

/// The line of each, by its species.
fn empty_inits(model: &Model) -> BTreeMap<String, usize> {
    let empty = model.inits().filter(|(_, init)| init.amount == Amount::Whole(0));
    empty.map(|(line, init)| (spell_complex(model, &init.term.complex), line)).collect()
}

pub fn compare(comparer: &mut Comparer) {
    let all_old = starts(&comparer.old, &mut comparer.judge.expressions);
    let all_new = starts(&comparer.new, &mut comparer.judge.expressions);
    // Where the species are not listed, those that only one model starts with may be the same under other names.
    let lacks_some = |one: &BTreeMap<Variable, Vec<Start>>, other: &BTreeMap<Variable, Vec<Start>>| {
        one.keys().any(|key| !other.contains_key(key))
    };
    let may_be_renamed = !comparer.is_listed() && lacks_some(&all_old, &all_new) && lacks_some(&all_new, &all_old);
    let empty_inits = comparer.sides().map(|side| empty_inits(side.model));
    let mut changes = Vec::new();
    for &variable in all_old.keys().merge(all_new.keys()).dedup() {
        let [old, new] = [&all_old, &all_new].map(|all| all.get(&variable).map_or(&[][..], Vec::as_slice));
        let Some(first) = new.first().or(old.first()) else { continue };
        let mut lines = [old, new].map(|starts| starts.first().and_then(|start| start.line));
        // A species with an init of 0 may be in no network.
        for (line, empty) in lines.iter_mut().zip(&empty_inits) {
            *line = line.or(empty.get(&first.name).copied());
        }
        let is_one_sided = old.is_empty() || new.is_empty();
        if is_one_sided && first.kind == ChangeKind::Parameter {
            // The event that sets it is the change.
            continue;
        } else if is_one_sided && may_be_renamed {
            comparer.differs(false, []);
            changes.push(Change::new(
                first.kind,
                lines,
                &first.name,
                if old.is_empty() { "new init" } else { "removed init" },
            ));
            continue;
        }
        let after = amount(new, &mut comparer.new, &mut comparer.judge.expressions);
        let formulas = old.iter().map(|start| &start.amount);
        let read_old = |reading: &mut Reading, expressions: &mut Expressions| amount(old, reading, expressions);
        let Some(gap) = comparer.check(&[variable], formulas, read_old, after) else { continue };
        let texts = [old, new]
            .map(|starts| starts.iter().map(|start| start.amount.text()).pad_using(1, |_| "0".into()).join(" + "));
        let (arrow, factor) = comparer.arrow(gap, [&texts[0], &texts[1]]);
        changes.push(Change { factor, ..Change::new(first.kind, lines, &first.name, &arrow) });
    }
    comparer.changes.extend(changes.into_iter().unique_by(|change| change.message.clone()));
}
