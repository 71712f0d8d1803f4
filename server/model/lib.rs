//! Lines to a model: names resolved, sugar removed, signatures inferred. A line with an error is left out.

mod agent;
mod automaton;
mod census;
mod checks;
pub mod comments;
mod count;
pub mod course;
mod definitions;
mod dependence;
mod event;
mod expression;
mod flaw;
mod formula;
mod formula_text;
mod functions;
mod init;
mod label_class;
mod lists;
mod matching;
mod meaning;
mod model;
mod note;
mod obstacle;
mod open;
mod property;
mod rates;
mod regulation;
mod resolve;
mod rule;
mod scenario;
mod scenario_checks;
mod setting;
mod side;
mod signature;
mod signs;
pub mod spelling;
#[cfg(test)]
mod tests;
mod total;
pub mod units;
mod update;
mod uses;

pub use agent::{Agent, Complex, Kind, Shape, Site, Type, mix};
pub use automaton::{Automaton, Piece};
pub use count::read_count;
pub use definitions::Definitions;
pub use event::{Assigned, Event, Timing};
pub use expression::Context;
pub use flaw::Flaw;
pub use formula::{Formula, Token, leaves};
pub use formula_text::Written;
pub use matching::{matches, overlaps, pairs_off};
pub use meaning::{Amount, Init, Meaning};
pub use model::{Model, RuleAt};
pub use note::{Note, Remedy};
pub use obstacle::{Cause, Obstacle, Purpose};
pub use open::{Makeup, Open};
pub use property::Property;
pub use rates::{RateOptions, Sharing};
pub use regulation::{Labels, Regulation, RegulationType};
pub use resolve::{EVERYWHERE, Fault, Scope};
pub use rule::{Kinetics, Pair, Position, Rule, Shapes, Term, is_replication, positions};
pub use scenario::{ALL_SCENARIOS, BASE};
pub use setting::{Omitted, Setting, Target};
pub use side::{join_counted, side_text};
pub use signature::{Signature, declared_type};
pub use total::laid_in;
pub use update::unshared;
pub use uses::Uses;

pub const MAX_COMPLEX_AGENTS: usize = 1_000;
pub const MAX_RULE_AGENTS: usize = 10_000;
pub const MAX_OPEN_VALUES: usize = 10_000;
pub const MAX_INIT_COUNT: u64 = 1 << 63;
/// In agents and sites. Each line can be within its limits and the whole still fill the memory.
pub const MAX_MODEL_SIZE: usize = 10_000_000;

/// Fills in all that models share and that is else made on first use, so that no thread can be halfway through it.
pub fn prepare_statics() {
    bcsl_syntax::parse_line(bcsl_syntax::Section::Rules, "A::c =>");
    std::sync::LazyLock::force(&resolve::EVERYWHERE);
    std::sync::LazyLock::force(&update::NO_MEANING);
}
