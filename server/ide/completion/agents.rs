//! The parts of a complex: agents, aliases, sites, states and compartments.

use bcsl_base::phrases::excerpt;
use bcsl_model::spelling::{MOST_MEMBERS, spell_agents, spell_signature, written_complexes, written_rule};
use bcsl_model::{Agent, Kind, Type};
use bcsl_syntax::{Line, Name, Role, Section, is_word};
use itertools::Itertools;

use super::item::{Completion, ItemKind};
use super::offer::Offer;

/// Of an alias, only this many agents are spelt, since its detail is cut short anyway.
const MOST_SPELT: usize = 60;

impl Offer<'_> {
    /// The words before the cursor that have such a role. The model knows nothing of a line that is unfinished.
    fn earlier(&self, probe: &Line, has_role: impl Fn(Role) -> bool) -> Vec<Name> {
        let before = probe.mentions().into_iter().filter(|mention| mention.word.span.start() < self.start);
        before.filter(|mention| has_role(mention.role)).map(|mention| mention.word.name).unique().collect()
    }

    /// The states of a site, or the sites of a structure.
    fn members(&mut self, type_: Type, probe: &Line) -> Vec<Name> {
        let signature = &self.model.signature;
        let real = |name: &Name| !(self.is_being_typed(*name) && signature.is_used_once(type_, *name));
        let mut members = signature.members(type_).iter().copied().filter(real).collect_vec();
        if !signature.is_declared(type_) && self.line.section != Section::Signatures {
            let (of, kind) = type_;
            let role = if kind == Kind::Atomic { Role::State { of } } else { Role::Site { of } };
            members.extend(self.earlier(probe, |found| found == role).into_iter().filter(|name| name.as_str() != "_"));
        }
        self.some_by(members.into_iter().unique(), |member| signature.uses(type_, member))
    }

    pub(super) fn states(&mut self, site: Name, probe: &Line) {
        for state in self.members((site, Kind::Atomic), probe) {
            self.add(state.as_str(), ItemKind::State, format!("state of {site}"));
        }
        if self.line.section != Section::Signatures {
            self.add("_", ItemKind::State, "any state");
        }
    }

    pub(super) fn sites(&mut self, structure: Name, probe: &Line) {
        // Sites before the cursor are in the probe; those after it only in the text, which may be broken here.
        let is_site = |mention: &bcsl_syntax::Mention| matches!(mention.role, Role::Site { .. } | Role::State { .. });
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
            self.members((structure, Kind::Structure), probe).into_iter().filter(|site| !taken.contains(&site.as_str()))
        {
            let states = self.model.signature.states(site);
            let wants_braces = !rest.starts_with('{') && self.line.section != Section::Signatures;
            let snippet = wants_braces
                .then(|| format!("{site}{{${{1:{}}}}}", states.first().map_or("_", |state| state.as_str())));
            let detail = spell_signature(self.model, (site, Kind::Atomic), MOST_MEMBERS);
            self.items.push(Completion {
                label: site.to_string(),
                kind: ItemKind::Atomic,
                detail,
                documentation: None,
                snippet,
            });
        }
    }

    pub(super) fn aliases(&mut self, wanted: impl Fn(&[Agent]) -> bool) {
        let model = self.model;
        let agents_of = |name: &Name| model.definitions.aliases[name].as_deref().unwrap_or_default();
        for alias in self.some(model.definitions.aliases.keys().copied().filter(|name| wanted(agents_of(name)))) {
            let agents = agents_of(&alias);
            self.add(
                alias.as_str(),
                ItemKind::Alias,
                excerpt(&spell_agents(model, &agents[..agents.len().min(MOST_SPELT)])),
            );
        }
    }

    pub(super) fn plain_agents(&mut self, wanted: impl Fn(Type) -> bool) {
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

    pub(super) fn agents(&mut self) {
        self.aliases(|_| true);
        self.plain_agents(|_| true);
    }

    /// Those that stand only on this line so far.
    pub(super) fn earlier_agents(&mut self, probe: &Line) {
        for name in self.earlier(probe, |role| matches!(role, Role::Bare | Role::Atomic | Role::Structure)) {
            if self.model.uses.of(name).as_agent() == 0 && self.items.iter().all(|item| item.label != name.as_str()) {
                self.add(name.as_str(), ItemKind::Structure, "agent");
            }
        }
    }

    pub(super) fn variable(&mut self) {
        let in_values = written_rule(self.line)
            .and_then(|rule| rule.domains.first())
            .is_some_and(|domain| domain.span.start() < self.start);
        let mut others = self
            .line
            .mentions()
            .into_iter()
            .filter(|mention| mention.role == Role::Variable && mention.word.span.start() != self.start);
        if !in_values && let Some(variable) = others.next_back() {
            self.add(variable.word.name.as_str(), ItemKind::Variable, "the rule's variable");
        }
    }

    /// `with` and `without`, where a value of the variable begins.
    pub(super) fn requirements(&mut self, probe: &Line) {
        let Some(domain) = written_rule(probe).and_then(|rule| rule.domains.first()) else { return };
        if matches!(&domain.values[..], [only] if only.span.start() == self.start) {
            self.add("with", ItemKind::Keyword, "every complex that holds an agent");
            self.add("without", ItemKind::Keyword, "but none that holds an agent");
        }
    }

    pub(super) fn after_colons(&mut self, probe: &Line) {
        let model = self.model;
        let real = model
            .uses
            .names(|counts| counts.compartment > 0)
            .filter(|&name| model.uses.of(name).compartment > 1 || !self.is_being_typed(name));
        // In a first model, the only compartments so far may be on this unfinished line.
        let on_line = self.earlier(probe, |role| role == Role::Compartment);
        let names = real.chain(on_line).unique().collect_vec();
        for name in self.some(names.into_iter()) {
            self.add(name.as_str(), ItemKind::Compartment, "compartment");
        }
        self.variable();
        self.outer_agents(probe);
    }

    /// What the one agent before the `::` can be located in.
    fn outer_agents(&mut self, probe: &Line) {
        let model = self.model;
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
}
