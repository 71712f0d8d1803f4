//! Puts a fit into the model's text, so that the saved model is the one that was fitted.

use bcsl_base::phrases::{quoted, rounded};
use bcsl_fitting::{Evaluation, NOTABLE_COST, Problem, Space};
use bcsl_ide::Edit;
use bcsl_model::spelling::spell_complex;
use bcsl_model::units::LineUnit;
use bcsl_model::{Complex, Model, Setting, Target};
use bcsl_syntax::{Name, Section};
use itertools::Itertools;

use super::Estimate;
use crate::context::{Context, Task};
use crate::error::Error;
use crate::options::{Key, Options};
use crate::overrides::{assignment, overlap, setting, settings, target};
use crate::wording::Spelling;

const LEAST_DIGITS: usize = 7;
/// With so many, a number is read back as it was.
const ALL_DIGITS: usize = 17;

#[derive(Default)]
pub struct Writing {
    estimates: Vec<(Name, Spelt)>,
    /// What the call set and did not estimate.
    set: Vec<(Target, String)>,
    /// What else stands between the text and the fit.
    pub caveats: Vec<String>,
}

/// An estimate as it is to be written.
struct Spelt {
    /// In the unit of its line.
    text: String,
    /// What that reads as, in the model's units.
    value: f64,
}

impl Spelt {
    fn new(value: f64, digits: usize, unit: Option<&LineUnit>) -> Spelt {
        if let Some((text, value)) = unit.and_then(|unit| unit.rounded(value, digits)) {
            return Spelt { text, value };
        }
        let text = rounded(value, digits);
        Spelt { value: text.parse().unwrap_or(value), text }
    }
}

/// The edits that put the values of the option `set` into the text.
pub struct Write(pub Options);

impl Task for Write {
    type Answer = Vec<Edit>;
    const OPTIONS: &[Key] = &[Key::Set];
    const TAKES_ERRORS: bool = true;

    /// What the settings set is not the call's to write.
    fn defaults(_: &crate::model::Model) -> Options {
        Options::default()
    }

    fn answer(&self, model: &crate::model::Model, _: &mut Context) -> Result<Vec<Edit>, Error> {
        let mut writing = Writing::default();
        writing.add_settings(&settings(model.inner(), &self.0)?);
        Ok(writing.edits(model.inner()))
    }
}

/// The estimates as text, with digits enough to keep the misfit and to stay within the bounds.
fn spell_estimates(
    model: &Model,
    problem: &Problem,
    estimates: &[Estimate],
    fit: &Evaluation,
    least_digits: usize,
) -> Vec<Spelt> {
    let line_of = |estimate: &Estimate| model.definitions.parameter_lines.get(&Name::new(&estimate.name));
    let units = estimates.iter().map(|estimate| model.unit_of_line(*line_of(estimate)?)).collect_vec();
    let spell = |digits: usize| {
        let one = |(estimate, unit): (&Estimate, &Option<LineUnit>)| {
            Spelt::new(estimate.value, estimate.digits(digits).min(ALL_DIGITS), unit.as_ref())
        };
        estimates.iter().zip(&units).map(one).collect_vec()
    };
    for digits in least_digits..ALL_DIGITS {
        let texts = spell(digits);
        let mut values = fit.values.clone();
        for (value, spelt) in values.iter_mut().zip(&texts) {
            *value = spelt.value;
        }
        let is_within =
            |(estimate, value): (&Estimate, &f64)| (estimate.bounds[0]..=estimate.bounds[1]).contains(value);
        let keeps_misfit = |judged: Evaluation| (judged.nllh - fit.nllh).abs() < NOTABLE_COST;
        if estimates.iter().zip(&values).all(is_within)
            && Space::new(problem).judge(&values, &mut |_| true).is_ok_and(keeps_misfit)
        {
            return texts;
        }
    }
    spell(ALL_DIGITS)
}

/// Why the written model may not run as it was fitted.
pub fn caveats(
    estimates: &[Estimate],
    options: &Options,
    model: &crate::model::Model,
    spelling: Spelling,
) -> Vec<String> {
    let defaults = model.defaults();
    let mut caveats = Vec::new();
    let own = [
        (Key::DefaultRate, options.default_rate != defaults.default_rate),
        (Key::Rates, options.rates != defaults.rates),
        (Key::Volume, options.volume != defaults.volume),
        (Key::FromSteady, options.from_steady != defaults.from_steady),
    ];
    let own = own.into_iter().filter(|(_, differs)| *differs).map(|(key, _)| spelling(key, "")).collect_vec();
    if !own.is_empty() {
        caveats.push(format!("a model's text cannot hold {}, so later runs need that too", quoted(own)));
    }
    let scenarios = options.scenario.iter().filter(|name| *name != bcsl_model::BASE).collect_vec();
    if !scenarios.is_empty() {
        caveats.push(format!("the estimates hold under the scenario {}", quoted(&scenarios)));
    }
    let replaced = scenarios.iter().filter_map(|name| model.inner().scenario(name)).flatten().collect_vec();
    let is_replaced = |(name, value): &&(String, String)| {
        let own = target(model.inner(), name).and_then(|target| setting(model.inner(), target, value));
        own.is_ok_and(|own| replaced.iter().any(|other| overlap(&own, other)))
    };
    let of_call = options.set[options.count_set_by_settings()..].iter();
    let hidden = of_call.filter(is_replaced).map(|(name, _)| name).collect_vec();
    if !hidden.is_empty() && options.compare.is_empty() {
        let set = spelling(Key::Set, "");
        caveats.push(format!("that replaces {} in the text, so later runs need `{set}` too", quoted(hidden)));
    }
    if !options.per.is_empty() {
        let names = quoted(options.per.iter().flat_map(|(_, names)| names));
        caveats.push(format!("what has several values is not written, and may go into scenarios: {names}"));
    }
    let changed = options.set.iter().filter(|pair| !defaults.set.contains(pair)).map(|(name, _)| name);
    let written = estimates.iter().map(|estimate| &estimate.name).chain(changed);
    let overridden = written.filter(|name| defaults.set.iter().any(|(set, _)| set == *name)).unique().collect_vec();
    if !overridden.is_empty() {
        caveats.push(format!("`set` in bcsl.toml still goes before the text for {}", quoted(overridden)));
    }
    caveats
}

