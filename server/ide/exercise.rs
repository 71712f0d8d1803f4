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
        for (at, _) in &diagnostic.related {
            check(model, *at);
        }
        check(model, diagnostic.location());
    }
    for token in tokens::tokens(model, lines.clone()) {
        check(model, token.at);
    }
    for entry in outline::search(model, "") {
        check(model, entry.focus);
    }
    outline::folds(model);
    inlay::hints(snapshot, lines.clone());
    apply_edits(model, &format::format(model, lines));
}

/// `with_edits` also works out the edits of each action and of a rename, which takes longer.
pub fn at_point(snapshot: &Snapshot, point: Point, with_edits: bool) {
    let model = &snapshot.model;
    let line = point.line;
    if let Some(hover) = hover::hover(snapshot, point) {
        check(model, Location { line, span: hover.span });
    }
    check(model, Location { line, span: completion::complete(snapshot, point).span });
    signature_help::signature_help(model, point);
    outline::selections(model, point);
    if let Some(found) = rename::prepare(model, point) {
        for at in Symbols::new(model).definitions(found.symbol) {
            check(model, at);
        }
        if with_edits {
            let _ = rename::rename(model, found.symbol, "Renamed");
        }
    }
    let actions = actions::actions(snapshot, point, point, None);
    if !with_edits {
        return;
    }
    for action in actions {
        assert_ne!(apply_edits(model, &(action.edits)()), model.text(), "{}", action.title);
    }
}
