//! The closure: the species that can occur if amounts, rates and regulation are ignored.
//!
//! Start from the inits, and keep adding the products of each reaction whose reactants are all there, until nothing
//! is new. A species outside the result can never occur, so a rule that needs one never fires. If the species are too
//! many to list, an approximation stands in, which may hold more than the true one but never less.
//!
//! With the init `A::c` and the rules `A::c => B::c`, `2 B::c => B.B::c` and `C::c => D::c`, the closure is `A::c`,
//! `B::c` and `B.B::c`. The last is in it even if there is only one `A`; `C::c` is not, so the third rule is dead.

mod coarse;
mod listing;
mod local;
mod made;
mod network;
mod reactions;
mod saturate;
mod setup;
mod site_sets;
mod toward;

use bcsl_model::{Complex, Model, Rule, Term};
use bcsl_rewriting::{Budget, SpeciesTable};
use coarse::Coarse;
use itertools::Itertools;
pub(super) use listing::Listing;
use local::Local;
pub use network::{Reachable, reachable_network};
pub use reactions::{Network, NetworkReaction};
use saturate::as_found;
pub use setup::Setup;
pub(super) use toward::{list_toward, nearness};

const BASE_WORK: u64 = 4_000_000;
/// Before it is known whether listing can succeed at all.
const FIRST_WORK: u64 = 500_000;
const WORK_PER_LINE: u64 = 400;
/// Sets of combinations get more, since they are tried only where listing has failed.
const APPROXIMATION_FACTOR: u64 = 10;
const WORK_PER_SETUP: usize = 50;

enum Approximation {
    Local(Box<Local>),
    Coarse(Coarse),
}

pub struct Closure {
    /// All of these can occur, even if they are not all.
    pub(super) listing: Listing,
    /// If the listing is not complete.
    approximation: Option<Approximation>,
    left_out: Vec<bool>,
}

/// What a closure does not know.
pub enum OverApproximation<'a> {
    None,
    /// In complexes of these shapes, which site combinations of two agents come together.
    Within(&'a [Complex]),
    /// Everywhere, which states of two sites come together.
    BetweenSites,
}

fn work_for(model: &Model) -> u64 {
    BASE_WORK + WORK_PER_LINE * model.lines.len() as u64
}

impl Closure {
    /// None where it could be too small: without inits, or while a line that could add species has an error.
    pub fn if_sound(model: &Model, like: Option<&Closure>) -> Option<Closure> {
        if model.inits().next().is_none() || model.may_lack_species() {
            return None;
        }
        Some(match like {
            Some(like) => like.again(Setup::of(model)),
            None => Closure::new(model),
        })
    }

    pub fn new(model: &Model) -> Closure {
        Closure::of(Setup::of(model))
    }

    /// It lists less before it approximates.
    pub fn quick(model: &Model) -> Closure {
        Closure::quickly(Setup::of(model))
    }

    fn of(setup: Setup) -> Closure {
        let work = work_for(setup.model);
        let quick = Closure::quickly(setup);
        if let Some(Approximation::Local(local)) = &quick.approximation
            && local.work_to_list(setup) <= work as f64
        {
            let listing = Listing::new(setup, &mut as_found(), &Budget::new(work));
            if listing.is_complete {
                return Closure { listing, approximation: None, ..quick };
            }
        }
        quick
    }

    fn quickly(setup: Setup) -> Closure {
        let work = work_for(setup.model);
        Closure::within(setup, work - BASE_WORK + FIRST_WORK, APPROXIMATION_FACTOR * work)
    }

    /// That of a model much like this one's, so that a listing which has failed is not tried again.
    pub fn again(&self, setup: Setup) -> Closure {
        let work = work_for(setup.model);
        match self.approximation {
            None => Closure::of(setup),
            Some(Approximation::Local(_)) => Closure::within(setup, 0, APPROXIMATION_FACTOR * work),
            Some(Approximation::Coarse(_)) => Closure::within(setup, 0, 0),
        }
    }

