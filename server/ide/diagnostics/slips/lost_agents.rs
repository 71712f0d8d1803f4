//! `broken-conservation`, where the agents tell what is conserved.

use bcsl_analysis::net_changes;
use bcsl_base::phrases::quoted;
use bcsl_model::spelling::{agent_span, written_rule};
use bcsl_model::{Agent, Complex, EVERYWHERE, Makeup, Model, Position, Rule, RuleAt, Type, positions};
use bcsl_syntax::{Code, Span};
use itertools::Itertools;
use rustc_hash::FxHashMap;

use crate::Edit;
use crate::diagnostics::Diagnostic;

/// What the rules and inits do with one kind of agent.
#[derive(Default)]
struct Record {
    /// The first two lines that change its number, and the first two that have it and keep it.
    changed_on: Vec<usize>,
    kept_on: Vec<usize>,
    /// Whether a rule with an empty side makes or removes it. Such rules are among neither of those.
    turns_over: bool,
    binds: bool,
    has_init: bool,
}

fn note(lines: &mut Vec<usize>, line: usize) {
    if lines.len() < 2 && !lines.contains(&line) {
        lines.push(line);
    }
}

fn records(model: &Model) -> FxHashMap<Type, Record> {
    let mut records = FxHashMap::<Type, Record>::default();
    for RuleAt { line, rule } in model.rules().filter(|at| !at.rule.backward) {
        let changes = net_changes(rule);
        for term in rule.left.iter().chain(&rule.right) {
            for type_ in term.complex.agents.iter().map(Agent::type_) {
                let record = records.entry(type_).or_default();
                record.binds |= term.complex.agents.len() > 1;
                let is_changed = changes.iter().any(|(changed, _)| *changed == type_);
                if is_changed && (rule.left.is_empty() || rule.right.is_empty()) {
                    record.turns_over = true;
                    continue;
                }
                note(if is_changed { &mut record.changed_on } else { &mut record.kept_on }, line);
            }
        }
    }
    for agent in model.present_inits().flat_map(|(_, init)| &init.term.complex.agents) {
        records.entry(agent.type_()).or_default().has_init = true;
    }
    records
}

fn changes_a_state(rule: &Rule) -> bool {
    let mut carried = rule.pairs.iter().filter_map(|pair| pair.left.zip(pair.right));
    carried.any(|(left, right)| !rule.product(right).matches(rule.reactant(left)))
}

/// Whether agents of two reactants end in one product, or a new agent beside an old one.
fn joins(rule: &Rule) -> bool {
    rule.products().any(|(_, pairs)| !pairs.iter().map(|pair| pair.left.map(Position::complex)).all_equal())
}

/// Whether it only makes or only removes agents, perhaps by a catalyst.
fn is_plain(rule: &Rule, is_two_way: bool) -> bool {
    let has_empty_side = rule.left.is_empty() || rule.right.is_empty();
    rule.replicates || has_empty_side || !(is_two_way || changes_a_state(rule) || joins(rule))
}

/// Whether it loses or makes an agent while it does something else, and makes no other in its place.
pub fn changes_numbers_in_passing(model: &Model, line: usize) -> bool {
    let is_two_way = written_rule(&model.lines[line]).is_some_and(|written| written.is_two_way());
    let is_odd = |rule: &Rule| {
        net_changes(rule).iter().map(|(_, change)| change.signum()).all_equal_value().is_ok()
            && (!is_plain(rule, is_two_way)
                || (rule.left.len() == 1 && rule.right.len() > 1 && rule.created().next().is_none()))
    };
    model.meanings[line].rules.iter().any(is_odd)
}

/// Whether an agent goes from one complex while a state changes in another, as ATP does from a kinase.
fn spends_fuel(rule: &Rule) -> bool {
    let carried = || rule.pairs.iter().filter_map(|pair| pair.left.zip(pair.right));
    let is_changed = |&(left, right): &(Position, Position)| !rule.product(right).matches(rule.reactant(left));
    let is_fuel = |gone: Position| {
        let mut partners = carried().filter(|(left, _)| left.complex() == gone.complex()).peekable();
        partners.peek().is_some() && !partners.any(|pair| is_changed(&pair))
    };
    let mut gone = rule.pairs.iter().filter(|pair| pair.right.is_none()).filter_map(|pair| pair.left).peekable();
    changes_a_state(rule) && gone.peek().is_some() && gone.all(is_fuel)
}

/// Whether what it makes also binds an agent that it leaves as it is, as a product does its enzyme, or GDP does Ras.
/// A product is in no complex with what it was made from.
fn is_catalysis(model: &Model, rule: &Rule) -> bool {
    let carried = rule.pairs.iter().filter_map(|pair| pair.left.zip(pair.right));
    let unchanged = carried.filter(|&(left, right)| rule.product(right).matches(rule.reactant(left)));
    let helpers = Makeup::of(unchanged.map(|(left, _)| rule.reactant(left).type_()));
    let made = Makeup::of(rule.created().map(|at| rule.product(at).type_()));
    let gone = rule.pairs.iter().filter(|pair| pair.right.is_none()).filter_map(|pair| pair.left);
    let lost = Makeup::of(gone.map(|at| rule.reactant(at).type_()));
    let Some(first) = made.types().next() else { return false };
    let anywhere = Complex::new(vec![Agent::open(first)], *EVERYWHERE);
    let partners = model.shapes_holding(&anywhere).map(|(shape, _)| Makeup::of_agents(&shape.agents).less(&made));
    let partners = partners.filter(|partners| !partners.counts().is_empty()).collect_vec();
    partners.iter().any(|partners| helpers.holds(partners)) && !partners.iter().any(|partners| partners.holds(&lost))
}

