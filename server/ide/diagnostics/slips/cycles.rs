//! `unbalanced-cycle`
//!
//! A complex that is built from the same parts in two orders has the same free energy either way, so the products of the
//! equilibrium constants along the two must be equal. Each complex gets its first way, and each other way is held against it.

use std::collections::BTreeMap;

use bcsl_base::phrases::{line_list, rounded};
use bcsl_model::spelling::written_rule;
use bcsl_model::{Complex, Kinetics, Model, Rule, RuleAt, Term};
use bcsl_rewriting::constant_ways;
use bcsl_syntax::{Code, Span};
use itertools::Itertools;
use rustc_hash::FxHashMap;

use crate::Edit;
use crate::diagnostics::{Diagnostic, MOST_RELATED};

/// Published constants are rounded.
const MOST_IMBALANCE: f64 = 1.05;
/// How many bindings deep a complex is followed.
const DEEPEST: usize = 12;

struct Binding<'m> {
    line: usize,
    /// The rule that binds, and the one that parts.
    rules: [&'m Rule; 2],
    /// These are numbers of complexes.
    parts: [usize; 2],
    complex: usize,
}

/// How a complex is built.
#[derive(Clone, Default)]
struct Way {
    /// What no binding makes, sorted.
    parts: Vec<usize>,
    bindings: Vec<usize>,
}

fn bindings(model: &Model) -> Vec<Binding<'_>> {
    let mut numbers = FxHashMap::<Complex, usize>::default();
    let mut number = |term: &Term| {
        let next = numbers.len();
        *numbers.entry((*term.complex).clone().sorted()).or_insert(next)
    };
    let mut bindings = Vec::new();
    for (line, meaning) in model.meanings.iter().enumerate().filter(|(_, meaning)| meaning.probes.is_empty()) {
        for (forward, backward) in meaning.rules.iter().tuples().filter(|(_, backward)| backward.backward) {
            let rules = if forward.left.len() == 2 { [forward, backward] } else { [backward, forward] };
            if let ([one, other], [complex]) = (&rules[0].left[..], &rules[0].right[..])
                && rules.iter().all(|rule| rule.kinetics == Kinetics::Mass)
            {
                bindings.push(Binding { line, rules, parts: [number(one), number(other)], complex: number(complex) });
            }
        }
    }
    bindings
}

/// What `mass` multiplies the rule's constant by.
fn ways(model: &Model, rule: &Rule) -> Option<f64> {
    constant_ways(rule, &model.signature).map(|(ways, symmetries)| ways / symmetries)
}

fn equilibrium_constant(model: &Model, binding: &Binding) -> Option<f64> {
    let [on, off] = binding.rules.map(|rule| {
        let rate = model.rate_as_written(RuleAt { line: binding.line, rule })?;
        let constant = rate
            .evaluate(&model.definitions.values, |_| f64::NAN)
            .filter(|_| !model.definitions.formula_varies(&rate).at_all())?;
        Some(constant * ways(model, rule)?)
    });
    Some(on? / off?).filter(|constant| constant.is_normal() && *constant > 0.0)
}

/// Where the constants of binding and of parting stand.
fn constants(model: &Model, binding: &Binding) -> Option<[Span; 2]> {
    let written = written_rule(&model.lines[binding.line])
        .filter(|written| written.rates.len() == 2 && written.domains.is_empty())?;
    let [on, off] =
        binding.rules.map(|rule| written.directed_rate(rule.backward)?.outer_call()?.arguments.first().copied());
    Some([on?, off?])
}

