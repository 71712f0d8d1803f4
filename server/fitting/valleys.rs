//! Which of the starts ended in different valleys. Two ends share one if the cost does not rise on the way between them.

use bcsl_base::threads::Monitor;
use itertools::Itertools;

use super::likelihood::{Evaluation, Failure};
use super::search::{NOTABLE_COST, Patience, search};
use super::space::Space;

/// Where a 95% interval ends: half the 95th percentile of χ² with one degree of freedom.
pub const RISE_AT_LIMIT: f64 = 1.920_729_410_347_062;
/// The 97.5th percentile of the normal distribution, and the height of [`RISE_AT_LIMIT`].
pub(super) const HEIGHT_AT_LIMIT: f64 = 1.959_963_984_540_054;
/// A rough search may have ended this far above the floor of its valley.
pub(super) const ROUGH_END: f64 = 0.5;
/// The shares of the way between two ends at which the cost is judged.
const SOUNDINGS: [f64; 3] = [0.5, 0.25, 0.75];

/// Unlike the rise of the cost, this grows in a straight line where the likelihood is a bell.
pub(super) fn height(rise: f64) -> f64 {
    (2.0 * rise.max(0.0)).sqrt()
}

/// How far from a point within the limit towards one beyond it the limit lies, on the line through their heights.
pub(super) fn share_to_limit(inner_rise: f64, outer_rise: f64) -> f64 {
    (HEIGHT_AT_LIMIT - height(inner_rise)) / (height(outer_rise) - height(inner_rise))
}

/// Whether the cost passes `ridge` on the straight way, or the model cannot be solved there.
fn is_parted(space: &Space, one: &[f64], other: &[f64], ridge: f64, monitor: &mut Monitor) -> bool {
    for share in SOUNDINGS {
        let mut values = one.to_vec();
        for at in space.varies.iter().positions(|&varies| varies) {
            let place = (1.0 - share) * space.place(at, one[at]) + share * space.place(at, other[at]);
            values[at] = if one[at] == other[at] { one[at] } else { space.value(at, place) };
        }
        match space.judge(&values, monitor) {
            Ok(judged) if judged.cost <= ridge => {}
            Err(Failure::Cancelled) => return false,
            _ => return true,
        }
    }
    false
}

/// The floor of each valley that is deep enough for an interval, apart from that of `best`. `ends` ascend.
pub(super) fn other_valleys(
    space: &Space,
    best: &Evaluation,
    ends: &[&Evaluation],
    monitor: &mut Monitor,
) -> Vec<Evaluation> {
    let mut floors: Vec<Evaluation> = Vec::new();
    for &end in ends.iter().take_while(|end| end.cost < best.cost + RISE_AT_LIMIT + ROUGH_END) {
        let is_apart =
            |floor: &Evaluation| is_parted(space, &floor.values, &end.values, end.cost + NOTABLE_COST, monitor);
        if [best].into_iter().chain(&floors).all(is_apart) {
            let finer = search(space, &end.values, Patience::CAREFUL, monitor);
            floors.push(finer.map_or_else(|_| end.clone(), |finer| finer.evaluation));
        }
    }
    floors.retain(|floor| floor.cost < best.cost + RISE_AT_LIMIT);
    floors
}

/// The best of the ends that fit about as well as the first, with much worse fits on the way between. `ends` ascend.
pub fn rival<'e>(space: &Space, ends: &[&'e Evaluation], monitor: &mut Monitor) -> Option<&'e Evaluation> {
    let (best, others) = ends.split_first()?;
    let limit = best.cost + RISE_AT_LIMIT;
    let mut deep = others.iter().copied().take_while(|end| end.cost < limit);
    deep.find(|end| is_parted(space, &best.values, &end.values, limit, monitor))
}
