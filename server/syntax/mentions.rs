//! Every name that a line mentions, with the part it plays there.

use super::ast::*;
use super::{Line, MAX_NAME_BYTES, Name, Section, Span, is_word};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    /// An alias, an atomic or a structure: the model decides.
    Bare,
    Atomic,
    Structure,
    Site {
        of: Name,
    },
    State {
        of: Name,
    },
    Compartment,
    Parameter,
    /// The left of `=`: a parameter or an alias.
    Defined,
    Variable,
    Label,
    Observable,
    Property,
    Function,
    /// Of the function that the line defines.
    Argument,
    /// Its label.
    Event,
    Scenario,
    /// A parameter to which a scenario gives another value. That is no use of it.
    Replaced,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Place {
    Left,
    Right,
    Init,
    /// Where the name is introduced: a definition, a signature, a rule's label, a variable's values.
    Declaration,
    Elsewhere,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Mention {
    pub word: Word,
    pub role: Role,
    pub place: Place,
}

struct Visitor<F>(F);

impl<F: FnMut(Mention)> Visitor<F> {
    fn word(&mut self, word: Word, role: Role, place: Place) {
        let role = if word.is_variable() { Role::Variable } else { role };
        (self.0)(Mention { word, role, place });
    }

    fn agents(&mut self, agents: &[Agent], place: Place) {
        for agent in agents {
            self.word(agent.name, role_of(agent.form), place);
            for site in &agent.sites {
                if agent.form == Form::Structure {
                    self.word(site.name, Role::Site { of: agent.name.name }, place);
                }
                if let Some(state) = site.state {
                    self.word(state, Role::State { of: site.name.name }, place);
                }
            }
        }
    }

    fn complex(&mut self, complex: &Complex, place: Place) {
        self.agents(&complex.agents, place);
        if let Some(word) = complex.compartment {
            self.word(word, Role::Compartment, place);
        }
    }

    fn expression(&mut self, expression: &Expression) {
        self.body(expression, None);
    }

    fn body(&mut self, expression: &Expression, of: Option<&Function>) {
        for element in &expression.postfix {
            match element {
                Postfix::Name(word) if of.is_some_and(|function| function.has_argument(word.name)) => {
                    self.word(*word, Role::Argument, Place::Elsewhere)
                }
                Postfix::Call(call) => self.word(call.name, Role::Function, Place::Elsewhere),
                Postfix::Name(word) => self.word(*word, Role::Parameter, Place::Elsewhere),
                Postfix::Amount(complex) | Postfix::Unbracketed(complex) | Postfix::Total(complex) => {
                    self.complex(complex, Place::Elsewhere)
                }
                _ => {}
            }
        }
    }

    fn labels(&mut self, labels: impl IntoIterator<Item = Word>) {
        for label in labels {
            self.word(label, Role::Label, Place::Elsewhere);
        }
    }

    fn rule(&mut self, rule: &Rule) {
        if let Some(label) = rule.label {
            self.word(label, Role::Label, Place::Declaration);
        }
        for term in &rule.left {
            self.complex(&term.complex, Place::Left);
        }
        for term in &rule.right {
            self.complex(&term.complex, Place::Right);
        }
        for rate in &rule.rates {
            self.expression(rate);
        }
        for domain in &rule.domains {
            if let Some(variable) = domain.variable {
                self.word(variable, Role::Variable, Place::Declaration);
            }
            let roles = rule.value_roles();
            for value in &domain.values {
                match value.as_bare_name() {
                    Some(word) => {
                        for &role in &roles {
                            self.word(word, role, Place::Elsewhere);
                        }
                    }
                    None => self.agents(&value.agents, Place::Elsewhere),
                }
            }
            for requirement in &domain.requirements {
                self.agents(&requirement.agents.agents, Place::Elsewhere);
            }
        }
    }

    fn event(&mut self, event: &WrittenEvent) {
        if let Some(label) = event.label {
            self.word(label, Role::Event, Place::Declaration);
        }
        for timing in [&event.at, &event.every, &event.when].into_iter().flatten() {
            self.expression(timing);
        }
        for assignment in &event.assignments {
            match &assignment.target.postfix[..] {
                [Postfix::Amount(complex)] if !assignment.empties() => self.complex(complex, Place::Right),
                _ => self.expression(&assignment.target),
            }
            self.expression(&assignment.value);
        }
    }

    fn scenario(&mut self, scenario: &Scenario) {
        self.word(scenario.name, Role::Scenario, Place::Declaration);
        for item in &scenario.items {
            match item {
                ScenarioItem::Apply(name) => self.word(*name, Role::Scenario, Place::Elsewhere),
                ScenarioItem::Without(label) => self.word(*label, Role::Label, Place::Elsewhere),
                ScenarioItem::Replace(replacement) => {
                    match replacement.target.postfix[..] {
                        [Postfix::Name(name)] => self.word(name, Role::Replaced, Place::Elsewhere),
                        _ => self.expression(&replacement.target),
                    }
                    self.expression(&replacement.value);
                }
            }
        }
    }

    fn item(&mut self, item: &Item) {
        match item {
            Item::Nothing | Item::Header | Item::RegulationType(_) | Item::UnitSetting(_) => {}
            Item::Rule(rule) => self.rule(rule),
            Item::Init(init) => {
                if let Some(amount) = &init.amount {
                    self.expression(amount);
                }
                self.complex(&init.term.complex, Place::Init);
            }
            Item::Function(function) => {
                self.word(function.name, Role::Function, Place::Declaration);
                for &word in &function.arguments {
                    self.word(word, Role::Argument, Place::Declaration);
                }
                self.body(&function.value, Some(function));
            }
            Item::Event(event) => self.event(event),
            Item::Scenario(scenario) => self.scenario(scenario),
            Item::Definition(definition) => {
                self.word(definition.name, Role::Defined, Place::Declaration);
                if let Some(word) = definition.compartment {
                    self.word(word, Role::Compartment, Place::Elsewhere);
                }
                self.expression(&definition.value);
            }
            Item::Observable(observable) => {
                self.word(observable.name, Role::Observable, Place::Declaration);
                self.expression(&observable.value);
            }
            Item::Property(property) => {
                if let Some(name) = property.name {
                    self.word(name, Role::Property, Place::Declaration);
                }
                self.expression(&property.terms);
            }
            Item::Signature(signature) => {
                let Signature { name, form, members } = &**signature;
                self.word(*name, role_of(*form), Place::Declaration);
                let (role, place) = match form {
                    Form::Atomic => (Role::State { of: name.name }, Place::Declaration),
                    _ => (Role::Site { of: name.name }, Place::Elsewhere),
                };
                for &member in members {
                    self.word(member, role, place);
                }
            }
            Item::Constraint(constraint) => {
                self.labels(constraint.label.into_iter().chain(constraint.labels.iter().copied()));
                for complex in &constraint.complexes {
                    self.complex(complex, Place::Elsewhere);
                }
            }
            Item::Pairs(pairs) => self.labels(pairs.iter().flatten().copied()),
            Item::Order(steps) => {
                self.labels(
                    steps.iter().filter_map(|step| if let OrderStep::Labels(w, _) = step { Some(*w) } else { None }),
                );
            }
        }
    }
}

fn role_of(form: Form) -> Role {
    match form {
        Form::Atomic => Role::Atomic,
        Form::Structure => Role::Structure,
        Form::Bare | Form::Variable => Role::Bare,
    }
}

impl Rule {
    /// The complexes of both sides and of the rates.
    pub fn complexes(&self) -> impl Iterator<Item = &Complex> {
        let in_rates = self.rates.iter().flat_map(Expression::patterns);
        self.terms().map(|term| &term.complex).chain(in_rates)
    }

    /// Each use of a variable, its list of values aside.
    pub fn variables(&self) -> impl Iterator<Item = Word> {
        let in_rates = self.rates.iter().flat_map(Expression::names).filter(|word| word.is_variable());
        self.complexes().flat_map(Complex::variables).chain(in_rates)
    }

    pub fn uses_variable(&self) -> bool {
        self.variables().next().is_some()
    }

    /// What a bare name among the variable's values is: that depends on where the variable stands.
    pub fn value_roles(&self) -> Vec<Role> {
        let as_agent = self.complexes().any(|complex| complex.agents.iter().any(|agent| agent.form == Form::Variable));
        let as_compartment = self.complexes().any(|complex| complex.compartment.is_some_and(Word::is_variable));
        let as_parameter = self.rates.iter().flat_map(Expression::names).any(Word::is_variable);
        let mut roles = Vec::new();
        if as_agent || !(as_compartment || as_parameter) {
            roles.push(Role::Bare);
        }
        if as_compartment {
            roles.push(Role::Compartment);
        }
        if as_parameter {
            roles.push(Role::Parameter);
        }
        roles
    }
}

impl Line {
    pub fn for_each_mention(&self, visit: impl FnMut(Mention)) {
        let mut visitor = Visitor(visit);
        visitor.item(&self.item);
        let has_names = !self.is_header() && !matches!(self.section, Section::Unknown | Section::Units);
        if let Some(unread) = self.unread.filter(|_| has_names) {
            self.guess_mentions(unread, &mut visitor);
        }
    }

    pub fn mentions(&self) -> Vec<Mention> {
        let mut mentions = Vec::new();
        self.for_each_mention(|mention| mentions.push(mention));
        mentions
    }

    /// Past a syntax error only the neighbouring punctuation tells what a word is. That is enough to
    /// colour it and to carry it along in a rename; it never gives the line a meaning.
    fn guess_mentions(&self, unread: Span, visitor: &mut Visitor<impl FnMut(Mention)>) {
        let rate_start = match self.section {
            Section::Definitions | Section::Properties | Section::Events | Section::Scenarios => Some(0),
            _ => self.text[..unread.end()].find('@'),
        };
        let mut previous: Option<Name> = None;
        let mut at = unread.start();
        while let Some(skipped) = self.text[at..unread.end()].find(|c: char| is_word(c) || c == '?') {
            let start = at + skipped;
            let first_end = self.text.ceil_char_boundary(start + 1);
            at = first_end
                + self.text[first_end..unread.end()].find(|c| !is_word(c)).unwrap_or(unread.end() - first_end);
            let before = self.text[..start].trim_end();
            let text = &self.text[start..at];
            let after = self.text[at..].trim_start();
            let is_state = before.ends_with('{') && before[..before.len() - 1].ends_with(is_word);
            if text.len() > MAX_NAME_BYTES
                || text == "_"
                || (!is_state && text.starts_with(|c: char| c.is_ascii_digit()))
            {
                continue;
            }
            let word = Word { name: Name::new(text), span: Span::new(start, at) };
            let in_complex = after.starts_with(['.', ':']) || before.ends_with(['.', '[', '{', ',']);
            let role = match (previous, after.chars().next()) {
                (Some(of), _) if is_state => Role::State { of },
                (_, Some('{')) => Role::Atomic,
                (_, Some('(')) if !in_complex && rate_start.is_some_and(|rate| rate <= start) => Role::Function,
                (_, Some('(')) => Role::Structure,
                _ if self.section == Section::Events && ["at", "every", "when", "do"].contains(&text) => continue,
                _ if self.section == Section::Scenarios && text == "without" => continue,
                _ if self.section == Section::Scenarios && before.ends_with("without") => Role::Label,
                _ if before.ends_with("::") && !after.starts_with(['.', ':']) => Role::Compartment,
                _ if !in_complex && rate_start.is_some_and(|rate| rate <= start) => Role::Parameter,
                _ if self.section == Section::Regulation && !after.starts_with(['.', ':']) => Role::Label,
                _ => Role::Bare,
            };
            visitor.word(word, role, Place::Elsewhere);
            previous = Some(word.name);
        }
    }
}
