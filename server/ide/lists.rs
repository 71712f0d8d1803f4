//! A variable's written list, beside the open variable that would stand for it.

use std::collections::BTreeSet;

use bcsl_analysis::Closure;
use bcsl_model::spelling::written_rule;
use bcsl_model::{Agent, Complex, Kinetics, Makeup, Model, Open, Rule, Term, Type, positions};
use bcsl_rewriting::overlaps;
use bcsl_syntax::ast::{self, Form};
use itertools::Itertools;
use rustc_hash::FxHashSet;

use crate::Edit;

/// An agent that is part of more shapes than this is not looked into.
const MOST_SHAPES: usize = 500;
/// More `without`s would be harder to read than the list.
const MOST_EXCLUDED: usize = 3;

pub struct WrittenList<'m> {
    model: &'m Model,
    line: usize,
    rule: &'m ast::Rule,
    values: Vec<Makeup>,
    /// What all of them hold.
    common: Makeup,
    without: Vec<Makeup>,
}

impl<'m> WrittenList<'m> {
    /// None unless the line lists agents without states, which have one in common.
    pub fn on_line(model: &'m Model, line: usize) -> Option<WrittenList<'m>> {
        let rule = written_rule(&model.lines[line]).filter(|_| !model.is_left_out(line))?;
        let mut values = Vec::new();
        for value in &rule.domains.first()?.values {
            let mut agents = Vec::new();
            model.scope().sequence(&value.agents, None, &mut agents).ok()?;
            if agents.iter().any(|agent| agent.stated().next().is_some()) {
                return None;
            }
            values.push(Makeup::of_agents(&agents));
        }
        // An open variable has each value once, and none for which a flux would run without its reactants.
        let is_flux = model.meanings[line].rules.iter().any(|rule| rule.kinetics == Kinetics::Flux);
        if is_flux || !values.iter().all_unique() {
            return None;
        }
        let common = values.iter().cloned().reduce(|common, value| common.less(&common.less(&value)))?;
        let mut list = WrittenList { model, line, rule, values, common, without: Vec::new() };
        list.without = list.gained().into_iter().map(|type_| list.one_too_many(type_)).collect();
        (!list.common.counts().is_empty()).then_some(list)
    }

    /// The kinds of agent that the rule adds to a value. Without a bound on them, the open list would have no end.
    fn gained(&self) -> Vec<Type> {
        let mut gained = Vec::new();
        let carriers =
            self.rule.terms().filter(|term| term.complex.agents.iter().any(|agent| agent.form == Form::Variable));
        let carriers = carriers.map(|term| term.complex.span).collect_vec();
        let makeups = |side: &[Term]| {
            let carrying = side.iter().filter(|term| carriers.contains(&term.span));
            carrying.map(|term| Makeup::of_agents(&term.complex.agents)).collect_vec()
        };
        for rule in self.model.meanings[self.line].rules.iter().take_while(|rule| rule.value == Some(0)) {
            for (before, after) in makeups(&rule.left).into_iter().cartesian_product(makeups(&rule.right)) {
                gained.extend(after.less(&before).types());
            }
        }
        gained.into_iter().unique().collect()
    }

    fn one_too_many(&self, type_: Type) -> Makeup {
        let most = self.values.iter().map(|value| value.count(type_)).max().unwrap_or(0);
        Makeup::of(std::iter::repeat_n(type_, most + 1))
    }

    pub fn count(&self) -> usize {
        self.values.len()
    }

    /// The values that the open variable would have besides. None if it cannot stand for the list.
    pub fn missing(&self, closure: &Closure) -> Option<Vec<Vec<Type>>> {
        let scope = self.model.scope();
        let open = Open::in_place_of_list(self.rule, scope, self.common.clone(), self.without.clone())?;
        let anywhere = Complex::new(self.common.types().map(Agent::open).collect(), *bcsl_model::EVERYWHERE);
        let shapes = self.model.shapes_holding(&anywhere).take(MOST_SHAPES + 1).collect_vec();
        if shapes.len() > MOST_SHAPES {
            return None;
        }
        let mut known: FxHashSet<Makeup> = self.values.iter().cloned().collect();
        let mut missing = Vec::new();
        for types in shapes.into_iter().flat_map(|(shape, _)| open.values_in(shape, &Makeup::of_agents(&shape.agents)))
        {
            if !known.insert(Makeup::of(types.iter().copied())) {
                continue;
            }
            let value = open.value(types.iter().copied(), scope);
            let occurs = |term: &ast::Term| {
                scope.complex(&term.complex, Some(&value)).is_ok_and(|complex| closure.may_occur(&complex))
            };
            let can_fire =
                self.rule.left.iter().all(occurs) || (self.rule.is_two_way() && self.rule.right.iter().all(occurs));
            if can_fire && scope.has_place(self.rule, &value) {
                missing.push(types);
            }
        }
        Some(missing)
    }

    /// Keeps these values out by further `without`s, and tells whether a few do.
    pub fn exclude(&mut self, unwanted: &[Vec<Type>]) -> bool {
        for value in unwanted.iter().sorted_by_key(|types| types.len()).map(|types| Makeup::of(types.iter().copied())) {
            if self.without.iter().any(|bound| value.holds(bound)) {
                continue;
            }
            let Some(bound) = value.types().map(|type_| self.one_too_many(type_)).find(|bound| value.holds(bound))
            else {
                return false;
            };
            self.without.push(bound);
        }
        self.without.len() <= MOST_EXCLUDED
    }

    /// What the open variable would keep out, in words.
    pub fn bounds(&self) -> String {
        self.without.iter().map(|bound| self.model.scope().spell_types(bound.types())).join(" or ")
    }

    /// Whether another line makes the same change in the complexes of this value.
    pub fn is_covered(&self, types: &[Type]) -> bool {
        let scope = self.model.scope();
        let Some(open) = Open::in_place_of_list(self.rule, scope, self.common.clone(), Vec::new()) else {
            return false;
        };
        let value = open.value(types.iter().copied(), scope);
        let fits = |written: &[ast::Term], side: &[Term]| {
            let is_there = |term: &ast::Term| {
                scope
                    .complex(&term.complex, Some(&value))
                    .is_ok_and(|own| side.iter().any(|other| overlaps(&own, &other.complex)))
            };
            written.len() == side.len() && written.iter().all(is_there)
        };
        let new_states = |rule: &Rule| {
            let stated = |side| positions(side).flat_map(|(_, agent)| agent.stated()).collect::<BTreeSet<_>>();
            &stated(&rule.right) - &stated(&rule.left)
        };
        let own = self.model.meanings[self.line].rules.first().map(new_states);
        let mut others = self.model.rules().filter(|at| at.line != self.line).map(|at| at.rule);
        others.any(|other| {
            fits(&self.rule.left, &other.left) && fits(&self.rule.right, &other.right) && Some(new_states(other)) == own
        })
    }

    /// Writes the requirements in the place of the list.
    pub fn opened(&self) -> Edit {
        let spell = |makeup: &Makeup| self.model.scope().spell_types(makeup.types());
        let without: String = self.without.iter().map(|bound| format!(", without {}", spell(bound))).collect();
        Edit::replace(self.line, self.rule.domains[0].content(), format!("with {}{without}", spell(&self.common)))
    }
}
