use bcsl_model::Model;
use itertools::Itertools;

use crate::actions::{actions, desugar_file};
use crate::tests::fixture::{at_cursor, snapshot};
use crate::{apply_edits, diagnostics};

/// The text after each action of a kind. Silencing is left out, since every warning offers it.
fn results(kind: &str, fixture: &str) -> Vec<String> {
    let (snapshot, cursor) = at_cursor(fixture);
    let only = [kind.to_string()];
    actions(&snapshot, cursor, cursor, Some(&only))
        .into_iter()
        .filter(|action| !action.title.starts_with("Silence"))
        .map(|action| apply_edits(&snapshot.model, &(action.edits)()))
        .collect()
}

#[test]
fn each_form_of_sugar_goes_on_its_own() {
    let rest = "\r\n#! complexes\r\nKK = K.K\r\n#! signatures\r\nK(S, T)";
    let rule = "  x ~ 2 S{u}::K::c $0<=> KK::? @ [KK::?] | 2 ; ? = {d, e} // note";
    let cases = [
        ("locations", "  x ~ 2 K(S{u})::c <=> KK::? @ [KK::?] | 2 ; ? = {d, e} // note"),
        (
            "variables",
            "  x ~ 2 S{u}::K::c <=> KK::d @ [KK::d] | 2 // note\r\n  x ~ 2 S{u}::K::c <=> KK::e @ [KK::e] | 2",
        ),
        ("stoichiometry", "  x ~ S{u}::K::c + S{u}::K::c <=> KK::? @ [KK::?] | 2 ; ? = {d, e} // note"),
        ("aliases", "  x ~ 2 S{u}::K::c <=> K.K::? @ [K.K::?] | 2 ; ? = {d, e} // note"),
        (
            "direction",
            "  x_fw ~ 2 S{u}::K::c => KK::? @ [KK::?] ; ? = {d, e} // note\r\n  x_bw ~ KK::? => 2 S{u}::K::c @ 2 ; ? = {d, e}",
        ),
    ];
    for (form, expected) in cases {
        assert_eq!(
            results(&format!("refactor.rewrite.desugar.{form}"), &format!("{rule}{rest}")),
            [format!("{expected}{rest}")]
        );
    }
    assert_eq!(
        results("refactor.rewrite.desugar.context", &format!("$0K(T{{a}})::c => K::d{rest}")),
        [format!("K(S{{_}}, T{{a}})::c => K(S{{_}}, T{{_}})::d{rest}")]
    );
    assert_eq!(
        results("refactor.rewrite.desugar.locations", "$0K(S{u})::?::c => ; ? = {K, K.L}"),
        ["K(S{u})::c =>\nK(S{u}).L::c =>"]
    );
}

#[test]
fn nothing_is_offered_that_changes_nothing() {
    assert_eq!(results("refactor.rewrite.desugar", "$0A::c => A::d"), [""; 0]);
    assert_eq!(results("source", "$0A()::c => A()::d"), [""; 0]);
    assert_eq!(results("refactor", "$02 A::c <=> A.A::"), [""; 0]);
}

#[test]
fn a_desugared_file_keeps_its_comments() {
    let text =
        "// top\n#! complexes // names\nX = A.G{on} // why\nY = X\n#! inits\n2 Y::c\n#! observables\no: X::c + G::c";
    assert_eq!(
        desugar_file(&Model::parse(text)),
        "// top\n// names\n// why\n#! inits\n2 A().G{on}::c\n#! observables\no: A().G{on}::c + G{_}::c"
    );
}

#[test]
fn quick_fixes_leave_a_clean_model() {
    let states = "\nK(S{u})::c => K(S{p})::c";
    let cases: [(&str, &[&str]); 14] = [
        ("$0K::c + A::c => A.K::c // note", &["K::c + A::c => K.A::c // note"]),
        ("$0A::c + ?::c => ?::d ; ? = {B, C}", &["?::c + A::c => ?::d ; ? = {B, C}"]),
        (&format!("$0=> K::c{states}"), &[&format!("=> K(S{{u}})::c{states}"), &format!("=> K(S{{p}})::c{states}")]),
        (
            &format!("$0K::c => 2 K::c{states}"),
            &[
                &format!("K::c =*> 2 K::c{states}"),
                &format!("K::c => K::c + K(S{{u}})::c{states}"),
                &format!("K::c => K::c + K(S{{p}})::c{states}"),
            ],
        ),
        (
            "G{a}::c <=> G{b}::c\n#! inits\n$02 G::c",
            &["G{a}::c <=> G{b}::c\n#! inits\n2 G{a}::c", "G{a}::c <=> G{b}::c\n#! inits\n2 G{b}::c"],
        ),
        ("$0A::c =>\n#! inits\nB::c\n\n// end", &["A::c =>\n#! inits\nB::c\n1 A::c\n\n// end"]),
        ("$0A::c =>\n#! inits\n0 A::c", &["A::c =>\n#! inits\n1 A::c"]),
        ("$0Kin::c =>\n#! inits\nKim::c", &["Kim::c =>\n#! inits\nKim::c", "Kin::c =>\n#! inits\nKim::c\n1 Kin::c\n"]),
        ("=> A::c @ $0k", &["=> A::c @ k\n\n#! definitions\nk = 1\n"]),
        ("$0A + B => A.B::nuc", &["A::nuc + B::nuc => A.B::nuc"]),
        ("A::c =>\n$0A::c => // again", &["A::c =>\n// again"]),
        ("#! rules\n$0A::c + B::c // one\n  => A.B::c", &["#! rules\nA::c + B::c => A.B::c // one"]),
        ("#! rules\nA::c => A::d\n\n2 A::c\n$0B::c", &["#! rules\nA::c => A::d\n\n#! inits\n2 A::c\nB::c"]),
        (
            "=> X::c @ k\n#! definitions\n$0X = A.B\nk = 1",
            &["=> X::c @ k\n#! definitions\nk = 1\n\n#! complexes\nX = A.B\n"],
        ),
    ];
    for (fixture, expected) in cases {
        assert_eq!(results("quickfix", fixture), expected);
        for text in expected {
            assert_eq!(
                diagnostics::all(&snapshot(text)).iter().map(|found| found.full_message()).collect_vec(),
                [""; 0],
                "{text}"
            );
        }
    }
}

