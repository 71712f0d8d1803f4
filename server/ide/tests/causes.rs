use bcsl_syntax::{Code, Name, Severity, is_word};
use bcsl_testing::EXAMPLES;
use itertools::Itertools;

use crate::actions::actions;
use crate::apply_edits;
use crate::diagnostics::{Diagnostic, all, as_hints, without_consequences};
use crate::tests::fixture::{at_cursor, snapshot};

fn causes(text: &str) -> Vec<Diagnostic> {
    without_consequences(all(&snapshot(text))).into_iter().filter(|found| found.severity <= Severity::Warning).collect()
}

fn codes(text: &str) -> Vec<(usize, &'static str)> {
    causes(text).iter().map(|found| (found.line + 1, found.problem.code.as_str())).collect()
}

#[track_caller]
fn first_fix(fixture: &str) -> String {
    let (snapshot, cursor) = at_cursor(fixture);
    let only = ["quickfix".to_string()];
    let action = actions(&snapshot, cursor, cursor, Some(&only)).into_iter().next().expect(fixture);
    apply_edits(&snapshot.model, &(action.edits)())
}

/// The fixture has `$0typo/right ` in one place.
#[track_caller]
fn check_typo(fixture: &str) {
    let (before, rest) = fixture.split_once("$0").unwrap();
    let (pair, after) = rest.split_once(' ').unwrap();
    let (typo, right) = pair.split_once('/').unwrap();
    let found = causes(&format!("{before}{typo}{after}"));
    let marked =
        found.iter().map(|found| (found.problem.code, found.line, found.problem.span.range().len())).collect_vec();
    assert_eq!(marked, [(Code::MisspeltName, before.matches('\n').count(), typo.len())], "{typo}: {found:#?}");
    assert_eq!(first_fix(&format!("{before}$0{typo}{after}")), format!("{before}{right}{after}"));
}

#[test]
fn a_typo_in_a_real_model_is_the_one_warning_and_its_first_fix_mends_it() {
    let places = [
        ("=> Receptor.FRS(Thr{p})::cyt", "=> Receptor.FRS(Thr{p})::$0cty/cyt "),
        ("<=> Bound::cyt", "<=> Bound::$0c/cyt "),
        ("Thr{u}::FGF::Receptor", "Thr{u}::FGF::$0Recptor/Receptor "),
        ("=> SHP.FRS(Thr{u})", "=> SHP.FRS($0Trh/Thr {u})"),
        ("=> Ras.Raf(Thr{p})", "=> Ras.Raf(Thr{$0P/p })"),
        ("Bound = FGF.R", "Bound = $0FGf/FGF .R"),
        ("Platform = FRS.GS", "$0Platfrom/Platform  = FRS.GS"),
        ("\nMKP::cyt", "\n$0MPK/MKP ::cyt"),
        ("gap_bind ~ GAP", "gap_bind ~ $0GAAP/GAP "),
    ];
    for (place, typo) in places {
        check_typo(&EXAMPLES[3].replacen(place, typo, 1));
    }
}

#[test]
fn typos_are_found_without_inits_and_wherever_a_name_stands() {
    check_typo("Kinase::cyt => Kinase::nuc\n$0Kimase/Kinase ::nuc =>");
    check_typo("A::cyt => A::nuc @ [A::$0cyr/cyt ]\n=> A::cyt @ 1");
    check_typo("Kinase::cyt => Kinase::nuc\n#! inits\nKinase::cyt\n#! observables\nin: $0kinase/Kinase ::nuc");
    check_typo("A::c => @ $0kact/kcat \n#! definitions\nkcat = 1");
    check_typo("KaiB::c => KaiB::d\nKaiB::d =>\nKaiC::c + KaiB::c => $0Kai/KaiC .KaiB::c\nKaiC::c =>");
}

#[test]
fn siblings_and_opposites_get_the_advice_that_is_true() {
    for (rare, common) in
        [("MEK2", "MEK1"), ("Ras(N{gtp})", "Ras(N{gdp})"), ("KaiA", "KaiC"), ("ERKp", "ERK"), ("NAD", "NADH")]
    {
        let text = format!("{rare}::c =>\n{common}::c <=> {common}::d\n{common}::d =>\n#! inits\n{common}::c");
        assert_eq!(codes(&text), [(1, "unreachable-agent")], "{rare}");
        assert!(first_fix(&format!("$0{text}")).ends_with(&format!("1 {rare}::c\n")), "{rare}");
    }
    assert!(first_fix("A::c => @ $0kcat1\nB::c => @ kcat2\n#! definitions\nkcat2 = 1").ends_with("kcat1 = 1\n"));
    for example in EXAMPLES.iter().filter(|example| !example.contains("cty")) {
        assert_eq!(codes(example), []);
    }
}

