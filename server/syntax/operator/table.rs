//! The table of operators. `row.rs` says what the columns mean.

use std::f64::consts::{FRAC_PI_2, LN_2, LN_10};

use super::interval::Interval;
use super::row::Binding::{self, Comparison, Negation, Product, Sum};
use super::row::Form::{Function, Infix, Prefix};
use super::row::{Operands, Row};

/// What a row says in the columns that it leaves out.
const BLANK: Row = Row {
    name: "",
    form: Function(&[]),
    meaning: "",
    value: |_| f64::NAN,
    slopes: |_, _| [0.0; 3],
    range: |_| Interval::ANY,
    mathml: None,
    prism: None,
    ebcsgen: false,
    written_out: None,
};

macro_rules! operators {
    ($($variant:ident $name:literal $form:ident($shape:expr) { $($column:ident: $entry:expr,)* })*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub enum Operator { $($variant),* }

        static ROWS: &[Row] = &[$(Row { name: $name, form: $form($shape), $($column: $entry,)* ..BLANK }),*];

        impl Operator {
            pub const ALL: &[Operator] = &[$(Operator::$variant),*];

            #[inline]
            pub fn row(self) -> &'static Row {
                &ROWS[self as usize]
            }
        }
    };
}

operators! {
    Add "+" Infix(Sum) {
        value: |[a, b, _]| a + b,
        slopes: |_, _| [1.0, 1.0, 0.0],
        range: |[a, b, _]| Interval::around([a.low + b.low, a.high + b.high]),
        mathml: Some("plus"),
        prism: Some("+"),
        ebcsgen: true,
    }
    Subtract "-" Infix(Sum) {
        value: |[a, b, _]| a - b,
        slopes: |_, _| [1.0, -1.0, 0.0],
        range: |[a, b, _]| Interval::around([a.low - b.high, a.high - b.low]),
        mathml: Some("minus"),
        prism: Some("-"),
        ebcsgen: true,
    }
    Multiply "*" Infix(Product) {
        value: |[a, b, _]| a * b,
        slopes: |[a, b, _], _| [b, a, 0.0],
        range: |[a, b, _]| a.corners(b, |a, b| a * b),
        mathml: Some("times"),
        prism: Some("*"),
        ebcsgen: true,
    }
    Divide "/" Infix(Product) {
        value: |[a, b, _]| a / b,
        slopes: |[_, b, _], y| [1.0 / b, -y / b, 0.0],
        range: |[a, b, _]| a.over(b),
        mathml: Some("divide"),
        prism: Some("/"),
        ebcsgen: true,
    }
    Power "**" Infix(Binding::Power) {
        value: |[a, b, _]| power(a, b),
        slopes: |[a, b, _], y| [b * power(a, b - 1.0), if y == 0.0 { 0.0 } else { y * a.ln() }, 0.0],
        range: |[a, b, _]| a.power(b),
        mathml: Some("power"),
        prism: Some("pow"),
        ebcsgen: true,
    }
    Negate "-" Prefix(Negation) {
        value: |[a, ..]| -a,
        slopes: |_, _| [-1.0, 0.0, 0.0],
        range: |[a, ..]| a.monotone(|a| -a),
        mathml: Some("minus"),
        prism: Some("-"),
        written_out: Some("0 a -"),
    }
    Less "<" Infix(Comparison) {
        value: |[a, b, _]| truth(a < b),
        range: |[a, b, _]| Interval::truth(a.high < b.low, a.low < b.high),
        mathml: Some("lt"),
        prism: Some("<"),
    }
    AtMost "<=" Infix(Comparison) {
        value: |[a, b, _]| truth(a <= b),
        range: |[a, b, _]| Interval::truth(a.high <= b.low, a.low <= b.high),
        mathml: Some("leq"),
        prism: Some("<="),
    }
    Equal "=" Infix(Comparison) {
        value: |[a, b, _]| truth(a == b),
        range: |[a, b, _]| a.equals(b),
        mathml: Some("eq"),
        prism: Some("="),
    }
    Unequal "!=" Infix(Comparison) {
        value: |[a, b, _]| truth(a != b),
        range: |[a, b, _]| a.equals(b).opposite(),
        mathml: Some("neq"),
        prism: Some("!="),
    }
    AtLeast ">=" Infix(Comparison) {
        value: |[a, b, _]| truth(a >= b),
        range: |[a, b, _]| Interval::truth(a.low >= b.high, a.high >= b.low),
        mathml: Some("geq"),
        prism: Some(">="),
    }
    Greater ">" Infix(Comparison) {
        value: |[a, b, _]| truth(a > b),
        range: |[a, b, _]| Interval::truth(a.low > b.high, a.high > b.low),
        mathml: Some("gt"),
        prism: Some(">"),
    }
    Not "!" Prefix(Binding::Not) {
        value: |[a, ..]| 1.0 - a,
        range: |[a, ..]| a.opposite(),
        mathml: Some("not"),
        prism: Some("!"),
    }
    And "&" Infix(Binding::And) {
        value: |[a, b, _]| a.min(b),
        range: |[a, b, _]| a.corners(b, f64::min),
        mathml: Some("and"),
        prism: Some("&"),
    }
    Or "|" Infix(Binding::Or) {
        value: |[a, b, _]| a.max(b),
        range: |[a, b, _]| a.corners(b, f64::max),
        mathml: Some("or"),
        prism: Some("|"),
    }
    If "if" Function(&["condition", "value", "otherwise"]) {
        meaning: "The first value whose condition holds, or else the last. More conditions and values may come before the last.",
        value: |[condition, a, b]| if condition == 0.0 { b } else { a },
        slopes: |[condition, ..], _| [0.0, condition, 1.0 - condition],
        range: |[condition, a, b]| if condition.high == 0.0 { b } else if condition.low == 1.0 { a } else { a.hull(b) },
        mathml: Some("piecewise"),
        prism: Some("?"),
    }
    Exp "exp" Function(&["x"]) {
        meaning: "The number e to the power of `x`.",
        value: |[x, ..]| x.exp(),
        slopes: |_, y| [y, 0.0, 0.0],
        range: |[x, ..]| x.monotone(f64::exp),
        mathml: Some("exp"),
        written_out: Some("2.718281828459045 a **"),
    }
    Ln "ln" Function(&["x"]) {
        meaning: "The natural logarithm of `x`, to base e.",
        value: |[x, ..]| x.ln(),
        slopes: |[x, ..], _| [1.0 / x, 0.0, 0.0],
        range: |[x, ..]| x.monotone(f64::ln),
        mathml: Some("ln"),
    }
    Log10 "log10" Function(&["x"]) {
        meaning: "The logarithm of `x` to base 10.",
        value: |[x, ..]| x.log10(),
        slopes: |[x, ..], _| [1.0 / (x * LN_10), 0.0, 0.0],
        range: |[x, ..]| x.monotone(f64::log10),
        written_out: Some("a ln 10 ln /"),
    }
    Log2 "log2" Function(&["x"]) {
        meaning: "The logarithm of `x` to base 2.",
        value: |[x, ..]| x.log2(),
        slopes: |[x, ..], _| [1.0 / (x * LN_2), 0.0, 0.0],
        range: |[x, ..]| x.monotone(f64::log2),
        written_out: Some("a ln 2 ln /"),
    }
    Sqrt "sqrt" Function(&["x"]) {
        meaning: "The square root of `x`.",
        value: |[x, ..]| x.sqrt(),
        slopes: |_, y| [0.5 / y, 0.0, 0.0],
        range: |[x, ..]| x.monotone(f64::sqrt),
        written_out: Some("a 0.5 **"),
    }
    Abs "abs" Function(&["x"]) {
        meaning: "`x` without its sign.",
        value: |[x, ..]| x.abs(),
        slopes: |[x, ..], _| [x.signum(), 0.0, 0.0],
        range: |[x, ..]| x.valley(0.0, f64::abs),
        mathml: Some("abs"),
        written_out: Some("a 0 a - max"),
    }
    Floor "floor" Function(&["x"]) {
        meaning: "`x` rounded down to a whole number.",
        value: |[x, ..]| x.floor(),
        range: |[x, ..]| x.monotone(f64::floor),
        mathml: Some("floor"),
        prism: Some("floor"),
    }
    Ceil "ceil" Function(&["x"]) {
        meaning: "`x` rounded up to a whole number.",
        value: |[x, ..]| x.ceil(),
        range: |[x, ..]| x.monotone(f64::ceil),
        mathml: Some("ceiling"),
        prism: Some("ceil"),
    }
    Factorial "factorial" Function(&["n"]) {
        meaning: "The product of the whole numbers from 1 to `n`. Between whole numbers it follows the gamma function.",
        value: |[n, ..]| factorial(n),
        slopes: |[n, ..], _| [(factorial(n + 1e-5) - factorial(n - 1e-5)) / 2e-5, 0.0, 0.0],
        range: |[n, ..]| if n.low > -1.0 { n.valley(LEAST_FACTORIAL_AT, factorial) } else { Interval::ANY },
        mathml: Some("factorial"),
    }
    Sin "sin" Function(&["x"]) {
        meaning: "The sine of `x`, which is in radians.",
        value: |[x, ..]| x.sin(),
        slopes: |[x, ..], _| [x.cos(), 0.0, 0.0],
        range: |[x, ..]| x.wave(FRAC_PI_2, f64::sin),
        mathml: Some("sin"),
    }
    Cos "cos" Function(&["x"]) {
        meaning: "The cosine of `x`, which is in radians.",
        value: |[x, ..]| x.cos(),
        slopes: |[x, ..], _| [-x.sin(), 0.0, 0.0],
        range: |[x, ..]| x.wave(0.0, f64::cos),
        mathml: Some("cos"),
    }
    Tan "tan" Function(&["x"]) {
        meaning: "The tangent of `x`, which is in radians.",
        value: |[x, ..]| x.tan(),
        slopes: |_, y| [1.0 + y * y, 0.0, 0.0],
        range: |[x, ..]| x.tangent(),
        mathml: Some("tan"),
    }
    Asin "asin" Function(&["x"]) {
        meaning: "The angle in radians whose sine is `x`.",
        value: |[x, ..]| x.asin(),
        slopes: |[x, ..], _| [1.0 / (1.0 - x * x).sqrt(), 0.0, 0.0],
        range: |[x, ..]| x.monotone(f64::asin),
        mathml: Some("arcsin"),
    }
    Acos "acos" Function(&["x"]) {
        meaning: "The angle in radians whose cosine is `x`.",
        value: |[x, ..]| x.acos(),
        slopes: |[x, ..], _| [-1.0 / (1.0 - x * x).sqrt(), 0.0, 0.0],
        range: |[x, ..]| x.monotone(f64::acos),
        mathml: Some("arccos"),
    }
    Atan "atan" Function(&["x"]) {
        meaning: "The angle in radians whose tangent is `x`.",
        value: |[x, ..]| x.atan(),
        slopes: |[x, ..], _| [1.0 / (1.0 + x * x), 0.0, 0.0],
        range: |[x, ..]| x.monotone(f64::atan),
        mathml: Some("arctan"),
    }
    Sinh "sinh" Function(&["x"]) {
        meaning: "The hyperbolic sine of `x`.",
        value: |[x, ..]| x.sinh(),
        slopes: |[x, ..], _| [x.cosh(), 0.0, 0.0],
        range: |[x, ..]| x.monotone(f64::sinh),
        mathml: Some("sinh"),
        written_out: Some("a exp 0 a - exp - 2 /"),
    }
    Cosh "cosh" Function(&["x"]) {
        meaning: "The hyperbolic cosine of `x`.",
        value: |[x, ..]| x.cosh(),
        slopes: |[x, ..], _| [x.sinh(), 0.0, 0.0],
        range: |[x, ..]| x.valley(0.0, f64::cosh),
        mathml: Some("cosh"),
        written_out: Some("a exp 0 a - exp + 2 /"),
    }
    Tanh "tanh" Function(&["x"]) {
        meaning: "The hyperbolic tangent of `x`, a smooth step from -1 to 1.",
        value: |[x, ..]| x.tanh(),
        slopes: |_, y| [1.0 - y * y, 0.0, 0.0],
        range: |[x, ..]| x.monotone(f64::tanh),
        mathml: Some("tanh"),
        written_out: Some("1 2 2 a * exp 1 + / -"),
    }
    Min "min" Function(&["a", "b"]) {
        meaning: "The least of two or more values.",
        value: |[a, b, _]| if a <= b || a.is_nan() { a } else { b },
        slopes: |[a, b, _], _| [truth(a <= b), truth(a > b), 0.0],
        range: |[a, b, _]| a.corners(b, f64::min),
        prism: Some("min"),
        written_out: Some("a b <= a b if"),
    }
    Max "max" Function(&["a", "b"]) {
        meaning: "The greatest of two or more values.",
        value: |[a, b, _]| if a >= b || a.is_nan() { a } else { b },
        slopes: |[a, b, _], _| [truth(a >= b), truth(a < b), 0.0],
        range: |[a, b, _]| a.corners(b, f64::max),
        prism: Some("max"),
        written_out: Some("a b >= a b if"),
    }
    Mod "mod" Function(&["a", "b"]) {
        meaning: "What is left of `a` after taking whole multiples of `b`: `a - b*floor(a/b)`.",
        value: |[a, b, _]| a - b * (a / b).floor(),
        slopes: |[a, b, _], _| [1.0, -(a / b).floor(), 0.0],
        range: |[_, b, _]| b.hull(Interval::point(0.0)),
        written_out: Some("a b a b / floor * -"),
    }
    Hill "hill" Function(&["x", "K", "n"]) {
        meaning: "The Hill curve `x**n/(K**n + x**n)`, which is one half at `K` and steeper for a larger `n`. It never overflows, and is 0 for `x` of 0 or less.",
        value: hill,
        slopes: hill_slopes,
        range: hill_range,
        written_out: Some("a 0 > 1 1 b a / c ** + / 0 if"),
    }
}

