//! The rule graph: agents, and the rules that connect them.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt::Write;

use bcsl_analysis::Closure;
use bcsl_base::phrases::excerpt;
use bcsl_model::spelling::written_rule;
use bcsl_model::{Agent, Model, Pair, Rule, RuleAt, Type};
use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};
use serde::Serialize;

use super::dot_string;

/// What a rule does to an agent. If it does several things, the first of these counts.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Effect {
    Creates,
    Destroys,
    /// Its state or its compartment.
    Changes,
    /// Its company.
    Binds,
    Needs,
}

#[derive(Serialize)]
pub struct AgentNode {
    pub id: String,
    pub name: &'static str,
    /// Of its first init, or else its first rule; from 1.
    pub line: usize,
    pub unreachable: bool,
}

#[derive(Serialize)]
pub struct RuleNode {
    pub id: String,
    pub line: usize,
    pub label: Option<&'static str>,
    pub text: String,
    pub dead: bool,
}

#[derive(Serialize)]
pub struct Edge {
    pub rule: String,
    pub agent: String,
    pub effect: Effect,
}

/// An agent that stands in a rule's rate, and takes no part in the rule.
#[derive(Serialize)]
pub struct Driver {
    pub rule: String,
    pub agent: String,
}

#[derive(Default, Serialize)]
pub struct Graph {
    pub agents: Vec<AgentNode>,
    pub rules: Vec<RuleNode>,
    pub edges: Vec<Edge>,
    /// The agents that a rule only needs, and only for some values of its variable.
    pub optional: Vec<Edge>,
    pub drivers: Vec<Driver>,
}

fn effect<'r>(rule: &'r Rule, pair: &Pair) -> Option<(&'r Agent, Effect)> {
    let (left, right) = match (pair.left, pair.right) {
        (Some(left), Some(right)) => (left, right),
        (Some(left), None) => return Some((rule.reactant(left), Effect::Destroys)),
        (None, Some(right)) => return Some((rule.product(right), Effect::Creates)),
        (None, None) => return None,
    };
    let before = rule.reactant(left);
    let from = &rule.left[left.complex()].complex;
    let to = &rule.right[right.complex()].complex;
    let effect = if rule.replicates {
        Effect::Creates
    } else if from.compartment != to.compartment || !rule.product(right).matches(before) {
        Effect::Changes
    } else if from.shape != to.shape {
        Effect::Binds
    } else {
        Effect::Needs
    };
    Some((before, effect))
}

#[derive(Default)]
struct Builder {
    graph: Graph,
    /// The place of each type among the graph's agents.
    numbers: FxHashMap<Type, usize>,
    /// The agents that an init, a supply or a rule that may fire has.
    occurring: FxHashSet<usize>,
}

impl Builder {
    /// An agent that is new gets a node, with this line.
    fn number(&mut self, agent: &Agent, line: usize) -> usize {
        let agents = &mut self.graph.agents;
        *self.numbers.entry(agent.type_()).or_insert_with(|| {
            let id = format!("a{}", agents.len());
            agents.push(AgentNode { id, name: agent.name.as_str(), line: line + 1, unreachable: false });
            agents.len() - 1
        })
    }

    fn add_agents(&mut self, agents: &[Agent], line: usize, occur: bool) {
        for agent in agents {
            let agent = self.number(agent, line);
            if occur {
                self.occurring.insert(agent);
            }
        }
    }

    /// One node for all basic rules of a line, each of which comes with its index in the model.
    fn add_line(&mut self, model: &Model, closure: Option<&Closure>, line: usize, rules: &[(usize, RuleAt)]) {
        let mut effects: BTreeMap<usize, Effect> = BTreeMap::new();
        let mut dead = true;
        let mut read = BTreeSet::new();
        // For each agent, the basic rules that it takes part in.
        let mut takers: FxHashMap<usize, FxHashSet<usize>> = FxHashMap::default();
        for &(index, at) in rules {
            let fires = closure.is_none_or(|closure| closure.may_fire(index, at.rule));
            dead &= !fires;
            for (agent, effect) in at.rule.pairs.iter().filter_map(|pair| effect(at.rule, pair)) {
                let agent = self.number(agent, line);
                effects.entry(agent).and_modify(|known| *known = effect.min(*known)).or_insert(effect);
                takers.entry(agent).or_default().insert(index);
                if fires {
                    self.occurring.insert(agent);
                }
            }
            for pattern in model.read_by_rate(at) {
                read.extend(pattern.agents.iter().map(|agent| self.number(agent, line)));
            }
        }
        let graph = &mut self.graph;
        let id = format!("r{}", line + 1);
        let drivers = read.into_iter().filter(|agent| !effects.contains_key(agent));
        graph.drivers.extend(drivers.map(|agent| Driver { rule: id.clone(), agent: format!("a{agent}") }));
        for (agent, effect) in effects {
            let is_optional = effect == Effect::Needs && takers[&agent].len() < rules.len();
            let edges = if is_optional { &mut graph.optional } else { &mut graph.edges };
            edges.push(Edge { rule: id.clone(), agent: format!("a{agent}"), effect });
        }
        let text = &model.lines[line];
        let label = written_rule(text).and_then(|rule| rule.label).map(|label| label.name.as_str());
        graph.rules.push(RuleNode { id, line: line + 1, label, text: excerpt(text.slice(text.code)).into(), dead });
    }
}