#[test]
fn consequences_are_records_for_tools_notes_in_text_and_hints_in_an_editor() {
    let snapshot =
        snapshot("A::cyt => B::cty\nB::cyt => B::nuc\nB::nuc + A::cyt =>\n#! inits\nA::cyt\n#! observables\nb: B::nuc");
    let records = all(&snapshot).into_iter().filter(|found| found.severity == Severity::Warning).collect_vec();
    let summary = records.iter().map(|found| (found.problem.code.as_str(), found.cause().map(|cause| cause.at.line)));
    assert_eq!(
        summary.collect_vec(),
        [
            ("misspelt-name", None),
            ("unreachable-agent", Some(0)),
            ("unreachable-agent", Some(0)),
            ("always-zero", Some(0))
        ]
    );
    assert_eq!(
        records[0].full_message(),
        "`cty` stands only here; `cyt` stands 4 times; because of this, 2 rules never fire: lines 2 and 3; \
         an amount is always 0 on line 7; did you mean `cyt`?"
    );
    let hint = &as_hints(&snapshot.model, records)[2];
    assert_eq!((hint.severity, hint.faded, hint.problem.span), (Severity::Hint, true, snapshot.model.lines[2].code));
    assert_eq!(hint.related[0].0.line, 0);
}

#[test]
fn a_silenced_typo_is_none() {
    assert_eq!(
        codes("=> A::cty // bcsl: allow(misspelt-name)\nA::cyt =>\n#! inits\nB::cyt"),
        [(2, "unreachable-agent")]
    );
}

#[test]
fn one_missing_init_is_one_warning() {
    for init in ["\nMKP::cyt", "\nSHP::cyt", "\n2 R::cyt", "\nRas(Thr{u})::cyt", "\nERK(Thr{u}, Tyr{u})::cyt"] {
        assert_eq!(codes(&EXAMPLES[3].replace(init, "\n")).len(), 1, "{init}");
    }
    assert_eq!(codes("A::c => A::d\nA::d => A::e\nA::e => A::c\n#! inits\nB::c").len(), 1);
    // The binding fires, but never on a `B` that the dead rule would have made.
    let through_a_live_rule =
        "A.B(S{p})::c =>\nA::c + B::c => A.B::c\nE::c + B(S{u})::c => E::c + B(S{p})::c\n#! inits\nA::c\nB(S{u})::c";
    assert_eq!(codes(through_a_live_rule), [(3, "unreachable-agent")]);
}

#[test]
fn an_init_or_alias_that_nearly_matches_is_pointed_out() {
    let related = |text| causes(text)[0].related.iter().map(|(at, _)| at.line + 1).collect_vec();
    assert_eq!(related("B{i}::cell =>\n#! inits\n1 B{i}::ext"), [3]);
    assert_eq!(related("AB::c =>\n#! inits\nA.B{i}::c\n#! complexes\nAB = A.B{a}"), [3, 5]);
    assert!(
        causes("B{i}::cell =>\n#! inits\n1 B{i}::ext")[0]
            .full_message()
            .contains("line 3 nearly matches, but is in `ext`")
    );
}

#[test]
fn a_rule_cut_at_its_arrow_is_told_from_a_decay_and_a_synthesis() {
    for arrow in ["⇒", "=>", "<=>"] {
        let text = format!("E::c + S{{u}}::c {arrow}\n  {arrow} E::c + S{{p}}::c @ 1");
        assert_eq!(codes(&text), [(1, "wrapped-rule")]);
        assert_eq!(first_fix(&format!("$0{text}")), format!("E::c + S{{u}}::c {arrow} E::c + S{{p}}::c @ 1"));
    }
    for spared in ["A::c =>\n=> A::c", "A::c =>\n=> B::c", "A::c => @ 1\n=> A::d @ 1", "A::c =>\nx ~ => A::d"] {
        assert_eq!(codes(spared), [], "{spared}");
    }
}

