//! Finds the model in a COMBINE archive, which is a zip file with a manifest.

use std::io::{Cursor, Read};

use bcsl_base::phrases::quoted;
use percent_encoding::percent_decode_str;
use zip::ZipArchive;

use super::refusal::Refusal;
use super::source::{self, Found, MAX_SOURCE_BYTES};
use super::{document, kinds};

/// Reads entries, and no more bytes in all than one file may have.
struct Archive {
    zip: ZipArchive<Cursor<Vec<u8>>>,
    bytes_left: u64,
}

struct ModelFile {
    name: String,
    /// Whether the manifest calls it the archive's main model.
    is_master: bool,
}

impl Archive {
    fn text(&mut self, name: &str) -> Result<String, Refusal> {
        let damaged = |error: &dyn ToString| {
            Refusal::new(format!("cannot unpack {} from the archive: {}", quoted([name]), error.to_string()))
        };
        let too_large = || Refusal::new(format!("the archive unpacks to {}", source::over_the_limit()));
        // The size that an entry states may be false, so it is measured before anything is kept.
        let entry = self.zip.by_name(name).map_err(|error| damaged(&error))?;
        if entry.size() > self.bytes_left {
            return Err(too_large());
        }
        let size = std::io::copy(&mut entry.take(self.bytes_left + 1), &mut std::io::sink());
        let size = size.map_err(|error| damaged(&error))?;
        self.bytes_left = self.bytes_left.checked_sub(size).ok_or_else(too_large)?;
        let mut bytes = Vec::with_capacity(size as usize);
        let mut entry = self.zip.by_name(name).map_err(|error| damaged(&error))?;
        entry.read_to_end(&mut bytes).map_err(|error| damaged(&error))?;
        source::decode(bytes).map_err(|refusal| Refusal { entry: Some(name.into()), ..refusal })
    }

    /// A location is an address, in which a space may be written `%20`.
    fn entry_at(&self, location: &str) -> Option<String> {
        let path = location.trim_start_matches("./").trim_start_matches('/');
        let spellings = [path.to_string(), percent_decode_str(path).decode_utf8_lossy().into_owned()];
        spellings.into_iter().find(|name| self.zip.index_for_name(name).is_some())
    }

    fn holds_sbml(&mut self, name: &str) -> bool {
        let mut start = Vec::new();
        let Ok(entry) = self.zip.by_name(name) else { return false };
        entry.take(kinds::TELLING_BYTES as u64).read_to_end(&mut start).is_ok() && kinds::starts_as_sbml(&start)
    }

    /// The SBML files that the manifest lists and the archive has, the one that it calls the master first.
    fn listed_models(&mut self) -> Result<Vec<ModelFile>, Refusal> {
        if self.zip.index_for_name("manifest.xml").is_none() {
            return Ok(Vec::new());
        }
        let text = self.text("manifest.xml")?;
        let manifest = document::parse(&text).map_err(|fault| fault.located(&text, Some("manifest.xml".into())))?;
        let mut models = Vec::new();
        for content in manifest.root_element().children() {
            let format = content.attribute("format").unwrap_or_default().to_lowercase();
            let location = content.attribute("location").unwrap_or_default();
            let is_master = matches!(content.attribute("master"), Some("true" | "1"));
            let Some(name) = self.entry_at(location) else {
                if is_master && format.contains("sbml") {
                    return Err(Refusal::new(format!("the archive lacks its main model, {}", quoted([location]))));
                }
                continue;
            };
            // Some tools give each XML file the same type.
            let is_vague = !format.contains("combine.specifications") && (format.contains("xml") || is_master);
            if format.contains("sbml") || (is_vague && self.holds_sbml(&name)) {
                models.push(ModelFile { name, is_master });
            }
        }
        models.sort_by_key(|model| !model.is_master);
        Ok(models)
    }

    fn unlisted_models(&mut self) -> Result<Vec<ModelFile>, Refusal> {
        let is_xml = |name: &String| [".xml", ".sbml"].iter().any(|ending| name.to_lowercase().ends_with(ending));
        let names: Vec<String> = self.zip.file_names().flatten().map(String::from).filter(is_xml).collect();
        let mut models = Vec::new();
        for name in names.into_iter().filter(|name| !name.starts_with("__MACOSX/")) {
            if kinds::is_sbml_text(&self.text(&name)?) {
                models.push(ModelFile { name, is_master: false });
            }
        }
        Ok(models)
    }
}

pub fn find_model(bytes: Vec<u8>) -> Result<Found, Refusal> {
    let zip = ZipArchive::new(Cursor::new(bytes))
        .map_err(|error| Refusal::new(format!("the archive is damaged or cut short: {error}")))?;
    let mut archive = Archive { zip, bytes_left: MAX_SOURCE_BYTES as u64 };
    let mut models = archive.listed_models()?;
    if models.is_empty() {
        models = archive.unlisted_models()?;
        archive.bytes_left = MAX_SOURCE_BYTES as u64;
    }
    let names = |models: &[ModelFile]| quoted(models.iter().map(|model| &model.name));
    let (name, notes) = match &models[..] {
        [] => return Err(Refusal::new("the archive holds no SBML file")),
        [only] => (&only.name, Vec::new()),
        [first, second, ..] if first.is_master && !second.is_master => {
            let master = &first.name;
            let others = names(&models[1..]);
            (master, vec![format!("{} is the archive's main model. It also holds {others}.", quoted([master]))])
        }
        all => {
            let message = format!("the archive holds several models, {}; unzip it, and import one", names(all));
            return Err(Refusal::new(message));
        }
    };
    Ok(Found { text: archive.text(name)?, entry: Some(name.clone()), notes })
}
