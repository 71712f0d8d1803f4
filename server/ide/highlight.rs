//! A model's text in colour, for a terminal or a web page, by the grammar's own highlight query.

use anstyle::{AnsiColor, Style};
use bcsl_syntax::{Line, MAX_LINE_BYTES, Section, tree};
use tree_sitter_highlight::{HighlightConfiguration, HighlightEvent, Highlighter};

/// Capture name, terminal colour, and style on a page.
const THEME: [(&str, AnsiColor, &str); 11] = [
    ("comment", AnsiColor::BrightBlack, "color:#6a737d;font-style:italic"),
    ("keyword", AnsiColor::Magenta, "color:#a626a4;font-weight:bold"),
    ("type", AnsiColor::Blue, "color:#0550ae"),
    ("property", AnsiColor::Cyan, "color:#0a7385"),
    ("string", AnsiColor::Green, "color:#1a7f37"),
    ("module", AnsiColor::Yellow, "color:#953800"),
    ("variable", AnsiColor::Red, "color:#cf222e"),
    ("label", AnsiColor::BrightMagenta, "color:#6639ba"),
    ("function", AnsiColor::BrightMagenta, "color:#6639ba"),
    ("constant", AnsiColor::BrightCyan, "color:#7d4e00"),
    ("number", AnsiColor::BrightYellow, "color:#b35900"),
];

#[derive(Clone, Copy, PartialEq)]
pub enum Markup {
    Ansi,
    Html,
}

pub struct Painter {
    configuration: HighlightConfiguration,
    highlighter: Highlighter,
    markup: Markup,
}

impl Painter {
    pub fn new(markup: Markup) -> Painter {
        let query = tree_sitter_bcsl::HIGHLIGHTS_QUERY;
        let mut configuration =
            HighlightConfiguration::new(tree::language(), "bcsl", query, "", "").expect("the query is tested");
        configuration.configure(&THEME.map(|(name, ..)| name));
        Painter { configuration, highlighter: Highlighter::new(), markup }
    }

    /// One line, without its end. Line by line, no file is too long to hold as a tree.
    pub fn paint(&mut self, line: &Line) -> String {
        // Queries slow down with the depth of a tree, and a long sum is deep.
        const LONGEST_PAINTED: usize = MAX_LINE_BYTES / 100;
        let markup = self.markup;
        if line.text.len() > LONGEST_PAINTED {
            return escape(markup, &line.text);
        }
        let header =
            if line.section == Section::Preamble { String::new() } else { format!("#! {}\n", line.section.name()) };
        let source = format!("{header}{}", line.text);
        let events = self.highlighter.highlight(&self.configuration, source.as_bytes(), None, None, |_| None);
        let Ok(events) = events.and_then(Iterator::collect::<Result<Vec<_>, _>>) else {
            return escape(markup, &line.text);
        };
        let mut painted = String::new();
        let mut styles = Vec::new();
        for event in events {
            match event {
                HighlightEvent::HighlightStart(highlight) => styles.push(THEME[highlight.0]),
                HighlightEvent::HighlightEnd => {
                    styles.pop();
                }
                HighlightEvent::Source { start, end } if end > header.len() => {
                    let text = escape(markup, &source[start.max(header.len())..end]);
                    painted += &match (styles.last(), markup) {
                        (None, _) => text,
                        (Some((name, _, css)), Markup::Html) => {
                            format!("<span class=\"{name}\" style=\"{css}\">{text}</span>")
                        }
                        (Some((_, colour, _)), Markup::Ansi) => {
                            format!("{0}{text}{0:#}", Style::new().fg_color(Some((*colour).into())))
                        }
                    };
                }
                HighlightEvent::Source { .. } => {}
            }
        }
        painted
    }
}

fn escape(markup: Markup, text: &str) -> String {
    match markup {
        Markup::Html => text
            .replace('&', "&amp;")
            .replace('<', "&lt;")
            .replace('>', "&gt;")
            .replace('"', "&quot;")
            .replace('\'', "&#39;"),
        Markup::Ansi => printable(text),
    }
}

/// The text with its control characters, which a terminal would obey, made visible.
pub fn printable(text: &str) -> String {
    let visible = |c: char| match c {
        '\t' | '\n' => c,
        '\0'..='\x1f' => char::from_u32(0x2400 + c as u32).unwrap_or('\u{fffd}'),
        _ if c.is_control() => '\u{fffd}',
        _ => c,
    };
    text.chars().map(visible).collect()
}
