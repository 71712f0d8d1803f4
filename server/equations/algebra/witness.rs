//! The search for a state at which two expressions differ by more than rounding can explain.

use bcsl_model::mix;
use bcsl_rewriting::{Budget, Work};
use bcsl_syntax::Operator;
use bcsl_syntax::operator::{Binding, Operands};
use itertools::Itertools;
use smallvec::SmallVec;

use super::TOLERANCE;
use super::case::{Case, Range};
use super::expression::{Expressions, Id, Node, Variable};

/// The bound on a rounding error is taken so many times, since it is of first order only.
const SAFETY: f64 = 50.0;
/// Smaller numbers are losing their digits.
const SMALLEST: f64 = 1e-280;
/// States are drawn around a size within so many powers of ten from 1.
const DECADES: f64 = 13.0;
/// Enough to narrow the way between two states down to rounding.
const BISECTIONS: usize = 50;
/// For each condition, so many ways between a state in which it holds and one in which it fails.
const CROSSINGS: usize = 4;

/// A value, with a bound on its rounding error. It is NaN if rounding decides a condition on the way.
#[derive(Clone, Copy)]
struct Estimate {
    value: f64,
    error: f64,
}

impl Estimate {
    const UNKNOWN: Estimate = Estimate { value: f64::NAN, error: f64::NAN };

    fn rounded(value: f64, error: f64) -> Estimate {
        Estimate { value, error: error + value.abs() * f64::EPSILON }
    }

    fn apply(operator: Operator, given: &[Estimate]) -> Estimate {
        if operator == Operator::If && !given[0].value.is_nan() {
            return given[if given[0].value == 0.0 { 2 } else { 1 }];
        }
        if !given.iter().all(|operand| operand.value.is_finite()) {
            return Estimate::UNKNOWN;
        }
        let values: Operands = std::array::from_fn(|place| given.get(place).map_or(0.0, |operand| operand.value));
        let value = operator.apply(values);
        if operator.is_switch() {
            let edge = if given.len() == 2 { values[1] } else { values[0].round() };
            let gap = (values[0] - edge).abs();
            let is_doubtful = gap > 0.0 && gap <= SAFETY * given.iter().map(|operand| operand.error).sum::<f64>();
            return if is_doubtful { Estimate::UNKNOWN } else { Estimate { value, error: 0.0 } };
        }
        let slopes = (operator.row().slopes)(values, value);
        let inherited = given.iter().zip(slopes).map(|(operand, slope)| (operand.error * slope).abs());
        Estimate::rounded(value, inherited.filter(|error| !error.is_nan()).sum())
    }
}

enum Instruction {
    Number(f64),
    /// With its place among the evaluator's variables.
    Variable(usize),
    Apply(Operator, SmallVec<[usize; 3]>),
    Sum(Vec<usize>),
}

/// Works out some expressions. A state has a value for each of its `variables`.
pub struct Evaluator {
    pub variables: Vec<Variable>,
    instructions: Vec<Instruction>,
    roots: Vec<usize>,
    results: Vec<Estimate>,
}

impl Evaluator {
    pub fn new(expressions: &Expressions, roots: &[Id]) -> Evaluator {
        let parts = expressions.parts(roots);
        let place = |id: &Id| parts.partition_point(|part| part < id);
        let mut variables = Vec::new();
        let mut instructions = Vec::with_capacity(parts.len());
        for &id in &parts {
            instructions.push(match expressions.node(id) {
                Node::Number(bits) => Instruction::Number(f64::from_bits(*bits)),
                Node::Variable(variable) => {
                    variables.push(*variable);
                    Instruction::Variable(variables.len() - 1)
                }
                Node::Apply(operator, operands) => Instruction::Apply(*operator, operands.iter().map(place).collect()),
                Node::Sum(terms) => Instruction::Sum(terms.iter().map(place).collect()),
            });
        }
        Evaluator { variables, instructions, roots: roots.iter().map(place).collect(), results: Vec::new() }
    }

    fn run(&mut self, state: &[f64]) {
        self.results.clear();
        for instruction in &self.instructions {
            let result = match instruction {
                Instruction::Number(number) => Estimate::rounded(*number, 0.0),
                Instruction::Variable(place) => Estimate { value: state[*place], error: 0.0 },
                Instruction::Apply(operator, operands) => {
                    let given: SmallVec<[Estimate; 3]> = operands.iter().map(|&place| self.results[place]).collect();
                    Estimate::apply(*operator, &given)
                }
                Instruction::Sum(terms) => {
                    let add = |sum: Estimate, term: Estimate| {
                        Estimate::rounded(sum.value + term.value, sum.error + term.error)
                    };
                    terms.iter().map(|&place| self.results[place]).fold(Estimate::rounded(0.0, 0.0), add)
                }
            };
            self.results.push(result);
        }
    }

    /// Of the first expression. It is 0 if it is no larger than its rounding error.
    pub fn value(&mut self, state: &[f64]) -> f64 {
        self.run(state);
        let Estimate { value, error } = self.results[self.roots[0]];
        if value.abs() <= SAFETY * error { 0.0 } else { value }
    }
}

