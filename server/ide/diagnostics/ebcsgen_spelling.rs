//! A formula as eBCSgen writes it, in our spelling: `E(F([A::c > 1]))` is `EF ([A::c] > 1)`.

use bcsl_syntax::{Section, format_line, is_word, parse_line};

const LONGEST: usize = 2_000;
const WORDS: [(&str, &str); 5] = [("True", "true"), ("False", "false"), ("not", "!"), ("and", "&"), ("or", "|")];
const SIGNS: [(&str, &str); 7] =
    [("-->", "->"), ("=>", ">="), ("=<", "<="), ("==", "="), ("&&", "&"), ("||", "|"), ("~", "!")];

/// The length of the complex that the text starts with, if it does.
fn complex_length(text: &str) -> Option<usize> {
    let mut depth = 0;
    let goes_on = |&c: &char| {
        depth += i32::from("({".contains(c)) - i32::from(")}".contains(c));
        depth >= 0 && !"[]<>=".contains(c) && (depth > 0 || is_word(c) || ".:)}".contains(c))
    };
    let length = text.chars().take_while(goes_on).map(char::len_utf8).sum();
    let (line, _) = parse_line(Section::Inits, &text[..length]);
    (text.starts_with(char::is_alphabetic) && text[..length].contains("::") && !line.is_broken()).then_some(length)
}

/// None unless the result is a sound property.
pub fn in_our_spelling(text: &str) -> Option<String> {
    let mut rest = text.trim();
    if rest.len() > LONGEST {
        return None;
    }
    let mut ours = String::new();
    // Whether the closing sign of each open bracket is kept.
    let mut closers = Vec::new();
    while let Some(first) = rest.chars().next() {
        let word = &rest[..rest.find(|c| !is_word(c)).unwrap_or(rest.len())];
        let after_word = rest[word.len()..].trim_start();
        let tense = after_word.strip_prefix('(').map(str::trim_start).filter(|inner| {
            matches!(word, "A" | "E") && inner.starts_with(['F', 'G', 'X']) && inner[1..].starts_with([' ', '(', '['])
        });
        if let Some(inner) = tense {
            let is_whole = ours.trim().is_empty() || ours.ends_with('(');
            closers.push(!is_whole);
            ours += &format!("{}{word}{} ", if is_whole { "" } else { "(" }, &inner[..1]);
            rest = &inner[1..];
        } else if let Some(length) = complex_length(rest) {
            let is_bracketed = ours.ends_with('[')
                && !ours.trim_end_matches('[').trim_end().ends_with(|c: char| c == '?' || c.is_ascii_digit());
            if is_bracketed && let Some(is_kept) = closers.last_mut() {
                *is_kept = false;
            }
            ours += &format!("{}{}]", if is_bracketed { "" } else { "[" }, &rest[..length]);
            rest = &rest[length..];
        } else if !word.is_empty() {
            ours += WORDS.iter().find(|(theirs, _)| *theirs == word).map_or(word, |(_, ours)| ours);
            rest = &rest[word.len()..];
        } else if let Some((theirs, sign)) = SIGNS.iter().find(|(theirs, _)| rest.starts_with(theirs)) {
            ours += sign;
            rest = &rest[theirs.len()..];
        } else {
            if "([".contains(first) {
                closers.push(true);
            }
            let is_kept = !")]".contains(first) || closers.pop()?;
            if is_kept {
                ours.push(first);
            }
            rest = &rest[first.len_utf8()..];
        }
    }
    let (line, _) = parse_line(Section::Properties, &ours);
    (!line.is_broken() && line.has_code()).then(|| format_line(&line))
}
