//! What a rule does. There are two ways to its reactions: `listing` writes them all out, and `apply` fires the rule
//! on given species. Whatever can explode runs under a `Budget` and says so when that runs out.

mod alignment;
mod apply;
mod budget;
mod by_state;
mod combinations;
mod fingerprint;
mod listing;
mod mass;
mod mixture;
mod no_change;
mod reactants;
mod reaction;
mod species;
mod symmetry;
mod ways;

pub use alignment::{align, converted, misaligned};
pub use apply::RuleIndex;
pub use bcsl_model::{matches, overlaps, pairs_off};
pub use budget::{Budget, Exhausted, Work};
pub use by_state::SpeciesIndex;
pub use combinations::{Pick, Selection, Unlimited, choose};
pub use fingerprint::Fingerprint;
pub use listing::{Count, Distinct, Odometer, count, feature, width};
pub use mass::{constant_ways, falling_amounts, range_of_ways};
pub use mixture::{Amounts, EmbeddingId, Mixture};
pub use no_change::changes_nothing;
pub use reaction::{Reaction, species_text};
pub use species::{AgentIds, SpeciesId, SpeciesIds, SpeciesTable};
pub use symmetry::symmetries;
pub use ways::FateGroups;
