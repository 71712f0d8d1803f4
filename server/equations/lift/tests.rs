use bcsl_model::Model;
use bcsl_testing::for_seeds;
use itertools::Itertools;

use super::{LiftOptions, Lifted, Merging, lift};
use crate::compare::{CompareOptions, Verdict, compare};

/// The comparison here finds the species by itself, and so does not take the lift's word for them.
#[track_caller]
fn lifted_with(text: &str, merges_constants: bool) -> Lifted {
    let old = Model::parse(text);
    assert!(old.is_whole(), "{text}");
    let merging = if merges_constants { Merging::AllBut(&[]) } else { Merging::None };
    let lifted = lift(&old, LiftOptions { merging, ..LiftOptions::default() });
    let found = compare(&old, &Model::parse(&lifted.text), CompareOptions::default()).ok().unwrap();
    assert_eq!(found.verdict, Verdict::Same, "{found:?}\n{text}\n\n{}", lifted.text);
    assert!(!lifted.notes.iter().any(|note| note.contains("could not")), "{:?}\n{text}", lifted.notes);
    assert!(lifted.species.iter().map(|species| &species.new).all_unique());
    lifted
}

#[track_caller]
fn rules(text: &str) -> Vec<String> {
    let lifted = lifted_with(text, false);
    let rules = lifted.text.lines().filter(|line| line.contains("=>")).map(String::from).collect_vec();
    assert_eq!(rules.len(), lifted.rules_after);
    rules
}

#[track_caller]
fn species(text: &str) -> Vec<String> {
    lifted_with(text, false).species.into_iter().map(|species| species.new.replace("()", "")).collect()
}

const CYCLE: &str = "bind ~ E::c + K::c <=> E_K::c @ mass(a) | mass(d) // binding
E_K::c => E::c + P_K::c @ mass(k)
P_K::c => K::c @ flux(v*[P_K::c]/(1 + [P_K::c]))
#! inits
1 E::c
5 K::c // the substrate
#! observables
all: [K::c] + [P_K::c] + [E_K::c]
free: 2*([K::c] + [P_K::c])
other: 1 - [K::c] + [P_K::c]
";

#[test]
fn an_enzyme_gets_a_complex_and_its_substrate_a_site() {
    let expected = "bind ~ E::c + K(P{0})::c <=> E.K(P{0})::c @ mass(a) | mass(d) // binding
E.K(P{0})::c => E::c + K(P{1})::c @ mass(k)
K(P{1})::c => K(P{0})::c @ flux(v*[K(P{1})::c]/(1 + [K(P{1})::c]))
#! inits
1 E::c
5 K(P{0})::c // the substrate
#! observables
all: total(K)
free: 2*[K::c]
other: 1 - [K(P{0})::c] + [K(P{1})::c]
";
    assert_eq!(lifted_with(CYCLE, false).text, expected);
    assert_eq!(lifted_with(&CYCLE.replace('\n', "\r\n"), false).text, expected.replace('\n', "\r\n"));
    assert_eq!(lifted_with(expected, false).text, expected);
}

#[test]
fn a_model_with_nothing_to_find_stays_as_it_is() {
    for text in [
        "Prey::c => 2 Prey::c @ mass(a)\nPrey::c + Fox::c => 2 Fox::c @ mass(b)\nFox::c => @ mass(c)\n#! inits\n5 Prey::c\n1 Fox::c",
        "S::c + I::c => 2 I::c @ mass(b)\nI::c => R::c @ mass(g)\nR::c => S::c @ mass(w)\n#! inits\n9 S::c\n1 I::c",
        "A::c => @ mass(k)\nB::c => @ mass(k)\nC::c => @ mass(k)\n#! inits\n1 A::c\n1 B::c\n1 C::c",
        "",
    ] {
        let lifted = lifted_with(text, false);
        assert!(lifted.text == text && lifted.notes[0].contains("stays as it is"), "{lifted:?}");
    }
}