/// Without a closure, nothing is marked as dead.
pub fn rule_graph(model: &Model, closure: Option<&Closure>) -> Graph {
    let mut builder = Builder::default();
    for (line, init) in model.inits() {
        builder.add_agents(&init.term.complex.agents, line, init.count() != Some(0));
    }
    for (line, supplied) in model.supplies() {
        builder.add_agents(&supplied.complex.agents, line, true);
    }
    for (line, rules) in &model.rules().enumerate().chunk_by(|(_, at)| at.line) {
        builder.add_line(model, closure, line, &rules.collect_vec());
    }
    let Builder { mut graph, occurring, .. } = builder;
    for (index, agent) in graph.agents.iter_mut().enumerate() {
        agent.unreachable = closure.is_some() && !occurring.contains(&index);
    }
    graph
}

pub fn to_dot(graph: &Graph) -> String {
    const GREYED: &str = ", color=gray60, fontcolor=gray50, fillcolor=gray95";
    let mut dot = String::from(
        "digraph rules {\n  layout=neato; overlap=false; splines=true; sep=\"+6\"; outputorder=edgesfirst; fontname=Helvetica; fontsize=11\n  \
         label=\"\\nBoxes are rules. A line binds or parts; an arrow changes or creates; a bar destroys; a dotted line only needs;\\na ring marks what may take part but need not; a green diamond drives a rule through its rate. Grey never occurs.\"\n  \
         node [fontname=Helvetica]; edge [color=gray35, len=1.3]\n",
    );
    for agent in &graph.agents {
        let look = if agent.unreachable {
            format!("style=\"filled,dashed\"{GREYED}")
        } else {
            "style=filled, fillcolor=\"#cfe3fa\"".into()
        };
        let _ = writeln!(dot, "  {} [label={}, fontsize=16, {look}]", agent.id, dot_string(agent.name));
    }
    for rule in &graph.rules {
        let name = rule.label.map_or(format!("line {}", rule.line), String::from)
            + if rule.dead { "\n(never fires)" } else { "" };
        let look = if rule.dead {
            format!("style=\"filled,dashed\"{GREYED}")
        } else {
            "style=\"filled,rounded\", fillcolor=\"#fff4d6\"".into()
        };
        let name = dot_string(&name);
        let tooltip = dot_string(&rule.text);
        let _ = writeln!(
            dot,
            "  {} [label={name}, tooltip={tooltip}, shape=box, fontsize=10, width=0, height=0, margin=0.05, {look}]",
            rule.id
        );
    }
    let dead: FxHashSet<_> = graph.rules.iter().filter(|rule| rule.dead).map(|rule| &rule.id).collect();
    for Edge { rule, agent, effect } in &graph.edges {
        let look = match effect {
            Effect::Creates => "penwidth=2",
            Effect::Destroys => "arrowhead=tee",
            Effect::Changes => "arrowhead=normal",
            Effect::Binds => "dir=none",
            Effect::Needs => "dir=none, style=dotted",
        };
        let _ =
            writeln!(dot, "  {rule} -> {agent} [{look}{}]", if dead.contains(rule) { ", color=gray75" } else { "" });
    }
    for Edge { rule, agent, .. } in &graph.optional {
        let _ = writeln!(dot, "  {rule} -> {agent} [arrowhead=odot, style=dashed, color=gray70]");
    }
    for Driver { rule, agent } in &graph.drivers {
        let _ = writeln!(dot, "  {agent} -> {rule} [arrowhead=diamond, color=\"#009e73\"]");
    }
    dot + "}\n"
}
