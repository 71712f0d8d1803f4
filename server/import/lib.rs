//! Turns an SBML file into the text of a model. A model is imported right, or refused by name.
//!
//! `sbml` reads the XML, and `translation` writes the same model in BCSL. `table` and `petab` read measurements.

mod archive;
mod document;
mod kinds;
mod math;
pub mod petab;
mod refusal;
mod sbml;
mod source;
pub mod table;
mod translation;

pub use refusal::Refusal;
use source::Found;
pub use source::MAX_SOURCE_BYTES;

#[derive(Debug, serde::Serialize)]
#[non_exhaustive]
pub struct Imported {
    pub text: String,
    /// What the modeller should know, such as what was left out.
    pub notes: Vec<String>,
}

impl Imported {
    /// A text that was BCSL already.
    #[doc(hidden)]
    pub fn as_it_was(text: String) -> Imported {
        Imported { text, notes: Vec::new() }
    }
}

/// `name` is that of the file, for the header.
pub fn import(bytes: Vec<u8>, name: Option<&str>) -> Result<Imported, Refusal> {
    import_amended(bytes, name, sbml::show_as_amounts)
}

fn import_amended(
    bytes: Vec<u8>,
    name: Option<&str>,
    amend: impl FnOnce(&mut sbml::Model),
) -> Result<Imported, Refusal> {
    let Found { mut text, entry, mut notes } = find_model(bytes)?;
    document::mend_start(&mut text);
    let read = document::parse(&text).and_then(|document| sbml::read(&document, amend));
    let translated = read.and_then(|model| translation::translate(&model, entry.as_deref().or(name)));
    let translated = translated.map_err(|fault| fault.located(&text, entry))?;
    notes.extend(translated.notes);
    Ok(Imported { text: translated.text, notes })
}

/// Whether a file that should be a model is one to import, by its start.
pub fn is_sbml(bytes: &[u8]) -> bool {
    let is_combine_archive = bytes.starts_with(b"PK\x03\x04") && memchr::memmem::find(bytes, b"manifest.xml").is_some();
    is_combine_archive || kinds::starts_as_sbml(bytes)
}

fn find_model(bytes: Vec<u8>) -> Result<Found, Refusal> {
    if bytes.len() > MAX_SOURCE_BYTES {
        return Err(Refusal::new(format!("the file has {}", source::over_the_limit())));
    }
    let found = match bytes[..] {
        [b'P', b'K', 3 | 5, ..] => archive::find_model(bytes)?,
        [0x1f, 0x8b, ..] => return Err(Refusal::new("this is a gzip file; unpack it, and import the SBML in it")),
        [b'%', b'P', b'D', b'F', ..] => return Err(Refusal::new("this is a PDF document, not SBML")),
        _ => Found { text: source::decode(bytes)?, entry: None, notes: Vec::new() },
    };
    match kinds::other_kind(&found.text) {
        Some(kind) => Err(Refusal { entry: found.entry, ..Refusal::new(kind) }),
        None => Ok(found),
    }
}
