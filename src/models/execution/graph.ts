// Searches in the graph that a relation unfolds to.

/**
 * The first `events` nodes are the execution's events. The others are waypoints: two events are related
 * if a path leads from one to the other through waypoints alone.
 */
export interface Graph {
  readonly events: number;
  /** The event that each node stands at. */
  readonly eventAt: readonly number[];
  /** The edges of node n go to `targets[starts[n]]` up to `targets[starts[n + 1] - 1]`. */
  readonly starts: readonly number[];
  readonly targets: readonly number[];
}

export function reversed(graph: Graph): Graph {
  const starts = graph.starts.map(() => 0);
  for (const target of graph.targets) starts[target]++;
  for (let node = 1; node < starts.length; node++) starts[node] += starts[node - 1];
  const targets = graph.targets.slice();
  graph.eventAt.forEach((_, node) => {
    for (let edge = graph.starts[node]; edge < graph.starts[node + 1]; edge++)
      targets[--starts[graph.targets[edge]]] = node;
  });
  return { ...graph, starts, targets };
}

/** Numbers the strongly connected components, by Tarjan's algorithm. A node on no cycle gets 0. */
export function components({ eventAt, starts, targets }: Graph): Int32Array {
  const size = eventAt.length;
  const [component, order, low] = [new Int32Array(size), new Int32Array(size), new Int32Array(size)];
  const nextEdge = starts.slice();
  const [path, open]: number[][] = [[], []];
  const CLOSED = size + 1;
  let visited = 0;
  const enter = (node: number): void => {
    order[node] = low[node] = ++visited;
    path.push(node);
    open.push(node);
  };
  for (let root = 0; root < size; root++) {
    if (!order[root]) enter(root);
    while (path.length) {
      const node = path[path.length - 1];
      if (nextEdge[node] < starts[node + 1]) {
        const target = targets[nextEdge[node]];
        if (!order[target]) enter(target);
        else {
          if (target === node) component[node] = order[node];
          low[node] = Math.min(low[node], low[target]);
          nextEdge[node]++;
        }
        continue;
      }
      path.pop();
      if (low[node] !== order[node]) continue;
      const isCycle = open[open.length - 1] !== node;
      for (let member = -1; member !== node;) {
        member = open.pop() ?? node;
        low[member] = CLOSED;
        if (isCycle) component[member] = order[node];
      }
    }
  }
  return component;
}

export interface Reached {
  /** The events that are related to the start. */
  readonly events: readonly number[];
  /** For each node that was reached, the one before it. */
  readonly cameFrom: ReadonlyMap<number, number>;
}

/** One step of the relation from `start`, through the nodes that `isOpen` accepts. */
export function stepFrom(
  graph: Graph,
  start: number,
  isOpen: (node: number) => boolean = () => true,
): Reached {
  const [events, queue, cameFrom] = [[] as number[], [start], new Map<number, number>()];
  for (const node of queue) {
    for (let edge = graph.starts[node]; edge < graph.starts[node + 1]; edge++) {
      const target = graph.targets[edge];
      if (cameFrom.has(target) || !isOpen(target)) continue;
      cameFrom.set(target, node);
      (target < graph.events ? events : queue).push(target);
    }
  }
  return { events, cameFrom };
}

export interface Cycle {
  readonly nodes: number[];
  readonly cost: number;
}

/** The cheapest cycle through `start`, if it costs less than `limit`. Costs are small whole numbers. */
export function cycleThrough(
  graph: Graph,
  start: number,
  component: Int32Array,
  costOf: (from: number, to: number) => number,
  limit = Infinity,
): Cycle | undefined {
  const cameFrom = new Map<number, number>();
  /** By cost so far, the edges still to follow, as pairs of nodes. */
  const pending: number[][] = [];
  const leave = (node: number, cost: number): void => {
    for (let edge = graph.starts[node]; edge < graph.starts[node + 1]; edge++) {
      const target = graph.targets[edge];
      if (component[target] !== component[start] || cameFrom.has(target)) continue;
      (pending[cost + costOf(node, target)] ??= []).push(node, target);
    }
  };
  leave(start, 0);
  for (let cost = 0; cost < Math.min(pending.length, limit); cost++) {
    const edges = pending[cost] ?? [];
    for (let i = 0; i < edges.length; i += 2) {
      const node = edges[i + 1];
      if (cameFrom.has(node)) continue;
      cameFrom.set(node, edges[i]);
      if (node === start) return { nodes: pathRound(start, cameFrom), cost };
      leave(node, cost);
    }
  }
  return undefined;
}

function pathRound(start: number, cameFrom: ReadonlyMap<number, number>): number[] {
  const nodes: number[] = [];
  do nodes.push(cameFrom.get(nodes.at(-1) ?? start) ?? start);
  while (nodes.at(-1) !== start);
  return nodes.reverse();
}

export const isAcyclic = (graph: Graph): boolean =>
  !components(graph).subarray(0, graph.events).some(Boolean);

/** The nodes of some cycle of the relation. */
export function findCycle(graph: Graph): number[] | undefined {
  const component = components(graph);
  const start = component.subarray(0, graph.events).findIndex((each) => each !== 0);
  return start < 0 ? undefined : cycleThrough(graph, start, component, () => 1)?.nodes;
}

/** The nodes of some path that relates an event to itself in one step. */
export function findLoop(graph: Graph): number[] | undefined {
  const component = components(graph);
  for (let start = 0; start < graph.events; start++) {
    if (!component[start]) continue;
    const { cameFrom } = stepFrom(graph, start, (node) => component[node] === component[start]);
    if (cameFrom.has(start)) return pathRound(start, cameFrom);
  }
  return undefined;
}
