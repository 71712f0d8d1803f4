//! What a line says, sugar and all. On a broken line, any part may be absent.
//! A long model holds millions of these, so large and rare parts are boxed, and lists have no spare room.

use smallvec::{SmallVec, smallvec};

use super::unit::{Decimal, Unit};
use super::{Line, Name, Operator, Span};

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Word {
    pub name: Name,
    pub span: Span,
}

impl Word {
    pub fn is_variable(self) -> bool {
        self.name.as_str().starts_with('?')
    }
}

#[derive(Debug, PartialEq)]
pub enum Item {
    /// A blank line, a comment, or text that is skipped.
    Nothing,
    Header,
    Rule(Box<Rule>),
    Init(Box<Init>),
    /// `name = value`: a parameter or an alias.
    Definition(Box<Definition>),
    Function(Box<Function>),
    Event(Box<WrittenEvent>),
    Signature(Box<Signature>),
    Observable(Box<Definition>),
    Property(Box<Property>),
    UnitSetting(Box<UnitSetting>),
    Scenario(Box<Scenario>),
    RegulationType(Option<Word>),
    Constraint(Box<Constraint>),
    Pairs(Vec<Vec<Word>>),
    /// A regular expression over labels, in postfix order.
    Order(Vec<OrderStep>),
}

impl Item {
    pub fn as_definition(&self) -> Option<&Definition> {
        if let Item::Definition(definition) = self { Some(definition) } else { None }
    }

    /// In the order of the text.
    pub fn expressions(&self) -> SmallVec<[&Expression; 2]> {
        match self {
            Item::Rule(rule) => rule.rates.iter().collect(),
            Item::Init(init) => init.amount.iter().collect(),
            Item::Definition(named) | Item::Observable(named) => smallvec![&named.value],
            Item::Function(function) => smallvec![&function.value],
            Item::Property(property) => smallvec![&property.terms],
            Item::Event(event) => {
                let sides = event.assignments.iter().flat_map(|assignment| [&assignment.target, &assignment.value]);
                [&event.at, &event.every, &event.when].into_iter().flatten().chain(sides).collect()
            }
            Item::Scenario(scenario) => {
                scenario.replacements().flat_map(|replacement| [&replacement.target, &replacement.value]).collect()
            }
            _ => SmallVec::new(),
        }
    }

