//! What is wrong with a scenario, outside its expressions.

use crate::tree::{FlatNode, Kind, Node, walk};
use crate::{Code, Line, Problem, Span, is_word};

const EXAMPLE: &str = "a scenario has a name and `:`, as in `treated: dose = 5, without feedback`";
const ITEMS: &str = "expected `k = 2`, `[A::cyt] = 5`, `without` and a label, or another scenario";

pub(super) fn explain_cut(line: &Line, nodes: &[FlatNode]) -> Option<Problem> {
    let mut previous: Option<Node> = None;
    let (cut, inside) = walk(nodes, |node, ancestors| {
        let is_cut = matches!(node.kind(), Kind::Missing | Kind::Unexpected);
        if node.is_leaf() && !is_cut {
            previous = Some(node);
        }
        is_cut.then(|| (node.span(), ancestors.last().map(|parent| parent.kind())))
    })?;
    let rest = line.slice(cut);
    let after = previous.map_or("", |node| line.slice(node.span()));
    let word = rest.split(|c| !is_word(c)).next().unwrap_or_default();
    let span = match rest.chars().next() {
        Some(first) => Span::new(cut.start(), cut.start() + word.len().max(first.len_utf8())),
        None => previous.map_or(line.code, Node::span),
    };
    let error = |message: &str| Problem::new(Code::SyntaxError, span, message);
    let follows = |kind: Kind| previous.is_some_and(|node| node.kind() == kind);
    let name =
        line.slice(line.code).split_once(':').map(|(name, _)| name.trim()).filter(|name| !name.contains(['=', '[']));
    Some(match inside {
        _ if name.is_some() && (previous.is_none() || follows(Kind::Name) && inside == Some(Kind::Scenario)) => {
            error("a scenario's name starts with a letter or `_`, and goes on with letters, digits and `_`")
        }
        _ if previous.is_none() || follows(Kind::Name) && inside == Some(Kind::Scenario) => error(EXAMPLE),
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
