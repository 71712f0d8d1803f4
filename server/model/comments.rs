//! Comments as documentation.

use bcsl_base::prose::identifiers;
use bcsl_syntax::ast::Item;
use bcsl_syntax::{Line, Name};
use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::Model;

const MOST_LINES: usize = 12;
const LONGEST: usize = 1_500;

fn prose(line: &Line) -> Option<&str> {
    let comment = line.slice(line.comment?);
    let before_directive = if line.directive().is_some() { comment.split_once("bcsl:")?.0 } else { comment };
    // A row of dashes is a ruler, not a sentence.
    Some(before_directive.trim_start_matches(['/', '#']).trim()).filter(|text| text.contains(char::is_alphanumeric))
}

/// The comment beside a line, or else those right above it.
pub fn of_line(model: &Model, index: usize) -> Option<String> {
    let above = || {
        let comments = model.lines[..index].iter().rev().take_while(|line| line.comment.is_some() && !line.has_code());
        let lines = comments.take(MOST_LINES).filter_map(|line| prose(line)).collect_vec();
        Some(lines.into_iter().rev().join(" ")).filter(|text| !text.is_empty())
    };
    let text = prose(&model.lines[index]).map(String::from).or_else(above)?.replace(char::is_control, " ");
    Some(text.char_indices().nth(LONGEST).map_or(text.clone(), |(end, _)| format!("{}…", &text[..end])))
}

/// A comment above several inits in a row is their heading, unless it cites a database's entry, as only that of one
/// agent would.
fn is_heading(model: &Model, index: usize, comment: &str) -> bool {
    let is_init = |index: usize| model.lines.get(index).is_some_and(|line| matches!(line.item, Item::Init(_)));
    let is_above = prose(&model.lines[index]).is_none();
    is_above && is_init(index) && is_init(index + 1) && identifiers(comment).next().is_none()
}

/// The documentation of agents: that of the signature, or else of the first init of the agent alone that has any.
pub fn of_agents(model: &Model, wanted: impl Fn(Name) -> bool) -> FxHashMap<Name, String> {
    let mut declared = FxHashMap::default();
    let mut started = FxHashMap::default();
    for (index, line) in model.lines.iter().enumerate() {
        let (found, name) = match &line.item {
            Item::Signature(signature) => (&mut declared, signature.name.name),
            Item::Init(init) if let [agent] = &*init.term.complex.agents => (&mut started, agent.name.name),
            _ => continue,
        };
        if wanted(name)
            && !found.contains_key(&name)
            && let Some(text) = of_line(model, index)
            && !is_heading(model, index, &text)
        {
            found.insert(name, text);
        }
    }
    started.extend(declared);
    started
}

/// The same as `of_line`, but not a heading above several lines, nor the file's own comment above its first.
pub fn of_item(model: &Model, index: usize) -> Option<String> {
    let comment = of_line(model, index)?;
    let is_beside = prose(&model.lines[index]).is_some();
    let has_followers =
        model.lines.get(index + 1).is_some_and(|next| !matches!(next.item, Item::Nothing | Item::Header));
    let is_first = !model.lines[..index].iter().any(|line| line.has_code());
    (is_beside || !(is_first || has_followers) || identifiers(&comment).next().is_some()).then_some(comment)
}

/// The comments before the first line of code. A sentence that runs over several lines is one.
pub fn header(model: &Model) -> Vec<String> {
    let lines = model.lines.iter().take_while(|line| !line.has_code()).filter_map(|line| prose(line));
    let join = |above: String, below: String| {
        let runs_on =
            below.starts_with(char::is_lowercase) && !above.ends_with('.') && identifiers(&below).next().is_none();
        if runs_on { Ok(format!("{above} {below}")) } else { Err((above, below)) }
    };
    lines.map(|text| text.replace(char::is_control, " ")).coalesce(join).collect()
}
