//! Puts a model's formulas on the tape.

use bcsl_equations::Register;
use bcsl_model::{Formula, Model, Token};
use bcsl_syntax::Operator;

use super::clock::TIME;
use super::tape::Tape;
use super::timetable::{LEAST_BRANCHES, tabulate};

/// The formula's parameters have values.
pub fn compile(tape: &mut Tape, model: &Model, formula: &Formula) -> Register {
    for (name, definition) in model.definitions_under(formula.parameters(), |name| tape.named(name).is_some()) {
        let register = with_known_names(tape, model, &definition);
        tape.define(name, register);
    }
    with_known_names(tape, model, formula)
}

fn with_known_names(tape: &mut Tape, model: &Model, formula: &Formula) -> Register {
    const IF: Token = Token::Operator(Operator::If);
    let mut stack: Vec<Register> = Vec::new();
    // An `if` of many branches ends in one token for each.
    for tokens in formula.0.chunk_by(|one, next| *one == IF && *next == IF) {
        if tokens.len() >= LEAST_BRANCHES {
            let first_operand = stack.len() - (2 * tokens.len() + 1);
            if let Some(table) = tabulate(tape, &stack[first_operand..]) {
                stack.truncate(first_operand);
                stack.push(table);
                continue;
            }
        }
        for token in tokens {
            let register = node_of(tape, model, token, &mut stack);
            stack.push(register);
        }
    }
    stack.pop().unwrap_or_else(|| tape.number(f64::NAN))
}

/// An operator takes its operands off the stack.
fn node_of(tape: &mut Tape, model: &Model, token: &Token, stack: &mut Vec<Register>) -> Register {
    match token {
        Token::Number(number) => tape.number(*number),
        Token::Parameter(name) => tape.named(*name).unwrap_or_else(|| tape.number(f64::NAN)),
        Token::Amount(pattern) => {
            let pattern = tape.pattern(model, pattern);
            let given = [tape.total(pattern), tape.number(tape.molecules_per_unit)];
            tape.apply(Operator::Divide, &given)
        }
        Token::Time => TIME,
        Token::Total(_) => tape.number(f64::NAN),
        Token::Operator(operator) => {
            let given = stack.split_off(stack.len() - operator.arity());
            tape.apply(*operator, &given)
        }
    }
}
