//! A rule as the fates of its agents.

use std::sync::Arc;

use bcsl_model::{Agent, Complex, Kind, Kinetics, Rule, Term};
use bcsl_syntax::{Name, Span};
use itertools::Itertools;

/// The complexes of a longer side stay in their order.
const MOST_REORDERED: usize = 4;

pub const LEFT: usize = 0;
pub const RIGHT: usize = 1;

/// One agent on the left and on the right, with the number of its complex. It is absent where it is destroyed or not yet made.
#[derive(Clone, Debug, PartialEq)]
pub struct Fate(pub [Option<(usize, Agent)>; 2]);

/// The complex that some agents come from, and the one that they go to.
pub type Route = [Option<usize>; 2];

impl Fate {
    pub fn along(route: Route, agent: &Agent) -> Fate {
        Fate(route.map(|complex| Some((complex?, agent.clone()))))
    }

    pub fn route(&self) -> Route {
        self.0.each_ref().map(|end| end.as_ref().map(|(complex, _)| *complex))
    }

    pub fn agents(&self) -> impl Iterator<Item = &Agent> {
        self.0.iter().flatten().map(|(_, agent)| agent)
    }

    /// As it is on the left, if it is there.
    pub fn agent(&self) -> &Agent {
        self.agents().next().expect("an agent stands on at least one side")
    }

    pub fn changes(&self) -> bool {
        !self.agents().all_equal()
    }

    /// The sites that are stated, and keep their state.
    pub fn context(&self) -> Vec<(Name, Name)> {
        let is_kept = |&(site, state): &(Name, Name)| self.agents().all(|agent| agent.state(site) == Some(state));
        self.agent().stated().filter(is_kept).collect()
    }

    pub fn open(&mut self, site: Name) {
        for (_, agent) in self.0.iter_mut().flatten() {
            match agent.kind {
                Kind::Atomic => agent.sites[0].state = None,
                Kind::Structure => agent.sites.retain(|own| own.name != site),
            }
        }
    }
}

#[derive(Clone, Debug)]
pub struct Sketch {
    /// Of each complex of each side.
    pub compartments: [Vec<Name>; 2],
    /// In the order in which they are written.
    pub fates: Vec<Fate>,
}

/// Catalysts stay whole, and the other agents go to those that they are most like.
fn fates(sides: [&[&Complex]; 2]) -> Vec<Fate> {
    let [left, right] = sides.map(|side| {
        let agents =
            side.iter().enumerate().flat_map(|(place, complex)| complex.agents.iter().map(move |agent| (place, agent)));
        agents.collect_vec()
    });
    let mut twins: Vec<(usize, usize)> = Vec::new();
    for pair @ (from, to) in (0..sides[LEFT].len()).cartesian_product(0..sides[RIGHT].len()) {
        if sides[LEFT][from] == sides[RIGHT][to] && twins.iter().all(|twin| twin.0 != from && twin.1 != to) {
            twins.push(pair);
        }
    }
    let cost = |&(one, other): &(usize, usize)| {
        let ((from, before), (to, after)) = (left[one], right[other]);
        (!twins.contains(&(from, to)), before.sites.iter().zip(&after.sites).filter(|(old, new)| old != new).count())
    };
    let pairs = (0..left.len())
        .cartesian_product(0..right.len())
        .filter(|&(one, other)| left[one].1.type_() == right[other].1.type_());
    let mut partners = vec![None; left.len()];
    for (one, other) in pairs.sorted_by_cached_key(cost) {
        if partners[one].is_none() && !partners.contains(&Some(other)) {
            partners[one] = Some(other);
        }
    }
    let end = |(place, agent): (usize, &Agent)| (place, agent.clone());
    let carried = left
        .iter()
        .zip(&partners)
        .map(|(&own, partner)| Fate([Some(end(own)), partner.map(|other| end(right[other]))]));
    let created = (0..right.len())
        .filter(|other| !partners.contains(&Some(*other)))
        .map(|other| Fate([None, Some(end(right[other]))]));
    carried.chain(created).collect()
}

impl Sketch {
    /// That of one reaction, in an order in which partners stand at the same position, if there is one.
    pub fn new(left: &[&Complex], right: &[&Complex]) -> Sketch {
        let compartments = [left, right].map(|side| side.iter().map(|complex| complex.compartment).collect());
        let sketch = Sketch { compartments, fates: fates([left, right]) };
        let orders =
            |count: usize| (0..count).permutations(count).take(if count > MOST_REORDERED { 1 } else { usize::MAX });
        let mut all = orders(left.len())
            .cartesian_product(orders(right.len()))
            .map(|(left, right)| sketch.reordered([left, right]));
        let first = all.next().unwrap_or_else(|| sketch.clone());
        if first.is_aligned() { first } else { all.find(Sketch::is_aligned).unwrap_or(first) }
    }

    /// Each side's complexes go to these places.
    fn reordered(&self, places: [Vec<usize>; 2]) -> Sketch {
        let mut sketch = self.clone();
        for side in [LEFT, RIGHT] {
            for (old, &new) in places[side].iter().enumerate() {
                sketch.compartments[side][new] = self.compartments[side][old];
            }
            for (complex, _) in sketch.fates.iter_mut().filter_map(|fate| fate.0[side].as_mut()) {
                *complex = places[side][*complex];
            }
        }
        sketch.fates.sort_by_key(|fate| fate.route().map(|complex| complex.unwrap_or(usize::MAX)));
        sketch
    }

    fn is_aligned(&self) -> bool {
        let in_order = |side: usize| {
            let present = (0..self.fates.len()).filter(|&fate| self.fates[fate].0[side].is_some());
            present.sorted_by_key(|&fate| self.fates[fate].route()[side]).collect_vec()
        };
        let right = in_order(RIGHT);
        let is_opposite = |(position, fate): (usize, usize)| {
            self.fates[fate].0[RIGHT].is_none() || right.get(position) == Some(&fate)
        };
        in_order(LEFT).into_iter().enumerate().all(is_opposite)
    }

    pub fn side(&self, side: usize) -> Vec<Complex> {
        let complex = |(place, &compartment): (usize, &Name)| {
            let own =
                self.fates.iter().filter_map(|fate| fate.0[side].as_ref()).filter(|(complex, _)| *complex == place);
            Complex::new(own.map(|(_, agent)| agent.clone()).collect(), compartment)
        };
        self.compartments[side].iter().enumerate().map(complex).collect()
    }

    /// The rule that leads away from one side.
    pub fn rule(&self, from: usize, kinetics: Kinetics) -> Rule {
        let terms = |side| {
            self.side(side).into_iter().map(|complex| Term { complex: Arc::new(complex), span: Span::at(0) }).collect()
        };
        Rule { kinetics, ..Rule::new(terms(from), terms(1 - from), false) }
    }
}
