//! The commands that print one text.

use std::path::Path;

use bcsl_ide::explain::Manual;
use bcsl_ide::highlight::{Markup, Painter, printable};
use bcsl_syntax::Code;
use bcsl_tasks::{self as tasks, Desugar, Reduce};
use clap::CommandFactory;

use super::arguments::{Arguments, Export, Target};
use super::output::{print, print_styled, say, wants_colour};
use super::{Outcome, input};

pub fn desugar(file: &Path) -> Outcome {
    print(input::read_sound(file)?.run(&Desugar)?.text)
}

pub fn reduce(file: &Path) -> Outcome {
    print(input::read_sound(file)?.run(&Reduce)?.text)
}

pub fn export(call: &Export) -> Outcome {
    let (input, options) = input::read_with_options(&call.file, &call.flags)?;
    let target = match call.to {
        Target::Ebcsgen => tasks::Target::Ebcsgen,
        Target::Dot => tasks::Target::Dot,
        Target::Sbml => tasks::Target::Sbml,
        Target::Prism => tasks::Target::Prism,
        Target::PrismProperties => tasks::Target::PrismProperties,
        Target::Latex => tasks::Target::Latex,
        Target::Markdown => tasks::Target::Markdown,
    };
    let exported = input.run(&tasks::Export::new(target, options))?;
    for note in &exported.notes {
        say("note", note);
    }
    print(exported.text)
}

pub fn highlight(file: &Path, html: bool) -> Outcome {
    let input = input::read_one(file)?;
    input.refuse_if_too_large()?;
    let mut painter = Painter::new(if html { Markup::Html } else { Markup::Ansi });
    let is_plain = !html && !wants_colour();
    let paint = |line: &std::sync::Arc<bcsl_syntax::Line>| {
        let text = if is_plain { printable(&line.text) } else { painter.paint(line) };
        text + if line.ending.is_empty() { "" } else { "\n" }
    };
    let text: String = input.model.inner().lines.iter().map(paint).collect();
    if html { print(format!("<pre class=\"bcsl\"><code>{text}</code></pre>\n")) } else { print_styled(&text) }
}

pub fn explain(manual: Manual, code: Option<&str>) -> Outcome {
    match code {
        Some(code) => print(format!("{}\n", manual.page(Code::parse(code).map_err(|unknown| unknown.to_string())?))),
        None => print(
            Code::ALL
                .iter()
                .map(|code| format!("{:<24}{:<9}{}\n", code.as_str(), code.severity().as_str(), manual.summary(*code)))
                .collect::<String>(),
        ),
    }
}

pub fn completions(shell: clap_complete::Shell) -> Outcome {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Arguments::command(), "bcsl", &mut script);
    print(script)
}
