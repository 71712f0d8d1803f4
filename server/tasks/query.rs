//! What a modeller asks about, as typed or as pointed at.

use std::borrow::Cow;
use std::sync::Arc;

use bcsl_analysis::Goal;
use bcsl_base::phrases::excerpt;
use bcsl_ide::Point;
use bcsl_ide::folded::fold_complex;
use bcsl_model::spelling::{spell_complex, written_rule};
use bcsl_model::units::Units;
use bcsl_model::{Complex, Fault, Formula, Kind, Model, read_count};
use bcsl_syntax::ast::{self, Item};
use bcsl_syntax::{ARROWS, Code, Line, Mention, Name, Problem, Role, Section, closest, is_word, parse_line};
use itertools::Itertools;

use super::error::{Error, Misreading, Purpose};

pub(super) const PARAMETER_OR_OBSERVABLE: &str = "a parameter or an observable";

pub struct Query {
    /// As it is shown.
    pub text: String,
    pub goal: Goal,
}

/// A complex, a sum of them or an observable's name, as a modeller types it: sugar and all, in the names of the model.
pub fn parse_query(model: &Model, text: &str) -> Result<Query, Misreading> {
    let text = text.trim();
    if let Some((name, _, formula)) = observable_named(model, text) {
        let formula = model
            .for_states(formula, None)
            .map_err(|obstacle| Misreading::Invalid { message: obstacle.to_string() })?;
        if let Some(free) = formula.parameters().find(|name| !model.definitions.values.contains_key(name)) {
            return Err(Misreading::FreeParameter { name: free.to_string() });
        }
        return Ok(Query { text: format!("{name} > 0"), goal: Goal::Positive(formula) });
    }
    if let Some((complex, comparison)) = text.split_at_checked(text.find(['<', '>', '=']).unwrap_or(usize::MAX))
        && !ARROWS.iter().any(|(arrow, _)| text.contains(arrow))
    {
        return parse_comparison(model, complex.trim(), comparison);
    }
    let (line, _) = parse_line(Section::Rules, &format!("=> {text}"));
    let is_one_line = line.ending.is_empty() && !ARROWS.iter().any(|(arrow, _)| text.contains(arrow));
    let rule = match written_rule(&line) {
        Some(rule) if is_one_line && rule.rate_sign.is_none() && rule.domains.is_empty() && !rule.right.is_empty() => {
            rule
        }
        _ => return Err(Misreading::NotAQuery),
    };
    if let Some(error) = line.error() {
        return Err(Misreading::Invalid { message: error.message.replace(", `@` and a rate,", "") });
    }
    let names = model.observables().map(|(_, name, _)| name.as_str());
    if text.chars().all(is_word)
        && let Some(guess) = closest(text, names)
    {
        return Err(Misreading::UnknownObservable { name: text.into(), guess: guess.into() });
    }
    for mention in line.mentions() {
        check_known(model, mention)?;
    }
    let term = |term: &ast::Term| match read_count(&line, term.count)
        .map_err(|problem| Misreading::Invalid { message: problem.message })?
    {
        count @ 1..=0xffff_ffff => Ok((count as u64, resolve(model, &term.complex)?.into())),
        _ => Err(Misreading::CountOutOfRange),
    };
    Ok(Query::together(model, rule.right.iter().map(term).try_collect()?))
}

/// `A::c >= 2` and `[A::c] > 1` ask for `2 A::c`. Any other comparison is a property.
fn parse_comparison(model: &Model, amount: &str, comparison: &str) -> Result<Query, Misreading> {
    let count = |text: &str| text.trim().parse::<u32>().ok().map(u64::from);
    let least = match comparison.strip_prefix(">=") {
        Some(rest) => count(rest),
        None => comparison.strip_prefix('>').and_then(count).map(|below| below + 1),
    };
    let complex = amount.strip_prefix('[').and_then(|rest| rest.strip_suffix(']')).unwrap_or(amount);
    match (least, parse_query(model, complex).map(|query| query.goal)) {
        (Some(least @ 1..), Ok(Goal::Together(ref terms))) if let [(1, pattern)] = &terms[..] => {
            Ok(Query::together(model, vec![(least, pattern.clone())]))
        }
        (Some(1..), Err(misreading)) if !complex.contains('[') => Err(misreading),
        _ => {
            let message = "ask for so many of a complex, as in `2 A::cyt`; any other comparison is a property, \
                such as `possibly [A::cyt] < 2`, which `verify` checks";
            Err(Misreading::Invalid { message: message.into() })
        }
    }
}

/// With its line and its formula.
fn observable_named(model: &Model, text: &str) -> Option<(Name, usize, Formula)> {
    let (line, name, formula) = model.observables().filter(|(_, name, _)| *name == Name::new(text)).last()?;
    Some((name, line, formula))
}

