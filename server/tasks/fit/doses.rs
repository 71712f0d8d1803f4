//! The doses of a table, as events that the model gains.
//!
//! Their times and amounts are parameters, so one model serves all experiments. It has as many events for a species as the
//! experiment with the most doses of it needs, and the others leave the rest at an amount of 0.

use std::collections::BTreeMap;
use std::fmt::Write;
use std::sync::Arc;

use bcsl_equations::design::{Measurement, Source};
use bcsl_model::Model;
use bcsl_syntax::{Name, Reader};
use itertools::Itertools;
use rustc_hash::FxHashMap;

/// A dose comes this share of its time late if a measurement at that time is to precede it. That is below any solver's error.
const DELAY: f64 = 1e-9;
/// Of one experiment.
pub const MOST_DOSES: usize = 10_000;

/// By its origin: the time in the table of each measurement that was moved past a dose.
pub type WrittenTimes = FxHashMap<(usize, usize), f64>;

pub struct Dose {
    pub species: String,
    pub time: f64,
    pub amount: f64,
    /// Its file, by its place, and its row there.
    pub origin: (usize, usize),
}

/// Puts each dose after the measurements of its own row and of earlier ones, and before those of later rows at its time.
pub fn put_in_order(doses: &mut [Dose], measurements: &mut [&mut Measurement]) -> WrittenTimes {
    let mut written_times = WrittenTimes::default();
    let times = measurements.iter().map(|measurement| measurement.time);
    let first = times.filter(|&time| time > 0.0 && time.is_finite()).reduce(f64::min).unwrap_or(1.0);
    let mut by_time = measurements.iter_mut().into_group_map_by(|measurement| measurement.time.to_bits());
    for dose in doses {
        let Some(at_once) = by_time.get_mut(&dose.time.to_bits()) else { continue };
        let Some(last_before) = at_once.iter().filter(|it| it.origin <= dose.origin).map(|it| it.time).reduce(f64::max)
        else {
            continue;
        };
        let written = dose.time;
        dose.time = last_before + DELAY * dose.time.max(first);
        for later in at_once.iter_mut().filter(|measurement| measurement.origin > dose.origin) {
            later.time = dose.time;
            written_times.insert(later.origin, written);
        }
    }
    written_times
}

#[derive(Default)]
pub struct Events {
    /// No name of the model starts so.
    prefix: String,
    /// By species: its number, and how many events it has.
    counts: BTreeMap<String, (usize, usize)>,
}

impl Events {
    pub fn new(model: &Model) -> Events {
        let mut prefix = String::from("table_dose_");
        while model.lines.iter().any(|line| line.text.contains(&prefix)) {
            prefix.push('x');
        }
        Events { prefix, counts: BTreeMap::new() }
    }

    fn name(&self, what: &str, species: usize, turn: usize) -> Name {
        Name::new(&format!("{}{what}_{species}_{turn}", self.prefix))
    }

    /// Those that give an experiment its doses.
    pub fn settings(&mut self, doses: &[Dose]) -> Vec<(Name, Source)> {
        let mut settings = Vec::new();
        for (species, doses) in
            doses.iter().into_group_map_by(|dose| &dose.species).into_iter().sorted_by_key(|(it, _)| *it)
        {
            let next = self.counts.len();
            let (number, count) = self.counts.entry(species.clone()).or_insert((next, 0));
            *count = doses.len().max(*count);
            let number = *number;
            for (turn, dose) in doses.into_iter().enumerate() {
                settings.push((self.name("time", number, turn), Source::Number(dose.time)));
                settings.push((self.name("amount", number, turn), Source::Number(dose.amount)));
            }
        }
        settings
    }

    pub fn added_to(&self, model: &Arc<Model>) -> Arc<Model> {
        if self.counts.is_empty() {
            return model.clone();
        }
        let mut definitions = String::from("#! definitions\n");
        let mut events = String::from("#! events\n");
        for (species, &(number, count)) in &self.counts {
            for turn in 0..count {
                let [time, amount] = ["time", "amount"].map(|what| self.name(what, number, turn));
                let _ = writeln!(definitions, "{time} = 0\n{amount} = 0");
                let _ = writeln!(events, "at {time} do [{species}] += {amount}");
            }
        }
        let added = Reader::new(&(definitions + &events));
        model.update([&model.lines[..], added.lines()].concat()).into()
    }
}
