//! An item that was broken over several lines, as a paper's layout or a mail does.

use bcsl_base::phrases::line_list;
use bcsl_model::spelling::written_rule;
use bcsl_model::{Meaning, Model, Rule};
use bcsl_rewriting::changes_nothing;
use bcsl_syntax::{ARROWS, Code, Line, Name, Section, is_space, is_word, parse_line};
use itertools::Itertools;
use rustc_hash::FxHashSet;

use super::blame::{Guess, Proof, Suspect};
use super::diagnostic::Diagnostic;
use super::placement::{LONGEST_RETRIED, fitting_section};
use crate::{Edit, Point};

const MOST_PARTS: usize = 100;
/// Only this many broken lines are tried as parts.
const MOST_TRIED: usize = 1_000;

/// Lines that make one item.
struct Join {
    parts: Vec<usize>,
    code: String,
}

/// Puts one error in the place of those of each broken item's parts, and returns the rules that were cut at the arrow.
pub(super) fn check(model: &Model, found: &mut Vec<Diagnostic>) -> Vec<Suspect> {
    let joins = joins(model);
    let parts: FxHashSet<usize> = joins.iter().flat_map(|join| join.parts.clone()).collect();
    found.retain(|found| !parts.contains(&found.line) || found.problem.code == Code::AnalysisLimited);
    found.extend(joins.iter().filter_map(|join| broken_item(model, join)));
    for diagnostic in found.iter_mut().filter(|found| found.problem.code == Code::LegacySyntax) {
        lone_label(model, diagnostic);
    }
    let whole = (0..model.lines.len()).filter(|index| !parts.contains(index));
    whole
        .filter_map(|first| cut_at_arrow(model, first))
        .filter(|(second, _)| !parts.contains(second))
        .take(MOST_TRIED)
        .map(|(_, guess)| vec![guess])
        .collect()
}

/// For each unreadable line, the item that it is a part of, if there is one. No two share a line.
fn joins(model: &Model) -> Vec<Join> {
    let mut joins: Vec<Join> = Vec::new();
    for index in (0..model.lines.len()).filter(|&index| is_unreadable(&model.lines[index])).take(MOST_TRIED) {
        let taken = joins.last().and_then(|join| join.parts.last().copied());
        if taken >= Some(index) {
            continue;
        }
        let above = |line| neighbour(model, (0..line).rev()).filter(|&above| taken < Some(above));
        // Two lines up, only a lone label can be a part that is not broken itself.
        let label = above(index).and_then(above).filter(|&line| fragment(&model.lines[line]).ends_with('~'));
        let candidates =
            [Some(index), above(index), label].into_iter().flatten().filter_map(|first| join_from(model, first));
        joins.extend(
            candidates.filter(|join| join.parts.contains(&index)).max_by_key(|join| join.parts.last().copied()),
        );
    }
    joins
}

fn is_unreadable(line: &Line) -> bool {
    line.problem.as_ref().is_some_and(|problem| matches!(problem.code, Code::SyntaxError | Code::StrayText))
}

/// The nearest line with code in that direction, if it is close and could be a part.
fn neighbour(model: &Model, lines: impl Iterator<Item = usize>) -> Option<usize> {
    let index = lines.take(2).find(|&index| model.lines[index].has_code())?;
    let line = &model.lines[index];
    (!line.is_header() && line.text.len() <= LONGEST_RETRIED).then_some(index)
}

fn next_part(model: &Model, after: usize) -> Option<usize> {
    neighbour(model, after + 1..model.lines.len())
}

fn fragment(line: &Line) -> &str {
    line.slice(line.code).trim_end_matches('\\').trim_end_matches(is_space)
}

/// The arrow that ends `first`, and the same that starts `second`, if there are both.
fn repeated_arrow(first: &str, second: &str) -> Option<&'static str> {
    let (_, ending) = ARROWS.iter().find(|(arrow, _)| first.ends_with(arrow))?;
    ARROWS
        .iter()
        .find(|(arrow, _)| second.starts_with(arrow))
        .filter(|(_, kind)| kind == ending)
        .map(|(arrow, _)| *arrow)
}

fn append(model: &Model, code: &mut String, part: &str) {
    if let Some(arrow) = repeated_arrow(code, part) {
        return code.push_str(&part[arrow.len()..]);
    }
    // Papers repeat an operator after the break, too.
    if let Some(sign) = code.chars().next_back().filter(|&sign| "+·×".contains(sign) && part.starts_with(sign)) {
        return code.push_str(&part[sign.len_utf8()..]);
    }
    let head = &code[code.trim_end_matches(is_word).len()..];
    let tail = &part[..part.len() - part.trim_start_matches(is_word).len()];
    let is_cut_name = !head.is_empty() && !tail.is_empty() && {
        let name = Name::new(&format!("{head}{tail}"));
        let uses = model.uses.of(name);
        uses.as_agent() + uses.compartment + uses.parameter > 0
            || model.definitions.alias_lines.contains_key(&name)
            || model.definitions.parameter_lines.contains_key(&name)
    };
    let is_tight = is_cut_name
        || code.ends_with(['(', '{', '[', '.', ':', '*', '/', '<'])
        || part.starts_with([')', '}', ']', '.', ':', '*', '/', ',', '>'])
        || (!head.is_empty() && part.starts_with(['(', '{']));
    *code += if is_tight { "" } else { " " };
    *code += part;
}

