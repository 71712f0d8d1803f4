//! The chance of each end within a time, by uniformisation, or by `stiff.rs` where that would take too long.
//!
//! Let a clock tick at the highest rate of any state, and at each tick let a state move on in proportion to its own
//! rate. The number of ticks in a time is Poisson, so the answer is the mean over that of what has ended after each
//! tick. All that is left out, of the ticks or of the states, counts for no end, so it widens the interval.

use std::ops::Range;

use super::chain::{Chain, Chances, End, NOTHING, UNSETTLED, is_exact};
use super::stiff::Stiff;

/// What may be left out at first. For a small probability, the work is done again with less.
const NEGLIGIBLE: f64 = 1e-10;
/// Uniformisation is the faster method up to this much work, and up to this many ticks.
const LITTLE_WORK: f64 = 2e7;
const FEW_TICKS: f64 = 5_000.0;
const MOST_WORK_TO_FACTORISE: f64 = 3e9;
/// What a tick costs beside its transitions.
const WORK_PER_TICK: usize = 20;
/// More ticks than any budget allows, and few enough for a `usize`.
const MOST_TICKS: f64 = 1e18;

/// The chances of the numbers of ticks, as far as numbers can hold them.
struct Poisson {
    first: usize,
    weights: Vec<f64>,
    /// For each, the chance of more ticks than that.
    later: Vec<f64>,
}

impl Poisson {
    /// Beyond so many standard deviations, and a margin for small means, each chance is below 1e-300.
    fn ticks(mean: f64) -> Range<usize> {
        let reach = 38.0 * mean.sqrt() + 200.0;
        (mean - reach).max(0.0) as usize..(mean + reach) as usize
    }

    /// From the likeliest outwards, so that none underflows early.
    fn new(mean: f64) -> Poisson {
        let Range { start: first, end } = Poisson::ticks(mean);
        let mode = mean as usize - first;
        let mut weights = vec![1.0; end - first];
        for at in (0..mode).rev() {
            weights[at] = weights[at + 1] * (first + at + 1) as f64 / mean;
        }
        for at in mode + 1..weights.len() {
            weights[at] = weights[at - 1] * mean / (first + at) as f64;
        }
        let all = weights.iter().sum::<f64>();
        let mut later = vec![0.0; weights.len()];
        for at in (0..weights.len()).rev() {
            weights[at] /= all;
            if at > 0 {
                later[at - 1] = later[at] + weights[at];
            }
        }
        Poisson { first, weights, later }
    }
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

struct Uniform<'c> {
    chain: &'c Chain,
    outlets: Vec<Outlet>,
    final_states: Vec<(usize, End)>,
    fastest: f64,
}

/// The chance of `wanted` is right to three digits, if the work allows. It gives up once more than `most_cut` has left
/// what was explored.
pub fn chances(
    chain: &Chain,
    ends: &[Option<End>],
    (time, wanted): (f64, End),
    most_cut: f64,
    goes_on: &mut dyn FnMut(usize) -> bool,
) -> Chances {
    let uniform = Uniform::new(chain, ends);
    let ticks = uniform.fastest * time;
    let transitions = chain.transitions() as f64;
    let mut stiff = None;
    if ticks > FEW_TICKS && ticks * transitions > LITTLE_WORK {
        // Most of the states may never be visited, or all runs may end early, so the simple way gets a short try.
        let mut work = 0;
        let mut goes_on_briefly = |more: usize| {
            work += more;
            (work as f64) < LITTLE_WORK && goes_on(more)
        };
        let tried = uniform.chances(time, NEGLIGIBLE, most_cut, &mut goes_on_briefly);
        if is_exact(&tried, wanted) || tried[End::Cut as usize] > most_cut || !goes_on(100 * transitions as usize) {
            return tried;
        }
        stiff = Stiff::new(chain, ends, (ticks * transitions / 100.0).min(MOST_WORK_TO_FACTORISE) as usize);
    }
    let mut negligible = NEGLIGIBLE;
    let mut best = [0.0, 0.0, 0.0, 1.0];
    loop {
        let found = match &stiff {
            Some(stiff) => stiff.chances(time, negligible, goes_on),
            None => uniform.chances(time, negligible, most_cut, goes_on),
        };
        if found[UNSETTLED] >= best[UNSETTLED] {
            return best;
        }
        best = found;
        let is_cut_more = found[End::Cut as usize] > found[UNSETTLED];
        if is_exact(&found, wanted) || is_cut_more || negligible <= NOTHING / 100.0 || !goes_on(0) {
            return best;
        }
        // What was found may be mostly error, and the truth far smaller.
        let chance = found[wanted as usize];
        negligible =
            if chance > 100.0 * negligible { 1e-7 * chance } else { negligible * negligible }.max(NOTHING / 100.0);
    }
}

