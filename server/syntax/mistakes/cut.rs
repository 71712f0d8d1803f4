//! The place at which the grammar could read a line no further.

use crate::tree::{FlatNode, Kind, Node, walk};
use crate::{Code, Line, Problem, Span, is_word};

pub(super) struct Cut<'a> {
    pub start: usize,
    /// What could not be read, and the word that this starts with. Both may be empty.
    pub rest: &'a str,
    pub word: &'a str,
    /// The last token that was read, and its text.
    pub previous: Option<Node<'a>>,
    pub after: &'a str,
    /// The nodes around it, the innermost last.
    pub inside: Vec<Kind>,
    /// What a message points at.
    pub span: Span,
}

impl<'a> Cut<'a> {
    pub fn find(line: &'a Line, nodes: &'a [FlatNode]) -> Option<Cut<'a>> {
        let mut previous: Option<Node> = None;
        let (unread, inside) = walk(nodes, |node, ancestors| {
            let is_cut = matches!(node.kind(), Kind::Missing | Kind::Unexpected);
            if node.is_leaf() && !is_cut {
                previous = Some(node);
            }
            is_cut.then(|| (node.span(), ancestors.iter().map(|node| node.kind()).collect()))
        })?;
        let start = unread.start();
        let rest = line.slice(unread);
        let word = rest.split(|c| !is_word(c)).next().unwrap_or_default();
        let span = match rest.chars().next() {
            Some(first) => Span::new(start, start + word.len().max(first.len_utf8())),
            None => previous.map_or(line.code, Node::span),
        };
        let after = previous.map_or("", |node| line.slice(node.span()));
        Some(Cut { start, rest, word, previous, after, inside, span })
    }

    pub fn follows(&self, kind: Kind) -> bool {
        self.previous.is_some_and(|node| node.kind() == kind)
    }

    pub fn error(&self, message: &str) -> Problem {
        Problem::new(Code::SyntaxError, self.span, message)
    }
}
