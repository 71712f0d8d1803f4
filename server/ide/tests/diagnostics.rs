use bcsl_syntax::Code;
use itertools::Itertools;

use crate::diagnostics::all;
use crate::explain::Manual;
use crate::tests::fixture::{check_marks, snapshot};

const MANUAL: Manual = Manual(include_str!("../../../docs/diagnostics.md"));

#[track_caller]
fn check(fixture: &str) {
    check_marks(fixture, |snapshot, _| {
        all(snapshot).iter().map(|found| (found.location(), found.problem.code.as_str().into())).collect()
    });
}

fn messages(text: &str) -> Vec<String> {
    all(&snapshot(text)).iter().map(|found| found.full_message()).collect()
}

#[test]
fn each_page_has_an_example_that_triggers_it_and_a_mended_one_that_is_clean() {
    for &code in Code::ALL {
        let blocks = MANUAL.page(code).split("```bcsl\n").skip(1).map(|rest| rest.split("```").next().unwrap());
        let settings = crate::Settings { severities: [(code, Some(code.severity()))].into(), ..Default::default() };
        let snapshot = |text| crate::Snapshot::new(bcsl_model::Model::parse(text).into(), settings.clone().into());
        let codes = blocks
            .map(|example| all(&snapshot(example)).iter().map(|found| found.problem.code).collect_vec())
            .collect_vec();
        assert_eq!(codes, [vec![code], vec![]], "{code:?}");
        assert!(!MANUAL.summary(code).is_empty(), "{code:?}");
        assert!(MANUAL.page(code).to_lowercase().contains(&format!("\n\n{}. ", code.severity().as_str())), "{code:?}");
    }
}

#[test]
fn all_errors_are_reported_each_on_the_text_that_shows_it() {
    check(
        "\
A::c => K(S{u}, S{p})::c
//              ^ duplicate-site
A::c => 2.5 A::c + 0 B::c
//      ^^^ bad-count
//                 ^ bad-count
A::c => S{x}::K::c
//        ^ undeclared-state
A::c => Q{u}::K::c
//      ^^^^ undeclared-site
A::c => A.B::A.B.C::c
//      ^^^ bad-location
A::c => A::? ; ? = {d, A.B}
//                     ^^^ bad-variable
A::c => A::d + B + C
//             ^ missing-compartment
#! signatures
K(S)
S{u, p}
#! observables
all: A + 1
//   ^ missing-compartment",
    );
}

#[test]
fn a_faulty_alias_is_reported_where_it_is_defined_and_not_where_it_is_used() {
    check(
        "\
X::c => Y::c
S{u}::K::Z::c =>
#! complexes
X = A.Y
//    ^ alias-cycle
Y = X.B
//  ^ alias-cycle
Z = K.
//   ^ syntax-error
#! definitions
k = 2*k
//    ^ bad-rate",
    );
}

