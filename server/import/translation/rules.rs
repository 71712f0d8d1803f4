//! Writes reactions and rate rules as rules.

use bcsl_syntax::Operator::{Negate, Subtract};
use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::draft::{Draft, Rate, RuleLine, Side, aligned};
use super::holding::{Holding, scaled};
use super::plan::Plan;
use super::{comments, mass_action};
use crate::math::{Math, ZERO};
use crate::sbml::{Kind, Participant, Quantity, Reaction, Rule, Species, generated_id};

/// A rule lists each molecule, so a greater stoichiometry goes into a rate.
const HIGHEST_COUNT: usize = 100;

pub struct Rules<'a> {
    plan: &'a Plan<'a>,
    holding: &'a Holding<'a>,
    /// The stoichiometries that have an id, but are plain numbers that nothing else uses.
    pub plain: FxHashMap<&'a str, &'a Math>,
}

/// What a reaction does to one species that it may change.
struct Share<'a> {
    id: &'a str,
    factor: Option<&'a str>,
    taken: Vec<Math>,
    made: Vec<Math>,
}

fn whole(terms: &[Math]) -> Option<usize> {
    let counts = terms.iter().map(|term| match term {
        Math::Number(number) if number.fract() == 0.0 && *number >= 0.0 => Some(*number),
        _ => None,
    });
    counts.sum::<Option<f64>>().map(|sum| sum as usize).filter(|&count| count <= HIGHEST_COUNT)
}

