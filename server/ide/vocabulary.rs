//! The words that the language has for expressions, with what each means.

use bcsl_model::Model;
use bcsl_syntax::ast::Item;
use bcsl_syntax::operator::Form;
use bcsl_syntax::{Name, Operator};
use itertools::Itertools;

pub const CLOCK: &str = "`time` is the clock. It starts at 0, and has the unit that the rates have.";

/// What is called like a function, and is none: each with its argument and its meaning.
const WRAPPERS: [(&str, &str, &str); 3] = [
    ("mass", "k", "Mass action: each way in which the rule can happen does so at the rate `k`."),
    (
        "flux",
        "e",
        "The net flux of the rule's one reaction, as it stands. It may be negative, and nothing holds it back when a reactant runs out.",
    ),
    (
        "total",
        "agents",
        "How many copies of these agents there are, free and bound. Without a compartment, it counts everywhere.",
    ),
];

pub struct Callable {
    pub name: &'static str,
    pub arguments: Vec<&'static str>,
    /// For a function that the file defines, its value.
    pub meaning: String,
    /// Where the file defines it. None if it is built in.
    pub line: Option<usize>,
}

impl Callable {
    pub fn named(model: &Model, name: Name) -> Option<Callable> {
        if let Some(&index) = model.definitions.function_lines.get(&name)
            && let Item::Function(function) = &model.lines[index].item
        {
            let value = bcsl_base::phrases::excerpt(model.lines[index].slice(function.value.span)).replace('`', "");
            let arguments = function.arguments.iter().map(|argument| argument.name.as_str()).collect();
            return Some(Callable {
                name: name.as_str(),
                arguments,
                meaning: format!("It stands for `{value}`."),
                line: Some(index),
            });
        }
        Callable::built_in().find(|callable| callable.name == name.as_str())
    }

    pub fn built_in() -> impl Iterator<Item = Callable> {
        let wrappers = WRAPPERS.into_iter().map(|(name, argument, meaning)| (name, vec![argument], meaning));
        let functions = Operator::functions().filter_map(|function| {
            let Form::Function(arguments) = function.row().form else { return None };
            Some((function.name(), arguments.to_vec(), function.row().meaning))
        });
        wrappers.chain(functions).map(|(name, arguments, meaning)| Callable {
            name,
            arguments,
            meaning: meaning.into(),
            line: None,
        })
    }

    /// `hill(x, K, n)`
    pub fn label(&self) -> String {
        format!("{}({})", self.name, self.arguments.join(", "))
    }

    pub fn snippet(&self) -> String {
        let stops = self.arguments.iter().zip(1..).map(|(argument, stop)| format!("${{{stop}:{argument}}}"));
        format!("{}({})", self.name, stops.format(", "))
    }
}
