//! What one line adds to the model: its basic rules, its init, the patterns that it only looks at.

use std::sync::Arc;

use bcsl_syntax::ast::{self, Arrow, Form, Item, Postfix, Value};
use bcsl_syntax::{Code, Line, Problem, Role, plain};
use itertools::Itertools;
use rustc_hash::FxHashSet;

use super::expression::{Context, Sort, too_large};
use super::formula::{Formula, Token};
use super::open::Open;
use super::resolve::{Fault, Scope, duplicate_site, no_values, size_of, too_many_sites};
use super::rule::{Kinetics, is_replication};
use super::units::Units;
use super::{Complex, MAX_INIT_COUNT, MAX_MODEL_SIZE, MAX_RULE_AGENTS, Rule, Term, read_count};

#[derive(Clone, Debug, PartialEq)]
pub enum Amount {
    Whole(u64),
    /// A fraction, a parameter or an expression.
    Computed(Formula),
}

#[derive(Clone, Debug)]
pub struct Init {
    pub amount: Amount,
    pub term: Term,
}

#[derive(Debug, Default)]
pub struct Meaning {
    /// By value of the variable, then by direction.
    pub rules: Vec<Rule>,
    pub init: Option<Box<Init>>,
    /// The complexes in expressions and conditions.
    pub probes: Vec<Term>,
    /// What stands in each `total(…)`.
    pub totals: Box<[Term]>,
    /// The species that an event may raise.
    pub raised: Box<[Term]>,
    /// For a `flux` with `=>`, each rule read backwards: that is how it fires while the flux is negative.
    pub reversals: Box<[Rule]>,
    /// If the rule's variable is open.
    pub open: Option<Box<Open>>,
    pub errors: Box<[Problem]>,
    /// Because of an error, here or in an alias that the line uses.
    pub left_out: bool,
    /// In agents and sites, also of a line that was then left out: it bounds the work as well as the memory.
    pub(super) size: usize,
}

impl Meaning {
    pub fn of(line: &Line, scope: Scope) -> Meaning {
        Meaning::sharing(line, scope, &mut Shared::default())
    }

    /// Equal complexes are kept once, in `shared`.
    pub(super) fn sharing(line: &Line, scope: Scope, shared: &mut Shared) -> Meaning {
        Meaning::with_values(line, scope, &[], shared)
    }

    /// For a line whose variable is open, and has these values.
    pub(super) fn with_values(line: &Line, scope: Scope, found: &[Arc<Value>], shared: &mut Shared) -> Meaning {
        let meaning = Meaning { left_out: line.is_broken(), ..Meaning::default() };
        let mut builder = Builder { line, scope, found, shared, meaning };
        if !line.is_broken() {
            builder.quantities();
            builder.item();
        }
        let mut meaning = builder.meaning;
        // Shrinking in place would keep the room for four.
        meaning.probes = meaning.probes.to_vec();
        if meaning.left_out {
            Meaning {
                errors: meaning.errors,
                open: meaning.open,
                size: meaning.size,
                left_out: true,
                ..Meaning::default()
            }
        } else {
            meaning
        }
    }

    fn acting_terms(&self) -> impl Iterator<Item = &Term> {
        let sides =
            self.rules.iter().filter(|rule| !rule.backward).flat_map(|rule| rule.left.iter().chain(&rule.right));
        sides
            .chain(self.init.iter().map(|init| &init.term))
            .chain(&self.raised)
            .dedup_by(|a, b| a.span == b.span && Arc::ptr_eq(&a.complex, &b.complex))
    }

    /// Each complex of the line, once for each value of the variable.
    pub fn terms(&self) -> impl Iterator<Item = &Term> {
        self.acting_terms().chain(&self.probes)
    }

    /// The complexes that signatures are inferred from.
    pub fn complexes(&self) -> impl Iterator<Item = &Complex> {
        self.acting_terms().map(|term| &*term.complex)
    }
}