#[test]
fn a_line_broken_anywhere_gets_one_error_and_one_join() {
    let lines = [
        (
            "#! rules\nKin::d => @ 1\n",
            "go ~ Kin(S{u}, T{a})::c + 2 B::c => Kin(S{p}).B.B::c @ (2*[Kin::c])/(1 + [B::c])",
        ),
        ("#! definitions\n", "k = (1 + 2)*3/(4 - 1)"),
        ("#! complexes\n", "X = A(S{u}, T{a}).B"),
    ];
    let squeezed = |text: &str| text.replace(' ', "");
    for (start, line) in lines {
        let breaks = (1..line.len()).filter(|&at| !line[..at].ends_with(is_word) || !line[at..].starts_with(is_word));
        for (a, b) in breaks.clone().map(|at| (at, at)).chain(breaks.step_by(3).tuple_combinations()) {
            let parts = [&line[..a], &line[a..b], &line[b..]].into_iter().filter(|part| !part.trim().is_empty());
            let text = format!("{start}{}", parts.format("\n"));
            let found = all(&snapshot(&text)).into_iter().filter(|found| found.severity < Severity::Hint).collect_vec();
            let is_lone_label = text.lines().any(|line| line.trim() == "go ~") && found.is_empty();
            assert!(
                is_lone_label || found.iter().map(|found| found.problem.code).eq([Code::SyntaxError]),
                "{text}: {found:?}"
            );
            let fixed = first_fix(&format!("{start}$0{}", &text[start.len()..]));
            assert_eq!(squeezed(&fixed), squeezed(&format!("{start}{line}")), "{text}");
        }
    }
}

#[test]
fn a_comment_in_the_place_of_a_header_is_the_cause() {
    let text = "# rules\nK(S{u})::c => K(S{p})::c\n# Initial state\n$02 K(S{u}|T{u})::c\nB::c";
    let found = causes(&text.replace("$0", ""));
    assert!(found.len() == 1 && found[0].problem.message.contains("`# Initial state` is a comment"), "{found:?}");
    let with_header = first_fix(text);
    assert_eq!(
        first_fix(&with_header.replace("2 K", "$02 K")),
        text.replace("# Initial state\n$0", "#! inits\n").replace('|', ",")
    );
}

#[test]
fn other_notations_are_read_or_mended() {
    assert_eq!(first_fix("$0K(S~p)::c => K(S~u, T~0)::c"), "K(S{p})::c => K(S{u}, T{0})::c");
    assert_eq!(first_fix("$0n M::c =>\n#! definitions\nn = 5"), "5 M::c =>\n#! definitions\nn = 5");
    assert!(causes("n M::c =>")[0].problem.message.starts_with("a count must be a number"));
    assert_eq!(first_fix("$0D()::c => D().D()::c\n#! complexes\nD = A.A"), "D::c => D.D::c\n#! complexes\nD = A.A");
    let rules = "a ~ A::c =>\nb ~ B::c =>\n#! regulation\ntype ";
    for body in [
        "regular\n{{a, b}∗ b}*",
        "ordered\n{(a, b), (b, a)}",
        "programmed\na: {b},\nb: {a};",
        "concurrent–free\n(a, b)",
    ] {
        assert_eq!(codes(&format!("{rules}{body}")), [], "{body}");
    }
    let pasted = snapshot("r1 ∼\u{2006}A{–}::c =⇒ A{+}∷c @ koﬀ\n#! deﬁnitions\nkoff = 5∗∗4 – 2·3⁄6 + 1e–1 + 2ˆ2").model;
    assert_eq!(pasted.definitions.values[&Name::new("koff")], 628.1);
    assert_eq!(pasted.rules().next().unwrap().rule.left[0].complex.to_string(), "A{-}::c");
    assert!(pasted.lines.iter().all(|line| !line.is_broken()));
}

#[test]
fn a_name_for_a_free_parameter_is_a_parameter() {
    let is_alias = |text| snapshot(text).model.definitions.defines_alias(2);
    assert!(!is_alias("A::c <=> A::d @ kon | koff\n#! definitions\nkoff = kon"));
    assert!(is_alias("X::c =>\n#! definitions\nX = Y\nY = Z"));
    assert!(is_alias("Y::c =>\n#! definitions\nX = Y"));
}

#[test]
fn an_open_init_gets_the_state_that_the_rules_start_from() {
    let rules =
        "Sub(S{U})::d =>\nSub(S{p})::c =>\nSub(S{u})::c => Sub(S{p})::c\nSub(S{u})::d => Sub(S{u})::c\n#! inits\n";
    assert_eq!(first_fix(&format!("{rules}$02 Sub::c")), format!("{rules}2 Sub(S{{u}})::c"));
}

#[test]
fn redundancy_says_nothing_false_about_idle_or_regulated_rules() {
    let found = all(&snapshot("M(a{u}).M(a{p})::c <=> M(a{p}).M(a{u})::c"));
    assert_eq!(found.iter().map(|found| found.problem.code).collect_vec(), [Code::RuleNoChange]);
    assert!(!first_fix("x ~ A::c =>\n$0x ~ A::c =>\n#! regulation\ntype regular\nx").contains("=>\nx ~"));
    assert_eq!(all(&snapshot("x ~ A::c =>\ny ~ A::c =>\n#! regulation\ntype ordered\n(x, y"))[0].remedy, None);
}
