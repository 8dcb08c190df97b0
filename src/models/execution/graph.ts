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

/** The nodes of a cycle through `start`, in order, that passes as few events as can be. */
export function cycleThrough(graph: Graph, start: number, component: Int32Array): number[] {
  const cameFrom = new Map<number, number>();
  const isOpen = (node: number): boolean => component[node] === component[start] && !cameFrom.has(node);
  const queue = [start];
  for (let i = 0; !cameFrom.has(start); i++) {
    const reached = stepFrom(graph, queue[i], isOpen);
    for (const [node, previous] of reached.cameFrom) cameFrom.set(node, previous);
    for (const event of reached.events) queue.push(event);
  }
  return pathRound(start, cameFrom);
}

function pathRound(start: number, cameFrom: ReadonlyMap<number, number>): number[] {
  const nodes: number[] = [];
  do nodes.push(cameFrom.get(nodes.at(-1) ?? start) ?? start);
  while (nodes.at(-1) !== start);
  return nodes.reverse();
}

/** The nodes of some cycle of the relation. */
export function findCycle(graph: Graph): number[] | undefined {
  const component = components(graph);
  const start = component.subarray(0, graph.events).findIndex((each) => each !== 0);
  return start < 0 ? undefined : cycleThrough(graph, start, component);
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
