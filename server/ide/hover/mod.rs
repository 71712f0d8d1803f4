//! What a rule or a name means, in a few lines.

use bcsl_analysis::{Closure, total_of};
use bcsl_base::phrases::{grouped, line_list, quoted, rounded};
use bcsl_model::spelling::{MOST_MEMBERS, spell_agents, spell_signature, written_complexes, written_rule};
use bcsl_model::{Kind, Kinetics, Model, Rule, Type};
use bcsl_rewriting::Budget;
use bcsl_syntax::ast::{self, Item};
use bcsl_syntax::{Name, Role, Span};
pub use block::Block;
use block::MOST_FORMS;
use inlay::{count_on_line, reaction_count};
use itertools::Itertools;
use rule::{WORK, basic_form};
use rustc_hash::FxHashMap;

use super::folded::{fold_agents, is_short};
use super::navigation::symbols::{Category, Occurrence, Symbol, Symbols};
use super::vocabulary::{CLOCK, Callable};
use super::{Point, Snapshot, comments, overrides};

mod block;
mod conserved;
mod counted;
mod effect;
mod equation;
mod event;
pub mod inlay;
mod mass;
mod open;
mod rate;
mod rule;
mod scenario;
mod start;
mod unit_inlay;
mod units;

pub struct Hover {
    pub span: Span,
    blocks: Vec<Block>,
}

impl Hover {
    pub fn render(&self, markdown: bool) -> String {
        self.render_with_links(markdown, None)
    }

    /// With the URI of the document, the terms of an equation link to their rules.
    pub fn render_with_links(&self, markdown: bool, uri: Option<&str>) -> String {
        self.blocks.iter().map(|block| block.render_with_links(markdown, uri)).join("\n\n")
    }
}

pub fn hover(snapshot: &Snapshot, point: Point) -> Option<Hover> {
    let model = &**snapshot.configured();
    let name = Symbols::new(model).at(point);
    if let Some(rule) = sound_rule(model, point.line) {
        if let Some(hover) = on_kinetics(snapshot, point, rule) {
            return Some(hover);
        }
        let on_name =
            name.is_some_and(|name| name.symbol.category != Category::Label && name.at.span.end() > point.offset);
        let handles = [rule.arrow.map(|(_, span)| span), rule.label.map(|label| label.span), rule.rate_sign];
        if !on_name && let Some(handle) = handles.into_iter().flatten().find(|span| span.touches(point.offset)) {
            return on_rule(snapshot, point.line, rule, handle);
        }
    }
    on_text(snapshot, point, name)
}

/// The rule on a line, unless it is left out.
fn sound_rule(model: &Model, line: usize) -> Option<&ast::Rule> {
    if model.meanings[line].rules.is_empty() { None } else { written_rule(&model.lines[line]) }
}

/// On the word `mass` or `flux` that opens a rate.
fn on_kinetics(snapshot: &Snapshot, point: Point, written: &ast::Rule) -> Option<Hover> {
    let model = &**snapshot.configured();
    for (place, rate) in written.rates.iter().enumerate() {
        if let Some(call) = rate.outer_call().filter(|call| call.name.span.touches(point.offset))
            && model.context(&model.lines[point.line]).kinetics(rate) != Kinetics::Plain
        {
            let has_this_rate = |rule: &Rule| written.rates.len() == 1 || rule.backward == (place == 1);
            let blocks = rate::blocks(model, point.line, snapshot.settings.rates.sharing, has_this_rate);
            return Some(Hover { span: call.name.span, blocks });
        }
    }
    None
}

/// On a rule's arrow, label or `@`.
fn on_rule(snapshot: &Snapshot, line: usize, written: &ast::Rule, handle: Span) -> Option<Hover> {
    let model = &**snapshot.configured();
    let mut blocks = Vec::new();
    if written.rate_sign == Some(handle) {
        blocks = rate::blocks(model, line, snapshot.settings.rates.sharing, |_| true);
    }
    if written.label.is_some_and(|label| label.span == handle) {
        blocks.extend(comments::of_line(model, line).map(Block::Comment));
    }
    blocks.extend(rule::blocks(model, line, snapshot.closure_if_quick(), &snapshot.settings)?);
    Some(Hover { span: handle, blocks })
}

