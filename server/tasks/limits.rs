//! Why a search says less than was hoped for, in words.

use bcsl_analysis::Stop;
use bcsl_base::phrases::line_list;
use bcsl_model::{Cause, Init, Model, Obstacle};
use bcsl_syntax::unit::Base;
use itertools::Itertools;

use super::error::Error;
use super::wording::Spelling;

pub fn lack_of_inits(model: &Model) -> Option<&'static str> {
    let sentence = "The model has no inits, so it starts with nothing; list what is there under `#! inits`.";
    (model.inits().next().is_none() && model.supplies().next().is_none()).then_some(sentence)
}

/// For a task that counts molecules: where that is not what the amounts mean.
pub fn caveats_of_counting(model: &Model) -> Vec<String> {
    let mut sentences = Vec::new();
    if let Some(unit) = model.uncounted_unit() {
        let is_molar = model.amount_dimension().is_some_and(|amount| amount.power_of(Base::Substance) == 1.0);
        let remedy = if is_molar { "a `volume` under `#! units`" } else { "the option `scale`" };
        sentences.push(format!("Each `1 {unit}` is counted as one molecule; {remedy} says how many it is."));
    }
    let is_lost = |&(line, init): &(usize, &Init)| {
        model.initial_amount(line, init).is_ok_and(|amount| amount > 0.0)
            && model.initial_count(line, init).is_ok_and(|count| count == 0)
    };
    let lost = model.inits().filter(|_| model.units().is_some()).filter(is_lost).map(|(line, _)| line).collect_vec();
    if !lost.is_empty() {
        sentences.push(format!("The init on {} is less than half a molecule, and so is none.", line_list(&lost)));
    }
    sentences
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

pub fn why_refused(obstacle: &Obstacle, spelling: Spelling) -> String {
    let line = obstacle.line.unwrap_or(0) + 1;
    match *obstacle.cause {
        Cause::OpenInit => format!("the init on line {line} leaves a site open, so there is no one initial state"),
        Cause::InitTooLarge => format!("with the init on line {line}, one species' amount is over the limit of 2^63"),
        _ => format!("line {line}: {}", Error::from(obstacle.clone()).message(spelling)),
    }
}
