//! `// bcsl: allow(code, ...)` silences its own line or, standing alone, the next. Errors cannot be silenced.

use super::Diagnostic;
use crate::model::Model;
use crate::syntax::{Code, Line};

/// The text between the parentheses.
pub(in crate::ide) fn directive(line: &Line) -> Option<&str> {
    let (_, after) = line.slice(line.comment?).split_once("bcsl:")?;
    Some(after.trim_start().strip_prefix("allow")?.trim_start().strip_prefix('(')?.split_once(')')?.0)
}

fn listed(line: &Line) -> impl Iterator<Item = &str> {
    directive(line).into_iter().flat_map(|codes| codes.split(',')).map(str::trim)
}

pub(super) fn silences(model: &Model, line: usize, code: Code) -> bool {
    let above = line.checked_sub(1).map(|above| &model.lines[above]).filter(|above| !above.has_code());
    !code.is_error()
        && above.into_iter().chain([&model.lines[line]]).flat_map(|line| listed(line)).any(|name| name == code.as_str())
}

pub(super) fn check_line(model: &Model, index: usize, found: &mut Vec<Diagnostic>) {
    let line = &model.lines[index];
    let useless = |name| match Code::parse(name) {
        Ok(code) => code.is_error().then(|| format!("`{name}` is an error, which cannot be silenced")),
        Err(unknown) => Some(unknown.to_string()),
    };
    if let Some((comment, reason)) = line.comment.zip(listed(line).find_map(useless)) {
        found.push(Diagnostic { faded: false, ..Diagnostic::at(index, Code::Unused, comment, reason) });
    }
}
