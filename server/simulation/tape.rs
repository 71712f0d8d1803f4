//! All of a model's expressions as one list of nodes, each of which fills a register.
//!
//! `k*[S::c]/(Km + [S::c])` becomes the nodes `k`, `[S::c]`, their product, `Km`, the sum and the quotient. Equal
//! nodes are kept once, so what many rates share is worked out once. Parameters are slots, not numbers: a run fills
//! them, works out every node that depends on nothing else, and from then on repeats only those that vary.

use std::collections::BTreeSet;
use std::sync::{Arc, OnceLock};

use bcsl_equations::{Instruction, Lookup, Program, Register, Schedule};
use bcsl_model::{Complex, Model, Token};
use bcsl_syntax::operator::Piece;
use bcsl_syntax::{Name, Operator};
use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use super::clock::TIME;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Node {
    Time,
    /// By its bits.
    Number(u64),
    /// The value in a slot, or else that of its definition.
    Slot {
        slot: usize,
        definition: Register,
    },
    /// The total of a pattern, by its number.
    Total(usize),
    /// What a schedule, by its number, has for the present time.
    Scheduled(usize),
    Apply(Operator, [Register; 3]),
}

/// What a node's value changes with during a run.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct Varies {
    pub with_amounts: bool,
    pub with_clock: bool,
}

/// Whether a program works out comparisons, `floor` and `ceil`, or leaves their registers as they are.
#[derive(Clone, Copy, PartialEq)]
pub enum Switches {
    Live,
    Frozen,
}

pub struct Tape {
    pub nodes: Vec<Node>,
    varies: Vec<Varies>,
    known: FxHashMap<Node, Register>,
    names: FxHashMap<Name, Register>,
    /// The register of each slot.
    pub slots: Vec<Register>,
    /// The patterns whose totals are needed.
    pub patterns: Vec<Complex>,
    pattern_numbers: FxHashMap<Complex, usize>,
    schedules: Vec<Arc<Schedule>>,
    /// By constant: the constants that are worked out from it. Only events need it, once the tape is whole.
    users: OnceLock<Vec<Vec<Register>>>,
    /// What a total is divided by where a formula reads it.
    pub molecules_per_unit: f64,
}

impl Default for Tape {
    fn default() -> Tape {
        Tape {
            nodes: vec![Node::Time],
            varies: vec![Varies { with_amounts: false, with_clock: true }],
            known: FxHashMap::default(),
            names: FxHashMap::default(),
            slots: Vec::new(),
            patterns: Vec::new(),
            pattern_numbers: FxHashMap::default(),
            schedules: Vec::new(),
            users: OnceLock::new(),
            molecules_per_unit: 1.0,
        }
    }
}

impl Tape {
    fn add(&mut self, node: Node, varies: Varies) -> Register {
        *self.known.entry(node).or_insert_with(|| {
            self.nodes.push(node);
            self.varies.push(varies);
            self.nodes.len() as Register - 1
        })
    }

    pub fn number(&mut self, value: f64) -> Register {
        self.add(Node::Number(value.to_bits()), Varies::default())
    }

    pub fn as_number(&self, register: Register) -> Option<f64> {
        if let Node::Number(bits) = self.nodes[register as usize] { Some(f64::from_bits(bits)) } else { None }
    }

    pub fn pattern(&mut self, model: &Model, pattern: &Complex) -> usize {
        *self.pattern_numbers.entry(model.canonical(pattern)).or_insert_with_key(|pattern| {
            self.patterns.push(pattern.clone());
            self.patterns.len() - 1
        })
    }

    pub fn total(&mut self, pattern: usize) -> Register {
        self.add(Node::Total(pattern), Varies { with_amounts: true, with_clock: false })
    }

    pub fn schedule(&mut self, schedule: Schedule) -> Register {
        self.schedules.push(schedule.into());
        self.add(Node::Scheduled(self.schedules.len() - 1), Varies { with_amounts: false, with_clock: true })
    }

