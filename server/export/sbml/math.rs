//! Expressions in MathML.

use std::collections::VecDeque;
use std::io;
use std::rc::Rc;

use bcsl_syntax::Operator;
use bcsl_syntax::operator::Piece;
use quick_xml::events::{BytesEnd, BytesStart, BytesText, Event};

pub const NAMESPACE: &str = "http://www.sbml.org/sbml/level3/version2/core";

pub type Xml = quick_xml::Writer<Vec<u8>>;

#[derive(Clone, PartialEq)]
pub enum Node {
    Start(&'static str),
    End(&'static str),
    Empty(&'static str),
    Number(f64),
    /// A 1 that is not dropped from a product, since it may carry a unit.
    One,
    /// With the id of its unit.
    Quantity(f64, Rc<str>),
    Name(Rc<str>),
    Time,
}

/// In the order of the text, and not as a tree, so that nothing recurses over a long expression.
#[derive(Clone, PartialEq)]
pub struct Math(pub VecDeque<Node>);

impl Math {
    pub fn name(id: &str) -> Math {
        Math([Node::Name(id.into())].into())
    }

    pub fn time() -> Math {
        Math([Node::Time].into())
    }

    pub fn number(number: f64) -> Math {
        match number {
            f64::INFINITY => Math([Node::Empty("infinity")].into()),
            0.0.. => Math([Node::Number(number.abs())].into()),
            ..0.0 => Math::apply(Operator::Negate, vec![Math::number(-number)]),
            _ => Math([Node::Empty("notanumber")].into()),
        }
    }

    pub fn one() -> Math {
        Math([Node::One].into())
    }

    pub fn len(&self) -> usize {
        self.0.len()
    }

    fn is(&self, number: f64) -> bool {
        self.0 == [Node::Number(number)]
    }

    fn element(name: &'static str, children: impl IntoIterator<Item = Math>) -> Math {
        let mut children = children.into_iter();
        let mut nodes = children.next().map(|first| first.0).unwrap_or_default();
        nodes.push_front(Node::Start(name));
        nodes.extend(children.flat_map(|child| child.0));
        nodes.push_back(Node::End(name));
        Math(nodes)
    }

    pub fn apply(operator: Operator, mut operands: Vec<Math>) -> Math {
        use Operator::*;
        let Some(name) = operator.row().mathml else {
            let written_out = operator.write_out(&operands, |piece| match piece {
                Piece::Number(number) => Math::number(number),
                Piece::Apply(operator, operands) => Math::apply(operator, operands),
            });
            return written_out.unwrap_or(Math::number(f64::NAN));
        };
        match (operator, &operands[..]) {
            (Multiply | Divide | Power, [_, one]) if one.is(1.0) => return operands.swap_remove(0),
            (Multiply, [one, _]) if one.is(1.0) => return operands.swap_remove(1),
            (Power, [_, zero]) if zero.is(0.0) => return Math::number(1.0),
            (If, [condition, value, otherwise]) => {
                return Math::piecewise([(value.clone(), condition.clone())], otherwise.clone());
            }
            // A long sum stays flat.
            (Add | Multiply | And | Or, [left, _]) if left.0.get(1) == Some(&Node::Empty(name)) => {
                let Math(right) = operands.swap_remove(1);
                let Math(mut left) = operands.swap_remove(0);
                left.pop_back();
                left.extend(right.into_iter().chain([Node::End("apply")]));
                return Math(left);
            }
            _ => {}
        }
        operands[0].0.push_front(Node::Empty(name));
        Math::element("apply", operands)
    }

    pub fn combine(self, operator: Operator, right: Math) -> Math {
        Math::apply(operator, vec![self, right])
    }

    pub fn joined(operator: Operator, operands: impl IntoIterator<Item = Math>) -> Math {
        let neutral = Math::number(if operator == Operator::Multiply { 1.0 } else { 0.0 });
        operands.into_iter().reduce(|all, next| all.combine(operator, next)).unwrap_or(neutral)
    }

    /// The first value whose condition holds, or else the last.
    pub fn piecewise(pieces: impl IntoIterator<Item = (Math, Math)>, otherwise: Math) -> Math {
        let pieces = pieces.into_iter().map(|(value, condition)| Math::element("piece", [value, condition]));
        Math::element("piecewise", pieces.chain([Math::element("otherwise", [otherwise])]))
    }

    /// As a `math` element on one line.
    pub fn write(&self, xml: &mut Xml) -> io::Result<()> {
        xml.write_indent()?;
        let mut line = quick_xml::Writer::new(xml.get_mut());
        let mut math = line.create_element("math").with_attribute(("xmlns", "http://www.w3.org/1998/Math/MathML"));
        if self.0.iter().any(|node| matches!(node, Node::Quantity(..))) {
            math = math.with_attribute(("xmlns:sbml", NAMESPACE));
        }
        math.write_inner_content(|line| self.0.iter().try_for_each(|node| node.write(line)))?;
        Ok(())
    }
}

impl Node {
    fn write(&self, xml: &mut quick_xml::Writer<&mut Vec<u8>>) -> io::Result<()> {
        match self {
            Node::Start(name) => xml.write_event(Event::Start(BytesStart::new(*name))),
            Node::End(name) => xml.write_event(Event::End(BytesEnd::new(*name))),
            Node::Empty(name) => xml.write_event(Event::Empty(BytesStart::new(*name))),
            Node::Name(id) => xml.create_element("ci").write_text_content(BytesText::new(id)).map(drop),
            Node::Time => {
                let attributes = [("encoding", "text"), ("definitionURL", "http://www.sbml.org/sbml/symbols/time")];
                xml.create_element("csymbol")
                    .with_attributes(attributes)
                    .write_text_content(BytesText::new("time"))
                    .map(drop)
            }
            Node::Number(number) => write_number(xml, *number, None),
            Node::One => write_number(xml, 1.0, None),
            Node::Quantity(number, unit) => write_number(xml, *number, Some(unit)),
        }
    }
}

fn write_number(xml: &mut quick_xml::Writer<&mut Vec<u8>>, number: f64, unit: Option<&str>) -> io::Result<()> {
    let text = format!("{number:?}");
    let element = xml.create_element("cn").with_attributes(unit.map(|unit| ("sbml:units", unit)));
    // MathML's plain numbers have no exponent.
    let Some((mantissa, exponent)) = text.split_once('e') else {
        return element.write_text_content(BytesText::new(&text)).map(drop);
    };
    let parts = [
        Event::Text(BytesText::new(mantissa)),
        Event::Empty(BytesStart::new("sep")),
        Event::Text(BytesText::new(exponent)),
    ];
    let element = element.with_attribute(("type", "e-notation"));
    element.write_inner_content(|xml| parts.into_iter().try_for_each(|part| xml.write_event(part))).map(drop)
}
