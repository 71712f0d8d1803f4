//! For a complex that never occurs, the one that was meant: an agent more, fewer or other.
//!
//! The slip may be in the complex that is needed, and then perhaps on the rule's other side too. Or it is in the one
//! product or init that should have made it. Each way to mend it is tried, and the one counts that leaves the fewest
//! agents coming from nowhere or vanishing.

use std::sync::Arc;

use bcsl_analysis::Closure;
use bcsl_base::phrases::excerpt;
use bcsl_model::spelling::{complete_agent, spell_agents, written_complex};
use bcsl_model::{Agent, Complex, Model, Position, Rule, Shape, Term, Type};
use bcsl_rewriting::{converted, misaligned, overlaps};
use bcsl_syntax::Span;
use itertools::Itertools;
use rustc_hash::FxHashMap;

use crate::Edit;

const MOST_AGENTS: usize = 40;
const MOST_NEAR: usize = 12;
const MOST_PLACES: usize = 30;

pub(super) struct Meant {
    pub advice: String,
    pub title: String,
    pub edits: Vec<Edit>,
}

/// What one complex lacks to be like another, and what it has too much.
#[derive(Clone, Copy)]
struct Difference {
    lacking: Option<Type>,
    extra: Option<Type>,
}

impl Difference {
    fn between(complex: &Complex, other: &Complex) -> Option<Difference> {
        let mut lacking = other.agents.iter().map(Agent::type_).collect_vec();
        let mut extra = Vec::new();
        for type_ in complex.agents.iter().map(Agent::type_) {
            match lacking.iter().position(|&other| other == type_) {
                Some(place) => {
                    lacking.swap_remove(place);
                }
                None => extra.push(type_),
            }
        }
        let is_near = extra.len() < complex.agents.len() && extra.len().max(lacking.len()) == 1;
        is_near.then(|| Difference { lacking: lacking.pop(), extra: extra.pop() })
    }

    fn words(self) -> String {
        match (self.lacking, self.extra) {
            (Some((more, _)), Some((fewer, _))) => format!("has `{more}` in the place of one `{fewer}`"),
            (Some((more, _)), None) => format!("has one `{more}` more"),
            (None, fewer) => format!("has one `{}` fewer", fewer.map_or("", |(name, _)| name.as_str())),
        }
    }
}

/// Where several subunits are all written alike, one that was forgotten is most likely the same.
fn like_its_kind(complex: &Complex, type_: Type) -> Option<Agent> {
    let kind = complex.agents.iter().filter(|agent| agent.type_() == type_).collect_vec();
    (kind.len() > 1 && kind.iter().all_equal()).then(|| kind[0].clone())
}

/// Takes out the agent at a place or not, and puts one in there or not.
#[derive(Clone)]
struct Splice {
    place: usize,
    removes: bool,
    inserts: Option<Agent>,
}

impl Splice {
    /// `like` gives the states of the new agent.
    fn all(complex: &Complex, difference: Difference, like: impl Fn(Type) -> Agent) -> Vec<Splice> {
        let fits = |&place: &usize| {
            difference.extra.is_none_or(|extra| complex.agents.get(place).is_some_and(|agent| agent.type_() == extra))
        };
        let splice =
            |place| Splice { place, removes: difference.extra.is_some(), inserts: difference.lacking.map(&like) };
        (0..=complex.agents.len()).rev().filter(fits).map(splice).collect()
    }

    fn size(&self) -> usize {
        usize::from(self.removes) + usize::from(self.inserts.is_some())
    }

    fn apply(&self, term: &Term) -> Term {
        let mut agents = term.complex.agents.clone();
        agents.splice(self.place..self.place + usize::from(self.removes), self.inserts.clone());
        Term { complex: Arc::new(Complex::new(agents, term.complex.compartment)), span: term.span }
    }

