//! The parameters and inits that a call gives values of its own.

use std::cell::LazyCell;
use std::sync::Arc;

use bcsl_analysis::Goal;
use bcsl_ide::Override;
use bcsl_model::spelling::spell_complex;
use bcsl_model::{Amount, BASE, Complex, MAX_INIT_COUNT, Model, Setting, Target};
use bcsl_syntax::Name;
use itertools::Itertools;

use super::error::{Error, Misreading, Purpose};
use super::given_units::{Wanted, converted, dimension_of};
use super::options::Options;
use super::query::{check_member, parse_query};
use super::settings::Settings;
use super::values::number;

/// The model under the call's scenario, with the values of the option `set`. What the scenario replaces is a number.
pub fn overridden(model: &Arc<Model>, options: &Options) -> Result<Arc<Model>, Error> {
    let mut scenario = of_scenario(model, options)?;
    let own = after_scenario(model, options, &scenario)?;
    let all = [&scenario[..], &own].concat();
    let values = LazyCell::new(|| model.values_under(&all));
    let lacks_value = |name: String| Misreading::FreeParameter { name }.of(Purpose::Apply, &options.scenario.concat());
    for setting in &mut scenario {
        match setting {
            Setting::Formula(name, _) => {
                let value = values.get(name).ok_or_else(|| lacks_value(name.to_string()))?;
                *setting = Setting::Parameter(*name, *value);
            }
            Setting::Init(species, amount @ Amount::Computed(_)) => {
                let value = amount.formula().evaluate(&values, |_| f64::NAN);
                *amount = Amount::of(value.ok_or_else(|| lacks_value(spell_complex(model, species)))?);
            }
            _ => {}
        }
    }
    with_settings(model, &[scenario, own].concat())
}

/// The same, but a value of the scenario still follows the parameters that it rests on.
pub fn overridden_by_formulas(model: &Arc<Model>, options: &Options) -> Result<Arc<Model>, Error> {
    with_settings(model, &settings(model, options)?)
}

/// Those of the scenario, and then the call's own.
pub fn settings(model: &Model, options: &Options) -> Result<Vec<Setting>, Error> {
    let scenario = of_scenario(model, options)?;
    let own = after_scenario(model, options, &scenario)?;
    Ok([scenario, own].concat())
}

pub fn of_scenario(model: &Model, options: &Options) -> Result<Vec<Setting>, Error> {
    if options.has_several_scenarios() {
        return Err(Error::SeveralScenarios);
    }
    stacked(model, &options.scenario.iter().map(String::as_str).collect_vec())
}

/// Each of these scenarios is applied over those before it.
pub fn stacked(model: &Model, names: &[&str]) -> Result<Vec<Setting>, Error> {
    for name in names {
        check_scenario(model, name)?;
    }
    Ok(model.stacked_scenarios(names).unwrap_or_default())
}

pub fn check_scenario(model: &Model, name: &str) -> Result<(), Error> {
    let known = model.scenarios().map(|(_, scenario)| scenario.name.name).chain([Name::new(BASE)]);
    check_member(Name::new(name), known.collect(), "a scenario").map_err(|reason| reason.of(Purpose::Apply, name))
}

/// Of a model without errors. A new init may take the end from an open variable's list.
pub fn with_settings(model: &Arc<Model>, settings: &[Setting]) -> Result<Arc<Model>, Error> {
    let configured = model.with_settings(settings);
    let Some((line, problem)) = configured.first_open_error().filter(|_| model.first_open_error().is_none()) else {
        return Ok(configured);
    };
    let message = format!("with the inits that are set, {}", problem.message);
    Err(Error::ModelError { line: line + 1, code: problem.code.as_str(), message })
}

/// Whether both give a value to the same thing.
pub fn overlap(one: &Setting, other: &Setting) -> bool {
    match (one, other) {
        (Setting::Init(one, _), Setting::Init(other, _)) => one == other,
        _ => one.parameter().is_some() && one.parameter() == other.parameter(),
    }
}

/// What `bcsl.toml` sets is the model's usual value, which a scenario replaces. Only a call's own goes before a scenario.
pub fn after_scenario(model: &Model, options: &Options, scenario: &[Setting]) -> Result<Vec<Setting>, Error> {
    let (usual, of_call) = options.set.split_at(options.count_set_by_settings());
    let mut settings = Vec::from_iter(options.scale.map(Setting::Scale));
    settings.extend(read(model, usual)?);
    settings.retain(|setting| !scenario.iter().any(|other| overlap(setting, other)));
    settings.extend(read(model, of_call)?);
    Ok(settings)
}

pub fn own_settings(model: &Model, options: &Options) -> Result<Vec<Setting>, Error> {
    after_scenario(model, options, &[])
}

fn read(model: &Model, set: &[(String, String)]) -> Result<Vec<Setting>, Error> {
    let mut settings = Vec::new();
    for (name, value) in set {
        let read = target(model, name).and_then(|target| setting(model, target, value));
        settings.push(read.map_err(|reason| reason.of(Purpose::Set, name))?);
    }
    Ok(settings)
}

