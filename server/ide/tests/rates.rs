//! What the editor says about rates, and does to them.

use crate::tests::fixture::{at_cursor, snapshot};
use crate::{actions, apply_edits, diagnostics, hover};

#[track_caller]
fn after(title: &str, fixture: &str) -> Option<String> {
    let (snapshot, point) = at_cursor(fixture);
    let action =
        actions::actions(&snapshot, point, point, None).into_iter().find(|action| action.title.contains(title))?;
    Some(apply_edits(&snapshot.model, &(action.edits)()))
}

#[test]
fn the_reactants_are_multiplied_in() {
    for (rule, rate) in [
        ("2 A::c + E::c => A.A::c + E::c @ $0a + b", "mass(a + b)"),
        ("A::c + B::c <=> A.B::c @ $0k*[A::c]", "mass(k) | mass(k*[A::c])"),
        ("?X::c => @ $0k ; ?X = {A, B}", "mass(k) ; ?X = {A, B}"),
    ] {
        assert_eq!(after("as mass action", rule).unwrap().split_once("@ ").unwrap().1, rate);
    }
    assert_eq!(after("Multiply", "A::c + B::c => @ $0sqrt([A::c])").unwrap(), "A::c + B::c => @ sqrt([A::c])*[B::c]");
    for rule in [
        "A::c => @ $0mass(k)",
        "A::c => @ $0flux(1)",
        "A::c => @ $0total(A)",
        "A::c => @ $0v\n#! definitions\nv = [A::c]",
        "G::c => G::c + M::c @ $0k",
        "K(S{u})::c => K(S{p})::c @ $0k*[K::c]",
        "=> A::c @ $0k",
    ] {
        assert_eq!(after("as mass action", rule), None);
    }
}

#[test]
fn a_net_rate_becomes_two_and_that_is_the_advice_where_it_is_the_cause() {
    assert_eq!(
        after("`<=>`", "$0A::c => B::c @ v*(f*[A::c] - r*[B::c])/2").unwrap(),
        "A::c <=> B::c @ v*f*[A::c]/2 | v*r*[B::c]/2"
    );
    for (rate, rates) in [
        ("-3*[B::c] + [A::c]", "[A::c] | 3*[B::c]"),
        ("-(3*[B::c] - [A::c])", "[A::c] | 3*[B::c]"),
        ("2*([A::c] + -1*[B::c])/4", "2*[A::c]/4 | 2*[B::c]/4"),
        ("([B::c] - [A::c])/-2", "[A::c]/2 | [B::c]/2"),
        ("[A::c]*([A::c] - 1) - [B::c] + [A::c]", "[A::c]*([A::c] - 1) + [A::c] | [B::c]"),
    ] {
        assert_eq!(after("`<=>`", &format!("$0A::c => B::c @ {rate}")).unwrap(), format!("A::c <=> B::c @ {rates}"));
    }
    assert_eq!(
        after("every net rate", "$0A::c => B::c @ [A::c] - [B::c]\n=> A::c @ 2\nB::c => @ -k + [B::c]").unwrap(),
        "A::c <=> B::c @ [A::c] | [B::c]\n=> A::c @ 2\nB::c <=> @ [B::c] | k"
    );
    assert_eq!(after("`<=>`", "$0A::c => B::c @ [A::c]*([A::c] - 1)"), None);
    let text = "A::c => A::d @ [A::c] - [A::d]\n#! inits\nA::d";
    assert!(diagnostics::all(&snapshot(text))[0].full_message().ends_with("write this rule as `<=>` with two rates"));
    assert_eq!(diagnostics::all(&snapshot(&after("`<=>`", &format!("$0{text}")).unwrap())), []);
}

#[test]
fn rules_without_a_rate_get_mass_action_with_names_of_their_own() {
    let expected = "b ~ 2 A::c <=> A.A::c @ mass(k_b_fw) | mass(k_b_bw) // note\n=> ?X::c @ mass(k2_2) ; ?X = {A}\n#! definitions\nk2 = 3\nk_b_fw = 1\nk_b_bw = 1\nk2_2 = 1";
    assert_eq!(
        after("mass-action", "$0b ~ 2 A::c <=> A.A::c // note\n=> ?X::c ; ?X = {A}\n#! definitions\nk2 = 3")
            .unwrap()
            .trim_end(),
        expected
    );
}

#[test]
fn an_impossible_rate_is_told_with_its_value() {
    assert!(
        diagnostics::all(&snapshot("A::c <=> A::d @ [A::c] | -0.5"))[0]
            .problem
            .message
            .starts_with("the rate backwards is -0.5")
    );
}

#[test]
fn hover_on_the_sign_says_how_the_rate_is_shared_and_its_first_value() {
    let (snapshot, point) = at_cursor("K::c => $0@ 0.1*[K::c]\n#! inits\n2 K(S{u})::c\nK(S{p})::c");
    let text = hover::hover(&snapshot, point).unwrap().render(false);
    assert!(text.contains("is shared among its reactions") && text.contains("At the start it is 0.3."), "{text}");
}
