//! The flux of a reaction as a person would write it: `2*k*[A::c]**2/(Km + [B::c])`.

use std::cell::RefCell;

use bcsl_analysis::{Network, NetworkReaction};
use bcsl_base::phrases::rounded;
use bcsl_model::spelling::spell_complex;
use bcsl_model::{Complex, Formula, Kinetics, Model, RateOptions, RuleAt, Sharing, Token, Written};
use bcsl_rewriting::{Budget, Fingerprint, Mixture, Reaction, RuleIndex, Selection, Unlimited, Work, choose};
use bcsl_syntax::Operator;
use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::cancel::{Canceller, Formulas};
use super::law::divided;
use super::product::{Product, Tree};
use super::tree::FormulaTree;

/// A weight is a sum of chances, whose last digits are rounding errors.
const WEIGHT_DIGITS: usize = 14;
const LARGEST_DENOMINATOR: u32 = 5_040;
/// To fire one rule on the reactants of one reaction.
const FIRING_WORK: u64 = 20_000_000;

/// What the fluxes of one rule's reactions have in common.
pub struct RuleFlux {
    scale: Formula,
    /// None if the scale is each reaction's whole flux.
    divisors: Option<Vec<Complex>>,
}

/// A number as a fraction of small whole numbers, if it is one.
pub(super) fn as_fraction(number: f64) -> Option<(f64, f64)> {
    let is_whole = |value: f64| (value - value.round()).abs() < 1e-13 * value.abs();
    (1..=LARGEST_DENOMINATOR)
        .map(f64::from)
        .find(|below| is_whole(number * below))
        .map(|below| ((number * below).round(), below))
}

/// Equal amounts in a row become a power.
fn powers(amounts: Vec<Complex>) -> impl Iterator<Item = Formula> {
    amounts.into_iter().dedup_with_count().map(|(count, pattern)| {
        let amount = Formula(vec![Token::Amount(pattern.into())]);
        if count == 1 { amount } else { amount.combine(Operator::Power, Formula::number(count as f64)) }
    })
}

impl RuleFlux {
    /// None if the rule has no rate, or is the way back of a `flux`.
    pub fn new(model: &Model, at: RuleAt, options: RateOptions) -> Option<RuleFlux> {
        let by_default = || options.default_rate.map(|constant| Formula::mass_action(constant, at.rule));
        let rate = model.rate_as_written(at).or_else(by_default)?;
        Some(match at.rule.kinetics {
            Kinetics::Flux if at.rule.backward => return None,
            Kinetics::Mass => RuleFlux { scale: rate, divisors: Some(Vec::new()) },
            Kinetics::Plain if options.sharing == Sharing::Shared => {
                let patterns = at.rule.left.iter().map(|term| model.canonical(&term.complex));
                let (scale, divisors) = divided(&rate, patterns, &mut Canceller::new(model, Formulas::Kept));
                let each =
                    divisors.into_iter().flat_map(|divisor| std::iter::repeat_n(divisor.pattern, divisor.copies));
                RuleFlux { scale, divisors: Some(each.collect()) }
            }
            Kinetics::Plain | Kinetics::Flux => RuleFlux { scale: rate, divisors: None },
        })
    }

    /// Of the reaction with these reactants and this weight, which is that of a `NetworkReaction`.
    pub fn of(&self, reactants: &[Complex], weight: f64) -> Formula {
        let Some(mut divisors) = self.divisors.clone() else { return self.scale.clone() };
        let mut amounts = Vec::new();
        for species in reactants.iter().map(|species| species.clone().sorted()) {
            match divisors.iter().position(|divisor| *divisor == species) {
                Some(place) => drop(divisors.remove(place)),
                None => amounts.push(species),
            }
        }
        let tree = FormulaTree::new(&self.scale);
        let product = Product::of(&tree, self.scale.0.len() - 1);
        let mut number = weight;
        let mut is_fraction = true;
        let [mut above, mut below] = [Vec::new(), Vec::new()];
        for factor in product.factors.into_iter().filter(|factor| factor.power > 0) {
            match tree.literal(factor.node) {
                Some(1.0) => {}
                // `2*(k/2)` is `k`.
                Some(literal) if weight != 1.0 && literal.is_normal() => {
                    number *= if factor.divides { 1.0 / literal } else { literal };
                    is_fraction &= literal.fract() == 0.0;
                }
                _ if factor.divides => below.push(tree.formula(factor.node)),
                _ => above.push(tree.formula(if factor.power == 1 { factor.base } else { factor.node })),
            }
        }
        let decimal = (rounded(number, WEIGHT_DIGITS).parse().unwrap_or(number), 1.0);
        let (numerator, denominator) = as_fraction(number).filter(|_| is_fraction).unwrap_or(decimal);
        let unless_one = |number: f64| (number != 1.0).then(|| Formula::number(number));
        let mut above = unless_one(numerator).into_iter().chain(above).chain(powers(amounts));
        let mut first = above.next().unwrap_or(Formula::number(1.0));
        if product.is_negative {
            first.0.push(Token::Operator(Operator::Negate));
        }
        let flux = above.fold(first, |flux, factor| flux.combine(Operator::Multiply, factor));
        let below = unless_one(denominator).into_iter().chain(below).chain(powers(divisors));
        match below.reduce(|all, factor| all.combine(Operator::Multiply, factor)) {
            Some(divisor) => flux.combine(Operator::Divide, divisor),
            None => flux,
        }
    }
}

