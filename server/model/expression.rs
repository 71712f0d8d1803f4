//! An expression as written to a formula: calls checked, and the file's own functions put in.

use std::sync::Arc;

use bcsl_base::phrases::{counted, excerpt};
use bcsl_syntax::ast::{self, Call, Postfix, Value};
use bcsl_syntax::{Code, Line, Name, Operator, Problem, Span, closest, plain};
use smallvec::SmallVec;

use super::formula::{Formula, Token};
use super::resolve::{Fault, Scope, no_values};
use super::rule::Kinetics;
use super::units::Units;

/// In numbers, names and operators. No line that is within its own limit has more, until functions are put in.
pub const MAX_FORMULA_SIZE: usize = 1_000_000;

/// Other tools' names for our functions, where the arguments are the same.
const SYNONYMS: [(&str, &str); 12] = [
    ("ceiling", "ceil"),
    ("fabs", "abs"),
    ("arcsin", "asin"),
    ("arccos", "acos"),
    ("arctan", "atan"),
    ("ifelse", "if"),
    ("fmin", "min"),
    ("fmax", "max"),
    ("loge", "ln"),
    ("lg", "log10"),
    ("sum", "total"),
    ("massaction", "mass"),
];

/// In a function's body, what stands for its argument at this place. No modeller can write such a name.
pub(super) fn placeholder(place: usize) -> Name {
    Name::new(&format!("${place}"))
}

fn place_of(token: &Token) -> Option<usize> {
    if let Token::Parameter(name) = token { name.as_str().strip_prefix('$')?.parse().ok() } else { None }
}

#[derive(Clone, Copy, PartialEq)]
pub enum Sort {
    Number,
    Condition,
}

/// Where an expression stands.
#[derive(Clone, Copy)]
pub struct Context<'a> {
    pub line: &'a Line,
    pub scope: Scope<'a>,
    /// That of the line's variable.
    pub value: Option<&'a Value>,
}

struct Operand {
    /// Its first token.
    start: usize,
    sort: Sort,
}

struct Builder<'a> {
    context: Context<'a>,
    tokens: Vec<Token>,
    operands: SmallVec<[Operand; 8]>,
    /// For what has no span of its own.
    whole: Span,
}

impl<'a> Context<'a> {
    /// Which kind of rate this is. A function of the file hides `mass` and `flux`.
    pub fn kinetics(self, rate: &ast::Expression) -> Kinetics {
        match rate.outer_call().filter(|call| call.arguments.len() == 1) {
            Some(call) if self.scope.functions.contains_key(&call.name.name) => Kinetics::Plain,
            Some(call) => Kinetics::named(call.name.name).unwrap_or_default(),
            None => Kinetics::Plain,
        }
    }

    /// Without the `mass` or `flux` around it.
    pub fn rate(self, rate: &ast::Expression) -> Result<Formula, Fault> {
        let wrappers = usize::from(self.kinetics(rate) != Kinetics::Plain);
        self.formula_of(&rate.postfix[..rate.postfix.len() - wrappers], rate.span, Sort::Number)
    }

    pub fn number(self, expression: &ast::Expression) -> Result<Formula, Fault> {
        self.formula_of(&expression.postfix, expression.span, Sort::Number)
    }

    /// The list may make several numbers, one after the other.
    pub fn formula_of(self, postfix: &[Postfix], whole: Span, sort: Sort) -> Result<Formula, Fault> {
        let mut builder =
            Builder { context: self, tokens: Vec::with_capacity(postfix.len()), operands: SmallVec::new(), whole };
        for element in postfix {
            builder.element(element)?;
        }
        for place in 0..builder.operands.len() {
            builder.require(place, sort, whole)?;
        }
        Ok(Formula(builder.tokens))
    }

    fn name(self, word: ast::Word) -> Result<Token, Fault> {
        if let ast::Item::Function(function) = &self.line.item
            && let Some(place) = function.arguments.iter().position(|argument| argument.name == word.name)
        {
            return Ok(Token::Parameter(placeholder(place)));
        } else if !word.is_variable() {
            return Ok(Token::Parameter(word.name));
        }
        let value = self.value.ok_or_else(|| no_values(word))?;
        match (value.as_bare_name(), &value.quantity) {
            (Some(parameter), _) => Ok(Token::Parameter(parameter.name)),
            (_, Some(quantity)) => self.quantity(quantity),
            _ => plain(self.line.slice(value.span)).parse().map(Token::Number).map_err(|_| Fault::Elsewhere),
        }
    }

    /// Why it cannot be converted is told with the line's meaning.
    fn quantity(self, quantity: &ast::Quantity) -> Result<Token, Fault> {
        Units::convert(self.scope.units, quantity).map(Token::Number).map_err(|_| Fault::Elsewhere)
    }
}

