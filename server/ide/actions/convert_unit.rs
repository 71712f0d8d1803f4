//! Writes a number in the model's units.
//!
//! In nM and minutes, `3e6 [1/M/s]` becomes `0.18 [1/nM/min]`.

use bcsl_model::Written;
use bcsl_model::units::Units;
use bcsl_syntax::Span;

use super::Offer;
use crate::Edit;

const KIND: &str = "refactor.rewrite.unit.convert";

pub(super) fn offer(offer: &mut Offer) {
    let model = offer.model;
    let cursor = offer.cursor;
    let Some(units) = model.units().filter(|_| offer.wants(KIND) && !model.is_left_out(cursor.line)) else {
        return;
    };
    let quantities = model.lines[cursor.line].item.quantities();
    let is_meant = |span: Span| quantities.len() == 1 || span.touches(cursor.offset);
    let Some(quantity) = quantities.iter().find(|quantity| is_meant(quantity.span())) else { return };
    let Some(unit) = quantity.unit.filter(|unit| !units.is_own(*unit)) else { return };
    let (Ok(value), Some(own)) = (Units::convert(Some(units), quantity), units.spell(unit.dimension)) else { return };
    let text = format!("{} [{own}]", Written::number(value).text);
    let title = format!("Write in the model's units: `{text}`");
    offer.add(KIND, title, [Edit::replace(cursor.line, quantity.span(), text)]);
}
