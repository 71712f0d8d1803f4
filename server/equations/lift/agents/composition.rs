//! Who is in each species.
//!
//! At first each name is an *atom* of its own. Then the reactions are taken as equations, the most trustworthy first.
//! Where one side, less what both have, is a single atom, the other side takes its place everywhere:
//!
//! | Reaction | Left over | So |
//! |---|---|---|
//! | `E + S <=> ES` | E + S = ES | `ES` is E and S |
//! | `ES => E + P` | S = P | `P` is a form of S |
//! | `ES => E` | S = nothing | It is decay, and is passed over |

use bcsl_model::{Kind, Type};
use bcsl_rewriting::{SpeciesId, SpeciesIds};
use bcsl_syntax::Name;
use itertools::Itertools;
use petgraph::graphmap::DiGraphMap;
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::evidence::Evidence;
use crate::lift::constant::Constant;
use crate::lift::scheme::{Scheme, without_common};
use crate::lift::universe::sides;

/// A larger complex is a polymer, or a conversion with a yield, and stays flat.
const MOST_AGENTS: usize = 40;
/// Of an atom's forms, so many are compared.
const MOST_FORMS: usize = 8;
const MOST_ROUNDS: usize = 20;

pub type Atom = usize;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Trust {
    ReversibleBinding,
    Binding,
    /// Any reaction, as far as names bear it out.
    Named,
    /// Also one that leaves several atoms on each side, of which two are named alike.
    Paired,
    Any,
}

struct Equation {
    sides: [SpeciesIds; 2],
    trust: Trust,
    /// Whether it turns one species into another that can turn back.
    is_in_cycle: bool,
    /// Whether it is a link of a chain whose constants are multiples of one, as those of like sites are.
    is_counted_step: bool,
}

pub struct Composition {
    /// Of each species, sorted.
    pub atoms: Vec<Vec<Atom>>,
    /// Of each atom, the name and kind that it started with.
    pub types: Vec<Type>,
    /// Whether an alias names it, so that it must stay.
    pub is_pinned: Vec<bool>,
}

struct Solver<'s> {
    found: Composition,
    evidence: &'s [Evidence<'s>],
    /// Of each atom, the species that hold it.
    holders: Vec<Vec<usize>>,
    /// What several reactions make and none takes, or the reverse. It stands for waste, or for a source.
    is_dump: Vec<bool>,
    compartments: Vec<Name>,
}

/// Each conversion at `n*k` that another at `(n - 1)*k` follows, and that other.
fn counted_steps(scheme: &Scheme) -> FxHashSet<[SpeciesId; 2]> {
    let conversions = scheme.reactions.iter().filter_map(|reaction| match (&reaction.left[..], &reaction.right[..]) {
        (&[from], &[to]) => Some((from, (to, reaction.constant.as_ref().filter(|one| !one.parameters.is_empty())?))),
        _ => None,
    });
    let onward = conversions.into_group_map();
    let mut steps = FxHashSet::default();
    for (&from, own) in &onward {
        for (between, first) in own {
            let follows = |(_, next): &&(_, &Constant)| next.key == first.key && next.number + 1.0 == first.number;
            for (to, _) in onward.get(between).into_iter().flatten().filter(follows) {
                steps.extend([[from, *between], [*between, *to]]);
            }
        }
    }
    steps
}

fn equations(scheme: &Scheme, evidence: &[Evidence]) -> Vec<Equation> {
    let mut conversions = DiGraphMap::<u32, ()>::new();
    let mut distinct = FxHashSet::default();
    let mut all = Vec::new();
    for reaction in &scheme.reactions {
        let [mut taken, mut made] = reaction.net();
        for side in [&mut taken, &mut made] {
            side.retain(|species| !evidence[*species as usize].is_nothing());
        }
        // One who infects or eats another has not changed its form.
        let is_autocatalytic = made.iter().any(|species| reaction.left.contains(species));
        if let ([from], [to], false) = (&taken[..], &made[..], is_autocatalytic) {
            conversions.add_edge(*from, *to, ());
        }
        if !taken.is_empty() && !made.is_empty() && distinct.insert(sides(&taken, &made)) {
            all.push(([taken, made], is_autocatalytic));
        }
    }
    let cycles = petgraph::algo::kosaraju_scc(&conversions).into_iter().enumerate();
    let cycle_of: FxHashMap<u32, usize> =
        cycles.flat_map(|(cycle, all)| all.into_iter().map(move |one| (one, cycle))).collect();
    let counted_steps = counted_steps(scheme);
    let equation = |([taken, made], is_autocatalytic): ([SpeciesIds; 2], bool)| {
        let is_binding = taken.len() > 1 && made.len() == 1 && !is_autocatalytic;
        let trust = match (is_binding, distinct.contains(&sides(&made, &taken))) {
            (true, true) => Trust::ReversibleBinding,
            (true, false) => Trust::Binding,
            (false, _) => Trust::Named,
        };
        let is_conversion = taken.len() == 1 && made.len() == 1 && conversions.contains_edge(taken[0], made[0]);
        let is_in_cycle = is_conversion && cycle_of[&taken[0]] == cycle_of[&made[0]];
        let is_counted_step = is_conversion && counted_steps.contains(&[taken[0], made[0]]);
        Equation { sides: [taken, made], trust, is_in_cycle, is_counted_step }
    };
    all.into_iter().map(equation).collect()
}

