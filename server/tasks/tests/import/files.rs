//! Files as people have them, and files that must be refused.

use std::io::{Cursor, Write};

use super::*;

fn plain() -> String {
    sbml(&cell(1.0, "A=1", "").replace("id='A'", "id='A' name='Größe'"))
}

fn zipped(entries: &[(&str, &[u8])]) -> Vec<u8> {
    let mut zip = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (name, bytes) in entries {
        zip.start_file(
            *name,
            zip::write::SimpleFileOptions::default().compression_method(zip::CompressionMethod::Stored),
        )
        .unwrap();
        zip.write_all(bytes).unwrap();
    }
    zip.finish().unwrap().into_inner()
}

#[test]
fn encodings_and_prefixes_change_nothing() {
    let declared = |encoding: &str| format!("<?xml version='1.0' encoding='{encoding}'?>{}", plain());
    let wide =
        |bytes: fn(u16) -> [u8; 2]| format!("\u{feff}{}", declared("UTF-16")).encode_utf16().flat_map(bytes).collect();
    let files: [Vec<u8>; 6] = [
        format!("\u{feff}{}", plain()).into(),
        format!("\n\n{}", declared("UTF-8")).into(),
        declared("ISO-8859-1").chars().map(|c| c as u8).collect(),
        wide(u16::to_le_bytes),
        wide(u16::to_be_bytes),
        plain().replace('<', "<s:").replace("<s:/", "</s:").replace("xmlns=", "xmlns:s=").into(),
    ];
    for file in files {
        assert!(bcsl_import::is_sbml(&file));
        assert_eq!(text_of(file), text_of(plain()));
    }
}

#[test]
fn an_archive_gives_its_main_model() {
    let listing =
        |name: &str, master: bool| format!("<content location='./{name}' format='x/sbml' master='{master}'/>");
    let manifest = format!("<omexManifest>{}{}</omexManifest>", listing("other.xml", false), listing("m.xml", true));
    let model = plain();
    let broken = b"<sbml level='3'>\n<model>";
    let archive = zipped(&[("manifest.xml", manifest.as_bytes()), ("other.xml", broken), ("m.xml", model.as_bytes())]);
    assert!(text_of(archive.clone()).contains("// Source: m.xml,"));
    assert!(refusal(&archive[..archive.len() / 2]).contains("damaged or cut short"));
    assert!(refusal(zipped(&[("a.xml", model.as_bytes()), ("b.xml", model.as_bytes())])).contains("several models"));
    assert!(refusal(zipped(&[("a.xml", broken)])).starts_with("f, a.xml:2: the XML ends before"));
}

#[test]
fn the_main_model_is_found_however_the_manifest_writes_it() {
    let model = plain();
    let archive = |location: &str, format: &str| {
        let master = format!("<content location='{location}' format='{format}' master='true'/>");
        let manifest = format!("<omexManifest><content location='other.xml' format='x/sbml'/>{master}</omexManifest>");
        zipped(&[("manifest.xml", manifest.as_bytes()), ("other.xml", model.as_bytes()), ("m n.xml", model.as_bytes())])
    };
    for (location, format) in [("m n.xml", "application/xml"), ("./m%20n.xml", "x/sbml"), ("m%20n.xml", "text/plain")] {
        assert!(text_of(archive(location, format)).contains("// Source: m n.xml,"));
    }
    assert!(refusal(archive("lost.xml", "x/sbml")).contains("lacks its main model"));
}

#[test]
fn another_kind_of_file_is_named() {
    let files = [
        ("<!DOCTYPE html><p>", "an HTML page"),
        ("<sedML/>", "SED-ML"),
        ("<model xmlns='http://www.cellml.org/cellml/1.0#'/>", "CellML"),
        ("<COPASI/>", "COPASI exports SBML"),
        ("begin model\n", "writeSBML"),
        ("", "empty"),
    ];
    for (file, words) in files {
        assert!(refusal(file).contains(words), "{file}");
    }
}

#[test]
fn a_fault_gets_its_line_and_its_cause() {
    let base = || cell(1.0, "A=1", "p=1 q=1");
    let delayed = event("id='e'", "", "(gt A 2)", &[("p", "1")]).replace("</trigger>", "</trigger><delay>{1}</delay>");
    let faults = [
        (rule("assignment", "p", "gone"), "f:6: this formula uses `gone`"),
        (
            rule("assignment", "p", "q") + &rule("assignment", "q", "p"),
            "f:6: the formulas for `p` and `q` use each other",
        ),
        (reaction("R", "B", "", "1"), "f:6: the reaction `R` lists `B`"),
        (rule("algebraic", "p", "(minus p q)"), "f:6: the algebraic rule on `p` and `q`"),
        (rule("assignment", "p", "(delay q 1)"), "f:6: the rule for `p` uses `delay`"),
        (reaction("R", "A", "", "1").replace("id='R'", "id='R' fast='true'"), "f:6: the reaction `R` is fast"),
        (delayed, "f:6: the event `e` has a delay"),
        (list("Parameters", ["<parameter id='r'/>".into()]) + &rule("rate", "p", "r"), "f:6: the parameter `r` has no"),
        (list("Parameters", ["<parameter id='A' value='1'/>".into()]), "f:6: the id `A` is given to two things"),
    ];
    for (lists, start) in faults {
        let message = refusal(sbml(&(base() + &lists)));
        assert!(message.starts_with(start), "{message}");
    }
    let whole = sbml(&(base() + &reaction("R", "A", "", "(times p A)")));
    for length in 1..whole.len() {
        assert!(refusal(&whole[..length]).contains("cut short"), "{}", &whole[..length]);
    }
}

#[test]
fn xml_that_would_read_files_or_fill_memory_is_refused() {
    let entity = format!("<!DOCTYPE sbml [<!ENTITY x SYSTEM 'secret.txt'>]>{}", plain().replace("Größe", "&x;"));
    assert!(refusal(entity).contains("entities"));
    let nested = |depth: usize| {
        let formula = format!("{} p {}", "(sin ".repeat(depth), ")".repeat(depth));
        sbml(&(cell(1.0, "", "p=1 q=1") + &rule("assignment", "q", &formula)))
    };
    assert!(refusal(nested(100_000)).contains("nested more than"));
    let on_usual_stack = bcsl_base::threads::builder().spawn(move || refusal(nested(990)));
    assert!(on_usual_stack.unwrap().join().unwrap().contains("BCSL cannot hold this model"));
}
