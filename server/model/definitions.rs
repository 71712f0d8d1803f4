//! The file's aliases, parameters, formulas and observables: which is which, their order of dependence, and their values.

use std::sync::Arc;

use bcsl_syntax::ast::{self, Definition, Form, Item, Word};
use bcsl_syntax::{Code, Line, Lines, MAX_NESTING, Name, Problem, Section};
use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use super::dependence::{circular, dependency_order};
use super::expression::{Context, MAX_FORMULA_SIZE, too_large};
use super::formula::{Formula, Token};
use super::resolve::{Aliases, Fault, Functions, Scope, no_compartment, no_values, size_of, too_many_sites};
use super::signature::Declared;
use super::units::{Units, read_section};
use super::{Agent, MAX_MODEL_SIZE, Uses};

#[derive(Clone, Default)]
pub struct Definitions {
    pub aliases: Aliases,
    /// The line of the definition that counts, which is the last.
    pub alias_lines: FxHashMap<Name, usize>,
    pub parameter_lines: FxHashMap<Name, usize>,
    pub observable_lines: FxHashMap<Name, usize>,
    pub function_lines: FxHashMap<Name, usize>,
    pub functions: Functions,
    pub(super) units: Option<Units>,
    /// At the start. Absent for a formula, and for a parameter that rests on an undefined one.
    pub values: FxHashMap<Name, f64>,
    /// The values that a call gives, which go before the definitions.
    pub given: Vec<(Name, f64)>,
    pub set_by_events: FxHashSet<Name>,
    varying: FxHashMap<Name, Varies>,
    /// The sound definitions and observables that count, each after those that it rests on, and their places there.
    order: Vec<(Name, Formula)>,
    places: FxHashMap<Name, usize>,
    /// The lines, in order, that define an alias.
    alias_definitions: Vec<usize>,
    pub(super) errors: Vec<(usize, Problem)>,
}

/// What a value changes with during a run.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Varies {
    pub with_amounts: bool,
    pub with_clock: bool,
    pub with_events: bool,
}

impl Varies {
    pub fn at_all(self) -> bool {
        self != Varies::default()
    }

    /// Whether it is worked out anew at each moment.
    pub fn is_formula(self) -> bool {
        self.with_amounts || self.with_clock
    }
}

/// The indexes of the lines that bear on more than themselves.
#[derive(Default)]
pub(super) struct Outline {
    pub definitions: Vec<usize>,
    pub functions: Vec<usize>,
    pub observables: Vec<usize>,
    pub events: Vec<usize>,
    pub scenarios: Vec<usize>,
    pub signatures: Vec<usize>,
    pub regulation: Vec<usize>,
    /// With the headers.
    pub units: Vec<usize>,
}

impl Outline {
    pub fn of(lines: &Lines) -> Outline {
        let mut outline = Outline::default();
        for (index, line) in lines.iter().enumerate() {
            match line.item {
                _ if line.section == Section::Units => outline.units.push(index),
                Item::Definition(_) => outline.definitions.push(index),
                Item::Function(_) => outline.functions.push(index),
                Item::Event(_) => outline.events.push(index),
                Item::Scenario(_) => outline.scenarios.push(index),
                Item::Signature(_) => outline.signatures.push(index),
                Item::Observable(_) => outline.observables.push(index),
                Item::Header | Item::Nothing => {}
                _ if line.section == Section::Regulation => outline.regulation.push(index),
                _ => {}
            }
        }
        outline
    }
}

/// A definition or an observable, and where it stands.
#[derive(Clone, Copy)]
struct DefinitionAt<'a> {
    at: usize,
    line: &'a Line,
    written: &'a Definition,
}

impl DefinitionAt<'_> {
    fn name(&self) -> Name {
        self.written.name.name
    }
}

