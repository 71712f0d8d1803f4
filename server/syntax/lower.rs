//! A line's nodes to its typed item.

use super::ast::*;
use super::lookalikes::{ARROWS, plain};
use super::tree::{FlatNode, Kind, Node, roots};
use super::unit::{self, Decimal, Unit};
use super::{Line, MAX_NAME_BYTES, Name, Operator, Section, Span, is_space, mistakes};

/// The length of a line up to its comment.
pub(super) fn code_length(text: &str) -> usize {
    let opens_comment = |pair: &[u8]| pair == b"//" || (pair[0] == b'#' && pair[1] != b'!');
    text.as_bytes().windows(2).position(opens_comment).unwrap_or(text.len())
}

pub(super) fn line((text, ending): (&str, &'static str), section: Section, nodes: &[FlatNode]) -> Line {
    let mut code_nodes = roots(nodes).filter(|node| node.kind() != Kind::Comment);
    let first = code_nodes.next();
    let code = first.map_or(Span::default(), |first| first.span().to(code_nodes.last().unwrap_or(first).span()));
    let find = |kind| nodes.iter().find(|flat| flat.kind == kind).map(|flat| flat.span);
    let lower = Lower { text };
    let mut line = Line {
        text: text.into(),
        ending,
        section,
        item: first.and_then(|node| lower.item(node)).unwrap_or(Item::Nothing),
        code: lower.trimmed(code),
        comment: find(Kind::Comment),
        unread: find(Kind::Unexpected),
        problem: None,
    };
    line.problem = mistakes::find(&line, nodes).map(Box::new);
    line
}

#[derive(Clone, Copy)]
struct Lower<'a> {
    text: &'a str,
}

