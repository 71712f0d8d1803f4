//! The PRISM names of a model's species, parameters and observables, and expressions in them.

use bcsl_analysis::Network;
use bcsl_model::{Formula, Model, Note, Purpose, Token, Written};
use bcsl_rewriting::SpeciesId;
use bcsl_syntax::operator::{Binding, Form, Piece, operands};
use bcsl_syntax::{Name, Operator};
use itertools::Itertools;
use rustc_hash::FxHashMap;

use crate::identifiers::Identifiers;
use crate::obstacle::{Cause, Obstacle};

/// Whether no rule can fire. PRISM's own "deadlock" also takes in states whose steps change nothing.
pub const STUCK: &str = "no_rule_fires";
const MOST_REACTIONS: usize = 50_000;
/// Those of PRISM and Storm, and the names that the export itself uses.
const KEYWORDS: &str = "A bool clock const ctmc C double dtmc E endinit endinvariant endmodule endobservables endrewards \
    endsystem false formula filter func F global G init invariant I int label max mdp min module X nondeterministic \
    observable observables of Pmax Pmin P pomdp popta probabilistic prob pta rate rewards Rmax Rmin R S stochastic \
    system true U W T ma smg ceil floor round pow mod log atLeastOneOf atMostOneOf exactlyOneOf player endplayer LRA multi \
    quantile model memory overflow exit_rate no_rule_fires";

/// Storm takes these for keywords even at the start of a longer name.
const BAD_STARTS: &[&str] = &["true", "false", "end", "init", "formula", "const", "module", "rewards", "label"];

pub struct Vocabulary<'m> {
    pub model: &'m Model,
    pub network: Network,
    pub amounts: Vec<f64>,
    pub ids: Identifiers,
    pub ordered_parameters: Vec<(Name, String)>,
    parameters: FxHashMap<Name, String>,
    pub observables: Vec<(String, Formula)>,
    pub species: Vec<String>,
    pub notes: Vec<Note>,
}

/// A part of an expression.
#[derive(Clone)]
struct Part {
    written: Written,
    /// Whether PRISM takes it for a whole number. Those it multiplies in 32 bits, and Storm divides them with no fraction.
    is_whole: bool,
}

impl Part {
    fn real(text: String) -> Part {
        Part { written: Written::atom(text), is_whole: false }
    }

    fn into_real(self) -> Written {
        if !self.is_whole {
            return self.written;
        }
        Written { text: format!("1.0*{}", self.written.at_least(Binding::Product)), binding: Binding::Product }
    }

    /// None if PRISM has no way to say it.
    fn apply(operator: Operator, operands: Vec<Part>) -> Option<Part> {
        let Some(name) = operator.row().prism else {
            let operands = operands.into_iter().map(Some).collect_vec();
            return operator.write_out(&operands, |piece| match piece {
                Piece::Number(value) => Some(Part::real(number(value))),
                Piece::Apply(operator, operands) => Part::apply(operator, operands.into_iter().collect::<Option<_>>()?),
            })?;
        };
        let are_whole = operands.iter().all(|operand| operand.is_whole);
        let may_overflow = matches!(operator, Operator::Multiply | Operator::Divide | Operator::Power);
        let mut operands = operands.into_iter();
        let first = operands.next()?;
        let first =
            if may_overflow && (are_whole || operator == Operator::Power) { first.into_real() } else { first.written };
        let operands = [first].into_iter().chain(operands.map(|operand| operand.written)).collect_vec();
        let written = match (operator, operator.row().form) {
            (Operator::If, _) => {
                let [condition, value, otherwise] = operands.into_iter().map(|operand| operand.text).collect_array()?;
                Written::atom(format!("({condition} ? {value} : {otherwise})"))
            }
            (Operator::Power, _) | (_, Form::Function(_)) => {
                Written::atom(format!("{name}({})", operands.into_iter().map(|operand| operand.text).join(", ")))
            }
            (_, Form::Prefix(_)) => Written::atom(format!("({})", Written::apply(operator, operands).text)),
            (_, Form::Infix(_)) => Written::apply(operator, operands),
        };
        let is_whole = (are_whole && !may_overflow) || matches!(operator, Operator::Floor | Operator::Ceil);
        Some(Part { written, is_whole })
    }
}

/// Under which condition a part of a rate is not 0.
enum Guard {
    /// It has no parameter without a value, so it can stand in a guard itself.
    Known(Formula),
    /// It has one, which Storm takes in no guard. None if amounts alone cannot make it 0.
    Partial(Option<String>),
}

/// Always with a point: between whole numbers, Storm's division can drop the fraction.
pub fn number(value: f64) -> String {
    if !value.is_finite() {
        return format!("({:?}/0.0)", if value.is_nan() { 0.0 } else { value.signum() });
    }
    let text = format!("{value:?}");
    if !text.contains('.') {
        return format!("({})", text.replace('e', ".0e"));
    }
    if value >= 0.0 { text } else { format!("({text})") }
}

