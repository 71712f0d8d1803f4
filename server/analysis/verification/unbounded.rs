//! The chance of each end, however long it takes.
//!
//! States are taken out one by one, each handing its transitions to those that lead to it. That only adds and divides
//! positive numbers, so it is exact also where rates differ by many orders. If the transitions multiply too far, the
//! chances are raised from 0 instead, sweep by sweep; what they lack of 1 in all is then the most that any can be off.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use super::chain::{Chain, Chances, End, UNSETTLED, is_exact};

const MOST_ELIMINATED: usize = 200_000;
const ELIMINATION_WORK: usize = 30_000_000;
const TOLERANCE: f64 = 1e-9;

pub fn chances(chain: &Chain, ends: &[Option<End>], wanted: End, goes_on: &mut dyn FnMut(usize) -> bool) -> Chances {
    let open = ends.iter().positions(Option::is_none).collect_vec();
    if open.len() <= MOST_ELIMINATED
        && let Some(chances) = eliminate(chain, ends, &open, goes_on)
    {
        return chances;
    }
    sweep(chain, ends, &open, wanted, goes_on)
}

#[derive(Default)]
struct Node {
    next: FxHashMap<usize, f64>,
    before: FxHashSet<usize>,
    ends: Chances,
}

impl Node {
    fn cost(&self) -> usize {
        self.next.len() * self.before.len()
    }

    /// Its transitions and ends as chances. A way back to itself is never kept, since it only delays them.
    fn leaving(&self) -> (Vec<(usize, f64)>, Chances) {
        let all = self.next.values().chain(&self.ends).sum::<f64>();
        (self.next.iter().map(|(&to, rate)| (to, rate / all)).collect(), self.ends.map(|rate| rate / all))
    }
}

fn eliminate(
    chain: &Chain,
    ends: &[Option<End>],
    open: &[usize],
    goes_on: &mut dyn FnMut(usize) -> bool,
) -> Option<Chances> {
    let mut nodes: Vec<Node> = open.iter().map(|_| Node::default()).collect();
    for (from, &state) in open.iter().enumerate() {
        for (to, rate) in chain.row(state) {
            match ends[to] {
                Some(end) => nodes[from].ends[end as usize] += rate,
                None => {
                    let to = open.partition_point(|&other| other < to);
                    *nodes[from].next.entry(to).or_default() += rate;
                    nodes[to].before.insert(from);
                }
            }
        }
    }
    let mut waiting: BinaryHeap<_> = (1..nodes.len()).map(|node| Reverse((nodes[node].cost(), node))).collect();
    let mut work = ELIMINATION_WORK;
    while let Some(Reverse((known, gone))) = waiting.pop() {
        let cost = nodes[gone].cost();
        if cost > known {
            waiting.push(Reverse((cost, gone)));
            continue;
        }
        if cost > work || cost * waiting.len() / 4 > work || !goes_on(20 * (1 + cost)) {
            return None;
        }
        work -= cost;
        let node = std::mem::take(&mut nodes[gone]);
        let (next, ends) = node.leaving();
        for &(to, _) in &next {
            nodes[to].before.remove(&gone);
            nodes[to].before.extend(node.before.iter().filter(|&&from| from != to));
        }
        for from in node.before {
            let source = &mut nodes[from];
            let rate = source.next.remove(&gone).unwrap_or(0.0);
            for &(to, chance) in next.iter().filter(|(to, _)| *to != from) {
                *source.next.entry(to).or_default() += rate * chance;
            }
            source.ends = std::array::from_fn(|end| source.ends[end] + rate * ends[end]);
        }
    }
    let (_, chances) = nodes[0].leaving();
    chances.iter().all(|chance| chance.is_finite()).then_some(chances)
}

fn sweep(
    chain: &Chain,
    ends: &[Option<End>],
    open: &[usize],
    wanted: End,
    goes_on: &mut dyn FnMut(usize) -> bool,
) -> Chances {
    let certain = |end: &Option<End>| {
        std::array::from_fn(|other| f64::from(u8::from(end.map_or(UNSETTLED, |end| end as usize) == other)))
    };
    let mut chances: Vec<Chances> = ends.iter().map(certain).collect();
    let work = open.iter().map(|&state| 1 + chain.row(state).len()).sum::<usize>();
    while (chances[0][UNSETTLED] > TOLERANCE || !is_exact(&chances[0], wanted)) && goes_on(4 * work) {
        for &state in open.iter().rev().chain(open) {
            let mut sums = Chances::default();
            let mut all = 0.0;
            for (to, rate) in chain.row(state) {
                sums = std::array::from_fn(|end| sums[end] + rate * chances[to][end]);
                all += rate;
            }
            chances[state] = sums.map(|sum| sum / all);
        }
    }
    chances[0]
}