    /// The same on the right side of a rule, where the agent or its neighbour goes: the product, and the splice there.
    fn carried(&self, rule: &Rule, reactant: usize) -> Option<(usize, Splice)> {
        let (neighbour, step) = if self.removes || self.place == 0 { (self.place, 0) } else { (self.place - 1, 1) };
        let at = rule.pairs.iter().find(|pair| pair.left == Some(Position::new(reactant, neighbour)))?.right?;
        let empties = self.inserts.is_none() && rule.right[at.complex()].complex.agents.len() == 1;
        let in_product = |new: &Agent| match like_its_kind(&rule.right[at.complex()].complex, new.type_()) {
            Some(alike) if new.stated().next().is_some() => alike,
            _ => new.clone(),
        };
        let splice =
            Splice { place: at.agent() + step, removes: self.removes, inserts: self.inserts.as_ref().map(in_product) };
        (!empties).then_some((at.complex(), splice))
    }
}

/// Where a shape stands in rules and inits, first on each line.
type Places<'m> = FxHashMap<Shape, Vec<(usize, &'m Term)>>;

/// What all searches in one model share.
#[derive(Default)]
pub(super) struct Shapes<'m> {
    places: Places<'m>,
    /// The rules, by the shapes of their reactants.
    users: FxHashMap<Shape, Vec<&'m Rule>>,
}

impl<'m> Shapes<'m> {
    pub fn new(model: &'m Model) -> Shapes<'m> {
        let mut shapes = Shapes::default();
        for (line, meaning) in model.meanings.iter().enumerate() {
            let sides = meaning.rules.iter().flat_map(|rule| rule.left.iter().chain(&rule.right));
            for term in sides.chain(meaning.init.iter().map(|init| &init.term)) {
                let places = shapes.places.entry(term.complex.shape).or_default();
                if places.len() < MOST_PLACES && places.last().is_none_or(|(last, _)| *last != line) {
                    places.push((line, term));
                }
            }
            for (rule, term) in meaning.rules.iter().flat_map(|rule| rule.left.iter().map(move |term| (rule, term))) {
                shapes.users.entry(term.complex.shape).or_default().push(rule);
            }
        }
        shapes
    }

    /// Whether a rule or an init has a complex of these agents.
    pub fn has(&self, complex: &Complex) -> bool {
        self.places.contains_key(&complex.shape)
    }
}

/// The best is the least.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Rank {
    /// By how many the agents without a partner grow, doubled.
    imbalance: i64,
    repeats_a_rule: bool,
    unknown_products: usize,
    is_misaligned: bool,
    is_in_another_order: bool,
    /// Where nothing else tells, a miscount is likelier than a wrong agent.
    size_of_change: usize,
}

impl Rank {
    /// For a change to an init or an amount, which has no agents to pair.
    fn outside_a_rule(imbalance: i64, is_in_order: bool, size_of_change: usize) -> Rank {
        Rank {
            imbalance,
            repeats_a_rule: false,
            unknown_products: 0,
            is_misaligned: false,
            is_in_another_order: !is_in_order,
            size_of_change,
        }
    }
}

struct Mending<'m> {
    rank: Rank,
    line: usize,
    /// Each with the span of the complex that it replaces.
    changed: Vec<Term>,
    near: &'m Complex,
    /// Whether it is the near complex that is changed.
    is_at_source: bool,
}

struct Search<'m> {
    model: &'m Model,
    closure: &'m Closure,
    pattern: &'m Complex,
    places: &'m Places<'m>,
    users: &'m FxHashMap<Shape, Vec<&'m Rule>>,
}

fn unpaired(rule: &Rule) -> i64 {
    rule.pairs.iter().filter(|pair| pair.left.is_none() || pair.right.is_none()).count() as i64
}

fn replaced(side: &[Term], new: &Term) -> Vec<Term> {
    side.iter().map(|term| if term.span == new.span { new } else { term }).cloned().collect()
}

fn same_order(one: &Complex, other: &Complex) -> bool {
    one.agents.iter().map(Agent::type_).eq(other.agents.iter().map(Agent::type_))
}

impl<'m> Search<'m> {
    /// In the order of the lines.
    fn near(&self) -> Vec<(&'m Complex, Difference)> {
        let firsts = self.places.values().map(|places| places[0]);
        let alike = firsts.filter(|(_, term)| {
            term.complex.compartment == self.pattern.compartment
                && term.complex.agents.len().abs_diff(self.pattern.agents.len()) <= 1
        });
        let near = alike.filter_map(|(line, term)| {
            Some(((line, term.span), &*term.complex, Difference::between(self.pattern, &term.complex)?))
        });
        let near = near
            .sorted_by_key(|(place, ..)| *place)
            .filter(|(_, near, _)| self.closure.may_occur(&near.without_context()));
        near.take(MOST_NEAR).map(|(_, near, difference)| (near, difference)).collect()
    }