/// The longest run from `first` on that is one sound item, and holds no line that is whole without it.
fn join_from(model: &Model, first: usize) -> Option<Join> {
    let start = &model.lines[first];
    let is_title =
        start.section == Section::Preamble && is_unreadable(start) && !start.text.contains([':', '.', '(', '{', '~']);
    if is_title || start.is_header() || start.text.len() > LONGEST_RETRIED {
        return None;
    }
    let section = if start.section.holds_rules() { Section::Rules } else { start.section };
    let mut parts = vec![first];
    let mut code = fragment(start).to_string();
    let mut best = None;
    let mut is_whole = false;
    while let Some(next) = next_part(model, parts[parts.len() - 1]).filter(|_| parts.len() < MOST_PARTS) {
        let line = &model.lines[next];
        if is_whole && !is_unreadable(line) && repeated_arrow(&code, fragment(line)).is_none() {
            break;
        }
        append(model, &mut code, fragment(line));
        parts.push(next);
        let (joined, _) = parse_line(section, &code);
        // Text that does not fit stays so, unless it is the first half of a sign.
        if joined.unread.is_some_and(|unread| unread.range().len() > 2) {
            break;
        }
        is_whole = !joined.is_broken() && written_rule(&joined).is_none_or(|rule| rule.arrow.is_some());
        if is_whole {
            best = Some(Join { parts: parts.clone(), code: code.clone() });
        }
    }
    best
}

impl Join {
    fn lines(&self) -> std::ops::RangeInclusive<usize> {
        self.parts[0]..=self.parts[self.parts.len() - 1]
    }

    fn edit(&self, model: &Model) -> Edit {
        let (first, last) = self.lines().into_inner();
        let comments = model.lines[self.lines()].iter().filter_map(|line| Some(line.slice(line.comment?)));
        Edit {
            start: Point { line: first, offset: model.lines[first].code.start() },
            end: Point { line: last, offset: model.lines[last].text.len() },
            text: [&*self.code].into_iter().chain(comments).join(" "),
        }
    }

    fn mending(&self, model: &Model, diagnostic: Diagnostic) -> Diagnostic {
        let title = if self.parts.len() == 2 {
            "Join the two lines".into()
        } else {
            format!("Join the {} lines", self.parts.len())
        };
        diagnostic.rewrite(title, vec![self.edit(model)])
    }
}

fn broken_item(model: &Model, join: &Join) -> Option<Diagnostic> {
    let unreadable = join.parts.iter().filter_map(|&index| Some((index, model.lines[index].problem.as_deref()?)));
    let (index, problem) = unreadable.min_by_key(|(_, problem)| problem.code.severity())?;
    let line = &model.lines[index];
    let item = match line.section {
        Section::Preamble | Section::Rules => "a rule",
        Section::Inits => "an init",
        Section::Events => "an event",
        Section::Scenarios => "a scenario",
        Section::Definitions => "a definition",
        Section::Complexes => "an alias",
        Section::Properties => "a property",
        _ => "an item",
    };
    let message = format!("{item} goes on one line, but this one seems to be wrapped over {}", line_list(&join.parts));
    let mut diagnostic = join.mending(model, Diagnostic::at(index, problem.code, problem.span, message));
    if line.section.holds_rules() && fitting_section(line) == Some(Section::Inits) && join.parts.last() == Some(&index)
    {
        diagnostic = diagnostic.help("if this is an init, it belongs under `#! inits`");
    }
    Some(diagnostic)
}

/// `A::c =>` above `=> A::d` reads as a decay and a synthesis. Returns the second line too.
fn cut_at_arrow(model: &Model, first: usize) -> Option<(usize, Guess)> {
    let one = &model.lines[first];
    let head =
        written_rule(one).filter(|rule| rule.right.is_empty() && rule.rate_sign.is_none() && !one.is_broken())?;
    let second = next_part(model, first)?;
    let two = &model.lines[second];
    if one.text.len() > LONGEST_RETRIED || two.is_broken() || repeated_arrow(fragment(one), fragment(two)).is_none() {
        return None;
    }
    let mut code = fragment(one).to_string();
    append(model, &mut code, fragment(two));
    let (joined, _) = parse_line(Section::Rules, &code);
    let meaning = Meaning::of(&joined, model.scope());
    let shares_agent = |rule: &Rule| rule.pairs.iter().any(|pair| pair.left.is_some() && pair.right.is_some());
    if !meaning.rules.iter().any(|rule| shares_agent(rule) && !changes_nothing(rule, &model.signature)) {
        return None;
    }

    let join = Join { parts: vec![first, second], code };
    let message = format!("this rule seems to go on in line {}, but each line is a rule of its own", second + 1);
    let mut diagnostic = Diagnostic::at(first, Code::WrappedRule, head.arrow?.1, message)
        .related(second, two.code, "and this makes its products from nothing")
        .help("join the lines; if they are a decay and a synthesis, give the first a rate or the second a label");
    diagnostic.note = Some("as written, this destroys its reactants".into());
    let mut edit = join.edit(model);
    edit.text += &"\n".repeat(second - first);
    let reason = "a rule is wrapped at its arrow".into();
    Some((second, Guess { diagnostic: join.mending(model, diagnostic), reason, edits: vec![edit], proof: Proof::None }))
}

/// A line that is only `label ~` may be what an older tool left, or the start of the rule below it.
fn lone_label(model: &Model, diagnostic: &mut Diagnostic) {
    let first = diagnostic.line;
    let line = &model.lines[diagnostic.line];
    let lacks_label = |&next: &usize| written_rule(&model.lines[next]).is_some_and(|rule| rule.label.is_none());
    if written_rule(line).is_some_and(|rule| rule.arrow.is_none())
        && let Some(second) = next_part(model, first).filter(lacks_label)
    {
        let join =
            Join { parts: vec![first, second], code: format!("{} {}", fragment(line), fragment(&model.lines[second])) };
        diagnostic.problem.repair = None;
        *diagnostic = join.mending(model, diagnostic.clone().help("if it labels the rule below, join the lines"));
    }
}
