//! `misspelt-name`: a rare name that is one slip from a common name of the same role.

use std::cell::LazyCell;
use std::cmp::Reverse;

use bcsl_base::phrases::{counted, line_list};
use bcsl_model::{Model, mix};
use bcsl_syntax::{Code, Mention, Name, Place, Problem, Role, Section, Slip, slip};
use itertools::Itertools;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::blame::{Guess, Proof, Suspect};
use super::diagnostic::Diagnostic;
use crate::{Edit, Location, Snapshot};

/// A name that stands more often is no slip.
const MOST_REPEATS: usize = 4;
const MOST_GUESSES: usize = 3;
const MOST_SUSPECTS: usize = 100;
const MOST_COMPARISONS: usize = 1_000_000;

/// The names that could stand in each other's place.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Family {
    /// Structures, atomics, sites and aliases.
    Agent,
    /// The states of one site, or of all.
    State(Option<Name>),
    Compartment,
    Parameter,
}

#[derive(Default)]
struct Usage {
    count: usize,
    /// The first few.
    places: SmallVec<[Location; MOST_REPEATS]>,
    /// The line that defines or declares it.
    declared: Option<usize>,
    /// Whether an init or a product has it, and whether a reactant does.
    supplied: bool,
    needed: bool,
    with_braces: bool,
    with_parentheses: bool,
}

type Vocabulary = FxHashMap<(Family, Name), Usage>;

fn family(model: &Model, index: usize, mention: &Mention) -> Option<Family> {
    let is_alias = || model.definitions.defines_alias(index);
    Some(match mention.role {
        Role::Bare | Role::Atomic | Role::Structure | Role::Site { .. } => Family::Agent,
        Role::State { of } => Family::State(Some(of)),
        Role::Parameter
            if model.names_observable(mention.word.name) || model.definitions.is_clock(mention.word.name) =>
        {
            return None;
        }
        Role::Defined | Role::Parameter if is_alias() => Family::Agent,
        Role::Defined | Role::Parameter => Family::Parameter,
        // In `P = S{p}::K`, the grammar takes `K` for a compartment.
        Role::Compartment if is_alias() && model.lines[index].item.as_definition()?.compartment.is_none() => {
            Family::Agent
        }
        Role::Compartment => Family::Compartment,
        Role::Variable
        | Role::Label
        | Role::Observable
        | Role::Property
        | Role::Function
        | Role::Argument
        | Role::Event
        | Role::Scenario
        | Role::Replaced => return None,
    })
}

fn vocabulary(model: &Model) -> Vocabulary {
    let mut vocabulary = Vocabulary::default();
    for (index, line) in model.lines.iter().enumerate() {
        let is_signature = line.section == Section::Signatures;
        line.for_each_mention(|mention| {
            let Some(narrowest) = family(model, index, &mention) else { return };
            let mut record = |family: Family| {
                let usage = vocabulary.entry((family, mention.word.name)).or_default();
                usage.count += 1;
                if usage.count <= MOST_REPEATS {
                    usage.places.push(Location { line: index, span: mention.word.span });
                }
                if mention.place == Place::Declaration || is_signature {
                    usage.declared = Some(index);
                }
                usage.supplied |= mention.place != Place::Left;
                usage.needed |= !matches!(mention.place, Place::Right | Place::Init);
                usage.with_braces |= matches!(mention.role, Role::Atomic | Role::Site { .. });
                usage.with_parentheses |= mention.role == Role::Structure;
            };
            record(narrowest);
            if matches!(narrowest, Family::State(_)) {
                record(Family::State(None));
            }
        });
    }
    vocabulary
}

impl Usage {
    /// A name that one line supplies and another needs is part of the model, however seldom it stands.
    fn is_rare(&self, family: Family) -> bool {
        let on_one_line = || self.places.iter().map(|at| at.line).all_equal();
        match (self.declared, family) {
            (Some(_), Family::Parameter) => false,
            (Some(_), _) | (_, Family::Parameter) => self.count == 1,
            _ => self.count <= MOST_REPEATS && (on_one_line() || !(self.supplied && self.needed)),
        }
    }

    fn outweighs(&self, rare: &Usage, family: Family) -> bool {
        let is_unused = self.declared.is_some() && self.count == 1 && rare.declared.is_none();
        is_unused
            || match family {
                // Free parameters such as `k1` and `K1` stand side by side on purpose.
                Family::Parameter => self.count > 3,
                _ => self.count >= 2 * rare.count + usize::from(rare.count > 1),
            }
    }

    fn fits_place_of(&self, rare: &Usage, is_alias: bool) -> bool {
        let is_atomic_only = self.with_braces && !self.with_parentheses;
        (self.with_braces || !rare.with_braces) && !(rare.with_parentheses && (is_atomic_only || is_alias))
    }
}

/// Equal for two names that may be a slip apart: digits tell siblings apart, so no slip changes them.
fn digits(name: Name) -> u64 {
    name.as_str().bytes().filter(u8::is_ascii_digit).fold(0, |hash, digit| mix(hash + u64::from(digit)))
}

/// Which letters a name has, so that most pairs are told apart at once.
fn letters(name: Name) -> u32 {
    name.as_str().bytes().filter(u8::is_ascii_alphabetic).fold(0, |set, letter| set | 1 << (letter & 31))
}

