//! A request to its results, with what the modeller should know about them.

use std::hash::{BuildHasher, RandomState};
use std::sync::Arc;

use itertools::Itertools;
use serde::Serialize;

use super::overrides::overridden;
use super::query::parse_observed;
use crate::analysis::Monitor;
use crate::export::Scanned;
use crate::ide::diagnostics::lines_ignoring_reactants;
use crate::ide::rates::split_net_rate;
use crate::ide::request::Request;
use crate::model::{Model, Obstacle};
use crate::phrases::{excerpt, line_list};
use crate::simulation::{Course, Method, Options, Outcome, Report, simulate};

#[derive(Serialize)]
pub struct Setting {
    pub name: String,
    pub value: f64,
}

/// An obstacle, with its line from 1.
#[derive(Serialize)]
pub struct Stopped {
    line: Option<usize>,
    message: String,
}

#[derive(Serialize)]
pub struct Simulated {
    pub method: Method,
    /// Null for ODEs, as are `runs` and `events`.
    pub seed: Option<u64>,
    pub runs: Option<u64>,
    pub events: Option<u64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub scan: Option<Setting>,
    #[serde(flatten)]
    pub course: Course,
    /// Why it ends early.
    pub error: Option<Stopped>,
    pub notes: Vec<String>,
}

#[derive(Default)]
pub struct Simulation {
    /// One for each scanned value, as far as it came.
    pub results: Vec<Simulated>,
    pub is_scan: bool,
    pub obstacle: Option<Obstacle>,
    pub is_cancelled: bool,
}

impl Simulation {
    pub fn scanned(&self) -> Vec<Scanned<'_>> {
        let scanned = self.results.iter().map(|result| Scanned {
            setting: result.scan.as_ref().map(|scan| (scan.name.as_str(), scan.value)),
            course: &result.course,
        });
        scanned.collect()
    }

    pub fn notes(&self) -> impl Iterator<Item = &String> {
        self.results.iter().flat_map(|result| &result.notes).unique()
    }
}

impl Serialize for Simulation {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        if self.is_scan { self.results.serialize(serializer) } else { self.results.first().serialize(serializer) }
    }
}

fn options(request: &Request, threads: usize) -> Result<Options, String> {
    let usual = Options::default();
    Ok(Options {
        until: request.until.ok_or(
            "say how long to simulate, as in `--until 100`, or with `until` under `[simulation]` in bcsl.toml",
        )?,
        steps: request.steps.map_or(usual.steps, |steps| steps as usize),
        method: request.method.unwrap_or_default(),
        rates: request.rates,
        runs: request.first_run..request.first_run + request.runs.unwrap_or(1),
        // Short enough to type, and for JavaScript to hold.
        seed: request.seed.unwrap_or_else(|| RandomState::new().hash_one(0) % 1_000_000_000),
        trajectories: request.trajectories,
        threads,
        volume: request.volume,
        rtol: request.rtol.unwrap_or(usual.rtol),
        atol: request.atol.unwrap_or(usual.atol),
    })
}

