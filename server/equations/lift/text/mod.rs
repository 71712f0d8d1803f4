//! The lines that change, as text. All else stays as it was written.

pub mod aliases;
mod rules;
mod sums;

use std::collections::BTreeMap;
use std::ops::Range;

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

/// A label names a flux, so a rule that stands for several lines must not keep that of one.
pub const JOINT_LABEL_END: &str = "_etc";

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
        let end = if rule.lines(self.scheme).len() > 1 { JOINT_LABEL_END } else { "" };
        let mut text = label.map_or(String::new(), |label| format!("{label}{end} ~ "));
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

    /// The lines of comment that are about this line alone. Those after a blank line may be a heading for more.
    fn comments_above(&self, line: usize) -> Range<usize> {
        let lines = &self.scheme.model.lines;
        let is_comment = |index: usize| !lines[index].has_code() && lines[index].comment.is_some();
        let start = line - (0..line).rev().take_while(|&index| is_comment(index)).count();
        let follows_rule = start > 0 && written_rule(&lines[start - 1]).is_some();
        let directives = (start..line).rev().take_while(|&index| lines[index].directive().is_some()).count();
        if follows_rule { start..line } else { line - directives..line }
    }

    /// Each stands where the first of its lines stood, with the comments of all of them.
    fn add_folded(&self, rules: &[Folded], draft: &mut Draft) {
        let model = self.scheme.model;
        for rule in rules {
            let lines = rule.lines(self.scheme);
            let unseen = lines.iter().copied().filter(|line| !draft.lines.contains_key(line)).collect_vec();
            let above = unseen.iter().filter(|_| lines.len() > 1).flat_map(|&line| self.comments_above(line));
            let sources = above.chain(unseen.iter().copied()).sorted().collect_vec();
            for &line in &sources {
                draft.lines.entry(line).or_default();
            }
            let (directives, others): (Vec<&Line>, Vec<&Line>) =
                sources.iter().map(|&line| &*model.lines[line]).partition(|line| line.directive().is_some());
            let comments = others.iter().filter_map(|line| Some(line.slice(line.comment?))).unique().collect_vec();
            let directives = directives.iter().filter_map(|line| Some(line.slice(line.comment?).to_string())).unique();
            let code = self.folded_rule(rule);
            let (comments, code) = match comments[..] {
                [only] => (Vec::new(), format!("{code} {only}")),
                _ => (wrapped(&comments), code),
            };
            draft.lines.entry(lines[0]).or_default().extend(comments.into_iter().chain(directives).chain([code]));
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
