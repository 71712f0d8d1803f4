use bcsl_analysis::Network;
use bcsl_model::{Formula, Model, Purpose, Sharing};
use itertools::Itertools;

use crate::{Equations, Flux, FormulaTree, Formulas, Law, Product};

fn rate(model: &Model) -> Formula {
    model.rate(model.rules().next().unwrap()).unwrap()
}

fn spelt(law: &Law, flux: &Flux, network: &Network) -> String {
    let mut text = format!("{} × {}", flux.weight, law.scale.text());
    for reactant in &flux.reactants {
        text += &format!(" × {}", network.table.complex(reactant.species));
        if let Some(divisor) = reactant.divisor {
            text += &format!("/[{}]", law.divisors[divisor].pattern);
        }
    }
    text.replace("()", "")
}

fn fluxes_under(sharing: Sharing, formulas: Formulas, text: &str) -> Vec<String> {
    let model = Model::parse(text);
    let network = Network::new(&model, Purpose::Odes).unwrap();
    let equations = Equations::new(&model, &network, sharing, formulas);
    let mut fluxes = Vec::new();
    for (at, reactions) in equations.rules() {
        for law in equations.laws(at, reactions, &model.rate(at).unwrap()) {
            fluxes.extend(law.reactions.iter().map(|reaction| spelt(&law, &law.flux(reaction), &network)));
        }
    }
    fluxes
}

fn fluxes(rule: &str) -> Vec<String> {
    fluxes_under(Sharing::Shared, Formulas::Opened, &format!("{rule}\n#! inits\nA::c\nB::c"))
}

#[test]
fn a_rate_is_a_sign_with_factors_and_divisors() {
    for (text, expected) in [
        ("k*[A::c]", "k, [A::c] over "),
        ("-k*[A::c]**2/(m + [A::c])/2", "minus k, [A::c]^2 over m + [A::c], 2"),
        ("-(a/b)*-(c*(d/(e*f)))", "a, c, d over b, e*f"),
        ("[A::c]**0.5*[A::c]**n*(a + b)**3", "[A::c]**0.5, [A::c]**n, a + b^3 over "),
        ("k*[A::c] - j", "k*[A::c] - j over "),
    ] {
        let formula = rate(&Model::parse(&format!("A::c => @ {text}")));
        let tree = FormulaTree::new(&formula);
        let product = Product::of(&tree, formula.0.len() - 1);
        let (divisors, factors): (Vec<_>, Vec<_>) = product.factors.into_iter().partition(|factor| factor.divides);
        let mut factors = factors.iter().map(|factor| match factor.power {
            1 => tree.formula(factor.base).text(),
            power => format!("{}^{power}", tree.formula(factor.base).text()),
        });
        let mut divisors = divisors.iter().map(|divisor| tree.formula(divisor.node).text());
        let sign = if product.is_negative { "minus " } else { "" };
        assert_eq!(format!("{sign}{} over {}", factors.join(", "), divisors.join(", ")), expected);
    }
}

#[test]
fn each_kind_of_rate_has_its_flux() {
    assert_eq!(fluxes("A::c + B::c => C::c @ k*[A::c]*[B::c]"), ["1 × k*1*1 × A::c × B::c"]);
    assert_eq!(fluxes("A::c => C::c @ k"), ["1 × k × A::c/[A::c]"]);
    assert_eq!(fluxes("2 A::c => C::c @ mass(k)"), ["0.5 × k × A::c × A::c"]);
    assert_eq!(fluxes("A::c <=> C::c @ flux(k*[A::c] - 1)"), ["1 × k*[A::c] - 1"]);
    assert_eq!(fluxes("C::c => A::c @ 1"), [""; 0]);
}

#[test]
fn only_a_factor_is_cancelled_and_only_as_often_as_it_stands() {
    assert_eq!(fluxes("3 A::c => C::c @ [A::c]**2"), ["1 × [A::c]**0 × A::c/[A::c] × A::c × A::c"]);
    assert_eq!(fluxes("A::c => C::c @ k/[A::c]"), ["1 × k/[A::c] × A::c/[A::c]"]);
    assert_eq!(fluxes("A::c => C::c @ [A::c] + 1"), ["1 × [A::c] + 1 × A::c/[A::c]"]);
    assert_eq!(fluxes("A::c => C::c @ [A::c]**1.5"), ["1 × [A::c]**1.5 × A::c/[A::c]"]);
}

#[test]
fn a_divisor_stands_under_its_own_reactant() {
    assert_eq!(fluxes("A::c + B::c => C::c @ k*[A::c]"), ["1 × k*1 × A::c × B::c/[B::c]"]);
}

#[test]
fn a_named_formula_is_opened_only_if_asked_and_only_where_that_cancels() {
    let text = "A::c => @ u*v\n#! inits\nA::c\n#! definitions\nu = 1 + a\nv = k*a**2\n#! observables\na: A::c";
    assert_eq!(fluxes_under(Sharing::Shared, Formulas::Opened, text), ["1 × u*(k*[A::c]**1) × A::c"]);
    assert_eq!(fluxes_under(Sharing::Shared, Formulas::Kept, text), ["1 × u*v × A::c/[A::c]"]);
}

#[test]
fn formulas_that_double_at_each_level_are_not_written_out() {
    let levels = (1..=12).map(|level| format!("v{level} = v{0}*v{0}\n", level - 1)).join("");
    let found = fluxes(&format!("A::c => @ v12\n#! definitions\nv0 = [A::c]\n{levels}"));
    assert_eq!(found, ["1 × 1*v0*v1*v2*v3*v4*v5*v6*v7*v8*v9*v10*v11 × A::c"]);
}

#[test]
fn forms_share_a_rate_unless_each_is_to_have_all_of_it() {
    let text = "X{_}::c => @ k\n#! inits\nX{a}::c\nX{b}::c";
    let under = |sharing| fluxes_under(sharing, Formulas::Opened, text);
    assert_eq!(under(Sharing::Shared), ["1 × k × X{a}::c/[X{_}::c]", "1 × k × X{b}::c/[X{_}::c]"]);
    assert_eq!(under(Sharing::Each), ["1 × k × X{a}::c/[X{a}::c]", "1 × k × X{b}::c/[X{b}::c]"]);
}
