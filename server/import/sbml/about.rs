//! What an SBML file says of a thing in words: its name, its unit and its entries in databases.

use bcsl_base::phrases::rounded;
use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::xml::{Element, Node};

#[derive(Clone, Default)]
pub struct About {
    pub name: Option<String>,
    pub unit: Option<String>,
    /// Such as `uniprot:P04637`.
    pub entries: Vec<String>,
    pub publications: Vec<String>,
}

impl About {
    pub fn of(element: Node) -> About {
        let mut about = About { name: element.get("name").map(String::from), ..About::default() };
        let annotations = element.child("annotation").into_iter().flat_map(Element::elements);
        let descriptions = annotations.filter(|child| child.name() == "RDF").flat_map(Element::elements);
        for relation in descriptions.flat_map(Element::elements) {
            let list = match relation.name() {
                "isDescribedBy" => &mut about.publications,
                "is" | "isVersionOf" | "hasVersion" | "hasPart" | "encodes" | "isEncodedBy" => &mut about.entries,
                // A homologue, or the model that this one derives from, would pass for the thing itself.
                _ => continue,
            };
            let attributes = relation.descendants().flat_map(|item| item.attributes());
            list.extend(attributes.filter(|at| at.name() == "resource").map(|address| entry(address.value().trim())));
        }
        about
    }
}

/// An address at identifiers.org or a MIRIAM URN, as `database:accession`. Any other address stays as it is.
fn entry(address: &str) -> String {
    let path = address.split_once("identifiers.org/").map(|(_, path)| path).or(address.strip_prefix("urn:miriam:"));
    let Some(path) = path else { return address.into() };
    let path = percent_encoding::percent_decode_str(path).decode_utf8_lossy();
    let Some((database, accession)) = path.split_once(['/', ':']) else { return address.into() };
    let database = database.trim_start_matches("obo.").trim_start_matches("biomodels.sbo");
    match accession.split_once(':') {
        // `chebi/CHEBI:15422` names its database twice.
        Some((prefix, _)) if prefix.eq_ignore_ascii_case(database) || ["", "psimod"].contains(&database) => {
            accession.into()
        }
        _ => format!("{database}:{accession}"),
    }
}

pub struct StatedUnit {
    /// Such as `nmol`.
    pub words: String,
    /// Whether it holds only because the file says nothing else.
    pub is_default: bool,
}

/// What Levels 1 and 2 take for a measure such as `time`.
pub fn default_unit(measure: &str) -> Option<&'static str> {
    let all = [("time", "s"), ("substance", "mol"), ("volume", "l"), ("area", "m^2"), ("length", "m")];
    all.into_iter().find(|(own, _)| *own == measure).map(|(_, unit)| unit)
}

/// The model's own units in words, by their ids.
pub struct Units(FxHashMap<String, String>);

impl Units {
    pub fn of(model: Node) -> Units {
        let definitions = model.list("listOfUnitDefinitions");
        let described = definitions.filter_map(|unit| Some((unit.get("id").or(unit.get("name"))?.into(), words(unit))));
        Units(described.collect())
    }

    pub fn defined(&self, id: &str) -> Option<String> {
        self.0.get(id).cloned()
    }

    /// Of a unit that the model defines, or one of SBML's.
    pub fn describe(&self, id: &str) -> String {
        self.defined(id).unwrap_or_else(|| symbol(id).into())
    }
}

fn symbol(kind: &str) -> &str {
    match kind {
        "mole" => "mol",
        "litre" | "liter" => "l",
        "second" => "s",
        "metre" | "meter" => "m",
        "gram" => "g",
        "kilogram" => "kg",
        "volt" => "V",
        "ampere" => "A",
        "farad" => "F",
        "siemens" => "S",
        "kelvin" => "K",
        "joule" => "J",
        other => other,
    }
}

/// Such as `nmol/l/min`.
fn words(definition: Node) -> String {
    let mut above = Vec::new();
    let mut below = String::new();
    for unit in definition.list("listOfUnits") {
        let number = |name: &str, default: f64| unit.number(name).ok().flatten().unwrap_or(default);
        let size = number("multiplier", 1.0) * 10f64.powf(number("scale", 0.0));
        let name = scaled(symbol(unit.get("kind").unwrap_or_default()), size);
        let exponent = number("exponent", 1.0);
        let power = if exponent.abs() == 1.0 { name } else { format!("{name}^{}", exponent.abs()) };
        if exponent < 0.0 { below += &format!("/{power}") } else { above.push(power) }
    }
    if above.is_empty() { format!("1{below}") } else { above.iter().join("*") + &below }
}

fn scaled(symbol: &str, size: f64) -> String {
    /// A size is a product with a power of ten, so it has a rounding error.
    const RELATIVE_TOLERANCE: f64 = 1e-9;
    const TIMES: [(f64, &str); 4] = [(60.0, "min"), (3600.0, "h"), (86_400.0, "day"), (604_800.0, "week")];
    const PREFIXES: [(f64, &str); 9] = [
        (1.0, ""),
        (1e3, "k"),
        (1e-1, "d"),
        (1e-2, "c"),
        (1e-3, "m"),
        (1e-6, "µ"),
        (1e-9, "n"),
        (1e-12, "p"),
        (1e-15, "f"),
    ];
    let named = |table: &[(f64, &'static str)]| {
        table.iter().find(|(known, _)| (size / known - 1.0).abs() < RELATIVE_TOLERANCE).map(|(_, name)| *name)
    };
    match (named(&TIMES), named(&PREFIXES)) {
        (Some(time), _) if symbol == "s" => time.into(),
        (_, Some(prefix)) if prefix.is_empty() || symbol.len() <= 3 && symbol != "kg" => format!("{prefix}{symbol}"),
        _ => format!("({} {symbol})", rounded(size, 6)),
    }
}
