//! Renaming, which is refused if any name would then mean something else.

use itertools::Itertools;

use super::symbols::{Category, Occurrence, Symbol, Symbols};
use crate::ide::edit::preview;
use crate::ide::{Edit, Point};
use crate::model::{Labels, Model};
use crate::phrases::excerpt;
use crate::syntax::{Name, Section, parse_line};

pub fn prepare(model: &Model, point: Point) -> Option<Occurrence> {
    Symbols::new(model).at(point)
}

pub fn rename(model: &Model, old: Symbol, typed: &str) -> Result<Vec<Edit>, String> {
    let symbols = Symbols::new(model);
    let is_variable = matches!(old.category, Category::Variable { .. });
    let text = if is_variable && !typed.starts_with('?') { format!("?{typed}") } else { typed.into() };
    check_spelling(old.category, &text)?;
    let new = Symbol { name: Name::new(&text), ..old };
    if new == old {
        return Ok(Vec::new());
    }
    for category in rivals(old.category) {
        if let Some(taken) = symbols.references(Symbol { category, ..new }).first() {
            let outcome = if category == old.category { "be merged" } else { "be confused" };
            return Err(format!(
                "`{text}` is already the name of the {} on line {}; the two would {outcome}",
                category.noun(),
                taken.at.line + 1
            ));
        }
    }
    let edits = symbols
        .references(old)
        .iter()
        .map(|found| Edit::replace(found.at.line, found.at.span, &text))
        .dedup()
        .collect_vec();

    // Spelling can still bite: labels that run together, or a value that is both an agent and a compartment.
    let after = preview(model, &edits);
    let symbols_after = Symbols::new(&after);
    let expected = |symbol: Symbol| match symbol.category {
        _ if symbol == old => new,
        Category::State { of } if old == (Symbol { category: Category::Atomic, name: of }) => {
            Symbol { category: Category::State { of: new.name }, ..symbol }
        }
        _ => symbol,
    };
    let labels = |model: &Model| Labels::of(&model.lines).iter().count();
    if labels(&after) < labels(model) {
        return Err(format!(
            "`{text}` would be merged with another label: `x` on a rule with `<=>` stands for `x_fw` and `x_bw`"
        ));
    }
    let is_kept = |&line: &usize| {
        let before = symbols.on_line(line).into_iter().map(|occurrence| expected(occurrence.symbol));
        before.eq(symbols_after.on_line(line).into_iter().map(|occurrence| occurrence.symbol))
            && (model.is_left_out(line) || !after.is_left_out(line))
    };
    match (0..model.lines.len()).find(|line| !is_kept(line)) {
        Some(line) => Err(format!("with the name `{text}`, line {} would mean something else", line + 1)),
        None => Ok(edits),
    }
}

/// The categories whose names one of this category may not take.
fn rivals(category: Category) -> Vec<Category> {
    use Category::*;
    match category {
        Atomic | Structure => vec![category, Atomic, Structure, Alias],
        Alias => vec![Alias, Atomic, Structure, Parameter],
        Parameter => vec![Parameter, Alias],
        _ => vec![category],
    }
}

/// Asks the grammar, by reading the name where one of its category stands.
fn check_spelling(category: Category, text: &str) -> Result<(), String> {
    let (before, after, rule) = match category {
        Category::State { .. } => {
            ("A{", "}::c =>", "a state is made of letters, digits and `+ - * _`, and `_` alone is the open state")
        }
        Category::Label => ("", " ~ A::c =>", "a label is made of letters, digits and `_`"),
        Category::Variable { .. } => ("", "::c =>", "a variable is `?` and then letters, digits and `_`"),
        _ => ("A.", "()::c =>", "a name starts with a letter or `_`, and goes on with letters, digits and `_`"),
    };
    let (line, _) = parse_line(Section::Rules, &format!("{before}{text}{after}"));
    let is_whole =
        line.mentions().iter().any(|mention| mention.word.span.range() == (before.len()..before.len() + text.len()));
    if is_whole && !line.is_broken() { Ok(()) } else { Err(format!("`{}` will not do: {rule}", excerpt(text))) }
}
