//! Finds what leaves a model without a meaning: an id that names nothing, a value that is missing, a cycle of rules.

use bcsl_base::phrases::{counted, quoted};
use itertools::Itertools;
use petgraph::algo::kosaraju_scc;
use petgraph::graphmap::DiGraphMap;
use rustc_hash::FxHashSet;

use super::{Formula, Function, Kind, Model, Symbol, shown};
use crate::math::Math;
use crate::refusal::{Outcome, refuse};

pub fn check(model: &mut Model) -> Outcome {
    for function in &model.functions {
        check_function(model, function)?;
    }
    for formula in model.formulas() {
        check_calls(model, formula)?;
        for part in formula.math.parts() {
            if let Math::Name(id) = part {
                check_name(model, id, formula.offset)?;
            }
        }
    }
    check_reactants(model)?;
    check_values(model)?;
    model.start_order = start_order(model)?;
    Ok(())
}

fn check_name(model: &Model, id: &str, offset: usize) -> Outcome {
    match model.symbols.get(id) {
        None => refuse(offset, format!("this formula uses `{id}`, which the model does not define")),
        Some(Symbol::Function(_)) => refuse(offset, format!("this formula uses the function `{id}` as a value")),
        Some(_) => Ok(()),
    }
}

fn check_calls(model: &Model, formula: &Formula) -> Outcome {
    for part in formula.math.parts() {
        let Math::Call(id, arguments) = part else { continue };
        let Some(function) = model.function(id) else {
            return refuse(formula.offset, format!("this formula calls `{id}`, which is no function of the model"));
        };
        if function.arguments.len() != arguments.len() {
            let wanted = counted(function.arguments.len(), "argument");
            let given = arguments.len();
            return refuse(formula.offset, format!("the function `{id}` takes {wanted}, but is given {given}"));
        }
    }
    Ok(())
}

fn check_function(model: &Model, function: &Function) -> Outcome {
    let id = &function.id;
    let offset = function.body.offset;
    let arguments: FxHashSet<&String> = function.arguments.iter().collect();
    if arguments.len() < function.arguments.len() {
        return refuse(offset, format!("the function `{id}` has two arguments of one name"));
    }
    for part in function.body.math.parts() {
        let stranger = match part {
            Math::Name(name) if !arguments.contains(name) => name,
            Math::RateOf(_) => "rateOf",
            Math::Time => "time",
            _ => continue,
        };
        return refuse(offset, format!("the function `{id}` uses `{stranger}`, which is none of its arguments"));
    }
    check_calls(model, &function.body)
}

fn check_reactants(model: &Model) -> Outcome {
    for reaction in &model.reactions {
        for quantity in reaction.participants().filter_map(|participant| model.quantity(&participant.species)) {
            let Some(species) = quantity.species().filter(|species| !species.is_fixed) else { continue };
            if quantity.rule.is_some() {
                let message = format!("both a rule and the reaction `{}` change `{}`", reaction.id, quantity.id);
                return refuse(quantity.offset, message + "; SBML allows that only for a boundary species");
            }
            if let Some(factor) = species.conversion_factor.as_ref().filter(|id| model.quantity(id).is_none()) {
                return refuse(quantity.offset, format!("the conversion factor `{factor}` is not in the model"));
            }
        }
    }
    Ok(())
}

/// The ids whose values a formula, an event, a reaction or a concentration needs.
fn needed_ids(model: &Model) -> FxHashSet<&str> {
    let mut needed: FxHashSet<&str> = model.formulas().flat_map(|formula| formula.math.ids()).collect();
    needed.extend(model.events.iter().flat_map(|event| &event.assignments).map(|(id, _)| id.as_str()));
    let participants = model.reactions.iter().flat_map(|reaction| reaction.participants());
    for quantity in participants.filter_map(|participant| model.quantity(&participant.species)) {
        if let Some(species) = quantity.species().filter(|species| !species.is_fixed) {
            needed.insert(&quantity.id);
            needed.extend(species.conversion_factor.as_deref());
        }
    }
    needed.extend(model.quantities.iter().filter_map(|quantity| quantity.volume()));
    needed
}

/// A value may be missing if nothing rests on it. All simulators take a missing size or stoichiometry to be 1.
fn check_values(model: &mut Model) -> Outcome {
    let is_missing = |index: &usize| model.start_formula(Symbol::Quantity(*index)).is_none();
    let missing: Vec<usize> = (0..model.quantities.len()).filter(is_missing).collect();
    if missing.is_empty() {
        return Ok(());
    }
    let needed = needed_ids(model);
    let mut sizeless = Vec::new();
    let mut countless = Vec::new();
    let mut unused = Vec::new();
    let mut stand_ins = Vec::new();
    for index in missing {
        let quantity = &model.quantities[index];
        let id = shown(&quantity.id);
        let is_needed = needed.contains(quantity.id.as_str()) || quantity.rule.is_some();
        let (what, stand_in) = match quantity.kind {
            Kind::Compartment => ("compartment", 1.0),
            Kind::Species(_) => ("species", 0.0),
            Kind::Parameter => ("parameter", f64::NAN),
            Kind::Stoichiometry => ("stoichiometry", 1.0),
        };
        match (&quantity.kind, is_needed) {
            (Kind::Compartment, true) => sizeless.push(id),
            (Kind::Compartment, false) => {}
            (Kind::Stoichiometry, _) => countless.push(id),
            (_, true) => return refuse(quantity.offset, format!("the {what} `{id}` has no initial value")),
            (_, false) => unused.push(id),
        }
        stand_ins.push((index, Formula { math: Math::Number(stand_in), offset: quantity.offset }));
    }
    if !sizeless.is_empty() {
        model.notes.push(format!("The file gives no size for {}, so it is 1 here.", quoted(sizeless)));
    }
    if !countless.is_empty() {
        model
            .notes
            .push(format!("The file gives no value for the stoichiometry {}, so it is 1 here.", quoted(countless)));
    }
    if !unused.is_empty() {
        model.notes.push(format!("The file gives no value for {}, and uses none.", quoted(unused)));
    }
    for (index, stand_in) in stand_ins {
        model.quantities[index].start = Some(stand_in);
    }
    Ok(())
}

fn start_order(model: &Model) -> Outcome<Vec<Symbol>> {
    let functions = (0..model.functions.len()).map(Symbol::Function);
    let quantities = (0..model.quantities.len()).map(Symbol::Quantity);
    let mut uses = DiGraphMap::<Symbol, ()>::new();
    for symbol in functions.chain(quantities).chain((0..model.reactions.len()).map(Symbol::Reaction)) {
        let Some(formula) = model.start_formula(symbol) else { continue };
        uses.add_node(symbol);
        for part in formula.math.parts() {
            let id = match part {
                Math::Name(id) if !matches!(symbol, Symbol::Function(_)) => id,
                Math::Call(id, _) => id,
                _ => continue,
            };
            uses.add_edge(symbol, model.symbols[id], ());
        }
    }
    let mut order = Vec::new();
    for group in kosaraju_scc(&uses) {
        let first = group.iter().copied().min().unwrap_or(group[0]);
        let offset = model.start_formula(first).map_or(0, |formula| formula.offset);
        let names = || quoted(group.iter().sorted().map(|&symbol| shown(model.id(symbol))));
        if group.len() > 1 {
            return refuse(offset, format!("the formulas for {} use each other in a cycle", names()));
        }
        if uses.contains_edge(first, first) {
            return refuse(offset, format!("the formula for {} uses itself, which is a cycle", names()));
        }
        order.push(first);
    }
    Ok(order)
}
