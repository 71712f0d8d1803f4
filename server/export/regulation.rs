//! A regulation in eBCSgen's grammar.

use itertools::Itertools;

use super::ebcsgen::Exporter;
use crate::model::{Piece, Regulation, RegulationType, Rule};
use crate::rewriting::{Budget, Distinct};
use crate::syntax::ast::Quantifier;

const WORK_PER_CONDITION: u64 = 1_000_000;

impl Exporter<'_> {
    pub(super) fn regulation(&mut self, regulation: &Regulation) -> Vec<String> {
        let body = match regulation.type_ {
            RegulationType::Programmed => self.programmed(regulation),
            RegulationType::Conditional => self.conditional(regulation),
            RegulationType::Ordered | RegulationType::ConcurrentFree => Ok(vec![
                regulation.pairs.iter().map(|&(a, b)| format!("({}, {})", self.label(a), self.label(b))).join(", "),
            ]),
            RegulationType::Regular => Ok(self.regular(&regulation.expression).into_iter().collect()),
        };
        let body =
            body.map_err(|reason| self.notes.push(format!("the regulation is left out: {reason}"))).unwrap_or_default();
        if body.iter().all(String::is_empty) {
            Vec::new()
        } else {
            [vec![format!("type {}", regulation.type_.name())], body].concat()
        }
    }

    fn programmed(&mut self, regulation: &Regulation) -> Result<Vec<String>, &'static str> {
        if regulation.successors.values().any(Vec::is_empty) {
            return Err("eBCSgen has no empty set of successors");
        }
        if self.model.rules().any(|at| at.rule.label.is_none()) {
            self.notes
                .push("under a programmed regulation, eBCSgen also holds back the rules that have no label".into());
        }
        let entries = regulation.successors.iter().sorted();
        Ok(entries
            .map(|(&label, next)| {
                format!("{}: {{{}}}", self.label(label), next.iter().unique().map(|&l| self.label(l)).join(", "))
            })
            .collect())
    }

    /// eBCSgen compares conditions with whole species, so each pattern is written as all that match it.
    fn conditional(&mut self, regulation: &Regulation) -> Result<Vec<String>, &'static str> {
        let mut lines = Vec::new();
        for (label, conditions) in regulation.conditions.iter().copied().into_group_map().into_iter().sorted() {
            let sources =
                conditions.iter().flat_map(|&line| &self.model.meanings[line].probes).map(Rule::creating).collect_vec();
            let (mut completions, budget) =
                (Distinct::new(&sources.iter().collect_vec(), &self.model.signature), Budget::new(WORK_PER_CONDITION));
            let species = std::iter::from_fn(|| Some(completions.next(&budget)?.right[0].to_string())).join(", ");
            if budget.left() == 0 {
                return Err("a condition matches too many species to list");
            }
            lines.extend((!species.is_empty()).then(|| format!("{}: {{{species}}}", self.label(label))));
        }
        Ok(lines)
    }

    fn regular(&mut self, pieces: &[Piece]) -> Option<String> {
        if pieces.iter().any(|piece| matches!(piece, Piece::Sequence(2..))) {
            self.notes.push(
                "eBCSgen needs `;` between labels to read the regulation, but its runs stop at the first `;`".into(),
            );
        }
        let mut stack: Vec<String> = Vec::new();
        for &piece in pieces {
            let text = match piece {
                Piece::Label(label) => self.label(label),
                Piece::Sequence(1) | Piece::Choice(1) => continue,
                Piece::Sequence(count) => stack.split_off(stack.len() - count).join(";"),
                Piece::Choice(count) => format!("({})", stack.split_off(stack.len() - count).join("|")),
                Piece::Repeat(Quantifier::Any) => format!("({})*", stack.pop()?),
                Piece::Repeat(Quantifier::AtLeastOnce) => format!("({})+", stack.pop()?),
                Piece::Repeat(Quantifier::Optional) => format!("({})?", stack.pop()?),
            };
            stack.push(text);
        }
        stack.pop()
    }
}
