//! One unit for each base dimension. `time = min` and `amount = nM` make them min, nmol, L and g.

use bcsl_syntax::ast::Quantity;
use bcsl_syntax::unit::{self, Base, Decimal, Dimension, Factor, Named, Size, Unit};
use bcsl_syntax::{Code, Problem};

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Units {
    pub(super) time: Option<Named>,
    pub(super) substance: Option<Named>,
    pub(super) mass: Option<Named>,
    /// A volume or a length. Each fixes the other.
    pub(super) extent: Option<Named>,
    /// Such as `nM`, if the amount is written so.
    pub(super) molar: Option<Named>,
    /// That of every amount, if the section says.
    pub amount: Option<Dimension>,
    /// How many molecules one unit of amount is, if there is a `volume`.
    pub scale: Option<f64>,
    /// With an error in the section, no number can be converted.
    pub(crate) has_error: bool,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Unconvertible {
    NoSection,
    NoTime,
    OutOfRange,
    /// The unit or the section has an error.
    Elsewhere,
}

impl Unconvertible {
    pub fn message(self) -> &'static str {
        match self {
            Unconvertible::NoSection => {
                "a unit is converted to the model's own, but there is no `#! units` to give them"
            }
            Unconvertible::NoTime => "this unit has a time in it, but `#! units` gives no `time` to convert it to",
            Unconvertible::OutOfRange => "in the model's units, this is beyond the numbers from 1e-308 to 1e308",
            Unconvertible::Elsewhere => "this cannot be converted while `#! units` has an error",
        }
    }

    /// None if the error is reported elsewhere.
    pub(crate) fn problem(self, quantity: &Quantity) -> Option<Problem> {
        let span = match self {
            Unconvertible::NoSection | Unconvertible::NoTime => quantity.unit_span,
            Unconvertible::OutOfRange => quantity.span(),
            Unconvertible::Elsewhere => return None,
        };
        Some(Problem::new(Code::BadUnit, span, self.message()))
    }
}

/// The size of a length that goes with a volume or a length.
pub(super) fn edge_of(extent: Named) -> Size {
    extent.unit.size.raised(1.0 / extent.unit.dimension.power_of(Base::Length))
}

impl Units {
    /// The number in the model's units.
    pub fn convert(units: Option<&Units>, quantity: &Quantity) -> Result<f64, Unconvertible> {
        let unit = quantity.unit.ok_or(Unconvertible::Elsewhere)?;
        let factor = units.ok_or(Unconvertible::NoSection)?.factor_from(unit)?;
        quantity.number.and_then(|number| factor.scale(number)).ok_or(Unconvertible::OutOfRange)
    }

    /// The same for a number that does not stand in the text.
    pub fn convert_from(&self, unit: Unit, number: f64) -> Result<f64, Unconvertible> {
        let factor = self.factor_from(unit)?;
        Decimal::of(number).and_then(|number| factor.scale(number)).ok_or(Unconvertible::OutOfRange)
    }

    /// A number in the model's units, in another.
    pub fn convert_to(&self, unit: Unit, number: f64) -> Option<f64> {
        self.factor_from(unit).ok()?.raised(-1.0).scale(Decimal::of(number)?)
    }

    /// Without a unit for amounts, they may be molecules.
    pub fn counts_molecules(&self) -> bool {
        let are_molecules = self.substance.is_some_and(|substance| substance.unit.size.is(Size::MOLECULE));
        self.amount
            .is_none_or(|amount| amount.is(Dimension::PURE) || (amount.is(Dimension::SUBSTANCE) && are_molecules))
    }

    /// Whether a number with this unit stays as it is.
    pub fn is_own(&self, unit: Unit) -> bool {
        self.factor_from(unit).is_ok_and(|factor| factor.is(Size::ONE))
    }

    fn factor_from(&self, unit: Unit) -> Result<Size, Unconvertible> {
        if self.has_error {
            return Err(Unconvertible::Elsewhere);
        }
        Ok(unit.size.per(self.size_of(unit.dimension).ok_or(Unconvertible::NoTime)?))
    }

    /// That of the model's unit for a dimension, in seconds, moles, grams and metres.
    pub fn size_of(&self, dimension: Dimension) -> Option<Size> {
        const LITRE_EDGE: Size = Size::ten_to(-1.0);
        let size_or_one = |named: Option<Named>| named.map_or(Size::ONE, |named| named.unit.size);
        if self.time.is_none() && dimension.power_of(Base::Time) != 0.0 {
            return None;
        }
        let mut size = Size::ONE;
        for base in Base::ALL {
            let of_base = match base {
                Base::Substance => size_or_one(self.substance),
                Base::Mass => size_or_one(self.mass),
                Base::Length => self.extent.map_or(LITRE_EDGE, edge_of),
                Base::Time => size_or_one(self.time),
            };
            size = size.times(of_base, dimension.power_of(base));
        }
        Some(size)
    }

    /// The model's unit for a dimension as a paper prints it: `1/(nM·min)`.
    pub fn show(&self, dimension: Dimension) -> Option<String> {
        self.write(dimension, unit::show)
    }

    /// The same as it is typed between square brackets: `1/nM/min`.
    pub fn spell(&self, dimension: Dimension) -> Option<String> {
        self.write(dimension, unit::spell)
    }

    /// The same to follow a number, with its space: ` /(nM·min)`. A pure number has nothing after it.
    pub fn suffix(&self, dimension: Dimension) -> Option<String> {
        let shown = self.show(dimension)?;
        let rest = shown.strip_prefix('1').unwrap_or(&shown);
        Some(if rest.is_empty() { String::new() } else { format!(" {rest}") })
    }

    fn write(&self, dimension: Dimension, style: fn(&[Factor]) -> String) -> Option<String> {
        let substance = dimension.power_of(Base::Substance);
        let factors = match self.molar.filter(|_| substance * dimension.power_of(Base::Length) < 0.0) {
            Some(molar) => {
                let rest = self.factors(dimension.times(Dimension::CONCENTRATION, -substance))?;
                [vec![Factor { named: molar, power: substance }], rest].concat()
            }
            None => self.factors(dimension)?,
        };
        Some(style(&factors))
    }

    /// The model's unit for a dimension, with one factor for each base that it has.
    pub fn factors(&self, dimension: Dimension) -> Option<Vec<Factor>> {
        let mut factors = Vec::new();
        for base in Base::ALL.into_iter().filter(|&base| dimension.power_of(base) != 0.0) {
            let power = dimension.power_of(base);
            factors.push(match base {
                Base::Substance => Factor { named: self.substance.or_else(|| Named::find("mol"))?, power },
                Base::Mass => Factor { named: self.mass.or_else(|| Named::find("g"))?, power },
                Base::Length => extent_to(self.extent.or_else(|| Named::find("L"))?, power),
                Base::Time => Factor { named: self.time?, power },
            });
        }
        Some(factors)
    }
}

/// A power of length is one of the volume where that fits, and else one of the length that goes with it.
fn extent_to(extent: Named, power: f64) -> Factor {
    let own_power = power / extent.unit.dimension.power_of(Base::Length);
    if own_power.fract() != 0.0
        && power.fract() == 0.0
        && let Some(length) = Named::of(Unit { dimension: Dimension::LENGTH, size: edge_of(extent) })
    {
        return Factor { named: length, power };
    }
    Factor { named: extent, power: own_power }
}
