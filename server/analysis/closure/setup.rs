//! The model whose closure is wanted: as it is written, or with a change on trial.

use bcsl_model::{Model, Rule, Term};

#[derive(Clone, Copy)]
pub struct Setup<'a> {
    pub model: &'a Model,
    pub extra_init: Option<&'a Term>,
    /// By the index of the rule; empty if there are none.
    pub left_out: &'a [bool],
}

impl<'a> Setup<'a> {
    pub fn of(model: &'a Model) -> Setup<'a> {
        Setup { model, extra_init: None, left_out: &[] }
    }

    /// Each init, and each other source, as the rule that creates it, with its line.
    pub(super) fn sources(self) -> impl Iterator<Item = (usize, Rule)> {
        let sources = self.model.sources().chain(self.extra_init.map(|term| (0, term.clone())));
        sources.map(|(line, term)| (line, Rule::creating(&term)))
    }

    pub(super) fn has(self, rule: usize) -> bool {
        self.left_out.get(rule) != Some(&true)
    }
}
