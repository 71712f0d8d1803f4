//! PEtab's table of observables, with their formulas.

use bcsl_base::phrases::excerpt;
use bcsl_equations::design::{Design, Distribution, Expression, Input, Observable, Source};
use bcsl_syntax::Operator::If;
use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::handles::Handles;
use super::sheet::{Fault, Sheet, SheetRow, Sources};
use crate::math::Math;
use crate::sbml::{Dialect, parse_as, shown, supplied_function};

pub const COLUMNS: &[&str] = &["observableId", "observableFormula", "noiseFormula"];
const FORMULAS: [&str; 2] = ["observableFormula", "noiseFormula"];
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

impl Placeholder {
    fn named(name: &str, observable: &str) -> Option<Placeholder> {
        let start = name.strip_suffix(observable)?.strip_suffix('_')?;
        let (kind, number) =
            KINDS.iter().enumerate().find_map(|(kind, word)| Some((kind, start.strip_prefix(word)?)))?;
        let number: usize = number.parse().ok()?;
        (1..=MOST_PLACEHOLDERS).contains(&number).then(|| Placeholder { kind, number: number - 1 })
    }
}

/// An observable's place in the design, and each placeholder that it reads.
pub type Defined = (usize, Vec<Placeholder>);

fn parse(row: SheetRow, column: &str) -> Result<Math, Fault> {
    match parse_as(Dialect::Petab, row.text(column)) {
        _ if row.text(column).is_empty() => Err(row.fault(column, "the formula is missing")),
        Ok(Math::Number(number)) if !number.is_finite() => Err(row.fault(column, "this must be finite")),
        parsed => parsed.map_err(|why| row.fault(column, why)),
    }
}

/// All but the placeholders, each once.
pub fn names_read(sheets: &[Sheet]) -> Result<Vec<String>, Fault> {
    let mut names = Vec::new();
    for row in sheets.iter().flat_map(Sheet::rows) {
        for column in FORMULAS {
            let math = parse(row, column)?;
            let read =
                math.inputs().flatten().filter(|name| Placeholder::named(name, row.text("observableId")).is_none());
            names.extend(read.map(String::from));
        }
    }
    Ok(names.into_iter().unique().collect())
}

struct Compiler<'a> {
    handles: &'a Handles,
    sources: &'a Sources<'a>,
    /// The place of each that the model is to report.
    series: FxHashMap<&'a str, usize>,
    /// Of the observable.
    id: &'a str,
    /// What the observable's own id stands for, in the formula of its noise.
    observable_formula: Option<Math>,
    placeholders: Vec<Placeholder>,
}

/// Of a function, each with its register.
type Arguments<'a> = [(&'a str, usize)];

