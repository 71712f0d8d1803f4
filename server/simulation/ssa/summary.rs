//! The mean and spread of some runs. Two summaries are merged by Chan's formula, which loses no digits to large means.

use std::collections::BTreeMap;

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub enum Key {
    /// By its place among the quantities.
    Known(usize),
    /// A frame and a molecule of it. It is 0 wherever it was not met.
    Species(usize, Vec<u64>),
}

#[derive(Default)]
pub struct Moments {
    pub means: Vec<f64>,
    /// The sums of squared distances from the means; empty for one run.
    pub squares: Vec<f64>,
}

#[derive(Default)]
pub struct Summary {
    pub runs: u64,
    pub events: u64,
    /// How many times were reached.
    pub points: usize,
    pub series: BTreeMap<Key, Moments>,
}

impl Summary {
    /// Adds to the value at the newest time.
    pub fn add(&mut self, key: Key, value: f64) {
        let means = &mut self.series.entry(key).or_default().means;
        means.resize(self.points, 0.0);
        means[self.points - 1] += value;
    }

    pub fn merge(&mut self, mut other: Summary) {
        let ours = self.runs as f64;
        let theirs = other.runs as f64;
        self.runs += other.runs;
        self.events += other.events;
        self.points = other.points;
        for key in other.series.keys() {
            self.series.entry(key.clone()).or_default();
        }
        for (key, Moments { means, squares }) in &mut self.series {
            let added = other.series.remove(key).unwrap_or_default();
            means.resize(self.points, 0.0);
            squares.resize(self.points, 0.0);
            for (point, (mean, square)) in means.iter_mut().zip(squares).enumerate() {
                let distance = added.means.get(point).unwrap_or(&0.0) - *mean;
                *mean += distance * (theirs / (ours + theirs));
                *square +=
                    added.squares.get(point).unwrap_or(&0.0) + distance * distance * (ours * theirs / (ours + theirs));
            }
        }
    }
}
