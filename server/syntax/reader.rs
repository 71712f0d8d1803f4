//! Parses a document and keeps its lines up to date as it is edited.
//!
//! A line's tree depends only on its text and its section, so the document is parsed in windows of a few
//! lines. Only the tree of the window last edited is kept: an edit costs the same in a file of any length,
//! and a long file's tree, a hundred times the size of its text, is never in memory whole.

use std::cell::RefCell;
use std::ops::Range;
use std::sync::Arc;

use tree_sitter::{InputEdit, Parser, Point, Tree};

use super::tree::{self, FlatNode};
use super::{Line, MAX_LINE_BYTES, MAX_NESTING, Section, Span, is_space, lower, split_lines};

pub type Lines = Vec<Arc<Line>>;

const WINDOW_LINES: usize = 64;
/// A new window takes in so many lines on either side of an edit, since the next edit is likely to be there.
const MARGIN_LINES: usize = 4;
/// A shorter text is parsed sooner than a second thread is of use.
const LEAST_SHARED_BYTES: usize = if cfg!(test) { 1_000 } else { 10_000 };

type RawLine<'a> = (&'a str, &'static str);

thread_local! {
    static PARSER: RefCell<Parser> = {
        let mut parser = Parser::new();
        parser.set_language(&tree::language()).expect("the grammar is built for this runtime");
        RefCell::new(parser)
    };
}

/// Consecutive lines behind the header of the section that the first one is in.
struct Window {
    text: String,
    /// Where each line lies in `text`.
    lines: Vec<Span>,
    entry: Section,
    tree: Tree,
}

impl Window {
    fn parse(entry: Section, lines: &[RawLine], old: Option<(Window, Range<usize>)>) -> Window {
        let mut text = if entry == Section::Preamble { String::new() } else { format!("#! {}\n", entry.name()) };
        let mut spans = Vec::with_capacity(lines.len());
        for (line, _) in lines {
            let start = text.len();
            text += parsed_part(line);
            spans.push(Span::new(start, text.len()));
            text.push('\n');
        }
        let old_tree = old.map(|(old, replaced)| old.edited_tree(replaced, &spans));
        let tree = PARSER.with_borrow_mut(|parser| parser.parse(&text, old_tree.as_ref()));
        Window { text, lines: spans, entry, tree: tree.expect("parsing is never cancelled") }
    }

    fn edited_tree(mut self, replaced: Range<usize>, new_lines: &[Span]) -> Tree {
        let header_rows = usize::from(self.entry != Section::Preamble);
        let new_end = replaced.end + new_lines.len() - self.lines.len();
        self.tree.edit(&InputEdit {
            start_byte: self.lines[replaced.start].start(),
            old_end_byte: self.lines[replaced.end - 1].end() + 1,
            new_end_byte: new_lines[new_end - 1].end() + 1,
            start_position: Point::new(header_rows + replaced.start, 0),
            old_end_position: Point::new(header_rows + replaced.end, 0),
            new_end_position: Point::new(header_rows + new_end, 0),
        });
        self.tree
    }

    /// Calls `visit` with the index, section and nodes of each line in `wanted`.
    fn read(&self, wanted: Range<usize>, mut visit: impl FnMut(usize, Section, &[FlatNode])) {
        let mut cursor = self.tree.walk();
        let mut more = cursor.goto_first_child();
        let mut section = Section::Preamble;
        let mut nodes = Vec::new();
        for (index, &line) in self.lines.iter().enumerate().take(wanted.end) {
            nodes.clear();
            while more && cursor.node().start_byte() <= line.end() {
                let node = cursor.node();
                if let Some(name) = node.kind().strip_suffix("_section") {
                    section = Section::NAMED.into_iter().find(|s| s.name() == name).unwrap_or(Section::Unknown);
                    more = cursor.goto_first_child();
                    continue;
                }
                if index >= wanted.start && node.start_byte() >= line.start() {
                    tree::flatten(&mut cursor, line, &mut nodes);
                }
                more = cursor.goto_next_sibling() || (cursor.goto_parent() && cursor.goto_next_sibling());
            }
            if index >= wanted.start {
                visit(index, section, &nodes);
            }
        }
        debug_assert!(!self.tree.root_node().has_error(), "the grammar is total, but not on {:?}", self.text);
    }

    fn lower(&self, raw: &[RawLine], wanted: Range<usize>, lines: &mut Lines) {
        self.read(wanted, |index, section, nodes| lines.push(Arc::new(lower::line(raw[index], section, nodes))));
    }
}

/// Of a line that is over a limit, only enough to tell: parsing all of it would take seconds.
fn parsed_part(line: &str) -> &str {
    if line.len() <= MAX_NESTING {
        return line;
    }
    let code = &line.as_bytes()[..lower::code_length(line)];
    let depths = code.iter().scan(0usize, |depth, byte| {
        *depth = (*depth + usize::from(b"({".contains(byte))).saturating_sub(usize::from(b")}".contains(byte)));
        Some(*depth)
    });
    // Two levels may be an agent's parentheses and braces, which do not count.
    let too_deep = || depths.into_iter().position(|depth| depth > MAX_NESTING + 2);
    if code.len() > MAX_LINE_BYTES { "" } else { too_deep().map_or(line, |last| &line[..=last]) }
}

