//! Fits within the limit that no slope need lead to: where other starts ended, and the best one with a parameter moved far.

use bcsl_base::threads::Monitor;
use itertools::Itertools;

use crate::likelihood::Evaluation;
use crate::space::Space;
use crate::valleys::RISE_AT_LIMIT;

/// Each costs a run of the model for each band.
const MOST_ENDS: usize = 20;
/// Across the usual range, that is one for each factor of ten.
const STEPS_ACROSS_RANGE: usize = 6;

/// The values of each. `ends` ascend.
pub fn scouts(space: &Space, best: &Evaluation, ends: &[&Evaluation], monitor: &mut Monitor) -> Vec<Vec<f64>> {
    let limit = best.cost + RISE_AT_LIMIT;
    let deep = ends.iter().take_while(|end| end.cost < limit).take(MOST_ENDS);
    let mut tried = deep.map(|end| end.values.clone()).collect_vec();
    for parameter in of_model(space) {
        let [low, high] = space.places_of_bounds(parameter);
        for step in (0..=STEPS_ACROSS_RANGE).filter(|_| (high - low).is_finite()) {
            let mut values = best.values.clone();
            values[parameter] = space.value(parameter, low + (high - low) * step as f64 / STEPS_ACROSS_RANGE as f64);
            tried.push(values);
        }
    }
    let mut fits = |values: &Vec<f64>| space.judge(values, monitor).is_ok_and(|judged| judged.cost < limit);
    tried.retain(&mut fits);
    // With `mass(p + q)`, the curve stays on its plateau until both are low.
    let loose = at_bounds(space, &tried);
    for end in (0..2).filter(|_| loose.len() > 1) {
        let mut values = best.values.clone();
        for &parameter in loose.iter().filter(|&&parameter| space.bounds[parameter][end].is_finite()) {
            values[parameter] = space.bounds[parameter][end];
        }
        tried.extend(Some(values).filter(&mut fits));
    }
    tried
}

fn of_model(space: &Space) -> impl Iterator<Item = usize> {
    (0..space.varies.len()).filter(|&parameter| space.varies[parameter] && space.problem.enters_model[parameter])
}

/// The model's parameters that some scout has at an end of their range.
pub fn at_bounds(space: &Space, scouts: &[Vec<f64>]) -> Vec<usize> {
    let is_at_bound = |at: usize| scouts.iter().any(|values| space.bound_at(at, values[at]).is_some());
    of_model(space).filter(|&parameter| is_at_bound(parameter)).collect()
}
