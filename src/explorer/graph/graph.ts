// One execution as it grows and shrinks: each thread's events, reads-from and coherence.
import type { Datum, Step } from '../threads/step.js';
import { NO_TWIN } from '../threads/symmetry.js';

/** For each thread, how many of its events are in a set that is closed under program order. */
export type Clock = readonly number[];

export const INITIAL = -1;
export const NO_CLOCK: Clock = [];

export class Event {
  /** The write that a read takes. */
  source: Event | undefined = undefined;
  /** A write's place in coherence. What the cell held at first has 0. */
  rank = 0;
  /** A write's readers are a list, in no order. */
  firstReader: Event | undefined = undefined;
  nextReader: Event | undefined = undefined;
  /** Events are added in the order of their stamps. A read that is revisited keeps its own. */
  stamp = 0;
  /** What leads to it by po and rf, and for `prefix` also from one twin to the next. Its own thread's entry is stale. */
  causes = NO_CLOCK;
  prefix = NO_CLOCK;
  /** In a model with data races: what happens before it. Its own thread's entry is stale. */
  known = NO_CLOCK;
  /** What was known at its thread's last release fence, and at that thread's last release write to this cell. */
  fenced = NO_CLOCK;
  headed = NO_CLOCK;
  /** For a write: what a read that acquires it comes to know. */
  released = NO_CLOCK;
  /** Its thread has so far done just what its twin did, and written nothing. */
  isMatched = false;
  /** For a choice. */
  isCanonical = true;
  /** Adding it closed a cycle that SC forbids. */
  isWeak = false;
  /** For a write, once asked: the reads that the model keeps ahead of it, as a bit set. */
  orderedReads: readonly number[] | undefined = undefined;

  constructor(
    readonly step: Step,
    readonly thread: number,
    /** What it writes, reads or chooses. */
    readonly datum: Datum,
  ) {}
}

/** Whether `event` is in the clock of an event, or of the next event, of `thread`. */
export const isWithin = (event: Event, clock: Clock, thread: number): boolean =>
  event.thread === thread || event.thread === INITIAL || event.step.index < clock[event.thread];

/** `clock`, which belongs to `thread`, with `event` and what is in `its` clock. */
function joined(clock: Clock, thread: number, event: Event, its: Clock): Clock {
  if (isWithin(event, clock, thread)) return clock;
  const both = clock.slice();
  for (let t = 0; t < both.length; t++) if (its[t] > both[t]) both[t] = its[t];
  both[event.thread] = event.step.index + 1;
  return both;
}

export class Graph {
  readonly threads: Event[][];
  /** Each thread's next event, or its end. */
  readonly next: Step[];
  /** How many of the events are weak. With none, the execution is sequentially consistent. */
  weakness = 0;
  private readonly coherence: (Event[] | undefined)[] = [];
  readonly zero: Clock;

  constructor(
    roots: readonly Step[],
    readonly twins: readonly number[],
    private readonly initial: (cell: number) => Datum,
  ) {
    this.next = [...roots];
    this.threads = roots.map(() => []);
    this.zero = roots.map(() => 0);
  }

  /** The writes to the cell of an access, by rank. */
  writesFor(step: Step): readonly Event[] {
    return this.coherence[step.cell] ?? this.firstUse(step);
  }

  /** What a cell holds in the end. */
  lastDatum(cell: number): Datum {
    const writes = this.coherence[cell];
    return writes ? writes[writes.length - 1].datum : this.initial(cell);
  }

  /** The rank of the write that the thread last took or made in the cell of `step`. Coherence allows nothing older. */
  floorOf(thread: number, { previousOnCell }: Step): number {
    return previousOnCell ? rankOf(this.threads[thread][previousOnCell.index]) : 0;
  }

  /** Whether the thread has done just what its twin did, which must then go first. */
  followsTwin(thread: number): boolean {
    if (this.twins[thread] === NO_TWIN) return false;
    const events = this.threads[thread];
    return events.length === 0 || events[events.length - 1].isMatched;
  }

  /** The prefix of the thread's next event, apart from the write that it may take. */
  prefixOfNext(thread: number): Clock {
    const events = this.threads[thread];
    const clock = events.length ? events[events.length - 1].prefix : this.zero;
    if (!this.followsTwin(thread)) return clock;
    const others = this.threads[this.twins[thread]];
    let index = events.length;
    while (index + 1 < others.length && others[index + 1].step.isUrgent) index++;
    return joined(clock, thread, others[index], others[index].prefix);
  }

  /** Works out what an event that is about to be inserted knows of the others. */
  relate(event: Event): void {
    const { thread, source, step } = event;
    const events = this.threads[thread];
    const causes = events.length ? events[events.length - 1].causes : this.zero;
    const prefix = this.prefixOfNext(thread);
    event.causes = source ? joined(causes, thread, source, source.causes) : causes;
    if (!source) event.prefix = prefix;
    else if (prefix === causes && source.prefix === source.causes) event.prefix = event.causes;
    else event.prefix = joined(prefix, thread, source, source.prefix);
    if (step.kind !== 'write' && this.followsTwin(thread)) {
      const twin = this.threads[this.twins[thread]][events.length];
      event.isMatched = source ? twin.source === source : twin.datum.value === event.datum.value;
    }
  }

  /** Puts it at the end of its thread, and a write at its `rank`. Leaves `next` to the caller. */
  insert(event: Event): void {
    const { step, source } = event;
    this.threads[event.thread].push(event);
    if (event.isWeak) this.weakness++;
    if (source) {
      event.nextReader = source.firstReader;
      source.firstReader = event;
    } else if (step.kind === 'write') {
      const writes = this.coherence[step.cell] ?? this.firstUse(step);
      for (let rank = writes.length; rank > event.rank; rank--) (writes[rank] = writes[rank - 1]).rank = rank;
      writes[event.rank] = event;
    }
  }

  /** Takes away the last event of its thread. Inserting events in the reverse order undoes this. */
  remove(event: Event): void {
    const { step, source } = event;
    this.threads[event.thread].pop();
    this.next[event.thread] = step;
    if (event.isWeak) this.weakness--;
    if (source) {
      let reader = source.firstReader;
      if (reader === event) source.firstReader = event.nextReader;
      else {
        while (reader && reader.nextReader !== event) reader = reader.nextReader;
        if (reader) reader.nextReader = event.nextReader;
      }
    } else if (step.kind === 'write') {
      const writes = this.coherence[step.cell] ?? [];
      for (let rank = event.rank; rank + 1 < writes.length; rank++)
        (writes[rank] = writes[rank + 1]).rank = rank;
      writes.pop();
    }
  }

  private firstUse(step: Step): Event[] {
    while (this.coherence.length < step.cell) this.coherence.push(undefined);
    return (this.coherence[step.cell] = [new Event(step, INITIAL, this.initial(step.cell))]);
  }
}

/** Of a write, or of the write that a read takes. */
export const rankOf = (access: Event): number => (access.source ?? access).rank;
