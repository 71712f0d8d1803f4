//! How unlikely the measurements are under some values of the parameters, and how that changes with each.
//!
//! A measurement m with the simulated value y and the noise's width σ lies r = (h(y) − h(m))/σ widths off, on the scale h
//! of its observable. It costs r²/2 + ln σ under normal noise, and |r| + ln σ under Laplace's, each plus a constant.

use std::f64::consts::PI;

use bcsl_base::threads::Monitor;
use bcsl_equations::design::{Distribution, Expression, Input, Measurement, laplace, normal};
use bcsl_simulation::{Obstacle, Options, Readings};
use nalgebra::DMatrix;

use super::detection::below_limit;
use super::problem::{Problem, Runs};
use super::protocols::{Protocol, Sample};

#[derive(Clone, Copy)]
pub struct Wanted<'a> {
    /// By parameter: whether derivatives by it are wanted. It is empty if none are.
    pub varies: &'a [bool],
    /// By parameter: whether it is a width that is to get its best value. It is empty if none is.
    pub settles: &'a [bool],
    pub solver: &'a Options,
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
    /// A slope of the cost is no finite number, so that a search has no way to go.
    NoSlopes,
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
    /// Of `nllh`, by each parameter on its own scale. These two end with the last that was wanted.
    pub slopes: Vec<f64>,
    /// Of `nllh`, from first derivatives alone, as Gauss and Newton have it. A rough search passes both through
    /// `Readout::follow`.
    pub curvature: DMatrix<f64>,
}

/// The derivatives of one number by the few parameters that it depends on.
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
    fn spend(&mut self, slope: f64, curvature: f64, evaluation: &mut Evaluation) {
        self.touched.sort_unstable();
        for (place, &one) in self.touched.iter().enumerate() {
            evaluation.slopes[one] += slope * self.rates[one];
            let weight = curvature * self.rates[one];
            let mut column = evaluation.curvature.column_mut(one);
            for &other in &self.touched[place..] {
                column[other] += weight * self.rates[other];
            }
        }
        for parameter in self.touched.drain(..) {
            self.rates[parameter] = 0.0;
            self.is_touched[parameter] = false;
        }
    }
}

/// The residuals of the measurements that share a width.
#[derive(Clone, Copy, Default)]
struct Scatter {
    /// Of their squares under normal noise, and of their sizes under Laplace's.
    sum: f64,
    count: usize,
    /// The power that turns the mean of that sum into a width.
    exponent: f64,
}

impl Problem {
    pub fn evaluate(&self, values: &[f64], wanted: Wanted, monitor: &mut Monitor) -> Result<Evaluation, Failure> {
        self.assess(&self.run_experiments(values, wanted, monitor)?, values, wanted)
    }

