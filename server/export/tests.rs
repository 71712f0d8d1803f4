use bcsl_analysis::Closure;
use bcsl_model::{Model, positions};
use bcsl_testing::{for_seeds, naive};
use itertools::Itertools;

use crate::{rule_graph, to_dot, to_ebcsgen};

fn exported(text: &str) -> (String, String) {
    let export = to_ebcsgen(&Model::parse(text)).unwrap();
    (export.text, export.notes.iter().map(|note| &note.text).join("\n"))
}

#[test]
fn an_export_keeps_the_reactions_and_never_leans_on_what_ebcsgen_misreads() {
    for_seeds(200, |rng| {
        let text = bcsl_testing::model(rng);
        let (written, _) = exported(&text);
        let before = Model::parse(&text);
        let after = Model::parse(&written);
        if text.contains("mass(") {
            // Mass action is written out for the reactions that can occur.
            let closure = naive::closure(&before);
            let can_occur = |(left, _): &naive::Reaction| left.iter().all(|species| closure.contains(species));
            let occurring = |model| naive::network(model).into_iter().filter(can_occur).collect_vec();
            assert_eq!(occurring(&after), occurring(&before), "{text}");
        } else {
            assert_eq!(naive::network(&after), naive::network(&before), "{text}");
        }
        assert!((0..after.lines.len()).all(|line| after.problems(line).next().is_none()), "{}", after.text());
        for rule in after.rules().map(|at| at.rule) {
            for ((_, left), (_, right)) in positions(&rule.left).zip(positions(&rule.right)) {
                let same_sites = left.type_() == right.type_()
                    && left.stated().map(|(site, _)| site).eq(right.stated().map(|(site, _)| site));
                assert!(
                    same_sites || [left, right].iter().all(|agent| after.signature.open_sites(agent).count() == 0),
                    "{}",
                    after.text()
                );
            }
        }
    });
}

#[test]
fn expressions_are_written_in_ebcsgens_grammar() {
    let (text, notes) = exported(
        "1 ~ β::c => @ -k*1e-3**n/(2*[β::c])**-2\n=> A::c @ 2**[A::c]\n#! definitions\nn = 1 + 1\nk = -4\n#! observables\no: n*A::c",
    );
    let expected = "#! rules\nrule_1 ~ _u03b2()::c => @ (0 - (0 - 4))*0.001**2/(1/(2*[_u03b2()::c])**2)\n=> A()::c\n\n#! definitions\nn = 2\n\n#! observables\no: 2*A()::c\n";
    assert_eq!(text, expected);
    assert!(
        ["line 2: the rate is left out", "cannot define `k`", "start with a digit", "only ASCII"]
            .iter()
            .all(|words| notes.contains(words)),
        "{notes}"
    );
}

#[test]
fn a_state_that_is_only_declared_is_kept_by_an_empty_init() {
    assert_eq!(exported("K(S{u})::c =>\n#! signatures\nS{u, p}").0, "#! rules\nK(S{u})::c =>\n\n#! inits\n0 S{p}::c\n");
}

#[test]
fn the_graph_has_effects_and_marks_what_is_dead() {
    let model =
        Model::parse("E::c + K(S{u})::c => E::c + K(S{p})::c\nx ~ K::c + M::c => K.M::c\n#! inits\nE::c\nK(S{u})::c");
    let graph = rule_graph(&model, Closure::if_sound(&model, None).as_ref());
    let edges = graph.edges.iter().map(|edge| format!("{} {:?} {}", edge.rule, edge.effect, edge.agent)).collect_vec();
    assert_eq!(edges, ["r1 Needs a0", "r1 Changes a1", "r2 Binds a1", "r2 Binds a2"]);
    assert_eq!(
        graph.agents.iter().map(|agent| (agent.name, agent.unreachable)).collect_vec(),
        [("E", false), ("K", false), ("M", true)]
    );
    assert!(to_dot(&graph).contains("r2 [label=\"x\\n(never fires)\""));
}

