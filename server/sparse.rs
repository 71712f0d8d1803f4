//! LU factors of a sparse matrix, in one array of rows.
//!
//! There is no pivoting, so the pattern is worked out once. The matrices are I − hJ, and should one be too poor for
//! that, the solver shortens h, which brings it nearer to I. Where the whole factors would fill in too far, as for a
//! protein with ten free sites, only the entries of the matrix itself are kept: ILU(0).

use std::collections::BTreeSet;
use std::ops::Range;

use itertools::Itertools;

/// Whole factors may take this many operations for each entry of the matrix, and this many in any case.
const WORK_PER_ENTRY: usize = 30;
const BASE_WORK: usize = 100_000;

#[derive(Default)]
pub struct Factors {
    pub is_whole: bool,
    /// The unknowns in the order of elimination. All else is numbered by that.
    order: Vec<u32>,
    starts: Vec<usize>,
    diagonals: Vec<usize>,
    columns: Vec<u32>,
    /// With the diagonal inverted.
    values: Vec<f64>,
    /// Where each of the matrix's entries goes.
    places: Vec<usize>,
}

/// Eliminates the unknown with the fewest neighbours first. Gives each with the neighbours that it has then.
fn eliminate(size: usize, entries: &[(u32, u32)]) -> Option<Vec<(u32, BTreeSet<u32>)>> {
    let mut neighbours = vec![BTreeSet::new(); size];
    for &(row, column) in entries.iter().filter(|(row, column)| row != column) {
        neighbours[row as usize].insert(column);
        neighbours[column as usize].insert(row);
    }
    let mut waiting: BTreeSet<(usize, u32)> = neighbours.iter().map(BTreeSet::len).zip(0..).collect();
    let (mut work, mut done) = (BASE_WORK + WORK_PER_ENTRY * entries.len(), Vec::new());
    while let Some((degree, next)) = waiting.pop_first() {
        // Degrees hardly fall until the end, so the outcome shows early.
        (degree * degree * waiting.len() / 3 <= work).then_some(())?;
        work = work.checked_sub(degree * degree)?;
        let own = std::mem::take(&mut neighbours[next as usize]);
        for &other in &own {
            let theirs = &mut neighbours[other as usize];
            waiting.remove(&(theirs.len(), other));
            theirs.extend(own.iter().filter(|&&third| third != other));
            theirs.remove(&next);
            waiting.insert((theirs.len(), other));
        }
        done.push((next, own));
    }
    Some(done)
}

impl Factors {
    /// Each entry is a row and a column; the diagonal is among them.
    pub fn new(size: usize, entries: &[(u32, u32)]) -> Factors {
        let whole = eliminate(size, entries);
        let order = whole
            .as_ref()
            .map_or_else(|| (0..size as u32).collect(), |steps| steps.iter().map(|step| step.0).collect_vec());
        let mut rank = vec![0; size];
        (0..).zip(&order).for_each(|(place, &unknown)| rank[unknown as usize] = place);
        let filled = whole
            .iter()
            .flatten()
            .flat_map(|(one, others)| others.iter().flat_map(|&other| [(*one, other), (other, *one)]));
        let mut rows = vec![Vec::new(); size];
        entries
            .iter()
            .copied()
            .chain(filled)
            .for_each(|(row, column)| rows[rank[row as usize] as usize].push(rank[column as usize]));
        let mut factors = Factors { is_whole: whole.is_some(), order, starts: vec![0], ..Factors::default() };
        for (index, row) in (0..).zip(&mut rows) {
            row.sort_unstable();
            row.dedup();
            factors.diagonals.push(factors.columns.len() + row.partition_point(|&column| column < index));
            factors.columns.extend(&*row);
            factors.starts.push(factors.columns.len());
        }
        let place = |&(row, column): &(u32, u32)| {
            let row = rank[row as usize] as usize;
            factors.starts[row] + rows[row].partition_point(|&other| other < rank[column as usize])
        };
        Factors { places: entries.iter().map(place).collect(), values: vec![0.0; factors.columns.len()], ..factors }
    }

    /// The values are in the order of the entries.
    pub fn factorise(&mut self, matrix: &[f64]) {
        self.values.fill(0.0);
        self.places.iter().zip(matrix).for_each(|(&place, &value)| self.values[place] = value);
        // What falls outside the pattern lands here too, and is overwritten before it is read.
        let mut dense = vec![0.0; self.order.len()];
        for (row, &diagonal) in self.diagonals.iter().enumerate() {
            let own = self.starts[row]..self.starts[row + 1];
            own.clone().for_each(|at| dense[self.columns[at] as usize] = self.values[at]);
            for &above in &self.columns[own.start..diagonal] {
                let (above, pivot) = (above as usize, self.diagonals[above as usize]);
                dense[above] *= self.values[pivot];
                let (multiple, rest) = (dense[above], pivot + 1..self.starts[above + 1]);
                for (&column, value) in self.columns[rest.clone()].iter().zip(&self.values[rest]) {
                    dense[column as usize] -= multiple * value;
                }
            }
            own.for_each(|at| self.values[at] = dense[self.columns[at] as usize]);
            self.values[diagonal] = self.values[diagonal].recip();
        }
    }

    /// Overwrites `scratch`, which is as long as `x`.
    pub fn solve(&self, x: &mut [f64], scratch: &mut [f64]) {
        let dot = |range: Range<usize>, x: &[f64]| {
            self.columns[range.clone()]
                .iter()
                .zip(&self.values[range])
                .map(|(&column, value)| value * x[column as usize])
                .sum::<f64>()
        };
        for (row, &diagonal) in self.diagonals.iter().enumerate() {
            scratch[row] = x[self.order[row] as usize] - dot(self.starts[row]..diagonal, scratch);
        }
        for (row, &diagonal) in self.diagonals.iter().enumerate().rev() {
            scratch[row] = (scratch[row] - dot(diagonal + 1..self.starts[row + 1], scratch)) * self.values[diagonal];
            x[self.order[row] as usize] = scratch[row];
        }
    }
}
