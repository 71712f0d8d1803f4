//! A side of a rule, as text.

use itertools::Itertools;

use super::Term;

/// Neighbours that are spelt alike get a count.
pub fn join_counted(complexes: impl Iterator<Item = String>) -> String {
    complexes
        .dedup_with_count()
        .map(|(count, text)| if count == 1 { text } else { format!("{count} {text}") })
        .join(" + ")
}

pub fn side_text(terms: &[Term]) -> String {
    join_counted(terms.iter().map(|term| term.complex.to_string()))
}
