//! A dimension in words: `a volume per amount and time`.

use bcsl_base::phrases::{listed, rounded};
use bcsl_syntax::unit::{Base, Dimension};

use super::system::Units;

impl Units {
    /// To follow "is" or "must be". The model's own kind of amount is called so, where that is no longer.
    pub fn describe(&self, dimension: Dimension) -> String {
        let plain = nouns(dimension);
        let with_amount = self.amount.and_then(|amount| nouns_with_amount(dimension, amount));
        let nouns = with_amount.filter(|nouns| nouns.len() <= plain.len()).unwrap_or(plain);
        let side = |sign: f64| {
            let on_side = nouns.iter().filter(move |(_, power)| power.signum() == sign);
            on_side.map(|(noun, power)| raised(noun, power.abs()))
        };
        let above: Vec<String> = side(1.0).collect();
        let below = listed(side(-1.0));
        let article = if above.first().is_some_and(|noun| noun.starts_with('a')) { "an" } else { "a" };
        match (above.join(" times ").as_str(), below.as_str()) {
            ("", "") => "a pure number".into(),
            ("", below) => format!("per {below}"),
            (above, "") => format!("{article} {above}"),
            (above, below) => format!("{article} {above} per {below}"),
        }
    }
}

fn raised(noun: &str, power: f64) -> String {
    match power {
        1.0 => noun.into(),
        2.0 => format!("{noun} squared"),
        3.0 => format!("{noun} cubed"),
        _ => format!("{noun} to the power {}", rounded(power, 6)),
    }
}

fn nouns(dimension: Dimension) -> Vec<(&'static str, f64)> {
    let length = dimension.power_of(Base::Length);
    let extent = match length {
        2.0 | -2.0 => ("area", length / 2.0),
        _ if length % 1.5 == 0.0 => ("volume", length / 3.0),
        _ => ("length", length),
    };
    let all = [
        ("count of molecules", dimension.power_of(Base::Substance)),
        ("mass", dimension.power_of(Base::Mass)),
        extent,
        ("time", dimension.power_of(Base::Time)),
    ];
    all.into_iter().filter(|(_, power)| *power != 0.0).collect()
}

fn nouns_with_amount(dimension: Dimension, amount: Dimension) -> Option<Vec<(&'static str, f64)>> {
    let leading = Base::ALL.into_iter().find(|&base| amount.power_of(base) != 0.0)?;
    let power = dimension.power_of(leading) / amount.power_of(leading);
    (power != 0.0).then(|| [vec![("amount", power)], nouns(dimension.times(amount, -power))].concat())
}