fn in_order<I: Iterator<Item = Word>>(
    entries: &[DefinitionAt],
    words_in: impl Fn(usize) -> I,
) -> Vec<(usize, Option<Word>)> {
    let order = dependency_order(entries.iter().map(DefinitionAt::name), |index| words_in(index).map(|word| word.name));
    order
        .into_iter()
        .map(|(index, cycle)| (index, cycle.and_then(|name| words_in(index).find(|word| word.name == name))))
        .collect()
}

impl Definitions {
    pub(super) fn new(lines: &Lines, outline: &Outline, uses: &Uses, declared: &Declared) -> Definitions {
        let entries = |indexes: &[usize]| {
            let entry = |&at: &usize| match &lines[at].item {
                Item::Definition(written) | Item::Observable(written) => {
                    Some(DefinitionAt { at, line: &lines[at], written })
                }
                _ => None,
            };
            indexes.iter().filter_map(entry).collect_vec()
        };
        let last_lines = |entries: &[DefinitionAt]| entries.iter().map(|entry| (entry.name(), entry.at)).collect();
        let (aliases, parameters) = tell_apart(&entries(&outline.definitions), uses);
        let observables = entries(&outline.observables);
        let mut definitions = Definitions {
            alias_definitions: aliases.iter().map(|alias| alias.at).collect(),
            alias_lines: last_lines(&aliases),
            parameter_lines: last_lines(&parameters),
            observable_lines: last_lines(&observables),
            ..Definitions::default()
        };
        for &index in &outline.functions {
            if let Item::Function(function) = &lines[index].item {
                definitions.function_lines.insert(function.name.name, index);
            }
        }
        definitions.note_events(lines, &outline.events);
        definitions.units = read_section(lines, &outline.units, &mut definitions.errors);
        definitions.expand(&aliases, uses, declared);
        let mut errors = Vec::new();
        let scope = definitions.scope(uses, declared);
        definitions.functions = super::functions::read(lines, &outline.functions, scope, &mut errors);
        definitions.errors.append(&mut errors);
        // Of an observable and a parameter with one name, the parameter is meant.
        definitions.put_in_order(&[observables, parameters].concat(), uses, declared);
        definitions.evaluate();
        definitions
    }

    pub(super) fn note_events(&mut self, lines: &Lines, events: &[usize]) {
        self.set_by_events.clear();
        for &index in events {
            if let Item::Event(event) = &lines[index].item {
                let targets = event.assignments.iter().flat_map(|assignment| assignment.target.names());
                self.set_by_events.extend(targets.map(|word| word.name));
            }
        }
    }

    /// Gives parameters other formulas, which must make no circle.
    pub(super) fn replace(&mut self, formulas: Vec<(Name, Formula)>) {
        let mut all = std::mem::take(&mut self.order);
        all.retain(|(name, _)| formulas.iter().all(|(replaced, _)| replaced != name));
        all.extend(formulas);
        let sorted = dependency_order(all.iter().map(|(name, _)| *name), |index| all[index].1.parameters());
        self.order = sorted.into_iter().map(|(index, _)| all[index].clone()).collect();
        self.places = self.order.iter().map(|(name, _)| *name).zip(0..).collect();
    }

