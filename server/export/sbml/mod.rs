//! The reachable network as SBML Level 3 Version 2, with the kinetic laws of our ODEs.

mod math;

use std::collections::{BTreeMap, BTreeSet};

use itertools::Itertools;
use quick_xml::escape::escape;
use rustc_hash::FxHashMap;

use super::identifiers::Identifiers;
use super::target::Export;
use crate::analysis::{Network, NetworkReaction};
use crate::model::{Complex, Formula, Model, Obstacle, RateOptions, RuleAt, Sharing, Token};
use crate::phrases::{grouped, line_list, rounded};
use crate::rewriting::{SpeciesId, species_text};
use crate::simulation::EPSILON;
use crate::syntax::Name;
use crate::syntax::ast::Operator;
use math::Math;

const MOST_BYTES: usize = 300_000_000;
const MOST_REACTIONS: usize = 250_000;
const ADVICE: &str = "SBML has no rules, so it needs every reaction written out";

struct Writer<'m> {
    model: &'m Model,
    network: &'m Network,
    ids: Identifiers,
    parameters: FxHashMap<Name, String>,
    species: Vec<String>,
    totals: FxHashMap<Complex, Math>,
    /// The species that the law under way names.
    named: BTreeSet<SpeciesId>,
    parameter_list: Vec<String>,
    rule_list: Vec<String>,
}

fn list(name: &str, items: &[String]) -> String {
    if items.is_empty() {
        String::new()
    } else {
        format!("    <{name}>\n      {}\n    </{name}>\n", items.join("\n      "))
    }
}

