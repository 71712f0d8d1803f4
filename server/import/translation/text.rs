//! Puts the lines of the new model together.

use bcsl_base::phrases::listed;
use bcsl_syntax::operator::Binding;
use itertools::Itertools;
use rustc_hash::FxHashSet;

use super::comments;
use super::draft::{Change, Draft, EventLine, Rate, RuleLine, Side, Trigger, ValueLine};
use super::formulas::Writer;
use crate::math::Math;
use crate::sbml::{Function, Model};

pub fn write(model: &Model, draft: &Draft, writer: Writer, header: &[String]) -> String {
    let mut text: String = header.iter().map(|line| commented(String::new(), line) + "\n").collect();
    let functions = used_functions(model, draft)
        .into_iter()
        .map(|function| commented(writer.function(function), &comments::describe(&function.id, &function.about, [])));
    let groups = draft.definitions.iter().map(|group| lines(group, |line| definition(writer, line)));
    let definitions = groups.chain([lines(functions, |line| line)]).filter(|group| !group.is_empty()).join("\n");
    let mut rules = lines(&draft.rules, |line| rule(writer, line));
    if !draft.idle.is_empty() {
        let idle = listed(draft.idle.iter().cloned());
        rules += &commented(String::new(), &format!("A reaction that changes no species needs no rule: {idle}.\n"));
    }
    let sections = [
        ("units", lines(&draft.units, |(code, comment)| commented(code.clone(), comment))),
        ("rules", rules),
        ("inits", lines(&draft.inits, |line| init(writer, line))),
        ("definitions", definitions),
        ("observables", lines(&draft.observables, |line| observable(writer, line))),
        ("events", lines(&draft.events, |line| event(writer, line))),
    ];
    for (name, body) in sections {
        if name == "rules" || !body.is_empty() {
            text += &format!("\n#! {name}\n{body}");
        }
    }
    text
}

fn lines<T>(items: impl IntoIterator<Item = T>, write: impl Fn(T) -> String) -> String {
    items.into_iter().map(|item| write(item) + "\n").collect()
}

fn commented(code: String, comment: &str) -> String {
    // With the colon, the checker would take a comment for an order.
    let comment = comment.trim().replace("bcsl:", "bcsl :");
    match (code.is_empty(), comment.is_empty()) {
        (_, true) => code,
        (true, _) => format!("// {comment}"),
        _ => format!("{code} // {comment}"),
    }
}

/// Without those that only laws of mass action called, which `mass` has replaced.
fn used_functions<'a>(model: &'a Model, draft: &Draft) -> Vec<&'a Function> {
    let called = |formulas: &mut dyn Iterator<Item = &Math>| -> FxHashSet<&str> {
        let mut waiting = formulas.flat_map(Math::calls).filter_map(|id| model.function(id)).collect_vec();
        let mut found = FxHashSet::default();
        while let Some(function) = waiting.pop() {
            if found.insert(function.id.as_str()) {
                waiting.extend(function.body.math.calls().filter_map(|id| model.function(id)));
            }
        }
        found
    };
    let before = called(&mut model.formulas().map(|formula| &formula.math));
    let spare = model.functions.iter().filter(|function| !before.contains(function.id.as_str())).collect_vec();
    let mut kept = called(&mut draft.formulas().chain(spare.iter().map(|function| &function.body.math)));
    kept.extend(spare.iter().map(|function| function.id.as_str()));
    model.functions.iter().filter(|function| kept.contains(function.id.as_str())).collect()
}

fn rule(writer: Writer, rule: &RuleLine) -> String {
    let side = |side: &Side| {
        let item = |(id, count): &(String, usize)| match count {
            1 => writer.agent(id),
            _ => format!("{count} {}", writer.agent(id)),
        };
        side.iter().map(item).join(" + ")
    };
    let text = |math: &Math| writer.number(math).text;
    let (arrow, rate) = match &rule.rate {
        Rate::Mass { forward, backward: None } => ("=>", format!("mass({})", text(forward))),
        Rate::Mass { forward, backward: Some(backward) } => {
            ("<=>", format!("mass({}) | mass({})", text(forward), text(backward)))
        }
        Rate::Flux { net, is_reversible } => {
            (if *is_reversible { "<=>" } else { "=>" }, format!("flux({})", text(net)))
        }
    };
    let words = [writer.names.get(&rule.label), "~", &side(&rule.left), arrow, &side(&rule.right), "@", &rate];
    commented(words.into_iter().filter(|word| !word.is_empty()).join(" "), &rule.comment)
}

fn init(writer: Writer, line: &ValueLine) -> String {
    let amount = match (&line.math, writer.number(&line.math)) {
        (Math::Number(_) | Math::Name(_), written) => written.at_least(Binding::Atom),
        (_, written) => format!("({})", written.text),
    };
    commented(format!("{amount} {}", writer.agent(&line.id)), &line.comment)
}

fn definition(writer: Writer, line: &ValueLine) -> String {
    commented(format!("{} = {}", writer.names.get(&line.id), writer.value(&line.math)), &line.comment)
}

fn observable(writer: Writer, line: &ValueLine) -> String {
    let value = match &line.math {
        Math::Held(id) => writer.agent(id),
        formula => writer.value(formula),
    };
    commented(format!("{}: {value}", writer.names.get(&line.id)), &line.comment)
}

fn event(writer: Writer, event: &EventLine) -> String {
    let trigger = match &event.trigger {
        Trigger::At(time) => format!("at {}", writer.number(time).text),
        Trigger::When(condition) => format!("when {}", writer.condition(condition).text),
    };
    let mut actions = event.actions.iter().map(|action| {
        let sign = match action.change {
            Change::Set => "=",
            Change::Add => "+=",
            Change::Subtract => "-=",
        };
        format!("{} {sign} {}", writer.number(&action.target).text, writer.number(&action.value).text)
    });
    commented(format!("{} ~ {trigger} do {}", writer.names.get(&event.label), actions.join(", ")), &event.comment)
}
