//! `bad-scenario`: a name that the model lacks, a value that is not constant, and a circle.

use std::cell::LazyCell;

use bcsl_base::phrases::{excerpt, line_list};
use bcsl_syntax::ast::{self, Postfix, ScenarioItem, Word};
use bcsl_syntax::{Code, Name, Problem, Span, closest};
use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use super::dependence::dependency_order;
use super::rule::Kinetics;
use super::scenario::{ALL_SCENARIOS, BASE};
use super::setting::Omitted;
use super::{Complex, Formula, Model};

type Omissions = FxHashMap<Name, Vec<(usize, Omitted)>>;

fn error(span: Span, message: impl Into<String>) -> Problem {
    Problem::new(Code::BadScenario, span, message)
}

fn lacking(word: Word, what: &str, known: impl Iterator<Item = Name>) -> Problem {
    let guess = closest(word.name.as_str(), known.sorted().map(Name::as_str));
    error(word.span, format!("{what} `{}`", excerpt(word.name.as_str()))).suggest(word.span, guess)
}

/// Compartments, agents and sites on their own, and states with their sites.
fn words_of(complex: &Complex) -> impl Iterator<Item = (Name, Option<Name>)> {
    let of_agents = complex.agents.iter().flat_map(|agent| {
        [(agent.name, None)].into_iter().chain(agent.stated().map(|(site, state)| (state, Some(site))))
    });
    [(complex.compartment, None)].into_iter().chain(of_agents)
}

struct Checker<'m, O, W> {
    model: &'m Model,
    /// The line of the first scenario of each name.
    lines: FxHashMap<Name, usize>,
    /// How often the values of scenarios name each parameter.
    own_uses: FxHashMap<Name, usize>,
    omissions: LazyCell<Omissions, O>,
    words: LazyCell<FxHashSet<(Name, Option<Name>)>, W>,
}