/// The reactions of a network that change anything and are wanted, each with its rule, and its flux if that has a rate.
pub fn written_fluxes<'m>(
    model: &'m Model,
    network: &'m Network,
    options: RateOptions,
    is_wanted: impl Fn(&NetworkReaction) -> bool,
) -> Vec<(RuleAt<'m>, &'m NetworkReaction, Option<Formula>)> {
    let mut all = Vec::new();
    for (at, reactions) in super::Equations::new(model, network, options.sharing, Formulas::Kept).rules() {
        let common = std::cell::LazyCell::new(|| RuleFlux::new(model, at, options));
        for reaction in reactions.iter().filter(|reaction| reaction.changes().next().is_some() && is_wanted(reaction)) {
            let reactants = reaction.reactants.iter().map(|&species| network.table.complex(species)).collect_vec();
            all.push((at, reaction, common.as_ref().map(|common| common.of(&reactants, reaction.weight))));
        }
    }
    all
}

/// With each pattern as `spell` has it.
pub fn flux_text(flux: &Formula, spell: impl Fn(&Complex) -> String) -> Written {
    let leaf = |token: &Token| match token {
        Token::Amount(pattern) => Some(Written::atom(format!("[{}]", spell(pattern)))),
        _ => Written::leaf(token),
    };
    flux.fold(leaf, Written::apply).unwrap_or(Written::atom(""))
}

/// By the fingerprint of its products, the weight of each reaction of one rule on some reactants.
type Weights = FxHashMap<Fingerprint, f64>;

/// The fluxes of one line's reactions, which are asked for one at a time, since they may be too many to list.
pub struct LineFluxes<'m> {
    model: &'m Model,
    rules: Vec<(RuleIndex<'m>, RuleFlux)>,
    /// Of the last reactants, by rule.
    last: RefCell<Option<(Fingerprint, Vec<Weights>)>>,
    is_net: bool,
}

impl<'m> LineFluxes<'m> {
    pub fn new(model: &'m Model, line: usize, options: RateOptions) -> LineFluxes<'m> {
        let all = &model.meanings[line].rules;
        let with_flux =
            all.iter().filter_map(|rule| Some((rule, RuleFlux::new(model, RuleAt { line, rule }, options)?)));
        let rules = with_flux.map(|(rule, flux)| (RuleIndex::new(vec![rule], &model.signature), flux)).collect();
        LineFluxes {
            model,
            rules,
            last: RefCell::default(),
            is_net: all.iter().any(|rule| rule.kinetics == Kinetics::Flux),
        }
    }

    /// Whether the line has one net flux, so that its way back has none of its own.
    pub fn is_net(&self) -> bool {
        self.is_net
    }

    /// The sum over the line's rules that have the reaction. None if none of those has a rate.
    pub fn of(&self, reaction: &Reaction) -> Work<Option<Formula>> {
        let left = Fingerprint::of_side(&reaction.left);
        let known = self.last.take().filter(|(reactants, _)| *reactants == left).map(|(_, weights)| Ok(weights));
        let weights: Vec<Weights> =
            known.unwrap_or_else(|| self.rules.iter().map(|(index, _)| fire(index, &reaction.left)).collect())?;
        let right = Fingerprint::of_side(&reaction.right);
        let parts = self
            .rules
            .iter()
            .zip(&weights)
            .filter_map(|((_, flux), weights)| Some(flux.of(&reaction.left, *weights.get(&right)?)));
        let sum = parts.reduce(|sum, part| sum.combine(Operator::Add, part));
        self.last.replace(Some((left, weights)));
        Ok(sum)
    }

    /// As the rate of a rule that is this one reaction.
    pub fn rate_text(&self, flux: &Formula, spell: impl Fn(&Complex) -> String) -> String {
        let text = flux_text(flux, spell).text;
        if self.is_net { format!("flux({text})") } else { text }
    }

    /// The same in plain BCSL.
    pub fn plain_text(&self, reaction: &Reaction) -> Work<Option<String>> {
        Ok(self.of(reaction)?.map(|flux| self.rate_text(&flux, |pattern| spell_complex(self.model, pattern))))
    }
}

/// Fires the index's one rule on exactly these molecules.
fn fire(index: &RuleIndex, reactants: &[Complex]) -> Work<Weights> {
    let mut weights = Weights::default();
    let shapes = index.rules[0].left.iter().map(|term| term.complex.shape).sorted_unstable();
    if !shapes.eq(reactants.iter().map(|species| species.shape).sorted_unstable()) {
        return Ok(weights);
    }
    let budget = Budget::new(FIRING_WORK);
    let mut mixture = Mixture::default();
    let wanted = reactants.iter().map(|species| mixture.table.add(species)).sorted_unstable().collect_vec();
    let mut embeddings = vec![Vec::new(); index.class_count()];
    for &species in wanted.iter().dedup() {
        for embedding in index.embed(species, &mut mixture, &budget)? {
            embeddings[mixture.embeddings[embedding as usize].class as usize].push(embedding);
        }
    }
    let selections =
        index.classes_of(0).map(|(class, count)| Selection { count, items: &embeddings[class] }).collect_vec();
    let mut outcomes = Vec::new();
    choose(&selections, &Unlimited, &budget, |picks| {
        index.fire(0, picks, &mut mixture, &budget, |taken, made, weight| {
            if taken.iter().sorted_unstable().eq(&wanted) {
                outcomes.push((made.to_vec(), weight));
            }
            Ok(())
        })
    })?;
    for (made, weight) in outcomes {
        *weights.entry(Fingerprint::of_side(&mixture.table.reaction(&[], &made).right)).or_default() += weight;
    }
    Ok(weights)
}
