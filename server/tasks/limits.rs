//! Why a search says less than was hoped for, in words.

use crate::analysis::{Refusal, Stop};
use crate::model::Model;

pub fn lack_of_inits(model: &Model) -> Option<&'static str> {
    let sentence = "The model has no inits, so it starts with nothing; list what is there under `#! inits`.";
    model.inits().next().is_none().then_some(sentence)
}

pub fn why_cut(stop: Stop) -> &'static str {
    match stop {
        Stop::Bound => "the bound cut some steps",
        Stop::MaxStates => "the search stopped at its limit of states",
        Stop::TooLarge => "the search stopped because its states and species take too much memory",
        Stop::TooManySteps => "the search stopped because its states have too many steps to try",
        Stop::Cancelled => "the search was interrupted",
    }
}

pub fn why_refused(refusal: Refusal) -> String {
    match refusal {
        Refusal::Underspecified(line) => {
            format!("the init on line {} leaves a site open, so there is no one initial state", line + 1)
        }
        Refusal::SumTooLarge(line) => {
            format!("with the init on line {}, one species' amount is over the limit of 2^63", line + 1)
        }
    }
}
