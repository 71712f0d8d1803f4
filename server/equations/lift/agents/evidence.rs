//! What the names and comments of a flat model say of its species.

use bcsl_base::prose::identifiers;
use bcsl_model::spelling::written_complexes;
use bcsl_model::{Amount, Kind};
use bcsl_syntax::Name;
use itertools::Itertools;

use super::words::{are_akin, are_forms, is_name, tidied};
use crate::lift::scheme::Scheme;

/// So many names that differ only in their numbers are mere serial numbers.
const SERIES: usize = 4;
/// A longer description is a sentence, and no name.
const LONGEST_NAME: usize = 48;
/// Of a mark such as `pp` or `star`.
const LONGEST_MARK: usize = 4;
/// Those whose entries are substances, and not families or functions.
const DATABASES: [&str; 3] = ["uniprot", "chebi", "kegg.compound"];

/// What modellers call the empty side of a reaction, where their tool wants a species there.
const NOTHING: [&str; 10] =
    ["null", "nil", "none", "empty", "emptyset", "sink", "source", "trash", "waste", "degraded"];
const DECAYED: [&str; 3] = ["deg", "degr", "degraded"];

#[derive(Default)]
pub struct Evidence<'m> {
    /// The name that it is written with.
    pub written: &'m str,
    /// The comment beside its init, up to the first semicolon.
    pub description: &'m str,
    /// The best name for it.
    pub label: String,
    /// The written name and the description, where they say anything.
    names: Vec<String>,
    entries: Vec<String>,
    pub is_present: bool,
    reacts: bool,
    /// Whether an alias says what it is.
    pub is_given: bool,
}

fn without_numbers(name: &str) -> String {
    name.chars().filter(|letter| letter.is_alphabetic()).collect()
}

/// As some editors of SBML make them: `mw` and 32 hexadecimal digits.
fn is_random(name: &str) -> bool {
    name.len() > 30 && name.chars().filter(char::is_ascii_hexdigit).count() >= 30
}

pub fn gather<'m>(scheme: &Scheme<'m>) -> Vec<Evidence<'m>> {
    let model = scheme.model;
    let mut all = scheme.species.iter().map(|_| Evidence::default()).collect_vec();
    for written in model.lines.iter().flat_map(|line| written_complexes(line)) {
        if let Some(species) = scheme.number_of_written(written) {
            all[species as usize].written = written.agents[0].name.name.as_str();
        }
    }
    for &species in scheme.reactions.iter().flat_map(|reaction| &reaction.left) {
        all[species as usize].reacts = true;
    }
    for (line, init) in model.inits() {
        let Some(species) = scheme.number(&init.term.complex) else { continue };
        let evidence = &mut all[species as usize];
        evidence.is_present |= init.amount != Amount::Whole(0);
        let line = &model.lines[line];
        let comment = line.comment.map_or("", |span| line.slice(span)).trim_start_matches(['/', '#']);
        let entries = identifiers(comment).map(|range| comment[range].to_lowercase());
        evidence.entries.extend(entries.filter(|entry| DATABASES.iter().any(|prefix| entry.starts_with(prefix))));
        let description = comment.split(';').next().unwrap_or_default().trim();
        if identifiers(description).next().is_none() && !description.starts_with("in ") {
            evidence.description = description;
        }
    }
    let numbered = all.iter().map(|evidence| evidence.written).unique().filter(|name| name.contains(char::is_numeric));
    let series = numbered.map(without_numbers).counts();
    let is_serial = |name: &str| {
        let letters = without_numbers(name);
        let is_counted = name.contains(char::is_numeric) && series.get(&letters).is_some_and(|count| *count >= SERIES);
        is_random(name) || letters == "species" || is_counted
    };
    for (evidence, species) in all.iter_mut().zip(&scheme.species) {
        let is_plain = matches!(&species.agents[..], [only] if only.sites.is_empty() && only.kind == Kind::Structure);
        evidence.is_given = !is_plain || model.definitions.aliases.contains_key(&Name::new(evidence.written));
        let described = Some(tidied(evidence.description)).filter(|name| is_name(name) && name.len() <= LONGEST_NAME);
        let written = Some(evidence.written.to_string()).filter(|name| !is_serial(name));
        evidence.names = written.into_iter().chain(described).collect();
        evidence.label = evidence.names.first().map_or(evidence.written.into(), String::clone);
    }
    all
}

impl Evidence<'_> {
    pub fn has_telling_name(&self) -> bool {
        !self.names.is_empty()
    }

    /// Whether it stands for the empty side of a reaction, or only counts what has decayed.
    pub fn is_nothing(&self) -> bool {
        self.names.iter().map(|name| without_numbers(name).to_lowercase()).any(|name| {
            NOTHING.contains(&name.as_str()) || (!self.reacts && DECAYED.iter().any(|end| name.ends_with(end)))
        })
    }

    fn any_names(&self, other: &Evidence, fit: impl Fn(&str, &str) -> bool) -> bool {
        self.names.iter().cartesian_product(&other.names).any(|(own, theirs)| fit(own, theirs))
    }

    fn has_same_entries(&self, other: &Evidence) -> bool {
        !self.entries.is_empty() && self.entries.iter().sorted().eq(other.entries.iter().sorted())
    }

    pub fn resembles(&self, other: &Evidence) -> bool {
        self.has_same_entries(other) || self.any_names(other, are_forms)
    }

    /// Evidence enough where a reaction has several pairs to choose from.
    pub fn closely_resembles(&self, other: &Evidence) -> bool {
        let is_close = self.any_names(other, |own, theirs| are_akin(own, theirs, LONGEST_MARK));
        self.has_same_entries(other) || (is_close && !self.is_another_substance(other))
    }

    pub fn is_another_substance(&self, other: &Evidence) -> bool {
        let both_have_some = !self.entries.is_empty() && !other.entries.is_empty();
        both_have_some && !self.entries.iter().any(|entry| other.entries.contains(entry))
    }

    pub fn proteins(&self) -> impl Iterator<Item = &String> {
        self.entries.iter().filter(|entry| entry.starts_with("uniprot"))
    }

    /// Such as ATP. It is made from others, and is no complex of them.
    pub fn is_small_molecule(&self) -> bool {
        !self.entries.is_empty() && self.proteins().next().is_none()
    }

    pub fn mentions(&self, part: &Evidence) -> bool {
        let has_entries = !part.entries.is_empty() && part.entries.iter().all(|entry| self.entries.contains(entry));
        has_entries || self.any_names(part, |whole, part| whole.contains(part) || part.starts_with(whole))
    }
}
