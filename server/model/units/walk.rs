//! What each kind of line demands of its expressions. A function is judged at each call, with that call's arguments.

use bcsl_syntax::ast::{self, Claim, Item, Postfix, PostfixRange, Quantity, Value, Word};
use bcsl_syntax::unit::Dimension;
use bcsl_syntax::{Line, Name, Operator, plain};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::demand::{Demand, Part};
use super::operand::{Judge, Operand};
use super::solver::{Term, Variable};
use crate::spelling::value_of;
use crate::{Kinetics, Model};

/// Functions that each call the next twice take a time that doubles with each. After so many elements of bodies and
/// factors of arguments, a call fits anything.
const MOST_BODY_STEPS: usize = 500_000;

pub(super) struct Walk<'m> {
    model: &'m Model,
    pub judge: Judge,
    pub names: FxHashMap<Name, Variable>,
    /// A variable, unless it is known beforehand.
    pub amount: Term,
    /// What is known of a name beforehand.
    given: &'m dyn Fn(Name) -> Option<Dimension>,
    /// If it is wanted, the dimension of each element of the line itself.
    pub record: Option<Vec<(Part, Term)>>,
    body_steps: usize,
    /// The first line on which a call was passed over.
    pub gave_up_on: Option<usize>,
    stack: Vec<Operand>,
}

/// An expression, or the body of a function that it calls, as far as it is read.
struct Frame<'a> {
    postfix: &'a [Postfix],
    next: Part,
    arguments: Vec<(Name, Operand)>,
    /// The call that it gives the result of.
    call: Option<Part>,
}

/// An expression of the line, or a stretch of one.
struct Stretch<'a> {
    expression: &'a ast::Expression,
    place: usize,
    range: PostfixRange,
    /// That of the rule's variable, with the text that it stands in.
    value: Option<(&'a Value, &'a Line)>,
}

impl<'a> Stretch<'a> {
    fn whole(place: usize, expression: &'a ast::Expression) -> Stretch<'a> {
        Stretch { expression, place, range: 0..expression.postfix.len(), value: None }
    }
}

impl<'m> Walk<'m> {
    pub fn new(model: &'m Model, amount: Option<Dimension>, given: &'m dyn Fn(Name) -> Option<Dimension>) -> Walk<'m> {
        let mut judge = Judge::default();
        let amount = amount.map_or_else(|| Term::of(judge.solver.variable(None)), Term::known);
        let names = FxHashMap::default();
        Walk { model, judge, names, amount, given, record: None, body_steps: 0, gave_up_on: None, stack: Vec::new() }
    }

    /// `index` is None for a line that is not the model's.
    pub fn line(&mut self, line: &Line, index: Option<usize>) {
        self.judge.line = index.unwrap_or(usize::MAX);
        self.judge.is_observable = matches!(line.item, Item::Observable(_));
        match &line.item {
            Item::Rule(written) if let Some(index) = index => self.rates(index, written),
            Item::Init(init) if let Some(amount) = &init.amount => {
                let operand = self.operand(Stretch::whole(0, amount));
                self.judge.require(Demand::Init, operand, self.amount.clone());
            }
            Item::Definition(named) | Item::Observable(named) => self.definition(named, index),
            Item::Event(event) => self.event(line, event),
            Item::Scenario(_) => self.assignments(line, 0),
            Item::Property(property) => self.property(property),
            _ => {}
        }
    }

    fn definition(&mut self, named: &ast::Definition, index: Option<usize>) {
        let operand = self.operand(Stretch::whole(0, &named.value));
        // Of two with one name, only one gives it its meaning.
        if index.is_some() && self.model.definitions.line_of(named.name.name) == index {
            let variable = self.variable_of(named.name.name);
            self.judge.require(Demand::Definition, operand, Term::of(variable));
        } else {
            self.judge.settle(operand);
        }
    }

