//! What a model's comments say of a thing, as SBML has it: a name, notes, and entries in databases.

use std::io;

use bcsl_base::prose::{address, identifiers};
use itertools::Itertools;
use quick_xml::events::BytesText;

use super::elements::{element, empty};
use super::math::Xml;

const PUBLICATIONS: [&str; 4] = ["arxiv", "doi", "pmc", "pubmed"];
/// A species with several entries in one of these is a complex of them.
const MOLECULES: [&str; 2] = ["uniprot", "chebi"];

/// As in `l/nmol/s`.
const LONGEST_UNIT: usize = 4;

#[derive(Clone, Default)]
pub struct About {
    pub name: Option<String>,
    pub notes: Vec<String>,
    /// Each relation, such as `bqbiol:hasPart`, with an entry such as `uniprot:P28482`.
    pub entries: Vec<(&'static str, String)>,
}

fn database(entry: &str) -> String {
    entry.split(':').next().unwrap_or_default().to_lowercase()
}

/// Words that need what follows them.
const LEADING_WORDS: [&str; 6] = [" at ", " by ", " from ", " in ", " of ", " see "];

/// Without the entries that are no part of a sentence, and without what XML cannot hold.
fn words(comment: &str) -> String {
    let mut words = String::new();
    let mut done = 0;
    for found in
        identifiers(comment).filter(|found| !LEADING_WORDS.iter().any(|word| comment[..found.start].ends_with(word)))
    {
        words += &comment[done..found.start];
        done = found.end;
    }
    words += &comment[done..];
    let words = words.replace(['\u{fffe}', '\u{ffff}'], "").replace(" ()", "").replace("()", "");
    words.split_whitespace().join(" ").trim_matches([' ', ',', ';', ':']).into()
}

impl About {
    /// The name is what stands before the first `;`, unless that is a remark of the import, such as "in nM".
    pub fn of(comment: &str) -> About {
        let words = words(comment);
        let first = words.split(';').next().unwrap_or_default().trim();
        let is_unit =
            first.contains('/') && !first.contains(' ') && first.split('/').all(|part| part.len() <= LONGEST_UNIT);
        let is_name =
            !first.is_empty() && !is_unit && !["in ", "uses ", "makes "].iter().any(|remark| first.starts_with(remark));
        let name = is_name.then(|| first.to_string());
        let notes =
            Vec::from_iter(Some(words.clone()).filter(|words| !words.is_empty() && Some(words) != name.as_ref()));
        let mut about = About { name, notes, entries: Vec::new() };
        // A comment does not say that the thing is just that entry, and not a form of it.
        about.add_entries(comment, "bqbiol:isVersionOf");
        let has_several =
            |prefix: &str| about.entries.iter().filter(|(_, entry)| database(entry) == prefix).count() > 1;
        let of_parts = MOLECULES.into_iter().filter(|prefix| has_several(prefix)).collect_vec();
        for (relation, _) in about.entries.iter_mut().filter(|(_, entry)| of_parts.contains(&database(entry).as_str()))
        {
            *relation = "bqbiol:hasPart";
        }
        about
    }

    /// From the comments at the top of the file. What it cites is where the model comes from.
    pub fn of_model(header: &[String]) -> About {
        let name = header.first().map(|title| words(title)).filter(|title| !title.is_empty());
        let mut about = About { name, ..About::default() };
        for comment in header {
            about.add_entries(comment, "bqmodel:isDerivedFrom");
        }
        about
    }

    pub fn add_entries(&mut self, comment: &str, relation: &'static str) {
        for entry in identifiers(comment).map(|found| &comment[found]) {
            let is_publication = PUBLICATIONS.contains(&database(entry).as_str());
            let of_publication =
                if relation.starts_with("bqmodel") { "bqmodel:isDescribedBy" } else { "bqbiol:isDescribedBy" };
            if self.entries.iter().all(|(_, known)| known != entry) {
                self.entries.push((if is_publication { of_publication } else { relation }, entry.into()));
            }
        }
    }

    pub fn has_elements(&self) -> bool {
        !self.notes.is_empty() || !self.entries.is_empty()
    }

    /// The first children of the element with this `metaid`.
    pub fn write(&self, xml: &mut Xml, metaid: &str) -> io::Result<()> {
        if !self.notes.is_empty() {
            xml.create_element("notes").write_inner_content(|xml| {
                for note in &self.notes {
                    let paragraph = xml.create_element("p").with_attribute(("xmlns", "http://www.w3.org/1999/xhtml"));
                    paragraph.write_text_content(BytesText::new(note))?;
                }
                Ok(())
            })?;
        }
        if self.entries.is_empty() {
            return Ok(());
        }
        let namespaces = [
            ("xmlns:rdf", "http://www.w3.org/1999/02/22-rdf-syntax-ns#"),
            ("xmlns:bqbiol", "http://biomodels.net/biology-qualifiers/"),
            ("xmlns:bqmodel", "http://biomodels.net/model-qualifiers/"),
        ];
        let subject = format!("#{metaid}");
        element(xml, "annotation", &[], |xml| {
            element(xml, "rdf:RDF", &namespaces, |xml| {
                element(xml, "rdf:Description", &[("rdf:about", &subject)], |xml| self.write_relations(xml))
            })
        })
    }

    fn write_relations(&self, xml: &mut Xml) -> io::Result<()> {
        for relation in self.entries.iter().map(|(relation, _)| *relation).unique() {
            let mut entries = self.entries.iter().filter(|(other, _)| *other == relation);
            element(xml, relation, &[], |xml| {
                element(xml, "rdf:Bag", &[], |xml| {
                    entries.try_for_each(|(_, entry)| empty(xml, "rdf:li", &[("rdf:resource", &address(entry))]))
                })
            })?;
        }
        Ok(())
    }
}
