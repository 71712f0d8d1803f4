//! Parses XML within limits.

use bcsl_base::phrases::{excerpt, grouped};
use quick_xml::events::Event;
use roxmltree::{Document, Error, ParsingOptions};

use super::refusal::{Fault, Outcome, refuse};

/// Elements and the texts between them, which take about 80 bytes each.
const MAX_NODES: u32 = 20_000_000;
/// Formulas are read by recursion. Some tools write a long sum as pairs within pairs.
const MAX_DEPTH: usize = 1_000;
/// The XML library compares each attribute with the others, and copies the namespaces in force to each new scope.
const MAX_ATTRIBUTES: usize = 200;
/// No attribute takes fewer bytes, so those of a short element need not be counted.
const SHORTEST_ATTRIBUTE: usize = r#" a="""#.len();

/// A declaration must stand at the very start, but a file that was pasted has a blank line before it.
pub fn mend_start(text: &mut String) {
    let blank = text.len() - text.trim_start().len();
    if let Some(length) = text[blank..].find("?>").filter(|_| blank > 0 && text[blank..].starts_with("<?xml")) {
        text.replace_range(blank..blank + length + "?>".len(), "");
    }
}

pub fn parse(text: &str) -> Outcome<Document<'_>> {
    check_cost(text)?;
    let options = ParsingOptions { allow_dtd: true, nodes_limit: MAX_NODES, ..Default::default() };
    Document::parse_with_options(text, options).map_err(|error| describe(&error, text))
}

/// Refuses what would take the parser long or much memory, before it starts.
fn check_cost(text: &str) -> Outcome {
    let mut reader = quick_xml::Reader::from_str(text);
    // For each open element, the namespaces in force.
    let mut open = vec![0];
    loop {
        let offset = reader.buffer_position() as usize;
        let (element, opens) = match reader.read_event() {
            Ok(Event::Start(element)) => (element, true),
            Ok(Event::Empty(element)) => (element, false),
            Ok(Event::End(_)) => {
                open.pop();
                continue;
            }
            Ok(Event::DocType(_)) if text[offset..reader.buffer_position() as usize].contains("<!ENTITY") => {
                return refuse(offset, "the file defines XML entities, which SBML has no use for; they are never read");
            }
            Ok(Event::Eof) => return Ok(()),
            Ok(_) => continue,
            Err(error) => return Err(malformed(&error, text, reader.error_position() as usize)),
        };
        let may_have_too_many = element.len() > SHORTEST_ATTRIBUTE * MAX_ATTRIBUTES;
        let attributes = if may_have_too_many { element.attributes().with_checks(false).count() } else { 0 };
        let mut namespaces = open.last().copied().unwrap_or(0);
        if element.len() > "xmlns".len() {
            namespaces += memchr::memmem::find_iter((*element).as_ref(), b"xmlns:").count();
        }
        if attributes.max(namespaces) > MAX_ATTRIBUTES {
            return refuse(offset, format!("this element has more than {MAX_ATTRIBUTES} attributes or namespaces"));
        }
        if opens {
            open.push(namespaces);
        }
        if open.len() > MAX_DEPTH {
            return refuse(offset, format!("the XML is nested more than {} elements deep", grouped(MAX_DEPTH)));
        }
    }
}

fn cut_short(text: &str) -> Fault {
    let message = "the XML ends before its elements are closed, so the file was cut short; download or export it again";
    Fault { offset: text.trim_end().len(), message: message.into() }
}

fn malformed(cause: &dyn ToString, text: &str, offset: usize) -> Fault {
    if text.get(offset..).is_some_and(|rest| !rest.contains('>')) && !text.trim_end().ends_with("sbml>") {
        return cut_short(text);
    }
    Fault { offset, message: format!("the XML is not well formed: {}", excerpt(&cause.to_string())) }
}

fn describe(error: &Error, text: &str) -> Fault {
    match error {
        Error::UnclosedRootNode | Error::UnexpectedEndOfStream | Error::NoRootNode => cut_short(text),
        Error::NodesLimitReached => {
            Fault { offset: 0, message: format!("the XML has more than {} parts", grouped(MAX_NODES)) }
        }
        _ => {
            let lines_before = text.split_inclusive('\n').take(error.pos().row as usize - 1);
            let cause = error.to_string().replace(&format!(" at {}", error.pos()), "");
            malformed(&cause, text, lines_before.map(str::len).sum())
        }
    }
}
