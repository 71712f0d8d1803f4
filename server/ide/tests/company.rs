//! What a pattern counts, which complex was meant, and what comments say.

use bcsl_syntax::{Code, Severity};
use itertools::Itertools;

use super::quantities::{after, says};
use crate::hover::inlay::hints;
use crate::tests::fixture::snapshot;
use crate::{comments, diagnostics};

const KINASE: &str = "K::c + S::c <=> K.S::c @ 1*[K::c]*[S::c] | 1*[K.S::c]
K(A{u})::c => K(A{p})::c @ 2*[M::c]*[K(A{u})::c]
#! inits
// The *kinase* <b>, uniprot:P28482.
10 K(A{u})::c
10 S::c
1 M::c
#! observables
active: K(A{p})::c";

fn at(words: &str) -> String {
    KINASE.replacen(words, &format!("$0{words}"), 1)
}

#[test]
fn what_is_left_out_is_shown_and_can_be_taken_in() {
    says(&at("active"), "`total(K(A{p})::c)` counts too:\n\n```bcsl\nK(A{p}).S::c\n```");
    says(&at("=> K(A"), "does not apply where `K(A{u})::c` is bound to more");
    assert_eq!(hints(&snapshot(KINASE), 8..9)[0].1, "free only");
    assert!(after("bound ones", &at("active")).unwrap().ends_with("active: total(K(A{p})::c)"));
    let wider = after("Apply in every complex that holds K", &at("=> K(A")).unwrap();
    assert_eq!(
        wider.lines().nth(1),
        Some("K(A{u})::?X::c => K(A{p})::?X::c @ 2*[M::c]*[K(A{u})::?X::c] ; ?X = {with K}")
    );
    assert_eq!(hints(&snapshot(&wider), 1..2)[0].1, "2 values");
}

#[test]
fn a_miscounted_complex_is_mended_where_the_slip_is() {
    let right = "4 C::c => C.C.C.C::c\nC.C.C.C::c + 2 A::c => C.C.C.C.A.A::c\nC.C.C.C.A.A::c => C.C.C.C.A.A::n @ [C.C.C.C.A.A::c]\n#! inits\n4 C::c\n2 A::c\n#! observables\no: C.C.C.C::c";
    for (meant, typed) in [
        (
            "\nC.C.C.C.A.A::c => C.C.C.C.A.A::n @ [C.C.C.C.A.A::c]",
            "\n$0C.C.C.C.C.A::c => C.C.C.C.C.A::n @ [C.C.C.C.C.A::c]",
        ),
        ("\nC.C.C.C::c +", "\n$0C.C.C::c +"),
        ("=> C.C.C.C::c\n", "=> C.C.C.C.C::c\n$0"),
        ("o: C.C.C.C::c", "o: $0C.C.C::c"),
    ] {
        assert_eq!(after("Change", &right.replace(meant, typed)).as_deref(), Some(right), "{typed}");
    }
}

#[test]
fn a_forgotten_subunit_is_like_the_others() {
    let right = "K(S{u}).K(S{u}).K(S{u})::c => K(S{p}).K(S{p}).K(S{p})::c\n#! inits\nK(S{u}).K(S{u}).K(S{u})::c";
    let typed = "$0K(S{u}).K(S{u})::c => K(S{p}).K(S{p})::c\n#! inits\nK(S{u}).K(S{u}).K(S{u})::c";
    assert_eq!(after("Change", typed).as_deref(), Some(right));
}

#[test]
fn a_comment_is_documentation_in_which_only_identifiers_are_links() {
    says(&at("K::c"), "The \\*kinase\\* \\<b\\>, [uniprot:P28482](https://identifiers.org/uniprot:P28482).");
    let text = "// GO:0005829 (CHEBI:15422), note:1, go:there, http://x/pubmed:1";
    let links = comments::links(&snapshot(text).model).into_iter().map(|(_, address)| address).collect_vec();
    assert_eq!(links, ["https://identifiers.org/GO:0005829", "https://identifiers.org/CHEBI:15422"]);
    let text = "// (doi:10.1016/S0006-3495(98)77831-8), ec-code:3.1.3.-. doi:10.1/a1(see) and ec-code:1.1.1.1-";
    let links = comments::links(&snapshot(text).model).into_iter().map(|(_, address)| address[24..].to_string());
    let right = ["doi:10.1016/S0006-3495%2898%2977831-8", "ec-code:3.1.3.-", "doi:10.1/a1", "ec-code:1.1.1.1"];
    assert_eq!(links.collect_vec(), right);
}

#[test]
fn a_conversion_without_states_is_a_hint_in_the_editor_and_can_be_silenced_in_the_file() {
    let shown = |text: &str| {
        let snapshot = snapshot(text);
        let found = diagnostics::as_hints(&snapshot.model, diagnostics::all(&snapshot));
        found.iter().map(|found| (found.problem.code, found.severity)).collect_vec()
    };
    assert_eq!(shown("A::c => B::c"), [(Code::ConvertedAgent, Severity::Hint)]);
    assert_eq!(shown("A{u}::c => B::c\n#! signatures\nA{u, p}"), [(Code::ConvertedAgent, Severity::Info)]);
    let silenced = after("Silence", "#! rules\n$0A::c => B::c\nC::c => D::c").unwrap();
    assert_eq!((silenced.lines().nth(1), shown(&silenced)), (Some("// bcsl: allow-file(converted-agent)"), Vec::new()));
}
