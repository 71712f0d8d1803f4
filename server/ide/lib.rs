//! What an editor or the command line asks of a model. Positions are a line and a byte offset in it;
//! answers are plain data. Nothing here knows the protocol.

pub mod actions;
pub mod comments;
mod company;
pub mod completion;
mod conserved;
pub mod diagnostics;
pub mod edit;
#[cfg(any(test, feature = "fuzzing"))]
pub mod exercise;
pub mod explain;
pub mod folded;
pub mod format;
pub mod highlight;
pub mod hover;
mod lists;
mod mass_action;
pub mod navigation;
pub mod net_rate;
mod overrides;
mod rates;
mod settings;
#[cfg(test)]
mod tests;
mod units;
mod vocabulary;

use std::sync::{Arc, Mutex, OnceLock};

use bcsl_analysis::{Closure, Network};
use bcsl_model::Model;
use bcsl_rewriting::Budget;
use diagnostics::{Findings, Glance};
pub use edit::{Edit, Location, Point, apply_edits};
pub use overrides::Override;
pub use settings::Settings;

/// Up to this many lines, a request waits for the whole-model analyses. Beyond, it makes do without them.
const QUICK_LINES: usize = 2_000;
/// To list the reactions for a hover.
const NETWORK_WORK: u64 = 3_000_000;

/// One version of a document.
pub struct Snapshot {
    /// As it is written.
    pub model: Arc<Model>,
    pub settings: Arc<Settings>,
    overrides: Vec<Override>,
    configured: OnceLock<Arc<Model>>,
    findings: OnceLock<Findings>,
    network: OnceLock<Option<Network>>,
    /// The verdicts that were found on request. They go before those of the findings.
    verified: Mutex<Vec<Glance>>,
}

impl Snapshot {
    pub fn new(model: Arc<Model>, settings: Arc<Settings>) -> Snapshot {
        Snapshot::with_overrides(model, settings, Vec::new())
    }

    pub fn with_overrides(model: Arc<Model>, settings: Arc<Settings>, overrides: Vec<Override>) -> Snapshot {
        let (configured, findings, network, verified) = Default::default();
        Snapshot { model, settings, overrides, configured, findings, network, verified }
    }

    /// The model with the values that the settings give, and all that its scenarios add. Its lines are the same.
    pub fn configured(&self) -> &Arc<Model> {
        self.configured
            .get_or_init(|| self.model.with_settings(&overrides::settings(&self.overrides)).with_all_scenarios())
    }

    fn findings(&self) -> &Findings {
        self.findings.get_or_init(|| Findings::configured(self))
    }

    /// None while it could be too small: without inits, or while a line that could add species has an error.
    pub fn closure(&self) -> Option<&Closure> {
        self.findings().closure.as_ref()
    }

    /// Whether requests wait for the whole analysis.
    pub fn is_small(&self) -> bool {
        self.model.lines.len() <= QUICK_LINES
    }

    fn findings_if_quick(&self) -> Option<&Findings> {
        if self.is_small() { Some(self.findings()) } else { self.findings.get() }
    }

    fn closure_if_quick(&self) -> Option<&Closure> {
        self.findings_if_quick()?.closure.as_ref()
    }

    /// None while a line has an error, which could be a rule's, and where the reactions are many.
    fn network_if_quick(&self) -> Option<&Network> {
        self.closure_if_quick().filter(|closure| self.is_small() && closure.is_exact())?;
        self.network.get_or_init(|| Network::within(self.configured(), &Budget::new(NETWORK_WORK)).ok()).as_ref()
    }
}
