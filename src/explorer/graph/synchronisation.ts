// C11's happens-before as a clock on each event, with what follows from it at once: coherence and data races.
import { isAmong, type OrderLabels } from '../axioms/orders.js';
import { fencesBefore } from '../threads/fences.js';
import type { Step } from '../threads/step.js';
import { isWithin, NO_CLOCK, type Clock, type Event, type Graph } from './graph.js';

const NO_THREAD = -1;

/** It is `a` where `b` adds nothing, apart from the entry of `stale`. */
function joined(a: Clock, b: Clock, stale: number): Clock {
  if (b === NO_CLOCK || a === b) return a;
  if (a === NO_CLOCK) return b;
  let both: number[] | undefined;
  for (let t = 0; t < a.length; t++) if (b[t] > a[t] && t !== stale) (both ??= a.slice())[t] = b[t];
  return both ?? a;
}

function withOwn(clock: Clock, thread: number, events: number): Clock {
  const whole = clock.slice();
  whole[thread] = events;
  return whole;
}

export class Synchronisation {
  /** The cells that some graph has had a plain access to. */
  private readonly isPlain: boolean[] = [];

  constructor(
    private readonly graph: Graph,
    readonly orders: OrderLabels,
    private readonly ignoresRaces: boolean,
  ) {}

  /** Works out the clocks of an event, whose thread has all that comes before it. */
  relate(event: Event): void {
    const { graph, orders } = this;
    const { thread, step, source } = event;
    const events = graph.threads[thread];
    const previous = step.index > 0 ? events[step.index - 1] : undefined;
    const { releases, releasesAcquired } = fencesBefore(step, orders);
    const known = this.knownBefore(thread, step);
    if (!releases) event.fenced = previous ? previous.fenced : NO_CLOCK;
    else event.fenced = withOwn(releasesAcquired || !previous ? known : previous.known, thread, step.index);

    const taken = step.partner ? events[step.partner.index].source : source;
    event.known = taken && isAmong(orders.acquire, step) ? joined(known, taken.released, thread) : known;
    if (step.previousOnCell) event.headed = events[step.previousOnCell.index].headed;
    if (isAmong(orders.plain, step)) {
      while (this.isPlain.length < step.cell) this.isPlain.push(false);
      this.isPlain[step.cell] = true;
    } else if (step.kind === 'write') {
      if (isAmong(orders.release, step)) event.headed = withOwn(event.known, thread, step.index + 1);
      const { headed, fenced } = event;
      const own =
        headed === NO_CLOCK || (fenced !== NO_CLOCK && fenced[thread] >= headed[thread]) ? fenced : headed;
      event.released = taken ? joined(own, taken.released, NO_THREAD) : own;
    }
  }

  /** The rank of the newest write that is made or taken by an access which happens before `step`, the thread's next. */
  floorOf(thread: number, step: Step): number {
    const writes = this.graph.writesFor(step);
    const own = this.graph.floorOf(thread, step);
    if (own + 1 === writes.length) return own;
    const known = this.knownBefore(thread, step);
    for (let rank = writes.length - 1; rank > own; rank--) {
      if (isWithin(writes[rank], known, thread)) return rank;
      for (let read = writes[rank].firstReader; read; read = read.nextReader)
        if (isWithin(read, known, thread)) return rank;
    }
    return own;
  }

  /** An access that races with the newest event. A read-modify-write is asked about when it has written. */
  rivalOf({ thread, step, known }: Event): Event | undefined {
    if (!this.isExposed(step) || this.graph.next[thread].partner === step) return undefined;
    return this.unordered(thread, step, known);
  }

  /** Whether the thread's next access would race, unless it acquired something. */
  mayRace(thread: number): boolean {
    const step = this.graph.next[thread];
    return this.isExposed(step) && this.unordered(thread, step, this.knownBefore(thread, step)) !== undefined;
  }

  /** Whether two threads have a seq_cst access or fence at or after these indices. No fewer make a cycle of them. */
  hasSeqCstPair(starts: Int32Array): boolean {
    const { threads } = this.graph;
    let count = 0;
    for (let t = 0; t < threads.length; t++) {
      const { length } = threads[t];
      if (
        length > starts[t] &&
        fencesBefore(threads[t][length - 1].step, this.orders).lastSeqCst >= starts[t]
      )
        count++;
    }
    return count > 1;
  }

  private isExposed(step: Step): boolean {
    if (this.ignoresRaces || step.cell < 0) return false;
    return (step.cell < this.isPlain.length && this.isPlain[step.cell]) || isAmong(this.orders.plain, step);
  }

  /** The other accesses have no race, so all that comes before a plain write in coherence happens before it. */
  private unordered(thread: number, step: Step, known: Clock): Event | undefined {
    const { plain } = this.orders;
    const [writes, isPlain] = [this.graph.writesFor(step), isAmong(plain, step)];
    for (let rank = writes.length - 1; rank >= 0; rank--) {
      const write = writes[rank];
      for (let read = step.kind === 'write' ? write.firstReader : undefined; read; read = read.nextReader)
        if ((isPlain || isAmong(plain, read.step)) && !isWithin(read, known, thread)) return read;
      const isPlainWrite = isAmong(plain, write.step);
      if ((isPlain || isPlainWrite) && !isWithin(write, known, thread)) return write;
      if (isPlainWrite && (write.thread !== thread || write.step !== step)) break;
    }
    return undefined;
  }

  /** What happens before a step of the thread, apart from what that step acquires. */
  private knownBefore(thread: number, step: Step): Clock {
    const { graph, orders } = this;
    const events = graph.threads[thread];
    let known = step.index > 0 ? events[step.index - 1].known : graph.zero;
    if (!fencesBefore(step, orders).acquires) return known;
    for (let index = step.index - 1; index >= 0; index--) {
      const { source, step: earlier } = events[index];
      if (source && !isAmong(orders.plain, earlier)) known = joined(known, source.released, thread);
      if (fencesBefore(earlier, orders).acquires) break;
    }
    return known;
  }
}
