//! A formula as LaTeX. A line cannot break within a fraction or a root, so a long one is written with signs.

use bcsl_model::{Complex, Formula, Token, Written};
use bcsl_syntax::operator::{Binding, Form};
use bcsl_syntax::{Name, Operator};
use itertools::Itertools;

use super::text::Escaper;
use crate::supplement::{Supplement, Symbol};

/// So many letters of a formula fit across the page, even if most are capitals.
const LETTERS_ACROSS: f64 = 72.0;

pub struct Setter<'a> {
    pub supplement: &'a Supplement<'a>,
    pub escaper: &'a Escaper,
}

/// With about as many letters as it is wide.
struct Part {
    written: Written,
    /// Without stacked fractions, for where brackets or a fraction stand around it.
    level: Written,
    width: usize,
}

impl Part {
    fn new(written: Written, width: usize) -> Part {
        Part { level: written.clone(), written, width }
    }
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

fn on_one_level(operator: Operator, operands: Vec<Written>, is_short: bool) -> Written {
    let mut operands = operands.into_iter();
    let mut next = || operands.next().unwrap_or(Written::atom(""));
    let text = match (operator, operator.row().form) {
        (Operator::Power, _) => format!("{}^{{{}}}", next().at_least(Binding::Atom), next().text),
        (Operator::Sqrt, _) if is_short => format!("\\sqrt{{{}}}", next().text),
        (_, Form::Prefix(binding)) => format!("{} {}", sign(operator), next().above(binding)),
        (_, Form::Infix(binding)) => {
            format!("{} {}\n  {}", next().at_least(binding), sign(operator), next().above(binding))
        }
        (_, Form::Function(_)) => {
            format!("\\operatorname{{{}}}({})", operator.name(), operands.map(|operand| operand.text).join(",\\brk "))
        }
    };
    Written { text, binding: operator.binding() }
}

fn apply(operator: Operator, operands: Vec<Part>, room: usize) -> Part {
    let widest = operands.iter().map(|operand| operand.width).max().unwrap_or(0);
    let width = operands.iter().map(|operand| operand.width + 1).sum();
    let is_short = widest <= room;
    let level = on_one_level(operator, operands.iter().map(|operand| operand.level.clone()).collect(), is_short);
    let written = match (operator, &operands[..]) {
        (Operator::Divide, [above, below]) if is_short => {
            Written { text: format!("\\quot{{{}}}{{{}}}", above.level.text, below.level.text), binding: Binding::Power }
        }
        (Operator::Add | Operator::Subtract | Operator::Multiply | Operator::Negate, _) => {
            let shown = |(place, operand): (usize, Part)| {
                let is_first = place == 0 && operator != Operator::Negate;
                let is_bare = operand.written.binding > operator.binding()
                    || (is_first && operand.written.binding == operator.binding());
                if is_bare { operand.written } else { operand.level }
            };
            on_one_level(operator, operands.into_iter().enumerate().map(shown).collect(), is_short)
        }
        _ => level.clone(),
    };
    Part { written, level, width }
}

impl Setter<'_> {
    fn name(&self, font: &str, name: &str) -> Part {
        let text = self.escaper.pieces(name).iter().map(|piece| format!("\\{font}{{{piece}}}")).join("\\brk");
        Part::new(Written::atom(text), name.chars().count())
    }

    fn pattern(&self, pattern: &Complex) -> Part {
        match self.supplement.symbol(pattern) {
            Symbol::Numbered(number) => Part::new(Written::atom(format!("x_{{{number}}}")), 3),
            Symbol::Named(name) => self.name("textrm", &name),
        }
    }

    pub fn amount(&self, species: &Complex) -> String {
        self.pattern(species).written.text
    }

    /// For a column with this share of the page's width.
    pub fn formula(&self, formula: &Formula, share: f64) -> String {
        let room = (share * LETTERS_ACROSS) as usize;
        let leaf = |token: &Token| match token {
            Token::Number(value) => Some(Part::new(number(*value), Written::number(*value).text.len())),
            Token::Parameter(name) if self.supplement.model.definitions.is_clock(*name) => {
                let is_taken = self.supplement.model.uses.of(Name::new("t")).parameter > 0;
                Some(self.name("mathit", if is_taken { "time" } else { "t" }))
            }
            Token::Parameter(name) => Some(self.name("textit", name.as_str())),
            Token::Amount(pattern) => Some(self.pattern(pattern)),
            _ => Some(self.name("textrm", &Written::leaf(token)?.text)),
        };
        let set = formula.fold(leaf, |operator, operands| apply(operator, operands.into_vec(), room));
        set.map(|part| part.written.text).unwrap_or_default()
    }
}