impl<O: FnOnce() -> Omissions, W: FnOnce() -> FxHashSet<(Name, Option<Name>)>> Checker<'_, O, W> {
    fn name(&self, line: usize, name: Word) -> Option<Problem> {
        let message = match name.name.as_str() {
            BASE => format!("`{BASE}` is the model as it is written; give this scenario another name"),
            ALL_SCENARIOS => format!("`{ALL_SCENARIOS}` stands for all scenarios; give this one another name"),
            _ if self.lines[&name.name] == line => return None,
            _ => format!("there is a scenario `{}` already, on line {}", name.name, self.lines[&name.name] + 1),
        };
        Some(error(name.span, message))
    }

    fn item(&self, line: usize, item: &ScenarioItem) -> Option<Problem> {
        match item {
            ScenarioItem::Apply(word) => self.applied(*word),
            ScenarioItem::Without(label) => self.label(*label),
            ScenarioItem::Replace(written) => self
                .target(&written.target)
                .or_else(|| self.value(line, &written.value))
                .or_else(|| self.negative_init(line, written)),
        }
    }

    fn applied(&self, word: Word) -> Option<Problem> {
        let name = word.name;
        if self.lines.contains_key(&name) || name.as_str() == BASE {
            None
        } else if self.omissions.contains_key(&name) {
            let problem = error(
                word.span,
                format!("`{name}` is a label, and no scenario; to leave it out, write `without {name}`"),
            );
            Some(problem.replace(Span::at(word.span.start()), "without "))
        } else if self.is_parameter(name) {
            Some(error(word.span, format!("`{name}` is a parameter, and needs a value, as in `{name} = 2`")))
        } else if name.as_str() == "without" {
            Some(error(word.span, "`without` needs the label of a rule or of an event"))
        } else {
            Some(lacking(word, "there is no scenario", self.lines.keys().copied()))
        }
    }

    fn label(&self, label: Word) -> Option<Problem> {
        let Some(omitted) = self.omissions.get(&label.name) else {
            let problem = lacking(label, "no rule or event has the label", self.omissions.keys().copied());
            let advice = "a label stands before its rule, as in `feedback ~ A::cyt => B::cyt`";
            return Some(if problem.help.is_none() { problem.help(advice) } else { problem });
        };
        let is_net = |line: usize| self.model.meanings[line].rules.iter().any(|rule| rule.kinetics == Kinetics::Flux);
        let message = "this rule has one net `flux` for both directions, so it can only be left out whole";
        omitted.iter().any(|&(line, part)| part != Omitted::Whole && is_net(line)).then(|| error(label.span, message))
    }

    fn is_parameter(&self, name: Name) -> bool {
        let definitions = &self.model.definitions;
        let is_used = self.model.uses.of(name).parameter as usize > self.own_uses.get(&name).copied().unwrap_or(0);
        let is_other = definitions.is_clock(name)
            || self.model.names_observable(name)
            || definitions.alias_lines.contains_key(&name);
        definitions.parameter_lines.contains_key(&name) || (is_used && !is_other)
    }

    fn parameter(&self, word: Word) -> Option<Problem> {
        let Checker { model, .. } = self;
        // A line with an error may be the one that has it.
        if self.is_parameter(word.name) || model.uses.of(word.name).broken > 0 {
            return None;
        } else if model.definitions.names_agent(word.name, &model.uses) {
            let message = format!("`{}` is an agent; a scenario sets a species, which stands in brackets", word.name);
            return Some(
                error(word.span, message)
                    .suggest(word.span, super::spelling::amount_of_agent(model, word.name).as_deref()),
            );
        }
        Some(lacking(word, "the model has no parameter", model.parameters().filter(|&name| self.is_parameter(name))))
    }

    fn target(&self, target: &ast::Expression) -> Option<Problem> {
        let written = match &target.postfix[..] {
            [Postfix::Name(word)] => return self.parameter(*word),
            [Postfix::Amount(written)] => written,
            _ => return None,
        };
        let pattern = self.model.scope().complex(written, None).ok()?;
        let is_foreign =
            |word: &(Name, Option<Name>)| !self.words.contains(word) && self.model.uses.of(word.0).broken == 0;
        if let Some((name, site)) = words_of(&pattern).find(is_foreign) {
            let known = self.words.iter().filter(|(_, other)| *other == site).map(|(name, _)| name.as_str()).sorted();
            let guess =
                closest(name.as_str(), known).map(|guess| format!("; did you mean `{guess}`?")).unwrap_or_default();
            let name = site.map_or(name.to_string(), |site| format!("{site}{{{name}}}"));
            return Some(error(written.span, format!("no rule, init or event has `{name}`{guess}")));
        }
        let message = match self.model.replaced_species(written)?.err()?[..] {
            [] => "this leaves a site open, so it is several species; state each site".into(),
            ref lines => {
                format!("this fits several inits ({}); state the sites that tell them apart", line_list(lines))
            }
        };
        Some(error(written.span, message))
    }

    fn value(&self, line: usize, value: &ast::Expression) -> Option<Problem> {
        let model = self.model;
        let formula = model.context(&model.lines[line]).number(value).ok()?;
        let varies = model.definitions.formula_varies(&formula);
        if varies.with_events && !varies.is_formula() {
            let problem = error(
                value.span,
                "a scenario's value is constant, but this one rests on a parameter that an event sets",
            );
            return Some(problem.help("give the first value of that parameter a name of its own, and use that here"));
        } else if varies.at_all() {
            let problem = error(value.span, "a scenario's value is constant, but this one changes during a run");
            return Some(problem.help("make it of numbers and parameters, or write an event"));
        }
        let is_no_number = formula.evaluate(&model.definitions.values, |_| f64::NAN).is_some_and(|it| !it.is_finite());
        let no_number =
            || (is_no_number && value.names().next().is_none()).then(|| error(value.span, "this is no finite number"));
        value
            .names()
            .filter(|word| !model.names_observable(word.name))
            .find_map(|word| self.parameter(word))
            .or_else(no_number)
    }

    /// As under `#! inits`.
    fn negative_init(&self, line: usize, written: &ast::Assignment) -> Option<Problem> {
        let span = written.value.span;
        let text = self.model.lines[line].slice(span);
        let formula = self.model.context(&self.model.lines[line]).number(&written.value).ok()?;
        let number = formula.evaluate(&FxHashMap::default(), |_| f64::NAN)?;
        let is_init = matches!(written.target.postfix[..], [Postfix::Amount(_)]);
        (is_init && number < 0.0 && !text.starts_with('(')).then(|| {
            error(span, "this is the amount that a run starts with, and no change of it; one that is meant to be negative goes in parentheses")
        })
    }

    /// Among the definitions, once the scenario has replaced some.
    fn circle_of_values(&self, line: usize, scenario: &ast::Scenario) -> Option<Problem> {
        let model = self.model;
        let mut replaced: FxHashMap<Name, (usize, Word, Formula)> = FxHashMap::default();
        for (at, item) in model.items_backwards(&[line]) {
            if let ScenarioItem::Replace(written) = item
                && let [Postfix::Name(word)] = written.target.postfix[..]
                && let Ok(formula) = model.context(&model.lines[at]).number(&written.value)
            {
                replaced.entry(word.name).or_insert((at, word, formula));
            }
        }
        let formula_of =
            |name: Name| replaced.get(&name).map(|(.., it)| it.clone()).or_else(|| model.definitions.formula(name));
        let rests_on_itself = |name: Name| {
            let mut seen = FxHashSet::default();
            let mut waiting = vec![name];
            while let Some(next) = waiting.pop() {
                waiting
                    .extend(formula_of(next).iter().flat_map(Formula::parameters).filter(|&inner| seen.insert(inner)));
            }
            seen.contains(&name)
        };
        let circular = replaced.values().filter(|(_, word, _)| rests_on_itself(word.name));
        let (at, word, _) = circular.min_by_key(|(at, word, _)| (*at != line, word.name))?;
        let name = word.name;
        let span = if *at == line { word.span } else { scenario.name.span };
        let advice = format!(
            "name the usual value, as in `{name}0 = 1` and `{name} = {name}0`, and write `{name} = 2*{name}0` here"
        );
        Some(
            error(span, format!("this replaces the definition of `{name}`, which would then rest on itself"))
                .help(advice),
        )
    }
}

