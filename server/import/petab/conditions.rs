//! PEtab's table of conditions.

use bcsl_equations::design::{Condition, Design, Source};
use rustc_hash::FxHashMap;

use super::handles::Handles;
use super::sheet::{Fault, Sheet, SheetRow, Sources, is_id};

pub const COLUMNS: &[&str] = &["conditionId"];

/// By their ids.
pub type Conditions<'p> = FxHashMap<&'p str, Listed<'p>>;

#[derive(Clone, Copy)]
pub struct Listed<'p> {
    /// In the design.
    pub place: usize,
    pub row: SheetRow<'p>,
}

/// Of what the table sets.
pub fn ids(sheet: &Sheet) -> impl Iterator<Item = &str> {
    sheet.header.cells.iter().map(String::as_str).filter(|name| !["", "conditionId", "conditionName"].contains(name))
}

/// Those that stand in a column as its values.
pub fn named_values<'p>(sheet: &'p Sheet, column: &'p str) -> impl Iterator<Item = &'p str> {
    sheet.rows().map(move |row| row.text(column)).filter(|text| is_id(text))
}

/// Adds them to the design.
pub fn read<'p>(
    sheets: &'p [Sheet],
    handles: &Handles,
    sources: &Sources,
    design: &mut Design,
) -> Result<Conditions<'p>, Fault> {
    let mut places = FxHashMap::default();
    for sheet in sheets {
        for row in sheet.rows() {
            let mut condition = Condition::default();
            // An empty cell leaves the model's own value, or the amount that the preequilibration ended with.
            for id in ids(sheet).filter(|id| !row.text(id).is_empty()) {
                let Some(handle) = handles.set.get(id) else {
                    return Err(row.fault(id, "this cannot be set, since a rule gives it its value"));
                };
                condition.settings.push(match handle.choice_of(row.text(id)) {
                    Some((parameter, number)) => (parameter, Source::Number(number)),
                    None => (handle.parameter, row.source(id, row.text(id), sources)?),
                });
                condition.renewed.extend(handle.agent);
            }
            row.define("conditionId", &mut places, Listed { place: design.conditions.len(), row })?;
            design.conditions.push(condition);
        }
    }
    Ok(places)
}

/// Refuses a run that would need a value which neither the model nor its condition gives.
pub fn check_complete(row: SheetRow, handles: &Handles, is_preequilibrated: bool) -> Result<(), Fault> {
    for id in handles.without_value.iter().filter(|id| row.text(id).is_empty()) {
        if !is_preequilibrated || handles.set[id].agent.is_none() {
            return Err(row.fault(id, "the model has no value for this, so the condition must give one"));
        }
    }
    Ok(())
}

/// The place of a condition as it is after a preequilibration, whose sizes it keeps unless it gives its own.
pub fn after(before: Listed, during: Listed, handles: &Handles, design: &mut Design) -> usize {
    let is_kept = |id: &&String| !before.row.text(id).is_empty() && during.row.text(id).is_empty();
    let parameters: Vec<_> = handles.sizes.iter().filter(is_kept).flat_map(|id| handles.set[id].parameters()).collect();
    if parameters.is_empty() {
        return during.place;
    }
    let mut condition = design.conditions[during.place].clone();
    let settings = &design.conditions[before.place].settings;
    condition.settings.extend(settings.iter().filter(|(name, _)| parameters.contains(name)));
    design.conditions.push(condition);
    design.conditions.len() - 1
}
