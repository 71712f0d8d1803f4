//! The last few points of a solution, as a polynomial: the newest amounts and their backward differences.
//!
//! With equal steps h and the amounts y₀ (the newest), y₁, y₂, the rows are y₀, y₀ − y₁, and (y₀ − y₁) − (y₁ − y₂).
//! Their sum is the polynomial one step ahead. To change h, the same polynomial is sampled anew.

pub const HIGHEST_ORDER: usize = 5;

pub struct History {
    /// Two more than the order needs, from which the errors of its neighbours are estimated.
    rows: [Vec<f64>; HIGHEST_ORDER + 3],
    pub order: usize,
    pub step: f64,
}

/// The weight of each row in the polynomial, so many steps from the newest point.
fn weights(steps: f64) -> [f64; HIGHEST_ORDER + 1] {
    let mut weights = [1.0; HIGHEST_ORDER + 1];
    for row in 1..=HIGHEST_ORDER {
        weights[row] = weights[row - 1] * (steps + (row - 1) as f64) / row as f64;
    }
    weights
}

impl History {
    pub fn new(amounts: &[f64]) -> History {
        let mut rows: [Vec<f64>; _] = std::array::from_fn(|_| vec![0.0; amounts.len()]);
        rows[0].copy_from_slice(amounts);
        History { rows, order: 1, step: 1.0 }
    }

    pub fn row(&self, row: usize) -> &[f64] {
        &self.rows[row]
    }

    /// Changing an amount moves its whole polynomial.
    pub fn newest(&mut self) -> &mut [f64] {
        &mut self.rows[0]
    }

    /// Forgets all but the newest point, and goes on from there in a straight line.
    pub fn restart(&mut self, speeds: &[f64], step: f64) {
        for row in &mut self.rows[2..] {
            row.fill(0.0);
        }
        for (difference, speed) in self.rows[1].iter_mut().zip(speeds) {
            *difference = step * speed;
        }
        self.order = 1;
        self.step = step;
    }

    /// Of the highest order, from the amounts at each offset from the newest point.
    pub fn sample(&mut self, step: f64, amounts_at: impl Fn(f64, &mut [f64])) {
        for (point, row) in self.rows.iter_mut().enumerate().skip(1) {
            if point <= HIGHEST_ORDER { amounts_at(-(point as f64) * step, row) } else { row.fill(0.0) }
        }
        for level in 1..=HIGHEST_ORDER {
            for point in (level..=HIGHEST_ORDER).rev() {
                let (newer, older) = self.rows.split_at_mut(point);
                for (older, newer) in older[0].iter_mut().zip(&newer[point - 1]) {
                    *older = newer - *older;
                }
            }
        }
        self.order = HIGHEST_ORDER;
        self.step = step;
    }

    /// `offset` is the time less that of the newest point.
    pub fn interpolate(&self, offset: f64, amounts: &mut [f64]) {
        let weights = weights(offset / self.step);
        match self.order {
            1 => self.combine::<2>(&weights, amounts),
            2 => self.combine::<3>(&weights, amounts),
            3 => self.combine::<4>(&weights, amounts),
            4 => self.combine::<5>(&weights, amounts),
            _ => self.combine::<6>(&weights, amounts),
        }
    }

    /// In one pass, since most models have so few species that starting a loop costs more than running it.
    #[inline(always)]
    fn combine<const ROWS: usize>(&self, weights: &[f64], sum: &mut [f64]) {
        let rows: [(f64, &[f64]); ROWS] = std::array::from_fn(|row| (weights[row], &self.rows[row][..sum.len()]));
        for (at, sum) in sum.iter_mut().enumerate() {
            // The smallest first, which rounds least.
            *sum = rows.iter().rev().fold(0.0, |sum, (weight, row)| sum + weight * row[at]);
        }
    }

    /// The polynomial one step ahead, and in the same pass the sum of the rows under these weights.
    #[inline(always)]
    pub fn predict(&self, prediction: &mut [f64], weights: &[f64], sum: &mut [f64]) {
        match self.order {
            1 => self.predict_from::<2>(prediction, weights, sum),
            2 => self.predict_from::<3>(prediction, weights, sum),
            3 => self.predict_from::<4>(prediction, weights, sum),
            4 => self.predict_from::<5>(prediction, weights, sum),
            _ => self.predict_from::<6>(prediction, weights, sum),
        }
    }

    #[inline(always)]
    fn predict_from<const ROWS: usize>(&self, prediction: &mut [f64], weights: &[f64], sum: &mut [f64]) {
        let rows: [(f64, &[f64]); ROWS] = std::array::from_fn(|row| (weights[row], &self.rows[row][..sum.len()]));
        for (at, (prediction, sum)) in prediction.iter_mut().zip(sum).enumerate() {
            *prediction = rows.iter().rev().fold(0.0, |sum, (_, row)| sum + row[at]);
            *sum = rows.iter().rev().fold(0.0, |sum, (weight, row)| sum + weight * row[at]);
        }
    }

    #[inline(always)]
    pub fn set_step(&mut self, step: f64) {
        // The polynomial at the new points, then differences of those, each as a mixture of the old rows.
        let mut mixtures: [_; HIGHEST_ORDER + 1] =
            std::array::from_fn(|point| weights(-(point as f64) * step / self.step));
        for level in 1..=self.order {
            for point in (level..=self.order).rev() {
                mixtures[point] = std::array::from_fn(|row| mixtures[point - 1][row] - mixtures[point][row]);
            }
        }
        // A difference of some level rests only on the rows from that level up.
        for (level, mixture) in mixtures.iter().enumerate().take(self.order + 1).skip(1) {
            let (lower, higher) = self.rows.split_at_mut(level + 1);
            let stretch = (step / self.step).powi(level as i32);
            for value in &mut lower[level] {
                *value *= stretch;
            }
            for (row, weight) in higher.iter().zip(&mixture[level + 1..=self.order]) {
                for (value, other) in lower[level].iter_mut().zip(row) {
                    *value += weight * other;
                }
            }
        }
        self.step = step;
    }

    /// Adds the point one step ahead, which lies `correction` off the polynomial.
    #[inline(always)]
    pub fn push(&mut self, correction: &[f64]) {
        match self.order {
            1 => self.push_onto::<2>(correction),
            2 => self.push_onto::<3>(correction),
            3 => self.push_onto::<4>(correction),
            4 => self.push_onto::<5>(correction),
            _ => self.push_onto::<6>(correction),
        }
    }

    #[inline(always)]
    fn push_onto<const ROWS: usize>(&mut self, correction: &[f64]) {
        let mut rows = self.rows.each_mut().map(|row| &mut row[..correction.len()]);
        for (at, &correction) in correction.iter().enumerate() {
            rows[ROWS + 1][at] = correction - std::mem::replace(&mut rows[ROWS][at], correction);
            let mut above = correction;
            for row in rows[..ROWS].iter_mut().rev() {
                above += row[at];
                row[at] = above;
            }
        }
    }
}
