//! Derivatives in many directions at once, carried forward beside the values.
//!
//! A *direction* is one way to change the parameters, such as "k alone, in proportion to itself". Each value has a row
//! with its derivative in every direction: its *tangent*.

use bcsl_base::vectors::{LANES, add_multiple};
use bcsl_equations::{Instruction, Program};

use super::tape::{Node, Tape};

#[derive(Clone, Debug, Default)]
pub struct Tangents {
    /// The directions, with unused ones up to a multiple of `LANES`.
    pub width: usize,
    pub values: Vec<f64>,
}

impl Tangents {
    pub fn new(rows: usize, directions: usize) -> Tangents {
        let width = directions.next_multiple_of(LANES);
        Tangents { width, values: vec![0.0; rows * width] }
    }

    #[inline]
    pub fn row(&self, row: usize) -> &[f64] {
        &self.values[row * self.width..][..self.width]
    }

    #[inline]
    pub fn row_mut(&mut self, row: usize) -> &mut [f64] {
        &mut self.values[row * self.width..][..self.width]
    }

    /// The chain rule, for one instruction that has been run.
    fn carry(&mut self, Instruction { operator, to, from }: Instruction, registers: &[f64]) {
        let slopes = (operator.row().slopes)(from.map(|from| registers[from as usize]), registers[to as usize]);
        let (earlier, rest) = self.values.split_at_mut(to as usize * self.width);
        let tangent = &mut rest[..self.width];
        tangent.fill(0.0);
        for (from, slope) in from.into_iter().zip(slopes) {
            add_change(tangent, slope, &earlier[from as usize * self.width..][..self.width]);
        }
    }

    /// Of a program that has been run. The rows of the constants, the clock and its totals are in place.
    pub fn carry_through(&mut self, program: &Program, registers: &[f64]) {
        for &instruction in &program.instructions {
            self.carry(instruction, registers);
        }
    }

    /// What `Tape::settle` is to values. `seeds` has a row for each slot, which adds to that of its definition.
    pub fn settle(&mut self, tape: &Tape, given: &[Option<f64>], seeds: &Tangents, registers: &[f64]) {
        for (to, node) in (0..).zip(&tape.nodes) {
            match *node {
                Node::Slot { slot, definition } => {
                    let (earlier, rest) = self.values.split_at_mut(to as usize * self.width);
                    let tangent = &mut rest[..self.width];
                    tangent.copy_from_slice(seeds.row(slot));
                    if given[slot].is_none() {
                        add_multiple(tangent, 1.0, &earlier[definition as usize * self.width..][..self.width]);
                    }
                }
                Node::Apply(operator, from) if tape.is_constant(to) => {
                    self.carry(Instruction { operator, to, from }, registers);
                }
                Node::Time | Node::Number(_) | Node::Total(_) | Node::Scheduled(_) | Node::Apply(..) => {}
            }
        }
    }
}

/// Adds `slope × tangent`. What does not change adds nothing, however steep the slope, and neither does a slope of 0.
pub fn add_change(sum: &mut [f64], slope: f64, tangent: &[f64]) {
    if slope == 0.0 {
        return;
    } else if slope.is_finite() {
        return add_multiple(sum, slope, tangent);
    }
    for (sum, change) in sum.iter_mut().zip(tangent).filter(|(_, change)| **change != 0.0) {
        *sum += slope * change;
    }
}
