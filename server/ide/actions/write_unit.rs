//! Writes the unit that a number is inferred to have.
//!
//! With `mass(k)` on one reactant, `k = 0.3` becomes `k = 0.3 [1/min]`.

use bcsl_model::Model;
use bcsl_syntax::Span;
use bcsl_syntax::ast::{Item, Postfix};
use bcsl_syntax::unit::Dimension;

use super::Offer;
use crate::units::part_at;
use crate::{Edit, Point};

/// Above this, a count that is read as a number would lose digits.
const LARGEST_COUNT: u64 = 1 << f64::MANTISSA_DIGITS;

const KIND: &str = "refactor.rewrite.unit.write";

pub(super) fn offer(offer: &mut Offer) {
    let model = offer.model;
    let Some(units) = model.units().filter(|_| offer.wants(KIND)) else { return };
    let Some((number, dimension)) = bare_number(model, offer.cursor) else { return };
    let Some(unit) = units.spell(dimension).filter(|_| !dimension.is(Dimension::PURE)) else { return };
    let edit = Edit::replace(offer.cursor.line, Span::at(number.end()), format!(" [{unit}]"));
    offer.add(KIND, format!("Write the unit `[{unit}]`"), [edit]);
}

/// The one at the cursor, or the one that the line is about.
fn bare_number(model: &Model, cursor: Point) -> Option<(Span, Dimension)> {
    let line = &model.lines[cursor.line];
    let offset = match &line.item {
        Item::Init(init) if let Some(count) = init.term.count => {
            let is_exact =
                model.meanings[cursor.line].init.as_ref()?.count().is_none_or(|count| count <= LARGEST_COUNT);
            return Some((count, model.amount_dimension().filter(|_| is_exact)?));
        }
        Item::Definition(named) if matches!(named.value.postfix[..], [Postfix::Number(_)]) => named.value.span.start(),
        _ => cursor.offset,
    };
    let is_number =
        |offset| part_at(model, cursor.line, offset).filter(|part| matches!(part.element, Postfix::Number(_)));
    let part = is_number(offset).or_else(|| is_number(offset.checked_sub(1)?))?;
    // eBCSgen's quotes take no unit.
    let is_plain = line.slice(part.span).ends_with(|c: char| c.is_ascii_digit() || c == '.');
    Some((part.span, part.dimension.filter(|_| is_plain)?))
}
