//! The reactions that a solution has the reactants for. They are worked out when first met, and remembered,
//! so a model may have far more species than its states ever hold.

use std::ops::Range;

use bcsl_rewriting::{
    Amounts, Budget, EmbeddingId, Mixture, Pick, RuleIndex, Selection, SpeciesId, SpeciesIds, Work, choose,
};
use itertools::Itertools;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::store::Solution;

pub type StepId = u32;

/// One way in which a rule fires on given species.
pub struct ReactionStep {
    pub rule: u32,
    /// By how much each species' amount changes, in ascending order of species.
    pub changes: SmallVec<[(SpeciesId, i32); 3]>,
    pub reactants: SpeciesIds,
    pub products: SpeciesIds,
    /// See `RuleIndex::fire`.
    pub weight: f64,
}

/// What a species can do.
#[derive(Clone)]
struct Roles {
    /// The steps that need nothing else.
    alone: Range<StepId>,
    /// Its parts in rules with several reactants.
    in_company: Box<[Part]>,
}

/// An embedding, with its rule and class at hand.
#[derive(Clone, Copy)]
struct Part {
    embedding: EmbeddingId,
    rule: u32,
    class: u32,
}

pub struct Steps<'m> {
    pub index: RuleIndex<'m>,
    pub mixture: Mixture,
    pub steps: Vec<ReactionStep>,
    /// The steps of rules without reactants.
    spontaneous: Option<Range<StepId>>,
    roles: Vec<Option<Roles>>,
    joint: FxHashMap<SmallVec<[Pick; 2]>, Range<StepId>>,
    // The rest is scratch space for one solution.
    amounts: Vec<u64>,
    candidates: Vec<Vec<EmbeddingId>>,
    /// For each rule, how many of its classes of reactants have no candidate.
    lacking: Vec<u32>,
    touched: Vec<(u32, u32)>,
    ready: Vec<u32>,
    unknown: Vec<(u32, SmallVec<[Pick; 2]>)>,
}

impl<'m> Steps<'m> {
    pub fn new(index: RuleIndex<'m>) -> Steps<'m> {
        Steps {
            mixture: Mixture::default(),
            steps: Vec::new(),
            spontaneous: None,
            roles: Vec::new(),
            joint: FxHashMap::default(),
            amounts: Vec::new(),
            candidates: vec![Vec::new(); index.class_count()],
            lacking: (0..index.rules.len()).map(|rule| index.classes_of(rule).count() as u32).collect(),
            touched: Vec::new(),
            ready: Vec::new(),
            unknown: Vec::new(),
            index,
        }
    }

    pub fn bytes(&self) -> usize {
        self.mixture.bytes() + self.steps.len() * size_of::<ReactionStep>() + self.joint.len() * BYTES_PER_JOINT
    }

    /// Fills `enabled`. After an error, nothing more may be asked.
    pub fn enabled(&mut self, solution: &Solution, budget: &Budget, enabled: &mut Vec<StepId>) -> Work {
        enabled.clear();
        enabled.extend(self.spontaneous(budget)?);
        if self.roles.len() < self.mixture.table.len() {
            self.roles.resize(self.mixture.table.len(), None);
            self.amounts.resize(self.mixture.table.len(), 0);
        }
        for &(species, amount) in solution {
            self.amounts[species as usize] = amount;
            if self.roles[species as usize].is_none() {
                self.roles[species as usize] = Some(self.find_roles(species, budget)?);
            }
            let Some(roles) = &self.roles[species as usize] else { continue };
            enabled.extend(roles.alone.clone());
            for &Part { embedding, rule, class } in &roles.in_company {
                if self.candidates[class as usize].is_empty() {
                    self.touched.push((rule, class));
                    self.lacking[rule as usize] -= 1;
                    if self.lacking[rule as usize] == 0 {
                        self.ready.push(rule);
                    }
                }
                self.candidates[class as usize].push(embedding);
            }
        }
        self.joint_steps(budget, enabled)?;
        for (rule, class) in self.touched.drain(..) {
            self.candidates[class as usize].clear();
            self.lacking[rule as usize] += 1;
        }
        Ok(())
    }

    fn joint_steps(&mut self, budget: &Budget, enabled: &mut Vec<StepId>) -> Work {
        let supply = Amounts { embeddings: &self.mixture.embeddings, amounts: &self.amounts };
        for rule in self.ready.drain(..) {
            let selections: SmallVec<[Selection; 4]> = self
                .index
                .classes_of(rule as usize)
                .map(|(class, count)| Selection { count, items: &self.candidates[class] })
                .collect();
            choose(&selections, &supply, budget, |picks| {
                match self.joint.get(picks) {
                    Some(steps) => enabled.extend(steps.clone()),
                    None => {
                        budget.spend(STEP_WORK)?;
                        self.unknown.push((rule, picks.into()));
                    }
                }
                Ok(())
            })?;
        }
        for (rule, picks) in std::mem::take(&mut self.unknown) {
            let start = self.steps.len() as StepId;
            self.record(rule, &picks, budget)?;
            enabled.extend(start..self.steps.len() as StepId);
            self.joint.insert(picks, start..self.steps.len() as StepId);
        }
        Ok(())
    }

    fn spontaneous(&mut self, budget: &Budget) -> Work<Range<StepId>> {
        if self.spontaneous.is_none() {
            for rule in self.index.rules.iter().positions(|rule| rule.left.is_empty()).collect_vec() {
                self.record(rule as u32, &[], budget)?;
            }
        }
        Ok(self.spontaneous.get_or_insert(0..self.steps.len() as StepId).clone())
    }

    fn find_roles(&mut self, species: SpeciesId, budget: &Budget) -> Work<Roles> {
        let start = self.steps.len() as StepId;
        let mut in_company = Vec::new();
        for id in self.index.embed(species, &mut self.mixture, budget)? {
            let rule = self.mixture.embeddings[id as usize].rule;
            let class = self.mixture.embeddings[id as usize].class;
            if self.index.rules[rule as usize].left.len() == 1 {
                self.record(rule, &[Pick { item: id, copies: 1 }], budget)?;
            } else {
                in_company.push(Part { embedding: id, rule, class });
            }
        }
        Ok(Roles { alone: start..self.steps.len() as StepId, in_company: in_company.into() })
    }

    fn record(&mut self, rule: u32, picks: &[Pick], budget: &Budget) -> Work {
        self.index.fire(rule as usize, picks, &mut self.mixture, budget, |reactants, products, weight| {
            let signed =
                reactants.iter().map(|&species| (species, -1)).chain(products.iter().map(|&species| (species, 1)));
            let summed =
                signed.sorted_unstable().coalesce(|a, b| if a.0 == b.0 { Ok((a.0, a.1 + b.1)) } else { Err((a, b)) });
            let changes = summed.filter(|(_, change)| *change != 0).collect();
            self.steps.push(ReactionStep {
                rule,
                changes,
                reactants: reactants.into(),
                products: products.into(),
                weight,
            });
            budget.spend(STEP_WORK)
        })
    }
}

/// A step is charged for the memory that it keeps.
const STEP_WORK: usize = 20;
/// About what an entry of `Steps::joint` takes.
const BYTES_PER_JOINT: usize = 64;
