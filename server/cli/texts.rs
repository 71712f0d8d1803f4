//! The commands that print one text.

use std::path::Path;

use clap::CommandFactory;

use super::arguments::{Arguments, Export, Target};
use super::output::{print, print_styled, say, wants_colour};
use super::{Outcome, input};
use crate::analysis;
use crate::export::{self, ExportOptions};
use crate::ide::highlight::{Markup, Painter, printable};
use crate::ide::{actions, explain};
use crate::syntax::Code;
use crate::tasks::overridden;

pub fn desugar(file: &Path) -> Outcome {
    print(actions::desugar_file(&input::read_sound(file)?.model))
}

pub fn reduce(file: &Path) -> Outcome {
    print(analysis::reduce(&input::read_sound(file)?.model))
}

pub fn export(options: &Export) -> Outcome {
    let (request, input) = (input::request(&options.file, &options.kinetics)?, input::read_sound(&options.file)?);
    let target = match options.to {
        Target::Ebcsgen => export::Target::Ebcsgen,
        Target::Dot => export::Target::Dot,
        Target::Sbml => export::Target::Sbml,
        Target::Prism => export::Target::Prism,
        Target::PrismProperties => export::Target::PrismProperties,
    };
    let options = ExportOptions { rates: request.rates, bound: options.bound, jump_chain: options.jump_chain };
    let exported = export::export(&*overridden(&input.model, &request.set)?, target, options)
        .map_err(|obstacle| input.refuse(&obstacle))?;
    exported.notes.iter().for_each(|note| say("note", note));
    print(exported.text)
}

pub fn highlight(file: &Path, html: bool) -> Outcome {
    let input = input::read_one(file)?;
    input.refuse_if_too_large()?;
    let mut painter = Painter::new(if html { Markup::Html } else { Markup::Ansi });
    let is_plain = !html && !wants_colour();
    let paint = |line: &std::sync::Arc<crate::syntax::Line>| {
        let text = if is_plain { printable(&line.text) } else { painter.paint(line) };
        text + if line.ending.is_empty() { "" } else { "\n" }
    };
    let text: String = input.model.lines.iter().map(paint).collect();
    if html { print(format!("<pre class=\"bcsl\"><code>{text}</code></pre>\n")) } else { print_styled(&text) }
}

pub fn explain(code: Option<&str>) -> Outcome {
    match code {
        Some(code) => print(format!("{}\n", explain::page(Code::parse(code)?))),
        None => print(
            Code::ALL
                .iter()
                .map(|code| {
                    format!("{:<24}{:<9}{}\n", code.as_str(), code.severity().as_str(), explain::summary(*code))
                })
                .collect::<String>(),
        ),
    }
}

pub fn completions(shell: clap_complete::Shell) -> Outcome {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Arguments::command(), "bcsl", &mut script);
    print(script)
}
