//! From marks to agents with sites, and the names of both.
//!
//! Marks that come and go independently are sites of their own. Those that exclude each other, or follow each other in a
//! chain, are the states of one site.

use std::collections::BTreeSet;

use bcsl_model::spelling::first_free;
use bcsl_model::{Agent, Complex, Site};
use bcsl_syntax::Name;
use itertools::Itertools;
use rustc_hash::FxHashSet;

use super::composition::{Atom, Composition};
use super::evidence::Evidence;
use super::marks::{Mark, Marked, Part, Sort, plainness};
use super::names::Names;
use super::words::{added_phosphate, difference, is_name, is_phosphate, stem};
use crate::lift::scheme::Scheme;

/// A capital counts as one more letter.
const SHORTEST_STEM: usize = 3;
const LONGEST_WORD: usize = 16;

type Marks = BTreeSet<usize>;

struct NamedSite {
    name: Name,
    marks: Marks,
    /// Each set of those that an agent has, with its name.
    states: Vec<(Marks, Name)>,
}

struct Namer<'s> {
    marks: &'s [Mark],
    parts: &'s [Vec<Part>],
    evidence: &'s [Evidence<'s>],
    agents: Vec<Name>,
}

/// `DNA` for `DNA0000`. What would be left of `s12` or `species_3` is no name.
fn without_serial(name: &str, has_forms: bool) -> &str {
    let letters = name.trim_end_matches(|letter: char| letter.is_numeric() || letter == '_');
    let has_capital = letters.contains(char::is_uppercase);
    let is_word = letters.len() + usize::from(has_capital) >= SHORTEST_STEM || (has_capital && has_forms);
    if is_word && letters.len() <= LONGEST_WORD && letters != "species" { letters } else { name }
}

/// Of each atom. One that is a single species keeps the name of that, unless it is a serial number.
fn agent_names(scheme: &Scheme, composition: &Composition, evidence: &[Evidence], names: &mut Names) -> Vec<Name> {
    let alone = (0..scheme.species.len()).filter(|&species| composition.atoms[species].len() == 1);
    let alone = alone.sorted_by_cached_key(|&species| plainness(species, scheme, composition, evidence));
    let forms = alone.into_group_map_by(|&species| composition.atoms[species][0]);
    let mut agents = composition.types.iter().map(|(name, _)| *name).collect_vec();
    let mut to_name = Vec::new();
    for (atom, forms) in forms.iter().sorted().filter(|(atom, _)| !composition.is_pinned[**atom]) {
        let telling = forms.iter().map(|&form| &evidence[form]).filter(|form| form.has_telling_name());
        let labels = telling.map(|form| form.label.as_str()).collect_vec();
        let wanted =
            if labels.is_empty() { without_serial(evidence[forms[0]].written, forms.len() > 1) } else { stem(&labels) };
        if forms.iter().any(|&form| evidence[form].written == wanted) {
            agents[*atom] = names.keep(Name::new(wanted));
        } else {
            to_name.push((*atom, wanted, &evidence[forms[0]]));
        }
    }
    // A stem that two agents have, such as `Cyclin`, names neither.
    let rivals = to_name.iter().map(|(_, wanted, _)| *wanted).counts();
    // And a name that another species had would be taken for that one, by a reader and by `diff`.
    let written: FxHashSet<&str> = evidence.iter().map(|one| one.written).collect();
    for (atom, wanted, plainest) in to_name {
        let stem = Some(wanted).filter(|wanted| rivals[wanted] == 1 && names.is_free(wanted));
        let name = stem.into_iter().chain([plainest.label.as_str()]).find(|name| !written.contains(name));
        agents[atom] = names.agent(name.unwrap_or(plainest.written));
    }
    agents
}

/// `forms` are the sets of marks that the atom is seen with.
fn grouped(forms: &[&Marks], marks: &[Mark]) -> Vec<Marks> {
    let go_together = |one: usize, other: usize| {
        let occurs = |has: [bool; 2]| forms.iter().any(|form| [form.contains(&one), form.contains(&other)] == has);
        let are_exclusive = !occurs([true, true]);
        match (marks[one].sort, marks[other].sort) {
            (Sort::Modification, Sort::Modification) => {
                are_exclusive || !occurs([true, false]) || !occurs([false, true])
            }
            (Sort::Holding(_), Sort::Holding(_)) | (Sort::Held(_), Sort::Held(_)) => are_exclusive,
            _ => false,
        }
    };
    let mut sites: Vec<Marks> = Vec::new();
    for mark in forms.iter().copied().flatten().copied().sorted().dedup() {
        match sites.iter_mut().find(|site| site.iter().all(|&other| go_together(mark, other))) {
            Some(site) => drop(site.insert(mark)),
            None => sites.push(Marks::from([mark])),
        }
    }
    sites
}

