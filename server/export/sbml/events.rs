//! Events as SBML has them.

use bcsl_base::phrases::line_list;
use bcsl_model::{Assigned, Complex, Formula, Model, Note, Timing, Token};
use bcsl_syntax::Operator;
use bcsl_syntax::ast::Change;
use bcsl_syntax::operator::Binding;
use itertools::Itertools;

use super::document::SbmlEvent;
use super::laws::Writer;
use super::math::Math;
use super::order;

/// Each stop costs another solver a test at every step.
const MOST_STOPS: usize = 100;

/// The distinct comparisons in the rates that change with the clock, and not with amounts.
fn comparisons_of_the_clock(model: &Model) -> Vec<Formula> {
    let mut comparisons = Vec::new();
    let rates =
        model.rules().filter_map(|at| model.rate(at)).filter(|rate| model.definitions.formula_varies(rate).with_clock);
    for rate in rates.filter_map(|rate| model.written_out(rate)) {
        // The first token of each operand.
        let mut starts = Vec::new();
        for (at, token) in rate.0.iter().enumerate() {
            let Token::Operator(operator) = token else {
                starts.push(at);
                continue;
            };
            starts.truncate(starts.len() + 1 - operator.arity());
            if operator.binding() == Binding::Comparison && comparisons.len() < MOST_STOPS {
                let comparison = Formula(rate.0[starts[starts.len() - 1]..=at].into());
                let varies = model.definitions.formula_varies(&comparison);
                if varies.with_clock && !varies.with_amounts && !comparisons.contains(&comparison) {
                    comparisons.push(comparison);
                }
            }
        }
    }
    comparisons
}

impl Writer<'_> {
    /// An event that repeats keeps its next time in a parameter, which it moves on.
    fn trigger(&mut self, id: &str, timing: &Timing, assignments: &mut Vec<(String, Math)>) -> Math {
        let (first, every) = match timing {
            Timing::When(condition) => return self.math(condition),
            Timing::At { first, every } => (first, every),
        };
        let may_be_early = self.model.range(first, None).low < 0.0;
        let mut start = self.math(first);
        let is_early = start.clone().combine(Operator::Less, Math::number(0.0));
        let Some(every) = every else {
            let is_due = Math::time().combine(Operator::AtLeast, start);
            return if may_be_early {
                is_due.combine(Operator::And, Math::apply(Operator::Not, vec![is_early]))
            } else {
                is_due
            };
        };
        let every = self.math(every);
        if may_be_early {
            start = Math::piecewise([(start.clone().combine(Operator::Mod, every.clone()), is_early)], start);
        }
        let next = self.variable(&format!("{id}_next"), start);
        assignments.push((next.clone(), Math::name(&next).combine(Operator::Add, every)));
        Math::time().combine(Operator::AtLeast, Math::name(&next))
    }

    /// SBML lets an event set each thing once, so a second change builds on the first.
    fn assignments(&mut self, event: &bcsl_model::Event) -> Vec<(String, Math)> {
        let mut all: Vec<(String, Math)> = Vec::new();
        for assignment in &event.assignments {
            let mut targets = Vec::new();
            match &assignment.target {
                Assigned::Parameter(name) if let Some([is_set, value]) = self.overrides.get(name) => {
                    all.retain(|(id, _)| id != is_set);
                    all.push((is_set.clone(), Math::number(1.0)));
                    targets.push((value.clone(), Math::name(&self.parameters[name])));
                }
                Assigned::Parameter(name) => {
                    targets.extend(self.parameters.get(name).map(|id| (id.clone(), Math::name(id))))
                }
                Assigned::Species(pattern) => targets.extend(self.ids_matching(pattern)),
                Assigned::Emptied(pattern) => targets.extend(self.ids_matching(pattern)),
            }
            for (id, present) in targets {
                let before = match all.iter().position(|(other, _)| *other == id) {
                    Some(place) => all.remove(place).1,
                    None => present,
                };
                let value = self.math(&assignment.value);
                let after = match assignment.change {
                    Change::Set => value,
                    Change::Add => before.combine(Operator::Add, value),
                    Change::Subtract => before.combine(Operator::Subtract, value),
                };
                all.push((id, after));
            }
        }
        all
    }

    fn ids_matching(&self, pattern: &Complex) -> Vec<(String, Math)> {
        let ids = self.network.matching(pattern).into_iter().map(|species| self.species_id(species));
        ids.map(|id| (id.to_string(), Math::name(id))).collect()
    }

    pub fn add_events(&mut self, notes: &mut Vec<Note>) {
        let model = self.model;
        let mut doubtful = Vec::new();
        let events = order::in_order(model);
        let all_assignments = events.iter().map(|event| self.assignments(event)).collect_vec();
        let setters = all_assignments.iter().flatten().map(|(id, _)| id.clone()).counts();
        for (place, (event, mut assignments)) in events.iter().zip(all_assignments).enumerate() {
            let place_text = format!("line {}", event.line + 1);
            let id = self
                .ids
                .new_for(&event.label.map_or(format!("event_line{}", event.line + 1), |label| label.to_string()));
            // With constant values, it makes no difference when they are read, and then `+=` sees earlier events.
            let reads_first =
                event.assignments.iter().any(|assignment| model.definitions.formula_varies(&assignment.value).at_all());
            let adds = event.assignments.iter().any(|assignment| assignment.change != Change::Set);
            if reads_first && adds && assignments.iter().any(|(id, _)| setters[id] > 1) {
                doubtful.push(event.line);
            }
            let trigger = self.trigger(&id, &event.timing, &mut assignments);
            self.describe(&id, Some(event.line));
            self.document.events.push(SbmlEvent {
                id,
                name: event.label.map_or(place_text.clone(), |label| format!("{label} ({place_text})")),
                trigger,
                fires_at_start: matches!(event.timing, Timing::At { .. }),
                reads_first,
                priority: (events.len() > 1).then(|| Math::number((events.len() - place) as f64)),
                assignments,
            });
        }
        let overtakers = order::overtakers(model, &events, &|pattern| self.network.matching(pattern));
        if !overtakers.is_empty() {
            let remark = "where this event follows others at one moment, we let it wait for all of them, and SBML may \
                not; the results can then differ";
            notes.push(format!("{}: {remark}", line_list(&overtakers)).into());
        }
        if !doubtful.is_empty() {
            doubtful.sort_unstable();
            let remark =
                "if another event sets the same thing at the same moment, SBML adds to the value from before both";
            notes.push(format!("{}: {remark}", line_list(&doubtful)).into());
        }
    }

    /// Most solvers stop only at events, and would step over a short pulse in a rate. So each comparison of the clock
    /// gets an event that does nothing of consequence.
    pub fn add_stops(&mut self) {
        let comparisons = comparisons_of_the_clock(self.model);
        if comparisons.is_empty() {
            return;
        }
        let last = self.variable("last_switch", Math::number(0.0));
        for comparison in comparisons {
            let holds = self.math(&comparison);
            for trigger in [holds.clone(), Math::apply(Operator::Not, vec![holds])] {
                let id = self.ids.new_for("switch");
                let assignments = vec![(last.clone(), Math::time())];
                let name = id.clone();
                self.document.events.push(SbmlEvent {
                    id,
                    name,
                    trigger,
                    fires_at_start: false,
                    reads_first: true,
                    priority: None,
                    assignments,
                });
            }
        }
    }
}
