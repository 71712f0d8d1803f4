//! Asks everything that can be asked at a point, and checks that each answer lies within the text.
//! The tests and the fuzzer share it.

use bcsl_model::Model;

use crate::completion::signature_help;
use crate::hover::inlay;
use crate::navigation::symbols::Symbols;
use crate::navigation::{outline, rename, tokens};
use crate::*;

fn check(model: &Model, at: Location) {
    assert!(model.lines[at.line].text.get(at.span.range()).is_some(), "{at:?}");
}

pub fn whole_file(snapshot: &Snapshot) {
    let model = &snapshot.model;
    let lines = 0..snapshot.model.lines.len();
    for diagnostic in diagnostics::all(snapshot) {
        diagnostic.related.iter().map(|(at, _)| *at).chain([diagnostic.location()]).for_each(|at| check(model, at));
    }
    tokens::tokens(model, lines.clone()).iter().for_each(|token| check(model, token.at));
    outline::search(model, "").iter().for_each(|entry| check(model, entry.focus));
    outline::folds(model);
    inlay::hints(snapshot, lines.clone());
    apply_edits(model, &format::format(model, lines));
}

/// `with_edits` also works out the edits of each action and of a rename, which takes longer.
pub fn at_point(snapshot: &Snapshot, point: Point, with_edits: bool) {
    let model = &snapshot.model;
    let line = point.line;
    hover::hover(snapshot, point).inspect(|hover| check(model, Location { line, span: hover.span }));
    check(model, Location { line, span: completion::complete(model, point).span });
    signature_help::signature_help(model, point);
    outline::selections(model, point);
    if let Some(found) = rename::prepare(model, point) {
        Symbols::new(model).definitions(found.symbol).into_iter().for_each(|at| check(model, at));
        let _ = with_edits.then(|| rename::rename(model, found.symbol, "Renamed"));
    }
    for action in actions::actions(snapshot, point, point, None).into_iter().filter(|_| with_edits) {
        assert_ne!(apply_edits(model, &(action.edits)()), model.text(), "{}", action.title);
    }
}
