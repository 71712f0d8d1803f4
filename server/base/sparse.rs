//! LU factors of a sparse matrix, in one array of rows.
//!
//! There is no pivoting, so the pattern is worked out once. The matrices are I − hJ, and should one be too poor for
//! that, the solver shortens h, which brings it nearer to I. Where the whole factors would fill in too far, as for a
//! protein with ten free sites, only the entries of the matrix itself are kept: ILU(0).

use std::cmp::Reverse;
use std::collections::{BTreeSet, BinaryHeap};
use std::ops::{Mul, Range, Sub};

use itertools::Itertools;
use rustc_hash::FxHashSet;
use twofloat::TwoFloat;

use crate::vectors::LANES;

/// A row so many times as long as the mean is that of a hub.
const HUB: usize = 8;

/// A number of 16 digits, or of 32.
pub trait Real: Copy + From<f64> + Into<f64> + Sub<Output = Self> + Mul<Output = Self> {
    fn inverse(self) -> Self;
}

impl Real for f64 {
    fn inverse(self) -> f64 {
        1.0 / self
    }
}

impl Real for TwoFloat {
    /// One step of Newton's method doubles the digits of the plain inverse.
    fn inverse(self) -> TwoFloat {
        let rough = TwoFloat::from(1.0 / self.hi());
        rough + rough * (TwoFloat::from(1.0) - self * rough)
    }
}

/// Where the factors have entries.
#[derive(Default)]
pub struct Pattern {
    pub is_whole: bool,
    /// The unknowns in the order of elimination. All else is numbered by that.
    order: Vec<u32>,
    rank: Vec<u32>,
    starts: Vec<usize>,
    diagonals: Vec<usize>,
    columns: Vec<u32>,
    /// What a solution does, in order: first with the lower factor, and then with the upper.
    forward: Vec<Elimination>,
    backward: Vec<Elimination>,
}

/// Takes a multiple of one unknown from another, by their own numbers.
#[derive(Clone, Copy)]
struct Elimination {
    to: u32,
    from: u32,
    /// Of the multiple, among the factors.
    place: u32,
}

/// The unknowns in an order that fills in little: always the one with the fewest neighbours next. None if eliminating
/// them takes more operations than `work`.
fn order_to_eliminate(size: usize, entries: &[(u32, u32)], mut work: usize) -> Option<Vec<u32>> {
    let mut neighbours = vec![FxHashSet::default(); size];
    for &(row, column) in entries.iter().filter(|(row, column)| row != column) {
        neighbours[row as usize].insert(column);
        neighbours[column as usize].insert(row);
    }
    let mut waiting: BTreeSet<(usize, u32)> = neighbours.iter().map(FxHashSet::len).zip(0..).collect();
    let mut order = Vec::new();
    while let Some((degree, next)) = waiting.pop_first() {
        // Degrees hardly fall until the end, so the outcome shows early.
        if degree * degree * waiting.len() / 3 > work {
            return None;
        }
        order.push(next);
        // Once each is a neighbour of all others, any order is as good.
        if degree == waiting.len() {
            order.extend(waiting.iter().map(|(_, unknown)| unknown));
            break;
        }
        work = work.checked_sub(degree * degree)?;
        let adjacent = std::mem::take(&mut neighbours[next as usize]).into_iter().collect_vec();
        for &other in &adjacent {
            let theirs = &mut neighbours[other as usize];
            waiting.remove(&(theirs.len(), other));
            theirs.extend(adjacent.iter().filter(|&&third| third != other));
            theirs.remove(&next);
            waiting.insert((theirs.len(), other));
        }
    }
    Some(order)
}

/// The unknowns as they come, but those with very many neighbours last, such as a ligand that any form of a receptor
/// binds. A long row that came early would be gone through again for each of its neighbours.
fn with_hubs_last(size: usize, entries: &[(u32, u32)]) -> Vec<u32> {
    let mut lengths = vec![0; size];
    for &(row, _) in entries {
        lengths[row as usize] += 1;
    }
    (0..size as u32).sorted_by_key(|&row| lengths[row as usize] * size > HUB * entries.len()).collect()
}