impl Writing {
    /// The values of an evaluation are the modeller's own, and keep all their digits.
    pub fn new(
        model: &Model,
        problem: &Problem,
        estimates: &[Estimate],
        fit: &Evaluation,
        set: Vec<Setting>,
        is_given: bool,
    ) -> Self {
        let texts = spell_estimates(model, problem, estimates, fit, if is_given { ALL_DIGITS } else { LEAST_DIGITS });
        let mut writing = Writing::default();
        let is_whole = |(estimate, _): &(&Estimate, Spelt)| estimate.parameter().as_str() == estimate.name;
        writing.estimates.extend(estimates.iter().zip(texts).filter(is_whole).map(|(it, text)| (it.parameter(), text)));
        writing.add_settings(&set);
        writing
    }

    fn add_settings(&mut self, settings: &[Setting]) {
        for (target, value) in settings.iter().filter_map(assignment) {
            self.set.retain(|(earlier, _)| *earlier != target);
            if self.estimates.iter().all(|(name, _)| target != Target::Parameter(*name)) {
                self.set.push((target, rounded(value, ALL_DIGITS)));
            }
        }
    }

    pub fn estimates(&self) -> Vec<String> {
        self.estimates.iter().map(|(name, spelt)| format!("{name}={}", rounded(spelt.value, ALL_DIGITS))).collect()
    }

    /// In the order of the text.
    pub fn edits(&self, model: &Model) -> Vec<Edit> {
        let mut edits = Vec::new();
        let mut definitions = Vec::new();
        let mut inits = Vec::new();
        let estimates = self.estimates.iter().map(|(name, spelt)| (Target::Parameter(*name), spelt.text.clone()));
        for (target, value) in estimates.chain(self.changes(model).cloned()) {
            match target {
                Target::Parameter(name) => {
                    let line = model.definitions.parameter_lines.get(&name);
                    match line.and_then(|&line| Some((line, model.lines[line].item.as_definition()?.value.span))) {
                        Some((line, span)) => edits.push(Edit::replace(line, span, model.value_for_line(line, &value))),
                        None => definitions.push(format!("{name} = {value}")),
                    }
                }
                Target::Init(species) => match init_lines(model, &species).split_first() {
                    Some((&first, others)) => {
                        edits.extend(Edit::recount(model, first, value));
                        edits.extend(others.iter().filter_map(|&line| Edit::recount(model, line, 0)));
                    }
                    None => inits.push(format!("{value} {}", spell_complex(model, &species))),
                },
            }
        }
        let mut additions = vec![(Section::Definitions, definitions), (Section::Inits, inits)];
        additions.retain(|(_, lines)| !lines.is_empty());
        // Both may go to the end of the text, and there a new section must come last.
        additions
            .sort_by_key(|(section, _)| !model.lines.iter().any(|line| line.section == *section && line.has_code()));
        edits.extend(additions.iter().map(|(section, lines)| Edit::append(model, *section, lines)));
        edits.into_iter().sorted_by_key(|edit| edit.start).collect()
    }

    /// What was set to another value than the text gives it.
    fn changes(&self, model: &Model) -> impl Iterator<Item = &(Target, String)> {
        self.set.iter().filter(|(target, value)| {
            let Target::Parameter(name) = target else { return true };
            let written = model.parameter_formula(*name).filter(|formula| formula.parameters().next().is_none());
            written.is_none() || model.definitions.values.get(name).copied() != value.parse().ok()
        })
    }

    /// For whoever writes the edits, if there is more to them than the estimates.
    pub fn note(&self, model: &Model) -> Option<String> {
        let spell = |(target, value): &(Target, String)| match target {
            Target::Parameter(name) => format!("{name} = {value}"),
            Target::Init(species) => format!("{value} {}", spell_complex(model, species)),
        };
        let all = self.changes(model).map(spell).collect_vec();
        let mut sentences = self.caveats.clone();
        if !all.is_empty() {
            sentences
                .insert(0, format!("the estimates hold for what was set, so that is written too: {}", quoted(all)));
        }
        (!sentences.is_empty()).then(|| sentences.join("; "))
    }
}

fn init_lines(model: &Model, species: &Complex) -> Vec<usize> {
    model.inits().filter(|(_, init)| model.canonical(&init.term.complex) == *species).map(|(line, _)| line).collect()
}
