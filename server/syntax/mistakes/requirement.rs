//! A misspelt `with` or `without`, which the grammar takes for a value that lacks its comma.

use crate::{Code, Line, Problem, Section, Span, closest, is_word};

const WORDS: [&str; 2] = ["with", "without"];

pub(super) fn find(line: &Line) -> Option<Problem> {
    let code = &line.text[..line.code.end()];
    let domain = code.rfind(';').filter(|_| matches!(line.section, Section::Preamble | Section::Rules))?;
    for (sign, _) in code[domain..].match_indices(['{', ',']) {
        let rest = code[domain + sign + 1..].trim_start();
        let (typed, after) = rest.split_at(rest.find(|letter| !is_word(letter)).unwrap_or(rest.len()));
        let has_agent = after.starts_with(' ') && after.trim_start().starts_with(is_word);
        let lowered = typed.to_lowercase();
        let meant = WORDS.into_iter().find(|word| *word == lowered).or_else(|| closest(&lowered, WORDS));
        if let Some(meant) = meant.filter(|_| has_agent && !WORDS.contains(&typed)) {
            let span = Span::new(code.len() - rest.len(), code.len() - after.len());
            let problem = Problem::new(Code::SyntaxError, span, format!("`{typed}` is neither `with` nor `without`"));
            return Some(problem.suggest(span, Some(meant)));
        }
    }
    None
}