impl<'m> Vocabulary<'m> {
    pub fn new(model: &'m Model) -> Result<Vocabulary<'m>, Obstacle> {
        if let Some(line) = model.first_event() {
            return Err(Obstacle::new(line, Cause::Model(bcsl_model::Cause::Event)));
        }
        let mut network = Network::new(model, Purpose::Prism)?;
        network.add_reversals(model);
        if network.reactions.len() > MOST_REACTIONS {
            return Err(Cause::TooManyReactions { purpose: Purpose::Prism, limit: MOST_REACTIONS }.into());
        }
        let amounts = network.initial_counts(model)?;
        let mut ids = Identifiers::avoiding(KEYWORDS, BAD_STARTS);
        let ordered_parameters = ids.for_parameters(model);
        let observables = model
            .observables()
            .map(|(line, name, formula)| (name, ids.new_for(name.as_str()), (line, formula)))
            .collect_vec();
        let names = ordered_parameters
            .iter()
            .map(|(name, id)| (name, id))
            .chain(observables.iter().map(|(name, id, _)| (name, id)));
        let notes = names
            .filter(|(name, id)| name.as_str() != *id)
            .map(|(name, id)| format!("PRISM does not take the name `{name}`, so it is `{id}` there").into())
            .collect();
        let species = (0..amounts.len() as SpeciesId)
            .map(|species| ids.for_complex("", &network.table.complex(species)))
            .collect();
        let mut words = Vocabulary {
            model,
            network,
            amounts,
            ids,
            parameters: ordered_parameters.iter().cloned().collect(),
            ordered_parameters,
            observables: Vec::new(),
            species,
            notes,
        };
        for (_, id, (line, formula)) in observables {
            if let Err(obstacle) = words.add_observable(id, line, formula) {
                words.notes.push(format!("line {}: the observable is left out: {}", line + 1, obstacle.cause).into());
            }
        }
        for (line, _) in model.inits().filter(|(_, init)| init.formula().parameters().next().is_some()) {
            words.notes.push(
                format!("line {}: the init stands as its value, and no longer follows its parameters", line + 1).into(),
            );
        }
        Ok(words)
    }

    fn add_observable(&mut self, id: String, line: usize, formula: Formula) -> Result<(), Obstacle> {
        let counted = self.model.for_states(formula, line)?;
        self.require(&counted, line)?;
        self.observables.push((id, counted));
        Ok(())
    }

    /// Whether PRISM has all the functions in it.
    pub fn require(&self, formula: &Formula, line: impl Into<Option<usize>>) -> Result<(), Obstacle> {
        self.part(formula)
            .map(drop)
            .map_err(|operator| Obstacle::new(line, Cause::NotInPrism { function: operator.name() }))
    }

    /// It holds together as a factor.
    pub fn sum(&self, species: &[SpeciesId]) -> String {
        match species {
            [] => "0".into(),
            [only] => self.species[*only as usize].clone(),
            _ => format!("({})", species.iter().map(|&species| &self.species[species as usize]).join(" + ")),
        }
    }

    /// A function that PRISM lacks stands as its value if it has one, and is otherwise the error.
    fn part(&self, formula: &Formula) -> Result<Part, Operator> {
        let leaf = |token: &Token| {
            Some(Ok(match token {
                Token::Number(value) => (Part::real(number(*value)), Some(*value)),
                Token::Parameter(name) => {
                    (Part::real(self.parameters.get(name)?.clone()), self.model.definitions.values.get(name).copied())
                }
                Token::Amount(pattern) => {
                    (Part { written: Written::atom(self.sum(&self.network.matching(pattern))), is_whole: true }, None)
                }
                Token::Total(_) | Token::Time | Token::Operator(_) => return None,
            }))
        };
        let folded = formula.fold(leaf, |operator, given| {
            let (parts, values): (Vec<Part>, Vec<Option<f64>>) = given.into_iter().collect::<Result<_, Operator>>()?;
            let value =
                values.into_iter().collect::<Option<Vec<f64>>>().map(|values| operator.apply(operands(&values)));
            let part = Part::apply(operator, parts).or(value.map(|value| Part::real(number(value))));
            Ok((part.ok_or(operator)?, value))
        });
        let Some(folded) = folded else { return Ok(Part::real(number(f64::NAN))) };
        folded.map(|(part, _)| part)
    }

    /// Of a formula that `require` has passed.
    pub fn expression(&self, formula: &Formula) -> String {
        self.part(formula).map_or(number(f64::NAN), |part| part.written.at_least(Binding::Product))
    }

    /// The condition under which a rate is above 0, whatever the free parameters are. None if it always is.
    pub fn is_positive(&self, rate: &Formula) -> Option<String> {
        let condition = |guard: Guard, sign: &str| match guard {
            Guard::Known(formula) => Some(format!("{} {sign} 0", self.expression(&formula))),
            Guard::Partial(condition) => condition,
        };
        let leaf = |token: &Token| match token {
            Token::Parameter(name) if !self.model.definitions.values.contains_key(name) => Some(Guard::Partial(None)),
            _ => Some(Guard::Known(Formula(vec![token.clone()]))),
        };
        let guard = rate.fold(leaf, |operator, operands| {
            if operands.iter().all(|operand| matches!(operand, Guard::Known(_))) {
                let known = operands
                    .into_iter()
                    .filter_map(|operand| if let Guard::Known(formula) = operand { Some(formula.0) } else { None });
                let mut tokens = known.concat();
                tokens.push(Token::Operator(operator));
                return Guard::Known(Formula(tokens));
            }
            let conditions = operands.into_iter().map(|operand| condition(operand, "!=")).collect_vec();
            Guard::Partial(match (operator, &conditions[..]) {
                (Operator::Multiply, _) => {
                    conditions.into_iter().flatten().reduce(|one, other| format!("{one} & {other}"))
                }
                (Operator::Add | Operator::Subtract, [Some(one), Some(other)]) => Some(format!("({one} | {other})")),
                (
                    Operator::Divide | Operator::Power | Operator::Negate | Operator::Hill | Operator::Sqrt,
                    [first, ..],
                ) => first.clone(),
                _ => None,
            })
        });
        condition(guard?, ">")
    }
}
