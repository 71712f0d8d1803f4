//! The file's own functions, each with those that it calls put in.

use bcsl_syntax::ast::Item;
use bcsl_syntax::{Code, Lines, MAX_NESTING, Name, Problem};
use itertools::Itertools;

use super::dependence::{circular, dependency_order};
use super::expression::{Context, MAX_FORMULA_SIZE, too_large};
use super::resolve::{Fault, Function, Functions, Scope};

/// Of all bodies together.
const MOST_TOKENS: usize = 4 * MAX_FORMULA_SIZE;

/// Of two with one name, the later counts.
pub(super) fn read(lines: &Lines, indexes: &[usize], scope: Scope, errors: &mut Vec<(usize, Problem)>) -> Functions {
    let written = |&index: &usize| {
        if let Item::Function(function) = &lines[index].item { Some((index, &**function)) } else { None }
    };
    let entries = indexes.iter().filter_map(written).collect_vec();
    let mut functions: Functions = entries
        .iter()
        .map(|(_, function)| {
            (function.name.name, Function { arguments: function.arguments.len(), body: None, depth: 0 })
        })
        .collect();
    let counting: rustc_hash::FxHashMap<Name, usize> =
        entries.iter().map(|(at, function)| (function.name.name, *at)).collect();
    let called = |index: usize| {
        let (_, function) = entries[index];
        function.value.calls().map(|call| call.name)
    };
    let names = entries.iter().map(|(_, function)| function.name.name);
    let mut size = 0;
    for (index, cycle) in dependency_order(names, |index| called(index).map(|word| word.name)) {
        let (at, function) = entries[index];
        let name = function.name.name;
        let span = function.value.span;
        let depth = 1 + called(index).filter_map(|word| Some(functions.get(&word.name)?.depth)).max().unwrap_or(0);
        let body = if lines[at].is_broken() || size > MOST_TOKENS {
            Err(Fault::Elsewhere)
        } else if let Some(through) = called(index).find(|word| Some(word.name) == cycle) {
            Err(Problem::new(Code::BadRate, through.span, circular("function", name, through.name)).into())
        } else if let Some(again) = function.arguments.iter().duplicates_by(|word| word.name).next() {
            Err(Problem::new(Code::BadCall, again.span, format!("`{name}` has two arguments named `{}`", again.name))
                .into())
        } else if depth > MAX_NESTING {
            Err(Problem::new(
                Code::TooLarge,
                span,
                format!("functions are nested more than {MAX_NESTING} deep here, which is the limit"),
            )
            .into())
        } else {
            Context { line: &lines[at], scope: Scope { functions: &functions, ..scope }, value: None }
                .number(&function.value)
        };
        size += body.as_ref().map_or(0, |body| body.0.len());
        match body {
            Ok(_) if size > MOST_TOKENS => errors.push((at, too_large(span))),
            Ok(body) if counting[&name] == at => {
                functions
                    .insert(name, Function { arguments: function.arguments.len(), body: Some(body.into()), depth });
            }
            Err(Fault::Here(problem)) => errors.push((at, problem)),
            Ok(_) | Err(Fault::Elsewhere) => {}
        }
    }
    functions
}
