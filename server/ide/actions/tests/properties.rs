use std::collections::BTreeSet;

use bcsl_equations::compare::{CompareOptions, Verdict, compare};
use bcsl_model::Model;
use bcsl_syntax::Code;
use bcsl_testing::{for_seeds, naive};
use itertools::Itertools;

use crate::actions::{QUICK_FIX, actions, add_rates};
use crate::tests::fixture::snapshot;
use crate::{Point, apply_edits, diagnostics};

/// Each basic rule's reactions, with its label if a regulation could care.
fn rules(model: &Model) -> Vec<(Option<&'static str>, BTreeSet<naive::Reaction>)> {
    let label = |rule: &bcsl_model::Rule| rule.label.filter(|_| model.regulation.is_some()).map(|label| label.as_str());
    model.rules().map(|at| (label(at.rule), naive::reactions(model, at.rule))).sorted().collect()
}

fn comments(model: &Model) -> Vec<String> {
    model.lines.iter().filter_map(|line| Some(line.slice(line.comment?).into())).sorted().collect()
}

#[test]
fn every_rewrite_keeps_the_equations_and_every_fix_mends_its_diagnostic() {
    let mut kinds = BTreeSet::new();
    for_seeds(120, |rng| {
        let text = bcsl_testing::model(rng);
        let before = snapshot(&text);
        let model = &before.model;
        let expected = rules(&before.model);
        let points =
            model.lines.iter().enumerate().map(|(line, text)| Point { line, offset: rng.usize(..=text.text.len()) });
        let found = points.flat_map(|point| actions(&before, point, point, None));
        // One changes the reactions on purpose, and silencing adds a comment.
        let found =
            found.filter(|action| action.kind != "refactor.rewrite.bound" && !action.title.starts_with("Silence"));
        let results = found.map(|action| {
            (apply_edits(model, &(action.edits)()), action.kind, action.diagnostic.map(|d| d.problem.code))
        });
        for (new_text, kind, code) in results.unique() {
            let after = snapshot(&new_text);
            let context = format!("{kind} {code:?} turns\n{text}\ninto\n{new_text}");
            assert!(diagnostics::errors(&after.model).is_empty(), "{context}");
            assert_eq!(comments(&after.model), comments(model), "{context}");
            assert!(after.model.lines.iter().all(|line| ["", model.newline()].contains(&line.ending)), "{context}");
            if kind != QUICK_FIX || matches!(code, Some(Code::MisalignedAgents | Code::LegacySyntax)) {
                // The comparison knows the rates, and the list also has the reactions that never occur.
                let found = compare(model, &after.model, CompareOptions::default()).ok().unwrap();
                assert!(found.verdict == Verdict::Same || kind == add_rates::KIND, "{found:?}\n{context}");
                assert_eq!(rules(&after.model), expected, "{context}");
                assert_eq!(naive::closure(&after.model), naive::closure(model), "{context}");
                assert!(after.model.signature.same_as(&model.signature), "{context}");
            } else if code == Some(Code::RedundantRule) {
                assert_eq!(naive::network(&after.model), naive::network(model), "{context}");
            }
            let count =
                |snapshot| diagnostics::all(snapshot).iter().filter(|found| Some(found.problem.code) == code).count();
            // One init can uncover the next missing one, where a rule has several values or directions.
            assert!(
                code.is_none_or(
                    |code| matches!(code, Code::UnreachableAgent | Code::StarvedRule) || count(&after) < count(&before)
                ),
                "{context}"
            );
            kinds.insert(kind);
        }
    });
    assert!(kinds.len() >= 18, "{kinds:?}");
}

#[test]
fn no_quick_fix_leaves_the_error_that_it_claims_to_mend() {
    let only = [QUICK_FIX.to_string()];
    let mut fixes = 0;
    for_seeds(1_500, |rng| {
        let mut text = bcsl_testing::model(rng);
        let (range, new) = bcsl_testing::mangled(rng, &text);
        text.replace_range(range, &new);
        let before = snapshot(&text);
        let start = Point { line: 0, offset: 0 };
        let end = Point { line: before.model.lines.len(), offset: 0 };
        for action in actions(&before, start, end, Some(&only)) {
            let Some(mended) = action.diagnostic.filter(|found| found.problem.code.is_error()) else { continue };
            let after = snapshot(&apply_edits(&before.model, &(action.edits)()));
            let same = |snapshot| {
                let found = diagnostics::all(snapshot).into_iter();
                found.filter(|found| found.problem.message == mended.problem.message).count()
            };
            assert!(same(&after) < same(&before), "{}: {mended:?}\n{text}", action.title);
            fixes += 1;
        }
    });
    assert!(fixes > 200, "{fixes}");
}
