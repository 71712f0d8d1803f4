//! Fires everything that can fire, given unlimited amounts.

use itertools::Itertools;
use smallvec::SmallVec;

use crate::model::{Model, Rule, RuleAt, Term};
use crate::rewriting::{Budget, EmbeddingId, Mixture, RuleIndex, Selection, SpeciesId, Unlimited, Work, choose};

/// A reaction, as it is found.
pub struct Firing<'a> {
    /// Of the rule or init.
    pub line: usize,
    /// Its index among the model's rules; none for an init.
    pub rule: Option<usize>,
    pub reactants: &'a [SpeciesId],
    pub products: &'a [SpeciesId],
}

/// Each combination of reactants fires once. Species are numbered as they are found.
pub fn saturate(
    model: &Model,
    extra_init: Option<&Term>,
    mixture: &mut Mixture,
    budget: &Budget,
    observe: &mut dyn FnMut(Firing) -> Work,
) -> Work {
    for (line, init) in
        model.present_inits().map(|(line, init)| (line, &init.term)).chain(extra_init.map(|term| (0, term)))
    {
        let source = Rule::creating(init);
        RuleIndex::new(vec![&source], &model.signature).fire(0, &[], mixture, budget, |reactants, products| {
            observe(Firing { line, rule: None, reactants, products })
        })?;
    }
    let (lines, rules): (Vec<_>, Vec<_>) = model.rules().map(|RuleAt { line, rule }| (line, rule)).unzip();
    let index = RuleIndex::new(rules, &model.signature);
    let mut fire = |rule: usize, picks: &[_], mixture: &mut Mixture| {
        index.fire(rule, picks, mixture, budget, |reactants, products| {
            observe(Firing { line: lines[rule], rule: Some(rule), reactants, products })
        })
    };
    for rule in index.rules.iter().positions(|rule| rule.left.is_empty()) {
        fire(rule, &[], mixture)?;
    }
    let mut known: Vec<SmallVec<[EmbeddingId; 4]>> = vec![SmallVec::new(); index.class_count()];
    let mut species = 0;
    while species < mixture.table.len() {
        for id in index.embed(species as SpeciesId, mixture, budget)? {
            let embedding = &mixture.embeddings[id as usize];
            let (rule, own_class) = (embedding.rule as usize, embedding.class as usize);
            known[own_class].push(id);
            // Combinations without this embedding have fired already. So it takes one reactant's place,
            // and the other places are filled from all embeddings known so far.
            let new = [id];
            let mut selections = SmallVec::<[Selection; 4]>::new();
            for (class, size) in index.classes_of(rule) {
                selections.extend((class == own_class).then_some(Selection { count: 1, items: &new }));
                selections.push(Selection { count: size - usize::from(class == own_class), items: &known[class] });
            }
            budget.spend(selections.len())?;
            if selections.iter().all(|selection| !selection.items.is_empty()) {
                choose(&selections, &Unlimited, budget, |picks| fire(rule, picks, mixture))?;
            }
        }
        species += 1;
    }
    Ok(())
}
