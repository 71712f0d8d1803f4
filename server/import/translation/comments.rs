//! Comments from the words of an SBML file, which must stay words.

use itertools::Itertools;

use crate::sbml::{About, Model, shown};

const MOST_ENTRIES: usize = 6;
const MOST_LETTERS: usize = 300;
/// A lift needs all of a name in the notation of BioNetGen or PySB.
const LONGEST_STRUCTURE: usize = 5_000;

/// On one line, and shown in the order in which it is stored.
fn harmless(text: &str) -> String {
    let is_unseen = |c: char| {
        c.is_control()
            || matches!(c, '\u{200b}'..='\u{200f}' | '\u{2028}'..='\u{202e}' | '\u{2060}'..='\u{2069}' | '\u{feff}')
    };
    let mut words = text.split(|c: char| c.is_whitespace() || is_unseen(c)).filter(|word| !word.is_empty());
    let line = words.join(" ");
    let is_structure = line.contains(").") || line.contains(") % ");
    match line.char_indices().nth(if is_structure { LONGEST_STRUCTURE } else { MOST_LETTERS }) {
        Some((end, _)) => format!("{}…", &line[..end]),
        None => line,
    }
}

fn entries(entries: &[String]) -> String {
    entries.iter().unique().take(MOST_ENTRIES).map(|entry| harmless(entry)).join(" ")
}

/// A name that says no more than the id is left out.
fn telling_name<'a>(id: &str, about: &'a About) -> Option<&'a str> {
    let letters = |text: &str| text.chars().filter(|c| !"_ -".contains(*c)).collect::<String>().to_lowercase();
    about.name.as_deref().filter(|name| !name.is_empty() && letters(name) != letters(shown(id)))
}

pub fn describe(id: &str, about: &About, remarks: impl IntoIterator<Item = String>) -> String {
    let name = telling_name(id, about).map(harmless);
    let unit = about.unit.as_deref().filter(|unit| !["dimensionless", "1", ""].contains(unit));
    let parts = name.into_iter().chain(unit.map(|unit| format!("in {}", harmless(unit))));
    let parts = parts.chain(remarks.into_iter().map(|remark| harmless(&remark))).chain([entries(&about.entries)]);
    parts.filter(|part| !part.is_empty()).join("; ")
}

pub fn header(model: &Model, source: Option<&str>, notes: &[String]) -> Vec<String> {
    let (level, version) = model.level;
    let name = model.about.name.as_deref().filter(|name| !name.is_empty()).unwrap_or(&model.id);
    let file = source.map_or(String::new(), |name| format!("{}, ", harmless(name)));
    let in_biomodels = model.about.entries.iter().filter(|entry| entry.starts_with("biomodels.db:")).min();
    let mut lines = Vec::new();
    let title = harmless(name);
    if !title.is_empty() {
        lines.push(title);
    }
    lines.push(format!("Source: {file}SBML Level {level} Version {version}"));
    if let Some(entry) = in_biomodels {
        lines.push(format!("Database entry: {}", harmless(entry)));
    }
    if !model.about.publications.is_empty() {
        lines.push(format!("Publication: {}", entries(&model.about.publications)));
    }
    let units = model.units.iter().map(|(measure, unit)| format!("{measure} in {}", harmless(unit))).join(", ");
    lines.push(format!("Units: {}", if units.is_empty() { "the file declares none" } else { &units }));
    lines.extend(notes.iter().map(|note| harmless(note)));
    lines
}
