//! Reads the elements of an SBML model.

use bcsl_base::phrases::{counted, quoted};
use bcsl_syntax::Operator::Divide;
use itertools::Itertools;
use roxmltree::Document;
use rustc_hash::{FxHashMap, FxHashSet};

use super::about::{About, StatedUnit, Units, default_unit};
use super::mathml::{self, MathMl};
use super::xml::{Element, Node};
use super::{
    Formula, Function, Kind, Model, Participant, Quantity, Reaction, Rule, SbmlEvent, Species, Symbol, checks, clock,
    generated_id, infix, packages, rate_of, supplied,
};
use crate::math::{Math, ONE, ZERO};
use crate::refusal::{Outcome, refuse};

struct Reader<'a, 'input> {
    element: Node<'a, 'input>,
    model: Model,
    units: Units,
    /// The functions that an annotation declares to be `rateOf`.
    rate_functions: Vec<String>,
    /// The compartments without dimensions. Before Level 3, their species have no concentration.
    points: FxHashSet<String>,
    /// The reactions that leave a stoichiometry unsaid.
    unsaid: Vec<String>,
}

/// `amend` may change the model before it is checked.
pub fn read(document: &Document, amend: impl FnOnce(&mut Model)) -> Outcome<Model> {
    let root = document.root_element();
    let number = |name: &str| root.get(name).and_then(|text| text.parse().ok());
    let Some(level @ 1..=3) = number("level") else {
        return refuse(root.offset(), "`<sbml>` must state its `level`, which is 1, 2 or 3");
    };
    let Some(element) = root.child("model") else { return refuse(root.offset(), "the file holds no `<model>`") };
    packages::check(root, element)?;
    let model = Model {
        id: element.get("id").unwrap_or_default().into(),
        about: About::of(element),
        level: (level, number("version").unwrap_or(1)),
        ..Model::default()
    };
    let reader = Reader {
        element,
        model,
        units: Units::of(element),
        rate_functions: Vec::new(),
        points: FxHashSet::default(),
        unsaid: Vec::new(),
    };
    let mut model = reader.read()?;
    amend(&mut model);
    supplied::define(&mut model);
    clock::expose(&mut model);
    rate_of::define(&mut model)?;
    checks::check(&mut model)?;
    Ok(model)
}

impl Reader<'_, '_> {
    fn read(mut self) -> Outcome<Model> {
        let element = self.element;
        for (measure, attribute) in [("time", "timeUnits"), ("substance", "substanceUnits"), ("volume", "volumeUnits")]
        {
            let unit = element.get(attribute).map(|id| self.units.describe(id)).or(self.units.defined(measure));
            if let Some(unit) = unit {
                self.model.units.push((measure, unit));
            }
        }
        self.model.time_unit = self.unit_of(None, "time");
        element.list("listOfFunctionDefinitions").try_for_each(|node| self.function(node))?;
        element.list("listOfCompartments").try_for_each(|node| self.compartment(node))?;
        element.list("listOfSpecies").try_for_each(|node| self.species(node))?;
        for node in element.list("listOfParameters") {
            self.quantity(self.id(node)?, node, Kind::Parameter, node.number("value")?.map(Math::Number))?;
        }
        element.list("listOfReactions").try_for_each(|node| self.reaction(node, packages::has_fbc(element)))?;
        element.list("listOfInitialAssignments").try_for_each(|node| self.initial_assignment(node))?;
        element.list("listOfRules").try_for_each(|node| self.rule(node))?;
        element.list("listOfEvents").enumerate().try_for_each(|(index, node)| self.event(index, node))?;
        if !self.unsaid.is_empty() {
            let reactions = quoted(self.unsaid.iter().dedup());
            self.model.notes.push(format!("The file leaves out a stoichiometry in {reactions}, so it is 1 here."));
        }
        let constraints = element.list("listOfConstraints").count();
        if constraints > 0 {
            let constraints = counted(constraints, "constraint");
            self.model.notes.push(format!("The import leaves out {constraints}: a constraint changes no value."));
        }
        Ok(self.model)
    }

    fn level(&self) -> u32 {
        self.model.level.0
    }

    fn id(&self, node: Node) -> Outcome<String> {
        node.id(if self.level() == 1 { &["name", "id"] } else { &["id"] })
    }

    fn declare(&mut self, id: &str, symbol: Symbol, node: Node) -> Outcome {
        match self.model.symbols.insert(id.into(), symbol) {
            Some(_) => refuse(node.offset(), format!("the id `{}` is given to two things", super::shown(id))),
            None => Ok(()),
        }
    }

