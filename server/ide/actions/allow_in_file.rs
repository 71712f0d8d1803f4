//! Silences a code in the whole file.
//!
//! Adds `// bcsl: allow-file(converted-agent)` at the top, or the code to such a comment.

use bcsl_model::Model;
use bcsl_syntax::{Code, Reach, Span};

use super::{Offer, QUICK_FIX};
use crate::Edit;

pub(super) fn fix(offer: &mut Offer, code: Code) {
    let model = offer.model;
    let name = code.as_str();
    let title = format!("Silence `{name}` in this file");
    if code.is_error() || offer.has(&title) {
        return;
    }
    offer.lazily(QUICK_FIX, title, move || vec![edit(model, name)]);
}

fn edit(model: &Model, name: &str) -> Edit {
    for (index, line) in model.lines.iter().enumerate() {
        if let Some((Reach::File, codes)) = line.directive()
            && !codes.range().is_empty()
        {
            return Edit::replace(index, Span::at(codes.end()), format!(", {name}"));
        }
    }
    let comment = format!("// bcsl: allow-file({name})");
    let newline = model.newline();
    let first = &model.lines[0];
    // Editors know a model by a header on its first line.
    if first.is_header() {
        return Edit::replace(0, Span::at(first.text.len()), format!("{newline}{comment}"));
    }
    let after_bom = first.text.len() - first.text.trim_start_matches('\u{feff}').len();
    Edit::replace(0, Span::at(after_bom), format!("{comment}{newline}"))
}