impl Namer<'_> {
    /// What the names of two species have that the other lacks. Either may be empty.
    fn words(&self, ends: [usize; 2]) -> (String, String) {
        let [before, after] = ends.map(|species| &self.evidence[species]);
        let (lost, gained) =
            added_phosphate(&before.label, &after.label).unwrap_or_else(|| difference(&before.label, &after.label));
        let is_serial = !before.has_telling_name() && !after.has_telling_name() && !lost.starts_with('0');
        let fit = |word: String| if word.len() <= LONGEST_WORD && !is_serial { word } else { String::new() };
        (fit(lost), fit(gained))
    }

    /// The name that a site would like, and those of its states, which are in the order of their marks.
    fn wanted(&self, site: &Marks, states: &[Marks]) -> (String, Vec<String>) {
        let marks = site.iter().map(|&mark| &self.marks[mark]).collect_vec();
        let counts = || states.iter().map(|state| state.len().to_string()).collect_vec();
        let (lost, gained) = self.words(marks[0].example);
        let is_chain = states.iter().map(Marks::len).all_unique();
        let is_modification = marks[0].sort == Sort::Modification;
        let adds_phosphate = |mark: &&Mark| {
            [mark, marks[0]].iter().any(|from| is_phosphate(&self.words([from.example[0], mark.example[1]]).1))
        };
        if is_chain && is_modification && lost.is_empty() && marks.iter().all(adds_phosphate) {
            return ("P".into(), counts());
        }
        match (marks.len(), marks[0].sort) {
            (1, Sort::Holding(_)) if is_name(&gained) => return (gained, counts()),
            (1, Sort::Holding(_)) if gained.is_empty() => return ("site".into(), counts()),
            (1, Sort::Holding(_)) => return (format!("site_{gained}"), counts()),
            (1, Sort::Modification | Sort::Transport) if lost.is_empty() && is_name(&gained) => {
                return (gained, counts());
            }
            _ => {}
        }
        let word = |(place, state): (usize, &Marks)| {
            let word = match state.first().zip(state.last()) {
                Some((&first, &last)) => self.words([self.marks[first].example[0], self.marks[last].example[1]]).1,
                // What a complex has lost of its name says nothing of the free agent.
                None if is_modification && self.parts[marks[0].example[0]].len() > 1 => String::new(),
                None if is_modification => lost.clone(),
                None => "none".into(),
            };
            if word.is_empty() { place.to_string() } else { word }
        };
        let name = match marks[0].sort {
            Sort::Holding(_) => "holds",
            Sort::Held(_) => "at",
            Sort::Modification | Sort::Transport => "form",
        };
        (name.into(), states.iter().enumerate().map(word).collect())
    }

    fn sites(&self, atom: Atom, forms: &[&Marks], names: &mut Names) -> Vec<NamedSite> {
        let mut sites: Vec<NamedSite> = Vec::new();
        for marks in grouped(forms, self.marks) {
            let states = forms
                .iter()
                .map(|&form| form & &marks)
                .sorted_by_key(|state| state.last().copied())
                .unique()
                .collect_vec();
            let (wanted, words) = self.wanted(&marks, &states);
            let mut state_names = Vec::new();
            for word in words {
                state_names.push(Name::new(&first_free(&word, |word| !state_names.contains(&Name::new(word)))));
            }
            let siblings = sites.iter().map(|site| site.name).collect_vec();
            let name = names.site(&wanted, self.agents[atom], &state_names, &siblings);
            sites.push(NamedSite { name, marks, states: states.into_iter().zip(state_names).collect() });
        }
        sites
    }
}

pub fn species(
    scheme: &Scheme,
    composition: &Composition,
    evidence: &[Evidence],
    marked: &Marked,
    names: &mut Names,
) -> Vec<Complex> {
    let agents = agent_names(scheme, composition, evidence, names);
    let namer = Namer { marks: &marked.marks, parts: &marked.parts, evidence, agents };
    let mut forms = vec![BTreeSet::new(); composition.types.len()];
    for part in marked.parts.iter().flatten() {
        forms[part.atom].insert(&part.marks);
    }
    let sites_of = |(atom, forms): (Atom, BTreeSet<&Marks>)| namer.sites(atom, &forms.into_iter().collect_vec(), names);
    let sites = forms.into_iter().enumerate().map(sites_of).collect_vec();
    let agent = |part: &Part| {
        let mut agent = Agent { name: namer.agents[part.atom], ..part.agent.clone() };
        for site in sites[part.atom].iter().filter(|_| part.agent.kind == bcsl_model::Kind::Structure) {
            let own = &part.marks & &site.marks;
            let state = site.states.iter().find(|(marks, _)| *marks == own).map(|(_, state)| *state);
            agent.overwrite(&[Site { name: site.name, state }]);
        }
        agent
    };
    let complex =
        |(parts, old): (&Vec<Part>, &Complex)| Complex::new(parts.iter().map(agent).collect(), old.compartment);
    marked.parts.iter().zip(&scheme.species).map(complex).collect()
}
