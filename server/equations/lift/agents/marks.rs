//! Which agent of a species carries what.
//!
//! Each step leaves a *mark* on an agent. A complex has the marks of the parts that it is joined from, and a form those of the
//! form that it is reached from. The marks of bindings and of transport are kept only where two species would be one without
//! them, as when a ligand can take either of two places.

use std::cmp::Reverse;
use std::collections::{BTreeSet, VecDeque};

use bcsl_model::Agent;
use bcsl_syntax::Name;
use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use super::composition::{Atom, Composition};
use super::evidence::Evidence;
use super::steps::{Joining, Steps};
use super::words::difference;
use crate::lift::scheme::Scheme;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Sort {
    Modification,
    Transport,
    /// On an agent that holds one of these.
    Holding(Atom),
    /// On the ligand, saying which of these marks its partner has for it.
    Held(usize),
}

pub struct Mark {
    pub atom: Atom,
    pub sort: Sort,
    /// The species before and after the step that first left it.
    pub example: [usize; 2],
    /// A step of a whole dimer marks both halves.
    is_on_all_copies: bool,
}

/// One agent of a species.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Part {
    pub atom: Atom,
    /// As an alias has it, or else without sites.
    pub agent: Agent,
    pub marks: BTreeSet<usize>,
}

pub struct Marked {
    pub marks: Vec<Mark>,
    /// Of each species.
    pub parts: Vec<Vec<Part>>,
}

struct Marker<'s> {
    scheme: &'s Scheme<'s>,
    composition: &'s Composition,
    evidence: &'s [Evidence<'s>],
    found: Marked,
    mark_of_class: FxHashMap<usize, usize>,
    /// Of a binding, by the carrier, the ligand and what it adds to the carrier's name.
    mark_of_word: FxHashMap<(Atom, Atom, String), usize>,
    /// The species that has each identity.
    taken: FxHashMap<(Vec<Part>, Name), usize>,
    /// Of each atom: in how many species it is, and how often in one at most.
    spread: Vec<(usize, usize)>,
}

/// The lower, the likelier it is the plain form, from which the others come.
pub fn plainness(
    species: usize,
    scheme: &Scheme,
    composition: &Composition,
    evidence: &[Evidence],
) -> impl Ord + use<> {
    let first = composition.atoms[species][0];
    let is_named_by_alias =
        composition.is_pinned[first] && scheme.species[species].agents[0].type_() == composition.types[first];
    let evidence = &evidence[species];
    (
        !is_named_by_alias,
        if evidence.has_telling_name() { evidence.label.len() } else { usize::MAX },
        !evidence.is_present,
        species,
    )
}

pub fn find(scheme: &Scheme, composition: &Composition, evidence: &[Evidence]) -> Marked {
    let steps = Steps::new(scheme, composition);
    let mut spread = vec![(0, 0); composition.types.len()];
    for (copies, &atom) in composition.atoms.iter().flat_map(|atoms| atoms.iter().dedup_with_count()) {
        spread[atom] = (spread[atom].0 + 1, spread[atom].1.max(copies));
    }
    let found = Marked { marks: Vec::new(), parts: vec![Vec::new(); scheme.species.len()] };
    let mut marker = Marker {
        scheme,
        composition,
        evidence,
        found,
        mark_of_class: FxHashMap::default(),
        mark_of_word: FxHashMap::default(),
        taken: FxHashMap::default(),
        spread,
    };
    let joinings_of = steps.joinings.iter().enumerate().into_group_map_by(|(_, joining)| joining.whole);
    let both_ways = |(switch, &[one, other]): (usize, &[usize; 2])| [(one, (other, switch)), (other, (one, switch))];
    let neighbours = steps.switches.iter().enumerate().flat_map(both_ways).into_group_map();

    let size = |species: &usize| composition.atoms[*species].len();
    let in_order =
        (0..scheme.species.len()).sorted_by_key(|one| (size(one), plainness(*one, scheme, composition, evidence)));
    for (_, level) in &in_order.chunk_by(size) {
        let level = level.collect_vec();
        let mut waiting = VecDeque::new();
        for &species in &level {
            if evidence[species].is_given {
                marker.take_as_given(species);
            } else if let Some(&(place, joining)) = joinings_of.get(&species).and_then(|all| all.first()) {
                marker.join(joining, steps.class_of_joining(place));
            } else {
                continue;
            }
            waiting.push_back(species);
        }
        let mut roots = level.into_iter();
        while let Some(from) = waiting.pop_front().or_else(|| marker.next_root(&mut roots)) {
            for &(to, switch) in neighbours.get(&from).into_iter().flatten() {
                if marker.found.parts[to].is_empty() {
                    marker.switch([from, to], steps.class_of_switch(switch));
                    waiting.push_back(to);
                }
            }
        }
    }
    drop_needless(&mut marker.found, scheme);
    marker.found
}

