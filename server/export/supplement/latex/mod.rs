//! The supplement as a LaTeX document. It needs only packages that every installation has, and any engine sets it.

mod math;
mod text;

use bcsl_base::phrases::listed;
use bcsl_model::Note;
use itertools::Itertools;
use math::Setter;
use text::Escaper;

use super::{Body, Cell, Column, Supplement, sum_of};

const PREAMBLE: &str = r"\documentclass[10pt,a4paper]{article}
\usepackage[T1]{fontenc}
\usepackage{lmodern,amsmath,array,longtable}
\usepackage[margin=2cm]{geometry}
\setlength{\parindent}{0pt}
\setlength{\parskip}{0.6em}
\setlength{\lineskip}{3pt}
\setlength{\lineskiplimit}{2pt}
\setlength{\tabcolsep}{4pt}
\renewcommand{\arraystretch}{1.35}
\newcolumntype{L}[1]{>{\raggedright\arraybackslash}p{\dimexpr#1\linewidth-2\tabcolsep\relax}}
\newcommand{\brk}{\allowbreak}
\newcommand{\quot}[2]{\raisebox{0pt}[\dimexpr\height+4pt][\dimexpr\depth+4pt]{$\dfrac{#1}{#2}$}}
\newcommand{\heading}[1]{\par\ifdim\dimexpr\pagegoal-\pagetotal<11\baselineskip\newpage\fi\section*{#1}}
\newcommand{\balance}[2]{{\raggedright\hangindent=3em$\displaystyle\frac{\mathrm{d}#1}{\mathrm{d}t} = #2$\par}}
\begin{document}
";

/// With a note if some signs could not be set.
pub fn write(supplement: &Supplement) -> (String, Option<Note>) {
    let escaper = Escaper::default();
    let setter = Setter { supplement, escaper: &escaper };
    let mut text = format!("{PREAMBLE}{{\\raggedright\\Large\\bfseries {}\\par}}\n", escaper.prose(&supplement.title));
    for paragraph in &supplement.about {
        text += &format!("\n{{\\raggedright {}\\par}}\n", escaper.prose(paragraph));
    }
    for section in &supplement.sections {
        text += &format!("\n\\heading{{{}}}\n{}\n\n", section.heading, section.introduction);
        match &section.body {
            Body::Table { columns, rows } => text += &table(&setter, columns, rows),
            Body::Balances(balances) => {
                for balance in balances {
                    let sum = sum_of(&balance.terms, "\\,", math::flux).join("\n  ");
                    text += &format!("\\balance{{{}}}{{{sum}}}\n", setter.amount(&balance.species));
                }
            }
        }
    }
    text += "\n\\end{document}\n";
    let unset = escaper.unset();
    let signs = listed(unset.iter().map(char::to_string));
    (
        text,
        (!unset.is_empty())
            .then(|| format!("LaTeX's usual fonts lack {signs}, so their Unicode numbers stand for them").into()),
    )
}

fn table(setter: &Setter, columns: &[Column], rows: &[Vec<Cell>]) -> String {
    let all: u32 = columns.iter().map(|column| column.width).sum();
    let shares = columns.iter().map(|column| f64::from(column.width) / f64::from(all)).collect_vec();
    let layout = shares.iter().map(|share| format!("L{{{:.3}}}", share - 0.001)).join("");
    let headings = columns.iter().map(|column| format!("\\textbf{{{}}}", column.heading)).join(" & ");
    let mut text = format!("{{\\small\\begin{{longtable}}{{{layout}}}\n\\hline\n{headings} \\\\\n\\hline\n\\endhead\n");
    for row in rows {
        // In braces, no cell can be taken for an option of the `\\` before it.
        text +=
            &row.iter().zip(&shares).map(|(one, share)| format!("{{{}}}", cell(setter, one, *share))).join(" &\n  ");
        text += " \\\\\n";
    }
    text + "\\hline\n\\end{longtable}}\n"
}

fn cell(setter: &Setter, cell: &Cell, share: f64) -> String {
    match cell {
        Cell::Empty => String::new(),
        Cell::Prose(text) => setter.escaper.prose(text),
        Cell::Code(text) => format!("\\texttt{{{}}}", setter.escaper.pieces(text).join("\\brk{}")),
        Cell::Math(formula) => format!("${}$", setter.formula(formula, share)),
        Cell::Flux(number) => format!("${}$", math::flux(*number)),
    }
}
