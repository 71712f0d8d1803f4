//! The formats of a whole model, and what an export gives.

use bcsl_model::{Note, RateOptions};
use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Target {
    #[default]
    Ebcsgen,
    Dot,
    Sbml,
    Prism,
    PrismProperties,
    Latex,
    Markdown,
}

#[derive(Clone, Copy, Default)]
pub struct ExportOptions {
    pub rates: RateOptions,
    /// For PRISM: the most of a species whose amount conservation does not limit.
    pub bound: Option<u64>,
    pub jump_chain: bool,
}

pub struct Export {
    pub text: String,
    /// What could not be carried over as it is.
    pub notes: Vec<Note>,
}