/// Anywhere else: the name, the complex around it, and then the line.
fn on_text(snapshot: &Snapshot, point: Point, name: Option<Occurrence>) -> Option<Hover> {
    let model = &**snapshot.configured();
    let line = &model.lines[point.line];
    let closure = || snapshot.closure_if_quick();
    let mut writer = Writer { model, index: point.line, blocks: Vec::new() };
    if let Some(name) = &name {
        writer.documentation(name);
        writer.name(name);
        writer.total(name, closure);
        if matches!(name.symbol.category, Category::Parameter | Category::Observable | Category::Clock) {
            writer.blocks.extend(units::of_name(model, name.symbol.name).map(Block::Text));
        }
    }
    if name.is_none_or(|name| name.role != Role::Variable)
        && let Some(domain) = written_rule(line).and_then(ast::Rule::open_domain)
        && let Some(variable) = domain.variable.filter(|_| domain.span.touches(point.offset))
    {
        writer.blocks.extend(open::blocks(model, point.line, variable.name));
    }
    let given = match name.map(|name| name.symbol) {
        Some(Symbol { category: Category::Parameter | Category::Observable, name }) => {
            overrides::of_parameter(&snapshot.overrides, name)
        }
        _ if line.code.touches(point.offset) => overrides::on_line(&snapshot.overrides, model, point.line),
        _ => None,
    };
    writer.blocks.extend(given.map(|given| Block::Comment(given.sentence())));
    let complex = writer.complex(point.offset, closure);
    if let Some(span) = complex {
        writer.blocks.extend(equation::blocks(snapshot, point.line, span).into_iter().flatten());
    }
    if let Some(name) = name.filter(|name| name.symbol.category == Category::Observable)
        && let Some(&defined) = model.definitions.observable_lines.get(&name.symbol.name)
    {
        writer.blocks.extend(counted::of_line(model, defined, closure));
    }
    let counted = counted::at(model, point, closure);
    let complex = complex.or(counted.as_ref().map(|(span, _)| *span));
    writer.blocks.extend(counted.into_iter().flat_map(|(_, blocks)| blocks));
    let (part, unit) = units::of_part(model, point).unzip();
    writer.blocks.extend(unit.map(Block::Text));
    if line.code.touches(point.offset) {
        writer.blocks.extend(event::block(model, point.line));
    }
    if sound_rule(model, point.line).is_some() && line.code.touches(point.offset) {
        writer
            .text(format!("This rule has {}.", reaction_count(count_on_line(model, point.line, &Budget::new(WORK))?)));
    }
    let span = name.map(|name| name.at.span).or(complex).or(part).unwrap_or(line.code);
    (!writer.blocks.is_empty()).then_some(Hover { span, blocks: writer.blocks })
}

struct Writer<'m> {
    model: &'m Model,
    index: usize,
    blocks: Vec<Block>,
}

