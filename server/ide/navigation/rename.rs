//! Renaming, which is refused if any name would then mean something else.

use bcsl_base::phrases::excerpt;
use bcsl_model::{Labels, Model, Setting};
use bcsl_syntax::ast::{self, Item};
use bcsl_syntax::{Name, Section, parse_line};
use itertools::Itertools;

use super::symbols::{Category, Occurrence, Symbol, Symbols};
use crate::edit::preview;
use crate::{Edit, Point};

/// Why a name cannot be given.
#[derive(Debug, PartialEq)]
pub enum Refusal {
    Misspelt { name: String, category: Category },
    Taken { name: String, by: Category, line: usize, would_merge: bool },
    MergesLabels { name: String },
    ChangesLine { name: String, line: usize },
}

impl std::fmt::Display for Refusal {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        match self {
            Refusal::Misspelt { name, category } => {
                write!(f, "`{}` will not do: {}", excerpt(name), spelling_of(*category).advice)
            }
            Refusal::Taken { name, by, line, would_merge } => {
                let outcome = if *would_merge { "be merged" } else { "be confused" };
                write!(
                    f,
                    "`{name}` is already the name of the {} on line {}; the two would {outcome}",
                    by.noun(),
                    line + 1
                )
            }
            Refusal::MergesLabels { name } => {
                write!(
                    f,
                    "`{name}` would be merged with another label: `x` on a rule with `<=>` stands for `x_fw` and `x_bw`"
                )
            }
            Refusal::ChangesLine { name, line } => {
                write!(f, "with the name `{name}`, line {} would mean something else", line + 1)
            }
        }
    }
}

pub fn prepare(model: &Model, point: Point) -> Option<Occurrence> {
    let symbols = Symbols::new(model);
    symbols.at(point).filter(|found| !symbols.is_built_in(found.symbol))
}

pub fn rename(model: &Model, old: Symbol, typed: &str) -> Result<Vec<Edit>, Refusal> {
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
            return Err(Refusal::Taken {
                name: text,
                by: category,
                line: taken.at.line,
                would_merge: category == old.category,
            });
        }
    }
    let edits = symbols
        .references(old)
        .iter()
        .map(|found| Edit::replace(found.at.line, found.at.span, &text))
        .dedup()
        .collect_vec();

    check_meaning(model, &symbols, &edits, old, text)?;
    Ok(edits)
}

/// A name that is free can still change the meaning: labels may run together, or a value be both an agent and a
/// compartment.
fn check_meaning(model: &Model, symbols: &Symbols, edits: &[Edit], old: Symbol, name: String) -> Result<(), Refusal> {
    let new = Symbol { name: Name::new(&name), ..old };
    let after = preview(model, edits);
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
        return Err(Refusal::MergesLabels { name });
    }
    // A class such as `r[12]` names labels without spelling them.
    let order = |model: &Model| model.regulation.as_ref().map(|regulation| regulation.expression.len());
    if order(&after) != order(model)
        && let Some(line) = model.lines.iter().position(|line| matches!(line.item, Item::Order(_)))
    {
        return Err(Refusal::ChangesLine { name, line });
    }
    // A label that a scenario leaves out must not come to name more rules or events, or fewer.
    let settings = |model: &Model, scenario: &ast::Scenario| {
        let mut settings = model.scenario(scenario.name.name.as_str()).unwrap_or_default();
        settings.retain(|setting| matches!(setting, Setting::Without(..)));
        settings
    };
    if matches!(old.category, Category::Label | Category::Event) {
        let mut pairs = model.scenarios().zip(after.scenarios());
        if let Some(((line, _), _)) =
            pairs.find(|((_, one), (_, other))| settings(model, one) != settings(&after, other))
        {
            return Err(Refusal::ChangesLine { name, line });
        }
    }
    let is_kept = |&line: &usize| {
        let before = symbols.on_line(line).into_iter().map(|occurrence| expected(occurrence.symbol));
        before.eq(symbols_after.on_line(line).into_iter().map(|occurrence| occurrence.symbol))
            && (model.is_left_out(line) || !after.is_left_out(line))
    };
    match (0..model.lines.len()).find(|line| !is_kept(line)) {
        Some(line) => Err(Refusal::ChangesLine { name, line }),
        None => Ok(()),
    }
}

/// The categories whose names one of this category may not take.
fn rivals(category: Category) -> Vec<Category> {
    use Category::*;
    match category {
        Atomic | Structure => vec![category, Atomic, Structure, Alias],
        Alias => vec![Alias, Atomic, Structure, Parameter],
        Parameter => vec![Parameter, Alias, Clock],
        _ => vec![category],
    }
}

/// How a name of some category is spelt.
struct Spelling {
    /// The text around such a name in a sample rule.
    before: &'static str,
    after: &'static str,
    advice: &'static str,
}

fn spelling_of(category: Category) -> Spelling {
    match category {
        Category::State { .. } => Spelling {
            before: "A{",
            after: "}::c =>",
            advice: "a state is made of letters, digits and `+ - * _`, and `_` alone is the open state",
        },
        Category::Label | Category::Event => {
            Spelling { before: "", after: " ~ A::c =>", advice: "a label is made of letters, digits and `_`" }
        }
        Category::Variable { .. } => {
            Spelling { before: "", after: "::c =>", advice: "a variable is `?` and then letters, digits and `_`" }
        }
        _ => Spelling {
            before: "A.",
            after: "()::c =>",
            advice: "a name starts with a letter or `_`, and goes on with letters, digits and `_`",
        },
    }
}

/// Asks the grammar, by reading the name where one of its category stands.
fn check_spelling(category: Category, text: &str) -> Result<(), Refusal> {
    let Spelling { before, after, .. } = spelling_of(category);
    let (line, _) = parse_line(Section::Rules, &format!("{before}{text}{after}"));
    let is_whole =
        line.mentions().iter().any(|mention| mention.word.span.range() == (before.len()..before.len() + text.len()));
    if is_whole && !line.is_broken() { Ok(()) } else { Err(Refusal::Misspelt { name: text.into(), category }) }
}