impl Pattern {
    /// Each entry is a row and a column. The diagonal is added. The factors are whole if they take at most `work`.
    pub fn new(size: usize, entries: &[(u32, u32)], work: usize) -> Pattern {
        let order = order_to_eliminate(size, entries, work);
        let is_whole = order.is_some();
        let order = order.unwrap_or_else(|| with_hubs_last(size, entries));
        let mut rank = vec![0; size];
        for (place, &unknown) in (0..).zip(&order) {
            rank[unknown as usize] = place;
        }
        let mut rows: Vec<Vec<u32>> = (0..size as u32).map(|diagonal| vec![diagonal]).collect();
        for &(row, column) in entries {
            rows[rank[row as usize] as usize].push(rank[column as usize]);
        }
        let mut pattern = Pattern { is_whole, order, rank, starts: vec![0], ..Pattern::default() };
        let mut last_row_of = vec![u32::MAX; size];
        for (index, row) in (0..).zip(rows) {
            let row = if pattern.is_whole {
                pattern.filled(index, row, &mut last_row_of)
            } else {
                row.into_iter().sorted().dedup().collect()
            };
            pattern.diagonals.push(pattern.columns.len() + row.partition_point(|&column| column < index));
            pattern.columns.extend(row);
            pattern.starts.push(pattern.columns.len());
        }
        pattern.list_eliminations();
        pattern
    }

    /// Column by column, so that one seldom has to wait for the one before.
    fn list_eliminations(&mut self) {
        for row in 0..self.size() {
            for place in (self.starts[row]..self.starts[row + 1]).filter(|&place| place != self.diagonals[row]) {
                let list = if place < self.diagonals[row] { &mut self.forward } else { &mut self.backward };
                let from = self.order[self.columns[place] as usize];
                list.push(Elimination { to: self.order[row], from, place: place as u32 });
            }
        }
        self.forward.sort_by_key(|step| self.rank[step.from as usize]);
        self.backward.sort_by_key(|step| Reverse(self.rank[step.from as usize]));
    }

    /// Divides each row of the upper factor by its pivot, as `solve_scaled` needs it.
    pub fn scale(&self, factors: &mut [f64]) {
        for (row, &diagonal) in self.diagonals.iter().enumerate() {
            let inverse = factors[diagonal];
            for value in &mut factors[self.upper(row)] {
                *value *= inverse;
            }
        }
    }

    /// Like `solve`, in three plain loops. In a small matrix, starting one for each row would take most of the time.
    #[inline]
    pub fn solve_scaled(&self, factors: &[f64], x: &mut [f64]) {
        let eliminate = |steps: &[Elimination], x: &mut [f64]| {
            for &Elimination { to, from, place } in steps {
                x[to as usize] -= factors[place as usize] * x[from as usize];
            }
        };
        eliminate(&self.forward, x);
        for (&unknown, &diagonal) in self.order.iter().zip(&self.diagonals) {
            x[unknown as usize] *= factors[diagonal];
        }
        eliminate(&self.backward, x);
    }

    /// A row's columns, with those that taking away the rows above it adds.
    fn filled(&self, index: u32, row: Vec<u32>, last_row_of: &mut [u32]) -> Vec<u32> {
        let mut waiting = BinaryHeap::new();
        let mut filled = Vec::new();
        let mut found = &row[..];
        loop {
            for &column in found {
                if std::mem::replace(&mut last_row_of[column as usize], index) != index {
                    waiting.push(Reverse(column));
                }
            }
            let Some(Reverse(column)) = waiting.pop() else { return filled };
            filled.push(column);
            found = if column < index { &self.columns[self.upper(column as usize)] } else { &[] };
        }
    }

    /// The places of a row's entries to the right of the diagonal.
    fn upper(&self, row: usize) -> Range<usize> {
        self.diagonals[row] + 1..self.starts[row + 1]
    }

    pub fn entries(&self) -> usize {
        self.columns.len()
    }

    pub fn size(&self) -> usize {
        self.order.len()
    }

    /// Where an entry's value goes.
    pub fn place(&self, row: u32, column: u32) -> u32 {
        let row = self.rank[row as usize] as usize;
        let column = self.rank[column as usize];
        let columns = &self.columns[self.starts[row]..self.starts[row + 1]];
        (self.starts[row] + columns.partition_point(|&other| other < column)) as u32
    }

    pub fn identity<T: Real>(&self, values: &mut Vec<T>) {
        values.clear();
        values.resize(self.columns.len(), T::from(0.0));
        for &diagonal in &self.diagonals {
            values[diagonal] = T::from(1.0);
        }
    }

