//! The units that a modeller may want for a dimension.

use bcsl_syntax::unit::{Dimension, Named};
use itertools::Itertools;

use super::system::Units;

pub const TIMES: [&str; 4] = ["s", "min", "h", "d"];
pub const CONCENTRATIONS: [&str; 5] = ["nM", "µM", "mM", "M", "pM"];
pub const SUBSTANCES: [&str; 6] = ["molecules", "nmol", "µmol", "mmol", "mol", "pmol"];
pub const MASSES: [&str; 5] = ["mg", "µg", "ng", "g", "kg"];
pub const VOLUMES: [&str; 6] = ["pL", "fL", "nL", "µL", "mL", "L"];

impl Units {
    /// The model's own first. The others differ from it in the time, and in one more base at most.
    pub fn choices(&self, dimension: Dimension) -> Vec<String> {
        let named = |symbols: &'static [&'static str]| symbols.iter().map(|symbol| Named::find(symbol));
        let mut systems = vec![self.clone()];
        let litre = Named::find("L");
        systems.extend(named(&CONCENTRATIONS).map(|molar| Units { molar, extent: litre, ..self.clone() }));
        if self.molar.is_none() || !self.spell(dimension).is_some_and(|own| own.contains('M')) {
            systems.extend(named(&SUBSTANCES).map(|substance| Units { substance, ..self.clone() }));
            systems.extend(named(&VOLUMES).map(|extent| Units { extent, ..self.clone() }));
        }
        systems.extend(named(&MASSES).map(|mass| Units { mass, ..self.clone() }));
        let mut all = Vec::from_iter(self.spell(dimension));
        for system in systems {
            all.extend(named(&TIMES).filter_map(|time| Units { time, ..system.clone() }.spell(dimension)));
        }
        all.into_iter().unique().collect()
    }
}
