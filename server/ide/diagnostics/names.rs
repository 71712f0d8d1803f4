//! Names that are undefined, unused, defined twice, or used for two things.

use std::hash::Hash;

use bcsl_model::spelling::{written_complexes, written_rule};
use bcsl_model::{Complex, Model, declared_type};
use bcsl_syntax::ast::{self, Form, Item, Word};
use bcsl_syntax::{Code, Name, Problem, Role, Section, Span, closest};
use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use super::blame::{Guess, Proof, Suspect};
use super::{Diagnostic, Remedy};
use crate::{Edit, Location};

pub(super) fn check_line(model: &Model, index: usize, found: &mut Vec<Diagnostic>) {
    let line = &model.lines[index];
    // The words that stand where a parameter does.
    let mut parameters = Vec::new();
    match &line.item {
        Item::Rule(rule) => {
            parameters.extend(rule.rates.iter().flat_map(ast::Expression::names));
            for domain in &rule.domains {
                if rule.value_roles().contains(&Role::Parameter) {
                    parameters.extend(domain.values.iter().filter_map(ast::Value::as_bare_name));
                }
                if let Some(variable) = domain.variable
                    && !rule.uses_variable()
                {
                    let message = format!("the rule never uses its variable `{}`", variable.name);
                    found.push(Diagnostic::at(index, Code::Unused, variable.span, message));
                }
            }
        }
        Item::Observable(_) | Item::Init(_) | Item::Event(_) => {
            parameters.extend(line.item.expressions().into_iter().flat_map(ast::Expression::names));
        }
        Item::Function(function) => {
            parameters.extend(function.value.names().filter(|word| !function.has_argument(word.name)));
            let Word { name, span } = function.name;
            let counts = model.uses.of(name);
            if counts.called + counts.broken == 0 && name.as_str() != "total" {
                found.push(Diagnostic::at(index, Code::Unused, span, format!("the function `{name}` is never used")));
            }
        }
        Item::Property(property) => {
            for word in property.terms.names() {
                if model.names_observable(word.name) || model.definitions.is_clock(word.name) {
                    continue;
                }
                match misspelt_observable(model, word) {
                    Some(problem) => found.push(Diagnostic::new(index, problem)),
                    None => parameters.push(word),
                }
            }
        }
        Item::Definition(definition) => {
            let is_alias = model.definitions.defines_alias(index);
            if !is_alias {
                parameters.extend(definition.value.names());
            }
            check_definition(model, index, definition.name, is_alias, found);
        }
        _ => {}
    }
    let definitions = &model.definitions;
    let is_undefined = |word: &Word| {
        let has_value = definitions.line_of(word.name).is_some() || definitions.is_given(word.name);
        !word.is_variable() && !has_value && !definitions.is_clock(word.name)
    };
    for word in parameters.into_iter().filter(is_undefined).unique_by(|word| word.name) {
        let message = format!("the parameter `{}` has no value, so it is free", word.name);
        found.push(
            Diagnostic::at(index, Code::UndefinedParameter, word.span, message)
                .help("define it under `#! definitions`"),
        );
    }
}

fn misspelt_observable(model: &Model, word: Word) -> Option<Problem> {
    if model.definitions.parameter_lines.contains_key(&word.name) {
        return None;
    }
    let observables = model.uses.names(|counts| counts.observable > 0).map(Name::as_str);
    let guess = closest(word.name.as_str(), observables)?;
    let problem = Problem::new(Code::MisspeltName, word.span, format!("there is no observable `{}`", word.name));
    Some(problem.suggest(word.span, Some(guess)))
}

fn check_definition(model: &Model, index: usize, name: Word, is_alias: bool, found: &mut Vec<Diagnostic>) {
    let counts = model.uses.of(name.name);
    // The value of an older alias, `a = b`, reads as a parameter, and the end of a location as a compartment.
    let uses = counts.broken + counts.parameter + if is_alias { counts.bare + counts.compartment } else { 0 };
    // A formula may be there to be observed.
    if uses == 0 && !model.definitions.varies(name.name).is_formula() {
        let what = if is_alias { "alias" } else { "parameter" };
        found.push(Diagnostic::at(index, Code::Unused, name.span, format!("the {what} `{}` is never used", name.name)));
    }
    if is_alias && model.lines[index].section == Section::Definitions {
        let message = format!("older spelling: `{}` is an alias, and those go under `#! complexes`", name.name);
        let diagnostic = Diagnostic::at(index, Code::LegacySyntax, name.span, message);
        found.push(Diagnostic { remedy: Some(Remedy::Relocate(Section::Complexes)), ..diagnostic });
    }
}

pub(super) fn check_file(model: &Model, found: &mut Vec<Diagnostic>) {
    let sound = || {
        model
            .lines
            .iter()
            .enumerate()
            .filter(|(_, line)| written_rule(line).is_none())
            .filter(|(index, _)| !model.is_left_out(*index))
    };
    let named = sound().filter_map(|(line, text)| {
        let (what, word) = match &text.item {
            Item::Definition(alias) if model.definitions.defines_alias(line) => ("alias", alias.name),
            Item::Definition(parameter) => ("parameter", parameter.name),
            Item::Function(function) => ("function", function.name),
            Item::Signature(signature) => ("signature of", signature.name),
            _ => return None,
        };
        Some(((what, word.name, declared_type(&text.item)), Location { line, span: word.span }))
    });
    repeats(named, found, |(what, name, _), first| {
        format!("the {what} `{name}` is also defined on line {first}; the last definition counts")
    });

    let inits = model
        .inits()
        .map(|(line, init)| (canonical(model, &init.term.complex), Location { line, span: init.term.span }));
    repeats(inits, found, |_, first| format!("this complex is also an init on line {first}; the amounts add up"));
    check_conflicts(model, found);
}

