//! What is wrong with a property, outside its complexes.

use bcsl_base::phrases::excerpt;

use super::cut::Cut;
use crate::ast::{Misfit, Postfix, Property};
use crate::line::Line;
use crate::name::closest;
use crate::problem::{Code, Problem};
use crate::span::Span;
use crate::tree::{FlatNode, Kind, walk};

const EXAMPLE: &str = "a property such as `never [A.B::cyt]`, `always [A::cyt] <= 3` or `P=? [F<=10 [B::nuc]]`";

/// `F>=1`, `F<2` or `F[1,2]`, as PRISM has them.
fn other_time_bound(line: &Line, nodes: &[FlatNode]) -> Option<Problem> {
    let operator = walk(nodes, |node, ancestors| {
        let is_in_path = ancestors.last().is_some_and(|parent| parent.kind() == Kind::Path);
        (is_in_path && node.kind() == Kind::Mark).then_some(node.span())
    })?;
    let rest = line.text[operator.end()..].trim_start();
    let length = match rest.strip_prefix('[') {
        Some(inside) => {
            let end = inside.find(']')?;
            if !inside[..end].contains(',') || inside[..end].contains("::") {
                return None;
            }
            end + "[]".len()
        }
        None if rest.starts_with("<=") => return None,
        None => rest.len() - rest.trim_start_matches(['<', '>', '=', '≥']).len(),
    };
    if length == 0 {
        return None;
    }
    let span = Span::new(line.text.len() - rest.len(), line.text.len() - rest.len() + length);
    let message = format!("only an upper time bound is supported, as in `{}<=10`", line.slice(operator));
    let problem = Problem::new(Code::SyntaxError, span, message);
    Some(if line.slice(span) == "<" { problem.replace(span, "<=") } else { problem })
}

pub(super) fn explain_cut(line: &Line, nodes: &[FlatNode]) -> Option<Problem> {
    let cut = Cut::find(line, nodes)?;
    let Cut { rest, previous, after, ref inside, .. } = cut;
    if let Some(problem) = other_time_bound(line, nodes) {
        return Some(problem);
    } else if inside.contains(&Kind::Amount) || inside.contains(&Kind::Call) || line.is_header() {
        return None;
    }
    let end = Span::at(previous.map_or(0, |node| node.span().end()));
    let error = |message: &str| cut.error(message);
    let follows_name = cut.follows(Kind::Parameter);
    let ends_operand = follows_name
        || matches!(after, ")" | "]" | "true" | "false" | "deadlock")
        || previous.is_some_and(|node| matches!(node.kind(), Kind::Number | Kind::Unit));
    let keywords = ["always", "eventually", "possibly", "never", "AG", "AF", "AX", "EG", "EF", "EX"];
    Some(match inside.last() {
        _ if previous.is_none() => error(&format!("expected {EXAMPLE}")),
        _ if follows_name && rest.starts_with([':', '.', '{']) => {
            error("in a property, a complex goes in square brackets, as in `[A::cyt]`")
        }
        _ if line.text[..cut.start].trim_end().ends_with("P=") && rest.starts_with('?') => {
            error("a probability stands only as a whole property")
        }
        _ if follows_name && let Some(guess) = closest(after, keywords) => {
            let word = previous?.span();
            Problem::new(Code::SyntaxError, word, format!("`{}` is not an operator", excerpt(after)))
                .suggest(word, Some(guess))
        }
        Some(Kind::Probability) if after == "[" => error("expected `F`, `G` or `U`, as in `P=? [F [A::cyt]]`"),
        Some(Kind::Probability) if !line.text[..end.end()].contains('[') => {
            error("a probability reads `P=? [F …]` or `P>=0.9 [F …]`")
        }
        Some(Kind::Path) if ends_operand && !rest.is_empty() && !line.text.contains('U') => {
            error("a path is `F f`, `G f` or `f U g`")
        }
        Some(Kind::Until) if ends_operand && !line.text[..end.end()].contains('U') => {
            error("expected `U`, as in `E([A::cyt] U [B::cyt])`")
        }
        Some(Kind::Probability) if rest.is_empty() => error("close the path with `]`").replace(end, "]"),
        Some(Kind::Parenthesized | Kind::Until) if ends_operand && rest.is_empty() => {
            error("close the parenthesis with `)`").replace(end, ")")
        }
        Some(Kind::TimeBound) => error("a time bound is a number or a parameter, as in `F<=10`"),
        _ if ends_operand => error(&format!("expected a comparison, `&`, `|` or `->` after `{}`", excerpt(after))),
        _ => error(&format!("expected an amount such as `[A::cyt]`, or a claim about one, after `{}`", excerpt(after))),
    })
}

pub(super) fn misfit(line: &Line, property: &Property) -> Option<Problem> {
    let error = |span, message: &str| Problem::new(Code::SyntaxError, span, message);
    let probability = property.probability.as_ref();
    let threshold = probability.and_then(|probability| probability.threshold).filter(|(_, value, _)| *value > 1.0);
    let within = probability.and_then(|probability| probability.within.clone());
    let within = within.filter(|(postfix, _)| {
        property.terms.postfix[postfix.clone()]
            .iter()
            .any(|element| matches!(element, Postfix::Amount(_) | Postfix::Total(_)))
    });
    Some(match property.misfit {
        Some(Misfit::Number(span)) => {
            let help = format!("compare it, as in `{} > 0`", excerpt(line.slice(span)));
            error(span, "this is a number, where a claim is needed").help(help).replace(Span::at(span.end()), " > 0")
        }
        Some(Misfit::Claim(span)) => {
            error(span, "this is a claim, where a number is needed").help("join two comparisons with `&`")
        }
        None if let Some((_, span)) = within => error(span, "a time bound cannot depend on an amount"),
        None if let Some((.., span)) = threshold => error(span, "a probability is between 0 and 1"),
        None => return None,
    })
}
