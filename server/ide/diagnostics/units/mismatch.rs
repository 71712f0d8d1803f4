//! `unit-mismatch`: both dimensions in words, and where each comes from.

use std::sync::Arc;

use bcsl_base::phrases::{excerpt, listed};
use bcsl_model::Model;
use bcsl_model::units::{Demand, Inference, Mismatch, Part, Units};
use bcsl_syntax::ast::Postfix;
use bcsl_syntax::unit::{self, Base, Dimension, Unit};
use bcsl_syntax::{Code, Name, Operator, Span};
use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::diagnostics::diagnostic::Cause;
use crate::diagnostics::{Diagnostic, MOST_RELATED};
use crate::units::{expression_of, reason};

/// Finding an operator's text takes parsing its line again. Later mismatches point at the whole expression.
const MOST_PLACED: usize = 100;
const MOST_ORIGINS: usize = 3;

pub(super) fn check(model: &Model, found: &mut Vec<Diagnostic>) {
    let (Some(units), Some(inference)) = (model.units(), model.inference()) else { return };
    if let Some(line) = inference.gave_up_on {
        let message = "the functions are too large to follow, so from here on the units in their calls are not checked";
        found.push(Diagnostic::at(line, Code::AnalysisLimited, model.lines[line].code, message));
    }
    if inference.mismatches.is_empty() {
        return;
    }
    let lines: FxHashSet<usize> = inference.mismatches.iter().map(|mismatch| mismatch.site.line).collect();
    found.retain(|other| other.problem.code != Code::MixedOrder || !lines.contains(&other.line));
    let slips = slips_in_rates(found);
    let mut writer = Writer { model, units, inference, spans: FxHashMap::default() };
    let first = found.len();
    for mismatch in &inference.mismatches {
        let mut diagnostic = writer.diagnostic(mismatch);
        let used_on = mismatch.suspect.and_then(|name| inference.of(name)).map(|inferred| inferred.site.line);
        let slip = slips.get(&mismatch.site.line).or_else(|| slips.get(&used_on?));
        diagnostic.causes.extend(slip.cloned());
        if let Some((earlier, suspect)) = mismatch.repeats.zip(mismatch.suspect) {
            diagnostic
                .causes
                .push(found[first + earlier].as_cause(format!("the unit of `{suspect}` does not fit either")));
        }
        found.push(diagnostic);
    }
}

/// By their lines. Such a slip changes the rate's unit, and says more about it.
fn slips_in_rates(found: &[Diagnostic]) -> FxHashMap<usize, Arc<Cause>> {
    let slips =
        found.iter().filter(|other| matches!(other.problem.code, Code::ReactantCountedTwice | Code::MixedOrder));
    slips
        .map(|slip| (slip.line, slip.as_cause("the rate has another number of amounts than it should".into())))
        .collect()
}

struct Writer<'m> {
    model: &'m Model,
    units: &'m Units,
    inference: &'m Inference,
    /// By line and expression.
    spans: FxHashMap<(usize, usize), Vec<Span>>,
}

