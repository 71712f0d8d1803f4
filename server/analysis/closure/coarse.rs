//! The closure of last resort: for each shape of complex, the states that each site can take.
//! Each fact is derived once and wakes only what waits for it, so this needs no budget.

use bcsl_model::{Complex, Rule, Shape, Signature, Type};
use bcsl_syntax::Name;
use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use super::made::Made;
use super::setup::Setup;

/// The agents of one type in complexes of one shape.
type Member = (Shape, Type);

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Fact {
    Occurs(Shape),
    Has { member: Member, site: Name, state: Name },
}

fn facts_of(pattern: &Complex) -> impl Iterator<Item = Fact> {
    let stated = pattern.agents.iter().flat_map(|agent| {
        agent.stated().map(|(site, state)| Fact::Has { member: (pattern.shape, agent.type_()), site, state })
    });
    [Fact::Occurs(pattern.shape)].into_iter().chain(stated)
}

pub struct Coarse {
    known: FxHashSet<Fact>,
    made: Made,
}

impl Coarse {
    pub fn new(setup: Setup) -> Coarse {
        let model = setup.model;
        let sources = setup.sources().map(|(_, source)| source).collect_vec();
        let kept = model.rules().enumerate().filter(|(index, _)| setup.has(*index));
        let rules = sources.iter().chain(kept.map(|(_, at)| at.rule)).collect_vec();
        let mut waiting: FxHashMap<Fact, Vec<usize>> = FxHashMap::default();
        let mut lacking = vec![0; rules.len()];
        let mut deduction = Deduction::default();
        for (index, rule) in rules.iter().enumerate() {
            for fact in rule.left.iter().dedup_by(|a, b| a.span == b.span).flat_map(|term| facts_of(&term.complex)) {
                waiting.entry(fact).or_default().push(index);
                lacking[index] += 1;
            }
            if lacking[index] == 0 {
                deduction.fire(rule, &model.signature);
            }
        }
        while let Some(fact) = deduction.news.pop() {
            deduction.pass_on(fact);
            for index in waiting.remove(&fact).unwrap_or_default() {
                lacking[index] -= 1;
                if lacking[index] == 0 {
                    deduction.fire(rules[index], &model.signature);
                }
            }
        }
        Coarse { known: deduction.known, made: deduction.made }
    }

    pub fn may_occur(&self, pattern: &Complex) -> bool {
        facts_of(pattern).all(|fact| self.known.contains(&fact)) && self.made.may_give(pattern)
    }
}

/// An agent's way into another shape, and the sites whose states it does not take along.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Transfer {
    to: Member,
    overwritten: Vec<Name>,
}

#[derive(Default)]
struct Deduction {
    known: FxHashSet<Fact>,
    made: Made,
    /// Known, but not passed on yet.
    news: Vec<Fact>,
    /// Site and state.
    passed_on: FxHashMap<Member, Vec<(Name, Name)>>,
    transfers: FxHashMap<Member, FxHashSet<Transfer>>,
}

fn through(Transfer { to: member, overwritten }: &Transfer, (site, state): (Name, Name)) -> Option<Fact> {
    overwritten.binary_search(&site).is_err().then_some(Fact::Has { member: *member, site, state })
}

impl Deduction {
    fn learn(&mut self, facts: impl IntoIterator<Item = Fact>) {
        self.news.extend(facts.into_iter().filter(|&fact| self.known.insert(fact)));
    }

    fn pass_on(&mut self, fact: Fact) {
        let Fact::Has { member, site, state } = fact else { return };
        self.passed_on.entry(member).or_default().push((site, state));
        let transfers = self.transfers.get(&member).into_iter().flatten();
        self.learn(transfers.filter_map(|transfer| through(transfer, (site, state))).collect_vec());
    }

    fn fire(&mut self, rule: &Rule, signature: &Signature) {
        self.made.add(rule);
        for (product, (_, pairs)) in rule.certain_products().zip(rule.products()) {
            self.learn(facts_of(&product));
            for (agent, pair) in product.agents.iter().zip(pairs) {
                let member = (product.shape, agent.type_());
                let Some(source) = pair.left.map(|at| (rule.left[at.complex()].complex.shape, agent.type_())) else {
                    for site in signature.spell_out(agent).sites.into_iter().filter(|site| site.state.is_none()) {
                        self.learn(signature.states(site.name).iter().map(|&state| Fact::Has {
                            member,
                            site: site.name,
                            state,
                        }));
                    }
                    continue;
                };
                let transfer = Transfer { to: member, overwritten: agent.stated().map(|(site, _)| site).collect() };
                if source != member && self.transfers.entry(source).or_default().insert(transfer.clone()) {
                    let states = self.passed_on.get(&source).into_iter().flatten();
                    self.learn(states.filter_map(|&stated| through(&transfer, stated)).collect_vec());
                }
            }
        }
    }
}