pub struct Search<'a> {
    expressions: &'a Expressions,
    evaluator: Evaluator,
    /// The sizes of the numbers in the expressions. Near these, something is likely to happen.
    landmarks: Vec<f64>,
    draws: u64,
    budget: &'a Budget,
    /// At how many states both were the same number, and not 0.
    pub agreements: usize,
    /// The second over the first, at the first state where they differ and neither is 0.
    pub ratio: Option<f64>,
}

impl<'a> Search<'a> {
    pub fn new(expressions: &'a Expressions, pair: [Id; 2], budget: &'a Budget) -> Search<'a> {
        let evaluator = Evaluator::new(expressions, &pair);
        let size = |instruction: &Instruction| match instruction {
            Instruction::Number(number) if number.is_normal() => Some(number.abs()),
            _ => None,
        };
        let landmarks = evaluator.instructions.iter().filter_map(size).chain([1.0]).collect();
        Search { expressions, evaluator, landmarks, draws: 0, budget, agreements: 0, ratio: None }
    }

    /// From 0 to 1. The draws are always the same, and so is the verdict.
    fn share(&mut self) -> f64 {
        self.draws += 1;
        (mix(self.draws) >> 11) as f64 / (1u64 << 53) as f64
    }

    fn landmark(&mut self) -> f64 {
        let place = (self.share() * self.landmarks.len() as f64) as usize;
        self.landmarks[place]
    }

    fn value_in(&mut self, range: Range, usual: f64) -> f64 {
        let spread = 10f64.powf(2.0 * self.share() - 1.0);
        let distance = if self.share() < 0.7 { usual * spread } else { self.landmark() * spread.powf(self.share()) };
        match (range.low.is_finite(), range.high.is_finite()) {
            (true, true) => range.low + self.share() * (range.high - range.low),
            (true, false) => range.low + distance,
            (false, true) => range.high - distance,
            (false, false) => distance * if self.share() < 0.3 { -1.0 } else { 1.0 },
        }
    }

    fn draw(&mut self, case: &Case) -> Vec<f64> {
        let usual = if self.share() < 0.5 { self.landmark() } else { 10f64.powf(DECADES * (2.0 * self.share() - 1.0)) };
        let variables = self.evaluator.variables.clone();
        variables.iter().map(|&variable| self.value_in(case.range(variable, self.expressions), usual)).collect()
    }

    fn differs_at(&mut self, state: &[f64]) -> Work<bool> {
        self.budget.spend(self.evaluator.instructions.len())?;
        self.evaluator.run(state);
        let [one, other] = [0, 1].map(|root| self.evaluator.results[self.evaluator.roots[root]]);
        let size = one.value.abs().max(other.value.abs());
        let allowed = TOLERANCE * size + SAFETY * (one.error + other.error) + SMALLEST;
        let gap = (one.value - other.value).abs();
        if gap.is_finite() && gap > allowed {
            self.ratio = self.ratio.or(Some(other.value / one.value).filter(|ratio| ratio.is_normal()));
            return Ok(true);
        }
        self.agreements += usize::from(gap <= allowed && allowed < 2.0 * TOLERANCE * size);
        Ok(false)
    }

    pub fn finds_in(&mut self, case: &Case, states: usize) -> Work<bool> {
        for _ in 0..states {
            let state = self.draw(case);
            if self.differs_at(&state)? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Looks on both sides of where each condition switches, since two thresholds may lie close together.
    pub fn finds_at_switches(&mut self, states: usize) -> Work<bool> {
        let is_comparison = |instruction: &Instruction| matches!(instruction, Instruction::Apply(operator, _) if operator.binding() == Binding::Comparison);
        let comparisons: Vec<usize> = self.evaluator.instructions.iter().positions(is_comparison).collect();
        for comparison in comparisons {
            let mut sides = [Vec::new(), Vec::new()];
            for _ in 0..states {
                let state = self.draw(&Case::default());
                if self.differs_at(&state)? {
                    return Ok(true);
                }
                sides[usize::from(self.evaluator.results[comparison].value == 1.0)].push(state);
            }
            let [failing, holding] = sides;
            for ends in failing.into_iter().zip(holding).take(CROSSINGS) {
                if self.finds_between(ends.into(), comparison)? {
                    return Ok(true);
                }
            }
        }
        Ok(false)
    }

    /// The comparison fails at the first end, and holds at the second.
    fn finds_between(&mut self, mut ends: [Vec<f64>; 2], comparison: usize) -> Work<bool> {
        let between = |(one, other): (&f64, &f64)| {
            if one.min(*other) > 0.0 { one.sqrt() * other.sqrt() } else { one.midpoint(*other) }
        };
        for _ in 0..BISECTIONS {
            let middle: Vec<f64> = ends[0].iter().zip(&ends[1]).map(between).collect();
            if self.differs_at(&middle)? {
                return Ok(true);
            }
            ends[usize::from(self.evaluator.results[comparison].value == 1.0)] = middle;
        }
        Ok(false)
    }
}
