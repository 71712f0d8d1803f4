//! Formulas as text. BCSL keeps conditions and numbers apart, which SBML does not.

use bcsl_model::Written;
use bcsl_syntax::Operator::{self, *};

use super::holding::Holding;
use super::names::{Names, stand_in_compartment};
use crate::math::{Math, ONE, ZERO};
use crate::sbml::{Function, Kind, Model};

#[derive(Clone, Copy)]
pub struct Writer<'a> {
    model: &'a Model,
    holding: &'a Holding<'a>,
    pub names: &'a Names,
    /// Where the agents are that are no species.
    home: &'a str,
    /// Within a function, each name is an argument.
    is_in_function: bool,
}

/// The model's compartment, if it has exactly one.
pub fn home(model: &Model) -> String {
    let mut compartments = model.quantities.iter().filter(|quantity| matches!(quantity.kind, Kind::Compartment));
    match (compartments.next(), compartments.next()) {
        (Some(only), None) if only.rule.is_none() => only.id.clone(),
        _ => stand_in_compartment(),
    }
}

/// What is left of a term without its minus sign, if it starts with one.
fn negated(term: &Math) -> Option<Math> {
    match term {
        Math::Number(number) if *number < 0.0 => Some(Math::Number(-number)),
        Math::Apply(Negate, only) => Some(only[0].clone()),
        Math::Apply(operator @ (Multiply | Divide), operands) => {
            let first = negated(&operands[0])?;
            Some(Math::apply(*operator, [&[first], &operands[1..]].concat()))
        }
        _ => None,
    }
}

impl<'a> Writer<'a> {
    pub fn new(model: &'a Model, holding: &'a Holding<'a>, names: &'a Names, home: &'a str) -> Writer<'a> {
        Writer { model, holding, names, home, is_in_function: false }
    }

    /// `S::cell`
    pub fn agent(&self, id: &str) -> String {
        let species = self.model.quantity(id).and_then(|quantity| quantity.species());
        let compartment = species.map_or(self.home, |species| &species.compartment);
        format!("{}::{}", self.names.get(id), self.names.get(compartment))
    }

    /// The whole value of a definition or an observable, where the bare name of an agent would mean the agent.
    pub fn value(&self, math: &Math) -> String {
        match math {
            Math::Name(id) if self.holding.is_agent(id) && !self.holding.stands_for_itself(id) => {
                format!("1*{}", self.names.get(id))
            }
            _ => self.number(math).text,
        }
    }

    pub fn function(&self, function: &Function) -> String {
        let body = Writer { is_in_function: true, ..*self }.number(&function.body.math).text;
        match self.names.get(&function.id) {
            name if function.arguments.is_empty() => format!("{name} = {body}"),
            name => format!("{name}({}) = {body}", function.arguments.join(", ")),
        }
    }

    pub fn number(&self, math: &Math) -> Written {
        match math {
            Math::Number(number) => Written::number(*number),
            Math::Time => Written::atom("time"),
            Math::Name(id) if self.is_in_function => Written::atom(id),
            Math::Name(id) if self.holding.stands_for_itself(id) => Written::atom(format!("[{}]", self.agent(id))),
            Math::Held(id) => Written::atom(format!("[{}]", self.agent(id))),
            Math::Call(id, arguments) if !arguments.is_empty() => {
                let arguments: Vec<_> = arguments.iter().map(|argument| self.number(argument).text).collect();
                Written::atom(format!("{}({})", self.names.get(id), arguments.join(", ")))
            }
            Math::Name(id) | Math::Call(id, _) | Math::RateOf(id) => Written::atom(self.names.get(id)),
            Math::Apply(operator, _) if operator.is_condition() => {
                Written::apply(If, [self.condition(math), self.number(&ONE), self.number(&ZERO)])
            }
            Math::Apply(If, pieces) => {
                let is_condition = |at: usize| at.is_multiple_of(2) && at + 1 < pieces.len();
                let write = |(at, piece)| if is_condition(at) { self.condition(piece) } else { self.number(piece) };
                Written::apply(If, pieces.iter().enumerate().map(write))
            }
            Math::Apply(Add | Subtract, _) => self.sum(None, math),
            Math::Apply(Multiply | Divide, _) => self.product(None, math),
            // `-a*b` is `-(a*b)`.
            Math::Apply(Negate, only) if matches!(only[0], Math::Apply(Multiply | Divide, _)) => {
                let Math::Apply(operator, operands) = &only[0] else { return self.number(&only[0]) };
                let first = Math::apply(Negate, [operands[0].clone()]);
                self.number(&Math::Apply(*operator, [&[first], &operands[1..]].concat()))
            }
            Math::Apply(operator, operands) => Written::apply(*operator, operands.iter().map(|part| self.number(part))),
        }
    }

    pub fn condition(&self, math: &Math) -> Written {
        match math {
            Math::Apply(operator @ (And | Or), operands) => {
                let join = |left, right| Written::apply(*operator, [left, right]);
                let mut flat =
                    operands.iter().flat_map(|part| linked(*operator, part)).map(|part| self.condition(part));
                let first = flat.next().unwrap_or(Written::atom(""));
                flat.fold(first, join)
            }
            Math::Apply(Not, only) => Written::apply(Not, [self.condition(&only[0])]),
            Math::Apply(operator, pair) if operator.is_condition() => {
                Written::apply(*operator, pair.iter().map(|side| self.number(side)))
            }
            number => Written::apply(Unequal, [self.number(number), self.number(&ZERO)]),
        }
    }

    /// With `math` added to what is written so far, and no parentheses that change nothing.
    fn sum(&self, so_far: Option<Written>, math: &Math) -> Written {
        match (so_far, math) {
            (so_far, Math::Apply(Add, terms)) => {
                terms[1..].iter().fold(self.sum(so_far, &terms[0]), |left, term| self.sum(Some(left), term))
            }
            // A later difference keeps its parentheses: `abs(a - b) + (a - b)` can be exactly 0, and is not without them.
            (None, Math::Apply(Subtract, pair)) => Written::apply(Subtract, pair.iter().map(|side| self.number(side))),
            (None, term) => self.number(term),
            (Some(left), term) => match negated(term) {
                Some(rest) => Written::apply(Subtract, [left, self.number(&rest)]),
                None => Written::apply(Add, [left, self.number(term)]),
            },
        }
    }

    /// As `sum`.
    fn product(&self, so_far: Option<Written>, math: &Math) -> Written {
        match (so_far, math) {
            (so_far, Math::Apply(Multiply, factors)) => {
                let first = self.product(so_far, &factors[0]);
                factors[1..].iter().fold(first, |left, factor| self.product(Some(left), factor))
            }
            (Some(left), Math::Apply(Divide, pair)) if pair[0] == ONE => {
                Written::apply(Divide, [left, self.number(&pair[1])])
            }
            (so_far, Math::Apply(Divide, pair)) => {
                Written::apply(Divide, [self.product(so_far, &pair[0]), self.number(&pair[1])])
            }
            (None, factor) => self.number(factor),
            (Some(left), factor) => Written::apply(Multiply, [left, self.number(factor)]),
        }
    }
}

/// The operands of `a & (b & c)`, as one list.
fn linked(operator: Operator, math: &Math) -> Vec<&Math> {
    match math {
        Math::Apply(inner, operands) if *inner == operator => {
            operands.iter().flat_map(|operand| linked(operator, operand)).collect()
        }
        other => vec![other],
    }
}
