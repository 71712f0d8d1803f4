//! What two names have in common, and what tells them apart.

use bcsl_syntax::is_word;
use itertools::Itertools;

/// Of what follows a common stem, as in `Raf_inactive`.
const LONGEST_ENDING: usize = 12;
/// Before a last letter that tells forms apart, as in `ATMI` and `ATMA`.
const SHORTEST_START: usize = 3;

/// As a name of the language, but perhaps empty or with a digit first.
pub fn tidied(text: &str) -> String {
    let spelt = text.replace('*', "_star");
    spelt.split(|letter| letter == '_' || !is_word(letter)).filter(|piece| !piece.is_empty()).join("_")
}

pub fn is_name(text: &str) -> bool {
    text.starts_with(char::is_alphabetic) && text != "ε"
}

/// Whether a reader would see a word end there: at `_`, at a capital after a small letter, or beside a number.
fn is_seam(name: &str, at: usize) -> bool {
    let Some((before, after)) = name[..at].chars().next_back().zip(name[at..].chars().next()) else { return true };
    before == '_'
        || after == '_'
        || (before.is_lowercase() && after.is_uppercase())
        || before.is_numeric() != after.is_numeric()
}

/// The length of the longest common start that ends at a seam of both, is all of one, or all but the last letter of each.
fn common_start(one: &str, other: &str) -> usize {
    let shared = one.char_indices().zip(other.chars()).take_while(|((_, own), theirs)| own == theirs);
    let ends = shared.map(|((at, letter), _)| at + letter.len_utf8());
    let is_whole = |end: usize| end == one.len() || end == other.len();
    let is_nearly_whole = |end: usize| end >= SHORTEST_START && end + 1 == one.len() && end + 1 == other.len();
    ends.filter(|&end| is_whole(end) || is_nearly_whole(end) || (is_seam(one, end) && is_seam(other, end)))
        .last()
        .unwrap_or(0)
}

fn common_end(one: &str, other: &str) -> usize {
    let shared = one.char_indices().rev().zip(other.chars().rev()).take_while(|((_, own), theirs)| own == theirs);
    let lengths = shared.map(|((at, _), _)| one.len() - at);
    lengths
        .filter(|&length| is_seam(one, one.len() - length) && is_seam(other, other.len() - length))
        .last()
        .unwrap_or(0)
}

/// What each has that the other lacks: `("", "P")` for `ERK` and `P_ERK`, `("GDP", "GTP")` for `RasGDP` and `RasGTP`.
pub fn difference(one: &str, other: &str) -> (String, String) {
    if let Some((before, after)) = other.split_once(one) {
        return (String::new(), tidied(&format!("{before}_{after}")));
    }
    if let Some((before, after)) = one.split_once(other) {
        return (tidied(&format!("{before}_{after}")), String::new());
    }
    let start = common_start(one, other);
    let (one, other) = (&one[start..], &other[start..]);
    let end = common_end(one, other);
    (tidied(&one[..one.len() - end]), tidied(&other[..other.len() - end]))
}

/// Whether they look like forms of one thing, and differ by no more than so many letters.
pub fn are_akin(one: &str, other: &str, most_letters: usize) -> bool {
    let is_rna = |name: &str| name.to_lowercase().contains("rna");
    if one.is_empty() || other.is_empty() || is_rna(one) != is_rna(other) {
        return false;
    }
    let (own, theirs) = difference(one, other);
    let is_within = one.contains(other) || other.contains(one);
    let stem = one[..common_start(one, other)].trim_end_matches('_');
    (is_within || stem.len() > 1) && own.len().max(theirs.len()) <= most_letters
}

pub fn are_forms(one: &str, other: &str) -> bool {
    are_akin(one, other, LONGEST_ENDING)
}

/// What the names of an agent's forms have in common. The first is the one to fall back on.
pub fn stem<'n>(names: &[&'n str]) -> &'n str {
    let first = names[0];
    if names.iter().all(|name| name.contains(first)) {
        return first;
    }
    // `STAT_c` is the stem of `pSTAT_c` already, so only the others have a say.
    let others = names.iter().filter(|name| !name.contains(first));
    let within_others = |end: &usize| others.clone().all(|name| name.contains(&first[..*end]));
    let starts = others.clone().map(|name| common_start(first, name)).filter(|end| *end > 0);
    let start = starts.filter(within_others).max().map_or("", |end| first[..end].trim_end_matches('_'));
    let end = others.map(|name| common_end(first, name)).min().unwrap_or(0);
    let end = first[first.len() - end..].trim_start_matches('_');
    let at_an_end = [start, end].into_iter().find(|stem| is_name(stem) && (stem.len() > 1 || *stem == start));
    let is_in_all = |word: &&str| is_name(word) && names.iter().all(|name| name.split('_').contains(word));
    at_an_end.or_else(|| first.split('_').find(is_in_all)).unwrap_or(first)
}

/// As in `pERK`, `ERK_PP` and `phospho_ERK`.
pub fn is_phosphate(word: &str) -> bool {
    let word = word.to_lowercase();
    word.starts_with("phos")
        || (word.contains('p') && word.chars().all(|letter| "p_".contains(letter) || letter.is_numeric()))
}

/// The difference where a name is shortened to make room for a phosphate, as `Shc` is in `ShP`.
pub fn added_phosphate(one: &str, other: &str) -> Option<(String, String)> {
    let stem = other.strip_suffix('P')?;
    let is_shortened = !stem.is_empty() && one.strip_prefix(stem).is_some_and(|rest| rest.len() == 1 && rest != "P");
    is_shortened.then(|| (String::new(), "P".into()))
}
