//! The model with other values for some parameters and inits, or without some rules and events. Each line keeps its number.

use std::sync::Arc;

use bcsl_syntax::ast;
use bcsl_syntax::{Line, Name, Span, parse_line};
use rustc_hash::FxHashMap;

use super::meaning::{Amount, Init, Meaning};
use super::rule::Term;
use super::spelling::written_rule;
use super::{Complex, Formula, Model};

/// What can be given a value.
#[derive(Clone, Debug, PartialEq)]
pub enum Target {
    Parameter(Name),
    /// A species, in the form that `Model::canonical` gives.
    Init(Complex),
}

#[derive(Clone, Debug, PartialEq)]
pub enum Setting {
    Parameter(Name, f64),
    Init(Complex, Amount),
    /// How many molecules one unit is.
    Scale(f64),
    /// A constant that rests on other parameters. Any `Parameter` of its name goes before it.
    Formula(Name, Formula),
    /// The rule or the event on a line.
    Without(usize, Omitted),
}

impl Setting {
    /// The one that it gives a value, if it does.
    pub fn parameter(&self) -> Option<Name> {
        match self {
            Setting::Parameter(name, _) | Setting::Formula(name, _) => Some(*name),
            _ => None,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Omitted {
    Whole,
    Forward,
    Backward,
}

/// One direction of a rule with `<=>`, as a rule of its own.
fn one_way(line: &Line, rule: &ast::Rule, backward: bool) -> String {
    let side = |terms: &[ast::Term]| terms.first().zip(terms.last()).map_or("", |(a, b)| line.slice(a.span.to(b.span)));
    let (left, right) = if backward { (&rule.right, &rule.left) } else { (&rule.left, &rule.right) };
    let label = rule.directed_label(backward).map(|label| format!("{label} ~ ")).unwrap_or_default();
    let rate = rule.directed_rate(backward).map(|rate| format!(" @ {}", line.slice(rate.span))).unwrap_or_default();
    let domain = rule.domains.first().map(|domain| format!(" {}", line.slice(domain.span))).unwrap_or_default();
    format!("{label}{} => {}{rate}{domain}", side(left), side(right))
}

impl Model {
    /// Of two settings for one thing, the later counts.
    pub fn with_settings(self: &Arc<Model>, settings: &[Setting]) -> Arc<Model> {
        if settings.is_empty() {
            return self.clone();
        }
        let mut model = Model::clone(self);
        let mut formulas = Vec::new();
        for setting in settings {
            match setting {
                Setting::Parameter(name, value) => {
                    model.definitions.given.retain(|(other, _)| other != name);
                    model.definitions.given.push((*name, *value));
                }
                Setting::Init(species, amount) => model.set_init(species, amount),
                Setting::Scale(scale) => model.scale = Some(*scale),
                Setting::Formula(name, formula) => formulas.push((*name, formula.clone())),
                Setting::Without(line, omitted) => model.omit(*line, *omitted),
            }
        }
        if !formulas.is_empty() {
            model.definitions.replace(formulas);
        }
        model.definitions.evaluate();
        if settings.iter().any(|setting| matches!(setting, Setting::Init(..) | Setting::Without(..))) {
            model.find_lists();
        }
        model.holders.take();
        model.inference.take();
        model.into()
    }

    /// What the parameters start at with these settings.
    pub fn values_under(&self, settings: &[Setting]) -> FxHashMap<Name, f64> {
        let of_parameters = settings.iter().filter(|it| it.parameter().is_some());
        let bare = Arc::new(Model { definitions: self.definitions.clone(), ..Model::default() });
        bare.with_settings(&of_parameters.cloned().collect::<Vec<_>>()).definitions.values.clone()
    }

    /// The signatures stay as they are, so that each pattern means what it did.
    fn omit(&mut self, index: usize, omitted: Omitted) {
        let old = self.lines[index].clone();
        let rule = written_rule(&old);
        if let Some(rule) = rule {
            let whole = rule.label.map(|label| label.name);
            let [forward, backward] = [false, true].map(|backward| rule.directed_label(backward));
            let labels = match omitted {
                Omitted::Whole if rule.is_two_way() => vec![whole, forward, backward],
                Omitted::Whole => vec![whole],
                Omitted::Forward => vec![forward],
                Omitted::Backward => vec![backward],
            };
            self.omitted_labels.extend(labels.into_iter().flatten());
        }
        let text = match rule.filter(|_| omitted != Omitted::Whole) {
            Some(rule) => one_way(&old, rule, omitted == Omitted::Forward),
            None => String::new(),
        };
        let line = Line { ending: old.ending, ..parse_line(old.section, &text).0 };
        let meaning = Meaning::of(&line, self.scope());
        for complex in meaning.complexes() {
            self.signature.count(complex, 1);
        }
        self.meanings[index] = meaning.into();
        self.lines[index] = line.into();
        self.event_lines.retain(|&event| event != index);
        self.definitions.note_events(&self.lines, &self.event_lines);
    }

    /// The first init of the species gets the amount, and any others 0.
    fn set_init(&mut self, species: &Complex, amount: &Amount) {
        let is_it =
            |init: &Init| init.term.complex.shape == species.shape && self.canonical(&init.term.complex) == *species;
        let kept: Vec<Init> = self.added_inits.iter().filter(|init| !is_it(init)).cloned().collect();
        let lines: Vec<usize> =
            (0..self.lines.len()).filter(|&line| self.meanings[line].init.as_deref().is_some_and(is_it)).collect();
        self.added_inits = kept;
        if lines.is_empty() {
            self.added_inits.push(Init {
                amount: amount.clone(),
                term: Term { complex: species.clone().into(), span: Span::default() },
            });
        }
        for &line in &lines {
            let amount = if line == lines[0] { amount.clone() } else { Amount::Whole(0) };
            let init = self.meanings[line].init.as_ref().map(|init| Init { amount, term: init.term.clone() }.into());
            self.meanings[line] = Meaning { init, ..Meaning::default() }.into();
        }
    }
}
