use std::sync::Arc;

use bcsl_syntax::Name;
use bcsl_syntax::{Code, Reader};
use itertools::Itertools;

use crate::*;

fn basic(text: &str) -> Vec<String> {
    let side = |terms: &[Term]| terms.iter().map(|term| &term.complex).join(" + ");
    let model = Model::parse(text);
    model
        .rules()
        .map(|at| {
            format!(
                "{}{} => {}",
                at.rule.label.map_or(String::new(), |l| format!("{l} ~ ")),
                side(&at.rule.left),
                side(&at.rule.right)
            )
        })
        .collect()
}

#[test]
fn a_location_takes_the_leftmost_open_host_then_the_leftmost_that_agrees() {
    assert_eq!(basic("S{u}::K::K(S{u}).K::c =>"), ["K(S{u}).K(S{u})::c => "]);
    assert_eq!(basic("S{u}::K::K(S{p}).K(S{u}, T{a})::c =>"), ["K(S{p}).K(S{u}, T{a})::c => "]);
    assert_eq!(basic("S{u}::S{_}.K::c =>"), ["S{u}.K()::c => "]);
}

#[test]
fn a_bare_name_is_an_alias_an_atomic_or_a_structure() {
    assert_eq!(
        basic("A.B.C.D::c => B{x}.C{x}.C()::c\n#! complexes\nA = E.E"),
        ["E().E().B{_}.C().D()::c => B{x}.C{x}.C()::c"]
    );
}

#[test]
fn aliases_are_read_in_every_spelling() {
    let definitions =
        "#! definitions\nX = Y\nY = Z\nk = j\nj = 1\n#! complexes\nP = S{p}::K\nQ::c = P.K::c\nR = A\nR = B";
    assert_eq!(basic(&format!("X.Q.R::d => K::d @ k\n{definitions}")), ["Z().K(S{p}).K().B()::d => K()::d"]);
}

#[test]
fn a_variable_and_a_direction_multiply_out() {
    assert_eq!(
        basic("x ~ A::? ⇔ 2.0A::c @ [A::?] ; ? = {d, e}")[1..3],
        ["x_bw ~ A()::c + A()::c => A()::d", "x_fw ~ A()::e => A()::c + A()::c"]
    );
}

#[test]
fn a_count_before_a_name_is_not_an_exponent() {
    assert_eq!(basic("2E2F::c =>"), ["E2F()::c + E2F()::c => "]);
    let model = Model::parse("#! inits\n1.5e3 A::c\n9007199254740993 B::c\n0 C::c\nD::c");
    assert_eq!(model.inits().map(|(_, init)| init.count().unwrap()).collect_vec(), [1500, 9_007_199_254_740_993, 0, 1]);
}

#[test]
fn only_sound_rules_and_inits_add_to_signatures() {
    let model =
        Model::parse("K(S{u})::c => @ [K(S{r})::c]\nK(S{e}) =>\n#! inits\n0 S{i}::c\n#! complexes\nX = K(T{x})");
    assert_eq!(model.signature.states(Name::new("S")), ["i", "u"].map(Name::new));
    assert_eq!(model.signature.sites(Name::new("K")), [Name::new("S")]);
}

#[test]
fn parameters_follow_the_usual_precedence() {
    let model =
        Model::parse("#! definitions\na = -2**2 + b\nb = 2**3**2/4/2\nc = 8 − 2 × 3 − 1\nd = 2^-1\ne = 1 + free");
    let values = ["a", "b", "c", "d", "e"].map(|name| model.definitions.values.get(&Name::new(name)).copied());
    assert_eq!(values, [Some(60.0), Some(64.0), Some(1.0), Some(0.5), None]);
}

#[test]
fn an_edit_resolves_only_its_own_line_unless_the_scope_changes() {
    let mut reader = Reader::new("A::c =>\nB::c =>\nC::c =>");
    let first = Model::new(reader.lines().clone());
    reader.replace(1..2, &[("B::d =>", "\n")]);
    let second = first.update(reader.lines().clone());
    assert_eq!(
        first.meanings.iter().zip(&second.meanings).map(|(a, b)| Arc::ptr_eq(a, b)).collect_vec(),
        [true, false, true]
    );
    reader.replace(1..2, &[("A{x}::d =>", "\n")]);
    assert_eq!(second.update(reader.lines().clone()).meanings[0].rules[0].left[0].complex.to_string(), "A{_}::c");
}

#[test]
fn a_class_stands_for_the_labels_that_fit() {
    let with = |order: &str| {
        let rules = ["r1", "r2", "r3", "go"].map(|label| format!("{label} ~ A::c =>\n")).concat();
        Model::parse(&format!("{rules}#! regulation\ntype regular\n{order}"))
    };
    let automaton = |order: &str| format!("{:?}", with(order).regulation.unwrap().automaton.unwrap());
    for (class, written_out) in
        [("r[12]*", "{r1, r2}*"), ("r[1-3];go", "{r1, r2, r3};go"), ("gor[13]r[2-9]+", "go;{r1, r3};{r2, r3}+")]
    {
        assert_eq!(automaton(class), automaton(written_out));
    }
    assert_eq!(with("r[45]").problems(6).next().unwrap().code, Code::UnknownLabel);
}
