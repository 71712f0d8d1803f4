//! The model as ordinary differential equations, with amounts as real numbers.

mod factors;
mod linear;
mod solver;
mod system;

use itertools::Itertools;
use rustc_hash::FxHashSet;

use super::course::{Course, Outcome};
use super::law::Patterns;
use super::options::Options;
use super::quantity::{Quantities, Report, named};
use crate::analysis::{Monitor, Network};
use crate::model::{Model, Obstacle};
use crate::phrases::{excerpt, rounded};
use crate::rewriting::{SpeciesId, species_text};
use crate::syntax::ast::Item;
use solver::Stop;
pub use system::EPSILON;
use system::System;

/// As eBCSgen has it.
const AVOGADRO: f64 = 6.022e23;
const TOO_LARGE: &str = "use `--method ssa`, which needs no list";

pub fn solve(model: &Model, options: &Options, report: &Report, monitor: &mut Monitor) -> Result<Outcome, Obstacle> {
    if model.regulation.is_some() {
        let line = model.lines.iter().position(|line| matches!(line.item, Item::RegulationType(_)));
        return Err(Obstacle::new(
            line,
            "a regulation orders single firings, which ODEs do not have; use `--method ssa`",
        ));
    }
    model.initial_species()?;
    let (mut network, mut patterns) = (Network::new(model, TOO_LARGE)?, Patterns::default());
    let unit = options.volume.map_or(1.0, |litres| 1.0 / (litres * AVOGADRO));
    let start = network.initial_amounts(model)?.into_iter().map(|amount| amount * unit).collect_vec();
    let quantities = Quantities::new(model, report, Some(start.len()), &mut patterns)?;
    let observed = patterns.list.iter().map(|pattern| network.matching(pattern)).collect_vec();
    let system = System::new(model, &network, options.rates, unit).map_err(|obstacle| {
        obstacle.unwrap_or_else(|| Obstacle::new(None, format!("the equations are too large to solve; {TOO_LARGE}")))
    })?;

    let species = || (0..start.len() as SpeciesId).map(|species| network.table.complex(species));
    let counted = species()
        .take_while(|_| quantities.counts_agents())
        .map(|species| quantities.counted_in(&species).collect_vec())
        .collect_vec();
    let mut course = Course { times: options.times(), series: quantities.series.clone() };
    course.series.extend(species().take_while(|_| quantities.species).map(|species| named(species_text(&species))));
    options.require_room(course.series.len())?;
    let mut points = 0;
    let mut record = |amounts: &[f64]| {
        let totals =
            observed.iter().map(|members| members.iter().map(|&species| amounts[species as usize]).sum()).collect_vec();
        let mut row = quantities
            .laws
            .iter()
            .map(|law| law.value(&totals))
            .pad_using(quantities.series.len(), |_| 0.0)
            .collect_vec();
        counted.iter().zip(amounts).for_each(|(series, amount)| series.iter().for_each(|&at| row[at] += amount));
        course
            .series
            .iter_mut()
            .zip(row.iter().chain(amounts))
            .for_each(|(series, value)| series.values.push(value + 0.0));
        points += 1;
    };
    let stop =
        solver::integrate(&system, system.with_totals(&start), options, options.atol * unit, monitor, &mut record)
            .err();
    course.times.truncate(points);
    let obstacle = match &stop {
        Some(Stop::Stuck { time, amounts }) => Some(why_stuck(&system, &network, *time, amounts, unit)),
        _ => None,
    };
    let live: FxHashSet<usize> = network.by_rule().map(|reactions| reactions[0].rule).collect();
    let dead = (0..model.rules().count()).filter(|rule| !live.contains(rule)).collect();
    Ok(Outcome { course, obstacle, is_cancelled: matches!(stop, Some(Stop::Cancelled)), dead, ..Outcome::default() })
}

fn why_stuck(system: &System, network: &Network, time: f64, amounts: &[f64], unit: f64) -> Obstacle {
    /// In molecules; nothing alive has so many.
    const HUGE: f64 = 1e25;
    let (line, species, flux) = system.fastest(amounts);
    let name =
        species.map(|species| excerpt(&species_text(&network.table.complex(species))).into_owned()).unwrap_or_default();
    let time = rounded(time, 6);
    let message = match species.map_or(0.0, |species| amounts[species as usize].abs() / unit) {
        HUGE.. => format!(
            "the solution blows up: `{name}` grows without bound at time {time}, most by this rule; check its rate, or end before that with `--until`"
        ),
        _ if !flux.is_finite() => format!(
            "this rule's rate is not a finite number at time {time}, so `{name}` cannot be followed; look for a division by 0, or a root of a negative number"
        ),
        _ => format!(
            "the solution blows up or is too steep to follow at time {time}, where this rule changes `{name}` fastest; check its rate, or loosen `--rtol` and `--atol`"
        ),
    };
    Obstacle::new(line, message)
}
