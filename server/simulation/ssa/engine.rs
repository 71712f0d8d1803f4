//! A model, compiled for stochastic runs. All runs share it.

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::Arc;

use bcsl_analysis::{Closure, Network};
use bcsl_equations::{Program, Register};
use bcsl_model::{
    Complex, Formula, Kinetics, Model, Purpose, RateOptions, Regulation, RegulationType, Rule, RuleAt, Shape, Sharing,
    Term,
};
use bcsl_rewriting::{FateGroups, SpeciesId, symmetries};
use bcsl_syntax::{Name, Operator, Span};
use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use super::frame::Frame;
use super::index::Index;
use super::pattern::Pattern;
use super::pool::Pool;
use super::reactants::{Reactants, Wanted};
use crate::common::Common;
use crate::compile::compile;
use crate::factored::Factored;
use crate::obstacle::{Cause, Obstacle};
use crate::quantity::{Quantities, Report};
use crate::tape::{Switches, Tape};

/// Totals are floating-point numbers, which count exactly up to here.
pub const MOST_MOLECULES: f64 = (1u64 << 53) as f64;

/// A rule's rate, in each form that a run needs.
pub struct Rate {
    /// As the model has it, in its own unit.
    pub formula: Formula,
    pub is_timed: bool,
    pub register: Register,
    pub program: Program,
    pub factored: Factored,
}

/// What fires: a rule, or if each reaction is to have the whole rate, one of its reactions.
pub struct Channel {
    pub line: usize,
    /// The index of its rule among the model's steps.
    pub step: usize,
    pub rule: Rule,
    pub rate: Arc<Rate>,
    pub reactants: Reactants,
    /// The frame of each complex on the left and then on the right, and where its molecule goes among those of a firing.
    pub molecules: Vec<(usize, Range<usize>)>,
}

pub struct Engine {
    pub channels: Vec<Channel>,
    pub quantities: Quantities,
    pub frames: Vec<Frame>,
    /// By total.
    pub tests: Vec<Pattern>,
    /// By frame: the totals of its shape. If it has no words, the first counts its molecules.
    pub totals_of: Vec<Vec<usize>>,
    /// Of those, by frame.
    pub indexes: Vec<Index>,
    /// The channels that the regulation names, unless it may hold back others too.
    pub governed: Option<Vec<usize>>,
    /// By total: the channels whose rate or reactants it bears on.
    pub readers: Vec<Vec<usize>>,
    /// Each label, and a total that blocks it while it is above 0.
    pub conditions: Vec<(Name, usize)>,
    /// The frame and the words of each init.
    inits: Vec<(usize, Vec<u64>)>,
    /// By total: the words of a species that an event may raise.
    pub raised: FxHashMap<usize, Vec<u64>>,
    /// By total; none if no molecule can have its shape.
    pub frame_of: Vec<Option<usize>>,
    /// The channels whose rates depend on the clock.
    pub timed: Vec<usize>,
    pub dead: Vec<usize>,
    /// It has the species in the order in which the ODEs report them.
    pub closure: Closure,
}

/// What every run with the same values starts from.
#[derive(Clone)]
pub struct Start {
    pub registers: Vec<f64>,
    pub totals: Vec<f64>,
    pub pools: Vec<Pool>,
}

#[derive(Default)]
struct Frames {
    list: Vec<Frame>,
    numbers: FxHashMap<Shape, usize>,
    /// The total of all molecules, for each frame without words.
    counts: Vec<Option<usize>>,
}

impl Frames {
    fn number(&mut self, model: &Model, complex: &Complex, tape: &mut Tape) -> usize {
        *self.numbers.entry(complex.shape).or_insert_with(|| {
            let frame = Frame::new(&model.signature, complex);
            self.counts.push((frame.words == 0).then(|| tape.pattern(model, &complex.without_context())));
            self.list.push(frame);
            self.list.len() - 1
        })
    }

    /// The frame and the words of a species.
    fn pack(&mut self, model: &Model, species: &Complex, tape: &mut Tape) -> (usize, Vec<u64>) {
        let frame = self.number(model, species, tape);
        let mut molecule = self.list[frame].pack(&model.signature, species);
        self.list[frame].sort(&mut molecule);
        (frame, molecule)
    }

    /// The test of each total's pattern, and the totals of each frame.
    fn tests_and_totals(&self, model: &Model, patterns: &[Complex]) -> (Vec<Pattern>, Vec<Vec<usize>>) {
        let mut totals_of: Vec<Vec<usize>> = self.counts.iter().map(|&count| count.into_iter().collect()).collect();
        let mut tests = Vec::new();
        for (total, pattern) in patterns.iter().enumerate() {
            let Some(&frame) = self.numbers.get(&pattern.shape) else {
                tests.push(Pattern::default());
                continue;
            };
            tests.push(Pattern::new(&model.signature, &self.list[frame], pattern));
            if self.counts[frame] != Some(total) {
                totals_of[frame].push(total);
            }
        }
        (tests, totals_of)
    }
}

