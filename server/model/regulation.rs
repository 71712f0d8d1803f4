//! The model's regulation, checked against its type and the rules' labels.

use bcsl_syntax::ast::{Item, OrderStep, Quantifier, Word};
use bcsl_syntax::{Code, Line, Lines, Name, Problem, Span, closest};
use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use super::automaton::{Automaton, Piece};
use super::label_class::fitting_labels;
use super::resolve::no_compartment;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum RegulationType {
    Programmed,
    Ordered,
    Conditional,
    ConcurrentFree,
    Regular,
}

impl RegulationType {
    /// Each with its name and an example of its body.
    pub const ALL: [(RegulationType, &str, &str); 5] = [
        (RegulationType::Programmed, "programmed", "a: {b, c}"),
        (RegulationType::Ordered, "ordered", "(a, b), (b, c)"),
        (RegulationType::Conditional, "conditional", "a: {A::cyt}"),
        (RegulationType::ConcurrentFree, "concurrent-free", "(a, b), (a, c)"),
        (RegulationType::Regular, "regular", "(a;b | b;a)"),
    ];

    pub fn name(self) -> &'static str {
        Self::ALL[self as usize].1
    }
}

/// Only the field of its type is filled.
#[derive(Clone, Debug)]
pub struct Regulation {
    pub type_: RegulationType,
    pub successors: FxHashMap<Name, Vec<Name>>,
    pub pairs: Vec<(Name, Name)>,
    /// A label, and the line whose patterns block it.
    pub conditions: Vec<(Name, usize)>,
    pub expression: Vec<Piece>,
    pub automaton: Option<Automaton>,
    /// Every label that the regulation names.
    named: FxHashSet<Name>,
}

impl Regulation {
    /// Whether a rule with this label is treated otherwise than one without a label.
    pub fn concerns(&self, label: Name) -> bool {
        self.type_ == RegulationType::Programmed || self.named.contains(&label)
    }
}

/// The labels of the rules, broken ones too, as a regulation writes them.
pub struct Labels {
    names: FxHashSet<&'static str>,
    longest: usize,
}

impl Labels {
    pub fn of(lines: &Lines) -> Labels {
        let mut names = FxHashSet::default();
        for line in lines {
            let Item::Rule(rule) = &line.item else { continue };
            let Some(label) = rule.label else { continue };
            if rule.arrow.is_some() {
                names.extend(
                    [false, true].into_iter().filter_map(|backward| rule.directed_label(backward)).map(Name::as_str),
                );
            } else if line.is_broken() {
                names.extend(["", "_fw", "_bw"].map(|suffix| Name::new(&format!("{}{suffix}", label.name)).as_str()));
            }
        }
        Labels { longest: names.iter().map(|name| name.len()).max().unwrap_or(0), names }
    }

    /// In no particular order.
    pub fn iter(&self) -> impl Iterator<Item = &'static str> {
        self.names.iter().copied()
    }

    /// The labels that are run together in a word, each as long as it can be.
    pub fn split(&self, line: &Line, word: Word) -> Option<Vec<Word>> {
        if self.names.contains(word.name.as_str()) {
            return Some(vec![word]);
        }
        let text = line.slice(word.span);
        let is_label = |part: &str| {
            if part.is_ascii() { self.names.contains(part) } else { self.names.contains(Name::new(part).as_str()) }
        };
        // Decomposed accents make a label up to three times as long as its name.
        let longest = self.longest * if text.is_ascii() { 1 } else { 3 };
        let mut label_end = vec![None; text.len() + 1];
        label_end[text.len()] = Some(text.len());
        for start in (0..text.len()).rev() {
            let mut ends = (start + 1..=text.len().min(start + longest)).rev();
            label_end[start] = ends.find(|&end| label_end[end].is_some() && text.get(start..end).is_some_and(is_label));
        }
        let mut labels = Vec::new();
        let mut start = 0;
        while start < text.len() {
            let end = label_end[start]?;
            labels.push(Word {
                name: Name::new(&text[start..end]),
                span: Span::new(word.span.start() + start, word.span.start() + end),
            });
            start = end;
        }
        Some(labels)
    }

    fn unknown(&self, word: Word, suggest: bool) -> Problem {
        let problem = Problem::new(Code::UnknownLabel, word.span, format!("no rule has the label `{}`", word.name));
        let forward = format!("{}_fw", word.name);
        if self.names.contains(&*forward) {
            let help = format!("a rule with `<=>` is two rules: `{forward}` and `{}_bw`", word.name);
            return Problem { message: format!("`{}` needs a direction", word.name), ..problem }
                .help(help)
                .replace(word.span, &forward);
        }
        let guess = if suggest { closest(word.name.as_str(), self.iter()) } else { None };
        problem.help(format!("label a rule by starting it with `{} ~`", word.name)).suggest(word.span, guess)
    }
}

/// Reads the lines of the regulation sections, given by `indexes`.
pub(super) fn read(lines: &Lines, indexes: &[usize], errors: &mut Vec<(usize, Problem)>) -> Option<Regulation> {
    let (&first, body) = indexes.split_first()?;
    let type_ = match read_type(&lines[first]) {
        Ok(type_) => type_,
        Err(problem) => {
            if !lines[first].is_broken() {
                errors.push((first, problem));
            }
            return None;
        }
    };
    let mut reader = Body {
        labels: Labels::of(lines),
        regulation: Regulation {
            type_,
            successors: FxHashMap::default(),
            pairs: Vec::new(),
            conditions: Vec::new(),
            expression: Vec::new(),
            automaton: None,
            named: FxHashSet::default(),
        },
        has_expression: false,
        errors,
    };
    for &index in body.iter().filter(|&&index| !lines[index].is_broken()) {
        if let Item::RegulationType(_) = lines[index].item {
            let problem = Problem::new(
                Code::SyntaxError,
                lines[index].code,
                "a model has one regulation at most, and this is a second",
            );
            reader.errors.push((index, problem));
            break;
        }
        reader.line(index, &lines[index]);
    }
    Some(reader.regulation)
}

