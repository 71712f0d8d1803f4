//! The protocol's positions, in the negotiated unit, to byte offsets and back.

use std::cell::Cell;

use bcsl_ide::{Location, Point};
use bcsl_model::Model;
use tower_lsp_server::ls_types::{Position, Range};

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Unit {
    Utf8,
    #[default]
    Utf16,
}

impl Unit {
    fn width(self, c: char) -> usize {
        if self == Unit::Utf8 { c.len_utf8() } else { c.len_utf16() }
    }

    /// Of a byte in a text that is no model.
    pub fn position_in(self, text: &str, offset: usize) -> Position {
        let before = &text[..offset];
        let on_line = before.rsplit('\n').next().unwrap_or_default();
        let column: usize = on_line.chars().map(|c| self.width(c)).sum();
        Position::new(before.matches('\n').count() as u32, column as u32)
    }
}

pub struct Positions<'m> {
    model: &'m Model,
    unit: Unit,
    /// The last point converted, and its column: the thousands of tokens of one long line come in order.
    last: Cell<(Point, usize)>,
}

impl<'m> Positions<'m> {
    pub fn new(model: &'m Model, unit: Unit) -> Positions<'m> {
        Positions { model, unit, last: Cell::new((Point { line: 0, offset: 0 }, 0)) }
    }

    /// Past an end is that end; inside a character is its start.
    pub fn point(&self, position: Position) -> Point {
        let line = (position.line as usize).min(self.model.lines.len() - 1);
        let text = &self.model.lines[line].text;
        let wanted = if line < position.line as usize { usize::MAX } else { position.character as usize };
        let mut column = 0;
        let beyond = text.char_indices().find(|&(_, c)| {
            column += self.unit.width(c);
            column > wanted
        });
        Point { line, offset: beyond.map_or(text.len(), |(offset, _)| offset) }
    }

    pub fn position(&self, point: Point) -> Position {
        let (last, last_column) = self.last.get();
        let goes_on = last.line == point.line && last <= point;
        let (from, column) = if goes_on { (last.offset, last_column) } else { (0, 0) };
        let passed = &self.model.lines[point.line].text[from..point.offset];
        let column = column
            + if self.unit == Unit::Utf8 || passed.is_ascii() { passed.len() } else { passed.encode_utf16().count() };
        self.last.set((point, column));
        Position::new(point.line as u32, column as u32)
    }

    pub fn between(&self, (start, end): (Point, Point)) -> Range {
        Range::new(self.position(start), self.position(end))
    }

    pub fn range(&self, location: Location) -> Range {
        self.between((location.start(), location.end()))
    }
}
