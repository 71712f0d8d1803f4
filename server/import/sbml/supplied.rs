//! Defines the functions of MathML that a model uses and BCSL lacks.

use super::operators::{SUPPLIED, supplied_id};
use super::{About, Formula, Function, Model, Symbol, infix};
use crate::math::Math;

fn supplied_calls(math: &Math) -> impl Iterator<Item = usize> {
    math.parts().filter_map(|part| match part {
        Math::Call(id, _) => SUPPLIED.iter().position(|(name, ..)| *id == supplied_id(name)),
        _ => None,
    })
}

pub fn define(model: &mut Model) {
    let formulas = model.formulas().chain(model.functions.iter().map(|function| &function.body));
    let mut wanted: Vec<usize> = formulas.flat_map(|formula| supplied_calls(&formula.math)).collect();
    while let Some(index) = wanted.pop() {
        let (name, arguments, body) = SUPPLIED[index];
        let id = supplied_id(name);
        if model.symbols.contains_key(&id) {
            continue;
        }
        let Ok(math) = infix::parse(body) else { continue };
        wanted.extend(supplied_calls(&math));
        model.symbols.insert(id.clone(), Symbol::Function(model.functions.len()));
        let arguments = arguments.iter().map(|argument| argument.to_string()).collect();
        let body = Formula { math, offset: 0 };
        model.functions.push(Function { id, about: About::default(), arguments, body, reads_clock: false });
    }
}

/// The arguments and the body of one of these functions.
pub fn supplied_function(id: &str) -> Option<(&'static [&'static str], Math)> {
    let (_, arguments, body) = SUPPLIED.iter().find(|(name, ..)| id == supplied_id(name))?;
    Some((arguments, infix::parse(body).ok()?))
}