    pub(super) fn scope<'a>(&'a self, uses: &'a Uses, declared: &'a Declared) -> Scope<'a> {
        Scope { uses, aliases: &self.aliases, declared, functions: &self.functions, units: self.units.as_ref() }
    }

    /// The sound definitions and observables that count, each after those that it rests on.
    pub(super) fn in_order(&self) -> impl Iterator<Item = Name> {
        self.order.iter().map(|(name, _)| *name)
    }

    pub fn defines_alias(&self, line: usize) -> bool {
        self.alias_definitions.binary_search(&line).is_ok()
    }

    /// In `P = S{p}::K` the grammar takes `K` for a compartment. It is the outer agent if the file has such an agent.
    pub fn outer_agent(&self, alias: &Definition, uses: &Uses) -> Option<Word> {
        let last = alias.sequence()?.compartment.filter(|_| alias.compartment.is_none())?;
        self.names_agent(last.name, uses).then_some(last)
    }

    /// Whether the file uses the name for an alias, or for an agent without braces.
    pub fn names_agent(&self, name: Name, uses: &Uses) -> bool {
        self.alias_lines.contains_key(&name) || uses.of(name).structure + uses.of(name).bare > 0
    }

    /// In an observable, a bare name is a parameter, unless it is plainly an agent that lacks its compartment.
    pub(super) fn agent_as_parameter(&self, line: &Line, uses: &Uses) -> Option<Problem> {
        let Item::Observable(observable) = &line.item else { return None };
        let is_agent = |word: &Word| self.line_of(word.name).is_none() && self.names_agent(word.name, uses);
        observable.value.names().find(is_agent).filter(|_| !line.is_broken()).map(|word| no_compartment(word.span))
    }

    /// An alias's value as sequences, innermost first.
    fn levels(&self, alias: &Definition, uses: &Uses) -> Vec<Vec<ast::Agent>> {
        let bare = |name: Word| {
            vec![ast::Agent { name, form: Form::Bare, sites: Box::default(), opens_level: true, span: name.span }]
        };
        let written = alias.sequence().into_iter().flat_map(|complex| complex.levels().map(<[_]>::to_vec));
        written.chain(alias.single_name().or_else(|| self.outer_agent(alias, uses)).map(bare)).collect()
    }

    fn expand(&mut self, aliases: &[DefinitionAt], uses: &Uses, declared: &Declared) {
        let levels: Vec<_> = aliases.iter().map(|alias| self.levels(alias.written, uses)).collect();
        let names_in = |index: usize| {
            levels[index].iter().flatten().filter(|agent| agent.form == Form::Bare).map(|agent| agent.name)
        };
        let mut depths: FxHashMap<Name, usize> = FxHashMap::default();
        let mut size = 0;
        for (index, cycle) in in_order(aliases, names_in) {
            let DefinitionAt { at, line, written: alias } = aliases[index];
            let name = alias.name.name;
            let depth = 1 + names_in(index).filter_map(|word| depths.get(&word.name)).max().unwrap_or(&0);
            let scope = self.scope(uses, declared);
            let expansion: Result<Vec<Agent>, Fault> = if line.is_broken() || size > MAX_MODEL_SIZE {
                Err(Fault::Elsewhere)
            } else if let Some(through) = cycle {
                Err(Problem::new(Code::AliasCycle, through.span, circular("alias", name, through.name)).into())
            } else {
                check_compartments(alias).and_then(|()| scope.located(levels[index].iter().map(Vec::as_slice), None))
            };
            let expansion = expansion.and_then(|agents| {
                size += size_of(&agents);
                if depth > MAX_NESTING {
                    let message = format!("aliases are nested more than {MAX_NESTING} deep here, which is the limit");
                    return Err(Problem::new(Code::TooLarge, alias.value.span, message).into());
                }
                if size > MAX_MODEL_SIZE { Err(too_many_sites(alias.name.span).into()) } else { Ok(Arc::from(agents)) }
            });
            if let Err(Fault::Here(problem)) = &expansion {
                self.errors.push((at, problem.clone()));
            }
            if self.alias_lines[&name] == at {
                depths.insert(name, depth);
                self.aliases.insert(name, expansion.ok());
            }
        }
    }

    /// Reads the parameters, formulas and observables, which may all rest on each other.
    fn put_in_order(&mut self, entries: &[DefinitionAt], uses: &Uses, declared: &Declared) {
        let mut formulas = self.read_formulas(entries, uses, declared);
        let names = entries.iter().map(DefinitionAt::name);
        // The size and depth of each formula, with those that it names put in.
        let mut extents: FxHashMap<Name, (usize, usize)> = FxHashMap::default();
        for (index, cycle) in dependency_order(names, |index| formulas[index].iter().flat_map(Formula::parameters)) {
            let DefinitionAt { at, written: named, .. } = entries[index];
            let Some(formula) = formulas[index].take() else { continue };
            let name = named.name.name;
            let span = named.value.span;
            let inner = formula.parameters().filter_map(|name| extents.get(&name));
            let (size, depth) = inner.fold((formula.0.len(), 0), |(size, depth), &(inner_size, inner_depth)| {
                (size + inner_size, depth.max(inner_depth))
            });
            let problem = if let Some(through) = cycle {
                Some(self.cycle_problem(entries[index], through, uses))
            } else if let Some(compartment) = named.compartment {
                Some(Problem::new(Code::SyntaxError, compartment.span, "a parameter has no compartment"))
            } else if depth >= MAX_NESTING {
                Some(Problem::new(
                    Code::TooLarge,
                    span,
                    format!("formulas are nested more than {MAX_NESTING} deep here, which is the limit"),
                ))
            } else {
                (size > MAX_FORMULA_SIZE).then(|| too_large(span))
            };
            if let Some(problem) = problem {
                self.errors.push((at, problem));
            } else if self.line_of(name) == Some(at) {
                let is_leaf = |token: &Token| matches!(token, Token::Amount(_) | Token::Total(_));
                if depth > 0 || formula.0.iter().any(is_leaf) || formula.parameters().any(|name| self.is_clock(name)) {
                    extents.insert(name, (size, depth + 1));
                }
                self.places.insert(name, self.order.len());
                self.order.push((name, formula));
            }
        }
    }

    /// None for each that has an error, or for which there is no room.
    fn read_formulas(&self, entries: &[DefinitionAt], uses: &Uses, declared: &Declared) -> Vec<Option<Formula>> {
        let scope = self.scope(uses, declared);
        let read = |&DefinitionAt { line, written: named, .. }: &DefinitionAt| {
            Context { line, scope, value: None }.number(&named.value).ok().filter(|_| !line.is_broken())
        };
        // Each is within its own limit, but thousands of them could fill the memory.
        let mut room = MAX_MODEL_SIZE;
        let mut formulas = Vec::with_capacity(entries.len());
        for entry in entries {
            let formula = if room > 0 { read(entry) } else { None };
            room = room.saturating_sub(formula.as_ref().map_or(0, |formula| formula.0.len()));
            formulas.push(formula);
        }
        formulas
    }

    fn cycle_problem(&self, definition: DefinitionAt, through: Name, uses: &Uses) -> Problem {
        let name = definition.name();
        let value = &definition.written.value;
        let span = value.names().find(|word| word.name == through).map_or(value.span, |word| word.span);
        let is_observable = matches!(definition.line.item, Item::Observable(_));
        // In `A: A`, the agent is meant.
        if is_observable && through == name && self.names_agent(name, uses) {
            return no_compartment(span);
        }
        let what = if is_observable { "observable" } else { "parameter" };
        Problem::new(Code::BadRate, span, circular(what, name, through))
    }

    /// That of the definition or else the observable which the name stands for in an expression.
    pub fn line_of(&self, name: Name) -> Option<usize> {
        self.parameter_lines.get(&name).or_else(|| self.observable_lines.get(&name)).copied()
    }

    pub fn is_given(&self, name: Name) -> bool {
        self.given.iter().any(|(given, _)| *given == name)
    }

    pub fn is_clock(&self, name: Name) -> bool {
        name.as_str() == "time" && self.line_of(name).is_none() && !self.is_given(name)
    }

    /// What a name stands for, with its totals as they are written. None if it is free, or has an error.
    pub fn formula(&self, name: Name) -> Option<Formula> {
        match self.given.iter().find(|(given, _)| *given == name) {
            Some((_, value)) => Some(Formula::number(*value)),
            None if self.is_clock(name) => Some(Formula(vec![Token::Time])),
            None => Some(self.order[*self.places.get(&name)?].1.clone()),
        }
    }

    pub fn varies(&self, name: Name) -> Varies {
        self.varying.get(&name).copied().unwrap_or_default()
    }

    pub fn formula_varies(&self, formula: &Formula) -> Varies {
        let mut varies = Varies::default();
        for token in &formula.0 {
            match token {
                Token::Amount(_) | Token::Total(_) => varies.with_amounts = true,
                Token::Time => varies.with_clock = true,
                Token::Parameter(name) => {
                    let inner = self.varies(*name);
                    varies.with_amounts |= inner.with_amounts;
                    varies.with_clock |= inner.with_clock;
                    varies.with_events |= inner.with_events;
                }
                Token::Number(_) | Token::Operator(_) => {}
            }
        }
        varies
    }

    pub(super) fn evaluate(&mut self) {
        let time = Name::new("time");
        let by_events = Varies { with_events: true, ..Varies::default() };
        self.values = self.given.iter().copied().collect();
        self.varying = self.set_by_events.iter().map(|&name| (name, by_events)).collect();
        if self.is_clock(time) {
            self.varying.insert(time, Varies { with_clock: true, ..Varies::default() });
        }
        for (name, formula) in &self.order {
            if self.values.contains_key(name) {
                continue;
            }
            let mut varies = self.formula_varies(formula);
            varies.with_events |= self.varying.contains_key(name);
            if varies.at_all() {
                self.varying.insert(*name, varies);
            }
            if !varies.is_formula()
                && let Some(value) = formula.evaluate(&self.values, |_| f64::NAN)
            {
                self.values.insert(*name, value);
            }
        }
    }
}