fn dumps(scheme: &Scheme) -> Vec<bool> {
    let mut uses = vec![[0; 2]; scheme.species.len()];
    for reaction in &scheme.reactions {
        for (side, all) in reaction.net().iter().enumerate() {
            all.iter().dedup().for_each(|&species| uses[species as usize][side] += 1);
        }
    }
    uses.into_iter().map(|[taken, made]| taken.min(made) == 0 && taken.max(made) > 1).collect()
}

pub fn find(scheme: &Scheme, evidence: &[Evidence]) -> Composition {
    let types =
        scheme.species.iter().flat_map(|species| &species.agents).map(|agent| agent.type_()).unique().collect_vec();
    let atom_of: FxHashMap<Type, Atom> = types.iter().copied().zip(0..).collect();
    let atoms = scheme.species.iter().map(|species| species.agents.iter().map(|agent| atom_of[&agent.type_()]));
    let atoms = atoms.map(|atoms| atoms.sorted().collect_vec()).collect_vec();
    let mut is_pinned = types.iter().map(|(_, kind)| *kind == Kind::Atomic).collect_vec();
    let mut holders = vec![Vec::new(); types.len()];
    for (species, atoms) in atoms.iter().enumerate() {
        for &atom in atoms.iter().dedup() {
            holders[atom].push(species);
            is_pinned[atom] |= evidence[species].is_given;
        }
    }
    let compartments = scheme.species.iter().map(|species| species.compartment).collect();
    let found = Composition { atoms, types, is_pinned };
    let mut solver = Solver { found, evidence, holders, is_dump: dumps(scheme), compartments };
    let equations = equations(scheme, evidence);
    for level in [Trust::ReversibleBinding, Trust::Binding, Trust::Named, Trust::Paired, Trust::Any] {
        for _ in 0..MOST_ROUNDS {
            let trusted = equations.iter().filter(|equation| equation.trust <= level);
            if trusted.filter(|equation| solver.solve(equation, level)).count() == 0 {
                break;
            }
        }
    }
    solver.found
}

