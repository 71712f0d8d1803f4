//! What a modeller should know about a result, and which option of the call would help.

/// A change to the options of a call.
#[derive(Clone, Debug, PartialEq)]
pub enum Remedy {
    DefaultRate,
    Set(String),
    Stochastic,
    Ode,
    SharedRates,
    RatesForEach,
    ReportLess,
    EndEarlier,
    Loosen,
    Bound,
    NoJumpChain,
    Seed(u64),
    Steps(usize),
    Scale,
}

/// What a modeller should know about a result.
#[derive(Clone, Debug, PartialEq)]
pub struct Note {
    pub text: String,
    pub remedy: Option<Remedy>,
}

impl Note {
    pub fn with(text: impl Into<String>, remedy: Remedy) -> Note {
        Note { text: text.into(), remedy: Some(remedy) }
    }
}

impl From<String> for Note {
    fn from(text: String) -> Note {
        Note { text, remedy: None }
    }
}

impl From<&str> for Note {
    fn from(text: &str) -> Note {
        text.to_string().into()
    }
}