fn read_type(line: &Line) -> Result<RegulationType, Problem> {
    let names = RegulationType::ALL.map(|(_, name, _)| name);
    let help = format!("the types are {}", names.join(", "));
    let Item::RegulationType(Some(word)) = line.item else {
        return Err(Problem::new(
            Code::SyntaxError,
            line.code,
            "a regulation starts with its type, as in `type ordered`",
        )
        .help(help));
    };
    let known = RegulationType::ALL.into_iter().find(|(_, name, _)| name.eq_ignore_ascii_case(word.name.as_str()));
    known.map(|(type_, ..)| type_).ok_or_else(|| {
        let problem =
            Problem::new(Code::SyntaxError, word.span, format!("`{}` is not a type of regulation", word.name));
        problem.help(help).suggest(word.span, closest(word.name.as_str(), names))
    })
}

struct Body<'a> {
    labels: Labels,
    regulation: Regulation,
    has_expression: bool,
    errors: &'a mut Vec<(usize, Problem)>,
}

impl Body<'_> {
    fn label(&mut self, index: usize, word: Word) -> Name {
        const MOST_SUGGESTIONS: usize = 100;
        if !self.labels.names.contains(word.name.as_str()) {
            self.errors.push((index, self.labels.unknown(word, self.errors.len() < MOST_SUGGESTIONS)));
        }
        self.regulation.named.insert(word.name);
        word.name
    }

    fn line(&mut self, index: usize, line: &Line) {
        use RegulationType::*;
        let type_ = self.regulation.type_;
        match (type_, &line.item) {
            (Programmed, Item::Constraint(constraint)) if constraint.complexes.is_empty() => {
                let Some(label) = constraint.label.map(|word| self.label(index, word)) else { return };
                let successors: Vec<_> = constraint.labels.iter().map(|&word| self.label(index, word)).collect();
                self.regulation.successors.entry(label).or_default().extend(successors);
            }
            (Conditional, Item::Constraint(constraint)) => {
                let label = constraint.label.map(|word| self.label(index, word));
                self.regulation.conditions.extend(label.map(|label| (label, index)));
                self.errors.extend(constraint.labels.first().map(|word| (index, no_compartment(word.span))));
            }
            (Ordered | ConcurrentFree, Item::Pairs(pairs)) => {
                for pair in pairs {
                    let pair = (self.label(index, pair[0]), self.label(index, pair[1]));
                    self.regulation.pairs.push(pair);
                }
            }
            (Regular, Item::Order(_)) if self.has_expression => {
                let message = "a `regular` regulation is one expression; join the lines with `;` or `|`";
                self.errors.push((index, Problem::new(Code::SyntaxError, line.code, message)));
            }
            (Regular, Item::Order(steps)) => self.expression(index, line, steps),
            _ => {
                let (_, name, example) = RegulationType::ALL[type_ as usize];
                let message = format!("under `type {name}`, a line looks like `{example}`");
                self.errors.push((index, Problem::new(Code::SyntaxError, line.code, message)));
            }
        }
    }

    /// As in eBCSgen, which reads the labels run together, `r[12]r[34]*` is two classes, of which the last repeats.
    fn class(
        &mut self,
        index: usize,
        line: &Line,
        word: Word,
        quantifier: Option<Quantifier>,
        pieces: &mut Vec<Piece>,
    ) {
        let Some(choices) = fitting_labels(word.name.as_str(), &self.labels.iter().sorted().collect_vec()) else {
            let message = format!("no rule has a label that fits `{}`", line.slice(word.span));
            self.errors.push((index, Problem::new(Code::UnknownLabel, word.span, message)));
            pieces.push(Piece::Label(word.name));
            return;
        };
        for labels in &choices {
            self.regulation.named.extend(labels);
            pieces.extend(labels.iter().map(|&label| Piece::Label(label)));
            pieces.push(Piece::Choice(labels.len()));
        }
        pieces.extend(quantifier.map(Piece::Repeat));
        pieces.push(Piece::Sequence(choices.len()));
    }

    fn expression(&mut self, index: usize, line: &Line, steps: &[OrderStep]) {
        self.has_expression = true;
        let mut pieces = Vec::new();
        for &step in steps {
            match step {
                OrderStep::Labels(word, quantifier) => {
                    let labels = self.labels.split(line, word).unwrap_or_else(|| vec![word]);
                    pieces.extend(labels.iter().map(|&label| Piece::Label(self.label(index, label))));
                    pieces.extend(quantifier.map(Piece::Repeat));
                    pieces.push(Piece::Sequence(labels.len()));
                }
                OrderStep::Class(word, quantifier) => self.class(index, line, word, quantifier, &mut pieces),
                OrderStep::Sequence(count) => pieces.push(Piece::Sequence(count)),
                OrderStep::Choice(count) => pieces.push(Piece::Choice(count)),
                OrderStep::Repeat(quantifier) => pieces.push(Piece::Repeat(quantifier)),
            }
        }
        self.regulation.automaton = Automaton::new(&pieces);
        self.regulation.expression = pieces;
        if self.regulation.automaton.is_none() {
            let message = "this expression's automaton is over the limit of 10,000 states or 5,000,000 steps to build";
            self.errors.push((index, Problem::new(Code::TooLarge, line.code, message)));
        }
    }
}
