//! Puts proofs and witnesses together to a verdict on two expressions.

use std::rc::Rc;

use bcsl_rewriting::{Budget, Exhausted, Work};

use super::atoms::{Atom, Atoms};
use super::case::{Case, Ground};
use super::expression::{Expressions, Id, Variable};
use super::normal_form::{Forms, Normaliser, Stop};
use super::polynomial::{Polynomial, Term};
use super::witness::Search;
use super::{TOLERANCE, are_close};

/// In terms, for one pair of expressions: to bring them to their forms, to clear denominators once, and for all cases.
const FORM_WORK: u64 = 5_000_000;
const CLEARING_WORK: u64 = 20_000;
const CASE_WORK: u64 = 1_000_000;
/// The same for all cases of one expression's sign.
const SIGN_WORK: u64 = 50_000;
/// In operations, for all states of one pair.
const SEARCH_WORK: u64 = 20_000_000;
/// For all pairs together. What is left after that gets only the first two steps.
const ALL_WORK: u64 = 300_000_000;
/// A term of a polynomial costs about as much as so many operations on numbers.
const OPERATIONS_PER_TERM: usize = 20;
const FIRST_STATES: usize = 6;
const STATES_PER_CASE: usize = 40;
const LAST_STATES: usize = 400;
/// Quotients that are too large to multiply out are the same if they agree at so many states, and differ at none.
const LEAST_AGREEMENTS: usize = 100;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Agreement {
    Same,
    Unknown,
    Different,
}

/// What algebra says of two forms.
#[derive(PartialEq)]
enum Proof {
    Equal,
    /// As plain polynomials in the variables.
    Unequal,
    /// They have no functions or conditions, but are too large to multiply out.
    TooLarge,
    None,
}

pub struct Judge {
    pub expressions: Expressions,
    atoms: Atoms,
    /// For all states at once.
    forms: Forms,
    budget: Budget,
}

fn prove(atoms: &Atoms, forms: [&Polynomial; 2]) -> Proof {
    if forms[0].is_close_to(forms[1], TOLERANCE) {
        return Proof::Equal;
    }
    let mut cleared = forms.map(Polynomial::clone);
    if atoms.clear_denominators(&mut cleared, &Budget::new(CLEARING_WORK)).is_err() {
        // A function can make a narrow pulse, which samples would miss.
        let is_rational = !forms.iter().any(|form| atoms.has_functions(form));
        return if is_rational { Proof::TooLarge } else { Proof::None };
    }
    if cleared[0].is_close_to(&cleared[1], TOLERANCE) {
        return Proof::Equal;
    }
    let is_plain = |term: &Term| {
        let mut powers = term.monomial.iter();
        term.coefficient.is_finite()
            && powers.all(|power| matches!(atoms.get(power.atom), Atom::Variable(_)) && power.exponent().fract() == 0.0)
    };
    let are_plain = cleared.iter().all(|side| !side.is_spoilt && side.terms.iter().all(is_plain));
    if are_plain { Proof::Unequal } else { Proof::None }
}

impl Judge {
    pub fn new(expressions: Expressions) -> Judge {
        Judge { expressions, atoms: Atoms::default(), forms: Forms::default(), budget: Budget::new(ALL_WORK) }
    }

    /// With each condition as an atom.
    fn forms(&mut self, pair: [Id; 2]) -> Option<[Rc<Polynomial>; 2]> {
        let mut normaliser = Normaliser {
            expressions: &self.expressions,
            atoms: &mut self.atoms,
            case: &Case::default(),
            forms: &mut self.forms,
            keeps_conditions: true,
            budget: &Budget::new(FORM_WORK),
        };
        Some([normaliser.form(pair[0]).ok()?, normaliser.form(pair[1]).ok()?])
    }

    /// Where the variable is 0. It is true unless algebra shows otherwise.
    pub fn may_be_negative_without(&mut self, expression: Id, variable: Variable) -> bool {
        let mut case = Case::default();
        case.fixed.insert(variable, Polynomial::constant(0.0).into());
        let Judge { expressions, atoms, .. } = self;
        let budget = &Budget::new(SIGN_WORK);
        let mut pending = vec![case];
        while let Some(case) = pending.pop() {
            let forms = &mut Forms::default();
            match (Normaliser { expressions, atoms, case: &case, forms, keeps_conditions: false, budget })
                .form(expression)
            {
                Ok(form) if !case.signs(&form, Ground { expressions, atoms }).negative => {}
                Err(Stop::Undecided(polynomial)) => {
                    pending.extend(case.split(&polynomial, Ground { expressions, atoms }))
                }
                Ok(_) | Err(Stop::Exhausted) => return true,
            }
        }
        false
    }

    /// Whether that is plain without any search.
    pub fn are_plainly_equal(&mut self, one: Id, other: Id) -> bool {
        one == other || self.forms([one, other]).is_some_and(|[one, other]| one.is_close_to(&other, TOLERANCE))
    }

