mod events;
mod hard;
mod mass;
mod meaning;

use bcsl_model::{Model, RateOptions, Sharing};

use super::{Method, Options, Outcome, Prepared, Report};
use crate::obstacle::Obstacle;

#[derive(Clone)]
struct Setup {
    method: Method,
    sharing: Sharing,
    /// Whether to report the species, or else the observables.
    species: bool,
    options: Options,
}

fn outcome(text: &str, setup: &Setup) -> Result<Outcome, Obstacle> {
    let (rates, report) = (
        RateOptions { sharing: setup.sharing, default_rate: None },
        Report { species: setup.species, ..Report::default() },
    );
    let model = Model::parse(text);
    let mut problems = (0..model.lines.len()).flat_map(|line| model.problems(line));
    assert!(!problems.any(|problem| problem.code.is_error()), "{text}");
    drop(problems);
    let prepared = Prepared::new(&model.into(), setup.method, rates, &report)?;
    Ok(prepared.simulate(&prepared.values(), &setup.options, &mut |_| true))
}

fn ode(until: f64) -> Setup {
    let options = Options { until, steps: 4, ..Options::default() };
    Setup { method: Method::Ode, sharing: Sharing::Shared, species: true, options }
}

fn ssa(until: f64, runs: u64) -> Setup {
    Setup { method: Method::Ssa, ..ode(until).with(|options| (options.runs, options.threads) = (0..runs, 2)) }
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
    let outcome = outcome(text, setup).unwrap();
    assert!(
        (last(&outcome, name) - expected).abs() <= slack && outcome.obstacle.is_none(),
        "{name} is not {expected:e}: {outcome:?}\nin {text}"
    );
}
