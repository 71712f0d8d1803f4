//! An import reads as if a person wrote it.

use super::*;
use crate::Check;

#[test]
fn a_law_is_mass_action_wherever_that_means_the_same() {
    let laws = [
        ("A B", "C", "(times c k A B)", "A::c + B::c => C::c @ mass(k)"),
        ("A", "B", "(times k A)", "A::c => B::c @ mass(k/c)"),
        ("2*A", "B", "(times c k (power A 2))", "2 A::c => B::c @ mass(2*k)"),
        ("A", "B", "(times c k (minus A (divide B q)))", "A::c <=> B::c @ mass(k) | mass(k/q)"),
        ("A", "B", "(times k A C c)", "C::c + A::c => C::c + B::c @ mass(k)"),
        ("", "A", "(times c k A)", "A::c => 2 A::c @ mass(k)"),
        ("A", "B", "(times c below A)", "A::c => B::c @ flux(below*[A::c])"),
        ("A", "B", "(times c k)", "A::c => B::c @ flux(k)"),
        ("A C", "B C", "(divide (times c A) (plus q A))", "C::c + A::c => C::c + B::c @ flux([A::c]/(q + [A::c]))"),
    ];
    for (left, right, law, rule) in laws {
        let model = cell(2.0, "A=1 B=1 C=1", "k=1 q=2 below=-1") + &reaction("R", left, right, law);
        check_line(&model, &format!("R ~ {rule}"));
    }
}

#[test]
fn only_species_that_change_are_plotted_and_any_can_be_observed() {
    let model = cell(1.0, "A=1 B=0 E=3 Never=0 Nor=0", "")
        + &reaction("R", "A", "B", "(times c A E)")
        + &reaction("Idle", "Never", "Nor", "Never");
    assert!(text_of(sbml(&model)).ends_with("#! observables\nA: A::c\nB: B::c\n"));
    check(&model, "E", 3.0);
}

#[test]
fn the_example_is_imported_without_a_finding() {
    let text = text_of(include_str!("../../../../examples/enzyme.xml"));
    let findings = Context::default().run(&Check, &tasks::Model::parse(&text)).unwrap();
    let codes: Vec<_> = findings.iter().map(|finding| serde_json::json!(finding)["code"].to_string()).collect();
    assert_eq!(codes, ["\"unused\""], "the size of the cell cancels everywhere");
    assert!(include_str!("../../../../docs/import.md").contains(&text.replace("Source: ", "Source: enzyme.xml, ")));
}

#[test]
fn words_from_the_file_stay_within_their_comment() {
    let name = "name='x&#10;#! rules&#13;B::c =&gt; &#x2028;&#x202e; // bcsl: allow-file(unused)'";
    let file = sbml(&cell(1.0, "A=1", "").replace("id='A'", &format!("id='A' {name}")))
        .replace("<model", &format!("<model {name}"));
    let text = text_of(file);
    let comment = "// x #! rules B::c => // bcsl : allow-file(unused)\n";
    assert!(text.starts_with(comment) && text.contains(&format!("1 A::c {comment}")), "{text}");
}

#[test]
fn a_blank_unit_leaves_no_space_at_the_end_of_a_line() {
    let text = text_of(sbml(&cell(1.0, "A=1", "")).replace("<model", "<model timeUnits='&#x200b;'"));
    assert!(text.contains("// Units: time in\n"), "{text}");
}

#[test]
fn annotations_become_entries_that_hover_links() {
    let annotation = "><annotation><r:RDF xmlns:r='r'><r:Description><r:is><r:Bag>\
        <r:li r:resource='http://identifiers.org/chebi/CHEBI:15422'/><r:li r:resource='urn:miriam:uniprot:P04637'/>\
        </r:Bag></r:is></r:Description></r:RDF></annotation></species>";
    let model =
        cell(1.0, "A=1", "").replace("Concentration='1'/>", &format!("Concentration='1' name='ATP'{annotation}"));
    check_line(&model, "1 A::c // ATP; CHEBI:15422 uniprot:P04637");
}

#[test]
fn units_are_written_only_where_time_and_all_species_have_plain_ones_that_agree() {
    let definition = |id: &str, kind: &str, scale: i32, multiplier: u32| {
        let unit = format!("<unit kind='{kind}' exponent='1' scale='{scale}' multiplier='{multiplier}'/>");
        format!("<unitDefinition id='{id}'><listOfUnits>{unit}</listOfUnits></unitDefinition>")
    };
    let definitions = list(
        "UnitDefinitions",
        [definition("nmol", "mole", -9, 1), definition("minute", "second", 0, 60), definition("odd", "second", 0, 7)],
    );
    let plain = sbml(&(definitions + &cell(2.0, "A=1 B=0", "k=1 V=0") + &reaction("R", "A", "B", "(times c k A)")));
    let declared = plain.replace("<model>", "<model timeUnits='minute' substanceUnits='nmol' volumeUnits='litre'>");
    let section = "#! units\ntime = min\namount = nM\n\n";
    let code = |text: String| text[text.find("#!").unwrap()..].to_string();
    assert_eq!(code(text_of(declared.clone())), section.to_string() + &code(text_of(plain)));
    let voltage = list(
        "Rules",
        ["<rateRule variable='V'><math xmlns='http://www.w3.org/1998/Math/MathML'><cn>1</cn></math></rateRule>".into()],
    );
    let spoilt = [
        ("timeUnits='minute'", "timeUnits='odd'"),
        (" timeUnits='minute'", ""),
        (" volumeUnits='litre'", ""),
        ("id='B'", "id='B' substanceUnits='mole'"),
        ("</model>", &format!("{voltage}</model>")),
    ];
    for (old, new) in spoilt {
        assert!(!text_of(declared.replace(old, new)).contains("#! units"), "{new}");
    }
}
