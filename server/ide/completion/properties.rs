//! The words of a property.

use bcsl_syntax::{Line, ast};

use super::item::ItemKind;
use super::offer::Offer;

const OPERATORS: [(&str, &str); 13] = [
    ("always", "in every state that can be reached"),
    ("never", "in no state that can be reached"),
    ("possibly", "in some state that can be reached"),
    ("eventually", "at some point of every run"),
    ("deadlock", "no rule can fire"),
    ("true", "in any state"),
    ("false", "in no state"),
    ("AG", "always"),
    ("AF", "eventually"),
    ("AX", "after every step"),
    ("EG", "all along some run"),
    ("EF", "possibly"),
    ("EX", "after some step"),
];

impl Offer<'_> {
    pub(super) fn claims(&mut self, probe: &Line, property: &ast::Property) {
        let before = probe.text[..self.start].trim_end();
        if property.conserved.is_some() {
            return self.operands(probe);
        } else if property.span.start() == self.start {
            self.add("conserved", ItemKind::Keyword, "no rule changes a sum of amounts");
            self.add_snippet(
                "P=?",
                "the probability of getting there in time",
                "P=? [F<=${1:10} [${2:A::cyt}]]".into(),
            );
        }
        if before.ends_with('[') {
            self.add("F", ItemKind::Keyword, "at some time");
            self.add("G", ItemKind::Keyword, "all the time");
        }
        if before.ends_with("->") || !before.ends_with(['<', '>', '=', '+', '-', '*', '/']) {
            for (word, meaning) in OPERATORS {
                self.add(word, ItemKind::Keyword, meaning);
            }
        }
        self.operands(probe);
    }
}
