//! The supplement in Markdown. Names and formulas are code, so that nothing in them is taken for markup.

use bcsl_base::prose::as_markdown;
use bcsl_model::{Complex, Token, Written};
use itertools::Itertools;

use super::{Body, Cell, Supplement, Symbol, sum_of};

const LONGEST_ROW: usize = 100;

fn symbol(supplement: &Supplement, pattern: &Complex) -> String {
    match supplement.symbol(pattern) {
        Symbol::Numbered(number) => format!("x[{number}]"),
        Symbol::Named(name) => name,
    }
}

fn flux(number: usize) -> String {
    format!("v[{number}]")
}

fn cell(supplement: &Supplement, cell: &Cell) -> String {
    let leaf = |token: &Token| match token {
        Token::Amount(pattern) => Some(Written::atom(symbol(supplement, pattern))),
        _ => Written::leaf(token),
    };
    let code = match cell {
        Cell::Empty => return String::new(),
        Cell::Prose(text) => return as_markdown(text),
        Cell::Code(text) => text.clone(),
        Cell::Math(formula) => formula.fold(leaf, Written::apply).map(|written| written.text).unwrap_or_default(),
        Cell::Flux(number) => flux(*number),
    };
    // A bar ends a cell even within code.
    format!("`{}`", code.replace('|', "\\|"))
}

fn row(cells: impl Iterator<Item = String>) -> String {
    format!("| {} |\n", cells.format(" | "))
}

pub fn write(supplement: &Supplement) -> String {
    let mut text = format!("# {}\n", as_markdown(&supplement.title));
    for paragraph in &supplement.about {
        text += &format!("\n{}\n", as_markdown(paragraph));
    }
    for section in &supplement.sections {
        text += &format!("\n## {}\n\n", section.heading);
        if !section.introduction.is_empty() {
            text += &format!("{}\n\n", section.introduction);
        }
        match &section.body {
            Body::Table { columns, rows } => {
                text += &row(columns.iter().map(|column| column.heading.into()));
                text += &row(columns.iter().map(|_| "---".into()));
                text.extend(rows.iter().map(|cells| row(cells.iter().map(|one| cell(supplement, one)))));
            }
            Body::Balances(balances) => {
                text += "```text\n";
                for balance in balances {
                    let start = format!("d{}/dt =", symbol(supplement, &balance.species));
                    text += &wrapped(start, sum_of(&balance.terms, "*", flux));
                }
                text += "```\n";
            }
        }
    }
    text
}

fn wrapped(mut text: String, terms: Vec<String>) -> String {
    let mut row_start = 0;
    for term in terms {
        if text.len() - row_start + term.len() > LONGEST_ROW {
            row_start = text.len();
            text += "\n   ";
        }
        text += &format!(" {term}");
    }
    text + "\n"
}