impl Builder<'_> {
    fn leaf(&mut self, token: Token) {
        self.operands.push(Operand { start: self.tokens.len(), sort: Sort::Number });
        self.tokens.push(token);
    }

    /// The place of the first of the last so many operands. A broken line may lack some.
    fn last(&self, count: usize) -> Result<usize, Fault> {
        self.operands.len().checked_sub(count).filter(|_| count > 0).ok_or(Fault::Elsewhere)
    }

    fn tokens_of(&self, place: usize) -> std::ops::Range<usize> {
        self.operands[place].start..self.operands.get(place + 1).map_or(self.tokens.len(), |next| next.start)
    }

    /// As in a property, a lone amount stands for the condition that there is at least one.
    fn require(&mut self, place: usize, sort: Sort, span: Span) -> Result<(), Fault> {
        let operand = self.tokens_of(place);
        let code = if matches!(self.context.line.item, ast::Item::Event(_)) && span == self.whole {
            Code::BadEvent
        } else {
            Code::BadCall
        };
        match (self.operands[place].sort, sort, &self.tokens[operand.clone()]) {
            (Sort::Number, Sort::Condition, [Token::Amount(_) | Token::Total(_)]) => {
                self.tokens.splice(operand.end..operand.end, [Token::Number(1.0), Token::Operator(Operator::AtLeast)]);
                for later in &mut self.operands[place + 1..] {
                    later.start += 2;
                }
                Ok(())
            }
            (Sort::Number, Sort::Condition, _) => {
                Err(Problem::new(code, span, "this has a number where a condition is needed")
                    .help("compare it, as in `k > 0`")
                    .into())
            }
            (Sort::Condition, Sort::Number, _) => {
                Err(Problem::new(code, span, "this has a condition where a number is needed")
                    .help("`if(condition, 1, 0)` is a number; two comparisons are joined with `&`")
                    .into())
            }
            _ => Ok(()),
        }
    }

    fn element(&mut self, element: &Postfix) -> Result<(), Fault> {
        let Context { scope, value, .. } = self.context;
        match element {
            Postfix::Number(number) => self.leaf(Token::Number(*number)),
            Postfix::Quantity(quantity) => self.leaf(self.context.quantity(quantity)?),
            Postfix::Name(word) => self.leaf(self.context.name(*word)?),
            Postfix::Amount(complex) | Postfix::Unbracketed(complex) => {
                self.leaf(Token::Amount(scope.complex(complex, value)?.into()))
            }
            Postfix::Total(complex) => match (scope.functions.get(&Name::new("total")), complex.as_bare_name()) {
                (Some(function), Some(word)) if function.arguments == 1 => {
                    self.leaf(self.context.name(word)?);
                    self.put_in(function.body.as_deref().ok_or(Fault::Elsewhere)?, 1, complex.span)?;
                }
                _ => self.leaf(Token::Total(Arc::new(scope.counted(complex, value)?))),
            },
            Postfix::Operator(operator) => {
                let first = self.last(operator.arity())?;
                let is_logic = matches!(operator, Operator::Not | Operator::And | Operator::Or);
                for place in first..self.operands.len() {
                    self.require(place, if is_logic { Sort::Condition } else { Sort::Number }, self.whole)?;
                }
                self.finish(first, *operator, 1);
            }
            Postfix::Call(call) => self.call(call)?,
        }
        Ok(())
    }

    /// Joins the operands from `first` on. A long `min` or `if` is a nest of short ones.
    fn finish(&mut self, first: usize, operator: Operator, times: usize) {
        self.tokens.extend(std::iter::repeat_n(Token::Operator(operator), times));
        self.operands.truncate(first + 1);
        self.operands[first].sort = if operator.is_condition() { Sort::Condition } else { Sort::Number };
    }

    fn call(&mut self, call: &Call) -> Result<(), Fault> {
        let name = call.name.name;
        let given = call.arguments.len();
        let first = self.last(given)?;
        let defined = self.context.scope.functions.get(&name);
        let built_in = Operator::function(name.as_str()).filter(|_| defined.is_none());
        let (fits, takes) = match (defined, built_in) {
            (Some(function), _) => (given == function.arguments, counted(function.arguments, "argument")),
            (_, Some(Operator::Min | Operator::Max)) => (given >= 2, "two or more arguments".into()),
            (_, Some(Operator::If)) => {
                (given >= 3 && given % 2 == 1, "a value for each condition, and a last one for when none holds".into())
            }
            (_, Some(operator)) => (given == operator.arity(), counted(operator.arity(), "argument")),
            (None, None) => return Err(unknown(self.context, call).into()),
        };
        if !fits {
            return Err(Problem::new(
                Code::BadCall,
                call.span,
                format!("`{name}` takes {takes}, but here it has {}", counted(given, "argument")),
            )
            .into());
        }
        for (index, &span) in call.arguments.iter().enumerate() {
            let is_condition = built_in == Some(Operator::If) && index % 2 == 0 && index + 1 < given;
            self.require(first + index, if is_condition { Sort::Condition } else { Sort::Number }, span)?;
        }
        match (defined, built_in) {
            (_, Some(operator)) if operator.arity() > 1 => {
                self.finish(first, operator, (given - 1) / (operator.arity() - 1))
            }
            (_, Some(operator)) => self.finish(first, operator, 1),
            (defined, None) => self.put_in(
                defined.and_then(|function| function.body.as_deref()).ok_or(Fault::Elsewhere)?,
                given,
                call.span,
            )?,
        }
        Ok(())
    }

    fn put_in(&mut self, body: &Formula, arguments: usize, span: Span) -> Result<(), Fault> {
        let first = self.last(arguments)?;
        let start = self.operands[first].start;
        let mut expanded = Vec::new();
        for token in &body.0 {
            match place_of(token) {
                Some(place) => expanded.extend_from_slice(&self.tokens[self.tokens_of(first + place)]),
                None => expanded.push(token.clone()),
            }
            if start + expanded.len() > MAX_FORMULA_SIZE {
                return Err(too_large(span).into());
            }
        }
        self.tokens.truncate(start);
        self.tokens.append(&mut expanded);
        self.operands.truncate(first + 1);
        Ok(())
    }
}