impl Writer<'_> {
    fn text(&mut self, text: impl Into<String>) {
        self.blocks.push(Block::Text(text.into()));
    }

    fn code(&mut self, lines: impl ExactSizeIterator<Item = String>) {
        self.blocks.push(Block::forms(lines));
    }

    fn signature(&mut self, type_: Type, what: &str) {
        let signature = &self.model.signature;
        let sites = signature.members(type_).iter().filter(|_| type_.1 == Kind::Structure);
        let types = [type_].into_iter().chain(sites.map(|&site| (site, Kind::Atomic))).collect_vec();
        let lines = types.iter().map(|&type_| spell_signature(self.model, type_, MOST_MEMBERS)).collect_vec();
        self.code(lines.into_iter());
        let origin = if signature.is_declared(type_) {
            "declared under `#! signatures`"
        } else {
            "inferred from the rules and inits"
        };
        self.text(format!("{what}; its signature is {origin}."));
    }

    fn documentation(&mut self, found: &Occurrence) {
        let model = self.model;
        let name = found.symbol.name;
        let at = |lines: &FxHashMap<Name, usize>| comments::of_line(model, *lines.get(&name)?);
        let of_agent = || comments::of_agents(model, |agent| agent == name).remove(&name);
        let text = match found.symbol.category {
            Category::Atomic | Category::Structure => of_agent(),
            Category::Alias => at(&model.definitions.alias_lines).or_else(of_agent),
            // The size of a compartment is a parameter of its name.
            Category::Parameter | Category::Compartment => at(&model.definitions.parameter_lines),
            Category::Observable => at(&model.definitions.observable_lines),
            Category::Function => at(&model.definitions.function_lines),
            Category::Label | Category::Event | Category::Property | Category::Scenario => {
                let declarations = Symbols::new(model).definitions(found.symbol);
                declarations.into_iter().find_map(|declared| comments::of_line(model, declared.line))
            }
            _ => None,
        };
        self.blocks.extend(text.map(Block::Comment));
    }

    fn name(&mut self, found: &Occurrence) {
        let model = self.model;
        let name = found.symbol.name;
        match (found.symbol.category, found.role) {
            (Category::Atomic, Role::Site { of }) => {
                self.signature((name, Kind::Atomic), &format!("`{name}` is a site of `{of}`"))
            }
            (Category::Atomic, _) => self.signature((name, Kind::Atomic), &format!("`{name}` is an atomic agent")),
            (Category::Structure, _) => {
                self.signature((name, Kind::Structure), &format!("`{name}` is a structure agent"))
            }
            (Category::State { of }, _) if model.signature.states(of).contains(&name) => {
                self.signature((of, Kind::Atomic), &format!("`{name}` is a state of the atomic `{of}`"))
            }
            (Category::State { of }, _) => {
                self.signature((of, Kind::Atomic), &format!("`{name}` is not among the states of the atomic `{of}`"))
            }
            (Category::Alias, _) => self.alias(name),
            (Category::Parameter, _) => {
                self.parameter(name);
                self.blocks.extend(scenario::replacing(model, name));
            }
            (Category::Variable { line }, _) => self.variable(name, line),
            (Category::Compartment, _) => self.text(format!("`{name}` is a compartment.")),
            (Category::Property, _) => self.text(format!("`{name}` is a property.")),
            (Category::Observable, _) => {
                let line = model.definitions.observable_lines.get(&name).map(|&line| &model.lines[line]);
                let value = line.and_then(|line| {
                    if let Item::Observable(named) = &line.item { model.formula(&named.value, line) } else { None }
                });
                self.text(format!("`{name}` is an observable.{}", start::sentence(model, value)))
            }
            (Category::Clock, _) => self.text(CLOCK),
            (Category::Event, Role::Label) => {
                let lines = Symbols::new(model).definitions(found.symbol).into_iter().map(|at| at.line);
                self.blocks.extend(lines.filter_map(|line| event::block(model, line)));
            }
            (Category::Event, _) => {}
            (Category::Scenario, _) => self.blocks.extend(scenario::blocks(model, name)),
            (Category::Argument { line }, _) => {
                if let Item::Function(function) = &model.lines[line].item {
                    self.text(format!("`{name}` is an argument of the function `{}`.", function.name.name));
                }
            }
            (Category::Function, _) => self.function(name),
            (Category::Label, _) => self.label(name),
        }
    }

    fn alias(&mut self, name: Name) {
        let model = self.model;
        let Some(agents) = model.definitions.aliases.get(&name).and_then(Option::as_ref) else {
            return self.text(format!("`{name}` is an alias whose definition has an error."));
        };
        let plain = spell_agents(model, agents);
        let value = if is_short(&plain) { plain } else { fold_agents(model, agents) };
        self.code([format!("{name} = {value}")].into_iter());
        self.text(format!("`{name}` is an alias for {}.", bcsl_base::phrases::counted(agents.len(), "agent")));
    }

    fn variable(&mut self, name: Name, index: usize) {
        let line = &self.model.lines[index];
        if self.model.meanings[index].open.is_some() {
            return self.blocks.extend(open::blocks(self.model, index, name));
        }
        let values = match written_rule(line).and_then(|rule| rule.domains.first()) {
            Some(domain) if !line.is_broken() => quoted(domain.values.iter().map(|value| line.slice(value.span))),
            _ => String::new(),
        };
        if values.is_empty() {
            self.text(format!("`{name}` is a variable."));
        } else {
            self.text(format!("`{name}` is a variable: one rule each for {values}."));
        }
    }

    fn function(&mut self, name: Name) {
        let model = self.model;
        match Callable::named(model, name) {
            Some(Callable { line: Some(line), .. }) if !model.lines[line].is_broken() => {
                self.code([model.lines[line].slice(model.lines[line].code).to_string()].into_iter());
                self.text(format!("`{name}` is a function, defined on line {}.", line + 1));
            }
            Some(callable @ Callable { line: None, .. }) => {
                self.code([callable.label()].into_iter());
                self.text(callable.meaning);
            }
            _ => {}
        }
    }

    fn label(&mut self, name: Name) {
        let model = self.model;
        let labelled = |line: &usize| {
            written_rule(&model.lines[*line]).is_some_and(|rule| rule.label.is_some_and(|label| label.name == name))
        };
        let lines = (0..model.lines.len()).filter(labelled).collect_vec();
        let rules = lines.iter().flat_map(|&line| &model.meanings[line].rules).collect_vec();
        if !rules.is_empty() {
            self.code(rules.into_iter().map(|rule| basic_form(model, rule)));
            self.text(format!("`{name}` labels {}.", line_list(&lines)));
        }
    }

    /// Says so if the number of an agent is fixed, or can only fall.
    fn total<'c>(&mut self, found: &Occurrence, closure: impl Fn() -> Option<&'c Closure>) {
        let name = found.symbol.name;
        let kind = match (found.symbol.category, found.role) {
            (Category::Atomic, Role::Site { .. }) => return,
            (Category::Atomic, _) => Kind::Atomic,
            (Category::Structure, _) => Kind::Structure,
            _ => return,
        };
        let Some(closure) = closure() else { return };
        let total = total_of(self.model, (name, kind), |index, rule| closure.may_fire(index, rule));
        let spell = |count| match self.model.scale {
            Some(scale) => format!("{} molecules, at the settings' scale of {}", grouped(count), rounded(scale, 6)),
            None => grouped(count),
        };
        match total.filter(|(count, _)| *count > 0) {
            Some((count, true)) => self.text(format!(
                "The total of `{name}` is fixed at {}, free and bound: no rule that can fire makes or removes any.",
                spell(count)
            )),
            Some((count, false)) => {
                self.text(format!("The total of `{name}` starts at {} and can only fall.", spell(count)));
                self.text(conserved::sentences(self.model, closure, (name, kind)));
            }
            None => self.text(conserved::sentences(self.model, closure, (name, kind))),
        }
    }

    fn parameter(&mut self, name: Name) {
        let definitions = &self.model.definitions;
        let line = definitions.parameter_lines.get(&name).map(|&line| &self.model.lines[line]);
        if line.is_none() && !definitions.is_given(name) {
            return self.text(format!("`{name}` is a parameter with no value."));
        }
        if let Some(line) = line.filter(|line| matches!(line.item, Item::Definition(_)) && !line.is_broken()) {
            self.code([line.slice(line.code).to_string()].into_iter());
        }
        let varies = definitions.varies(name);
        self.text(match definitions.values.get(&name) {
            _ if varies.is_formula() => {
                format!(
                    "`{name}` is a formula, worked out anew at each moment.{}",
                    start::sentence(self.model, definitions.formula(name))
                )
            }
            Some(value) if varies.with_events => {
                format!("`{name}` is a parameter that starts at {}, and that events change.", start::number(*value))
            }
            Some(value) if value.is_finite() => {
                format!("`{name}` is a parameter with the value {}.", rounded(*value, 12))
            }
            Some(_) => format!("`{name}` is a parameter with no finite value."),
            None => format!("`{name}` is a parameter whose value cannot be worked out."),
        });
    }

    /// What the sugar of the complex at `offset` expands to, and how it comes about.
    fn complex<'c>(&mut self, offset: usize, closure: impl Fn() -> Option<&'c Closure>) -> Option<Span> {
        let model = self.model;
        let index = self.index;
        let written =
            written_complexes(&model.lines[index]).into_iter().find(|complex| complex.span.touches(offset))?;
        let resolved = model.meanings[index]
            .terms()
            .filter(|term| term.span == written.span)
            .map(|term| &term.complex)
            .dedup()
            .unique()
            .collect_vec();
        if !resolved.is_empty() && (written.has_location() || written.variables().next().is_some()) {
            self.text("The whole complex stands for:");
            self.code(resolved.iter().map(|complex| counted::spell(model, complex)));
        }
        if let [complex] = resolved[..]
            && model.meanings[index].init.is_none()
        {
            self.derivation(&closure()?.derivation(complex)?);
        }
        Some(written.span)
    }

    fn derivation(&mut self, lines: &[usize]) {
        let (inits, rules): (Vec<usize>, Vec<usize>) =
            lines.iter().partition(|&&line| self.model.meanings[line].init.is_some());
        let (events, rules): (Vec<usize>, Vec<usize>) =
            rules.into_iter().partition(|&line| self.model.meanings[line].rules.is_empty());
        if rules.is_empty() && events.is_empty() {
            return self.text(format!("The complex is in the initial state ({}).", line_list(&inits)));
        }
        if rules.is_empty() {
            let is_scenario = |line: &usize| matches!(self.model.lines[*line].item, Item::Scenario(_));
            let source = if events.iter().all(is_scenario) { "A scenario starts with" } else { "An event brings" };
            return self.text(format!("{source} the complex ({}).", line_list(&events)));
        }
        let skipped = rules.len().saturating_sub(MOST_FORMS - 1);
        let ending = if skipped > 0 { format!(", after {} more", grouped(skipped)) } else { String::new() };
        let scenarios = events.iter().copied().filter(|&line| matches!(self.model.lines[line].item, Item::Scenario(_)));
        let scenarios = scenarios.collect_vec();
        let ending = if scenarios.is_empty() {
            ending
        } else {
            format!(" under a scenario ({}){ending}", line_list(&scenarios))
        };
        self.text(format!("Given enough of each species, these rules make the complex{ending}:"));
        let step = |&index: &usize| {
            let line = &self.model.lines[index];
            let end = written_rule(line)
                .filter(|rule| rule.domains.is_empty())
                .and_then(|rule| rule.rate_sign)
                .map_or(line.code.end(), Span::start);
            format!(
                "{}  // line {}",
                bcsl_base::phrases::excerpt(line.text[line.code.start()..end].trim_end()),
                index + 1
            )
        };
        let steps = rules[skipped..].iter().map(step).collect_vec();
        self.code(steps.into_iter());
    }
}
