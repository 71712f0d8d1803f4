use super::*;
use crate::{Span, splice};

fn unit(text: &str) -> Unit {
    Unit::of(&read(text, Span::new(0, text.len())).unwrap_or_else(|misread| panic!("{text}: {misread:?}")))
}

fn converted(number: f64, from: &str, to: &str) -> Option<f64> {
    assert!(unit(from).dimension.is(unit(to).dimension), "{from} is no {to}");
    unit(from).size.per(unit(to).size).scale(Decimal::of(number)?)
}

#[test]
fn spellings_of_one_unit_agree() {
    let spellings = [
        "1/M/s",
        "[ 1 / M / s ]",
        "/M/s",
        "1/(M*s)",
        "1/(M s)",
        "1/(M·s)",
        "M**-1*s**-1",
        "M^-1 s^-1",
        "M-1 s-1",
        "M−1 s−1",
        "M–1·s–1",
        "M-1s-1",
        "M-1.s-1",
        "M⁻¹ s⁻¹",
        "M⁻¹s⁻¹",
        "M^{-1} s^(-1)",
        "(M sec)^-1",
        "L/mol/s",
        "l mol-1 s-1",
        "per molar per second",
        "dm3/mol/s",
        "mL/mmol/s",
        "litres/mole/seconds",
        "µL/(μmol*s)",
    ];
    for spelling in spellings {
        assert_eq!(converted(7.0, spelling, "1/M/s"), Some(7.0), "{spelling}");
    }
}

#[test]
fn conversions_are_exact_where_decimals_can_be() {
    let cases = [
        (1000.0, "nM", "µM", 1.0),
        (0.07, "µM", "nM", 70.0),
        (1.1, "mM", "fM", 1.1e12),
        (3e6, "1/M/s", "1/nM/min", 0.18),
        (0.05, "h", "min", 3.0),
        (0.25, "d", "h", 6.0),
        (30.0, "s", "min", 0.5),
        (0.3, "h", "d", 0.0125),
        (20.0, "s", "min", 1.0 / 3.0),
        (10.0, "mL/min", "L/h", 0.6),
        (1.0, "µm**3", "fL", 1.0),
        (1.0, "mol", "molecules", 6.02214076e23),
        (602.214076, "molecules", "fmol", 1e-6),
        (-2.5, "g", "mg", -2500.0),
        (4.0, "µM**0.5", "pM**(1/2)", 4000.0),
        (1.2345678901234567e-100, "M", "fM", 1.2345678901234567e-85),
    ];
    for (number, from, to, right) in cases {
        assert_eq!(converted(number, from, to), Some(right), "{number} {from} in {to}");
    }
}

#[test]
fn roots_and_high_powers_are_close() {
    let cases = [("µM**0.5", "nM**0.5", 1000f64.sqrt()), ("mol**9", "molecules**9", 6.02214076e23f64.powi(9))];
    for (from, to, right) in cases {
        assert!((converted(1.0, from, to).unwrap() / right - 1.0).abs() < 1e-13, "{from}");
    }
}

#[test]
fn a_conversion_beyond_the_numbers_has_no_result() {
    assert_eq!(converted(1e300, "M", "fM"), None);
    assert_eq!(converted(1e-300, "fM", "M"), None);
    assert_eq!(converted(1.0, "mol**100", "molecules**100"), None);
    assert_eq!(converted(f64::INFINITY, "M", "M"), None);
    assert_eq!(converted(0.0, "mol**100", "molecules**100"), Some(0.0));
}

#[test]
fn a_slip_is_mended_to_the_nearest_name() {
    let cases = [
        ("1/mni", Some("1/min")),
        ("NM", Some("nM")),
        ("uN", Some("uM")),
        ("mins", Some("min")),
        ("hrs", Some("h")),
        ("Sec", Some("sec")),
        ("mmole", Some("mmol")),
        ("nM*Hz", Some("nM*s**-1")),
        ("mg/kg h", Some("mg/(kg h)")),
        ("1/M·s·g/L", Some("1/(M·s·g)/L")),
        ("1/Ms", Some("1/(M*s)")),
        ("1/yr", None),
        ("mV", None),
        ("kDa", None),
        ("K", None),
        ("amol", None),
        ("furlong", None),
        ("s**1000", None),
        ("(s**20)**20", None),
        ("s**", None),
        ("s^(1/0)", None),
        ("(s", None),
        ("s)", None),
        ("2/s", None),
        ("[]", None),
        ("%", None),
    ];
    for (typed, meant) in cases {
        let whole = Span::new(0, typed.len());
        let repair = read(typed, whole).expect_err(typed).problem(typed).repair;
        assert_eq!(repair.map(|repair| splice(typed, whole, &repair.replacements)).as_deref(), meant, "{typed}");
    }
}

#[test]
fn what_is_written_is_read_back() {
    let factors = [("nM", -1.0), ("L", 2.0), ("min", -12.0), ("pL", 2.0 / 3.0), ("g", -0.5), ("h", 0.0)];
    let factors = factors.map(|(symbol, power)| Factor { named: Named::find(symbol).unwrap(), power });
    assert_eq!(spell(&factors), "L**2*pL**(2/3)/nM/min**12/g**0.5");
    assert_eq!(show(&factors), "L²·pL^(2/3)/(nM·min¹²·g^0.5)");
    assert_eq!(converted(1.0, &spell(&factors), &show(&factors)), Some(1.0));
    for named in Named::all() {
        assert_eq!(Named::find(&named.symbol()), Some(named));
    }
}
