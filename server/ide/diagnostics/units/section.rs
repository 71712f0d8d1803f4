//! What `#! units` lacks, or has in vain.

use std::sync::Arc;

use bcsl_base::phrases::quoted;
use bcsl_model::Model;
use bcsl_model::units::{Unconvertible, Units};
use bcsl_syntax::ast::{Item, Quantity};
use bcsl_syntax::unit::{self, Base, Dimension};
use bcsl_syntax::{Code, Section, Span};
use itertools::Itertools;

use crate::Edit;
use crate::diagnostics::Diagnostic;

pub(super) fn check(model: &Model, found: &mut Vec<Diagnostic>) {
    for lack in [Unconvertible::NoSection, Unconvertible::NoTime] {
        let is_it = |found: &&mut Diagnostic| {
            let is_marked = |quantity: &&Quantity| quantity.unit_span == found.problem.span;
            let has_lack = |quantity: &Quantity| Units::convert(model.units(), quantity) == Err(lack);
            let quantities = || model.lines[found.line].item.quantities();
            found.problem.code == Code::BadUnit && quantities().into_iter().find(is_marked).is_some_and(has_lack)
        };
        let mut errors = found.iter_mut().filter(is_it);
        let Some(first) = errors.next() else { continue };
        let (title, edit) = if lack == Unconvertible::NoSection { add_section(model) } else { add_time(model) };
        let help = "choose the units that the numbers without one are in";
        *first = first.clone().help(help).rewrite(&title, vec![edit.clone()]);
        let missing = if lack == Unconvertible::NoSection { "`#! units`" } else { "the unit of `time`" };
        let cause = first.as_cause(format!("{missing} is missing"));
        for later in errors {
            later.causes.push(Arc::clone(&cause));
        }
    }
    found.extend(idle_volume(model));
}

/// The commonest named unit in the file that is of this kind.
fn commonest(model: &Model, fits: impl Fn(Dimension) -> bool) -> Option<String> {
    let mut symbols = Vec::new();
    for line in &model.lines {
        let factors =
            line.item.quantities().into_iter().flat_map(|quantity| unit::read(&line.text, quantity.unit_span));
        let named = factors.flatten().map(|factor| factor.named);
        symbols.extend(named.filter(|named| fits(named.unit.dimension)).map(|named| named.symbol()));
    }
    let counts = symbols.iter().counts();
    symbols.iter().rev().max_by_key(|symbol| counts[symbol]).cloned()
}

fn time_line(model: &Model) -> Option<String> {
    commonest(model, |dimension| dimension.is(Dimension::TIME)).map(|unit| format!("time = {unit}"))
}

fn add_time(model: &Model) -> (String, Edit) {
    let lines = Vec::from_iter(time_line(model));
    (format!("Add {} to `#! units`", quoted(&lines)), Edit::append(model, Section::Units, &lines))
}

fn add_section(model: &Model) -> (String, Edit) {
    let of_substance = commonest(model, |dimension| dimension.power_of(Base::Substance) != 0.0);
    let amount = of_substance.or_else(|| commonest(model, |dimension| dimension.is(Dimension::MASS)));
    let lines = time_line(model).into_iter().chain(amount.map(|unit| format!("amount = {unit}"))).collect_vec();
    let title =
        if lines.is_empty() { "Add `#! units`".into() } else { format!("Add `#! units` with {}", quoted(&lines)) };
    // Rules that stand before any header would end up in the new section.
    let edit = match model.lines.iter().position(|line| line.has_code()).filter(|&first| model.lines[first].is_header())
    {
        Some(first) => {
            let section = ["#! units"].into_iter().chain(lines.iter().map(String::as_str)).chain(["", ""]);
            Edit::replace(first, Span::at(0), section.collect_vec().join(model.newline()))
        }
        None => Edit::append(model, Section::Units, &lines),
    };
    (title, edit)
}

/// A modeller may expect it to turn a concentration into an amount.
fn idle_volume(model: &Model) -> Option<Diagnostic> {
    model.units().filter(|units| units.scale.is_none())?;
    let is_volume = |item: &Item| matches!(item, Item::UnitSetting(setting) if setting.quantity.is_some());
    let index = model.lines.iter().position(|line| is_volume(&line.item))?;
    let message = "this volume has no effect: it only says how many molecules a molar `amount` is";
    let help = "to turn a concentration into an amount, multiply it by a volume, as in `5 [nM]*1 [pL]`";
    Some(Diagnostic::at(index, Code::Unused, model.lines[index].code, message).help(help))
}
