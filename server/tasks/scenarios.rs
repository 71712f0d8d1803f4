//! A result for each of several scenarios.

use std::io::{self, Write};

use bcsl_base::threads::{Monitor, in_order};
use bcsl_export as export;
use bcsl_model::course::Course;
use bcsl_model::{ALL_SCENARIOS, BASE};
use bcsl_simulation::Method;
use itertools::Itertools;
use serde::Serialize;
use serde::ser::SerializeSeq;

use super::context::{Context, Task};
use super::drawing::{Drawing, Format};
use super::error::Error;
use super::model::Model;
use super::options::Options;
use super::overrides::unknown_scenario;

/// The height of each plot in a terminal, where there are several.
const STACKED_ROWS: usize = 14;

impl Options {
    /// Where these name several scenarios, or `all`: the name of each, with the options for it alone.
    pub fn for_each_scenario(&self, model: &Model) -> Result<Option<Vec<(String, Options)>>, Error> {
        if self.scenario.len() < 2 && self.scenario.iter().all(|name| name != ALL_SCENARIOS) {
            return Ok(None);
        }
        let own = model.inner().scenarios().map(|(_, scenario)| scenario.name.name.as_str());
        let all = [BASE].into_iter().chain(own).collect_vec();
        let mut names = Vec::new();
        for name in &self.scenario {
            match all.iter().find(|known| **known == bcsl_syntax::Name::new(name).as_str()) {
                Some(known) => names.push(*known),
                None if name == ALL_SCENARIOS => names.extend(&all),
                None => return Err(unknown_scenario(model.inner(), name)),
            }
        }
        let alone = |name: &str| (name.into(), Options { scenario: vec![name.into()], ..self.clone() });
        Ok(Some(names.into_iter().unique().map(alone).collect()))
    }
}

/// A task that draws, under the one scenario of its options or under each of several.
pub struct DrawEach<F> {
    options: Options,
    task: F,
}

impl<F> DrawEach<F> {
    pub fn new(options: Options, task: F) -> DrawEach<F> {
        DrawEach { options, task }
    }
}

impl<T: Task<Answer: Into<Drawing>>, F: Fn(Options) -> T + Sync> Task for DrawEach<F> {
    type Answer = Drawing;

    fn answer(&self, model: &Model, context: &mut Context) -> Result<Drawing, Error> {
        let task = &self.task;
        let Some(mut each) = self.options.for_each_scenario(model)? else {
            return Ok(task(self.options.clone()).answer(model, context)?.into());
        };
        if !self.options.data.is_empty() {
            return Err(Error::SeveralScenarios);
        }
        // The first goes alone. The others then find the model prepared, and take its seed.
        let (name, options) = each.remove(0);
        let first = task(options).answer(model, context).map(Into::into);
        let seed = first.as_ref().ok().and_then(Drawing::seed);
        let mut all = Scenarios::default();
        let mut failure = None;
        if all.take(name, first, &mut failure) {
            let has_own_work = self.options.method == Some(Method::Ssa) || self.options.scan.is_some();
            let (outer, inner) = if has_own_work { (1, context.threads) } else { (context.threads, 1) };
            let spelling = context.spelling;
            let work = |index: u64, monitor: &mut Monitor| {
                let (name, options) = each[index as usize].clone();
                let mut context = Context { spelling, monitor: Box::new(monitor), ..Context::on(inner) };
                (
                    name,
                    task(Options { seed: options.seed.or(seed), ..options })
                        .answer(model, &mut context)
                        .map(Into::into),
                )
            };
            let take = |(name, result)| all.take(name, result, &mut failure);
            in_order(each.len() as u64, outer, work, take, &mut context.monitor);
        }
        failure.map_or(Ok(Drawing::Scenarios(all)), Err)
    }
}

/// As far as they came.
#[derive(Default)]
pub struct Scenarios {
    pub results: Vec<(String, Drawing)>,
    /// Why the last ends early.
    pub error: Option<Error>,
    /// One that is not true of all says which scenarios it is about.
    notes: [std::sync::OnceLock<Vec<String>>; 2],
}

#[derive(Serialize)]
struct Tagged<'a, T> {
    scenario: &'a str,
    #[serde(flatten)]
    result: &'a T,
}

