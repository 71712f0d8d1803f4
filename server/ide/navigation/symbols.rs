//! What each name in the text refers to: definitions and references.

use std::cell::OnceCell;

use bcsl_model::spelling::written_rule;
use bcsl_model::{EVERYWHERE, Kind, Labels, Model, Omitted};
use bcsl_syntax::ast::{Item, Word};
use bcsl_syntax::{Mention, Name, Place, Role, Span};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::{Location, Point};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Category {
    /// A site too: a name has one set of states, wherever it stands.
    Atomic,
    Structure,
    Alias,
    State {
        of: Name,
    },
    Compartment,
    Parameter,
    Variable {
        line: usize,
    },
    Label,
    Observable,
    Property,
    /// The file's own, or a built-in one.
    Function,
    Argument {
        line: usize,
    },
    Event,
    Scenario,
    Clock,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Symbol {
    pub category: Category,
    pub name: Name,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Occurrence {
    pub symbol: Symbol,
    pub at: Location,
    pub place: Place,
    pub role: Role,
}

impl Category {
    pub fn noun(self) -> &'static str {
        match self {
            Category::Atomic => "atomic or site",
            Category::Structure => "structure",
            Category::Alias => "alias",
            Category::State { .. } => "state",
            Category::Compartment => "compartment",
            Category::Parameter => "parameter",
            Category::Variable { .. } => "variable",
            Category::Label => "label",
            Category::Observable => "observable",
            Category::Property => "property",
            Category::Function => "function",
            Category::Argument { .. } => "argument",
            Category::Event => "event",
            Category::Scenario => "scenario",
            Category::Clock => "clock",
        }
    }
}

pub struct Symbols<'m> {
    model: &'m Model,
    /// With the labels of two-way rules as they are written. Only lines of a regulation need them.
    labels: OnceCell<(Labels, FxHashSet<Name>)>,
    omissions: OnceCell<FxHashMap<Name, Vec<(usize, Omitted)>>>,
}

