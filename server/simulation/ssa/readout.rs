//! What a run reports: the value of each series at one moment, or one number of its whole course.

use super::engine::Engine;
use super::run::Run;
use super::summary::Key;
use crate::clock::TIME;
use crate::obstacle::Obstacle;

/// Calls `take` with each series and its value, as the molecules are now and as the clock reads at `time`.
pub fn read_out(run: &mut Run, time: f64, mut take: impl FnMut(Key, f64)) -> Result<(), Obstacle> {
    let Engine { quantities, frames, .. } = run.engine;
    let unit = run.common.tape.molecules_per_unit;
    let mut row = std::mem::take(&mut run.readout.row);
    run.registers[TIME as usize] = time;
    quantities.evaluate(&run.totals, &mut run.registers, &mut row);
    if quantities.species {
        for (frame, molecule, count) in run.census() {
            take(Key::Species(frame, molecule), count as f64 / unit);
        }
    } else if quantities.counts_agents() {
        for (frame, molecule, count) in run.census() {
            for series in quantities.counted_in(&frames[frame].unpack(&run.common.model.signature, &molecule)) {
                row[series] += count as f64 / unit;
            }
        }
    }
    if !quantities.fluxes.is_empty() {
        add_fluxes(run, &mut row)?;
    }
    for (series, &value) in row.iter().enumerate() {
        take(Key::Known(series), value);
    }
    run.readout.row = row;
    Ok(())
}

/// A rule's flux is how often it is expected to fire in a unit of time.
fn add_fluxes(run: &mut Run, row: &mut [f64]) -> Result<(), Obstacle> {
    let engine = run.engine;
    let blocked = run.blocked_labels();
    for (index, channel) in engine.channels.iter().enumerate() {
        let uses = &engine.quantities.fluxes[channel.step];
        if uses.is_empty() || !channel.reactants.are_there(&run.totals, &run.pools) || !run.may_fire(channel, &blocked)
        {
            continue;
        }
        let share = channel.reactants.share_that_fires(&run.totals, &run.pools, |place, dealing, molecule| {
            *run.readout.chances.entry((index, place, molecule.to_vec())).or_insert_with(|| dealing.chance(molecule))
        });
        let flux = share * run.checked_rate(index)? / run.common.tape.molecules_per_unit;
        for &(series, sign) in uses {
            row[series] += sign * flux;
        }
    }
    Ok(())
}

/// Takes note that the molecules stay as they are over this stretch of time.
#[inline]
pub fn hold(run: &mut Run, stretch: [f64; 2]) -> Result<(), Obstacle> {
    if run.tally.is_some() { add_to_tally(run, stretch) } else { Ok(()) }
}

#[cold]
fn add_to_tally(run: &mut Run, [start, end]: [f64; 2]) -> Result<(), Obstacle> {
    let Some(mut tally) = run.tally.take() else { return Ok(()) };
    let start = start.max(tally.window[0]);
    let end = end.min(tally.window[1]);
    let looks = ((end - start) / tally.longest_look).ceil();
    for look in 0..looks as usize {
        let duration = (end - start) / looks;
        read_out(run, start + (look as f64 + 0.5) * duration, |key, value| tally.add(key, value, duration))?;
    }
    run.tally = Some(tally);
    Ok(())
}
