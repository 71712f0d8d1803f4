use super::*;

/// Each operator with some operands, and the value that it must give.
const CASES: &[(&str, &[f64], f64)] = &[
    ("+", &[2.0, 3.0], 5.0),
    ("-", &[2.0, 3.0], -1.0),
    ("*", &[2.0, 3.0], 6.0),
    ("/", &[3.0, 2.0], 1.5),
    ("**", &[4.0, 1.5], 8.0),
    ("-", &[2.0], -2.0),
    ("<", &[2.0, 3.0], 1.0),
    ("<=", &[4.0, 3.0], 0.0),
    ("=", &[2.0, 3.0], 0.0),
    ("!=", &[2.0, 3.0], 1.0),
    (">=", &[2.0, 3.0], 0.0),
    (">", &[4.0, 3.0], 1.0),
    ("!", &[1.0], 0.0),
    ("&", &[1.0, 0.0], 0.0),
    ("|", &[1.0, 0.0], 1.0),
    ("if", &[0.0, 5.0, 7.0], 7.0),
    ("exp", &[2.0], 7.389056099),
    ("ln", &[5.0], 1.609437912),
    ("log10", &[1000.0], 3.0),
    ("log2", &[8.0], 3.0),
    ("sqrt", &[2.25], 1.5),
    ("abs", &[-2.0], 2.0),
    ("floor", &[-2.5], -3.0),
    ("ceil", &[2.5], 3.0),
    ("factorial", &[5.0], 120.0),
    ("sin", &[1.0], 0.841470985),
    ("cos", &[1.0], 0.540302306),
    ("tan", &[1.0], 1.557407725),
    ("asin", &[0.6], 0.643501109),
    ("acos", &[0.6], 0.927295218),
    ("atan", &[2.0], 1.107148718),
    ("sinh", &[1.0], 1.175201194),
    ("cosh", &[1.0], 1.543080635),
    ("tanh", &[1.0], 0.761594156),
    ("min", &[2.0, 3.0], 2.0),
    ("max", &[2.0, 3.0], 3.0),
    ("mod", &[-0.5, 2.0], 1.5),
    ("hill", &[2.0, 1.0, 3.0], 8.0 / 9.0),
];

fn case_of(operator: Operator) -> (&'static [f64], f64) {
    let case = CASES.iter().find(|(name, given, _)| *name == operator.name() && given.len() == operator.arity());
    let (_, given, value) = case.unwrap_or_else(|| panic!("`{}` has no case", operator.name()));
    (given, *value)
}

fn takes_condition(operator: Operator, place: usize) -> bool {
    operator.binding() < Binding::Comparison || (operator == Operator::If && place == 0)
}

#[test]
fn each_has_its_value_also_when_written_out() {
    for &operator in Operator::ALL {
        let (given, expected) = case_of(operator);
        let written_out = operator.write_out(given, |piece| match piece {
            Piece::Number(number) => number,
            Piece::Apply(operator, given) => operator.apply(operands(&given)),
        });
        assert_eq!(written_out.is_some(), operator.row().written_out.is_some(), "{operator:?}");
        assert!(written_out.is_some() || operator.row().mathml.is_some(), "{operator:?} has no way into SBML");
        for value in
            [operator.apply(operands(given)), (operator.row().value)(operands(given))].into_iter().chain(written_out)
        {
            assert!((value - expected).abs() < 1e-9, "{operator:?} gives {value}");
        }
    }
}

#[test]
fn each_slope_is_that_of_the_value() {
    for &operator in Operator::ALL {
        let at = operands(case_of(operator).0);
        let slopes = (operator.row().slopes)(at, operator.apply(at));
        for place in (0..operator.arity()).filter(|&place| !takes_condition(operator, place)) {
            let mut below = at;
            let mut above = at;
            below[place] -= 1e-6;
            above[place] += 1e-6;
            let estimate = (operator.apply(above) - operator.apply(below)) / 2e-6;
            assert!((slopes[place] - estimate).abs() < 1e-5, "{operator:?}: {slopes:?}, not {estimate}");
        }
    }
}

#[test]
fn each_range_holds_every_value() {
    let mut rng = fastrand::Rng::with_seed(1);
    for (&operator, _) in itertools::iproduct!(Operator::ALL, 0..2_000) {
        let triples: [[f64; 3]; 3] = std::array::from_fn(|place| {
            let mut draw = || match rng.u8(..3) {
                _ if takes_condition(operator, place) => f64::from(rng.u8(..2)),
                0 => f64::from(rng.i8(-3..4)),
                _ => 10.0 * rng.f64() - 5.0,
            };
            let mut triple = [draw(), draw(), draw()];
            triple.sort_by(f64::total_cmp);
            if rng.bool() { triple } else { [triple[1]; 3] }
        });
        let range = (operator.row().range)(triples.map(Interval::around));
        let value = operator.apply(triples.map(|triple| triple[1]));
        let slack = 1e-12 * (1.0 + value.abs());
        assert!(
            !value.is_finite() || (range.low - slack <= value && value <= range.high + slack),
            "{operator:?} of {triples:?} is {value}, outside {range:?}"
        );
    }
}

#[test]
fn a_hill_curve_neither_overflows_nor_underflows() {
    assert_eq!([1e300, 1e-300, -1.0].map(|x| Operator::Hill.apply([x, 5.0, 200.0])), [1.0, 0.0, 0.0]);
}
