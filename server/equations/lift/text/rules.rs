//! The text of a rule, apart from its label and rates.

use bcsl_model::spelling::join_sides;
use bcsl_model::{Agent, Complex, Type, join_counted};
use itertools::Itertools;

use super::aliases::Speller;
use crate::lift::fold::sketch::{LEFT, RIGHT, Sketch};
use crate::lift::fold::{Requirements, Variable};

pub fn sides(sketch: &Sketch, variable: Option<&Variable>, is_two_way: bool, speller: &Speller) -> String {
    let side = |side: usize| {
        let anchor = variable.and_then(|variable| variable.anchor.as_ref()?.0[side].as_ref());
        let spelt = |(place, complex): (usize, Complex)| match anchor {
            Some((own, inner)) if *own == place => {
                format!("{}::{}", speller.in_full(std::slice::from_ref(inner)), speller.complex(&complex))
            }
            _ => speller.complex(&complex),
        };
        join_counted(sketch.side(side).into_iter().enumerate().map(spelt))
    };
    join_sides(&side(LEFT), if is_two_way { "<=>" } else { "=>" }, &side(RIGHT))
}

fn requirements(Requirements { with, without }: &Requirements, speller: &Speller) -> String {
    let spelt = |word: &str, &(type_, count): &(Type, usize)| {
        format!("{word} {}", speller.in_full(&vec![Agent::open(type_); count]))
    };
    with.iter().map(|one| spelt("with", one)).chain(without.iter().map(|one| spelt("without", one))).join(", ")
}

/// With its semicolon.
pub fn domain(variable: &Variable, speller: &Speller) -> String {
    let listed =
        || variable.values.iter().sorted_by_key(|value| value.len()).map(|value| speller.sequence(value)).join(", ");
    let content = variable.requirements.as_ref().map_or_else(listed, |open| requirements(open, speller));
    format!(" ; ?X = {{{content}}}")
}
