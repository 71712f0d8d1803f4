//! Interned names, and suggestions for misspelt ones.

use std::cmp::Ordering;
use std::fmt;
use std::hash::{Hash, Hasher};

use unicode_normalization::UnicodeNormalization;
use ustr::Ustr;

/// A name in Unicode's composed form, so that both ways to store an accent are one name.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Name(Ustr);

impl Name {
    pub fn new(text: &str) -> Name {
        Name(if text.is_ascii() { Ustr::from(text) } else { Ustr::from(&text.nfc().collect::<String>()) })
    }

    pub fn as_str(self) -> &'static str {
        self.0.as_str()
    }

    /// Unique to the name, but different in every run: no output may depend on it.
    pub fn identity(self) -> u64 {
        self.0.as_char_ptr() as u64
    }
}

impl Hash for Name {
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write_u64(self.identity());
    }
}

impl Ord for Name {
    fn cmp(&self, other: &Name) -> Ordering {
        if self == other { Ordering::Equal } else { self.as_str().cmp(other.as_str()) }
    }
}

impl PartialOrd for Name {
    fn partial_cmp(&self, other: &Name) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl fmt::Display for Name {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(self.as_str())
    }
}

impl fmt::Debug for Name {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(self.as_str())
    }
}

/// The candidate most likely meant by `typed`: one that differs in letter case, else one a few edits away.
pub fn closest<'a>(typed: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    const LONGEST_COMPARED: usize = 60;
    let length = typed.chars().count();
    let lower = typed.to_lowercase();
    let allowed = length / 3;
    let distance = |candidate: &str| {
        let near = length <= LONGEST_COMPARED && candidate.chars().count().abs_diff(length) <= allowed;
        near.then(|| strsim::osa_distance(&lower, &candidate.to_lowercase())).filter(|&edits| edits <= allowed)
    };
    let others = candidates.into_iter().filter(|&candidate| candidate != typed);
    others.filter_map(|candidate| Some((distance(candidate)?, candidate))).min().map(|(_, candidate)| candidate)
}
