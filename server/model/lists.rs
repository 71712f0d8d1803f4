//! Finds the values of all open variables together.
//!
//! Each new shape of complex may be a reactant of an open rule, under some value. The rules for that value then join the
//! census, and may make further shapes. A value is listed if one of its rules can fire.
//!
//! Where the species are too many to list, fewer sites are followed. A list may then have values that never occur, which
//! changes no reaction, but it never lacks one.

use std::collections::{BTreeSet, VecDeque};
use std::sync::Arc;

use bcsl_base::phrases::{excerpt, grouped};
use bcsl_syntax::ast::{self, Form, Value};
use bcsl_syntax::{Code, Line, Name, Problem, Span};
use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::agent::{Kind, Shape, Type};
use super::census::{Census, Exhausted, Sighting};
use super::meaning::{Amount, Meaning, Shared};
use super::open::{Makeup, Open};
use super::resolve::{Scope, size_of};
use super::rule::{Kinetics, Rule, Term};
use super::spelling::written_rule;
use super::{MAX_MODEL_SIZE, MAX_OPEN_VALUES, Model};

/// For one census, and more for each rule in it. A refusal is worth the second, larger amount.
const WORK: [usize; 2] = [100_000, 1_500_000];
const WORK_PER_RULE: usize = 100;
/// Each refusal takes another census. After so many, the model has errors enough, and its other lists stay empty.
const MOST_REFUSALS: usize = 2;
/// In agents and sites of the rules that are tried for one line. An endless list must be refused at once.
const MOST_SIZE: usize = 1_500_000;
/// For all lines, once one has been refused. The model cannot be run then, so its other lists are worth little.
const MOST_SIZE_AFTER_REFUSAL: usize = 300_000;
const SHAPES_SHOWN: usize = 3;

/// Whether no list can differ between models with these lines in the place of those.
pub(super) fn act_alike(old: &[Arc<Meaning>], new: &[Arc<Meaning>]) -> bool {
    let same_terms =
        |one: &[Term], other: &[Term]| one.iter().map(|term| &term.complex).eq(other.iter().map(|term| &term.complex));
    let same_rule = |(one, other): (&Rule, &Rule)| {
        let same_kind =
            (one.replicates, one.kinetics == Kinetics::Flux) == (other.replicates, other.kinetics == Kinetics::Flux);
        same_kind && same_terms(&one.left, &other.left) && same_terms(&one.right, &other.right)
    };
    let source = |meaning: &Meaning| {
        meaning.init.as_ref().filter(|init| init.amount != Amount::Whole(0)).map(|init| init.term.complex.clone())
    };
    let is_alike = |(old, new): (&Arc<Meaning>, &Arc<Meaning>)| {
        let has_same_rules = old.rules.len() == new.rules.len() && old.rules.iter().zip(&new.rules).all(same_rule);
        let is_open = old.open.is_some() || new.open.is_some();
        !is_open && has_same_rules && source(old) == source(new) && same_terms(&old.raised, &new.raised)
    };
    old.len() == new.len() && old.iter().zip(new).all(is_alike)
}

/// All of an open line that its list rests on: the text of its sides and requirements, its arrow, and whether its rate
/// is a flux. None if the rate may bear on the list too.
fn footing<'l>(line: &'l Line, meaning: &Meaning) -> Option<impl PartialEq + use<'l>> {
    let rule = written_rule(line).filter(|_| !meaning.left_out)?;
    let requirements = line.slice(meaning.open.as_ref()?.span);
    if rule.rates.iter().flat_map(ast::Expression::patterns).any(ast::Complex::has_location) {
        return None;
    }
    let sides = [&rule.left, &rule.right].map(|side| side.iter().map(|term| line.slice(term.span)).collect_vec());
    Some((sides, rule.arrow?.0, requirements, meaning.rules.first()?.kinetics == Kinetics::Flux))
}

