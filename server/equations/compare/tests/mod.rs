mod cases;
mod random;

use bcsl_model::Model;

use super::{CompareOptions, Comparison, Verdict, compare};

#[track_caller]
fn compared(old: &str, new: &str) -> Comparison {
    let [old, new] = [old, new].map(Model::parse);
    for model in [&old, &new] {
        let problems: Vec<_> = (0..model.lines.len())
            .flat_map(|line| model.problems(line))
            .filter(|problem| problem.code.is_error())
            .collect();
        assert!(problems.is_empty(), "{problems:?}\n{}", model.text());
    }
    compare(&old, &new, CompareOptions::default()).map_err(|(_, obstacle)| obstacle).unwrap()
}

/// It is the same whichever model is the old one.
#[track_caller]
fn verdict(one: &str, other: &str) -> Verdict {
    let verdict = compared(one, other).verdict;
    assert_eq!(compared(other, one).verdict, verdict, "{one}\n\n{other}");
    verdict
}

#[track_caller]
fn messages(old: &str, new: &str) -> Vec<String> {
    compared(old, new).changes.into_iter().map(|change| change.message).collect()
}
