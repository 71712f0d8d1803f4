//! A model, compiled for stochastic runs. All runs share it.

use std::collections::BTreeMap;
use std::ops::Range;

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::frame::Frame;
use super::pattern::Pattern;
use super::pool::Pool;
use super::reactants::{Reactants, Wanted};
use crate::analysis::{Closure, Network, NetworkReaction};
use crate::model::{Complex, Model, Obstacle, Rule, RuleAt, Shape, Sharing, Term};
use crate::rewriting::SpeciesId;
use crate::simulation::law::{Law, Patterns};
use crate::simulation::options::Options;
use crate::simulation::quantity::{Quantities, Report};
use crate::syntax::{Name, Span};

/// Totals are floating-point numbers, which count exactly up to here.
const MOST_MOLECULES: f64 = (1u64 << 53) as f64;
/// The total that is always 1.
pub const ONE: usize = 0;

/// What fires: a rule, or with `--rates each` one of its reactions.
pub struct Channel {
    pub line: usize,
    pub rule: Rule,
    pub law: Law,
    pub reactants: Reactants,
    /// The frame of each complex on the left and then on the right, and where its molecule goes among those of a firing.
    pub molecules: Vec<(usize, Range<usize>)>,
}

pub struct Engine<'m> {
    pub model: &'m Model,
    pub channels: Vec<Channel>,
    pub quantities: Quantities,
    pub frames: Vec<Frame>,
    /// By total.
    pub patterns: Vec<Complex>,
    pub tests: Vec<Pattern>,
    /// By frame: the totals of its shape. If it has no words, the first counts its molecules.
    pub totals_of: Vec<Vec<usize>>,
    /// By total: the channels whose rate or reactants it bears on.
    pub readers: Vec<Vec<usize>>,
    /// Each label, and a total that blocks it while it is above 0.
    pub conditions: Vec<(Name, usize)>,
    pub start: (Vec<f64>, Vec<Pool>),
    pub dead: Vec<usize>,
}

#[derive(Default)]
struct Frames {
    list: Vec<Frame>,
    numbers: FxHashMap<Shape, usize>,
    /// The total of all molecules, for each frame without words.
    counts: Vec<Option<usize>>,
}

impl Frames {
    fn number(&mut self, model: &Model, complex: &Complex, patterns: &mut Patterns) -> usize {
        *self.numbers.entry(complex.shape).or_insert_with(|| {
            let frame = Frame::new(&model.signature, complex);
            self.counts.push((frame.words == 0).then(|| patterns.number(model, &complex.without_context())));
            self.list.push(frame);
            self.list.len() - 1
        })
    }
}

fn copy_of(rule: &Rule) -> Rule {
    Rule { label: rule.label, ..Rule::new(rule.left.clone(), rule.right.clone(), rule.replicates) }
}

/// Each reaction of the network as a rule, with the index of the one that it comes from.
fn each_reaction(model: &Model, rules: &[RuleAt]) -> Result<Vec<(usize, Rule)>, Obstacle> {
    let network = Network::new(model, "`--rates each` needs that list, and `--rates shared` does not")?;
    let terms = (0..network.table.len() as SpeciesId)
        .map(|species| Term { complex: network.table.complex(species).into(), span: Span::default() })
        .collect_vec();
    let side = |species: &[SpeciesId]| species.iter().map(|&species| terms[species as usize].clone()).collect();
    let as_rule = |reaction: &NetworkReaction| {
        (
            reaction.rule,
            Rule {
                label: rules[reaction.rule].rule.label,
                ..Rule::new(side(&reaction.reactants), side(&reaction.products), false)
            },
        )
    };
    Ok(network.reactions.iter().map(as_rule).collect())
}

