//! What both methods prepare alike: the tape, the inits and the events.

use std::sync::Arc;

use bcsl_equations::Register;
use bcsl_model::{Complex, Model, Target};

use super::compile::compile;
use super::events::Events;
use super::obstacle::Obstacle;
use super::options::Method;
use super::tape::Tape;

pub struct Init {
    pub line: usize,
    pub species: Complex,
    pub amount: Register,
    pub slot: usize,
}

/// The values that one run gives to a prepared model's parameters and inits. The others follow the model.
#[derive(Clone, Debug)]
pub struct Values(pub(super) Vec<Option<f64>>);

/// The place of a parameter or an init among the values.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Slot(pub(super) usize);

/// In one direction, by its number, a slot changes at this rate.
#[derive(Clone, Copy, Debug)]
pub struct Seed {
    pub slot: Slot,
    pub direction: usize,
    pub rate: f64,
}

impl Values {
    pub fn set(&mut self, slot: Slot, value: f64) {
        self.0[slot.0] = Some(value);
    }
}

pub struct Common {
    pub model: Arc<Model>,
    pub tape: Tape,
    pub inits: Vec<Init>,
    pub events: Events,
}

impl Common {
    pub fn new(model: &Arc<Model>, method: Method) -> Result<Common, Obstacle> {
        let mut tape = Tape::default();
        tape.molecules_per_unit = model.scale.filter(|_| method == Method::Ssa).unwrap_or(1.0);
        let mut inits = Vec::new();
        for (line, species, init) in model.initial_species()? {
            model.require_values(&init.formula(), line)?;
            let written = compile(&mut tape, model, &init.formula());
            let (slot, amount) = tape.slot(written);
            inits.push(Init { line, species, amount, slot });
        }
        let events = Events::new(model, &mut tape)?;
        Ok(Common { model: model.clone(), tape, inits, events })
    }

    /// None if no result depends on it.
    pub fn slot(&self, target: &Target) -> Option<Slot> {
        match target {
            Target::Parameter(name) => self.tape.slot_of(*name).map(Slot),
            Target::Init(species) => {
                let init = self.inits.iter().find(|init| self.model.canonical(&init.species) == *species)?;
                Some(Slot(init.slot))
            }
        }
    }

    /// With all that is constant worked out.
    pub fn registers(&self, values: &Values) -> Vec<f64> {
        let mut registers = Vec::new();
        self.tape.settle(&values.0, &mut registers);
        registers
    }
}
