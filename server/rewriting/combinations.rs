//! Combinations with repetition, from several lists at once and within a supply.

use smallvec::SmallVec;

use super::budget::{Budget, Work};

/// Pick `count` of `items`, in any order; an item may be picked more than once.
#[derive(Clone, Copy)]
pub struct Selection<'a> {
    pub count: usize,
    pub items: &'a [u32],
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Pick {
    pub item: u32,
    pub copies: u32,
}

pub trait Supply {
    /// How many more of an item there are, after `picked`.
    fn left(&self, item: u32, picked: &[Pick]) -> u64;
}

pub struct Unlimited;

impl Supply for Unlimited {
    fn left(&self, _: u32, _: &[Pick]) -> u64 {
        u64::MAX
    }
}

/// The picked items one by one, in the order of the selections.
pub fn each(picks: &[Pick]) -> impl Iterator<Item = u32> {
    picks.iter().flat_map(|&Pick { item, copies }| std::iter::repeat_n(item, copies as usize))
}

/// Calls `visit` once for each way to make all the selections.
pub fn choose(
    selections: &[Selection],
    supply: &(impl Supply + ?Sized),
    budget: &Budget,
    visit: impl FnMut(&[Pick]) -> Work,
) -> Work {
    Chooser { supply, budget, visit, picked: SmallVec::new() }.select(Selection { count: 0, items: &[] }, selections)
}

struct Chooser<'a, S: ?Sized, F> {
    supply: &'a S,
    budget: &'a Budget,
    visit: F,
    picked: SmallVec<[Pick; 4]>,
}

impl<S: Supply + ?Sized, F: FnMut(&[Pick]) -> Work> Chooser<'_, S, F> {
    fn select(&mut self, Selection { count: needed, items }: Selection, later: &[Selection]) -> Work {
        if needed == 0 {
            return match later {
                [next, later @ ..] => self.select(*next, later),
                [] => (self.visit)(&self.picked),
            };
        }
        for (index, &item) in items.iter().enumerate() {
            let rest = &items[index + 1..];
            // What the later items cannot cover, this one must.
            let mut covered: u64 = 0;
            let mut looked_at = 0;
            while needed > 1 && covered < needed as u64 && looked_at < rest.len() {
                covered = covered.saturating_add(self.supply.left(rest[looked_at], &[]));
                looked_at += 1;
            }
            self.budget.spend(1 + looked_at + self.picked.len())?;
            let least = (needed as u64).saturating_sub(covered).max(1);
            for copies in (least..=self.supply.left(item, &self.picked).min(needed as u64)).rev() {
                self.picked.push(Pick { item, copies: copies as u32 });
                self.select(Selection { count: needed - copies as usize, items: rest }, later)?;
                self.picked.pop();
            }
            if needed > 1 && covered < needed as u64 {
                break;
            }
        }
        Ok(())
    }
}
