//! A unit that cannot be read, or that stands where none may.

use crate::ast::{Item, Quantity, UnitSetting};
use crate::tree::{FlatNode, Kind};
use crate::unit::{self, Dimension, Unit};
use crate::{Code, Line, Problem, Section, Span, closest, is_space};

const SETTINGS: [&str; 3] = ["time", "amount", "volume"];
const EXAMPLES: &str = "`#! units` has `time = min`, `amount = nM` and `volume = 1 [pL]`";

/// On a line that the grammar reads whole.
pub(super) fn find(line: &Line, nodes: &[FlatNode]) -> Option<Problem> {
    if let Item::UnitSetting(setting) = &line.item {
        return in_setting(line, setting);
    } else if !nodes.iter().any(|flat| flat.kind == Kind::Unit) {
        return None;
    }
    line.item.quantities().into_iter().find_map(|quantity| match quantity.unit {
        None => unit::read(&line.text, quantity.unit_span).err().map(|misread| misread.problem(&line.text)),
        Some(_) => {
            let (span, number) = unit::power_of_ten(&line.text, quantity.number_span.end())?;
            let message = format!("this unit would belong to the exponent alone; write the number as `{number}`");
            Some(Problem::new(Code::BadUnit, span, message).replace(span, &number))
        }
    })
}

/// On a line that breaks off.
pub(super) fn explain_cut(line: &Line, nodes: &[FlatNode]) -> Option<Problem> {
    if line.section == Section::Units && !line.is_header() {
        return Some(Problem::new(Code::SyntaxError, line.code, "this line gives no unit").help(EXAMPLES));
    }
    let unread = line.unread?;
    let raised = line.slice(unread).find(|c: char| c.is_ascii() || is_space(c)).unwrap_or(unread.range().len());
    if let Some((span, number)) = unit::power_of_ten(&line.text, unread.start() + raised).filter(|_| raised > 0) {
        return Some(
            Problem::new(Code::SyntaxError, span, format!("write this number as `{number}`")).replace(span, &number),
        );
    }
    let rest = line.slice(unread).strip_prefix('[')?;
    let before = line.text[..unread.start()].trim_end_matches(is_space);
    let follows =
        |kinds: &[Kind]| nodes.iter().any(|flat| kinds.contains(&flat.kind) && flat.span.end() == before.len());
    let error = |span, message: &str| Problem::new(Code::SyntaxError, span, message);
    let Some(length) = rest.find(']') else {
        let is_unit = unit::read(&line.text, Span::new(unread.start() + 1, unread.end())).is_ok();
        let problem = error(unread, "close the unit with `]`").replace(Span::at(unread.end()), "]");
        return (is_unit && follows(&[Kind::Number, Kind::Count])).then_some(problem);
    };
    let brackets = Span::new(unread.start(), unread.start() + length + "[]".len());
    unit::read(&line.text, brackets).ok()?;
    if follows(&[Kind::Unit]) {
        return Some(error(brackets, "a number has one unit; put all of it in one pair of brackets, as in `[nM/min]`"));
    }
    let problem = error(brackets, "a unit follows a number, as in `2 [h]`");
    let problem = problem.help("a name takes its unit from its definition, and a calculation from its parts");
    follows(&[Kind::Parameter, Kind::Parenthesized, Kind::Call, Kind::Amount]).then_some(problem)
}

fn in_setting(line: &Line, setting: &UnitSetting) -> Option<Problem> {
    let value = setting.value?;
    let error = |span, message: &str| Problem::new(Code::BadUnit, span, message);
    let name = setting.name.name.as_str();
    if !SETTINGS.contains(&name) {
        let synonym = ["conc", "subst", "species"].iter().any(|start| name.starts_with(start)).then_some("amount");
        let problem = error(setting.name.span, "only `time`, `amount` and `volume` are given here").help(EXAMPLES);
        return Some(problem.suggest(setting.name.span, synonym.or_else(|| closest(name, SETTINGS))));
    }
    if name == "volume" {
        return in_volume(line, value, setting.quantity.as_ref());
    } else if setting.quantity.is_some() {
        return Some(error(value, &format!("`{name}` takes a unit without a number")).help(EXAMPLES));
    }
    let factors = match unit::read(&line.text, value) {
        Ok(factors) => factors,
        Err(misread) => return Some(misread.problem(&line.text)),
    };
    let is_time = matches!(factors[..], [only] if only.power == 1.0 && only.named.unit.dimension.is(Dimension::TIME));
    let has_time = factors.iter().any(|factor| factor.named.unit.dimension.is(Dimension::TIME));
    match name {
        "time" if !is_time => Some(error(value, "this is no unit of time").help("write `s`, `min`, `h` or `d`")),
        "amount" if has_time => Some(
            error(value, "the unit of an amount has no time in it").help("write one such as `nM`, `molecules` or `mg`"),
        ),
        _ => None,
    }
}

fn in_volume(line: &Line, value: Span, quantity: Option<&Quantity>) -> Option<Problem> {
    let error = |span, message: &str| Problem::new(Code::BadUnit, span, message);
    let Some(quantity) = quantity else {
        let problem = error(value, "a volume is a number with its unit in square brackets, as in `1 [pL]`");
        let written = line.slice(value);
        let (number, unit) = written.split_once(is_space).unwrap_or(("", written));
        let unit = unit.trim_start_matches(is_space);
        let is_mendable = number.parse::<f64>().is_ok() && unit::read(unit, Span::new(0, unit.len())).is_ok();
        return Some(if is_mendable { problem.replace(value, &format!("{number} [{unit}]")) } else { problem });
    };
    match unit::read(&line.text, quantity.unit_span) {
        Err(misread) => Some(misread.problem(&line.text)),
        Ok(factors) if !Unit::of(&factors).dimension.is(Dimension::VOLUME) => {
            Some(error(quantity.unit_span, "this is no unit of volume").help("write one such as `pL` or `µm**3`"))
        }
        Ok(_) if quantity.number.is_some_and(|number| number.is_zero()) => {
            Some(error(quantity.number_span, "the volume must be above 0"))
        }
        Ok(_) => None,
    }
}
