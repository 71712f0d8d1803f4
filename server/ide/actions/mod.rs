//! Code actions. Each file holds one, and opens with a before and after.

mod add_compartment;
mod add_definition;
mod add_init;
mod add_rates;
mod allow_in_file;
mod apply_when_bound;
mod collect_repeats;
mod complete_sites;
mod convert_unit;
mod count_bound;
mod delete_rule;
mod desugar;
mod extract_alias;
mod fix_all;
mod lift;
mod mass_action;
mod merge_into_variable;
mod merge_opposites;
mod move_line;
mod open_list;
mod raise_inits;
mod remove_units;
mod reorder_agents;
mod replicate;
mod respell;
mod safety;
mod split_net_rate;
#[cfg(test)]
mod tests;
mod write_conserved;
mod write_signatures;
mod write_unit;

use std::ops::Range;

use bcsl_model::Model;
use bcsl_syntax::{Code, Section};
pub use desugar::desugar_file;
use itertools::Itertools;

use super::diagnostics::{self, Diagnostic, Remedy};
use super::{Edit, Point, Snapshot};

pub const QUICK_FIX: &str = "quickfix";
pub const KINDS: [&str; 5] = [QUICK_FIX, "refactor.rewrite", "refactor.extract", "source.desugar", "source.fixAll"];

/// Of a longer selection, only this many lines get quick fixes.
const MOST_FIXED_LINES: usize = 100;
/// How far a rule's partner for a merge is looked for, in lines each way.
const NEIGHBOURHOOD: usize = 200;

pub struct Action<'a> {
    pub title: String,
    pub kind: &'static str,
    /// What it mends.
    pub diagnostic: Option<Diagnostic>,
    /// Run only when the edits are wanted: those for a whole file are dear.
    pub edits: Box<dyn FnOnce() -> Vec<Edit> + 'a>,
}

/// A request, and the actions found for it so far.
struct Offer<'a> {
    model: &'a Model,
    cursor: Point,
    lines: Range<usize>,
    only: Option<&'a [String]>,
    is_small: bool,
    mending: Option<Diagnostic>,
    actions: Vec<Action<'a>>,
}

impl<'a> Offer<'a> {
    fn wants(&self, kind: &str) -> bool {
        let includes = |wanted: &String| {
            kind.strip_prefix(wanted.as_str())
                .is_some_and(|rest| rest.is_empty() || rest.starts_with('.') || wanted.is_empty())
        };
        self.only.is_none_or(|only| only.iter().any(includes))
    }

    /// Editors ask at every move of the cursor, so a long file is searched whole only on request.
    fn wants_for_file(&self, kind: &str) -> bool {
        self.wants(kind) && (self.is_small || self.only.is_some())
    }

    fn lazily(&mut self, kind: &'static str, title: impl Into<String>, edits: impl FnOnce() -> Vec<Edit> + 'a) {
        self.actions.push(Action {
            title: title.into(),
            kind,
            diagnostic: self.mending.clone(),
            edits: Box::new(edits),
        });
    }

    fn has(&self, title: &str) -> bool {
        self.actions.iter().any(|action| action.title == title)
    }

    /// Unless there are no edits.
    fn add(&mut self, kind: &'static str, title: impl Into<String>, edits: impl IntoIterator<Item = Edit>) {
        let edits: Vec<_> = edits.into_iter().collect();
        if !edits.is_empty() {
            self.lazily(kind, title, || edits);
        }
    }

    /// The other lines around the cursor, nearest first.
    fn neighbours(&self) -> impl Iterator<Item = usize> + use<> {
        let line = self.cursor.line;
        let count = self.model.lines.len();
        (1..=NEIGHBOURHOOD)
            .flat_map(move |distance| {
                [Some(line + distance).filter(|&below| below < count), line.checked_sub(distance)]
            })
            .flatten()
    }
}

