//! Writes a rule's line again after its basic rules have been changed, keeping the text of every complex that was not.

use bcsl_model::spelling::{join_sides, spell_complex, value_of, written_rule};
use bcsl_model::{Model, Rule, Term, join_counted};
use bcsl_syntax::{Span, splice};
use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::desugar::{Desugarer, with_margins, without_domain};
use crate::Edit;

/// `change` gives the new left and right side of a forward rule. If the values of a variable need
/// different changes, the line becomes one for each.
pub(super) fn respell(
    model: &Model,
    index: usize,
    change: impl Fn(&Rule) -> Option<(Vec<Term>, Vec<Term>)>,
) -> Option<Edit> {
    let line = &*model.lines[index];
    let written = written_rule(line)?;
    let (_, arrow) = written.arrow?;
    let sides =
        written.left.first().map_or(arrow, |term| term.span).to(written.right.last().map_or(arrow, |term| term.span));
    let forward = model.meanings[index].rules.iter().filter(|rule| !rule.backward);
    let changed: Vec<_> = forward.map(|rule| Some((rule, change(rule)?))).collect::<Option<_>>()?;

    let code = |(old, (left, right)): &(&Rule, (Vec<Term>, Vec<Term>)), mut replacements: Vec<(Span, String)>| {
        let before: FxHashMap<_, _> =
            old.left.iter().chain(&old.right).map(|term| (term.span, &term.complex)).collect();
        let spell = |term: &Term| {
            if *before[&term.span] == term.complex {
                splice(&line.text, term.span, &replacements).trim_start().to_string()
            } else {
                spell_complex(model, &term.complex)
            }
        };
        let text = join_sides(
            &join_counted(left.iter().map(spell)),
            line.slice(arrow),
            &join_counted(right.iter().map(spell)),
        );
        replacements.insert(0, (sides, text));
        splice(&line.text, line.code, &replacements)
    };
    let codes = match changed.iter().map(|rule| code(rule, Vec::new())).all_equal_value() {
        Ok(common) => vec![common],
        // A line for each value would no longer take those that are yet to come.
        Err(_) if written.open_domain().is_some() => return None,
        Err(_) => {
            let desugarer = Desugarer { model, line, sugar: &[] };
            let substituted = |old: &Rule| {
                [desugarer.replacements(value_of(line, old)), vec![without_domain(line, &written.domains[0])]].concat()
            };
            changed.iter().map(|rule @ (old, _)| code(rule, substituted(old))).collect()
        }
    };
    Edit::rewrite(model, index, &with_margins(line, codes))
}
