//! What is wrong with an event, outside its expressions.

use super::cut::Cut;
use crate::tree::{FlatNode, Kind};
use crate::{Code, Line, Problem, Span, is_space, is_word};

const EXAMPLES: &str = "an event reads `at 10 do [A::cyt] = 5`, or `when [B::cyt] > 2 do k = 0`";

/// The grammar finds `do` in `dose`.
fn keyword_in_a_word(line: &Line, nodes: &[FlatNode]) -> Option<Problem> {
    let is_joined = |flat: &&FlatNode| {
        flat.kind == Kind::Mark
            && line.slice(flat.span).starts_with(is_word)
            && line.text[flat.span.end()..].starts_with(is_word)
    };
    let keyword = nodes.iter().find(is_joined)?.span;
    let rest = &line.text[keyword.end()..];
    let word = Span::new(keyword.start(), keyword.end() + rest.find(|c| !is_word(c)).unwrap_or(rest.len()));
    let problem =
        Problem::new(Code::SyntaxError, word, format!("expected `{}` as a word of its own", line.slice(keyword)));
    Some(match line.slice(keyword) {
        _ if rest.starts_with(|c: char| c.is_ascii_digit()) => problem.replace(Span::at(keyword.end()), " "),
        "do" => problem.help(EXAMPLES).replace(Span::at(keyword.start()), "do "),
        _ => problem.help(EXAMPLES),
    })
}

pub(super) fn explain(line: &Line, nodes: &[FlatNode]) -> Option<Problem> {
    if let Some(problem) = keyword_in_a_word(line, nodes) {
        return Some(problem);
    }
    let cut = Cut::find(line, nodes)?;
    let Cut { rest, word, previous, after, span, .. } = cut;
    let error = |message: &str| cut.error(message);
    let is_at_start = matches!(after, "" | "~");
    Some(match cut.inside.last() {
        _ if is_at_start && word == "every" => {
            error("an event that repeats says when it starts").replace(Span::at(cut.start), "at 0 ")
        }
        _ if is_at_start && word == "if" => error("an event on a condition starts with `when`").replace(span, "when"),
        _ if is_at_start => error(EXAMPLES),
        Some(Kind::Schedule) => error(&format!("expected a time after `{after}`, such as `10`")),
        Some(Kind::Trigger) => error("expected a condition after `when`, such as `[A::cyt] > 2`"),
        Some(Kind::Event) if matches!(after, "do" | ",") => {
            error("expected what to set, as in `[A::cyt] = 5` or `k = 0`")
        }
        Some(Kind::Event) => {
            let problem = error("expected `do`, and then what the event sets");
            let end = previous?.span().end();
            if matches!(word, "then" | "set") || rest.starts_with([':', ',']) {
                let later = line.text[span.end()..].trim_start_matches(is_space);
                problem.replace(Span::new(end, line.text.len() - later.len()), " do ")
            } else if rest.starts_with(|c| c == '[' || is_word(c)) && !rest.contains("do ") {
                problem.replace(Span::at(end), " do")
            } else {
                problem
            }
        }
        Some(Kind::Assignment) if after.ends_with('=') => error(&format!("expected a value after `{after}`")),
        Some(Kind::Assignment) => error("expected `=`, `+=` or `-=`, and then a value"),
        None if rest.starts_with(';') => error("separate what an event sets with commas").replace(span, ","),
        _ => return None,
    })
}