impl<'c> Uniform<'c> {
    fn new(chain: &'c Chain, ends: &[Option<End>]) -> Uniform<'c> {
        let mut outlets = Vec::new();
        let mut final_states = Vec::new();
        for (state, end) in ends.iter().enumerate() {
            let mut outlet = Outlet { rate: 0.0, low: state as u32, high: state as u32 };
            if let Some(end) = end {
                final_states.push((state, *end));
            } else {
                for (to, rate) in chain.row(state) {
                    outlet = Outlet {
                        rate: outlet.rate + rate,
                        low: outlet.low.min(to as u32),
                        high: outlet.high.max(to as u32),
                    };
                }
            }
            outlets.push(outlet);
        }
        Uniform { chain, fastest: outlets.iter().map(|outlet| outlet.rate).fold(0.0, f64::max), outlets, final_states }
    }

    fn chances(&self, time: f64, negligible: f64, most_cut: f64, goes_on: &mut dyn FnMut(usize) -> bool) -> Chances {
        let Uniform { chain, outlets, final_states, fastest } = self;
        let mean = (fastest * time).min(MOST_TICKS);
        let ticks = Poisson::ticks(mean);
        let poisson = std::cell::LazyCell::new(|| Poisson::new(mean));
        let dropped = negligible / (chain.size() as f64 * ticks.end as f64);
        let mut now = vec![0.0; chain.size()];
        let mut next = vec![0.0; chain.size()];
        let mut ended = Chances::default();
        let mut chances = Chances::default();
        // States are numbered breadth first, so the mass lies in a stretch that moves and widens.
        let mut stretch = 0..1;
        let mut under_way = 1.0;
        let mut later = 1.0f64;
        now[0] = 1.0;
        for tick in 0..ticks.end {
            if tick >= ticks.start {
                let weight = poisson.weights[tick - poisson.first];
                for (chance, ended) in chances.iter_mut().zip(ended) {
                    *chance += weight * ended;
                }
                // When the time is up, what is under way has failed.
                chances[End::Failure as usize] += weight * under_way;
                later = poisson.later[tick - poisson.first];
            }
            let mut low = usize::MAX;
            let mut high = 0;
            let mut work = stretch.len();
            for state in stretch {
                let mass = std::mem::take(&mut now[state]);
                if mass > dropped {
                    let outlet = &outlets[state];
                    let share = mass / fastest;
                    let row = chain.row(state);
                    low = low.min(outlet.low as usize);
                    high = high.max(outlet.high as usize);
                    work += row.len();
                    next[state] += share * (fastest - outlet.rate);
                    for (to, rate) in row {
                        next[to] += share * rate;
                    }
                }
            }
            stretch = low.min(high + 1)..high + 1;
            let first = final_states.partition_point(|&(state, _)| state < stretch.start);
            for &(state, end) in final_states[first..].iter().take_while(|(state, _)| *state < stretch.end) {
                ended[end as usize] += std::mem::take(&mut next[state]);
            }
            under_way = sum(&next[stretch.clone()]);
            std::mem::swap(&mut now, &mut next);
            if under_way * later < negligible
                || later * ended[End::Cut as usize] > most_cut
                || !goes_on(work + WORK_PER_TICK)
            {
                break;
            }
        }
        // What has ended stays so for all later ticks.
        for (chance, ended) in chances.iter_mut().zip(ended) {
            *chance += later * ended;
        }
        chances[UNSETTLED] = later * under_way + negligible;
        chances
    }
}
