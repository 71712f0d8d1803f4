//! What a modeller reads about a rule that amounts or the regulation kill.

use bcsl_syntax::Code;
use itertools::Itertools;

use crate::tests::fixture::{at_cursor, snapshot};
use crate::{Point, actions, apply_edits, diagnostics, hover};

fn messages(text: &str) -> Vec<String> {
    let found = diagnostics::without_consequences(diagnostics::all(&snapshot(text)));
    found
        .iter()
        .filter(|found| found.problem.code != Code::ConvertedAgent)
        .map(|found| format!("{}: {}", found.line + 1, found.full_message()))
        .collect()
}

#[track_caller]
fn check(text: &str, expected: &str) {
    let found = messages(text);
    assert!(found.len() == 1 && found[0].contains(expected), "{found:#?}");
}

#[test]
fn counting_works_where_the_states_are_endless() {
    let with = |rules: &str, inits: &str| format!("{rules}\n=> M::c\n#! inits\n{inits}");
    check(
        &with("2 Sig::c => Sig.Sig::c", "Sig::c"),
        "1: this rule never fires: it needs 2 `Sig`, but there is 1 and nothing makes more",
    );
    check(&with("2 A::c => 3 A::c", "A::c"), "needs 2 `A`");
    check(&with("2 A::c => D::c\nD::c => 3 A::c", "A::c"), "because of this, 1 more rule never fires: line 2");
    check(
        &with("2 G{on}::c => G{on}.G{on}::c\nG{on}::c => G{off}::c", "G{on}::c\n5 G{off}::c"),
        "needs 2 `G{on}`, but there is 1",
    );
    check(
        &with("3 A::c => A.A.A::c\nA::c => A::d", "2 A::c\n5 A::d"),
        "needs 3 `A` in `c`, but there are 2 and nothing brings more",
    );
    assert_eq!(messages(&with("2 A::c => A.A::c\nA::d => A::c", "A::c\nA::d")), [""; 0]);
}

#[test]
fn the_states_show_the_rest_and_tell_amounts_from_regulation() {
    check(
        "A::c => B::c\n2 B::c => B.B::c\n#! inits\nA::c",
        "it needs 2 `B::c`, but there is never more than 1 at a time",
    );
    check("A::c => B::c\nA::c + B::c => A.B::c\n#! inits\nA::c", "never there at the same time");
    let regulated =
        "a ~ A::c => B::c\nb ~ A::c => C::c\nc ~ C::c =>\n#! inits\nA::c\n#! regulation\ntype concurrent-free\n(a, b)";
    check(
        regulated,
        "the `concurrent-free` regulation holds it back whenever it has its reactants; because of this, 1 more rule",
    );
}

#[test]
fn the_fix_raises_an_init_until_the_rule_fires() {
    for text in ["3 A::c => A.A.A::c\n#! inits\nA::c", "A::c + B::c => A.B::c\nA::c => B::c\n#! inits\n1 A::c"] {
        let snapshot = snapshot(text);
        let start = Point { line: 0, offset: 0 };
        let fix = actions::actions(&snapshot, start, start, None).remove(0);
        assert!(fix.title.starts_with("Raise the init on line"), "{}", fix.title);
        assert_eq!(messages(&apply_edits(&snapshot.model, &(fix.edits)())), [""; 0]);
    }
}

#[test]
fn hover_says_when_a_total_is_fixed() {
    let shown = |text| {
        let (snapshot, point) = at_cursor(text);
        hover::hover(&snapshot, point).unwrap().render(false)
    };
    assert!(shown("2 $0A::c <=> A.A::c\n#! inits\nA::c\n2 A.A::c").contains("The total of A is fixed at 5"));
    assert!(!shown("$0A::c => 2 A::c\n#! inits\nA::c").contains("total"));
}

#[test]
fn a_large_complex_is_named_and_leaves_a_small_one_exact() {
    let rules = (0..12).map(|site| format!("R(Y{site}{{u}}).R::m <=> R(Y{site}{{p}}).R::m\n")).join("");
    let receptor = format!("R({})", (0..12).map(|site| format!("Y{site}{{u}}")).join(", "));
    let small = "G{off}.G{off}::m => G{on}.G{off}::m\nG{_}.G{_}::m => G{_}.G{_}::n\nG{on}.G{on}::n =>\n";
    let found = messages(&format!("{small}{rules}#! inits\n{receptor}.{receptor}::m\nG{{off}}.G{{off}}::m"));
    assert!(
        found.len() == 2
            && found[0].starts_with("3: this rule never fires")
            && found[1].contains("species of `R×2::m`"),
        "{found:#?}"
    );
}
