//! The speeds at the stages of a step, and the polynomial that they give for the time within it.

use bcsl_base::vectors::LANES;

use super::tableau::{END, HIGH_TERMS, STAGES, Weights};

/// The numbers of a few species, which the processor works on at once.
type Lanes = [f64; LANES];

pub const DEGREE: usize = 7;

/// A number for each species, and zeros to fill the last lanes.
#[derive(Clone)]
pub struct Padded {
    lanes: Vec<Lanes>,
    species: usize,
}

impl Padded {
    pub fn new(species: usize) -> Padded {
        Padded { lanes: vec![[0.0; LANES]; species.div_ceil(LANES)], species }
    }

    pub fn values(&self) -> &[f64] {
        &self.lanes.as_flattened()[..self.species]
    }

    pub fn values_mut(&mut self) -> &mut [f64] {
        &mut self.lanes.as_flattened_mut()[..self.species]
    }
}

pub struct Stages {
    /// For each few species: their speeds at each stage.
    speeds: Vec<[Lanes; STAGES]>,
}

#[inline(always)]
fn weighted(speeds: &[Lanes; STAGES], weights: Weights, step: f64) -> Lanes {
    let mut sum = [0.0; LANES];
    for &(stage, weight) in weights {
        let speeds = &speeds[stage % STAGES];
        sum = std::array::from_fn(|lane| sum[lane] + weight * speeds[lane]);
    }
    sum.map(|sum| step * sum)
}

impl Stages {
    pub fn new(species: usize) -> Stages {
        Stages { speeds: vec![[[0.0; LANES]; STAGES]; species.div_ceil(LANES)] }
    }

    #[inline]
    pub fn set(&mut self, stage: usize, speeds: &Padded) {
        for (all, speeds) in self.speeds.iter_mut().zip(&speeds.lanes) {
            all[stage] = *speeds;
        }
    }

    /// The end of one step is the start of the next.
    pub fn go_on(&mut self) {
        for all in &mut self.speeds {
            all[0] = all[END];
        }
    }

    /// By how much these speeds change each amount in a step.
    #[inline]
    pub fn change(&self, weights: Weights, step: f64, changes: &mut Padded) {
        for (speeds, change) in self.speeds.iter().zip(&mut changes.lanes) {
            *change = weighted(speeds, weights, step);
        }
    }

    /// Where they lead from the start.
    #[inline]
    pub fn lead(&self, start: &Padded, weights: Weights, step: f64, amounts: &mut Padded) {
        for ((speeds, start), amounts) in self.speeds.iter().zip(&start.lanes).zip(&mut amounts.lanes) {
            let change = weighted(speeds, weights, step);
            *amounts = std::array::from_fn(|lane| start[lane] + change[lane]);
        }
    }
}

/// At the share x of a step, the amounts are t₀ + x(t₁ + (1 − x)(t₂ + x(t₃ + …))). The term tₖ is about the k-th of
/// their Taylor series.
pub struct Polynomial {
    /// For each few species.
    terms: Vec<[Lanes; DEGREE + 1]>,
}

impl Polynomial {
    pub fn new(species: usize) -> Polynomial {
        Polynomial { terms: vec![[[0.0; LANES]; DEGREE + 1]; species.div_ceil(LANES)] }
    }

    /// Through both ends of a step, with the right slopes there.
    pub fn fit(&mut self, stages: &Stages, [start, end]: [&Padded; 2], step: f64) {
        for (terms, speeds, start, end) in itertools::izip!(&mut self.terms, &stages.speeds, &start.lanes, &end.lanes) {
            let change: Lanes = std::array::from_fn(|lane| end[lane] - start[lane]);
            terms[0] = *start;
            terms[1] = change;
            terms[2] = std::array::from_fn(|lane| step * speeds[0][lane] - change[lane]);
            terms[3] = std::array::from_fn(|lane| change[lane] - step * speeds[END][lane] - terms[2][lane]);
            for (term, weights) in terms[4..].iter_mut().zip(HIGH_TERMS) {
                *term = weighted(speeds, weights, step);
            }
        }
    }

    pub fn evaluate(&self, share: f64, amounts: &mut [f64]) {
        let factors = [share, 1.0 - share];
        for (terms, amounts) in self.terms.iter().zip(amounts.chunks_mut(LANES)) {
            let mut sum = terms[DEGREE];
            for degree in (0..DEGREE).rev() {
                sum = std::array::from_fn(|lane| terms[degree][lane] + factors[degree % 2] * sum[lane]);
            }
            for (amount, sum) in amounts.iter_mut().zip(sum) {
                *amount = sum;
            }
        }
    }

    /// The largest of any species, as a share of its tolerance.
    pub fn size_of_term(&self, degree: usize, weights: &[f64]) -> f64 {
        let values = self.terms.iter().flat_map(|terms| terms[degree]);
        values.zip(weights).fold(0.0, |largest, (value, weight)| (value * weight).abs().max(largest))
    }
}
