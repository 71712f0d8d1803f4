//! How unlikely the measurements are under some values of the parameters, and how that changes with each.
//!
//! A measurement m with the simulated value y and the noise's width σ lies r = (h(y) − h(m))/σ widths off, on the scale h
//! of its observable. It costs r²/2 + ln σ under normal noise, and |r| + ln σ under Laplace's, each plus a constant.

use std::f64::consts::PI;

use bcsl_base::threads::Monitor;
use bcsl_model::design::{Distribution, Expression, Input, Measurement, laplace, normal};
use bcsl_simulation::{self as simulation, Obstacle, Readings};
use nalgebra::DMatrix;

use super::problem::{Problem, Runs};

#[derive(Clone, Copy)]
pub struct Wanted<'a> {
    /// By parameter: whether derivatives by it are wanted. It is empty if none are.
    pub varies: &'a [bool],
    /// By parameter: whether it is a width that is to get its best value. It is empty if none is.
    pub settles: &'a [bool],
    pub solver: &'a simulation::Options,
}

pub enum Failure {
    Solver {
        experiment: usize,
        obstacle: Obstacle,
    },
    /// The likelihood of this measurement is no number.
    Measurement {
        measurement: usize,
        simulated: f64,
        width: f64,
    },
    Cancelled,
}

#[derive(Clone)]
pub struct Evaluation {
    /// With the widths that were settled.
    pub values: Vec<f64>,
    /// By measurement: the simulated value, and the width of its noise.
    pub points: Vec<[f64; 2]>,
    pub nllh: f64,
    pub chi2: f64,
    /// With the priors.
    pub cost: f64,
    /// Of `nllh`, by each parameter on its own scale. These two are empty unless they were wanted.
    pub slopes: Vec<f64>,
    /// Of `nllh`, from first derivatives alone, as Gauss and Newton have it.
    pub curvature: DMatrix<f64>,
}

/// The derivatives of one number by the few parameters that it rests on.
struct Sparse {
    rates: Vec<f64>,
    touched: Vec<usize>,
    is_touched: Vec<bool>,
}

impl Sparse {
    fn new(parameters: usize) -> Sparse {
        Sparse { rates: vec![0.0; parameters], touched: Vec::new(), is_touched: vec![false; parameters] }
    }

    fn add(&mut self, parameter: usize, rate: f64) {
        self.rates[parameter] += rate;
        if !std::mem::replace(&mut self.is_touched[parameter], true) {
            self.touched.push(parameter);
        }
    }

    /// Adds it to the slopes and its square to the curvature, each with a weight, and empties it.
    fn spend(&mut self, [_, slope, curvature]: [f64; 3], evaluation: &mut Evaluation) {
        self.touched.sort_unstable();
        for (place, &one) in self.touched.iter().enumerate() {
            evaluation.slopes[one] += slope * self.rates[one];
            let (weight, mut column) = (curvature * self.rates[one], evaluation.curvature.column_mut(one));
            for &other in &self.touched[place..] {
                column[other] += weight * self.rates[other];
            }
        }
        for parameter in self.touched.drain(..) {
            (self.rates[parameter], self.is_touched[parameter]) = (0.0, false);
        }
    }
}

impl Problem {
    pub fn evaluate(&self, values: &[f64], wanted: Wanted, monitor: &mut Monitor) -> Result<Evaluation, Failure> {
        let (mut runs, mut all) = (Runs::new(self, values, wanted.varies, wanted.solver), Vec::new());
        for (experiment, times) in self.times.iter().enumerate() {
            let readings = runs.read(experiment, times, &mut |_| monitor(100 * experiment / self.times.len()));
            match readings.obstacle {
                Some(obstacle) => return Err(Failure::Solver { experiment, obstacle }),
                None if readings.is_cancelled => return Err(Failure::Cancelled),
                None => all.push(readings),
            }
        }
        let (size, mut steps) = (wanted.varies.len(), Vec::new());
        let mut evaluation = Evaluation {
            values: values.to_vec(),
            points: Vec::new(),
            nllh: 0.0,
            chi2: 0.0,
            cost: 0.0,
            slopes: vec![0.0; size],
            curvature: DMatrix::zeros(size, size),
        };
        for (at, measurement) in self.design.measurements.iter().enumerate() {
            let observable = &self.design.observables[measurement.observable];
            let formulas = [&observable.value, &observable.noise];
            evaluation.points.push(formulas.map(|formula| self.work_out(formula, at, &all, values, &mut steps)));
        }
        self.settle_widths(wanted.settles, &mut evaluation);
        self.add_up(&all, wanted.varies, &mut evaluation)?;
        let penalties =
            self.design.parameters.iter().zip(&evaluation.values).map(|(own, &value)| own.penalty(value)[0]);
        evaluation.cost = evaluation.nllh + penalties.sum::<f64>();
        Ok(evaluation)
    }

    fn work_out(&self, formula: &Expression, at: usize, all: &[Readings], values: &[f64], steps: &mut Vec<f64>) -> f64 {
        let measurement = &self.design.measurements[at];
        let series = &all[measurement.experiment].readings[self.moments[at]].values;
        formula.evaluate(|input| measurement.input(input, measurement.time, series, values), steps)
    }

