//! The parts of a hover.

use bcsl_base::phrases::grouped;
use bcsl_base::prose::as_markdown;
use itertools::Itertools;

use crate::folded::rows;

pub const MOST_FORMS: usize = 6;

#[derive(Debug)]
pub enum Block {
    /// The model's text stands between backticks, and cannot contain any.
    Text(String),
    Code(Vec<String>),
    /// What a modeller wrote, which may hold anything.
    Comment(String),
    /// Pieces of code, each with the line that it comes from, from 0.
    Sourced(Vec<(String, usize)>),
}

impl Block {
    /// The first few, each broken to fit.
    pub fn forms(forms: impl ExactSizeIterator<Item = String>) -> Block {
        let more = forms.len().saturating_sub(MOST_FORMS);
        let mut shown: Vec<String> = forms.take(MOST_FORMS).flat_map(|form| rows(&form)).collect();
        if more > 0 {
            shown.push(format!("// and {} more", grouped(more)));
        }
        Block::Code(shown)
    }

    pub fn render(&self, markdown: bool) -> String {
        self.render_with_links(markdown, None)
    }

    /// With the URI of the document, a line that it names is a link.
    pub fn render_with_links(&self, markdown: bool, uri: Option<&str>) -> String {
        let source = |line: usize| match uri {
            Some(uri) => format!("[line {line}]({}#L{line})", uri.replace('(', "%28").replace(')', "%29")),
            None => format!("line {line}"),
        };
        match self {
            Block::Sourced(rows) if markdown => {
                rows.iter().map(|(code, line)| format!("`{code}` ({})", source(line + 1))).join("  \n")
            }
            Block::Sourced(rows) => rows.iter().map(|(code, line)| format!("{code} (line {})", line + 1)).join("\n"),
            Block::Text(text) if markdown => text.clone(),
            Block::Text(text) => text.replace('`', ""),
            Block::Comment(text) if markdown => as_markdown(text),
            Block::Comment(text) => text.clone(),
            Block::Code(lines) if markdown => format!("```bcsl\n{}\n```", lines.join("\n")),
            Block::Code(lines) => lines.join("\n"),
        }
    }
}
