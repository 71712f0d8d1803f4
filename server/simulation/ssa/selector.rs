//! Picks a rule by its rate. Rules are summed in groups, so that a pick looks at few of many. A sum is always worked
//! out anew from its terms, so no rounding error builds up.

const LEAST_GROUP: usize = 8;

pub struct Selector {
    /// By rule, and then zeros up to a whole group.
    pub rates: Vec<f64>,
    sums: Vec<f64>,
    size: usize,
}

pub fn group_size(rules: usize) -> usize {
    rules.isqrt().next_multiple_of(LEAST_GROUP).max(LEAST_GROUP)
}

/// The first at which the running sum passes `rest`, and what is left of that. Rounding cannot pick a zero.
#[inline]
fn find(terms: &[f64], mut rest: f64) -> (usize, f64) {
    for (index, &term) in terms.iter().enumerate() {
        if rest < term {
            return (index, rest);
        }
        rest -= term;
    }
    (terms.iter().rposition(|&term| term > 0.0).unwrap_or(0), 0.0)
}

impl Selector {
    pub fn new(rules: usize) -> Selector {
        let size = group_size(rules);
        Selector { rates: vec![0.0; rules.next_multiple_of(size)], sums: vec![0.0; rules.div_ceil(size)], size }
    }

    #[inline]
    pub fn sum_group(&mut self, group: usize) {
        let eights = self.rates[group * self.size..][..self.size].as_chunks::<LEAST_GROUP>().0.iter();
        self.sums[group] = eights.map(|[a, b, c, d, e, f, g, h]| ((a + e) + (c + g)) + ((b + f) + (d + h))).sum();
    }

    pub fn sum_all(&mut self) {
        (0..self.sums.len()).for_each(|group| self.sum_group(group));
    }

    #[inline]
    pub fn total(&self) -> f64 {
        self.sums.iter().sum()
    }

    /// `share` is below the total.
    #[inline]
    pub fn pick(&self, share: f64) -> usize {
        let (group, rest) = find(&self.sums, share);
        group * self.size + find(&self.rates[group * self.size..][..self.size], rest).0
    }
}
