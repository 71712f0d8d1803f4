//! Each diagnostic's page. The manual is the one source.

use crate::syntax::Code;

const MANUAL: &str = include_str!("../../docs/diagnostics.md");

/// In Markdown, from its heading on.
pub fn page(code: Code) -> &'static str {
    let heading = format!("\n## {}\n", code.as_str());
    let page = MANUAL.find(&heading).map_or("", |start| &MANUAL[start + 1..]);
    page.find("\n## ").map_or(page, |end| &page[..end]).trim_end()
}