    /// A new slot, and its register.
    pub fn slot(&mut self, definition: Register) -> (usize, Register) {
        let slot = self.slots.len();
        let register = self.add(Node::Slot { slot, definition }, Varies::default());
        self.slots.push(register);
        (slot, register)
    }

    /// None if nothing here uses the parameter.
    pub fn slot_of(&self, parameter: Name) -> Option<usize> {
        match self.nodes[*self.names.get(&parameter)? as usize] {
            Node::Slot { slot, .. } => Some(slot),
            _ => None,
        }
    }

    pub fn apply(&mut self, operator: Operator, given: &[Register]) -> Register {
        match (operator, given) {
            (Operator::Multiply, &[one, other]) if self.as_number(one) == Some(1.0) => return other,
            (Operator::Multiply | Operator::Divide, &[other, one]) if self.as_number(one) == Some(1.0) => return other,
            // A solver must see the `floor` in it, which is where it jumps.
            (Operator::Mod, _) => {
                let written_out = operator.write_out(given, |piece| match piece {
                    Piece::Number(number) => self.number(number),
                    Piece::Apply(operator, given) => self.apply(operator, &given),
                });
                return written_out.unwrap_or(TIME);
            }
            _ => {}
        }
        let varies = Varies {
            with_amounts: given.iter().any(|&operand| self.varies(operand).with_amounts),
            with_clock: given.iter().any(|&operand| self.varies(operand).with_clock),
        };
        let operands = std::array::from_fn(|place| given.get(place).copied().unwrap_or(given[0]));
        self.add(Node::Apply(operator, operands), varies)
    }

    /// None if the name has not been put on the tape.
    pub fn named(&self, name: Name) -> Option<Register> {
        self.names.get(&name).copied()
    }

    /// A name for a constant is a slot, which a run may fill with another value.
    pub fn define(&mut self, name: Name, mut register: Register) {
        if self.is_constant(register) {
            (_, register) = self.slot(register);
        }
        self.names.insert(name, register);
    }

    pub fn varies(&self, register: Register) -> Varies {
        self.varies[register as usize]
    }

    pub fn is_constant(&self, register: Register) -> bool {
        self.varies(register) == Varies::default()
    }

    /// By register: whether its value depends on that of a slot.
    pub fn depending_on(&self, slot: usize) -> Vec<bool> {
        let mut depends = Vec::with_capacity(self.nodes.len());
        for node in &self.nodes {
            depends.push(match *node {
                Node::Slot { slot: number, definition } => number == slot || depends[definition as usize],
                Node::Apply(_, from) => from.iter().any(|&from| depends[from as usize]),
                Node::Time | Node::Number(_) | Node::Total(_) | Node::Scheduled(_) => false,
            });
        }
        depends
    }

    /// The varying nodes that these registers depend on.
    pub fn program(&self, outputs: impl IntoIterator<Item = Register>, switches: Switches) -> Program {
        let mut program = Program::default();
        let mut seen = FxHashSet::default();
        let mut pending: Vec<Register> = outputs.into_iter().collect();
        while let Some(to) = pending.pop() {
            if self.is_constant(to) || !seen.insert(to) {
                continue;
            }
            match self.nodes[to as usize] {
                Node::Total(total) => program.loads.push((total, to)),
                Node::Apply(operator, _) if operator.is_switch() && switches == Switches::Frozen => {}
                Node::Scheduled(_) if switches == Switches::Frozen => {}
                Node::Scheduled(number) => {
                    program.lookups.push(Lookup { schedule: self.schedules[number].clone(), to, clock: TIME });
                }
                Node::Apply(operator, from) => {
                    program.instructions.push(Instruction { operator, to, from });
                    pending.extend(from);
                }
                Node::Time | Node::Number(_) | Node::Slot { .. } => {}
            }
        }
        program.loads.sort_unstable();
        program.instructions.sort_unstable_by_key(|instruction| instruction.to);
        program
    }

