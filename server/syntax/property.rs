//! A property's nodes to its claims. The grammar lets numbers and claims nest freely, and here they are told apart.

use super::ast::{Claim, Comparison, Misfit, Postfix, PostfixRange, Probability, Property, Runs};
use super::lookalikes::plain;
use super::span::Span;
use super::tree::{Kind, Node};

enum Operand {
    Number(PostfixRange),
    Claim(usize),
}

struct Builder<'a> {
    text: &'a str,
    property: Property,
    stack: Vec<(Operand, Span)>,
}

fn comparison(sign: &str) -> Option<Comparison> {
    Some(match sign {
        "<" => Comparison::Less,
        "<=" | "≤" => Comparison::AtMost,
        "=" | "==" => Comparison::Equal,
        "!=" | "≠" => Comparison::Unequal,
        ">=" | "≥" => Comparison::AtLeast,
        ">" => Comparison::Greater,
        _ => return None,
    })
}

/// `element` reads a node of arithmetic, and `call` a whole call. On a broken line, only the terms are of use.
pub fn lower<'a>(
    text: &'a str,
    node: Node<'a>,
    element: impl Fn(Node<'a>) -> Option<Postfix>,
    call: impl Fn(Node<'a>) -> Vec<Postfix>,
) -> Property {
    let body = node.children().filter(|child| !matches!(child.kind(), Kind::Name | Kind::Mark)).last().unwrap_or(node);
    let mut builder =
        Builder { text, property: Property { span: body.span(), ..Property::default() }, stack: Vec::new() };
    body.post_order(
        |kind| !matches!(kind, Kind::Amount | Kind::Call | Kind::Quantity),
        |node| match element(node) {
            Some(element) => builder.arithmetic(element, node.span()),
            None if node.kind() == Kind::Call => builder.number_of(call(node), node.span()),
            None => {
                builder.logic(node);
            }
        },
    );
    builder.property.terms.span = body.span();
    if body.kind() == Kind::Conservation {
        builder.property.conserved = builder.number();
    } else if body.kind() != Kind::Probability {
        builder.claim();
    }
    builder.property
}

impl Builder<'_> {
    fn add(&mut self, claim: Claim) -> usize {
        self.property.claims.push(claim);
        self.property.claims.len() - 1
    }

    fn number(&mut self) -> Option<PostfixRange> {
        match self.stack.pop()? {
            (Operand::Number(postfix), _) => Some(postfix),
            (Operand::Claim(_), span) => {
                self.property.misfit.get_or_insert(Misfit::Claim(span));
                None
            }
        }
    }

    fn claim(&mut self) -> Option<usize> {
        match self.stack.pop()? {
            (Operand::Claim(claim), _) => Some(claim),
            (Operand::Number(postfix), span) => {
                if !matches!(self.property.terms.postfix[postfix.clone()], [Postfix::Amount(_) | Postfix::Total(_)]) {
                    self.property.misfit.get_or_insert(Misfit::Number(span));
                }
                Some(self.add(Claim::Compare(postfix, Comparison::AtLeast, None)))
            }
        }
    }

    fn number_of(&mut self, postfix: Vec<Postfix>, span: Span) {
        let start = self.property.terms.postfix.len();
        self.property.terms.postfix.extend(postfix);
        self.stack.push((Operand::Number(start..self.property.terms.postfix.len()), span));
    }

    fn arithmetic(&mut self, element: Postfix, span: Span) {
        let operands = match element {
            Postfix::Operator(operator) => operator.arity(),
            _ => 0,
        };
        let end = self.property.terms.postfix.len();
        let mut start = end;
        for _ in 0..operands {
            if let Some(postfix) = self.number() {
                start = postfix.start;
            }
        }
        self.property.terms.postfix.push(element);
        self.stack.push((Operand::Number(start..end + 1), span));
    }

    /// The result tells nothing. It lets `?` leave at a node that is no logic, or lacks an operand.
    fn logic(&mut self, node: Node) -> Option<()> {
        let text = |node: Node| plain(&self.text[node.span().range()]);
        let mark = node
            .children()
            .find(|child| matches!(child.kind(), Kind::Mark | Kind::Quantifier))
            .map(text)
            .unwrap_or_default();
        let runs = if mark.starts_with(['E', 'p']) { Runs::Some } else { Runs::All };
        let claim = match node.kind() {
            Kind::Truth if mark == "deadlock" => Claim::Deadlock,
            Kind::Truth => Claim::Constant(mark == "true"),
            Kind::Comparison => {
                // Both are taken off the stack, also if one is a misfit.
                let right = self.number();
                let left = self.number();
                Claim::Compare(left?, comparison(&mark)?, right)
            }
            Kind::Prefixed => match (&*mark, self.claim()?) {
                ("!", inner) => Claim::Not(inner),
                ("never", inner) => Claim::Globally(runs, self.add(Claim::Not(inner))),
                ("AG" | "EG" | "always", inner) => Claim::Globally(runs, inner),
                ("AX" | "EX", inner) => Claim::Next(runs, inner),
                (_, inner) => Claim::Until(runs, None, inner),
            },
            Kind::Connective | Kind::Until => match (&*mark, self.claim()?, self.claim()?) {
                ("&", right, left) => Claim::And(left, right),
                ("|", right, left) => Claim::Or(left, right),
                ("->", right, left) => Claim::Or(self.add(Claim::Not(left)), right),
                (_, goal, hold) => Claim::Until(runs, Some(hold), goal),
            },
            Kind::Parenthesized => {
                let (_, span) = self.stack.last_mut()?;
                *span = node.span();
                return None;
            }
            Kind::Path => return self.path(node, &mark),
            Kind::Probability => {
                let sign = node.children_of(Kind::Mark).nth(1).map(text)?;
                let number = node.child(Kind::Number)?;
                self.property.probability.as_mut()?.threshold =
                    Some((comparison(&sign)?, text(number).parse().ok()?, number.span()));
                return None;
            }
            _ => return None,
        };
        let claim = self.add(claim);
        self.stack.push((Operand::Claim(claim), node.span()));
        None
    }

    fn path(&mut self, node: Node, operator: &str) -> Option<()> {
        let goal = self.claim()?;
        let is_opposite = operator == "G";
        let goal = if is_opposite { self.add(Claim::Not(goal)) } else { goal };
        let within = node.child(Kind::TimeBound).and_then(|bound| Some((self.number()?, bound.span())));
        let hold = if operator == "U" { self.claim() } else { None };
        self.property.probability = Some(Probability { threshold: None, hold, goal, is_opposite, within });
        None
    }
}