/// Equal for two ways to write one complex.
fn canonical(model: &Model, complex: &Complex) -> Complex {
    let mut complex = complex.clone();
    for agent in &mut complex.agents {
        agent.sites.retain(|site| site.state.is_some() && model.signature.states(site.name).len() > 1);
    }
    complex.sorted()
}

fn repeats<K: Hash + Eq>(
    items: impl Iterator<Item = (K, Location)>,
    found: &mut Vec<Diagnostic>,
    message: impl Fn(&K, usize) -> String,
) {
    let mut first_seen: FxHashMap<K, Location> = FxHashMap::default();
    for (key, at) in items {
        match first_seen.get(&key) {
            Some(first) => {
                let diagnostic =
                    Diagnostic::at(at.line, Code::DuplicateDefinition, at.span, message(&key, first.line + 1));
                found.push(diagnostic.related(first.line, first.span, "the earlier one"));
            }
            None => {
                first_seen.insert(key, at);
            }
        }
    }
}

fn check_conflicts(model: &Model, found: &mut Vec<Diagnostic>) {
    let ways = |name: Name| {
        let counts = model.uses.of(name);
        [counts.atomic > 0, counts.structure > 0, model.definitions.aliases.contains_key(&name)]
            .into_iter()
            .filter(|way| *way)
            .count()
    };
    let contested: FxHashSet<Name> =
        model.uses.names(|counts| counts.atomic + counts.structure > 0).filter(|&name| ways(name) > 1).collect();
    if contested.is_empty() {
        return;
    }
    let mut seen: FxHashMap<Name, Vec<(&str, Location)>> = FxHashMap::default();
    for (line, text) in model.lines.iter().enumerate().filter(|(_, text)| !text.is_broken()) {
        text.for_each_mention(|mention| {
            let Word { name, span } = mention.word;
            let what = match mention.role {
                _ if !contested.contains(&name) => return,
                Role::Atomic | Role::Site { .. } => "an atomic",
                Role::Structure => "a structure",
                Role::Defined if model.definitions.defines_alias(line) => "an alias",
                _ => return,
            };
            let earlier = seen.entry(name).or_default();
            if earlier.iter().all(|(other, _)| *other != what) {
                if let Some(&(other, first)) = earlier.first() {
                    let message = format!(
                        "`{name}` is {what} here and {other} on line {}; they are different things",
                        first.line + 1
                    );
                    found.push(
                        Diagnostic::at(line, Code::NameConflict, span, message)
                            .related(first.line, first.span, other)
                            .help("rename one of them"),
                    );
                }
                earlier.push((what, Location { line, span }));
            }
        });
    }
}

/// Takes the conflicts out of `found` that come of writing an alias as `D()`, and makes suspects of them.
pub(super) fn aliases_with_parentheses(model: &Model, found: &mut Vec<Diagnostic>) -> Vec<Suspect> {
    const MOST: usize = 20;
    let guess = |conflict: &Diagnostic| {
        let name = Name::new(model.lines[conflict.line].slice(conflict.problem.span));
        let &defined = model.definitions.alias_lines.get(&name).filter(|_| model.uses.of(name).atomic == 0)?;
        let mut edits = Vec::new();
        for (index, line) in model.lines.iter().enumerate().filter(|(index, _)| *index != defined) {
            let in_alias = line.item.as_definition().and_then(|alias| alias.sequence());
            let values = written_rule(line).into_iter().flat_map(|rule| &rule.domains).flat_map(ast::Domain::sequences);
            let agents = written_complexes(line).into_iter().chain(in_alias).flat_map(|complex| &complex.agents);
            let written = agents.chain(values.flat_map(|value| &value.agents)).filter(|agent| agent.name.name == name);
            let empty =
                written.filter(|agent| agent.form == Form::Structure && agent.sites.is_empty() && !line.is_broken());
            edits.extend(
                empty.map(|agent| Edit::replace(index, Span::new(agent.name.span.end(), agent.span.end()), "")),
            );
        }
        let advice = format!("to mean the alias, write `{name}` without `()`");
        let diagnostic = conflict.clone().help(advice).rewrite(format!("Drop the `()` after `{name}`"), edits.clone());
        let reason = format!("`{name}()` is not the alias `{name}`");
        (edits.len() == model.uses.of(name).structure as usize).then_some(Guess {
            diagnostic,
            reason,
            edits,
            proof: Proof::None,
        })
    };
    let conflicts = found.iter().filter(|found| found.problem.code == Code::NameConflict);
    let guesses = conflicts.take(MOST).filter_map(guess).collect_vec();
    found.retain(|found| {
        found.problem.code != Code::NameConflict
            || guesses.iter().all(|guess| guess.diagnostic.location() != found.location())
    });
    guesses.into_iter().map(|guess| vec![guess]).collect()
}
