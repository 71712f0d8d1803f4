//! The model with other values for some parameters and inits. Its text stays as it is.

use std::sync::Arc;

use bcsl_syntax::{Name, Span};

use super::meaning::{Amount, Init, Meaning};
use super::rule::Term;
use super::{Complex, Model};

/// What can be given a value.
#[derive(Clone, Debug, PartialEq)]
pub enum Target {
    Parameter(Name),
    /// A species, in the form that `Model::canonical` gives.
    Init(Complex),
}

#[derive(Clone, Debug, PartialEq)]
pub enum Setting {
    Parameter(Name, f64),
    Init(Complex, Amount),
    /// How many molecules one unit is.
    Scale(f64),
}

impl Model {
    /// Of two settings for one thing, the later counts.
    pub fn with_settings(self: &Arc<Model>, settings: &[Setting]) -> Arc<Model> {
        if settings.is_empty() {
            return self.clone();
        }
        let mut model = Model::clone(self);
        for setting in settings {
            match setting {
                Setting::Parameter(name, value) => {
                    model.definitions.given.retain(|(other, _)| other != name);
                    model.definitions.given.push((*name, *value));
                }
                Setting::Init(species, amount) => model.set_init(species, amount),
                Setting::Scale(scale) => model.scale = Some(*scale),
            }
        }
        model.definitions.evaluate();
        if settings.iter().any(|setting| matches!(setting, Setting::Init(..))) {
            model.find_lists();
        }
        model.holders.take();
        model.inference.take();
        model.into()
    }

    /// The first init of the species gets the amount, and any others 0.
    fn set_init(&mut self, species: &Complex, amount: &Amount) {
        let is_it =
            |init: &Init| init.term.complex.shape == species.shape && self.canonical(&init.term.complex) == *species;
        let kept: Vec<Init> = self.added_inits.iter().filter(|init| !is_it(init)).cloned().collect();
        let lines: Vec<usize> =
            (0..self.lines.len()).filter(|&line| self.meanings[line].init.as_deref().is_some_and(is_it)).collect();
        self.added_inits = kept;
        if lines.is_empty() {
            self.added_inits.push(Init {
                amount: amount.clone(),
                term: Term { complex: species.clone().into(), span: Span::default() },
            });
        }
        for &line in &lines {
            let amount = if line == lines[0] { amount.clone() } else { Amount::Whole(0) };
            let init = self.meanings[line].init.as_ref().map(|init| Init { amount, term: init.term.clone() }.into());
            self.meanings[line] = Meaning { init, ..Meaning::default() }.into();
        }
    }
}
