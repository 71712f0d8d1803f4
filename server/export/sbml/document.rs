//! An SBML Level 3 Version 2 document, with as much of the format as we write.

use std::io;

use quick_xml::events::{self, BytesDecl};

use super::math::{Math, Xml};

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
    pub priority: Option<f64>,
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
}

type Attributes<'a> = &'a [(&'a str, &'a str)];

fn empty(xml: &mut Xml, tag: &str, attributes: Attributes) -> io::Result<()> {
    xml.create_element(tag).with_attributes(attributes.iter().copied()).write_empty().map(drop)
}

fn element(
    xml: &mut Xml,
    tag: &str,
    attributes: Attributes,
    inside: impl FnOnce(&mut Xml) -> io::Result<()>,
) -> io::Result<()> {
    xml.create_element(tag).with_attributes(attributes.iter().copied()).write_inner_content(inside).map(drop)
}

/// SBML has no empty lists before Version 2, and some readers still refuse them.
fn list<T>(xml: &mut Xml, tag: &str, items: &[T], write: impl Fn(&mut Xml, &T) -> io::Result<()>) -> io::Result<()> {
    if items.is_empty() {
        return Ok(());
    }
    element(xml, tag, &[], |xml| items.iter().try_for_each(|item| write(xml, item)))
}

fn write_species(xml: &mut Xml, Species { id, name, compartment, amount }: &Species) -> io::Result<()> {
    let varying =
        [("id", id.as_str()), ("name", name), ("compartment", compartment), ("initialAmount", &amount.to_string())];
    let fixed = [("hasOnlySubstanceUnits", "true"), ("boundaryCondition", "false"), ("constant", "false")];
    empty(xml, "species", &[&varying[..], &fixed].concat())
}

fn write_parameter(xml: &mut Xml, Parameter { id, name, value, is_constant }: &Parameter) -> io::Result<()> {
    let value = value.map(|value| format!("{value:?}"));
    let is_constant = is_constant.to_string();
    let mut attributes = vec![("id", id.as_str()), ("name", name)];
    if let Some(value) = &value {
        attributes.push(("value", value));
    }
    attributes.push(("constant", &is_constant));
    empty(xml, "parameter", &attributes)
}

fn write_reaction(xml: &mut Xml, reaction: &Reaction) -> io::Result<()> {
    let reference = |xml: &mut Xml, (id, count): &(String, usize)| {
        empty(xml, "speciesReference", &[("species", id), ("stoichiometry", &count.to_string()), ("constant", "true")])
    };
    let attributes =
        [("id", reaction.id.as_str()), ("name", &reaction.name), ("reversible", &reaction.is_reversible.to_string())];
    element(xml, "reaction", &attributes, |xml| {
        list(xml, "listOfReactants", &reaction.reactants, reference)?;
        list(xml, "listOfProducts", &reaction.products, reference)?;
        list(xml, "listOfModifiers", &reaction.modifiers, |xml, id| {
            empty(xml, "modifierSpeciesReference", &[("species", id)])
        })?;
        match &reaction.law {
            Some(law) => element(xml, "kineticLaw", &[], |xml| law.write(xml)),
            None => Ok(()),
        }
    })
}

fn write_event(xml: &mut Xml, event: &SbmlEvent) -> io::Result<()> {
    let attributes = [
        ("id", event.id.as_str()),
        ("name", &event.name),
        ("useValuesFromTriggerTime", &event.reads_first.to_string()),
    ];
    element(xml, "event", &attributes, |xml| {
        let was_true = (!event.fires_at_start).to_string();
        element(xml, "trigger", &[("initialValue", &was_true), ("persistent", "true")], |xml| {
            event.trigger.write(xml)
        })?;
        if let Some(priority) = event.priority {
            element(xml, "priority", &[], |xml| Math::number(priority).write(xml))?;
        }
        list(xml, "listOfEventAssignments", &event.assignments, |xml, (id, value)| {
            element(xml, "eventAssignment", &[("variable", id)], |xml| value.write(xml))
        })
    })
}

impl Document {
    fn write_model(&self, xml: &mut Xml) -> io::Result<()> {
        list(xml, "listOfCompartments", &self.compartments, |xml, (id, name)| {
            empty(
                xml,
                "compartment",
                &[("id", id), ("name", name), ("spatialDimensions", "3"), ("size", "1"), ("constant", "true")],
            )
        })?;
        list(xml, "listOfSpecies", &self.species, write_species)?;
        list(xml, "listOfParameters", &self.parameters, write_parameter)?;
        list(xml, "listOfInitialAssignments", &self.initial_assignments, |xml, (id, value)| {
            element(xml, "initialAssignment", &[("symbol", id)], |xml| value.write(xml))
        })?;
        list(xml, "listOfRules", &self.assignment_rules, |xml, (id, value)| {
            element(xml, "assignmentRule", &[("variable", id)], |xml| value.write(xml))
        })?;
        list(xml, "listOfReactions", &self.reactions, write_reaction)?;
        list(xml, "listOfEvents", &self.events, write_event)
    }

    pub fn text(&self) -> String {
        let mut xml = Xml::new_with_indent(Vec::new(), b' ', 2);
        let sbml = [("xmlns", "http://www.sbml.org/sbml/level3/version2/core"), ("level", "3"), ("version", "2")];
        let model = [("id", self.id.as_str()), ("substanceUnits", "item"), ("extentUnits", "item")];
        // Writing to memory cannot fail.
        let _ = xml.write_event(events::Event::Decl(BytesDecl::new("1.0", Some("UTF-8"), None)));
        let _ = element(&mut xml, "sbml", &sbml, |xml| element(xml, "model", &model, |xml| self.write_model(xml)));
        String::from_utf8_lossy(&xml.into_inner()).into_owned() + "\n"
    }
}
