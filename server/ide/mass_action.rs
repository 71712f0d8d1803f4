//! Mass action as it is written: as a product of amounts, or as `mass(k)`.
//!
//! The two mean the same only where each choice of molecules has the same number of ways, and no molecule fits two
//! reactants. For `2 A::c`, no product is right for both ODEs, which have the square, and single molecules.

use bcsl_equations::{Factor, Product, Tree};
use bcsl_model::spelling::{value_of, written_rule};
use bcsl_model::{Kinetics, Model, Rule, Sharing, Term, Written};
use bcsl_rewriting::{Budget, Count, constant_ways, count, overlaps};
use bcsl_syntax::ast::{Expression, Postfix};
use bcsl_syntax::tree::{Kind, Node, walk};
use bcsl_syntax::{Name, Operator, parse_line, plain};
use itertools::Itertools;

use super::edit::Edit;

const WORK: u64 = 100_000;
/// Each two of them are compared.
const MOST_REACTANTS: usize = 20;

/// Whether no function of the file hides it.
pub fn has_mass(model: &Model) -> bool {
    !model.definitions.functions.contains_key(&Name::new("mass"))
}

/// A rate's text as a tree. Parentheses and powers stay in one piece, since what is left is written again as it stands.
struct Text<'t>(&'t str);

impl<'t> Tree for Text<'t> {
    type Node = Node<'t>;

    fn operation(&self, node: Node<'t>) -> Option<(Operator, Vec<Node<'t>>)> {
        let [left, sign, right] = node.children().collect_array().filter(|_| node.kind() == Kind::Binary)?;
        let operator = Operator::infix(&plain(&self.0[sign.span().range()]))?;
        matches!(operator, Operator::Multiply | Operator::Divide | Operator::Power)
            .then(|| (operator, vec![left, right]))
    }

    fn literal(&self, node: Node<'t>) -> Option<f64> {
        self.0[node.span().range()].parse().ok()
    }
}

/// The rate's text, or what stands in its `mass`, without one factor for the amount of each of these reactants. None if one is no factor.
pub fn without_factors(
    model: &Model,
    index: usize,
    rule: &Rule,
    rate: &Expression,
    reactants: &[&Term],
) -> Option<String> {
    let line = &model.lines[index];
    if reactants.is_empty() {
        return Some(line.slice(rate.span).into());
    }
    let (_, nodes) = parse_line(line.section, &line.text);
    let node = walk(&nodes, |node, _| (node.kind() == Kind::Rate && node.span() == rate.span).then_some(node))?;
    let mut whole = node.children().next().unwrap_or(node);
    if rule.kinetics == Kinetics::Mass {
        whole = whole.children().find(|child| !matches!(child.kind(), Kind::FunctionName | Kind::Mark))?;
    }
    let mut product = Product::of(&Text(&line.text), whole);
    for reactant in reactants {
        let is_its_amount = |factor: &Factor<Node>| {
            let span = factor.base.span();
            let Some(written) = rate.complexes().find(|complex| span.contains(complex.span)) else { return false };
            let is_whole = line.text[span.start()..written.span.start()].trim() == "["
                && line.text[written.span.end()..span.end()].trim() == "]";
            let pattern = model.scope().complex(written, value_of(line, rule));
            !factor.divides
                && factor.power > 0
                && is_whole
                && pattern.is_ok_and(|pattern| model.canonical(&pattern) == model.canonical(&reactant.complex))
        };
        let place = product.factors.iter().position(is_its_amount)?;
        let factor = &mut product.factors[place];
        factor.node = factor.base;
        factor.power -= 1;
        if factor.power == 0 {
            product.factors.remove(place);
        }
    }
    let mut signed = String::new();
    for factor in &product.factors {
        signed.push(if factor.divides { '/' } else { '*' });
        signed.push_str(line.slice(factor.node.span()));
        if factor.power > 1 && factor.node.span() == factor.base.span() {
            signed += &format!("**{}", factor.power);
        }
    }
    Some(signed.strip_prefix('*').map_or(format!("1{signed}"), String::from))
}

/// By how much `mass(k)` is faster than k times the amounts, if the two can mean the same.
fn factor_between(model: &Model, rule: &Rule, sharing: Sharing) -> Option<f64> {
    let is_apart = rule.left.len() <= MOST_REACTANTS
        && rule.left.iter().tuple_combinations().all(|(one, other)| !overlaps(&one.complex, &other.complex));
    let is_shared =
        || sharing == Sharing::Shared || count(&[rule], &model.signature, 2, &Budget::new(WORK)) == Count::Exactly(1);
    if !is_apart || !is_shared() {
        return None;
    }
    let (ways, symmetries) = constant_ways(rule, &model.signature)?;
    Some(ways / symmetries).filter(|factor| factor.is_normal())
}

/// Rewrites each rate of the line for which all values of the variable give one text.
fn rewritten(model: &Model, index: usize, text: impl Fn(&Rule, &Expression) -> Option<String>) -> Option<Edit> {
    let line = &model.lines[index];
    let rules = &model.meanings[index].rules;
    let written = written_rule(line).filter(|_| !rules.is_empty() && has_mass(model))?;
    let mut rates = Vec::new();
    let mut is_changed = false;
    for backward in [false, true].into_iter().take(1 + usize::from(written.is_two_way())) {
        let rate = written.directed_rate(backward)?;
        let mut texts = rules.iter().filter(|rule| rule.backward == backward).map(|rule| text(rule, rate));
        let new = texts.all_equal_value().ok().flatten();
        is_changed |= new.is_some();
        rates.push(new.unwrap_or_else(|| line.slice(rate.span).into()));
    }
    is_changed.then(|| {
        Edit::replace(index, written.rates[0].span.to(written.rates[written.rates.len() - 1].span), rates.join(" | "))
    })
}

pub fn to_mass(model: &Model, index: usize, sharing: Sharing) -> Option<Edit> {
    rewritten(model, index, |rule, rate| {
        if rule.kinetics != Kinetics::Plain || rate.complexes().count() < rule.left.len() {
            return None;
        }
        // Without reactants, a rate that bends is no mass action to anybody.
        if rule.left.is_empty() && rate.postfix.len() > 1 {
            return None;
        }
        let factor = factor_between(model, rule, sharing)?;
        let constant = without_factors(model, index, rule, rate, &rule.left.iter().collect_vec())?;
        let factor_text = Written::number(factor).text;
        Some(match constant.strip_prefix(&format!("{factor_text}*")) {
            _ if factor == 1.0 => format!("mass({constant})"),
            Some(rest) => format!("mass({rest})"),
            None => format!("mass({constant}/{factor_text})"),
        })
    })
}

pub fn from_mass(model: &Model, index: usize, sharing: Sharing) -> Option<Edit> {
    let line = &model.lines[index];
    rewritten(model, index, |rule, rate| {
        let argument = line.slice(*rate.outer_call().filter(|_| rule.kinetics == Kinetics::Mass)?.arguments.first()?);
        let factor = factor_between(model, rule, sharing)?;
        let is_sum =
            matches!(rate.postfix.iter().nth_back(1), Some(Postfix::Operator(Operator::Add | Operator::Subtract)));
        let constant = if is_sum { format!("({argument})") } else { argument.into() };
        let amounts = rule.left.iter().map(|term| format!("[{}]", line.slice(term.span)));
        let product = std::iter::once(constant).chain(amounts).join("*");
        Some(if factor == 1.0 { product } else { format!("{}*{product}", Written::number(factor).text) })
    })
}
