//! What a run reports: the value of each series at one moment, or one number of its whole course.

use super::engine::Engine;
use super::run::Run;
use super::summary::Key;
use crate::clock::TIME;
use crate::obstacle::Obstacle;

impl Run<'_> {
    /// Calls `take` with each series and its value, as the molecules are now and as the clock reads at `time`.
    pub fn read_out(&mut self, time: f64, mut take: impl FnMut(Key, f64)) -> Result<(), Obstacle> {
        let Engine { quantities, frames, .. } = self.engine;
        let (unit, mut row) = (self.common.tape.molecules_per_unit, std::mem::take(&mut self.readout.row));
        self.registers[TIME as usize] = time;
        quantities.evaluate(&self.totals, &mut self.registers, &mut row);
        if quantities.species {
            for (frame, molecule, count) in self.census() {
                take(Key::Species(frame, molecule), count as f64 / unit);
            }
        } else if quantities.counts_agents() {
            for (frame, molecule, count) in self.census() {
                for series in quantities.counted_in(&frames[frame].unpack(&self.common.model.signature, &molecule)) {
                    row[series] += count as f64 / unit;
                }
            }
        }
        if !quantities.fluxes.is_empty() {
            self.add_fluxes(&mut row)?;
        }
        row.iter().enumerate().for_each(|(series, &value)| take(Key::Known(series), value));
        self.readout.row = row;
        Ok(())
    }

    /// A rule's flux is how often it is expected to fire in a unit of time.
    fn add_fluxes(&mut self, row: &mut [f64]) -> Result<(), Obstacle> {
        let (engine, blocked) = (self.engine, self.blocked_labels());
        for (index, channel) in engine.channels.iter().enumerate() {
            if !channel.reactants.are_there(&self.totals, &self.pools) || !self.may_fire(channel, &blocked) {
                continue;
            }
            let share = channel.reactants.share_that_fires(&self.totals, &self.pools, |place, dealing, molecule| {
                *self
                    .readout
                    .chances
                    .entry((index, place, molecule.to_vec()))
                    .or_insert_with(|| dealing.chance(molecule))
            });
            let (series, sign) = engine.quantities.fluxes[channel.step];
            row[series] += sign * share * self.checked_rate(index)? / self.common.tape.molecules_per_unit;
        }
        Ok(())
    }

    /// Takes note that the molecules stay as they are over this stretch of time.
    #[inline]
    pub(super) fn hold(&mut self, stretch: [f64; 2]) -> Result<(), Obstacle> {
        if self.tally.is_some() { self.add_to_tally(stretch) } else { Ok(()) }
    }

    #[cold]
    fn add_to_tally(&mut self, [start, end]: [f64; 2]) -> Result<(), Obstacle> {
        let Some(mut tally) = self.tally.take() else { return Ok(()) };
        let (start, end) = (start.max(tally.window[0]), end.min(tally.window[1]));
        let looks = ((end - start) / tally.longest_look).ceil();
        for look in 0..looks as usize {
            let duration = (end - start) / looks;
            self.read_out(start + (look as f64 + 0.5) * duration, |key, value| tally.add(key, value, duration))?;
        }
        self.tally = Some(tally);
        Ok(())
    }
}
