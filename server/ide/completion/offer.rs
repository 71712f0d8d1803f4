//! The items found so far, and what is typed at the cursor.

use itertools::Itertools;

use super::item::{Completion, ItemKind};
use crate::ide::navigation::outline::holds_letters;
use crate::model::Model;
use crate::syntax::ast::Item;
use crate::syntax::{Line, Name, Section, is_word};

pub(super) const MOST_ITEMS: usize = 200;

pub(super) struct Offer<'a> {
    pub model: &'a Model,
    pub line: &'a Line,
    pub start: usize,
    pub typed: &'a str,
    pub items: Vec<Completion>,
    pub is_cut: bool,
}

impl Offer<'_> {
    pub(super) fn add(&mut self, label: impl Into<String>, kind: ItemKind, detail: impl Into<String>) {
        self.items.push(Completion {
            label: label.into(),
            kind,
            detail: detail.into(),
            documentation: None,
            snippet: None,
        });
    }

    /// For the item that was added last.
    pub(super) fn document(&mut self, documentation: Option<String>) {
        if let Some(item) = self.items.last_mut() {
            item.documentation = documentation;
        }
    }

    pub(super) fn add_snippet(&mut self, name: &str, detail: &str, body: String) {
        self.items.push(Completion {
            label: name.into(),
            kind: ItemKind::Snippet,
            detail: detail.into(),
            documentation: None,
            snippet: Some(body),
        });
    }

    /// Sorted; of too many, those that fit what is typed.
    pub(super) fn some(&mut self, names: impl Iterator<Item = Name>) -> Vec<Name> {
        let mut names = names.collect_vec();
        if names.len() > MOST_ITEMS {
            self.is_cut = true;
            names.retain(|name| holds_letters(name.as_str(), self.typed));
        }
        let mut names = names
            .into_iter()
            .k_smallest_by_key(MOST_ITEMS, |name| (!name.as_str().starts_with(self.typed), *name))
            .collect_vec();
        names.sort_unstable();
        names
    }

    /// Whether a name is the word under the cursor, which is not offered for being there.
    pub(super) fn is_being_typed(&self, name: Name) -> bool {
        let rest = &self.line.text[self.start..];
        let is_counted = !self.line.is_broken() && self.line.item != Item::Nothing;
        is_counted && rest.strip_prefix(name.as_str()).is_some_and(|after| !after.starts_with(is_word))
    }

    pub(super) fn headers(&mut self) {
        for section in Section::NAMED {
            self.add(format!("#! {}", section.name()), ItemKind::Keyword, "section");
        }
    }
}
