import type { Graph, Picture } from './protocol';

/** More agents and rules than this make no readable picture. */
const MOST_NODES = 150;
const MOST_FOCUSED_RULES = 50;

export function isTooLarge(graph: Graph): boolean {
  return graph.agents.length + graph.rules.length > MOST_NODES;
}

/** The agent named by the word at the cursor, or else the first of the rule on its line. */
export function agentAt(graph: Graph, word: string, line: number): string | undefined {
  const rule = graph.rules.find(candidate => candidate.line === line);
  const first = graph.edges.find(edge => edge.rule === rule?.id)?.agent;
  return (graph.agents.find(agent => agent.name === word) ?? graph.agents.find(agent => agent.id === first))?.name;
}

/** The whole graph if it can be drawn, or else the rules of one agent with their agents. */
export function drawable(graph: Graph, focus: string | undefined): Picture {
  const centre = graph.agents.find(agent => agent.name === focus) ?? graph.agents[0];
  if (!centre) return { graph, note: 'The model has no sound rule or init yet.' };
  if (!isTooLarge(graph)) return { graph, note: '' };

  const rulesOfCentre = [...graph.edges, ...graph.optional, ...graph.drivers].filter(edge => edge.agent === centre.id).map(edge => edge.rule);
  const rules = new Set(rulesOfCentre.slice(0, MOST_FOCUSED_RULES));
  const neighbours = new Set([centre.id, ...[...graph.edges, ...graph.drivers].filter(edge => rules.has(edge.rule)).map(edge => edge.agent)]);
  const agents = new Set([...neighbours].slice(0, MOST_NODES - MOST_FOCUSED_RULES));
  const which = rules.size < rulesOfCentre.length ? `${rules.size} of the ${rulesOfCentre.length} rules` : 'the rules';
  return {
    graph: {
      agents: graph.agents.filter(agent => agents.has(agent.id)),
      rules: graph.rules.filter(rule => rules.has(rule.id)),
      edges: graph.edges.filter(edge => rules.has(edge.rule) && agents.has(edge.agent)),
      optional: graph.optional.filter(edge => rules.has(edge.rule) && agents.has(edge.agent)),
      drivers: graph.drivers.filter(edge => rules.has(edge.rule) && agents.has(edge.agent)),
    },
    note: `The model is too large to draw whole. These are ${which} of ${centre.name}; put the cursor on another agent to see its own.`,
  };
}
