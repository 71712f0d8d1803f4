//! What may be typed at the cursor. The line up to there is parsed with a stand-in word at its end,
//! and the part that the grammar gives that word decides.

use itertools::Itertools;

use super::Point;
use super::outline::holds_letters;
use super::snippets::{self, Snippet};
use super::spelling::{MOST_MEMBERS, spell_agents, spell_signature, written_complexes, written_rule};
use crate::model::{Agent, Kind, Labels, Model, RegulationType, Type, read_count};
use crate::syntax::ast::{self, Form, Item};
use crate::syntax::{Line, Name, Place, Role, Section, Span, excerpt, is_space, is_word, parse_line};

const MOST_ITEMS: usize = 200;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum ItemKind {
    Keyword,
    Structure,
    Atomic,
    Alias,
    State,
    Compartment,
    Parameter,
    Variable,
    Label,
    Snippet,
}

#[derive(Debug)]
pub struct Completion {
    pub label: String,
    pub kind: ItemKind,
    pub detail: String,
    /// What to insert, in snippet syntax, if that is not the label.
    pub snippet: Option<String>,
}

impl Completion {
    pub fn plain_text(&self) -> String {
        self.snippet.as_deref().map_or_else(|| self.label.clone(), snippets::plain)
    }
}

#[derive(Default)]
pub struct Completions {
    /// What an item replaces.
    pub span: Span,
    /// The most fitting first.
    pub items: Vec<Completion>,
    /// Whether typing on may bring other items.
    pub is_cut: bool,
}

/// The line up to `start`, with a word after it.
pub(super) fn probe(line: &Line, start: usize) -> (Line, Vec<crate::syntax::tree::Entry>) {
    let section = if line.section == Section::Preamble { Section::Rules } else { line.section };
    parse_line(section, &format!("{}word", &line.text[..start]))
}

pub fn complete(model: &Model, point: Point) -> Completions {
    let line = &*model.lines[point.line];
    let before = &line.text[..point.offset];
    let indent = before.len() - before.trim_start_matches(is_space).len();
    let header =
        before[indent..].strip_prefix("#!").or((&line.text[indent..] == "#" && point.offset > indent).then_some(""));
    let mut offer = Offer { model, line, start: indent, typed: &before[indent..], items: Vec::new(), is_cut: false };
    if header.is_some_and(|rest| rest.trim_start_matches(is_space).chars().all(is_word)) {
        offer.headers();
    } else if line.comment.is_none_or(|comment| point.offset <= comment.start()) {
        offer.start = word_start(before);
        offer.typed = &before[offer.start..];
        offer.by_role(offer.start == indent);
    }
    Completions { span: Span::new(offer.start, point.offset), items: offer.items, is_cut: offer.is_cut }
}

fn word_start(before: &str) -> usize {
    let state = before.trim_end_matches(|c| is_word(c) || "+-*".contains(c));
    if state.ends_with('{') && state[..state.len() - 1].ends_with(is_word) {
        return state.len();
    }
    let rest = before.trim_end_matches(is_word);
    rest.strip_suffix('?').unwrap_or(rest).len()
}

struct Offer<'a> {
    model: &'a Model,
    line: &'a Line,
    start: usize,
    typed: &'a str,
    items: Vec<Completion>,
    is_cut: bool,
}

