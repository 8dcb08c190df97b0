// The sets and relations that every model's axioms start from, under herd's names.
import { isMemory, type Event, type Execution, type FenceEvent, type MemoryEvent } from './events.js';
import { only, optional, pairs, plus, seq, star, union, where, type Relation } from './relation.js';

export const accesses = (holds: (event: MemoryEvent) => boolean): Relation =>
  only((event) => isMemory(event) && holds(event));

export const M = only(isMemory);
export const R = only(({ kind }) => kind === 'read');
export const W = only(({ kind }) => kind === 'write');
/** Exclusives and the accesses of read-modify-writes. */
export const X = accesses(({ form }) => form !== 'plain');
export const Branch = only(({ kind }) => kind === 'branch');

/** From each event that has a key to the next one of its body with that key. */
const nextWith = (keyOf: (event: Event) => number | undefined): Relation =>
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

export const po = plus(nextWith(() => 0));
export const nextOnCell = nextWith((event) => (isMemory(event) ? event.cell : undefined));
export const poLoc = plus(nextOnCell);

/** `po; [F]; po` */
export const fenced = (...barriers: FenceEvent['barrier'][]): Relation =>
  seq(
    po,
    only((event) => event.kind === 'fence' && barriers.includes(event.barrier)),
    po,
  );

export const rmw = pairs(({ events }, relate) => {
  for (const event of events)
    if (isMemory(event) && event.partner !== undefined) relate(event.partner, event.id);
});

// Communication.

export const external = (relation: Relation): Relation => where(relation, (a, b) => a.body !== b.body);

export const rf = pairs(({ readsFrom }, relate) => readsFrom.forEach((write, read) => relate(write, read)));

/** From each write to the next in coherence. */
export const nextCo = pairs(({ coherence }, relate) => {
  for (const writes of coherence.values())
    writes.forEach((write, i) => i > 0 && relate(writes[i - 1], write));
});

/** From each read to the write that comes next after the one that it takes. */
export const nextFr = pairs((execution, relate) => {
  for (const read of execution.events) {
    if (read.kind !== 'read') continue;
    const write = execution.coherence.get(read.cell)?.at(rankOf(read, execution));
    if (write !== undefined) relate(read.id, write);
  }
});

export const co = plus(nextCo);
export const fr = seq(nextFr, star(nextCo));
export const rfe = external(rf);
export const rfi = where(rf, (a, b) => a.body === b.body);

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

/** `rmw & (fre; coe)` */
export const interruptedRmw = where(rmw, (read, write, execution) => {
  const writes = (isMemory(write) && execution.coherence.get(write.cell)) || [];
  const between = writes.slice(rankOf(read, execution), rankOf(write, execution) - 1);
  return between.some((id) => execution.events[id].body !== write.body);
});

// Dependencies, one step at a time.

const into = (sourcesOf: (event: Event) => readonly number[]): Relation =>
  pairs(({ events }, relate) => {
    for (const event of events) for (const source of sourcesOf(event)) relate(source, event.id);
  });

export const intoData = into(({ data }) => data);
export const intoPick = into(({ pick }) => pick);
export const intoAddress = into((event) => (isMemory(event) ? event.address : []));

// Atomic blocks.

/** Program order within one atomic block. */
export const poBlock = plus(nextWith(({ block }) => block));

const toOpening = pairs(({ events }, relate) => {
  for (const { id, block } of events) if (block !== undefined) relate(id, block);
});
const sameBlock = seq(toOpening, optional(poBlock));

/** What relates an event of an atomic block to another thread relates all of that block. */
export const lifted = (relation: Relation): Relation =>
  seq(optional(sameBlock), relation, optional(sameBlock));

/** Added to a model's global order, this makes each atomic block one point in it. */
export const isolation = union(poBlock, lifted(external(union(rf, nextCo, nextFr))));
