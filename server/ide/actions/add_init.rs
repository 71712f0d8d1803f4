//! Puts a missing reactant into the initial state.
//!
//! For `MKP::cyt`, adds `1 MKP::cyt` under `#! inits`.

use bcsl_base::phrases::excerpt;
use bcsl_model::spelling::spell_usual_species;
use bcsl_model::{Complex, Model};
use bcsl_rewriting::matches;
use bcsl_syntax::Section;

use super::{Offer, QUICK_FIX};
use crate::Edit;

pub(super) fn fix(offer: &mut Offer, pattern: &Complex) {
    let model = offer.model;
    let init = format!("1 {}", spell_usual_species(model, pattern));
    match raised_from_zero(model, pattern) {
        Some(edit) => {
            offer.add(QUICK_FIX, format!("Raise the init on line {} from 0 to 1", edit.start.line + 1), [edit])
        }
        None => offer.add(
            QUICK_FIX,
            format!("Add `{}` to the inits", excerpt(&init)),
            [Edit::append(model, Section::Inits, &[init])],
        ),
    }
}

fn raised_from_zero(model: &Model, pattern: &Complex) -> Option<Edit> {
    let (line, _) = model.inits().find(|(_, init)| init.count() == Some(0) && matches(pattern, &init.term.complex))?;
    Edit::recount(model, line, 1)
}