impl<'a> Rules<'a> {
    pub fn new(plan: &'a Plan<'a>, holding: &'a Holding<'a>) -> Rules<'a> {
        let model = plan.model;
        let named =
            model.quantities.iter().filter(|quantity| matches!(quantity.kind, Kind::Stoichiometry)).collect_vec();
        let mut plain = FxHashMap::default();
        if !named.is_empty() {
            let uses = model.formulas().flat_map(|formula| formula.math.ids()).counts();
            for Quantity { id, start, rule, .. } in named {
                if let Some(number @ Math::Number(_)) = start.as_ref().map(|start| &start.math)
                    && rule.is_none()
                    && !plan.varies(id)
                    && uses[id.as_str()] == 1
                {
                    plain.insert(id.as_str(), number);
                }
            }
        }
        Rules { plan, holding, plain }
    }

    pub fn add_to(&self, draft: &mut Draft) {
        let model = self.plan.model;
        for reaction in &model.reactions {
            let rules = self.of_reaction(reaction);
            if rules.is_empty() {
                draft.idle.push(reaction.id.clone());
            }
            draft.rules.extend(rules);
        }
        for quantity in &model.quantities {
            if let Some(Rule::Rate(rate)) = &quantity.rule {
                let label = generated_id(&quantity.id, &format!("d{}_dt", quantity.id));
                draft.rules.push(lone_flux(label, &quantity.id, rate.math.clone(), false));
            }
        }
    }

    fn species(&self, participant: &Participant) -> Option<&'a Species> {
        self.plan.model.quantity(&participant.species)?.species()
    }

    fn shares(&self, reaction: &'a Reaction) -> Vec<Share<'a>> {
        let mut shares: Vec<Share> = Vec::new();
        let mut places = FxHashMap::default();
        for (index, participant) in reaction.participants().enumerate() {
            let Some(species) = self.species(participant).filter(|species| !species.is_fixed) else { continue };
            let id = participant.species.as_str();
            let factor = species.conversion_factor.as_deref();
            let place = *places.entry(id).or_insert_with(|| {
                shares.push(Share { id, factor, taken: Vec::new(), made: Vec::new() });
                shares.len() - 1
            });
            let stoichiometry = match &participant.stoichiometry.math {
                named @ Math::Name(id) => self.plain.get(id.as_str()).copied().unwrap_or(named),
                other => other,
            };
            if index < reaction.reactants.len() {
                shares[place].taken.push(stoichiometry.clone());
            } else {
                shares[place].made.push(stoichiometry.clone());
            }
        }
        shares
    }

    /// One rule, and one more for each species whose stoichiometry is no count, or which is held in another unit.
    fn of_reaction(&self, reaction: &'a Reaction) -> Vec<RuleLine> {
        let shares = self.shares(reaction);
        let reference = shares.first().and_then(|share| self.holding.reference(share.id));
        let factor = shares.first().and_then(|share| share.factor);
        let is_alike = |share: &Share| share.factor == factor && self.holding.reference(share.id) == reference;
        let mut left = Side::new();
        let mut right = Side::new();
        let mut uncounted = Vec::new();
        for share in &shares {
            match (whole(&share.taken), whole(&share.made)) {
                (Some(taken), Some(made)) if is_alike(share) || taken == made => {
                    if taken > 0 {
                        left.push((share.id.to_string(), taken));
                    }
                    if made > 0 {
                        right.push((share.id.to_string(), made));
                    }
                }
                _ => uncounted.push(share),
            }
        }
        let mut rules = Vec::new();
        let is_counted = left != right;
        let is_shared = usize::from(is_counted) + uncounted.len() > 1;
        // Where no rule's flux is the reaction's, the law is a formula that has the reaction's name.
        let law = if uncounted.is_empty() { reaction.law.math.clone() } else { Math::name(&reaction.id) };
        if is_counted {
            let converted = scaled(law.clone(), factor, None);
            let mass = mass_action::recognise(self.plan, self.holding, &converted, (&left, &right), reference);
            let (left, right, rate) = mass.filter(|_| !is_shared).unwrap_or_else(|| {
                let net = scaled(converted, None, reference);
                let (left, right) = aligned(left, right);
                (left, right, Rate::Flux { net, is_reversible: reaction.is_reversible })
            });
            rules.push(RuleLine { label: reaction.id.clone(), left, right, rate, comment: String::new() });
        }
        for share in uncounted {
            let reference = self.holding.reference(share.id);
            let taken = Math::sum(share.taken.clone());
            let made = Math::sum(share.made.clone());
            let flux = |count: Math| scaled(Math::product([count, law.clone()]), share.factor, reference);
            let net = if made == ZERO {
                Math::apply(Negate, [flux(taken)])
            } else {
                flux(Math::apply(Subtract, [made, taken]))
            };
            let label = if is_shared {
                generated_id(&reaction.id, &format!("{}_{}", reaction.id, share.id))
            } else {
                reaction.id.clone()
            };
            rules.push(lone_flux(label, share.id, net, reaction.is_reversible));
        }
        if let Some(first) = rules.first_mut() {
            first.comment = self.comment(reaction, first);
        }
        rules
    }

    /// A species that reactions do not change is no part of the rule, so the comment keeps its place in the reaction.
    fn comment(&self, reaction: &Reaction, rule: &RuleLine) -> String {
        let fixed = |verb: &str, participants: &[Participant]| {
            let fixed = participants.iter().filter(|found| self.species(found).is_some_and(|species| species.is_fixed));
            let ids = fixed.map(|participant| &participant.species).unique();
            let unseen = ids.filter(|id| !rule.left.iter().any(|(species, _)| species == *id)).join(", ");
            (!unseen.is_empty()).then(|| format!("{verb} {unseen}"))
        };
        let remarks = [fixed("uses", &reaction.reactants), fixed("makes", &reaction.products)];
        comments::describe(&reaction.id, &reaction.about, remarks.into_iter().flatten())
    }
}

/// A rule that changes one species at this rate.
fn lone_flux(label: String, id: &str, net: Math, is_reversible: bool) -> RuleLine {
    let alone = vec![(id.to_string(), 1)];
    let (left, right, net) = match net {
        Math::Apply(Negate, mut loss) => (alone, Side::new(), loss.remove(0)),
        gain => (Side::new(), alone, gain),
    };
    RuleLine { label, left, right, rate: Rate::Flux { net, is_reversible }, comment: String::new() }
}
