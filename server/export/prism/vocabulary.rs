//! The PRISM names of a model's species, parameters and observables, and expressions in them.

use itertools::Itertools;
use rustc_hash::FxHashMap;

use crate::analysis::Network;
use crate::export::identifiers::Identifiers;
use crate::model::{Formula, Model, Obstacle, Token};
use crate::phrases::grouped;
use crate::rewriting::SpeciesId;
use crate::syntax::Name;
use crate::syntax::ast::Operator;

/// Whether no rule can fire. PRISM's own "deadlock" also takes in states whose steps change nothing.
pub const STUCK: &str = "no_rule_fires";
const MOST_REACTIONS: usize = 50_000;
const ADVICE: &str = "PRISM has no rules, so it needs every reaction written out";
/// Those of PRISM and Storm, and the names that the export itself uses.
const KEYWORDS: &str = "A bool clock const ctmc C double dtmc E endinit endinvariant endmodule endobservables endrewards \
    endsystem false formula filter func F global G init invariant I int label max mdp min module X nondeterministic \
    observable observables of Pmax Pmin P pomdp popta probabilistic prob pta rate rewards Rmax Rmin R S stochastic \
    system true U W T ma smg ceil floor round pow mod log atLeastOneOf atMostOneOf exactlyOneOf player endplayer LRA multi \
    quantile model memory overflow exit_rate no_rule_fires";

pub struct Vocabulary<'m> {
    pub model: &'m Model,
    pub network: Network,
    pub amounts: Vec<f64>,
    pub ids: Identifiers,
    pub ordered_parameters: Vec<(Name, String)>,
    parameters: FxHashMap<Name, String>,
    pub observables: Vec<(String, Formula)>,
    pub species: Vec<String>,
    pub notes: Vec<String>,
}

/// A text, and how tightly it holds together: 0 for a sum, 1 for a product, 2 for the rest.
type Part = (String, u8);

/// Always with a point: between whole numbers, Storm's division can drop the fraction.
pub fn number(value: f64) -> String {
    match format!("{value:?}") {
        _ if !value.is_finite() => format!("({:?}/0.0)", if value.is_nan() { 0.0 } else { value.signum() }),
        text if text.contains('.') && value >= 0.0 => text,
        text => format!("({})", if text.contains('.') { text } else { text.replace('e', ".0e") }),
    }
}

impl<'m> Vocabulary<'m> {
    pub fn new(model: &'m Model) -> Result<Vocabulary<'m>, Obstacle> {
        let mut network = Network::new(model, ADVICE)?;
        if network.reactions.len() > MOST_REACTIONS {
            return Err(Obstacle::new(
                None,
                format!(
                    "the reaction network is too large: the limit is {} reactions; {ADVICE}",
                    grouped(MOST_REACTIONS)
                ),
            ));
        }
        let (amounts, mut ids) = (network.initial_amounts(model)?, Identifiers::avoiding(KEYWORDS));
        let ordered_parameters = ids.for_parameters(model);
        let observables =
            model.observables().map(|(_, name, formula)| (name, ids.new_for(name.as_str()), formula)).collect_vec();
        let names = ordered_parameters
            .iter()
            .map(|(name, id)| (name, id))
            .chain(observables.iter().map(|(name, id, _)| (name, id)));
        let notes = names
            .filter(|(name, id)| name.as_str() != *id)
            .map(|(name, id)| format!("PRISM does not take the name `{name}`, so it is `{id}` there"))
            .collect();
        let species = (0..amounts.len() as SpeciesId)
            .map(|species| ids.for_complex("", &network.table.complex(species)))
            .collect();
        let observables = observables.into_iter().map(|(_, id, formula)| (id, formula)).collect();
        Ok(Vocabulary {
            model,
            network,
            amounts,
            ids,
            parameters: ordered_parameters.iter().cloned().collect(),
            ordered_parameters,
            observables,
            species,
            notes,
        })
    }

    /// It holds together as a factor.
    pub fn sum(&self, species: &[SpeciesId]) -> String {
        match species {
            [] => "0".into(),
            [only] => self.species[*only as usize].clone(),
            _ => format!("({})", species.iter().map(|&species| &self.species[species as usize]).join(" + ")),
        }
    }

    pub fn expression(&self, formula: &Formula) -> String {
        self.written(formula, |name| self.parameters.get(&name).cloned())
    }

    /// With each parameter as a number, and the free ones as 1: Storm takes no parameter in a guard.
    pub fn without_parameters(&self, formula: &Formula) -> String {
        self.written(formula, |name| Some(number(self.model.definitions.values.get(&name).copied().unwrap_or(1.0))))
    }

    fn written(&self, formula: &Formula, parameter: impl Fn(Name) -> Option<String>) -> String {
        let leaf = |token: &Token| match token {
            Token::Number(value) => Some((number(*value), 2)),
            Token::Parameter(name) => Some((parameter(*name)?, 2)),
            Token::Amount(pattern) => Some((self.sum(&self.network.matching(pattern)), 2)),
            _ => None,
        };
        let at_least = |(text, binding): Part, least: u8| if binding >= least { text } else { format!("({text})") };
        let combine = |left: Part, operator: Operator, right: Part| match operator {
            Operator::Add => (left.0 + " + " + &at_least(right, 1), 0),
            Operator::Subtract => (left.0 + " - " + &at_least(right, 1), 0),
            Operator::Multiply => (at_least(left, 1) + "*" + &at_least(right, 2), 1),
            Operator::Divide if left.0.contains('.') => (at_least(left, 1) + "/" + &at_least(right, 2), 1),
            Operator::Divide => (format!("1.0*{}/{}", at_least(left, 1), at_least(right, 2)), 1),
            Operator::Power => (format!("pow(1.0*{}, {})", at_least(left, 1), right.0), 2),
        };
        at_least(
            formula
                .fold(leaf, |inner| (format!("(-{})", at_least(inner, 2)), 2), combine)
                .unwrap_or((number(f64::NAN), 2)),
            1,
        )
    }
}