    /// The numbers that have a unit, in the order of the text. Those of `#! units` are not among them.
    pub fn quantities(&self) -> Vec<&Quantity> {
        let mut quantities = Vec::new();
        for element in self.expressions().into_iter().flat_map(|expression| &expression.postfix) {
            if let Postfix::Quantity(quantity) = element {
                quantities.push(&**quantity);
            }
        }
        if let Item::Rule(rule) = self {
            let values = rule.domains.iter().flat_map(|domain| &domain.values);
            quantities.extend(values.filter_map(|value| value.quantity.as_deref()));
        }
        quantities
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Arrow {
    Forward,
    Both,
    Replicate,
}

#[derive(Debug, Default, PartialEq)]
pub struct Rule {
    pub label: Option<Word>,
    pub left: Box<[Term]>,
    /// Absent from a line that is only a label.
    pub arrow: Option<(Arrow, Span)>,
    pub right: Box<[Term]>,
    /// The `@`.
    pub rate_sign: Option<Span>,
    pub rates: Box<[Expression]>,
    pub domains: Box<[Domain]>,
}

impl Rule {
    pub fn is_two_way(&self) -> bool {
        matches!(self.arrow, Some((Arrow::Both, _)))
    }

    pub fn open_domain(&self) -> Option<&Domain> {
        self.domains.first().filter(|domain| !domain.requirements.is_empty())
    }

    pub fn terms(&self) -> impl Iterator<Item = &Term> {
        self.left.iter().chain(&self.right)
    }

    /// A single rate on `<=>` serves both ways.
    pub fn directed_rate(&self, backward: bool) -> Option<&Expression> {
        self.rates.get(usize::from(backward)).or(self.rates.first())
    }

    /// The label that a regulation uses for one direction.
    pub fn directed_label(&self, backward: bool) -> Option<Name> {
        let label = self.label?.name;
        let suffix = if backward { "bw" } else { "fw" };
        Some(if self.is_two_way() { Name::new(&format!("{label}_{suffix}")) } else { label })
    }
}

/// `; ?X = {values}`, or an *open* one, which has requirements in their place.
#[derive(Debug, PartialEq)]
pub struct Domain {
    pub variable: Option<Word>,
    pub values: Vec<Value>,
    pub requirements: Vec<Requirement>,
    pub span: Span,
}

impl Domain {
    /// From its first value or requirement to its last.
    pub fn content(&self) -> Span {
        let values = self.values.iter().map(|value| value.span);
        let spans = values.chain(self.requirements.iter().map(|requirement| requirement.span));
        let ends = spans.clone().min_by_key(|span| span.start()).zip(spans.max_by_key(|span| span.end()));
        ends.map_or(self.span, |(first, last)| first.to(last))
    }

    /// The values, and what the requirements name.
    pub fn sequences(&self) -> impl Iterator<Item = &Value> {
        self.values.iter().chain(self.requirements.iter().map(|requirement| &requirement.agents))
    }
}

/// `with A.B` or `without A.B`
#[derive(Debug, PartialEq)]
pub struct Requirement {
    pub is_wanted: bool,
    pub agents: Value,
    pub span: Span,
}

/// A sequence, or a number if it has no agents.
#[derive(Debug, PartialEq)]
pub struct Value {
    pub agents: Vec<Agent>,
    pub span: Span,
    /// That of a value which was found for an open variable, and stands nowhere on its line.
    pub text: Option<Box<str>>,
    /// If it is a number with a unit.
    pub quantity: Option<Box<Quantity>>,
}

impl Value {
    pub fn text<'t>(&'t self, line: &'t Line) -> &'t str {
        self.text.as_deref().unwrap_or_else(|| line.slice(self.span))
    }

    pub fn as_bare_name(&self) -> Option<Word> {
        as_bare_name(&self.agents)
    }
}

/// Of one or more agents that are written in a row.
pub fn span_of(agents: &[Agent]) -> Span {
    agents[0].span.to(agents[agents.len() - 1].span)
}

fn as_bare_name(agents: &[Agent]) -> Option<Word> {
    match agents {
        [Agent { name, form: Form::Bare, .. }] => Some(*name),
        _ => None,
    }
}

#[derive(Debug, PartialEq)]
pub struct Term {
    pub count: Option<Span>,
    pub complex: Complex,
    pub span: Span,
}

#[derive(Debug, PartialEq)]
pub struct Init {
    /// A parameter or an expression, in the place of the term's count.
    pub amount: Option<Expression>,
    pub term: Term,
}

#[derive(Debug, Default, PartialEq)]
pub struct Complex {
    pub agents: Box<[Agent]>,
    pub compartment: Option<Word>,
    pub span: Span,
}

impl Complex {
    /// The sequences between the `::`s, innermost first.
    pub fn levels(&self) -> impl Iterator<Item = &[Agent]> {
        self.agents.chunk_by(|_, next| !next.opens_level)
    }

    pub fn has_location(&self) -> bool {
        self.agents.iter().skip(1).any(|agent| agent.opens_level)
    }

    pub fn as_bare_name(&self) -> Option<Word> {
        as_bare_name(&self.agents).filter(|_| self.compartment.is_none())
    }

    pub fn variables(&self) -> impl Iterator<Item = Word> {
        self.agents.iter().map(|agent| agent.name).chain(self.compartment).filter(|word| word.is_variable())
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Form {
    Bare,
    Variable,
    Atomic,
    Structure,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Agent {
    pub name: Word,
    pub form: Form,
    /// An atomic is its own single site.
    pub sites: Box<[Site]>,
    /// Whether the agent is the first of a sequence.
    pub opens_level: bool,
    pub span: Span,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Site {
    pub name: Word,
    /// Absent if open.
    pub state: Option<Word>,
}

/// In postfix order, so that nothing recurses over a long sum.
#[derive(Debug, Default, PartialEq)]
pub struct Expression {
    pub postfix: Vec<Postfix>,
    pub span: Span,
}

impl Expression {
    pub fn complexes(&self) -> impl Iterator<Item = &Complex> {
        self.postfix.iter().filter_map(|element| match element {
            Postfix::Amount(complex) | Postfix::Unbracketed(complex) => Some(&**complex),
            _ => None,
        })
    }

    /// Those and the totals, in the order of the text.
    pub fn patterns(&self) -> impl Iterator<Item = &Complex> {
        self.postfix.iter().filter_map(|element| match element {
            Postfix::Amount(complex) | Postfix::Unbracketed(complex) | Postfix::Total(complex) => Some(&**complex),
            _ => None,
        })
    }

    /// What stands in each `total(…)`.
    pub fn totals(&self) -> impl Iterator<Item = &Complex> {
        self.postfix
            .iter()
            .filter_map(|element| if let Postfix::Total(complex) = element { Some(&**complex) } else { None })
    }

    pub fn calls(&self) -> impl Iterator<Item = &Call> {
        self.postfix.iter().filter_map(|element| if let Postfix::Call(call) = element { Some(&**call) } else { None })
    }

    /// The call that is around all the rest, as in `mass(k)`.
    pub fn outer_call(&self) -> Option<&Call> {
        if let Postfix::Call(call) = self.postfix.last()? { Some(call) } else { None }
    }

    /// The parameters and variables.
    pub fn names(&self) -> impl Iterator<Item = Word> {
        self.postfix.iter().filter_map(|element| if let Postfix::Name(word) = element { Some(*word) } else { None })
    }
}

#[derive(Debug, PartialEq)]
pub enum Postfix {
    Number(f64),
    Quantity(Box<Quantity>),
    /// A parameter or a variable.
    Name(Word),
    Amount(Box<Complex>),
    Unbracketed(Box<Complex>),
    /// Its compartment may be absent.
    Total(Box<Complex>),
    Operator(Operator),
    /// Only the model knows which function is meant.
    Call(Box<Call>),
}

/// A number with a unit: `3e6 [1/M/s]`.
#[derive(Debug, PartialEq)]
pub struct Quantity {
    /// None if it is too large for a number.
    pub number: Option<Decimal>,
    /// None if it cannot be read, which breaks the line.
    pub unit: Option<Unit>,
    pub number_span: Span,
    /// With its brackets.
    pub unit_span: Span,
}

impl Quantity {
    pub fn span(&self) -> Span {
        self.number_span.to(self.unit_span)
    }
}

/// A line of `#! units`: `time = min`, or `volume = 1 [pL]`.
#[derive(Debug, PartialEq)]
pub struct UnitSetting {
    pub name: Word,
    /// All that follows the `=`.
    pub value: Option<Span>,
    /// If that has a number.
    pub quantity: Option<Quantity>,
}

#[derive(Debug, PartialEq)]
pub struct Call {
    pub name: Word,
    pub arguments: Box<[Span]>,
    pub span: Span,
}

/// `name(arguments) = value`
#[derive(Debug, PartialEq)]
pub struct Function {
    pub name: Word,
    pub arguments: Vec<Word>,
    pub value: Expression,
}

impl Function {
    pub fn has_argument(&self, name: Name) -> bool {
        self.arguments.iter().any(|argument| argument.name == name)
    }
}

/// `label ~ at 10 every 24 do …`, or `when … do …`
#[derive(Debug, Default, PartialEq)]
pub struct WrittenEvent {
    pub label: Option<Word>,
    pub at: Option<Expression>,
    pub every: Option<Expression>,
    pub when: Option<Expression>,
    pub assignments: Vec<Assignment>,
}

#[derive(Debug, PartialEq)]
pub struct Assignment {
    pub target: Expression,
    pub change: Change,
    pub value: Expression,
}

impl Assignment {
    /// Whether it is `= 0`, which cannot make a species occur.
    pub fn empties(&self) -> bool {
        let is_zero = match &self.value.postfix[..] {
            [Postfix::Number(number)] => *number == 0.0,
            [Postfix::Quantity(quantity)] => quantity.number.is_some_and(Decimal::is_zero),
            _ => false,
        };
        self.change == Change::Set && is_zero
    }
}

/// `name: item, item`
#[derive(Debug, PartialEq)]
pub struct Scenario {
    pub name: Word,
    pub items: Vec<ScenarioItem>,
}

#[derive(Debug, PartialEq)]
pub enum ScenarioItem {
    Replace(Assignment),
    /// The label of rules or of an event.
    Without(Word),
    /// Another scenario.
    Apply(Word),
}

impl Scenario {
    pub fn replacements(&self) -> impl Iterator<Item = &Assignment> {
        self.items.iter().filter_map(|item| if let ScenarioItem::Replace(it) = item { Some(it) } else { None })
    }

    pub fn applied(&self) -> impl Iterator<Item = Word> {
        self.items.iter().filter_map(|item| if let ScenarioItem::Apply(word) = item { Some(*word) } else { None })
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Change {
    Set,
    Add,
    Subtract,
}

#[derive(Debug, PartialEq)]
pub struct Definition {
    pub name: Word,
    /// As in the paper's `KaiC3::cyt = ...`.
    pub compartment: Option<Word>,
    pub value: Expression,
}

impl Definition {
    /// The value, if it is nothing but agents.
    pub fn sequence(&self) -> Option<&Complex> {
        if let [Postfix::Unbracketed(complex)] = &self.value.postfix[..] { Some(complex) } else { None }
    }

    /// The value, if it is nothing but a name, which may be a parameter or an agent.
    pub fn single_name(&self) -> Option<Word> {
        if let [Postfix::Name(word)] = self.value.postfix[..] { Some(word).filter(|w| !w.is_variable()) } else { None }
    }
}

#[derive(Debug, PartialEq)]
pub struct Signature {
    pub name: Word,
    /// `Bare` until a bracket is typed.
    pub form: Form,
    /// States of an atomic, sites of a structure.
    pub members: Vec<Word>,
}

/// `label: {members}`, where members are labels or complexes.
#[derive(Debug, Default, PartialEq)]
pub struct Constraint {
    pub label: Option<Word>,
    pub labels: Vec<Word>,
    pub complexes: Vec<Complex>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum OrderStep {
    /// One label, or several run together, the last of them under the quantifier.
    Labels(Word, Option<Quantifier>),
    /// `r[12]`: any label that fits, perhaps after others that are run together with it.
    Class(Word, Option<Quantifier>),
    Sequence(usize),
    Choice(usize),
    Repeat(Quantifier),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Quantifier {
    Any,
    AtLeastOnce,
    Optional,
}

#[derive(Debug, Default, PartialEq)]
pub struct Property {
    pub name: Option<Word>,
    /// Without the name.
    pub span: Span,
    /// All its numbers, one after the other.
    pub terms: Expression,
    /// Each after those that it is made of, and names by their index.
    pub claims: Vec<Claim>,
    /// Without this, the last claim is what is asked.
    pub probability: Option<Probability>,
    /// The sum after `conserved`. Such a property has no claims.
    pub conserved: Option<PostfixRange>,
    /// The first number that stands for a claim, or else claim for a number.
    pub misfit: Option<Misfit>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Misfit {
    Number(Span),
    Claim(Span),
}

/// A stretch of a property's terms that makes one number.
pub type PostfixRange = std::ops::Range<usize>;

/// What is true or false in each state.
#[derive(Clone, Debug, PartialEq)]
pub enum Claim {
    Constant(bool),
    Deadlock,
    /// A lone amount is compared with 1.
    Compare(PostfixRange, Comparison, Option<PostfixRange>),
    Not(usize),
    And(usize, usize),
    Or(usize, usize),
    Next(Runs, usize),
    /// "Eventually" has nothing that must hold until then.
    Until(Runs, Option<usize>, usize),
    Globally(Runs, usize),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Runs {
    All,
    Some,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Comparison {
    Less,
    AtMost,
    Equal,
    Unequal,
    AtLeast,
    Greater,
}

impl Comparison {
    pub fn holds(self, left: f64, right: f64) -> bool {
        match self {
            Comparison::Less => left < right,
            Comparison::AtMost => left <= right,
            Comparison::Equal => left == right,
            Comparison::Unequal => left != right,
            Comparison::AtLeast => left >= right,
            Comparison::Greater => left > right,
        }
    }

    pub fn sign(self) -> &'static str {
        ["<", "<=", "=", "!=", ">=", ">"][self as usize]
    }
}

/// That of `hold U goal`, or with `is_opposite` one less that: `G f` is the opposite of `F !f`.
#[derive(Debug, Default, PartialEq)]
pub struct Probability {
    pub threshold: Option<(Comparison, f64, Span)>,
    pub hold: Option<usize>,
    pub goal: usize,
    pub is_opposite: bool,
    pub within: Option<(PostfixRange, Span)>,
}
