//! The parts of a hover.

use bcsl_base::phrases::grouped;

use crate::comments::as_markdown;
use crate::folded::rows;

pub const MOST_FORMS: usize = 6;

#[derive(Debug)]
pub enum Block {
    /// The model's text stands between backticks, and cannot contain any.
    Text(String),
    Code(Vec<String>),
    /// What a modeller wrote, which may hold anything.
    Comment(String),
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
        match self {
            Block::Text(text) if markdown => text.clone(),
            Block::Text(text) => text.replace('`', ""),
            Block::Comment(text) if markdown => as_markdown(text),
            Block::Comment(text) => text.clone(),
            Block::Code(lines) if markdown => format!("```bcsl\n{}\n```", lines.join("\n")),
            Block::Code(lines) => lines.join("\n"),
        }
    }
}
