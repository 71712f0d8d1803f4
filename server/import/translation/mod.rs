//! Writes an SBML model in BCSL, as a modeller would.

mod comments;
mod draft;
mod events;
mod formulas;
mod holding;
mod mass_action;
mod names;
mod plan;
mod plot;
mod priorities;
mod quantities;
mod rules;
mod starts;
mod text;
mod timing;
mod units;
mod values;

use draft::Draft;
use events::Events;
use formulas::Writer;
use holding::Holding;
use names::Names;
use plan::Plan;
use quantities::Quantities;
use rules::Rules;

use super::Imported;
use super::refusal::{Outcome, refuse};
use super::sbml::{Model, shown};

pub fn translate(model: &Model, source: Option<&str>) -> Outcome<Imported> {
    let plan = Plan::of(model);
    check_finite(&plan)?;
    let holding = Holding::of(&plan);
    let rules = Rules::new(&plan, &holding);
    let events = Events::of(&plan, &holding)?;
    let mut draft = Draft { events: events.lines, ..Draft::default() };
    rules.add_to(&mut draft);
    let plotted = plot::plotted(&plan, &draft.rules);
    Quantities { plan: &plan, holding: &holding, plotted, counts: &rules.plain }.add_to(&mut draft);
    draft.definitions.push(events.flags);
    draft.units.extend(units::lines(&plan, &holding).into_iter().flatten());
    let names = Names::of(model, &draft);
    let home = formulas::home(model);
    let writer = Writer::new(model, &holding, &names, &home);
    let notes: Vec<String> = model.notes.iter().cloned().chain(events.note).collect();
    let text = text::write(model, &draft, writer, &comments::header(model, source, &notes));
    Ok(Imported { text, notes })
}

/// A formula may have any value, but an amount must be a number.
fn check_finite(plan: &Plan) -> Outcome {
    for quantity in plan.model.quantities.iter().filter(|quantity| plan.is_agent(quantity)) {
        if let Some(value) = plan.values.get(&quantity.id).filter(|value| !value.is_finite()) {
            let id = shown(&quantity.id);
            return refuse(quantity.offset, format!("`{id}` starts at {value}, which is not a finite value"));
        }
    }
    Ok(())
}
