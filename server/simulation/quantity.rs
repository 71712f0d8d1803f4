//! What a simulation reports.

use bcsl_equations::{Program, Register};
use bcsl_model::course::{Flux, Series};
use bcsl_model::spelling::spell_agent;
use bcsl_model::{Agent, Complex, Formula, Kinetics, Model, Site, Type};
use bcsl_syntax::Name;
use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::compile::compile;
use super::obstacle::Obstacle;
use super::tape::{Switches, Tape};

/// A plot of more species than this cannot be read.
pub const MOST_READABLE: usize = 30;

pub struct Observed {
    pub name: String,
    pub formula: Formula,
    pub line: Option<usize>,
}

/// With none of these, the observables; without those, the species, or each agent's total by state if they are too many.
#[derive(Default)]
pub struct Report {
    pub observed: Vec<Observed>,
    pub species: bool,
    pub fluxes: bool,
}

/// The agents of one kind, anywhere; if they have sites, those with one site in one state.
pub type AgentState = (Type, Option<(Name, Name)>);

/// The series that are known before the run.
#[derive(Default)]
pub struct Quantities {
    /// Without values: first one for each formula, then one for each flux or agent's state.
    pub series: Vec<Series>,
    pub formulas: Vec<Register>,
    /// Works those out.
    pub program: Program,
    agents: FxHashMap<AgentState, usize>,
    /// For each of the model's steps: the series that its flux counts in, and its sign there.
    pub fluxes: Vec<(usize, f64)>,
    /// Whether each species follows those.
    pub species: bool,
}

fn states_of(agent: &Agent) -> impl Iterator<Item = AgentState> {
    agent.stated().map(Some).pad_using(1, |_| None).map(|state| (agent.type_(), state))
}

/// Of two with one name, the later counts.
fn declared_observables(model: &Model) -> Vec<Observed> {
    let all = model.observables().collect_vec();
    let last: FxHashMap<Name, usize> = all.iter().map(|(line, name, _)| (*name, *line)).collect();
    let counting = all.into_iter().filter(|(line, name, _)| last[name] == *line);
    counting.map(|(line, name, formula)| Observed { name: name.to_string(), formula, line: Some(line) }).collect()
}

impl Quantities {
    /// `species` is how many can occur, if that is known.
    pub fn new(
        model: &Model,
        report: &Report,
        species: Option<usize>,
        tape: &mut Tape,
    ) -> Result<Quantities, Obstacle> {
        let is_default = report.observed.is_empty() && !report.species && !report.fluxes;
        let declared = if is_default { declared_observables(model) } else { Vec::new() };
        let mut quantities = Quantities { species: report.species, ..Quantities::default() };
        for Observed { name, formula, line } in report.observed.iter().chain(&declared) {
            model.require_values(formula, *line)?;
            quantities.series.push(Series::named(name.clone()).on_line(line.map(|line| line + 1)));
            quantities.formulas.push(compile(tape, model, formula));
        }
        quantities.program = tape.program(quantities.formulas.iter().copied(), Switches::Live);
        if report.fluxes {
            quantities.add_fluxes(model);
        }
        if is_default && declared.is_empty() {
            match species {
                Some(..=MOST_READABLE) => quantities.species = true,
                _ => quantities.add_agents(model),
            }
        }
        Ok(quantities)
    }

    /// Starts a row: the values of the formulas, and 0 for each other series.
    pub fn evaluate(&self, totals: &[f64], registers: &mut [f64], row: &mut Vec<f64>) {
        self.program.run(totals, registers);
        row.clear();
        row.extend(self.formulas.iter().map(|&formula| registers[formula as usize]));
        row.resize(self.series.len(), 0.0);
    }

    /// A rule has a series for each label that it has, or else one for its net flux.
    fn add_fluxes(&mut self, model: &Model) {
        let mut places = FxHashMap::default();
        let lines_of_labels = model.rules().map(|at| (at.rule.label, at.line)).dedup().unique().into_group_map();
        let written = model.rules().count();
        for (index, at) in model.possible_steps().enumerate() {
            let rules = &model.meanings[at.line].rules;
            let is_backward = at.rule.backward || index >= written;
            let (label, flux) = match at.rule.label {
                Some(label) if at.rule.kinetics != Kinetics::Flux => {
                    (Some(label), if is_backward { Flux::Backward } else { Flux::Forward })
                }
                _ if at.rule.kinetics == Kinetics::Flux || rules.iter().any(|rule| rule.backward) => {
                    (rules[0].label, Flux::Net)
                }
                _ => (None, Flux::Forward),
            };
            let series = *places.entry((at.line, label)).or_insert_with(|| {
                let line = at.line + 1;
                let name = match label.map(Name::as_str) {
                    None => format!("line {line}"),
                    Some(text) if lines_of_labels[&label].len() > 1 => format!("{text} (line {line})"),
                    Some(text) if flux == Flux::Net && rules.iter().any(|rule| rule.backward) => {
                        text.strip_suffix("_fw").unwrap_or(text).into()
                    }
                    Some(text) => text.into(),
                };
                let mut series = Series::named(name).on_line(Some(line));
                series.flux = Some(flux);
                self.series.push(series);
                self.series.len() - 1
            });
            self.fluxes.push((series, if is_backward && flux == Flux::Net { -1.0 } else { 1.0 }));
        }
    }

    fn add_agents(&mut self, model: &Model) {
        let agents = model.meanings.iter().flat_map(|meaning| meaning.complexes()).flat_map(|complex| &complex.agents);
        for type_ in agents.map(Agent::type_).unique() {
            let sites = model.signature.spell_out(&Agent::open(type_)).sites;
            let states =
                sites.iter().flat_map(|site| model.signature.states(site.name).iter().map(|&state| (site.name, state)));
            for state in states.map(Some).pad_using(1, |_| None) {
                let mut agent = Agent::open(type_);
                if let Some((name, state)) = state {
                    agent.overwrite(&[Site { name, state: Some(state) }]);
                }
                self.agents.insert((type_, state), self.series.len());
                self.series.push(Series::named(spell_agent(model, &agent)));
            }
        }
    }

    pub fn counts_agents(&self) -> bool {
        !self.agents.is_empty()
    }

    /// The series that one molecule of a species adds 1 to, each as often as it does.
    pub fn counted_in<'a>(&'a self, species: &'a Complex) -> impl Iterator<Item = usize> {
        species.agents.iter().flat_map(states_of).filter_map(|state| self.agents.get(&state).copied())
    }
}