/// Puts the lost agent in the place of the one that is made, or else among the products.
fn repair(model: &Model, RuleAt { line: index, rule }: RuleAt, lost: Position) -> Option<Edit> {
    let line = &model.lines[index];
    let [reactant] = &rule.left[..] else { return None };
    if rule.value.is_some() || rule.pairs.iter().filter(|pair| pair.right.is_none()).count() > 1 {
        return None;
    }
    let agent = bcsl_model::spelling::spell_agent(model, rule.reactant(lost));
    let released = format!("{agent}::{}", reactant.complex.compartment);
    let written = written_rule(line).filter(|written| written.right.len() == rule.right.len())?;
    match rule.created().collect_vec()[..] {
        [made] if rule.right[made.complex()].complex.agents.len() == 1 => {
            Some(Edit::replace(index, rule.right[made.complex()].span, released))
        }
        [] => match positions(&rule.right).nth(lost.agent()).map(|(at, _)| at) {
            None => Some(Edit::replace(index, Span::at(written.right.last()?.span.end()), format!(" + {released}"))),
            Some(next) if next.agent() == 0 => Some(Edit::replace(
                index,
                Span::at(written.right[next.complex()].span.start()),
                format!("{released} + "),
            )),
            Some(_) => None,
        },
        _ => None,
    }
}

fn report(model: &Model, at: RuleAt, records: &FxHashMap<Type, Record>) -> Option<Diagnostic> {
    let RuleAt { line: index, rule } = at;
    let line = &model.lines[index];
    let changes = net_changes(rule);
    let is_otherwise_kept = |&(type_, change): &(Type, i64)| {
        let Record { changed_on, kept_on, binds, has_init, .. } = &records[&type_];
        // What has no init must come from somewhere, as the product of an enzyme does.
        let has_other_source = change < 0 || *has_init;
        *changed_on == [index]
            && kept_on.iter().any(|&other| other != index)
            && has_other_source
            && (*binds || changes_a_state(rule))
    };
    let (lost, made): (Vec<_>, Vec<_>) = changes.iter().copied().partition(|(_, change)| *change < 0);
    let is_exchange = !lost.is_empty() && !made.is_empty();
    let is_odd = if is_exchange {
        (rule.left.iter().any(|term| term.complex.agents.len() > 1) || changes_a_state(rule))
            && !is_catalysis(model, rule)
    } else {
        !is_plain(rule, written_rule(line)?.is_two_way()) && !spends_fuel(rule)
    };
    if !is_odd || !changes.iter().all(is_otherwise_kept) {
        return None;
    }

    let names = |changes: &[(Type, i64)]| quoted(changes.iter().map(|((name, _), _)| name));
    let deed = match (lost.is_empty(), made.is_empty()) {
        (false, true) => format!("loses {}", names(&lost)),
        (true, _) => format!("makes {} from nothing", names(&made)),
        (false, false) => format!("loses {} and makes {}", names(&lost), names(&made)),
    };
    let whose = if changes.len() == 1 { "its number" } else { "their numbers" };
    let turns_over = changes.iter().any(|(type_, _)| records[type_].turns_over);
    let apart = if turns_over { ", apart from plain synthesis and decay" } else { "" };
    let message = format!("this rule {deed}, though all other rules keep {whose}{apart}");
    let gone = rule.pairs.iter().find(|pair| pair.right.is_none()).and_then(|pair| pair.left);
    let span = match gone {
        Some(gone) => agent_span(model, line, rule, &rule.left, gone),
        None => agent_span(model, line, rule, &rule.right, rule.created().next()?),
    };
    let mut diagnostic = Diagnostic::at(index, Code::BrokenConservation, span, message);
    let (first, _) = changes[0];
    let &keeper = records[&first].kept_on.iter().find(|&&other| other != index)?;
    diagnostic = diagnostic.related(keeper, model.lines[keeper].code, format!("this rule keeps `{}`", first.0));
    diagnostic = diagnostic.help("an agent that stands on one side only is destroyed or created");
    Some(match gone.and_then(|gone| Some((rule.reactant(gone).name, repair(model, at, gone)?))) {
        Some((name, edit)) => diagnostic.rewrite(format!("Release `{name}`"), vec![edit]),
        None => diagnostic,
    })
}

pub(super) fn check(model: &Model, found: &mut Vec<Diagnostic>) {
    let changing = model.rules().filter(|at| !at.rule.backward && !net_changes(at.rule).is_empty());
    let records = std::cell::LazyCell::new(|| records(model));
    found.extend(changing.filter_map(|at| report(model, at, &records)).dedup_by(|one, next| one.line == next.line));
}