    fn rates(&mut self, index: usize, written: &ast::Rule) {
        let model = self.model;
        let line = &*model.lines[index];
        let mut judged: SmallVec<[(usize, Demand); 2]> = SmallVec::new();
        for rule in &model.meanings[index].rules {
            let place = usize::from(rule.backward && written.rates.len() > 1);
            let Some(rate) = written.rates.get(place) else { return };
            let is_mass = rule.kinetics == Kinetics::Mass;
            let demand = if is_mass { Demand::Mass(rule.left.len()) } else { Demand::Rate };
            if !judged.contains(&(place, demand)) {
                judged.push((place, demand));
            } else if !rate.names().any(Word::is_variable) {
                continue;
            }
            let range = 0..rate.postfix.len() - usize::from(rule.kinetics != Kinetics::Plain);
            let value = value_of(line, rule).map(|value| (value, line));
            let operand = self.operand(Stretch { expression: rate, place, range, value });
            let amounts = if is_mass { 1.0 - rule.left.len() as f64 } else { 1.0 };
            let needed = Term::known(Dimension::TIME.raised(-1.0)).times(&self.amount, amounts);
            self.judge.require(demand, operand, needed);
        }
    }

    fn event(&mut self, line: &Line, event: &ast::WrittenEvent) {
        let times = [&event.at, &event.every].into_iter().flatten().count();
        let first_target = times + usize::from(event.when.is_some());
        for (place, expression) in line.item.expressions().into_iter().enumerate().take(first_target) {
            let operand = self.operand(Stretch::whole(place, expression));
            if place < times {
                self.judge.require(Demand::Time, operand, Term::known(Dimension::TIME));
            }
        }
        self.assignments(line, first_target);
    }

    /// From this place on, the line's expressions are targets and their values in turn.
    fn assignments(&mut self, line: &Line, first_target: usize) {
        let mut target = None;
        for (place, expression) in line.item.expressions().into_iter().enumerate().skip(first_target) {
            let operand = self.operand(Stretch::whole(place, expression));
            match target.take() {
                Some(target) => _ = self.judge.agree(Demand::Assignment, target, operand),
                None => target = Some(operand),
            }
        }
    }

    fn property(&mut self, property: &ast::Property) {
        let term = |range: &PostfixRange| Stretch { range: range.clone(), ..Stretch::whole(0, &property.terms) };
        if let Some((bound, _)) = property.probability.as_ref().and_then(|probability| probability.within.as_ref()) {
            let bound = self.operand(term(bound));
            self.judge.require(Demand::Time, bound, Term::known(Dimension::TIME));
        }
        for claim in &property.claims {
            if let Claim::Compare(left, _, Some(right)) = claim {
                let left = self.operand(term(left));
                let right = self.operand(term(right));
                self.judge.agree(Demand::Alike(Operator::Equal), left, right);
            }
        }
        if let Some(sum) = &property.conserved {
            self.operand(term(sum));
        }
    }

    fn operand(&mut self, Stretch { expression, place, range, value }: Stretch) -> Operand {
        let next = Part { line: self.judge.line, expression: place, element: range.start };
        let outermost = Frame { postfix: &expression.postfix[..range.end], next, arguments: Vec::new(), call: None };
        let mut frames = SmallVec::from_buf([outermost]);
        while let Some(frame) = frames.last_mut() {
            let part = frame.next;
            frame.next.element += 1;
            let (operand, part) = match frame.postfix.get(part.element) {
                Some(Postfix::Call(call)) if let Some(body) = self.enter(call, part) => {
                    frames.push(body);
                    continue;
                }
                Some(Postfix::Name(word)) if let Some(argument) = frame.argument(word.name) => {
                    self.body_steps += argument.term.variables.len();
                    let is_affordable = self.body_steps <= MOST_BODY_STEPS;
                    self.gave_up_on = self.gave_up_on.or((!is_affordable).then_some(self.judge.line));
                    (if is_affordable { self.judge.copy(argument) } else { self.judge.anything() }, argument.part)
                }
                Some(element) => (self.element(element, value), part),
                None => {
                    let Some(call) = frame.call else { break };
                    frames.pop();
                    self.judge.call = self.judge.call.filter(|_| frames.len() > 1);
                    (self.stack.pop().unwrap_or_default(), call)
                }
            };
            if let Some(record) = self.record.as_mut().filter(|_| frames.len() == 1) {
                record.push((part, operand.term.clone()));
            }
            self.stack.push(operand.at(part));
        }
        self.stack.pop().unwrap_or_default()
    }

