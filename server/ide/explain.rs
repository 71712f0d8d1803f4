//! Each diagnostic's page. The manual is the one source.

use bcsl_syntax::Code;

/// The text of `docs/diagnostics.md`.
#[derive(Clone, Copy)]
pub struct Manual(pub &'static str);

impl Manual {
    /// In Markdown, from its heading on.
    pub fn page(self, code: Code) -> &'static str {
        let heading = format!("\n## {}\n", code.as_str());
        let page = self.0.find(&heading).map_or("", |start| &self.0[start + 1..]);
        page.find("\n## ").map_or(page, |end| &page[..end]).trim_end()
    }

    /// One line about the code, from the table that opens the manual.
    pub fn summary(self, code: Code) -> &'static str {
        let start = format!("| [`{0}`](#{0}) | ", code.as_str());
        self.0.lines().find_map(|row| row.strip_prefix(&start)?.strip_suffix(" |")).unwrap_or_default()
    }
}
