// The translation puts every commit and every arrival of a write in one order, and ppc.cat allows a few
// executions that have no such order. This finds the programs that may have one. docs/power.md gives the
// argument, in which a cycle runs `entry`, `stale`, `fresh`, `exit` through one thread.
import { analyseValues } from '../../ir/analyses/values.js';
import type { Budget } from '../../ir/budget.js';
import { cellAddress } from '../../ir/layout.js';
import type { Bound, Program } from '../../ir/program.js';
import { someStatement } from '../../ir/walk.js';
import { analyseUsage, isContended, type CellUsage } from '../contexts/usage.js';
import { orderedAccesses, type Mask, type OrderedAccess } from './static-order.js';

const ONE_VIEW: Bound = { name: 'views', limit: 1 };

interface Step extends OrderedAccess {
  readonly isLoad: boolean;
  /** The contended cells that it can reach. */
  readonly cells: readonly CellUsage[];
}

/** By thread. */
type Steps = readonly (readonly Step[])[];

const has = (mask: Mask, { bit }: Step): boolean => (mask & bit) !== 0n;
const maskOf = (steps: readonly Step[]): Mask => steps.reduce((mask, { bit }) => mask | bit, 0n);
const isWrittenByOthers = ({ writers }: CellUsage, ...threads: number[]): boolean =>
  [...writers].some((writer) => !threads.includes(writer));

function stepsOf(program: Program, budget: Budget): Steps {
  const values = analyseValues(program, { speculative: true, budget });
  const usage = analyseUsage(program, values);
  const stepOf = (ordered: OrderedAccess): Step => ({
    ...ordered,
    isLoad: ordered.access.kind === 'load',
    cells: values
      .reach(ordered.access.place)
      .targets.flatMap(({ variable, indices }) =>
        indices.flatMap((index) => usage.cells.get(cellAddress(variable, index)) ?? []),
      )
      .filter(isContended),
  });
  return program.threads.map((thread) => orderedAccesses(thread, budget).map(stepOf));
}

/** Adds to `cells` those that a thread besides `reader` may store to after it has loaded one of them. */
function passOn(cells: Set<CellUsage>, threads: Steps, reader: number): Set<CellUsage> {
  for (let known = 0; known < cells.size;) {
    known = cells.size;
    for (const steps of threads.toSpliced(reader, 1)) {
      let loads = 0n;
      for (const step of steps) {
        if (!step.isLoad && step.earlier & loads) for (const cell of step.cells) cells.add(cell);
        if (step.isLoad && step.cells.some((cell) => cells.has(cell))) loads |= step.bit;
      }
    }
  }
  return cells;
}

/** The other cells whose writes a light barrier of `publisher` may keep from `reader` until one to `cell` has arrived. */
function publishedBy(cell: CellUsage, threads: Steps, publisher: number, reader: number): Set<CellUsage> {
  const touching = threads[publisher].filter(({ cells }) => cells.includes(cell));
  const [accesses, stores] = [maskOf(touching), maskOf(touching.filter(({ isLoad }) => !isLoad))];
  const fenced = threads[publisher].filter(
    ({ isLoad, acrossLwsync, acrossEieio }) => !isLoad && (acrossLwsync & accesses) | (acrossEieio & stores),
  );
  const published = passOn(new Set(fenced.flatMap(({ cells }) => cells)), threads, reader);
  return new Set([...published].filter((each) => each !== cell && isWrittenByOthers(each, reader)));
}

