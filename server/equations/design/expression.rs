//! A formula for what an instrument reads, or for its noise.

use bcsl_syntax::Operator;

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

#[derive(Clone)]
enum Step {
    Read(Input),
    Apply(Operator, [usize; 3]),
}

/// Its value is that of its last step.
#[derive(Clone, Default)]
pub struct Expression {
    steps: Vec<Step>,
}

impl Expression {
    pub fn of(input: Input) -> Expression {
        Expression { steps: vec![Step::Read(input)] }
    }

    /// Adds a step, and gives its place.
    pub fn read(&mut self, input: Input) -> usize {
        self.steps.push(Step::Read(input));
        self.steps.len() - 1
    }

    pub fn apply(&mut self, operator: Operator, operands: &[usize]) -> usize {
        self.steps.push(Step::Apply(operator, std::array::from_fn(|at| *operands.get(at).unwrap_or(&operands[0]))));
        self.steps.len() - 1
    }

    pub fn inputs(&self) -> impl Iterator<Item = Input> {
        self.steps.iter().filter_map(|step| if let Step::Read(input) = step { Some(*input) } else { None })
    }

    pub fn is_bare(&self) -> bool {
        self.steps.len() == 1
    }

    /// Leaves the value of each step in `values`.
    pub fn evaluate(&self, value_of: impl Fn(Input) -> f64, values: &mut Vec<f64>) -> f64 {
        values.clear();
        for step in &self.steps {
            values.push(match *step {
                Step::Read(input) => value_of(input),
                Step::Apply(operator, operands) => operator.apply(operands.map(|at| values[at])),
            });
        }
        values[values.len() - 1]
    }

    /// After `evaluate`: calls `take` with each input and how fast the value changes with it.
    pub fn differentiate(&self, values: &[f64], slopes: &mut Vec<f64>, mut take: impl FnMut(Input, f64)) {
        slopes.clear();
        slopes.resize(self.steps.len() - 1, 0.0);
        slopes.push(1.0);
        for (at, step) in self.steps.iter().enumerate().rev() {
            match (step, slopes[at]) {
                (_, 0.0) => {}
                (Step::Read(input), slope) => take(*input, slope),
                (Step::Apply(operator, operands), outer) => {
                    let inner = (operator.row().slopes)(operands.map(|operand| values[operand]), values[at]);
                    for (&operand, inner) in operands.iter().zip(inner).filter(|(_, inner)| *inner != 0.0) {
                        slopes[operand] += outer * inner;
                    }
                }
            }
        }
    }
}
