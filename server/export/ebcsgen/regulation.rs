//! A regulation in eBCSgen's grammar.

use bcsl_model::{Piece, Regulation, RegulationType, Rule};
use bcsl_rewriting::{Budget, Distinct};
use bcsl_syntax::Name;
use bcsl_syntax::ast::Quantifier;
use itertools::Itertools;
use rustc_hash::FxHashSet;

use super::exporter::Exporter;

const WORK_PER_CONDITION: u64 = 1_000_000;

impl Exporter<'_> {
    pub(super) fn regulation(&mut self, regulation: &Regulation) -> Vec<String> {
        let body = match regulation.type_ {
            RegulationType::Programmed => self.programmed(regulation),
            RegulationType::Conditional => self.conditional(regulation),
            RegulationType::Ordered | RegulationType::ConcurrentFree => self.pairs(regulation),
            RegulationType::Regular => Ok(self.regular(&regulation.expression).into_iter().collect()),
        };
        match body {
            Ok(body) if body.iter().all(String::is_empty) => Vec::new(),
            Ok(body) => [vec![format!("type {}", regulation.type_.name())], body].concat(),
            Err(reason) => {
                self.notes.push(format!("the regulation is left out: {reason}"));
                Vec::new()
            }
        }
    }

    fn pairs(&mut self, regulation: &Regulation) -> Result<Vec<String>, &'static str> {
        const MOST_PAIRS: usize = 1_000_000;
        if regulation.type_ == RegulationType::ConcurrentFree && !is_strict_order(&regulation.pairs) {
            self.notes.push(
            "here a blocked rule still blocks others; in eBCSgen that depends on Python's hash seed, unless with `(a, b)` and `(b, c)` there is also `(a, c)`, and no circle".into(),
        );
        }
        let labels = |label| self.split_labels.get(&label).cloned().unwrap_or_else(|| vec![self.label(label)]);
        let pairs = regulation.pairs.iter().flat_map(|&(a, b)| labels(a).into_iter().cartesian_product(labels(b)));
        let pairs = pairs.take(MOST_PAIRS).map(|(a, b)| format!("({a}, {b})")).collect_vec();
        if pairs.len() < MOST_PAIRS { Ok(vec![pairs.join(", ")]) } else { Err("it would have too many pairs") }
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
            let mut completions = Distinct::new(&sources.iter().collect_vec(), &self.model.signature);
            let budget = Budget::new(WORK_PER_CONDITION);
            let species = std::iter::from_fn(|| Some(completions.next(&budget)?.right[0].to_string())).join(", ");
            if budget.left() == 0 {
                return Err("a condition matches too many species to list");
            }
            if !species.is_empty() {
                lines.push(format!("{}: {{{species}}}", self.label(label)));
            }
        }
        Ok(lines)
    }

    fn regular(&mut self, pieces: &[Piece]) -> Option<String> {
        if pieces.iter().any(|piece| matches!(piece, Piece::Sequence(2..))) {
            self.notes.push(
                "eBCSgen needs `;` between labels to read the regulation, but its runs stop at the first `;`".into(),
            );
        }
        let labels = self.model.rules().filter_map(|at| at.rule.label).map(|label| self.label(label)).sorted().dedup();
        if let Some((short, long)) = labels.tuple_windows().find(|(short, long)| long.starts_with(short)) {
            self.notes
                .push(format!("eBCSgen matches labels letter by letter, so it lets `{short}` fire where `{long}` may"));
        }
        let mut stack: Vec<Group> = Vec::new();
        for &piece in pieces {
            let group = match piece {
                Piece::Label(label) => Group { text: self.label(label), word: self.label(label) },
                Piece::Sequence(1) | Piece::Choice(1) => continue,
                Piece::Sequence(count) => {
                    let parts = stack.split_off(stack.len() - count);
                    Group {
                        text: parts.iter().map(|part| &part.text).join(";"),
                        word: parts.iter().map(|part| &part.word).join(";"),
                    }
                }
                Piece::Choice(count) => {
                    let parts = stack.split_off(stack.len() - count);
                    Group {
                        text: format!("({})", parts.iter().map(|part| &part.text).join("|")),
                        word: parts.into_iter().next()?.word,
                    }
                }
                Piece::Repeat(quantifier) => stack.pop()?.repeated(quantifier),
            };
            stack.push(group);
        }
        stack.pop().map(|group| group.text)
    }
}

/// A part of a regular expression.
struct Group {
    text: String,
    /// One sequence of labels that it matches, not the empty one.
    word: String,
}

impl Group {
    /// eBCSgen also compiles the expression without its parentheses, and there two quantifiers must not meet.
    /// An alternative that adds nothing keeps them apart: `(a;b*)*` becomes `(a;b*|a;b)*`.
    fn repeated(self, quantifier: Quantifier) -> Group {
        let sign = match quantifier {
            Quantifier::Any => '*',
            Quantifier::AtLeastOnce => '+',
            Quantifier::Optional => '?',
        };
        let ends_in_one = self.text.trim_end_matches(')').ends_with(['*', '+', '?']);
        let spacer = if ends_in_one { format!("|{}", self.word) } else { String::new() };
        Group { text: format!("({}{spacer}){sign}", self.text), ..self }
    }
}

/// Only then does it not matter in which order eBCSgen goes through the pairs.
fn is_strict_order(pairs: &[(Name, Name)]) -> bool {
    let all: FxHashSet<_> = pairs.iter().copied().collect();
    let lower = pairs.iter().copied().into_group_map();
    pairs.iter().all(|&(a, b)| a != b && lower.get(&b).into_iter().flatten().all(|&c| all.contains(&(a, c))))
}
