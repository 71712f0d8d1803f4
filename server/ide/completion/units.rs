//! The units that fit after a number, and the lines of `#! units`.

use bcsl_model::units::Units;
use bcsl_model::units::choices::{CONCENTRATIONS, MASSES, SUBSTANCES, TIMES, VOLUMES};
use bcsl_syntax::ast::{Item, Postfix};
use bcsl_syntax::unit::Dimension;
use bcsl_syntax::{Section, Span, is_space, is_word, parse_line};
use itertools::Itertools;

use super::item::{Completion, ItemKind};
use super::offer::Offer;
use crate::edit::preview;
use crate::units::{part_at, with_unit};
use crate::{Edit, Point};

/// Whether the cursor is where nothing but a unit can stand.
pub(super) fn offer(offer: &mut Offer, point: Point) -> bool {
    let before = &offer.line.text[..point.offset];
    let opener = before.rfind('[').filter(|&opener| !before[opener..].contains([']', ':']));
    if offer.line.section == Section::Units && !offer.line.is_header() {
        in_section(offer, before, opener);
        return true;
    }
    let (Some(opener), Some(units)) = (opener, offer.model.units()) else { return false };
    let (probe, _) = parse_line(offer.line.section, &format!("{}[s]", &before[..opener]));
    let quantities = probe.item.quantities();
    let Some(number) = quantities.iter().find(|found| found.unit_span.start() == opener) else { return false };
    let number = number.number_span;
    // After `F<=10`, a bracket may as well open an amount.
    let may_be_amount = matches!(probe.item, Item::Property(_)) && before[opener + 1..].chars().all(is_word);
    let rest = &offer.line.text[point.offset..offer.line.code.end().max(point.offset)];
    let closer = rest.find([']', '[', ':']).filter(|&at| rest[at..].starts_with(']'));
    let written = Span::new(number.end(), point.offset + closer.map_or(0, |at| at + 1));
    let choices = match needed(offer, point.line, number, written) {
        Some(dimension) => units.choices(dimension),
        None => common(units),
    };
    offer.start = opener + 1;
    for unit in choices {
        let detail = converted(units, offer.line.slice(number), &unit).unwrap_or_default();
        add(offer, unit, detail, closer.is_none());
    }
    !may_be_amount
}

/// What the number would be inferred to be, were it bare.
fn needed(offer: &Offer, line: usize, number: Span, unit: Span) -> Option<Dimension> {
    let bare = preview(offer.model, &[Edit::replace(line, unit, " ")]);
    if let Item::Init(init) = &bare.lines[line].item
        && init.amount.is_none()
    {
        return bare.amount_dimension();
    }
    let part = part_at(&bare, line, number.start()).filter(|part| matches!(part.element, Postfix::Number(_)))?;
    part.dimension.filter(|dimension| !dimension.is(Dimension::PURE))
}

fn common(units: &Units) -> Vec<String> {
    let amount = units.amount.unwrap_or(Dimension::CONCENTRATION);
    let per_time = Dimension::TIME.raised(-1.0);
    let kinds =
        [per_time, amount, Dimension::TIME, amount.per(Dimension::TIME), per_time.per(amount), Dimension::VOLUME];
    kinds.into_iter().flat_map(|dimension| units.choices(dimension)).unique().collect()
}

/// `= 0.18 /(nM·min)`
fn converted(units: &Units, number: &str, unit: &str) -> Option<String> {
    let (line, _) = parse_line(Section::Definitions, &format!("k = {number} [{unit}]"));
    let quantity = *line.item.quantities().first()?;
    Some(format!("= {}", with_unit(units, Units::convert(Some(units), quantity).ok()?, quantity.unit?.dimension)))
}

fn add(offer: &mut Offer, unit: String, detail: String, needs_closer: bool) {
    let snippet = needs_closer.then(|| format!("{unit}]"));
    offer.items.push(Completion { label: unit, kind: ItemKind::Unit, detail, documentation: None, snippet });
}

fn in_section(offer: &mut Offer, before: &str, opener: Option<usize>) {
    let Some((name, value)) = before.split_once('=') else {
        offer.start = before.trim_end_matches(is_word).len();
        offer.add_snippet("time", "the unit of every time", "time = ${1:min}".into());
        offer.add_snippet("amount", "the unit of every amount", "amount = ${1:nM}".into());
        offer.add_snippet("volume", "for counting molecules", "volume = ${1:1} [${2:pL}]".into());
        if before.chars().all(is_space) {
            offer.headers();
        }
        return;
    };
    offer.start = opener.map_or(before.len() - value.trim_start_matches(is_space).len(), |opener| opener + 1);
    let needs_closer = opener.is_some() && !offer.line.text[before.len()..].contains(']');
    let choices = match name.trim_matches(is_space) {
        "time" => TIMES.to_vec(),
        "amount" => [&CONCENTRATIONS[..], &SUBSTANCES, &MASSES].concat(),
        "volume" if opener.is_some() => VOLUMES.to_vec(),
        _ => Vec::new(),
    };
    for unit in choices {
        add(offer, unit.into(), "unit".into(), needs_closer);
    }
}