/// The complexes met so far.
#[derive(Default)]
pub(super) struct Shared(FxHashSet<Arc<Complex>>);

impl Shared {
    fn share(&mut self, mut complex: Complex) -> Arc<Complex> {
        /// Neighbouring lines repeat each other most, and a small table stays in the cache.
        const MOST: usize = 2_000;
        if let Some(known) = self.0.get(&complex) {
            return known.clone();
        } else if self.0.len() >= MOST {
            self.0.clear();
        }
        complex.agents.shrink_to_fit();
        let complex = Arc::new(complex);
        self.0.insert(complex.clone());
        complex
    }
}

struct Builder<'a> {
    line: &'a Line,
    scope: Scope<'a>,
    /// The values of an open variable.
    found: &'a [Arc<Value>],
    shared: &'a mut Shared,
    meaning: Meaning,
}

impl<'a> Builder<'a> {
    fn accept<T>(&mut self, result: Result<T, impl Into<Fault>>) -> Option<T> {
        const MOST_ERRORS_A_LINE: usize = 10;
        let fault = match result {
            Ok(value) => return Some(value),
            Err(fault) => fault.into(),
        };
        self.meaning.left_out = true;
        if let Fault::Here(problem) = fault {
            let errors = &mut self.meaning.errors;
            let same_cause = |known: &Problem| known.message == problem.message || known.span == problem.span;
            if errors.len() < MOST_ERRORS_A_LINE && !errors.iter().any(same_cause) {
                *errors = errors.iter().cloned().chain([problem]).collect();
            }
        }
        None
    }

    fn reject(&mut self, problem: Problem) {
        self.accept(Err::<(), _>(problem));
    }

    fn term(&mut self, complex: &ast::Complex, value: Option<&Value>, copies: usize) -> Option<Term> {
        if self.meaning.size > MAX_MODEL_SIZE {
            return None;
        }
        let resolved = self.accept(self.scope.complex(complex, value))?;
        self.meaning.size += size_of(&resolved.agents) + resolved.agents.len() * copies.saturating_sub(1);
        if self.meaning.size > MAX_MODEL_SIZE {
            self.reject(too_many_sites(complex.span));
        }
        Some(Term { complex: self.shared.share(resolved), span: complex.span })
    }

