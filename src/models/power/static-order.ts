// Which of a loop-free thread's accesses POWER keeps in order on every path, and which a light barrier may part.
import type { Budget } from '../../ir/budget.js';
import { buildCfg, type Node } from '../../ir/cfg.js';
import { barrierOf } from '../../ir/orders.js';
import type { Access, BarrierOf, Expr, Thread } from '../../ir/program.js';
import { childrenOf, isAccess, selectorOf, targetsOf } from '../../ir/walk.js';

/** A set of one thread's accesses. */
export type Mask = bigint;

export interface OrderedAccess {
  readonly access: Access;
  readonly bit: Mask;
  readonly isInAtomicBlock: boolean;
  /** The accesses that may run before it. */
  readonly earlier: Mask;
  /** The loads that a dependency or a barrier keeps ahead of it, whenever both run. */
  readonly preserved: Mask;
  /** The accesses that may be parted from it by an lwsync, or by an eieio, and by no sync. */
  readonly acrossLwsync: Mask;
  readonly acrossEieio: Mask;
}

class Point {
  // What holds on some path to here.
  earlier = 0n;
  sinceSync = 0n;
  acrossLwsync = 0n;
  acrossEieio = 0n;
  // The loads for which each of these holds on every path that runs them.
  aheadOfLoads = 0n;
  aheadOfStores = 0n;
  branchedOn = 0n;
  registers = new Map<string, Mask>();

  copy(): Point {
    return Object.assign(new Point(), this, { registers: new Map(this.registers) });
  }

  join(other: Point): Point {
    const [onlyHere, onlyThere] = [this.earlier & ~other.earlier, other.earlier & ~this.earlier];
    const onBoth = (here = 0n, there = 0n): Mask => (here | onlyThere) & (there | onlyHere);
    for (const key of ['aheadOfLoads', 'aheadOfStores', 'branchedOn'] as const)
      this[key] = onBoth(this[key], other[key]);
    for (const name of new Set([...this.registers.keys(), ...other.registers.keys()]))
      this.registers.set(name, onBoth(this.registers.get(name), other.registers.get(name)));
    for (const key of ['earlier', 'sinceSync', 'acrossLwsync', 'acrossEieio'] as const)
      this[key] |= other[key];
    return this;
  }

  /** The loads that an expression surely depends on. An element of an array is taken to depend on none. */
  sourcesOf(expr: Expr | undefined): Mask {
    if (!expr) return 0n;
    if (expr.kind === 'register') return expr.index ? 0n : (this.registers.get(expr.name) ?? 0n);
    if (expr.kind === 'select') return this.sourcesOf(expr.ifTrue) & this.sourcesOf(expr.ifFalse);
    return childrenOf(expr).reduce((mask, child) => mask | this.sourcesOf(child), 0n);
  }

  barrier(barrier: BarrierOf<'POWER'>): void {
    switch (barrier) {
      case 'sync':
        this.aheadOfLoads = this.aheadOfStores = this.earlier;
        return void (this.sinceSync = this.acrossLwsync = this.acrossEieio = 0n);
      case 'lwsync':
        this.aheadOfLoads = this.aheadOfStores = this.earlier;
        return void (this.acrossLwsync |= this.sinceSync);
      case 'eieio':
        return void (this.acrossEieio |= this.sinceSync);
      case 'isync':
        return void (this.aheadOfLoads |= this.branchedOn);
    }
  }
}

/** In the order of the text. The thread is lowered, and no jump goes backwards. */
export function orderedAccesses({ statements }: Thread, budget: Budget): OrderedAccess[] {
  const accesses: OrderedAccess[] = [];
  let loads = 0n;

  const addAccess = (access: Access, isInAtomicBlock: boolean, point: Point): void => {
    const bit = 1n << BigInt(accesses.length);
    const address = point.sourcesOf(selectorOf(access.place));
    const others =
      'value' in access ? point.aheadOfStores | point.sourcesOf(access.value) : point.aheadOfLoads;
    const { earlier, acrossLwsync, acrossEieio } = point;
    const preserved = (address | others) & loads;
    accesses.push({ access, bit, isInAtomicBlock, earlier, preserved, acrossLwsync, acrossEieio });
    // A store-exclusive that fails orders nothing.
    if (access.kind !== 'store-exclusive') point.aheadOfStores |= address;
    point.earlier |= bit;
    point.sinceSync |= bit;
    if (access.kind === 'load') loads |= bit;
    for (const { name } of targetsOf(access))
      point.registers.set(name, access.kind === 'load' ? bit | preserved : 0n);
  };

  const step = (node: Node, point: Point): void => {
    if (node.kind === 'enter' || node.kind === 'leave') point.barrier('sync');
    if (node.kind === 'branch') {
      point.branchedOn |= point.sourcesOf(node.condition);
      point.aheadOfStores |= point.branchedOn;
    }
    if (node.kind !== 'action') return;
    const { action } = node;
    if (isAccess(action)) return addAccess(action, node.atomic, point);
    if (action.kind === 'fence') return point.barrier(barrierOf('POWER', action.barrier));
    const sources = action.kind === 'assign' ? point.sourcesOf(action.value) : 0n;
    for (const { name } of targetsOf(action)) point.registers.set(name, sources);
  };

  const { nodes, entry } = buildCfg(statements);
  const points = new Map([[entry, new Point()]]);
  nodes.forEach((node, id) => {
    const point = points.get(id);
    if (!point) return;
    points.delete(id);
    if (id % 256 === 0) budget.checkpoint();
    step(node, point);
    for (const next of node.next) {
      if (next <= id) throw new Error('the program has a loop');
      points.set(next, points.get(next)?.join(point) ?? (node.next.length > 1 ? point.copy() : point));
    }
  });
  return accesses;
}
