//! A limit counted in work, never in time, so that an answer does not depend on the machine.

use std::cell::Cell;

/// One unit is about one agent or site looked at.
pub struct Budget(Cell<u64>);

#[derive(Debug, PartialEq)]
pub struct Exhausted;

pub type Work<T = ()> = Result<T, Exhausted>;

impl Budget {
    pub fn new(units: u64) -> Budget {
        Budget(Cell::new(units))
    }

    pub fn unlimited() -> Budget {
        Budget::new(u64::MAX)
    }

    pub fn left(&self) -> u64 {
        self.0.get()
    }

    pub fn spend(&self, units: usize) -> Work {
        let left = self.0.get().checked_sub(units as u64);
        self.0.set(left.unwrap_or(0));
        left.map(drop).ok_or(Exhausted)
    }

    /// Runs `task` on at most `units` of this budget.
    pub fn share<T>(&self, units: u64, task: impl FnOnce(&Budget) -> T) -> T {
        let granted = units.min(self.left());
        let share = Budget::new(granted);
        let result = task(&share);
        self.0.set(self.left() - (granted - share.left()));
        result
    }
}
