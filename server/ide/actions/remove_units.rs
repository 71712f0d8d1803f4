//! Takes all units out, for a tool or a reader that knows none. The section stays as a comment.
//!
//! In nM and minutes, `kon = 3e6 [1/M/s]` becomes `kon = 0.18`.

use bcsl_base::phrases::rounded;
use bcsl_model::Model;
use bcsl_syntax::ast::Item;
use bcsl_syntax::{Section, Span};

use super::Offer;
use crate::Edit;

const KIND: &str = "refactor.rewrite.unit.remove";

pub(super) fn offer(offer: &mut Offer) {
    let model = offer.model;
    let Some(units) = model.units() else { return };
    let line = &model.lines[offer.cursor.line];
    let is_near = (line.section == Section::Units && line.has_code()) || !line.item.quantities().is_empty();
    if !is_near || !offer.wants_for_file(KIND) || !model.is_whole() {
        return;
    }
    let title = match units.scale {
        Some(scale) => format!("Take all units out; counting molecules then needs a scale of {}", rounded(scale, 6)),
        None => "Take all units out".into(),
    };
    offer.lazily(KIND, title, move || edits(model));
}

fn edits(model: &Model) -> Vec<Edit> {
    let mut edits = Vec::new();
    for (index, line) in model.lines.iter().enumerate() {
        match &line.item {
            Item::Header if line.section == Section::Units => {
                edits.push(Edit::replace(index, line.code, "// The units:"))
            }
            Item::UnitSetting(_) => edits.push(Edit::replace(index, Span::at(line.code.start()), "// ")),
            _ => edits
                .extend(model.converted_numbers(line).into_iter().map(|(span, text)| Edit::replace(index, span, text))),
        }
    }
    edits
}
