//! `redundant-rule`

use itertools::Itertools;

use super::{Diagnostic, Remedy, which_part};
use crate::analysis::find_redundant;
use crate::model::spelling::{value_of, written_rule};
use crate::model::{Model, RuleAt};
use crate::syntax::Code;

pub(super) fn check(model: &Model, rules: &[RuleAt], found: &mut Vec<Diagnostic>) {
    let redundancy = find_redundant(&rules.iter().map(|at| at.rule).collect_vec(), &model.signature);
    for on_line in redundancy.covered.chunk_by(|a, b| rules[a.0].line == rules[b.0].line) {
        found.extend(report(model, rules, on_line));
    }
    if let Some(line) = redundancy.undecided.map(|index| rules[index].line) {
        let message = "this rule, and perhaps later ones, could not be compared with all others, so redundant rules may go unreported";
        found.push(Diagnostic::at(line, Code::AnalysisLimited, model.lines[line].code, message));
    }
}

/// One diagnostic for the redundant basic rules of one line.
fn report(model: &Model, rules: &[RuleAt], covered: &[(usize, usize)]) -> Option<Diagnostic> {
    let index = rules[covered[0].0].line;
    let line = &model.lines[index];
    let written = written_rule(line)?;
    let by_others = covered.iter().filter(|(_, wide)| rules[*wide].line != index).collect_vec();
    let whole = by_others.len() == model.meanings[index].rules.len();
    // The copies made by an unused variable have their own diagnostic.
    let own_copy = covered.first().filter(|_| written.domains.is_empty() || written.uses_variable());
    let &(narrow, wide) = by_others.first().copied().or(own_copy)?;
    let (narrow, wide_line) = (rules[narrow].rule, rules[wide].line);

    let value = value_of(line, narrow).filter(|_| !whole);
    let part = if whole { String::new() } else { which_part(line, narrow, value) };
    let others = if whole {
        by_others.iter().map(|(_, wide)| rules[*wide].line).sorted().dedup().collect()
    } else {
        vec![wide_line]
    };
    let source = if wide_line == index {
        "this line has".into()
    } else {
        format!("{} {}", crate::phrases::line_list(&others), if others.len() == 1 { "has" } else { "have" })
    };
    let message = format!(
        "this rule is redundant{part}: {source} all of {} reactions already",
        if whole { "its" } else { "those" }
    );
    let span = value.map_or(if whole { line.code } else { written.arrow?.1 }, |value| value.span);
    let mut diagnostic = Diagnostic::at(index, Code::RedundantRule, span, message);
    for &other in others.iter().take(5) {
        diagnostic = diagnostic.related(other, model.lines[other].code, "the rule that covers it");
    }

    let involved = || others.iter().chain([&index]);
    let has_rate = involved().any(|&line| written_rule(&model.lines[line]).is_some_and(|rule| !rule.rates.is_empty()));
    let is_regulated = model.regulation.as_ref().is_some_and(|regulation| {
        let labels = involved().flat_map(|&line| &model.meanings[line].rules).filter_map(|rule| rule.label);
        labels.into_iter().any(|label| regulation.concerns(label))
    });
    Some(match (has_rate, is_regulated) {
        (true, _) => diagnostic.help("their rates add up, so deleting it would change the kinetics"),
        (_, true) => diagnostic.help("the regulation tells them apart, so deleting it could change the runs"),
        _ => Diagnostic { remedy: whole.then_some(Remedy::DeleteRule), ..diagnostic },
    })
}
