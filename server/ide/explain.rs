//! Each diagnostic's page. The manual is the one source.

use crate::syntax::Code;

const MANUAL: &str = include_str!("../../docs/diagnostics.md");

/// In Markdown, from its heading on.
pub fn page(code: Code) -> &'static str {
    let heading = format!("\n## {}\n", code.as_str());
    let page = MANUAL.find(&heading).map_or("", |start| &MANUAL[start + 1..]);
    page.find("\n## ").map_or(page, |end| &page[..end]).trim_end()
}

/// One line about the code, from the table that opens the manual.
pub fn summary(code: Code) -> &'static str {
    let start = format!("| [`{0}`](#{0}) | ", code.as_str());
    MANUAL.lines().find_map(|row| row.strip_prefix(&start)?.strip_suffix(" |")).unwrap_or_default()
}