impl<'a> Lower<'a> {
    fn slice(self, node: Node) -> &'a str {
        &self.text[node.span().range()]
    }

    fn trimmed(self, span: Span) -> Span {
        Span::new(span.start(), span.start() + self.text[span.range()].trim_end_matches(is_space).len())
    }

    fn word(self, node: Node) -> Word {
        // Interned names are never freed, so an overlong one, which is an error anyway, is cut.
        let text = self.slice(node);
        Word { name: Name::new(&text[..text.floor_char_boundary(MAX_NAME_BYTES)]), span: node.span() }
    }

    fn child_word(self, node: Node, kind: Kind) -> Option<Word> {
        node.child(kind).map(|child| self.word(child))
    }

    fn child_words(self, node: Node, kind: Kind) -> Vec<Word> {
        node.children_of(kind).map(|child| self.word(child)).collect()
    }

    fn item(self, node: Node) -> Option<Item> {
        Some(match node.kind() {
            Kind::Header => Item::Header,
            Kind::Rule => Item::Rule(Box::new(self.rule(node))),
            Kind::Init => {
                let is_amount =
                    |child: &Node| matches!(child.kind(), Kind::Parameter | Kind::Parenthesized | Kind::Quantity);
                let amount = node.children().find(is_amount);
                Item::Init(Init { amount: amount.map(|amount| self.expression(amount)), term: self.term(node) }.into())
            }
            Kind::FunctionDefinition => Item::Function(self.function(node)?.into()),
            Kind::Event => Item::Event(self.event(node).into()),
            Kind::Definition | Kind::Alias => Item::Definition(self.definition(node)?.into()),
            Kind::Observable => Item::Observable(self.definition(node)?.into()),
            Kind::Property => {
                let property = super::property::lower(
                    self.text,
                    node,
                    |node| self.element(node),
                    |call| self.expression(call).postfix,
                );
                Item::Property(Box::new(Property { name: self.child_word(node, Kind::Name), ..property }))
            }
            Kind::Signature => Item::Signature(self.signature(node)?.into()),
            Kind::UnitSetting => Item::UnitSetting(self.unit_setting(node)?.into()),
            Kind::Scenario => Item::Scenario(self.scenario(node)?.into()),
            Kind::RegulationType => Item::RegulationType(self.child_word(node, Kind::TypeName)),
            Kind::Constraint => Item::Constraint(self.constraint(node).into()),
            Kind::LabelPairs => {
                Item::Pairs(node.children_of(Kind::LabelPair).map(|pair| self.child_words(pair, Kind::Label)).collect())
            }
            Kind::LabelExpression => Item::Order(self.order(node)),
            _ => return None,
        })
    }

    fn rule(self, node: Node) -> Rule {
        let mut rule =
            Rule { domains: exactly(node.children_of(Kind::Domain), |domain| self.domain(domain)), ..Rule::default() };
        for child in node.children() {
            match child.kind() {
                Kind::Label => rule.label = Some(self.word(child)),
                Kind::Side => {
                    let side = if rule.arrow.is_none() { &mut rule.left } else { &mut rule.right };
                    *side = exactly(child.children_of(Kind::Term), |term| self.term(term));
                }
                Kind::Arrow => {
                    let written = ARROWS.iter().find(|(text, _)| *text == self.slice(child));
                    rule.arrow = written.map(|&(_, arrow)| (arrow, child.span()));
                }
                Kind::Rates => {
                    rule.rate_sign = child.child(Kind::Mark).map(Node::span);
                    rule.rates = exactly(child.children_of(Kind::Rate), |rate| self.expression(rate));
                }

                _ => {}
            }
        }
        rule
    }

    fn domain(self, node: Node) -> Domain {
        let values =
            node.children().filter(|child| matches!(child.kind(), Kind::Sequence | Kind::Number | Kind::Quantity));
        Domain {
            variable: self.child_word(node, Kind::Variable),
            values: values.map(|value| self.value(value)).collect(),
            requirements: node.children_of(Kind::Requirement).filter_map(|child| self.requirement(child)).collect(),
            span: node.span(),
        }
    }

    fn value(self, node: Node) -> Value {
        let quantity = self.quantity(node).map(Box::new);
        Value { agents: self.sequence(node).collect(), span: node.span(), text: None, quantity }
    }

    fn quantity(self, node: Node) -> Option<Quantity> {
        let number = node.child(Kind::Number)?;
        let unit_span = node.child(Kind::Unit)?.span();
        Some(Quantity {
            number: plain(self.slice(number)).parse().ok().and_then(Decimal::of),
            unit: unit::read(self.text, unit_span).ok().map(|factors| Unit::of(&factors)),
            number_span: number.span(),
            unit_span,
        })
    }

    fn unit_setting(self, node: Node) -> Option<UnitSetting> {
        let value = node.children().find(|child| matches!(child.kind(), Kind::Unit | Kind::Quantity));
        Some(UnitSetting {
            name: self.child_word(node, Kind::Name)?,
            value: value.map(Node::span),
            quantity: value.and_then(|value| self.quantity(value)),
        })
    }

    fn requirement(self, node: Node) -> Option<Requirement> {
        let is_wanted = !self.slice(node.child(Kind::Mark)?).starts_with("without");
        Some(Requirement { is_wanted, agents: self.value(node.child(Kind::Sequence)?), span: node.span() })
    }

    fn term(self, node: Node) -> Term {
        Term {
            count: node.child(Kind::Count).map(|count| self.trimmed(count.span())),
            complex: node.child(Kind::Complex).map(|complex| self.complex(complex)).unwrap_or_default(),
            span: node.span(),
        }
    }

    fn complex(self, node: Node) -> Complex {
        let sequences = || node.children_of(Kind::Sequence);
        let mut agents = Vec::with_capacity(sequences().map(|sequence| sequence.children().count().div_ceil(2)).sum());
        agents.extend(sequences().flat_map(|sequence| self.sequence(sequence)));
        Complex { agents: agents.into(), compartment: self.child_word(node, Kind::Compartment), span: node.span() }
    }

    fn sequence(self, node: Node) -> impl Iterator<Item = Agent> {
        node.children().enumerate().filter_map(move |(index, child)| {
            let (form, sites) = match child.kind() {
                Kind::BareName => (Form::Bare, Box::default()),
                Kind::Variable => (Form::Variable, Box::default()),
                Kind::Atomic => (Form::Atomic, Box::from([self.site(child)])),
                Kind::Structure => (Form::Structure, exactly(child.children_of(Kind::Site), |site| self.site(site))),
                _ => return None,
            };
            Some(Agent { name: self.name_of(child), form, sites, opens_level: index == 0, span: child.span() })
        })
    }

    fn name_of(self, node: Node) -> Word {
        self.word(node.child(Kind::Name).unwrap_or(node))
    }

    fn site(self, node: Node) -> Site {
        Site { name: self.name_of(node), state: self.child_word(node, Kind::State).filter(is_stated) }
    }

    fn expression(self, node: Node) -> Expression {
        let mut postfix = smallvec::SmallVec::<[_; 8]>::new();
        let nests = |kind| !matches!(kind, Kind::Complex | Kind::Amount | Kind::Quoted | Kind::Quantity);
        node.post_order(nests, |node| match node.kind() {
            Kind::Call => self.call(node, &mut postfix),
            Kind::Comparison | Kind::Connective | Kind::Prefixed => postfix.extend(self.condition(node)),
            _ => postfix.extend(self.element(node).map(as_total_if_it_is_one)),
        });
        let mut exact = Vec::with_capacity(postfix.len());
        exact.extend(postfix);
        Expression { postfix: exact, span: node.span() }
    }

    /// Its arguments are in the list already.
    fn call(self, node: Node, postfix: &mut smallvec::SmallVec<[Postfix; 8]>) {
        let Some(name) = self.child_word(node, Kind::FunctionName) else { return };
        let is_argument =
            |child: &Node| !matches!(child.kind(), Kind::FunctionName | Kind::Mark | Kind::Missing | Kind::Unexpected);
        let arguments = exactly(node.children().filter(is_argument), Node::span);
        if let ("total", &[span], Some(last)) = (name.name.as_str(), &*arguments, postfix.last_mut()) {
            match last {
                Postfix::Name(word) if word.span == span => {
                    let form = if word.is_variable() { Form::Variable } else { Form::Bare };
                    let agent = Agent { name: *word, form, sites: Box::default(), opens_level: true, span };
                    *last = Postfix::Total(Complex { agents: [agent].into(), compartment: None, span }.into());
                    return;
                }
                Postfix::Unbracketed(complex) if complex.span == span => {
                    *last = Postfix::Total(std::mem::take(complex));
                    return;
                }
                _ => {}
            }
        }
        postfix.push(Postfix::Call(Call { name, arguments, span: node.span() }.into()));
    }

    fn condition(self, node: Node) -> Option<Postfix> {
        Some(Postfix::Operator(match &*plain(self.slice(node.child(Kind::Mark)?)) {
            "!" => Operator::Not,
            "==" => Operator::Equal,
            "≠" => Operator::Unequal,
            "≤" => Operator::AtMost,
            "≥" => Operator::AtLeast,
            sign => Operator::infix(sign)?,
        }))
    }

    fn after(self, node: Node, mark: &str) -> Option<Expression> {
        let mut from_mark =
            node.children().skip_while(|child| child.kind() != Kind::Mark || self.slice(*child) != mark);
        from_mark.nth(1).map(|value| self.expression(value))
    }

    fn function(self, node: Node) -> Option<Function> {
        Some(Function {
            name: self.child_word(node, Kind::FunctionName)?,
            arguments: self.child_words(node.child(Kind::ArgumentList)?, Kind::Argument),
            value: self.after(node, "=").unwrap_or_default(),
        })
    }

    fn event(self, node: Node) -> WrittenEvent {
        let assignment = |node: Node| {
            let mut parts = node.children();
            let target = self.expression(parts.next()?);
            let change = match self.slice(parts.next()?) {
                "=" => Change::Set,
                "+=" => Change::Add,
                _ => Change::Subtract,
            };
            Some(Assignment {
                target,
                change,
                value: parts.next().map(|value| self.expression(value)).unwrap_or_default(),
            })
        };
        let schedule = node.child(Kind::Schedule);
        WrittenEvent {
            label: self.child_word(node, Kind::Label),
            at: schedule.and_then(|schedule| self.after(schedule, "at")),
            every: schedule.and_then(|schedule| self.after(schedule, "every")),
            when: node.child(Kind::Trigger).and_then(|trigger| self.after(trigger, "when")),
            assignments: node.children_of(Kind::Assignment).filter_map(assignment).collect(),
        }
    }

    fn scenario(self, node: Node) -> Option<Scenario> {
        let item = |node: Node| match node.kind() {
            Kind::ScenarioName => Some(ScenarioItem::Apply(self.word(node))),
            Kind::Omission => self.child_word(node, Kind::Label).map(ScenarioItem::Without),
            Kind::Replacement => {
                let target = self.expression(node.children().next()?);
                let value = self.after(node, "=").unwrap_or_default();
                Some(ScenarioItem::Replace(Assignment { target, change: Change::Set, value }))
            }
            _ => None,
        };
        Some(Scenario { name: self.child_word(node, Kind::Name)?, items: node.children().filter_map(item).collect() })
    }

    fn element(self, node: Node) -> Option<Postfix> {
        Some(match node.kind() {
            Kind::Number => Postfix::Number(plain(self.slice(node)).parse().ok()?),
            Kind::Quantity => Postfix::Quantity(self.quantity(node)?.into()),
            Kind::Parameter | Kind::Variable => Postfix::Name(self.word(node)),
            Kind::Complex => Postfix::Unbracketed(self.complex(node).into()),
            Kind::Amount | Kind::Quoted => match node.child(Kind::Complex) {
                Some(complex) => Postfix::Amount(self.complex(complex).into()),
                None => self.element(node.children().nth(1)?)?,
            },
            Kind::Negation => Postfix::Operator(Operator::Negate),
            Kind::Binary => match &*plain(self.slice(node.child(Kind::Mark)?)) {
                "^" => Postfix::Operator(Operator::Power),
                sign => Postfix::Operator(Operator::infix(sign)?),
            },
            _ => return None,
        })
    }

    fn definition(self, node: Node) -> Option<Definition> {
        let written = node.children().skip_while(|child| !matches!(self.slice(*child), "=" | ":")).nth(1);
        let value = match written {
            // An alias for a structure that is named `total`.
            Some(value) if value.kind() == Kind::Complex && node.kind() != Kind::Observable => {
                Expression { postfix: vec![Postfix::Unbracketed(self.complex(value).into())], span: value.span() }
            }
            _ => written.map(|value| self.expression(value)).unwrap_or_default(),
        };
        Some(Definition {
            name: self.child_word(node, Kind::Name)?,
            compartment: self.child_word(node, Kind::Compartment),
            value,
        })
    }

    fn signature(self, node: Node) -> Option<Signature> {
        let (form, members) = match (node.child(Kind::StateList), node.child(Kind::SiteList)) {
            (Some(list), _) => {
                (Form::Atomic, self.child_words(list, Kind::State).into_iter().filter(is_stated).collect())
            }
            (_, Some(list)) => (Form::Structure, self.child_words(list, Kind::Name)),
            _ => (Form::Bare, Vec::new()),
        };
        Some(Signature { name: self.child_word(node, Kind::Name)?, form, members })
    }

    fn constraint(self, node: Node) -> Constraint {
        let mut constraint = Constraint::default();
        for child in node.children() {
            match child.kind() {
                Kind::Label if constraint.label.is_none() => constraint.label = Some(self.word(child)),
                Kind::Label => constraint.labels.push(self.word(child)),
                Kind::Complex => {
                    let complex = self.complex(child);
                    match complex.as_bare_name() {
                        Some(label) => constraint.labels.push(label),
                        None => constraint.complexes.push(complex),
                    }
                }
                _ => {}
            }
        }
        constraint
    }

    fn order(self, node: Node) -> Vec<OrderStep> {
        let mut steps = Vec::new();
        let operands = |node: Node| node.children().filter(|child| child.kind() != Kind::Mark).count();
        node.post_order(
            |_| true,
            |node| match node.kind() {
                Kind::Label => steps.push(OrderStep::Labels(self.word(node), None)),
                Kind::LabelClass => steps.push(OrderStep::Class(self.word(node), None)),
                Kind::LabelSequence => steps.push(OrderStep::Sequence(operands(node))),
                Kind::LabelExpression | Kind::LabelSet => steps.push(OrderStep::Choice(operands(node))),
                Kind::LabelRepeat => {
                    let quantifier = match plain(self.slice(node.children().last().unwrap_or(node))).chars().next_back()
                    {
                        Some('*') => Quantifier::Any,
                        Some('+') => Quantifier::AtLeastOnce,
                        _ => Quantifier::Optional,
                    };
                    match steps.last_mut() {
                        Some(OrderStep::Labels(_, slot) | OrderStep::Class(_, slot)) => *slot = Some(quantifier),
                        _ => steps.push(OrderStep::Repeat(quantifier)),
                    }
                }
                _ => {}
            },
        );
        steps
    }
}

