//! A model prepared for one request, and for each value of its scan.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use bcsl_model::{Model, Note, Setting, Target};
use bcsl_simulation::{self as simulation, Method, Prepared, Report, Values};
use itertools::Itertools;
use serde::Serialize;

use super::error::{Error, Misreading, Purpose};
use super::given_units::dimension_of;
use super::labels::Labels;
use super::notes::about_rules;
use super::observer::Observer;
use super::obstacle::Obstacle;
use super::options::Options;
use super::overrides::{after_scenario, assignment, check_volume, of_scenario, setting, target};
use super::values::Scan;

/// What was scanned, and its value in one result.
#[derive(Clone, Debug, Serialize)]
pub struct Scanned {
    pub name: String,
    pub value: f64,
}

pub struct Preparation {
    pub prepared: Prepared,
    pub notes: Vec<Note>,
    pub labels: Labels,
}

/// All that a preparation rests on. The values of parameters and inits are not among it.
#[derive(PartialEq)]
struct Recipe {
    /// Each thing that is given a value, and whether it is an init of 0. Without that, fewer species can occur.
    given: Vec<(Target, bool)>,
    /// What a scenario changes besides.
    structure: Vec<Setting>,
    options: Options,
    stability: bool,
    makes_molar: bool,
}

/// The last few preparations of one model, so that a run with other values starts at once.
#[derive(Default)]
pub struct Preparations(Mutex<Vec<(Recipe, Arc<Preparation>)>>);

impl Preparations {
    const MOST: usize = 3;

    fn kept(&self) -> MutexGuard<'_, Vec<(Recipe, Arc<Preparation>)>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn get(
        &self,
        model: &Arc<Model>,
        settings: &[Setting],
        options: &Options,
        stability: bool,
    ) -> Result<Arc<Preparation>, Error> {
        let Options { method, observe, species, fluxes, default_rate, rates, scale, .. } = options.clone();
        let recipe = Recipe {
            given: settings
                .iter()
                .filter_map(assignment)
                .map(|(target, value)| (target.clone(), is_absent(&target, value)))
                .collect(),
            structure: settings.iter().filter(|setting| assignment(setting).is_none()).cloned().collect(),
            options: Options { method, observe, species, fluxes, default_rate, rates, scale, ..Options::default() },
            stability,
            makes_molar: options.makes_molar(),
        };
        if let Some((_, known)) = self.kept().iter().find(|(other, _)| *other == recipe) {
            return Ok(known.clone());
        }
        let model = super::overrides::with_settings(model, settings)?;
        let method = method.unwrap_or_default();
        let mut report = Report { observed: Vec::new(), species, fluxes, stability };
        let observer = Observer::new(&model);
        for text in options.observe.iter().unique() {
            report.observed.push(observer.parse(text).map_err(|reason| reason.of(Purpose::Observe, text))?);
        }
        let prepared = Prepared::new(&model, method, options.rate_options(), &report)?;
        let notes = about_rules(&model, &prepared.dead, method);
        let labels = if recipe.makes_molar { Labels::default() } else { Labels::new(&model, &report.observed) };
        let preparation = Arc::new(Preparation { prepared, notes, labels });
        let mut kept = self.kept();
        kept.insert(0, (recipe, preparation.clone()));
        kept.truncate(Preparations::MOST);
        Ok(preparation)
    }
}

pub struct Experiment {
    given: Vec<(Target, f64)>,
    scan: Option<ResolvedScan>,
    /// One, or for a scanned init up to two. Each says whether it is without that init.
    preparations: Vec<(bool, Result<Arc<Preparation>, Obstacle>)>,
}

struct ResolvedScan {
    name: String,
    target: Target,
    values: Vec<f64>,
}

fn is_absent(target: &Target, value: f64) -> bool {
    matches!(target, Target::Init(_)) && value == 0.0
}

/// Whether a scenario only gives another number to what has one. Such scenarios all share one preparation.
fn needs_no_preparation(model: &Model, setting: &Setting) -> bool {
    match assignment(setting) {
        Some((Target::Parameter(name), _)) => {
            model.parameter_formula(name).is_some_and(|formula| formula.parameters().next().is_none())
                && !model.definitions.varies(name).is_formula()
        }
        Some((Target::Init(species), amount)) => {
            let mut inits = model.inits().filter(|(_, init)| model.canonical(&init.term.complex) == species);
            amount > 0.0
                && inits.next().is_some_and(|(_, init)| init.count().is_some_and(|it| it > 0))
                && inits.next().is_none()
        }
        None => false,
    }
}

