//! The items found so far, and what is typed at the cursor.

use std::cmp::Reverse;

use bcsl_model::Model;
use bcsl_syntax::ast::Item;
use bcsl_syntax::{Line, Name, Section, is_word};
use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::item::{Completion, ItemKind};
use crate::comments;
use crate::hover::Block;
use crate::navigation::outline::holds_letters;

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
    pub(super) fn document(&mut self, documentation: Block) {
        if let Some(item) = self.items.last_mut() {
            item.documentation = Some(documentation);
        }
    }

    /// Gives each name that the file declares the comment on its declaration.
    pub(super) fn add_comments(&mut self) {
        let model = self.model;
        let definitions = &self.model.definitions;
        let agents = std::cell::LazyCell::new(|| comments::of_agents(model, |_| true));
        for item in self.items.iter_mut().filter(|item| item.label.chars().all(is_word)) {
            let name = Name::new(&item.label);
            let at = |lines: &FxHashMap<Name, usize>| comments::of_line(model, *lines.get(&name)?);
            let text = match item.kind {
                ItemKind::Structure | ItemKind::Atomic => agents.get(&name).cloned(),
                ItemKind::Alias => at(&definitions.alias_lines).or_else(|| agents.get(&name).cloned()),
                ItemKind::Parameter => at(&definitions.parameter_lines),
                ItemKind::Variable if item.detail == "observable" => at(&definitions.observable_lines),
                ItemKind::Function => at(&definitions.function_lines),
                _ => None,
            };
            item.documentation = text.map(Block::Comment).or(item.documentation.take());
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

    /// The names that the file uses most come first.
    pub(super) fn some(&mut self, names: impl Iterator<Item = Name>) -> Vec<Name> {
        let uses = &self.model.uses;
        self.some_by(names, |name| uses.of(name).all() as usize)
    }

    /// By falling use; of too many, those that fit what is typed.
    pub(super) fn some_by(&mut self, names: impl Iterator<Item = Name>, uses: impl Fn(Name) -> usize) -> Vec<Name> {
        let mut names = names.collect_vec();
        if names.len() > MOST_ITEMS {
            self.is_cut = true;
            names.retain(|name| holds_letters(name.as_str(), self.typed));
        }
        let rank = |name: &Name| (Reverse(uses(*name)), *name);
        let fit = |name: &Name| (!name.as_str().starts_with(self.typed), rank(name));
        names.into_iter().k_smallest_by_key(MOST_ITEMS, fit).sorted_by_key(rank).collect()
    }

    /// Accepting a misspelt name would make it a common one, and so hide the slip. An editor puts first what fits the
    /// typed letters best, so such a name is offered only last, and only while nothing is typed.
    pub(super) fn demote(&mut self, misspelt: &[Name]) {
        let is_misspelt = |item: &mut Completion| misspelt.iter().any(|name| name.as_str() == item.label);
        let flagged = self.items.extract_if(.., is_misspelt).collect_vec();
        if self.typed.is_empty() && !self.items.is_empty() && !flagged.is_empty() {
            self.is_cut = true;
            self.items.extend(flagged.into_iter().map(|item| Completion { detail: "seems misspelt".into(), ..item }));
        }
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
