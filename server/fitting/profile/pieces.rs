//! The values of one parameter that the data allow: a piece for each valley, joined where they overlap.

use super::walk::{End, Side};

/// The lower and the upper limit. None where the data allow the parameter all the way to its bound.
pub type Piece = [Option<f64>; 2];

#[derive(Default)]
pub struct Profile {
    /// In ascending order, and apart from each other.
    pub pieces: Vec<Piece>,
    /// Whether the model could not be solved on the way, so that a limit is not known.
    pub is_broken: bool,
    /// Each value, and the rise of the cost there, in ascending order.
    pub points: Vec<[f64; 2]>,
}

fn ends([low, high]: Piece) -> [f64; 2] {
    [low.unwrap_or(f64::NEG_INFINITY), high.unwrap_or(f64::INFINITY)]
}

impl Profile {
    /// The outer ends of all pieces.
    pub fn limits(&self) -> Piece {
        [self.pieces.first().and_then(|[low, _]| *low), self.pieces.last().and_then(|[_, high]| *high)]
    }

    pub(super) fn piece_with(&self, value: f64) -> Option<Piece> {
        self.pieces.iter().copied().find(|&piece| ends(piece)[0] <= value && value <= ends(piece)[1])
    }

    /// The walks down and up from the floor of a valley, which is a value with its rise.
    pub(super) fn add(&mut self, floor: [f64; 2], sides: [&Side; 2]) {
        let mut points = vec![floor];
        let mut piece = [None; 2];
        for (limit, side) in piece.iter_mut().zip(sides) {
            points.extend(&side.points);
            match side.end {
                End::Limit(value) => *limit = Some(value),
                End::Open => {}
                End::Broken | End::Better(_) | End::Cancelled => self.is_broken = true,
            }
        }
        // The deeper valleys came first, and the points of two would make a zigzag.
        points.retain(|&[value, _]| self.piece_with(value).is_none());
        self.points.extend(points);
        self.points.sort_by(|[one, _], [other, _]| one.total_cmp(other));
        self.join(piece);
    }

    fn join(&mut self, piece: Piece) {
        let mut all = std::mem::take(&mut self.pieces);
        all.push(piece);
        all.sort_by(|&one, &other| ends(one)[0].total_cmp(&ends(other)[0]));
        for piece in all {
            match self.pieces.last_mut() {
                Some(last) if ends(piece)[1] <= ends(*last)[1] => {}
                Some(last) if ends(piece)[0] <= ends(*last)[1] => last[1] = piece[1],
                _ => self.pieces.push(piece),
            }
        }
    }
}
