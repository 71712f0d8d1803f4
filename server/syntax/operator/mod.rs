//! Every operator and built-in function, and all that is known of each.
//!
//! Evaluation, differentiation, the search for switches, hover, completion and the exports all read `table.rs`, so a
//! new function is a row there and a row in `tests.rs`.

mod interval;
mod row;
mod table;
#[cfg(test)]
mod tests;

pub use interval::Interval;
pub use row::{Binding, Form, Operands};
pub use table::Operator;

impl Operator {
    /// The built-in function of this name.
    pub fn function(name: &str) -> Option<Operator> {
        Operator::functions().find(|function| function.name() == name)
    }

    pub fn functions() -> impl Iterator<Item = Operator> {
        Operator::ALL.iter().copied().filter(|operator| matches!(operator.row().form, Form::Function(_)))
    }

    /// The operator that stands between two operands with this sign.
    pub fn infix(sign: &str) -> Option<Operator> {
        let is_it = |operator: &Operator| matches!(operator.row().form, Form::Infix(_)) && operator.name() == sign;
        Operator::ALL.iter().copied().find(is_it)
    }

    pub fn name(self) -> &'static str {
        self.row().name
    }

    pub fn arity(self) -> usize {
        match self.row().form {
            Form::Prefix(_) => 1,
            Form::Infix(_) => 2,
            Form::Function(arguments) => arguments.len(),
        }
    }

    /// How tightly its text holds together.
    pub fn binding(self) -> Binding {
        match self.row().form {
            Form::Prefix(binding) | Form::Infix(binding) => binding,
            Form::Function(_) => Binding::Atom,
        }
    }

    /// Whether its value is true (1) or false (0).
    pub fn is_condition(self) -> bool {
        self.binding() <= Binding::Comparison
    }

    /// Whether its value jumps while its operands change smoothly.
    pub fn is_switch(self) -> bool {
        self.binding() == Binding::Comparison || matches!(self, Operator::Floor | Operator::Ceil)
    }

    /// The four commonest are spelt out here, since a call through the table costs more than they do.
    #[inline(always)]
    pub fn apply(self, operands: Operands) -> f64 {
        match self {
            Operator::Add => operands[0] + operands[1],
            Operator::Subtract => operands[0] - operands[1],
            Operator::Multiply => operands[0] * operands[1],
            Operator::Divide => operands[0] / operands[1],
            _ => (self.row().value)(operands),
        }
    }

    /// The same in simpler operators, for a format that lacks this one. None if there are no simpler ones.
    pub fn write_out<T: Clone>(self, operands: &[T], mut build: impl FnMut(Piece<T>) -> T) -> Option<T> {
        let mut stack: Vec<T> = Vec::new();
        for word in self.row().written_out?.split(' ') {
            let piece = if let Some(place) = ["a", "b", "c"].iter().position(|name| *name == word) {
                stack.push(operands[place].clone());
                continue;
            } else if let Ok(number) = word.parse() {
                Piece::Number(number)
            } else {
                let operator = Operator::infix(word).or_else(|| Operator::function(word))?;
                Piece::Apply(operator, stack.split_off(stack.len() - operator.arity()))
            };
            stack.push(build(piece));
        }
        stack.pop()
    }
}

/// A part of what `Operator::write_out` builds.
pub enum Piece<T> {
    Number(f64),
    Apply(Operator, Vec<T>),
}

/// Fills the unused places with 0.
pub fn operands(given: &[f64]) -> Operands {
    std::array::from_fn(|place| given.get(place).copied().unwrap_or(0.0))
}
