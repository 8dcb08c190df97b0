// Decides where a thread's buffer matters. A flush commutes with everything that the thread does
// except reading what others write, so it need only be offered before such a load, and can be forced
// wherever nothing ahead could overtake it.
import { hasBackwardEdge, nodesOf, orderLoops } from '../../ir/analyses/loops.js';
import { buildCfg, predecessorsOf, type Cfg, type Node } from '../../ir/cfg.js';
import type { Access, Action, Statement, Store, Thread } from '../../ir/program.js';
import { forEachStatement, isAccess, isDeadEnd, mapBlocks } from '../../ir/walk.js';
import { Footprint, type Addresses } from '../sc/addresses.js';
import type { BufferedModel } from './lower.js';

/** Sets hold the numbers of nodes. */
export interface Plan {
  readonly model: BufferedModel;
  readonly thread: Thread;
  readonly addresses: Addresses;
  /** An atomic block is one `mfence` node here, which `atomicBlocks` maps back to it. */
  readonly cfg: Cfg;
  readonly atomicBlocks: ReadonlyMap<Action, Statement>;
  /** The stores that go through the buffer. Others write at once. */
  readonly buffered: ReadonlyMap<number, Store>;
  /** Where stores may stay in the buffer. It drains before any other node. */
  readonly holding: ReadonlySet<number>;
  /** Where a load that can see another thread's store may come before the next drain. */
  readonly beforeLoad: ReadonlySet<number>;
  /** Where the thread chooses between flushing and going on. */
  readonly flushPoints: ReadonlySet<number>;
  /** The stores that a loop can repeat without draining. */
  readonly unbounded: ReadonlySet<number>;
}

export const actionAt = (node: Node): Action | undefined =>
  node.kind === 'action' ? node.action : undefined;

export function isStoreFence(node: Node): boolean {
  const action = actionAt(node);
  return action?.kind === 'fence' && action.barrier === 'sfence';
}

function drains(node: Node): boolean {
  const action = actionAt(node);
  if (!action || isStoreFence(node)) return node.kind === 'exit';
  return action.kind === 'fence' || action.kind === 'rmw' || action.kind === 'cas' || isDeadEnd(action);
}

function collapseAtomicBlocks(statements: readonly Statement[], blocks: Map<Action, Statement>): Statement[] {
  return statements.map((statement) => {
    if (statement.kind !== 'atomic')
      return mapBlocks(statement, (block) => collapseAtomicBlocks(block, blocks));
    const fence: Action = { kind: 'fence', barrier: 'mfence', position: statement.position };
    blocks.set(fence, statement);
    return fence;
  });
}

/** The nodes with a path to one of `goals` that meets no `obstacle`. */
function leadingTo(goals: Iterable<number>, cfg: Cfg, obstacle: (node: Node) => boolean): Set<number> {
  const [found, predecessors] = [new Set(goals), predecessorsOf(cfg)];
  for (const id of found)
    for (const earlier of predecessors[id]) if (!obstacle(cfg.nodes[earlier])) found.add(earlier);
  return found;
}

/**
 * Puts a `skip` before each node that a jump goes back to. Every cycle then has a node with one
 * successor and no effect, at which a flush can be offered.
 */
function withLoopEntries(cfg: Cfg): Cfg {
  const heads = new Set(cfg.nodes.flatMap(({ next }, id) => next.filter((to) => to <= id)));
  if (!heads.size) return cfg;
  let added = 0;
  const numbers = cfg.nodes.map((_, id) => id + (heads.has(id) ? added++ : added));
  const nodes = cfg.nodes.flatMap((node, id): Node[] => {
    const moved = { ...node, next: node.next.map((to) => numbers[to]) };
    if (!heads.has(id)) return [moved];
    return [{ kind: 'skip', position: node.position, next: [numbers[id] + 1], atomic: false }, moved];
  });
  return { nodes, entry: numbers[cfg.entry] };
}

/** The members that lie on a cycle of members. */
function onCycles(cfg: Cfg, isMember: (id: number) => boolean): number[] {
  if (!hasBackwardEdge(cfg)) return [];
  const nodes = cfg.nodes.map((node, id) => (isMember(id) ? node : { ...node, next: [] }));
  return nodesOf(orderLoops({ ...cfg, nodes }).filter((part) => typeof part !== 'number'));
}

function footprintOfOthers(
  thread: Thread,
  addresses: Addresses,
  counts: (access: Access) => boolean,
): Footprint {
  const cells = new Footprint();
  for (const other of addresses.program.threads) {
    if (other === thread) continue;
    forEachStatement(other.statements, (statement) => {
      if (isAccess(statement) && counts(statement)) cells.add(addresses.reach(statement.place));
    });
  }
  return cells;
}

/** The stores that another thread can notice, and those that must keep their order with one of them. */
function visibleStores(thread: Thread, { nodes }: Cfg, addresses: Addresses): Map<number, Store> {
  const cells = footprintOfOthers(thread, addresses, () => true);
  const visible = new Map<number, Store>();
  for (let known = -1; known < visible.size;) {
    known = visible.size;
    nodes.forEach((node, id) => {
      const action = actionAt(node);
      if (action?.kind !== 'store' || visible.has(id) || !cells.meets(addresses.reach(action.place))) return;
      visible.set(id, action);
      cells.add(addresses.reach(action.place));
    });
  }
  return visible;
}

/** `thread` is one of `addresses.program`. */
export function planThread(thread: Thread, addresses: Addresses, model: BufferedModel): Plan {
  const atomicBlocks = new Map<Action, Statement>();
  const cfg = withLoopEntries(buildCfg(collapseAtomicBlocks(thread.statements, atomicBlocks)));
  const written = footprintOfOthers(thread, addresses, ({ kind }) => kind !== 'load');
  const loads = new Set(
    cfg.nodes.flatMap((node, id) => {
      const action = actionAt(node);
      return action?.kind === 'load' && written.meets(addresses.reach(action.place)) ? id : [];
    }),
  );
  const buffered = visibleStores(thread, cfg, addresses);
  const beforeLoad = leadingTo(loads, cfg, drains);
  const beforeStore =
    model === 'pso' ? leadingTo(buffered.keys(), cfg, (node) => drains(node) || isStoreFence(node)) : [];
  const holding = new Set([...beforeLoad, ...beforeStore]);

  const repeated = onCycles(cfg, (id) => holding.has(id));
  // A thread that stays for ever in a loop with no load must still flush.
  const silent = onCycles(cfg, (id) => holding.has(id) && !loads.has(id));
  return {
    model,
    thread,
    addresses,
    cfg,
    atomicBlocks,
    buffered,
    holding,
    beforeLoad,
    flushPoints: new Set([...loads, ...silent.filter((id) => cfg.nodes[id].kind === 'skip')]),
    unbounded: new Set(repeated.filter((id) => buffered.has(id))),
  };
}