/// Writes the constant at which `last` parts as what the others of the ring leave for it.
fn derived(model: &Model, bindings: &[Binding], ring: &BTreeMap<usize, i32>, last: usize) -> Option<Edit> {
    let mut factors = [Vec::new(), Vec::new()];
    let mut number = 1.0;
    for (&index, &turns) in ring {
        let binding = &bindings[index];
        if turns.abs() != 1 {
            return None;
        }
        let is_along = turns == ring[&last];
        for (side, (span, rule)) in constants(model, binding)?.into_iter().zip(binding.rules).enumerate() {
            let divides = is_along == (side == 1);
            number *= ways(model, rule)?.powi(if divides { -1 } else { 1 });
            let text = model.lines[binding.line].slice(span);
            let is_atom = text.chars().all(|c| bcsl_syntax::is_word(c) || c == '.');
            if (index, side) != (last, 1) {
                factors[usize::from(divides)].push(if is_atom { text.to_string() } else { format!("({text})") });
            }
        }
    }
    let [above, below] = factors.map(|factors| factors.join("*"));
    let number = if number == 1.0 { String::new() } else { format!("{number}*") };
    let [_, off] = constants(model, &bindings[last])?;
    Some(Edit::replace(bindings[last].line, off, format!("{number}{above}/({below})")))
}

fn report(model: &Model, bindings: &[Binding], [one, other]: [&Way; 2]) -> Option<Diagnostic> {
    let mut ring = BTreeMap::<usize, i32>::new();
    for (way, turns) in [(one, 1), (other, -1)] {
        for &binding in &way.bindings {
            *ring.entry(binding).or_default() += turns;
        }
    }
    ring.retain(|_, turns| *turns != 0);
    // Two are a rule that is written twice.
    let (&last, _) = ring.last_key_value().filter(|_| ring.len() > 2)?;
    let mut logarithm = 0.0;
    for (&binding, &turns) in &ring {
        logarithm += f64::from(turns) * equilibrium_constant(model, &bindings[binding])?.ln();
    }
    let imbalance = logarithm.abs().exp();
    if imbalance <= MOST_IMBALANCE {
        return None;
    }
    let line = bindings[last].line;
    let others =
        ring.keys().map(|&binding| bindings[binding].line).filter(|&other| other != line).dedup().collect_vec();
    let with = if others.is_empty() { "its other values".into() } else { line_list(&others) };
    let message = format!(
        "this binding closes a ring with {with}, whose equilibrium constants are off by a factor of {}, so it would turn for ever without fuel",
        rounded(imbalance, 3)
    );
    let rates = &written_rule(&model.lines[line])?.rates;
    let mut diagnostic =
        Diagnostic::at(line, Code::UnbalancedCycle, rates.first()?.span.to(rates.last()?.span), message);
    for &other in others.iter().take(MOST_RELATED) {
        diagnostic = diagnostic.related(other, model.lines[other].code, "a binding of the ring");
    }
    diagnostic = diagnostic.help("any constant of the ring may be the wrong one");
    Some(match derived(model, bindings, &ring, last) {
        Some(edit) => diagnostic.rewrite("Derive the constant of parting from the others of the ring", vec![edit]),
        None => diagnostic,
    })
}

pub(super) fn check(model: &Model, found: &mut Vec<Diagnostic>) {
    let bindings = bindings(model);
    let makers = bindings.iter().map(|binding| binding.complex).counts();
    if makers.len() == bindings.len() {
        return;
    }
    let mut ways = FxHashMap::<usize, Way>::default();
    let mut reports = Vec::new();
    let mut waiting = (0..bindings.len()).collect_vec();
    for _ in 0..DEEPEST {
        for index in std::mem::take(&mut waiting) {
            let way_to = |part: usize| match makers.get(&part) {
                Some(_) => ways.get(&part).cloned(),
                None => Some(Way { parts: vec![part], bindings: Vec::new() }),
            };
            let [Some(one), Some(other)] = bindings[index].parts.map(way_to) else {
                waiting.push(index);
                continue;
            };
            let parts = one.parts.into_iter().merge(other.parts).collect_vec();
            let way = Way { parts, bindings: [one.bindings, other.bindings, vec![index]].concat() };
            match ways.get(&bindings[index].complex) {
                Some(first) if first.parts == way.parts => reports.extend(report(model, &bindings, [first, &way])),
                None if way.bindings.len() <= DEEPEST => drop(ways.insert(bindings[index].complex, way)),
                _ => {}
            }
        }
    }
    found.extend(reports.into_iter().unique_by(|report| report.line));
}