impl<'m> Symbols<'m> {
    pub fn new(model: &'m Model) -> Symbols<'m> {
        Symbols { model, labels: OnceCell::new(), omissions: OnceCell::new() }
    }

    /// In the order of the text.
    pub fn on_line(&self, line: usize) -> Vec<Occurrence> {
        let mut found = Vec::new();
        self.model.lines[line].for_each_mention(|mention| {
            let category = self.category(line, mention);
            let mut add = |Word { name, span }| {
                found.push(Occurrence {
                    symbol: Symbol { category, name },
                    at: Location { line, span },
                    place: mention.place,
                    role: mention.role,
                });
            };
            if category == Category::Label && mention.place != Place::Declaration {
                for label in self.labels_in(line, mention.word) {
                    add(label);
                }
            } else {
                add(mention.word);
            }
        });
        found.sort_by_key(|occurrence| occurrence.at);
        found
    }

    pub fn at(&self, point: Point) -> Option<Occurrence> {
        let touching =
            self.on_line(point.line).into_iter().filter(|occurrence| occurrence.at.span.touches(point.offset));
        touching.min_by_key(|occurrence| occurrence.at.span.end() == point.offset)
    }

    pub fn references(&self, symbol: Symbol) -> Vec<Occurrence> {
        let name = symbol.name.as_str();
        let lines =
            self.model.lines.iter().enumerate().filter(|(_, line)| !name.is_ascii() || line.text.contains(name));
        lines.flat_map(|(line, _)| self.on_line(line)).filter(|occurrence| occurrence.symbol == symbol).collect()
    }

    /// Whether the language has it, and not the file.
    pub fn is_built_in(&self, symbol: Symbol) -> bool {
        symbol.category == Category::Clock
            || (symbol.category == Category::Scenario && symbol.name.as_str() == bcsl_model::BASE)
            || (symbol.category == Category::Function
                && !self.model.definitions.function_lines.contains_key(&symbol.name))
    }

    /// Where it is declared; failing that, its inits; failing that, its first use.
    pub fn definitions(&self, symbol: Symbol) -> Vec<Location> {
        let all = self.references(symbol);
        let in_place =
            |place| all.iter().filter(move |occurrence| occurrence.place == place).map(|occurrence| occurrence.at);
        let declared: Vec<_> = in_place(Place::Declaration).collect();
        if declared.is_empty() && !self.is_built_in(symbol) {
            in_place(Place::Init).chain(all.iter().map(|first| first.at)).take(1).collect()
        } else {
            declared
        }
    }

    fn category(&self, line: usize, mention: Mention) -> Category {
        let definitions = &self.model.definitions;
        let name = mention.word.name;
        let bare = || match self.model.uses.kind(name) {
            _ if definitions.aliases.contains_key(&name) => Category::Alias,
            Kind::Atomic => Category::Atomic,
            Kind::Structure => Category::Structure,
        };
        let is_outer_agent = || match &self.model.lines[line].item {
            Item::Definition(alias) => definitions.outer_agent(alias, &self.model.uses) == Some(mention.word),
            _ => false,
        };
        let ends_total = || {
            self.model.meanings[line]
                .totals
                .iter()
                .any(|total| total.span.end() == mention.word.span.end() && total.complex.compartment == *EVERYWHERE)
        };
        match mention.role {
            Role::Bare => bare(),
            Role::Atomic | Role::Site { .. } => Category::Atomic,
            Role::Structure => Category::Structure,
            Role::State { of } => Category::State { of },
            Role::Compartment if is_outer_agent() || ends_total() => bare(),
            Role::Compartment => Category::Compartment,
            Role::Parameter if definitions.defines_alias(line) => bare(),
            Role::Defined if definitions.defines_alias(line) => Category::Alias,
            Role::Parameter if self.model.names_observable(name) => Category::Observable,
            Role::Parameter if definitions.is_clock(name) => Category::Clock,
            Role::Function => Category::Function,
            Role::Argument => Category::Argument { line },
            Role::Event => Category::Event,
            Role::Property => Category::Property,
            Role::Scenario => Category::Scenario,
            Role::Parameter | Role::Defined | Role::Replaced => Category::Parameter,
            Role::Variable => Category::Variable { line },
            Role::Label
                if matches!(self.model.lines[line].item, Item::Scenario(_)) && self.labels_only_events(name) =>
            {
                Category::Event
            }
            Role::Label => Category::Label,
            Role::Observable => Category::Observable,
        }
    }

    fn labels_only_events(&self, name: Name) -> bool {
        let is_event = |(line, _): &(usize, Omitted)| matches!(self.model.lines[*line].item, Item::Event(_));
        self.omissions.get_or_init(|| self.model.omissions()).get(&name).is_some_and(|lines| lines.iter().all(is_event))
    }

    /// The labels in a word of a regulation, as their rules write them: without `_fw` and `_bw`.
    fn labels_in(&self, line: usize, word: Word) -> Vec<Word> {
        let (labels, two_way) = self.labels.get_or_init(|| {
            let rules = self.model.lines.iter().filter_map(|line| written_rule(line));
            let two_way = rules.filter(|rule| rule.is_two_way() || rule.arrow.is_none()).filter_map(|rule| rule.label);
            (Labels::of(&self.model.lines), two_way.map(|label| label.name).collect())
        });
        let text = &self.model.lines[line];
        let split = if matches!(text.item, Item::Order(_)) { labels.split(text, word) } else { None };
        let undirected = |word: Word| {
            let stem =
                ["_fw", "_bw"].into_iter().find_map(|suffix| word.name.as_str().strip_suffix(suffix)).map(Name::new);
            let stem = stem.filter(|stem| two_way.contains(stem));
            stem.map_or(word, |name| Word { name, span: Span::new(word.span.start(), word.span.end() - "_fw".len()) })
        };
        split.unwrap_or_else(|| vec![word]).into_iter().map(undirected).collect()
    }
}
