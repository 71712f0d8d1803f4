//! A rate that is "forwards less backwards", however it is spelt.
//!
//! Each part of the expression is split into what it adds and what it takes away. `-(3*[A::c] - [B::c])` adds `[B::c]`
//! and takes away `3*[A::c]`, and those are the rule's two rates.

use bcsl_model::spelling::written_rule;
use bcsl_model::{Kinetics, Model, Rule, Term, Written};
use bcsl_rewriting::overlaps;
use bcsl_syntax::ast::{Arrow, Expression, Postfix};
use bcsl_syntax::operator::Binding;
use bcsl_syntax::{Line, Name, Operator, Span};

use super::edit::Edit;
use super::rates::is_used_up;

/// Multiplying sums out can double the text at each level.
const LONGEST: usize = 20_000;

/// Some terms of one sign, and where their amounts are written.
#[derive(Clone)]
struct Half {
    written: Written,
    amounts: Vec<Span>,
}

#[derive(Clone)]
struct Split {
    /// What it adds, and what it takes away.
    halves: [Option<Half>; 2],
    whole: Half,
}

impl Half {
    fn apply(operator: Operator, operands: Vec<Half>) -> Half {
        match (operator, &operands[..]) {
            (Operator::Multiply, [one, other] | [other, one]) if one.written.text == "1" => other.clone(),
            // A product needs no parentheses to be multiplied.
            (Operator::Multiply, [left, right]) if right.written.binding == Binding::Product => {
                let flat = Written::atom(&right.written.text);
                Half::apply(operator, vec![left.clone(), Half { written: flat, ..right.clone() }])
            }
            _ => Half {
                amounts: operands.iter().flat_map(|operand| operand.amounts.iter().copied()).collect(),
                written: Written::apply(operator, operands.into_iter().map(|operand| operand.written)),
            },
        }
    }
}

fn sum(one: Option<Half>, other: Option<Half>) -> Option<Half> {
    one.into_iter().chain(other).reduce(|one, other| Half::apply(Operator::Add, vec![one, other]))
}

fn product(operator: Operator, one: &Option<Half>, other: &Option<Half>) -> Option<Half> {
    Some(Half::apply(operator, vec![one.clone()?, other.clone()?]))
}

impl Split {
    fn positive(whole: Half) -> Split {
        Split { halves: [Some(whole.clone()), None], whole }
    }

    /// `[A::c] - 1`, in `[A::c]*([A::c] - 1)`, counts pairs. It is no flux backwards.
    fn as_factor(&self, other: &Split) -> [Option<Half>; 2] {
        match &self.halves {
            [Some(added), Some(taken)]
                if taken.amounts.is_empty() && !added.amounts.is_empty() && !other.whole.amounts.is_empty() =>
            {
                [Some(self.whole.clone()), None]
            }
            halves => halves.clone(),
        }
    }

    fn apply(operator: Operator, operands: Vec<Split>) -> Split {
        let whole = Half::apply(operator, operands.iter().map(|operand| operand.whole.clone()).collect());
        let halves = match (operator, &operands[..]) {
            (Operator::Negate, [inner]) => [inner.halves[1].clone(), inner.halves[0].clone()],
            (Operator::Add | Operator::Subtract, [left, right]) => {
                let swap = usize::from(operator == Operator::Subtract);
                [0, 1].map(|side| sum(left.halves[side].clone(), right.halves[side ^ swap].clone()))
            }
            (Operator::Multiply, [left, right]) => {
                let first = left.as_factor(right);
                let second = right.as_factor(left);
                [0, 1].map(|side| {
                    sum(product(operator, &first[0], &second[side]), product(operator, &first[1], &second[1 - side]))
                })
            }
            (Operator::Divide, [left, right]) => match &right.halves {
                [None, negative] => [1, 0].map(|side| product(operator, &left.halves[side], negative)),
                _ => [0, 1].map(|side| product(operator, &left.halves[side], &Some(right.whole.clone()))),
            },
            _ => return Split::positive(whole),
        };
        Split { halves, whole }
    }
}

