//! `#! units` to the model's units. What one line shows to be wrong has been found with its syntax.

use std::ops::RangeInclusive;

use bcsl_syntax::ast::{Item, Quantity};
use bcsl_syntax::unit::{self, Base, Dimension, Factor, Named, Size, Unit};
use bcsl_syntax::{Code, Lines, Problem};
use rustc_hash::FxHashMap;

use super::system::{Units, edge_of};

/// As for the option `scale`.
const SCALES: RangeInclusive<f64> = 1e-100..=1e100;

/// `indexes` are those of the section's headers and lines. None if there is no such section.
pub(crate) fn read_section(lines: &Lines, indexes: &[usize], errors: &mut Vec<(usize, Problem)>) -> Option<Units> {
    let (&first_header, rest) = indexes.split_first()?;
    let errors_before = errors.len();
    let mut units = Units::default();
    let mut given_on: FxHashMap<&str, usize> = FxHashMap::default();
    let mut volume = None;
    for &at in rest {
        let line = &lines[at];
        let mut report = |span, message: String| errors.push((at, Problem::new(Code::BadUnit, span, message)));
        if line.is_header() {
            report(line.code, format!("a model has one `#! units`, and line {} is that", first_header + 1));
            // Its lines would only repeat the error.
            break;
        }
        let Item::UnitSetting(setting) = &line.item else { continue };
        let Some(value) = setting.value.filter(|_| !line.is_broken()) else { continue };
        let name = setting.name.name.as_str();
        if let Some(earlier) = given_on.insert(name, at) {
            report(setting.name.span, format!("`{name}` is given on line {} already", earlier + 1));
        } else if let Some(quantity) = &setting.quantity {
            volume = Some((at, quantity));
        } else if let Ok(factors) = unit::read(&line.text, value)
            && let Err([first, second]) = units.fix(name, &factors)
        {
            report(value, format!("this counts one thing in both `{first}` and `{second}`; write it with one of them"));
        }
    }
    if let Some((at, quantity)) = volume
        && let Err(problem) = units.take_volume(quantity)
    {
        errors.push((at, problem));
    }
    units.has_error = errors.len() > errors_before || indexes.iter().any(|&at| lines[at].is_broken());
    Some(units)
}

impl Units {
    /// An error has two units for one base.
    fn fix(&mut self, name: &str, factors: &[Factor]) -> Result<(), [String; 2]> {
        if name == "amount" {
            self.amount = Some(Unit::of(factors).dimension);
        }
        for &Factor { named, .. } in factors {
            let Unit { dimension, size } = named.unit;
            if !dimension.is(Dimension::CONCENTRATION) {
                self.fix_base(named)?;
                continue;
            }
            self.molar = Some(named);
            let Some(litre) = Named::find("L") else { continue };
            let moles = Named::of(Unit { dimension: Dimension::SUBSTANCE, size: size.times(litre.unit.size, 1.0) });
            for base in moles.into_iter().chain([litre]) {
                self.fix_base(base)?;
            }
        }
        Ok(())
    }

    fn fix_base(&mut self, named: Named) -> Result<(), [String; 2]> {
        let has = |base| named.unit.dimension.power_of(base) != 0.0;
        let size = |named: Named| if has(Base::Length) { edge_of(named) } else { named.unit.size };
        let slot = match Base::ALL.into_iter().find(|&base| has(base)) {
            Some(Base::Substance) => &mut self.substance,
            Some(Base::Mass) => &mut self.mass,
            Some(Base::Length) => &mut self.extent,
            Some(Base::Time) | None => &mut self.time,
        };
        let first = *slot.get_or_insert(named);
        if size(first).is(size(named)) { Ok(()) } else { Err([first.symbol(), named.symbol()]) }
    }

    /// Only moles, and moles in a volume, can be counted as molecules.
    fn take_volume(&mut self, volume: &Quantity) -> Result<(), Problem> {
        let (Some(amount), Some(unit)) = (self.amount, volume.unit) else { return Ok(()) };
        let molecules = self.size_of(amount).unwrap_or(Size::ONE).per(Size::MOLECULE);
        let scale = if amount.is(Dimension::CONCENTRATION) {
            volume.number.and_then(|number| molecules.times(unit.size, 1.0).scale(number))
        } else if amount.is(Dimension::SUBSTANCE) && !molecules.is(Size::ONE) {
            molecules.value()
        } else {
            return Ok(());
        };
        self.scale = scale.filter(|scale| SCALES.contains(scale));
        let message = "in this volume, one unit of amount is not between 1e-100 and 1e100 molecules";
        self.scale.map(drop).ok_or_else(|| Problem::new(Code::BadUnit, volume.span(), message))
    }
}