    pub fn compare(&mut self, one: Id, other: Id) -> Agreement {
        if one == other {
            return Agreement::Same;
        }
        let pair = [one, other];
        match self.forms(pair).map(|[one, other]| prove(&self.atoms, [&one, &other])) {
            Some(Proof::Equal) => return Agreement::Same,
            Some(Proof::Unequal) => return Agreement::Different,
            _ => {}
        }
        let Judge { expressions, atoms, budget, .. } = self;
        if Search::new(expressions, pair, &Budget::new(SEARCH_WORK)).finds_in(&Case::default(), FIRST_STATES)
            == Ok(true)
        {
            return Agreement::Different;
        }
        budget.share(SEARCH_WORK + CASE_WORK * OPERATIONS_PER_TERM as u64, |budget| {
            let mut search = Search::new(expressions, pair, budget);
            let of_cases = by_cases(expressions, atoms, pair, &mut search, budget).unwrap_or(Agreement::Unknown);
            let is_found = of_cases == Agreement::Unknown
                && (search.finds_in(&Case::default(), LAST_STATES) == Ok(true)
                    || search.finds_at_switches(STATES_PER_CASE) == Ok(true));
            if is_found { Agreement::Different } else { of_cases }
        })
    }

    /// The second over the first, if that is the same at all states.
    pub fn factor(&mut self, one: Id, other: Id) -> Option<f64> {
        let budget = Budget::new(SEARCH_WORK);
        let mut search = Search::new(&self.expressions, [one, other], &budget);
        for _ in 0..STATES_PER_CASE {
            if search.ratio.is_some() || search.finds_in(&Case::default(), 1).is_err() {
                break;
            }
        }
        let of_forms =
            |ratio: Option<f64>, [one, other]: [Rc<Polynomial>; 2]| match (one.terms.first(), other.terms.first()) {
                (_, None) => Some(0.0),
                (Some(first), Some(second)) if one.has_monomials_of(&other) => {
                    Some(second.coefficient / first.coefficient)
                }
                _ => ratio,
            };
        let ratio = search.ratio;
        let factor = self.forms([one, other]).map_or(ratio, |forms| of_forms(ratio, forms))?;
        let scaled = self.expressions.times(factor, one);
        (factor.is_finite() && self.compare(scaled, other) == Agreement::Same).then_some(factor)
    }

    /// For net fluxes such as `a*x - b*y`: the factor of the terms that are added, and that of those which are taken away.
    pub fn factors_by_sign(&mut self, one: Id, other: Id) -> Option<[f64; 2]> {
        let [one, other] = self.forms([one, other]).filter(|[one, other]| one.has_monomials_of(other))?;
        let mut factors = [None; 2];
        for (before, after) in one.terms.iter().zip(&other.terms) {
            let ratio = after.coefficient / before.coefficient;
            let known = *factors[usize::from(before.coefficient < 0.0)].get_or_insert(ratio);
            if !are_close(known, ratio, TOLERANCE) {
                return None;
            }
        }
        Some([factors[0]?, factors[1]?])
    }
}

/// Splits the states until no condition is open, and compares the two in each case.
fn by_cases(
    expressions: &Expressions,
    atoms: &mut Atoms,
    pair: [Id; 2],
    search: &mut Search,
    budget: &Budget,
) -> Work<Agreement> {
    let for_forms = Budget::new(CASE_WORK.min(budget.left() / OPERATIONS_PER_TERM as u64));
    let mut agreement = Agreement::Same;
    let mut pending = vec![Case::default()];
    while let Some(case) = pending.pop() {
        let before = for_forms.left();
        let forms = &mut Forms::default();
        let mut normaliser =
            Normaliser { expressions, atoms, case: &case, forms, keeps_conditions: false, budget: &for_forms };
        let formed = normaliser.form(pair[0]).and_then(|one| Ok([one, normaliser.form(pair[1])?]));
        budget.spend((before - for_forms.left()) as usize * OPERATIONS_PER_TERM)?;
        let proof = match formed {
            Ok([one, other]) => prove(atoms, [&one, &other]),
            Err(Stop::Exhausted) => return Err(Exhausted),
            Err(Stop::Undecided(polynomial)) => {
                pending.extend(case.split(&polynomial, Ground { expressions, atoms }));
                continue;
            }
        };
        if proof == Proof::Equal {
            continue;
        }
        let states = if proof == Proof::TooLarge { LAST_STATES } else { STATES_PER_CASE };
        search.agreements = 0;
        if (proof == Proof::Unequal && !case.may_be_empty) || search.finds_in(&case, states)? {
            return Ok(Agreement::Different);
        }
        if proof != Proof::TooLarge || case.may_be_empty || search.agreements < LEAST_AGREEMENTS {
            agreement = Agreement::Unknown;
        }
    }
    Ok(agreement)
}
