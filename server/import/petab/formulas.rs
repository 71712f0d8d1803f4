//! PEtab's table of observables, with their formulas.

use bcsl_base::phrases::excerpt;
use bcsl_equations::design::{Design, Distribution, Expression, Input, Observable, Source};
use bcsl_syntax::Operator::If;
use rustc_hash::FxHashMap;

use super::handles::Handles;
use super::sheet::{Fault, Sheet, SheetRow, Sources};
use crate::math::Math;
use crate::sbml::{Dialect, parse_as, shown};

const MOST_PLACEHOLDERS: usize = 1_000;
const KINDS: [&str; 2] = ["observableParameter", "noiseParameter"];

/// A value that each measurement gives to its observable's formulas, such as `noiseParameter1_obs`.
#[derive(Clone, Copy, PartialEq)]
pub struct Placeholder {
    /// 0 for an `observableParameter`, and 1 for a `noiseParameter`.
    pub kind: usize,
    /// From 0.
    pub number: usize,
}

/// An observable's place in the design, and each placeholder that it reads.
pub type Defined = (usize, Vec<Placeholder>);

struct Compiler<'a> {
    handles: &'a Handles,
    sources: &'a Sources<'a>,
    series: &'a mut Vec<String>,
    id: &'a str,
    /// What the observable's own id stands for, in the formula of its noise.
    observable_formula: Option<Math>,
    placeholders: Vec<Placeholder>,
}

fn place_among<T: PartialEq>(all: &mut Vec<T>, one: T) -> usize {
    all.iter().position(|other| *other == one).unwrap_or_else(|| {
        all.push(one);
        all.len() - 1
    })
}

impl Compiler<'_> {
    fn placeholder(&self, name: &str) -> Option<Placeholder> {
        let start = name.strip_suffix(self.id)?.strip_suffix('_')?;
        let (kind, number) =
            KINDS.iter().enumerate().find_map(|(kind, word)| Some((kind, start.strip_prefix(word)?)))?;
        let number: usize = number.parse().ok()?;
        (1..=MOST_PLACEHOLDERS).contains(&number).then(|| Placeholder { kind, number: number - 1 })
    }

    fn input(&mut self, name: &str) -> Result<Input, String> {
        let Handles { set, names } = self.handles;
        // What only the formulas read needs no derivatives of the model.
        let is_constant = set.get(name).is_none_or(|handle| handle.is_fixed);
        Ok(match (self.placeholder(name), self.sources.get(name).filter(|_| is_constant), names.get(name)) {
            (Some(placeholder), ..) => Input::Placeholder(place_among(&mut self.placeholders, placeholder)),
            (_, Some(Source::Number(number)), _) => Input::Number(*number),
            (_, Some(Source::Parameter(parameter)), _) => Input::Parameter(*parameter),
            (.., Some(name)) => Input::Series(place_among(self.series, name.clone())),
            _ if name == "time" || name == "t" => Input::Time,
            _ if name == "pi" => Input::Number(std::f64::consts::PI),
            _ => return Err(format!("`{}` is neither in the model nor in the parameter table", excerpt(name))),
        })
    }

    fn add(&mut self, math: &Math, expression: &mut Expression) -> Result<usize, String> {
        match math {
            Math::Number(number) => Ok(expression.read(Input::Number(*number))),
            Math::Name(name) => {
                let is_the_observable = name == self.id && !self.handles.names.contains_key(name);
                match self.observable_formula.clone().filter(|_| is_the_observable) {
                    Some(formula) => self.add(&formula, expression),
                    None => Ok(expression.read(self.input(name)?)),
                }
            }
            Math::Apply(If, _) => Err("`piecewise` is not supported here".into()),
            Math::Apply(operator, operands) => {
                let operands =
                    operands.iter().map(|operand| self.add(operand, expression)).collect::<Result<Vec<_>, _>>()?;
                if operands.len() == operator.arity() {
                    return Ok(expression.apply(*operator, &operands));
                }
                let chained = operands.into_iter().reduce(|left, right| expression.apply(*operator, &[left, right]));
                chained.ok_or("a function has no arguments".into())
            }
            Math::Call(name, _) => Err(format!("`{}` is not supported here", shown(name))),
            Math::Time | Math::RateOf(_) | Math::Held(_) => Ok(expression.read(Input::Time)),
        }
    }

    fn compile(&mut self, row: SheetRow, column: &str) -> Result<Expression, Fault> {
        let mut expression = Expression::default();
        let math = parse_as(Dialect::Petab, row.text(column)).map_err(|why| row.fault(column, why))?;
        self.add(&math, &mut expression).map_err(|why| row.fault(column, why))?;
        self.observable_formula = Some(math);
        Ok(expression)
    }
}

/// Adds them to the design.
pub fn read<'p>(
    sheets: &'p [Sheet],
    handles: &Handles,
    sources: &Sources,
    design: &mut Design,
) -> Result<FxHashMap<&'p str, Defined>, Fault> {
    let mut defined = FxHashMap::default();
    for sheet in sheets {
        for row in sheet.rows_with(&["observableId", "observableFormula", "noiseFormula"])? {
            let id = row.text("observableId");
            let mut compiler = Compiler {
                handles,
                sources,
                series: &mut design.series,
                id,
                observable_formula: None,
                placeholders: Vec::new(),
            };
            let distributions = [("normal", Distribution::Normal), ("laplace", Distribution::Laplace)];
            let observable = Observable {
                name: id.into(),
                value: compiler.compile(row, "observableFormula")?,
                noise: compiler.compile(row, "noiseFormula")?,
                scale: row.scale("observableTransformation")?,
                distribution: row.choice("noiseDistribution", &distributions)?,
            };
            row.define("observableId", &mut defined, (design.observables.len(), compiler.placeholders))?;
            design.observables.push(observable);
        }
    }
    Ok(defined)
}
