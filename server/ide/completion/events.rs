//! The words of an event, and what it can set.

use bcsl_model::spelling::spell_complex;
use bcsl_syntax::tree::{FlatNode, Kind, walk};
use bcsl_syntax::{Line, ast};
use itertools::Itertools;

use super::item::ItemKind;
use super::offer::{MOST_ITEMS, Offer};
use crate::hover::Block;

const OPENINGS: [(&str, &str, &str); 3] = [
    ("at", "once, at a time", "at ${1:10} do ${2:[A::cyt]} = ${3:0}"),
    ("at … every", "again and again", "at ${1:0} every ${2:24} do ${3:[A::cyt]} += ${4:1}"),
    ("when", "each time that a condition turns true", "when ${1:[A::cyt] > 1} do ${2:k} = ${3:0}"),
];

impl Offer<'_> {
    /// Tells whether the cursor is at a place that only events have.
    pub(super) fn event(&mut self, probe: &Line, nodes: &[FlatNode]) -> bool {
        let before = probe.text[..self.start].trim();
        if before.is_empty() || before.ends_with('~') {
            for (name, detail, body) in OPENINGS {
                self.add_snippet(name, detail, body.into());
            }
            return true;
        }
        let ast::Item::Event(event) = &probe.item else { return false };
        if event.assignments.last().is_some_and(|assignment| assignment.target.span.start() == self.start) {
            self.targets();
            return true;
        }
        let awaits_do = walk(nodes, |node, ancestors| {
            (node.kind() == Kind::Unexpected && node.span().start() == self.start)
                .then_some(ancestors.len() == 1 && event.assignments.is_empty())
        });
        if awaits_do != Some(true) {
            return false;
        }
        self.add("do", ItemKind::Keyword, "what the event sets");
        if event.at.is_some() && event.every.is_none() {
            self.add("every", ItemKind::Keyword, "the time between two firings");
        }
        true
    }

    fn targets(&mut self) {
        let model = self.model;
        self.species("An event can set its amount with `=`, raise it with `+=` and lower it with `-=`.");
        self.parameters(|name| !model.definitions.varies(name).is_formula());
    }

    /// Each in brackets, with this advice.
    pub(super) fn species(&mut self, advice: &str) {
        let model = self.model;
        let inits = model.inits().map(|(_, init)| &*init.term.complex);
        let written = inits.chain(model.meanings.iter().flat_map(|meaning| meaning.complexes()));
        let species = written.filter(|complex| model.signature.is_specified(complex)).unique();
        for species in species.take(MOST_ITEMS) {
            self.add(format!("[{}]", spell_complex(model, species)), ItemKind::Structure, "species");
            self.document(Block::Text(advice.into()));
        }
    }
}
