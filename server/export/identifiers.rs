//! Names that other formats take: ASCII letters, digits and `_`, each used once.

use bcsl_model::{Agent, Complex, Kind, Model};
use bcsl_syntax::Name;
use itertools::Itertools;
use rustc_hash::FxHashSet;

#[derive(Default)]
pub struct Identifiers {
    taken: FxHashSet<String>,
    /// No name may start with one of these.
    bad_starts: &'static [&'static str],
}

impl Identifiers {
    pub fn avoiding(keywords: &str, bad_starts: &'static [&'static str]) -> Identifiers {
        Identifiers { taken: keywords.split_whitespace().map(String::from).collect(), bad_starts }
    }

    /// As near to `name` as it can be.
    pub fn new_for(&mut self, name: &str) -> String {
        let spell = |c: char| match c {
            '+' => "plus".into(),
            '-' => "minus".into(),
            '*' => "star".into(),
            _ if c.is_ascii() => c.to_string(),
            _ => format!("u{:04x}", c as u32),
        };
        // Storm ends a name wherever `endmodule` stands in it.
        let mut stem = name.chars().map(spell).collect::<String>();
        if !self.bad_starts.is_empty() {
            stem = stem.replace("endmodule", "end_module");
        }
        let starts_badly = self.bad_starts.iter().any(|start| stem.starts_with(start));
        if starts_badly || !stem.starts_with(|c: char| c.is_ascii_alphabetic() || c == '_') {
            stem.insert(0, '_');
        }
        // The number of names so far is a suffix that no earlier clash can have taken.
        let suffixes = (2..10).chain(self.taken.len()..).map(|number| format!("{stem}_{number}"));
        let free = [stem.clone()].into_iter().chain(suffixes).find(|name| !self.taken.contains(name)).unwrap_or(stem);
        self.taken.insert(free.clone());
        free
    }

    /// `K(S{p}).A::cyt` is `A_K_Sp_cyt`, and six equal agents are one with `x6`.
    pub fn for_complex(&mut self, prefix: &str, complex: &Complex) -> String {
        const LONGEST: usize = 120;
        let agent = |(count, agent): (usize, &Agent)| {
            let sites = agent.stated().map(|(site, state)| {
                if agent.kind == Kind::Atomic { format!("_{state}") } else { format!("_{site}{state}") }
            });
            format!(
                "{}{}{}",
                agent.name,
                sites.collect::<String>(),
                if count > 1 { format!("_x{count}") } else { String::new() }
            )
        };
        let agents: String =
            complex.agents.iter().sorted().dedup_with_count().map(agent).join("_").chars().take(LONGEST).collect();
        self.new_for(&format!("{prefix}{agents}_{}", complex.compartment))
    }

    /// The model's parameters, each after those that it rests on.
    pub fn for_parameters(&mut self, model: &Model) -> Vec<(Name, String)> {
        let is_given = |name: &Name| model.definitions.given.iter().position(|(given, _)| given == name);
        let place = |name: &Name| (is_given(name), model.definitions.parameter_lines.get(name), *name);
        let mut pending =
            model.parameters().unique().sorted_by_key(place).rev().map(|name| (name, false)).collect_vec();
        let mut seen = FxHashSet::default();
        let mut ordered = Vec::new();
        while let Some((name, is_ready)) = pending.pop() {
            if is_ready {
                ordered.push((name, self.new_for(name.as_str())));
            } else if seen.insert(name) {
                pending.push((name, true));
                let formula = model.parameter_formula(name).unwrap_or_default();
                pending.extend(formula.parameters().map(|needed| (needed, false)));
            }
        }
        ordered
    }
}