impl<'m> Engine<'m> {
    pub fn new(model: &'m Model, options: &Options, report: &Report) -> Result<Engine<'m>, Obstacle> {
        let (inits, rules, closure) = (model.initial_species()?, model.rules().collect_vec(), Closure::quick(model));
        let (live, dead): (Vec<_>, Vec<_>) =
            (0..rules.len()).partition(|&index| closure.may_fire(index, rules[index].rule));
        let (mut patterns, mut frames) = (Patterns::default(), Frames::default());
        patterns.list.push(Complex::new(Vec::new(), Name::new("")));
        let mut laws = FxHashMap::default();
        for &index in &live {
            laws.insert(index, Law::new(model, &model.known_rate(rules[index], options.rates)?, &mut patterns));
        }
        let firing = match options.rates.sharing {
            Sharing::Shared => live.iter().map(|&index| (index, copy_of(rules[index].rule))).collect(),
            Sharing::Each => each_reaction(model, &rules)?,
        };
        let mut channel = |(index, rule): (usize, Rule)| {
            let mut end = 0;
            let mut place = |term: &Term| {
                let frame = frames.number(model, &term.complex, &mut patterns);
                end += frames.list[frame].words;
                (frame, end - frames.list[frame].words..end)
            };
            let molecules = rule.left.iter().chain(&rule.right).map(&mut place).collect_vec();
            let left = rule.left.iter().zip(molecules.clone()).map(|(term, (frame, words))| {
                let (written, total) = (&*term.complex, patterns.number(model, &term.complex));
                Wanted { written, canonical: model.canonical(written), frame, total, words }
            });
            let reactants = Reactants::new(&model.signature, &frames.list, &left.collect_vec());
            Channel { line: rules[index].line, law: laws[&index].clone(), reactants, molecules, rule }
        };
        let channels = firing.into_iter().map(&mut channel).collect_vec();
        let quantities = Quantities::new(model, report, closure.species(), &mut patterns)?;
        let conditions = model.regulation.iter().flat_map(|regulation| &regulation.conditions);
        let conditions =
            conditions.flat_map(|&(label, line)| model.meanings[line].probes.iter().map(move |probe| (label, probe)));
        let conditions = conditions.map(|(label, probe)| (label, patterns.number(model, &probe.complex))).collect();
        let inits = inits
            .into_iter()
            .map(|(line, species, count)| (frames.number(model, &species, &mut patterns), line, species, count))
            .collect_vec();

        let mut engine = Engine {
            model,
            quantities,
            tests: Vec::new(),
            totals_of: frames.counts.iter().map(|&count| count.into_iter().collect()).collect(),
            readers: vec![Vec::new(); patterns.list.len()],
            conditions,
            start: (vec![0.0; patterns.list.len()], Vec::new()),
            dead,
            channels,
            frames: frames.list,
            patterns: patterns.list,
        };
        for (total, pattern) in engine.patterns.iter().enumerate() {
            let frame = frames.numbers.get(&pattern.shape).copied();
            engine.tests.push(
                frame.map(|frame| Pattern::new(&model.signature, &engine.frames[frame], pattern)).unwrap_or_default(),
            );
            frame
                .filter(|&frame| frames.counts[frame] != Some(total))
                .inspect(|&frame| engine.totals_of[frame].push(total));
        }
        for (index, channel) in engine.channels.iter().enumerate() {
            let read = channel.law.totals().chain(channel.reactants.needs.iter().map(|need| need.0));
            read.unique().for_each(|total| engine.readers[total].push(index));
        }
        engine.fill(inits).map(|()| engine)
    }

    /// Each init has its frame, line, species and count.
    fn fill(&mut self, inits: Vec<(usize, usize, Complex, u64)>) -> Result<(), Obstacle> {
        let (mut census, mut all) =
            (vec![BTreeMap::<Vec<u64>, u64>::new(); self.frames.len()], vec![0.0; self.frames.len()]);
        for (frame, line, species, count) in inits {
            all[frame] += count as f64;
            if all[frame] >= MOST_MOLECULES {
                return Err(Obstacle::new(
                    line,
                    "a stochastic run counts up to 2^53 molecules of one complex; use `--method ode`",
                ));
            }
            let mut molecule = self.frames[frame].pack(&self.model.signature, &species);
            self.frames[frame].sort(&mut molecule);
            let matched = self.totals_of[frame].iter().filter(|&&total| self.tests[total].matches(&molecule));
            matched.for_each(|&total| self.start.0[total] += count as f64);
            *census[frame].entry(molecule).or_default() += count;
        }
        self.start.0[ONE] = 1.0;
        let pool = |(frame, census): (&Frame, BTreeMap<_, _>)| {
            if frame.words == 0 { Pool::default() } else { Pool::new(frame, census.into_iter().collect()) }
        };
        self.start.1 = self.frames.iter().zip(census).map(pool).collect();
        Ok(())
    }
}
