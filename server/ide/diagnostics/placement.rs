//! Lines that would be sound in another section.

use std::sync::Arc;

use bcsl_model::Model;
use bcsl_syntax::ast::Item;
use bcsl_syntax::{Code, Line, Section, parse_line};
use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::diagnostic::{Diagnostic, Remedy};
use super::repairs::fully_repaired;
use crate::Edit;

/// Longer lines are not parsed again in other ways.
pub(super) const LONGEST_RETRIED: usize = 10_000;
const MOST_TITLES: usize = 100;
/// A comment with this many bytes, or with more words than this, is prose and no title.
const PROSE_BYTES: usize = 80;
const MOST_TITLE_WORDS: usize = 3;

/// Says where a line that cannot be read belongs, if that is plain.
pub(super) fn advise(line: &Line, diagnostic: &mut Diagnostic) {
    let Some(section) = fitting_section(line) else { return };
    let is_error = diagnostic.problem.code.is_error();
    let message = match section {
        Section::Inits if line.section.holds_rules() => {
            let lacks_arrow = if is_error { "a rule needs `=>`; " } else { "" };
            format!("{lacks_arrow}if this is an init, it belongs under `#! inits`")
        }
        _ => format!("this line belongs under `#! {}`", section.name()),
    };
    diagnostic.remedy = Some(Remedy::Relocate(section));
    diagnostic.problem.repair = None;
    if is_error {
        diagnostic.problem.message = message;
        diagnostic.problem.help = None;
    } else {
        diagnostic.problem.help = Some(message);
    }
}

/// Another section in which the line would be plainly at home: sound, or a clear repair from it.
pub(crate) fn fitting_section(line: &Line) -> Option<Section> {
    if line.is_header() || line.text.len() > LONGEST_RETRIED {
        return None;
    }
    let is_skipped = line.section == Section::Preamble && !line.is_broken();
    let fits = |section: &Section| {
        let (there, _) = parse_line(*section, line.slice(line.code));
        let there = if is_skipped && *section == Section::Inits { fully_repaired(there) } else { there };
        let plainly = match &there.item {
            Item::Rule(rule) => rule.arrow.is_some(),
            Item::Init(init) => {
                init.term.complex.compartment.is_some()
                    && (init.amount.is_none() || !line.section.holds_rules() || line.text.starts_with('('))
            }
            Item::Function(_) | Item::Event(_) => true,
            Item::Definition(definition) if definition.compartment.is_some() => false,
            Item::Definition(definition) if *section == Section::Definitions => {
                definition.sequence().is_none() && definition.single_name().is_none()
            }
            Item::Definition(alias) => {
                alias.sequence().is_some_and(|value| value.agents.len() > 1 && value.compartment.is_none())
            }
            _ => false,
        };
        plainly && !there.is_broken() && section.name() != line.section.name()
    };
    let sections = [Section::Rules, Section::Inits, Section::Definitions, Section::Complexes, Section::Events];
    sections.into_iter().find(fits)
}

/// The section that a comment such as `# Initial state` names.
fn titled_section(line: &Line) -> Option<Section> {
    const STEMS: [(&str, Section); 14] = [
        ("rule", Section::Rules),
        ("reaction", Section::Rules),
        ("init", Section::Inits),
        ("defin", Section::Definitions),
        ("param", Section::Definitions),
        ("complex", Section::Complexes),
        ("alias", Section::Complexes),
        ("signature", Section::Signatures),
        ("observ", Section::Observables),
        ("regulation", Section::Regulation),
        ("propert", Section::Properties),
        ("event", Section::Events),
        ("unit", Section::Units),
        ("scenario", Section::Scenarios),
    ];
    let comment = line.comment?;
    if line.has_code() || comment.range().len() >= PROSE_BYTES {
        return None;
    }
    let title = line.slice(comment).to_lowercase();
    let words = title.split(|c: char| !c.is_alphabetic()).filter(|word| !word.is_empty()).collect_vec();
    if words.len() > MOST_TITLE_WORDS {
        return None;
    }
    let named = words.iter().find_map(|word| STEMS.iter().find(|(stem, _)| word.starts_with(stem)));
    named.map(|(_, section)| *section)
}

/// Where a comment was meant for a header, the first line that is lost under it says so, and the others follow from it.
pub(super) fn check_titles(model: &Model, found: &mut [Diagnostic]) {
    let is_lost = |found: &&mut Diagnostic| matches!(found.problem.code, Code::SyntaxError | Code::StrayText);
    let mut lost: FxHashMap<usize, &mut Diagnostic> =
        found.iter_mut().filter(is_lost).map(|found| (found.line, found)).collect();
    if lost.is_empty() {
        return;
    }
    let titles = model.lines.iter().enumerate().filter_map(|(index, line)| Some((index, line, titled_section(line)?)));
    for (index, title, section) in
        titles.filter(|(_, title, section)| title.section.name() != section.name()).take(MOST_TITLES)
    {
        let below = model.lines.iter().enumerate().skip(index + 1);
        let below = below
            .take_while(|(_, line)| !line.is_header() && titled_section(line).is_none())
            .filter(|(_, line)| line.has_code());
        let lines = below.map(|(at, _)| at).collect_vec();
        let reads_there = |&at: &usize| {
            let line = &model.lines[at];
            line.text.len() <= LONGEST_RETRIED && !fully_repaired(parse_line(section, &line.text).0).is_broken()
        };
        if !lines.first().is_some_and(reads_there) || !lines.iter().all(|line| lost.contains_key(line)) {
            continue;
        }
        let comment = title.comment.unwrap_or_default();
        let header = format!("#! {}", section.name());
        let reason = format!("`{}` is a comment, not a header", title.slice(comment).trim_end());
        let mut cause = None;
        for diagnostic in lines.iter().filter_map(|line| lost.remove(line)) {
            let message = format!("this line is not under `{header}`");
            let mut told =
                Diagnostic::at(diagnostic.line, diagnostic.problem.code, model.lines[diagnostic.line].code, message);
            match &cause {
                Some(cause) => told.causes.push(Arc::clone(cause)),
                None => {
                    cause = Some(told.as_cause(format!("the header `{header}` is missing")));
                    told.problem.message += &format!(", since {reason}");
                    told = told
                        .related(index, comment, "this is a comment")
                        .help(format!("change line {} to `{header}`", index + 1));
                }
            }
            *diagnostic = told.rewrite(
                format!("Change line {} to `{header}`", index + 1),
                vec![Edit::replace(index, comment, &header)],
            );
        }
    }
}
