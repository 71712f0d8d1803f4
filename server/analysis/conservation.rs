//! Proves by counting agents that a rule never has enough of them, also where the states are endless.
//!
//! A *stock* is all agents of one kind, or those of them in one state, one compartment, or both. If no rule that can
//! fire adds to a stock, it never holds more than at the start. With one `Gene`, and rules that only switch it on and
//! off, `Gene{on}::nuc + Gene{off}::nuc` needs two of a stock of one.
//!
//! A rule that is short of a stock cannot be what first adds to it. So all such rules are taken out, and one is put
//! back only when the others add to each stock that it is short of.

use std::collections::BTreeMap;

use bcsl_model::{Agent, Complex, Model, Position, Rule, Term, Type, positions};
use bcsl_rewriting::{Budget, Work};
use bcsl_syntax::Name;
use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::closure::{Closure, Setup};

const MOST_ROUNDS: usize = 16;
const WORK: u64 = 5_000_000;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Stock {
    /// A site and its state.
    pub state: Option<(Name, Name)>,
    pub compartment: Option<Name>,
    pub type_: Type,
}

impl Stock {
    pub fn of_kind(type_: Type) -> Stock {
        Stock { state: None, compartment: None, type_ }
    }

    fn is_place(self, agent: &Agent, complex: &Complex) -> bool {
        agent.type_() == self.type_ && self.compartment.is_none_or(|compartment| compartment == complex.compartment)
    }

    pub fn must_hold(self, agent: &Agent, complex: &Complex) -> bool {
        self.is_place(agent, complex) && self.state.is_none_or(|(site, state)| agent.state(site) == Some(state))
    }

    fn may_hold(self, agent: &Agent, complex: &Complex) -> bool {
        self.is_place(agent, complex)
            && self.state.is_none_or(|(site, state)| agent.state(site).is_none_or(|stated| stated == state))
    }

    /// How many a molecule that matches holds at most.
    pub fn most_in(self, complex: &Complex) -> u128 {
        complex.agents.iter().filter(|agent| self.may_hold(agent, complex)).count() as u128
    }

    /// The most that one firing adds.
    fn most_added(self, rule: &Rule) -> i64 {
        let mut added = 0;
        for (product, (_, pairs)) in rule.certain_products().zip(rule.products()) {
            for (agent, pair) in product.agents.iter().zip(pairs).filter(|(agent, _)| self.may_hold(agent, &product)) {
                let was_there = |left: Position| self.is_place(agent, &rule.left[left.complex()].complex);
                // An open site keeps its state, so the agent is in the stock only if it was.
                let is_carried =
                    !rule.replicates && !self.must_hold(agent, &product) && pair.left.is_some_and(was_there);
                added += i64::from(!is_carried);
            }
        }
        let taken = positions(&rule.left).filter(|(at, agent)| self.must_hold(agent, &rule.left[at.complex()].complex));
        added - taken.count() as i64
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Shortage {
    pub stock: Stock,
    pub needed: u128,
    pub present: u128,
}

/// The inits that hold each kind of agent, with their counts.
struct Inventory<'m> {
    inits: FxHashMap<Type, Vec<(u64, &'m Complex)>>,
    /// The kinds of which an event, a flux or a parameter may bring any number.
    unlimited: FxHashSet<Type>,
}

impl<'m> Inventory<'m> {
    fn new(model: &'m Model) -> Inventory<'m> {
        let mut inventory = Inventory { inits: FxHashMap::default(), unlimited: FxHashSet::default() };
        for (_, init) in model.present_inits() {
            for type_ in init.term.complex.agents.iter().map(Agent::type_).unique() {
                match model.fixed_count(init) {
                    Some(count) => inventory.inits.entry(type_).or_default().push((count, &init.term.complex)),
                    None => {
                        inventory.unlimited.insert(type_);
                    }
                }
            }
        }
        for (_, supplied) in model.supplies() {
            inventory.unlimited.extend(supplied.complex.agents.iter().map(Agent::type_));
        }
        inventory
    }

    fn inits(&self, type_: Type) -> &[(u64, &'m Complex)] {
        self.inits.get(&type_).map_or(&[], |inits| inits)
    }

    fn count(&self, stock: Stock) -> u128 {
        self.inits(stock.type_).iter().map(|&(count, complex)| u128::from(count) * stock.most_in(complex)).sum()
    }

    /// The stocks of which the terms need several, and more than there are at the start; the widest first.
    /// That a single agent is missing, the closure shows.
    fn shortages<'c>(&self, terms: impl Iterator<Item = (u64, &'c Complex)>, budget: &Budget) -> Work<Vec<Shortage>> {
        let mut needs: FxHashMap<Stock, u128> = FxHashMap::default();
        for (count, complex) in terms {
            for agent in &complex.agents {
                let states = [None].into_iter().chain(agent.stated().map(Some));
                for (state, compartment) in states.cartesian_product([None, Some(complex.compartment)]) {
                    *needs.entry(Stock { state, compartment, type_: agent.type_() }).or_default() += u128::from(count);
                }
            }
        }
        needs.retain(|stock, needed| *needed > 1 && !self.unlimited.contains(&stock.type_));
        budget.spend(needs.keys().map(|stock| self.inits(stock.type_).len()).sum())?;
        let shortages = needs.into_iter().map(|(stock, needed)| Shortage { stock, needed, present: self.count(stock) });
        Ok(shortages
            .filter(|shortage| shortage.needed > shortage.present)
            .sorted_by_key(|shortage| shortage.stock)
            .collect())
    }
}

struct Makers<'m> {
    /// The rules that can fire, by the kinds of agent on their right.
    rules: FxHashMap<Type, Vec<&'m Rule>>,
    /// For the stocks that have been asked about.
    may_grow: FxHashMap<Stock, bool>,
}

impl<'m> Makers<'m> {
    fn new(rules: impl Iterator<Item = &'m Rule>) -> Makers<'m> {
        let kinds = |rule: &'m Rule| {
            positions(&rule.right).map(|(_, agent)| agent.type_()).unique().map(move |type_| (type_, rule))
        };
        Makers { rules: rules.flat_map(kinds).into_group_map().into_iter().collect(), may_grow: FxHashMap::default() }
    }

