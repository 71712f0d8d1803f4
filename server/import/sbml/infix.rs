//! Reads formulas that are text: those of SBML Level 1, and those of PEtab. In both, `log` is the natural logarithm.

use bcsl_base::phrases::excerpt;
use bcsl_syntax::MAX_NESTING;
use bcsl_syntax::Operator::{self, *};

use super::operators;
use crate::math::{Math, ONE, ZERO};

/// From the loosest to the tightest.
const LEVELS: [&[(&str, Operator)]; 5] = [
    &[("&&", And), ("||", Or)],
    &[("<=", AtMost), (">=", AtLeast), ("<", Less), (">", Greater), ("==", Equal), ("!=", Unequal)],
    &[("+", Add), ("-", Subtract)],
    &[("*", Multiply), ("/", Divide)],
    &[("^", Power)],
];

type Parsed<T = Math> = Result<T, String>;

#[derive(Clone, Copy, PartialEq)]
pub enum Dialect {
    /// A sign binds more tightly than `^`, and `a^b^c` is `(a^b)^c`.
    Level1,
    /// Powers are as in Python, with `^` or `**`, and the base comes after the argument of `log`.
    Petab,
}

struct Parser<'a> {
    dialect: Dialect,
    rest: &'a str,
    /// At least how deep the tree is at this place.
    depth: usize,
}

pub fn parse(text: &str) -> Parsed {
    parse_as(Dialect::Level1, text)
}

pub fn parse_as(dialect: Dialect, text: &str) -> Parsed {
    let text = if dialect == Dialect::Petab { text.replace("**", "^") } else { text.into() };
    let mut parser = Parser { dialect, rest: &text, depth: 0 };
    let math = parser.chain(0)?;
    if parser.rest.trim().is_empty() { Ok(math) } else { Err(parser.unexpected()) }
}

/// Any number but 0 is true, while our logical operators take only 1 for that.
fn as_condition(math: Math) -> Math {
    match math {
        Math::Apply(operator, _) if operator.is_condition() => math,
        number => Math::Apply(Unequal, vec![number, ZERO]),
    }
}

impl<'a> Parser<'a> {
    fn unexpected(&self) -> String {
        match self.rest.trim() {
            "" => "the formula ends too early".into(),
            rest => format!("the formula cannot be read from `{}` on", excerpt(rest)),
        }
    }

    fn take(&mut self, sign: &str) -> bool {
        let Some(rest) = self.rest.trim_start().strip_prefix(sign) else { return false };
        self.rest = rest;
        true
    }

    fn take_while(&mut self, belongs: impl Fn(char) -> bool) -> &'a str {
        let (taken, rest) = self.rest.split_at(self.rest.find(|c| !belongs(c)).unwrap_or(self.rest.len()));
        self.rest = rest;
        taken
    }

    fn deepen(&mut self) -> Parsed<()> {
        self.depth += 1;
        if self.depth > MAX_NESTING { Err("the formula is nested too deeply".into()) } else { Ok(()) }
    }

    fn chain(&mut self, level: usize) -> Parsed {
        let Some(signs) = LEVELS.get(level) else { return self.operand() };
        let depth = self.depth;
        let mut left = self.chain(level + 1)?;
        while let Some(&(_, operator)) = signs.iter().find(|(sign, _)| self.take(sign)) {
            if !matches!(operator, Add | Subtract | Multiply) {
                self.deepen()?;
            }
            let groups_to_the_right = operator == Power && self.dialect == Dialect::Petab;
            let right = self.chain(if groups_to_the_right { level } else { level + 1 })?;
            left = match operator {
                Subtract => Math::sum([left, Math::apply(Negate, [right])]),
                And | Or => Math::apply(operator, [left, right].map(as_condition)),
                operator => Math::apply(operator, [left, right]),
            };
        }
        self.depth = depth;
        Ok(left)
    }

    fn operand(&mut self) -> Parsed {
        self.deepen()?;
        self.rest = self.rest.trim_start();
        let operand = if self.take("-") {
            let negated = if self.dialect == Dialect::Petab { self.chain(LEVELS.len() - 1)? } else { self.operand()? };
            Math::apply(Negate, [negated])
        } else if self.take("!") {
            Math::apply(Not, [as_condition(self.chain(LEVELS.len() - 1)?)])
        } else if self.take("+") {
            self.operand()?
        } else if self.take("(") {
            let inner = self.chain(0)?;
            self.close()?;
            inner
        } else if self.rest.starts_with(|c: char| c.is_ascii_digit() || c == '.') {
            self.number()?
        } else {
            match self.take_while(|c| c.is_ascii_alphanumeric() || c == '_') {
                "" => return Err(self.unexpected()),
                name if self.take("(") => self.call(name)?,
                "true" if self.dialect == Dialect::Petab => ONE,
                "false" if self.dialect == Dialect::Petab => ZERO,
                "inf" if self.dialect == Dialect::Petab => Math::Number(f64::INFINITY),
                name => Math::name(name),
            }
        };
        self.depth -= 1;
        Ok(operand)
    }

    fn close(&mut self) -> Parsed<()> {
        if self.take(")") { Ok(()) } else { Err(self.unexpected()) }
    }

    fn number(&mut self) -> Parsed {
        let start = self.rest;
        self.take_while(|c| c.is_ascii_digit() || c == '.');
        if let Some(exponent) = self.rest.strip_prefix(['e', 'E']) {
            self.rest = exponent.strip_prefix(['+', '-']).unwrap_or(exponent);
            self.take_while(|c| c.is_ascii_digit());
        }
        let text = &start[..start.len() - self.rest.len()];
        text.parse().map(Math::Number).map_err(|_| format!("`{}` is not a number", excerpt(text)))
    }

    fn call(&mut self, name: &str) -> Parsed {
        let mut arguments = vec![self.chain(0)?];
        while self.take(",") {
            arguments.push(self.chain(0)?);
        }
        self.close()?;
        let name = name.to_lowercase();
        match (name.as_str(), arguments.len()) {
            ("log10", 1) => arguments.insert(0, Math::Number(10.0)),
            ("log2", 1) => arguments.insert(0, Math::Number(2.0)),
            ("log", 2) if self.dialect == Dialect::Petab => arguments.reverse(),
            ("piecewise", count) if count % 2 == 0 && self.dialect == Dialect::Petab => {
                return Err("`piecewise` needs a last value, for where no condition holds".into());
            }
            ("sqrt", 1) => arguments.insert(0, Math::Number(2.0)),
            ("sqr", 1) => arguments.push(Math::Number(2.0)),
            _ => {}
        }
        let mathml = match name.as_str() {
            "log" if arguments.len() == 1 => "ln",
            "log10" | "log2" => "log",
            "sqrt" => "root",
            "pow" | "sqr" => "power",
            "ceil" => "ceiling",
            "asin" => "arcsin",
            "acos" => "arccos",
            "atan" => "arctan",
            same => same,
        };
        operators::apply(mathml, arguments)
    }
}