/// What the settings say of this model. A value for a name that it lacks is passed over: a command reports that.
pub fn of_settings(model: &Model, settings: &Settings) -> Vec<Override> {
    let Options { set, scale, .. } = &settings.simulation;
    let mut overrides = Vec::new();
    for (place, (name, value)) in set.iter().enumerate() {
        if let Ok(setting) = target(model, name).and_then(|target| setting(model, target, value)) {
            overrides.push(Override { setting, text: format!("{name} = {value}"), origin: settings.origin_of(place) });
        }
    }
    if let Some(scale) = *scale {
        let origin = settings.origin_of(set.len());
        overrides.push(Override { setting: Setting::Scale(scale), text: format!("scale = {scale}"), origin });
    }
    overrides
}

/// `volume` turns molecules into moles per litre, behind the back of any other unit.
pub fn check_volume(model: &Model, options: &Options) -> Result<(), Error> {
    let Some(units) = model.units() else { return Ok(()) };
    let has_units = || !units.counts_molecules() || model.lines.iter().any(|line| !line.item.quantities().is_empty());
    if options.makes_molar() && has_units() { Err(Error::VolumeWithUnits) } else { Ok(()) }
}

/// What a setting gives which number, if it does.
pub fn assignment(setting: &Setting) -> Option<(Target, f64)> {
    match setting {
        Setting::Parameter(name, value) => Some((Target::Parameter(*name), *value)),
        Setting::Init(species, Amount::Whole(count)) => Some((Target::Init(species.clone()), *count as f64)),
        Setting::Init(species, Amount::Computed(formula)) => {
            Some((Target::Init(species.clone()), formula.evaluate(&Default::default(), |_| f64::NAN)?))
        }
        Setting::Scale(_) | Setting::Formula(..) | Setting::Without(..) => None,
    }
}

pub fn target(model: &Model, name: &str) -> Result<Target, Misreading> {
    if name.contains(':') {
        // As a scenario or an event writes it.
        let name = name.strip_prefix('[').and_then(|rest| rest.strip_suffix(']')).unwrap_or(name);
        return species(model, name).map(Target::Init);
    }
    let name = Name::new(name);
    // A value also takes the place of a formula, and of an observable or the clock where an expression names it.
    if model.definitions.parameter_lines.contains_key(&name) || model.uses.of(name).parameter > 0 {
        return Ok(Target::Parameter(name));
    } else if model.definitions.names_agent(name, &model.uses) {
        return Err(Misreading::init_without_compartment(model, name));
    }
    check_member(name, model.parameters().collect(), "a parameter")?;
    Ok(Target::Parameter(name))
}

/// Like `target`, but not what changes during a run.
pub fn constant(model: &Model, name: &str) -> Result<Target, Misreading> {
    match target(model, name)? {
        Target::Parameter(name) if model.definitions.varies(name).is_formula() || model.names_observable(name) => {
            Err(Misreading::NotConstant)
        }
        target => Ok(target),
    }
}

/// Those that have a value and rest on no other, in the order of their definitions.
pub fn basic_parameters(model: &Model) -> impl Iterator<Item = Name> {
    let is_basic =
        |name: &Name| model.parameter_formula(*name).is_some_and(|formula| formula.parameters().next().is_none());
    model
        .parameters()
        .unique()
        .filter(is_basic)
        .sorted_by_key(|name| (model.definitions.parameter_lines.get(name), *name))
}

/// A bare number is in the model's units.
pub fn setting(model: &Model, target: Target, value: &str) -> Result<Setting, Misreading> {
    let mut number = number(value);
    if number.is_none() {
        let wanted = Wanted { subject: "it", dimension: dimension_of(model, &target) };
        number = converted(model, value, wanted).transpose().map_err(|message| Misreading::Invalid { message })?;
    }
    match (target, value.parse::<u64>(), number) {
        (Target::Parameter(name), _, Some(number)) => Ok(Setting::Parameter(name, number)),
        (_, _, None) => Err(Misreading::NotANumber { value: value.into() }),
        (Target::Init(species), Ok(count @ ..=MAX_INIT_COUNT), _) => Ok(Setting::Init(species, Amount::Whole(count))),
        (Target::Init(species), _, Some(amount)) => Ok(Setting::Init(species, Amount::of(amount))),
    }
}

/// That of the inits which the text matches, or else the text's own.
fn species(model: &Model, text: &str) -> Result<Complex, Misreading> {
    let pattern = match &parse_query(model, text)?.goal {
        Goal::Together(terms) if let [(1, pattern)] = &terms[..] => model.canonical(pattern),
        _ => return Err(Misreading::NotOneComplex),
    };
    model.species_to_set(&pattern).map_err(|lines| match lines[..] {
        [] => Misreading::OpenInit,
        _ => Misreading::SeveralInits { lines: lines.iter().map(|line| line + 1).collect() },
    })
}
