use bcsl_model::Model;
use itertools::Itertools;

use crate::completion::signature_help::signature_help;
use crate::completion::{ItemKind, complete, snippets};
use crate::tests::fixture::at_cursor;

const MODEL: &str = "#! rules\ngo ~ K(S{u}, T{a})::cyt <=> K(S{p}, T{i})::nuc @ kon\nstop ~ L(Y{on})::cyt =>\n\
    #! definitions\nkon = 1\n#! complexes\nKK = K.K\nLL = L.L\n#! rules\n";

fn offered(line: &str) -> String {
    let (snapshot, cursor) = at_cursor(&format!("{MODEL}{line}"));
    complete(&snapshot, cursor)
        .items
        .iter()
        .filter(|item| item.kind != ItemKind::Function)
        .map(|item| &item.label)
        .join(" | ")
}

#[test]
fn completion_knows_where_it_is() {
    let cases = [
        (
            "#! in$0",
            "#! rules | #! inits | #! definitions | #! complexes | #! signatures | #! observables | #! regulation | #! properties | #! events | #! units | #! scenarios",
        ),
        ("K::cyt + $0", "KK | LL | K | L | S | T | Y"),
        ("K::cyt => K.Zz$0::cyt", "KK | LL | K | L | S | T | Y"),
        ("K($0", "S | T"),
        ("K(S{u}, $0", "T"),
        ("K($0, T{a})::cyt =>", "S"),
        ("K(S{u})::cyt => L($0)::cyt", "Y"),
        ("K(S{$0", "p | u | _"),
        ("K(T{x$0})::cyt =>", "a | i | _"),
        ("K.L::$0", "cyt | nuc"),
        ("K.L::cy$0 =>", "cyt | nuc"),
        ("S{u}::$0", "cyt | nuc | K"),
        ("S{u}::K::$0", "cyt | nuc | KK"),
        ("K::cyt + 2 L::cyt => $0", "K::cyt + 2 L::cyt | KK | LL | K | L | S | T | Y"),
        ("K::cyt + L::cyt => @ $0", "[K::cyt] | [L::cyt] | mass action | kon | time"),
        ("K::cyt <=> K::nuc @ 1 | 2*$0", "[K::nuc] | kon | time"),
        ("K::cyt => @ kon*[$0", "K::cyt | KK | LL | K | L | S | T | Y"),
        ("K.?X::cyt => K.L::$0 ; ?X = {K, L}", "cyt | nuc | ?X"),
        ("K(S{u}::cyt => K(T{$0", "a | i | _"),
        ("#! regulation\ntype ordered\n(stop, $0", "go_bw | go_fw | stop"),
        ("#! regulation\ntype conditional\nstop: {$0", "KK | LL | K | L | S | T | Y"),
        ("#! regulation\ntype $0", "programmed | ordered | conditional | concurrent-free | regular"),
        ("#! definitions\nkoff = 2*$0", "kon | time"),
        ("#! observables\no: K($0", "S | T"),
        ("#! observables\no: total($0", "KK | LL | K | L | S | T | Y"),
        ("#! events\nx ~ $0", "at | at … every | when"),
        ("#! events\nat 1 $0", "do | every"),
        ("#! events\nat 1 do $0", "[K(S{u}, T{a})::cyt] | [K(S{p}, T{i})::nuc] | [L(Y{on})::cyt] | kon"),
        ("K::cyt => // K($0", ""),
        ("#! inits\n10$0", ""),
    ];
    for (line, expected) in cases {
        assert_eq!(offered(line), expected, "{line}");
    }
}

#[test]
fn an_item_replaces_the_word_being_typed() {
    let (snapshot, cursor) = at_cursor("Fe{2+}::c => Fe{2+$0");
    assert_eq!(complete(&snapshot, cursor).span.range(), 16..18);
}

#[test]
fn mass_action_raises_a_reactant_to_its_count() {
    let (snapshot, cursor) = at_cursor("2 A::c + B::c => @ $0");
    let items = complete(&snapshot, cursor).items;
    assert_eq!(items[0].plain_text(), "mass(k)");
    assert_eq!(items.iter().find(|item| item.label == "mass action").unwrap().plain_text(), "k*[A::c]**2*[B::c]");
}

#[test]
fn snippets_are_offered_and_are_sound() {
    let (snapshot, cursor) = at_cursor("$0");
    assert!(complete(&snapshot, cursor).items.iter().map(|item| &item.label).take(4).eq([
        "model",
        "binding",
        "state change",
        "transport"
    ]));
    for snippet in snippets::RULES.iter().chain([&snippets::MODEL]) {
        let model = Model::parse(&snippets::plain(snippet.body));
        assert!(model.rules().count() > 0 && !model.may_lack_species(), "{}", model.text());
    }
}

#[test]
fn of_very_many_names_those_that_fit_are_offered() {
    let (snapshot, cursor) = at_cursor(&((0..500).map(|i| format!("A{i}::c =>\n")).join("") + "A1::c + A499$0"));
    let found = complete(&snapshot, cursor);
    assert_eq!((found.items.iter().map(|item| &*item.label).collect_vec(), found.is_cut), (vec!["A499"], true));
}

#[test]
fn signature_help_follows_the_site() {
    let help = |line: &str| {
        let (snapshot, cursor) = at_cursor(&format!("{MODEL}{line}"));
        signature_help(&snapshot.model, cursor).map(|help| (help.label, help.active))
    };
    for (line, active) in [("K($0", 0), ("K(S{u}, $0)::cyt =>", 1), ("L.K(T{$0", 1), ("K(T{a}$0)::cyt =>", 1)] {
        assert_eq!(help(line), Some(("K(S{p, u}, T{a, i})".into(), Some(active))), "{line}");
    }
    assert_eq!(help("=> K::cyt @ 2*hill(exp(1), $0"), Some(("hill(x, K, n)".into(), Some(1))));
    assert_eq!((help("K(S{u})$0"), help("K::cyt => @ ($0")), (None, None));
}

fn labels(fixture: &str) -> String {
    let (snapshot, cursor) = at_cursor(fixture);
    complete(&snapshot, cursor).items.iter().map(|item| &item.label).join(" ")
}

#[test]
fn a_common_name_comes_first_and_a_misspelt_one_never_does() {
    let model = "A::cyt => B::cyt\nB::cyt => B::alt\nB::alt => A::cty\n#! inits\n1 A::cyt\n#! rules\n";
    assert_eq!(labels(&format!("{model}A::$0")), "cyt alt cty");
    assert_eq!(labels(&format!("{model}A::ct$0")), "cyt alt");
}

#[test]
fn an_unfinished_line_offers_its_own_words() {
    assert_eq!(labels("K(S{u})::c + K(S{p})::c => K(S{$0"), "p u _");
    assert_eq!(labels("K(S{u}, T{a})::c => K(S{p}, $0"), "T");
    assert_eq!(labels("Kin::c + Sub::c => Kin.$0"), "Kin Sub");
}
