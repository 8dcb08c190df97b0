// The cycle that sequential consistency forbids, and the parts of it that the model does not keep in order.
import type { AxiomaticModel } from '../../models/execution/consistency.js';
import { isMemory, type Execution, type MemoryEvent } from '../../models/execution/events.js';
import { components, cycleThrough, stepFrom, type Graph } from '../../models/execution/graph.js';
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
/** Each try is one search of the graph, so a long execution tries only its latest events. */
const MOST_TRIES = 256;

function link(from: MemoryEvent, to: MemoryEvent): Link {
  if (from.body === to.body) {
    return { relation: from.block !== undefined && from.block === to.block ? 'atomic' : 'po', from, to };
  }
  return { relation: from.kind === 'read' ? 'fr' : to.kind === 'read' ? 'rf' : 'co', from, to };
}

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

/** Among the shortest, one through the latest event of `failingBody`. It is empty if SC allows the execution. */
export function shortestCycle(execution: Execution, failingBody: number): Link[] {
  const graph = unfold(SC_STEP, execution);
  const component = components(graph);
  const starts = execution.events
    .filter(({ id }) => component[id])
    .sort((a, b) => Number(b.body === failingBody) - Number(a.body === failingBody) || b.id - a.id);
  let best: MemoryEvent[] = [];
  for (const { id } of starts.slice(0, MOST_TRIES)) {
    const cycle = accessesOn(cycleThrough(graph, id, component), graph, execution);
    if (!best.length || cycle.length < best.length) best = cycle;
    // Two threads with two accesses each: a shorter cycle would break coherence.
    if (best.length <= 4) break;
  }
  const first = best.reduce((least, event, i) => (event.id < best[least].id ? i : least), 0);
  return best.map((_, i) => link(best[(first + i) % best.length], best[(first + i + 1) % best.length]));
}

function outside(relation: Relation, cycle: readonly Link[], execution: Execution): Link[] {
  const graph = unfold(relation, execution);
  return cycle.filter(
    ({ relation, from, to }) => relation === 'po' && !stepFrom(graph, from.id).cameFrom.has(to.id),
  );
}

export const unpreserved = (cycle: readonly Link[], execution: Execution, model: AxiomaticModel): Link[] =>
  outside(model.preserved, cycle, execution);

export const withoutFullFence = (cycle: readonly Link[], execution: Execution): Link[] =>
  outside(FULLY_FENCED, cycle, execution);
