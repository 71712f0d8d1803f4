//! `copied-rate` and `reactant-counted-twice`

use bcsl_base::phrases::excerpt;
use bcsl_equations::{FormulaTree, Product, Tree};
use bcsl_model::spelling::written_rule;
use bcsl_model::{Complex, Formula, Kinetics, Model, Rule, RuleAt, Term, Token};
use bcsl_rewriting::overlaps;
use bcsl_syntax::ast::Postfix;
use bcsl_syntax::{Code, Operator};
use itertools::Itertools;

use crate::Edit;
use crate::diagnostics::Diagnostic;
use crate::mass_action::without_factors;

/// How many lines away a rate may have been copied from.
const NEIGHBOURHOOD: usize = 12;

/// The amounts that stand in the rate of a rule for the first value of its variable.
fn amounts<'m>(model: &'m Model, RuleAt { line, rule }: RuleAt<'m>) -> Vec<&'m Term> {
    let Some(rate) = written_rule(&model.lines[line]).and_then(|written| written.directed_rate(rule.backward)) else {
        return Vec::new();
    };
    model.meanings[line]
        .probes
        .iter()
        .filter(|probe| rate.span.contains(probe.span))
        .unique_by(|probe| probe.span)
        .collect()
}

fn has(side: &[Term], pattern: &Complex) -> bool {
    side.iter().any(|term| overlaps(&term.complex, pattern))
}

fn written_rate<'m>(model: &'m Model, RuleAt { line, rule }: RuleAt) -> &'m [Postfix] {
    let rate = written_rule(&model.lines[line]).and_then(|written| written.directed_rate(rule.backward));
    rate.map_or(&[], |rate| &rate.postfix)
}

fn is_constant(element: &Postfix) -> bool {
    matches!(element, Postfix::Name(_) | Postfix::Number(_) | Postfix::Quantity(_))
}

/// Whether two rates differ only in their constants and amounts.
fn has_same_form(one: &[Postfix], other: &[Postfix]) -> bool {
    let is_alike = |pair: (&Postfix, &Postfix)| match pair {
        (Postfix::Call(one), Postfix::Call(other)) => one.name.name == other.name.name,
        (Postfix::Operator(one), Postfix::Operator(other)) => one == other,
        (one, other) if is_constant(one) => is_constant(other),
        (one, other) => matches!((one, other), (Postfix::Amount(_), Postfix::Amount(_))),
    };
    one.len() == other.len() && one.iter().zip(other).all(is_alike)
}

/// Whether the rate is mass action written out. `flux(k*[B::c])` on `A::c =>` is not taken for that, since equations
/// often remove one thing in proportion to another.
fn is_mass_action(rule: &Rule, rate: &[Postfix]) -> bool {
    let is_flux = rule.kinetics == Kinetics::Flux;
    let is_factor = |element: &Postfix| {
        is_constant(element) || matches!(element, Postfix::Amount(_) | Postfix::Operator(Operator::Multiply))
    };
    rate[..rate.len() - usize::from(is_flux)].iter().all(is_factor) && (!is_flux || rule.left.len() > 1)
}

/// The nearest line with a rule that this one's rate would fit.
fn source(model: &Model, at: RuleAt, stranger: &Complex, missing: &Term) -> Option<usize> {
    let RuleAt { line, rule } = at;
    let rate = written_rate(model, at);
    let is_source = |source: RuleAt| {
        let other = source.rule;
        if !is_mass_action(rule, rate) && !has_same_form(rate, written_rate(model, source)) {
            return false;
        }
        // An enzyme that works at its limit is the rate, and it may well decay.
        let is_conversion = rule.left.len() == 1 && rule.right.len() == 1;
        if other.right.is_empty() && is_conversion {
            return false;
        }
        let mut others = rule.left.iter().filter(|term| term.span != missing.span);
        other.left.len() == rule.left.len()
            && has(&other.left, stranger)
            && others.all(|term| has(&other.left, &term.complex))
    };
    let mut nearby =
        (1..=NEIGHBOURHOOD).flat_map(|distance| [line.checked_sub(distance), Some(line + distance)]).flatten();
    let has_source = |&other: &usize| {
        model
            .meanings
            .get(other)
            .is_some_and(|meaning| meaning.rules.iter().take(2).any(|rule| is_source(RuleAt { line: other, rule })))
    };
    nearby.find(has_source)
}

/// The factors by which a rate grows: those of its forward term, without the divisors.
fn drivers(model: &Model, at: RuleAt) -> Option<Vec<Formula>> {
    let rate = model.rate_as_written(at)?;
    let tree = FormulaTree::new(&rate);
    let whole = rate.0.len() - 1;
    let forward = if let Some((Operator::Subtract, terms)) = tree.operation(whole) { terms[0] } else { whole };
    let factors = Product::of(&tree, forward).factors.into_iter().filter(|factor| !factor.divides);
    Some(factors.map(|factor| tree.formula(factor.base)).collect())
}