#[derive(Default)]
pub struct Reader {
    lines: Lines,
    /// The window last edited, and its first line.
    recent: Option<(usize, Window)>,
}

impl Reader {
    pub fn new(text: &str) -> Reader {
        let raw: Vec<_> = split_lines(text).collect();
        Reader { lines: parse_all(Section::Preamble, &raw), recent: None }
    }

    pub fn resume(lines: Lines) -> Reader {
        Reader { lines, recent: None }
    }

    pub fn lines(&self) -> &Lines {
        &self.lines
    }

    /// Replaces one or more whole lines by one or more. Lines that read as before stay the same `Arc`.
    pub fn replace(&mut self, replaced: Range<usize>, new: &[RawLine]) {
        let section_before = self.lines[replaced.end - 1].section;
        let parsed = if replaced.len().max(new.len()) <= WINDOW_LINES {
            self.reparse(replaced.clone(), new)
        } else {
            self.recent = None;
            parse_all(self.section_entering(replaced.start), new)
        };
        let end = replaced.start + parsed.len();
        self.lines.splice(replaced, parsed);

        let section = self.section_entering(end);
        if section != section_before {
            let moved = self.lines[end..].iter().take_while(|line| !line.is_header());
            let parsed = parse_all(section, &moved.map(raw).collect::<Vec<_>>());
            self.lines.splice(end..end + parsed.len(), parsed);
        }
    }

    fn reparse(&mut self, replaced: Range<usize>, new: &[RawLine]) -> Lines {
        let recent = self.recent.take().filter(|(first, window)| {
            let covers = *first <= replaced.start && replaced.end <= first + window.lines.len();
            covers && window.lines.len() <= 2 * WINDOW_LINES
        });
        let around = match &recent {
            Some((first, window)) => *first..first + window.lines.len(),
            None => replaced.start.saturating_sub(MARGIN_LINES)..self.lines.len().min(replaced.end + MARGIN_LINES),
        };
        let before = self.lines[around.start..replaced.start].iter().map(raw);
        let after = self.lines[replaced.end..around.end].iter().map(raw);
        let all: Vec<_> = before.chain(new.iter().copied()).chain(after).collect();
        let offset = replaced.start - around.start;
        let old = recent.map(|(_, window)| (window, offset..offset + replaced.len()));
        let window = Window::parse(self.section_entering(around.start), &all, old);
        let mut parsed = Vec::new();
        window.lower(&all, offset..offset + new.len(), &mut parsed);
        self.recent = Some((around.start, window));
        parsed
    }

    fn section_entering(&self, line: usize) -> Section {
        line.checked_sub(1).map_or(Section::Preamble, |previous| self.lines[previous].section)
    }

    /// The kept tree, and the one that parsing its text anew gives.
    #[cfg(test)]
    pub(super) fn kept_and_fresh_tree(&self) -> Option<(String, String)> {
        let (_, window) = self.recent.as_ref()?;
        let fresh = PARSER.with_borrow_mut(|parser| parser.parse(&window.text, None))?;
        Some((window.tree.root_node().to_sexp(), fresh.root_node().to_sexp()))
    }
}

fn raw(line: &Arc<Line>) -> RawLine<'_> {
    (&line.text, line.ending)
}

/// In two halves at once: the second need only know the last header of the first.
fn parse_all(section: Section, raw: &[RawLine]) -> Lines {
    let length = |(text, _): &RawLine| text.len() + 1;
    let total: usize = raw.iter().map(length).sum();
    if total < LEAST_SHARED_BYTES {
        return parse_windows(section, raw);
    }
    let starts = raw.iter().scan(0, |end, line| Some(std::mem::replace(end, *end + length(line))));
    let (first, second) = raw.split_at(starts.take_while(|&start| start < total / 2).count());
    let parse_second = || {
        let headers = first.iter().rev().filter(|(text, _)| text.trim_start_matches(is_space).starts_with("#!"));
        let header = headers.map(|(text, _)| parse_line(section, text).0).find(Line::is_header);
        parse_windows(header.map_or(section, |header| header.section), second)
    };
    let (mut lines, later) = bcsl_base::threads::join(true, || parse_windows(section, first), parse_second);
    lines.extend(later);
    lines
}

fn parse_windows(mut section: Section, raw: &[RawLine]) -> Lines {
    let mut lines = Vec::with_capacity(raw.len());
    let mut rest = raw;
    while !rest.is_empty() {
        let mut bytes = 0;
        let fitting = rest.iter().take(WINDOW_LINES).take_while(|(text, _)| {
            bytes += text.len();
            bytes <= MAX_LINE_BYTES
        });
        let (chunk, later) = rest.split_at(fitting.count().max(1));
        Window::parse(section, chunk, None).lower(chunk, 0..chunk.len(), &mut lines);
        section = lines.last().map_or(section, |line| line.section);
        rest = later;
    }
    lines
}

/// One line, read as if it stood in `section`, and its nodes.
pub fn parse_line(section: Section, text: &str) -> (Line, Vec<FlatNode>) {
    let first = split_lines(text).next().unwrap_or_default();
    let mut result = None;
    Window::parse(section, &[first], None).read(0..1, |_, section, nodes| {
        result = Some((lower::line(first, section, nodes), nodes.to_vec()));
    });
    result.expect("the window has one line")
}
