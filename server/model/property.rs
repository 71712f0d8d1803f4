//! A property with its names resolved.

use std::sync::Arc;

use bcsl_syntax::Line;
use bcsl_syntax::ast::{self, Claim, Comparison, Item, Postfix, PostfixRange, Runs};
use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::Model;
use super::agent::Complex;
use super::expression::Sort;
use super::formula::{Formula, Token};
use super::obstacle::{Cause, Obstacle};

pub struct Property<'l> {
    /// None if it is not in the model.
    pub line: Option<usize>,
    pub text: &'l str,
    pub written: &'l ast::Property,
    /// By their places in the property, as `Model::for_states` gives them.
    terms: FxHashMap<PostfixRange, Formula>,
    /// Why a state cannot tell whether it holds.
    pub obstacle: Option<Obstacle>,
}

/// `possibly [A::c] >= 2`, or its opposite: a question of reachability.
pub struct Sighting {
    pub count: u64,
    pub pattern: Arc<Complex>,
    pub is_wanted: bool,
}

impl<'l> Property<'l> {
    pub fn of(model: &Model, line: &'l Line, index: Option<usize>) -> Option<Property<'l>> {
        let Item::Property(written) = &line.item else { return None };
        if line.is_broken() {
            return None;
        }
        let compared = written.claims.iter().flat_map(|claim| match claim {
            Claim::Compare(left, _, right) => [Some(left), right.as_ref()],
            _ => [None, None],
        });
        let within = written.probability.as_ref().and_then(|probability| Some(&probability.within.as_ref()?.0));
        let mut property = Property {
            line: index,
            text: line.slice(written.span),
            written,
            terms: FxHashMap::default(),
            obstacle: None,
        };
        for postfix in compared.chain([within, written.conserved.as_ref()]).flatten() {
            let term = model
                .context(line)
                .formula_of(&written.terms.postfix[postfix.clone()], written.span, Sort::Number)
                .ok()?;
            let term = model.without_totals(term);
            // A lone amount asks for one molecule, whatever the scale.
            let is_lone = model.scale.is_some()
                && matches!(written.terms.postfix[postfix.clone()], [Postfix::Amount(_) | Postfix::Total(_)])
                && written.claims.contains(&Claim::Compare(postfix.clone(), Comparison::AtLeast, None));
            let counted = match written.conserved {
                Some(_) => model.written_out(term).ok_or(Obstacle::new(index, Cause::FormulaTooLarge)),
                None if is_lone => Ok(term),
                None => model.for_states(term, index),
            };
            property.obstacle = property.obstacle.or(counted.clone().err());
            property.terms.insert(postfix.clone(), counted.unwrap_or(Formula::number(f64::NAN)));
        }
        Some(property)
    }

    pub fn term(&self, postfix: &PostfixRange) -> &Formula {
        &self.terms[postfix]
    }

    /// Of a comparison. A lone amount is compared with 1.
    pub fn sides(&self, left: &PostfixRange, right: Option<&PostfixRange>) -> [Formula; 2] {
        [self.term(left).clone(), right.map_or(Formula(vec![Token::Number(1.0)]), |right| self.term(right).clone())]
    }

    /// In the order of the text.
    pub fn terms(&self) -> impl Iterator<Item = &Formula> {
        self.terms.iter().sorted_by_key(|(postfix, _)| postfix.start).map(|(_, term)| term)
    }

    pub fn as_sighting(&self) -> Option<Sighting> {
        let claims = &self.written.claims;
        let (mut inner, is_wanted) = match *claims.last().filter(|_| self.written.probability.is_none())? {
            Claim::Until(Runs::Some, None, inner) => (inner, true),
            Claim::Globally(Runs::All, inner) => (inner, false),
            _ => return None,
        };
        let mut seeks_truth = is_wanted;
        while let Claim::Not(opposite) = claims[inner] {
            inner = opposite;
            seeks_truth = !seeks_truth;
        }
        let Claim::Compare(left, comparison, right) = &claims[inner] else { return None };
        let [Token::Amount(pattern)] = &self.term(left).0[..] else { return None };
        let limit = match right.as_ref().map(|right| &self.term(right).0[..]) {
            None => 1.0,
            Some(&[Token::Number(limit)]) => limit,
            Some(_) => return None,
        };
        let count = match (comparison, seeks_truth) {
            (Comparison::AtLeast, true) | (Comparison::Less, false) => limit.ceil(),
            (Comparison::Greater, true) | (Comparison::AtMost, false) => limit.floor() + 1.0,
            (Comparison::Unequal, true) | (Comparison::Equal, false) if limit == 0.0 => 1.0,
            _ => return None,
        };
        (1.0..1e15).contains(&count).then(|| Sighting { count: count as u64, pattern: pattern.clone(), is_wanted })
    }
}

impl Model {
    /// The sound ones.
    pub fn properties(&self) -> impl Iterator<Item = Property<'_>> {
        let lines = self
            .lines
            .iter()
            .enumerate()
            .filter(|(index, line)| matches!(line.item, Item::Property(_)) && !self.is_left_out(*index));
        lines.filter_map(|(index, line)| Property::of(self, line, Some(index)))
    }
}
