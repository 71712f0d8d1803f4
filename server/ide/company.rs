//! Where a pattern's agents occur: on their own, and bound to others.
//!
//! `K(A{p})::c` matches only a `K` that is free. Most other rule-based languages let it match `K(A{p}).S::c` too, so
//! this is what a newcomer's curve most often leaves out.

use bcsl_analysis::Closure;
use bcsl_model::{Complex, Model, Term, laid_in};
use bcsl_rewriting::overlaps;
use bcsl_syntax::ast::Item;
use itertools::Itertools;

/// Of more, the kinds are named.
const MOST_SPECIES: usize = 200;
/// An agent that is part of more shapes than this is looked for in the first of them only.
const MOST_SHAPES: usize = 500;

pub struct Found {
    pub complexes: Vec<Complex>,
    /// If not, they are patterns.
    pub are_species: bool,
}

pub fn species_of(closure: &Closure, patterns: Vec<Complex>) -> Found {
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

/// For each shape that can occur with the pattern's agents in it, the pattern laid into it. `with_alone` tells whether
/// the shape of those agents alone is among them.
pub fn holders<'a>(
    model: &'a Model,
    closure: &'a Closure,
    pattern: &'a Complex,
    with_alone: bool,
) -> impl Iterator<Item = Complex> {
    let shapes = model.shapes_holding(pattern).filter(move |(shape, _)| with_alone || shape.shape != pattern.shape);
    shapes
        .take(MOST_SHAPES)
        .map(|(shape, _)| laid_in(&pattern.agents, 1, shape))
        .filter(|holder| closure.may_occur(holder))
}

pub fn in_company(model: &Model, closure: &Closure, pattern: &Complex, with_alone: bool) -> Found {
    species_of(closure, holders(model, closure, pattern, with_alone).collect_vec())
}

/// A pattern of an observable that leaves something out which the other patterns do not count either.
pub struct FreeOnly<'m> {
    pub term: &'m Term,
    /// Whether the others count none of its company, so that a `total` in its place would count nothing twice.
    pub may_be_total: bool,
}

/// Empty unless the line is an observable.
pub fn free_only<'m, 'c>(
    model: &'m Model,
    line: usize,
    closure: impl FnOnce() -> Option<&'c Closure>,
) -> Vec<FreeOnly<'m>> {
    const MOST_PATTERNS: usize = 20;
    let probes = &model.meanings[line].probes;
    let is_short_observable =
        matches!(model.lines[line].item, Item::Observable(_)) && (1..=MOST_PATTERNS).contains(&probes.len());
    if !is_short_observable {
        return Vec::new();
    }
    let Some(closure) = closure() else { return Vec::new() };
    let leaves_out = |probe: &'m Term| {
        let is_counted = |holder: &Complex| probes.iter().any(|other| overlaps(&other.complex, holder));
        let (counted, left_out): (Vec<_>, Vec<_>) =
            holders(model, closure, &probe.complex, false).partition(is_counted);
        (!left_out.is_empty()).then_some(FreeOnly { term: probe, may_be_total: counted.is_empty() })
    };
    probes.iter().filter_map(leaves_out).collect()
}
