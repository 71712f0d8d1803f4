//! A rule with a variable in the place of some agents that travel together.
//!
//! If one of them changes, it stays in the value, and its change is written as a location: `K(S{u})::?X::c => K(S{p})::?X::c`.
//! That agent is the *anchor*, and comes first in each value.

use bcsl_model::{Agent, Kind, Site};
use bcsl_syntax::Name;
use itertools::Itertools;

use super::sketch::{Fate, LEFT, RIGHT, Route, Sketch};

pub const VARIABLE: &str = "?X";

pub type Value = Vec<Agent>;

#[derive(Clone)]
pub struct Frame {
    /// One of its fates is the variable's.
    pub sketch: Sketch,
    place: usize,
    pub anchor: Option<Fate>,
}

impl Frame {
    /// With the agents of one route cut out. None if that leaves no value.
    pub fn cut(sketch: &Sketch, route: Route) -> Option<(Frame, Value)> {
        let place = sketch.fates.iter().position(|fate| fate.route() == route)?;
        let own = sketch.fates.iter().filter(|fate| fate.route() == route).cloned();
        let (mut changing, resting): (Vec<Fate>, Vec<Fate>) = own.partition(Fate::changes);
        changing.sort_by_cached_key(|fate| fate.agents().cloned().collect_vec());
        let mut value = resting.iter().map(|fate| fate.agent().clone()).sorted().collect_vec();
        let variable = Fate::along(route, &Agent::open((Name::new(VARIABLE), Kind::Structure)));
        let mut frame = Frame { sketch: sketch.clone(), place, anchor: None };
        frame.sketch.fates.retain(|fate| fate.route() != route);
        frame.sketch.fates.insert(place, variable);
        if changing.first().is_some_and(|first| frame.can_locate(first.agent())) {
            let mut anchor = changing.remove(0);
            let mut outer = Agent::open(anchor.agent().type_());
            for (name, state) in anchor.context() {
                outer.overwrite(&[Site { name, state: Some(state) }]);
                anchor.open(name);
            }
            value.insert(0, outer);
            frame.anchor = Some(anchor);
        }
        frame.sketch.fates.splice(place + 1..place + 1, changing);
        (!value.is_empty()).then_some((frame, value))
    }

    pub fn route(&self) -> Route {
        self.sketch.fates[self.place].route()
    }

    /// A location goes to the leftmost agent of its name, which must be the variable's.
    fn can_locate(&self, agent: &Agent) -> bool {
        let route = self.route();
        let shares_complex =
            |fate: &Fate| [LEFT, RIGHT].iter().any(|&side| route[side].is_some() && fate.route()[side] == route[side]);
        !self.sketch.fates[..self.place].iter().any(|fate| fate.agent().name == agent.name && shares_complex(fate))
    }

    /// Whether it has more than the variable, so that its values have something in common.
    pub fn has_more(&self) -> bool {
        self.anchor.is_some() || self.sketch.fates.len() > 1
    }

    /// The rule for one value.
    pub fn instance(&self, value: &[Agent]) -> Sketch {
        let mut fates = value.iter().map(|agent| Fate::along(self.route(), agent)).collect_vec();
        for (outer, inner) in fates[0].0.iter_mut().flatten().zip(self.anchor.iter().flat_map(Fate::agents)) {
            outer.1.overwrite(&inner.sites);
        }
        let mut sketch = self.sketch.clone();
        sketch.fates.splice(self.place..=self.place, fates);
        sketch
    }

    /// Equal for frames that differ only in the order of their complexes, when read from this side.
    pub fn key(&self, from: usize) -> String {
        let complexes = [LEFT, RIGHT]
            .map(|side| self.sketch.side(side).into_iter().map(|complex| complex.sorted().to_string()).collect_vec());
        let end = |fate: &Fate, side: usize| {
            fate.0[side].as_ref().map(|(complex, agent)| format!("{agent} in {}", complexes[side][*complex]))
        };
        let described = |fate: &Fate| format!("{:?} to {:?}", end(fate, from), end(fate, 1 - from));
        let fates = self.sketch.fates.iter().map(described).sorted();
        let counts = [from, 1 - from].map(|side| complexes[side].len());
        format!("{counts:?} {}", fates.chain(self.anchor.iter().map(described)).join(", "))
    }

    /// With the states of the values stated once in the rule. None if the values disagree on one.
    pub fn with_context(&self, values: &[Value]) -> Option<(Frame, Vec<Value>)> {
        let is_stated = |agent: &Agent| agent.stated().next().is_some();
        let anchor_type = self.anchor.as_ref().map(|anchor| anchor.agent().type_());
        let mut frame = self.clone();
        let mut values = values.to_vec();
        let types = values.iter().flatten().filter(|agent| is_stated(agent)).map(Agent::type_).unique().collect_vec();
        for type_ in types {
            let mut needed = Agent::open(type_);
            let mut places = Vec::new();
            for value in &values {
                let own = || value.iter().positions(|agent| agent.type_() == type_);
                let place = own().filter(|&place| is_stated(&value[place])).at_most_one().ok()?.or(own().next())?;
                if !needed.overlaps(&value[place]) || (anchor_type == Some(type_) && place > 0) {
                    return None;
                }
                needed.overwrite(&value[place].sites);
                places.push(place);
            }
            let is_anchor = anchor_type == Some(type_) || (frame.anchor.is_none() && frame.can_locate(&needed));
            for (value, place) in values.iter_mut().zip(places) {
                value.remove(place);
                value.splice(0..0, is_anchor.then(|| Agent::open(type_)));
            }
            let fate = Fate::along(self.route(), &needed);
            if is_anchor {
                let ends = frame.anchor.get_or_insert(fate).0.iter_mut().flatten();
                ends.for_each(|(_, agent)| agent.overwrite(&needed.sites));
            } else {
                frame.sketch.fates.insert(self.place + 1, fate);
            }
        }
        values.iter().all(|value| !value.is_empty()).then_some((frame, values))
    }
}
