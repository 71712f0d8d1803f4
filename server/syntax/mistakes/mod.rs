//! What is wrong with a line's spelling. A line gets the first of its mistakes only.

mod cut;
mod event;
mod expected;
mod habits;
mod legacy;
mod property;
mod requirement;
mod scenario;
mod units;

use bcsl_base::phrases::excerpt;

use super::ast::{Item, Postfix};
use super::tree::{FlatNode, Kind, walk};
use super::*;

pub(super) fn find(line: &Line, nodes: &[FlatNode]) -> Option<Problem> {
    if let Some(problem) = beyond_limits(line, nodes) {
        return Some(problem);
    }
    match (&line.item, line.section) {
        (Item::Header, Section::Unknown) => return Some(unknown_section(line)),
        (_, Section::Unknown) => return None,
        (Item::Nothing, _) if line.slice(line.code) == "=" => return Some(legacy::empty_item(line)),
        _ => {}
    }
    if nodes.first()?.kind == Kind::Text {
        return Some(stray_text(line));
    }
    let is_cut = nodes.iter().any(|flat| matches!(flat.kind, Kind::Missing | Kind::Unexpected));
    if is_cut && line.section == Section::Scenarios && !line.is_header() {
        let of_scenario = units::explain_cut(line, nodes).or_else(|| scenario::explain_cut(line, nodes));
        return of_scenario.or_else(|| expected::explain_cut(line, nodes));
    }
    if is_cut && let Some(problem) = habits::find(line).or_else(|| requirement::find(line)) {
        return Some(problem);
    }
    let of_units = if is_cut { units::explain_cut(line, nodes) } else { units::find(line, nodes) };
    if of_units.is_some() {
        return of_units;
    }
    let in_section = match line.section {
        Section::Properties => property::explain_cut(line, nodes),
        Section::Events if !line.is_header() => event::explain(line, nodes),
        _ => None,
    };
    in_section
        .or_else(|| expected::explain_cut(line, nodes))
        .or_else(|| misplaced_complex(line))
        .or_else(|| legacy::find(line, nodes))
}

fn beyond_limits(line: &Line, nodes: &[FlatNode]) -> Option<Problem> {
    let too_large = |span, message: String| Some(Problem::new(Code::TooLarge, span, message));
    let is_too_long = line.text.len() > MAX_LINE_BYTES && lower::code_length(&line.text) > MAX_LINE_BYTES;
    if is_too_long && line.section != Section::Unknown {
        let start = Span::new(0, line.text.floor_char_boundary(40));
        return too_large(start, "this line is over the limit of 1 MB".into());
    }
    if line.code.range().len() <= MAX_NESTING {
        return None;
    }
    let mut depths: Vec<usize> = Vec::new();
    walk(nodes, |node, ancestors| {
        let nests = match node.kind() {
            Kind::Parenthesized
            | Kind::Call
            | Kind::Negation
            | Kind::Prefixed
            | Kind::Until
            | Kind::LabelGroup
            | Kind::LabelSet => true,
            Kind::Binary => {
                node.child(Kind::Mark).is_some_and(|mark| matches!(&*plain(line.slice(mark.span())), "**" | "^"))
            }
            _ => false,
        };
        depths.truncate(ancestors.len());
        let depth = depths.last().unwrap_or(&0) + usize::from(nests);
        depths.push(depth);
        let start = node.span().start();
        let first_character = Span::new(start, line.text.ceil_char_boundary(start + 1));
        let is_word = node.is_leaf() && !matches!(node.kind(), Kind::Comment | Kind::Text | Kind::Unexpected);
        if depth > MAX_NESTING {
            too_large(first_character, format!("this is nested more than {MAX_NESTING} deep, which is the limit"))
        } else if is_word && node.span().range().len() > MAX_NAME_BYTES {
            too_large(first_character, "this word is over the limit of 1,000 bytes".into())
        } else {
            None
        }
    })
}

fn unknown_section(line: &Line) -> Problem {
    let typed = line.slice(line.code).trim_start_matches("#!").trim_matches(is_space);
    let lower = typed.to_lowercase();
    let names = Section::NAMED.map(Section::name);
    let synonyms = [
        ("init", "inits"),
        ("param", "definitions"),
        ("alias", "complexes"),
        ("reaction", "rules"),
        ("func", "definitions"),
    ];
    let guess = closest(typed, names)
        .or_else(|| names.into_iter().find(|name| lower.len() > 2 && name.starts_with(&lower)))
        .or_else(|| synonyms.into_iter().find(|(start, _)| lower.starts_with(start)).map(|(_, name)| name));
    let message = format!("there is no section `{}`, so the lines under it are skipped", excerpt(typed));
    Problem::new(Code::UnknownSection, line.code, message)
        .help(format!("the sections are {}", names.join(", ")))
        .suggest(line.code, guess.map(|name| format!("#! {name}")).as_deref())
}

fn stray_text(line: &Line) -> Problem {
    let problem =
        Problem::new(Code::StrayText, line.code, "this line is skipped: it has no arrow and is in no section");
    let code = line.slice(line.code);
    let wrong_arrow = code.char_indices().find_map(|(at, _)| {
        let (typed, meant) = expected::wrong_arrow(&code[at..]).filter(|_| code[..at].contains("::"))?;
        Some((Span::new(line.code.start() + at, line.code.start() + at + typed.len()), meant))
    });
    match wrong_arrow {
        Some((span, meant)) => problem.help(format!("if it is a rule, write `{meant}`")).replace(span, meant),
        None => problem
            .help("start it with `//` to make it a comment")
            .repair("Turn into a comment", vec![(Span::at(line.code.start()), "// ".into())]),
    }
}

/// The grammar lets a complex stand in any expression. The language does not.
fn misplaced_complex(line: &Line) -> Option<Problem> {
    let place = match &line.item {
        Item::Property(property) if let Some(problem) = property::misfit(line, property) => return Some(problem),
        Item::Property(_) => "a property",
        Item::Rule(_) => "a rate",
        Item::Event(_) => "an event",
        Item::Scenario(_) => "a scenario",
        Item::Definition(definition) if definition.sequence().is_some() => return None,
        Item::Definition(_) | Item::Function(_) | Item::Init(_) => "a formula",
        _ => return None,
    };
    let mut postfix = line.item.expressions().into_iter().flat_map(|expression| &expression.postfix);
    let complex =
        postfix.find_map(|element| if let Postfix::Unbracketed(complex) = element { Some(complex) } else { None })?;
    let problem =
        Problem::new(Code::SyntaxError, complex.span, format!("in {place}, a complex goes in square brackets"));
    Some(problem.replace(complex.span, &format!("[{}]", line.slice(complex.span))))
}