impl Model {
    pub(super) fn scenario_errors(&self) -> Vec<(usize, Problem)> {
        let scenarios = self.scenarios().collect_vec();
        let sound = || scenarios.iter().filter(|(line, _)| !self.meanings[*line].left_out);
        let values = sound().flat_map(|(_, scenario)| scenario.replacements()).map(|written| &written.value);
        let complexes = || self.meanings.iter().flat_map(|meaning| meaning.complexes());
        let checker = Checker {
            model: self,
            lines: scenarios.iter().rev().map(|(line, scenario)| (scenario.name.name, *line)).collect(),
            own_uses: values.flat_map(ast::Expression::names).map(|word| word.name).counts().into_iter().collect(),
            omissions: LazyCell::new(|| self.omissions()),
            words: LazyCell::new(|| complexes().flat_map(words_of).collect()),
        };
        let has_formulas = !checker.own_uses.is_empty();
        let names = scenarios.iter().map(|(_, scenario)| scenario.name.name);
        let mut errors = Vec::new();
        // So that a mistake is told once, and not again in each scenario that applies its own.
        let mut faulty = FxHashSet::default();
        for (place, cycle) in dependency_order(names, |place| scenarios[place].1.applied().map(|word| word.name)) {
            let (line, scenario) = scenarios[place];
            let mut problems = Vec::new();
            if !self.meanings[line].left_out {
                problems.extend(checker.name(line, scenario.name));
                problems.extend(scenario.items.iter().filter_map(|item| checker.item(line, item)));
                let through = scenario.applied().find(|word| Some(word.name) == cycle);
                problems.extend(through.map(|word| circle(scenario.name.name, word)));
            }
            let applies_faulty = scenario.applied().any(|word| faulty.contains(&word.name));
            if has_formulas && problems.is_empty() && !applies_faulty && !self.meanings[line].left_out {
                problems.extend(checker.circle_of_values(line, scenario));
            }
            if applies_faulty || !problems.is_empty() {
                faulty.insert(scenario.name.name);
            }
            errors.extend(problems.into_iter().map(|problem| (line, problem)));
        }
        errors
    }
}

fn circle(name: Name, through: Word) -> Problem {
    let way = if through.name == name { String::new() } else { format!(", through `{}`", through.name) };
    error(through.span, format!("the scenario `{name}` applies itself{way}"))
}
