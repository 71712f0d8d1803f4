//! Gives each thing in the document the comment that it has in the model.

use bcsl_model::comments;
use bcsl_rewriting::SpeciesId;
use bcsl_syntax::Name;
use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::about::About;
use super::laws::Writer;

impl Writer<'_> {
    /// By the comment of a line, if it has one.
    pub fn describe(&mut self, id: &str, line: Option<usize>) {
        if let Some(comment) = line.and_then(|line| comments::of_item(self.model, line)) {
            self.document.about.insert(id.into(), About::of(&comment));
        }
    }

    /// Of all but the reactions and the events, which get theirs as they are added.
    pub fn add_comments(&mut self) {
        let definitions = &self.model.definitions;
        for (name, id) in self.parameters.clone() {
            self.describe(&id, definitions.line_of(name));
        }
        // The size of a compartment is a parameter of its name.
        for (id, name) in self.document.compartments.clone() {
            self.describe(&id, definitions.parameter_lines.get(&Name::new(&name)).copied());
        }
        self.describe_species();
        self.document.about.insert(self.document.id.clone(), About::of_model(&comments::header(self.model)));
    }

    /// A species has the comment of its init. One that has no entries gets those of its agents.
    fn describe_species(&mut self) {
        let model = self.model;
        let written =
            model.meanings.iter().enumerate().filter_map(|(line, meaning)| Some((line, meaning.init.as_ref()?)));
        let lines: FxHashMap<_, usize> =
            written.rev().map(|(line, init)| (model.canonical(&init.term.complex), line)).collect();
        let of_agents = comments::of_agents(model, |_| true);
        for index in 0..self.document.species.len() {
            let species = self.network.table.complex(index as SpeciesId).sorted();
            let id = self.document.species[index].id.clone();
            self.describe(&id, lines.get(&species).copied());
            let about = self.document.about.entry(id).or_default();
            let relation = if species.agents.len() > 1 { "bqbiol:hasPart" } else { "bqbiol:isVersionOf" };
            for (own, _) in about
                .entries
                .iter_mut()
                .filter(|(own, entry)| *own == "bqbiol:isVersionOf" && !entry.starts_with("GO:"))
            {
                *own = relation;
            }
            if about.entries.is_empty() {
                for comment in
                    species.agents.iter().map(|agent| agent.name).dedup().filter_map(|name| of_agents.get(&name))
                {
                    about.add_entries(comment, relation);
                }
            }
        }
    }
}
