//! How other tools spell what we spell otherwise. These are looked for only on a line that the grammar cannot read.

use crate::{Code, Line, Problem, Section, Span, is_space, is_word};

/// Each with ours.
const SPELLINGS: [(&str, &str); 11] = [
    (":=", "="),
    ("&&", "&"),
    ("||", "|"),
    ("and", "&"),
    ("or", "|"),
    ("not", "!"),
    ("Math.", ""),
    ("math.", ""),
    ("numpy.", ""),
    ("np.", ""),
    ("~=", "!="),
];

/// Each place where the text stands as a token of its own.
fn places<'l>(line: &'l Line, within: Span, typed: &'l str) -> impl Iterator<Item = Span> + 'l {
    let spans = line
        .slice(within)
        .match_indices(typed)
        .map(move |(at, _)| Span::new(within.start() + at, within.start() + at + typed.len()));
    spans.filter(move |span| {
        let before = &line.text[..span.start()];
        let after = &line.text[span.end()..];
        if typed.ends_with('.') {
            !before.ends_with(is_word) && after.trim_start_matches(is_word).starts_with('(')
        } else if typed.starts_with(is_word) {
            !before.ends_with(is_word) && after.starts_with(|c| c == '(' || is_space(c))
        } else {
            true
        }
    })
}

/// Antimony's `at (time > 10): x = 1`.
fn antimony_event(line: &Line) -> Option<Problem> {
    let code = line.slice(line.code);
    let (label, rest) = match code.split_once([':', '~']) {
        Some((label, rest)) if label.trim_end().chars().all(is_word) => {
            (format!("{} ~ ", label.trim_end()), rest.trim_start())
        }
        _ => (String::new(), code),
    };
    let rest = rest.strip_prefix("at").filter(|rest| !rest.starts_with(is_word))?;
    let is_single = |at: usize| !rest[..at].ends_with(':') && !rest[at + 1..].starts_with(':');
    let colon = rest.match_indices(':').map(|(at, _)| at).find(|&at| is_single(at))?;
    let trigger = rest[..colon].trim();
    let assignments = rest[colon + 1..].trim().trim_end_matches(';');
    let inner =
        trigger.strip_prefix('(').and_then(|inner| inner.strip_suffix(')')).filter(|inner| !inner.contains('('));
    let trigger = inner.unwrap_or(trigger).replace("&&", "&").replace("||", "|");
    let moment = trigger
        .strip_prefix("time")
        .map(str::trim_start)
        .and_then(|rest| rest.strip_prefix(">=").or(rest.strip_prefix('>')));
    let timing = match moment.map(str::trim).filter(|moment| moment.parse::<f64>().is_ok()) {
        Some(moment) => format!("at {moment}"),
        None if trigger.contains(['<', '>', '=']) => format!("when {trigger}"),
        None => format!("at {trigger}"),
    };
    let problem =
        Problem::new(Code::SyntaxError, line.code, "an event is written `at 10 do …`, or `when [A::cyt] > 2 do …`");
    let ours = format!("{label}{timing} do {assignments}");
    Some(match line.section {
        Section::Events => problem.replace(line.code, &ours),
        _ => problem.help("it stands under `#! events`").replace(line.code, &ours),
    })
}

pub(super) fn find(line: &Line) -> Option<Problem> {
    if line.is_header() {
        return None;
    }
    if line.text.contains('=')
        && !line.text.contains("=>")
        && let Some(problem) = antimony_event(line)
    {
        return Some(problem);
    }
    let start = match line.section {
        Section::Preamble | Section::Rules => line.code.start() + line.slice(line.code).find('@')?,
        Section::Definitions | Section::Observables | Section::Properties | Section::Events => line.code.start(),
        _ => return None,
    };
    let within = Span::new(start, line.code.end());
    let mut found = Vec::new();
    for (typed, ours) in SPELLINGS {
        let ours = if typed == ":=" && line.section == Section::Observables { ":" } else { ours };
        // Outside any condition, `and` is more likely prose than an operator.
        let is_plausible = !matches!(typed, "and" | "or" | "not")
            || line.slice(within).contains(['<', '>', '['])
            || line.text.contains("if");
        if is_plausible {
            found.extend(places(line, within, typed).map(|span| (span, ours.to_string())));
        }
    }
    found.sort_by_key(|(span, _)| span.start());
    let (span, ours) = found.first()?;
    let typed = line.slice(*span);
    let (message, title) = match ours.as_str() {
        "" => (format!("a function is called by its name alone, without `{typed}`"), format!("Remove `{typed}`")),
        _ => (format!("write `{ours}`, not `{typed}`"), format!("Change to `{ours}`")),
    };
    Some(Problem::new(Code::SyntaxError, *span, message).repair(title, found))
}
