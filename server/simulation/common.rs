//! What both methods prepare alike: the tape, the inits and the series to report.

use std::sync::Arc;

use super::program::Register;
use super::tape::Tape;
use crate::model::{Complex, Model, Obstacle, Target};

pub struct Init {
    pub line: usize,
    pub species: Complex,
    pub amount: Register,
    slot: usize,
}

/// The values that one run gives to a prepared model's parameters and inits. The others follow the model.
#[derive(Clone, Debug)]
pub struct Values(pub(super) Vec<Option<f64>>);

/// The place of a parameter or an init among the values.
#[derive(Clone, Copy, Debug)]
pub struct Slot(pub(super) usize);

impl Values {
    pub fn set(&mut self, slot: Slot, value: f64) {
        self.0[slot.0] = Some(value);
    }
}

pub struct Common {
    pub model: Arc<Model>,
    pub tape: Tape,
    pub inits: Vec<Init>,
}

impl Common {
    pub fn new(model: &Arc<Model>) -> Result<Common, Obstacle> {
        let (mut tape, mut inits) = (Tape::default(), Vec::new());
        for (line, species, count) in model.initial_species()? {
            let written = tape.number(count as f64);
            let (slot, amount) = tape.slot(written);
            inits.push(Init { line, species, amount, slot });
        }
        Ok(Common { model: model.clone(), tape, inits })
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
