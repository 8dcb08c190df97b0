// A translated thread as labelled points and the edges between them, and its way back to statements.
import type { BodyBuilder } from '../../ir/builder.js';
import { not } from '../../ir/expressions.js';
import type { Expr, Position, Statement } from '../../ir/program.js';
import { actionAt, type Plan } from './plan.js';

export interface Edge {
  readonly code: readonly Statement[];
  /** The index of a point. Missing where the thread goes no further. */
  readonly to?: number;
  /** What happens on it, for drawings. */
  readonly caption?: string;
}

/** With a condition it takes its first edge if true and its second if false. Otherwise it takes any. */
export interface Fork {
  readonly condition?: Expr;
  readonly edges: readonly Edge[];
}

export interface Point extends Fork {
  readonly position: Position;
  /** The names of the buffer's entries, the oldest first. */
  readonly buffer: readonly string[];
  /** Points are written in this order, in which only the source's loops jump backwards. */
  readonly rank: readonly [number, number];
}

/** A node of the source that has nothing to do with the buffer. `pointOf` maps its successors. */
export function unchanged(plan: Plan, id: number, pointOf: (next: number) => number): Fork {
  const node = plan.cfg.nodes[id];
  const action = actionAt(node);
  const kept = action?.kind === 'fence' ? plan.atomicBlocks.get(action) : action;
  const code = kept ? [kept] : [];
  const edges = node.next.map((next) => ({ code, to: pointOf(next) }));
  if (node.kind === 'branch') return { condition: node.condition, edges };
  return { edges: kept && !edges.length ? [{ code }] : edges };
}

/** By rank, except that a point with one way in follows the point that leads to it. */
function layOut(points: readonly Point[]): number[] {
  const arrivals = new Int32Array(points.length);
  arrivals[0] = 1;
  for (const { edges } of points) for (const { to } of edges) if (to !== undefined) arrivals[to]++;
  const byRank = [...points.keys()].sort(
    (a, b) => points[a].rank[0] - points[b].rank[0] || points[a].rank[1] - points[b].rank[1],
  );
  const order = new Set<number>();
  const follower = (id: number): number | undefined =>
    points[id].edges.find(({ to }) => to !== undefined && arrivals[to] === 1 && !order.has(to))?.to;
  for (const first of byRank)
    for (let id: number | undefined = first; id !== undefined && !order.has(id); id = follower(id))
      order.add(id);
  return [...order];
}

const LONGEST_LABEL = 60;

/** Point 0 is the entry, and a point without edges is the thread's end. */
export function writePoints(points: readonly Point[], code: BodyBuilder): void {
  const order = layOut(points);
  const END = points.length;
  const labels = new Map<number, string>();
  const labelOf = (id: number): string => {
    const point = points.at(id);
    const wanted = point ? [`line${point.position.line}`, ...point.buffer].join('_') : 'finished';
    const label = labels.get(id) ?? code.freshLabel(wanted.replace(/\W+/g, '').slice(0, LONGEST_LABEL));
    labels.set(id, label);
    return label;
  };

  if (order[0] !== 0) code.goto(labelOf(0));
  const written = order.map((id, i) => {
    const { position, condition, edges } = points[id];
    const following = order[i + 1] ?? END;
    const take = (edge: Edge) => (): void => {
      code.append(edge.code);
      if (edge.to !== undefined && edge.to !== following) code.goto(labelOf(edge.to));
    };
    code.position = position;
    return code.block(() => {
      if (edges.length < 2) return take(edges[0] ?? { code: [], to: END })();
      if (!condition) return code.either(...edges.map(take));
      const [yes, no] = edges.map(take);
      if (edges[0].to === following && !edges[0].code.length) code.if(not(condition), no);
      else code.if(condition, yes, no);
    });
  });
  [...order, END].forEach((id, i) => {
    code.position = points.at(id)?.position ?? code.position;
    if (labels.has(id)) code.label(labelOf(id));
    code.append(written.at(i) ?? []);
  });
}
