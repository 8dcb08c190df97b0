// The cycle that sequential consistency forbids, and the parts of it that the model does not keep in order.
import type { AxiomaticModel } from '../../models/execution/consistency.js';
import { isMemory, type Execution, type MemoryEvent } from '../../models/execution/events.js';
import { components, cycleThrough, stepFrom, type Cycle, type Graph } from '../../models/execution/graph.js';
import { seq, unfold, union, type Relation } from '../../models/execution/relation.js';
import { co, fenced, fr, isolation, M, po, rf } from '../../models/execution/vocabulary.js';
import type { CycleEdge } from './violation.js';

export interface Link {
  readonly relation: CycleEdge['relation'];
  readonly from: MemoryEvent;
  readonly to: MemoryEvent;
}

const SC_STEP = seq(M, union(po, rf, co, fr, isolation), M);
const FULLY_FENCED = fenced('sync', 'boundary');
/** Each try is one search of the graph. So many nodes are searched in all, from the latest events back. */
const SEARCHED_NODES = 1_000_000;
/** An access costs a cycle more than its co and fr edges do, which only settle ties. */
const ACCESS_COST = 8;

function link(from: MemoryEvent, to: MemoryEvent): Link {
  if (from.body === to.body) {
    return { relation: from.block !== undefined && from.block === to.block ? 'atomic' : 'po', from, to };
  }
  return { relation: from.kind === 'read' ? 'fr' : to.kind === 'read' ? 'rf' : 'co', from, to };
}

const linked = (accesses: readonly MemoryEvent[]): Link[] =>
  accesses.map((access, i) => link(access, accesses[(i + 1) % accesses.length]));

/** The accesses of a cycle: its events, and those by which it really enters and leaves atomic blocks. */
function accessesOn(nodes: readonly number[], graph: Graph, { events }: Execution): MemoryEvent[] {
  const path = nodes.map((node) => events[graph.eventAt[node]]);
  const crossesBlock = (i: number): boolean => {
    const neighbours = [path.at(i - 1), path[(i + 1) % path.length]];
    return path[i].block !== undefined && neighbours.some((other) => other?.body !== path[i].body);
  };
  const kept = path.filter((_, i) => nodes[i] < graph.events || crossesBlock(i)).filter(isMemory);
  return kept.filter((event, i) => event !== kept.at(i - 1));
}

/**
 * Among the shortest, one with the fewest co and fr edges, since values that are passed on are easier to
 * follow. Among those, one through a late event of `failingBody`. It is empty if SC allows the execution.
 */
export function shortestCycle(execution: Execution, failingBody: number): Link[] {
  const { events } = execution;
  const graph = unfold(SC_STEP, execution);
  const component = components(graph);
  const costOf = (from: number, to: number): number => {
    const [source, target] = [events[graph.eventAt[from]], events[graph.eventAt[to]]];
    return to < graph.events ? ACCESS_COST : Number(source.body !== target.body && target.kind === 'write');
  };
  const starts = events
    .filter(({ id }) => component[id])
    .sort((a, b) => Number(b.body === failingBody) - Number(a.body === failingBody) || b.id - a.id);
  let cheapest: Cycle | undefined;
  for (const { id } of starts.slice(0, Math.ceil(SEARCHED_NODES / graph.eventAt.length))) {
    cheapest = cycleThrough(graph, id, component, costOf, cheapest?.cost) ?? cheapest;
  }
  const best = accessesOn(cheapest?.nodes ?? [], graph, execution);
  const first = best.reduce((least, event, i) => (event.id < best[least].id ? i : least), 0);
  return linked([...best.slice(first), ...best.slice(0, first)]);
}

function outside(relation: Relation, cycle: readonly Link[], execution: Execution): Link[] {
  if (!cycle.length) return [];
  const graph = unfold(relation, execution);
  return cycle.filter(
    ({ relation, from, to }) => relation === 'po' && !stepFrom(graph, from.id).cameFrom.has(to.id),
  );
}

export const unpreserved = (cycle: readonly Link[], execution: Execution, model: AxiomaticModel): Link[] =>
  outside(model.preserved, cycle, execution);

export const withoutFullFence = (cycle: readonly Link[], execution: Execution): Link[] =>
  outside(FULLY_FENCED, cycle, execution);

/**
 * A thread may read one store several times. The cycle then goes through the first of those reads if only that
 * is ordered before the cycle's next access, so that a thread which is in order gets no blame.
 */
export function throughOrderedReads(
  cycle: readonly Link[],
  execution: Execution,
  model: AxiomaticModel,
): Link[] {
  if (!cycle.length) return [];
  const { events, readsFrom } = execution;
  const graph = unfold(model.preserved, execution);
  const accesses = cycle.map(({ relation, from, to }, i) => {
    if (relation !== 'po' || cycle.at(i - 1)?.relation !== 'rf') return from;
    const isAlike = ({ id, body }: MemoryEvent): boolean =>
      body === from.body && readsFrom.get(id) === readsFrom.get(from.id);
    return (
      [from, events.filter(isMemory).find(isAlike) ?? from].find(({ id }) =>
        stepFrom(graph, id).cameFrom.has(to.id),
      ) ?? from
    );
  });
  return linked(accesses);
}
