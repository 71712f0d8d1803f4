//! The values at time 0, as numbers. They choose between ways to write a thing that mean the same for any values.
//!
//! A modeller may give each parameter and each init another value, so only a literal may decide what the text means.

use bcsl_syntax::Operator;
use rustc_hash::FxHashMap;

use crate::math::Math;
use crate::sbml::Model;

/// Functions that call functions can make a short formula very long. Its value is then left unknown.
const MOST_CALLS: usize = 200;
const MOST_DEPTH: usize = 1_000;

pub struct Values<'a> {
    model: &'a Model,
    known: FxHashMap<&'a str, f64>,
}

type Arguments<'a> = [(&'a str, f64)];

impl<'a> Values<'a> {
    pub fn of(model: &'a Model) -> Values<'a> {
        let mut values = Values { model, known: FxHashMap::default() };
        for &symbol in &model.start_order {
            if let Some(value) = model.start_formula(symbol).and_then(|formula| values.value(&formula.math)) {
                values.known.insert(model.id(symbol), value);
            }
        }
        values
    }

    pub fn get(&self, id: &str) -> Option<f64> {
        self.known.get(id).copied()
    }

    pub fn value(&self, math: &Math) -> Option<f64> {
        self.work_out(math, &[], &mut 0, 0)
    }

    /// Its value at time 0, if that rests on nothing that can be given another.
    pub fn literal(&self, math: &Math) -> Option<f64> {
        if math.inputs().all(|id| id.is_none()) { self.value(math) } else { None }
    }

    /// Whether a condition is false at time 0 for any values.
    pub fn is_false_at_start(&self, condition: &Math) -> bool {
        match condition {
            Math::Apply(Operator::And, parts) => parts.iter().any(|part| self.is_false_at_start(part)),
            Math::Apply(Operator::Or, parts) => parts.iter().all(|part| self.is_false_at_start(part)),
            _ => self.literal(condition) == Some(0.0),
        }
    }

    fn work_out(&self, math: &Math, arguments: &Arguments, calls: &mut usize, depth: usize) -> Option<f64> {
        if depth > MOST_DEPTH || *calls > MOST_CALLS {
            return None;
        }
        let operands = math.operands().iter().map(|operand| self.work_out(operand, arguments, calls, depth + 1));
        let operands: Vec<f64> = operands.collect::<Option<_>>()?;
        match math {
            Math::Number(number) => Some(*number),
            Math::Time => Some(0.0),
            Math::Name(id) => arguments.iter().find(|(name, _)| name == id).map(|&(_, value)| value).or(self.get(id)),
            Math::Apply(operator, _) => apply(*operator, &operands),
            Math::Call(id, _) => {
                *calls += 1;
                let function = self.model.function(id)?;
                let given: Vec<_> = function.arguments.iter().map(String::as_str).zip(operands).collect();
                self.work_out(&function.body.math, &given, calls, depth + 1)
            }
            Math::RateOf(_) | Math::Held(_) => None,
        }
    }
}

fn apply(operator: Operator, operands: &[f64]) -> Option<f64> {
    match (operator, operands) {
        (Operator::If, _) => operands.chunks(2).find(|piece| piece.len() == 1 || piece[0] != 0.0)?.last().copied(),
        (_, &[only]) if operator.arity() == 1 => Some(operator.apply([only, 0.0, 0.0])),
        _ => operands.iter().copied().reduce(|left, right| operator.apply([left, right, 0.0])),
    }
}
