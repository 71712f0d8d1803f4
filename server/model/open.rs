//! What an open variable, such as `?X = {with K, without I}`, asks of its values. `lists.rs` finds them.

use std::sync::Arc;

use bcsl_syntax::ast::{self, Form, Value, Word};
use bcsl_syntax::{Code, Name, Problem, Role, Span};
use itertools::Itertools;

use super::agent::{Agent, Complex, Kind, Type};
use super::resolve::{Fault, Scope};

/// How many agents of each kind some agents are.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Makeup(Vec<(Type, usize)>);

impl Makeup {
    pub fn of(types: impl IntoIterator<Item = Type>) -> Makeup {
        let runs = types.into_iter().dedup_with_count().map(|(count, type_)| (type_, count)).sorted_unstable();
        Makeup(
            runs.coalesce(|one, next| if one.0 == next.0 { Ok((one.0, one.1 + next.1)) } else { Err((one, next)) })
                .collect(),
        )
    }

    pub fn of_agents(agents: &[Agent]) -> Makeup {
        Makeup::of(agents.iter().map(Agent::type_))
    }

    pub fn counts(&self) -> &[(Type, usize)] {
        &self.0
    }

    pub fn count(&self, type_: Type) -> usize {
        self.0.iter().find(|(known, _)| *known == type_).map_or(0, |(_, count)| *count)
    }

    pub fn holds(&self, other: &Makeup) -> bool {
        other.0.iter().all(|&(type_, count)| self.count(type_) >= count)
    }

    /// What is left when as much of the other is taken away as there is.
    pub fn less(&self, other: &Makeup) -> Makeup {
        let left = self.0.iter().map(|&(type_, count)| (type_, count.saturating_sub(other.count(type_))));
        Makeup(left.filter(|(_, count)| *count > 0).collect())
    }

    /// One for each agent.
    pub fn types(&self) -> impl Iterator<Item = Type> + Clone {
        self.0.iter().flat_map(|&(type_, count)| std::iter::repeat_n(type_, count))
    }
}

/// A reactant in which the variable stands.
#[derive(Clone, Debug)]
pub(super) struct Slot {
    /// The agents beside the variable.
    fixed: Makeup,
    copies: usize,
    compartment: Name,
}

#[derive(Clone, Debug)]
pub struct Open {
    /// The least that a value is made of: all that the `with`s ask for.
    pub least: Makeup,
    pub(super) without: Vec<Makeup>,
    pub(super) slots: Vec<Slot>,
    /// Of the requirements, where whatever is said of a value is shown.
    pub span: Span,
    /// Those whose reactants can occur. Without any, the line has the rules for `least`, which never fire.
    pub values: Vec<Arc<Value>>,
}

fn bad(span: Span, message: &str) -> Problem {
    Problem::new(Code::BadVariable, span, message)
}

fn required(value: &Value, scope: Scope) -> Result<Makeup, Fault> {
    let mut agents = Vec::new();
    scope.sequence(&value.agents, None, &mut agents)?;
    if agents.iter().any(|agent| agent.stated().next().is_some()) {
        let problem = bad(value.span, "`with` and `without` name agents, and state no site");
        return Err(problem
            .help("write a condition on a state in the rule, as a location such as `K(S{p})::?X::c`")
            .into());
    }
    Ok(Makeup::of_agents(&agents))
}

/// Those of one side of the rule.
fn slots(side: &[ast::Term], scope: Scope) -> Result<Vec<Slot>, Fault> {
    let mut slots = Vec::new();
    for complex in side.iter().map(|term| &term.complex) {
        let outermost = complex.levels().last().unwrap_or_default();
        let (variables, others): (Vec<_>, Vec<_>) =
            outermost.iter().cloned().partition(|agent| agent.form == Form::Variable);
        if variables.is_empty() {
            continue;
        }
        let compartment = complex.compartment.ok_or_else(|| super::resolve::no_compartment(complex.span))?.name;
        let mut fixed = Vec::new();
        scope.sequence(&others, None, &mut fixed)?;
        slots.push(Slot { fixed: Makeup::of_agents(&fixed), copies: variables.len(), compartment });
    }
    Ok(slots)
}

