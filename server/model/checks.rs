//! The errors of inits, events and fluxes that only the whole model shows: they rest on what is constant, and on
//! which sites there are.

use bcsl_syntax::ast::{self, Item, Postfix};
use bcsl_syntax::{Code, Problem};

use super::Model;
use super::meaning::Amount;
use super::rule::{Kinetics, Rule};
use super::spelling::{spell_usual_species, written_rule};

impl Model {
    pub(super) fn late_errors(&self) -> Vec<(usize, Problem)> {
        let mut errors = Vec::new();
        for (index, meaning) in self.meanings.iter().enumerate().filter(|(_, meaning)| !meaning.left_out) {
            let problem = match &self.lines[index].item {
                Item::Event(event) => self
                    .bad_timing(index, event)
                    .or_else(|| event.assignments.iter().find_map(|assignment| self.bad_target(assignment))),
                Item::Init(init) => match (&init.amount, meaning.init.as_deref().map(|init| &init.amount)) {
                    (Some(written), Some(Amount::Computed(formula)))
                        if self.definitions.formula_varies(formula).is_formula() =>
                    {
                        let message = "an init's amount is constant, but this one rests on an amount or on the clock";
                        Some(
                            Problem::new(Code::BadCount, written.span, message)
                                .help("make it of numbers and parameters"),
                        )
                    }
                    _ => None,
                },
                Item::Rule(_) => meaning.rules.iter().find_map(|rule| self.bad_flux(index, rule)),
                _ => None,
            };
            errors.extend(problem.map(|problem| (index, problem)));
        }
        errors
    }

    fn bad_flux(&self, index: usize, rule: &Rule) -> Option<Problem> {
        if rule.kinetics != Kinetics::Flux || rule.backward {
            return None;
        }
        let open_reactant = rule.left.iter().find(|term| !self.signature.is_specified(&term.complex));
        let open_product =
            rule.certain_products().zip(&rule.right).find(|(product, _)| !self.signature.is_specified(product));
        let open = open_reactant.or(open_product.map(|(_, term)| term))?;
        let line = &self.lines[index];
        let message = format!(
            "a `flux` is that of one reaction, but `{}` leaves a site open",
            bcsl_base::phrases::excerpt(line.slice(open.span))
        );
        let problem = Problem::new(Code::BadRate, written_rule(line)?.rates.first()?.span, message);
        Some(problem.help("state every site, or use `mass(…)` or a plain rate"))
    }

    fn bad_timing(&self, index: usize, event: &ast::WrittenEvent) -> Option<Problem> {
        for (written, is_interval) in [(&event.at, false), (&event.every, true)] {
            let Some(written) = written else { continue };
            let formula = self.context(&self.lines[index]).number(written).ok()?;
            let message = match formula.evaluate(&self.definitions.values, |_| f64::NAN) {
                _ if self.definitions.formula_varies(&formula).at_all() => {
                    "the times of an event are constant; for one that changes, write `when time >= …`"
                }
                Some(interval) if is_interval && (interval <= 0.0 || interval.is_nan()) => {
                    "the time between two firings must be above 0"
                }
                _ => continue,
            };
            return Some(Problem::new(Code::BadEvent, written.span, message));
        }
        None
    }

    fn bad_target(&self, assignment: &ast::Assignment) -> Option<Problem> {
        let definitions = &self.definitions;
        let span = assignment.target.span;
        let error = |message: &str| Problem::new(Code::BadEvent, span, message);
        Some(match &assignment.target.postfix[..] {
            [Postfix::Amount(_)] if assignment.empties() => return None,
            [Postfix::Amount(written)] => {
                let pattern =
                    self.scope().complex(written, None).ok().filter(|pattern| !self.signature.is_specified(pattern))?;
                error("this leaves a site open, so it is several species; only `= 0` may take a pattern")
                    .replace(written.span, &spell_usual_species(self, &pattern))
            }
            [Postfix::Name(word)] if definitions.is_clock(word.name) => error("an event cannot set the clock"),
            [Postfix::Name(word)] if self.names_observable(word.name) => error(&format!(
                "`{}` is an observable; an event sets a species, as in `[A::cyt] = 5`, or a parameter",
                word.name
            )),
            [Postfix::Name(word)] if definitions.varies(word.name).is_formula() => error(&format!(
                "`{}` is a formula, which is worked out anew at each moment; set what it rests on",
                word.name
            )),
            [Postfix::Name(word)]
                if definitions.line_of(word.name).is_none() && definitions.names_agent(word.name, &self.uses) =>
            {
                let problem =
                    error(&format!("`{}` is an agent; an event sets a species, which stands in brackets", word.name));
                problem.suggest(span, super::spelling::amount_of_agent(self, word.name).as_deref())
            }
            [Postfix::Name(_)] => return None,
            _ => error("an event sets a species, as in `[A::cyt] = 5`, or a parameter"),
        })
    }
}
