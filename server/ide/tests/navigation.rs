use itertools::Itertools;

use crate::apply_edits;
use crate::navigation::symbols::Symbols;
use crate::navigation::{outline, rename, tokens};
use crate::tests::fixture::{at_cursor, check_marks, snapshot};

fn renamed(fixture: &str, name: &str) -> Result<String, String> {
    let (snapshot, cursor) = at_cursor(fixture);
    let symbol = rename::prepare(&snapshot.model, cursor).unwrap().symbol;
    let edits = rename::rename(&snapshot.model, symbol, name).map_err(|refusal| refusal.to_string())?;
    Ok(apply_edits(&snapshot.model, &edits))
}

#[test]
fn references_tell_consumed_from_produced() {
    let fixture = "\
2 B.$0Rec::c => Rec(S{u})::c @ [Rec::c]
//  ^^^^^ Left
//              ^^^ Right
//                              ^^^ Elsewhere
#! inits
10 Rec::c
// ^^^ Init";
    check_marks(fixture, |snapshot, cursor| {
        let symbols = Symbols::new(&snapshot.model);
        symbols
            .references(symbols.at(cursor).unwrap().symbol)
            .iter()
            .map(|found| (found.at, format!("{:?}", found.place)))
            .collect()
    });
}

#[test]
fn a_definition_is_the_declaration_or_else_the_init_or_else_the_first_use() {
    let line_of = |fixture| {
        let (snapshot, cursor) = at_cursor(fixture);
        let symbols = Symbols::new(&snapshot.model);
        symbols.definitions(symbols.at(cursor).unwrap().symbol).iter().map(|at| at.line).collect_vec()
    };
    assert_eq!(line_of("$0X::c =>\n#! complexes\nX = A.B"), [2]);
    assert_eq!(line_of("A::c => @ $0k\n#! definitions\nk = 1"), [2]);
    assert_eq!(line_of("$0A::c =>\n#! inits\nA::c\n#! signatures\nA()"), [4]);
    assert_eq!(line_of("$0A::c =>\n#! inits\nA::c"), [2]);
    assert_eq!(line_of("A::c =>\n$0A::d =>"), [0]);
    assert_eq!(line_of("x ~ A::c <=>\n#! regulation\ntype regular\n$0x_fw"), [0]);
}

#[test]
fn rename_changes_one_thing_everywhere() {
    let cases = [
        ("$0A::A => A()::c @ A*[A::c]", "B", "B::A => B()::c @ A*[B::c]"),
        ("K(S{$0u}, T{u})::c => S{u}::K::c", "x", "K(S{x}, T{u})::c => S{x}::K::c"),
        (
            "K($0S{u})::c => S{p}::K::c\n#! signatures\nK(S)",
            "Ser",
            "K(Ser{u})::c => Ser{p}::K::c\n#! signatures\nK(Ser)",
        ),
        ("A::$0c => A::? ; ? = {c, d}", "cyt", "A::cyt => A::? ; ? = {cyt, d}"),
        ("$0X::c =>\n#! definitions\nX = A.B\nY = X", "Z", "Z::c =>\n#! definitions\nZ = A.B\nY = Z"),
        ("=> A::c @ '$0k'\n#! definitions\nk = 1\nj = k", "k1", "=> A::c @ 'k1'\n#! definitions\nk1 = 1\nj = k1"),
        ("$0?::c => ; ? = {A}\n?::d => ; ? = {A}", "X", "?X::c => ; ?X = {A}\n?::d => ; ? = {A}"),
        (
            "$0x ~ A::c <=>\ny ~ B::c =>\n#! regulation\ntype regular\nx_fw;yx_bw",
            "go",
            "go ~ A::c <=>\ny ~ B::c =>\n#! regulation\ntype regular\ngo_fw;ygo_bw",
        ),
        ("$0K::c =>\nK(S{u}::c => K(S{p})::c", "L", "L::c =>\nL(S{u}::c => L(S{p})::c"),
    ];
    for (fixture, name, expected) in cases {
        assert_eq!(renamed(fixture, name).as_deref(), Ok(expected));
    }
}

#[test]
fn rename_refuses_and_says_why() {
    let cases = [
        ("$0A::c =>", "2x", "starts with a letter"),
        ("$0A::c =>", "B.C", "starts with a letter"),
        ("$0A::c =>", "", "starts with a letter"),
        ("A{$0x}::c =>", "_", "open state"),
        ("$0A::c => B::c", "B", "would be merged"),
        ("A{$0x}::c => A{y}::c", "y", "would be merged"),
        ("$0A::c =>\n#! complexes\nX = B.B", "X", "alias on line 3"),
        ("$0x ~ A::c =>\ny ~ B::c <=>", "y_fw", "merged with another label"),
        (
            "$0a ~ A::c =>\nb ~ B::c =>\nxb ~ C::c =>\n#! regulation\ntype regular\nab",
            "x",
            "line 6 would mean something else",
        ),
    ];
    for (fixture, name, reason) in cases {
        assert!(
            renamed(fixture, name).is_err_and(|refusal| refusal.contains(reason)),
            "{fixture}: {:?}",
            renamed(fixture, name)
        );
    }
}

#[test]
fn tokens_tell_the_kinds_of_name_apart() {
    let model = snapshot("x ~ X.K(S{u})::c => @ k ; ? = {G{on}}\n#! complexes\nX = A.B").model;
    let kinds = tokens::tokens(&model, 0..1).iter().map(|token| token.category.noun()).join(", ");
    assert_eq!(
        kinds,
        "label, alias, structure, atomic or site, state, compartment, parameter, variable, atomic or site, state"
    );
}

#[test]
fn tokens_mark_the_states_that_change() {
    let fixture = "\
K(S{u}).K(S{u})::c => K(S{u}).K(S{p}, T{a})::c
//          ^
//                                ^
//                                      ^
X.K(T{i})::c => T{a}::K::K.K.K::c
//                ^
#! complexes
X = K.K";
    check_marks(fixture, |snapshot, _| {
        tokens::tokens(&snapshot.model, 0..2)
            .iter()
            .filter(|token| token.is_changed)
            .map(|token| (token.at, String::new()))
            .collect()
    });
}

#[test]
fn the_outline_and_the_folds_go_by_section() {
    let model = snapshot("// one\n// two\n#! rules\nx ~ A::c =>\nB::c =>\n\n#! definitions\nk = 1\n#! inits").model;
    let names = outline::outline(&model)
        .iter()
        .map(|section| format!("{}: {}", section.name, section.children.iter().map(|item| &item.name).join(", ")))
        .collect_vec();
    assert_eq!(names, ["rules: x, B::c =>", "definitions: k", "inits: "]);
    assert_eq!(outline::folds(&model), [(0..=1, true), (2..=4, false), (6..=7, false)]);
    assert_eq!(outline::search(&model, "b").iter().map(|entry| &entry.name).collect_vec(), ["B"]);
}

#[test]
fn a_selection_grows_by_syntax() {
    let (snapshot, cursor) = at_cursor("A::c + K(S{$0u}).B::c =>");
    let texts = outline::selections(&snapshot.model, cursor)
        .into_iter()
        .map(|(start, end)| &snapshot.model.lines[0].text[start.offset..end.offset]);
    assert_eq!(
        texts.rev().collect_vec(),
        ["u", "S{u}", "K(S{u})", "K(S{u}).B", "K(S{u}).B::c", "A::c + K(S{u}).B::c", "A::c + K(S{u}).B::c =>"]
    );
}