/// Between 0 and 1, the factorial dips below 1. Here it is least.
const LEAST_FACTORIAL_AT: f64 = 0.461_632_144_968_362_3;

fn truth(holds: bool) -> f64 {
    u8::from(holds).into()
}

/// The exponents of rate laws are mostly small whole numbers, which multiplying does several times faster.
fn power(base: f64, exponent: f64) -> f64 {
    match exponent {
        1.0 => base,
        2.0 => base * base,
        3.0 => base * base * base,
        4.0 => (base * base) * (base * base),
        0.0 => 1.0,
        5.0..=16.0 if f64::from(exponent as i32) == exponent => base.powi(exponent as i32),
        _ => base.powf(exponent),
    }
}

fn factorial(n: f64) -> f64 {
    libm::tgamma(n + 1.0)
}

fn hill([x, half, steepness]: Operands) -> f64 {
    if x <= 0.0 { 0.0 } else { 1.0 / (1.0 + power(half / x, steepness)) }
}

fn hill_slopes([x, half, steepness]: Operands, value: f64) -> Operands {
    let by_logarithm = value * (1.0 - value);
    if by_logarithm == 0.0 {
        let starts_straight = x == 0.0 && steepness == 1.0;
        return [if starts_straight { 1.0 / half } else { 0.0 }, 0.0, 0.0];
    }
    [by_logarithm * steepness / x, -by_logarithm * steepness / half, by_logarithm * (x / half).ln()]
}

fn hill_range([x, half, steepness]: [Interval; 3]) -> Interval {
    if half.low < 0.0 {
        return Interval::ANY;
    }
    // A negative steepness makes the curve jump to 1 just above 0.
    let above_zero = f64::MIN_POSITIVE.clamp(x.low, x.high);
    let corners =
        itertools::iproduct!([x.low, above_zero, x.high], [half.low, half.high], [steepness.low, steepness.high]);
    Interval::around(corners.map(|corner| hill(corner.into())))
}