/// The meaning of an open line with the list that it had before, if an edit has changed nothing that the list rests on.
pub(super) fn with_same_list(before: (&Line, &Meaning), after: (&Line, &Meaning), scope: Scope) -> Option<Meaning> {
    if footing(before.0, before.1)? != footing(after.0, after.1)? {
        return None;
    }
    let (line, meaning) = after;
    let open = meaning.open.as_ref()?;
    let moved = |value: &Arc<Value>| open.value(types_of(value).into_iter(), scope).into();
    let values = before.1.open.as_ref()?.values.iter().map(moved).collect_vec();
    Some(Meaning::with_values(line, scope, &values, &mut Shared::default())).filter(|meaning| !meaning.left_out)
}

struct OpenLine<'m> {
    line: usize,
    written: &'m ast::Rule,
    open: &'m Open,
    /// The rules that the line has for each of its present values. Most edits leave those in the list.
    present: FxHashMap<Vec<Type>, &'m [Rule]>,
}

impl<'m> OpenLine<'m> {
    fn new(model: &'m Model, line: usize) -> Option<OpenLine<'m>> {
        let meaning = &model.meanings[line];
        let open = meaning.open.as_deref()?;
        let by_value =
            meaning.rules.chunk_by(|one, next| one.value == next.value).filter(|_| meaning.reversals.is_empty());
        let present = open.values.iter().map(|value| types_of(value)).zip(by_value).collect();
        Some(OpenLine { line, written: written_rule(&model.lines[line])?, open, present })
    }
}

fn types_of(found: &Value) -> Vec<Type> {
    let kind = |agent: &ast::Agent| if agent.form == Form::Atomic { Kind::Atomic } else { Kind::Structure };
    found.agents.iter().map(|agent| (agent.name.name, kind(agent))).collect()
}

/// The sites to follow, from all that a reactant states, through those of rules that change shapes, to those that such
/// rules change, which stand in for bonds, and at last none.
fn sites_to_follow(model: &Model, open_lines: &[OpenLine]) -> Vec<FxHashSet<Name>> {
    let mut tiers = vec![FxHashSet::default(); 4];
    type States = SmallVec<[(Name, Name); 8]>;
    let mut note = |before: States, after: States, changes_shapes: bool| {
        for (site, state) in before {
            let is_changed = after.iter().any(|&(other_site, other_state)| other_site == site && other_state != state);
            let depth = if changes_shapes { 2 + usize::from(is_changed) } else { 1 };
            for tier in &mut tiers[..depth] {
                tier.insert(site);
            }
        }
    };
    for rule in model.rules().map(|at| at.rule).filter(|rule| rule.found.is_none()) {
        let stated = |side: &[Term]| {
            side.iter().flat_map(|term| &term.complex.agents).flat_map(|agent| agent.stated()).collect()
        };
        let (left, right) = rule.shapes();
        note(stated(&rule.left), stated(&rule.right), left != right);
    }
    for OpenLine { written, .. } in open_lines {
        let stated = |side: &[ast::Term]| {
            let mut agents = Vec::new();
            for agent in side.iter().flat_map(|term| &term.complex.agents) {
                // The variable itself is refused, and states nothing.
                model.scope().sequence(std::slice::from_ref(agent), None, &mut agents).ok();
            }
            agents.iter().flat_map(|agent| agent.stated()).collect()
        };
        let sizes =
            |side: &[ast::Term]| side.iter().map(|term| term.complex.levels().last().map(<[_]>::len)).collect_vec();
        let changes_shapes = sizes(&written.left) != sizes(&written.right);
        note(stated(&written.left), stated(&written.right), changes_shapes);
        if written.is_two_way() {
            note(stated(&written.right), stated(&written.left), changes_shapes);
        }
    }
    tiers.dedup();
    tiers
}

/// A value that some complex has suggested.
struct Candidate {
    /// In their order.
    types: Vec<Type>,
    /// Those of the census. Without any, its rule has an error, which the list will show.
    steps: Vec<usize>,
}

enum Stop {
    Exhausted,
    /// With the place of the open line whose list grew too long, and the shape at which it did.
    Overflow(usize, Shape),
}

impl From<Exhausted> for Stop {
    fn from(_: Exhausted) -> Stop {
        Stop::Exhausted
    }
}

/// One census of a model.
struct Survey<'m> {
    model: &'m Model,
    open_lines: &'m [OpenLine<'m>],
    census: Census<'m>,
    /// These three are by open line.
    candidates: Vec<Vec<Candidate>>,
    known: Vec<FxHashSet<Makeup>>,
    sizes: Vec<usize>,
    /// In agents and sites, for all lines.
    room: usize,
}