    /// Level 3 allows an element without a formula, which then says nothing.
    fn formula(&self, node: Node, owner: &str) -> Outcome<Option<Formula>> {
        let offset = node.offset();
        let math = match (node.child("math"), node.get("formula")) {
            (Some(math), _) if mathml::inner(math).is_some() => {
                MathMl { owner, rate_functions: &self.rate_functions }.read(math)?
            }
            (_, Some(text)) => infix::parse(text).or_else(|cause| refuse(offset, format!("in {owner}, {cause}")))?,
            _ => return Ok(None),
        };
        Ok(Some(Formula { math, offset }))
    }

    fn formula_in(&self, parent: Node, name: &str, owner: &str) -> Outcome<Option<Formula>> {
        parent.child(name).map_or(Ok(None), |node| self.formula(node, owner))
    }

    fn function(&mut self, node: Node) -> Outcome {
        let id = self.id(node)?;
        for note in node.child("annotation").into_iter().flat_map(Element::elements) {
            match note.name() {
                "symbols" if note.get("definition").is_some_and(|address| address.ends_with("/Derivative")) => {
                    self.rate_functions.push(id);
                    return Ok(());
                }
                "distribution" => self.model.notes.push(format!(
                    "An annotation says that `{id}` draws a random number. Here it has the fixed value of its formula."
                )),
                _ => {}
            }
        }
        let Some(lambda) = node.child("math").and_then(mathml::inner) else { return Ok(()) };
        if lambda.name() != "lambda" {
            return refuse(lambda.offset(), format!("the function `{id}` has no `<lambda>`"));
        }
        let (variables, bodies): (Vec<_>, Vec<_>) = lambda.elements().partition(|child| child.name() == "bvar");
        let Some(&body) = bodies.first() else { return Ok(()) };
        let arguments = variables.iter().map(|variable| {
            let name = variable.elements().next().and_then(mathml::inner).unwrap_or(*variable);
            super::xml::checked_id(&name.content(), name.offset())
        });
        let arguments = arguments.collect::<Outcome<_>>()?;
        let owner = format!("the function `{id}`");
        let math = MathMl { owner: &owner, rate_functions: &self.rate_functions }.read(body)?;
        self.declare(&id, Symbol::Function(self.model.functions.len()), node)?;
        let body = Formula { math, offset: node.offset() };
        self.model.functions.push(Function { id, about: About::of(node), arguments, body, reads_clock: false });
        Ok(())
    }

    /// `own` is the one that a thing names itself. `measure` is `time`, `substance`, `volume`, `area` or `length`.
    fn unit_of(&self, own: Option<&str>, measure: &str) -> Option<StatedUnit> {
        let id = own.or(self.element.get(&format!("{measure}Units")));
        // Before Level 3, each measure is also a unit, with a meaning that holds unless the file gives another.
        let id = id.or((self.level() < 3).then_some(measure))?;
        let default = default_unit(id).filter(|_| self.level() < 3 && self.units.defined(id).is_none());
        let words = default.map_or_else(|| self.units.describe(id), String::from);
        Some(StatedUnit { words, is_default: default.is_some() })
    }

    fn quantity(&mut self, id: String, node: Node, kind: Kind, start: Option<Math>) -> Outcome {
        self.declare(&id, Symbol::Quantity(self.model.quantities.len()), node)?;
        let unit = node.get("units").filter(|_| !matches!(kind, Kind::Species(_)));
        let about = About { unit: unit.map(|unit| self.units.describe(unit)), ..About::of(node) };
        let start = start.map(|math| Formula { math, offset: node.offset() });
        self.model.quantities.push(Quantity { id, about, offset: node.offset(), kind, start, rule: None });
        Ok(())
    }

    fn compartment(&mut self, node: Node) -> Outcome {
        let id = self.id(node)?;
        let size = match self.level() {
            1 => node.number("volume")?.or(Some(1.0)),
            _ => node.number("size")?.or(node.number("volume")?),
        };
        let dimensions = node.number("spatialDimensions")?;
        if dimensions == Some(0.0) {
            self.points.insert(id.clone());
        }
        let measure = match dimensions {
            Some(1.0) => "length",
            Some(2.0) => "area",
            _ => "volume",
        };
        let unit = self.unit_of(node.get("units"), measure).filter(|_| dimensions != Some(0.0));
        self.model.units_by_id.extend(unit.map(|unit| (id.clone(), unit)));
        self.quantity(id, node, Kind::Compartment, size.map(Math::Number))
    }