#[test]
fn independent_forms_are_two_sites_and_a_chain_is_one() {
    let square = "M::c => MpY::c @ mass(y)\nM::c => MpT::c @ mass(t)\nMpY::c => Mpp::c @ mass(t)\nMpT::c => Mpp::c @ mass(y)\n#! inits\n1 M::c";
    assert_eq!(rules(square), ["M(pY{0})::c => M(pY{1})::c @ mass(y)", "M(pT{0})::c => M(pT{1})::c @ mass(t)"]);
    let chain = "ERK::c => ERK_P::c @ mass(a)\nERK_P::c => ppERK::c @ mass(b)\n#! inits\n1 ERK::c";
    assert_eq!(species(chain), ["ERK(P{0})::c", "ERK(P{1})::c", "ERK(P{2})::c"]);
}

#[test]
fn falling_factors_are_like_sites() {
    let chain = (0..4).map(|step| format!("Rp{step}::c => Rp{}::c @ mass({}*k)\n", step + 1, 4 - step)).join("");
    let back = (0..4).map(|step| format!("Rp{}::c => Rp{step}::c @ mass({}*d)\n", step + 1, step + 1)).join("");
    let found = rules(&format!("{chain}{back}#! inits\n1 Rp0::c"));
    let side = |state: u8| format!("Rp.Rp_site.Rp_site.Rp_site.Rp_site{{{state}}}::c");
    assert_eq!(found, [format!("{} <=> {} @ mass(k) | mass(d)", side(0), side(1))]);
    assert_eq!(rules(&format!("{chain}#! inits\n1 Rp0::c")), [format!("{} => {} @ mass(k)", side(0), side(1))]);
}

#[test]
fn two_places_for_one_ligand_stay_apart() {
    let text = "R::c + L::c <=> Ra::c @ mass(a) | mass(b)\nR::c + L::c <=> Rb::c @ mass(c) | mass(d)
Ra::c + L::c <=> Rab::c @ mass(c) | mass(d)\nRb::c + L::c <=> Rab::c @ mass(a) | mass(b)\n#! inits\n1 R::c\n1 L::c";
    assert_eq!(rules(text).len(), 2);
}

#[test]
fn one_agent_is_in_two_compartments_and_decay_in_a_complex_is_passed_over() {
    let text = "I_c::c + N_c::c <=> IN::c @ mass(a) | mass(b)\nIN::c => N_c::c @ mass(d)\nN_c::c <=> N_n::n @ mass(i) | mass(e)
#! inits\n1 I_c::c\n1 N_c::c";
    assert_eq!(species(text), ["I_c::c", "N::c", "I_c.N::c", "N::n"]);
}

#[test]
fn what_stands_for_nothing_is_no_part_or_form() {
    let text =
        "R::c + L::c <=> RL::c @ mass(1) | mass(2)\nRL::c => null::c @ mass(3)\nnull::c <=> B::c @ mass(4) | mass(5)
R::c => R_deg::c @ mass(6)\n#! inits\n1 R::c\n1 L::c";
    assert_eq!(species(text), ["R::c", "L::c", "L.R::c", "null::c", "B::c", "R_deg::c"]);
}

#[test]
fn two_proteins_are_not_one_for_their_names() {
    let text = |entry: &str| {
        format!("Smad2::c => Smad3::c @ mass(1)\n#! inits\n1 Smad2::c // uniprot:P1\n1 Smad3::c // uniprot:{entry}")
    };
    assert_eq!(species(&text("P1")), ["Smad(form{2})::c", "Smad(form{3})::c"]);
    assert_eq!(species(&text("P2")), ["Smad2::c", "Smad3::c"]);
}