pub(super) fn too_large(span: Span) -> Problem {
    let message =
        "with its functions and formulas put in, this is over the limit of 1,000,000 numbers, names and operators";
    Problem::new(Code::TooLarge, span, message)
}

/// A call of what is neither the file's function nor a built-in one that may stand here.
fn unknown(Context { line, scope, .. }: Context, call: &Call) -> Problem {
    let name = call.name.name.as_str();
    let span = call.name.span;
    let arguments: Vec<&str> = call.arguments.iter().map(|&argument| line.slice(argument)).collect();
    let error = |message: &str| Problem::new(Code::BadCall, span, message);
    let grouped = |text: &str| if text.contains(['+', '-', '*', '/', '^']) { format!("({text})") } else { text.into() };
    match (name, &arguments[..]) {
        ("log", [base, x]) => error("there is no `log`; for any base, divide two `ln`")
            .replace(call.span, &format!("(ln({x})/ln({base}))")),
        ("log", _) => error("tools disagree on the base of `log`, so write `ln` or `log10`").replace(span, "ln"),
        ("pow" | "power", [base, exponent]) => {
            let power = format!("{}**{}", grouped(base), grouped(exponent));
            let is_raised = line.text[call.span.end()..].trim_start().starts_with("**");
            error("a power is written `a**b`").replace(call.span, &if is_raised { format!("({power})") } else { power })
        }
        ("piecewise", _) => {
            let swapped: Vec<&str> = arguments.chunks(2).flat_map(|pair| pair.iter().rev().copied()).collect();
            let problem = error("write `if(condition, value, otherwise)`, with each condition before its value");
            if arguments.len() % 2 == 1 && arguments.len() > 1 {
                problem.replace(call.span, &format!("if({})", swapped.join(", ")))
            } else {
                problem
            }
        }
        ("not", [_]) => error("write `!`, not `not`").replace(span, "!"),
        ("mass" | "flux", [_]) => error(&format!("`{name}(…)` goes around a whole rate"))
            .help(format!("put all factors inside, as in `@ {name}(2*k)`")),
        ("mass" | "flux", _) => error(&format!("`{name}` takes 1 argument"))
            .help("a rule with `<=>` has two rates, as in `@ mass(kon) | mass(koff)`"),
        ("total", [only]) if only.starts_with('[') && only.find(']') == Some(only.len() - 1) => {
            error("`total` takes agents without brackets").replace(call.arguments[0], &only[1..only.len() - 1])
        }
        ("total", _) => error("`total` takes agents, as in `total(K(S{p}))` or `total(R.G::mem)`"),
        _ => {
            let built_in = Operator::functions().map(Operator::name).chain(["total", "mass", "flux"]);
            let mut defined: Vec<&str> = scope.functions.keys().map(|name| name.as_str()).collect();
            defined.sort_unstable();
            let in_property = matches!(line.item, ast::Item::Property(_));
            let keywords = ["always", "eventually", "possibly", "never"].into_iter().filter(|_| in_property);
            let synonym = SYNONYMS.iter().find(|(theirs, _)| name.eq_ignore_ascii_case(theirs)).map(|(_, ours)| *ours);
            let counts = scope.uses.of(call.name.name);
            let advice = if counts.structure + counts.bare > 0 {
                format!("as a structure, its sites need their states, as in `{}(S{{u}})`", excerpt(name))
            } else {
                format!(
                    "to multiply, write `{0}*(…)`; a function is defined as `{0}(x) = …` under `#! definitions`",
                    excerpt(name)
                )
            };
            let guess = synonym.or_else(|| {
                closest(name, defined.into_iter().chain(built_in).chain(keywords)).filter(|_| counts.as_agent() == 0)
            });
            error(&format!("there is no function `{}`", excerpt(name))).help(advice).suggest(span, guess)
        }
    }
}
