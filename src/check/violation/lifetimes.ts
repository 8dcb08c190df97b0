// Tells a use after free as a free and a late access, without the flags and shadows that found it.
import { cellAddress, Layout } from '../../ir/layout.js';
import { isDead, lateUse } from '../../ir/lifetimes.js';
import type { Program } from '../../ir/program.js';
import { isMemory, type Event, type Execution, type MemoryEvent } from '../../models/execution/events.js';
import { restricted } from './slice.js';

export interface LateUse {
  /** The access, or the load of a flag or shadow that stands for it. */
  readonly access: MemoryEvent;
  /** The write that stands for the free. Missing if that was before the threads started. */
  readonly end?: MemoryEvent;
  readonly object: string;
  /** What ended it, as `ir/lifetimes.ts` numbers that. */
  readonly state: bigint;
  /** The access that `access` stands for, if the thread got as far. */
  readonly twin?: MemoryEvent;
  /** It may have come first, but nothing orders the two. */
  readonly isRace?: true;
}

export interface Unguarded {
  /** Of the events that only serve to find late uses, it has just those of `lateUse`. */
  readonly execution: Execution;
  readonly lateUse?: LateUse;
}

/** With the two accesses of a `race`, only those can be the late use. */
export function withoutGuards(
  { shared }: Program,
  execution: Execution,
  race: readonly MemoryEvent[] = [],
): Unguarded {
  if (!shared.some(({ guards }) => guards)) return { execution };
  const { events, readsFrom, coherence } = execution;
  const layout = new Layout(shared);
  const variables = new Map(shared.map((variable) => [variable.name, variable]));
  const guardAt = ({ cell }: MemoryEvent): { object: string; cell?: number } | undefined => {
    const { variable, index = 0 } = layout.cellAt(cell) ?? {};
    const guarded = variables.get(variable?.guards?.variable ?? '');
    return (
      variable?.guards && { object: variable.guards.object, cell: guarded && cellAddress(guarded, index) }
    );
  };
  const accesses = events.filter(isMemory);
  const sourceOf = ({ id }: MemoryEvent): MemoryEvent | undefined => {
    const source = events.at(readsFrom.get(id) ?? events.length);
    return source && isMemory(source) ? source : undefined;
  };

  /** The writes of junk and the reads back, each with the write to the shadow that they follow. */
  const ending = new Map<Event | undefined, MemoryEvent>();
  accesses.forEach((event, i) => {
    const previous = accesses[Math.max(i - 1, 0)];
    const start = ending.get(previous) ?? previous;
    const follows = start.kind === 'write' && isDead(start.value) && start.body === event.body;
    if (follows && guardAt(start)?.cell === event.cell) ending.set(event, start);
  });

  const lateUseIn = (read: MemoryEvent, i: number): LateUse | undefined => {
    const [guard, source] = [guardAt(read), sourceOf(read)];
    if (guard) {
      const next = accesses.at(i + 1);
      const twin = next?.body === read.body && next.cell === guard.cell ? next : undefined;
      return isDead(read.value)
        ? { access: read, end: source, object: guard.object, state: read.value, twin }
        : undefined;
    }
    // Either a free reads back another thread's store, or another thread reads its junk.
    const start = ending.get(read) ?? ending.get(source);
    if (!start || !source || source.body === read.body || (ending.has(read) && ending.has(source)))
      return undefined;
    // A local that has come to life again may hold junk.
    if (!ending.has(read) && coherence.get(start.cell)?.at(-1) !== start.id) return undefined;
    const [access, end] = ending.has(read) ? [source, accesses[i - 1]] : [read, source];
    return { access, end, object: guardAt(start)?.object ?? '', state: start.value };
  };
  const found = accesses.flatMap((event, i) => (event.kind === 'read' && lateUseIn(event, i)) || []);
  const failure = events.findLast(({ kind }) => kind === 'failure');
  const racingEnds = race.flatMap((end, i): LateUse[] => {
    const start = ending.get(end) ?? end;
    const guard = start.kind === 'write' && isDead(start.value) && guardAt(start);
    return guard
      ? [{ access: race[1 - i], end, object: guard.object, state: start.value, isRace: true }]
      : [];
  });
  const late = race.length
    ? racingEnds.at(0)
    : (found.find(({ access }) => failure?.data.includes(access.id)) ?? found.at(0));

  const isOwn = (event: Event): boolean => !isMemory(event) || !(guardAt(event) || ending.has(event));
  const kept = new Set(
    [...accesses.filter(isOwn), late?.access, ...race].flatMap((event) =>
      event ? [event, sourceOf(event)] : [],
    ),
  );
  kept.add(late?.end);
  return { execution: restricted(execution, (event) => !isMemory(event) || kept.has(event)), lateUse: late };
}

/** The late access as the failure, since what fails after it is only a consequence. */
export function failureAt(
  { access, state }: LateUse,
  failure: Event,
  message: string,
): { failure: Event; message: string } {
  if (failure.data.includes(access.id)) return { failure, message };
  const { id, body, position } = access;
  return { failure: { kind: 'failure', id, body, position, data: [], pick: [] }, message: lateUse(state) };
}
