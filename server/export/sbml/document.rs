//! An SBML Level 3 Version 2 document, with as much of the format as we write.

use std::collections::BTreeMap;
use std::io;
use std::rc::Rc;

use quick_xml::events::{self, BytesDecl};
use rustc_hash::FxHashMap;

use super::about::About;
use super::elements::{Attributes, element, empty};
use super::math::{Math, NAMESPACE, Xml};

/// Writes what stands within an element.
type Children<'c> = &'c dyn Fn(&mut Xml) -> io::Result<()>;

pub struct Species {
    pub id: String,
    pub name: String,
    pub compartment: String,
    pub amount: f64,
}

pub struct Parameter {
    pub id: String,
    pub name: String,
    pub value: Option<f64>,
    pub is_constant: bool,
}

pub struct Reaction {
    pub id: String,
    pub name: String,
    pub is_reversible: bool,
    /// Each species' id and its count.
    pub reactants: Vec<(String, usize)>,
    pub products: Vec<(String, usize)>,
    pub modifiers: Vec<String>,
    pub law: Option<Math>,
}

pub struct SbmlEvent {
    pub id: String,
    pub name: String,
    pub trigger: Math,
    /// Whether it fires if its trigger is true at the start.
    pub fires_at_start: bool,
    /// Whether its values are worked out before any event of the moment is applied.
    pub reads_first: bool,
    /// Of the events of one moment, the highest goes first.
    pub priority: Option<Math>,
    pub assignments: Vec<(String, Math)>,
}

#[derive(Default)]
pub struct Document {
    pub id: String,
    /// Each id and name.
    pub compartments: Vec<(String, String)>,
    pub species: Vec<Species>,
    pub parameters: Vec<Parameter>,
    /// Each with the id that it gives a value.
    pub initial_assignments: Vec<(String, Math)>,
    pub assignment_rules: Vec<(String, Math)>,
    pub reactions: Vec<Reaction>,
    pub events: Vec<SbmlEvent>,
    /// By id, for all that has a comment.
    pub about: FxHashMap<String, About>,
    /// None for a model without `#! units`, whose amounts are items.
    pub units: Option<Declared>,
}

/// The units of a document, by their ids.
#[derive(Default)]
pub struct Declared {
    pub definitions: BTreeMap<Rc<str>, Vec<Factor>>,
    /// The model's attributes, such as `timeUnits`.
    pub of_model: Vec<(&'static str, Rc<str>)>,
    pub of_parameters: FxHashMap<String, Rc<str>>,
    /// If amounts are concentrations, the dimensions of the space that they are in.
    pub space: Option<u8>,
}

/// A factor of a unit, as (`multiplier` × 10^`scale` × `kind`)^`exponent`.
pub struct Factor {
    pub kind: &'static str,
    pub exponent: f64,
    pub scale: i32,
    pub multiplier: f64,
}

/// SBML has no empty lists before Version 2, and some readers still refuse them.
fn list<T>(xml: &mut Xml, tag: &str, items: &[T], write: impl Fn(&mut Xml, &T) -> io::Result<()>) -> io::Result<()> {
    if items.is_empty() {
        return Ok(());
    }
    element(xml, tag, &[], |xml| items.iter().try_for_each(|item| write(xml, item)))
}

fn write_factor(xml: &mut Xml, Factor { kind, exponent, scale, multiplier }: &Factor) -> io::Result<()> {
    let [exponent, scale, multiplier] = [exponent.to_string(), scale.to_string(), multiplier.to_string()];
    empty(xml, "unit", &[("kind", kind), ("exponent", &exponent), ("scale", &scale), ("multiplier", &multiplier)])
}

impl Document {
    /// An element that has a name, which a comment takes the place of. The name is then kept in its notes.
    fn described(
        &self,
        xml: &mut Xml,
        tag: &str,
        [id, name]: [&str; 2],
        more: Attributes,
        inside: Option<Children>,
    ) -> io::Result<()> {
        let mut about = self.about.get(id).cloned().unwrap_or_default();
        if about.name.is_some() && name != id {
            about.notes.push(format!("In BCSL: {name}"));
        }
        let metaid = format!("meta.{id}");
        let mut attributes = vec![("id", id), ("name", about.name.as_deref().unwrap_or(name))];
        if !about.entries.is_empty() {
            attributes.push(("metaid", &metaid));
        }
        attributes.extend(more);
        if inside.is_none() && !about.has_elements() {
            return empty(xml, tag, &attributes);
        }
        element(xml, tag, &attributes, |xml| {
            about.write(xml, &metaid)?;
            inside.map_or(Ok(()), |inside| inside(xml))
        })
    }

    fn space(&self) -> Option<u8> {
        self.units.as_ref()?.space
    }

    fn write_species(&self, xml: &mut Xml, Species { id, name, compartment, amount }: &Species) -> io::Result<()> {
        let (start, is_amount) = match self.space() {
            Some(_) => ("initialConcentration", "false"),
            None => ("initialAmount", "true"),
        };
        let varying = [("compartment", compartment.as_str()), (start, &amount.to_string())];
        let fixed = [("hasOnlySubstanceUnits", is_amount), ("boundaryCondition", "false"), ("constant", "false")];
        self.described(xml, "species", [id, name], &[&varying[..], &fixed].concat(), None)
    }