    /// Turns a matrix into its factors, with the diagonal inverted. Gives the least share that is left of any
    /// diagonal entry: at 1e-10, ten digits have cancelled. `dense` is scratch space for a row.
    pub fn factorise<T: Real>(&self, values: &mut [T], dense: &mut [T]) -> f64 {
        let mut least_left = 1f64;
        for (row, &diagonal) in self.diagonals.iter().enumerate() {
            let places = self.starts[row]..self.starts[row + 1];
            let before: f64 = values[diagonal].into();
            // What falls outside the pattern lands in `dense` too, and is overwritten before it is read.
            for at in places.clone() {
                dense[self.columns[at] as usize] = values[at];
            }
            for &above in &self.columns[places.start..diagonal] {
                let above = above as usize;
                let pivot = self.diagonals[above];
                dense[above] = dense[above] * values[pivot];
                let multiple = dense[above];
                let rest = pivot + 1..self.starts[above + 1];
                for (&column, &value) in self.columns[rest.clone()].iter().zip(&values[rest]) {
                    dense[column as usize] = dense[column as usize] - multiple * value;
                }
            }
            for at in places {
                values[at] = dense[self.columns[at] as usize];
            }
            least_left = least_left.min((values[diagonal].into() / before).abs());
            values[diagonal] = values[diagonal].inverse();
        }
        least_left
    }

    /// Of a matrix that has not been factorised: how far its diagonal is from 1, at most.
    pub fn distance_from_identity(&self, matrix: &[f64]) -> f64 {
        self.diagonals.iter().fold(0.0, |most, &diagonal| (matrix[diagonal] - 1.0).abs().max(most))
    }

    /// Whether the determinant is below zero.
    pub fn is_negative<T: Real>(&self, factors: &[T]) -> bool {
        self.diagonals.iter().filter(|&&diagonal| factors[diagonal].into() < 0.0).count() % 2 == 1
    }

    /// Overwrites `scratch`, which is as long as `x`.
    pub fn solve<T: Real>(&self, factors: &[T], x: &mut [f64], scratch: &mut [T]) {
        for (known, &unknown) in scratch.iter_mut().zip(&self.order) {
            *known = x[unknown as usize].into();
        }
        self.solve_in_order(factors, scratch);
        for (&known, &unknown) in scratch.iter().zip(&self.order) {
            x[unknown as usize] = known.into();
        }
    }

    /// The same for a right side of long numbers, to which zeros are added for any further unknowns.
    pub fn solve_long(&self, factors: &[TwoFloat], right: &[TwoFloat], scratch: &mut [TwoFloat]) -> Vec<f64> {
        for (known, &unknown) in scratch.iter_mut().zip(&self.order) {
            *known = right.get(unknown as usize).copied().unwrap_or_default();
        }
        self.solve_in_order(factors, scratch);
        self.rank[..right.len()].iter().map(|&rank| scratch[rank as usize].into()).collect()
    }

    /// `x` is in the order of elimination.
    fn solve_in_order<T: Real>(&self, factors: &[T], x: &mut [T]) {
        let less = |start: T, range: Range<usize>, known: &[T]| {
            let terms = self.columns[range.clone()].iter().zip(&factors[range]);
            terms.fold(start, |rest, (&column, &value)| rest - value * known[column as usize])
        };
        for (row, &diagonal) in self.diagonals.iter().enumerate() {
            x[row] = less(x[row], self.starts[row]..diagonal, x);
        }
        for (row, &diagonal) in self.diagonals.iter().enumerate().rev() {
            x[row] = less(x[row], self.upper(row), x) * factors[diagonal];
        }
    }

    /// Like `solve_scaled`, for many right sides. `x` has a row of `width` of them for each unknown.
    #[inline(always)]
    pub fn solve_many(&self, factors: &[f64], x: &mut [f64], width: usize) {
        let mut first = 0;
        while first < width {
            // As many at a time as the processor's registers hold.
            first += match (width - first) / LANES {
                8.. => self.solve_block::<{ 8 * LANES }>(factors, &mut x[first..], width),
                4.. => self.solve_block::<{ 4 * LANES }>(factors, &mut x[first..], width),
                3 => self.solve_block::<{ 3 * LANES }>(factors, &mut x[first..], width),
                2 => self.solve_block::<{ 2 * LANES }>(factors, &mut x[first..], width),
                _ => self.solve_block::<LANES>(factors, &mut x[first..], width),
            };
        }
    }

