//! A document's text as the client has it.

use std::ops::Range;

use bcsl_syntax::{Reader, split_lines};
use ropey::Rope;
use tower_lsp_server::ls_types::{Position, TextDocumentContentChangeEvent};

use super::positions::Unit;

/// Lines of the old text, and those of the new that took their place.
pub struct Splice {
    old: Range<usize>,
    new: Range<usize>,
}

impl Splice {
    /// Whether it changed nothing but the words of one comment, which silences nothing.
    pub fn is_within_comment(&self, before: &Rope, after: &Rope) -> bool {
        if self.old.len() != 1 || self.new != self.old {
            return false;
        }
        let [old, new] = [before, after].map(|rope| rope.line(self.old.start).to_string());
        let code = |line: &str| {
            line.split_once("//").filter(|(_, words)| !words.contains("bcsl")).map(|(code, _)| code.to_string())
        };
        code(&old).is_some() && code(&old) == code(&new)
    }

    /// Brings the reader up to `rope`, the text after the splice.
    pub fn carry_out(self, rope: &Rope, reader: &mut Reader) {
        let text = rope.slice(rope.line_to_char(self.new.start)..rope.line_to_char(self.new.end)).to_string();
        reader.replace(self.old, &split_lines(&text).take(self.new.len()).collect::<Vec<_>>());
    }
}

fn char_index(rope: &Rope, position: Position, unit: Unit) -> usize {
    let Some(line) = rope.get_line(position.line as usize) else { return rope.len_chars() };
    let ending = line.chars_at(line.len_chars()).reversed().take_while(|c| matches!(c, '\n' | '\r')).count();
    let column = position.character as usize;
    let within = match unit {
        Unit::Utf8 => line.byte_to_char(column.min(line.len_bytes())),
        Unit::Utf16 => line.utf16_cu_to_char(column.min(line.len_utf16_cu())),
    };
    rope.line_to_char(position.line as usize) + within.min(line.len_chars() - ending)
}

pub fn apply(rope: &mut Rope, change: &TextDocumentContentChangeEvent, unit: Unit) -> Splice {
    let old_lines = rope.len_lines();
    let ends = change
        .range
        .map_or([0, rope.len_chars()], |range| [range.start, range.end].map(|end| char_index(rope, end, unit)));
    let start = ends[0].min(ends[1]);
    let end = ends[0].max(ends[1]);
    // A line feed that comes to stand after a carriage return joins the end of the line before.
    let first = rope.char_to_line(if start > 0 && rope.char(start - 1) == '\r' { start - 1 } else { start });
    let after = rope.char_to_line(end) + 1;
    rope.remove(start..end);
    rope.insert(start, &change.text);
    Splice { old: first..after, new: first..after + rope.len_lines() - old_lines }
}