    fn rank(&self, line: usize, old: &Rule, new: &Rule, is_in_order: bool, splice: &Splice) -> Rank {
        let is_elsewhere = |term: &&Term| {
            self.places.get(&term.complex.shape).is_some_and(|places| places.iter().any(|(at, _)| *at != line))
        };
        let complexes =
            |side: &[Term]| side.iter().map(|term| self.model.canonical(&term.complex)).sorted().collect_vec();
        let is_same = |other: &Rule| {
            other.shapes() == new.shapes()
                && complexes(&other.left) == complexes(&new.left)
                && complexes(&other.right) == complexes(&new.right)
        };
        let imbalance = 2 * (unpaired(new) - unpaired(old));
        let unknown_products = new.right.len() - new.right.iter().filter(is_elsewhere).count();
        let mut others = new.left.first().and_then(|term| self.users.get(&term.complex.shape)).into_iter().flatten();
        Rank {
            imbalance,
            repeats_a_rule: imbalance <= 0 && unknown_products == 0 && others.any(|other| is_same(other)),
            unknown_products,
            is_misaligned: misaligned(new).is_some() || converted(new).is_some(),
            is_in_another_order: !is_in_order,
            size_of_change: splice.size(),
        }
    }

    /// The needed complex is changed, and perhaps what becomes of it.
    fn at_need(
        &self,
        line: usize,
        term: &Term,
        near: &'m Complex,
        difference: Difference,
        found: &mut Vec<Mending<'m>>,
    ) {
        let rules = &self.model.meanings[line].rules;
        let needing = rules
            .iter()
            .find_map(|rule| Some((rule, rule.left.iter().position(|reactant| reactant.span == term.span)?)));
        let like = |type_| like_its_kind(&term.complex, type_).unwrap_or(Agent::open(type_));
        for splice in Splice::all(&term.complex, difference, like) {
            let new = splice.apply(term);
            if !self.closure.may_occur(&new.complex) {
                continue;
            }
            let is_in_order = same_order(&new.complex, near);
            let Some((rule, reactant)) = needing else {
                let is_reactant =
                    rules.iter().flat_map(|rule| &rule.left).any(|reactant| reactant.complex.shape == near.shape);
                let rank = Rank::outside_a_rule(-i64::from(is_reactant), is_in_order, splice.size());
                found.push(Mending { rank, line, changed: vec![new], near, is_at_source: false });
                continue;
            };
            let carried = splice.carried(rule, reactant).map(|(product, splice)| splice.apply(&rule.right[product]));
            for product in carried.map(Some).into_iter().chain([None]) {
                let right = product.as_ref().map_or(rule.right.clone(), |product| replaced(&rule.right, product));
                let left = replaced(&rule.left, &new);
                // Taking out the one agent that changes would leave a rule that does nothing.
                if left.iter().map(|term| &term.complex).eq(right.iter().map(|term| &term.complex)) {
                    continue;
                }
                let rank = self.rank(line, rule, &Rule::new(left, right, rule.replicates), is_in_order, &splice);
                // An agent on its own is near to each pair that holds it, so that takes more evidence.
                let is_small = term.complex.agents.len().min(near.agents.len()) == 1;
                let has_evidence = !is_small || (rank.unknown_products == 0 && product.is_some());
                if rank.imbalance < 0 || (rank.imbalance == 0 && !rank.repeats_a_rule && has_evidence) {
                    found.push(Mending {
                        rank,
                        line,
                        changed: [new.clone()].into_iter().chain(product).collect(),
                        near,
                        is_at_source: false,
                    });
                }
            }
        }
    }

