//! Tells SBML from the other files that people take for it.

use bcsl_base::phrases::excerpt;
use quick_xml::events::Event;

/// The name of the first element, without its prefix.
fn root_name(text: &str) -> Option<String> {
    let mut reader = quick_xml::Reader::from_str(text.trim_start());
    loop {
        match reader.read_event().ok()? {
            Event::Start(element) | Event::Empty(element) => {
                return Some(String::from_utf8_lossy(element.local_name().as_ref().as_ref()).into());
            }
            Event::Eof => return None,
            _ => {}
        }
    }
}

pub fn is_sbml_text(text: &str) -> bool {
    text.trim_start().starts_with('<') && root_name(text).is_some_and(|name| name == "sbml")
}

/// What to say of a file that is not even XML.
fn kind_of_plain_text(text: &str) -> &'static str {
    let has_line = |start: &str| text.lines().any(|line| line.trim_start().starts_with(start));
    if text.is_empty() {
        "the file is empty"
    } else if has_line("begin reaction rules") || has_line("begin model") || has_line("begin parameters") {
        "this is a BioNetGen model (BNGL), not SBML; BioNetGen exports SBML with the actions \
         `generate_network()` and `writeSBML()`"
    } else if has_line("#! rules") {
        "this is a BCSL model already, so it needs no import"
    } else if has_line("%agent:") {
        "this is a Kappa model, not SBML; KaDE exports SBML from it"
    } else {
        "this is not SBML, which is XML with an `<sbml>` element"
    }
}

/// What to say of a file that is not SBML. Broken XML is left to the parser, which knows the line.
pub fn other_kind(text: &str) -> Option<String> {
    let text = text.trim_start();
    if !text.starts_with('<') {
        return Some(kind_of_plain_text(text).into());
    }
    let is_page = text.get(..14).is_some_and(|start| start.eq_ignore_ascii_case("<!doctype html"));
    let root = if is_page { "html".into() } else { root_name(text)? };
    let kind = match root.to_lowercase().as_str() {
        "sbml" if root == "sbml" => return None,
        "html" => "this is an HTML page, not SBML; download the model's own file, and not the page that shows it",
        "sedml" => {
            "this is SED-ML, which describes a simulation and holds no model; import the SBML file that it names"
        }
        "copasi" => "this is COPASI's own format, not SBML; COPASI exports SBML with File > Export SBML",
        "model" if text.contains("cellml.org/cellml") => {
            "this is CellML, not SBML; Antimony can convert a CellML model to SBML"
        }
        "vcml" => "this is Virtual Cell's own format, not SBML; Virtual Cell exports SBML with File > Export",
        "omexmanifest" => "this is the manifest of a COMBINE archive; import the `.omex` file itself",
        "sbgn" => "this is an SBGN map, which has no kinetics, and not SBML",
        _ => {
            let root = root.replace(char::is_control, " ");
            return Some(format!("this is XML, but not SBML: it starts with `<{}>`, not `<sbml>`", excerpt(&root)));
        }
    };
    Some(kind.into())
}

/// So much of a file's start tells whether it is SBML.
pub const TELLING_BYTES: usize = 1 << 16;

pub fn starts_as_sbml(bytes: &[u8]) -> bool {
    let start = &bytes[..bytes.len().min(TELLING_BYTES)];
    super::source::decode(start.to_vec()).is_ok_and(|text| is_sbml_text(&text))
}