impl Writer<'_> {
    fn amount(&mut self, species: SpeciesId) -> Math {
        self.named.insert(species);
        Math::name(&self.species[species as usize])
    }

    fn assign(&mut self, id: &str, name: &str, value: Math) {
        self.parameter_list.push(format!("<parameter id=\"{id}\" name=\"{}\" constant=\"false\"/>", escape(name)));
        self.rule_list.push(format!("<assignmentRule variable=\"{id}\">{}</assignmentRule>", value.element()));
    }

    /// A total of several species is written once, as a parameter.
    fn total(&mut self, pattern: &Complex) -> Math {
        let pattern = self.model.canonical(pattern);
        if let Some(known) = self.totals.get(&pattern) {
            return known.clone();
        }
        match self.network.matching(&pattern)[..] {
            [] => Math::Number(0.0),
            [only] => self.amount(only),
            ref several => {
                let (id, sum) = (
                    self.ids.for_complex("total_", &pattern),
                    several.iter().map(|&species| Math::name(&self.species[species as usize])),
                );
                let sum = Math::joined(Operator::Add, sum);
                self.assign(&id, &format!("[{pattern}]"), sum);
                self.totals.entry(pattern).or_insert(Math::name(&id)).clone()
            }
        }
    }

    fn math(&mut self, formula: &Formula) -> Math {
        let leaf = |token: &Token| match token {
            Token::Number(number) => Some(Math::Number(*number)),
            Token::Parameter(name) => self.parameters.get(name).map(|id| Math::name(id)),
            Token::Amount(pattern) => Some(self.total(pattern)),
            _ => None,
        };
        formula.fold(leaf, |inner| Math::apply("minus", [inner]), Math::combine).unwrap_or(Math::Number(f64::NAN))
    }

    /// `patterns` are what the rate is shared over; `is_only` tells that this reaction has it all.
    fn law(&mut self, rate: &Formula, patterns: &[Complex], reaction: &NetworkReaction, is_only: bool) -> Math {
        let (model, mut rest, mut divisors) = (self.model, rate.clone(), Vec::new());
        for pattern in patterns {
            match rest.without_factor(|factor| {
                factor.shape == pattern.shape && model.canonical(factor) == model.canonical(pattern)
            }) {
                Some(cancelled) => rest = cancelled,
                None => divisors.push(pattern),
            }
        }
        let weight =
            Math::Number(if is_only { 1.0 } else { rounded(reaction.weight, 15).parse().unwrap_or(reaction.weight) });
        let amounts = reaction.reactants.iter().map(|&species| self.amount(species)).collect_vec();
        let (scale, totals) = (self.math(&rest), divisors.iter().map(|pattern| self.total(pattern)).collect_vec());
        let held = totals.iter().map(|total| Math::apply("plus", [total.clone(), Math::Number(EPSILON)]));
        let flux = Math::joined(Operator::Multiply, [weight, scale.clone()].into_iter().chain(amounts.clone()))
            .combine(Operator::Divide, Math::joined(Operator::Multiply, held));
        let varies = rest.patterns().next().is_some();
        let may_be_undefined = varies && rest.0.iter().any(|token| matches!(token, Token::Operator(Operator::Divide)));
        if totals.is_empty() && (amounts.is_empty() || !may_be_undefined) {
            return flux;
        }
        // The totals and the scale add nothing to this condition. They stand in it because libRoadRunner cannot
        // compile a law in which an assigned parameter is first met inside a branch.
        let is_zero = |comparison, value: &Math| Math::apply(comparison, [value.clone(), Math::Number(0.0)]);
        let absent = amounts.iter().dedup().chain(totals.iter().filter(|total| !amounts.contains(total)).dedup());
        let absent = absent.map(|amount| is_zero(if totals.is_empty() { "eq" } else { "leq" }, amount));
        let stops = absent.chain(varies.then(|| is_zero("eq", &scale))).exactly_one();
        let stops = (Math::Number(0.0), stops.unwrap_or_else(|several| Math::apply("or", several)));
        let backwards = (is_only && !totals.is_empty() && may_be_negative(model, rate))
            .then(|| self.math(rate))
            .map(|rate| (rate.clone(), is_zero("lt", &rate)));
        Math::piecewise(backwards.into_iter().chain([stops]), flux)
    }

    fn reaction(
        &mut self,
        at: RuleAt,
        reaction: &NetworkReaction,
        rate: Option<&Formula>,
        patterns: &[Complex],
        is_only: bool,
    ) -> String {
        self.named.clear();
        let law = rate
            .map(|rate| format!("<kineticLaw>{}</kineticLaw>", self.law(rate, patterns, reaction, is_only).element()));
        let side = |tag: &str, species: &[SpeciesId]| {
            let reference = |(count, &species): (usize, &SpeciesId)| {
                format!(
                    "<speciesReference species=\"{}\" stoichiometry=\"{count}\" constant=\"true\"/>",
                    self.species[species as usize]
                )
            };
            (tag.to_string(), species.iter().dedup_with_count().map(reference).collect::<String>())
        };
        let others = self
            .named
            .iter()
            .filter(|species| !reaction.reactants.contains(species) && !reaction.products.contains(species));
        let modifiers = others
            .map(|&species| format!("<modifierSpeciesReference species=\"{}\"/>", self.species[species as usize]))
            .collect();
        let lists = [
            side("Reactants", &reaction.reactants),
            side("Products", &reaction.products),
            ("Modifiers".into(), modifiers),
        ];
        let lists = lists
            .into_iter()
            .filter(|(_, items)| !items.is_empty())
            .map(|(tag, items)| format!("<listOf{tag}>{items}</listOf{tag}>"));
        let place = format!(
            "line {}{}",
            at.line + 1,
            if at.rule.backward && at.rule.label.is_none() { ", backwards" } else { "" }
        );
        let (id, name) = at.rule.label.map_or((format!("line{}", at.line + 1), place.clone()), |label| {
            (label.to_string(), format!("{label} ({place})"))
        });
        let (id, is_reversible) = (self.ids.new_for(&id), rate.is_some_and(|rate| may_be_negative(self.model, rate)));
        let parts = lists.chain(law).map(|part| format!("\n        {part}")).join("");
        format!(
            "<reaction id=\"{id}\" name=\"{}\" reversible=\"{is_reversible}\">{parts}\n      </reaction>",
            escape(name)
        )
    }
}

fn may_be_negative(model: &Model, rate: &Formula) -> bool {
    rate.0.iter().any(|token| match token {
        Token::Parameter(name) => model.definitions.values.get(name).is_some_and(|value| *value < 0.0),
        Token::Number(number) => *number < 0.0,
        _ => matches!(token, Token::Negate | Token::Operator(Operator::Subtract)),
    })
}