    /// The constants that a program reads, without plain numbers. `output` is one if it is constant itself.
    pub fn constants(&self, program: &Program, output: Register) -> Vec<Register> {
        let read = program.instructions.iter().flat_map(|instruction| instruction.from).chain([output]);
        let mut constants: Vec<Register> = read.filter(|&register| self.is_constant(register)).collect();
        constants.retain(|&register| self.as_number(register).is_none());
        constants.sort_unstable();
        constants.dedup();
        constants
    }

    /// The nodes under these registers at which a value jumps.
    pub fn switches(&self, outputs: impl IntoIterator<Item = Register>) -> Vec<Register> {
        let Program { lookups, instructions, .. } = self.program(outputs, Switches::Live);
        let jumping = instructions.iter().filter(|instruction| instruction.operator.is_switch());
        let switches = jumping.map(|instruction| instruction.to).chain(lookups.iter().map(|lookup| lookup.to));
        switches.sorted_unstable().collect()
    }

    /// None if the node varies.
    fn constant_value(&self, register: Register, given: &[Option<f64>], registers: &[f64]) -> Option<f64> {
        match self.nodes[register as usize] {
            Node::Number(bits) => Some(f64::from_bits(bits)),
            Node::Slot { slot, definition } => Some(given[slot].unwrap_or(registers[definition as usize])),
            Node::Apply(operator, from) if self.is_constant(register) => {
                Some(operator.apply(from.map(|from| registers[from as usize])))
            }
            Node::Time | Node::Total(_) | Node::Scheduled(_) | Node::Apply(..) => None,
        }
    }

    /// Fills the registers of all that is constant. `given` has a place for each slot.
    pub fn settle(&self, given: &[Option<f64>], registers: &mut Vec<f64>) {
        registers.resize(self.nodes.len(), 0.0);
        for to in 0..self.nodes.len() {
            if let Some(value) = self.constant_value(to as Register, given, registers) {
                registers[to] = value;
            }
        }
    }

    fn list_users(&self) -> Vec<Vec<Register>> {
        let mut users = vec![Vec::new(); self.nodes.len()];
        for (to, node) in (0..).zip(&self.nodes).filter(|(to, _)| self.is_constant(*to)) {
            let operands = match node {
                Node::Slot { definition, .. } => std::slice::from_ref(definition),
                Node::Apply(operator, from) => &from[..operator.arity()],
                Node::Time | Node::Number(_) | Node::Total(_) | Node::Scheduled(_) => &[],
            };
            for &operand in operands {
                users[operand as usize].push(to);
            }
        }
        users
    }

    /// Like `settle`, after one slot has been given another value. Adds the registers that change to `changed`.
    pub fn resettle(&self, slot: usize, given: &[Option<f64>], registers: &mut [f64], changed: &mut Vec<Register>) {
        let users = self.users.get_or_init(|| self.list_users());
        let mut pending = BTreeSet::from([self.slots[slot]]);
        while let Some(to) = pending.pop_first() {
            let Some(value) = self.constant_value(to, given, registers) else { continue };
            if value.to_bits() != registers[to as usize].to_bits() {
                registers[to as usize] = value;
                changed.push(to);
                pending.extend(&users[to as usize]);
            }
        }
    }

    /// The values of the leaves of a formula that is on this tape, for `Formula::examine`.
    pub fn leaves(&self, model: &Model, registers: &[f64], totals: &[f64]) -> impl FnMut(&Token) -> Option<f64> {
        move |token| match token {
            Token::Number(number) => Some(*number),
            Token::Parameter(name) => Some(registers[*self.names.get(name)? as usize]),
            Token::Amount(pattern) => {
                Some(totals[*self.pattern_numbers.get(&model.canonical(pattern))?] / self.molecules_per_unit)
            }
            Token::Time => Some(registers[TIME as usize]),
            Token::Total(_) | Token::Operator(_) => None,
        }
    }
}