impl Solver<'_> {
    /// The atoms of each side that the other lacks.
    fn left_over(&self, equation: &Equation) -> [SmallVec<[Atom; 4]>; 2] {
        let atoms =
            |side: &SpeciesIds| side.iter().flat_map(|&species| &self.found.atoms[species as usize]).copied().collect();
        without_common(equation.sides.each_ref().map(atoms))
    }

    /// The species that are this atom alone.
    fn forms(&self, atom: Atom) -> impl Iterator<Item = usize> + Clone {
        self.holders[atom].iter().copied().filter(|&species| self.found.atoms[species].len() == 1).take(MOST_FORMS)
    }

    fn any_forms<'e>(&'e self, [one, other]: [Atom; 2], fit: impl Fn(&Evidence<'e>, &Evidence<'e>) -> bool) -> bool {
        let mut pairs = self.forms(one).cartesian_product(self.forms(other));
        pairs.any(|(one, other)| fit(&self.evidence[one], &self.evidence[other]))
    }

    fn is_in_complex(&self, atom: Atom) -> bool {
        self.holders[atom].iter().any(|&species| self.found.atoms[species].len() > 1)
    }

    fn is_dump(&self, atom: Atom) -> bool {
        self.holders[atom].iter().all(|&species| self.is_dump[species])
    }

    /// Whether the curators' entries say that the atom is none of these proteins.
    fn is_another_protein(&self, atom: Atom, others: &[Atom]) -> bool {
        let proteins = |atom: Atom| self.forms(atom).flat_map(|form| self.evidence[form].proteins()).collect_vec();
        let own = proteins(atom);
        let theirs = others.iter().flat_map(|&other| proteins(other)).collect_vec();
        !own.is_empty() && !theirs.is_empty() && !own.iter().any(|entry| theirs.contains(entry))
    }

    /// Whether it has learnt anything.
    fn solve(&mut self, equation: &Equation, level: Trust) -> bool {
        let [left, right] = self.left_over(equation);
        match (&left[..], &right[..]) {
            ([], _) | (_, []) => false,
            (&[one], &[other]) => self.are_forms([one, other], equation, level) && self.unite(one, other),
            (&[whole], parts) | (parts, &[whole]) if self.is_made_of(whole, parts, equation, level) => {
                self.replace(whole, parts)
            }
            _ if level < Trust::Paired || (level < Trust::Any && equation.sides.iter().all(|side| side.len() == 1)) => {
                false
            }
            // As in `A + ATP => Ap + ADP`.
            _ => {
                let copies = |side: &[Atom], atom: Atom| side.iter().filter(|&&own| own == atom).count();
                let mut pairs = left.iter().copied().cartesian_product(right.iter().copied());
                let alike = pairs.find(|&(one, other)| {
                    copies(&left, one) == copies(&right, other)
                        && !self.is_another_protein(one, &[other])
                        && self.any_forms([one, other], Evidence::closely_resembles)
                });
                alike.is_some_and(|(one, other)| self.unite(one, other))
            }
        }
    }

    fn are_forms(&self, pair @ [one, other]: [Atom; 2], equation: &Equation, level: Trust) -> bool {
        if self.is_another_protein(one, &[other]) {
            return false;
        }
        if self.any_forms(pair, Evidence::resembles) {
            return true;
        }
        let are_partners = self.holders[one].iter().any(|&species| self.found.atoms[species].contains(&other));
        if are_partners
            || self.any_forms(pair, Evidence::is_another_substance)
            || self.is_dump(one)
            || self.is_dump(other)
        {
            return false;
        }
        let species = equation.sides.iter().flatten().map(|&species| species as usize).collect_vec();
        let has_complex = species.iter().any(|&species| self.found.atoms[species].len() > 1);
        let is_transport = matches!(species[..], [from, to] if self.compartments[from] != self.compartments[to]);
        let is_unnamed = species.iter().all(|&species| !self.evidence[species].has_telling_name());
        level == Trust::Any
            && (has_complex || equation.is_in_cycle || equation.is_counted_step || (is_transport && is_unnamed))
    }

    fn is_made_of(&self, whole: Atom, parts: &[Atom], equation: &Equation, level: Trust) -> bool {
        if equation.trust <= Trust::Binding {
            return true;
        }
        let is_small_molecule = self.forms(whole).any(|form| self.evidence[form].is_small_molecule());
        if is_small_molecule || self.is_another_protein(whole, parts) {
            return false;
        }
        let is_named_after_parts = parts.iter().all(|&part| self.any_forms([whole, part], Evidence::mentions));
        if let [[from], [to]] = equation.sides.each_ref().map(|side| &side[..]) {
            let [from, to] = [from, to].map(|&species| &self.evidence[species as usize]);
            let is_named_after_one =
                || parts.iter().any(|&part| self.any_forms([whole, part], Evidence::closely_resembles));
            let is_guessed = || level == Trust::Any && !self.is_dump(whole) && !is_named_after_one();
            return equation.is_in_cycle || is_named_after_parts || from.closely_resembles(to) || is_guessed();
        }
        let has_complex = equation.sides.iter().flatten().any(|&species| self.found.atoms[species as usize].len() > 1);
        is_named_after_parts
            || (level == Trust::Any && !self.is_dump(whole) && has_complex && !self.is_in_complex(whole))
    }

    fn unite(&mut self, one: Atom, other: Atom) -> bool {
        let [first, second] = [one.min(other), one.max(other)];
        self.replace(second, &[first]) || self.replace(first, &[second])
    }

    /// False if the atom must stay, or a complex would grow too large.
    fn replace(&mut self, atom: Atom, parts: &[Atom]) -> bool {
        let replaced = |atoms: &[Atom]| {
            let each = atoms.iter().flat_map(|own| if *own == atom { parts } else { std::slice::from_ref(own) });
            each.copied().sorted().collect_vec()
        };
        let grown =
            self.holders[atom].iter().map(|&species| (species, replaced(&self.found.atoms[species]))).collect_vec();
        if self.found.is_pinned[atom] || grown.iter().any(|(_, atoms)| atoms.len() > MOST_AGENTS) {
            return false;
        }
        for (species, atoms) in grown {
            for &part in parts.iter().unique().filter(|part| !self.found.atoms[species].contains(part)) {
                self.holders[part].push(species);
            }
            self.found.atoms[species] = atoms;
        }
        self.holders[atom].clear();
        true
    }
}
