//! The canonical spacing of a line.

use super::lookalikes::plain;
use super::tree::{Kind, Node, walk};
use super::{Line, Section, is_space, is_word, parse_line};

#[derive(Clone, Copy, PartialEq)]
enum Gap {
    Never,
    /// A space unless the neighbour never takes one.
    Usually,
    Always,
    Neutral,
}

/// The line with its tokens as they are and canonical spaces between them. Broken and skipped lines stay as they are.
pub fn format_line(line: &Line) -> String {
    if line.is_broken() || line.section == Section::Unknown {
        return line.text.to_string();
    }
    // An editor may hand the byte-order mark over as part of the text.
    let mut result = String::from(if line.text.starts_with('\u{feff}') { "\u{feff}" } else { "" });
    let mut pending = None;
    walk(&parse_line(line.section, &line.text).1, |node, ancestors| -> Option<()> {
        if node.is_leaf() {
            let text = line.slice(node.span()).trim_end_matches(is_space);
            let (before, after) = gaps(node.kind(), ancestors.last().map(|parent| parent.kind()), &plain(text));
            let ends_bound = |outer: &Node| outer.kind() == Kind::TimeBound && outer.span().end() == node.span().end();
            let is_end_of_bound = line.section == Section::Properties && ancestors.iter().any(ends_bound);
            let ends_amount = |pair: &[Node]| {
                pair[0].kind() == Kind::Init
                    && matches!(pair[1].kind(), Kind::Parenthesized | Kind::Quantity)
                    && pair[1].span().end() == node.span().end()
            };
            let is_end_of_amount = ancestors.get(..2).is_some_and(ends_amount);
            let after = if is_end_of_bound || is_end_of_amount { Gap::Always } else { after };
            if pending.is_some_and(|pending| has_space(pending, before)) {
                result.push(' ');
            }
            match node.kind() {
                Kind::Header => result += &format!("#! {}", line.section.name()),
                Kind::Quantifier => result.extend(text.chars().filter(|&c| !is_space(c))),
                Kind::Unit => result += &spaced_unit(text),
                _ => result += text,
            }
            pending = Some(after);
        }
        None
    });
    result
}

/// A space stays only between two names, where it multiplies: `[M-1 s-1]`.
fn spaced_unit(unit: &str) -> String {
    let mut result = String::new();
    for part in unit.split(is_space).filter(|part| !part.is_empty()) {
        let ends_factor = |c: char| is_word(c) || matches!(c, ')' | '}');
        if result.ends_with(ends_factor) && part.starts_with(|c| is_word(c) || c == '(') {
            result.push(' ');
        }
        result += part;
    }
    result
}

fn has_space(left: Gap, right: Gap) -> bool {
    let either = |gap| left == gap || right == gap;
    either(Gap::Always) || (either(Gap::Usually) && !either(Gap::Never))
}

fn gaps(kind: Kind, parent: Option<Kind>, text: &str) -> (Gap, Gap) {
    use Gap::*;
    match (kind, parent, text) {
        (Kind::Comment | Kind::Arrow, ..) => (Always, Always),
        (Kind::Mark, Some(Kind::Schedule | Kind::Trigger | Kind::Assignment), _)
        | (Kind::Mark, Some(Kind::Event), "do") => (Always, Always),
        (Kind::Unit, Some(Kind::Quantity), _) => (Always, Neutral),
        (Kind::Mark, Some(Kind::Requirement | Kind::Conservation | Kind::Omission), _) => (Neutral, Always),
        (Kind::Count, ..) | (Kind::Parameter, Some(Kind::Init), _) | (Kind::Mark, Some(Kind::RegulationType), _) => {
            (Neutral, Always)
        }
        (Kind::Label | Kind::LabelClass, Some(Kind::LabelSequence | Kind::LabelRepeat), _) => (Usually, Usually),
        (Kind::Mark, Some(Kind::LabelSequence), _) => (Never, Never),
        (Kind::Mark, Some(Kind::LabelRepeat), _) => (Never, Usually),
        (Kind::Mark, Some(Kind::LabelGroup | Kind::LabelSet), "(" | "{") => (Usually, Never),
        (Kind::Mark, Some(Kind::LabelGroup | Kind::LabelSet), ")" | "}") => (Never, Usually),
        (Kind::Mark, Some(Kind::Probability), "[") => (Always, Neutral),
        (Kind::Mark, Some(Kind::Probability), _) | (Kind::Mark, Some(Kind::Prefixed), "!") => (Neutral, Neutral),
        (Kind::Mark, Some(Kind::TimeBound), _) => (Never, Never),

        (Kind::Mark, Some(Kind::Prefixed), _) => (Neutral, Always),
        (Kind::Mark, Some(Kind::Path), "U") => (Always, Usually),
        (Kind::Mark, Some(Kind::Path), _) => (Neutral, Usually),
        (Kind::Mark, Some(Kind::Comparison | Kind::Connective), _) | (Kind::Mark, Some(Kind::Until), "U") => {
            (Always, Always)
        }
        (Kind::Mark, Some(Kind::Observable | Kind::Constraint | Kind::Property | Kind::Scenario), ":") => {
            (Never, Always)
        }
        (Kind::Mark, Some(Kind::Constraint), ";") => (Never, Usually),
        (Kind::Mark, Some(Kind::Negation), _) => (Neutral, Never),
        (Kind::Mark, _, "+" | "-" | "=" | "~" | "@" | "|" | ";") => (Always, Always),
        (Kind::Mark, _, ",") => (Never, Usually),
        (Kind::Mark, _, ")" | "}") => (Never, Neutral),
        _ => (Neutral, Neutral),
    }
}