fn notes(model: &Model, request: &Request, options: &Options, dead: &[usize]) -> Vec<String> {
    let rules = model.rules().collect_vec();
    let dead_by_line = dead.iter().map(|&rule| rules[rule].line).dedup_with_count();
    let (whole, partly): (Vec<_>, Vec<_>) =
        dead_by_line.partition(|&(count, line)| count == model.meanings[line].rules.len());
    let [whole, partly] = [whole, partly].map(|lines| lines.into_iter().map(|(_, line)| line).collect_vec());
    let ignoring = lines_ignoring_reactants(model).filter(|line| whole.binary_search(line).is_err()).collect_vec();
    let net = whole.iter().copied().filter(|&line| split_net_rate(model, line).is_some()).collect_vec();
    let about = |lines: &[usize], words: &str| (!lines.is_empty()).then(|| format!("{}: {words}", line_list(lines)));
    let is_ode = options.method == Method::Ode;
    let notes = [
        about(&whole, "left out, since a reactant never occurs; `bcsl check` tells why"),
        about(&partly, "left out in part, since a reactant never occurs; `bcsl check` tells why"),
        about(
            &net,
            "a net rate does not make the left side while that never occurs; write the rule as `<=>` with two rates",
        ),
        about(
            &ignoring,
            "the rate does not depend on a reactant that the rule uses up; nothing is multiplied in, so mass action is `@ k*[A::cyt]`",
        ),
        super::limits::lack_of_inits(model).map(String::from),
        (is_ode && (request.runs > Some(1) || request.trajectories))
            .then(|| "ODEs have one solution; runs go with `--method ssa`".into()),
        (!is_ode && request.volume.is_some())
            .then(|| "a stochastic run counts molecules, so the volume has no effect".into()),
        (!is_ode && request.seed.is_none())
            .then(|| format!("the seed is {0}; `--seed {0}` gives these numbers again", options.seed)),
    ];
    notes.into_iter().flatten().collect()
}

/// The error is a mistake in the request. The monitor is told how many hundredths are done.
pub fn simulation(
    model: &Arc<Model>,
    request: &Request,
    threads: usize,
    monitor: &mut Monitor,
) -> Result<Simulation, String> {
    let (options, model) = (options(request, threads)?, overridden(model, &request.set)?);
    let observe = |text: &String| {
        parse_observed(&model, text).map_err(|reason| format!("cannot observe `{}`: {reason}", excerpt(text)))
    };
    let report =
        Report { observed: request.observe.iter().unique().map(observe).try_collect()?, species: request.species };
    let scanned = request
        .scan
        .iter()
        .flat_map(|scan| scan.values.iter().map(|&value| Setting { name: scan.name.clone(), value }));
    let settings = scanned.map(Some).pad_using(1, |_| None).collect_vec();
    let (count, is_stochastic) = (settings.len(), options.method == Method::Ssa);
    options.require_room(count).map_err(|obstacle| obstacle.message)?;
    let (mut simulation, mut series) = (Simulation { is_scan: request.scan.is_some(), ..Simulation::default() }, 0);
    for (index, mut scan) in settings.into_iter().enumerate() {
        scan.iter_mut().filter(|scan| scan.name.contains(':')).for_each(|init| init.value = init.value.round());
        let model =
            overridden(&model, &scan.iter().map(|scan| (scan.name.clone(), scan.value.to_string())).collect_vec())?;
        let outcome = simulate(&model, &options, &report, &mut |done| monitor((100 * index + done) / count));
        let Outcome { course, obstacle, is_cancelled, dead, runs, events } =
            outcome.unwrap_or_else(|obstacle| Outcome { obstacle: Some(obstacle), ..Outcome::default() });
        let when = scan.as_ref().map(|scan| format!(" (with {} = {})", scan.name, scan.value)).unwrap_or_default();
        series += course.series.len();
        let obstacle = obstacle.map(|obstacle| Obstacle { message: obstacle.message + &when, ..obstacle });
        simulation.obstacle = obstacle.or(options.require_room(series).err());
        simulation.is_cancelled = is_cancelled || !monitor(100 * (index + 1) / count);
        if !course.times.is_empty() {
            let error = simulation
                .obstacle
                .clone()
                .map(|Obstacle { line, message }| Stopped { line: line.map(|line| line + 1), message });
            let [seed, runs, events] = [options.seed, runs, events].map(|number| is_stochastic.then_some(number));
            let notes = notes(&model, request, &options, &dead);
            simulation.results.push(Simulated {
                method: options.method,
                seed,
                runs,
                events,
                scan,
                course,
                error,
                notes,
            });
        }
        if simulation.is_cancelled || simulation.obstacle.is_some() {
            break;
        }
    }
    Ok(simulation)
}
