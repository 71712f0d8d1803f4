//! Rules that differ only in who travels along fold into one with a variable.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use bcsl_model::Agent;
use bcsl_rewriting::Work;
use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::frame::{Frame, Value};
use super::open_sites::Piece;
use super::sketch::Fate;
use super::tester::{Cover, Tester};
use crate::lift::constant::{Constant, are_equal};

pub struct List {
    pub frame: Frame,
    pub values: Vec<Value>,
    pub cover: Cover,
}

/// One way to write a piece with a variable.
struct Member {
    piece: usize,
    frame: Frame,
    value: Value,
    /// Whether its key reads it from right to left.
    is_flipped: bool,
}

fn members_by_key(pieces: &[Piece]) -> Vec<Vec<Member>> {
    let mut places: FxHashMap<String, usize> = FxHashMap::default();
    let mut groups: Vec<Vec<Member>> = Vec::new();
    for (place, piece) in pieces.iter().enumerate() {
        let constants = &piece.cover.constants;
        let rate = |direction: usize| {
            constants.get(direction).map(|constant| format!("{:.11e}{}", constant.number, constant.key))
        };
        for route in piece.sketch.fates.iter().map(Fate::route).dedup() {
            let Some((frame, value)) = Frame::cut(&piece.sketch, route) else { continue };
            let keys = (0..constants.len())
                .map(|from| (format!("{} {:?} {:?}", frame.key(from), rate(from), rate(1 - from)), from));
            let Some((key, from)) = keys.min() else { continue };
            let group = *places.entry(key).or_insert(groups.len());
            groups.resize_with(groups.len().max(group + 1), Vec::new);
            groups[group].push(Member { piece: place, frame, value, is_flipped: from > 0 });
        }
    }
    groups
}

/// What the values of a list have in common. One of unrelated things would help nobody.
#[derive(Clone, Copy)]
enum Kinship {
    /// They hold the same agent.
    Agent,
    /// They meet the same partner, under constants of the same names.
    Partner,
}

/// The most that are still free and belong in one list.
fn related<'m>(group: &'m [Member], kinship: Kinship, pieces: &[Piece], is_listed: &[bool]) -> Vec<&'m Member> {
    let free = group.iter().filter(|member| !is_listed[member.piece]);
    let mut members = free.unique_by(|member| member.piece).unique_by(|member| &member.value).collect_vec();
    let traits = |member: &Member| match kinship {
        Kinship::Agent => member.value.iter().map(|agent| vec![agent.name]).unique().collect_vec(),
        Kinship::Partner => {
            let names = pieces[member.piece].cover.constants.iter().flat_map(|constant| constant.parameters.clone());
            Some(names.sorted().collect_vec())
                .filter(|names| member.frame.has_more() && !names.is_empty())
                .into_iter()
                .collect()
        }
    };
    let counts = members.iter().flat_map(|member| traits(member)).counts();
    let commonest = counts.into_iter().map(|(shared, count)| (count, shared)).max();
    members.retain(|member| commonest.as_ref().is_some_and(|(_, shared)| traits(member).contains(shared)));
    members
}

/// Whether the frame with this value stands for just what the member's piece does.
fn keeps_reactions(tester: &mut Tester, frame: &Frame, value: &[Agent], piece: &Piece, is_turned: bool) -> Work<bool> {
    let mut seeds = piece.seeds.clone();
    if is_turned {
        seeds.reverse();
    }
    let own = &piece.cover.reactions;
    let is_own = |reaction: usize| own.binary_search_by_key(&reaction, |(reaction, _)| *reaction).is_ok();
    let Ok(cover) = tester.cover(&frame.instance(value), &seeds, is_own)? else { return Ok(false) };
    let first = usize::from(is_turned);
    let has_same_number =
        |(place, constant): (usize, &Constant)| are_equal(constant.number, piece.cover.constants[place ^ first].number);
    Ok(cover.reactions.len() == own.len() && cover.constants.iter().enumerate().all(has_same_number))
}

/// The list, and the pieces that are in it.
fn listed(tester: &mut Tester, members: &[&Member], pieces: &[Piece]) -> Work<(List, Vec<usize>)> {
    let first = members[0];
    let mut fits = |frame: &Frame, value: &[Agent], member: &Member| {
        keeps_reactions(tester, frame, value, &pieces[member.piece], member.is_flipped != first.is_flipped)
    };
    let mut kept = Vec::new();
    for &member in members {
        kept.extend(fits(&first.frame, &member.value, member)?.then_some(member));
    }
    let mut frame = first.frame.clone();
    let mut values = kept.iter().map(|member| member.value.clone()).collect_vec();
    if let Some((stated, plain)) =
        frame.with_context(&values).filter(|(_, plain)| *plain != values && plain.iter().all_unique())
    {
        let fitting: Vec<bool> =
            plain.iter().zip(&kept).map(|(value, member)| fits(&stated, value, member)).try_collect()?;
        if !fitting.contains(&false) {
            (frame, values) = (stated, plain);
        }
    }
    let turned = |member: &&Member| {
        let turn = usize::from(member.is_flipped != first.is_flipped);
        pieces[member.piece].cover.reactions.iter().map(move |&(reaction, direction)| (reaction, direction ^ turn))
    };
    let reactions = kept.iter().flat_map(turned).sorted_unstable().collect();
    let cover = Cover { constants: pieces[first.piece].cover.constants.clone(), reactions };
    Ok((List { frame, values, cover }, kept.iter().map(|member| member.piece).collect()))
}

/// The longest lists first. Their pieces are marked in `is_listed`, and what is found before the budget ends stays in `lists`.
pub fn find(tester: &mut Tester, pieces: &[Piece], is_listed: &mut [bool], lists: &mut Vec<List>) -> Work {
    let groups = members_by_key(pieces);
    for kinship in [Kinship::Agent, Kinship::Partner] {
        let mut waiting: BinaryHeap<_> =
            groups.iter().enumerate().map(|(group, members)| (members.len(), Reverse(group))).collect();
        while let Some((promised, Reverse(group))) = waiting.pop() {
            tester.budget.spend(groups[group].len())?;
            let members = related(&groups[group], kinship, pieces, is_listed);
            if members.len() < 2 {
                continue;
            }
            if members.len() < promised {
                waiting.push((members.len(), Reverse(group)));
                continue;
            }
            let (list, taken) = listed(tester, &members, pieces)?;
            if taken.len() > 1 {
                taken.into_iter().for_each(|piece| is_listed[piece] = true);
                lists.push(list);
                waiting.push((promised, Reverse(group)));
            }
        }
    }
    Ok(())
}
