//! The database identifiers in comments, as links.

use bcsl_base::prose::{address, identifiers};
use bcsl_model::Model;
pub use bcsl_model::comments::{of_agents, of_line};
use bcsl_syntax::Span;

use super::edit::Location;

/// Each identifier in a comment, with its address.
pub fn links(model: &Model) -> Vec<(Location, String)> {
    let mut links = Vec::new();
    for (line, text) in model.lines.iter().enumerate() {
        let Some(comment) = text.comment else { continue };
        for found in identifiers(text.slice(comment)) {
            let span = Span::new(comment.start() + found.start, comment.start() + found.end);
            links.push((Location { line, span }, address(text.slice(span))));
        }
    }
    links
}
