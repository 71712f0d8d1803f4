//! What is wrong with a scenario, outside its expressions.

use super::cut::Cut;
use crate::tree::{FlatNode, Kind};
use crate::{Line, Problem};

const EXAMPLE: &str = "a scenario has a name and `:`, as in `treated: dose = 5, without feedback`";
const ITEMS: &str = "expected `k = 2`, `[A::cyt] = 5`, `without` and a label, or another scenario";

pub(super) fn explain_cut(line: &Line, nodes: &[FlatNode]) -> Option<Problem> {
    let cut = Cut::find(line, nodes)?;
    let Cut { rest, after, span, .. } = cut;
    let inside = cut.inside.last();
    let error = |message: &str| cut.error(message);
    let follows = |kind: Kind| cut.follows(kind);
    let is_in_name = cut.previous.is_none() || (follows(Kind::Name) && inside == Some(&Kind::Scenario));
    let has_name = line.slice(line.code).split_once(':').is_some_and(|(name, _)| !name.contains(['=', '[']));
    Some(match inside {
        _ if is_in_name && has_name => {
            error("a scenario's name starts with a letter or `_`, and goes on with letters, digits and `_`")
        }
        _ if is_in_name => error(EXAMPLE),
        Some(Kind::Omission) => error("a scenario can only leave a rule out, as in `without feedback`"),
        Some(Kind::Scenario) => error(ITEMS),
        Some(Kind::Replacement) if after == "=" => error("expected a value after `=`"),
        Some(Kind::Replacement) => error("expected `=`, and then the amount that the run starts with"),
        None if after == ":" => error(ITEMS),
        None if follows(Kind::ScenarioName) && rest.starts_with([':', '(', '{', '.']) => {
            error("an init stands in square brackets here, as in `[A::cyt] = 5`")
        }
        None if rest.starts_with(';') => error("separate the items of a scenario with commas").replace(span, ","),
        None if follows(Kind::ScenarioName) && rest.starts_with(['+', '-', '*', '/']) => {
            error("a scenario gives a value with `=`; for a change during the run, write an event")
        }
        None if follows(Kind::ScenarioName) || follows(Kind::Label) => {
            error("separate the items of a scenario with commas; each label has a `without` of its own")
        }
        _ => return None,
    })
}