    /// Compares the readings of each protocol with the measurements.
    pub(super) fn assess(&self, all: &[Readings], values: &[f64], wanted: Wanted) -> Result<Evaluation, Failure> {
        // A table may bring thousands of deviations, which come last and follow from the residuals.
        let size = wanted.varies.iter().rposition(|&varies| varies).map_or(0, |last| last + 1);
        let mut steps = Vec::new();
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
            evaluation.points.push(formulas.map(|formula| self.work_out(formula, at, all, values, &mut steps)));
        }
        self.settle_widths(wanted.settles, &mut evaluation);
        self.add_up(all, &wanted.varies[..size], &mut evaluation)?;
        let parameters = self.design.parameters.iter().zip(&evaluation.values);
        let penalties = parameters.map(|(parameter, &value)| parameter.penalty(value)[0]);
        evaluation.cost = evaluation.nllh + penalties.sum::<f64>();
        Ok(evaluation)
    }

    pub(super) fn run_experiments(
        &self,
        values: &[f64],
        wanted: Wanted,
        monitor: &mut Monitor,
    ) -> Result<Vec<Readings>, Failure> {
        let mut runs = Runs::new(self, values, wanted.varies, wanted.solver);
        let mut all = Vec::new();
        for (at, &Protocol { experiment, ref times }) in self.protocols.iter().enumerate() {
            let readings = runs.read(experiment, times, &mut |_| monitor(100 * at / self.protocols.len()));
            match readings.obstacle {
                Some(obstacle) => return Err(Failure::Solver { experiment, obstacle }),
                None if readings.is_cancelled => return Err(Failure::Cancelled),
                None => all.push(readings),
            }
        }
        Ok(all)
    }

    fn work_out(&self, formula: &Expression, at: usize, all: &[Readings], values: &[f64], steps: &mut Vec<f64>) -> f64 {
        let measurement = &self.design.measurements[at];
        let Sample { protocol, moment } = self.samples[at];
        let series = &all[protocol].readings[moment].values;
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
        let mut scatters = vec![Scatter::default(); settles.len()];
        for (at, measurement) in self.design.measurements.iter().enumerate() {
            let Some(parameter) = settled(at) else { continue };
            let is_normal = self.design.observables[measurement.observable].distribution == Distribution::Normal;
            let [simulated, _] = evaluation.points[at];
            let size = self.residual(measurement, simulated).abs();
            let scatter = &mut scatters[parameter];
            scatter.sum += if is_normal { size * size } else { size };
            scatter.count += 1;
            scatter.exponent = if is_normal { 0.5 } else { 1.0 };
        }
        for (parameter, scatter) in scatters.iter().enumerate().filter(|(_, scatter)| scatter.count > 0) {
            let [low, high] = self.design.parameters[parameter].bounds;
            let width = (scatter.sum / scatter.count as f64).powf(scatter.exponent);
            evaluation.values[parameter] = width.max(low).max(f64::MIN_POSITIVE).min(high);
        }
        for (at, [_, width]) in evaluation.points.iter_mut().enumerate() {
            *width = settled(at).map_or(*width, |parameter| evaluation.values[parameter]);
        }
    }

    fn add_up(&self, all: &[Readings], varies: &[bool], evaluation: &mut Evaluation) -> Result<(), Failure> {
        let mut distance_rates = Sparse::new(varies.len());
        let mut width_rates = Sparse::new(varies.len());
        let values = evaluation.values.clone();
        let mut steps = Vec::new();
        let mut slopes = Vec::new();
        for (at, measurement) in self.design.measurements.iter().enumerate() {
            let observable = &self.design.observables[measurement.observable];
            let [simulated, width] = evaluation.points[at];
            let distance = self.residual(measurement, simulated) / width;
            let ([cost, slope, curvature], area) = match observable.distribution {
                _ if measurement.is_limit => (below_limit(distance), f64::NAN),
                Distribution::Normal => (normal(distance), (2.0 * PI).sqrt()),
                Distribution::Laplace => (laplace(distance), 2.0),
            };
            if measurement.is_limit {
                evaluation.nllh += cost;
            } else {
                evaluation.nllh += cost + (area * width * observable.scale.stretch(measurement.value)).ln();
                evaluation.chi2 += distance * distance;
            }
            if !evaluation.nllh.is_finite() {
                return Err(Failure::Measurement { measurement: at, simulated, width });
            }
            // Under a logarithm, a simulated 0 is certainly below any limit, and has no slope.
            if varies.is_empty() || distance == f64::NEG_INFINITY {
                continue;
            }
            let mut differentiate = |formula: &Expression, weight: f64, rates: &mut Sparse| {
                self.work_out(formula, at, all, &values, &mut steps);
                formula.differentiate(&steps, &mut slopes, |input, slope| {
                    if let Input::Series(series) = input {
                        let Sample { protocol, moment } = self.samples[at];
                        let Readings { readings, directions, .. } = &all[protocol];
                        let tangent = directions.iter().zip(readings[moment].tangents.row(series));
                        for (&parameter, rate) in tangent.filter(|(_, rate)| **rate != 0.0) {
                            rates.add(parameter, weight * slope * rate);
                        }
                    } else if let Some(parameter) = measurement.parameter(input)
                        && varies.get(parameter) == Some(&true)
                    {
                        let stretch = self.design.parameters[parameter].scale.stretch(values[parameter]);
                        rates.add(parameter, weight * slope * stretch);
                    }
                });
            };
            differentiate(&observable.value, 1.0 / (observable.scale.stretch(simulated) * width), &mut distance_rates);
            differentiate(&observable.noise, 1.0 / width, &mut width_rates);
            for &parameter in &width_rates.touched {
                distance_rates.add(parameter, -distance * width_rates.rates[parameter]);
            }
            distance_rates.spend(slope, curvature, evaluation);
            // The slope of the term ln σ. The curvature by ln σ is 2 on average, of which the line above gave half.
            let weight = f64::from(!measurement.is_limit);
            width_rates.spend(weight, weight, evaluation);
        }
        evaluation.curvature.fill_upper_triangle_with_lower_triangle();
        Ok(())
    }

    /// What a measurement would have been at other times, as far as the model can be followed.
    pub fn curve(&self, values: &[f64], like: &Measurement, times: &[f64]) -> Vec<f64> {
        let readings = Runs::new(self, values, &[], &self.solver).read(like.experiment, times, &mut |_| true).readings;
        let formula = &self.design.observables[like.observable].value;
        let mut steps = Vec::new();
        let value = |(at, &time): (usize, &f64)| match readings.get(at) {
            Some(reading) => formula.evaluate(|input| like.input(input, time, &reading.values, values), &mut steps),
            None => f64::NAN,
        };
        times.iter().enumerate().map(value).collect()
    }
}