/// Of a line that is not in the model, and must keep to the model's names.
pub(super) fn checked_formula(model: &Model, line: &Line, expression: &ast::Expression) -> Result<Formula, Misreading> {
    // In `total(S{p}::K)`, what stands in the compartment's place may be an agent.
    let is_outer_agent = |mention: &Mention| {
        mention.role == Role::Compartment
            && model.definitions.names_agent(mention.word.name, &model.uses)
            && expression.totals().any(|total| total.compartment == Some(mention.word))
    };
    for mention in line.mentions() {
        if !is_outer_agent(&mention) {
            check_known(model, mention)?;
        }
    }
    for complex in expression.complexes() {
        resolve(model, complex)?;
    }
    for quantity in line.item.quantities() {
        Units::convert(model.units(), quantity)
            .map_err(|reason| Misreading::Invalid { message: reason.message().into() })?;
    }
    if let Some((units, sides)) =
        model.units().zip(model.mismatch_on(line)).filter(|_| !line.item.quantities().is_empty())
    {
        let [one, other] = sides.map(|dimension| units.describe(dimension));
        return Err(Misreading::Invalid {
            message: format!("the units do not agree: one part is {one}, where {other} is needed"),
        });
    }
    let formula = model.context(line).number(expression).map_err(|fault| match fault {
        Fault::Here(problem) if problem.code == Code::BadVariable => Misreading::Variable,
        Fault::Here(Problem { message, help: Some(help), .. }) => {
            Misreading::Invalid { message: format!("{message}; {help}") }
        }
        Fault::Here(problem) => Misreading::Invalid { message: problem.message },
        Fault::Elsewhere => Misreading::BrokenAlias,
    })?;
    let formula = model.without_totals(formula);
    let definitions = &model.definitions;
    let known = || {
        model
            .parameters()
            .chain(definitions.parameter_lines.keys().chain(definitions.observable_lines.keys()).copied())
            .collect()
    };
    for name in formula.parameters().filter(|&name| definitions.line_of(name).is_none() && !definitions.is_clock(name))
    {
        if definitions.names_agent(name, &model.uses) {
            return Err(Misreading::no_compartment(model, name));
        }
        check_member(name, known(), PARAMETER_OR_OBSERVABLE)?;
    }
    Ok(formula)
}

impl Query {
    fn together(model: &Model, terms: Vec<(u64, Arc<Complex>)>) -> Query {
        let spell = |(count, pattern): &(u64, Arc<Complex>)| {
            let plain = spell_complex(model, pattern);
            let text = if matches!(excerpt(&plain), Cow::Borrowed(_)) { plain } else { fold_complex(model, pattern) };
            if *count == 1 { text } else { format!("{count} {text}") }
        };
        Query { text: excerpt(&terms.iter().map(spell).join(" + ")).into(), goal: Goal::Together(terms) }
    }
}

fn resolve(model: &Model, complex: &ast::Complex) -> Result<Complex, Misreading> {
    let resolved = model.scope().complex(complex, None).map_err(|fault| match fault {
        Fault::Here(problem) => Misreading::Invalid { message: problem.message },
        Fault::Elsewhere => Misreading::BrokenAlias,
    })?;
    // A location can make a site of any atomic.
    for agent in resolved.agents.iter().filter(|agent| agent.kind == Kind::Structure) {
        let known = model.signature.sites(agent.name);
        for site in agent.sites.iter() {
            check_member(site.name, known.to_vec(), &format!("a site of `{}`", agent.name))?;
        }
    }
    Ok(resolved)
}

fn check_known(model: &Model, mention: Mention) -> Result<(), Misreading> {
    let uses = &model.uses;
    // Listing all names for each of a table's thousands of columns would take long.
    let counts = uses.of(mention.word.name);
    let is_in_use = match mention.role {
        Role::Bare => counts.as_agent() > 0,
        Role::Atomic => counts.atomic > 0,
        Role::Structure => counts.structure > 0,
        Role::Compartment => counts.compartment > 0,
        _ => false,
    };
    if is_in_use {
        return Ok(());
    }
    let (known, what): (Vec<Name>, String) = match mention.role {
        Role::Bare => (model.agent_names().collect(), "an agent or alias".into()),
        Role::Atomic => (uses.names(|counts| counts.atomic > 0).collect(), "an atomic".into()),
        Role::Structure => {
            (uses.names(|c| c.structure > 0 || (c.bare > 0 && c.atomic == 0)).collect(), "a structure".into())
        }
        Role::Site { of } => (model.signature.sites(of).into(), format!("a site of `{of}`")),
        Role::State { of } => (model.signature.states(of).into(), format!("a state of `{of}`")),
        Role::Compartment => (uses.names(|counts| counts.compartment > 0).collect(), "a compartment".into()),
        _ => return Ok(()),
    };
    check_member(mention.word.name, known, &what)
}

pub(super) fn check_member(name: Name, known: Vec<Name>, what: &str) -> Result<(), Misreading> {
    if known.contains(&name) {
        return Ok(());
    }
    let guess = closest(name.as_str(), known.iter().map(|name| name.as_str())).map(String::from);
    let known = if guess.is_some() {
        Vec::new()
    } else {
        known.into_iter().sorted().dedup().map(|name| name.to_string()).collect()
    };
    Err(Misreading::UnknownName { name: name.to_string(), role: what.into(), guess, known })
}

/// The complex under the cursor.
pub fn query_at(model: &Model, point: Point) -> Result<Query, Error> {
    let line = &model.lines[point.line];
    let terms = model.meanings[point.line].terms().filter(|term| term.span.touches(point.offset));
    match terms.map(|term| &term.complex).unique().collect_vec()[..] {
        [complex] => Ok(Query::together(model, vec![(1, complex.clone())])),
        [_, _, ..] if written_rule(line).is_some() => Err(Error::VariableAtCursor),
        _ if let Item::Observable(observable) = &line.item => {
            let name = observable.name.name.as_str();
            parse_query(model, name).map_err(|reason| reason.of(Purpose::AskFor, name))
        }
        _ => Err(Error::NoComplexAtCursor),
    }
}
