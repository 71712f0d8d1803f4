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

/// The sum of a state's rates, and the stretch of states that holds it and all that they lead to.
struct Outlet {
    rate: f64,
    low: u32,
    high: u32,
}

/// In several lanes, so that one addition need not wait for the last.
fn sum(masses: &[f64]) -> f64 {
    let (chunks, rest) = masses.as_chunks::<8>();
    let lanes = chunks.iter().fold([0.0; 8], |lanes, chunk| std::array::from_fn(|lane| lanes[lane] + chunk[lane]));
    lanes.iter().chain(rest).sum()
}

/// It gives up once more than `most_cut` has left what was explored.
pub fn chances(
    chain: &Chain,
    ends: &[Option<End>],
    time: f64,
    most_cut: f64,
    goes_on: &mut dyn FnMut(usize) -> bool,
) -> Chances {
    let outlet = |state: usize| {
        let start = Outlet { rate: 0.0, low: state as u32, high: state as u32 };
        chain.row(state).filter(|_| ends[state].is_none()).fold(start, |outlet, (to, rate)| Outlet {
            rate: outlet.rate + rate,
            low: outlet.low.min(to as u32),
            high: outlet.high.max(to as u32),
        })
    };
    let outlets = (0..chain.size()).map(outlet).collect_vec();
    let final_states = ends.iter().enumerate().filter_map(|(state, end)| Some((state, (*end)?))).collect_vec();
    let fastest = outlets.iter().map(|outlet| outlet.rate).fold(0.0, f64::max);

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
                let (outlet, share, row) = (&outlets[state], mass / fastest, chain.row(state));
                (low, high, work) = (low.min(outlet.low as usize), high.max(outlet.high as usize), work + row.len());
                next[state] += share * (fastest - outlet.rate);
                row.for_each(|(to, rate)| next[to] += share * rate);
            }
        }
        stretch = low.min(high + 1)..high + 1;
        let first = final_states.partition_point(|&(state, _)| state < stretch.start);
        for &(state, end) in final_states[first..].iter().take_while(|(state, _)| *state < stretch.end) {
            ended[end as usize] += std::mem::take(&mut next[state]);
        }
        under_way = sum(&next[stretch.clone()]);
        std::mem::swap(&mut now, &mut next);
        if under_way < NEGLIGIBLE || later * ended[End::Cut as usize] > most_cut || !goes_on(work + 20) {
            break;
        }
    }
    // What has ended stays so for all later ticks.
    std::array::from_fn(|end| chances[end] + later.max(0.0) * ended[end])
}