impl<'m> Writer<'m> {
    fn element(&self, part: Part) -> &'m Postfix {
        &expression_of(&self.model.lines[part.line], part).postfix[part.element]
    }

    fn span(&mut self, part: Part) -> Span {
        let line = &self.model.lines[part.line];
        let expression = expression_of(line, part);
        let key = (part.line, part.expression);
        match self.element(part) {
            Postfix::Name(word) => word.span,
            Postfix::Quantity(quantity) => quantity.span(),
            Postfix::Call(call) => call.span,
            _ if self.spans.len() >= MOST_PLACED && !self.spans.contains_key(&key) => expression.span,
            _ => self.spans.entry(key).or_insert_with(|| line.spans_of(expression))[part.element],
        }
    }

    fn quote(&mut self, part: Part) -> String {
        let span = self.span(part);
        format!("`{}`", excerpt(self.model.lines[part.line].slice(span)))
    }

    fn diagnostic(&mut self, mismatch: &Mismatch) -> Diagnostic {
        let site = mismatch.site;
        let span = match (site.call, site.other) {
            (Some(call), _) => self.span(call),
            (None, Some(other)) => self.span(site.part).to(self.span(other)),
            (None, None) => self.span(site.part),
        };
        let mut message = self.message(mismatch);
        if let Some(Postfix::Call(call)) = site.call.map(|call| self.element(call)) {
            message = format!("in this call of `{}`, {message}", call.name.name);
        }
        let mut diagnostic = Diagnostic::at(site.line, Code::UnitMismatch, span, message);
        diagnostic.problem.help = self.help(mismatch);
        for &name in mismatch.names.iter().take(MOST_RELATED) {
            let Some(inferred) = self.inference.of(name) else { continue };
            let origin = inferred.site.call.unwrap_or(inferred.site.part);
            let words = format!("`{name}` is {} here", self.units.describe(inferred.dimension));
            diagnostic = diagnostic.related(origin.line, self.span(origin), words);
        }
        diagnostic
    }

    fn message(&mut self, mismatch: &Mismatch) -> String {
        let demand = mismatch.site.demand;
        let (part, found) = mismatch.found;
        let (other, needed) = mismatch.needed;
        let subject = self.quote(part);
        let [found, needed] = [found, needed].map(|dimension| self.units.describe(dimension));
        let why = reason(demand);
        let origins = self.origins(mismatch);
        if let Some(other) = other {
            let other = self.quote(other);
            let origins = origins.map_or(String::new(), |origins| format!("; {origins}"));
            return format!("{why}, but {subject} is {found} and {other} is {needed}{origins}");
        }
        let here = if matches!(demand, Demand::Mass(_) | Demand::Time) { " here" } else { "" };
        let demand = format!("{why}{here}, so {subject} must be {needed}");
        match (self.element(part), origins) {
            (Postfix::Name(word), _)
                if let [only] = mismatch.names[..]
                    && only == word.name =>
            {
                format!("{demand}; {}", self.origin(mismatch, only, "it").unwrap_or_default())
            }
            (_, Some(origins)) => format!("{demand}; it is {found}, since {origins}"),
            (_, None) => format!("{demand}; it is {found}"),
        }
    }

    /// The nearest names, and the suspect in any case.
    fn origins(&self, mismatch: &Mismatch) -> Option<String> {
        let names = mismatch.names.iter().copied().take(MOST_ORIGINS).chain(mismatch.suspect).unique();
        let clauses = names.filter_map(|name| self.origin(mismatch, name, &format!("`{name}`"))).collect_vec();
        (!clauses.is_empty()).then(|| listed(clauses))
    }

    /// "line 9 gives it per time", or "line 4 uses `K` as an amount".
    fn origin(&self, mismatch: &Mismatch, name: Name, object: &str) -> Option<String> {
        let inferred = self.inference.of(name)?;
        let words = self.units.describe(inferred.dimension);
        let verb = if inferred.is_defined { "gives" } else { "uses" };
        let link = if words.starts_with("per ") { "" } else { "as " };
        let line = inferred.site.line;
        let place = if line == mismatch.site.line { "this line also".into() } else { format!("line {}", line + 1) };
        Some(format!("{place} {verb} {object} {link}{words}"))
    }

    /// No fix is offered: only the modeller knows whether the number, its unit or the rule is wrong.
    fn help(&self, mismatch: &Mismatch) -> Option<String> {
        let gap = mismatch.found.1.per(mismatch.needed.1);
        if let Some(help) = self.metres_for_molar(mismatch, gap) {
            return Some(help);
        }
        let is_volume_apart = [1.0, -1.0].iter().any(|&power| gap.is(Dimension::VOLUME.raised(power)));
        match mismatch.site.demand {
            Demand::Pure(Operator::Power) if self.has_quantity(mismatch.found.0) => {
                Some("a unit belongs to the number just before it; write `3e6 [1/s]`, not `3*10**6 [1/s]`".into())
            }
            _ if is_volume_apart => {
                Some("the two are a volume apart, so one may be a concentration and the other not".into())
            }
            Demand::Pure(_) => Some("divide it by a value with the same unit".into()),
            _ if mismatch.needed.0.is_none()
                && matches!(self.element(mismatch.found.0), Postfix::Name(_) | Postfix::Quantity(_)) =>
            {
                Some(format!("a unit that fits is `[{}]`", self.units.spell(mismatch.needed.1)?))
            }
            _ => None,
        }
    }

    fn has_quantity(&self, part: Part) -> bool {
        let postfix = &expression_of(&self.model.lines[part.line], part).postfix[..=part.element];
        matches!(postfix, [.., Postfix::Quantity(_)] | [.., Postfix::Quantity(_), Postfix::Operator(Operator::Negate)])
    }

    /// `nm` for `nM` is a unit too, and so only shows here.
    fn metres_for_molar(&self, mismatch: &Mismatch, gap: Dimension) -> Option<String> {
        let defined_on = mismatch.suspect.and_then(|name| self.model.definitions.line_of(name));
        let line = &self.model.lines[defined_on.unwrap_or(mismatch.site.line)];
        let factors =
            line.item.quantities().into_iter().flat_map(|quantity| unit::read(&line.text, quantity.unit_span));
        let is_length = |unit: Unit| unit.dimension.is(Dimension::LENGTH);
        let length = factors.flatten().find(|factor| is_length(factor.named.unit))?.named.symbol();
        let is_the_gap = gap.is(Dimension::CONCENTRATION.per(Dimension::LENGTH).raised(gap.power_of(Base::Substance)));
        is_the_gap.then(|| format!("`{length}` is a length; did you mean `{}M`?", &length[..length.len() - 1]))
    }
}