impl Open {
    pub fn new(rule: &ast::Rule, domain: &ast::Domain, scope: Scope) -> Result<Open, Fault> {
        let span = domain.content();
        if let Some(value) = domain.values.first() {
            let problem = bad(value.span, "a variable has either a list of values, or `with` and `without`");
            return Err(problem.help("each agent that a value must hold needs a `with` of its own").into());
        }
        let mut least = Makeup::default();
        let mut without = Vec::new();
        for requirement in &domain.requirements {
            let makeup = required(&requirement.agents, scope)?;
            if requirement.is_wanted {
                least = Makeup::of(least.types().chain(makeup.less(&least).types()));
            } else {
                without.push(makeup);
            }
        }
        if least.0.is_empty() {
            return Err(bad(span, "an open variable needs a `with`, which names an agent that each value holds").into());
        }
        Open::with_slots(rule, scope, Open { least, without, slots: Vec::new(), span, values: Vec::new() })
    }

    /// For a rule whose variable has a list. It is what that variable would be with these requirements.
    pub fn in_place_of_list(rule: &ast::Rule, scope: Scope, least: Makeup, without: Vec<Makeup>) -> Option<Open> {
        let span = rule.domains.first()?.content();
        Open::with_slots(rule, scope, Open { least, without, slots: Vec::new(), span, values: Vec::new() }).ok()
    }

    fn with_slots(rule: &ast::Rule, scope: Scope, mut open: Open) -> Result<Open, Fault> {
        if rule.value_roles() != [Role::Bare] {
            return Err(
                bad(open.span, "an open variable stands for agents, and not for a compartment or a number").into()
            );
        }
        for side in [&rule.left, &rule.right].into_iter().take(1 + usize::from(rule.is_two_way())) {
            let slots = slots(side, scope)?;
            if slots.is_empty() {
                let problem = bad(open.span, "an open variable must stand in a reactant, or its values have no end");
                return Err(if rule.is_two_way() {
                    problem.help("with `<=>`, that is on both sides")
                } else {
                    problem
                }
                .into());
            }
            open.slots.extend(slots);
        }
        Ok(open)
    }

    pub fn allows(&self, value: &Makeup) -> bool {
        value.holds(&self.least) && !self.without.iter().any(|unwanted| value.holds(unwanted))
    }

    /// The values under which a reactant has the shape of this complex, each with its agents in the complex's order.
    pub fn values_in(&self, complex: &Complex, makeup: &Makeup) -> Vec<Vec<Type>> {
        let mut values = Vec::new();
        for slot in
            self.slots.iter().filter(|slot| slot.compartment == complex.compartment && makeup.holds(&slot.fixed))
        {
            let mut value = makeup.less(&slot.fixed);
            if value.0.iter().any(|(_, count)| count % slot.copies != 0) {
                continue;
            }
            for (_, count) in &mut value.0 {
                *count /= slot.copies;
            }
            if !self.allows(&value) {
                continue;
            }
            let mut take = |type_: &Type| {
                let left = value.0.iter_mut().find(|(known, count)| known == type_ && *count > 0);
                left.map(|(_, count)| *count -= 1).is_some()
            };
            values.push(complex.agents.iter().map(Agent::type_).filter(&mut take).collect());
        }
        values
    }

    /// As if it were written.
    pub fn value(&self, types: impl Iterator<Item = Type> + Clone, scope: Scope) -> Value {
        let agent = |(name, kind): Type| {
            let name = Word { name, span: self.span };
            let (form, sites) = match kind {
                Kind::Atomic => (Form::Atomic, Box::from([ast::Site { name, state: None }])),
                Kind::Structure => (Form::Structure, Box::default()),
            };
            ast::Agent { name, form, sites, opens_level: false, span: self.span }
        };
        Value {
            text: Some(scope.spell_types(types.clone()).into()),
            quantity: None,
            agents: types.map(agent).collect(),
            span: self.span,
        }
    }
}

impl Scope<'_> {
    /// A sequence with all sites open, in bare names where those mean it.
    pub fn spell_types(self, types: impl Iterator<Item = Type>) -> String {
        let mut text = String::new();
        for (name, kind) in types {
            if !text.is_empty() {
                text.push('.');
            }
            if self.uses.kind(name) == kind && !self.aliases.contains_key(&name) {
                text.push_str(name.as_str());
            } else {
                Agent::open((name, kind)).write(&mut text);
            }
        }
        text
    }

    /// Whether each location in the rule finds its agent in this value.
    pub fn has_place(self, rule: &ast::Rule, value: &Value) -> bool {
        let mut located =
            rule.complexes().filter(|complex| complex.has_location() && complex.variables().next().is_some());
        !located.any(|complex| {
            matches!(self.located(complex.levels(), Some(value)), Err(Fault::Here(problem)) if problem.code == Code::BadLocation)
        })
    }
}
