//! The items of a scenario.

use bcsl_syntax::Line;
use bcsl_syntax::ast::{Item, ScenarioItem};

use super::item::ItemKind;
use super::offer::Offer;

impl Offer<'_> {
    /// Tells whether the cursor is at a place that only scenarios have.
    pub(super) fn scenario(&mut self, probe: &Line) -> bool {
        let model = self.model;
        let Item::Scenario(scenario) = &probe.item else { return true };
        match scenario.items.last() {
            Some(ScenarioItem::Without(label)) if label.span.start() == self.start => {
                for label in self.some(model.omissions().into_keys()) {
                    self.add(label.as_str(), ItemKind::Label, "label");
                }
            }
            Some(ScenarioItem::Apply(word)) if word.span.start() == self.start => {
                self.add("without", ItemKind::Keyword, "leaves out a rule or an event");
                let others = model.scenarios().map(|(_, other)| other.name.name).filter(|&it| it != scenario.name.name);
                for name in self.some(others) {
                    self.add(name.as_str(), ItemKind::Function, "scenario");
                }
                self.parameters(|_| true);
                self.species("A scenario can give it another amount to start with, as in `[A::cyt] = 5`.");
            }
            Some(_) => return false,
            None => {}
        }
        true
    }
}