fn check_compartments(alias: &Definition) -> Result<(), Fault> {
    match (alias.compartment, alias.sequence().and_then(|complex| complex.compartment)) {
        (_, Some(right)) if right.is_variable() => Err(no_values(right).into()),
        (Some(left), Some(right)) if left.name != right.name => {
            let message = format!("an alias does not move its agents: both sides must say `{}`", left.name);
            Err(Problem::new(Code::SyntaxError, right.span, message).into())
        }
        _ => Ok(()),
    }
}

/// Splits into aliases and parameters. Under `#! definitions`, `a = b` is whatever `b` is defined as there. Failing
/// that, it is an alias if the file uses either name as an agent, and else a parameter that rests on a free one.
fn tell_apart<'a>(entries: &[DefinitionAt<'a>], uses: &Uses) -> (Vec<DefinitionAt<'a>>, Vec<DefinitionAt<'a>>) {
    let undecided: Vec<DefinitionAt> =
        entries.iter().copied().filter(|entry| entry.line.section == Section::Definitions).collect();
    let order = in_order(&undecided, |index| undecided[index].written.single_name().into_iter());
    let under_complexes = entries.iter().filter(|entry| entry.line.section != Section::Definitions);
    let mut agents: FxHashSet<Name> = under_complexes.map(DefinitionAt::name).collect();
    for &(index, _) in order.iter().rev() {
        let name = undecided[index].name();
        let value = undecided[index].written.single_name();
        if uses.of(name).bare > 0 || agents.contains(&name) {
            agents.extend(value.map(|value| value.name));
        }
    }
    let is_agent = |name| uses.of(name).as_agent() > 0 || agents.contains(&name);
    let mut parameter_named: FxHashMap<Name, (usize, bool)> = FxHashMap::default();
    let mut is_parameter: FxHashMap<usize, bool> = FxHashMap::default();
    for (index, cycle) in order {
        let DefinitionAt { at, line, written: definition } = undecided[index];
        let verdict = match definition.single_name() {
            // A half-typed definition is whatever the rest of the file takes it for.
            _ if line.is_broken() => uses.of(definition.name.name).bare == 0,
            Some(value) => {
                cycle.is_some()
                    || parameter_named.get(&value.name).map_or_else(|| !is_agent(value.name), |(_, verdict)| *verdict)
            }
            None => definition.sequence().is_none(),
        };
        is_parameter.insert(at, verdict);
        let latest = parameter_named.entry(definition.name.name).or_insert((at, verdict));
        *latest = (*latest).max((at, verdict));
    }
    entries.iter().partition(|entry| is_parameter.get(&entry.at) != Some(&true))
}