/// Under `mass`, an agent may be laid under any pattern of its fate, so the right side must state only what changes.
fn to_fire(rule: &Rule) -> Rule {
    let mut copy = rule.clone();
    if rule.kinetics != Kinetics::Mass {
        return copy;
    }
    for (term, (_, pairs)) in copy.right.iter_mut().zip(rule.products()) {
        let mut sources = pairs.iter().map(|pair| pair.left.map(|at| rule.reactant(at)));
        term.complex = Arc::new(term.complex.map(|after| {
            let mut agent = after.clone();
            let Some(before) = sources.next().flatten() else { return agent };
            for site in agent.sites.iter_mut() {
                if before.state(site.name) == site.state {
                    site.state = None;
                }
            }
            agent
        }));
    }
    copy
}

/// Each reaction of a rule with a plain rate as a rule, with the index of the one that it comes from.
fn each_reaction(model: &Model, rules: &[RuleAt]) -> Result<Vec<(usize, Rule)>, Obstacle> {
    let network = Network::new(model, Purpose::RatesForEach)?;
    let terms = (0..network.table.len() as SpeciesId)
        .map(|species| Term { complex: network.table.complex(species).into(), span: Span::default() })
        .collect_vec();
    let side = |species: &[SpeciesId]| species.iter().map(|&species| terms[species as usize].clone()).collect();
    let mut reactions = Vec::new();
    for reaction in &network.reactions {
        let source = rules[reaction.rule].rule;
        if source.kinetics == Kinetics::Plain {
            let rule = Rule::new(side(&reaction.reactants), side(&reaction.products), false);
            reactions.push((reaction.rule, Rule { label: source.label, ..rule }));
        }
    }
    Ok(reactions)
}

impl Rate {
    fn new(model: &Model, rule: &Rule, formula: Formula, tape: &mut Tape) -> Rate {
        let mut register = compile(tape, model, &formula);
        if rule.kinetics == Kinetics::Flux {
            let given = [register, tape.number(0.0)];
            register = tape.apply(Operator::Max, &given);
        }
        let given = [register, tape.number(model.firings_per_unit(rule))];
        Rate::at(formula, tape.apply(Operator::Multiply, &given), tape)
    }

    fn at(formula: Formula, register: Register, tape: &mut Tape) -> Rate {
        let is_timed = tape.varies(register).with_clock;
        let program = tape.program([register], Switches::Live);
        Rate { formula, is_timed, register, program, factored: Factored::new(tape, register) }
    }

    /// Under `mass`: the rate if each choice of molecules had the most ways that any can have. A firing then tries one
    /// of those ways, and comes to nothing if the molecules do not have it.
    fn for_most_ways(&self, rule: &Rule, reactants: &Reactants, tape: &mut Tape) -> Rate {
        let groups = FateGroups::of(rule).into_iter().zip(&rule.left);
        let ways: f64 = groups.map(|(groups, term)| groups.most_ways(&term.complex.agents)).product();
        let given = [self.register, tape.number(ways / symmetries(rule))];
        let mut register = tape.apply(Operator::Multiply, &given);
        for &(total, taken) in &reactants.choices {
            let mut left = tape.total(total);
            if taken > 0 {
                let given = [left, tape.number(taken as f64)];
                left = tape.apply(Operator::Subtract, &given);
            }
            register = tape.apply(Operator::Multiply, &[register, left]);
        }
        Rate::at(self.formula.clone(), register, tape)
    }
}

impl Channel {
    fn new(
        model: &Model,
        step: usize,
        line: usize,
        rule: Rule,
        rate: Arc<Rate>,
        frames: &mut Frames,
        tape: &mut Tape,
    ) -> Channel {
        let mut molecules = Vec::new();
        let mut end = 0;
        for term in rule.left.iter().chain(&rule.right) {
            let frame = frames.number(model, &term.complex, tape);
            molecules.push((frame, end..end + frames.list[frame].words));
            end += frames.list[frame].words;
        }
        let is_mass = rule.kinetics == Kinetics::Mass;
        let mut groups = if is_mass { FateGroups::of(&rule) } else { Vec::new() }.into_iter();
        let left = rule.left.iter().zip(molecules.clone()).map(|(term, (frame, words))| {
            let written = &*term.complex;
            let total = tape.pattern(model, written);
            Wanted { written, canonical: model.canonical(written), frame, total, words, groups: groups.next() }
        });
        let reactants = Reactants::new(&model.signature, &frames.list, &left.collect_vec());
        let rate = if is_mass { rate.for_most_ways(&rule, &reactants, tape).into() } else { rate };
        Channel { line, step, rate, reactants, molecules, rule }
    }
}

/// The channels of the rules with these indices.
fn channels(
    model: &Model,
    rules: &[RuleAt],
    live: &[usize],
    options: RateOptions,
    frames: &mut Frames,
    tape: &mut Tape,
) -> Result<Vec<Channel>, Obstacle> {
    let mut rates = FxHashMap::default();
    let mut firing = Vec::new();
    for &index in live {
        let rule = rules[index].rule;
        rates.insert(index, Arc::new(Rate::new(model, rule, model.known_rate(rules[index], options)?, tape)));
        if options.sharing == Sharing::Shared || rule.kinetics != Kinetics::Plain {
            firing.push((index, to_fire(rule)));
        }
    }
    if options.sharing == Sharing::Each {
        firing.extend(each_reaction(model, rules)?);
    }
    let mut channels = Vec::new();
    for (index, rule) in firing {
        channels.push(Channel::new(model, index, rules[index].line, rule, rates[&index].clone(), frames, tape));
    }
    Ok(channels)
}

