//! What a user has chosen about diagnostics, hints and hovers.

use std::collections::BTreeMap;

use bcsl_model::RateOptions;
use bcsl_syntax::{Code, Severity};

#[derive(Clone, Debug, PartialEq)]
pub struct Settings {
    /// None turns a code off.
    pub severities: BTreeMap<Code, Option<Severity>>,
    pub inlay_hints: bool,
    pub hover_reactions: usize,
    pub rates: RateOptions,
    /// False if they set a value that the model has no place for. No verdict is then that of the model that is meant.
    pub fit_the_model: bool,
}

impl Default for Settings {
    fn default() -> Settings {
        Settings {
            severities: BTreeMap::new(),
            inlay_hints: true,
            hover_reactions: 20,
            rates: RateOptions::default(),
            fit_the_model: true,
        }
    }
}

impl Settings {
    pub fn severity(&self, code: Code) -> Option<Severity> {
        self.severities.get(&code).copied().unwrap_or((code != Code::Extension).then(|| code.severity()))
    }
}