impl<'m> Survey<'m> {
    fn new(
        model: &'m Model,
        open_lines: &'m [OpenLine],
        followed: &'m FxHashSet<Name>,
        work: usize,
        room: usize,
    ) -> Survey<'m> {
        let work = if followed.is_empty() { usize::MAX } else { work + WORK_PER_RULE * model.lines.len() };
        let candidates = open_lines.iter().map(|_| Vec::new()).collect();
        let known = vec![FxHashSet::default(); open_lines.len()];
        Survey {
            model,
            open_lines,
            census: Census::new(followed, work),
            candidates,
            known,
            sizes: vec![0; open_lines.len()],
            room,
        }
    }

    fn run(&mut self) -> Result<(), Stop> {
        let model = self.model;
        let inits = model.present_inits().map(|(line, init)| (line, init.term.clone()));
        for (line, source) in inits.chain(model.supplies().filter(|(line, _)| model.meanings[*line].open.is_none())) {
            self.census.add(line, &Rule::creating(&source))?;
        }
        for at in model.rules().filter(|at| at.rule.found.is_none()) {
            self.census.add(at.line, at.rule)?;
        }
        let by_type = self.open_lines.iter().map(|line| line.open.least.counts()[0].0).zip(0..).into_group_map();
        // By open line, the sightings that it has not been shown. One line is followed to its end before the next, since
        // that shows a list without end after the fewest rules.
        let mut waiting = vec![VecDeque::new(); self.open_lines.len()];
        let mut busy = BTreeSet::new();
        let mut seen = 0;
        let mut place = 0;
        loop {
            while self.census.advance()? {}
            for (index, sighting) in self.census.sightings.iter().enumerate().skip(seen) {
                let makeup = Makeup::of_agents(&sighting.complex.agents);
                for &place in makeup.counts().iter().filter_map(|(type_, _)| by_type.get(type_)).flatten() {
                    waiting[place].push_back(index);
                    busy.insert(place);
                }
            }
            seen = self.census.sightings.len();
            let Some(&next) = busy.range(place..).chain(&busy).next() else { return Ok(()) };
            place = next;
            let Some(index) = waiting[place].pop_front() else {
                busy.remove(&place);
                continue;
            };
            let complex = self.census.sightings[index].complex.clone();
            for types in self.open_lines[place].open.values_in(&complex, &Makeup::of_agents(&complex.agents)) {
                self.try_value(place, types, complex.shape)?;
            }
        }
    }

    fn try_value(&mut self, place: usize, types: Vec<Type>, shape: Shape) -> Result<(), Stop> {
        let OpenLine { line, written, open, ref present } = self.open_lines[place];
        let scope = self.model.scope();
        if !self.known[place].insert(Makeup::of(types.iter().copied())) {
            return Ok(());
        }
        if let Some(rules) = present.get(&types) {
            return self.add_candidate(place, types, rules.iter(), shape);
        }
        let value = open.value(types.iter().copied(), scope);
        if !scope.has_place(written, &value) {
            return Ok(());
        }
        let meaning = Meaning::with_values(&self.model.lines[line], scope, &[value.into()], &mut Shared::default());
        if meaning.errors.iter().any(|error| error.code == Code::TooLarge) {
            return Err(Stop::Overflow(place, shape));
        }
        self.add_candidate(place, types, meaning.rules.iter().chain(&meaning.reversals), shape)
    }

    fn add_candidate<'r>(
        &mut self,
        place: usize,
        types: Vec<Type>,
        rules: impl Iterator<Item = &'r Rule> + Clone,
        shape: Shape,
    ) -> Result<(), Stop> {
        let terms = rules.clone().filter(|rule| !rule.backward).flat_map(|rule| rule.left.iter().chain(&rule.right));
        let size: usize = terms.map(|term| size_of(&term.complex.agents)).sum();
        self.sizes[place] += size;
        self.room = self.room.saturating_sub(size);
        let is_too_large = self.sizes[place] > MOST_SIZE || self.room == 0;
        if is_too_large || self.candidates[place].len() >= MAX_OPEN_VALUES {
            return Err(Stop::Overflow(place, shape));
        }
        let line = self.open_lines[place].line;
        let steps = rules.map(|rule| self.census.add(line, rule)).collect::<Result<_, _>>()?;
        self.candidates[place].push(Candidate { types, steps });
        Ok(())
    }

    /// Of one open line, the shortest first.
    fn list(&self, place: usize) -> Vec<Arc<Value>> {
        let is_listed = |candidate: &&Candidate| {
            candidate.steps.is_empty() || candidate.steps.iter().any(|&step| self.census.can_fire(step))
        };
        let listed = self.candidates[place].iter().filter(is_listed).map(|candidate| &candidate.types);
        let sorted = listed.sorted_by(|one, other| (one.len(), one).cmp(&(other.len(), other)));
        let OpenLine { open, present, .. } = &self.open_lines[place];
        let value = |types: &Vec<Type>| {
            let known = present.get(types).and_then(|rules| rules[0].found.clone());
            known.unwrap_or_else(|| open.value(types.iter().copied(), self.model.scope()).into())
        };
        sorted.map(value).collect()
    }

    /// The open line that has done most to make this shape, with its error. The list at `place` has overflowed.
    fn refusal(&self, place: usize, shape: Shape) -> (usize, Problem) {
        let sightings: FxHashMap<Shape, &Sighting> =
            self.census.sightings.iter().map(|seen| (seen.complex.shape, seen)).collect();
        let mut growth = Vec::new();
        let mut child = sightings[&shape];
        while let Some(&parent) = child.parent.and_then(|parent| sightings.get(&parent)) {
            if self.model.meanings[child.line].open.is_some()
                && parent.complex.agents.len() < child.complex.agents.len()
            {
                growth.push((parent, child));
            }
            child = parent;
        }
        growth.reverse();
        let steps_by_line = growth.iter().map(|(_, child)| child.line).counts();
        let most_steps = steps_by_line.into_iter().max_by_key(|&(line, steps)| (steps, line));
        let place =
            most_steps.and_then(|(line, _)| self.open_lines.iter().position(|open| open.line == line)).unwrap_or(place);
        let OpenLine { line, open, .. } = self.open_lines[place];
        growth.retain(|(_, child)| child.line == line);

        let limit = grouped(MAX_OPEN_VALUES);
        let [(first, grown), _, ..] = growth[..] else {
            let message =
                format!("this variable has too many values: a list may have {limit}, and fewer of large complexes");
            return (place, Problem::new(Code::BadVariable, open.span, message).help("add a `without`"));
        };
        let scope = self.model.scope();
        let spell = |seen: &Sighting| {
            format!("`{}`", excerpt(&scope.spell_types(seen.complex.agents.iter().map(|agent| agent.type_()))))
        };
        let shown =
            [first].into_iter().chain(growth.iter().map(|(_, child)| *child)).take(SHAPES_SHOWN).map(spell).join(", ");
        let message = format!("this rule lets a complex grow without end, or past {limit} values: {shown}, and so on");
        let grown = Makeup::of_agents(&grown.complex.agents);
        let (gained, _) = grown.less(&Makeup::of_agents(&first.complex.agents)).counts()[0];
        let copies = grown.count(gained).max(open.least.count(gained) + 1);
        let bound = format!("without {}", scope.spell_types(std::iter::repeat_n(gained, copies)));
        let problem = Problem::new(Code::BadVariable, open.span, message);
        let problem = problem.help(format!("say where it ends, as with `{}`", excerpt(&bound)));
        (
            place,
            problem
                .repair(format!("Add `{}`", excerpt(&bound)), vec![(Span::at(open.span.end()), format!(", {bound}"))]),
        )
    }
}

