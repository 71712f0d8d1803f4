//! Makes the clock plain to see in each formula that rests on it.

use rustc_hash::FxHashSet;

use super::Model;
use crate::math::Math;

/// A deeper chain of functions that lead to the clock is left for the checks to refuse.
const MOST_ROUNDS: usize = 20;

pub fn expose(model: &mut Model) {
    // Level 1 has no symbol for the clock, so tools use this word.
    if !model.symbols.contains_key("time") {
        let word = Math::name("time");
        for formula in model.formulas_mut().filter(|formula| formula.math.parts().any(|part| *part == word)) {
            formula.math = formula.math.substitute(&mut |leaf| (*leaf == word).then_some(Math::Time));
        }
    }
    // Early versions of Level 2 let a function read the clock. It gets one more argument instead.
    for _ in 0..MOST_ROUNDS {
        let readers = add_arguments(model);
        if readers.is_empty() {
            return;
        }
        for function in &mut model.functions {
            let clock = match function.arguments.last() {
                Some(argument) if function.reads_clock => Math::name(argument),
                _ => Math::Time,
            };
            pass_clock(&mut function.body.math, &readers, &clock);
        }
        for formula in model.formulas_mut() {
            pass_clock(&mut formula.math, &readers, &Math::Time);
        }
    }
}

/// Gives the ids of the functions that got one.
fn add_arguments(model: &mut Model) -> FxHashSet<String> {
    let mut readers = FxHashSet::default();
    for function in &mut model.functions {
        if !function.body.math.parts().any(|part| *part == Math::Time) {
            continue;
        }
        let mut name = String::from("time");
        while function.arguments.contains(&name) {
            name.push('_');
        }
        function.body.math =
            function.body.math.substitute(&mut |leaf| (*leaf == Math::Time).then(|| Math::name(&name)));
        function.arguments.push(name);
        function.reads_clock = true;
        readers.insert(function.id.clone());
    }
    readers
}

fn pass_clock(math: &mut Math, readers: &FxHashSet<String>, clock: &Math) {
    if let Math::Apply(_, operands) | Math::Call(_, operands) = math {
        for operand in operands {
            pass_clock(operand, readers, clock);
        }
    }
    if let Math::Call(id, arguments) = math
        && readers.contains(id)
    {
        arguments.push(clock.clone());
    }
}
