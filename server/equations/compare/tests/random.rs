//! `same` is never false: random flat models are rewritten, and perhaps changed in one small place.

use bcsl_testing::{Rng, for_seeds};
use itertools::Itertools;

use super::compared;
use crate::compare::Verdict;

/// Pairs of spellings. `#` is a number, `x` the first reactant, and `y` another species.
const LAWS: [(&str, &str); 6] = [
    ("#*x", "x*#/2 + x*#/2"),
    ("#*x*y", "y*x*#"),
    ("#*x/(# + x)", "#/(#/x + 1)"),
    ("#*x*hill(y, #, 2)", "#*x*y**2/(#**2 + y**2)"),
    ("if(time > # & y < #, #, 1)*x", "x*if(time <= #, 1, y >= #, 1, #)"),
    ("x*min(y, #)", "if(y < #, y, #)*x"),
];

#[derive(Clone)]
struct Reaction {
    law: usize,
    /// The reactant, the product and the one that is only read.
    species: [usize; 3],
    numbers: [f64; 3],
}

#[derive(Clone)]
struct Flat {
    reactions: Vec<Reaction>,
    inits: Vec<f64>,
    /// Its time, its species and its dose.
    event: (f64, usize, f64),
}

impl Flat {
    /// No two reactions have the same sides, so that a large flux hides no change of a small one with its form.
    fn new(rng: &mut Rng, size: usize) -> Flat {
        let count = size / 2 + 3;
        // Few different numbers make for symmetry.
        let is_uniform = rng.bool();
        let number = |rng: &mut Rng| if is_uniform { 2.0 } else { rng.magnitude(-9..=9) };
        let reaction = |rng: &mut Rng| {
            let reactant = rng.usize(..count);
            let species =
                [reactant, (reactant + rng.usize(1..count)) % count, (reactant + rng.usize(1..count)) % count];
            Reaction { law: rng.usize(..LAWS.len()), species, numbers: [(); 3].map(|()| number(rng)) }
        };
        let reactions = (0..size).map(|_| reaction(rng)).collect_vec();
        let sides = |reaction: &Reaction| {
            [reaction.species[0].min(reaction.species[1]), reaction.species[0].max(reaction.species[1])]
        };
        let reactions = reactions.into_iter().unique_by(sides).collect();
        Flat {
            reactions,
            inits: (0..count).map(|_| number(rng)).collect(),
            event: (number(rng), rng.usize(..count), number(rng)),
        }
    }

    fn text(&self, names: &[String], is_respelt: bool) -> Vec<String> {
        let rule = |Reaction { law, species, numbers }: &Reaction| {
            let [reactant, product, read] = species.map(|species| &names[species]);
            let (spelling, slots) = match (*law, is_respelt) {
                (0 | 5, true) => (LAWS[*law].1, [0, 0, 0]),
                (3, true) => (LAWS[3].1, [0, 1, 1]),
                (_, true) => (LAWS[*law].1, [0, 1, 2]),
                (_, false) => (LAWS[*law].0, [0, 1, 2]),
            };
            let rate = slots
                .iter()
                .fold(spelling.to_string(), |rate, &slot| rate.replacen('#', &format!("{:e}", numbers[slot]), 1));
            format!(
                "{reactant} => {product} @ flux({})",
                rate.replace('x', &format!("[{reactant}]")).replace('y', &format!("[{read}]"))
            )
        };
        self.reactions.iter().map(rule).collect()
    }

    fn model(&self, names: &[String], rules: Vec<String>) -> String {
        let inits = self.inits.iter().zip(names).map(|(amount, name)| format!("({amount:e}) {name}")).join("\n");
        let (time, species, dose) = self.event;
        format!("{}\n#! inits\n{inits}\n#! events\nat {time:e} do [{}] += {dose:e}", rules.join("\n"), names[species])
    }

    /// By a millionth.
    fn change(&mut self, rng: &mut Rng) {
        let place = rng.usize(..self.reactions.len());
        let Reaction { law, numbers, .. } = &mut self.reactions[place];
        let number = match rng.usize(..6) {
            0 => &mut self.event.0,
            1 => &mut self.event.2,
            2 => &mut self.inits[0],
            _ => &mut numbers[rng.usize(..LAWS[*law].0.matches('#').count())],
        };
        *number *= 1.000_001;
    }
}

fn check(rng: &mut Rng, size: usize) {
    let flat = Flat::new(rng, size);
    let names = (0..flat.inits.len()).map(|index| format!("A{index}::c")).collect_vec();
    let old = flat.model(&names, flat.text(&names, false));
    let mut others = names.iter().map(|name| name.replace('A', "B")).collect_vec();
    rng.shuffle(&mut others);
    let names = if rng.bool() { others } else { names };
    let mut changed = flat.clone();
    changed.change(rng);
    for (version, expected) in [(flat, Verdict::Same), (changed, Verdict::Different)] {
        let mut rules = version.text(&names, true);
        rng.shuffle(&mut rules);
        let new = version.model(&names, rules);
        let found = compared(&old, &new);
        assert_eq!(found.verdict, expected, "{:?}\n{old}\n\n{new}", found.changes);
        assert_eq!(
            found.changes.iter().filter(|change| change.counts).count().min(1),
            usize::from(expected != Verdict::Same)
        );
    }
}

#[test]
fn a_rewritten_model_is_the_same_and_a_small_change_is_found() {
    for_seeds(200, |rng| {
        let size = rng.usize(1..12);
        check(rng, size);
    });
}

#[test]
fn so_is_a_change_of_one_reaction_in_a_thousand() {
    for_seeds(3, |rng| check(rng, 1_000));
}