#[test]
fn a_model_from_a_paper_gets_its_compartments_at_once() {
    let fixed = results("quickfix", "$0K + L => K.L\nS{u}::K => S{p}::K @ [K]\n#! inits\n2 K(S{u})");
    assert_eq!(
        fixed[1],
        "K::cyt + L::cyt => K.L::cyt\nS{u}::K::cyt => S{p}::K::cyt @ [K::cyt]\n#! inits\n2 K(S{u})::cyt"
    );
}

#[test]
fn a_redundant_rule_is_not_deleted_where_that_would_change_something() {
    let kept = [
        "=> A::c @ 1\n$0=> A::c @ 2",
        "x ~ A::c =>\n$0y ~ A::c =>\n#! regulation\ntype regular\nx",
        "K::c =>\n$0K(S{u})::c =>",
    ];
    assert_eq!(kept.map(|fixture| results("quickfix", fixture).len()), [0; 3]);
}

#[test]
fn refactorings_add_sugar() {
    let cases = [
        ("rewrite.stoichiometry", "$0A::c + B::c + 2 A()::c => A.A.A.B::c", "3 A::c + B::c => A.A.A.B::c"),
        (
            "rewrite.direction",
            "go_bw ~ A::d => A::c @ j\n$0go_fw ~ A::c => A::d @ k // note",
            "go ~ A::c <=> A::d @ k | j // note",
        ),
        ("rewrite.direction", "$0A::c + B::c => A.B::c\nB.A::c => B::c + A::c\n", "A::c + B::c <=> A.B::c\n"),
        (
            "rewrite.variable",
            "$0K.A::c => K.A::d\nK.B::c => K.B::d\nK.C::c => K.C::d\n",
            "K.?X::c => K.?X::d ; ?X = {A, B, C}\n",
        ),
        ("rewrite.variable", "A::c => // one\n$0A.B::c =>\n", "?X::c => ; ?X = {A, A.B} // one\n"),
        ("extract", "2 C::c => $0C.C::c @ [B.C().C::c]\n", "2 C::c => C2::c @ [B.C2::c]\n\n#! complexes\nC2 = C.C\n"),
        (
            "rewrite.signatures",
            "$0K(S{u}).B::c => K(S{p}).B::c\n",
            "K(S{u}).B::c => K(S{p}).B::c\n\n#! signatures\nB()\nK(S)\nS{p, u}\n",
        ),
    ];
    for (kind, fixture, expected) in cases {
        assert_eq!(results(&format!("refactor.{kind}"), fixture), [expected]);
    }
}

#[test]
fn rules_are_not_merged_if_something_would_be_lost() {
    let lossy = [
        "$0K(S{u})::c => K::d\nK(S{u})::d => K::c\n=> K(S{p})::e",
        "$0A::c => A::d @ 1\nA::d => A::c",
        "$0x ~ A::c => A::d\ny ~ A::d => A::c\n#! regulation\ntype regular\nx",
    ];
    assert_eq!(lossy.map(|fixture| results("refactor.rewrite.direction", fixture).len()), [0; 3]);
}

#[test]
fn fix_all_applies_only_what_keeps_the_meaning() {
    let fixed = results(
        "source.fixAll",
        "$0B::c + A::c => A.B::c @ 'k'^2\nX::cty =>\n#! inits\nX::cyt\n#! definitions\nY = A.B\n",
    );
    assert_eq!(
        fixed,
        ["B::c + A::c => B.A::c @ k**2\nX::cty =>\n#! inits\nX::cyt\n#! definitions\n\n#! complexes\nY = A.B\n"]
    );
}

#[test]
fn a_count_stays_apart_from_the_value_that_follows_it() {
    assert_eq!(results("refactor.rewrite.desugar.variables", "$02?X ::c => ; ?X = {E2, B}"), ["2 E2::c =>\n2 B::c =>"]);
}
