//! PEtab's table of conditions.

use bcsl_equations::design::{Condition, Design};
use rustc_hash::FxHashMap;

use super::handles::Handles;
use super::sheet::{Fault, Sheet, Sources};

/// Of what the table sets.
pub fn ids(sheet: &Sheet) -> impl Iterator<Item = &str> {
    sheet.header.cells.iter().map(String::as_str).filter(|name| !["", "conditionId", "conditionName"].contains(name))
}

/// Adds them to the design, and gives the place of each.
pub fn read<'p>(
    sheets: &'p [Sheet],
    handles: &Handles,
    sources: &Sources,
    design: &mut Design,
) -> Result<FxHashMap<&'p str, usize>, Fault> {
    let mut places = FxHashMap::default();
    for sheet in sheets {
        for row in sheet.rows_with(&["conditionId"])? {
            let mut condition = Condition::default();
            // An empty cell leaves the model's own value, or the amount that the preequilibration ended with.
            for id in ids(sheet).filter(|id| !row.text(id).is_empty()) {
                let Some(handle) = handles.set.get(id) else {
                    return Err(row.fault(id, "this cannot be set, since a rule or a reaction gives it its value"));
                };
                condition.settings.push((handle.parameter, row.source(id, row.text(id), sources)?));
                condition.renewed.extend(handle.agent);
            }
            row.define("conditionId", &mut places, design.conditions.len())?;
            design.conditions.push(condition);
        }
    }
    Ok(places)
}
