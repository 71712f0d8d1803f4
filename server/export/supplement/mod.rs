//! What a paper's supplement says of a model: its rules, its equations, and tables of its numbers.
//!
//! This file decides what is said. `latex/` and `markdown.rs` only set it.

mod latex;
mod markdown;

use bcsl_analysis::Network;
use bcsl_base::phrases::{grouped, line_list};
use bcsl_equations::written_fluxes;
use bcsl_model::spelling::{join_sides, spell_agents, spell_complex, written_rule};
use bcsl_model::units::Units;
use bcsl_model::{Complex, Formula, Model, Note, Purpose, RateOptions, Remedy, Token, comments, join_counted};
use bcsl_rewriting::SpeciesId;
use bcsl_syntax::ast::Item;
use bcsl_syntax::unit::Dimension;
use bcsl_syntax::{Line, Name, Section as Part};
use itertools::Itertools;
use rustc_hash::FxHashMap;

use crate::target::Export;

/// More would be hundreds of pages.
const MOST_REACTIONS: usize = 10_000;
/// If a species has a longer name, all get numbers.
const LONGEST_NAME: usize = 28;

#[derive(Clone)]
enum Cell {
    Empty,
    Prose(String),
    Code(String),
    Math(Formula),
    /// `v` with a reaction's number.
    Flux(usize),
}

struct Column {
    heading: &'static str,
    /// Against the other columns of its table.
    width: u32,
}

/// A species, and each reaction that changes it: by how much, and the reaction's number.
struct Balance {
    species: Complex,
    terms: Vec<(i32, usize)>,
}

enum Body {
    Table { columns: Vec<Column>, rows: Vec<Vec<Cell>> },
    Balances(Vec<Balance>),
}

struct Section {
    heading: &'static str,
    introduction: String,
    body: Body,
}

struct Supplement<'m> {
    model: &'m Model,
    title: String,
    about: Vec<String>,
    sections: Vec<Section>,
    /// Of each species, if their names are too long for equations.
    numbers: FxHashMap<Complex, usize>,
    has_one_compartment: bool,
    notes: Vec<Note>,
}

/// How an amount is written in an equation.
enum Symbol {
    Numbered(usize),
    Named(String),
}

pub fn to_latex(model: &Model, options: RateOptions) -> Export {
    let mut supplement = Supplement::new(model, options);
    let (text, note) = latex::write(&supplement);
    supplement.notes.extend(note);
    Export { text, notes: supplement.notes }
}

pub fn to_markdown(model: &Model, options: RateOptions) -> Export {
    let supplement = Supplement::new(model, options);
    Export { text: markdown::write(&supplement), notes: supplement.notes }
}

fn code(text: &str) -> Cell {
    if text.trim().is_empty() { Cell::Empty } else { Cell::Code(text.trim().into()) }
}

fn sentence_on_units(units: &Units) -> Option<String> {
    let named = [("times", Some(Dimension::TIME)), ("amounts", units.amount)];
    let clauses =
        named.into_iter().filter_map(|(name, dimension)| Some(format!("{name} are in {}", units.show(dimension?)?)));
    let clauses = clauses.collect_vec();
    (!clauses.is_empty()).then(|| format!("Where a number has no unit of its own, {}.", clauses.join(" and ")))
}

fn amount(species: Complex) -> Cell {
    Cell::Math(Formula(vec![Token::Amount(species.into())]))
}

