//! Recognises a kinetic law as mass action, and finds the constants with which `mass(…)` means the same.

use bcsl_equations::{Product, Tree};
use bcsl_syntax::Operator::{self, Add, Divide, Power, Subtract};
use itertools::Itertools;

use super::draft::{Rate, Side, aligned, count};
use super::holding::{Holding, scaled};
use super::plan::{Plan, Role};
use crate::math::Math;

/// No reaction of mass action has more reactants.
const HIGHEST_ORDER: usize = 8;
/// No law of mass action has more parts, with its functions put in.
const MOST_PARTS: usize = 300;
/// One for each direction.
const MOST_TERMS: usize = 2;

/// A product of species and of factors that are free of them.
#[derive(Clone, Default)]
struct Term {
    is_negative: bool,
    above: Vec<Math>,
    below: Vec<Math>,
    species: Vec<String>,
}

impl Term {
    fn times(mut self, other: &Term) -> Term {
        self.is_negative ^= other.is_negative;
        self.above.extend_from_slice(&other.above);
        self.below.extend_from_slice(&other.below);
        self.species.extend_from_slice(&other.species);
        self
    }
}

struct Expansion<'a> {
    plan: &'a Plan<'a>,
    parts_left: usize,
}

/// A law as a tree in which whatever is no product of species stays in one piece.
struct Law<'a, 'm> {
    plan: &'a Plan<'a>,
    math: &'m Math,
}

impl<'m> Tree for Law<'_, 'm> {
    type Node = &'m Math;

    fn operation(&self, math: &'m Math) -> Option<(Operator, Vec<&'m Math>)> {
        let Math::Apply(operator, operands) = math else { return None };
        let is_opened = match operator {
            Divide => !has_species(self.plan, &operands[1]),
            Power => has_species(self.plan, math),
            _ => true,
        };
        is_opened.then(|| (*operator, operands.iter().collect()))
    }

    fn literal(&self, math: &Math) -> Option<f64> {
        if let Math::Number(number) = math { Some(*number) } else { None }
    }
}

fn is_species(plan: &Plan, id: &str) -> bool {
    plan.model.quantity(id).is_some_and(|quantity| plan.role(quantity) == Role::Species)
}

fn has_species(plan: &Plan, math: &Math) -> bool {
    math.ids().any(|id| is_species(plan, id))
}

fn negated(terms: Vec<Term>) -> Vec<Term> {
    terms.into_iter().map(|term| Term { is_negative: !term.is_negative, ..term }).collect()
}

impl Expansion<'_> {
    /// As a sum of one or two terms.
    fn terms(&mut self, math: &Math) -> Option<Vec<Term>> {
        let law = Law { plan: self.plan, math };
        let product = Product::of(&law, law.math);
        let mut terms = vec![Term { is_negative: product.is_negative, ..Term::default() }];
        for factor in product.factors {
            if factor.divides {
                for term in &mut terms {
                    term.below.push(factor.node.clone());
                }
                continue;
            }
            let is_power = !std::ptr::eq(factor.base, factor.node);
            if is_power && !(2..=HIGHEST_ORDER).contains(&factor.power) {
                return None;
            }
            for _ in 0..factor.power {
                self.parts_left = self.parts_left.checked_sub(1)?;
                let more = if is_power { self.terms(factor.base)? } else { self.terms_of_factor(factor.base)? };
                terms = terms.iter().cartesian_product(&more).map(|(one, other)| one.clone().times(other)).collect();
                if terms.len() > MOST_TERMS {
                    return None;
                }
            }
        }
        Some(terms)
    }

    fn terms_of_factor(&mut self, math: &Math) -> Option<Vec<Term>> {
        Some(match math {
            Math::Name(id) if is_species(self.plan, id) => vec![Term { species: vec![id.clone()], ..Term::default() }],
            Math::Number(number) if *number < 0.0 => negated(self.terms(&Math::Number(-number))?),
            Math::Call(id, arguments) if has_species(self.plan, math) || self.passes_on(id) => {
                let inlined = self.inlined(id, arguments)?;
                self.terms(&inlined)?
            }
            _ if !has_species(self.plan, math) => vec![Term { above: vec![math.clone()], ..Term::default() }],
            Math::Apply(Add, operands) => {
                operands.iter().map(|term| self.terms(term)).collect::<Option<Vec<_>>>()?.concat()
            }
            Math::Apply(Subtract, pair) => [self.terms(&pair[0])?, negated(self.terms(&pair[1])?)].concat(),
            _ => return None,
        })
    }

    /// Whether a function only gives an argument back, as the "constant flux" of many tools does.
    fn passes_on(&self, id: &str) -> bool {
        self.plan.model.function(id).is_some_and(|function| matches!(function.body.math, Math::Name(_)))
    }

    fn inlined(&mut self, id: &str, arguments: &[Math]) -> Option<Math> {
        let function = self.plan.model.function(id)?;
        let is_small = |math: &Math| math.parts().nth(self.parts_left).is_none();
        if !is_small(&function.body.math) || !arguments.iter().all(is_small) {
            return None;
        }
        Some(function.body.math.substitute(&mut |leaf| match leaf {
            Math::Name(name) => {
                function.arguments.iter().position(|argument| argument == name).map(|at| arguments[at].clone())
            }
            _ => None,
        }))
    }
}