/// What a rate adds and what it takes away, if it does both.
fn halves(model: &Model, line: &Line, rate: &Expression) -> Option<[Half; 2]> {
    let definitions = &model.definitions;
    let is_negative =
        |name| !definitions.varies(name).at_all() && definitions.values.get(&name).is_some_and(|value| *value < 0.0);
    let has_minus = |element: &Postfix| match element {
        Postfix::Name(word) => is_negative(word.name),
        element => matches!(element, Postfix::Operator(Operator::Subtract | Operator::Negate)),
    };
    if !rate.postfix.iter().any(has_minus) {
        return None;
    }
    let plain = |written: Written| Half { written, amounts: Vec::new() };
    let mut stack: Vec<Split> = Vec::new();
    for element in &rate.postfix {
        let split = match element {
            Postfix::Number(number) => Split::positive(plain(Written::number(*number))),
            Postfix::Quantity(quantity) => Split::positive(plain(Written::atom(line.slice(quantity.span())))),
            Postfix::Name(word) => {
                let whole = plain(Written::atom(line.slice(word.span)));
                if is_negative(word.name) {
                    Split { halves: [None, Some(Half::apply(Operator::Negate, vec![whole.clone()]))], whole }
                } else {
                    Split::positive(whole)
                }
            }
            Postfix::Amount(complex) | Postfix::Unbracketed(complex) => Split::positive(Half {
                written: Written::atom(format!("[{}]", line.slice(complex.span))),
                amounts: vec![complex.span],
            }),
            Postfix::Total(complex) => {
                Split::positive(plain(Written::atom(format!("total({})", line.slice(complex.span)))))
            }
            Postfix::Call(call) => {
                let arguments = stack.split_off(stack.len().checked_sub(call.arguments.len())?);
                let amounts = arguments.into_iter().flat_map(|argument| argument.whole.amounts).collect();
                Split::positive(Half { written: Written::atom(line.slice(call.span)), amounts })
            }
            Postfix::Operator(operator) => {
                Split::apply(*operator, stack.split_off(stack.len().checked_sub(operator.arity())?))
            }
        };
        if split.halves.iter().flatten().chain([&split.whole]).any(|half| half.written.text.len() > LONGEST) {
            return None;
        }
        stack.push(split);
    }
    let [added, taken] = stack.pop()?.halves;
    Some([added?, taken?])
}

/// The arrow and the rate of a rule with one direction, and the rate's two halves, each of which stops with what it
/// uses up. Otherwise the difference is no pair of opposite fluxes.
fn net_rate(model: &Model, index: usize) -> Option<(Span, Span, [Half; 2])> {
    let line = &model.lines[index];
    let meaning = &model.meanings[index];
    let written = written_rule(line)?;
    let rule = meaning.rules.first().filter(|rule| rule.kinetics == Kinetics::Plain)?;
    let (Arrow::Forward, arrow) = written.arrow? else { return None };
    let [rate] = &written.rates[..] else { return None };
    let halves = halves(model, line, rate)?;
    if halves[1].amounts.is_empty() && (halves[0].amounts.is_empty() || !rule.right.is_empty()) {
        return None;
    }
    let reads = |half: &Half, term: &Term| {
        meaning.probes.iter().any(|probe| half.amounts.contains(&probe.span) && overlaps(&probe.complex, &term.complex))
    };
    let stops = |half: &Half, rule: &Rule| {
        rule.left.iter().enumerate().all(|(at, term)| reads(half, term) || !is_used_up(rule, at))
    };
    let backwards = Rule::new(rule.right.clone(), rule.left.clone(), false);
    (stops(&halves[0], rule) && stops(&halves[1], &backwards)).then_some((arrow, rate.span, halves))
}

pub fn is_net_rate(model: &Model, index: usize) -> bool {
    net_rate(model, index).is_some()
}

/// Writes the rate as `flux(…)`, which takes a rule with one reaction.
pub fn as_flux(model: &Model, index: usize) -> Option<Edit> {
    let (_, rate, _) = net_rate(model, index)?;
    let mut terms = model.meanings[index].rules.iter().flat_map(|rule| rule.left.iter().chain(&rule.right));
    let fits = terms.all(|term| model.signature.is_specified(&term.complex))
        && !model.definitions.functions.contains_key(&Name::new("flux"));
    fits.then(|| Edit::replace(index, rate, format!("flux({})", model.lines[index].slice(rate))))
}

/// Writes the rule as `<=>` with two rates, if that means the same.
pub fn split_net_rate(model: &Model, index: usize) -> Option<Vec<Edit>> {
    let (arrow, rate, [forward, backward]) = net_rate(model, index)?;
    let rules = &model.meanings[index].rules;
    if let (Some(regulation), Some(label)) = (&model.regulation, rules[0].label)
        && regulation.concerns(label)
    {
        return None;
    }
    let mut terms = rules.iter().flat_map(|rule| rule.left.iter().chain(&rule.right));
    let has_one_reaction = terms.all(|term| model.signature.is_specified(&term.complex));
    let keeps_agents = rules[0].pairs.iter().all(|pair| pair.left.is_some() && pair.right.is_some());
    if !has_one_reaction && !keeps_agents {
        return None;
    }
    let rates = format!("{} | {}", forward.written.text, backward.written.text);
    Some(vec![Edit::replace(index, arrow, "<=>"), Edit::replace(index, rate, rates)])
}
