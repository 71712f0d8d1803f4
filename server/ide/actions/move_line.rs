//! Moves a line to the section where it belongs.
//!
//! `2 A::cyt` at the end of `#! rules` gets the header `#! inits` above it.

use bcsl_model::Model;
use bcsl_syntax::{Line, Section, Span};

use super::{Offer, QUICK_FIX};
use crate::Edit;
use crate::diagnostics::fitting_section;

/// In a longer run of misplaced lines, only this many are looked at.
const LONGEST_RUN: usize = 200;

pub(super) fn fix(offer: &mut Offer, index: usize, section: Section) {
    let model = offer.model;
    let header = format!("#! {}", section.name());
    let belongs =
        |&other: &usize| model.lines[other].problem.is_some() && fitting_section(&model.lines[other]) == Some(section);
    let in_section = |other: &usize| !model.lines[*other].is_header();
    let has_code = |other: &usize| model.lines[*other].has_code();
    let mut rest = (index..model.lines.len()).take_while(in_section).filter(has_code);
    if rest.by_ref().take(LONGEST_RUN).all(|other| belongs(&other)) && rest.next().is_none() {
        let first = (0..=index).rev().filter(has_code).take(LONGEST_RUN).take_while(belongs).last().unwrap_or(index);
        offer.add(
            QUICK_FIX,
            format!("Insert the header `{header}`"),
            [Edit::replace(first, Span::at(0), format!("{header}{}", model.newline()))],
        );
    } else if is_movable(model, index) {
        offer.add(QUICK_FIX, format!("Move under `{header}`"), moved(model, &[index], section));
    }
}

/// Of two definitions of one name the last counts, so their order must stay.
pub(super) fn is_movable(model: &Model, index: usize) -> bool {
    let defined = |line: &Line| line.item.as_definition().map(|definition| definition.name.name);
    defined(&model.lines[index])
        .is_none_or(|name| model.lines.iter().filter(|line| defined(line) == Some(name)).count() == 1)
}

pub(super) fn moved(model: &Model, lines: &[usize], section: Section) -> Vec<Edit> {
    let texts: Vec<_> = lines.iter().map(|&line| model.lines[line].text.to_string()).collect();
    let appended = (!lines.is_empty()).then(|| Edit::append(model, section, &texts));
    lines.iter().map(|&line| Edit::delete_line(model, line)).chain(appended).collect()
}
