//! Formatting as edits that touch only what changes.

use std::ops::Range;

use bcsl_model::Model;
use bcsl_syntax::{Span, format_line, is_space};

use super::Edit;

pub fn format(model: &Model, lines: Range<usize>) -> Vec<Edit> {
    let mut edits = Vec::new();
    for index in lines {
        let old = &*model.lines[index].text;
        let new = format_line(&model.lines[index]);
        if model.lines[index].is_header() {
            edits.extend(Edit::rewrite(model, index, &[new]));
            continue;
        }
        // The two differ in their spaces only, so they are walked gap by gap.
        let gap_end =
            |text: &str, from: usize| text[from..].find(|c| !is_space(c)).map_or(text.len(), |length| from + length);
        let mut at_old = 0;
        let mut at_new = 0;
        loop {
            let end_old = gap_end(old, at_old);
            let end_new = gap_end(&new, at_new);
            if old[at_old..end_old] != new[at_new..end_new] {
                edits.push(Edit::replace(index, Span::new(at_old, end_old), &new[at_new..end_new]));
            }
            let Some(next) = old[end_old..].chars().next() else { break };
            at_old = end_old + next.len_utf8();
            at_new = end_new + next.len_utf8();
        }
    }
    edits
}