#[test]
fn a_new_agent_does_not_take_the_name_of_another_species() {
    let text = "s1::c + s2::c <=> s3::c @ mass(1) | mass(2)\ns4::c => @ mass(3)
#! inits\n1 s1::c // Ras\n1 s2::c // Raf\n1 s4::c // s3";
    assert_eq!(species(text), ["Ras::c", "Raf::c", "s4::c", "Raf.Ras::c"]);
}

#[test]
fn a_folded_rule_has_a_new_label_and_the_comments_of_its_lines() {
    let text = "a ~ K(S{u})::c => K(S{u})::n @ mass(k) // first\nZ::c => @ mass(z)\n// second\n// bcsl: allow(unused)
b ~ K(S{p})::c => K(S{p})::n @ mass(k)\nW::c => @ mass(w)\n";
    let lifted = lifted_with(text, false);
    let expected = "// first | second\n// bcsl: allow(unused)\na_etc ~ K::c => K::n @ mass(k)\nZ::c => @ mass(z)\nW::c";
    assert!(lifted.text.starts_with(expected) && lifted.notes[0].contains("`a`"), "{lifted:?}");
}

#[test]
fn a_note_says_what_stops_the_search_and_what_an_alias_has_merged() {
    assert!(lifted_with(&format!("{CYCLE}t: total(E)"), false).notes[0].starts_with("line 11 has"));
    let aliased = lifted_with(&format!("{CYCLE}#! complexes\nP_K = K(T{{p}})"), false);
    assert!(aliased.notes[0].contains("`P_K` one species"), "{aliased:?}");
}

#[test]
fn a_sum_is_shortened_only_where_it_is_one() {
    let text = format!("{CYCLE}a: 1e+1*[K::c] + [P_K::c]\n#! properties\nalways [K::c] + [P_K::c] + [E_K::c] = 5");
    let lifted = lifted_with(&text, false).text;
    assert!(lifted.ends_with("a: 1e+1*[K(P{0})::c] + [K(P{1})::c]\n#! properties\nalways [K(P{0})::c] + [K(P{1})::c] + [E.K(P{0})::c] = 5"), "{lifted}");
}

#[test]
fn an_alias_is_taken_as_given() {
    let text = "A::c + B::c <=> X::c @ mass(a) | mass(b)\nX::c + C::c <=> Y::c @ mass(c) | mass(d)\n#! inits\n1 A::c\n1 B::c\n1 C::c";
    assert_eq!(species(text)[4], "A.B.C::c");
    assert_eq!(species(&format!("{text}\n#! complexes\nX = A.B.ATP"))[3..], ["A.ATP.B::c", "A.ATP.B.C::c"]);
}

#[test]
fn bonds_are_dropped_unless_they_keep_species_apart() {
    let reactions =
        "s1::c + s2::c <=> s3::c @ mass(a) | mass(b)\n2 s3::c <=> s4::c @ mass(2*0.5*c) | mass(d)\n#! inits\n";
    for inits in [
        "1 s1::c // L(r)\n1 s2::c // R(l,d,Y~U)\n0 s3::c // L(r!1).R(l!1,d,Y~U)\n0 s4::c // L(r!1).R(l!1,d!3,Y~U).L(r!2).R(l!2,d!3,Y~U)",
        "1 s1::c // L(r=None)\n1 s2::c // R(l=None, d=None, Y='U')\n0 s3::c // L(r=1) % R(l=1, d=None, Y='U')
0 s4::c // L(r=1) % R(l=1, d=3, Y='U') % L(r=2) % R(l=2, d=3, Y='U')",
    ] {
        let expected = ["L::c + R::c <=> L.R::c @ mass(a) | mass(b)", "2 L.R::c <=> L.R.L.R::c @ mass(c) | mass(d/2)"];
        assert_eq!(rules(&format!("{reactions}{inits}")), expected);
    }
    let isomers = "s1::c + s2::c => s3::c @ mass(a)\ns1::c + s2::c => s4::c @ mass(b)\n#! inits
1 s1::c // G(s)\n1 s2::c // R(x,y)\n0 s3::c // G(s!1).R(x!1,y)\n0 s4::c // G(s!1).R(x,y!1)";
    assert_eq!(species(isomers)[2..], ["G.R(y{free})::c", "G.R(y{G})::c"]);
}