    fn probes<'c>(&mut self, complexes: impl Iterator<Item = &'c ast::Complex>, value: Option<&Value>) {
        for complex in complexes {
            let probe = self.term(complex, value, 1);
            self.meaning.probes.extend(probe);
        }
    }

    /// Those without a variable are the same for all its values, and are taken with the first.
    fn patterns(&mut self, expression: &ast::Expression, value: Option<&Value>, is_first: bool) {
        let is_new = |complex: &&ast::Complex| is_first || complex.variables().next().is_some();
        self.probes(expression.complexes().filter(is_new), value);
        let mut totals = std::mem::take(&mut self.meaning.totals).into_vec();
        for complex in expression.totals().filter(is_new) {
            let counted = self.accept(self.scope.counted(complex, value));
            totals.extend(counted.map(|counted| Term { complex: counted.into(), span: complex.span }));
        }
        self.meaning.totals = totals.into();
    }

    fn context<'v>(&self, value: Option<&'v Value>) -> Context<'v>
    where
        'a: 'v,
    {
        Context { line: self.line, scope: self.scope, value }
    }

    /// Checks a formula, and counts what its functions add to the model.
    fn check(
        &mut self,
        expression: &ast::Expression,
        read: impl FnOnce() -> Result<Formula, Fault>,
    ) -> Option<Formula> {
        if self.meaning.left_out || self.meaning.size > MAX_MODEL_SIZE {
            return None;
        }
        let formula = self.accept(read())?;
        self.meaning.size += formula.0.len().saturating_sub(expression.postfix.len());
        if self.meaning.size > MAX_MODEL_SIZE {
            self.reject(too_large(expression.span));
        }
        Some(formula)
    }

    fn expression(&mut self, expression: &ast::Expression, sort: Sort) {
        self.patterns(expression, None, true);
        let context = self.context(None);
        self.check(expression, || context.formula_of(&expression.postfix, expression.span, sort));
    }

    fn event(&mut self, event: &ast::WrittenEvent) {
        for time in [&event.at, &event.every].into_iter().flatten() {
            self.expression(time, Sort::Number);
        }
        if let Some(condition) = &event.when {
            self.expression(condition, Sort::Condition);
        }
        let mut raised = Vec::new();
        for assignment in &event.assignments {
            match &assignment.target.postfix[..] {
                [Postfix::Amount(species)] if !assignment.empties() => raised.extend(self.term(species, None, 1)),
                _ => self.expression(&assignment.target, Sort::Number),
            }
            self.expression(&assignment.value, Sort::Number);
        }
        self.meaning.raised = raised.into();
    }

    fn quantities(&mut self) {
        for quantity in self.line.item.quantities() {
            let converted = Units::convert(self.scope.units, quantity);
            self.accept(converted.map_err(|reason| reason.problem(quantity).map_or(Fault::Elsewhere, Fault::Here)));
        }
    }

    fn item(&mut self) {
        match &self.line.item {
            Item::Rule(rule) if rule.arrow.is_some() => self.rule(rule),
            Item::Init(init) => self.init(init),
            Item::Definition(definition) if definition.sequence().is_some() => {}
            Item::Definition(named) | Item::Observable(named) => self.expression(&named.value, Sort::Number),
            Item::Property(property) => self.expression(&property.terms, Sort::Number),
            // Its errors are found with its body.
            Item::Function(function)
                if self.scope.functions.get(&function.name.name).is_some_and(|known| known.body.is_some()) =>
            {
                self.patterns(&function.value, None, true)
            }
            Item::Event(event) => self.event(event),
            Item::Scenario(_) => {
                for expression in self.line.item.expressions() {
                    self.expression(expression, Sort::Number);
                }
            }
            Item::Constraint(constraint) => self.probes(constraint.complexes.iter(), None),
            Item::Signature(signature) if signature.form == Form::Structure => {
                let again = signature.members.iter().duplicates_by(|word| word.name).next();
                if let Some(&site) = again {
                    self.reject(duplicate_site(signature.name.name, site));
                }
            }
            _ => {}
        }
    }

    fn init(&mut self, ast::Init { amount, term }: &ast::Init) {
        let context = self.context(None);
        let span = term.count.unwrap_or(term.span);
        let amount = match (amount, read_count(self.line, term.count)) {
            (Some(written), _) => self.check(written, || context.number(written)).map(|formula| match formula.0[..] {
                [Token::Number(0.0)] => Amount::Whole(0),
                [Token::Number(amount)] if matches!(written.postfix[..], [Postfix::Quantity(_)]) => Amount::of(amount),
                _ => Amount::Computed(formula),
            }),
            (None, Ok(count)) if count <= MAX_INIT_COUNT.into() => Some(Amount::Whole(count as u64)),
            (None, _) => match plain(self.line.slice(span)).parse::<f64>() {
                Ok(amount @ 0.0..f64::INFINITY) => Some(Amount::Computed(Formula::number(amount))),
                Ok(..0.0) => {
                    let problem = Problem::new(
                        Code::BadCount,
                        span,
                        "a count cannot be negative; an amount that is meant to be goes in parentheses",
                    );
                    self.accept(Err(problem.replace(span, &format!("({})", self.line.slice(span)))))
                }
                _ => self.accept(Err(Problem::new(Code::TooLarge, span, "this amount is over the limit of 1.8e308"))),
            },
        };
        let term = self.term(&term.complex, None, 1);
        self.meaning.init = amount.zip(term).map(|(amount, term)| Init { amount, term }.into());
    }

    fn rule(&mut self, rule: &ast::Rule) {
        let directions = 1 + usize::from(rule.is_two_way());
        if let Some(extra) = rule.rates.get(directions) {
            let message = if rule.is_two_way() {
                "a rule with `<=>` has two rates at most"
            } else {
                "a rule with one direction has one rate"
            };
            self.reject(
                Problem::new(Code::BadRate, extra.span, message).help("`@ forward | backward` goes with `<=>`"),
            );
        }
        if let [_, second] = &*rule.rates
            && rule.rates.iter().any(|rate| self.context(None).kinetics(rate) == Kinetics::Flux)
        {
            let message = "a `flux` is the one net rate of both directions";
            self.reject(Problem::new(Code::BadRate, second.span, message).help("write `@ flux(forward - backward)`"));
        }
        let Some(domain) = self.accept(domain_of(rule)) else { return };
        if let Some(domain) = domain.filter(|domain| !domain.requirements.is_empty()) {
            return self.open_rule(rule, domain);
        }
        let values = domain.map_or(&[][..], |domain| &domain.values);
        self.meaning.rules.reserve_exact(directions * values.len().max(1));
        if values.is_empty() {
            self.instance(rule, None);
        }
        for value in values.iter().enumerate() {
            // The same mistake would come back for every value.
            if !self.meaning.left_out {
                self.instance(rule, Some(value));
            }
        }
    }

    fn open_rule(&mut self, rule: &ast::Rule, domain: &ast::Domain) {
        let Some(mut open) = self.accept(Open::new(rule, domain, self.scope)) else { return };
        open.values = self.found.to_vec();
        let mut values = open.values.clone();
        // The least value shows the rule's errors, and why it never fires, as a list would.
        if values.is_empty() && open.allows(&open.least) {
            let least = open.value(open.least.types(), self.scope);
            values.extend(self.scope.has_place(rule, &least).then(|| least.into()));
        }
        for (index, value) in values.iter().enumerate() {
            if !self.meaning.left_out {
                self.instance(rule, Some((index, value)));
            }
        }
        for rule in self.meaning.rules.iter_mut().chain(&mut self.meaning.reversals) {
            rule.found = rule.value.map(|index| values[index].clone());
        }
        // A flux would fire without its reactants.
        if open.values.is_empty() && self.meaning.rules.iter().any(|rule| rule.kinetics == Kinetics::Flux) {
            self.meaning.rules.clear();
            self.meaning.reversals = Box::default();
        }
        self.meaning.open = Some(open.into());
    }

    fn instance(&mut self, written: &ast::Rule, value: Option<(usize, &Value)>) {
        let (index, value) = value.unzip();
        let mut agents = 0;
        let left = self.side(&written.left, value, &mut agents);
        let right = self.side(&written.right, value, &mut agents);
        let context = self.context(value);
        for rate in &written.rates {
            self.patterns(rate, value, index.unwrap_or(0) == 0);
            // `mass(k)` is the commonest rate, and cannot be wrong.
            let is_simple = rate.postfix.len() == 2 && context.kinetics(rate) != Kinetics::Plain;
            if !is_simple && rate.calls().next().is_some() {
                self.check(rate, || context.rate(rate));
            }
        }
        if index.is_some_and(|index| index > 0) {
            self.meaning.size += written.rates.iter().map(|rate| rate.postfix.len()).sum::<usize>();
        }
        if self.meaning.size > MAX_MODEL_SIZE {
            self.reject(too_many_sites(self.line.code));
        }
        let Some((arrow, arrow_span)) = written.arrow.filter(|_| !self.meaning.left_out) else { return };
        if arrow == Arrow::Replicate && !is_replication(&left, &right) {
            let message = "`=*>` needs one agent on its left, and two or more of that agent on its right";
            return self
                .reject(Problem::new(Code::BadReplication, arrow_span, message).help("for anything else, write `=>`"));
        }
        let reverse = (arrow == Arrow::Both).then(|| Rule::new(right.clone(), left.clone(), false));
        let forward = Rule::new(left, right, arrow == Arrow::Replicate);
        let kinetics =
            |backward| written.directed_rate(backward).map_or(Kinetics::Plain, |rate| context.kinetics(rate));
        if reverse.is_none() && kinetics(false) == Kinetics::Flux {
            let reversal = Rule::new(forward.right.clone(), forward.left.clone(), false);
            let reversal = Rule {
                label: written.directed_label(false),
                kinetics: Kinetics::Flux,
                backward: true,
                value: index,
                ..reversal
            };
            let mut reversals = std::mem::take(&mut self.meaning.reversals).into_vec();
            reversals.push(reversal);
            self.meaning.reversals = reversals.into();
        }
        let directed = |rule, backward| Rule {
            label: written.directed_label(backward),
            kinetics: kinetics(backward),
            backward,
            value: index,
            ..rule
        };
        self.meaning.rules.push(directed(forward, false));
        if let Some(reverse) = reverse {
            self.meaning.rules.push(directed(reverse, true));
        }
    }

    fn side(&mut self, written: &[ast::Term], value: Option<&Value>, agents: &mut u128) -> Vec<Term> {
        let mut side = Vec::with_capacity(written.len());
        for term in written {
            let count = self.accept(read_count(self.line, term.count)).unwrap_or(1);
            let count_span = term.count.unwrap_or(term.span);
            if count == 0 {
                self.reject(
                    Problem::new(Code::BadCount, count_span, "a count in a rule is at least 1")
                        .help("to have none, leave the complex out"),
                );
            }
            let copies = if count > MAX_RULE_AGENTS as u128 { 1 } else { count as usize };
            let Some(resolved) = self.term(&term.complex, value, copies) else { continue };
            *agents = agents.saturating_add(count.saturating_mul(resolved.complex.agents.len() as u128));
            if *agents > MAX_RULE_AGENTS as u128 {
                self.reject(Problem::new(
                    Code::TooLarge,
                    count_span,
                    "with this, the rule is over the limit of 10,000 agents",
                ));
                break;
            }
            side.extend(std::iter::repeat_n(resolved, copies));
        }
        side
    }
}

