//! Picks a rule by its rate. Rules are summed in groups of eight, and those sums likewise, so that a pick looks at few
//! of many. A sum is always worked out anew from its terms, so no rounding error builds up.

pub const GROUP: usize = 8;

pub struct Selector {
    /// By rule, and then zeros up to a whole group.
    pub rates: Vec<f64>,
    /// The sums of the groups, then the sums of eight of those, and so on up to a level of eight at most.
    levels: Vec<Vec<f64>>,
    top: [f64; GROUP],
}

#[inline]
fn sum(terms: &[f64], group: usize) -> f64 {
    let [a, b, c, d, e, f, g, h] = terms.as_chunks::<GROUP>().0[group];
    ((a + e) + (c + g)) + ((b + f) + (d + h))
}

/// The first at which the running sum passes `rest`, and what is left of that. Rounding cannot pick a zero.
#[inline]
fn find(terms: &[f64], group: usize, mut rest: f64) -> (usize, f64) {
    let terms = &terms.as_chunks::<GROUP>().0[group];
    for (index, &term) in terms.iter().enumerate() {
        if rest < term {
            return (group * GROUP + index, rest);
        }
        rest -= term;
    }
    (group * GROUP + terms.iter().rposition(|&term| term > 0.0).unwrap_or(0), 0.0)
}

impl Selector {
    pub fn new(rules: usize) -> Selector {
        let mut levels = Vec::new();
        let mut groups = rules.div_ceil(GROUP);
        while groups > GROUP {
            levels.push(vec![0.0; groups.next_multiple_of(GROUP)]);
            groups = groups.div_ceil(GROUP);
        }
        Selector { rates: vec![0.0; rules.max(1).next_multiple_of(GROUP)], levels, top: [0.0; GROUP] }
    }

    #[inline]
    pub fn sum_group(&mut self, mut group: usize) {
        let mut group_sum = sum(&self.rates, group);
        for level in &mut self.levels {
            level[group] = group_sum;
            group /= GROUP;
            group_sum = sum(level, group);
        }
        self.top[group] = group_sum;
    }

    pub fn sum_all(&mut self) {
        let mut below = &self.rates[..];
        for level in self.levels.iter_mut().map(Vec::as_mut_slice).chain([&mut self.top[..]]) {
            for (group, group_sum) in level[..below.len() / GROUP].iter_mut().enumerate() {
                *group_sum = sum(below, group);
            }
            below = level;
        }
    }

    #[inline]
    pub fn total(&self) -> f64 {
        // The next firing waits for this, so a small model adds no more than it has.
        if self.rates.len() <= 2 * GROUP { self.top[0] + self.top[1] } else { sum(&self.top, 0) }
    }

    /// `share` is below the total.
    #[inline]
    pub fn pick(&self, share: f64) -> usize {
        let (mut group, mut rest) = find(&self.top, 0, share);
        for level in self.levels.iter().rev() {
            (group, rest) = find(level, group, rest);
        }
        find(&self.rates, group, rest).0
    }
}
