//! What the model starts from, and where else molecules come from than out of rules.

use std::sync::Arc;

use bcsl_syntax::unit::Dimension;

use super::agent::Complex;
use super::formula::Formula;
use super::meaning::{Amount, Init};
use super::obstacle::{Cause, Obstacle};
use super::rule::{Kinetics, Term};
use super::units::Units;
use super::{MAX_INIT_COUNT, Model};

impl Model {
    /// The molecules of an init, if nothing but its own line says how many they are.
    pub fn fixed_count(&self, init: &Init) -> Option<u64> {
        init.count().filter(|_| self.scale.is_none() && self.units().is_none_or(Units::counts_molecules))
    }

    fn has_molecules_for_unit(&self) -> bool {
        self.units().is_some_and(|units| units.amount == Some(Dimension::SUBSTANCE) && units.counts_molecules())
    }

    /// The unit of amounts, if it is not molecules and nothing says how many molecules it is.
    pub fn uncounted_unit(&self) -> Option<String> {
        let units = self.units().filter(|units| self.scale.is_none() && !units.counts_molecules())?;
        units.show(units.amount?)
    }

    /// Whether the inits are whole numbers as written, and only rules that need their reactants change them.
    pub fn has_fixed_amounts(&self) -> bool {
        self.first_event().is_none()
            && self.supplies().next().is_none()
            && self.inits().all(|(_, init)| self.fixed_count(init).is_some())
    }

    /// What an event can raise, and both sides of each `flux`. Counting proves nothing about these.
    pub fn supplies(&self) -> impl Iterator<Item = (usize, Term)> {
        self.meanings.iter().enumerate().flat_map(|(line, meaning)| {
            let fluxes = meaning.rules.iter().filter(|rule| rule.kinetics == Kinetics::Flux && !rule.backward);
            let sides = fluxes.flat_map(|rule| {
                let products = rule
                    .certain_products()
                    .zip(&rule.right)
                    .map(|(complex, term)| Term { complex: Arc::new(complex), span: term.span });
                rule.left.iter().cloned().chain(products)
            });
            meaning.raised.iter().cloned().chain(sides).map(move |term| (line, term))
        })
    }

    /// All that can be there without any rule having fired.
    pub fn sources(&self) -> impl Iterator<Item = (usize, Term)> {
        self.present_inits().map(|(line, init)| (line, init.term.clone())).chain(self.supplies())
    }

    /// Each init that is there, as a species with all its sites.
    pub fn initial_species(&self) -> Result<Vec<(usize, Complex, &Init)>, Obstacle> {
        let mut all = Vec::new();
        for (line, init) in self.present_inits() {
            if !self.signature.is_specified(&init.term.complex) {
                return Err(Obstacle::new(line, Cause::OpenInit));
            }
            all.push((line, init.term.complex.map(|agent| self.signature.fill(agent)), init));
        }
        Ok(all)
    }

    /// In the model's own unit.
    pub fn initial_amount(&self, line: usize, init: &Init) -> Result<f64, Obstacle> {
        let formula = init.formula();
        self.require_values(&formula, line)?;
        Ok(formula.evaluate(&self.definitions.values, |_| f64::NAN).unwrap_or(f64::NAN))
    }

    pub fn initial_count(&self, line: usize, init: &Init) -> Result<u64, Obstacle> {
        match self.fixed_count(init) {
            Some(count) => Ok(count),
            None => self.molecules(line, &init.term.complex, self.initial_amount(line, init)?),
        }
    }

    /// How many molecules an init's amount is. Only a scale or the unit `molecules` rounds; without those, `0.1*30` is still 3.
    pub fn molecules(&self, line: usize, species: &Complex, amount: f64) -> Result<u64, Obstacle> {
        let exact = amount * self.scale.unwrap_or(1.0);
        let count = exact.round();
        let species = || super::spelling::spell_complex(self, species);
        let cause = if !amount.is_finite() {
            Cause::InitNotFinite { species: species() }
        } else if amount < 0.0 {
            Cause::NegativeInit { species: species(), amount }
        } else if self.scale.is_none() && !self.has_molecules_for_unit() && (exact - count).abs() > 1e-12 * count {
            Cause::FractionalInit { species: species(), amount }
        } else if count > MAX_INIT_COUNT as f64 {
            Cause::InitTooLarge
        } else {
            return Ok(count as u64);
        };
        Err(Obstacle::new(line, cause))
    }
}

impl Init {
    /// If it is a whole number as written.
    pub fn count(&self) -> Option<u64> {
        if let Amount::Whole(count) = self.amount { Some(count) } else { None }
    }

    pub fn formula(&self) -> Formula {
        self.amount.formula()
    }
}

impl Amount {
    pub fn formula(&self) -> Formula {
        match self {
            Amount::Whole(count) => Formula::number(*count as f64),
            Amount::Computed(formula) => formula.clone(),
        }
    }

    pub fn of(value: f64) -> Amount {
        let is_whole = value.fract() == 0.0 && (0.0..=MAX_INIT_COUNT as f64).contains(&value);
        if is_whole { Amount::Whole(value as u64) } else { Amount::Computed(Formula::number(value)) }
    }
}
