//! Whether one name is a slip of the fingers for another, or a name in its own right.
//!
//! Modellers choose names that differ little on purpose: siblings (`MEK1` and `MEK2`, `KaiA` and `KaiB`), opposites
//! (`gtp` and `gdp`) and forms (`ERK` and `ERKp`). So edit distance alone will not do; it matters which edit it is.

/// Names in their own right, however near they are to another.
const WELL_KNOWN: &str = "nad nadh nadp nadph fad fadh amp adp atp gmp gdp gtp camp cgmp dna rna mrna coa \
    ala arg asn asp cys gln glu gly his ile leu lys met phe pro ser thr trp tyr val";
const KEYBOARD: [&str; 3] = ["qwertyuiop", "asdfghjkl", "zxcvbnm"];
const LONGEST_COMPARED: usize = 60;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Slip {
    /// Another letter case, two letters swapped, or one doubled: hardly ever meant.
    Sure,
    /// A letter lost, added or mistyped, which is also how names are told apart.
    Possible,
}

pub fn slip(typed: &str, meant: &str) -> Option<Slip> {
    if typed == meant || typed.len().max(meant.len()) > LONGEST_COMPARED {
        return None;
    }
    let lower = typed.to_lowercase();
    if lower == meant.to_lowercase() {
        return Some(Slip::Sure);
    }
    let typed: Vec<char> = typed.chars().collect();
    let meant: Vec<char> = meant.chars().collect();
    if meant.len() < 3 || WELL_KNOWN.split(' ').any(|word| word == lower) {
        return None;
    }
    let start = typed.iter().zip(&meant).take_while(|(a, b)| a == b).count();
    let end = typed[start..].iter().rev().zip(meant[start..].iter().rev()).take_while(|(a, b)| a == b).count();
    let is_first = start == 0;
    let is_last = end == 0;
    // A short name or a prefix (`pERK`, `mRNA`) is told from its sibling by its first letter.
    let is_inside = !is_first || (meant.len() > 5 && typed[0].is_lowercase() && meant[0].is_uppercase());
    match (&typed[start..typed.len() - end], &meant[start..meant.len() - end]) {
        ([a, b], [c, d]) if a == d && b == c => (a.is_alphabetic() || b.is_alphabetic()).then_some(Slip::Sure),
        ([extra], []) | ([], [extra]) if !extra.is_alphabetic() => {
            (*extra == '_' && !is_last).then_some(Slip::Possible)
        }
        ([extra], []) | ([], [extra]) if is_last && is_suffix(&typed[..start], *extra) => None,
        ([extra], []) if !is_first && typed[start - 1] == *extra => Some(Slip::Sure),
        ([extra], []) => (extra.is_lowercase() && !is_first && !is_last).then_some(Slip::Possible),
        ([], [_]) => is_inside.then_some(Slip::Possible),
        ([wrong], [right]) if !is_first && wrong.is_lowercase() && right.is_lowercase() => {
            let is_marker = typed[start - 1] == '_' || (is_last && !typed[start - 1].is_lowercase());
            let is_near = are_neighbours(*wrong, *right) || (meant.len() > 5 && !is_last);
            (is_near && !is_marker).then_some(Slip::Possible)
        }
        _ => None,
    }
}

/// Whether the letter lengthens a mark at the end of a stem: phosphates (`ERKp`, `ERK_PP`) or a numeral (`coII`).
fn is_suffix(stem: &[char], letter: char) -> bool {
    let before = stem.iter().rev().find(|&&other| other != letter);
    matches!(letter, 'p' | 'P' | 'I')
        && before.is_some_and(|c| !c.is_alphabetic() || c.is_uppercase() != letter.is_uppercase())
}

fn are_neighbours(one: char, other: char) -> bool {
    // Columns count half keys, since each row starts half a key to the right of the one above.
    let key = |letter| KEYBOARD.iter().enumerate().find_map(|(row, keys)| Some((row, 2 * keys.find(letter)? + row)));
    let Some((row, column)) = key(one) else { return false };
    let Some((other_row, other_column)) = key(other) else { return false };
    let rows_apart = row.abs_diff(other_row);
    rows_apart <= 1 && rows_apart + column.abs_diff(other_column) <= 2
}