pub(super) fn suspects(model: &Model) -> Vec<Suspect> {
    let vocabulary = vocabulary(model);
    let rare = vocabulary.iter().filter(|((family, _), usage)| usage.is_rare(*family));
    // A site's own states are tried before those of all sites.
    let rare =
        rare.sorted_by_key(|((family, _), usage)| (usage.places[0], *family == Family::State(None))).collect_vec();
    let mut peers: FxHashMap<_, Vec<_>> =
        rare.iter().map(|((family, name), _)| ((*family, digits(*name)), Vec::new())).collect();
    for (&(family, name), usage) in vocabulary.iter().filter(|(_, usage)| usage.count > 1 || usage.declared.is_some()) {
        if let Some(peers) = peers.get_mut(&(family, digits(name))) {
            peers.push((name, letters(name), usage));
        }
    }
    let mut comparisons = 0;
    let suspect = |(&(family, typed), usage): (&(Family, Name), &Usage)| {
        let peers = &peers[&(family, digits(typed))];
        comparisons += peers.len();
        let typed_letters = letters(typed);
        let near = peers.iter().take_while(|_| comparisons <= MOST_COMPARISONS).filter(|(name, letters, other)| {
            (family == Family::Compartment || (typed_letters ^ letters).count_ones() <= 2)
                && other.outweighs(usage, family)
                && other
                    .fits_place_of(usage, family == Family::Agent && model.definitions.alias_lines.contains_key(name))
        });
        let guesses = near
            .filter_map(|&(meant, _, other)| Some((meant, other, proof_needed(family, typed, usage, meant, other)?)));
        let mentions = LazyCell::new(|| model.lines[usage.places[0].line].mentions());
        let is_beside = |meant| mentions.iter().any(|mention| mention.word.name == meant);
        let guesses = guesses.sorted_by_key(|&(meant, other, _)| (!is_beside(meant), Reverse(other.count), meant));
        let guesses =
            guesses.take(MOST_GUESSES).map(|(meant, other, proof)| guess((typed, usage), (meant, other), proof));
        Some(guesses.collect_vec()).filter(|guesses| !guesses.is_empty() && !is_reported(model, usage.places[0]))
    };
    rare.into_iter()
        .filter_map(suspect)
        .unique_by(|guesses| guesses[0].diagnostic.location())
        .take(MOST_SUSPECTS)
        .collect()
}

/// The names that are marked as misspelt. The analysis is waited for only if there can be any.
pub fn flagged_names(snapshot: &Snapshot) -> Vec<Name> {
    let model = &snapshot.model;
    if snapshot.is_small() && suspects(model).is_empty() {
        return Vec::new();
    }
    let found = snapshot.findings_if_quick().into_iter().flat_map(|findings| &findings.diagnostics);
    let is_flag = |found: &&Diagnostic| {
        found.problem.code == Code::MisspeltName
            && super::is_shown(&snapshot.settings, model, found.line, Code::MisspeltName)
    };
    found.filter(is_flag).map(|found| Name::new(model.lines[found.line].slice(found.problem.span))).collect()
}

/// Whether the line is being typed, or an error names this very word.
fn is_reported(model: &Model, at: Location) -> bool {
    let has_guess = |problem: &Problem| match problem.code {
        Code::UndeclaredState | Code::UndeclaredSite => {
            super::advice::declared_name(model, &model.lines[at.line], at.span).is_some()
        }
        code => code.is_error() && problem.repair.is_some(),
    };
    let names_it = |problem: &Problem| problem.span == at.span && has_guess(problem);
    model.lines[at.line].is_broken() || model.problems(at.line).any(names_it)
}

/// None if the names are no slip apart.
fn proof_needed(family: Family, typed: Name, usage: &Usage, meant: Name, common: &Usage) -> Option<Proof> {
    let typed = typed.as_str();
    let meant = meant.as_str();
    let is_compartment = family == Family::Compartment;
    Some(match slip(typed, meant) {
        // `c` for `cyt`, or `membrane` for `mem`
        None if is_compartment && (meant.starts_with(typed) || typed.starts_with(meant)) => Proof::Helps,
        None => return None,
        _ if usage.declared.is_some() => Proof::Helps,
        Some(Slip::Possible) if family == Family::Parameter && common.count == 1 => return None,
        Some(Slip::Sure) if meant.len() > 2 || matches!(family, Family::State(_)) => Proof::None,
        Some(Slip::Possible) if usage.count > 1 && !is_compartment => Proof::Helps,
        Some(_) => Proof::DoesNoHarm,
    })
}

fn guess((typed, rare): (Name, &Usage), (meant, common): (Name, &Usage), proof: Proof) -> Guess {
    let lines = rare.places.iter().map(|at| at.line).dedup().collect_vec();
    let here = if lines.len() == 1 { "here".into() } else { format!("on {}", line_list(&lines)) };
    let there = match common.declared.filter(|_| common.count == 1) {
        Some(line) => format!("is defined on line {}, and never used", line + 1),
        None => format!("stands {}", counted(common.count, "time")),
    };
    let message = format!("`{typed}` stands only {here}; `{meant}` {there}");
    let edits = rare.places.iter().dedup().map(|at| Edit::replace(at.line, at.span, meant.as_str())).collect_vec();
    let diagnostic = Diagnostic::at(lines[0], Code::MisspeltName, rare.places[0].span, message)
        .help(format!("did you mean `{meant}`?"))
        .rewrite(format!("Change `{typed}` to `{meant}`"), edits.clone());
    Guess { diagnostic, reason: format!("`{typed}` seems to be a misspelt `{meant}`"), edits, proof }
}