impl Serialize for Scenarios {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut list = serializer.serialize_seq(None)?;
        for (scenario, drawing) in &self.results {
            let Drawing::Simulation(simulation) = drawing else {
                list.serialize_element(&Tagged { scenario, result: drawing })?;
                continue;
            };
            for result in &simulation.results {
                list.serialize_element(&Tagged { scenario, result })?;
            }
        }
        list.end()
    }
}

impl Scenarios {
    /// Tells whether to go on.
    fn take(&mut self, scenario: String, result: Result<Drawing, Error>, failure: &mut Option<Error>) -> bool {
        let blame = |error: Error| match error {
            Error::Obstacle(_) | Error::ModelError { .. } | Error::Misread { .. } => {
                Error::InScenario { scenario: scenario.clone(), error: error.into() }
            }
            of_call => of_call,
        };
        match result {
            Ok(drawing) => {
                self.error = drawing.error().cloned().map(blame);
                let is_whole = self.error.is_none() && !drawing.is_cancelled();
                self.results.extend((!drawing.is_empty()).then_some((scenario, drawing)));
                is_whole
            }
            Err(error) => {
                *failure = Some(blame(error));
                false
            }
        }
    }

    pub fn drawings(&self) -> impl Iterator<Item = &Drawing> {
        self.results.iter().map(|(_, drawing)| drawing)
    }

    pub(super) fn notes(&self, for_picture: bool) -> Vec<&String> {
        let gather = || {
            let all = self
                .results
                .iter()
                .flat_map(|(name, it)| it.notes(for_picture).into_iter().map(move |note| (note, name)));
            let names = all.clone().into_group_map();
            let tell = |note: &String| match &names[note][..] {
                names if names.len() == self.results.len() => note.clone(),
                names => format!("in {}: {note}", bcsl_base::phrases::quoted(names)),
            };
            all.map(|(note, _)| note).unique().map(tell).collect()
        };
        self.notes[usize::from(for_picture)].get_or_init(gather).iter().collect()
    }

    pub(super) fn write_csv(&self, out: &mut dyn Write) -> io::Result<()> {
        let table = |(name, drawing): &(String, Drawing)| Ok((name.clone(), drawing.text(Format::Csv)?));
        export::join_csv("scenario", &self.results.iter().map(table).collect::<io::Result<Vec<_>>>()?, out)
    }

    /// Plain time courses share one plot, in which each curve is named for its scenario.
    fn overlaid<T>(&self, draw: impl FnOnce(&[export::Scanned], export::Axes) -> T) -> Option<T> {
        let mut courses: Vec<Course> = Vec::new();
        let mut axes = None;
        for (name, drawing) in &self.results {
            let Drawing::Simulation(simulation) = drawing else { return None };
            let picture = simulation.pictures().pop().filter(|_| !simulation.is_scan)?;
            let mut course = picture.course.clone();
            course.series.retain(|series| simulation.figure.shows(&series.name));
            for series in &mut course.series {
                series.name = format!("{} ({name})", series.name);
            }
            courses.push(course);
            axes = Some(export::Axes { shown: &[], ..simulation.axes() });
        }
        let curves: usize = courses.iter().map(|course| course.series.iter().unique_by(|it| &it.name).count()).sum();
        let results = courses.iter().map(|course| export::Scanned { setting: None, course }).collect_vec();
        axes.filter(|_| curves <= export::MOST_READABLE).map(|axes| draw(&results, axes))
    }

    pub(super) fn to_svg(&self) -> io::Result<String> {
        if let Some(svg) = self.overlaid(export::to_svg) {
            return svg;
        }
        let mut panels = Vec::new();
        for (name, drawing) in &self.results {
            panels.push(export::bars_to_svg(&[export::Bars { title: name.clone(), bars: Vec::new() }])?);
            panels.push(drawing.text(Format::Svg)?);
        }
        Ok(export::stacked(&panels))
    }

    pub(super) fn to_terminal(&self, size: (usize, usize), in_colour: bool) -> String {
        let small = (size.0, size.1.min(STACKED_ROWS));
        let panel = |(name, drawing): &(String, Drawing)| format!("{name}\n{}", drawing.to_terminal(small, in_colour));
        let overlaid = self.overlaid(|results, axes| export::to_terminal(results, axes, size, in_colour));
        overlaid.unwrap_or_else(|| self.results.iter().map(panel).join("\n"))
    }
}
