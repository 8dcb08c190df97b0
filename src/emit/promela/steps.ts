// Cuts a body into SPIN's transitions. SPIN stores a state and may switch threads only at a boundary,
// so there are as few as can be: a transition is at most one choice, then at most one shared step, with
// all the local work round them. Every cycle has a boundary, or SPIN would never close it.
import { analyseLiveness } from '../../ir/analyses/liveness.js';
import { hasBackwardEdge, loopsOf, orderLoops } from '../../ir/analyses/loops.js';
import { buildCfg, type Cfg, type Node } from '../../ir/cfg.js';
import type { Body, Position } from '../../ir/program.js';
import { isAccess, targetsOf } from '../../ir/walk.js';

export interface Steps {
  /** The statements that start a transition, each with the dead registers to clear before it. */
  readonly boundaries: ReadonlyMap<Position, readonly string[]>;
  /**
   * The atomic blocks that may loop, or stop after a store. SPIN would let other threads see them half
   * done, so they take a lock.
   */
  readonly locking: ReadonlySet<Position>;
}

const [FRESH, CHOSEN, STEPPED] = [0, 1, 2];

/** How far a transition has got once it has done this node. */
function progressOf(node: Node, hasRivals: boolean): number {
  if (node.atomic) return FRESH;
  if (node.kind === 'either' || (node.kind === 'action' && node.action.kind === 'choose')) return CHOSEN;
  return hasRivals && (node.kind === 'enter' || (node.kind === 'action' && isAccess(node.action)))
    ? STEPPED
    : FRESH;
}

function findBoundaries(cfg: Cfg, hasRivals: boolean): Set<number> {
  const { nodes } = cfg;
  const boundaries = new Set<number>();
  const before = new Uint8Array(nodes.length);
  const pending = [...nodes.keys()].reverse();
  for (let id = pending.pop(); id !== undefined; id = pending.pop()) {
    const own = progressOf(nodes[id], hasRivals);
    if (own !== FRESH && before[id] >= own) boundaries.add(id);
    const after = own === FRESH ? before[id] : own;
    for (const next of nodes[id].next) {
      if (before[next] >= after) continue;
      before[next] = after;
      pending.push(next);
    }
  }
  if (!hasBackwardEdge(cfg)) return boundaries;
  const unbroken = nodes.map(({ position, next }, id): Node => ({
    kind: 'skip',
    position,
    atomic: false,
    next: boundaries.has(id) ? [] : next,
  }));
  for (const { head } of loopsOf(orderLoops({ ...cfg, nodes: unbroken }))) boundaries.add(head);
  return boundaries;
}

function findLocking({ nodes }: Cfg, boundaries: ReadonlySet<number>): Set<Position> {
  const locking = new Set<Position>();
  let [block, hasStored] = [nodes[0], false];
  nodes.forEach((node, id) => {
    if (node.kind === 'enter') [block, hasStored] = [node, false];
    if (!node.atomic) return;
    const kind = node.kind === 'action' ? node.action.kind : undefined;
    hasStored ||= kind === 'store';
    const jumpsBack = node.kind !== 'leave' && node.next.some((to) => to <= id);
    if (boundaries.has(id) || jumpsBack || (hasStored && (kind === 'assume' || kind === 'cut')))
      locking.add(block.position);
  });
  return locking;
}

/** For each boundary, the scalars that are dead there and may not be zero. Sets of registers are bit masks. */
function findLeftovers(
  cfg: Cfg,
  body: Body,
  exported: readonly string[],
  boundaries: ReadonlySet<number>,
): Map<number, string[]> {
  const { nodes } = cfg;
  const { registers } = body;
  const liveness = analyseLiveness(cfg, registers, exported);
  const bits = new Map(
    registers.map(({ name, length }, i) => [name, length === undefined ? 1n << BigInt(i) : 0n]),
  );
  const maskOf = (named: readonly { name: string }[]): bigint =>
    named.reduce((mask, { name }) => mask | (bits.get(name) ?? 0n), 0n);
  const live = new Map(
    [...boundaries].map((id) => [id, maskOf(registers.filter((_, i) => liveness.isLive(id, i)))]),
  );

  const dirty = nodes.map(() => 0n);
  for (let changed = true; changed;) {
    changed = false;
    nodes.forEach((node, id) => {
      const after =
        (dirty[id] & (live.get(id) ?? -1n)) | (node.kind === 'action' ? maskOf(targetsOf(node.action)) : 0n);
      for (const next of node.next) {
        changed ||= next <= id && (after & ~dirty[next]) !== 0n;
        dirty[next] |= after;
      }
    });
  }
  const namesIn = (mask: bigint): string[] => [...bits].flatMap(([name, bit]) => (mask & bit ? name : []));
  return new Map([...live].map(([id, mask]) => [id, namesIn(dirty[id] & ~mask)]));
}

/** `exported` are read after the body has ended. */
export function findSteps(body: Body, exported: readonly string[], hasRivals: boolean): Steps {
  const cfg = buildCfg(body.statements);
  const boundaries = findBoundaries(cfg, hasRivals);
  const leftovers = findLeftovers(cfg, body, exported, boundaries);
  return {
    boundaries: new Map([...leftovers].map(([id, names]) => [cfg.nodes[id].position, names])),
    locking: findLocking(cfg, boundaries),
  };
}
