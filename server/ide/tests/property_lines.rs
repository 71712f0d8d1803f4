//! A property's line has all that other lines have.

use itertools::Itertools;

use crate::navigation::{outline, rename};
use crate::tests::fixture::{at_cursor, snapshot};
use crate::{apply_edits, completion, diagnostics, format, hover};

fn with(properties: &str) -> String {
    format!(
        "go ~ A::cyt => A::nuc @ k*[A::cyt]\n#! inits\n2 A::cyt\n#! definitions\nk = 1\n#! observables\nsignal: A::nuc\n#! properties\n{properties}"
    )
}

#[test]
fn each_mistake_is_told_in_a_modellers_words() {
    for (property, words) in [
        ("never [A::nuc] >= 2", "this property fails after 2 steps"),
        ("P>=0.9 [F<=1 signal >= 2]", "this property fails: the probability is 0.399576"),
        ("possibly signal", "this is a number, where a claim is needed; compare it, as in `signal > 0`"),
        ("always 0 <= signal <= 2", "join two comparisons with `&`"),
        ("possibly singal > 0", "there is no observable `singal`; did you mean `signal`?"),
        ("never [A::cty]", "did you mean `cyt`?"),
        ("allways [A::cyt]", "did you mean `always`?"),
        ("P=? [F [A::nuc]", "close the path with `]`"),
        ("P>=2 [F [A::nuc]]", "a probability is between 0 and 1"),
        ("always P=? [F [A::nuc]]", "only as a whole property"),
        ("never [A::nuc] &", "after `&`"),
        ("E(F([A()::nuc > 1]))", "eBCSgen's spelling; ours is `EF ([A()::nuc] > 1)`"),
        ("P <= 0.3 [True U A()::nuc => 2]", "ours is `P<=0.3 [true U [A()::nuc] >= 2]`"),
        ("P=? [F A()::nuc>=1]", "ours is `P=? [F [A()::nuc] >= 1]`"),
    ] {
        let found = diagnostics::without_consequences(diagnostics::all(&snapshot(&with(property))));
        assert!(found.len() == 1 && found[0].full_message().contains(words), "{property}: {found:#?}");
    }
    assert_eq!(diagnostics::all(&snapshot(&with("never [A.A::nuc]\nF: always k >= 1"))), []);
}

#[test]
fn it_is_formatted() {
    let snapshot = snapshot(&with(
        "a :always(![A::cyt]>1|signal>=-k)->E ( true U[A::nuc])\nP >= 0.5[ signal<1 U <= (2*k)[A::nuc] ]\nP=?[F<=2(true)]",
    ));
    let expected = "a: always (![A::cyt] > 1 | signal >= -k) -> E(true U [A::nuc])\nP>=0.5 [signal < 1 U<=(2*k) [A::nuc]]\nP=? [F<=2 (true)]";
    assert_eq!(apply_edits(&snapshot.model, &format::format(&snapshot.model, 0..11)), with(expected));
}

#[test]
fn it_is_renamed_completed_and_outlined() {
    let (snapshot, point) = at_cursor(&with("up: possibly $0signal > k"));
    let model = &snapshot.model;
    let edits = rename::rename(model, rename::prepare(model, point).unwrap().symbol, "level").unwrap();
    assert_eq!(apply_edits(model, &edits), model.text().replace("signal", "level"));
    let offered = completion::complete(&snapshot, point).items.into_iter().map(|item| item.label).collect_vec();
    assert!(["signal", "never", "k"].iter().all(|word| offered.contains(&word.to_string())), "{offered:?}");
    assert_eq!(outline::outline(model).last().unwrap().children[0].name, "up");
}

#[test]
fn a_cheap_verdict_is_shown_and_the_rest_get_a_lens() {
    let snapshot = snapshot(&with("always signal <= 2\nP=? [F<=1 signal = 2]\nnever signal = 2"));
    let hints = hover::inlay::hints(&snapshot, 8..11).into_iter().map(|(_, hint)| hint).collect_vec();
    assert_eq!(
        (hints, hover::inlay::lenses(&snapshot)),
        (vec!["holds".into(), "0.399576".into(), "fails".into()], vec![(10, "Show the path")])
    );
    assert_eq!(
        hover::inlay::lenses(&crate::tests::fixture::snapshot(
            "=> B::c\n#! inits\nB::c\n#! properties\nalways [B::c] > 0"
        )),
        [(4, "Verify")]
    );
}