    fn write_parameter(&self, xml: &mut Xml, Parameter { id, name, value, is_constant }: &Parameter) -> io::Result<()> {
        let value = value.map(|value| format!("{value:?}"));
        let is_constant = is_constant.to_string();
        let mut attributes = Vec::from_iter(value.as_deref().map(|value| ("value", value)));
        attributes
            .extend(self.units.as_ref().and_then(|units| units.of_parameters.get(id)).map(|unit| ("units", &**unit)));
        attributes.push(("constant", &is_constant));
        self.described(xml, "parameter", [id, name], &attributes, None)
    }

    fn write_reaction(&self, xml: &mut Xml, reaction: &Reaction) -> io::Result<()> {
        let reference = |xml: &mut Xml, (id, count): &(String, usize)| {
            empty(
                xml,
                "speciesReference",
                &[("species", id), ("stoichiometry", &count.to_string()), ("constant", "true")],
            )
        };
        let inside = |xml: &mut Xml| {
            list(xml, "listOfReactants", &reaction.reactants, reference)?;
            list(xml, "listOfProducts", &reaction.products, reference)?;
            list(xml, "listOfModifiers", &reaction.modifiers, |xml, id| {
                empty(xml, "modifierSpeciesReference", &[("species", id)])
            })?;
            match &reaction.law {
                Some(law) => element(xml, "kineticLaw", &[], |xml| law.write(xml)),
                None => Ok(()),
            }
        };
        let attributes = [("reversible", if reaction.is_reversible { "true" } else { "false" })];
        self.described(xml, "reaction", [&reaction.id, &reaction.name], &attributes, Some(&inside))
    }

    fn write_event(&self, xml: &mut Xml, event: &SbmlEvent) -> io::Result<()> {
        let inside = |xml: &mut Xml| {
            let was_true = (!event.fires_at_start).to_string();
            element(xml, "trigger", &[("initialValue", &was_true), ("persistent", "true")], |xml| {
                event.trigger.write(xml)
            })?;
            if let Some(priority) = &event.priority {
                element(xml, "priority", &[], |xml| priority.write(xml))?;
            }
            list(xml, "listOfEventAssignments", &event.assignments, |xml, (id, value)| {
                element(xml, "eventAssignment", &[("variable", id)], |xml| value.write(xml))
            })
        };
        let attributes = [("useValuesFromTriggerTime", if event.reads_first { "true" } else { "false" })];
        self.described(xml, "event", [&event.id, &event.name], &attributes, Some(&inside))
    }

    fn write_model(&self, xml: &mut Xml) -> io::Result<()> {
        let definitions = Vec::from_iter(self.units.iter().flat_map(|units| &units.definitions));
        list(xml, "listOfUnitDefinitions", &definitions, |xml, (id, factors)| {
            element(xml, "unitDefinition", &[("id", id)], |xml| list(xml, "listOfUnits", factors, write_factor))
        })?;
        let space = self.space().unwrap_or(3).to_string();
        list(xml, "listOfCompartments", &self.compartments, |xml, (id, name)| {
            let attributes = [("spatialDimensions", space.as_str()), ("size", "1"), ("constant", "true")];
            self.described(xml, "compartment", [id, name], &attributes, None)
        })?;
        list(xml, "listOfSpecies", &self.species, |xml, species| self.write_species(xml, species))?;
        list(xml, "listOfParameters", &self.parameters, |xml, parameter| self.write_parameter(xml, parameter))?;
        list(xml, "listOfInitialAssignments", &self.initial_assignments, |xml, (id, value)| {
            element(xml, "initialAssignment", &[("symbol", id)], |xml| value.write(xml))
        })?;
        list(xml, "listOfRules", &self.assignment_rules, |xml, (id, value)| {
            element(xml, "assignmentRule", &[("variable", id)], |xml| value.write(xml))
        })?;
        list(xml, "listOfReactions", &self.reactions, |xml, reaction| self.write_reaction(xml, reaction))?;
        list(xml, "listOfEvents", &self.events, |xml, event| self.write_event(xml, event))
    }

    pub fn text(&self) -> String {
        let mut xml = Xml::new_with_indent(Vec::new(), b' ', 2);
        let sbml = [("xmlns", NAMESPACE), ("level", "3"), ("version", "2")];
        let model = match &self.units {
            Some(units) => units.of_model.iter().map(|(attribute, unit)| (*attribute, &**unit)).collect(),
            None => vec![("substanceUnits", "item"), ("extentUnits", "item")],
        };
        // Writing to memory cannot fail.
        let _ = xml.write_event(events::Event::Decl(BytesDecl::new("1.0", Some("UTF-8"), None)));
        let _ = element(&mut xml, "sbml", &sbml, |xml| {
            self.described(xml, "model", [&self.id, &self.id], &model, Some(&|xml| self.write_model(xml)))
        });
        String::from_utf8_lossy(&xml.into_inner()).into_owned() + "\n"
    }
}