    /// Out of budget, any stock may grow.
    fn lasting(&mut self, shortages: &[Shortage], budget: &Budget) -> Option<Shortage> {
        let mut may_grow = |stock: Stock| {
            let adds = |rule: &&Rule| budget.spend(4 * rule.pairs.len()).is_err() || stock.most_added(rule) > 0;
            *self.may_grow.entry(stock).or_insert_with(|| self.rules.get(&stock.type_).into_iter().flatten().any(adds))
        };
        shortages.iter().copied().find(|shortage| !may_grow(shortage.stock))
    }
}

fn firing(model: &Model, may_fire: impl Fn(usize, &Rule) -> bool) -> impl Iterator<Item = &Rule> {
    model
        .rules()
        .map(|at| at.rule)
        .enumerate()
        .filter(move |(index, rule)| may_fire(*index, rule))
        .map(|(_, rule)| rule)
}

/// The rules, by index, that the closure lets fire and the counts do not.
pub fn short_rules(model: &Model, closure: &Closure) -> BTreeMap<usize, Shortage> {
    let has_two_of_a_kind = |rule: &Rule| {
        let kinds: SmallVec<[Type; 9]> = positions(&rule.left).map(|(_, agent)| agent.type_()).take(9).collect();
        kinds.len() > 8 || kinds.iter().tuple_combinations().any(|(a, b)| a == b)
    };
    let inventory = std::cell::LazyCell::new(|| Inventory::new(model));
    let budget = Budget::new(WORK);
    let mut short: Vec<(usize, Vec<Shortage>)> = Vec::new();
    for (index, at) in
        model.rules().enumerate().filter(|(index, at)| has_two_of_a_kind(at.rule) && closure.may_fire(*index, at.rule))
    {
        let shortages = inventory.shortages(at.rule.left.iter().map(|term| (1, &*term.complex)), &budget);
        if let Ok(shortages) = shortages
            && !shortages.is_empty()
        {
            short.push((index, shortages));
        }
    }
    for round in 0..=MOST_ROUNDS {
        if short.is_empty() {
            break;
        }
        let mut left_out = vec![false; model.rules().count()];
        for (index, _) in &short {
            left_out[*index] = true;
        }
        // The last round leaves no rule out, so that what it finds holds at once.
        let rest =
            (round < MOST_ROUNDS).then(|| Closure::within(Setup { left_out: &left_out, ..Setup::of(model) }, 0, 0));
        let may_fire = |index, rule: &Rule| rest.iter().chain([closure]).all(|closure| closure.may_fire(index, rule));
        let mut makers = Makers::new(firing(model, may_fire));
        let before = short.len();
        short.retain(|(_, shortages)| makers.lasting(shortages, &budget).is_some());
        if short.len() == before || rest.is_none() {
            return short
                .iter()
                .filter_map(|(index, shortages)| Some((*index, makers.lasting(shortages, &budget)?)))
                .collect();
        }
    }
    BTreeMap::new()
}

/// Why the terms are never there at once, if counting shows it.
pub fn shortage_for(model: &Model, closure: &Closure, terms: &[(u64, &Complex)]) -> Option<Shortage> {
    let budget = Budget::new(WORK);
    let shortages = Inventory::new(model).shortages(terms.iter().copied(), &budget).ok()?;
    Makers::new(firing(model, |index, rule| closure.may_fire(index, rule))).lasting(&shortages, &budget)
}

/// How many agents of a kind there are at most, and whether there are always just so many.
pub fn total_of(model: &Model, type_: Type, may_fire: impl Fn(usize, &Rule) -> bool) -> Option<(u128, bool)> {
    let count = |side: &[Term]| positions(side).filter(|(_, agent)| agent.type_() == type_).count();
    let holds_it = |term: &Term| term.complex.agents.iter().any(|agent| agent.type_() == type_);
    if model.supplies().any(|(_, supplied)| holds_it(&supplied)) {
        return None;
    }
    let mut is_fixed = !model.events().any(|event| model.meanings[event.line].probes.iter().any(holds_it));
    for (index, at) in model.rules().enumerate() {
        let before = count(&at.rule.left);
        let after = count(&at.rule.right);
        if before != after && may_fire(index, at.rule) {
            if after > before {
                return None;
            }
            is_fixed = false;
        }
    }
    let mut total = 0;
    for (line, init) in model.present_inits().filter(|(_, init)| holds_it(&init.term)) {
        total += u128::from(model.initial_count(line, init).ok()?) * Stock::of_kind(type_).most_in(&init.term.complex);
    }
    Some((total, is_fixed))
}
