//! A formula of SBML as a tree. As in SBML, a condition is the number 1 or 0.

use bcsl_syntax::Operator::{self, Add, Divide, Multiply, Negate, Power, Subtract};

#[derive(Clone, Debug, PartialEq)]
pub enum Math {
    Number(f64),
    /// An id, or the argument of a function.
    Name(String),
    Time,
    /// `Add`, `Multiply`, `And`, `Or`, `Min`, `Max` and `If` take any number of operands.
    Apply(Operator, Vec<Math>),
    Call(String, Vec<Math>),
    /// How fast the value of an id changes.
    RateOf(String),
    /// What the imported model holds of a species: `[S::cell]`.
    Held(String),
}

pub const ZERO: Math = Math::Number(0.0);
pub const ONE: Math = Math::Number(1.0);

impl Math {
    pub fn name(id: &str) -> Math {
        Math::Name(id.into())
    }

    /// Without a factor of 1, a term of 0 or a double sign.
    pub fn apply(operator: Operator, operands: impl Into<Vec<Math>>) -> Math {
        let mut operands = operands.into();
        match (operator, &mut operands[..]) {
            (Add, _) => Math::sum(operands),
            (Multiply, _) => Math::product(operands),
            (Divide | Power, [first, second]) if *second == ONE => std::mem::replace(first, ZERO),
            (Subtract, [first, second]) if *second == ZERO => std::mem::replace(first, ZERO),
            (Negate, [Math::Number(number)]) => Math::Number(0.0 - *number),
            (Negate, [Math::Apply(Negate, inner)]) => inner.remove(0),
            (Power, [Math::Apply(Operator::Exp, base), _]) if base[..] == [ONE] => {
                Math::Apply(Operator::Exp, operands.split_off(1))
            }
            _ => Math::Apply(operator, operands),
        }
    }

    pub fn sum(terms: impl IntoIterator<Item = Math>) -> Math {
        Math::chain(Add, terms, ZERO)
    }

    pub fn product(factors: impl IntoIterator<Item = Math>) -> Math {
        match Math::chain(Multiply, factors, ONE) {
            Math::Apply(Multiply, mut factors) if factors[0] == Math::Number(-1.0) => {
                Math::apply(Negate, [Math::product(factors.split_off(1))])
            }
            product => product,
        }
    }

    fn chain(operator: Operator, operands: impl IntoIterator<Item = Math>, neutral: Math) -> Math {
        let mut chain = Vec::new();
        for operand in operands {
            match operand {
                Math::Apply(inner, links) if inner == operator && chain.is_empty() => chain = links,
                Math::Apply(inner, links) if inner == operator => chain.extend(links),
                operand if operand == neutral => {}
                operand => chain.push(operand),
            }
        }
        if chain.len() > 1 { Math::Apply(operator, chain) } else { chain.pop().unwrap_or(neutral) }
    }

    pub fn operands(&self) -> &[Math] {
        match self {
            Math::Apply(_, operands) | Math::Call(_, operands) => operands,
            _ => &[],
        }
    }

    /// Itself and all that it is made of.
    pub fn parts(&self) -> impl Iterator<Item = &Math> {
        let mut waiting = vec![self];
        std::iter::from_fn(move || {
            let part = waiting.pop()?;
            waiting.extend(part.operands().iter().rev());
            Some(part)
        })
    }

    /// The ids of values and functions that it uses.
    pub fn ids(&self) -> impl Iterator<Item = &str> {
        self.parts().filter_map(|part| match part {
            Math::Name(id) | Math::Call(id, _) | Math::RateOf(id) | Math::Held(id) => Some(id.as_str()),
            _ => None,
        })
    }

    /// The ids of the functions that it calls.
    pub fn calls(&self) -> impl Iterator<Item = &str> {
        self.parts().filter_map(|part| if let Math::Call(id, _) = part { Some(id.as_str()) } else { None })
    }

    /// The ids of the values that it uses, and `None` for the clock.
    pub fn inputs(&self) -> impl Iterator<Item = Option<&str>> {
        self.parts().filter_map(|part| match part {
            Math::Name(id) | Math::Held(id) => Some(Some(id.as_str())),
            Math::Time => Some(None),
            _ => None,
        })
    }

    /// With another formula in the place of each leaf for which `replace` has one.
    pub fn substitute(&self, replace: &mut impl FnMut(&Math) -> Option<Math>) -> Math {
        match self {
            Math::Apply(operator, operands) => {
                Math::apply(*operator, operands.iter().map(|part| part.substitute(replace)).collect::<Vec<_>>())
            }
            Math::Call(function, arguments) => {
                Math::Call(function.clone(), arguments.iter().map(|part| part.substitute(replace)).collect())
            }
            leaf => replace(leaf).unwrap_or_else(|| leaf.clone()),
        }
    }

    /// Multiplied by a name, which cancels where it can.
    pub fn times(self, id: &str) -> Math {
        self.without(id, Side::Denominator).unwrap_or_else(|| Math::product([self, Math::name(id)]))
    }

    /// Divided by a name, which cancels where it can.
    pub fn over(self, id: &str) -> Math {
        self.without(id, Side::Numerator).unwrap_or_else(|| Math::apply(Divide, [self, Math::name(id)]))
    }

    /// With one factor of this name struck out, if it has one on that side.
    pub fn without(&self, id: &str, side: Side) -> Option<Math> {
        let replaced = |operator: Operator, operands: &[Math], index: usize, side: Side| {
            let rest = operands[index].without(id, side)?;
            let mut operands = operands.to_vec();
            operands[index] = rest;
            Some(Math::apply(operator, operands))
        };
        match self {
            Math::Name(name) => (name == id && side == Side::Numerator).then_some(ONE),
            Math::Apply(Multiply, factors) => (0..factors.len()).find_map(|at| replaced(Multiply, factors, at, side)),
            Math::Apply(Divide, pair) => {
                replaced(Divide, pair, 0, side).or_else(|| replaced(Divide, pair, 1, side.opposite()))
            }
            Math::Apply(operator @ (Add | Subtract | Negate), terms) => {
                let rests: Option<Vec<_>> = terms.iter().map(|term| term.without(id, side)).collect();
                Some(Math::apply(*operator, rests?))
            }
            _ => None,
        }
    }
}

/// Of a fraction.
#[derive(Clone, Copy, PartialEq)]
pub enum Side {
    Numerator,
    Denominator,
}

impl Side {
    fn opposite(self) -> Side {
        if self == Side::Numerator { Side::Denominator } else { Side::Numerator }
    }
}
