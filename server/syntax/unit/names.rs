//! The names of units, and their prefixes.

use super::Unit;
use super::dimension::Dimension;
use super::size::Size;

struct Row {
    symbol: &'static str,
    /// These take a prefix's letter, as the symbol does.
    short: &'static [&'static str],
    /// These take a prefix's word, and an `s` at their end.
    words: &'static [&'static str],
    takes_prefix: bool,
    unit: Unit,
}

const fn row(symbol: &'static str, words: &'static [&'static str], dimension: Dimension, size: Size) -> Row {
    Row { symbol, short: &[], words, takes_prefix: true, unit: Unit { dimension, size } }
}

static ROWS: [Row; 10] = [
    Row { short: &["sec"], ..row("s", &["second"], Dimension::TIME, Size::ONE) },
    Row { takes_prefix: false, ..row("min", &["minute"], Dimension::TIME, Size::MINUTE) },
    Row { takes_prefix: false, short: &["hr"], ..row("h", &["hour"], Dimension::TIME, Size::HOUR) },
    Row { takes_prefix: false, ..row("d", &["day"], Dimension::TIME, Size::DAY) },
    row("M", &["molar"], Dimension::CONCENTRATION, Size::ten_to(3.0)),
    row("mol", &["mole"], Dimension::SUBSTANCE, Size::ONE),
    Row { takes_prefix: false, ..row("molecules", &["molecule"], Dimension::SUBSTANCE, Size::MOLECULE) },
    Row { short: &["l"], ..row("L", &["litre", "liter"], Dimension::VOLUME, Size::ten_to(-3.0)) },
    row("g", &["gram", "gramme"], Dimension::MASS, Size::ONE),
    row("m", &["metre", "meter"], Dimension::LENGTH, Size::ONE),
];

struct Prefix {
    /// The first is the one that we write.
    letters: &'static [&'static str],
    word: &'static str,
    tens: i32,
}

/// The commonest first, which settles a tie between two guesses.
static PREFIXES: [Prefix; 9] = [
    Prefix { letters: &[""], word: "", tens: 0 },
    Prefix { letters: &["n"], word: "nano", tens: -9 },
    // The micro sign, the Greek letter, and what is typed for them.
    Prefix { letters: &["µ", "μ", "u"], word: "micro", tens: -6 },
    Prefix { letters: &["m"], word: "milli", tens: -3 },
    Prefix { letters: &["p"], word: "pico", tens: -12 },
    Prefix { letters: &["f"], word: "femto", tens: -15 },
    Prefix { letters: &["k"], word: "kilo", tens: 3 },
    Prefix { letters: &["c"], word: "centi", tens: -2 },
    Prefix { letters: &["d"], word: "deci", tens: -1 },
];

const OTHER_PREFIXES: [&str; 5] = ["a", "z", "y", "G", "T"];

/// Units that we do not have. The nearest name would be another unit, and perhaps of the same dimension.
const FOREIGN_UNITS: [&str; 20] = [
    "y", "yr", "yrs", "year", "years", "wk", "wks", "mo", "V", "A", "Da", "J", "K", "Pa", "U", "IU", "C", "eV", "cal",
    "bp",
];

/// What others write, and is not near our name by its letters.
const SYNONYMS: [(&str, &str); 8] = [
    ("hz", "s**-1"),
    ("mcg", "µg"),
    ("mn", "min"),
    ("hrs", "h"),
    ("cc", "mL"),
    ("item", "molecules"),
    ("items", "molecules"),
    ("copies", "molecules"),
];

/// A unit that has a name of its own, such as `nM`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Named {
    prefix: &'static str,
    stem: &'static str,
    pub unit: Unit,
}

fn combinations() -> impl Iterator<Item = (&'static Prefix, &'static Row)> {
    let all = PREFIXES.iter().flat_map(|prefix| ROWS.iter().map(move |row| (prefix, row)));
    all.filter(|(prefix, row)| row.takes_prefix || prefix.tens == 0)
}