    fn species(&mut self, node: Node) -> Outcome {
        let id = self.id(node)?;
        let compartment = node.id(&["compartment"])?;
        if !self.model.quantity(&compartment).is_some_and(|found| matches!(found.kind, Kind::Compartment)) {
            return refuse(node.offset(), format!("the species `{id}` is in `{compartment}`, which is no compartment"));
        }
        let is_in_point = self.points.contains(&compartment);
        let is_concentration = (self.level() == 3 || !is_in_point) && !node.flag("hasOnlySubstanceUnits", false)?;
        let amount = node.number("initialAmount")?;
        let start = match (amount, node.number("initialConcentration")?) {
            (Some(0.0), _) | (None, Some(0.0)) => Some(ZERO),
            (Some(amount), _) if is_concentration => Some(Math::Number(amount).over(&compartment)),
            (None, Some(concentration)) if !is_concentration => Some(Math::Number(concentration).times(&compartment)),
            (amount, concentration) => amount.or(concentration).map(Math::Number),
        };
        let unit = node.get("substanceUnits").or(node.get("units")).or(self.element.get("substanceUnits"));
        let stated = self.unit_of(unit, "substance").filter(|_| node.get("spatialSizeUnits").is_none());
        self.model.units_by_id.extend(stated.map(|unit| (id.clone(), unit)));
        let factor_holder = [node, self.element].into_iter().find(|holder| holder.get("conversionFactor").is_some());
        let species = Species {
            compartment,
            is_concentration,
            is_fixed: node.flag("boundaryCondition", false)? || node.flag("constant", false)?,
            is_in_point,
            is_carried_over: false,
            amount,
            counts_items: self.units.describe(unit.unwrap_or("substance")) == "item",
            conversion_factor: factor_holder.map(|holder| holder.id(&["conversionFactor"])).transpose()?,
        };
        self.quantity(id, node, Kind::Species(species), start)
    }

    fn reaction(&mut self, node: Node, has_fbc: bool) -> Outcome {
        let id = self.id(node)?;
        let owner = format!("the reaction `{id}`");
        if node.flag("fast", false)? {
            return refuse(node.offset(), format!("{owner} is fast, and BCSL cannot hold a reaction at equilibrium"));
        }
        let Some(mut law) = self.formula_in(node, "kineticLaw", &owner)? else {
            let kind = if has_fbc { "; this is a model for flux balance analysis (the package `fbc`)" } else { "" };
            return refuse(node.offset(), format!("{owner} has no kinetic law{kind}"));
        };
        self.local_parameters(node, &id, &mut law)?;
        let reactants = self.participants(node, "listOfReactants", &owner)?;
        let products = self.participants(node, "listOfProducts", &owner)?;
        for modifier in node.list("listOfModifiers") {
            self.species_of(modifier, &owner)?;
        }
        self.declare(&id, Symbol::Reaction(self.model.reactions.len()), node)?;
        let is_reversible = node.flag("reversible", true)?;
        self.model.reactions.push(Reaction { id, about: About::of(node), is_reversible, reactants, products, law });
        Ok(())
    }

    /// Makes each a parameter of the model, under a generated id, and puts that id into the law.
    fn local_parameters(&mut self, reaction: Node, reaction_id: &str, law: &mut Formula) -> Outcome {
        let Some(law_node) = reaction.child("kineticLaw") else { return Ok(()) };
        let mut locals = FxHashMap::default();
        for local in law_node.list("listOfParameters").chain(law_node.list("listOfLocalParameters")) {
            let name = self.id(local)?;
            let id = generated_id(reaction_id, &name);
            self.quantity(id.clone(), local, Kind::Parameter, local.number("value")?.map(Math::Number))?;
            locals.insert(name, id);
        }
        if !locals.is_empty() {
            law.math = law.math.substitute(&mut |leaf| match leaf {
                Math::Name(name) => locals.get(name).cloned().map(Math::Name),
                Math::RateOf(name) => locals.contains_key(name).then_some(ZERO),
                _ => None,
            });
        }
        Ok(())
    }

    fn species_of(&self, reference: Node, owner: &str) -> Outcome<String> {
        let species = reference.id(&["species", "specie"])?;
        match self.model.quantity(&species).and_then(Quantity::species) {
            Some(_) => Ok(species),
            None => refuse(reference.offset(), format!("{owner} lists `{species}`, which is no species of the model")),
        }
    }

