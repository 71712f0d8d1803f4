//! Fits a study under each of several scenarios.

use bcsl_equations::design::Design;
use itertools::Itertools;

use super::comparison::{self, Ranked};
use super::tables::Plan;
use super::{Fit, Fitted, Posed};
use crate::context::Context;
use crate::error::Error;
use crate::model::Model;
use crate::options::Options;
use crate::scenarios::spelt_out;
use crate::wording::Spelling;

/// Without the parameters that this rival has no use for.
fn pose_rival(fit: &Fit, plan: Plan, spelling: Spelling) -> Result<Posed, Error> {
    let measured = Options { predict: Vec::new(), ..plan.options.clone() };
    let all = fit.pose(Plan { options: &measured, ..plan }.tables()?, &measured, spelling)?;
    let parameters = all.problem.design.parameters[..all.listed()].iter().zip(&all.problem.enters_model);
    let unused = parameters.filter(|(_, is_used)| !**is_used).map(|(it, _)| it.name.clone()).collect_vec();
    fit.pose(Plan { unused: &unused, ..plan }.tables()?, plan.options, spelling)
}

/// The fit under the scenario that ranks first, with the ranking.
pub fn compare(fit: &Fit, plan: Plan, model: &Model, context: &mut Context) -> Result<Fitted, Error> {
    let names = spelt_out(&fit.options.compare, model)?;
    let plain =
        Options { profile: false, profile_of: Vec::new(), band: false, predict: Vec::new(), ..fit.options.clone() };
    let fit_under = |name: &String, options: &Options, context: &mut Context| {
        let scenarios = [plan.scenarios, &[name]].concat();
        let options = Options { scenario: scenarios.iter().map(|name| name.to_string()).collect(), ..options.clone() };
        let posed = pose_rival(fit, Plan { scenarios: &scenarios, options: &options, ..plan }, context.spelling);
        let fitted = posed.and_then(|posed| Ok((fit.solve(&posed, &options, model, context)?, posed)));
        let (fitted, Posed { problem, .. }) = fitted.map_err(|error| error.in_scenario(name))?;
        let Design { parameters, measurements, .. } = &problem.design;
        Ok::<_, Error>((Ranked::new(name, fitted.nllh, parameters.len(), measurements.len()), fitted))
    };
    let mut fits = Vec::new();
    for name in &names {
        let (ranked, fitted) = fit_under(name, &plain, context)?;
        // A fit that was cut short would rank too low.
        if fitted.is_cancelled {
            return Err(Error::Cancelled);
        }
        fits.push((ranked, fitted));
    }
    fits.sort_by(|(one, _), (other, _)| one.aicc.total_cmp(&other.aicc));
    let (mut ranking, mut fits): (Vec<Ranked>, Vec<Fitted>) = fits.into_iter().unzip();
    let is_lone = |fitted: &Fitted| fitted.reached == Some(1) && fitted.starts.len() > 1;
    let lone = ranking.iter().zip(&fits).skip(1).filter(|(_, fitted)| is_lone(fitted));
    let doubts = lone.map(|(it, _)| {
        format!("under `{}`, only one start reached the best value, so it may rank too low", it.scenario)
    });
    let doubts = doubts.collect_vec();
    let mut best = fits.swap_remove(0);
    if plain != fit.options {
        (ranking[0], best) = fit_under(&ranking[0].scenario, &fit.options, context)?;
    }
    best.notes.extend(comparison::notes(&ranking).into_iter().chain(doubts));
    best.comparison = ranking;
    Ok(best)
}