#[test]
fn a_variable_is_open_if_it_has_every_complex_of_a_kind() {
    let mut text = String::new();
    for (ligand, others) in [("A", ["B", "C"]), ("B", ["A", "C"]), ("C", ["A", "B"])] {
        for bound in others.into_iter().powerset() {
            let whole = bound.iter().chain([&ligand]).sorted().join("");
            text += &format!("{ligand}::c + S{}::c <=> S{whole}::c @ mass(on{ligand}) | mass(off)\n", bound.concat());
        }
    }
    let found = rules(&format!("{text}#! inits\n1 S::c\n1 A::c\n1 B::c\n1 C::c"));
    assert_eq!(
        (found.len(), &*found[0]),
        (3, "A::c + ?X::c <=> A.?X::c @ mass(onA) | mass(off) ; ?X = {with S, without A}")
    );
}

#[test]
fn equal_constants_merge_only_on_request_and_no_comment_is_lost() {
    let text = "K(S{u}, T{u})::c => K(S{p}, T{u})::c @ mass(k1) // first\nK(S{u}, T{p})::c => K(S{p}, T{p})::c @ mass(k2) // second
#! inits\n1 K(S{u}, T{u})::c\n1 K(S{u}, T{p})::c\n#! definitions\nk1 = 2\nk2 = 2";
    assert_eq!(lifted_with(text, false).text, text);
    let merged = lifted_with(text, true);
    assert!(
        merged.text.starts_with("// first | second\nK(S{u})::c => K(S{p})::c @ mass(k1)\n#! inits"),
        "{}",
        merged.text
    );
    assert_eq!(merged.merged.iter().map(|pair| (&*pair.old, &*pair.new)).collect_vec(), [("k2", "k1")]);
    let set_later = format!("{text}\n#! events\nat 5 do k2 = 3");
    assert_eq!(lifted_with(&set_later, true).text, set_later);
}

#[test]
fn random_flat_networks_keep_their_equations() {
    const NAMES: [&str; 10] = ["A", "Ap", "App", "B", "B_a", "C", "AB", "ABC", "x1", "x2"];
    let mut changed = 0;
    for_seeds(300, |rng| {
        let mut text = String::new();
        for _ in 0..rng.usize(1..9) {
            let sizes = [[2, 1], [2, 1], [1, 2], [1, 1], [1, 1], [2, 2], [0, 1], [1, 0]][rng.usize(..8)];
            let [left, right] =
                sizes.map(|size| (0..size).map(|_| format!("{}::c", NAMES[rng.usize(..NAMES.len())])).join(" + "));
            let rate = ["mass(k)", "mass(2*k)", "mass(d)", "flux(k)", "k*[A::c]", "mass(k*[B::c])"][rng.usize(..6)];
            text += &if rng.bool() {
                format!("{left} => {right} @ {rate}\n")
            } else {
                format!("{left} <=> {right} @ mass(k) | mass(d)\n")
            };
        }
        let inits = NAMES.iter().zip(1..).map(|(name, amount)| format!("{amount} {name}::c\n")).join("");
        text += &format!("#! inits\n{inits}#! definitions\nk = 2\nd = 2\n#! observables\nsum: A::c + Ap::c + AB::c");
        changed += usize::from(lifted_with(&text, rng.bool()).text != text);
    });
    assert!(changed > 150, "{changed}");
}

#[test]
fn random_models_with_agents_keep_their_equations() {
    for_seeds(200, |rng| {
        let lifted = lifted_with(&bcsl_testing::model(rng), rng.bool());
        assert!(lifted.rules_after <= lifted.rules_before && lifted.species.iter().all(|one| one.old == one.new));
    });
}
