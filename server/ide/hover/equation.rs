//! The differential equation of a species, term by term.

use bcsl_base::phrases::{counted, excerpt};
use bcsl_equations::{flux_text, written_fluxes};
use bcsl_model::Complex;
use bcsl_model::spelling::spell_complex;
use bcsl_syntax::Span;
use bcsl_syntax::operator::Binding;
use itertools::Itertools;

use super::block::Block;
use crate::Snapshot;
use crate::folded::{fold_complex, is_short};

const MOST_TERMS: usize = 12;
const LONGEST_TERM: usize = 300;

/// Of the complex that is written at `span`, if only one species that can occur matches it, and all its rules have rates.
pub(super) fn blocks(snapshot: &Snapshot, line: usize, span: Span) -> Option<Vec<Block>> {
    let model = &**snapshot.configured();
    let written = model.meanings[line].terms().filter(|term| term.span == span).map(|term| &term.complex);
    let pattern = written.unique().exactly_one().ok().filter(|_| model.regulation.is_none())?;
    let network = snapshot.network_if_quick()?;
    let [species] = network.matching(&model.canonical(pattern))[..] else { return None };
    let spell = |complex: &Complex| {
        Some(spell_complex(model, complex))
            .filter(|text| is_short(text))
            .unwrap_or_else(|| fold_complex(model, complex))
    };
    let change_by = |reaction: &bcsl_analysis::NetworkReaction| {
        reaction.changes().find(|(changed, _)| *changed == species).map(|(_, change)| change)
    };

    let mut terms = Vec::new();
    for (at, reaction, flux) in
        written_fluxes(model, network, snapshot.settings.rates, |reaction| change_by(reaction).is_some())
    {
        terms.push((change_by(reaction)?, flux?, at.line));
    }
    let name = excerpt(&spell(&network.table.complex(species).sorted())).into_owned();
    if terms.is_empty() {
        return Some(vec![Block::Text(format!("No reaction changes the amount of `{name}`."))]);
    }
    let row = |(change, flux, line): &(i32, bcsl_model::Formula, usize)| {
        let count = if change.abs() > 1 { format!("{}*", change.abs()) } else { String::new() };
        let flux = flux_text(flux, spell);
        let flux =
            if flux.text.starts_with('-') { format!("({})", flux.text) } else { flux.at_least(Binding::Product) };
        let shown = flux.char_indices().nth(LONGEST_TERM).map_or(flux.clone(), |(end, _)| format!("{}…", &flux[..end]));
        (format!("{} {count}{shown}", if *change < 0 { '-' } else { '+' }), *line)
    };
    let mut blocks = vec![
        Block::Text(format!("Its differential equation is `d[{name}]/dt =`")),
        Block::Sourced(terms.iter().take(MOST_TERMS).map(row).collect()),
    ];
    if terms.len() > MOST_TERMS {
        blocks.push(Block::Text(format!("and {}.", counted(terms.len() - MOST_TERMS, "more term"))));
    }
    Some(blocks)
}
