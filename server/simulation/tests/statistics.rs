//! What standard problems cost. A change to the solver shows here; `UPDATE_EXPECT=1` takes the new numbers in.
//!
//! Robertson's, HIRES, the Oregonator and van der Pol's are the stiff problems of Hairer and Wanner (1996), with their
//! published values. The others have closed forms.

use expect_test::expect;

use super::{last, ode, outcome, read};
use crate::Statistics;

struct Problem {
    name: &'static str,
    text: &'static str,
    until: f64,
    /// At the end.
    expected_a: f64,
}

const ROBERTSON: &str =
    "A::c => B::c @ mass(k)\nB::c + C::c => A::c + C::c @ mass(1e4)\n2 B::c => B::c + C::c @ mass(3e7)
    #! inits\n1 A::c\n#! definitions\nk = 0.04";

const HIRES: &str = "=> A::c @ flux(-1.71*[A::c] + 0.43*[B::c] + 8.32*[C::c] + 0.0007)
    => B::c @ flux(1.71*[A::c] - 8.75*[B::c])
    => C::c @ flux(-10.03*[C::c] + 0.43*[D::c] + 0.035*[E::c])
    => D::c @ flux(8.32*[B::c] + 1.71*[C::c] - 1.12*[D::c])
    => E::c @ flux(-1.745*[E::c] + 0.43*[F::c] + 0.43*[G::c])
    => F::c @ flux(-280*[F::c]*[H::c] + 0.69*[D::c] + 1.71*[E::c] - 0.43*[F::c] + 0.69*[G::c])
    H::c => G::c @ flux(280*[F::c]*[H::c] - 1.81*[G::c])
    #! inits\n1 A::c\n0.0057 H::c";

const OREGONATOR: &str = "=> A::c @ flux(77.27*([B::c] + [A::c]*(1 - 8.375e-6*[A::c] - [B::c])))
    => B::c @ flux(([C::c] - (1 + [A::c])*[B::c])/77.27)
    => C::c @ flux(0.161*([A::c] - [C::c]))
    #! inits\n1 A::c\n2 B::c\n3 C::c";

const VAN_DER_POL: &str =
    "=> A::c @ flux([B::c])\n=> B::c @ flux(1e6*((1 - [A::c]**2)*[B::c] - [A::c]))\n#! inits\n2 A::c";

fn problems() -> [Problem; 11] {
    let problem = |name, text, until, expected_a| Problem { name, text, until, expected_a };
    let spring = "=> A::c @ flux([B::c])\n=> B::c @ flux(-[A::c])\n#! inits\n1 A::c";
    let chain = "B::c => C::c @ mass(1e3)\nC::c => A::c @ mass(1e2)\n#! inits\n1 B::c";
    let logistic = "A::c + B::c => 2 A::c @ mass(1)\n#! inits\n1e-6 A::c\n0.999999 B::c";
    let doses = "A::c => @ mass(1)\n#! events\nat 0.5 every 1 do [A::c] += 1";
    let pulse = "=> A::c @ exp(-(time - 50)**2)";
    [
        problem("decay", "A::c => @ mass(1)\n#! inits\n1 A::c", 5.0, (-5f64).exp()),
        problem("chain", chain, 1e3, 1.0),
        problem("logistic", logistic, 14.0, 1.0 / (1.0 + 999_999.0 * (-14f64).exp())),
        problem("spring", spring, 20.0, 20f64.cos()),
        problem("running out", "B::c => A::c @ 1\n#! inits\n3 B::c", 10.0, 3.0),
        problem("doses", doses, 20.0, (-0.5f64).exp() / (1.0 - (-1f64).exp())),
        problem("pulse", pulse, 1e3, std::f64::consts::PI.sqrt()),
        problem("Robertson", ROBERTSON, 40.0, 0.715_827_07),
        problem("HIRES", HIRES, 321.8122, 7.371_312_6e-4),
        problem("Oregonator", OREGONATOR, 360.0, 1.000_814_9),
        problem("van der Pol", VAN_DER_POL, 2.0, 1.706_167_7),
    ]
}

fn row(name: &str, statistics: Statistics) -> String {
    let Statistics { steps, rejections, evaluations, factorisations, .. } = statistics;
    format!("{name:<24}{steps:>6}{rejections:>12}{evaluations:>13}{factorisations:>16}\n")
}

fn table() -> String {
    let mut table =
        format!("{:<24}{:>6}{:>12}{:>13}{:>16}\n", "problem", "steps", "rejections", "evaluations", "factorisations");
    for Problem { name, text, until, expected_a } in problems() {
        let outcome = outcome(text, &ode(until)).unwrap();
        let found = last(&outcome, "A()::c");
        assert!((found / expected_a - 1.0).abs() < 1e-5, "{name}: {found} is not {expected_a}");
        table += &row(name, outcome.statistics);
    }
    table
}

/// A sensitivity, which is held to the difference of two runs, and a steady state.
fn further_rows() -> String {
    let first = |text: &str| read(text, 40.0, None).1.readings[0].values[0];
    let difference =
        (first(&ROBERTSON.replace("0.04", "0.04004")) - first(&ROBERTSON.replace("0.04", "0.03996"))) / 2e-3;
    let (_, sensitivity) = read(ROBERTSON, 40.0, Some("k"));
    assert!((sensitivity.readings[0].tangents.row(0)[0] / difference - 1.0).abs() < 1e-3);

    let binding = "A::c + B::c <=> A.B::c @ mass(1e3) | mass(1e-3)\n#! inits\n1 A::c\n2 B::c";
    let (_, steady) = read(binding, f64::INFINITY, None);
    // With next to all of A bound, one unit of B is left, and A is the dissociation constant.
    assert!((steady.readings[0].values[0] / 1e-6 - 1.0).abs() < 1e-5);
    row("Robertson, sensitivity", sensitivity.statistics) + &row("binding, steady state", steady.statistics)
}

#[test]
fn standard_problems_are_solved_rightly_and_cost_what_they_did() {
    // These change no result beyond its tolerance. They are here for the work that they spare.
    cov_mark::check!(low_order_grows_faster);
    cov_mark::check!(no_digits_are_spent_early);
    cov_mark::check!(shallow_dip_is_not_evaluated);
    cov_mark::check!(small_gain_keeps_the_step);
    let table = table() + &further_rows();
    // Another system's `pow` may differ in its last digit, and so may the counts.
    if !cfg!(target_os = "linux") {
        return println!("the counts are compared on Linux alone:\n{table}");
    }
    expect![[r#"
        problem                  steps  rejections  evaluations  factorisations
        decay                       12           0          181               0
        chain                       70           0         1052               0
        logistic                    24           2          383               0
        spring                      38           0          578               0
        running out                190          96         2026             102
        doses                       82           0         1251               0
        pulse                      108          22         1522              11
        Robertson                  217          15          559              29
        HIRES                      660          47         1223              79
        Oregonator                3043         198         5076             403
        van der Pol               2042         213         4977             357
        Robertson, sensitivity     294           3          611             317
        binding, steady state       75           3          101              27
    "#]]
    .assert_eq(&table);
}
