//! Puts a parameter with an assignment rule in the place of each `rateOf`.

use bcsl_syntax::Operator::{Negate, Subtract};
use rustc_hash::FxHashMap;

use super::{About, Formula, Kind, Model, Quantity, Rule, Symbol, generated_id};
use crate::math::{Math, ZERO};
use crate::refusal::{Outcome, refuse};

fn rate_id(id: &str) -> String {
    generated_id(id, &format!("{id}_rate"))
}

pub fn define(model: &mut Model) -> Outcome {
    let mut wanted = Vec::new();
    for formula in model.formulas_mut() {
        if !formula.math.parts().any(|part| matches!(part, Math::RateOf(_))) {
            continue;
        }
        formula.math = formula.math.substitute(&mut |leaf| {
            let Math::RateOf(id) = leaf else { return None };
            wanted.push((id.clone(), formula.offset));
            Some(Math::Name(rate_id(id)))
        });
    }
    let mut flows = if wanted.is_empty() { FxHashMap::default() } else { flows(model) };
    while let Some((id, offset)) = wanted.pop() {
        if model.symbols.contains_key(&rate_id(&id)) {
            continue;
        }
        let math = match model.quantity(&id) {
            Some(Quantity { rule: Some(Rule::Rate(formula)), .. }) => formula.math.clone(),
            Some(quantity @ Quantity { rule: None, .. }) => {
                let mut rate = Math::sum(flows.remove(&id).unwrap_or_default());
                if let Some(factor) = quantity.species().and_then(|species| species.conversion_factor.as_ref()) {
                    rate = rate.times(factor);
                }
                if let Some(volume) = quantity.volume() {
                    if model.quantity(volume).is_some_and(|compartment| compartment.rule.is_some()) {
                        wanted.push((volume.into(), offset));
                        let dilution = Math::product([Math::name(&id), Math::Name(rate_id(volume))]);
                        rate = Math::apply(Subtract, [rate, dilution]);
                    }
                    rate = if rate == ZERO { rate } else { rate.over(volume) };
                }
                rate
            }
            Some(_) => return refuse(offset, format!("`rateOf` is asked of `{id}`, which has an assignment rule")),
            None => return refuse(offset, format!("`rateOf` is asked of `{id}`, which is no value of the model")),
        };
        model.symbols.insert(rate_id(&id), Symbol::Quantity(model.quantities.len()));
        model.quantities.push(Quantity {
            id: rate_id(&id),
            about: About { name: Some(format!("how fast {id} changes")), ..About::default() },
            offset,
            kind: Kind::Parameter,
            start: None,
            rule: Some(Rule::Assignment(Formula { math, offset })),
        });
    }
    Ok(())
}

/// For each species, what each reaction adds to its amount per time.
fn flows(model: &Model) -> FxHashMap<String, Vec<Math>> {
    let mut flows: FxHashMap<String, Vec<Math>> = FxHashMap::default();
    for reaction in &model.reactions {
        for (index, participant) in reaction.participants().enumerate() {
            if model.quantity(&participant.species).and_then(Quantity::species).is_some_and(|found| !found.is_fixed) {
                let flow = participant.stoichiometry.math.clone().times(&reaction.id);
                let signed = if index < reaction.reactants.len() { Math::apply(Negate, [flow]) } else { flow };
                flows.entry(participant.species.clone()).or_default().push(signed);
            }
        }
    }
    flows
}