/// `total(S{p})` reads like a structure with one site. But without a compartment it can only count the atomic.
fn as_total_if_it_is_one(element: Postfix) -> Postfix {
    if let Postfix::Unbracketed(complex) = &element
        && let ([Agent { name, form: Form::Structure, sites, span, .. }], None) =
            (&*complex.agents, complex.compartment)
        && let ("total", [site]) = (name.name.as_str(), &**sites)
    {
        let span = Span::new(site.name.span.start(), span.end() - 1);
        let atomic = Agent { name: site.name, form: Form::Atomic, sites: sites.clone(), opens_level: true, span };
        return Postfix::Total(Complex { agents: [atomic].into(), compartment: None, span }.into());
    }
    element
}

fn is_stated(state: &Word) -> bool {
    !matches!(state.name.as_str(), "_" | "ε")
}

/// A list with no spare room: a long model holds millions of them.
fn exactly<'n, T>(nodes: impl Iterator<Item = Node<'n>>, lower: impl Fn(Node<'n>) -> T) -> Box<[T]> {
    let nodes: smallvec::SmallVec<[_; 8]> = nodes.collect();
    // Collecting would leave room for four.
    let mut list = Vec::with_capacity(nodes.len());
    list.extend(nodes.into_iter().map(lower));
    list.into()
}
