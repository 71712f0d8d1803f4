//! The constant of a mass-action reaction, as a number times the rest.

use bcsl_base::phrases::rounded;
use bcsl_model::{Formula, Model, Token};
use bcsl_syntax::{Name, Operator};
use itertools::Itertools;

use crate::written::as_fraction;
use crate::{FormulaTree, Product, Tree};

/// The last digit of a quotient is a rounding error.
const DIGITS: usize = 15;
/// A larger one is no statistical factor, and reads better as a decimal.
const LARGEST_DENOMINATOR: f64 = 144.0;

/// Statistical factors are quotients of small numbers, so only rounding parts two that are the same.
const TOLERANCE: f64 = 1e-12;

/// The flux is this times the amount of each reactant.
#[derive(Clone, Debug, Default)]
pub struct Constant {
    pub number: f64,
    /// In the order of the text, each with whether it divides.
    factors: Vec<(bool, Formula)>,
    /// Equal for constants that differ only in their number.
    pub key: String,
    /// In the order of the key.
    pub parameters: Vec<Name>,
    /// Whether it was written with more numbers than it needs, as `2*0.5*k` is.
    pub is_untidy: bool,
    /// The numbers with a unit that went into `number`, each with whether it divides.
    quantities: Vec<(bool, Quantity)>,
    /// Those within `factors`.
    inner_quantities: Vec<Quantity>,
}

/// A number that was written with a unit.
#[derive(Clone, Debug)]
pub struct Quantity {
    /// In the model's units.
    pub value: f64,
    pub text: String,
}

impl Quantity {
    /// A formula has no units, so its text stands there as a name.
    fn as_name(&self) -> Formula {
        Formula::name(Name::new(&self.text))
    }
}

fn take(quantities: &mut Vec<Quantity>, value: f64) -> Option<Quantity> {
    Some(quantities.remove(quantities.iter().position(|quantity| quantity.value == value)?))
}

/// Which parameters of equal value count as one.
#[derive(Clone, Copy, Default)]
pub enum Merging<'a> {
    #[default]
    None,
    /// Not these, which get other values from elsewhere.
    AllBut(&'a [Name]),
}

/// Each parameter that may merge and has one lasting value is named by that. It is still no plain number.
fn factor_key(factor: &Formula, model: &Model, merging: Merging) -> String {
    let Merging::AllBut(apart) = merging else { return factor.text() };
    let valued = |token: &Token| match token {
        Token::Parameter(name) if !model.definitions.varies(*name).at_all() && !rests_on(*name, apart, model) => {
            model.definitions.values.get(name).map(|value| Formula::name(Name::new(&format!("${value:e}"))))
        }
        _ => None,
    };
    factor.clone().replacing(valued).text()
}

fn rests_on(name: Name, others: &[Name], model: &Model) -> bool {
    let mut seen = vec![name];
    let mut next = 0;
    while let Some(&name) = seen.get(next).filter(|_| !others.is_empty()) {
        if others.contains(&name) {
            return true;
        }
        let formula = model.definitions.formula(name).unwrap_or_default();
        let new = formula.parameters().filter(|name| !seen.contains(name)).unique().collect_vec();
        seen.extend(new);
        next += 1;
    }
    false
}

pub fn are_equal(one: f64, other: f64) -> bool {
    (one - other).abs() <= TOLERANCE * one.abs()
}

impl Constant {
    /// That of a reaction without a rate.
    pub fn absent(number: f64) -> Constant {
        Constant { number, key: "?".into(), ..Constant::default() }
    }

    pub fn is_absent(&self) -> bool {
        self.key == "?"
    }

    /// `written` has the numbers of the formula that have a unit.
    pub fn new(formula: &Formula, mut written: Vec<Quantity>, model: &Model, merging: Merging) -> Constant {
        let tree = FormulaTree::new(formula);
        let product = Product::of(&tree, formula.0.len() - 1);
        let mut number = if product.is_negative { -1.0 } else { 1.0 };
        let mut factors = Vec::new();
        let all_count = product.factors.len();
        let mut quantities = Vec::new();
        for factor in product.factors {
            let literal = tree.literal(factor.node).filter(|literal| literal.is_normal());
            quantities.extend(literal.and_then(|value| take(&mut written, value)).map(|found| (factor.divides, found)));
            match literal {
                Some(literal) if factor.divides => number /= literal,
                Some(literal) => number *= literal,
                None => factors.push((factor.divides, tree.formula(factor.node))),
            }
        }
        let keyed = factors.iter().map(|(divides, factor)| ((*divides, factor_key(factor, model, merging)), factor));
        let keyed = keyed.sorted_by(|one, other| one.0.cmp(&other.0)).collect_vec();
        let key =
            keyed.iter().map(|((divides, key), _)| format!("{}({key})", if *divides { '/' } else { '*' })).join("");
        let parameters = keyed.iter().flat_map(|(_, factor)| factor.parameters()).collect();
        let is_untidy =
            !factors.is_empty() && all_count > factors.len() + usize::from(number != 1.0) && quantities.is_empty();
        Constant { number, factors, key, parameters, is_untidy, quantities, inner_quantities: written }
    }

    pub fn times(&self, factor: f64) -> Constant {
        Constant { number: self.number * factor, ..self.clone() }
    }

    /// Its parameters that another constant of the same key calls otherwise, each with that name.
    pub fn replaced_in(&self, other: &Constant) -> impl Iterator<Item = (Name, Name)> {
        let pairs = self.parameters.iter().copied().zip(other.parameters.iter().copied());
        pairs.filter(|(own, _)| !other.parameters.contains(own))
    }

    /// Only to be written: each number that had a unit stands there as it did.
    pub fn formula(&self) -> Formula {
        let mut number = self.number;
        let mut factors = Vec::new();
        for (divides, quantity) in &self.quantities {
            number = if *divides { number * quantity.value } else { number / quantity.value };
            factors.push((*divides, quantity.as_name()));
        }
        let mut inner = self.inner_quantities.clone();
        let mut with_unit = |token: &Token| match token {
            Token::Number(value) => take(&mut inner, *value).map(|quantity| quantity.as_name()),
            _ => None,
        };
        factors
            .extend(self.factors.iter().map(|(divides, factor)| (*divides, factor.clone().replacing(&mut with_unit))));
        factors.sort_by_key(|(divides, _)| *divides && !self.quantities.is_empty());
        Constant { number, factors, ..Constant::default() }.product()
    }

    fn product(&self) -> Formula {
        let decimal = (rounded(self.number, DIGITS).parse().unwrap_or(self.number), 1.0);
        let is_handy = |(_, below): &(f64, f64)| *below <= LARGEST_DENOMINATOR && !self.factors.is_empty();
        let (numerator, denominator) = as_fraction(self.number).filter(is_handy).unwrap_or(decimal);
        let mut factors = self.factors.iter().cloned().peekable();
        let leading = factors.next_if(|(divides, _)| numerator == 1.0 && !divides);
        let mut formula = leading.map_or(Formula::number(numerator), |(_, factor)| factor);
        for (divides, factor) in factors.chain((denominator != 1.0).then(|| (true, Formula::number(denominator)))) {
            formula = formula.combine(if divides { Operator::Divide } else { Operator::Multiply }, factor);
        }
        formula
    }
}
