//! The file's aliases and parameters: which is which, their order of dependence, and their values.

use std::sync::Arc;

use itertools::Itertools;
use petgraph::graph::{DiGraph, NodeIndex};
use rustc_hash::{FxHashMap, FxHashSet};

use super::resolve::{Aliases, Fault, Scope, no_compartment, no_values, size_of, too_many_sites};
use super::signature::Declared;
use super::{Agent, MAX_MODEL_SIZE, Uses};
use crate::phrases::excerpt;
use crate::syntax::ast::{self, Definition, Form, Item, Step, Word};
use crate::syntax::operator::operands;
use crate::syntax::{Code, Line, Lines, MAX_NESTING, Name, Problem, Section};

#[derive(Clone, Default)]
pub struct Definitions {
    pub aliases: Aliases,
    /// The line of the definition that counts, which is the last.
    pub alias_lines: FxHashMap<Name, usize>,
    pub parameter_lines: FxHashMap<Name, usize>,
    /// Absent for a parameter that rests on an undefined one.
    pub values: FxHashMap<Name, f64>,
    /// The values that a call gives, which go before the definitions.
    pub given: Vec<(Name, f64)>,
    /// The lines of the sound definitions that count, each after those that it rests on.
    order: Vec<usize>,
    /// The lines, in order, that define an alias.
    alias_definitions: Vec<usize>,
    pub(super) errors: Vec<(usize, Problem)>,
}

type Entry<'a> = (usize, &'a Line, &'a Definition);

