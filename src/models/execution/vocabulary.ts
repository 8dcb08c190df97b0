// The sets and relations that every model's axioms start from, under herd's names.
import { isMemory, type Event, type Execution, type FenceEvent, type MemoryEvent } from './events.js';
import {
  named,
  only,
  optional,
  pairs,
  plus,
  seq,
  star,
  union,
  where,
  type Relation,
  type Step,
} from './relation.js';

export const accesses = (holds: (event: MemoryEvent) => boolean): Relation =>
  only((event) => isMemory(event) && holds(event));

export const M = only(isMemory);
export const R = only(({ kind }) => kind === 'read');
export const W = only(({ kind }) => kind === 'write');
/** Exclusives and the accesses of read-modify-writes. */
export const X = accesses(({ form }) => form !== 'plain');
export const Branch = only(({ kind }) => kind === 'branch');

/** From each event that has a key to the next one of its body with that key. */
const nextWith = (keyOf: (event: Event) => number | undefined): Step =>
  pairs(({ events }, relate) => {
    const last = new Map<number, Event>();
    for (const event of events) {
      const key = keyOf(event);
      if (key === undefined) continue;
      const previous = last.get(key);
      if (previous?.body === event.body) relate(previous.id, event.id);
      last.set(key, event);
    }
  });

export const po = plus(
  named(
    'nextPo',
    nextWith(() => 0),
  ),
);
export const nextOnCell = named(
  'nextOnCell',
  nextWith((event) => (isMemory(event) ? event.cell : undefined)),
);
export const poLoc = plus(nextOnCell);

/** From an access or a fence to the next, unless both access one cell. */
export const changeOfCell = named(
  'changeOfCell',
  where(
    nextWith((event) => (isMemory(event) || event.kind === 'fence' ? 0 : undefined)),
    (a, b) => !isMemory(a) || !isMemory(b) || a.cell !== b.cell,
  ),
);

/** `po; [F]; po` */
export const fenced = (...barriers: FenceEvent['barrier'][]): Relation =>
  seq(
    po,
    only((event) => event.kind === 'fence' && barriers.includes(event.barrier)),
    po,
  );

export const rmw = named(
  'rmw',
  pairs(({ events }, relate) => {
    for (const event of events)
      if (isMemory(event) && event.partner !== undefined) relate(event.partner, event.id);
  }),
);

// Communication.

const external = (relation: Relation): Step => where(relation, (a, b) => a.body !== b.body);

export const rf = named(
  'rf',
  pairs(({ readsFrom }, relate) => readsFrom.forEach((write, read) => relate(write, read))),
);

/** From each write to the next in coherence. */
export const nextCo = named(
  'nextCo',
  pairs(({ coherence }, relate) => {
    for (const writes of coherence.values())
      writes.forEach((write, i) => i > 0 && relate(writes[i - 1], write));
  }),
);

/** From each read to the write that comes next after the one that it takes. */
export const nextFr = named(
  'nextFr',
  pairs((execution, relate) => {
    for (const read of execution.events) {
      if (read.kind !== 'read') continue;
      const write = execution.coherence.get(read.cell)?.at(rankOf(read, execution));
      if (write !== undefined) relate(read.id, write);
    }
  }),
);

// Axioms use those two only through these, since the explorer counts on an older write having more successors.
export const co = plus(nextCo);
export const fr = seq(nextFr, star(nextCo));
export const rfe = named('rfe', external(rf));
export const rfi = named(
  'rfi',
  where(rf, (a, b) => a.body === b.body),
);
export const coe = named('coe', external(co));
export const fre = named('fre', external(fr));

const ranks = new WeakMap<Execution, ReadonlyMap<number, number>>();

/** The place in coherence of a write, or of the write that a read takes. The initial value has 0. */
export function rankOf({ id }: Event, execution: Execution): number {
  let known = ranks.get(execution);
  if (!known) {
    const all = [...execution.coherence.values()];
    known = new Map(all.flatMap((writes) => writes.map((write, i) => [write, i + 1] as const)));
    ranks.set(execution, known);
  }
  return known.get(execution.readsFrom.get(id) ?? id) ?? 0;
}

/** `po-loc & ((fre | coe); rfe)`: a read takes another thread's write, which is newer than an earlier access saw. */
export const overtaken = named(
  'overtaken',
  where(seq(poLoc, R), (earlier, read, execution) => {
    const write = execution.readsFrom.get(read.id);
    const isExternal = write !== undefined && execution.events[write].body !== read.body;
    return isExternal && rankOf(read, execution) > rankOf(earlier, execution);
  }),
);

/** `rmw & (fre; coe)` */
export const interruptedRmw = where(rmw, (read, write, execution) => {
  const writes = (isMemory(write) && execution.coherence.get(write.cell)) || [];
  const between = writes.slice(rankOf(read, execution), rankOf(write, execution) - 1);
  return between.some((id) => execution.events[id].body !== write.body);
});

// Dependencies, one step at a time.

const into = (sourcesOf: (event: Event) => readonly number[]): Step =>
  pairs(({ events }, relate) => {
    for (const event of events) for (const source of sourcesOf(event)) relate(source, event.id);
  });

export const intoData = named(
  'intoData',
  into(({ data }) => data),
);
export const intoPick = named(
  'intoPick',
  into(({ pick }) => pick),
);
export const intoAddress = named(
  'intoAddress',
  into((event) => (isMemory(event) ? event.address : [])),
);

// Atomic blocks.

/** Program order within one atomic block. */
export const poBlock = plus(
  named(
    'block',
    nextWith(({ block }) => block),
  ),
);

const toOpening = named(
  'block',
  pairs(({ events }, relate) => {
    for (const { id, block } of events) if (block !== undefined) relate(id, block);
  }),
);
export const sameBlock = seq(toOpening, optional(poBlock));

/** What relates an event of an atomic block to another thread relates all of that block. */
export const lifted = (relation: Relation): Relation =>
  seq(optional(sameBlock), relation, optional(sameBlock));

/** What `lifted` adds to a relation between threads. */
export const betweenBlocks = (relation: Relation): Relation =>
  union(seq(sameBlock, relation, optional(sameBlock)), seq(relation, sameBlock));

/** Added to a global order that has rfe, co and fr, this makes each atomic block one point in it. */
export const isolation = union(poBlock, betweenBlocks(external(union(rf, nextCo, nextFr))));