impl Named {
    fn new(prefix: &Prefix, row: &Row) -> Named {
        let size = row.unit.size.times(Size::ten_to(prefix.tens.into()), 1.0);
        Named { prefix: prefix.letters[0], stem: row.symbol, unit: Unit { size, ..row.unit } }
    }

    pub fn find(name: &str) -> Option<Named> {
        for prefix in &PREFIXES {
            let after_letter = prefix.letters.iter().find_map(|letter| name.strip_prefix(letter));
            let after_word = name.strip_prefix(prefix.word);
            if after_letter.is_none() && after_word.is_none() {
                continue;
            }
            for row in ROWS.iter().filter(|row| row.takes_prefix || prefix.tens == 0) {
                let is_symbol = |rest: &str| rest == row.symbol || row.short.contains(&rest);
                let is_word = |rest: &str| row.words.contains(&rest.strip_suffix('s').unwrap_or(rest));
                if after_letter.is_some_and(is_symbol) || after_word.is_some_and(is_word) {
                    return Some(Named::new(prefix, row));
                }
            }
        }
        None
    }

    pub fn all() -> impl Iterator<Item = Named> {
        combinations().map(|(prefix, row)| Named::new(prefix, row))
    }

    /// The name of this very unit, if it has one.
    pub fn of(unit: Unit) -> Option<Named> {
        Named::all().find(|named| named.unit.dimension.is(unit.dimension) && named.unit.size.is(unit.size))
    }

    pub fn symbol(self) -> String {
        [self.prefix, self.stem].concat()
    }
}

/// The name that was most likely meant.
pub(super) fn nearest(typed: &str) -> Option<String> {
    const LONGEST_COMPARED: usize = 20;
    let lower = typed.to_lowercase();
    if let Some((_, ours)) = SYNONYMS.iter().find(|(theirs, _)| *theirs == lower) {
        return Some((*ours).into());
    }
    let (first, rest) = typed.split_at(typed.chars().next()?.len_utf8());
    if FOREIGN_UNITS.contains(&typed) || (FOREIGN_UNITS.contains(&rest) && Named::find(&format!("{first}g")).is_some())
    {
        return None;
    } else if let Some((molar, time)) = typed.split_once('M')
        && Named::find(&format!("{molar}M")).is_some()
        && Named::find(time).is_some_and(|time| time.unit.dimension.is(Dimension::TIME))
    {
        return Some(format!("({molar}M*{time})"));
    }
    // The nearest name to `mmole` or `amol` has no prefix, and would change the number unseen.
    if let Some(stem) = Named::find(rest).filter(|stem| stem.prefix.is_empty()) {
        if let Some(prefixed) = Named::find(&format!("{first}{}", stem.stem)) {
            return Some(prefixed.symbol());
        } else if OTHER_PREFIXES.contains(&first) {
            return None;
        }
    }
    let length = typed.chars().count();
    // Any letter is one edit from any other, so a single one must differ in its case alone.
    let allowed = if length > 1 { (length / 3).max(1) } else { 0 };
    let mut names = Vec::new();
    for (prefix, row) in combinations().filter(|_| length <= LONGEST_COMPARED) {
        for letter in prefix.letters {
            names.extend([row.symbol].iter().chain(row.short).map(|stem| format!("{letter}{stem}")));
        }
        names.extend(row.words.iter().map(|word| format!("{}{word}", prefix.word)));
    }
    let capitals = |name: &str| name.chars().filter(|c| c.is_uppercase()).count();
    let distance = |name: &String| {
        let in_any_case = strsim::osa_distance(&lower, &name.to_lowercase());
        (in_any_case, strsim::osa_distance(typed, name), capitals(typed).abs_diff(capitals(name)))
    };
    names.into_iter().min_by_key(distance).filter(|name| distance(name).0 <= allowed)
}
