//! Gillespie's direct method, for a model with no events and no rate that depends on the clock.

use super::readout::hold;
use super::run::{Run, Stop};
use crate::obstacle::Obstacle;

/// Calls `record` at each of the times, and now and then `watch` with the time, which answers whether to go on.
pub fn go(
    run: &mut Run,
    mut times: &[f64],
    mut record: impl FnMut(&mut Run, f64) -> Result<(), Obstacle>,
    mut watch: impl FnMut(f64) -> bool,
) -> Result<(), Stop> {
    run.check_constants();
    if let [0.0, later @ ..] = times {
        record(run, 0.0)?;
        times = later;
    }
    run.rate_all()?;
    loop {
        let (delay, total) = run.wait()?;
        hold(run, [run.time, run.time + delay])?;
        run.time += delay;
        while let [next, later @ ..] = times
            && run.time > *next
        {
            record(run, *next)?;
            if !watch(*next) {
                return Err(Stop::Cancelled);
            }
            times = later;
        }
        if times.is_empty() {
            return Ok(());
        }
        let index = run.selector.pick(run.random.fraction() * total);
        run.fire(index)?;
        run.check_in(&mut watch)?;
    }
}
