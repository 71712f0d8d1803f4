//! A formula for what an instrument reads, or for its noise.

use bcsl_syntax::Operator;
use bcsl_syntax::operator::Interval;

use crate::program::{Instruction, Program, Register};

#[derive(Clone, Copy, PartialEq)]
pub enum Input {
    Number(f64),
    Time,
    /// These two are by their places in the design.
    Series(usize),
    Parameter(usize),
    /// By its place among those that each measurement fills in.
    Placeholder(usize),
}

/// Each input and each operation fills a register, and the last one holds the value.
#[derive(Clone, Default)]
pub struct Expression {
    inputs: Vec<(usize, Input)>,
    program: Program,
}

impl Expression {
    pub fn of(input: Input) -> Expression {
        Expression { inputs: vec![(0, input)], program: Program::default() }
    }

    fn registers(&self) -> usize {
        self.inputs.len() + self.program.instructions.len()
    }

    /// Adds an input, and gives its register.
    pub fn read(&mut self, input: Input) -> usize {
        let register = self.registers();
        self.inputs.push((register, input));
        register
    }

    pub fn apply(&mut self, operator: Operator, operands: &[usize]) -> usize {
        let register = self.registers();
        let from = std::array::from_fn(|place| *operands.get(place).unwrap_or(&operands[0]) as Register);
        self.program.instructions.push(Instruction { operator, to: register as Register, from });
        register
    }

    pub fn inputs(&self) -> impl Iterator<Item = Input> {
        self.inputs.iter().map(|&(_, input)| input)
    }

    pub fn is_bare(&self) -> bool {
        self.registers() == 1
    }

    /// Leaves the registers filled.
    pub fn evaluate(&self, value_of: impl Fn(Input) -> f64, registers: &mut Vec<f64>) -> f64 {
        registers.resize(self.registers(), 0.0);
        for &(register, input) in &self.inputs {
            registers[register] = value_of(input);
        }
        self.program.run(&[], registers);
        registers[self.registers() - 1]
    }

    /// How fast the value may change with the series, while each other input is within its range. It is infinite unless
    /// the value is a sum of multiples of them.
    pub fn steepest(&self, range_of: impl Fn(Input) -> Interval) -> f64 {
        let mut ranges = vec![Interval::ANY; self.registers()];
        let mut slopes = vec![0.0; self.registers()];
        for &(register, input) in &self.inputs {
            ranges[register] = range_of(input);
            slopes[register] = f64::from(matches!(input, Input::Series(_)));
        }
        self.program.bound_from_loads(&mut ranges);
        for &Instruction { operator, to, from } in &self.program.instructions {
            let [first, second, third] = from.map(|from| slopes[from as usize]);
            let [left, right, _] = from.map(|from| ranges[from as usize]);
            let largest = |range: Interval| range.low.abs().max(range.high.abs());
            slopes[to as usize] = match operator {
                _ if first + second + third == 0.0 => 0.0,
                Operator::Add | Operator::Subtract => first + second,
                Operator::Negate => first,
                Operator::Multiply if second == 0.0 => first * largest(right),
                Operator::Multiply if first == 0.0 => second * largest(left),
                Operator::Divide if second == 0.0 && right.low > 0.0 => first / right.low,
                _ => f64::INFINITY,
            };
        }
        let steepest = slopes[self.registers() - 1];
        if steepest.is_nan() { f64::INFINITY } else { steepest }
    }

    /// After `evaluate`: calls `take` with each input and how fast the value changes with it, unless that is 0.
    pub fn differentiate(&self, registers: &[f64], slopes: &mut Vec<f64>, mut take: impl FnMut(Input, f64)) {
        slopes.clear();
        slopes.resize(self.registers(), 0.0);
        self.program.differentiate(self.registers() as Register - 1, registers, slopes);
        for &(register, input) in self.inputs.iter().rev() {
            if slopes[register] != 0.0 {
                take(input, slopes[register]);
            }
        }
    }
}
