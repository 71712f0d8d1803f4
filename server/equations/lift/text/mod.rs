//! The lines that change, as text. All else stays as it was written.

pub mod aliases;
mod rules;
mod sums;

use std::collections::BTreeMap;

use aliases::Speller;
use bcsl_model::spelling::{written_complexes, written_rule};
use bcsl_model::{Complex, Kinetics, Model, Signature};
use bcsl_rewriting::{Budget, SpeciesIds};
use bcsl_syntax::{Line, Span, splice};
use itertools::Itertools;

use super::constant::{Constant, are_equal};
use super::fold::Folded;
use super::fold::sketch::Sketch;
use super::scheme::{Reaction, Scheme};
use super::universe::Universe;
use crate::written::flux_text;

/// Of the comments of several lines that have become one.
const COMMENT_WIDTH: usize = 116;

/// A model's new text.
#[derive(Default)]
pub struct Draft {
    /// What stands in the place of a line, which may be no line or several.
    pub lines: BTreeMap<usize, Vec<String>>,
    /// What follows the last.
    pub appendix: Vec<String>,
}

impl Draft {
    pub fn text(&self, model: &Model) -> String {
        let newline = model.newline();
        let mut text = String::new();
        for (index, line) in model.lines.iter().enumerate() {
            match self.lines.get(&index) {
                Some(lines) if lines.is_empty() => {}
                Some(lines) => text.extend([&lines.join(newline), line.ending]),
                None => text.extend([&*line.text, line.ending]),
            }
        }
        if !self.appendix.is_empty() && !text.ends_with(['\n', '\r']) {
            text += newline;
        }
        text + &self.appendix.iter().map(|line| format!("{line}{newline}")).join("")
    }
}

pub struct Writer<'s> {
    pub scheme: &'s Scheme<'s>,
    /// What each species of the scheme has become.
    pub species: &'s [Complex],
    pub signature: &'s Signature,
    pub speller: &'s Speller<'s>,
    /// Whether sums of amounts are written shorter.
    pub shortens_sums: bool,
}

fn wrapped(comments: &[&str]) -> Vec<String> {
    let join = |above: String, next: String| {
        if above.len() + next.len() < COMMENT_WIDTH { Ok(format!("{above} | {next}")) } else { Err((above, next)) }
    };
    let texts = comments.iter().map(|comment| comment.trim_start_matches(['/', '#']).trim().to_string());
    texts.coalesce(join).map(|text| format!("// {text}")).collect()
}