impl Definitions {
    pub(super) fn new(lines: &Lines, indexes: &[usize], uses: &Uses, declared: &Declared) -> Definitions {
        let entries: Vec<Entry> =
            indexes.iter().filter_map(|&i| Some((i, &*lines[i], lines[i].item.as_definition()?))).collect();
        let mut definitions = Definitions::default();
        let (aliases, parameters) = tell_apart(&entries, uses);
        definitions.alias_definitions = aliases.iter().map(|(index, ..)| *index).collect();
        definitions.alias_lines = aliases.iter().map(|(index, _, alias)| (alias.name.name, *index)).collect();
        definitions.parameter_lines =
            parameters.iter().map(|(index, _, parameter)| (parameter.name.name, *index)).collect();
        definitions.expand(&aliases, uses, declared);
        definitions.put_in_order(&parameters);
        definitions.evaluate(lines);
        definitions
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
        let is_agent =
            |word: &Word| !self.parameter_lines.contains_key(&word.name) && self.names_agent(word.name, uses);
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

    fn expand(&mut self, aliases: &[Entry], uses: &Uses, declared: &Declared) {
        let levels: Vec<_> = aliases.iter().map(|(_, _, alias)| self.levels(alias, uses)).collect();
        let names_in = |index: usize| {
            levels[index].iter().flatten().filter(|agent| agent.form == Form::Bare).map(|agent| agent.name)
        };
        let mut depths: FxHashMap<Name, usize> = FxHashMap::default();
        let mut size = 0;
        for (index, cycle) in dependency_order(aliases, names_in) {
            let (at, line, alias) = aliases[index];
            let name = alias.name.name;
            let depth = 1 + names_in(index).filter_map(|word| depths.get(&word.name)).max().unwrap_or(&0);
            let scope = Scope { uses, aliases: &self.aliases, declared };
            let expansion: Result<Vec<Agent>, Fault> = if line.is_broken() || size > MAX_MODEL_SIZE {
                Err(Fault::Elsewhere)
            } else if let Some(through) = cycle {
                Err(Problem::new(Code::AliasCycle, through.span, circular("alias", name, through)).into())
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

    fn put_in_order(&mut self, parameters: &[Entry]) {
        for (index, cycle) in dependency_order(parameters, |index| parameters[index].2.value.names()) {
            let (at, line, parameter) = parameters[index];
            let name = parameter.name.name;
            if line.is_broken() {
                continue;
            }
            let problem =
                cycle.map(|through| Problem::new(Code::BadRate, through.span, circular("parameter", name, through)));
            let problem = problem.or_else(|| parameter.value.names().find(|word| word.is_variable()).map(no_values));
            let problem = problem.or_else(|| {
                Some(Problem::new(Code::SyntaxError, parameter.compartment?.span, "a parameter has no compartment"))
            });
            match problem {
                Some(problem) => self.errors.push((at, problem)),
                None if self.parameter_lines[&name] == at => self.order.push(at),
                None => {}
            }
        }
    }

    pub(super) fn evaluate(&mut self, lines: &Lines) {
        self.values = self.given.iter().copied().collect();
        for parameter in self.order.iter().filter_map(|&line| lines[line].item.as_definition()) {
            if let Some(value) = self.value_of(&parameter.value) {
                self.values.entry(parameter.name.name).or_insert(value);
            }
        }
    }

    fn value_of(&self, expression: &ast::Expression) -> Option<f64> {
        let mut stack: Vec<f64> = Vec::new();
        for step in &expression.steps {
            let value = match step {
                Step::Number(number) => *number,
                Step::Name(word) => *self.values.get(&word.name)?,
                Step::Amount(_) | Step::Unbracketed(_) => return None,
                Step::Operator(operator) => {
                    let given = stack.split_off(stack.len().checked_sub(operator.arity())?);
                    operator.apply(operands(&given))
                }
            };
            stack.push(value);
        }
        stack.pop()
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

fn circular(what: &str, name: Name, through: Word) -> String {
    let detour =
        if through.name == name { String::new() } else { format!(", through `{}`", excerpt(through.name.as_str())) };
    format!("the {what} `{name}` is defined by itself{detour}")
}

/// Splits into aliases and parameters. Under `#! definitions`, `a = b` is whatever `b` is defined as there. Failing
/// that, it is an alias if the file uses either name as an agent, and else a parameter that rests on a free one.
fn tell_apart<'a>(entries: &[Entry<'a>], uses: &Uses) -> (Vec<Entry<'a>>, Vec<Entry<'a>>) {
    let undecided: Vec<Entry> =
        entries.iter().copied().filter(|(_, line, _)| line.section == Section::Definitions).collect();
    let order = dependency_order(&undecided, |index| undecided[index].2.single_name().into_iter());
    let under_complexes = entries.iter().filter(|(_, line, _)| line.section != Section::Definitions);
    let mut agents: FxHashSet<Name> = under_complexes.map(|(_, _, alias)| alias.name.name).collect();
    for &(index, _) in order.iter().rev() {
        let (name, value) = (undecided[index].2.name.name, undecided[index].2.single_name());
        if uses.of(name).bare > 0 || agents.contains(&name) {
            agents.extend(value.map(|value| value.name));
        }
    }
    let is_agent = |name| uses.of(name).as_agent() > 0 || agents.contains(&name);
    let mut parameter_named: FxHashMap<Name, (usize, bool)> = FxHashMap::default();
    let mut is_parameter: FxHashMap<usize, bool> = FxHashMap::default();
    for (index, cycle) in order {
        let (at, line, definition) = undecided[index];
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
    entries.iter().partition(|(at, ..)| is_parameter.get(at) != Some(&true))
}

/// Each entry after those that it names, and with the name through which it lies on a cycle, if it does.
fn dependency_order<I: Iterator<Item = Word>>(
    entries: &[Entry],
    names_in: impl Fn(usize) -> I,
) -> Vec<(usize, Option<Word>)> {
    let latest: FxHashMap<Name, usize> =
        entries.iter().enumerate().map(|(index, entry)| (entry.2.name.name, index)).collect();
    let needs = |index| names_in(index).filter_map(|word| Some((word, *latest.get(&word.name)?)));
    let mut graph = DiGraph::<(), ()>::new();
    for _ in entries {
        graph.add_node(());
    }
    for index in 0..entries.len() {
        for (_, needed) in needs(index) {
            graph.add_edge(NodeIndex::new(index), NodeIndex::new(needed), ());
        }
    }
    let mut order = Vec::with_capacity(entries.len());
    for component in petgraph::algo::kosaraju_scc(&graph) {
        let members = component.into_iter().map(NodeIndex::index).sorted_unstable().collect_vec();
        let through =
            |index| needs(index).find(|(_, needed)| members.binary_search(needed).is_ok()).map(|(word, _)| word);
        order.extend(members.iter().map(|&index| (index, through(index))));
    }
    order
}