#[test]
fn a_regulation_is_checked_against_its_type_and_the_labels() {
    check(
        "\
go ~ A::c <=> A::d
half ~ A::c => B(
//              ^ syntax-error
#! regulation
type regular
go_fwhalf | go_bw;gone
//                ^^^^ unknown-label
    (go_fw, go_bw)
//  ^^^^^^^^^^^^^^ syntax-error
    type ordered
//  ^^^^^^^^^^^^ syntax-error",
    );
}

#[test]
fn unreachable_marks_the_reactant_or_the_value() {
    check(
        "\
A::c + E::c <=> A.E::c
//     ^^^^ unreachable-agent
A::? => ; ? = {c, d}
//                ^ unreachable-agent
B::e <=> B::c + A::c
//^^ unreachable-agent
//              ^ broken-conservation
#! inits
A::c
0 E::c
#! observables
bound: A.E::c
//     ^^^^^^ always-zero",
    );
}

#[test]
fn unreachable_is_withheld_without_inits_and_while_a_line_could_add_species() {
    for rest in ["", "#! inits\nB::c\n#! rules\n=> A::", "#! inits\nB::c\n#! rlues\n=> A::c", "#! inits\nB::c\nA"] {
        assert!(
            all(&snapshot(&format!("A::c =>\n{rest}")))
                .iter()
                .all(|found| found.problem.code != Code::UnreachableAgent),
            "{rest}"
        );
    }
    assert!(messages("A::c =>\n#! inits\nB::c\n#! definitions\nk = 1 +")[0].contains("never fires"));
}

#[test]
fn a_cause_is_told_from_its_consequence() {
    let found = all(&snapshot("A::cty => A::nuc\nA::nuc =>\n#! inits\nA::cyt"));
    assert_eq!(
        found[0].full_message(),
        "this rule never fires: `A::cty` never occurs; not in the initial state, and nothing makes it; because of this, 1 more rule never fires: line 2; did you mean `cyt`?"
    );
    assert_eq!(found[1].note.as_deref(), Some("only the rule on line 1 makes it, and that rule never fires"));
    assert_eq!((found[1].related[0].0.line, found[1].faded), (0, true));
}

#[test]
fn a_missing_enzyme_is_the_cause_though_a_dead_rule_releases_it() {
    let found = all(&snapshot("E.S::c => E::c + S::d\nE::c + S::c => E.S::c\n#! inits\nS::c"));
    assert_eq!(found.iter().map(|found| found.cause().is_some()).collect_vec(), [true, false]);
}

#[test]
fn only_the_dead_direction_is_called_dead() {
    assert!(messages("A::c + B::c <=> A::d + B::c\n#! inits\nA::c\nB::c").is_empty());
    assert!(messages("A::? <=> A::e ; ? = {c, d}\n#! inits\nA::c").is_empty());
    assert!(messages("?::c => ; ? = {A, B}\n#! inits\nA::c")[0].starts_with("this rule never fires for `B`:"));
}

#[test]
fn misplaced_lines_are_named() {
    assert!(messages("#! rules\nA::c + B::c\n  => A.B::c")[0].contains("wrapped over lines 2 and 3"));
    assert!(messages("#! rules\nA::c + B::c =>\nA.B::c")[0].contains("wrapped over lines 2 and 3"));
    assert!(messages("#! rules\nA::c => A::d\n2 A::c")[0].contains("belongs under `#! inits`"));
    assert!(messages("#! rules\nA::c =>\n2 A::c")[0].contains("belongs under `#! inits`"));
    assert!(messages("#! inits\nA::c = 5")[0].contains("count goes before"));
    assert!(messages("go: A::c =>")[0].ends_with("if this is a label, it ends with `~`"));
    assert!(messages("#! inits\nA::c => A::d")[0].contains("belongs under `#! rules`"));
}

#[test]
fn a_partly_redundant_line_says_which_part() {
    assert_eq!(
        messages("A::d => A::c\nA::c <=> A::d"),
        ["this rule is redundant backwards: line 1 has all of those reactions already"]
    );
}

#[test]
fn one_direction_alone_can_change_nothing() {
    assert!(messages("G::c <=> G{on}::c\n=> G{off}::c")[0].starts_with("this rule changes nothing backwards:"));
}

#[test]
fn repeated_inits_are_found_however_they_are_written() {
    check("#! inits\nA.B::c\n22 B().A::c\n// ^^^^^^^^ duplicate-definition");
}

#[test]
fn a_comment_silences_its_line_but_no_error() {
    check(
        "\
A::c => B::c // bcsl: allow(unused, converted-agent)
// bcsl: allow(converted-agent)
C::c => D::c
E::c => F::c
//      ^ converted-agent
E::c => F # bcsl: allow(missing-compartment)
//      ^ missing-compartment
//        ^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^ unused",
    );
}

#[test]
fn a_flood_keeps_the_errors_and_says_that_it_is_cut() {
    let found = all(&snapshot(&((0..1_100).map(|i| format!("A{i}::c => B::c\n")).join("") + "A =>")));
    assert_eq!((found.len(), found[999].problem.code), (1_001, Code::MissingCompartment));
    assert!(found[1_000].problem.message.contains("101 more are not"));
}
