//! A unit that was pasted without its brackets. `3e6 /M/s` reads as a division by two parameters, and `5 nM` not at all.

use bcsl_base::phrases::excerpt;
use bcsl_syntax::ast::Item;
use bcsl_syntax::tree::Kind;
use bcsl_syntax::unit::{self, Named};
use bcsl_syntax::{Code, Line, Name, Problem, Section, Span, is_space, is_word, parse_line};
use itertools::Itertools;
use rustc_hash::FxHashMap;

use crate::Model;

/// In bytes. No unit from a paper is longer.
const LONGEST_UNIT: usize = 60;
/// Longer lines are not parsed again.
const LONGEST_LINE: usize = 10_000;

/// Between a number's end and the end of the unit after it.
struct Pasted {
    span: Span,
    unit: String,
}

impl Pasted {
    /// A unit in brackets belongs to the number just before it, but this one was meant for all that stands there.
    fn mended(&self, line: &Line) -> (Span, String) {
        let Pasted { span, unit } = self;
        if let Some((power, number)) = unit::power_of_ten(&line.text, span.start()) {
            return (power.to(*span), format!("{number} [{unit}]"));
        }
        let before = line.text[..span.start()].trim_end_matches(|c| is_word(c) || c == '.' || is_space(c));
        let follows_divisor = before.ends_with('/') && line.slice(*span).trim_start_matches(is_space).starts_with('/');
        (*span, if follows_divisor { format!("*1 [{unit}]") } else { format!(" [{unit}]") })
    }
}

impl Model {
    /// For a line with a syntax error: what to say instead, if a unit without brackets is the cause.
    pub fn unbracketed_unit(&self, line: &Line) -> Option<Problem> {
        let breaks_at = line.unread?.start();
        let pasted = self.pasted_units(line);
        let is_cause = pasted.iter().any(|pasted| pasted.span.touches(breaks_at)) || line.section == Section::Inits;
        problem(line, Code::SyntaxError, &pasted).filter(|_| is_cause)
    }

    /// The lines on which the names of units stand for parameters that have no value, and no other use.
    pub(crate) fn units_as_parameters(&self) -> Vec<(usize, Problem)> {
        let used = self.uses.names(|counts| counts.parameter > 0);
        let suspects = used.filter(|&name| self.is_no_name(name) && Named::find(name.as_str()).is_some()).collect_vec();
        if suspects.is_empty() {
            return Vec::new();
        }
        let mut found = Vec::new();
        let mut in_units: FxHashMap<Name, i32> = FxHashMap::default();
        for (index, line) in self.lines.iter().enumerate().filter(|(_, line)| !line.is_broken()) {
            let expressions = line.item.expressions();
            let words = expressions.iter().flat_map(|expression| expression.names());
            let words = words.filter(|word| suspects.contains(&word.name)).collect_vec();
            let pasted = if words.is_empty() { Vec::new() } else { self.pasted_units(line) };
            let is_pasted = |span| pasted.iter().any(|pasted: &Pasted| pasted.span.contains(span));
            let names = words.iter().filter(|word| is_pasted(word.span)).map(|word| word.name).collect_vec();
            for &name in &names {
                *in_units.entry(name).or_default() += 1;
            }
            found.extend(problem(line, Code::BadUnit, &pasted).map(|problem| (index, problem, names)));
        }
        let is_only_a_unit = |name: &Name| in_units[name] == self.uses.of(*name).parameter;
        found.retain(|(_, _, names)| names.iter().any(is_only_a_unit));
        found.into_iter().map(|(index, problem, _)| (index, problem)).collect()
    }

    /// Whether the file neither defines it nor sets it.
    fn is_no_name(&self, name: Name) -> bool {
        self.definitions.line_of(name).is_none() && !self.definitions.set_by_events.contains(&name)
    }

    fn pasted_units(&self, line: &Line) -> Vec<Pasted> {
        if line.text.len() > LONGEST_LINE {
            return Vec::new();
        }
        let (_, nodes) = parse_line(line.section, &line.text);
        let takes_unit = |kind| kind == Kind::Number || (kind == Kind::Count && line.section == Section::Inits);
        let mut found: Vec<Pasted> = Vec::new();
        for number in nodes.iter().filter(|flat| takes_unit(flat.kind)) {
            let start = number.span.start() + line.slice(number.span).trim_end_matches(is_space).len();
            if found.last().is_none_or(|last| last.span.end() <= start) {
                found.extend(self.longest_unit(line, start));
            }
        }
        found
    }

    fn longest_unit(&self, line: &Line, start: usize) -> Option<Pasted> {
        let rest = line.text.get(start..line.code.end())?;
        let is_boundary = |&end: &usize| {
            let after = &rest[end..];
            let goes_on = after.starts_with(|c| is_word(c) || "⁻.:({^".contains(c)) || after.starts_with("**");
            !goes_on && !rest[..end].ends_with(is_space)
        };
        let ends = (1..=rest.len().min(LONGEST_UNIT)).rev().filter(|&end| rest.is_char_boundary(end));
        for end in ends.filter(is_boundary) {
            let text = rest[..end].trim_start_matches(is_space);
            let mut names = text.split(|c: char| !c.is_alphabetic()).filter(|name| !name.is_empty()).map(Name::new);
            let is_argument = |name| matches!(&line.item, Item::Function(function) if function.has_argument(name));
            let is_unit = !text.starts_with('[')
                && unit::read(text, Span::new(0, text.len())).is_ok_and(|factors| !factors.is_empty())
                && names.all(|name| self.is_no_name(name) && !is_argument(name));
            // In `5 M A::c`, all but the unit must still be there.
            let takes_all = line.section == Section::Inits && end == rest.len();
            if is_unit && !takes_all {
                let unit = if text.starts_with('/') { format!("1{text}") } else { text.into() };
                return Some(Pasted { span: Span::new(start, start + end), unit });
            }
        }
        None
    }
}

fn problem(line: &Line, code: Code, pasted: &[Pasted]) -> Option<Problem> {
    let first = pasted.first()?;
    let written = line.slice(first.span).trim_start_matches(is_space);
    let span = Span::new(first.span.end() - written.len(), first.span.end());
    let bracketed = format!("[{}]", excerpt(&first.unit));
    let replacements = pasted.iter().map(|pasted| pasted.mended(line)).collect();
    let problem = Problem::new(code, span, format!("a unit stands in square brackets: `{bracketed}`"));
    let help = "if a parameter is meant, define it under `#! definitions`";
    let problem = if code == Code::BadUnit { problem.help(help) } else { problem };
    Some(problem.repair(format!("Change to `{bracketed}`"), replacements))
}