/// The sides with the law's catalysts on both, and the rate. `reference` is the size by which the law is divided.
pub fn recognise(
    plan: &Plan,
    holding: &Holding,
    law: &Math,
    (left, right): (&Side, &Side),
    reference: Option<&str>,
) -> Option<(Side, Side, Rate)> {
    let terms = Expansion { plan, parts_left: MOST_PARTS }.terms(law)?;
    let (backward, forward): (Vec<Term>, Vec<Term>) = terms.into_iter().partition(|term| term.is_negative);
    let [forward] = &forward[..] else { return None };
    let backward = backward.first();
    let helpers = catalysts(forward, left)?;
    if let Some(backward) = backward
        && !catalysts(backward, right)?.iter().sorted().eq(helpers.iter().sorted())
    {
        return None;
    }
    let (left, right) = aligned(with(left, &helpers), with(right, &helpers));
    // Past the first species that stays in another number, the places on the two sides no longer match.
    if left.iter().filter(|(id, taken)| ![0, *taken].contains(&count(&right, id))).count() > 1 {
        return None;
    }
    let constant = |term: &Term, from: &Side, to: &Side| {
        let factors = multiplied(&term.above, symmetry(from, to));
        let mut constant = Math::apply(Divide, [Math::product(factors), Math::product(term.below.clone())]);
        // A volume that the law is multiplied by goes first, so that it cancels and does not move.
        constant = scaled(constant, None, reference);
        for species in &term.species {
            constant = holding.to_value(species, constant);
        }
        // A size at time 0 has no value of its own here, but is known to be positive.
        let checked = constant.substitute(&mut |leaf| match leaf {
            Math::Name(id) if !plan.model.symbols.contains_key(id) => Some(Math::Number(1.0)),
            _ => None,
        });
        plan.is_rate_constant(&checked).then_some(constant)
    };
    let forward = constant(forward, &left, &right)?;
    let backward = match backward {
        Some(term) => Some(constant(term, &right, &left)?),
        None => None,
    };
    Some((left, right, Rate::Mass { forward, backward }))
}

/// The species of a term beyond the reactants, if it has each reactant as often as the reaction takes it.
fn catalysts(term: &Term, reactants: &Side) -> Option<Vec<String>> {
    let order = |id: &String| term.species.iter().filter(|species| *species == id).count();
    let is_reactant = |id: &&String| reactants.iter().any(|(reactant, _)| reactant == *id);
    let others = term.species.iter().filter(|id| !is_reactant(id)).cloned().collect_vec();
    let fits = term.species.len() <= HIGHEST_ORDER && reactants.iter().all(|(id, count)| order(id) == *count);
    (fits && others.iter().all_unique()).then_some(others)
}

fn with(side: &Side, catalysts: &[String]) -> Side {
    let mut side = side.clone();
    for catalyst in catalysts {
        match side.iter_mut().find(|(species, _)| species == catalyst) {
            Some((_, count)) => *count += 1,
            None => side.push((catalyst.clone(), 1)),
        }
    }
    side
}

/// `2*0.5*k` becomes `k`. The symmetry stays a factor of its own where the product would lose digits.
fn multiplied(factors: &[Math], symmetry: f64) -> Vec<Math> {
    let mut factors = factors.to_vec();
    for factor in &mut factors {
        if let Math::Number(number) = factor
            && (*number * symmetry).is_finite()
            && (symmetry.log2().fract() == 0.0 || (*number * symmetry).fract() == 0.0)
        {
            *number *= symmetry;
            return factors;
        }
    }
    [vec![Math::Number(symmetry)], factors].concat()
}

/// `mass` counts each set of like molecules once, where SBML's law counts it in each order.
fn symmetry(from: &Side, to: &Side) -> f64 {
    let factorial = |number: usize| (1..=number).map(|factor| factor as f64).product::<f64>();
    let orders = from.iter().map(|(id, taken)| {
        let kept = count(to, id).min(*taken);
        factorial(kept) * factorial(taken - kept)
    });
    orders.product()
}
