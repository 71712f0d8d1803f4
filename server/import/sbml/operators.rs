//! MathML's operators in terms of BCSL's.

use bcsl_syntax::Operator::{self, *};
use itertools::Itertools;

use super::generated_id;
use crate::math::{Math, ONE, ZERO};

/// The functions that BCSL lacks, with their arguments and bodies. A model that uses one gets its definition.
pub const SUPPLIED: &[(&str, &[&str], &str)] = &[
    ("sec", &["x"], "1/cos(x)"),
    ("csc", &["x"], "1/sin(x)"),
    ("cot", &["x"], "1/tan(x)"),
    ("sech", &["x"], "1/cosh(x)"),
    ("csch", &["x"], "1/sinh(x)"),
    ("coth", &["x"], "1/tanh(x)"),
    ("arcsec", &["x"], "acos(1/x)"),
    ("arccsc", &["x"], "asin(1/x)"),
    ("arccot", &["x"], "atan(1/x)"),
    // The logarithm of a number near 1 would lose the digits of a small x.
    ("arcsinh", &["x"], "piecewise(x - x^3/6, lt(abs(x), 0.0001), x/abs(x)*log(abs(x) + sqrt(x^2 + 1)))"),
    ("arccosh", &["x"], "log(x + sqrt(x - 1)*sqrt(x + 1))"),
    ("arctanh", &["x"], "piecewise(x + x^3/3, lt(abs(x), 0.0001), log((1 + x)/(1 - x))/2)"),
    ("arcsech", &["x"], "arccosh(1/x)"),
    ("arccsch", &["x"], "arcsinh(1/x)"),
    ("arccoth", &["x"], "arctanh(1/x)"),
    ("sign", &["x"], "piecewise(1, gt(x, 0), -1, lt(x, 0), 0)"),
    ("quotient", &["a", "b"], "piecewise(ceil(a/b), lt(a/b, 0), floor(a/b))"),
    ("rem", &["a", "b"], "a - b*quotient(a, b)"),
];

/// In `a < b < c`, the `b` is written twice, so that chains within chains could double the size again and again.
const MOST_PARTS_COPIED: usize = 200;

pub fn supplied_id(name: &str) -> String {
    generated_id("", name)
}

/// An error says what is wrong with the operands. `log` and `root` take their base or degree first.
pub fn apply(name: &str, mut operands: Vec<Math>) -> Result<Math, String> {
    let not = |math: Math| Math::Apply(Not, vec![math]);
    Ok(match (name, operands.len()) {
        ("plus", _) => Math::sum(operands),
        ("times", _) => Math::product(operands),
        ("minus", 1) => Math::apply(Negate, operands),
        ("minus", 2) => Math::apply(Subtract, operands),
        ("and", 0) => ONE,
        ("or" | "xor", 0) => ZERO,
        ("and" | "or" | "xor", 1) => Math::Apply(Unequal, vec![operands.remove(0), ZERO]),
        ("and", _) => Math::Apply(And, operands),
        ("or", _) => Math::Apply(Or, operands),
        ("xor", 2) => Math::Apply(Unequal, operands.into_iter().map(not).collect()),
        ("xor", _) => {
            let holding = Math::sum(operands.into_iter().map(|operand| Math::Apply(If, vec![operand, ONE, ZERO])));
            Math::Apply(Equal, vec![Math::Apply(Mod, vec![holding, Math::Number(2.0)]), ONE])
        }
        ("implies", 2) => Math::Apply(Or, vec![not(operands.remove(0)), operands.remove(0)]),
        ("min" | "max", 1) => operands.remove(0),
        ("min", 2..) => Math::Apply(Min, operands),
        ("max", 2..) => Math::Apply(Max, operands),
        ("log", 2) => logarithm(operands.remove(0), operands.remove(0)),
        ("root", 2) => match operands.remove(0) {
            Math::Number(2.0) => Math::Apply(Sqrt, operands),
            degree => Math::apply(Power, [operands.remove(0), Math::apply(Divide, [ONE, degree])]),
        },
        ("piecewise", _) => piecewise(operands),
        ("minus" | "implies" | "min" | "max" | "log" | "root", count) => return Err(wrong_count(name, count)),
        _ => return tabled(name, operands),
    })
}

fn wrong_count(name: &str, count: usize) -> String {
    format!("`{name}` cannot take {}", bcsl_base::phrases::counted(count, "argument"))
}

fn tabled(name: &str, operands: Vec<Math>) -> Result<Math, String> {
    if let Some((_, arguments, _)) = SUPPLIED.iter().find(|(supplied, ..)| *supplied == name) {
        let fits = arguments.len() == operands.len();
        return if fits { Ok(Math::Call(supplied_id(name), operands)) } else { Err(wrong_count(name, operands.len())) };
    }
    match Operator::ALL.iter().find(|operator| operator.row().mathml == Some(name)) {
        None => Err(format!("`{}` is not one of SBML's operators", bcsl_base::phrases::excerpt(name))),
        Some(&operator) if operator.arity() == operands.len() => Ok(Math::apply(operator, operands)),
        Some(&operator @ (Less | AtMost | Equal | AtLeast | Greater)) => chain(operator, &operands),
        Some(_) => Err(wrong_count(name, operands.len())),
    }
}

fn chain(comparison: Operator, operands: &[Math]) -> Result<Math, String> {
    if operands.len() < 2 {
        return Ok(ONE);
    }
    if operands[1..operands.len() - 1].iter().any(|inner| inner.parts().nth(MOST_PARTS_COPIED).is_some()) {
        return Err("this chain of comparisons is too large; write it as pairs that are joined by `and`".into());
    }
    let pairs = operands.windows(2).map(|pair| Math::Apply(comparison, pair.to_vec()));
    Ok(Math::Apply(And, pairs.collect()))
}

fn logarithm(base: Math, number: Math) -> Math {
    match base {
        Math::Number(10.0) => Math::Apply(Log10, vec![number]),
        Math::Number(2.0) => Math::Apply(Log2, vec![number]),
        base => Math::Apply(Divide, vec![Math::Apply(Ln, vec![number]), Math::Apply(Ln, vec![base])]),
    }
}

/// From each value with its condition, and perhaps a last value. Without one, the rest is not defined.
fn piecewise(mut operands: Vec<Math>) -> Math {
    let last = if operands.len() % 2 == 1 { operands.pop() } else { None };
    let mut pieces: Vec<Math> =
        operands.into_iter().tuples().flat_map(|(value, condition)| [condition, value]).collect();
    match last.unwrap_or(Math::Number(f64::NAN)) {
        last if pieces.is_empty() => return last,
        Math::Apply(If, more) => pieces.extend(more),
        last => pieces.push(last),
    }
    Math::Apply(If, pieces)
}
