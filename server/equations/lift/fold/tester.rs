//! Whether a rule stands for reactions of the model, and for nothing else. It is fired on all species to see.

use bcsl_model::{Complex, Kinetics, Signature};
use bcsl_rewriting::{Budget, Work};
use rustc_hash::FxHashMap;

use super::sketch::Sketch;
use crate::lift::constant::{Constant, are_equal};
use crate::lift::scheme::Reaction;
use crate::lift::universe::{Sides, Universe, sides};

/// Why a rule will not do.
#[derive(Clone, Copy, PartialEq)]
pub enum Miss {
    /// It has a reaction that is not to be had. So has any rule with more open sites.
    Stray,
    /// Its reactions would need different constants.
    Uneven,
}

/// A rule, with the reactions that it stands for.
#[derive(Clone)]
pub struct Cover {
    /// For each direction.
    pub constants: Vec<Constant>,
    /// Sorted, each with its direction.
    pub reactions: Vec<(usize, usize)>,
}

pub struct Tester<'s> {
    pub reactions: &'s [Reaction],
    pub species: &'s [Complex],
    pub universe: Universe<'s>,
    pub budget: &'s Budget,
    /// Those that may be folded.
    pub by_sides: FxHashMap<Sides, Vec<usize>>,
}

impl<'s> Tester<'s> {
    pub fn new(
        reactions: &'s [Reaction],
        foldable: &[usize],
        species: &'s [Complex],
        signature: &'s Signature,
        budget: &'s Budget,
    ) -> Self {
        let mut by_sides: FxHashMap<Sides, Vec<usize>> = FxHashMap::default();
        for &place in foldable {
            by_sides.entry(sides(&reactions[place].left, &reactions[place].right)).or_default().push(place);
        }
        Tester { reactions, species, universe: Universe::new(species, signature), budget, by_sides }
    }

    pub fn constant(&self, reaction: usize) -> &'s Constant {
        self.reactions[reaction].constant.as_ref().expect("only mass action is folded")
    }

    /// The seeds are one reaction for each direction, from which the rule takes its constants.
    pub fn cover(
        &mut self,
        sketch: &Sketch,
        seeds: &[usize],
        is_free: impl Fn(usize) -> bool,
    ) -> Work<Result<Cover, Miss>> {
        let mut cover = Cover { constants: Vec::new(), reactions: Vec::new() };
        for (direction, &seed) in seeds.iter().enumerate() {
            let like = self.constant(seed);
            let kinetics = if like.is_absent() { Kinetics::Plain } else { Kinetics::Mass };
            let reactions = self.reactions;
            let by_sides = &self.by_sides;
            let fits = |&other: &usize| {
                is_free(other) && reactions[other].constant.as_ref().is_some_and(|own| own.key == like.key)
            };
            let candidates = |sides: &Sides| by_sides.get(sides).into_iter().flatten().copied().filter(fits);
            let is_expected = |sides: &Sides| candidates(sides).next().is_some();
            let Some(fired) = self.universe.fire(&sketch.rule(direction, kinetics), self.budget, is_expected)? else {
                return Ok(Err(Miss::Stray));
            };
            let own_sides = sides(&reactions[seed].left, &reactions[seed].right);
            let Some((_, own_weight)) = fired.iter().find(|(sides, _)| *sides == own_sides) else {
                return Ok(Err(Miss::Uneven));
            };
            let constant = like.times(1.0 / own_weight);
            if like.is_absent() && !are_equal(constant.number, 1.0) {
                return Ok(Err(Miss::Uneven));
            }
            for (sides, weight) in &fired {
                let has_its_rate = |&other: &usize| are_equal(self.constant(other).number, constant.number * weight);
                let found = if *sides == own_sides { Some(seed) } else { candidates(sides).find(has_its_rate) };
                match found.filter(|found| direction == 0 || !cover.reactions.contains(&(*found, 0))) {
                    Some(found) => cover.reactions.push((found, direction)),
                    None => return Ok(Err(Miss::Uneven)),
                }
            }
            cover.constants.push(constant);
        }
        cover.reactions.sort_unstable();
        Ok(Ok(cover))
    }
}
