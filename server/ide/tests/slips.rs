//! Slips of mechanism, and what is conserved.

use bcsl_syntax::Code;
use itertools::Itertools;

use super::quantities::{after, says};
use crate::diagnostics;
use crate::hover::inlay::hints;
use crate::tests::fixture::snapshot;

const CYCLE: &str = "E::c + S{u}::c <=> E.S{u}::c @ mass(1) | mass(2)
E.S{u}::c => E::c + S{p}::c @ mass(3)
F::c + S{p}::c <=> F.S{p}::c @ mass(1) | mass(2)
F.S{p}::c => F::c + S{u}::c @ mass(3)
#! inits
0.5 E::c
0.5 F::c
2.5 S{u}::c";

fn flat(text: &str) -> String {
    text.replace("S{u}", "S").replace("S{p}", "P").replace("E.S", "ES").replace("F.P", "FP")
}

fn codes(text: &str) -> Vec<(usize, Code)> {
    diagnostics::all(&snapshot(text)).iter().map(|found| (found.line, found.problem.code)).collect()
}

#[track_caller]
fn check_slip(sound: &str, [right, wrong]: [&str; 2], code: Code, fix: &str) {
    let slipped = sound.replacen(right, &format!("$0{wrong}"), 1);
    let line = slipped.lines().position(|line| line.contains("$0")).unwrap();
    assert_eq!(codes(sound), []);
    assert_eq!(codes(&slipped.replace("$0", "")), [(line, code)]);
    assert_eq!(after(fix, &slipped).unwrap(), sound);
}

#[test]
fn a_lost_or_wrong_enzyme_is_one_finding_whose_fix_releases_it() {
    check_slip(CYCLE, ["E::c + S{p}::c", "S{p}::c"], Code::BrokenConservation, "Release `E`");
    check_slip(CYCLE, ["E::c + S{p}::c", "F::c + S{p}::c"], Code::BrokenConservation, "Release `E`");
    let decaying = format!("E::c => @ mass(1)\n{CYCLE}");
    check_slip(&decaying, ["E::c + S{p}::c", "S{p}::c"], Code::BrokenConservation, "Release `E`");
    check_slip(&flat(CYCLE), ["E::c + P::c", "P::c"], Code::BrokenConservation, "Release `E`");
}

#[test]
fn conversion_and_decay_are_no_slips() {
    let inits = "#! inits\n1 E::c\n1 S::c";
    for rules in
        ["E.S::c => E::c + P::c\nE::c + P::c <=> E.P::c", "E.S::c => E::c", "E.S::c =>", "E.S::c => E.S::c + M::c"]
    {
        let found = codes(&format!("E::c + S::c <=> E.S::c\n{rules}\n{inits}"));
        assert!(found.iter().all(|(_, code)| *code != Code::BrokenConservation), "{rules}");
    }
}

#[test]
fn a_product_that_binds_its_enzyme_is_no_wrong_release() {
    for rules in [
        "R::c + T::c <=> R.T::c\nR.T::c + S{u}::c => R::c + S{p}::c",
        "R::c + T::c <=> R.T::c\nR.T::c => R.D::c\nR::c + D::c <=> R.D::c",
        "R::c + T::c <=> R.T::c\nR.T::c => R::c + D::c\nR::c + D::c <=> R.D::c",
        "R::c + T::c <=> R.T::c\nR.T::c + S{u}::c => R::c + D::c + S{p}::c\nR::c + D::c <=> R.D::c",
    ] {
        let found = codes(&format!("{rules}\n#! inits\n1 R::c\n1 T::c\n1 D::c\n1 S{{u}}::c"));
        assert!(found.iter().all(|(_, code)| *code != Code::BrokenConservation), "{rules}");
    }
}