/// The rule's one variable with its values, if it has one.
fn domain_of(rule: &ast::Rule) -> Result<Option<&ast::Domain>, Problem> {
    let mut used = rule.variables();
    let Some((domain, variable)) = rule.domains.first().and_then(|domain| Some((domain, domain.variable?))) else {
        return used.next().map_or(Ok(None), |word| Err(no_values(word)));
    };
    let bad = |span, message: String| Err(Problem::new(Code::BadVariable, span, message));
    if let Some(other) = used.find(|word| word.name != variable.name) {
        let message = format!("a rule has one variable, and this rule's is `{}`", variable.name);
        let others = [other].into_iter().chain(used.filter(|word| word.name != variable.name));
        let replacements = others.map(|word| (word.span, variable.name.to_string())).collect();
        return Err(Problem::new(Code::BadVariable, other.span, message)
            .repair(format!("Change to `{}`", variable.name), replacements));
    }
    if let Some(second) = rule.domains.get(1) {
        return bad(second.span, "a rule has one variable, with one list of values".into());
    }
    if domain.sequences().next().is_none() {
        return bad(domain.span, format!("`{}` needs at least one value", variable.name));
    }
    let is_sequence = |value: &&Value| !value.agents.is_empty() && value.as_bare_name().is_none();
    match domain.values.iter().find(is_sequence).filter(|_| rule.value_roles().contains(&Role::Parameter)) {
        Some(value) => bad(value.span, "this value is used in a rate, so it must be a number or a parameter".into()),
        None => Ok(Some(domain)),
    }
}