    /// With one more init, unless that takes more than the budget.
    pub fn if_supplied(&self, model: &Model, init: &Term, budget: &Budget) -> Option<Closure> {
        budget.spend(WORK_PER_SETUP * model.lines.len()).ok()?;
        let setup = Setup { extra_init: Some(init), ..Setup::of(model) };
        if self.is_exact() {
            let listing = Listing::new(setup, &mut as_found(), budget);
            return listing.is_complete.then_some(Closure { listing, approximation: None, left_out: Vec::new() });
        }
        let approximation = Some(Approximation::Local(Local::new(setup, budget).ok()?.into()));
        Some(Closure { listing: Listing::default(), approximation, left_out: Vec::new() })
    }

    pub(super) fn within(setup: Setup, listing_work: u64, approximation_work: u64) -> Closure {
        let listing = if listing_work > 0 {
            Listing::new(setup, &mut as_found(), &Budget::new(listing_work))
        } else {
            Listing::default()
        };
        let approximation = if listing.is_complete {
            None
        } else if approximation_work > 0
            && let Ok(local) = Local::new(setup, &Budget::new(approximation_work))
        {
            Some(Approximation::Local(local.into()))
        } else {
            Some(Approximation::Coarse(Coarse::new(setup)))
        };
        Closure { listing, approximation, left_out: setup.left_out.into() }
    }

    /// As if a shape were large beyond this many agents and sites.
    #[cfg(test)]
    pub(super) fn listing_up_to(model: &Model, size: usize) -> Closure {
        let local = Local::listing_up_to(size, Setup::of(model), &Budget::unlimited()).unwrap();
        Closure {
            listing: Listing::default(),
            approximation: Some(Approximation::Local(local.into())),
            left_out: Vec::new(),
        }
    }

    /// Whether its species are all listed.
    pub fn is_exact(&self) -> bool {
        self.approximation.is_none()
    }

    /// Those that are listed, in the order of the network.
    pub fn listed(&self) -> &SpeciesTable {
        &self.listing.table
    }

    /// How many there are, if they are all listed.
    pub fn species(&self) -> Option<usize> {
        self.is_exact().then_some(self.listing.origins.len())
    }

    pub fn over_approximation(&self) -> OverApproximation<'_> {
        match &self.approximation {
            None => OverApproximation::None,
            Some(Approximation::Local(local)) if local.approximated.is_empty() => OverApproximation::None,
            Some(Approximation::Local(local)) => OverApproximation::Within(&local.approximated),
            Some(Approximation::Coarse(_)) => OverApproximation::BetweenSites,
        }
    }

    /// False only if no species that matches can ever occur.
    pub fn may_occur(&self, pattern: &Complex) -> bool {
        match &self.approximation {
            Some(Approximation::Local(local)) => local.may_occur(pattern),
            Some(Approximation::Coarse(coarse)) => coarse.may_occur(pattern),
            None => self.listing.witness(pattern).is_some(),
        }
    }

    /// The first so many; none unless all species are listed.
    pub fn species_matching(&self, pattern: &Complex, most: usize) -> Option<Vec<Complex>> {
        self.is_exact().then(|| {
            self.listing.matching(pattern).take(most).map(|species| self.listing.table.complex(species)).collect()
        })
    }

    /// False only if the rule, the `index`-th of the model, can never fire.
    pub fn may_fire(&self, index: usize, rule: &Rule) -> bool {
        let has_reactants =
            || rule.left.iter().dedup_by(|a, b| a.span == b.span).all(|term| self.may_occur(&term.complex));
        self.listing.fired.get(index) == Some(&true)
            || (!self.is_exact() && self.left_out.get(index) != Some(&true) && has_reactants())
    }

    /// The lines of the inits and rules that make a matching species, each after those that it needs.
    pub fn derivation(&self, pattern: &Complex) -> Option<Vec<usize>> {
        let ancestry = self.listing.ancestry([self.listing.witness(pattern)?]);
        Some(ancestry.into_iter().map(|species| self.listing.origins[species as usize].line).dedup().collect())
    }
}
