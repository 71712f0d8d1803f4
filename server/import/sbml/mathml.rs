//! Reads the MathML of SBML's Levels 2 and 3.

use bcsl_base::phrases::excerpt;
use bcsl_syntax::Operator;

use super::operators;
use super::xml::{Element, Node, checked_id};
use crate::math::{Math, ONE, ZERO};
use crate::refusal::{Outcome, refuse};

/// As SBML fixes it, which is not today's definition.
const AVOGADRO: f64 = 6.02214179e23;

pub struct MathMl<'a> {
    /// What the formula belongs to, such as "the reaction `R1`".
    pub owner: &'a str,
    /// The functions that an annotation declares to be `rateOf`, as Level 2 has no other way to say it.
    pub rate_functions: &'a [String],
}

/// What is within `<math>` or `<semantics>`.
pub fn inner<'a, 'input>(mut node: Node<'a, 'input>) -> Option<Node<'a, 'input>> {
    while matches!(node.name(), "math" | "semantics") {
        node = node.elements().next()?;
    }
    Some(node)
}

fn symbol(csymbol: Node<'_, '_>) -> String {
    let address = csymbol.attributes().find(|attribute| attribute.name() == "definitionURL");
    address.and_then(|address| address.value().trim().rsplit('/').next()).unwrap_or_default().into()
}

impl MathMl<'_> {
    fn wrong<T>(&self, node: Node, cause: impl AsRef<str>) -> Outcome<T> {
        refuse(node.offset(), format!("in {}, {}", self.owner, cause.as_ref()))
    }

    pub fn read(&self, node: Node) -> Outcome<Math> {
        Ok(match node.name() {
            "cn" => Math::Number(self.number(node)?),
            "ci" => Math::Name(checked_id(&node.content(), node.offset())?),
            "true" => ONE,
            "false" => ZERO,
            "pi" => Math::Number(std::f64::consts::PI),
            "exponentiale" => Math::Apply(Operator::Exp, vec![ONE]),
            "infinity" => Math::Number(f64::INFINITY),
            "notanumber" => Math::Number(f64::NAN),
            "csymbol" => match symbol(node).as_str() {
                "time" => Math::Time,
                "avogadro" => Math::Number(AVOGADRO),
                other => return self.wrong(node, format!("the symbol `{}` is not a value of SBML", excerpt(other))),
            },
            "apply" => self.apply(node)?,
            "piecewise" => self.piecewise(node)?,
            "semantics" => match node.elements().next() {
                Some(first) => self.read(first)?,
                None => return self.wrong(node, "a `<semantics>` is empty"),
            },
            "math" | "logbase" | "degree" | "otherwise" => match node.elements().collect::<Vec<_>>()[..] {
                [only] => self.read(only)?,
                _ => return self.wrong(node, format!("`<{}>` must hold exactly one formula", node.name())),
            },
            other => return self.wrong(node, format!("`<{}>` cannot stand for a value", excerpt(other))),
        })
    }

    fn number(&self, node: Node) -> Outcome<f64> {
        let mut parts = vec![String::new()];
        for child in node.children() {
            match parts.last_mut() {
                Some(part) if child.is_text() => part.push_str(child.text().unwrap_or_default().trim()),
                _ if child.is_element() => parts.push(String::new()),
                _ => {}
            }
        }
        let base = node.get("base").map_or(Some(10), |base| base.parse().ok()).filter(|base| (2..=36).contains(base));
        let read = |text: &str| match base? {
            10 => text.parse::<f64>().ok(),
            base => i64::from_str_radix(text, base).ok().map(|whole| whole as f64),
        };
        let number = match (node.get("type"), &parts[..]) {
            (Some("rational"), [above, below]) => read(above).zip(read(below)).map(|(above, below)| above / below),
            (Some("e-notation"), [digits, exponent]) => read(&format!("{digits}e{exponent}"))
                .or_else(|| read(digits).zip(read(exponent)).map(|(digits, exponent)| digits * 10f64.powf(exponent))),
            (None | Some("real" | "integer" | "double" | "e-notation"), [only]) => read(only),
            _ => None,
        };
        number.map_or_else(|| self.wrong(node, format!("`{}` is not a number", excerpt(&parts.join(" ")))), Ok)
    }

    fn apply(&self, node: Node) -> Outcome<Math> {
        let Some(head) = node.elements().next() else { return self.wrong(node, "an `<apply>` is empty") };
        let mut qualifier = None;
        let mut operands = Vec::new();
        for child in node.elements().skip(1) {
            match (head.name(), child.name()) {
                ("log", "logbase") | ("root", "degree") => qualifier = Some(self.read(child)?),
                _ => operands.push(self.read(child)?),
            }
        }
        match head.name() {
            // Some tools wrap a formula in an `<apply>` of nothing, and libSBML reads that.
            "apply" if operands.is_empty() => return self.read(head),
            "ci" if self.rate_functions.contains(&head.content()) => return self.rate_of(node, operands),
            "ci" => return Ok(Math::Call(checked_id(&head.content(), head.offset())?, operands)),
            "csymbol" => return self.call_symbol(head, operands),
            "log" => operands.insert(0, qualifier.unwrap_or(Math::Number(10.0))),
            "root" => operands.insert(0, qualifier.unwrap_or(Math::Number(2.0))),
            "piecewise" if operands.is_empty() => return self.piecewise(head),
            _ => {}
        }
        operators::apply(head.name(), operands).or_else(|cause| self.wrong(node, cause))
    }

    fn call_symbol(&self, head: Node, mut operands: Vec<Math>) -> Outcome<Math> {
        match symbol(head).as_str() {
            "rateOf" => self.rate_of(head, operands),
            "delay" if operands.len() == 2 && operands[1] == ZERO => Ok(operands.remove(0)),
            "delay" => refuse(head.offset(), format!("{} uses `delay`, and BCSL cannot look back in time", self.owner)),
            other => self.wrong(head, format!("the function `{}` is not one of SBML's core", excerpt(other))),
        }
    }

    fn rate_of(&self, node: Node, operands: Vec<Math>) -> Outcome<Math> {
        match &operands[..] {
            [Math::Name(id)] => Ok(Math::RateOf(id.clone())),
            _ => self.wrong(node, "`rateOf` must have one id as its argument"),
        }
    }

    fn piecewise(&self, node: Node) -> Outcome<Math> {
        let mut operands = Vec::new();
        let mut otherwise = None;
        for child in node.elements() {
            match (child.name(), &child.elements().collect::<Vec<_>>()[..]) {
                ("piece", &[value, condition]) => operands.extend([self.read(value)?, self.read(condition)?]),
                ("otherwise", _) if otherwise.is_none() => otherwise = Some(self.read(child)?),
                _ => return self.wrong(child, "each piece of a `<piecewise>` must have a value and a condition"),
            }
        }
        operands.extend(otherwise);
        operators::apply("piecewise", operands).or_else(|cause| self.wrong(node, cause))
    }
}
