//! `broken-conservation` in a flat model, where `ES` is a name like any other.
//!
//! After `E + S <=> ES`, the rule `ES => P` may be a change of the complex. But if the other rules keep `E + ES`, and
//! turn `P` back into `S`, then each round destroys one `E`.

use bcsl_model::spelling::{spell_complex, written_rule};
use bcsl_model::{Complex, Model, RuleAt, Term};
use bcsl_syntax::{Code, Span};
use itertools::Itertools;
use rustc_hash::FxHashMap;

use crate::Edit;
use crate::diagnostics::Diagnostic;

/// In rules looked at, for the whole model.
const WORK: usize = 100_000;

fn species(side: &[Term]) -> impl Iterator<Item = &Complex> + Clone {
    side.iter().map(|term| &*term.complex)
}

struct Network<'m> {
    /// The rules with each species on either side.
    rules: FxHashMap<&'m Complex, Vec<RuleAt<'m>>>,
    work_left: usize,
}

/// The two parts and the complex.
fn as_binding<'m>(at: &RuleAt<'m>) -> Option<([&'m Complex; 2], &'m Complex)> {
    let ([one, other], [complex]) = (&at.rule.left[..], &at.rule.right[..]) else { return None };
    let is_new = one.complex != other.complex && species(&at.rule.left).all(|part| *part != *complex.complex);
    is_new.then_some(([&*one.complex, &*other.complex], &*complex.complex))
}

impl<'m> Network<'m> {
    fn with(&mut self, species: &Complex) -> Option<Vec<RuleAt<'m>>> {
        let rules = self.rules.get(species)?;
        self.work_left = self.work_left.checked_sub(rules.len())?;
        Some(rules.clone())
    }

    /// The enzyme and its complexes, if all rules but this line's keep their sum.
    fn forms(&mut self, enzyme: &'m Complex, line: usize) -> Option<Vec<&'m Complex>> {
        let bindings = self.with(enzyme)?.iter().filter_map(as_binding).collect_vec();
        let complexes = bindings.into_iter().filter(|(parts, _)| parts.contains(&enzyme)).map(|(_, complex)| complex);
        let forms = [enzyme].into_iter().chain(complexes).unique().collect_vec();
        let count = |side: &[Term]| species(side).filter(|species| forms.contains(species)).count();
        for form in &forms {
            if self.with(form)?.iter().any(|at| at.line != line && count(&at.rule.left) != count(&at.rule.right)) {
                return None;
            }
        }
        Some(forms)
    }

    /// Whether the one species is turned into the other, in one step or by way of a complex with an enzyme.
    fn leads(&mut self, from: &'m Complex, to: &'m Complex) -> Option<bool> {
        let turns = |at: &RuleAt, left: &[&Complex], right: &[&Complex]| {
            let sides = [(&at.rule.left, &at.rule.right, left), (&at.rule.right, &at.rule.left, right)];
            sides.iter().all(|(side, other, changed)| {
                let own = species(side).filter(|one| !species(other).contains(*one));
                own.sorted().eq(changed.iter().copied().sorted())
            })
        };
        for at in self.with(from)? {
            if turns(&at, &[from], &[to]) {
                return Some(true);
            }
            let Some(([one, other], complex)) = as_binding(&at).filter(|(parts, _)| parts.contains(&from)) else {
                continue;
            };
            let enzyme = if one == from { other } else { one };
            if self.with(complex)?.iter().any(|release| turns(release, &[complex], &[enzyme, to])) {
                return Some(true);
            }
        }
        Some(false)
    }

    fn report(&mut self, model: &Model, RuleAt { line, rule }: RuleAt<'m>) -> Option<Diagnostic> {
        let ([complex], [product]) = (&rule.left[..], &rule.right[..]) else { return None };
        let bindings = self.with(&complex.complex)?.iter().filter_map(as_binding).collect_vec();
        let (parts, _) = bindings.into_iter().find(|(_, made)| **made == *complex.complex)?;
        for [enzyme, substrate] in [parts, [parts[1], parts[0]]] {
            let Some(forms) = self.forms(enzyme, line) else { continue };
            let is_changed = !forms.contains(&&*product.complex) && *product.complex != *substrate;
            if !is_changed || !self.leads(&product.complex, substrate)? {
                continue;
            }
            let sum = forms.iter().map(|form| form.agents[0].name).join(" + ");
            let name = enzyme.agents[0].name;
            let message = format!(
                "this rule loses `{name}`, though all other rules keep `{}`",
                bcsl_base::phrases::excerpt(&sum)
            );
            let help = format!(
                "other rules turn its product back into `{}`, so each round uses up one `{name}`",
                substrate.agents[0].name
            );
            let start = written_rule(&model.lines[line])?.right.first()?.span.start();
            let edit = Edit::replace(line, Span::at(start), format!("{} + ", spell_complex(model, enzyme)));
            let diagnostic = Diagnostic::at(line, Code::BrokenConservation, complex.span, message).help(help);
            return Some(diagnostic.rewrite(format!("Release `{name}`"), vec![edit]));
        }
        None
    }
}

pub(super) fn check(model: &Model, found: &mut Vec<Diagnostic>) {
    let is_flat = |term: &Term| matches!(&term.complex.agents[..], [only] if only.sites.is_empty());
    let is_flat_model =
        model.rules().all(|at| at.rule.value.is_none() && at.rule.left.iter().chain(&at.rule.right).all(is_flat));
    if !is_flat_model || !model.rules().any(|at| as_binding(&at).is_some()) {
        return;
    }
    let mut network = Network { rules: FxHashMap::default(), work_left: WORK };
    for at in model.rules() {
        for species in species(&at.rule.left).chain(species(&at.rule.right)).dedup() {
            network.rules.entry(species).or_default().push(at);
        }
    }
    let one_way = model.rules().filter(|at| model.meanings[at.line].rules.len() == 1);
    found.extend(one_way.filter_map(|at| network.report(model, at)));
}
