//! Gillespie's direct method, for a model without events whose rates do not depend on the clock.

use super::run::{Run, Stop};
use crate::obstacle::Obstacle;

impl Run<'_> {
    /// Calls `record` at each of the times, and now and then `watch` with the time, which answers whether to go on.
    /// This is for a model without events, whose rates do not depend on the clock; `timed.rs` has the other.
    pub fn go(
        &mut self,
        mut times: &[f64],
        mut record: impl FnMut(&mut Run, f64) -> Result<(), Obstacle>,
        mut watch: impl FnMut(f64) -> bool,
    ) -> Result<(), Stop> {
        self.check_constants();
        if let [0.0, later @ ..] = times {
            record(self, 0.0)?;
            times = later;
        }
        self.rate_all()?;
        loop {
            let (delay, total) = self.wait()?;
            self.hold([self.time, self.time + delay])?;
            self.time += delay;
            while let [next, later @ ..] = times
                && self.time > *next
            {
                record(self, *next)?;
                if !watch(*next) {
                    return Err(Stop::Cancelled);
                }
                times = later;
            }
            if times.is_empty() {
                return Ok(());
            }
            let index = self.selector.pick(self.random.fraction() * total);
            self.fire(index)?;
            self.look_up(&mut watch)?;
        }
    }
}