    /// For the first `SIDES` of each row, and gives that number.
    #[inline(always)]
    fn solve_block<const SIDES: usize>(&self, factors: &[f64], x: &mut [f64], width: usize) -> usize {
        for row in 0..self.size() {
            self.substitute::<SIDES>(row, 1.0, self.starts[row]..self.diagonals[row], factors, x, width);
        }
        for row in (0..self.size()).rev() {
            self.substitute::<SIDES>(row, factors[self.diagonals[row]], self.upper(row), factors, x, width);
        }
        SIDES
    }

    /// Scales a row of `x`, and takes from it the multiples of other rows that these places of the factors give.
    #[inline(always)]
    fn substitute<const SIDES: usize>(
        &self,
        row: usize,
        scale: f64,
        places: Range<usize>,
        factors: &[f64],
        x: &mut [f64],
        width: usize,
    ) {
        let start = |row: usize| self.order[row] as usize * width;
        let mut rest = [0.0; SIDES];
        for (rest, side) in rest.iter_mut().zip(&x[start(row)..][..SIDES]) {
            *rest = scale * side;
        }
        for (&column, factor) in self.columns[places.clone()].iter().zip(&factors[places]) {
            for (rest, known) in rest.iter_mut().zip(&x[start(column as usize)..][..SIDES]) {
                *rest -= factor * known;
            }
        }
        x[start(row)..][..SIDES].copy_from_slice(&rest);
    }

    /// Like `factorise`, for a matrix whose entries off the diagonal are not above 0, and whose rows have these sums,
    /// all above 0. Each pivot is then worked out from its row's sum, by adding, so that no digits cancel however far
    /// apart the entries lie (Grassmann, Taksar and Heyman, 1985). The diagonal that is given plays no part.
    pub fn factorise_by_sums(&self, values: &mut [f64], sums: &[f64]) {
        let mut dense = vec![0.0; self.size()];
        let mut sums = self.order.iter().map(|&row| sums[row as usize]).collect_vec();
        for (row, &diagonal) in self.diagonals.iter().enumerate() {
            let places = self.starts[row]..self.starts[row + 1];
            for at in places.clone() {
                dense[self.columns[at] as usize] = values[at];
            }
            for above in self.columns[places.start..diagonal].iter().map(|&above| above as usize) {
                let multiple = dense[above] * values[self.diagonals[above]];
                dense[above] = multiple;
                sums[row] -= multiple * sums[above];
                for (&column, value) in self.columns[self.upper(above)].iter().zip(&values[self.upper(above)]) {
                    dense[column as usize] -= multiple * value;
                }
            }
            for at in places {
                values[at] = dense[self.columns[at] as usize];
            }
            values[diagonal] = 1.0 / (sums[row] - values[self.upper(row)].iter().sum::<f64>());
        }
    }

    /// Like `solve`, with `x` as a row that stands to the left of the matrix.
    pub fn solve_from_left(&self, factors: &[f64], x: &mut [f64], scratch: &mut [f64]) {
        for (value, &unknown) in scratch.iter_mut().zip(&self.order) {
            *value = x[unknown as usize];
        }
        let pass_on = |range: Range<usize>, known: f64, scratch: &mut [f64]| {
            for (&column, value) in self.columns[range.clone()].iter().zip(&factors[range]) {
                scratch[column as usize] -= known * value;
            }
        };
        for (row, &diagonal) in self.diagonals.iter().enumerate() {
            scratch[row] *= factors[diagonal];
            pass_on(self.upper(row), scratch[row], scratch);
        }
        for (row, &diagonal) in self.diagonals.iter().enumerate().rev() {
            pass_on(self.starts[row]..diagonal, scratch[row], scratch);
            x[self.order[row] as usize] = scratch[row];
        }
    }

    /// Of a matrix that has not been factorised.
    pub fn multiply(&self, matrix: &[f64], x: &[f64], product: &mut [f64]) {
        for (row, &unknown) in self.order.iter().enumerate() {
            let places = self.starts[row]..self.starts[row + 1];
            let terms = self.columns[places.clone()].iter().zip(&matrix[places]);
            product[unknown as usize] =
                terms.map(|(&column, value)| value * x[self.order[column as usize] as usize]).sum();
        }
    }
}
