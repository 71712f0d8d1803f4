//! The small steps of a lift, and flat models with aliases.

use bcsl_syntax::Code;

use super::quantities::after;
use crate::tests::fixture::snapshot;
use crate::{Point, actions, apply_edits, diagnostics};

const FLAT: &str = "S::c + E::c <=> E_S::c @ mass(a) | mass(d)
E_S::c => E::c + P::c @ k*[E_S::c]
2 E_S::c <=> D::c @ mass(a) | mass(d)
#! inits
1 E::c
1 S::c
";

#[test]
fn a_name_is_written_as_its_complex_everywhere() {
    let once = after("`E_S` as the complex `S.E`", &FLAT.replacen("E_S", "E$0_S", 1)).unwrap();
    assert!(
        once.starts_with("S::c + E::c <=> S.E::c @ mass(a) | mass(d)\nE.S::c => E::c + P::c @ k*[S.E::c]\n"),
        "{once}"
    );
    // The dimer can part in two ways, and must not do so twice as fast.
    let twice = after("`D` as the complex", &once.replace("D::c", "$0D::c")).unwrap();
    assert!(twice.contains("2 E.S::c <=> E.S.E.S::c @ mass(a) | mass(d/2)"), "{twice}");
    assert_eq!(after("as the complex", &FLAT.replace("P::c", "$0P::c")), None);
    assert_eq!(after("as the complex", &format!("{}1 E.S::c", FLAT.replacen("E_S", "E$0_S", 1))), None);
}

#[test]
fn a_selection_folds_only_if_it_is_one_rule() {
    let folded = |second_rate: &str| {
        let before = snapshot(&format!(
            "K(S{{u}}, T{{u}})::c => K(S{{p}}, T{{u}})::c @ mass(k)\nK(S{{u}}, T{{p}})::c => K(S{{p}}, T{{p}})::c @ {second_rate}\n"
        ));
        let all = actions::actions(&before, Point { line: 0, offset: 0 }, Point { line: 2, offset: 0 }, None);
        let action = all.into_iter().find(|action| action.title.starts_with("Fold these"))?;
        Some(apply_edits(&before.model, &(action.edits)()))
    };
    assert_eq!(folded("mass(k)").unwrap(), "K(S{u})::c => K(S{p})::c @ mass(k)\n");
    assert_eq!(folded("mass(2*k)"), None);
}

#[test]
fn aliases_for_flat_names_misalign_nothing() {
    let is_marked =
        |text: &str| diagnostics::all(&snapshot(text)).iter().any(|found| found.problem.code == Code::MisalignedAgents);
    assert!(!is_marked(&format!("{FLAT}#! complexes\nE_S = E.S")));
    assert!(is_marked(&FLAT.replace("E_S", "E.S")));
}