#[test]
fn an_agent_that_only_some_values_need_is_not_required() {
    let graph = rule_graph(&Model::parse("K{p}.?X::c + E::c => K{u}.?X::c + E::c ; ?X = {A, A.B}"), None);
    let agents = |edges: &[super::graph::Edge]| edges.iter().map(|edge| edge.agent.clone()).join(" ");
    assert_eq!((agents(&graph.edges), agents(&graph.optional)), ("a0 a1 a2".into(), "a3".into()));
}

#[test]
fn regulations_are_rewritten_so_that_ebcsgen_runs_them() {
    let with = |rules: &str, regulation: &str| exported(&format!("{rules}\n#! regulation\ntype {regulation}"));
    let (text, notes) = with("a ~ A::c =>\nb ~ B::c =>\nC::c =>", "regular\n(a;b*)* (a|b?)+");
    assert!(text.contains("(a;(b)*|a;b)*;((a|(b)?)|a)+") && text.contains("unlabelled ~ C()::c"), "{text}");
    assert!(notes.contains("a label on every rule"), "{notes}");

    let rules = "a ~ A::c =>\nb ~ ?X::c => ; ?X = {B, C}\nc ~ D::c =>";
    let (text, notes) = with(rules, "concurrent-free\n(a, b)");
    assert!(
        text.contains("b_n2 ~ C()::c") && text.contains("(a, b_n1), (a, b_n2)") && !notes.contains("seed"),
        "{text}"
    );
    assert!(with(rules, "concurrent-free\n(a, b), (b, c)").1.contains("hash seed"));
    assert!(!with(rules, "concurrent-free\n(a, b), (b, c), (a, c)").1.contains("hash seed"));
}

#[test]
fn equal_rates_of_shared_reactions_are_kept_apart() {
    let (text, notes) =
        exported("K(S{u})::c => @ a\nK::c => @ b\nK(S{p})::c => @ 3\nK(S{u})::c => @ 3\n#! definitions\na = 1\nb = 1");
    assert!(
        text.contains("@ b + 0*1\n")
            && text.matches("0*").count() == 1
            && notes.contains("line 2: eBCSgen would merge"),
        "{text}"
    );
}

#[test]
fn what_ebcsgen_does_otherwise_is_noted() {
    assert!(exported("Pro(S{p})::c => Casp::c").1.contains("takes `Casp` for a changed `Pro`"));
    assert_eq!(exported("Pro::c => Casp::c").1, "");
    let (text, notes) = exported("A::c => @ koff*[A::c]**n\n#! definitions\nkon = 3\nkoff = 2*kon + 1\nn = 2");
    assert!(text.contains("@ (2*kon + 1)*[A()::c]**2\n") && !text.contains("koff"), "{text}");
    assert!(notes.contains("formula of `koff`") && notes.contains("no parameter in an exponent"), "{notes}");
}

#[test]
fn events_that_sbml_may_order_in_another_way_are_named() {
    let notes = |events: &str| {
        let definitions = "#! definitions\nx = 0\ny = 0\nz = 2*y";
        let model = Model::parse(&format!("=> A::c @ y\n{definitions}\n#! events\n{events}\n#! inits\n1 A::c"));
        let notes = crate::sbml::write(&model, Default::default()).unwrap().notes;
        notes.iter().map(|note| note.text.split(':').next().unwrap()).join(" ")
    };
    assert_eq!(notes("at 1 do x = 1\nwhen x > 0 do y = 5\nat 1 do y = 2"), "");
    assert_eq!(notes("when time > 1 do y = 5\nat 1 do y = 2"), "");
    assert_eq!(notes("when time > 1 & x = 0 do y = 5\nat 1 do y = 2"), "line 7");
    assert_eq!(notes("at 1 do x = 1\nwhen x > 0 do x = z\nat 2 do y = 2"), "");
    assert_eq!(notes("at 1 do x = 1\nwhen x > 0 do x = z\nat 1 do y = 2"), "line 8");
    assert_eq!(notes("when [A::c] > 1 do x = 1\nwhen x > 0 do y = 5\nwhen [A::c] > 1 do y = 2"), "line 8");
}
