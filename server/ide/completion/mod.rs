//! What may be typed at the cursor. The line up to there is parsed with a stand-in word at its end,
//! and the part that the grammar gives that word decides.

mod agents;
mod events;
mod item;
mod offer;
mod properties;
mod rates;
mod scenarios;
pub mod signature_help;
pub mod snippets;
mod units;

use bcsl_model::{Labels, Model, RegulationType};
use bcsl_syntax::ast::Item;
use bcsl_syntax::{Line, Name, Role, Section, Span, is_space, is_word, parse_line};
pub use item::{Completion, Completions, ItemKind};
use offer::Offer;
use snippets::Snippet;

use super::diagnostics::flagged_names;
use super::{Point, Snapshot};

/// The line up to `start`, with a word after it.
pub(super) fn probe(line: &Line, start: usize) -> (Line, Vec<bcsl_syntax::tree::FlatNode>) {
    let section = if line.section == Section::Preamble { Section::Rules } else { line.section };
    parse_line(section, &format!("{}word", &line.text[..start]))
}

pub fn complete(snapshot: &Snapshot, point: Point) -> Completions {
    let model = &**snapshot.configured();
    let line = &*model.lines[point.line];
    let before = &line.text[..point.offset];
    let indent = before.len() - before.trim_start_matches(is_space).len();
    let header =
        before[indent..].strip_prefix("#!").or((&line.text[indent..] == "#" && point.offset > indent).then_some(""));
    let mut offer = Offer { model, line, start: indent, typed: &before[indent..], items: Vec::new(), is_cut: false };
    if header.is_some_and(|rest| rest.trim_start_matches(is_space).chars().all(is_word)) {
        offer.headers();
    } else if line.comment.is_none_or(|comment| point.offset <= comment.start()) && !units::offer(&mut offer, point) {
        offer.start = word_start(before);
        offer.typed = &before[offer.start..];
        offer.by_role(offer.start == indent);
        offer.demote(&flagged_names(snapshot));
        offer.add_comments();
    }
    Completions { span: Span::new(offer.start, point.offset), items: offer.items, is_cut: offer.is_cut }
}

/// Until its first site has braces, `K(S` in an expression reads as a call.
fn structure_being_opened(model: &Model, probe: &Line, start: usize) -> Option<Name> {
    let mut calls = probe.item.expressions().into_iter().flat_map(|expression| expression.calls());
    let is_being_typed = |argument: Span| {
        argument.start() <= start && probe.slice(argument).chars().all(is_word) && argument.end() == probe.text.len()
    };
    let name = calls.find(|call| matches!(*call.arguments, [only] if is_being_typed(only)))?.name.name;
    let is_structure = !model.signature.sites(name).is_empty() && !model.definitions.functions.contains_key(&name);
    is_structure.then_some(name)
}

fn word_start(before: &str) -> usize {
    let state = before.trim_end_matches(|c| is_word(c) || "+-*".contains(c));
    if state.ends_with('{') && state[..state.len() - 1].ends_with(is_word) {
        return state.len();
    }
    let rest = before.trim_end_matches(is_word);
    rest.strip_suffix('?').unwrap_or(rest).len()
}

impl Offer<'_> {
    fn by_role(&mut self, starts_line: bool) {
        let (probe, nodes) = probe(self.line, self.start);
        let is_offered = match self.line.section {
            Section::Events => self.event(&probe, &nodes),
            Section::Scenarios => self.scenario(&probe),
            _ => false,
        };
        if is_offered {
            return self.headers_on_an_empty_line();
        } else if let Some(structure) = structure_being_opened(self.model, &probe, self.start) {
            return self.sites(structure, &probe);
        }
        let mention = probe.mentions().into_iter().find(|mention| mention.word.span.start() == self.start);
        let is_number = self.typed.starts_with(|c: char| c.is_ascii_digit());
        let regulation = self.model.regulation.as_ref().map(|regulation| regulation.type_);
        match (mention.map(|mention| (mention.role, mention.place)), &probe.item) {
            (_, Item::RegulationType(_)) => {
                for (_, name, example) in RegulationType::ALL {
                    self.add(name, ItemKind::Keyword, example);
                }
            }
            (Some((Role::State { of }, _)), _) => self.states(of, &probe),
            (Some((Role::Label, _)), Item::Constraint(_)) if regulation == Some(RegulationType::Conditional) => {
                self.agents()
            }
            (Some((Role::Label, _)), _) if regulation.is_none() && starts_line => {
                for (_, name, example) in RegulationType::ALL {
                    self.add(format!("type {name}"), ItemKind::Keyword, example);
                }
            }
            (Some((Role::Label, _)), _) => {
                for label in self.some(Labels::of(&self.model.lines).iter().map(Name::new)) {
                    self.add(label.as_str(), ItemKind::Label, "label");
                }
            }
            _ if is_number => return,
            (Some((Role::Site { of }, _)), _) => self.sites(of, &probe),
            (Some((Role::Compartment, _)), _) => self.after_colons(&probe),
            (Some((Role::Parameter, _)), Item::Property(property)) => self.claims(&probe, property),
            (Some((Role::Parameter, _)), _) => self.operands(&probe),
            (Some((Role::Bare, place)), _) => {
                self.starters(&probe, place);
                self.requirements(&probe);
                self.variable();
                self.agents();
                self.earlier_agents(&probe);
            }
            _ => {}
        }
        if starts_line {
            if self.line.section.holds_rules() {
                self.rule_snippets();
            }
            self.headers_on_an_empty_line();
        }
    }

    /// In a file that has no other code, a whole model comes first.
    fn rule_snippets(&mut self) {
        let is_new = self.model.lines.iter().all(|line| !line.has_code() || std::ptr::eq(&**line, self.line));
        if is_new {
            let Snippet { name, detail, body } = snippets::MODEL;
            self.add_snippet(name, detail, body.into());
        }
        for Snippet { name, detail, body } in snippets::RULES {
            self.add_snippet(name, detail, body.into());
        }
    }

    fn headers_on_an_empty_line(&mut self) {
        if self.line.text.chars().all(is_space) {
            self.headers();
        }
    }
}
