//! `// bcsl: allow(code, ...)` and `// bcsl: allow-file(code, ...)`

use super::line::Line;
use super::span::Span;

#[derive(Clone, Copy, PartialEq)]
pub enum Reach {
    /// Its own line or, standing alone, the next.
    Line,
    File,
}

impl Line {
    /// With the span between its parentheses.
    pub fn directive(&self) -> Option<(Reach, Span)> {
        let comment = self.comment?;
        let after = self.slice(comment).split_once("bcsl:")?.1.trim_start().strip_prefix("allow")?;
        let (reach, after) = after.strip_prefix("-file").map_or((Reach::Line, after), |after| (Reach::File, after));
        let inside = after.trim_start().strip_prefix('(')?;
        let start = comment.end() - inside.len();
        Some((reach, Span::new(start, start + inside.find(')')?)))
    }

    /// The names in its directive, if that has this reach.
    pub fn allowed(&self, reach: Reach) -> impl Iterator<Item = &str> {
        let inside = self.directive().filter(|(written, _)| *written == reach);
        inside.into_iter().flat_map(|(_, span)| self.slice(span).split(',')).map(str::trim)
    }
}