/// A list for each open line, or else the place of one that is refused, with its error.
fn lists(model: &Model, open_lines: &[OpenLine], room: usize) -> Result<Vec<Vec<Arc<Value>>>, (usize, Problem)> {
    let tiers = sites_to_follow(model, open_lines);
    let attempt = |followed: &FxHashSet<Name>, work: usize| {
        let mut survey = Survey::new(model, open_lines, followed, work, room);
        match survey.run() {
            Ok(()) => Some(Ok((0..open_lines.len()).map(|place| survey.list(place)).collect())),
            Err(Stop::Overflow(..)) if survey.room == 0 && room < MAX_MODEL_SIZE => {
                Some(Ok(vec![Vec::new(); open_lines.len()]))
            }
            Err(Stop::Overflow(place, shape)) => Some(Err(survey.refusal(place, shape))),
            Err(Stop::Exhausted) => None,
        }
    };
    let mut attempts =
        tiers.iter().enumerate().filter_map(|(tier, followed)| Some((tier, attempt(followed, WORK[0])?)));
    let (tier, found) = attempts.next().expect("a census that follows no site has no budget");
    // A site that was not followed may be what ends the growth.
    found
        .or_else(|refusal| tiers[..tier].iter().find_map(|followed| attempt(followed, WORK[1])).unwrap_or(Err(refusal)))
}

