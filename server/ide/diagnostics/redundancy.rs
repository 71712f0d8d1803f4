//! `redundant-rule`

use bcsl_analysis::find_redundant;
use bcsl_model::spelling::{value_of, written_rule};
use bcsl_model::{Model, RuleAt};
use bcsl_rewriting::changes_nothing;
use bcsl_syntax::{Code, Section};
use itertools::Itertools;

use super::{Diagnostic, MOST_RELATED, Remedy, which_part};

pub(super) fn check(model: &Model, rules: &[RuleAt], found: &mut Vec<Diagnostic>) {
    let redundancy = find_redundant(&rules.iter().map(|at| at.rule).collect_vec(), &model.signature);
    let may_regulate = |line: &usize| matches!(model.lines[*line].section, Section::Regulation | Section::Unknown);
    let has_broken_regulation = (0..model.lines.len()).filter(may_regulate).any(|line| model.is_left_out(line));
    for on_line in redundancy.covered.chunk_by(|&(one, _), &(other, _)| rules[one].line == rules[other].line) {
        found.extend(report(model, rules, on_line, has_broken_regulation));
    }
    if let Some(line) = redundancy.undecided.map(|index| rules[index].line) {
        let message = "this rule, and perhaps later ones, could not be compared with all others, so redundant rules may go unreported";
        found.push(Diagnostic::at(line, Code::AnalysisLimited, model.lines[line].code, message));
    }
}

/// One diagnostic for the redundant basic rules of one line. `covered` has each with the wider rule that covers it.
fn report(
    model: &Model,
    rules: &[RuleAt],
    covered: &[(usize, usize)],
    has_broken_regulation: bool,
) -> Option<Diagnostic> {
    let (first, _) = covered[0];
    let index = rules[first].line;
    let line = &model.lines[index];
    let written = written_rule(line)?;
    let by_others = covered.iter().filter(|(_, wide)| rules[*wide].line != index).collect_vec();
    let whole = by_others.len() == model.meanings[index].rules.len();
    // The copies made by an unused variable have their own diagnostic.
    // Neither is it news that a rule which changes nothing is its own opposite.
    let by_same_line = covered
        .iter()
        .find(|(narrow, _)| !changes_nothing(rules[*narrow].rule, &model.signature))
        .filter(|_| written.domains.is_empty() || written.uses_variable());
    let &(narrow, wide) = by_others.first().copied().or(by_same_line)?;
    let narrow = rules[narrow].rule;
    let wide_line = rules[wide].line;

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
        format!("{} {}", bcsl_base::phrases::line_list(&others), if others.len() == 1 { "has" } else { "have" })
    };
    let message = format!(
        "this rule is redundant{part}: {source} all of {} reactions already",
        if whole { "its" } else { "those" }
    );
    let span = value.map_or(if whole { line.code } else { written.arrow?.1 }, |value| value.span);
    let mut diagnostic = Diagnostic::at(index, Code::RedundantRule, span, message);
    for &other in others.iter().take(MOST_RELATED) {
        diagnostic = diagnostic.related(other, model.lines[other].code, "the rule that covers it");
    }

    let involved = || others.iter().chain([&index]);
    let has_rate = involved().any(|&line| written_rule(&model.lines[line]).is_some_and(|rule| !rule.rates.is_empty()));
    let labels = |line: usize| model.meanings[line].rules.iter().map(|rule| rule.label);
    let is_regulated = model.regulation.as_ref().is_some_and(|regulation| {
        let sets_apart = |&(narrow, wide): &(usize, usize)| {
            let pair = [rules[narrow].rule.label, rules[wide].rule.label];
            pair[0] != pair[1] && pair.into_iter().flatten().any(|label| regulation.concerns(label))
        };
        covered.iter().any(sets_apart)
    });
    let may_be_regulated =
        has_broken_regulation && involved().flat_map(|&line| labels(line)).any(|label| label.is_some());
    Some(if has_rate {
        diagnostic.help("their rates add up, so deleting it would change the kinetics")
    } else if is_regulated {
        diagnostic.help("the regulation tells them apart, so deleting it could change the runs")
    } else if may_be_regulated {
        diagnostic.help("the regulation has an error, and may tell them apart")
    } else {
        Diagnostic { remedy: whole.then_some(Remedy::DeleteRule), ..diagnostic }
    })
}
