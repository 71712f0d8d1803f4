//! What comments silence. Errors cannot be silenced.

use bcsl_model::Model;
use bcsl_syntax::{Code, Reach};

use super::Diagnostic;

pub(super) fn silences(model: &Model, line: usize, code: Code) -> bool {
    let above = line.checked_sub(1).map(|above| &model.lines[above]).filter(|above| !above.has_code());
    let mut here = above.into_iter().chain([&model.lines[line]]).flat_map(|line| line.allowed(Reach::Line));
    !code.is_error() && (model.allowed.contains(&code) || here.any(|name| name == code.as_str()))
}

pub(super) fn check_line(model: &Model, index: usize, found: &mut Vec<Diagnostic>) {
    let line = &model.lines[index];
    let useless = |name| match Code::parse(name) {
        Ok(code) => code.is_error().then(|| format!("`{name}` is an error, which cannot be silenced")),
        Err(unknown) => Some(unknown.to_string()),
    };
    if let Some(comment) = line.comment
        && let Some(reason) = line.allowed(Reach::Line).chain(line.allowed(Reach::File)).find_map(useless)
    {
        found.push(Diagnostic { faded: false, ..Diagnostic::at(index, Code::Unused, comment, reason) });
    }
}
