//! What a simulation reports.

use bcsl_equations::{Program, Register};
use bcsl_model::course::Series;
use bcsl_model::spelling::spell_agent;
use bcsl_model::{Agent, Complex, Formula, Model, Site, Type};
use bcsl_syntax::Name;
use bcsl_syntax::unit::Dimension;
use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::compile::compile;
use super::fluxes::RuleFlux;
use super::obstacle::Obstacle;
use super::tape::{Switches, Tape};

/// A plot of more species than this cannot be read.
pub const MOST_READABLE: usize = 30;

pub enum Measure {
    Formula(Formula),
    Flux(RuleFlux),
}

pub struct Observed {
    pub name: String,
    pub measure: Measure,
    pub line: Option<usize>,
    /// Down to this size it must keep its digits, as it is held against measurements. Without it, its peak decides.
    pub least: Option<f64>,
    /// For whoever reports it.
    pub dimension: Option<Dimension>,
}

impl Observed {
    pub fn formula(name: String, formula: Formula, line: Option<usize>) -> Observed {
        Observed { name, measure: Measure::Formula(formula), line, least: None, dimension: None }
    }
}

/// With none of these, the observables; without those, the species, or each agent's total by state if they are too many.
#[derive(Default)]
pub struct Report {
    pub observed: Vec<Observed>,
    pub species: bool,
    pub fluxes: bool,
    /// Whether a steady state is to be judged by pushes with what the run never has, too.
    pub stability: bool,
}

impl Report {
    /// One series that is always 0, since an empty report stands for the usual one.
    pub fn nothing() -> Report {
        Report { observed: vec![Observed::formula(String::new(), Formula::number(0.0), None)], ..Report::default() }
    }
}

/// The agents of one kind, anywhere; if they have sites, those with one site in one state.
pub type AgentState = (Type, Option<(Name, Name)>);

/// The series that are known before the run.
#[derive(Default)]
pub struct Quantities {
    /// Without values: first one for each thing that is observed, then one for each flux or agent's state.
    pub series: Vec<Series>,
    /// These two are by what is observed. A flux has 0 for its formula.
    pub formulas: Vec<Register>,
    pub least: Vec<Option<f64>>,
    /// Works those out.
    pub program: Program,
    agents: FxHashMap<AgentState, usize>,
    /// For each of the model's steps: the series that its flux counts in, and its sign there. Empty if none does.
    pub fluxes: Vec<Vec<(usize, f64)>>,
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
    counting.map(|(line, name, formula)| Observed::formula(name.to_string(), formula, Some(line))).collect()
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
        for Observed { name, measure, line, least, .. } in report.observed.iter().chain(&declared) {
            let register = match measure {
                Measure::Formula(formula) => {
                    model.require_values(formula, *line)?;
                    quantities.series.push(Series::named(name.clone()).on_line(line.map(|line| line + 1)));
                    compile(tape, model, formula)
                }
                Measure::Flux(flux) => {
                    quantities.add_flux(model, name.clone(), flux);
                    tape.number(0.0)
                }
            };
            quantities.formulas.push(register);
            quantities.least.push(*least);
        }
        quantities.program = tape.program(quantities.formulas.iter().copied(), Switches::Live);
        if report.fluxes {
            let is_observed = |name: &String| {
                report.observed.iter().any(|other| other.name == *name && matches!(other.measure, Measure::Flux(_)))
            };
            for (name, flux) in RuleFlux::all(model).into_iter().filter(|(name, _)| !is_observed(name)) {
                quantities.add_flux(model, name, &flux);
            }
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
        self.start_row(registers, row);
    }

    /// The same, once the program has been run.
    #[inline]
    pub fn start_row(&self, registers: &[f64], row: &mut Vec<f64>) {
        row.clear();
        row.extend(self.formulas.iter().map(|&formula| registers[formula as usize]));
        row.resize(self.series.len(), 0.0);
    }

    fn add_flux(&mut self, model: &Model, name: String, flux: &RuleFlux) {
        if self.fluxes.is_empty() {
            self.fluxes = vec![Vec::new(); model.possible_steps().count()];
        }
        for &(step, sign) in &flux.steps {
            self.fluxes[step].push((self.series.len(), sign));
        }
        self.series.push(flux.series(name));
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
