//! A formula as LaTeX. A line cannot break within a fraction or a root, so a long one is written with signs.

use bcsl_model::{Complex, Formula, Token, Written};
use bcsl_syntax::Operator;
use bcsl_syntax::operator::{Binding, Form};
use itertools::Itertools;

use super::text::Escaper;
use crate::supplement::{Supplement, Symbol};

/// In letters.
const WIDEST_UNBROKEN: usize = 30;

pub struct Setter<'a> {
    pub supplement: &'a Supplement<'a>,
    pub escaper: &'a Escaper,
}

/// With about as many letters as it is wide.
struct Part {
    written: Written,
    width: usize,
}

pub fn flux(number: usize) -> String {
    format!("v_{{{number}}}")
}

fn number(value: f64) -> Written {
    let plain = Written::number(value);
    match plain.text.split_once('e') {
        Some(("1", exponent)) => Written { text: format!("10^{{{exponent}}}"), binding: Binding::Power },
        Some((digits, exponent)) => {
            Written { text: format!("{digits}\\times10^{{{exponent}}}"), binding: Binding::Product }
        }
        None => plain,
    }
}

fn sign(operator: Operator) -> &'static str {
    match operator {
        Operator::Multiply => "\\cdot",
        Operator::Divide => "/\\brk",
        Operator::AtMost => "\\le",
        Operator::AtLeast => "\\ge",
        Operator::Unequal => "\\ne",
        Operator::And => "\\land",
        Operator::Or => "\\lor",
        Operator::Not => "\\lnot",
        _ => operator.name(),
    }
}

fn apply(operator: Operator, operands: Vec<Part>) -> Part {
    let widest = operands.iter().map(|operand| operand.width).max().unwrap_or(0);
    let mut width = operands.iter().map(|operand| operand.width + 1).sum();
    let mut binding = operator.binding();
    let mut operands = operands.into_iter().map(|operand| operand.written);
    let mut next = || operands.next().unwrap_or(Written::atom(""));
    let is_short = widest <= WIDEST_UNBROKEN;
    let text = match (operator, operator.row().form) {
        (Operator::Divide, _) if is_short => {
            width = widest;
            binding = Binding::Power;
            format!("\\dfrac{{{}}}{{{}}}", next().text, next().text)
        }
        (Operator::Power, _) => {
            format!("{}^{{{}}}", next().at_least(Binding::Atom), next().text.replace("\\dfrac", "\\frac"))
        }
        (Operator::Sqrt, _) if is_short => format!("\\sqrt{{{}}}", next().text),
        (_, Form::Prefix(binding)) => format!("{} {}", sign(operator), next().above(binding)),
        (_, Form::Infix(binding)) => {
            format!("{} {}\n  {}", next().at_least(binding), sign(operator), next().above(binding))
        }
        (_, Form::Function(_)) => {
            format!("\\operatorname{{{}}}({})", operator.name(), operands.map(|operand| operand.text).join(",\\brk "))
        }
    };
    Part { written: Written { text, binding }, width }
}

impl Setter<'_> {
    fn name(&self, font: &str, name: &str) -> Part {
        let text = self.escaper.pieces(name).iter().map(|piece| format!("\\{font}{{{piece}}}")).join("\\brk");
        Part { written: Written::atom(text), width: name.chars().count() }
    }

    fn pattern(&self, pattern: &Complex) -> Part {
        match self.supplement.symbol(pattern) {
            Symbol::Numbered(number) => Part { written: Written::atom(format!("x_{{{number}}}")), width: 3 },
            Symbol::Named(name) => self.name("textrm", &name),
        }
    }

    pub fn amount(&self, species: &Complex) -> String {
        self.pattern(species).written.text
    }

    pub fn formula(&self, formula: &Formula) -> String {
        let leaf = |token: &Token| match token {
            Token::Number(value) => Some(Part { written: number(*value), width: Written::number(*value).text.len() }),
            Token::Parameter(name) if self.supplement.model.definitions.is_clock(*name) => {
                Some(self.name("mathit", "t"))
            }
            Token::Parameter(name) => Some(self.name("textit", name.as_str())),
            Token::Amount(pattern) => Some(self.pattern(pattern)),
            _ => Some(self.name("textrm", &Written::leaf(token)?.text)),
        };
        let set = formula.fold(leaf, |operator, operands| apply(operator, operands.into_vec()));
        set.map(|part| part.written.text).unwrap_or_default()
    }
}
