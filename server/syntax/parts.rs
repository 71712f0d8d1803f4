//! Where each part of an expression stands. A line keeps no spans for its numbers and operators, since few ask for them.

use super::ast::{Expression, Postfix};
use super::tree::{Kind, roots};
use super::{Line, Span, parse_line};

impl Line {
    /// For each element of an expression of this sound line, the text of the part that it completes.
    pub fn spans_of(&self, expression: &Expression) -> Vec<Span> {
        let (_, nodes) = parse_line(self.section, &self.text);
        let mut spans: Vec<Span> = Vec::with_capacity(expression.postfix.len());
        let nests = |kind| !matches!(kind, Kind::Complex | Kind::Amount | Kind::Quoted | Kind::Quantity);
        let Some(item) = roots(&nodes).next() else { return vec![expression.span; expression.postfix.len()] };
        item.post_order(nests, |node| {
            let span = node.span();
            let next = expression.postfix.get(spans.len());
            let is_next = match (node.kind(), next) {
                _ if !expression.span.contains(span) => false,
                (Kind::Call, Some(Postfix::Call(call))) if call.span == span => true,
                // `total(K)` is one element, and its argument was taken for it.
                (Kind::Call, _) => {
                    spans.pop();
                    true
                }
                // Those of a property make claims, and not numbers.
                (Kind::Comparison | Kind::Connective | Kind::Prefixed, next) => {
                    matches!(next, Some(Postfix::Operator(operator)) if operator.is_condition())
                }
                (Kind::Number | Kind::Quantity | Kind::Parameter | Kind::Variable | Kind::Complex, _) => true,
                (Kind::Amount | Kind::Quoted | Kind::Negation | Kind::Binary, _) => true,
                _ => false,
            };
            if is_next {
                spans.push(span);
            }
        });
        spans.resize(expression.postfix.len(), expression.span);
        spans
    }
}