    /// Each init or product of the near shape is changed, where that is what it looks like it should be.
    fn at_source(&self, near: &'m Complex, difference: Difference, found: &mut Vec<Mending<'m>>) {
        let model = self.model;
        let places = &self.places[&near.shape];
        let opposite = Difference { lacking: difference.extra, extra: difference.lacking };
        for &(line, term) in places {
            let making = model.meanings[line]
                .rules
                .iter()
                .find(|rule| rule.right.iter().any(|product| product.span == term.span));
            let wanted = |type_| {
                self.pattern.agents.iter().rfind(|agent| agent.type_() == type_).cloned().unwrap_or(Agent::open(type_))
            };
            let like =
                |type_| if making.is_some() { Agent::open(type_) } else { complete_agent(model, &wanted(type_), None) };
            for splice in Splice::all(&term.complex, opposite, like) {
                let new = splice.apply(term);
                let is_in_order = same_order(&new.complex, self.pattern);
                let rank = match making {
                    Some(rule) => self.rank(
                        line,
                        rule,
                        &Rule::new(rule.left.clone(), replaced(&rule.right, &new), false),
                        is_in_order,
                        &splice,
                    ),
                    // An init that nothing uses, beside a complex that several lines need.
                    None if model.meanings[line].init.is_some()
                        && places.len() == 1
                        && self.places.get(&self.pattern.shape).is_some_and(|places| places.len() > 1) =>
                    {
                        Rank::outside_a_rule(-1, is_in_order, 1)
                    }
                    None => continue,
                };
                if rank.imbalance < 0 && overlaps(self.pattern, &new.complex) {
                    found.push(Mending { rank, line, changed: vec![new], near, is_at_source: true });
                }
            }
        }
    }
}

/// With the alias that stands for just these agents, if there is one.
fn spell(model: &Model, complex: &Complex) -> String {
    let is_it = |agents: &[Agent]| agents.len() > 1 && agents == complex.agents;
    let aliases = model.definitions.aliases.iter().filter(|(_, agents)| agents.as_deref().is_some_and(is_it));
    let alias = aliases.map(|(name, _)| *name).min().map(|name| name.to_string());
    format!("{}::{}", alias.unwrap_or_else(|| spell_agents(model, &complex.agents)), complex.compartment)
}

/// With the amounts on the line that have the same slip. None if a variable is in the way.
fn edits(model: &Model, Mending { line, changed, .. }: &Mending) -> Option<Vec<Edit>> {
    let text = &model.lines[*line];
    let meaning = &model.meanings[*line];
    let mut edits = Vec::new();
    for new in changed {
        let old = meaning.terms().find(|term| term.span == new.span)?;
        let in_rates = meaning
            .probes
            .iter()
            .filter(|probe| probe.span != new.span && model.canonical(&probe.complex) == model.canonical(&old.complex));
        for term in [old].into_iter().chain(in_rates) {
            if written_complex(text, term)?.variables().next().is_some() {
                return None;
            }
            edits.push(Edit::replace(*line, term.span, spell(model, &new.complex)));
        }
    }
    Some(edits.into_iter().unique_by(|edit| edit.start.offset).collect())
}

/// For the complex that never occurs at this place.
pub(super) fn find(model: &Model, closure: &Closure, shapes: &Shapes, line: usize, span: Span) -> Option<Meant> {
    let term = model.meanings[line].terms().find(|term| term.span == span)?;
    let pattern = &*term.complex;
    if pattern.agents.len() > MOST_AGENTS || closure.may_occur(&pattern.without_context()) {
        return None;
    }
    let search = Search { model, closure, pattern, places: &shapes.places, users: &shapes.users };
    let mut found = Vec::new();
    for (near, difference) in search.near() {
        search.at_need(line, term, near, difference, &mut found);
        search.at_source(near, difference, &mut found);
    }
    let best = found.into_iter().min_by(|one, other| one.rank.cmp(&other.rank))?;
    let how = Difference::between(pattern, best.near)?.words();
    let new = excerpt(&spell(model, &best.changed[0].complex)).into_owned();
    let (advice, title) = if best.is_at_source {
        let near = excerpt(&spell(model, best.near)).into_owned();
        let at = best.line + 1;
        (
            format!("line {at} has `{near}`, which {how}; did you mean `{new}` there?"),
            format!("Change line {at} to have `{new}`"),
        )
    } else {
        let sides = if best.changed.len() > 1 { ", on both sides" } else { "" };
        (format!("`{new}` occurs, and {how}; did you mean that?"), format!("Change to `{new}`{sides}"))
    };
    Some(Meant { advice, title, edits: edits(model, &best)? })
}
