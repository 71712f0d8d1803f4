//! A study as a design: what is estimated, and which model each experiment runs.

use std::sync::Arc;

use bcsl_base::phrases::quoted;
use bcsl_equations::design::{Condition, Design, Experiment, Parameter, Scale, Source};
use bcsl_model::{Model, Setting, Target};
use bcsl_syntax::Name;
use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use super::answer::FitExperiment;
use super::doses::{Events, WrittenTimes};
use super::readouts::{self, Extra};
use super::study::{Study, Treatment, Trial};
use crate::error::{Error, Misreading, Purpose};
use crate::options::Options;
use crate::overrides::{after_scenario, basic_parameters, constant, overlap, own_settings, stacked, with_settings};
use crate::values::Free;

/// How far from its value a parameter is looked for, as a factor, unless it has a range.
const REACH: f64 = 1e3;

/// One way to fit a study.
#[derive(Clone, Copy)]
pub struct Plan<'a> {
    pub model: &'a Arc<Model>,
    pub study: &'a Study,
    pub options: &'a Options,
    /// The scenarios that all experiments are under, before their own.
    pub scenarios: &'a [&'a str],
    /// The scenario of a comparison, which comes after those.
    pub rival: Option<&'a str>,
    /// The parameters that are not estimated after all.
    pub unused: &'a [String],
}

#[derive(Default)]
pub struct Tables {
    /// The factors, offsets and deviations come after the free parameters.
    pub design: Design,
    pub extras: Vec<Extra>,
    /// The models that the conditions run.
    pub variants: Vec<Arc<Model>>,
    /// Those that are only predicted come last.
    pub experiments: Vec<FitExperiment>,
    pub notes: Vec<String>,
    pub written_times: WrittenTimes,
}

fn replaced(settings: &[Setting]) -> Vec<Name> {
    settings.iter().filter_map(Setting::parameter).collect()
}

fn parameter(name: String, given: Option<f64>, range: Option<[f64; 2]>) -> Parameter {
    let value = given.unwrap_or(match range {
        Some([low, high]) if low > 0.0 => low.sqrt() * high.sqrt(),
        Some([low, high]) => low.midpoint(high),
        None => 1.0,
    });
    let usual = if value > 0.0 {
        [value / REACH, value * REACH]
    } else {
        [-REACH, REACH].map(|end| end * value.abs().max(1.0))
    };
    let bounds = range.unwrap_or(usual);
    let scale = if bounds[0] > 0.0 { Scale::Log10 } else { Scale::Linear };
    Parameter { name, scale, bounds, has_given_bounds: range.is_some(), value, prior: None, starts_from: None }
}

