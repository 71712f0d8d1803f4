//! What the parts of the export share.

use bcsl_model::{Agent, Complex, Kind, Model};
use bcsl_syntax::Name;
use rustc_hash::FxHashMap;

pub struct Exporter<'m> {
    pub model: &'m Model,
    pub notes: Vec<String>,
    /// Goes before a label that starts with a digit.
    pub label_prefix: String,
    /// The labels that stand for one of the model's, where each rule needs its own.
    pub split_labels: FxHashMap<Name, Vec<String>>,
}

pub fn starts_with_digit(label: Name) -> bool {
    label.as_str().starts_with(char::is_numeric)
}

impl Exporter<'_> {
    pub fn label(&self, label: Name) -> String {
        format!("{}{label}", if starts_with_digit(label) { &self.label_prefix } else { "" })
    }

    /// An open site is left out, unless it has no states: eBCSgen would not know of it.
    pub fn spell(&self, complex: &Complex) -> String {
        let signature = &self.model.signature;
        let trimmed = complex.map(|agent| {
            // From an open agent, because `template` may have dropped an atomic's own site.
            let mut whole = signature.spell_out(&Agent::open(agent.type_()));
            whole.overwrite(&agent.sites);
            whole.sites.retain(|site| {
                site.state.is_some() || signature.states(site.name).is_empty() || agent.kind == Kind::Atomic
            });
            whole
        });
        trimmed.to_string()
    }
}

/// `mark`, lengthened until no name can contain it.
pub fn unused_mark(source: &str, mark: &str) -> String {
    let mut mark = mark.to_string();
    while source.contains(&mark) {
        mark.push('x');
    }
    mark
}