#[test]
fn a_slip_that_is_not_recognised_gets_no_fix_that_would_hide_it() {
    let lost_twice =
        format!("E.F::c => F::c @ mass(1)\n{}\n1 E.F::c", CYCLE.replacen("E::c + S{p}::c", "$0S{p}::c", 1));
    assert!(codes(&lost_twice.replace("$0", "")).contains(&(2, Code::MisalignedAgents)));
    assert_eq!(after("Reorder", &lost_twice), None);
    let copied = "A::c + B::c => A.B::c @ 2*[A::c]*[B::c]\nA.B::c => A::c + B::c @ $03*[A::c]*[B::c]";
    assert_eq!(codes(&copied.replace("$0", "")), [(1, Code::RateIgnoresReactant)]);
    assert_eq!(after("the rate", copied), None);
    assert!(after("the rate", "S::c => P::c @ $02*[E::c]").is_some());
    let saturated = "E::c => @ mass(1)\nS::c => P::c @ 2*[E::c]";
    assert_eq!(codes(saturated), [(1, Code::ConvertedAgent), (1, Code::RateIgnoresReactant)]);
}

#[test]
fn only_a_number_that_is_a_factor_says_that_a_split_is_meant() {
    let is_marked = |constant: &str| {
        codes(&format!("L.R.L.R::c => 2 L.R::c @ mass({constant})\n#! definitions\nk = 0.5\nhalf = k/2"))
            .contains(&(0, Code::AmbiguousSplit))
    };
    assert_eq!(
        ["k*(1 - k)", "k*k**2", "k/2", "1*k", "k/(2*3)", "half"].map(is_marked),
        [true, true, false, false, false, false]
    );
    assert_eq!(codes("A::c => @ mass(3*[A::c]/100)"), []);
    assert_eq!(codes("2 A::c => A.A::c @ mass(3*[A::c]**2)"), [(0, Code::ReactantCountedTwice)]);
}

#[test]
fn a_copied_rate_gets_its_own_reactant_and_is_not_multiplied() {
    let inits = "#! inits\n1 A::c\n1 B::c\n1 G::c\n1 P{p}::c";
    let bindings =
        format!("A::c + G::c => A.G::c @ 2*[A::c]*[G::c]\nB::c + G::c => B.G::c @ flux(3*[B::c]*[G::c])\n{inits}");
    check_slip(&bindings, ["[B::c]", "[A::c]"], Code::CopiedRate, "Change to");
    let saturating = format!("P{{p}}::c => P{{u}}::c @ 2*[P{{p}}::c]/(1 + [P{{p}}::c])\n{inits}");
    check_slip(&saturating, ["[P{p}::c]/(1 + [P{p}::c])", "[P{u}::c]/(1 + [P{u}::c])"], Code::CopiedRate, "Change to");
    let net = format!(
        "A::c + G::c <=> A.G::c @ flux(2*[A::c]*[G::c] - [A.G::c])\nB::c + G::c <=> B.G::c @ flux(3*[B::c]*[G::c] - [B.G::c])\n{inits}"
    );
    check_slip(&net, ["[B::c]", "[A::c]"], Code::CopiedRate, "Change to");
    let competing = format!("P{{p}}::c => P{{u}}::c @ 2*[P{{p}}::c]/(1 + [P{{u}}::c] + [P{{p}}::c])\n{inits}");
    check_slip(&competing, ["[P{p}::c]", "[P{u}::c]"], Code::CopiedRate, "Change to");
    let from_a_pool = format!("P{{p}}::c => P{{u}}::c @ 2*(1 - [P{{u}}::c])\n{inits}");
    assert!(!codes(&from_a_pool).contains(&(0, Code::CopiedRate)));
    assert_eq!(codes(&format!("A::c => @ mass(1)\nB::c => @ flux(2*[A::c])\n{inits}")), []);
}

#[test]
fn reactants_inside_mass_are_taken_out_unless_they_make_a_law() {
    check_slip(CYCLE, ["mass(1)", "mass([E::c]*1*[S{u}::c])"], Code::ReactantCountedTwice, "Change to");
    assert_eq!(codes(&CYCLE.replacen("mass(3)", "mass([E.S{u}::c]/(1 + [E.S{u}::c]))", 1)), []);
}

