//! Interned names, and suggestions for misspelt ones.

use std::cmp::Ordering;
use std::fmt;
use std::hash::{BuildHasher, Hash, Hasher};
use std::num::NonZeroU32;
use std::sync::{Mutex, OnceLock, PoisonError};

use hashbrown::HashTable;
use rustc_hash::FxBuildHasher;
use unicode_normalization::UnicodeNormalization;

use super::lookalikes::plain;

/// Sharded, so that threads which parse side by side seldom meet. The `ustr` crate does the same,
/// but its sparse 8 MB table makes a server's memory creep up by a page for each new name.
static NAMES: [Mutex<HashTable<Name>>; 32] = [const { Mutex::new(HashTable::new()) }; 32];

/// By number.
static TEXTS: boxcar::Vec<Box<str>> = boxcar::Vec::new();

/// More than the names of a model that is written by hand.
const EARLY_NAMES: usize = 4096;

/// The start of `TEXTS` again, as a plain array. `TEXTS` must first work out which of its blocks holds a number, and
/// listing reactions is little else than looking up names.
static EARLY_TEXTS: [OnceLock<&str>; EARLY_NAMES] = [const { OnceLock::new() }; EARLY_NAMES];

/// A name in Unicode's composed form, so that both ways to store an accent are one name. So are `koﬀ` and `koff`.
/// It is a number, not a pointer, because a long model is made of little else.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Name(NonZeroU32);

impl Name {
    pub fn new(text: &str) -> Name {
        if text.is_ascii() { Name::intern(text) } else { Name::intern(&plain(text).nfc().collect::<String>()) }
    }

    fn intern(text: &str) -> Name {
        let hash = FxBuildHasher.hash_one(text);
        let mut shard = NAMES[(hash >> 32) as usize % NAMES.len()].lock().unwrap_or_else(PoisonError::into_inner);
        let entry = shard.entry(hash, |name| name.as_str() == text, |name| FxBuildHasher.hash_one(name.as_str()));
        *entry.or_insert_with(|| Name::store(text)).get()
    }

    fn store(text: &str) -> Name {
        let index = TEXTS.push(text.into());
        if let Some(slot) = EARLY_TEXTS.get(index) {
            slot.get_or_init(|| &TEXTS[index]);
        }
        Name(NonZeroU32::MIN.saturating_add(index as u32))
    }

    #[inline]
    pub fn as_str(self) -> &'static str {
        let index = self.0.get() as usize - 1;
        match EARLY_TEXTS.get(index).and_then(OnceLock::get) {
            Some(text) => text,
            None => &TEXTS[index],
        }
    }

    /// No thread can make a name while the result lives.
    pub fn lock_all() -> impl Sized {
        NAMES.each_ref().map(|shard| shard.lock().unwrap_or_else(PoisonError::into_inner))
    }

    /// Unique to the name, but different in every run: no output may depend on it.
    pub fn identity(self) -> u64 {
        self.0.get().into()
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_keep_their_text_beyond_the_early_ones() {
        let texts: Vec<String> = (0..2 * EARLY_NAMES).map(|number| format!("name_{number}")).collect();
        let names: Vec<Name> = texts.iter().map(|text| Name::new(text)).collect();
        for (name, text) in names.iter().zip(&texts) {
            assert_eq!(name.as_str(), text);
            assert_eq!(*name, Name::new(text));
        }
    }
}