impl Marker<'_> {
    fn identity(&self, species: usize, parts: &[Part]) -> (Vec<Part>, Name) {
        (parts.iter().cloned().sorted().collect(), self.scheme.species[species].compartment)
    }

    fn settle(&mut self, species: usize, parts: Vec<Part>) {
        self.taken.entry(self.identity(species, &parts)).or_insert(species);
        self.found.parts[species] = parts;
    }

    fn take_as_given(&mut self, species: usize) {
        let part = |agent: &Agent| {
            let atom = self.composition.types.iter().position(|type_| *type_ == agent.type_());
            Some(Part { atom: atom?, agent: agent.clone(), marks: BTreeSet::new() })
        };
        self.settle(species, self.scheme.species[species].agents.iter().filter_map(part).collect());
    }

    /// The next that no step has reached. It gets no marks, unless another species is just that.
    fn next_root(&mut self, level: &mut impl Iterator<Item = usize>) -> Option<usize> {
        let root = level.find(|&species| self.found.parts[species].is_empty())?;
        let part =
            |&atom: &Atom| Part { atom, agent: Agent::open(self.composition.types[atom]), marks: BTreeSet::new() };
        let parts = self.composition.atoms[root].iter().map(part).collect_vec();
        match self.taken.get(&self.identity(root, &parts)) {
            Some(&plain) => _ = self.switch_anew([plain, root]),
            None => self.settle(root, parts),
        }
        Some(root)
    }

    /// The atom of a species that is in the most others.
    fn hub(&self, species: usize) -> Atom {
        let atoms = self.composition.atoms[species].iter().copied();
        atoms.rev().max_by_key(|&atom| (self.spread[atom].0, Reverse(self.spread[atom].1))).unwrap_or_default()
    }

    fn add_mark(&mut self, atom: Atom, sort: Sort, example: [usize; 2]) -> usize {
        let is_on_all_copies = self.composition.atoms[example[0]].len() > 1;
        self.found.marks.push(Mark { atom, sort, example, is_on_all_copies });
        self.found.marks.len() - 1
    }

    /// The mark after that of a joining is its ligand's.
    fn mark_of_joining(&mut self, joining: &Joining, class: usize) -> usize {
        if let Some(&mark) = self.mark_of_class.get(&class) {
            return mark;
        }
        let as_carrier = |&&part: &&usize| {
            let (species_count, most_copies) = self.spread[self.hub(part)];
            (self.composition.atoms[part].len(), Reverse(most_copies), species_count)
        };
        let ordered = joining.parts.iter().sorted_by_key(as_carrier).copied().collect_vec();
        let ligand = self.hub(ordered[0]);
        let carrier = ordered[ordered.len() - 1];
        let (lost, gained) = difference(&self.evidence[carrier].label, &self.evidence[joining.whole].label);
        let word = lost.is_empty().then(|| (self.hub(carrier), ligand, gained));
        let is_free = |mark: &usize| !self.found.parts[carrier].iter().any(|part| part.marks.contains(mark));
        let known = word.as_ref().and_then(|word| self.mark_of_word.get(word)).copied().filter(is_free);
        let mark = known.unwrap_or_else(|| {
            let mark = self.add_mark(self.hub(carrier), Sort::Holding(ligand), [carrier, joining.whole]);
            self.add_mark(ligand, Sort::Held(mark), [carrier, joining.whole]);
            mark
        });
        if let Some(word) = word {
            self.mark_of_word.entry(word).or_insert(mark);
        }
        self.mark_of_class.insert(class, mark);
        mark
    }

    fn join(&mut self, joining: &Joining, class: usize) {
        let holding = self.mark_of_joining(joining, class);
        let [carrier, ligand] = [holding, holding + 1].map(|mark| self.found.marks[mark].atom);
        let mut pieces = joining.parts.iter().map(|&part| self.found.parts[part].clone()).collect_vec();
        // Which of several ligands leaves must be said, or `mass` would count each as a way.
        if let Some([single]) =
            pieces.iter_mut().map(|piece| &mut piece[..]).find(|piece| matches!(piece, [only] if only.atom == ligand))
            && self.spread[ligand].1 > 1
            && ligand != carrier
        {
            single.marks.insert(holding + 1);
        }
        let mut parts = pieces.concat();
        if let Some(part) = parts.iter_mut().find(|part| part.atom == carrier && !part.marks.contains(&holding)) {
            part.marks.insert(holding);
        }
        self.settle(joining.whole, parts);
    }

    /// The atom whose name stands last before the place where the two names differ, or else the hub.
    fn likeliest_carrier(&self, [from, to]: [usize; 2]) -> Atom {
        let [before, after] = [from, to].map(|species| &self.evidence[species].label);
        let shared = before.char_indices().zip(after.chars()).take_while(|((_, own), theirs)| own == theirs);
        let start = shared.last().map_or("", |((at, letter), _)| &before[..at + letter.len_utf8()]);
        let label_of = |atom: Atom| {
            let alone = self.composition.atoms.iter().position(|atoms| atoms[..] == [atom])?;
            Some(self.evidence[alone].label.as_str())
        };
        let end_of_name = |atom: Atom| {
            let label = label_of(atom)?;
            Some((start.rfind(label)? + label.len(), label.len(), atom))
        };
        let named = self.composition.atoms[from].iter().dedup().filter_map(|&atom| end_of_name(atom)).max();
        let compartment = |species: usize| self.scheme.species[species].compartment;
        // A receptor is changed, and not the ligand that has come to it from outside.
        let is_resident = |&atom: &Atom| {
            let mut all = self.composition.atoms.iter().enumerate();
            all.any(|(species, atoms)| atoms[..] == [atom] && compartment(species) == compartment(from))
        };
        let hub = self.hub(from);
        let resident = [hub].into_iter().chain(self.composition.atoms[from].iter().copied()).find(is_resident);
        named.map_or(resident.unwrap_or(hub), |(_, _, atom)| atom)
    }

    /// With the mark taken off, or else put on. None if both give what another species is.
    fn toggled(&self, [from, to]: [usize; 2], mark: usize) -> Option<Vec<Part>> {
        let Mark { atom, is_on_all_copies, .. } = self.found.marks[mark];
        let toggle = |has_it: bool| {
            let mut parts = self.found.parts[from].clone();
            let copies = parts.iter_mut().filter(|part| part.atom == atom && part.marks.contains(&mark) == has_it);
            for part in copies.take(if is_on_all_copies { usize::MAX } else { 1 }) {
                part.marks = &part.marks ^ &BTreeSet::from([mark]);
            }
            parts
        };
        let is_new =
            |parts: &Vec<Part>| *parts != self.found.parts[from] && !self.taken.contains_key(&self.identity(to, parts));
        [true, false].into_iter().map(toggle).find(is_new)
    }

    fn switch(&mut self, ends @ [_, to]: [usize; 2], class: usize) {
        if let Some(parts) = self.mark_of_class.get(&class).and_then(|&mark| self.toggled(ends, mark)) {
            return self.settle(to, parts);
        }
        let mark = self.switch_anew(ends);
        self.mark_of_class.entry(class).or_insert(mark);
    }

    /// With a new mark, which it returns.
    fn switch_anew(&mut self, ends @ [from, to]: [usize; 2]) -> usize {
        let is_transport = self.scheme.species[from].compartment != self.scheme.species[to].compartment;
        let sort = if is_transport { Sort::Transport } else { Sort::Modification };
        let atom = if let [only] = self.composition.atoms[from][..] { only } else { self.likeliest_carrier(ends) };
        let mark = self.add_mark(atom, sort, ends);
        let parts = self.toggled(ends, mark).unwrap_or_else(|| self.found.parts[from].clone());
        self.settle(to, parts);
        mark
    }
}

