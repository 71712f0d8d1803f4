//! `unit-mismatch`: both dimensions in words, and where each comes from.

use std::sync::Arc;

use bcsl_base::phrases::{excerpt, listed};
use bcsl_model::Model;
use bcsl_model::units::{Demand, Inference, Mismatch, Part, Units};
use bcsl_syntax::ast::Postfix;
use bcsl_syntax::unit::{Base, Dimension, Named};
use bcsl_syntax::{Code, Name, Operator, Span};
use itertools::Itertools;
use rustc_hash::FxHashMap;

use crate::diagnostics::diagnostic::Cause;
use crate::diagnostics::{Diagnostic, MOST_RELATED};
use crate::units::{expression_of, reason};
use crate::{Edit, Location};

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
        if let Some(Location { line, span }) = self.metres_for_molar(mismatch) {
            let typed = self.model.lines[line].slice(span);
            let meant = format!("{}M", &typed[..typed.len() - 1]);
            diagnostic = diagnostic.help(format!("`{typed}` is a length; did you mean `{meant}`?"));
            diagnostic =
                diagnostic.rewrite(format!("Change `{typed}` to `{meant}`"), vec![Edit::replace(line, span, meant)]);
        }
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

    /// There is no fix for these: only the modeller knows whether the number, its unit or the rule is wrong.
    fn help(&self, mismatch: &Mismatch) -> Option<String> {
        let gap = mismatch.found.1.per(mismatch.needed.1);
        let is_apart_by = |dimension: Dimension| gap.is(dimension) || gap.raised(-1.0).is(dimension);
        let is_lone = matches!(self.element(mismatch.found.0), Postfix::Name(_) | Postfix::Quantity(_));
        let amounts = self.units.show(self.inference.amount?)?;
        Some(match mismatch.site.demand {
            Demand::Pure(Operator::Power) if is_lone => "a unit belongs to the number just before it".into(),
            Demand::Pure(_) => "divide it by a value with the same unit".into(),
            _ if is_apart_by(Dimension::VOLUME) => {
                format!(
                    "the two are a volume apart; amounts are in `{amounts}`, so multiply or divide by one, such as `1 [pL]`"
                )
            }
            _ if is_apart_by(Dimension::SUBSTANCE) && self.has_avogadro(mismatch) => {
                "moles are converted to the model's units already, so leave Avogadro's number out".into()
            }
            _ if mismatch.needed.0.is_none() && is_lone => {
                format!("a unit that fits is `[{}]`", self.units.spell(mismatch.needed.1)?)
            }
            _ => return None,
        })
    }

    fn has_avogadro(&self, mismatch: &Mismatch) -> bool {
        let is_per_mole = |dimension: Dimension| dimension.is(Dimension::SUBSTANCE.raised(-1.0));
        mismatch.names.iter().filter_map(|&name| self.inference.dimension(name)).any(is_per_mole)
    }

    /// `nm` for `nM` is a unit too, and so only shows here. Gives where it stands.
    fn metres_for_molar(&self, mismatch: &Mismatch) -> Option<Location> {
        let gap = mismatch.found.1.per(mismatch.needed.1);
        let slip = Dimension::CONCENTRATION.per(Dimension::LENGTH);
        if !gap.is(slip.raised(gap.power_of(Base::Substance))) {
            return None;
        }
        let index =
            mismatch.suspect.and_then(|name| self.model.definitions.line_of(name)).unwrap_or(mismatch.site.line);
        let line = &self.model.lines[index];
        for brackets in line.item.quantities().into_iter().map(|quantity| quantity.unit_span) {
            let mut start = brackets.start();
            for piece in line.slice(brackets).split_inclusive(|c: char| !c.is_alphabetic()) {
                let name = piece.trim_end_matches(|c: char| !c.is_alphabetic());
                if name.ends_with('m')
                    && Named::find(name).is_some_and(|named| named.unit.dimension.is(Dimension::LENGTH))
                {
                    return Some(Location { line: index, span: Span::new(start, start + name.len()) });
                }
                start += piece.len();
            }
        }
        None
    }
}
