//! Two multisets of species, and how they are written.

use std::fmt;

use bcsl_model::{Agent, Complex, Rule, Signature};
use bcsl_syntax::Name;
use itertools::Itertools;
use smallvec::SmallVec;

use super::fingerprint::Fingerprint;

#[derive(Clone, Debug, PartialEq)]
pub struct Reaction {
    pub left: Vec<Complex>,
    pub right: Vec<Complex>,
}

impl Reaction {
    /// The rule with all sites listed and every certain state filled in, laid out as the rule is.
    pub fn template(rule: &Rule, signature: &Signature) -> Reaction {
        let fill = |complex: &Complex| complex.map(|agent| signature.fill(agent));
        Reaction {
            left: rule.left.iter().map(|term| fill(&term.complex)).collect(),
            right: rule.certain_products().map(|complex| fill(&complex)).collect(),
        }
    }

    /// The template with an invented state of its own for each choice on the left. What holds for this one
    /// reaction holds for all of the rule's. A created agent's choices stay open.
    pub fn generic(rule: &Rule, signature: &Signature) -> Reaction {
        let mut reaction = Reaction::template(rule, signature);
        let sites = reaction.left.iter_mut().flat_map(|complex| &mut complex.agents).flat_map(|agent| &mut agent.sites);
        for (index, site) in
            sites.filter(|site| site.state.is_none() && signature.states(site.name).len() > 1).enumerate()
        {
            site.state = Some(Name::new(&format!("?{index}")));
        }
        for (left, right) in rule.pairs.iter().filter_map(|pair| pair.left.zip(pair.right)) {
            let mut carried = reaction.left[left.complex()].agents[left.agent()].clone();
            carried.overwrite(&rule.product(right).sites);
            reaction.right[right.complex()].agents[right.agent()] = carried;
        }
        reaction
    }

    pub fn fingerprint(&self) -> Fingerprint {
        Fingerprint::of_side(&self.left).then(Fingerprint::of_side(&self.right))
    }

    pub fn has_equal_sides(&self) -> bool {
        Fingerprint::of_side(&self.left) == Fingerprint::of_side(&self.right)
    }

    /// Appends the reaction. A species is always spelt the same way, and equal ones are counted.
    pub fn write(&self, text: &mut String) {
        write_side(&self.left, text);
        text.push_str(if self.left.is_empty() { "=>" } else { " =>" });
        if !self.right.is_empty() {
            text.push(' ');
            write_side(&self.right, text);
        }
    }
}

impl fmt::Display for Reaction {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let mut text = String::new();
        self.write(&mut text);
        f.write_str(&text)
    }
}

pub fn species_text(species: &Complex) -> String {
    let mut text = String::new();
    write_species(species, &mut text);
    text
}

fn write_species(species: &Complex, text: &mut String) {
    let mut agents: SmallVec<[&Agent; 32]> = species.agents.iter().collect();
    agents.sort();
    let mut previous = 0..0;
    for (index, agent) in agents.iter().enumerate() {
        if index > 0 {
            text.push('.');
        }
        if index > 0 && agents[index - 1] == *agent {
            text.extend_from_within(previous.clone());
        } else {
            let start = text.len();
            agent.write(text);
            previous = start..text.len();
        }
    }
    text.push_str("::");
    text.push_str(species.compartment.as_str());
}

fn write_side(side: &[Complex], text: &mut String) {
    if side.len() <= 4 && side.iter().tuple_combinations().all(|(a, b)| a.shape != b.shape) {
        for (index, species) in side.iter().enumerate() {
            if index > 0 {
                text.push_str(" + ");
            }
            write_species(species, text);
        }
        return;
    }
    let spelt = side.iter().map(species_text).collect_vec();
    let counts = spelt.iter().counts();
    let counted =
        |species: &String| if counts[species] > 1 { format!("{} {species}", counts[species]) } else { species.clone() };
    text.push_str(&spelt.iter().unique().map(counted).join(" + "));
}
