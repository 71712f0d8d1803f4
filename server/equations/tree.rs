//! A formula, which is a list of tokens in postfix order, seen as a tree.

use std::ops::Range;

use bcsl_model::{Formula, Token};
use bcsl_syntax::Operator;

use super::product::Tree;

/// A node is the index of its last token.
pub struct FormulaTree<'f> {
    tokens: &'f [Token],
    /// By node: the index of its first token.
    starts: Vec<usize>,
}

impl<'f> FormulaTree<'f> {
    pub fn new(formula: &'f Formula) -> FormulaTree<'f> {
        let mut starts: Vec<usize> = Vec::with_capacity(formula.0.len());
        for (index, token) in formula.0.iter().enumerate() {
            let operands = if let Token::Operator(operator) = token { operator.arity() } else { 0 };
            let mut start = index;
            for _ in 0..operands {
                start = starts[start - 1];
            }
            starts.push(start);
        }
        FormulaTree { tokens: &formula.0, starts }
    }

    /// The tokens of a node and of all under it.
    pub fn span(&self, node: usize) -> Range<usize> {
        self.starts[node]..node + 1
    }

    pub fn formula(&self, node: usize) -> Formula {
        Formula(self.tokens[self.span(node)].to_vec())
    }
}

impl Tree for FormulaTree<'_> {
    type Node = usize;

    fn operation(&self, node: usize) -> Option<(Operator, Vec<usize>)> {
        let Token::Operator(operator) = self.tokens[node] else { return None };
        let mut operands = vec![0; operator.arity()];
        let mut end = node;
        for operand in operands.iter_mut().rev() {
            *operand = end - 1;
            end = self.starts[*operand];
        }
        Some((operator, operands))
    }

    fn literal(&self, node: usize) -> Option<f64> {
        if let Token::Number(number) = self.tokens[node] { Some(number) } else { None }
    }
}
