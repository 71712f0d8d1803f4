//! The YAML file of a problem, which names its other files.

use std::path::{Path, PathBuf};

use bcsl_base::phrases::excerpt;
use bcsl_syntax::encoding::decode;
use yaml_rust2::parser::{Event, Parser};
use yaml_rust2::{Yaml, YamlLoader};

use super::sheet::{Fault, ReadFile};

const MOST_BYTES: usize = 1 << 20;
/// An alias repeats a part of the file, and a few dozen can fill any memory.
const MOST_ALIASES: usize = 8;
/// The loader recurses for each level.
const MOST_DEPTH: usize = 50;

pub struct Files {
    pub model: PathBuf,
    pub parameters: Vec<PathBuf>,
    pub conditions: Vec<PathBuf>,
    pub observables: Vec<PathBuf>,
    pub measurements: Vec<PathBuf>,
}

/// Goes through the text without building anything. What is no YAML is left for the loader to report.
fn check_size(text: &str) -> Result<(), String> {
    let mut parser = Parser::new_from_str(text);
    let mut depth = 0;
    let mut aliases = 0;
    while let Ok((event, _)) = parser.next_token() {
        match event {
            Event::SequenceStart(..) | Event::MappingStart(..) => depth += 1,
            Event::SequenceEnd | Event::MappingEnd => depth -= 1,
            Event::Alias(_) => aliases += 1,
            Event::StreamEnd => break,
            _ => {}
        }
        if depth > MOST_DEPTH {
            return Err("it is nested too deeply for the list of a problem's files".into());
        } else if aliases > MOST_ALIASES {
            return Err("it has too many aliases for the list of a problem's files".into());
        }
    }
    Ok(())
}

fn parse(bytes: Vec<u8>) -> Result<Yaml, String> {
    let (text, _) = decode(bytes).map_err(|why| why.to_string())?;
    if text.len() > MOST_BYTES {
        return Err("it is too large for the list of a problem's files".into());
    }
    check_size(&text)?;
    let documents = YamlLoader::load_from_str(&text).map_err(|error| format!("it is not YAML: {error}"))?;
    documents.into_iter().next().ok_or("it is empty".into())
}

fn check_version(root: &Yaml) -> Result<(), String> {
    let version = match &root["format_version"] {
        Yaml::Integer(number) => number.to_string(),
        Yaml::Real(text) | Yaml::String(text) => text.clone(),
        _ => return Err("it has no `format_version`, so it is no PEtab problem".into()),
    };
    if version.split('.').next() != Some("1") {
        return Err(format!("this is PEtab version {}, and only version 1 is supported", excerpt(&version)));
    }
    let has_entries = |yaml: &Yaml| {
        yaml.as_hash().is_some_and(|map| !map.is_empty()) || yaml.as_vec().is_some_and(|list| !list.is_empty())
    };
    match root["problems"].as_vec().map(Vec::as_slice) {
        _ if has_entries(&root["extensions"]) => Err("PEtab's `extensions` are not supported".into()),
        Some([only]) if has_entries(&only["mapping_files"]) => Err("`mapping_files` are not supported".into()),
        Some([_]) => Ok(()),
        Some([_, ..]) => Err("several `problems` in one file are not supported".into()),
        _ => Err("it lists no `problems`".into()),
    }
}

fn listed(owner: &Yaml, key: &str, folder: &Path) -> Result<Vec<PathBuf>, String> {
    let entries = owner[key].as_vec().map_or(std::slice::from_ref(&owner[key]), Vec::as_slice);
    let names_no_file = || format!("it names no file under `{key}`");
    if entries.is_empty() {
        return Err(names_no_file());
    }
    let path = |entry: &Yaml| match entry.as_str() {
        Some(name) if name.contains("://") => {
            Err(format!("`{}` is an address; download it, and name the file", excerpt(name)))
        }
        Some(name) => Ok(folder.join(name)),
        None => Err(names_no_file()),
    };
    entries.iter().map(path).collect()
}

impl Files {
    pub fn read(path: &Path, read_file: ReadFile) -> Result<Files, Fault> {
        let bytes = read_file(path)?;
        let folder = path.parent().unwrap_or(Path::new(""));
        let files = parse(bytes).and_then(|root| {
            check_version(&root)?;
            let problem = &root["problems"][0];
            let Ok([model]) = <[PathBuf; 1]>::try_from(listed(problem, "sbml_files", folder)?) else {
                return Err("several `sbml_files` are not supported".into());
            };
            Ok(Files {
                model,
                parameters: listed(&root, "parameter_file", folder)?,
                conditions: listed(problem, "condition_files", folder)?,
                observables: listed(problem, "observable_files", folder)?,
                measurements: listed(problem, "measurement_files", folder)?,
            })
        });
        files.map_err(|message| Fault::new(path.display().to_string(), message))
    }

    pub fn all(self, yaml: &Path) -> Vec<PathBuf> {
        [vec![yaml.into(), self.model], self.parameters, self.conditions, self.observables, self.measurements].concat()
    }
}
