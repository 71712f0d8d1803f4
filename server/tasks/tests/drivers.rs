//! Agents that a rate reads, and that its rule does not touch.

use bcsl_export::rule_graph;
use itertools::Itertools;

use crate::{self as tasks, Context, Reach};

const KINASE: &str = "K::c + S::c <=> K.S::c @ 1*[K::c]*[S::c] | 1*[K.S::c]
K(A{u})::c => K(A{p})::c @ 2*[M::c]*[K(A{u})::c]
#! inits
10 K(A{u})::c
10 S::c
1 M::c
#! observables
active: K(A{p})::c";

#[test]
fn an_agent_in_a_rate_drives_its_rule_and_its_absence_is_remarked_on_a_path() {
    let through_a_formula = KINASE.replace("[M::c]*", "v*") + "\n#! definitions\nv = total(M)";
    let graph = rule_graph(tasks::Model::parse(&through_a_formula).inner(), None);
    assert_eq!(graph.drivers.iter().map(|edge| (&*edge.rule, &*edge.agent)).collect_vec(), [("r2", "a2")]);
    let title = |text: &str| {
        let found = Context::default().run(&Reach::new("K(A{p})::c", Default::default()), &tasks::Model::parse(text));
        found.unwrap().runs.remove(0).title
    };
    assert_eq!(title(&KINASE.replace("1 M", "0 M")), "1. line 2 (its rate is 0 here, as there is no M::c)");
    assert_eq!(title(KINASE), "1. line 2");
}