impl Experiment {
    pub fn new(model: &Arc<Model>, kept: &Preparations, options: &Options) -> Result<Experiment, Error> {
        Experiment::prepare(model, kept, options, false)
    }

    /// For steady states whose stability is to be told.
    pub fn with_stability(model: &Arc<Model>, kept: &Preparations, options: &Options) -> Result<Experiment, Error> {
        Experiment::prepare(model, kept, options, true)
    }

    fn prepare(
        model: &Arc<Model>,
        kept: &Preparations,
        options: &Options,
        stability: bool,
    ) -> Result<Experiment, Error> {
        check_volume(model, options)?;
        let mut settings = of_scenario(model, options)?;
        let own = after_scenario(model, options, &settings)?;
        let given = settings.iter().chain(&own).filter_map(assignment).collect();
        settings.retain(|setting| !needs_no_preparation(model, setting));
        settings.extend(own);
        let prepare = |settings: &[Setting]| match kept.get(model, settings, options, stability) {
            Err(Error::Obstacle(obstacle)) => Ok(Err(obstacle)),
            other => other.map(Ok),
        };
        let Some(scan) = &options.scan else {
            return Ok(Experiment { given, scan: None, preparations: vec![(false, prepare(&settings)?)] });
        };
        let misread = |reason: Misreading| reason.of(Purpose::Set, &scan.name);
        let target = target(&model.with_settings(&settings), &scan.name).map_err(misread)?;
        let is_count = matches!(target, Target::Init(_))
            && options.method == Some(Method::Ssa)
            && options.scale.or(model.scale).is_none();
        // Evenly spaced counts are rounded, but concentrations must not turn into 0 and 1.
        let is_count = is_count && scan.values.iter().all(|&value| value == 0.0 || value >= 1.0);
        let values = scan.values.iter().map(|&value| if is_count { value.round() } else { value }).collect_vec();
        let mut preparations = Vec::new();
        for &value in values.iter().unique_by(|&&value| is_absent(&target, value)) {
            let scanned = setting(model, target.clone(), &value.to_string()).map_err(misread)?;
            preparations.push((is_absent(&target, value), prepare(&[&settings[..], &[scanned]].concat())?));
        }
        Ok(Experiment { given, scan: Some(ResolvedScan { name: scan.name.clone(), target, values }), preparations })
    }

    /// How many results there will be.
    pub fn len(&self) -> usize {
        self.scan.as_ref().map_or(1, |scan| scan.values.len())
    }

    pub fn target(&self) -> Option<&Target> {
        self.scan.as_ref().map(|scan| &scan.target)
    }

    /// That of the scanned values.
    pub fn unit_of_scan(&self, model: &Model) -> Option<String> {
        model.shown_unit(dimension_of(model, self.target()?))
    }

    pub fn scan(&self) -> Option<Scan> {
        self.scan.as_ref().map(|scan| Scan { name: scan.name.clone(), values: scan.values.clone() })
    }

    pub fn scanned(&self, index: usize) -> Option<Scanned> {
        self.scan.as_ref().map(|scan| Scanned { name: scan.name.clone(), value: scan.values[index] })
    }

    /// What to run for one result, and with which values.
    pub fn case(&self, index: usize) -> Result<(&Preparation, Values), Obstacle> {
        let scanned = self.scan.as_ref().map(|scan| (&scan.target, scan.values[index]));
        let wanted = scanned.is_some_and(|(target, value)| is_absent(target, value));
        let place = self.preparations.iter().position(|(is_absent, _)| *is_absent == wanted).unwrap_or(0);
        let (_, preparation) = &self.preparations[place];
        let preparation = preparation.as_ref().map_err(Obstacle::clone)?;
        let mut values = preparation.prepared.values();
        for (target, value) in self.given.iter().map(|(target, value)| (target, *value)).chain(scanned) {
            if let Some(slot) = preparation.prepared.slot(target) {
                values.set(slot, value);
            }
        }
        Ok((preparation, values))
    }
}

impl Options {
    /// For a task that ends at a time.
    pub(super) fn for_course(&self) -> Result<simulation::Options, Error> {
        let usual = self.for_solver();
        let until = self.until.ok_or(Error::NoEnd)?;
        if self.from >= until {
            return Err(Error::EmptyWindow);
        }
        let steps = self.steps.map_or(usual.steps, |steps| steps as usize);
        Ok(simulation::Options { from: self.from, until, steps, from_steady: self.from_steady, ..usual })
    }
}
