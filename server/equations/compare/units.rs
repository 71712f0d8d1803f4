//! The models' own units. The same numbers in other units are other equations.

use bcsl_model::Model;
use bcsl_syntax::ast::Item;
use bcsl_syntax::unit::Dimension;

use super::change::{Change, ChangeKind, told_apart};
use super::comparer::Comparer;

const SCALE_DIGITS: usize = 6;

/// The name in `#! units`, with its old and its new unit, of each that both models give and that differs.
pub fn changed_units([old, new]: [&Model; 2]) -> Vec<(&'static str, [String; 2])> {
    let (Some(old), Some(new)) = (old.units(), new.units()) else { return Vec::new() };
    let differing = |before: Option<Dimension>, after: Option<Dimension>| {
        let (before, after) = before.zip(after)?;
        let is_same = before.is(after) && old.size_of(before)?.is(new.size_of(after)?);
        Some([old.show(before)?, new.show(after)?]).filter(|_| !is_same)
    };
    let time = Some(Dimension::TIME);
    let both = [("time", differing(time, time)), ("amount", differing(old.amount, new.amount))];
    both.into_iter().filter_map(|(name, units)| Some((name, units?))).collect()
}

pub fn compare(comparer: &mut Comparer) {
    let models = comparer.sides().map(|side| side.model);
    let lines = |name: &str| models.map(|model| line_of(model, name));
    for (name, [old, new]) in changed_units(models) {
        let what = format!("`{old}` → `{new}`; the numbers below are each in their own model's units");
        comparer.changes.push(Change::new(ChangeKind::Units, lines(name), name, &what));
        comparer.differs(true, []);
    }
    let what = match models.map(|model| model.units().and_then(|units| units.scale)) {
        [Some(old), Some(new)] if old != new => {
            let [old, new] = told_apart([old, new], SCALE_DIGITS);
            format!("{old} → {new} molecules in one unit of amount")
        }
        [Some(_), None] => "removed".into(),
        [None, Some(_)] => "new".into(),
        _ => return,
    };
    let what = format!("{what}, which changes no ODE, but all that counts molecules");
    let change = Change::new(ChangeKind::Units, lines("volume"), "volume", &what);
    // A model without units leaves that to the option `scale`, so there is nothing to differ from.
    if models.iter().all(|model| model.units().is_some()) {
        comparer.changes.push(change);
        comparer.differs(true, []);
    } else {
        comparer.changes.push(change.aside());
    }
}

fn line_of(model: &Model, name: &str) -> Option<usize> {
    let is_it = |item: &Item| matches!(item, Item::UnitSetting(setting) if setting.name.name.as_str() == name);
    model.lines.iter().position(|line| is_it(&line.item))
}