impl Compiler<'_> {
    fn input(&mut self, name: &str) -> Result<Input, String> {
        if let Some(placeholder) = Placeholder::named(name, self.id) {
            let known = self.placeholders.iter().position(|other| *other == placeholder);
            return Ok(Input::Placeholder(known.unwrap_or_else(|| {
                self.placeholders.push(placeholder);
                self.placeholders.len() - 1
            })));
        }
        let Handles { set, names, .. } = self.handles;
        // What only the formulas read needs no derivatives of the model.
        let is_constant = set.get(name).is_none_or(|handle| handle.is_fixed);
        let next = self.series.len();
        Ok(match (self.sources.get(name).filter(|_| is_constant), names.get(name)) {
            (Some(Source::Number(number)), _) => Input::Number(*number),
            (Some(Source::Parameter(parameter)), _) => Input::Parameter(*parameter),
            (_, Some(name)) => Input::Series(*self.series.entry(name).or_insert(next)),
            _ if name == "time" => Input::Time,
            _ if name == "pi" => Input::Number(std::f64::consts::PI),
            _ => {
                let advice = if name == "t" { "; the clock is `time`" } else { "" };
                return Err(format!("`{}` is neither in the model nor in the parameter table{advice}", excerpt(name)));
            }
        })
    }

    /// Gives the register of its value.
    fn add(&mut self, math: &Math, arguments: &Arguments, expression: &mut Expression) -> Result<usize, String> {
        let operands = math.operands().iter().map(|operand| self.add(operand, arguments, expression));
        let operands: Vec<usize> = operands.try_collect()?;
        match math {
            Math::Number(number) => Ok(expression.read(Input::Number(*number))),
            Math::Name(name) if let Some((_, register)) = arguments.iter().find(|(other, _)| other == name) => {
                Ok(*register)
            }
            Math::Name(name)
                if name == self.id
                    && let Some(formula) = self.observable_formula.clone() =>
            {
                self.add(&formula, &[], expression)
            }
            Math::Name(name) => Ok(expression.read(self.input(name)?)),
            Math::Apply(If, _) => {
                let (&otherwise, pieces) = operands.split_last().ok_or("`piecewise` has no arguments")?;
                Ok(pieces.rchunks(2).fold(otherwise, |rest, piece| expression.apply(If, &[piece[0], piece[1], rest])))
            }
            Math::Apply(operator, _) if operands.len() == operator.arity() => {
                Ok(expression.apply(*operator, &operands))
            }
            Math::Apply(operator, _) => {
                let chained = operands.into_iter().reduce(|left, right| expression.apply(*operator, &[left, right]));
                chained.ok_or("a function has no arguments".into())
            }
            Math::Call(name, _) => {
                let (names, body) =
                    supplied_function(name).ok_or(format!("`{}` is not supported here", shown(name)))?;
                self.add(&body, &names.iter().copied().zip(operands).collect_vec(), expression)
            }
            Math::Time | Math::RateOf(_) | Math::Held(_) => Ok(expression.read(Input::Time)),
        }
    }

    fn compile(&mut self, row: SheetRow, column: &str) -> Result<Expression, Fault> {
        let mut expression = Expression::default();
        let math = parse(row, column)?;
        self.add(&math, &[], &mut expression).map_err(|why| row.fault(column, why))?;
        self.observable_formula = Some(math);
        Ok(expression)
    }
}

/// With a gap in their numbers, a measurement's values would go to the wrong ones.
fn check_numbering(row: SheetRow, placeholders: &[Placeholder]) -> Result<(), Fault> {
    for &Placeholder { kind, number } in placeholders {
        if number > 0 && !placeholders.contains(&Placeholder { kind, number: number - 1 }) {
            let what = format!("there is `{0}{1}_…`, but no `{0}{number}_…`", KINDS[kind], number + 1);
            return Err(row.fault(FORMULAS[kind], what));
        }
    }
    Ok(())
}

/// Adds them to the design.
pub fn read<'p>(
    sheets: &'p [Sheet],
    handles: &Handles,
    sources: &Sources,
    design: &mut Design,
) -> Result<FxHashMap<&'p str, Defined>, Fault> {
    let mut defined = FxHashMap::default();
    let series = FxHashMap::default();
    let mut compiler =
        Compiler { handles, sources, series, id: "", observable_formula: None, placeholders: Vec::new() };
    for row in sheets.iter().flat_map(Sheet::rows) {
        compiler.id = row.text("observableId");
        compiler.observable_formula = None;
        let distributions = [("normal", Distribution::Normal), ("laplace", Distribution::Laplace)];
        let observable = Observable {
            name: compiler.id.into(),
            value: compiler.compile(row, "observableFormula")?,
            noise: compiler.compile(row, "noiseFormula")?,
            scale: row.scale("observableTransformation")?,
            distribution: row.choice("noiseDistribution", &distributions)?,
        };
        let placeholders = std::mem::take(&mut compiler.placeholders);
        check_numbering(row, &placeholders)?;
        row.define("observableId", &mut defined, (design.observables.len(), placeholders))?;
        design.observables.push(observable);
    }
    design.series =
        compiler.series.into_iter().sorted_by_key(|(_, place)| *place).map(|(name, _)| name.into()).collect();
    Ok(defined)
}
