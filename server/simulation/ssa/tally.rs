//! What a run keeps between two reports.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::engine::Engine;
use super::summary::Key;
use crate::common::Common;
use crate::options::{Options, Response};

/// A series that reads the clock changes between two firings too, and is looked at so often in a run.
const LOOKS_AT_THE_CLOCK: f64 = 4_000.0;
/// Any other needs one look between two firings, so a look may be longer than the whole run.
const LOOKS_WITHOUT_THE_CLOCK: f64 = 0.5;

#[derive(Default)]
pub struct Readout {
    pub row: Vec<f64>,
    /// By channel, reactant and molecule: the chance that a deal succeeds.
    pub chances: FxHashMap<(usize, usize, Vec<u64>), f64>,
}

/// The peak or the area of each series so far.
pub struct Tally {
    response: Response,
    pub window: [f64; 2],
    pub longest_look: f64,
    pub numbers: BTreeMap<Key, f64>,
}

impl Tally {
    /// None unless the response needs more than the last value.
    pub fn new(engine: &Engine, common: &Common, options: &Options) -> Option<Tally> {
        let response = options.response.filter(|response| *response != Response::End)?;
        let Engine { quantities, timed, .. } = engine;
        let reads_clock = quantities.formulas.iter().any(|&formula| common.tape.varies(formula).with_clock)
            || (!quantities.fluxes.is_empty() && !timed.is_empty());
        let looks = if reads_clock { LOOKS_AT_THE_CLOCK } else { LOOKS_WITHOUT_THE_CLOCK };
        let longest_look = (options.until - options.from) / looks;
        Some(Tally { response, window: [options.from, options.until], longest_look, numbers: BTreeMap::new() })
    }

    /// A series has had this value for so long.
    pub fn add(&mut self, key: Key, value: f64, duration: f64) {
        if self.response == Response::Area {
            *self.numbers.entry(key).or_default() += value * duration;
        } else {
            self.numbers.entry(key).and_modify(|peak| *peak = peak.max(value)).or_insert(value);
        }
    }
}