impl Writer<'_> {
    fn is_new(&self, species: usize) -> bool {
        self.species[species].clone().sorted() != self.scheme.species[species]
    }

    /// Whether one of its reactants or products has changed.
    pub fn has_new_sides(&self, line: usize) -> bool {
        let reactions = self.scheme.on_line(line).iter();
        reactions
            .flat_map(|reaction| reaction.left.iter().chain(&reaction.right))
            .any(|&species| self.is_new(species as usize))
    }

    /// For each species that a line names, and that has changed.
    fn replacements(&self, line: &Line) -> Vec<(Span, String)> {
        let known = |written: &bcsl_syntax::ast::Complex| {
            Some((written.span, self.scheme.number_of_written(written)? as usize))
        };
        let changed =
            written_complexes(line).into_iter().filter_map(known).filter(|&(_, species)| self.is_new(species));
        let mut all = changed.map(|(span, species)| (span, self.speller.complex(&self.species[species]))).collect_vec();
        if self.shortens_sums && !all.is_empty() {
            let amounts =
                line.item.expressions().into_iter().flat_map(|expression| expression.complexes()).filter_map(known);
            all.extend(sums::shortened(line, &amounts.collect_vec(), self.species, self.speller));
        }
        all
    }

    fn mass(&self, constant: &Constant) -> String {
        let spell = |pattern: &Complex| {
            self.speller.complex(self.scheme.number(pattern).map_or(pattern, |species| &self.species[species as usize]))
        };
        format!("mass({})", flux_text(&constant.formula(), spell).text)
    }

    /// The rate of a reaction as it was written, unless its new rule needs another number.
    fn rate(&self, reaction: &Reaction, constant: Option<&Constant>) -> Option<String> {
        let line = &self.scheme.model.lines[reaction.line];
        let written = written_rule(line)?;
        let span = written.directed_rate(reaction.is_backward)?.span;
        let Some((new, old)) = constant.zip(reaction.constant.as_ref()) else {
            return Some(splice(&line.text, span, &self.replacements(line)));
        };
        let is_its_own = reaction.kinetics == Kinetics::Mass && written.domains.is_empty();
        let is_as_written = is_its_own && !old.is_untidy && are_equal(new.number, old.number / reaction.weight);
        Some(if is_as_written { splice(&line.text, span, &self.replacements(line)) } else { self.mass(new) })
    }

    /// The one reaction of a line, or the two of a `<=>`, with all their sites stated.
    fn ground_rule(&self, index: usize, universe: &mut Universe) -> Option<String> {
        let line = &self.scheme.model.lines[index];
        let written = written_rule(line)?;
        let reactions = self.scheme.on_line(index);
        let complexes = |side: &SpeciesIds| side.iter().map(|&species| &self.species[species as usize]).collect_vec();
        let sketch = Sketch::new(&complexes(&reactions.first()?.left), &complexes(&reactions[0].right));
        let mut rates = Vec::new();
        for (direction, reaction) in reactions.iter().enumerate() {
            let mut constant = None;
            if reaction.kinetics == Kinetics::Mass {
                let fired =
                    universe.fire(&sketch.rule(direction, Kinetics::Mass), &Budget::unlimited(), |_| true).ok()??;
                let weight = fired.first()?.1;
                constant = reaction.constant.as_ref().map(|constant| constant.times(1.0 / weight));
            }
            rates.extend(self.rate(reaction, constant.as_ref()));
        }
        if written.rates.len() == 1 {
            rates.dedup();
        }
        let start = written.label.map_or(String::new(), |label| format!("{} ~ ", label.name));
        let sides = rules::sides(&sketch, None, written.is_two_way(), self.speller);
        let code = if rates.is_empty() { start + &sides } else { format!("{start}{sides} @ {}", rates.join(" | ")) };
        Some(splice(&line.text, line.whole(), &[(line.code, code)]))
    }

    /// Without a comment.
    fn folded_rule(&self, rule: &Folded) -> String {
        let Folded { sketch, variable, cover } = rule;
        let is_two_way = cover.constants.len() == 2;
        let first = &self.scheme.reactions[cover.reactions[0].0];
        let written = written_rule(&self.scheme.model.lines[first.line]);
        let label = written.and_then(|rule| {
            if is_two_way { rule.label.map(|word| word.name) } else { rule.directed_label(first.is_backward) }
        });
        let mut text = label.map_or(String::new(), |label| format!("{label} ~ "));
        text += &rules::sides(sketch, variable.as_ref(), is_two_way, self.speller);
        let rate = |(direction, constant): (usize, &Constant)| {
            let mut own = cover
                .reactions
                .iter()
                .filter(|(_, own)| *own == direction)
                .map(|&(reaction, _)| &self.scheme.reactions[reaction]);
            let source = own.find(|reaction| {
                reaction.constant.as_ref().is_some_and(|old| old.replaced_in(constant).next().is_none())
            })?;
            self.rate(source, Some(constant))
        };
        let rates = cover.constants.iter().enumerate().filter_map(rate).join(" | ");
        if !rates.is_empty() {
            text += &format!(" @ {rates}");
        }
        text + &variable.as_ref().map_or(String::new(), |variable| rules::domain(variable, self.speller))
    }

    /// Each stands where the first of its lines stood, with the comments of all of them.
    fn add_folded(&self, rules: &[Folded], draft: &mut Draft) {
        let model = self.scheme.model;
        for rule in rules {
            let lines = rule
                .cover
                .reactions
                .iter()
                .map(|&(reaction, _)| self.scheme.reactions[reaction].line)
                .dedup()
                .collect_vec();
            let unseen = lines.iter().filter(|line| !draft.lines.contains_key(line)).map(|&line| &model.lines[line]);
            let comments = unseen.filter_map(|line| Some(line.slice(line.comment?))).unique().collect_vec();
            for &line in &lines {
                draft.lines.entry(line).or_default();
            }
            let code = self.folded_rule(rule);
            let new = match comments[..] {
                [] => vec![code],
                [only] => vec![format!("{code} {only}")],
                _ => wrapped(&comments).into_iter().chain([code]).collect(),
            };
            draft.lines.entry(lines[0]).or_default().extend(new);
        }
    }

    pub fn draft(&self, rules: &[Folded]) -> Draft {
        let mut draft = Draft::default();
        self.add_folded(rules, &mut draft);
        let mut universe = Universe::new(self.species, self.signature);
        for (index, line) in self.scheme.model.lines.iter().enumerate() {
            if draft.lines.contains_key(&index) {
                continue;
            }
            let replacements = self.replacements(line);
            if !replacements.is_empty() {
                let rule = if self.has_new_sides(index) { self.ground_rule(index, &mut universe) } else { None };
                draft
                    .lines
                    .insert(index, vec![rule.unwrap_or_else(|| splice(&line.text, line.whole(), &replacements))]);
            }
        }
        if !self.speller.definitions.is_empty() {
            draft.appendix =
                ["", "#! complexes"].map(String::from).into_iter().chain(self.speller.definitions.clone()).collect();
        }
        draft
    }
}