impl<'m> Supplement<'m> {
    fn new(model: &'m Model, options: RateOptions) -> Supplement<'m> {
        let mut about = comments::header(model);
        // How to run it is no part of a paper.
        about.retain(|paragraph| !paragraph.contains("`bcsl "));
        let title = if about.is_empty() { "Model".into() } else { about.remove(0) };
        about.extend(model.units().and_then(sentence_on_units));
        let has_one_compartment = model
            .meanings
            .iter()
            .flat_map(|meaning| meaning.complexes())
            .map(|complex| complex.compartment)
            .all_equal();
        let (sections, numbers, notes) = Default::default();
        let mut supplement = Supplement { model, title, about, sections, numbers, has_one_compartment, notes };
        supplement.add_rules();
        supplement.add_as_written(
            "Abbreviations",
            "Each name on the left stands for what is on the right.",
            |index, line| model.definitions.defines_alias(index) || matches!(line.item, Item::Function(_)),
        );
        supplement.add_equations(options);
        supplement.add_parameters();
        supplement.add_inits();
        supplement.add_formulas();
        supplement.add_as_written(
            "Events",
            "An event sets amounts or parameters at a time, or when a condition turns true.",
            |_, line| matches!(line.item, Item::Event(_)),
        );
        supplement.add_as_written("Regulation", "It limits which rule may fire when.", |_, line| {
            line.section == Part::Regulation && !matches!(line.item, Item::Header | Item::Nothing)
        });
        supplement.add_as_written(
            "Scenarios",
            "A scenario is a variant of the model. It gives other values, leaves rules out, or applies another scenario.",
            |_, line| matches!(line.item, Item::Scenario(_)),
        );
        supplement
    }

    fn name_of(&self, pattern: &Complex) -> String {
        if self.has_one_compartment {
            spell_agents(self.model, &pattern.agents)
        } else {
            spell_complex(self.model, pattern)
        }
    }

    fn symbol(&self, pattern: &Complex) -> Symbol {
        match self.numbers.get(&self.model.canonical(pattern)) {
            Some(&number) => Symbol::Numbered(number),
            None => Symbol::Named(format!("[{}]", self.name_of(pattern))),
        }
    }

    fn comment(&self, line: Option<usize>) -> Cell {
        line.and_then(|line| comments::of_item(self.model, line)).map_or(Cell::Empty, Cell::Prose)
    }

    fn unit(&self, name: Name) -> Cell {
        self.model.shown_unit(self.model.dimension_of(name)).map_or(Cell::Empty, Cell::Prose)
    }

    /// Without its empty columns, and not at all if it has no rows.
    fn add_table(
        &mut self,
        heading: &'static str,
        introduction: &str,
        columns: &[(&'static str, u32)],
        mut rows: Vec<Vec<Cell>>,
    ) {
        let is_used =
            (0..columns.len()).map(|column| rows.iter().any(|row| !matches!(row[column], Cell::Empty))).collect_vec();
        for row in &mut rows {
            let mut is_used = is_used.iter();
            row.retain(|_| is_used.next() == Some(&true));
        }
        let used = columns.iter().zip(is_used).filter(|(_, is_used)| *is_used);
        let columns = used.map(|(&(heading, width), _)| Column { heading, width }).collect();
        if !rows.is_empty() {
            self.sections.push(Section {
                heading,
                introduction: introduction.into(),
                body: Body::Table { columns, rows },
            });
        }
    }

    fn add_as_written(&mut self, heading: &'static str, introduction: &str, is_wanted: impl Fn(usize, &Line) -> bool) {
        let lines = self.model.lines.iter().enumerate().filter(|(index, line)| is_wanted(*index, line));
        let rows = lines.map(|(index, line)| vec![code(line.slice(line.code)), self.comment(Some(index))]).collect();
        self.add_table(heading, introduction, &[("Definition", 6), ("Comment", 4)], rows);
    }

    /// A rule is called by its label, or else by its number among the rules.
    fn rule_names(&self) -> FxHashMap<usize, String> {
        let rules = self.model.lines.iter().enumerate().filter_map(|(index, line)| Some((index, written_rule(line)?)));
        rules
            .zip(1..)
            .map(|((index, rule), number)| {
                (index, rule.label.map_or(format!("{number}"), |label| label.name.to_string()))
            })
            .collect()
    }

    fn add_rules(&mut self) {
        let mut rows = Vec::new();
        for (index, name) in self.rule_names().into_iter().sorted() {
            let line = &self.model.lines[index];
            let Some(rule) = written_rule(line) else { continue };
            let side = |terms: &[bcsl_syntax::ast::Term]| terms.iter().map(|term| line.slice(term.span)).join(" + ");
            let arrow = rule.arrow.map_or("", |(_, span)| line.slice(span));
            let mut text = join_sides(&side(&rule.left), arrow, &side(&rule.right));
            for domain in &rule.domains {
                text += &format!(" ; {}", line.slice(domain.span).trim_start_matches([';', ' ']));
            }
            let rates = rule.rates.iter().map(|rate| line.slice(rate.span)).join(" | ");
            rows.push(vec![code(&name), code(&text), code(&rates), self.comment(Some(index))]);
        }
        let introduction = "The rules are written in the Biochemical Space Language (BCSL). A site that a rule leaves out may be in any state.";
        self.add_table("Rules", introduction, &[("Name", 5), ("Rule", 12), ("Rate", 8), ("Comment", 7)], rows);
    }

    fn add_equations(&mut self, options: RateOptions) {
        let model = self.model;
        let Some(network) =
            Network::new(model, Purpose::Odes).ok().filter(|network| network.reactions.len() <= MOST_REACTIONS)
        else {
            let limit = grouped(MOST_REACTIONS);
            return self
                .notes
                .push(format!("the equations are left out, since there are more than {limit} reactions").into());
        };
        let species =
            (0..network.table.len() as SpeciesId).map(|species| network.table.complex(species).sorted()).collect_vec();
        if species.iter().any(|species| self.name_of(species).chars().count() > LONGEST_NAME) {
            self.numbers = species.iter().cloned().zip(1..).collect();
            let rows =
                species.iter().map(|species| vec![amount(species.clone()), code(&self.name_of(species))]).collect();
            self.add_table(
                "Species",
                "These are all the species that can occur.",
                &[("Amount", 1), ("Species", 8)],
                rows,
            );
        }
        let names = self.rule_names();
        let mut balances =
            species.iter().map(|species| Balance { species: species.clone(), terms: Vec::new() }).collect_vec();
        let mut unrated = Vec::new();
        let mut rows = Vec::new();
        for ((at, reaction, flux), number) in written_fluxes(model, &network, options, |_| true).into_iter().zip(1..) {
            for (changed, change) in reaction.changes() {
                balances[changed as usize].terms.push((change, number));
            }
            unrated.extend(flux.is_none().then_some(at.line));
            let [left, right] = [&reaction.reactants, &reaction.products]
                .map(|side| join_counted(side.iter().map(|&one| self.name_of(&species[one as usize]))));
            let reaction = code(&join_sides(&left, "=>", &right));
            rows.push(vec![Cell::Flux(number), code(&names[&at.line]), reaction, flux.map_or(Cell::Empty, Cell::Math)]);
        }
        if !unrated.is_empty() {
            let lines = line_list(&unrated.into_iter().dedup().collect_vec());
            self.notes
                .push(Note::with(format!("{lines}: without a rate, reactions have no flux"), Remedy::DefaultRate));
        }
        let has_reactions = !rows.is_empty();
        let introduction = "These are all the reactions that can occur. A name in square brackets is the amount of that species, \
            or the sum over its forms if it leaves a site out. A reaction stops when a reactant runs out, unless its rule gives a net flux.";
        self.add_table("Reactions", introduction, &[("Flux", 2), ("Rule", 5), ("Reaction", 11), ("Value", 13)], rows);
        if model.regulation.is_some() {
            self.notes.push("a model with a regulation has no differential equations, so they are left out".into());
        } else if has_reactions {
            let introduction = "Each amount changes by the fluxes of the reactions that make it and use it up.".into();
            self.sections.push(Section {
                heading: "Differential equations",
                introduction,
                body: Body::Balances(balances),
            });
        }
    }

    fn add_parameters(&mut self) {
        let definitions = &self.model.definitions;
        let mut rows = Vec::new();
        for name in self.model.parameters().unique().sorted_by_key(|&name| (definitions.line_of(name), name)) {
            let value = definitions.values.get(&name).map(|&value| Cell::Math(Formula::number(tidy(value))));
            let formula = definitions
                .formula(name)
                .filter(|formula| formula.0.len() > 1 || formula.parameters().next().is_some());
            let formula = formula.filter(|formula| {
                !matches!(formula.0[..], [Token::Number(_), Token::Operator(bcsl_syntax::Operator::Negate)])
            });
            rows.push(vec![
                Cell::Math(Formula::name(name)),
                value.unwrap_or(Cell::Prose("none".into())),
                self.unit(name),
                formula.map_or(Cell::Empty, Cell::Math),
                self.comment(definitions.line_of(name)),
            ]);
        }
        self.add_table(
            "Parameters",
            "",
            &[("Name", 5), ("Value", 6), ("Unit", 4), ("Definition", 6), ("Comment", 7)],
            rows,
        );
    }

    fn add_inits(&mut self) {
        let mut rows = Vec::new();
        for (line, init) in self.model.inits() {
            let is_written = self.model.meanings[line].init.as_deref().is_some_and(|own| std::ptr::eq(own, init));
            let comment = self.comment(Some(line).filter(|_| is_written));
            rows.push(vec![code(&self.name_of(&init.term.complex)), Cell::Math(init.formula()), comment]);
        }
        self.add_table(
            "Initial amounts",
            "All other species start at 0.",
            &[("Species", 7), ("Amount", 5), ("Comment", 8)],
            rows,
        );
    }

    fn add_formulas(&mut self) {
        let model = self.model;
        let definitions = &model.definitions;
        let rows = |lines: &FxHashMap<Name, usize>, is_wanted: &dyn Fn(Name) -> bool| {
            let wanted = lines.iter().filter(|(name, _)| is_wanted(**name)).sorted_by_key(|(_, line)| **line);
            let row = |(&name, &line): (_, &usize)| {
                Some(vec![
                    Cell::Math(Formula::name(name)),
                    Cell::Math(definitions.formula(name)?),
                    self.unit(name),
                    self.comment(Some(line)),
                ])
            };
            wanted.filter_map(row).collect_vec()
        };
        let formulas = rows(&definitions.parameter_lines, &|name| definitions.varies(name).is_formula());
        let observables = rows(&definitions.observable_lines, &|name| model.names_observable(name));
        let columns = [("Name", 4), ("Value", 10), ("Unit", 3), ("Comment", 6)];
        self.add_table("Formulas", "These are worked out anew at each moment.", &columns, formulas);
        self.add_table("Observables", "A total counts an agent both free and bound.", &columns, observables);
    }
}

/// Without the noise of binary fractions.
fn tidy(value: f64) -> f64 {
    const DIGITS: usize = 15;
    bcsl_base::phrases::rounded(value, DIGITS).parse().unwrap_or(value)
}

/// The terms of a differential equation, each with its sign.
fn sum_of(terms: &[(i32, usize)], times: &str, flux: impl Fn(usize) -> String) -> Vec<String> {
    let term = |(place, &(change, number)): (usize, &(i32, usize))| {
        let sign = if change < 0 {
            "- "
        } else if place > 0 {
            "+ "
        } else {
            ""
        };
        let count = if change.abs() > 1 { format!("{}{times}", change.abs()) } else { String::new() };
        format!("{sign}{count}{}", flux(number))
    };
    terms.iter().enumerate().map(term).pad_using(1, |_| "0".into()).collect()
}