#[test]
fn a_derived_constant_balances_a_ring_with_like_agents() {
    let ring = "2 A::c <=> A.A::c @ mass(1) | mass(2)\nA.A::c + B::c <=> A.A.B::c @ mass(3) | mass(5)
A::c + B::c <=> A.B::c @ mass(7) | mass(1 + 1)\n$0A.A.B::c <=> A::c + A.B::c @ mass(11) | mass(13)";
    assert_eq!(codes(&ring.replace("$0", "")), [(3, Code::UnbalancedCycle)]);
    // By way of A.A, the constants multiply to (1/2)/2 × 3/5. Either A may leave in the last rule.
    let balanced = after("Derive", ring).unwrap();
    assert!(balanced.ends_with("mass(2*5*7*13/(1*3*(1 + 1))) | mass(13)"), "{balanced}");
    assert_eq!(codes(&balanced), []);
}

#[test]
fn the_ways_of_mass_are_shown_and_a_split_is_divided_in_its_direction_only() {
    let shown = |rule: &str| {
        hints(&snapshot(rule), 0..1).into_iter().map(|(_, text)| text).filter(|text| text.contains('×')).collect_vec()
    };
    assert_eq!(shown("2 L.R::c <=> L.R.L.R::c @ mass(1) | mass(1)"), ["×2"]);
    assert_eq!(shown("K(S{u}).K.K::c => K(S{p}).K.K::c @ mass(1)"), ["×1–3"]);
    assert_eq!(shown("K(S{u}).K(S{p}).K::c => K(S{p}).K(S{p}).K::c @ mass(1)"), ["×1–2"]);
    assert_eq!(shown("2 A::c <=> A.A::c @ mass(1) | mass(1)"), [""; 0]);
    let divided = after("Part once", "$02 L.R::c <=> L.R.L.R::c @ mass(1 + 2)").unwrap();
    assert_eq!(divided, "2 L.R::c <=> L.R.L.R::c @ mass(1 + 2) | mass((1 + 2)/2)");
    assert_eq!(codes(&divided), []);
}

#[test]
fn what_is_conserved_is_shown_written_and_then_guarded() {
    says(&format!("$0{CYCLE}"), "The total of `E` is conserved at 0.5");
    says(&format!("$0{}", flat(CYCLE)), "The rules conserve `total(E) + total(ES)` at 0.5");
    let guarded = after("what is conserved", &flat(CYCLE).replace("#! inits", "$0#! inits")).unwrap();
    let sums = guarded.lines().filter_map(|line| line.strip_prefix("conserved ")).collect_vec();
    assert_eq!(sums, ["total(E) + total(ES)", "total(ES) + total(FP) + total(P) + total(S)", "total(F) + total(FP)"]);
    assert_eq!(codes(&guarded), []);
    let broken = codes(&format!("F::c => @ mass(1)\n{guarded}"));
    assert_eq!(broken, [(0, Code::FailedProperty), (guarded.lines().count(), Code::FailedProperty)]);
}

#[test]
fn a_sum_is_judged_by_the_reactions_that_can_occur() {
    let verdict = |sum: &str| {
        let text = format!(
            "2 R::c <=> R.R::c\nR(Y{{p}})::c => R(Y{{p}})::d\nR(Y{{x}})::c => R(Y{{p}})::c\n#! inits\n0.5 R(Y{{u}})::c\n1 R(Y{{p}})::c
            #! properties\nconserved {sum}"
        );
        let snapshot = snapshot(&text);
        diagnostics::glance_at(&snapshot, 7).and_then(|glance| glance.summary)
    };
    for sum in ["total(R(Y{p}))", "total(R(Y{u})::c)/3", "[R::c] + 2*[R.R::c] + [R::d]", "total(R) - total(R(Y{p}))"] {
        assert_eq!(verdict(sum).as_deref(), Some("holds"), "{sum}");
    }
    for sum in ["total(R(Y{p})::c)", "[R::c] + [R.R::c] + [R::d]"] {
        assert_eq!(verdict(sum).as_deref(), Some("fails"), "{sum}");
    }
    assert_eq!(verdict("[R::c]*[R::d]"), None);
}
