mod events;
mod hard;
mod mass;
mod meaning;
mod methods;
mod moments;
mod stability;
mod statistics;
mod steady;
mod steps;
mod tolerance;

use bcsl_model::{Model, RateOptions, Sharing, Target};
use bcsl_syntax::Name;

use super::{Method, Options, Outcome, Prepared, Readings, Report, Seed, Solver};
use crate::obstacle::Obstacle;

const SOLVERS: [Solver; 2] = [Solver::Auto, Solver::Implicit];

#[derive(Clone)]
struct Setup {
    method: Method,
    sharing: Sharing,
    /// Whether to report the species, or else the observables.
    species: bool,
    options: Options,
}

fn prepare(text: &str, setup: &Setup) -> Result<Prepared, Obstacle> {
    let model = Model::parse(text);
    for line in 0..model.lines.len() {
        assert!(!model.problems(line).any(|problem| problem.code.is_error()), "{text}");
    }
    let rates = RateOptions { sharing: setup.sharing, default_rate: None };
    let report = Report { species: setup.species, stability: true, ..Report::default() };
    Prepared::new(&model.into(), setup.method, rates, &report)
}

fn outcome(text: &str, setup: &Setup) -> Result<Outcome, Obstacle> {
    let prepared = prepare(text, setup)?;
    Ok(prepared.simulate(&prepared.values(), &setup.options, &mut |_| true))
}

fn ode(until: f64) -> Setup {
    let options = Options { until, steps: 4, ..Options::default() };
    Setup { method: Method::Ode, sharing: Sharing::Shared, species: true, options }
}

fn ssa(until: f64, runs: u64) -> Setup {
    let setup = ode(until);
    Setup { method: Method::Ssa, options: Options { runs: 0..runs, threads: 2, ..setup.options }, ..setup }
}

impl Setup {
    fn with(mut self, change: impl FnOnce(&mut Options)) -> Setup {
        change(&mut self.options);
        self
    }
}

fn last(outcome: &Outcome, name: &str) -> f64 {
    outcome.course.series.iter().find(|series| series.name == name).map_or(0.0, |series| *series.values.last().unwrap())
}

#[track_caller]
fn check(text: &str, setup: &Setup, name: &str, expected: f64, slack: f64) {
    for solver in if setup.method == Method::Ode { &SOLVERS[..] } else { &SOLVERS[..1] } {
        let outcome = outcome(text, &setup.clone().with(|options| options.solver = *solver)).unwrap();
        assert!(
            (last(&outcome, name) - expected).abs() <= slack && outcome.obstacle.is_none(),
            "{name} is not {expected:e} with {solver:?}: {outcome:?}\nin {text}"
        );
    }
}

#[track_caller]
fn check_digits(text: &str, until: f64, name: &str, expected: f64) {
    check(text, &ode(until), name, expected, 1e-4 * expected.abs());
}

fn error(text: &str, setup: &Setup) -> String {
    outcome(text, setup).unwrap().obstacle.unwrap().cause.to_string()
}

/// For a special case that spares the implicit method work: it must come to the end within so many evaluations.
#[track_caller]
fn check_cost(text: &str, until: f64, most_evaluations: usize) {
    let outcome = outcome(text, &ode(until).with(|options| options.solver = Solver::Implicit)).unwrap();
    assert!(outcome.obstacle.is_none(), "{:?}", outcome.obstacle);
    assert!(outcome.statistics.evaluations <= most_evaluations, "{}", outcome.statistics);
}

/// Each species at one time, which is infinite for the steady state. With a parameter p, it has p·∂/∂p too. Both choices
/// of solver must give the same.
#[track_caller]
fn read(text: &str, time: f64, parameter: Option<&str>) -> (Vec<String>, Readings) {
    let [(names, auto), (_, implicit)] = SOLVERS.map(|solver| read_with(solver, text, time, parameter));
    let verdict = |found: &Readings| (found.readings.len(), found.steady_state.as_ref().map(|steady| steady.stability));
    assert_eq!(verdict(&auto), verdict(&implicit), "{:?}, {:?} in {text}", auto.obstacle, implicit.obstacle);
    for (one, other) in auto.readings.iter().zip(&implicit.readings) {
        for (one, other) in [(&one.values, &other.values), (&one.tangents.values, &other.tangents.values)] {
            let slack = 1e-5 * other.iter().fold(1e-6, |largest, value| value.abs().max(largest));
            assert!(one.iter().zip(other).all(|(a, b)| (a - b).abs() <= slack), "{one:?} is not {other:?} in {text}");
        }
    }
    (names, auto)
}

fn read_with(solver: Solver, text: &str, time: f64, parameter: Option<&str>) -> (Vec<String>, Readings) {
    let prepared = prepare(text, &ode(1.0)).unwrap();
    let values = prepared.values();
    let slot = parameter.map(|name| prepared.slot(&Target::Parameter(Name::new(name))).unwrap());
    let seeds = Vec::from_iter(slot.map(|slot| Seed { slot, direction: 0, rate: prepared.held(&values)(slot) }));
    let setup = crate::Setup { seeds: &seeds, ..crate::Setup::until(time, &values).with_stability() };
    let names = prepared.series().unwrap().iter().map(|series| series.name.replace("()::c", "")).collect();
    (names, prepared.read(&setup, &[time], &Options { solver, ..Options::default() }, &mut |_| true))
}