    /// On the observable's scale.
    fn residual(&self, measurement: &Measurement, simulated: f64) -> f64 {
        let scale = self.design.observables[measurement.observable].scale;
        scale.place(simulated) - scale.place(measurement.value)
    }

    /// The likeliest width is the root of the mean square of the residuals, or under Laplace's noise their mean size.
    fn settle_widths(&self, settles: &[bool], evaluation: &mut Evaluation) {
        let settled = |at: usize| self.widths[at].filter(|&parameter| settles.get(parameter) == Some(&true));
        let mut sums = vec![(0.0, 0.0, 1.0); settles.len()];
        for (at, measurement) in self.design.measurements.iter().enumerate() {
            let Some(parameter) = settled(at) else { continue };
            let is_normal = self.design.observables[measurement.observable].distribution == Distribution::Normal;
            let (size, (sum, count, _)) = (self.residual(measurement, evaluation.points[at][0]).abs(), sums[parameter]);
            sums[parameter] =
                if is_normal { (sum + size * size, count + 1.0, 0.5) } else { (sum + size, count + 1.0, 1.0) };
        }
        for (parameter, &(sum, count, root)) in sums.iter().enumerate().filter(|(_, (_, count, _))| *count > 0.0) {
            let [low, high] = self.design.parameters[parameter].bounds;
            evaluation.values[parameter] = f64::powf(sum / count, root).max(low).max(f64::MIN_POSITIVE).min(high);
        }
        for (at, [_, width]) in evaluation.points.iter_mut().enumerate() {
            *width = settled(at).map_or(*width, |parameter| evaluation.values[parameter]);
        }
    }

    fn add_up(&self, all: &[Readings], varies: &[bool], evaluation: &mut Evaluation) -> Result<(), Failure> {
        let (mut distance_rates, mut width_rates) = (Sparse::new(varies.len()), Sparse::new(varies.len()));
        let (values, mut steps, mut slopes) = (evaluation.values.clone(), Vec::new(), Vec::new());
        for (at, measurement) in self.design.measurements.iter().enumerate() {
            let (observable, [simulated, width]) =
                (&self.design.observables[measurement.observable], evaluation.points[at]);
            let distance = self.residual(measurement, simulated) / width;
            let (cost, spread) = match observable.distribution {
                Distribution::Normal => (normal(distance), (2.0 * PI).sqrt()),
                Distribution::Laplace => (laplace(distance), 2.0),
            };
            evaluation.nllh += cost[0] + (spread * width * observable.scale.stretch(measurement.value)).ln();
            evaluation.chi2 += distance * distance;
            if !evaluation.nllh.is_finite() {
                return Err(Failure::Measurement { measurement: at, simulated, width });
            } else if varies.is_empty() {
                continue;
            }
            let mut differentiate = |formula: &Expression, weight: f64, rates: &mut Sparse| {
                self.work_out(formula, at, all, &values, &mut steps);
                formula.differentiate(&steps, &mut slopes, |input, slope| {
                    if let Input::Series(series) = input {
                        let Readings { readings, directions, .. } = &all[measurement.experiment];
                        let tangent = directions.iter().zip(readings[self.moments[at]].tangents.row(series));
                        for (&parameter, rate) in tangent.filter(|(_, rate)| **rate != 0.0) {
                            rates.add(parameter, weight * slope * rate);
                        }
                    } else if let Some(parameter) = measurement.parameter(input).filter(|&own| varies[own]) {
                        rates.add(
                            parameter,
                            weight * slope * self.design.parameters[parameter].scale.stretch(values[parameter]),
                        );
                    }
                });
            };
            differentiate(&observable.value, 1.0 / (observable.scale.stretch(simulated) * width), &mut distance_rates);
            differentiate(&observable.noise, 1.0 / width, &mut width_rates);
            for &parameter in &width_rates.touched {
                distance_rates.add(parameter, -distance * width_rates.rates[parameter]);
            }
            distance_rates.spend(cost, evaluation);
            // ln σ has no curvature of this kind. But r² has twice what its own gives it, where r² is 1 on average.
            width_rates.spend([0.0, 1.0, 1.0], evaluation);
        }
        evaluation.curvature.fill_upper_triangle_with_lower_triangle();
        Ok(())
    }

    /// What a measurement would have been at other times, as far as the model can be followed.
    pub fn curve(&self, values: &[f64], like: &Measurement, times: &[f64]) -> Vec<f64> {
        let readings = Runs::new(self, values, &[], &self.solver).read(like.experiment, times, &mut |_| true).readings;
        let (formula, mut steps) = (&self.design.observables[like.observable].value, Vec::new());
        let value = |(at, &time): (usize, &f64)| match readings.get(at) {
            Some(own) => formula.evaluate(|input| like.input(input, time, &own.values, values), &mut steps),
            None => f64::NAN,
        };
        times.iter().enumerate().map(value).collect()
    }
}