fn drop_needless(found: &mut Marked, scheme: &Scheme) {
    let Marked { marks, parts } = found;
    let keeping = |parts: &[Part], is_kept: &dyn Fn(usize) -> bool| {
        let kept = |part: &Part| Part {
            marks: part.marks.iter().copied().filter(|&mark| is_kept(mark)).collect(),
            ..part.clone()
        };
        parts.iter().map(kept).collect_vec()
    };
    let is_modification = |mark: usize| marks[mark].sort == Sort::Modification;
    let bare = |&species: &usize| {
        (
            keeping(&parts[species], &is_modification).into_iter().sorted().collect_vec(),
            scheme.species[species].compartment,
        )
    };
    let mut needed = FxHashSet::default();
    for alike in (0..parts.len()).into_group_map_by(bare).into_values() {
        let counts =
            alike.iter().map(|&species| parts[species].iter().flat_map(|part| &part.marks).counts()).collect_vec();
        let differs = |mark: &&&usize| !counts.iter().map(|counts| counts.get(**mark)).all_equal();
        needed.extend(counts.iter().flat_map(|counts| counts.keys()).filter(differs).map(|mark| **mark));
    }
    let is_kept = |mark: usize| match marks[mark].sort {
        Sort::Modification => true,
        Sort::Held(holding) => needed.contains(&holding),
        Sort::Transport | Sort::Holding(_) => needed.contains(&mark),
    };
    *parts = parts.iter().map(|parts| keeping(parts, &is_kept)).collect();
}