pub fn write(model: &Model, options: RateOptions) -> Result<Export, Obstacle> {
    let too_large = || {
        Obstacle::new(
            None,
            format!(
                "the reaction network is too large: the limit is {} reactions and 300 MB; {ADVICE}",
                grouped(MOST_REACTIONS)
            ),
        )
    };
    let mut network = Network::new(model, ADVICE)?;
    let amounts = network.initial_amounts(model)?;
    (network.reactions.len() <= MOST_REACTIONS).then_some(()).ok_or_else(too_large)?;
    let (mut ids, mut notes) = (Identifiers::default(), Vec::new());
    let (parameters, observables) = (ids.for_parameters(model), model.observables().collect_vec());
    let observables =
        observables.into_iter().map(|(_, name, formula)| (ids.new_for(name.as_str()), name, formula)).collect_vec();
    let species = (0..amounts.len() as SpeciesId).map(|species| network.table.complex(species)).collect_vec();
    let compartments: BTreeMap<Name, String> = species
        .iter()
        .map(|species| species.compartment)
        .unique()
        .map(|name| (name, ids.new_for(name.as_str())))
        .collect();
    let species_ids = species.iter().map(|species| ids.for_complex("", species)).collect_vec();
    let species_list = itertools::izip!(&species, &species_ids, amounts).map(|(species, id, amount)| format!(
        "<species id=\"{id}\" name=\"{}\" compartment=\"{}\" initialAmount=\"{amount}\" hasOnlySubstanceUnits=\"true\" boundaryCondition=\"false\" constant=\"false\"/>",
        escape(species_text(species)), compartments[&species.compartment]
    )).collect_vec();
    let mut writer = Writer {
        model,
        network: &network,
        ids,
        parameters: parameters.iter().cloned().collect(),
        species: species_ids,
        totals: FxHashMap::default(),
        named: BTreeSet::new(),
        parameter_list: Vec::new(),
        rule_list: Vec::new(),
    };

    let mut assignments = Vec::new();
    for (name, id) in &parameters {
        let value = model.definitions.values.get(name).filter(|value| value.is_finite());
        let attribute = value.map(|value| format!(" value=\"{value:?}\"")).unwrap_or_default();
        writer
            .parameter_list
            .push(format!("<parameter id=\"{id}\" name=\"{}\"{attribute} constant=\"true\"/>", escape(name.as_str())));
        match model.parameter_formula(*name) {
            Some(formula) if value.is_some() && formula.parameters().next().is_none() => {}
            Some(formula) => assignments.push(format!(
                "<initialAssignment symbol=\"{id}\">{}</initialAssignment>",
                writer.math(&formula).element()
            )),
            None => notes.push(format!(
                "the parameter `{name}` has no value; give it one with `--set {name}=1`, or in the other tool"
            )),
        }
    }
    for (id, name, formula) in &observables {
        let value = writer.math(formula);
        writer.assign(id, name.as_str(), value);
    }
    let (rules, mut reactions, mut unrated, mut bytes) = (model.rules().collect_vec(), Vec::new(), Vec::new(), 0);
    for own in network.by_rule() {
        let at = rules[own[0].rule];
        let rate = model.rate_or_default(at, options).inspect_err(|_| unrated.push(at.line)).ok();
        for reaction in own.iter().filter(|reaction| reaction.changes().next().is_some()) {
            let is_split = options.sharing == Sharing::Each && own.len() > 1;
            let patterns = match is_split {
                true => reaction.reactants.iter().map(|&reactant| species[reactant as usize].clone()).collect_vec(),
                false => at.rule.left.iter().map(|term| (*term.complex).clone()).collect(),
            };
            reactions.push(writer.reaction(at, reaction, rate.as_ref(), &patterns, is_split || own.len() == 1));
            bytes = Some(bytes + reactions[reactions.len() - 1].len())
                .filter(|&bytes| bytes <= MOST_BYTES)
                .ok_or_else(too_large)?;
        }
    }
    unrated.dedup();
    notes.extend((!unrated.is_empty()).then(|| {
        format!(
            "{}: without a rate, reactions have no kinetic law; `--default-rate 1` gives them mass action",
            line_list(&unrated)
        )
    }));
    notes.extend(
        model
            .regulation
            .is_some()
            .then(|| "SBML cannot carry a regulation, so there every reaction is free to fire".into()),
    );
    notes.extend(
        model
            .inits()
            .next()
            .is_none()
            .then(|| "the model has no inits, so only what comes from nothing is reachable".into()),
    );

    let compartments = compartments.iter().map(|(name, id)| {
        format!(
            "<compartment id=\"{id}\" name=\"{}\" spatialDimensions=\"3\" size=\"1\" constant=\"true\"/>",
            escape(name.as_str())
        )
    });
    let lists = [
        list("listOfCompartments", &compartments.collect_vec()),
        list("listOfSpecies", &species_list),
        list("listOfParameters", &writer.parameter_list),
        list("listOfInitialAssignments", &assignments),
        list("listOfRules", &writer.rule_list),
        list("listOfReactions", &reactions),
    ];
    let head = "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<sbml xmlns=\"http://www.sbml.org/sbml/level3/version2/core\" level=\"3\" version=\"2\">";
    let text = format!(
        "{head}\n  <model id=\"{}\" substanceUnits=\"item\" extentUnits=\"item\">\n{}  </model>\n</sbml>\n",
        writer.ids.new_for("model"),
        lists.concat()
    );
    Ok(Export { text, notes })
}