pub fn actions<'a>(snapshot: &'a Snapshot, start: Point, end: Point, only: Option<&'a [String]>) -> Vec<Action<'a>> {
    let mut offer = Offer {
        model: &snapshot.model,
        cursor: start,
        lines: start.lines_to(end),
        only,
        is_small: snapshot.is_small(),
        mending: None,
        actions: Vec::new(),
    };
    if offer.wants(QUICK_FIX) {
        offer_quick_fixes(&mut offer, snapshot);
    }
    desugar::offer(&mut offer, snapshot.configured());
    collect_repeats::offer(&mut offer);
    merge_opposites::offer(&mut offer);
    merge_into_variable::offer(&mut offer);
    lift::offer_fold(&mut offer, snapshot.settings.rates);
    lift::offer_complex(&mut offer, snapshot.settings.rates);
    split_net_rate::offer(&mut offer);
    mass_action::offer(&mut offer, snapshot.settings.rates.sharing);
    add_rates::offer(&mut offer);
    write_unit::offer(&mut offer);
    convert_unit::offer(&mut offer);
    remove_units::offer(&mut offer);
    let closure = || snapshot.closure_if_quick();
    // The closure numbers the rules of the model with its settings, whose lines are the same.
    offer.model = snapshot.configured();
    count_bound::offer(&mut offer, closure);
    apply_when_bound::offer(&mut offer, closure);
    open_list::offer(&mut offer, closure);
    write_conserved::offer(&mut offer, closure);
    offer.model = &snapshot.model;
    extract_alias::offer(&mut offer);
    write_signatures::offer(&mut offer);
    desugar::offer_for_file(&mut offer, snapshot.configured());
    fix_all::offer(&mut offer, snapshot);
    offer.actions
}

/// Causes come before their consequences, and what is at the cursor before the rest.
fn offer_quick_fixes(offer: &mut Offer, snapshot: &Snapshot) {
    let cursor = offer.cursor;
    let found = offer.lines.clone().take(MOST_FIXED_LINES).flat_map(|line| diagnostics::on_line(snapshot, line));
    let is_at_cursor = |found: &Diagnostic| found.line == cursor.line && found.problem.span.touches(cursor.offset);
    let rank =
        |found: &Diagnostic| (found.cause().is_some(), !is_at_cursor(found), found.problem.code != Code::MisspeltName);
    let found = found.unique_by(|found| (found.location(), found.problem.code)).sorted_by_key(rank).collect_vec();
    for diagnostic in &found {
        offer.mending = Some(diagnostic.clone());
        quick_fixes(offer, diagnostic);
    }
    // Silencing mends nothing, so it comes last.
    for diagnostic in &found {
        if diagnostic.cause().is_none() && offer.lines.contains(&diagnostic.line) {
            offer.mending = Some(diagnostic.clone());
            allow_in_file::fix(offer, diagnostic.problem.code);
        }
    }
    offer.mending = None;
}

fn quick_fixes(offer: &mut Offer, diagnostic: &Diagnostic) {
    let line = diagnostic.line;
    let problem = &diagnostic.problem;
    if let Some(repair) = &problem.repair {
        offer.add(
            QUICK_FIX,
            &repair.title,
            repair.replacements.iter().map(|(span, text)| Edit::replace(line, *span, text)),
        );
    }
    match (problem.code, &diagnostic.remedy) {
        (Code::UnreachableAgent, Some(Remedy::Supply(pattern))) => add_init::fix(offer, pattern),
        (code, Some(Remedy::RewriteOrSupply { title, edits, pattern })) => {
            offer.add(QUICK_FIX, title, edits.clone());
            if code == Code::UnreachableAgent {
                add_init::fix(offer, pattern);
            }
        }
        (_, Some(Remedy::RaiseInits { rule })) => raise_inits::fix(offer, *rule),
        (_, Some(Remedy::DeleteRule)) => delete_rule::fix(offer, line),
        (_, Some(Remedy::Relocate(section))) => move_line::fix(offer, line, *section),
        (_, Some(Remedy::Rewrite { title, edits })) => {
            if diagnostic.cause().is_none() || !offer.has(title) {
                offer.add(QUICK_FIX, title, edits.clone());
            }
            // The last part of a wrapped rule may as well be an init under the wrong header.
            if problem.code == Code::SyntaxError && diagnostic.related.is_empty() && problem.help.is_some() {
                move_line::fix(offer, line, Section::Inits);
            }
        }
        (Code::MissingCompartment, _) if problem.repair.is_none() => add_compartment::fix(offer, line),
        (Code::MisalignedAgents, _) => reorder_agents::fix(offer, line),
        (Code::UnderspecifiedProduct, _) => {
            replicate::fix(offer, line);
            complete_sites::fix_product(offer, line);
        }
        (Code::UnderspecifiedInit, _) => complete_sites::fix_init(offer, line),
        (Code::BadCall, _) if offer.has("Change to `ln`") && offer.model.lines[line].slice(problem.span) == "log" => {
            offer.add(QUICK_FIX, "Change to `log10`", [Edit::replace(line, problem.span, "log10")])
        }
        (Code::MissingRate, _) => add_rates::add(offer, QUICK_FIX),
        (Code::UndefinedParameter, _) => add_definition::fix(offer, diagnostic.location()),
        _ => {}
    }
}
