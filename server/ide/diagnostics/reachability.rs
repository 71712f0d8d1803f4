//! `unreachable-agent` and `always-zero`

use itertools::Itertools;

use super::causes::{Cause, Need, blamed_rule, explain};
use super::{Diagnostic, Remedy, which_part};
use crate::analysis::Closure;
use crate::model::spelling::{spell_complex, value_of, written_complex};
use crate::model::{Model, RuleAt, Term};
use crate::phrases::{excerpt, line_list};
use crate::rewriting::overlaps;
use crate::syntax::{Code, Section};

pub(super) fn check(model: &Model, rules: &[RuleAt], closure: &Closure, found: &mut Vec<Diagnostic>) {
    let dead = rules.iter().enumerate().map(|(index, at)| !closure.may_fire(index, at.rule)).collect_vec();
    let mut needs = Vec::new();
    for rule in dead.iter().positions(|dead| *dead) {
        let distinct = rules[rule].rule.left.iter().dedup_by(|a, b| a.span == b.span);
        needs.extend(distinct.filter(|term| !closure.may_occur(&term.complex)).map(|term| Need { rule, term }));
    }
    let mut dead_lines = vec![true; model.lines.len()];
    rules.iter().zip(&dead).for_each(|(at, dead)| dead_lines[at.line] &= dead);

    let news = needs.iter().copied().filter(|need| blamed_rule(rules, &dead, need.rule) == need.rule).collect_vec();
    let report = Report { model, rules, dead_lines };
    let reports = news.iter().zip(explain(rules, &dead, &news)).map(|(need, cause)| report.unreachable(need, cause));
    // The values of a variable can share a span; then a cause goes before a consequence.
    let reports = reports.sorted_by_key(|diagnostic| (diagnostic.location(), diagnostic.consequence));
    found.extend(reports.dedup_by(|a, b| a.location() == b.location()));

    for (line, meaning) in model.meanings.iter().enumerate() {
        // The amount of a reactant that is already reported is not worth a second diagnostic.
        let is_reactant = |probe: &Term| {
            let first = needs.partition_point(|need| rules[need.rule].line < line);
            let mut on_line = needs[first..].iter().take_while(|need| rules[need.rule].line == line);
            on_line.any(|need| overlaps(&need.term.complex, &probe.complex))
        };
        let absent = meaning.probes.iter().filter(|probe| !closure.may_occur(&probe.complex) && !is_reactant(probe));
        for probe in absent.unique_by(|probe| probe.span) {
            let effect = if model.lines[line].section == Section::Regulation {
                "it never blocks the rule"
            } else {
                "its amount is always 0"
            };
            let message = format!("`{}` never occurs, so {effect}", excerpt(&spell_complex(model, &probe.complex)));
            found.push(Diagnostic {
                remedy: Some(Remedy::Supply(probe.complex.clone())),
                ..Diagnostic::at(line, Code::AlwaysZero, probe.span, message)
            });
        }
    }
    if let Some((line, init)) = model.inits().next().filter(|_| !closure.is_exact()) {
        let message = "too many species to list, so sites are followed one by one: what is reported as unreachable is, but some may be missed";
        found.push(Diagnostic::at(line, Code::AnalysisLimited, init.term.span, message));
    }
}

struct Report<'a> {
    model: &'a Model,
    rules: &'a [RuleAt<'a>],
    /// Whether none of a line's basic rules can fire.
    dead_lines: Vec<bool>,
}

impl Report<'_> {
    fn unreachable(&self, need: &Need, cause: Cause) -> Diagnostic {
        let RuleAt { line: index, rule } = self.rules[need.rule];
        let line = &self.model.lines[index];
        let varies = || written_complex(line, need.term).is_some_and(|complex| complex.variables().next().is_some());
        let value = value_of(line, rule).filter(|_| varies());
        let when = if self.dead_lines[index] { String::new() } else { which_part(line, rule, value) };
        let message = format!(
            "this rule never fires{when}: `{}` never occurs",
            excerpt(&spell_complex(self.model, &need.term.complex))
        );
        let mut diagnostic =
            Diagnostic::at(index, Code::UnreachableAgent, value.map_or(need.term.span, |value| value.span), message);
        diagnostic.faded = true;
        diagnostic.note = Some(match cause {
            Cause::Unmade => "not in the initial state, and nothing makes it".into(),
            Cause::Root => "not in the initial state, and no rule that can fire makes it".into(),
            Cause::DeadMakers(makers) => {
                let lines = makers.iter().map(|&maker| self.rules[maker].line).dedup().collect_vec();
                let partly = if lines.iter().all(|&line| self.dead_lines[line]) { "" } else { " that way" };
                for &maker in lines.iter().take(5) {
                    diagnostic = diagnostic.related(
                        maker,
                        self.model.lines[maker].code,
                        format!("this would make it, but never fires{partly}"),
                    );
                }
                diagnostic.consequence = true;
                match lines.len() {
                    1 => format!("only the rule on {} makes it, and that rule never fires{partly}", line_list(&lines)),
                    _ => format!("only the rules on {} make it, and they never fire{partly}", line_list(&lines)),
                }
            }
        });
        Diagnostic {
            remedy: (!diagnostic.consequence).then(|| Remedy::Supply(need.term.complex.clone())),
            ..diagnostic
        }
    }
}
