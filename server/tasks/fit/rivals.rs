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
use crate::wording::Spelling;

/// Without the parameters that this rival has no use for. One that only a prediction uses stays free, and widens its band.
fn pose_rival(fit: &Fit, plan: Plan, spelling: Spelling) -> Result<Posed, Error> {
    let posed = fit.pose(plan.tables()?, plan.options, spelling)?;
    let unused = posed.unused();
    if unused.is_empty() {
        return Ok(posed);
    }
    fit.pose(Plan { unused: &unused, ..plan }.tables()?, plan.options, spelling)
}

/// The fit under the scenario that ranks first, with the ranking.
pub fn compare(fit: &Fit, plan: Plan, model: &Model, context: &mut Context) -> Result<Fitted, Error> {
    let plain =
        Options { profile: false, profile_of: Vec::new(), band: false, predict: Vec::new(), ..plan.options.clone() };
    let fit_under = |name: &String, options: &Options, context: &mut Context| {
        let options =
            Options { scenario: [&options.scenario[..], std::slice::from_ref(name)].concat(), ..options.clone() };
        let posed = pose_rival(fit, Plan { rival: Some(name), options: &options, ..plan }, context.spelling);
        let fitted = posed.and_then(|posed| Ok((fit.solve(&posed, &options, model, context)?, posed)));
        let (fitted, Posed { problem, .. }) = fitted.map_err(|error| error.in_scenario(name))?;
        let Design { parameters, measurements, .. } = &problem.design;
        Ok::<_, Error>((Ranked::new(name, fitted.nllh, parameters.len(), measurements.len()), fitted))
    };
    let mut fits = Vec::new();
    for name in &plan.options.compare {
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
    if plain != *plan.options {
        let Ranked { scenario, nllh, parameters, .. } = &ranking[0];
        (_, best) = fit_under(scenario, plan.options, context)?;
        ranking[0] = Ranked::new(scenario, best.nllh.min(*nllh), *parameters, best.points.len());
    }
    best.notes.extend(comparison::notes(&ranking).into_iter().chain(doubts));
    best.comparison = ranking;
    Ok(best)
}
