//! A diagnostic in each of the output formats.

use std::path::PathBuf;

use annotate_snippets::{AnnotationKind, Level, Renderer, Snippet};
use bcsl_ide::diagnostics::Diagnostic;
use bcsl_ide::highlight::printable;
use bcsl_syntax::Severity;
use bcsl_tasks::Finding;
use serde::Serialize;

use super::source::Input;

/// A longer line is not quoted.
const LONGEST_QUOTED: usize = 5_000;

/// A finding with its file.
#[derive(Serialize)]
pub struct Record {
    pub file: String,
    #[serde(flatten)]
    pub finding: Finding,
}

impl Record {
    pub fn short(&self) -> String {
        let Record { file, finding: Finding { line, column, severity, code, message, .. } } = self;
        printable(&format!("{file}:{line}:{column}: {severity}[{code}]: {message}\n"))
    }

    pub fn github(&self) -> String {
        let Finding { line, column, end_line, end_column, code, severity, message, .. } = &self.finding;
        let data = |text: &str| printable(&text.replace('%', "%25").replace('\r', "%0D").replace('\n', "%0A"));
        // GitHub attaches an annotation only to a path that is spelt as git spells it.
        let parts = std::path::Path::new(&self.file).components().filter(|part| *part != std::path::Component::CurDir);
        let path = parts.collect::<PathBuf>().to_string_lossy().replace(std::path::MAIN_SEPARATOR, "/");
        let file = data(&path).replace(':', "%3A").replace(',', "%2C");
        let level = if matches!(*severity, "error" | "warning") { severity } else { "notice" };
        format!(
            "::{level} file={file},line={line},col={column},endLine={end_line},endColumn={end_column},title={code}::{}\n",
            data(message)
        )
    }
}

/// With colour codes.
pub fn snippet(input: &Input, diagnostic: &Diagnostic) -> String {
    let lines = &input.model.inner().lines;
    let problem = &diagnostic.problem;
    if lines[diagnostic.line].text.len() > LONGEST_QUOTED || input.model.inner().refused {
        return Record { file: input.name.clone(), finding: Finding::new(&input.model, diagnostic.clone()) }.short()
            + "\n";
    }
    let level = match diagnostic.severity {
        Severity::Error => Level::ERROR,
        Severity::Warning => Level::WARNING,
        Severity::Info => Level::INFO,
        Severity::Hint => Level::HELP.with_name("hint"),
    };
    let name = printable(&input.name);
    let quote = |line: usize| Snippet::source(&*lines[line].text).line_start(line + 1).path(&*name);
    let mark =
        |(at, label): &(bcsl_ide::Location, String)| AnnotationKind::Context.span(at.span.range()).label(label.clone());
    let (here, elsewhere): (Vec<_>, Vec<_>) = diagnostic.related.iter().partition(|(at, _)| at.line == diagnostic.line);
    let primary = AnnotationKind::Primary.span(problem.span.range()).label(diagnostic.note.as_deref());
    let elsewhere = elsewhere.into_iter().filter(|(at, _)| lines[at.line].text.len() <= LONGEST_QUOTED);
    let group = (level.primary_title(&problem.message).id(problem.code.as_str()))
        .element(quote(diagnostic.line).annotation(primary).annotations(here.into_iter().map(mark)))
        .elements(elsewhere.map(|related @ (at, _)| quote(at.line).annotation(mark(related))))
        .elements(problem.help.as_deref().map(|help| Level::HELP.message(printable(help))))
        .elements(diagnostic.effects.as_deref().map(|effects| Level::NOTE.message(effects)));
    Renderer::styled().render(&[group]) + "\n\n"
}