/// Each label of a conditional regulation, with the total of each pattern that blocks it.
fn conditions(model: &Model, tape: &mut Tape) -> Vec<(Name, usize)> {
    let mut conditions = Vec::new();
    for &(label, line) in model.regulation.iter().flat_map(|regulation| &regulation.conditions) {
        for probe in &model.meanings[line].probes {
            conditions.push((label, tape.pattern(model, &probe.complex)));
        }
    }
    conditions
}

/// For each of so many totals, the channels whose rate or reactants it bears on.
fn readers(channels: &[Channel], totals: usize) -> Vec<Vec<usize>> {
    let mut readers = vec![Vec::new(); totals];
    for (index, channel) in channels.iter().enumerate() {
        let needed = channel.reactants.needs.iter().map(|&(total, _)| total);
        for total in channel.rate.program.totals().chain(needed).unique() {
            readers[total].push(index);
        }
    }
    readers
}

fn governed(regulation: &Regulation, channels: &[Channel]) -> Option<Vec<usize>> {
    if matches!(regulation.type_, RegulationType::Regular | RegulationType::Programmed) {
        return None;
    }
    let paired = regulation.pairs.iter().flat_map(|&(one, other)| [one, other]);
    let named: FxHashSet<Name> = paired.chain(regulation.conditions.iter().map(|(label, _)| *label)).collect();
    Some(channels.iter().positions(|channel| channel.rule.label.is_some_and(|label| named.contains(&label))).collect())
}

impl Engine {
    pub fn new(common: &mut Common, options: RateOptions, report: &Report) -> Result<Engine, Obstacle> {
        let Common { model, tape, inits, events } = common;
        let rules = model.possible_steps().collect_vec();
        let closure = Closure::quick(model);
        let is_live =
            |index: usize| rules[index].rule.kinetics == Kinetics::Flux || closure.may_fire(index, rules[index].rule);
        let (live, dead): (Vec<_>, Vec<_>) = (0..rules.len()).partition(|&index| is_live(index));
        let mut frames = Frames::default();
        let channels = channels(model, &rules, &live, options, &mut frames, tape)?;
        let quantities = Quantities::new(model, report, closure.species(), tape)?;
        let conditions = conditions(model, tape);
        let packed = inits.iter().map(|init| frames.pack(model, &init.species, tape)).collect();
        let mut raised = FxHashMap::default();
        for (total, species) in &events.raised {
            let (_, molecule) = frames.pack(model, species, tape);
            raised.insert(*total, molecule);
        }

        // All of the above may add patterns to the tape, so what is listed by total comes last.
        let (tests, totals_of) = frames.tests_and_totals(model, &tape.patterns);
        let readers = readers(&channels, tape.patterns.len());
        Ok(Engine {
            indexes: totals_of.iter().map(|totals| Index::new(totals, &tape.patterns)).collect(),
            governed: model.regulation.as_ref().map_or(Some(Vec::new()), |regulation| governed(regulation, &channels)),
            timed: channels.iter().positions(|channel| channel.rate.is_timed).collect(),
            frame_of: tape.patterns.iter().map(|pattern| frames.numbers.get(&pattern.shape).copied()).collect(),
            raised,
            channels,
            quantities,
            frames: frames.list,
            tests,
            totals_of,
            readers,
            conditions,
            inits: packed,
            dead,
            closure,
        })
    }

    /// The place, after all totals, that always holds 1.
    pub fn one(&self) -> usize {
        self.tests.len()
    }

    pub fn start(&self, common: &Common, registers: Vec<f64>) -> Result<Start, Obstacle> {
        let mut totals = vec![0.0; self.one() + 1];
        totals[self.one()] = 1.0;
        let mut census = vec![BTreeMap::<Vec<u64>, u64>::new(); self.frames.len()];
        let mut all = vec![0.0; self.frames.len()];
        for (init, (frame, molecule)) in common.inits.iter().zip(&self.inits) {
            let count = common.model.molecules(init.line, &init.species, registers[init.amount as usize])? as f64;
            all[*frame] += count;
            if all[*frame] >= MOST_MOLECULES {
                return Err(Obstacle::new(init.line, Cause::TooManyMolecules));
            }
            for &total in self.totals_of[*frame].iter().filter(|&&total| self.tests[total].matches(molecule)) {
                totals[total] += count;
            }
            if count > 0.0 {
                *census[*frame].entry(molecule.clone()).or_default() += count as u64;
            }
        }
        let pool = |(frame, census): (&Frame, BTreeMap<_, _>)| {
            if frame.words == 0 { Pool::default() } else { Pool::new(frame, census.into_iter().collect()) }
        };
        Ok(Start { registers, totals, pools: self.frames.iter().zip(census).map(pool).collect() })
    }
}
