//! Where a pattern's agents occur: on their own, and bound to others.
//!
//! `K(A{p})::c` matches only a `K` that is free. Most other rule-based languages let it match `K(A{p}).S::c` too, so
//! this is what a newcomer's curve most often leaves out.

use itertools::Itertools;

use crate::analysis::Closure;
use crate::model::{Complex, Model, laid_in};

/// Of more, the kinds are named.
const MOST_SPECIES: usize = 200;
/// An agent that is part of more shapes than this is looked for in the first of them only.
const MOST_SHAPES: usize = 500;

pub struct Found {
    pub complexes: Vec<Complex>,
    /// If not, they are patterns.
    pub are_species: bool,
}

fn species_of(closure: &Closure, patterns: Vec<Complex>) -> Found {
    let species = patterns.iter().map(|pattern| closure.species_matching(pattern, MOST_SPECIES + 1));
    let species = species.take(MOST_SPECIES + 1).collect::<Option<Vec<_>>>().map(|species| species.concat());
    match species.filter(|species| species.len() <= MOST_SPECIES) {
        Some(species) => Found { complexes: species.into_iter().map(Complex::sorted).collect(), are_species: true },
        None => Found { complexes: patterns, are_species: false },
    }
}

/// What the pattern itself matches.
pub fn matching(closure: &Closure, pattern: &Complex) -> Found {
    species_of(closure, Vec::from_iter(closure.may_occur(pattern).then(|| pattern.clone())))
}

/// For each shape that can occur with the pattern's agents in it, the pattern laid into it. `with_own` tells whether
/// the pattern's own shape is among them.
pub fn holders<'a>(
    model: &'a Model,
    closure: &'a Closure,
    pattern: &'a Complex,
    with_own: bool,
) -> impl Iterator<Item = Complex> {
    let shapes = model.shapes_holding(pattern).filter(move |(shape, _)| with_own || shape.shape != pattern.shape);
    shapes
        .take(MOST_SHAPES)
        .map(|(shape, _)| laid_in(&pattern.agents, 1, shape))
        .filter(|holder| closure.may_occur(holder))
}

pub fn in_company(model: &Model, closure: &Closure, pattern: &Complex, with_own: bool) -> Found {
    species_of(closure, holders(model, closure, pattern, with_own).collect_vec())
}
