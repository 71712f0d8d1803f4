use bcsl_model::{Meaning, Model};
use bcsl_syntax::{Code, is_space};
use bcsl_testing::{for_seeds, naive};
use itertools::Itertools;

use crate::format::format;
use crate::navigation::rename;
use crate::navigation::symbols::{Category, Symbols};
use crate::tests::fixture::snapshot;
use crate::{apply_edits, diagnostics};

fn formatted(model: &Model) -> String {
    apply_edits(model, &format(model, 0..model.lines.len()))
}

#[test]
fn formatting_changes_only_spaces_keeps_the_meaning_and_is_idempotent() {
    for_seeds(300, |rng| {
        let mut text = bcsl_testing::model(rng);
        for _ in 0..rng.usize(..6) {
            let (range, new) = bcsl_testing::mangled(rng, &text);
            text.replace_range(range, &new);
        }
        let before = Model::parse(&text);
        let after = Model::parse(&formatted(&before));
        assert_eq!(after.text().replace(is_space, ""), text.replace(is_space, ""));
        assert_eq!(formatted(&after), after.text());
        let meaning = |model: &Model| {
            let with_code = model.lines.iter().zip(&model.meanings).filter(|(line, _)| line.has_code());
            let complexes = |meaning: &Meaning| meaning.terms().map(|term| term.complex.clone()).collect_vec();
            with_code
                .map(|(line, meaning)| {
                    (line.is_broken().then(|| line.text.clone()), meaning.left_out, complexes(meaning))
                })
                .collect_vec()
        };
        assert_eq!(meaning(&after), meaning(&before), "{text:?}");
    });
}

#[test]
fn renaming_keeps_the_reactions_up_to_the_name() {
    for_seeds(60, |rng| {
        let text = bcsl_testing::model(rng);
        let model = Model::parse(&text);
        let symbols = Symbols::new(&model);
        let network = naive::network(&model);
        for symbol in (0..model.lines.len()).flat_map(|line| symbols.on_line(line)).map(|found| found.symbol).unique() {
            if symbols.is_built_in(symbol) {
                continue;
            }
            // The new name sorts as the old one does, so species are spelt alike but for the suffix.
            let edits = rename::rename(&model, symbol, &format!("{}0", symbol.name))
                .unwrap_or_else(|refusal| panic!("{refusal}\n{text}"));
            let after = Model::parse(&apply_edits(&model, &edits));
            let old_name =
                |side: Vec<String>| side.iter().map(|species| species.replace('0', "")).sorted().collect_vec();
            let restored = naive::network(&after).into_iter().map(|(left, right)| (old_name(left), old_name(right)));
            assert_eq!(restored.sorted().collect_vec(), network.iter().cloned().collect_vec(), "{symbol:?} in\n{text}");
            assert!(
                diagnostics::errors(&after).is_empty()
                    && (symbol.category != Category::Label || after.regulation.is_some() == model.regulation.is_some())
            );
        }
    });
}

#[test]
fn exactly_the_lines_with_a_dead_rule_are_marked_unreachable() {
    for_seeds(300, |rng| {
        let text = bcsl_testing::model(rng);
        let snapshot = snapshot(&text);
        let model = &snapshot.model;
        let closure = naive::closure(&snapshot.model);
        let is_dead = |rule| {
            naive::reactions(model, rule).iter().all(|(left, _)| left.iter().any(|species| !closure.contains(species)))
        };
        let expected = model.rules().filter(|at| is_dead(at.rule)).map(|at| at.line).dedup().collect_vec();
        let found = diagnostics::all(&snapshot)
            .into_iter()
            .filter(|found| found.problem.code == Code::UnreachableAgent)
            .collect_vec();
        assert_eq!(found.iter().map(|found| found.line).dedup().collect_vec(), expected, "{text}");
        assert!(found.is_empty() || found.iter().any(|found| found.cause().is_none()), "{text}");
    });
}
