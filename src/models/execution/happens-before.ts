// Happens-before in a model with data races: program order and synchronises-with, closed under composition.
import { isMemory, type Event, type Execution, type MemoryEvent } from './events.js';
import { named, pairs, unfold, union, type Relation, type Step } from './relation.js';
import { po } from './vocabulary.js';

export type Precedence = (earlier: Event, later: Event) => boolean;

/** `(po | relation)+`, which must have no cycle, as a test that takes constant time. */
export function precedence(relation: Relation, execution: Execution): Precedence {
  const { eventAt, starts, targets } = unfold(union(po, relation), execution);
  /** For each body and node, one more than the id of that body's last event that leads to the node. */
  const clocks = new Map<number, Int32Array>();
  for (const { id, body } of execution.events.toReversed()) {
    const clock = clocks.get(body) ?? new Int32Array(eventAt.length);
    clocks.set(body, clock);
    const reached = [id];
    for (const node of reached) {
      for (let edge = starts[node]; edge < starts[node + 1]; edge++) {
        if (clock[targets[edge]]) continue;
        clock[targets[edge]] = id + 1;
        reached.push(targets[edge]);
      }
    }
  }
  return (earlier, later) => earlier.id < (clocks.get(earlier.body)?.[later.id] ?? 0);
}

/** For each cell, the accesses of each body that has any, in program order. */
export function accessesByCell({ events }: Execution): MemoryEvent[][][] {
  const cells = new Map<number, Map<number, MemoryEvent[]>>();
  for (const access of events.filter(isMemory)) {
    const bodies = cells.get(access.cell) ?? new Map<number, MemoryEvent[]>();
    const earlier = bodies.get(access.body) ?? [];
    cells.set(access.cell, bodies.set(access.body, earlier));
    earlier.push(access);
  }
  return [...cells.values()].map((bodies) => [...bodies.values()]);
}

/** To each access, from each other thread's last access to that cell which happens before it. */
export const happensBeforeOnCell = (synchronisesWith: Relation): Step =>
  named(
    'happensBeforeOnCell',
    pairs((execution, relate) => {
      const happensBefore = precedence(synchronisesWith, execution);
      for (const bodies of accessesByCell(execution)) {
        for (const access of bodies.flat()) {
          for (const others of bodies.filter(([{ body }]) => body !== access.body)) {
            const last = others.findLast((other) => happensBefore(other, access));
            if (last) relate(last.id, access.id);
          }
        }
      }
    }),
  );
