//! The rules behind reactions: first with open sites (`open_sites`), and then with a variable (`lists`).
//!
//! Writing a reaction and its reverse as one `<=>` may keep either from folding with others. So both ways are tried, and each
//! group of related reactions takes the one with fewer lines.

mod frame;
mod lists;
mod open_sites;
mod open_variables;
pub mod sketch;
mod tester;

use bcsl_model::{Complex, Signature};
use bcsl_rewriting::{Budget, Work};
use frame::Value;
use itertools::Itertools;
pub use open_variables::Requirements;
use petgraph::unionfind::UnionFind;
use sketch::{Fate, Sketch};
pub use tester::Cover;
use tester::Tester;

use super::scenarios::omitted_lines;
use super::scheme::Scheme;

/// For each of the two ways.
const WORK: u64 = 150_000_000;

pub struct Variable {
    pub anchor: Option<Fate>,
    pub values: Vec<Value>,
    pub requirements: Option<Requirements>,
}

/// One line.
pub struct Folded {
    pub sketch: Sketch,
    pub variable: Option<Variable>,
    pub cover: Cover,
}

impl Folded {
    /// Those that it takes reactions from, in order.
    pub fn lines(&self, scheme: &Scheme) -> Vec<usize> {
        self.cover.reactions.iter().map(|&(reaction, _)| scheme.reactions[reaction].line).dedup().collect()
    }
}

#[derive(Default)]
pub struct Folding {
    /// Together they stand for all reactions of some lines.
    pub rules: Vec<Folded>,
    pub is_cut_short: bool,
}

/// In lines, and then in the values that they list.
fn length(rules: &[Folded]) -> (usize, usize) {
    let lists =
        rules.iter().filter_map(|rule| rule.variable.as_ref()).filter(|variable| variable.requirements.is_none());
    (rules.len(), lists.map(|variable| variable.values.len()).sum())
}

fn one_way_to_fold(tester: &mut Tester, foldable: &[usize], joins_directions: bool) -> (Vec<Folded>, Work) {
    let mut pieces = Vec::new();
    let opened = open_sites::find(tester, foldable, joins_directions, &mut pieces);
    let mut is_listed = vec![false; pieces.len()];
    let mut lists = Vec::new();
    let ended = opened.and_then(|()| lists::find(tester, &pieces, &mut is_listed, &mut lists));
    let mut rules = Vec::new();
    for list in lists {
        let requirements = open_variables::describe(&list, tester);
        let variable = Variable { anchor: list.frame.anchor, values: list.values, requirements };
        rules.push(Folded { sketch: list.frame.sketch, variable: Some(variable), cover: list.cover });
    }
    let alone = pieces.into_iter().zip(is_listed).filter(|(_, is_listed)| !is_listed);
    rules.extend(alone.map(|(piece, _)| Folded { sketch: piece.sketch, variable: None, cover: piece.cover }));
    (rules, ended)
}

/// The species are those of the scheme, or what they have become. Only the lines that are `is_wanted` fold, and they stay as
/// they are unless that leaves fewer, or `is_new` says that one of them is written anew anyway.
pub fn fold(
    scheme: &Scheme,
    species: &[Complex],
    signature: &Signature,
    is_wanted: impl Fn(usize) -> bool,
    is_new: impl Fn(usize) -> bool,
) -> Folding {
    let reactions = &scheme.reactions;
    let is_mass_action = |line: usize| scheme.on_line(line).iter().all(|reaction| reaction.constant.is_some());
    let omitted = omitted_lines(scheme.model);
    let lines = reactions
        .iter()
        .map(|reaction| reaction.line)
        .dedup()
        .filter(|&line| is_wanted(line) && is_mass_action(line) && omitted.binary_search(&line).is_err())
        .collect_vec();
    let foldable = reactions.iter().positions(|reaction| lines.binary_search(&reaction.line).is_ok()).collect_vec();
    let mut is_cut_short = false;
    let ways = [true, false].map(|joins_directions| {
        let budget = Budget::new(WORK);
        let mut tester = Tester::new(reactions, &foldable, species, signature, &budget);
        let (rules, ended) = one_way_to_fold(&mut tester, &foldable, joins_directions);
        is_cut_short |= ended.is_err();
        rules
    });

    let line_of = |&(reaction, _): &(usize, usize)| reactions[reaction].line;
    let mut related = UnionFind::new(scheme.model.lines.len());
    for (one, other) in ways.iter().flatten().flat_map(|rule| rule.cover.reactions.iter().map(line_of).tuple_windows())
    {
        related.union(one, other);
    }
    let related = related.into_labeling();
    let mut ways =
        ways.map(|rules| rules.into_iter().into_group_map_by(|rule| related[line_of(&rule.cover.reactions[0])]));
    let mut rules = Vec::new();
    for (group, lines) in lines.into_iter().into_group_map_by(|&line| related[line]) {
        let count: usize = lines.iter().map(|&line| scheme.on_line(line).len()).sum();
        let has_all = |rules: &Vec<Folded>| rules.iter().map(|rule| rule.cover.reactions.len()).sum::<usize>() == count;
        let best =
            ways.iter_mut().filter_map(|way| way.remove(&group)).filter(has_all).min_by_key(|rules| length(rules));
        let is_gain =
            |best: &Vec<Folded>| best.len() < lines.len() + usize::from(lines.iter().any(|&line| is_new(line)));
        rules.extend(best.filter(is_gain).into_iter().flatten());
    }
    rules.sort_by_key(|rule| rule.cover.reactions[0]);
    Folding { rules, is_cut_short }
}