    /// The body of the file's own function, which takes its arguments off the stack.
    fn enter(&mut self, call: &ast::Call, part: Part) -> Option<Frame<'m>> {
        let line = *self.model.definitions.function_lines.get(&call.name.name)?;
        let Item::Function(function) = &self.model.lines[line].item else { return None };
        self.body_steps += function.value.postfix.len();
        if self.body_steps > MOST_BODY_STEPS {
            self.gave_up_on.get_or_insert(self.judge.line);
            return None;
        }
        self.judge.call.get_or_insert(part);
        let names = function.arguments.iter().map(|word| word.name);
        let arguments = names.zip(self.take(call.arguments.len())).collect();
        let next = Part { line, expression: 0, element: 0 };
        Some(Frame { postfix: &function.value.postfix, next, arguments, call: Some(part) })
    }

    fn take(&mut self, count: usize) -> SmallVec<[Operand; 2]> {
        self.stack.drain(self.stack.len().saturating_sub(count)..).collect()
    }

    fn element(&mut self, element: &Postfix, value: Option<(&Value, &Line)>) -> Operand {
        let is_own_function = |name: Name| self.model.definitions.functions.contains_key(&name);
        match element {
            Postfix::Number(number) => self.judge.bare(*number),
            Postfix::Quantity(quantity) => self.quantity(quantity),
            Postfix::Name(word) if word.is_variable() => self.value(value),
            Postfix::Name(word) => self.name(word.name),
            Postfix::Total(_) if is_own_function(Name::new("total")) => self.judge.anything(),
            Postfix::Amount(_) | Postfix::Unbracketed(_) | Postfix::Total(_) => Operand::amount(self.amount.clone()),
            Postfix::Operator(operator) => {
                let given = self.take(operator.arity());
                self.judge.apply(*operator, given)
            }
            Postfix::Call(call) => {
                let name = call.name.name;
                let built_in = Operator::function(name.as_str()).filter(|_| !is_own_function(name));
                let given = self.take(call.arguments.len());
                match built_in {
                    Some(operator) => self.judge.apply(operator, given),
                    None => self.judge.anything(),
                }
            }
        }
    }

    fn quantity(&mut self, quantity: &Quantity) -> Operand {
        match quantity.unit {
            Some(unit) => Operand::parameter(Term::known(unit.dimension)),
            None => self.judge.anything(),
        }
    }

    fn value(&mut self, value: Option<(&Value, &Line)>) -> Operand {
        let Some((value, line)) = value else { return self.judge.anything() };
        match (&value.quantity, value.as_bare_name()) {
            (Some(quantity), _) => self.quantity(quantity),
            (None, Some(word)) => self.name(word.name),
            (None, None) => self.judge.bare(plain(value.text(line)).parse().unwrap_or(f64::NAN)),
        }
    }

    fn name(&mut self, name: Name) -> Operand {
        let definitions = &self.model.definitions;
        if definitions.is_clock(name) {
            return Operand::formula(Term::known(Dimension::TIME), false);
        }
        let varies = definitions.varies(name);
        let term = Term::of(self.variable_of(name));
        if varies.is_formula() { Operand::formula(term, varies.with_amounts) } else { Operand::parameter(term) }
    }

    fn variable_of(&mut self, name: Name) -> Variable {
        *self.names.entry(name).or_insert_with(|| self.judge.solver.variable((self.given)(name)))
    }
}

impl Frame<'_> {
    fn argument(&self, name: Name) -> Option<&Operand> {
        self.arguments.iter().find(|(own, _)| *own == name).map(|(_, operand)| operand)
    }
}