impl Model {
    /// The first error of a rule with an open variable, with its line.
    pub fn first_open_error(&self) -> Option<(usize, &Problem)> {
        let mut open = self.meanings.iter().enumerate().filter(|(_, meaning)| meaning.open.is_some());
        open.find_map(|(line, meaning)| Some((line, meaning.errors.first()?)))
    }

    /// Gives each rule with an open variable its values, or its error.
    pub(super) fn find_lists(&mut self) {
        let mut open_lines = (0..self.lines.len()).filter_map(|line| OpenLine::new(self, line)).collect_vec();
        let mut fresh = Vec::new();
        let mut found = vec![Vec::new(); open_lines.len()];
        while !open_lines.is_empty() && fresh.len() < MOST_REFUSALS {
            match lists(self, &open_lines, if fresh.is_empty() { MAX_MODEL_SIZE } else { MOST_SIZE_AFTER_REFUSAL }) {
                Ok(lists) => {
                    found = lists;
                    break;
                }
                Err((place, problem)) => {
                    let OpenLine { line, open, .. } = open_lines.remove(place);
                    let open = Some(Open { values: Vec::new(), ..open.clone() }.into());
                    fresh
                        .push((line, Meaning { open, errors: [problem].into(), left_out: true, ..Meaning::default() }));
                }
            }
        }
        let mut shared = Shared::default();
        for (&OpenLine { line, open, .. }, values) in open_lines.iter().zip(found) {
            if self.meanings[line].left_out || open.values != values {
                fresh.push((line, Meaning::with_values(&self.lines[line], self.scope(), &values, &mut shared)));
            }
        }
        for (line, meaning) in fresh {
            let meaning = Arc::new(meaning);
            for complex in meaning.complexes() {
                self.signature.count(complex, 1);
            }
            for complex in std::mem::replace(&mut self.meanings[line], meaning).complexes() {
                self.signature.count(complex, -1);
            }
        }
    }
}
