//! The chance of each end within a time, by uniformisation.
//!
//! Let a clock tick at the highest rate of any state, and at each tick let a state move on in proportion to its own
//! rate. The number of ticks in a time is Poisson, so the answer is the mean over that of what has ended after each
//! tick. All that is left out, of the ticks or of the states, counts for no end, so it widens the interval.

use std::ops::Range;

use itertools::Itertools;

use super::chain::{Chain, Chances, End};

/// What is left under way when the ticks stop early, and what may be dropped on the way.
const NEGLIGIBLE: f64 = 1e-10;
/// In standard deviations; less than 1e-14 lies outside.
const WIDTH: f64 = 8.0;

/// The chance of each number of ticks in the range, from the likeliest outwards, so that none underflows early.
fn poisson(mean: f64, ticks: Range<usize>) -> Vec<f64> {
    let (mode, mut weights) = (mean as usize - ticks.start, vec![1.0; ticks.len()]);
    (0..mode).rev().for_each(|at| weights[at] = weights[at + 1] * (ticks.start + at + 1) as f64 / mean);
    (mode + 1..ticks.len()).for_each(|at| weights[at] = weights[at - 1] * mean / (ticks.start + at) as f64);
    let sum: f64 = weights.iter().sum();
    weights.into_iter().map(|weight| weight / sum).collect()
}

pub fn chances(chain: &Chain, ends: &[Option<End>], time: f64, goes_on: &mut dyn FnMut(usize) -> bool) -> Chances {
    let exits = (0..chain.size())
        .map(|state| if ends[state].is_none() { chain.row(state).map(|(_, rate)| rate).sum() } else { 0.0 })
        .collect_vec();
    let fastest = exits.iter().copied().fold(0.0, f64::max);
    let mean = (fastest * time).min(1e18);
    let reach = WIDTH * mean.sqrt() + 3.0 * WIDTH;
    let ticks = (mean - reach).max(0.0) as usize..(mean + reach) as usize;
    let weights = std::cell::LazyCell::new(|| poisson(mean, ticks.clone()));
    let dropped = NEGLIGIBLE / (chain.size() as f64 * ticks.end as f64);
    let (mut now, mut next) = (vec![0.0; chain.size()], vec![0.0; chain.size()]);
    let (mut ended, mut chances): (Chances, Chances) = Default::default();
    // States are numbered breadth first, so the mass lies in a stretch that moves and widens.
    let (mut stretch, mut under_way, mut later) = (0..1, 1.0, 1.0f64);
    now[0] = 1.0;
    for tick in 0..ticks.end {
        if tick >= ticks.start {
            let weight = weights[tick - ticks.start];
            // When the time is up, what is under way has failed.
            chances = std::array::from_fn(|end| {
                chances[end] + weight * (ended[end] + if end == End::Failure as usize { under_way } else { 0.0 })
            });
            later -= weight;
        }
        let (mut low, mut high, mut work) = (usize::MAX, 0, stretch.len());
        for state in stretch {
            let mass = std::mem::take(&mut now[state]);
            if mass > dropped {
                next[state] += mass * (1.0 - exits[state] / fastest);
                (low, high, work) = (low.min(state), high.max(state), work + chain.row(state).len());
                for (to, rate) in chain.row(state) {
                    next[to] += mass / fastest * rate;
                    (low, high) = (low.min(to), high.max(to));
                }
            }
        }
        (stretch, under_way) = (low.min(high + 1)..high + 1, 0.0);
        for state in stretch.clone() {
            match ends[state] {
                Some(end) => ended[end as usize] += std::mem::take(&mut next[state]),
                None => under_way += next[state],
            }
        }
        std::mem::swap(&mut now, &mut next);
        if under_way < NEGLIGIBLE || !goes_on(work + 20) {
            break;
        }
    }
    // What has ended stays so for all later ticks.
    std::array::from_fn(|end| chances[end] + later.max(0.0) * ended[end])
}