    fn participants(&mut self, reaction: Node, list: &'static str, owner: &str) -> Outcome<Vec<Participant>> {
        let mut participants = Vec::new();
        for node in reaction.list(list) {
            let species = self.species_of(node, owner)?;
            let stated = node.number("stoichiometry")?.map(Math::Number);
            let math = match (self.formula_in(node, "stoichiometryMath", owner)?, stated) {
                (Some(formula), _) => formula.math,
                (None, stated) if self.level() < 3 => {
                    let denominator = node.number("denominator")?.map_or(ONE, Math::Number);
                    Math::apply(Divide, [stated.unwrap_or(ONE), denominator])
                }
                (None, stated) if node.get("id").is_some() => {
                    let id = self.id(node)?;
                    self.quantity(id.clone(), node, Kind::Stoichiometry, stated)?;
                    Math::Name(id)
                }
                (None, Some(stated)) => stated,
                (None, None) => {
                    self.unsaid.push(self.id(reaction)?);
                    ONE
                }
            };
            participants.push(Participant { species, stoichiometry: Formula { math, offset: node.offset() } });
        }
        Ok(participants)
    }

    fn target(&mut self, id: &str, node: Node, setter: &str) -> Outcome<&mut Quantity> {
        match self.model.index_of(id) {
            Some(index) => Ok(&mut self.model.quantities[index]),
            None => {
                refuse(node.offset(), format!("{setter} sets `{id}`, which is no species, parameter or compartment"))
            }
        }
    }

    fn initial_assignment(&mut self, node: Node) -> Outcome {
        let id = node.id(&["symbol"])?;
        let Some(formula) = self.formula(node, &format!("the initial assignment to `{id}`"))? else { return Ok(()) };
        let quantity = self.target(&id, node, "an initial assignment")?;
        quantity.start = Some(formula);
        if let Kind::Species(species) = &mut quantity.kind {
            species.amount = None;
        }
        Ok(())
    }

    fn rule(&mut self, node: Node) -> Outcome {
        if node.name() == "algebraicRule" {
            let name = node.get("id").or(node.get("metaid")).map_or(String::new(), |id| format!(" `{id}`"));
            let Some(formula) = self.formula(node, "an algebraic rule")? else { return Ok(()) };
            let ids = quoted(formula.math.ids().unique());
            let cause = "BCSL has no equations that must be solved; write it as an assignment rule";
            return refuse(node.offset(), format!("the algebraic rule{name} on {ids} cannot be imported: {cause}"));
        }
        let id = node.id(&["variable", "species", "specie", "compartment", "name"])?;
        let Some(formula) = self.formula(node, &format!("the rule for `{id}`"))? else { return Ok(()) };
        let is_rate = node.name() == "rateRule" || node.get("type") == Some("rate");
        let rule = if is_rate { Rule::Rate(formula) } else { Rule::Assignment(formula) };
        match self.target(&id, node, "a rule")?.rule.replace(rule) {
            Some(_) => refuse(node.offset(), format!("`{id}` has two rules")),
            None => Ok(()),
        }
    }

    fn event(&mut self, index: usize, node: Node) -> Outcome {
        let id = if node.get("id").is_some() { self.id(node)? } else { format!("event_{}", index + 1) };
        let owner = format!("the event `{id}`");
        let Some(trigger_node) = node.child("trigger") else { return Ok(()) };
        let Some(trigger) = self.formula(trigger_node, &owner)? else { return Ok(()) };
        let has_rivals = self.element.list("listOfEvents").nth(1).is_some();
        let priority = self.formula_in(node, "priority", &owner)?.filter(|_| has_rivals);
        let priority = match priority.map(|formula| formula.math) {
            None => None,
            Some(Math::Number(priority)) if !priority.is_nan() => Some(priority),
            Some(_) => {
                let message = format!("{owner} has a formula as its priority, and BCSL's events have a fixed order");
                return refuse(node.offset(), message);
            }
        };
        let mut assignments = Vec::new();
        for assignment in node.list("listOfEventAssignments") {
            let variable = assignment.id(&["variable"])?;
            let Some(formula) = self.formula(assignment, &owner)? else { continue };
            if self.target(&variable, assignment, &owner)?.assigned().is_some() {
                return refuse(assignment.offset(), format!("{owner} sets `{variable}`, which has an assignment rule"));
            }
            assignments.push((variable, formula));
        }
        let event = SbmlEvent {
            about: About::of(node),
            trigger,
            fires_at_start: !trigger_node.flag("initialValue", true)?,
            is_persistent: trigger_node.flag("persistent", true)?,
            uses_values_from_trigger_time: node.flag("useValuesFromTriggerTime", true)?,
            delay: self.formula_in(node, "delay", &owner)?.filter(|delay| delay.math != ZERO),
            priority,
            assignments,
            id,
        };
        self.model.events.push(event);
        Ok(())
    }
}
