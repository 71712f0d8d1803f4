//! Fires everything that can fire, given unlimited amounts.

use bcsl_model::RuleAt;
use bcsl_rewriting::{
    Budget, EmbeddingId, Mixture, RuleIndex, Selection, SpeciesId, SpeciesTable, Unlimited, Work, choose,
};
use itertools::Itertools;
use smallvec::SmallVec;

use super::setup::Setup;

/// A reaction, as it is found.
pub struct Firing<'a> {
    /// Of the rule or init.
    pub line: usize,
    /// Its index among the model's rules; none for an init.
    pub rule: Option<usize>,
    pub reactants: &'a [SpeciesId],
    pub products: &'a [SpeciesId],
    /// See `RuleIndex::fire`.
    pub weight: f64,
}

/// Picks the species whose reactions are tried next, each once.
pub type Agenda<'a> = dyn FnMut(&SpeciesTable) -> Option<SpeciesId> + 'a;

/// Breadth first.
pub fn as_found() -> impl FnMut(&SpeciesTable) -> Option<SpeciesId> {
    let mut next = 0..;
    move |table| next.next().filter(|&species| (species as usize) < table.len())
}

/// Each combination of reactants fires once. Species are numbered as they are found.
pub fn saturate(
    setup: Setup,
    agenda: &mut Agenda,
    mixture: &mut Mixture,
    budget: &Budget,
    observe: &mut dyn FnMut(Firing) -> Work,
) -> Work {
    let model = setup.model;
    for (line, source) in setup.sources() {
        RuleIndex::new(vec![&source], &model.signature).fire(
            0,
            &[],
            mixture,
            budget,
            |reactants, products, weight| observe(Firing { line, rule: None, reactants, products, weight }),
        )?;
    }
    let (lines, rules): (Vec<_>, Vec<_>) = model.rules().map(|RuleAt { line, rule }| (line, rule)).unzip();
    let index = RuleIndex::new(rules, &model.signature);
    let mut fire = |rule: usize, picks: &[_], mixture: &mut Mixture| {
        if !setup.has(rule) {
            return Ok(());
        }
        index.fire(rule, picks, mixture, budget, |reactants, products, weight| {
            observe(Firing { line: lines[rule], rule: Some(rule), reactants, products, weight })
        })
    };
    for rule in index.rules.iter().positions(|rule| rule.left.is_empty()) {
        fire(rule, &[], mixture)?;
    }
    let mut known: Vec<SmallVec<[EmbeddingId; 4]>> = vec![SmallVec::new(); index.class_count()];
    while let Some(species) = agenda(&mixture.table) {
        for id in index.embed(species, mixture, budget)? {
            let embedding = &mixture.embeddings[id as usize];
            let rule = embedding.rule as usize;
            let new_class = embedding.class as usize;
            known[new_class].push(id);
            // Combinations without this embedding have fired already. So it takes one reactant's place,
            // and the other places are filled from all embeddings known so far.
            let new = [id];
            let mut selections = SmallVec::<[Selection; 4]>::new();
            for (class, size) in index.classes_of(rule) {
                let mut count = size;
                if class == new_class {
                    selections.push(Selection { count: 1, items: &new });
                    count -= 1;
                }
                selections.push(Selection { count, items: &known[class] });
            }
            budget.spend(selections.len())?;
            if selections.iter().all(|selection| !selection.items.is_empty()) {
                choose(&selections, &Unlimited, budget, |picks| fire(rule, picks, mixture))?;
            }
        }
    }
    Ok(())
}