impl Plan<'_> {
    pub fn tables(&self) -> Result<Tables, Error> {
        let mut design = self.study.design.clone();
        let mut events = Events::new(self.model);
        let predicted = self.predicted();
        let mut variants = FxHashMap::default();
        let mut experiments = Vec::new();
        for (place, trial) in self.study.trials.iter().chain(&predicted).enumerate() {
            let is_predicted = place >= self.study.trials.len();
            let next = variants.len();
            let variant = *variants.entry((trial.treatment.scenario.as_deref(), is_predicted)).or_insert(next);
            let mut settings =
                trial.treatment.values().map(|(name, value)| (name, Source::Number(value))).collect_vec();
            settings.extend(events.settings(&trial.doses));
            design.conditions.push(Condition { settings, variant, ..Condition::default() });
            let preequilibration = self.options.from_steady.then_some(place);
            design.experiments.push(Experiment { name: trial.name.clone(), preequilibration, condition: place });
            experiments.push(FitExperiment {
                name: trial.name.clone(),
                set: trial.treatment.values().map(|(name, value)| format!("{name}={value}")).collect(),
                scenario: trial.treatment.scenario.clone(),
                doses: trial.doses.len(),
                is_predicted,
            });
        }
        let variants = variants.into_iter().sorted_by_key(|(_, variant)| *variant).map(|(key, _)| key).collect_vec();
        let model = events.added_to(self.model);
        let scenarios = variants.iter().map(|(own, _)| self.stacked(&model, *own)).collect::<Result<Vec<_>, _>>()?;
        for condition in &mut design.conditions {
            condition.kept = replaced(&scenarios[condition.variant]);
        }
        let own = own_settings(self.model, self.options)?;
        let starts = self.add_free(&*with_settings(self.model, &own)?, &predicted, &mut design)?;
        let mut models = Vec::new();
        for (scenario, (name, is_predicted)) in scenarios.into_iter().zip(variants) {
            // A rival and an experiment's own scenario go before what is set, as they will once that is written into the model.
            let of_experiment = stacked(&model, &self.rival.into_iter().chain(name).collect_vec())?;
            let mut own = after_scenario(self.model, self.options, &scenario)?;
            own.retain(|setting| !of_experiment.iter().any(|other| overlap(setting, other)));
            models.push(self.variant(&model, scenario, &own, &starts, is_predicted)?);
        }
        let mut extras = Vec::new();
        self.study.sharing.add_parameters(&mut design, &mut extras);
        let mut notes = [self.study.notes.clone(), readouts::add_deviations(&mut design, &mut extras)].concat();
        notes.extend(self.note_on_columns());
        let gives_more = |trial: &Trial| !trial.doses.is_empty() || !trial.treatment.settings.is_empty();
        if !predicted.is_empty() && self.study.trials.iter().any(gives_more) {
            let note = "a prediction is of the model under its scenario, without the doses and the parameters of the tables; give it those as events, inits or values";
            notes.push(note.into());
        }
        Ok(Tables {
            design,
            extras,
            variants: models,
            experiments,
            notes,
            written_times: self.study.written_times.clone(),
        })
    }

    /// A column of a parameter goes before all else, and so may undo a rival.
    fn note_on_columns(&self) -> Option<String> {
        let Options { set, compare, .. } = self.options;
        let trials = self.study.trials.iter().map(|trial| &trial.treatment);
        let of_rows = trials.clone().filter_map(|treatment| treatment.scenario.as_deref());
        let scenarios =
            self.scenarios.iter().copied().chain(compare.iter().map(String::as_str)).chain(of_rows).unique();
        let by_scenarios =
            scenarios.filter_map(|name| self.model.scenario(name)).flat_map(|settings| replaced(&settings));
        let by_call = set[self.options.count_set_by_settings()..].iter().map(|(name, _)| Name::new(name));
        let in_columns: FxHashSet<Name> = trials.flat_map(Treatment::values).map(|(name, _)| name).collect();
        let both = by_call.chain(by_scenarios).filter(|name| in_columns.contains(name)).unique().collect_vec();
        (!both.is_empty())
            .then(|| format!("a column goes before what is set, or what a scenario gives: {}", quoted(both)))
    }

    /// One for each scenario in each cell line, or whatever else the option `per` tells apart.
    fn predicted(&self) -> Vec<Trial> {
        let mut predicted = Vec::new();
        for name in &self.options.predict {
            for per in self.study.trials.iter().map(|trial| &trial.treatment.per).unique() {
                let treatment = Treatment { scenario: Some(name.clone()), per: per.clone(), ..Treatment::default() };
                let name = format!("{}, predicted", [name].into_iter().chain(per).join(", "));
                predicted.push(Trial { name, treatment, doses: Vec::new() });
            }
        }
        predicted
    }

    fn stacked(&self, model: &Model, own: Option<&str>) -> Result<Vec<Setting>, Error> {
        stacked(model, &self.scenarios.iter().copied().chain(self.rival).chain(own).collect_vec())
    }

    /// With some value for all that each run will give one. `starts` are those of the free parameters.
    fn variant(
        &self,
        model: &Arc<Model>,
        mut settings: Vec<Setting>,
        own: &[Setting],
        starts: &[(Name, f64)],
        is_predicted: bool,
    ) -> Result<Arc<Model>, Error> {
        // What is estimated is the model's own value, so the scenario's goes before it, and before a start that was set.
        let kept = replaced(&settings);
        let is_kept = |name: &Name| kept.contains(name) && starts.iter().any(|(free, _)| free == name);
        let first =
            self.study.trials.iter().take(usize::from(!is_predicted)).flat_map(|trial| trial.treatment.values());
        let filled = first.filter(|(name, _)| self.is_set_everywhere(*name)).chain(starts.iter().copied());
        let later = own.iter().cloned().chain(filled.map(|(name, value)| Setting::Parameter(name, value)));
        settings.extend(later.filter(|setting| !matches!(setting, Setting::Parameter(name, _) if is_kept(name))));
        with_settings(model, &settings)
    }

    fn sets(trial: &Trial, name: Name) -> bool {
        trial.treatment.settings.iter().any(|(set, _)| *set == name)
    }

    fn is_set_everywhere(&self, name: Name) -> bool {
        self.study.trials.iter().all(|trial| Plan::sets(trial, name))
    }

    /// Those that the call names, or else those that neither the model nor a table nor a scenario gives a value.
    fn free_names(&self, model: &Model, design: &Design) -> Result<Vec<Free>, Error> {
        let per =
            self.options.per.iter().flat_map(|(_, names)| names).map(|name| Free { name: name.clone(), range: None });
        if !self.options.free.is_empty() || self.options.evaluate {
            return Ok(self.options.free.iter().cloned().chain(per).collect());
        }
        let is_set = |name: &Name| self.study.trials.iter().any(|trial| Plan::sets(trial, *name));
        let is_replaced = |name: &Name| design.conditions.iter().all(|condition| condition.kept.contains(name));
        let lacking =
            model.free_parameters(model.parameters()).into_iter().filter(|it| !is_set(it) && !is_replaced(it));
        let names = lacking.map(|name| name.to_string()).sorted().dedup();
        let free = names.map(|name| Free { name, range: None }).chain(per).collect_vec();
        // One rival may give a value to all that another leaves free.
        let is_rival = !self.options.compare.is_empty() && !model.free_parameters(model.parameters()).is_empty();
        if free.is_empty() && !is_rival {
            let candidates = basic_parameters(model).filter(|name| !is_set(name));
            return Err(Error::NothingFree { candidates: candidates.map(|name| name.to_string()).collect() });
        }
        Ok(free)
    }

    fn estimable(&self, model: &Model, design: &Design, name: &str) -> Result<Name, Misreading> {
        let invalid = |message: &str| Err(Misreading::Invalid { message: message.into() });
        let measured = &design.conditions[..self.study.trials.len()];
        let is_replaced =
            |name: Name| self.options.compare.is_empty() && measured.iter().all(|it| it.kept.contains(&name));
        match constant(model, name)? {
            Target::Parameter(parameter) if self.is_set_everywhere(parameter) => Err(Misreading::SetByTable),
            Target::Parameter(parameter) if is_replaced(parameter) => {
                invalid("a scenario replaces it in each experiment; estimate what that value rests on")
            }
            Target::Parameter(parameter) => Ok(parameter),
            Target::Init(_) => invalid("give the init's amount a name, and estimate that"),
        }
    }

    /// Gives the value that each starts from.
    fn add_free(&self, model: &Model, predicted: &[Trial], design: &mut Design) -> Result<Vec<(Name, f64)>, Error> {
        let mut starts = Vec::new();
        for Free { name, range } in self.free_names(model, design)?.into_iter().unique_by(|free| free.name.clone()) {
            let own = self.estimable(model, design, &name).map_err(|reason| reason.of(Purpose::Estimate, &name))?;
            let given = model.definitions.values.get(&own).copied().filter(|value| value.is_finite());
            if given.is_none() && self.options.evaluate {
                return Err(Misreading::FreeParameter { name: name.clone() }.of(Purpose::Estimate, &name));
            }
            starts.push((own, parameter(name.clone(), given, range).value));
            let Some(column) = self.options.per.iter().position(|(_, names)| names.contains(&name)) else {
                if !self.unused.contains(&name) {
                    design.settings.push((own, Source::Parameter(design.parameters.len())));
                    design.parameters.push(parameter(name, given, range));
                }
                continue;
            };
            let mut places = FxHashMap::default();
            for (trial, condition) in self.study.trials.iter().zip(&mut design.conditions) {
                let name = format!("{name}[{}]", trial.treatment.per[column]);
                if self.unused.contains(&name) || condition.kept.contains(&own) || Plan::sets(trial, own) {
                    continue;
                }
                let place = *places.entry(name.clone()).or_insert(design.parameters.len());
                if place == design.parameters.len() {
                    design.parameters.push(parameter(name, given, range));
                }
                condition.settings.push((own, Source::Parameter(place)));
            }
            for (trial, condition) in predicted.iter().zip(&mut design.conditions[self.study.trials.len()..]) {
                let name = format!("{name}[{}]", trial.treatment.per[column]);
                match places.get(&name) {
                    _ if condition.kept.contains(&own) => {}
                    Some(&place) => condition.settings.push((own, Source::Parameter(place))),
                    None if self.unused.contains(&name) => {}
                    None => {
                        let message = "no experiment rests on it, and a prediction does".into();
                        return Err(Misreading::Invalid { message }.of(Purpose::Estimate, &name));
                    }
                }
            }
        }
        Ok(starts)
    }
}