impl Offer<'_> {
    fn add(&mut self, label: impl Into<String>, kind: ItemKind, detail: impl Into<String>) {
        self.items.push(Completion { label: label.into(), kind, detail: detail.into(), snippet: None });
    }

    fn add_snippet(&mut self, name: &str, detail: &str, body: String) {
        self.items.push(Completion {
            label: name.into(),
            kind: ItemKind::Snippet,
            detail: detail.into(),
            snippet: Some(body),
        });
    }

    /// Sorted; of too many, those that fit what is typed.
    fn some(&mut self, names: impl Iterator<Item = Name>) -> Vec<Name> {
        let mut names = names.collect_vec();
        if names.len() > MOST_ITEMS {
            self.is_cut = true;
            names.retain(|name| holds_letters(name.as_str(), self.typed));
        }
        let mut names = names
            .into_iter()
            .k_smallest_by_key(MOST_ITEMS, |name| (!name.as_str().starts_with(self.typed), *name))
            .collect_vec();
        names.sort_unstable();
        names
    }

    /// Whether a name is the word under the cursor, which is not offered for being there.
    fn is_being_typed(&self, name: Name) -> bool {
        let rest = &self.line.text[self.start..];
        let is_counted = !self.line.is_broken() && self.line.item != Item::Nothing;
        is_counted && rest.strip_prefix(name.as_str()).is_some_and(|after| !after.starts_with(is_word))
    }

    fn headers(&mut self) {
        for section in Section::NAMED {
            self.add(format!("#! {}", section.name()), ItemKind::Keyword, "section");
        }
    }

    fn by_role(&mut self, starts_line: bool) {
        let (probe, _) = probe(self.line, self.start);
        let mention = probe.mentions().into_iter().find(|mention| mention.word.span.start() == self.start);
        let is_number = self.typed.starts_with(|c: char| c.is_ascii_digit());
        let regulation = self.model.regulation.as_ref().map(|regulation| regulation.type_);
        match (mention.map(|mention| (mention.role, mention.place)), &probe.item) {
            (_, Item::RegulationType(_)) => {
                RegulationType::ALL.iter().for_each(|(_, name, example)| self.add(*name, ItemKind::Keyword, *example))
            }
            (Some((Role::State { of }, _)), _) => self.states(of),
            (Some((Role::Label, _)), Item::Constraint(_)) if regulation == Some(RegulationType::Conditional) => {
                self.agents()
            }
            (Some((Role::Label, _)), _) if regulation.is_none() && starts_line => {
                RegulationType::ALL
                    .iter()
                    .for_each(|(_, name, example)| self.add(format!("type {name}"), ItemKind::Keyword, *example));
            }
            (Some((Role::Label, _)), _) => {
                let labels = self.some(Labels::of(&self.model.lines).iter().map(Name::new));
                labels.into_iter().for_each(|label| self.add(label.as_str(), ItemKind::Label, "label"));
            }
            _ if is_number => return,
            (Some((Role::Site { of }, _)), _) => self.sites(of, &probe),
            (Some((Role::Compartment, _)), _) => self.after_colons(&probe),
            (Some((Role::Parameter, _)), _) => self.operands(&probe),
            (Some((Role::Bare, place)), _) => {
                self.starters(&probe, place);
                self.variable();
                self.agents();
            }
            _ => {}
        }
        if starts_line {
            if self.line.section.holds_rules() {
                let is_new = self.model.lines.iter().all(|line| !line.has_code() || std::ptr::eq(&**line, self.line));
                for Snippet { name, detail, body } in
                    is_new.then_some(&snippets::MODEL).into_iter().chain(&snippets::RULES)
                {
                    self.add_snippet(name, detail, (*body).into());
                }
            }
            if self.line.text.chars().all(is_space) {
                self.headers();
            }
        }
    }

    fn members(&mut self, type_: Type) -> Vec<Name> {
        let signature = &self.model.signature;
        let real = |name: &Name| !(self.is_being_typed(*name) && signature.is_used_once(type_, *name));
        let members = signature.members(type_).iter().copied().filter(real).collect_vec();
        self.some(members.into_iter())
    }

    fn states(&mut self, site: Name) {
        for state in self.members((site, Kind::Atomic)) {
            self.add(state.as_str(), ItemKind::State, format!("state of {site}"));
        }
        if self.line.section != Section::Signatures {
            self.add("_", ItemKind::State, "any state");
        }
    }

    fn sites(&mut self, structure: Name, probe: &Line) {
        // Sites before the cursor are in the probe; those after it only in the text, which may be broken here.
        let is_site = |mention: &crate::syntax::Mention| matches!(mention.role, Role::Site { .. } | Role::State { .. });
        let earlier =
            probe.mentions().into_iter().filter(|mention| mention.word.span.start() < self.start).collect_vec();
        let earlier = earlier
            .iter()
            .rev()
            .take_while(|mention| is_site(mention))
            .filter(|mention| matches!(mention.role, Role::Site { .. }));
        let rest = self.line.text[self.start..].trim_start_matches(is_word);
        let later = rest
            .split([')', '(', ':', '.'])
            .next()
            .unwrap_or_default()
            .split(',')
            .filter_map(|site| site.split_once('{'));
        let taken =
            earlier.map(|mention| mention.word.name.as_str()).chain(later.map(|(name, _)| name.trim())).collect_vec();
        for site in
            self.members((structure, Kind::Structure)).into_iter().filter(|site| !taken.contains(&site.as_str()))
        {
            let states = self.model.signature.states(site);
            let wants_braces = !rest.starts_with('{') && self.line.section != Section::Signatures;
            let snippet = wants_braces
                .then(|| format!("{site}{{${{1:{}}}}}", states.first().map_or("_", |state| state.as_str())));
            let detail = spell_signature(self.model, (site, Kind::Atomic), MOST_MEMBERS);
            self.items.push(Completion { label: site.to_string(), kind: ItemKind::Atomic, detail, snippet });
        }
    }

    fn aliases(&mut self, wanted: impl Fn(&[Agent]) -> bool) {
        let model = self.model;
        let agents_of = |name: &Name| model.definitions.aliases[name].as_deref().unwrap_or_default();
        for alias in self.some(model.definitions.aliases.keys().copied().filter(|name| wanted(agents_of(name)))) {
            let agents = agents_of(&alias);
            self.add(alias.as_str(), ItemKind::Alias, excerpt(&spell_agents(model, &agents[..agents.len().min(60)])));
        }
    }

    fn plain_agents(&mut self, wanted: impl Fn(Type) -> bool) {
        let model = self.model;
        let names = model.uses.names(|counts| counts.as_agent() > 0).filter(|&name| {
            let is_real = model.uses.of(name).as_agent() > 1 || !self.is_being_typed(name);
            is_real && !model.definitions.aliases.contains_key(&name) && wanted((name, model.uses.kind(name)))
        });
        let names = names.collect_vec();
        for name in self.some(names.into_iter()) {
            let kind = model.uses.kind(name);
            let item_kind = if kind == Kind::Atomic { ItemKind::Atomic } else { ItemKind::Structure };
            self.add(name.as_str(), item_kind, spell_signature(model, (name, kind), MOST_MEMBERS));
        }
    }

    fn agents(&mut self) {
        self.aliases(|_| true);
        self.plain_agents(|_| true);
    }

    fn variable(&mut self) {
        let in_values = written_rule(self.line)
            .and_then(|rule| rule.domains.first())
            .is_some_and(|domain| domain.span.start() < self.start);
        let mut others = self
            .line
            .mentions()
            .into_iter()
            .filter(|mention| mention.role == Role::Variable && mention.word.span.start() != self.start);
        if let Some(variable) = others.next_back().filter(|_| !in_values) {
            self.add(variable.word.name.as_str(), ItemKind::Variable, "the rule's variable");
        }
    }

    fn after_colons(&mut self, probe: &Line) {
        let model = self.model;
        let real = model
            .uses
            .names(|counts| counts.compartment > 0)
            .filter(|&name| model.uses.of(name).compartment > 1 || !self.is_being_typed(name));
        // In a first model, the only compartments so far may be on this unfinished line.
        let on_line = probe
            .mentions()
            .into_iter()
            .filter(|m| m.role == Role::Compartment && m.word.span.start() < self.start)
            .map(|m| m.word.name);
        let names = real.chain(on_line).unique().collect_vec();
        self.some(names.into_iter())
            .into_iter()
            .for_each(|name| self.add(name.as_str(), ItemKind::Compartment, "compartment"));
        self.variable();

        let complex = written_complexes(probe)
            .into_iter()
            .find(|complex| complex.compartment.is_some_and(|word| word.span.start() == self.start));
        let Some(Ok([inner])) =
            complex.and_then(|c| model.scope().located(c.levels(), None).ok()).map(<[Agent; 1]>::try_from)
        else {
            return;
        };
        let has_site = |(name, kind): Type| {
            kind == Kind::Structure && inner.kind == Kind::Atomic && model.signature.sites(name).contains(&inner.name)
        };
        self.aliases(|agents| {
            agents.iter().any(|agent| agent.overlaps(&inner)) || matches!(agents, [only] if has_site(only.type_()))
        });
        self.plain_agents(has_site);
    }

    /// The side whose amounts the rate at the cursor depends on.
    fn reactants(rule: &ast::Rule) -> &[ast::Term] {
        if rule.is_two_way() && rule.rates.len() > 1 { &rule.right } else { &rule.left }
    }

    fn operands(&mut self, probe: &Line) {
        let model = self.model;
        if let Some(rule) = written_rule(probe).filter(|rule| rule.domains.is_empty()) {
            let amount = |term: &ast::Term| format!("[{}]", probe.slice(term.complex.span));
            let reactants = Self::reactants(rule);
            reactants
                .iter()
                .map(amount)
                .unique()
                .take(MOST_ITEMS)
                .for_each(|amount| self.add(amount, ItemKind::Structure, "amount of a reactant"));
            if rule.rates.last().is_some_and(|rate| rate.span.start() == self.start) {
                let factor = |term: &ast::Term| match read_count(probe, term.count) {
                    Ok(count) if count > 1 => format!("*{}**{count}", amount(term)),
                    _ => format!("*{}", amount(term)),
                };
                self.add_snippet(
                    "mass action",
                    "a constant times the reactants' amounts",
                    format!("${{1:k}}{}", reactants.iter().map(factor).join("")),
                );
            }
            self.variable();
        }
        let own_name = probe.item.as_definition().map(|definition| definition.name.name);
        for name in self.some(model.definitions.parameter_lines.keys().copied().filter(|&name| Some(name) != own_name))
        {
            let value = model.definitions.values.get(&name).map_or("parameter".into(), |value| format!("= {value:?}"));
            self.add(name.as_str(), ItemKind::Parameter, value);
        }
        if self.line.section == Section::Observables {
            self.agents();
        }
    }

    /// Whole pieces of the rule itself: its left side after the arrow, its reactants in a rate's brackets.
    fn starters(&mut self, probe: &Line, place: Place) {
        let Some(rule) = written_rule(probe) else { return };
        let starts_here =
            |complex: &ast::Complex| complex.span.start() == self.start && complex.agents[0].form == Form::Bare;
        if let (Place::Right, [first, ..], Some(last)) = (place, &rule.left[..], rule.left.last()) {
            if rule.right.first().is_some_and(|term| term.span.start() == self.start) {
                self.add(probe.slice(first.span.to(last.span)), ItemKind::Snippet, "the left side, to change");
            }
        } else if rule.rates.iter().flat_map(ast::Expression::complexes).any(starts_here) {
            let reactants =
                Self::reactants(rule).iter().map(|term| probe.slice(term.complex.span)).unique().take(MOST_ITEMS);
            reactants.for_each(|reactant| self.add(reactant, ItemKind::Structure, "a reactant"));
        }
    }
}
