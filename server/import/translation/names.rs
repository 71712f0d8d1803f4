//! The name that each id has in the new model. Nearly all keep their own.

use bcsl_syntax::Operator;
use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use super::draft::{Draft, Rate};
use crate::sbml::{Model, generated_id, split_generated_id};

pub struct Names {
    changed: FxHashMap<String, String>,
    taken: FxHashSet<String>,
}

/// The compartment of an agent that is no species, if the model has none for it.
pub fn stand_in_compartment() -> String {
    generated_id("the", "model")
}

/// A function of this name would hide ours, or be read as something else.
fn is_our_function(name: &str) -> bool {
    Operator::function(name).is_some() || ["mass", "flux", "total", "log"].contains(&name)
}

impl Names {
    pub fn of(model: &Model, draft: &Draft) -> Names {
        let symbols = model.functions.iter().map(|function| &function.id);
        let symbols = symbols.chain(model.quantities.iter().map(|quantity| &quantity.id));
        let definitions = draft.definitions.iter().flatten().map(|line| &line.id);
        let labels = draft.rules.iter().map(|rule| &rule.label).chain(draft.events.iter().map(|event| &event.label));
        let stand_in = stand_in_compartment();
        let ids = symbols.chain(definitions).chain(labels).chain([&stand_in]).unique();
        let (generated, given): (Vec<&String>, Vec<&String>) = ids.partition(|id| split_generated_id(id).is_some());
        let taken = given.iter().map(|id| id.to_string()).chain(["time".into()]).collect();
        let mut names = Names { changed: FxHashMap::default(), taken };
        for id in given {
            if id == "time" || model.function(id).is_some() && is_our_function(id) {
                names.rename(id, id.clone());
            }
        }
        names.rename_clashing_rules(draft);
        names.name_generated(&generated);
        names
    }

    /// The two directions of a rule `R` are called `R_fw` and `R_bw`, which may be the labels of other rules.
    fn rename_clashing_rules(&mut self, draft: &Draft) {
        let labels: FxHashSet<&str> = draft.rules.iter().map(|rule| rule.label.as_str()).collect();
        for rule in draft.rules.iter().filter(|rule| matches!(rule.rate, Rate::Mass { backward: Some(_), .. })) {
            if ["_fw", "_bw"].iter().any(|ending| labels.contains(format!("{}{ending}", rule.label).as_str())) {
                self.rename(&rule.label, rule.label.clone());
            }
        }
    }

    /// A name gets its owner in front only where that is needed to tell it from others.
    fn name_generated(&mut self, ids: &[&String]) {
        let uses = ids.iter().filter_map(|id| split_generated_id(id)).map(|(_, name)| name).counts();
        for id in ids {
            let (owner, name) = split_generated_id(id).unwrap_or_default();
            let is_free = uses[name] == 1 && !self.taken.contains(name);
            let is_bare = is_free || owner.is_empty() || name.starts_with(owner) && uses[name] == 1;
            self.rename(id, if is_bare { name.into() } else { format!("{}_{name}", owner.replace('.', "_")) });
        }
    }

    fn rename(&mut self, id: &str, mut name: String) {
        while !self.taken.insert(name.clone()) {
            name.push('_');
        }
        self.changed.insert(id.into(), name);
    }

    pub fn get<'a>(&'a self, id: &'a str) -> &'a str {
        self.changed.get(id).map_or(id, String::as_str)
    }
}