/** Whether a light barrier of `publisher` may give `reader` an observation edge that a cycle cannot go round. */
function hasOpenObservation(threads: Steps, publisher: number, reader: number, budget: Budget): boolean {
  const steps = threads[reader];
  const loads = steps.filter(({ isLoad }) => isLoad);
  const entries = maskOf(
    loads.filter(({ cells }) => cells.some((cell) => isWrittenByOthers(cell, reader, publisher))),
  );
  if (!entries) return false;
  const exits = steps.filter(({ isLoad, cells }) =>
    cells.some((cell) => !isLoad || isWrittenByOthers(cell, reader)),
  );

  const mayLieOnCycle = (stale: Step, staleCell: CellUsage, fresh: Step, freshCell: CellUsage): boolean => {
    const mayMeet = has(fresh.earlier, stale) || has(stale.earlier, fresh);
    if (!mayMeet || has(fresh.preserved, stale) || has(stale.preserved, fresh)) return false;
    // A load that is its own entry, or its own exit, takes one write and misses a later one.
    const leadingIn = stale.earlier | (staleCell.stores > 1 ? stale.bit : 0n);
    if (!(entries & leadingIn & ~fresh.preserved & ~fresh.bit)) return false;
    return (
      freshCell.stores > 1 ||
      exits.some((exit) => exit !== stale && has(exit.earlier, fresh) && !has(exit.preserved, stale))
    );
  };

  return [...new Set(steps.flatMap(({ cells }) => cells))].some((staleCell) => {
    if (!isWrittenByOthers(staleCell, reader)) return false;
    const published = publishedBy(staleCell, threads, publisher, reader);
    const stales = steps.filter(({ cells }) => cells.includes(staleCell));
    return loads.some((fresh) => {
      budget.checkpoint();
      return fresh.cells.some(
        (cell) => published.has(cell) && stales.some((stale) => mayLieOnCycle(stale, staleCell, fresh, cell)),
      );
    });
  });
}

/** Whether a load may wait for an earlier one only because an eieio keeps two stores between them in order. */
function ordersLoadsByEieio(steps: readonly Step[], thread: number): boolean {
  const loads = steps.filter(({ isLoad }) => isLoad);
  const entries = maskOf(loads.filter(({ cells }) => cells.some((cell) => isWrittenByOthers(cell, thread))));
  const stores = steps.filter(({ isLoad }) => !isLoad);
  const afterEntries = maskOf(stores.filter(({ earlier }) => earlier & entries));
  return stores.some(
    (store) =>
      store.acrossEieio & afterEntries &&
      loads.some((load) => has(load.earlier, store) && store.acrossEieio & entries & ~load.preserved),
  );
}

/** Whether a load outside any atomic block may see when the writes of a block's cell reach its thread. */
function watchesAtomicBlocks(steps: readonly Step[]): boolean {
  const inBlocks = new Set(steps.flatMap(({ isInAtomicBlock, cells }) => (isInAtomicBlock ? cells : [])));
  return steps.some(
    ({ isLoad, isInAtomicBlock, cells }) =>
      isLoad && !isInAtomicBlock && cells.some((cell) => inBlocks.has(cell)),
  );
}

function mayLackOutcomes(program: Program, budget: Budget): boolean {
  const uses = (kind: 'atomic' | 'sync' | 'lwsync' | 'eieio'): boolean =>
    program.threads.some(({ statements }) =>
      someStatement(statements, (each) => (each.kind === 'fence' ? each.barrier : each.kind) === kind),
    );
  const [hasLightBarrier, hasBlocks] = [uses('lwsync') || uses('eieio'), uses('atomic')];
  if (program.threads.length < 2 || !(hasLightBarrier || hasBlocks)) return false;
  const threads = stepsOf(program, budget);
  if (threads.flat().some(({ isInAtomicBlock, cells }) => isInAtomicBlock && cells.length))
    return hasLightBarrier || watchesAtomicBlocks(threads.flat());
  if (threads.some(ordersLoadsByEieio)) return true;
  // One such edge closes no cycle that the axioms allow, without a second or a sync.
  let edges = Number(hasBlocks || uses('sync'));
  for (const reader of threads.keys()) {
    for (const publisher of threads.keys())
      if (publisher !== reader && hasOpenObservation(threads, publisher, reader, budget) && ++edges > 1)
        return true;
  }
  return false;
}

export const restrictions = (lowered: Program, budget: Budget): Bound[] =>
  mayLackOutcomes(lowered, budget) ? [ONE_VIEW] : [];
