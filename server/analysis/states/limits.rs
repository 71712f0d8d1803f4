//! How far a search may go, and why it ended.

pub use bcsl_base::threads::Monitor;

#[derive(Clone, Copy)]
pub struct Limits {
    /// A step that raises a species above this is cut.
    pub bound: Option<u64>,
    pub max_states: usize,
}

impl Limits {
    pub const DEFAULT_MAX_STATES: usize = 2_000_000;
}

/// Why a space is not complete.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Stop {
    Bound,
    MaxStates,
    /// The states or species are too large to hold, or one state has too many successors.
    TooLarge,
    /// The states have so many steps each that the work ran out.
    TooManySteps,
    Cancelled,
}

impl Stop {
    /// Whether a higher limit of states could help.
    pub fn is_limit(self) -> bool {
        matches!(self, Stop::MaxStates | Stop::TooLarge | Stop::TooManySteps)
    }
}
