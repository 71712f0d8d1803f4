//! The code actions, held to the solver.

use std::collections::BTreeMap;

use bcsl_ide::actions::{QUICK_FIX, actions};
use bcsl_ide::{Point, apply_edits};
use bcsl_testing::{self as testing, for_seeds};
use itertools::Itertools;

use crate::{self as tasks, Context, Options, Simulate};

/// The ODEs' end state, in which a rule without a rate has mass action.
fn trajectory(text: &str) -> Option<BTreeMap<String, f64>> {
    let options =
        Options { until: Some(0.02), steps: Some(1), default_rate: Some(1.0), species: true, ..Options::default() };
    let mut simulation = Context::default().run(&Simulate::new(options), &tasks::Model::parse(text)).ok()?;
    if simulation.error.is_some() {
        return None;
    }
    Some(simulation.results.remove(0).course.series.into_iter().map(|series| (series.name, series.values[1])).collect())
}

#[test]
fn no_rewrite_changes_a_trajectory() {
    let mut compared = 0;
    for_seeds(60, |rng| {
        let text = testing::model(rng);
        let text = text.split("#! regulation").next().unwrap();
        let Some(expected) = trajectory(text) else { return };
        let before = tasks::Model::parse(text).snapshot;
        let model = &before.model;
        let found = (0..model.lines.len())
            .map(|line| Point { line, offset: 0 })
            .flat_map(|point| actions(&before, point, point, None));
        let rewritten = found
            .filter(|action| ![QUICK_FIX, "refactor.rewrite.bound", "refactor.rewrite.rates"].contains(&action.kind))
            .map(|action| apply_edits(model, &(action.edits)()));
        let formatted = apply_edits(model, &bcsl_ide::format::format(model, 0..model.lines.len()));
        for new_text in rewritten.chain([formatted]).unique() {
            let after = trajectory(&new_text).unwrap_or_default();
            let is_same = expected.keys().eq(after.keys())
                && expected.values().zip(after.values()).all(|(a, b)| (a - b).abs() < 1e-5 * (1.0 + a.abs()));
            assert!(is_same, "{text}\nbecame\n{new_text}");
            compared += 1;
        }
    });
    assert!(compared > 300, "{compared}");
}
