//! Sums of products of powers. An exponent may be any number, so `k*x/y**0.5` is one term.

use smallvec::{SmallVec, smallvec};

use super::{are_close, coarse};

pub type AtomId = u32;
/// Of a number's 52 bits, these are left to rounding where it is a key.
const NOISY_BITS: u32 = 13;
/// Terms that cancel to within this share leave nothing.
pub const CANCELLATION: f64 = 4e-12;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Power {
    pub atom: AtomId,
    exponent_bits: u64,
}

impl Power {
    pub fn new(atom: AtomId, exponent: f64) -> Power {
        Power { atom, exponent_bits: coarse(exponent, NOISY_BITS) }
    }

    pub fn exponent(self) -> f64 {
        f64::from_bits(self.exponent_bits)
    }
}

/// Sorted by atom.
pub type Monomial = SmallVec<[Power; 3]>;

#[derive(Clone, Debug, PartialEq)]
pub struct Term {
    pub monomial: Monomial,
    pub coefficient: f64,
}

/// Its terms are sorted, and none is 0.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Polynomial {
    pub terms: Vec<Term>,
    /// Whether a coefficient has left the range of numbers, so that it proves nothing.
    pub is_spoilt: bool,
}

/// Equal for polynomials that differ by rounding alone, but for rare cases.
pub type Key = Vec<(Monomial, u64)>;

fn product(one: &Monomial, other: &Monomial) -> Monomial {
    let mut powers: Monomial = one.iter().chain(other).copied().collect();
    powers.sort_unstable();
    powers.dedup_by(|next, kept| {
        let is_same = next.atom == kept.atom;
        if is_same {
            *kept = Power::new(kept.atom, kept.exponent() + next.exponent());
        }
        is_same
    });
    powers.retain(|power| power.exponent() != 0.0);
    powers
}

impl Polynomial {
    pub fn constant(value: f64) -> Polynomial {
        Polynomial::of_term(Monomial::new(), value)
    }

    pub fn power(atom: AtomId, exponent: f64) -> Polynomial {
        let monomial = if exponent == 0.0 { Monomial::new() } else { smallvec![Power::new(atom, exponent)] };
        Polynomial::of_term(monomial, 1.0)
    }

    pub fn of_term(monomial: Monomial, coefficient: f64) -> Polynomial {
        let terms = if coefficient == 0.0 { Vec::new() } else { vec![Term { monomial, coefficient }] };
        Polynomial { terms, is_spoilt: false }
    }

    fn collected(mut terms: Vec<Term>, is_spoilt: bool) -> Polynomial {
        terms.sort_by(|one, other| one.monomial.cmp(&other.monomial));
        let mut collected = Vec::with_capacity(terms.len());
        for like in terms.chunk_by(|one, next| one.monomial == next.monomial) {
            let coefficient: f64 = like.iter().map(|term| term.coefficient).sum();
            let largest = like.iter().map(|term| term.coefficient.abs()).fold(0.0, f64::max);
            if !coefficient.is_finite() || coefficient.abs() > CANCELLATION * largest {
                collected.push(Term { monomial: like[0].monomial.clone(), coefficient });
            }
        }
        Polynomial { terms: collected, is_spoilt }
    }

    pub fn sum<'p>(parts: impl IntoIterator<Item = &'p Polynomial>) -> Polynomial {
        let mut terms = Vec::new();
        let mut is_spoilt = false;
        for part in parts {
            terms.extend_from_slice(&part.terms);
            is_spoilt |= part.is_spoilt;
        }
        Polynomial::collected(terms, is_spoilt)
    }

    pub fn minus(&self, other: &Polynomial) -> Polynomial {
        Polynomial::sum([self, &other.scaled(-1.0)])
    }

    pub fn scaled(&self, factor: f64) -> Polynomial {
        self.times(&Polynomial::constant(factor))
    }

    pub fn times(&self, other: &Polynomial) -> Polynomial {
        let mut terms = Vec::with_capacity(self.terms.len() * other.terms.len());
        let mut is_spoilt = self.is_spoilt || other.is_spoilt;
        for one in &self.terms {
            for other in &other.terms {
                let coefficient = one.coefficient * other.coefficient;
                is_spoilt |= one.coefficient.is_finite() && other.coefficient.is_finite() && !coefficient.is_normal();
                terms.push(Term { monomial: product(&one.monomial, &other.monomial), coefficient });
            }
        }
        Polynomial::collected(terms, is_spoilt)
    }

    pub fn as_constant(&self) -> Option<f64> {
        match &self.terms[..] {
            _ if self.is_spoilt => None,
            [] => Some(0.0),
            [only] if only.monomial.is_empty() => Some(only.coefficient),
            _ => None,
        }
    }

    pub fn powers(&self) -> impl Iterator<Item = Power> {
        self.terms.iter().flat_map(|term| term.monomial.iter().copied())
    }

    pub fn has_monomials_of(&self, other: &Polynomial) -> bool {
        self.terms.iter().map(|term| &term.monomial).eq(other.terms.iter().map(|term| &term.monomial))
    }

    /// Each coefficient is held to the tolerance on its own, so that a large term hides no change of a small one.
    pub fn is_close_to(&self, other: &Polynomial, tolerance: f64) -> bool {
        let agree = |(one, other): (&Term, &Term)| are_close(one.coefficient, other.coefficient, tolerance);
        !self.is_spoilt
            && !other.is_spoilt
            && self.has_monomials_of(other)
            && self.terms.iter().zip(&other.terms).all(agree)
    }

    pub fn key(&self) -> Key {
        self.terms.iter().map(|term| (term.monomial.clone(), coarse(term.coefficient, NOISY_BITS))).collect()
    }
}
