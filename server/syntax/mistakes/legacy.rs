//! Older spellings, which are read all the same.

use itertools::Itertools;

use crate::ast::Item;
use crate::tree::{FlatNode, Kind, roots};
use crate::{Code, Line, Problem, Span, plain, splice};

pub(super) fn empty_item(line: &Line) -> Problem {
    Problem::new(Code::LegacySyntax, line.code, "this line defines nothing; older tools left such lines behind")
        .repair("Remove it", vec![(Span::new(0, line.comment.map_or(line.text.len(), Span::start)), String::new())])
}

/// One hint for all of a line's older spellings, on the first of them.
pub(super) fn find(line: &Line, nodes: &[FlatNode]) -> Option<Problem> {
    let mut found: Vec<(Span, &str)> = Vec::new();
    let mut replacements: Vec<(Span, String)> = Vec::new();
    let colon_is_location = |at: usize| match &line.item {
        Item::Observable(observable) => at >= observable.value.span.start(),
        Item::Property(property) => at >= property.span.start(),
        Item::Scenario(scenario) => scenario.replacements().next().is_some_and(|first| at >= first.target.span.start()),
        Item::Constraint(constraint) => constraint.complexes.iter().any(|complex| complex.span.range().contains(&at)),
        _ => true,
    };
    for (index, flat) in nodes.iter().enumerate() {
        let mut respell = |new: &str, advice| {
            found.push((flat.span, advice));
            replacements.push((flat.span, new.into()));
        };
        match flat.kind {
            Kind::Mark => match &*plain(line.slice(flat.span)) {
                "^" => respell("**", "`**` for `^`"),
                ":" if colon_is_location(flat.span.start()) => {
                    if nodes.get(index + 1)?.kind == Kind::Compartment {
                        let message = "a compartment follows two colons";
                        return Some(
                            Problem::new(Code::MissingCompartment, flat.span, message).replace(flat.span, "::"),
                        );
                    }
                    respell("::", "`::` for `:` in a location");
                }
                _ => {}
            },
            Kind::Quoted => {
                let node = roots(&nodes[index..]).next()?;
                let is_amount = node.child(Kind::Complex).is_some();
                found.push((
                    flat.span,
                    if is_amount { "`[...]` for a quoted complex" } else { "parameters without quotes" },
                ));
                let brackets = if is_amount { ["[", "]"] } else { ["", ""] };
                replacements
                    .extend(node.children_of(Kind::Mark).zip(brackets).map(|(mark, new)| (mark.span(), new.into())));
            }
            _ => {}
        }
    }
    if let Item::Rule(rule) = &line.item {
        if rule.arrow.is_none() {
            return Some(empty_item(line));
        }
        if let [rate] = &rule.rates[..]
            && rule.is_two_way()
            && rate.outer_call().is_none_or(|call| call.name.name.as_str() != "flux")
        {
            found.push((rate.span, "one rate for each direction, as in `@ forward | backward`"));
            let modern = splice(&line.text, rate.span, &replacements);
            replacements.push((Span::at(rate.span.end()), format!(" | {modern}")));
        }
    }
    let span = found.first()?.0;
    let advice = found.iter().map(|(_, advice)| advice).unique().join(", and ");
    let problem = Problem::new(Code::LegacySyntax, span, format!("older spelling: write {advice}"));
    Some(problem.repair("Modernise the spelling", replacements))
}
