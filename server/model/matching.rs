//! Whether complexes match or overlap, by bipartite matching of their agents.

use smallvec::{SmallVec, smallvec};

use super::Complex;

/// Whether every state that `pattern` states is in `complex`.
pub fn matches(pattern: &Complex, complex: &Complex) -> bool {
    same_frame(pattern, complex)
        && pairs_off(pattern.agents.len(), |i, j| pattern.agents[i].matches(&complex.agents[j]))
}

/// Whether some species matches both.
pub fn overlaps(one: &Complex, other: &Complex) -> bool {
    same_frame(one, other) && pairs_off(one.agents.len(), |i, j| one.agents[i].overlaps(&other.agents[j]))
}

fn same_frame(one: &Complex, other: &Complex) -> bool {
    one.shape == other.shape && one.compartment == other.compartment && one.agents.len() == other.agents.len()
}

/// Whether `size` things can each have their own of `size` others that fits (Kuhn's algorithm).
pub fn pairs_off(size: usize, fits: impl Fn(usize, usize) -> bool) -> bool {
    if size == 1 {
        return fits(0, 0);
    }
    let mut owners: SmallVec<[Option<usize>; 8]> = smallvec![None; size];
    (0..size).all(|thing| {
        let mut visited: SmallVec<[bool; 32]> = smallvec![false; size];
        augment(thing, &fits, &mut owners, &mut visited)
    })
}

fn augment(
    thing: usize,
    fits: &impl Fn(usize, usize) -> bool,
    owners: &mut [Option<usize>],
    visited: &mut [bool],
) -> bool {
    let free = (0..owners.len()).find(|&other| owners[other].is_none() && fits(thing, other));
    let found = free.or_else(|| {
        (0..owners.len()).find(|&other| match owners[other] {
            Some(owner) if !visited[other] && fits(thing, other) => {
                visited[other] = true;
                augment(owner, fits, owners, visited)
            }
            _ => false,
        })
    });
    let Some(other) = found else { return false };
    owners[other] = Some(thing);
    true
}
