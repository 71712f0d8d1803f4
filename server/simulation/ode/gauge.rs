//! The peak and the area of each series, from the solution itself and not from its samples.

use crate::options::Response;

/// Of the area of a step, at the largest value so far.
const TOLERANCE: f64 = 1e-7;
/// A step is halved at most this often, which is needed only where a series jumps.
const MOST_HALVINGS: u32 = 24;
/// For each step. Rounding errors in a series would otherwise have it halved everywhere.
const MOST_PIECES: usize = 400;
/// A peak that would be higher by less than this share is not worth a look.
const LEAST_GAIN: f64 = 1e-12;

/// Fills in the value of each series at a time.
pub type RowAt<'a> = dyn FnMut(f64, &mut Vec<f64>) + 'a;

pub struct Gauge {
    response: Response,
    peaks: Vec<f64>,
    areas: Vec<f64>,
    sizes: Vec<f64>,
}

impl Gauge {
    pub fn new(response: Response, series: usize) -> Gauge {
        Gauge { response, peaks: vec![f64::NAN; series], areas: vec![0.0; series], sizes: vec![0.0; series] }
    }

    fn look(&mut self, time: f64, row_at: &mut RowAt) -> Vec<f64> {
        let mut row = Vec::new();
        row_at(time, &mut row);
        for (peak, size, value) in itertools::izip!(&mut self.peaks, &mut self.sizes, &row) {
            *peak = peak.max(*value);
            *size = size.max(value.abs());
        }
        row
    }

    /// Takes in one step, by Simpson's rule on pieces that are halved until that makes no difference.
    pub fn take(&mut self, [start, end]: [f64; 2], row_at: &mut RowAt) {
        if self.response == Response::End {
            return;
        }
        let rows = [start, start.midpoint(end), end].map(|time| self.look(time, row_at));
        let mut pending = std::collections::VecDeque::from([([start, end], rows, 0)]);
        let mut pieces = 0;
        while let Some(([from, to], [first, middle, last], halvings)) = pending.pop_front() {
            let width = to - from;
            let [second, fourth] = [0.25, 0.75].map(|share| self.look(from + share * width, row_at));
            let five = |at: usize| [first[at], second[at], middle[at], fourth[at], last[at]];
            let error = |[a, b, c, d, e]: [f64; 5]| (a - 4.0 * b + 6.0 * c - 4.0 * d + e).abs() * width / 12.0;
            let is_rough = (0..first.len()).any(|at| error(five(at)) > TOLERANCE * self.sizes[at] * (end - start));
            pieces += 1;
            if is_rough && halvings < MOST_HALVINGS && pieces < MOST_PIECES {
                let half = from.midpoint(to);
                pending.push_back(([from, half], [first, second, middle.clone()], halvings + 1));
                pending.push_back(([half, to], [middle, fourth, last], halvings + 1));
                continue;
            }
            for at in 0..first.len() {
                let [a, b, c, d, e] = five(at);
                self.areas[at] += width * (7.0 * (a + e) + 32.0 * (b + d) + 12.0 * c) / 90.0;
                if self.response == Response::Peak {
                    self.climb(at, [from, to], five(at), row_at);
                }
            }
        }
    }

    /// Looks at the top of the parabola through the highest of five values, if that might be the peak.
    fn climb(&mut self, series: usize, [from, to]: [f64; 2], values: [f64; 5], row_at: &mut RowAt) {
        let highest = (0..5).max_by(|&a, &b| values[a].total_cmp(&values[b])).unwrap_or(2).clamp(1, 3);
        let [before, here, after] = std::array::from_fn(|place| values[highest - 1 + place]);
        let slope = (after - before) / 2.0;
        let bend = 2.0 * here - before - after;
        let offset = slope / bend;
        let top = here + slope * slope / bend / 2.0;
        if bend > 0.0 && offset.abs() < 1.0 && top > self.peaks[series] + LEAST_GAIN * self.sizes[series] {
            self.look(from + (highest as f64 + offset) * (to - from) / 4.0, row_at);
        }
    }

    /// `last` has the values at the end.
    pub fn results(mut self, last: Vec<f64>) -> Vec<f64> {
        for (peak, value) in self.peaks.iter_mut().zip(&last) {
            *peak = peak.max(*value);
        }
        match self.response {
            Response::End => last,
            Response::Peak => self.peaks,
            Response::Area => self.areas,
        }
    }
}