fn copied(model: &Model, at: RuleAt, amounts: &[&Term]) -> Option<Diagnostic> {
    let RuleAt { line: index, rule } = at;
    let line = &model.lines[index];
    let drivers = drivers(model, at)?;
    // A formula or a total may well count the reactant.
    let is_indirect = |token: &Token| match token {
        Token::Parameter(name) => model.definitions.varies(*name).with_amounts,
        _ => matches!(token, Token::Total(_)),
    };
    if drivers.iter().flat_map(|driver| &driver.0).any(is_indirect) {
        return None;
    }
    let is_read = |term: &Term| drivers.iter().flat_map(Formula::patterns).any(|read| overlaps(read, &term.complex));
    let reactants = rule.left.iter().dedup_by(|one, next| one.span == next.span);
    let missing = reactants.filter(|term| !is_read(term)).exactly_one().ok()?;
    // One that stands only within a factor, as in `total - [P::c]`, need not stand for the reactant.
    let is_factor = |amount: &Term| {
        drivers.iter().any(|driver| matches!(&driver.0[..], [Token::Amount(read)] if *read == amount.complex))
    };
    let strangers =
        amounts.iter().filter(|amount| !has(&rule.left, &amount.complex) && is_factor(amount)).collect_vec();
    let kinds = strangers.iter().map(|amount| &amount.complex).unique().collect_vec();
    let other_form = kinds.iter().find(|kind| kind.shape == missing.complex.shape);
    let (stranger, from) = match (other_form, &kinds[..]) {
        (Some(form), _) => (*form, None),
        (None, [only]) => (*only, Some(source(model, at, only, missing)?)),
        (None, _) => return None,
    };
    let mut uses = strangers.iter().filter(|amount| amount.complex == *stranger).collect_vec();
    // Where the reactant stands in the divisor, the stranger there is its competitor.
    if amounts.iter().any(|amount| overlaps(&amount.complex, &missing.complex)) {
        uses.truncate(1);
    }
    let reactant = line.slice(missing.span);
    let whose = from.map_or("another form of it".into(), |from| format!("a reactant of line {}", from + 1));
    let message = format!(
        "this rate lacks the reactant `{}`, and has `{}` in its place, which is {whose}",
        excerpt(reactant),
        excerpt(line.slice(uses[0].span))
    );
    let mut diagnostic = Diagnostic::at(index, Code::CopiedRate, uses[0].span, message);
    if let Some(from) = from {
        diagnostic = diagnostic.related(from, model.lines[from].code, "the rule that it fits");
    }
    let edits = uses.iter().map(|amount| Edit::replace(index, amount.span, reactant)).collect();
    let amount = format!("`[{}]`", excerpt(reactant));
    Some(diagnostic.help(format!("did you mean {amount}?")).rewrite(format!("Change to {amount}"), edits))
}

fn counted_twice(model: &Model, RuleAt { line: index, rule }: RuleAt, amounts: &[&Term]) -> Option<Diagnostic> {
    let line = &model.lines[index];
    // `A => @ mass(r*[A::c]/K)` is the death term of logistic growth.
    if rule.right.is_empty()
        && matches!(written_rate(model, RuleAt { line: index, rule }), [.., Postfix::Operator(Operator::Divide), _])
    {
        return None;
    }
    // With more of them, as in `mass(k*[S::c]/(K + [S::c]))`, it may be a law of its own.
    if rule.left.is_empty()
        || amounts.iter().filter(|amount| has(&rule.left, &amount.complex)).count() > rule.left.len()
    {
        return None;
    }
    let written = written_rule(line)?;
    let rate = written.directed_rate(rule.backward)?;
    let argument = *rate.outer_call()?.arguments.first()?;
    let constant = without_factors(model, index, rule, rate, &rule.left.iter().collect_vec())?;
    let what = if rule.left.len() == 1 { "the reactant" } else { "the reactants" };
    let message = format!("`mass` multiplies by {what} already, so this rate counts {what} twice");
    let shown = format!("`mass({})`", excerpt(&constant));
    let diagnostic =
        Diagnostic::at(index, Code::ReactantCountedTwice, argument, message).help(format!("write {shown}"));
    Some(diagnostic.rewrite(format!("Change to {shown}"), vec![Edit::replace(index, argument, constant)]))
}

pub(super) fn check(model: &Model, found: &mut Vec<Diagnostic>) {
    for at in model.rules().filter(|at| at.rule.value.unwrap_or(0) == 0 && !model.meanings[at.line].probes.is_empty()) {
        let amounts = amounts(model, at);
        // One rate for both directions is written for the first.
        let is_shared =
            at.rule.backward && written_rule(&model.lines[at.line]).is_some_and(|written| written.rates.len() == 1);
        match at.rule.kinetics {
            _ if is_shared || amounts.is_empty() => {}
            Kinetics::Mass => found.extend(counted_twice(model, at, &amounts)),
            Kinetics::Plain | Kinetics::Flux => found.extend(copied(model, at, &amounts)),
        }
    }
}
