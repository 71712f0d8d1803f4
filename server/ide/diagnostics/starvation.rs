//! `starved-rule`

use std::collections::{BTreeMap, VecDeque};

use bcsl_analysis::{Closure, Reason, Shortage, starved_rules};
use bcsl_base::phrases::{excerpt, grouped};
use bcsl_model::spelling::{spell_agent, spell_complex, value_of};
use bcsl_model::{Agent, Complex, Model, RuleAt, Shape, Site};
use bcsl_rewriting::overlaps;
use bcsl_syntax::Code;
use bcsl_syntax::ast::Item;
use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::diagnostic::{Diagnostic, Remedy};
use super::which_part;
use crate::edit::Edit;

/// "needs 2 `Sig`, but there is 1 and nothing makes more"
pub fn shortage_text(model: &Model, Shortage { stock, needed, present }: Shortage) -> String {
    let mut agent = Agent::open(stock.type_);
    agent.overwrite(&stock.state.map(|(name, state)| Site { name, state: Some(state) }).into_iter().collect_vec());
    let name = if stock.state.is_some() { spell_agent(model, &agent) } else { agent.name.to_string() };
    let place = stock.compartment.map(|compartment| format!(" in `{compartment}`")).unwrap_or_default();
    let more = if stock.compartment.is_some() { "brings" } else { "makes" };
    format!(
        "needs {} `{}`{place}, but there {} and nothing {more} more",
        grouped(needed),
        excerpt(&name),
        there_are(present)
    )
}

fn there_are(count: u128) -> String {
    match count {
        0 => "is none".into(),
        1 => "is 1".into(),
        _ => format!("are {}", grouped(count)),
    }
}

pub(super) fn check(model: &Model, rules: &[RuleAt], closure: &Closure, found: &mut Vec<Diagnostic>) {
    let starved = starved_rules(model, rules, closure);
    let is_dead = |rule: usize| starved.contains_key(&rule) || !closure.may_fire(rule, rules[rule].rule);
    // If a `<=>` cannot go forwards, that it cannot go back is no news.
    let is_news = |rule: usize| {
        !(rules[rule].rule.backward
            && starved.contains_key(&(rule - 1))
            && matches!(starved[&rule], Reason::Follows { .. }))
    };
    let mut dead_lines = FxHashMap::default();
    let mut reports: BTreeMap<usize, Diagnostic> = BTreeMap::new();
    for (&rule, reason) in starved.iter().filter(|(rule, _)| is_news(**rule)) {
        let line = rules[rule].line;
        let first = rules.partition_point(|at| at.line < line);
        let kills_line =
            *dead_lines.entry(line).or_insert_with(|| (first..first + model.meanings[line].rules.len()).all(is_dead));
        reports.insert(rule, report(model, rule, rules[rule], reason, kills_line));
    }
    trace(rules, &starved, &mut reports);
    let reports =
        reports.into_values().sorted_by_key(|diagnostic| (diagnostic.location(), diagnostic.cause().is_some()));
    found.extend(reports.dedup_by(|a, b| a.location() == b.location()));
}

fn report(model: &Model, index: usize, RuleAt { line, rule }: RuleAt, reason: &Reason, kills_line: bool) -> Diagnostic {
    let text = &model.lines[line];
    let spelt = |reactant: usize| excerpt(&spell_complex(model, &rule.left[reactant].complex)).into_owned();
    let regulation =
        model.regulation.as_ref().map(|regulation| format!("the `{}` regulation", regulation.type_.name()));
    let under = regulation.as_ref().map(|regulation| format!(" under {regulation}")).unwrap_or_default();
    let side = rule.left.first().zip(rule.left.last()).map_or(text.code, |(first, last)| first.span.to(last.span));
    let (span, why) = match *reason {
        Reason::Counting(shortage) => (side, format!("it {}", shortage_text(model, shortage))),
        Reason::TooFew { reactant, most: 0, .. } | Reason::Follows { reactant } => {
            (rule.left[reactant].span, format!("with these amounts{under}, `{}` never occurs", spelt(reactant)))
        }
        Reason::TooFew { reactant, needed, most } => (
            rule.left[reactant].span,
            format!("it needs {needed} `{}`, but{under} there is never more than {most} at a time", spelt(reactant)),
        ),
        Reason::NeverTogether => {
            (side, format!("with these amounts{under}, its reactants are never there at the same time"))
        }
        Reason::HeldBack => {
            (side, format!("{} holds it back whenever it has its reactants", regulation.unwrap_or_default()))
        }
        Reason::CutOffByRegulation => {
            (side, format!("{} keeps it from getting its reactants", regulation.unwrap_or_default()))
        }
    };
    let when = if kills_line { String::new() } else { which_part(text, rule, value_of(text, rule)) };
    let diagnostic = Diagnostic {
        faded: true,
        kills_line,
        ..Diagnostic::at(line, Code::StarvedRule, span, format!("this rule never fires{when}: {why}"))
    };
    match reason {
        Reason::Counting(shortage) => with_raised_init(model, *shortage, diagnostic),
        Reason::TooFew { .. } | Reason::NeverTogether => {
            Diagnostic { remedy: Some(Remedy::RaiseInits { rule: index }), ..diagnostic }
        }
        Reason::HeldBack | Reason::CutOffByRegulation => {
            let start =
                model.lines.iter().position(|line| matches!(line.item, Item::RegulationType(_))).unwrap_or(line);
            diagnostic.related(start, model.lines[start].code, "the regulation")
        }
        Reason::Follows { .. } => diagnostic,
    }
}

fn with_raised_init(
    model: &Model,
    Shortage { stock, needed, present }: Shortage,
    diagnostic: Diagnostic,
) -> Diagnostic {
    let holders = model.present_inits().filter(|(_, init)| stock.most_in(&init.term.complex) > 0);
    let Some((line, init)) = holders.min_by_key(|(_, init)| init.term.complex.agents.len()) else { return diagnostic };
    let Some(written) = init.count() else { return diagnostic };
    let count = u128::from(written) + (needed - present).div_ceil(stock.most_in(&init.term.complex));
    let title = format!("Raise the init on line {} from {written} to {count}", line + 1);
    diagnostic
        .related(line, model.lines[line].code, "the model starts with this")
        .help(format!("raise the init on line {} to {count}, or add a rule that makes more", line + 1))
        .rewrite(title, Edit::recount(model, line, count).into_iter().collect())
}

/// Gives each rule that only follows from others the cause of one that would make its reactant.
fn trace(rules: &[RuleAt], starved: &BTreeMap<usize, Reason>, reports: &mut BTreeMap<usize, Diagnostic>) {
    let mut waiting: FxHashMap<Shape, Vec<(usize, &Complex)>> = FxHashMap::default();
    let mut pending = VecDeque::new();
    for (&rule, reason) in starved {
        if let Reason::Follows { reactant } = *reason {
            let pattern = &*rules[rule].rule.left[reactant].complex;
            waiting.entry(pattern.shape).or_default().push((rule, pattern));
        } else if let Some(root) = reports.get(&rule) {
            pending.push_back((rule, root.as_cause("a rule that leads here never fires".into())));
        }
    }
    while let Some((maker, cause)) = pending.pop_front() {
        for product in rules[maker].rule.certain_products() {
            for (rule, _) in
                waiting.entry(product.shape).or_default().extract_if(.., |(_, pattern)| overlaps(pattern, &product))
            {
                reports.entry(rule).and_modify(|report| report.causes.push(cause.clone()));
                pending.push_back((rule, cause.clone()));
            }
        }
    }
}
