//! A model's events, on the tape.

use bcsl_equations::{Program, Register};
use bcsl_model::{Assigned, Complex, Formula, Model, Timing};
use bcsl_syntax::Name;
use bcsl_syntax::ast::Change;

use super::compile::compile;
use super::conditions::Conditions;
use super::obstacle::Obstacle;
use super::switchboard::Switchboard;
use super::tape::{Switches, Tape};

pub enum Trigger {
    At { first: Register, every: Option<Register> },
    When(Register),
}

#[derive(Clone, Copy)]
pub enum Target {
    Parameter {
        slot: usize,
    },
    /// By the number of its pattern on the tape. If that matches several species, the value is 0.
    Amount {
        total: usize,
    },
}

pub struct Assignment {
    pub target: Target,
    pub change: Change,
    pub value: Register,
    pub formula: Formula,
}

impl Assignment {
    pub fn outcome(&self, before: f64, value: f64) -> f64 {
        match self.change {
            Change::Set => value,
            Change::Add => before + value,
            Change::Subtract => before - value,
        }
    }
}

pub struct CompiledEvent {
    pub line: usize,
    pub label: Option<Name>,
    pub trigger: Trigger,
    pub assignments: Vec<Assignment>,
    /// Works out the values of the assignments.
    pub values: Program,
}

#[derive(Default)]
pub struct Events {
    pub list: Vec<CompiledEvent>,
    pub conditions: Conditions,
    /// The switches in those conditions that depend on the clock.
    pub timers: Switchboard,
    /// Each species that an event may raise, with its total.
    pub raised: Vec<(usize, Complex)>,
}

impl Events {
    pub fn new(model: &Model, tape: &mut Tape) -> Result<Events, Obstacle> {
        let mut events = Events::default();
        let mut conditional = Vec::new();
        for event in model.events() {
            let checked = |formula: &Formula, tape: &mut Tape| {
                model.require_values(formula, event.line).map(|()| compile(tape, model, formula))
            };
            let trigger = match &event.timing {
                Timing::At { first, every } => Trigger::At {
                    first: checked(first, tape)?,
                    every: every.as_ref().map(|every| checked(every, tape)).transpose()?,
                },
                Timing::When(condition) => Trigger::When(checked(condition, tape)?),
            };
            if let Trigger::When(condition) = trigger {
                conditional.push((events.list.len(), condition));
            }
            let mut assignments = Vec::new();
            for assignment in event.assignments {
                let target = match assignment.target {
                    Assigned::Parameter(name) => {
                        checked(&Formula::name(name), tape)?;
                        let Some(slot) = tape.slot_of(name) else { continue };
                        Target::Parameter { slot }
                    }
                    Assigned::Emptied(pattern) => Target::Amount { total: tape.pattern(model, &pattern) },
                    Assigned::Species(species) => {
                        let total = tape.pattern(model, &species);
                        events.raised.push((total, species));
                        Target::Amount { total }
                    }
                };
                let value = checked(&assignment.value, tape)?;
                assignments.push(Assignment { target, change: assignment.change, value, formula: assignment.value });
            }
            let values = tape.program(assignments.iter().map(|assignment| assignment.value), Switches::Live);
            events.list.push(CompiledEvent { line: event.line, label: event.label, trigger, assignments, values });
        }
        let conditions = Conditions::new(tape, &conditional);
        let on_clock = conditions.switches().iter().copied().filter(|&switch| tape.varies(switch).with_clock);
        Ok(Events { timers: Switchboard::new(tape, on_clock.collect()), conditions, ..events })
    }
}
