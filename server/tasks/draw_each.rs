//! Runs a task that draws under each of several scenarios.

use bcsl_base::threads::{Monitor, in_order};
use bcsl_simulation::Method;

use super::by_scenario::Scenarios;
use super::context::{Context, Task};
use super::drawing::Drawing;
use super::error::Error;
use super::model::Model;
use super::options::Options;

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
        let mut all = Scenarios::new();
        let mut failure = None;
        if take(&mut all, name, first, &mut failure) {
            let has_own_work = self.options.method == Some(Method::Ssa) || self.options.scan.is_some();
            let (outer, inner) = if has_own_work { (1, context.threads) } else { (context.threads, 1) };
            let spelling = context.spelling;
            let work = |index: u64, monitor: &mut Monitor| {
                let (name, options) = each[index as usize].clone();
                let mut context = Context { spelling, monitor: Box::new(monitor), ..Context::on(inner) };
                let seeded = task(Options { seed: options.seed.or(seed), ..options });
                (name, seeded.answer(model, &mut context).map(Into::into))
            };
            let take_next = |(name, result)| take(&mut all, name, result, &mut failure);
            in_order(each.len() as u64, outer, work, take_next, &mut context.monitor);
        }
        failure.map_or(Ok(Drawing::Scenarios(all)), Err)
    }
}

/// Tells whether to go on.
fn take(
    all: &mut Scenarios<Drawing>,
    scenario: String,
    result: Result<Drawing, Error>,
    failure: &mut Option<Error>,
) -> bool {
    match result {
        Ok(drawing) => {
            all.error = drawing.error().cloned().map(|error| error.in_scenario(&scenario));
            let is_whole = all.error.is_none() && !drawing.is_cancelled();
            all.results.extend((!drawing.is_empty()).then_some((scenario, drawing)));
            is_whole
        }
        Err(error) => {
            *failure = Some(error.in_scenario(&scenario));
            false
        }
    }
}
