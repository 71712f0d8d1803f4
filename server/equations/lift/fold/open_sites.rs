//! Reactions among the same complexes fold into a rule with open sites.
//!
//! One reaction is written out in full. Then its sites are opened, as long as the rule stands only for reactions that the model
//! has, and that no other rule has taken.

use bcsl_rewriting::{SpeciesIds, Work};
use bcsl_syntax::Name;
use itertools::Itertools;

use super::sketch::{LEFT, RIGHT, Sketch};
use super::tester::{Cover, Miss, Tester};
use crate::lift::constant::are_equal;
use crate::lift::universe::sides;

/// A rule without a variable.
pub struct Piece {
    pub sketch: Sketch,
    pub seeds: Vec<usize>,
    pub cover: Cover,
}

/// One site of agents that are alike, which are given by their fates. They open together, or a dimer would look lopsided.
type Opening = (Name, Vec<usize>);

fn openings(sketch: &Sketch, is_two_way: bool) -> Vec<Opening> {
    let mut openings: Vec<Opening> = Vec::new();
    for (place, fate) in sketch.fates.iter().enumerate() {
        // An agent that is created must be stated in full.
        if fate.0[LEFT].is_none() || (is_two_way && fate.0[RIGHT].is_none()) {
            continue;
        }
        for (site, _) in fate.context() {
            let is_alike =
                |(known, fates): &&mut Opening| *known == site && sketch.fates[fates[0]].agents().eq(fate.agents());
            match openings.iter_mut().find(is_alike) {
                Some((_, fates)) => fates.push(place),
                None => openings.push((site, vec![place])),
            }
        }
    }
    openings
}

impl Piece {
    /// Opens these sites if that gains reactions, or at least leaves the constants as they are and `may_gain_nothing`.
    fn widen(
        &mut self,
        openings: &[Opening],
        may_gain_nothing: bool,
        tester: &mut Tester,
        is_taken: &[bool],
    ) -> Work<Result<(), Miss>> {
        let mut wider = self.sketch.clone();
        for (site, fates) in openings {
            fates.iter().for_each(|&fate| wider.fates[fate].open(*site));
        }
        let cover = match tester.cover(&wider, &self.seeds, |reaction| !is_taken[reaction])? {
            Ok(cover) => cover,
            Err(miss) => return Ok(Err(miss)),
        };
        let has_same_constants =
            cover.constants.iter().zip(&self.cover.constants).all(|(new, old)| are_equal(new.number, old.number));
        if cover.reactions.len() == self.cover.reactions.len() && !(may_gain_nothing && has_same_constants) {
            return Ok(Err(Miss::Uneven));
        }
        (self.sketch, self.cover) = (wider, cover);
        Ok(Ok(()))
    }
}

fn widest(tester: &mut Tester, seeds: Vec<usize>, is_taken: &[bool]) -> Work<Option<Piece>> {
    let seed = &tester.reactions[seeds[0]];
    let complexes = |side: &SpeciesIds| side.iter().map(|&species| &tester.species[species as usize]).collect_vec();
    let sketch = Sketch::new(&complexes(&seed.left), &complexes(&seed.right));
    let Ok(cover) = tester.cover(&sketch, &seeds, |reaction| !is_taken[reaction])? else { return Ok(None) };
    let openings = openings(&sketch, seeds.len() == 2);
    let mut piece = Piece { sketch, seeds, cover };

    // All at once, and else half by half. One that fails for uneven factors gets a second try, with more open around it.
    let mut batches = Vec::from_iter((!openings.is_empty()).then_some((&openings[..], false)));
    while let Some((batch, is_second_try)) = batches.pop() {
        match (piece.widen(batch, true, tester, is_taken)?, batch) {
            (Ok(()), _) => {}
            (Err(_), [_, _, ..]) => {
                let (first, second) = batch.split_at(batch.len() / 2);
                batches.extend([(first, false), (second, false)]);
            }
            (Err(Miss::Uneven), _) if !is_second_try => batches.insert(0, (batch, true)),
            (Err(_), [(site, fates)]) if fates.len() > 1 => {
                for &fate in fates.iter().rev() {
                    piece.widen(&[(*site, vec![fate])], false, tester, is_taken)?.ok();
                }
            }
            (Err(_), _) => {}
        }
    }
    Ok(Some(piece))
}

/// The reaction that undoes one, on its own line if that has any.
fn reverse(tester: &Tester, place: usize, is_taken: &[bool]) -> Option<usize> {
    let reaction = &tester.reactions[place];
    let all = tester.by_sides.get(&sides(&reaction.right, &reaction.left))?.iter().copied();
    let fits =
        |&other: &usize| !is_taken[other] && tester.constant(other).is_absent() == tester.constant(place).is_absent();
    all.filter(fits).min_by_key(|&other| tester.reactions[other].line != reaction.line)
}

/// What is found before the budget ends stays in `pieces`.
pub fn find(tester: &mut Tester, foldable: &[usize], joins_directions: bool, pieces: &mut Vec<Piece>) -> Work {
    let mut is_taken = vec![false; tester.reactions.len()];
    for is_two_way in [true, false].into_iter().filter(|is_two_way| joins_directions || !is_two_way) {
        for &seed in foldable {
            let back = if is_two_way { reverse(tester, seed, &is_taken) } else { None };
            if is_taken[seed] || back.is_some() != is_two_way {
                continue;
            }
            if let Some(piece) = widest(tester, [seed].into_iter().chain(back).collect(), &is_taken)? {
                piece.cover.reactions.iter().for_each(|&(reaction, _)| is_taken[reaction] = true);
                pieces.push(piece);
            }
        }
    }
    Ok(())
}
