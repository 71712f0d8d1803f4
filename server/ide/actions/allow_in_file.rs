//! Silences a code in the whole file.
//!
//! Adds `// bcsl: allow-file(converted-agent)` at the top, or the code to such a comment.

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
    offer.lazily(QUICK_FIX, title, move || {
        let directives = model.lines.iter().enumerate().filter_map(|(index, line)| Some((index, line.directive()?)));
        let comment = format!("// bcsl: allow-file({name})");
        let newline = model.newline();
        let first = &model.lines[0];
        vec![match directives
            .into_iter()
            .find(|(_, (reach, inside))| *reach == Reach::File && !inside.range().is_empty())
        {
            Some((line, (_, inside))) => Edit::replace(line, Span::at(inside.end()), format!(", {name}")),
            // Editors know a model by a header on its first line.
            None if first.is_header() => Edit::replace(0, Span::at(first.text.len()), format!("{newline}{comment}")),
            None => Edit::replace(
                0,
                Span::at(first.text.len() - first.text.trim_start_matches('\u{feff}').len()),
                format!("{comment}{newline}"),
            ),
        }]
    });
}
