//! An event with its names resolved.

use std::sync::Arc;

use bcsl_syntax::Name;
use bcsl_syntax::ast::{self, Change, Item};

use super::Model;
use super::agent::Complex;
use super::expression::Sort;
use super::formula::{Formula, Token};

pub struct Event {
    pub line: usize,
    pub label: Option<Name>,
    pub timing: Timing,
    pub assignments: Vec<Assignment>,
}

pub enum Timing {
    At { first: Formula, every: Option<Formula> },
    When(Formula),
}

pub struct Assignment {
    pub target: Assigned,
    pub change: Change,
    pub value: Formula,
}

pub enum Assigned {
    Parameter(Name),
    /// With all its sites.
    Species(Complex),
    /// Each species that matches is set to 0.
    Emptied(Arc<Complex>),
}

impl Model {
    /// The sound ones.
    pub fn events(&self) -> impl Iterator<Item = Event> {
        self.event_lines.iter().filter_map(|&line| self.event_on(line))
    }

    /// The line of the first.
    pub fn first_event(&self) -> Option<usize> {
        self.event_lines.iter().copied().find(|&line| !self.is_left_out(line))
    }

    pub fn event_on(&self, line: usize) -> Option<Event> {
        let Item::Event(written) = &self.lines[line].item else { return None };
        if self.is_left_out(line) {
            return None;
        }
        let number = |expression: &ast::Expression| self.formula(expression, &self.lines[line]);
        let timing = match (&written.at, &written.when) {
            (Some(first), _) => Timing::At { first: number(first)?, every: written.every.as_ref().and_then(number) },
            (None, when) => {
                let when = when.as_ref()?;
                let condition =
                    self.context(&self.lines[line]).formula_of(&when.postfix, when.span, Sort::Condition).ok()?;
                Timing::When(self.without_totals(condition))
            }
        };
        let mut assignments = Vec::new();
        for assignment in &written.assignments {
            let target = match &number(&assignment.target)?.0[..] {
                [Token::Parameter(name)] => Assigned::Parameter(*name),
                [Token::Amount(pattern)] if assignment.empties() => Assigned::Emptied(pattern.clone()),
                [Token::Amount(species)] => Assigned::Species(species.map(|agent| self.signature.fill(agent))),
                _ => return None,
            };
            assignments.push(Assignment { target, change: assignment.change, value: number(&assignment.value)? });
        }
        Some(Event { line, label: written.label.map(|label| label.name), timing, assignments })
    }
}
