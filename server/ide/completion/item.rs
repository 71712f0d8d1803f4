//! What completion offers.

use bcsl_syntax::Span;

use super::snippets;
use crate::hover::Block;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum ItemKind {
    Keyword,
    Structure,
    Atomic,
    Alias,
    State,
    Compartment,
    Parameter,
    Variable,
    Label,
    Function,
    Snippet,
    Unit,
}

#[derive(Debug)]
pub struct Completion {
    pub label: String,
    pub kind: ItemKind,
    pub detail: String,
    pub documentation: Option<Block>,
    /// What to insert, in snippet syntax, if that is not the label.
    pub snippet: Option<String>,
}

impl Completion {
    pub fn plain_text(&self) -> String {
        self.snippet.as_deref().map_or_else(|| self.label.clone(), snippets::plain)
    }
}

#[derive(Default)]
pub struct Completions {
    /// What an item replaces.
    pub span: Span,
    /// The most fitting first.
    pub items: Vec<Completion>,
    /// Whether typing on may bring other items.
    pub is_cut: bool,
}
