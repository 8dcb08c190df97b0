// Whether the axioms allow a graph that they allowed before its newest event. Any breach must pass through
// that event, and leave it by fr or co, so only a stale read or a write that is not the last needs asking about.
import {
  CHANGE_OF_CELL,
  COE,
  FRE,
  HAPPENS_BEFORE_ON_CELL,
  INTO_ADDRESS,
  INTO_DATA,
  INTO_PICK,
  NEXT_CO,
  NEXT_FR,
  NEXT_ON_CELL,
  NEXT_PO,
  OVERTAKEN,
  RFE,
  RFI,
  RMW,
} from '../axioms/automaton.js';
import type { CompiledAxioms } from '../axioms/compile.js';
import { NO_STATES, type StateSets } from '../axioms/state-sets.js';
import { changeOfCellBefore } from '../threads/fences.js';
import type { Step } from '../threads/step.js';
import { INITIAL, isWithin, rankOf, type Event, type Graph } from './graph.js';
import type { Synchronisation } from './synchronisation.js';

/** `hopeless` says that the axioms also forbid every older place in coherence. */
export type Judgement = 'sequential' | 'weak' | 'forbidden' | 'hopeless';

/** The events that SC's order leads to from one write. They are the last ones of each thread. */
class Future {
  /** For each thread, the index of its first such event. */
  readonly starts: Int32Array;
  private readonly scanned: Int32Array;
  work = 0;

  constructor(private readonly graph: Graph) {
    this.starts = new Int32Array(graph.threads.length);
    this.scanned = new Int32Array(graph.threads.length);
  }

  from(write: Event): void {
    const { graph, starts, scanned } = this;
    const { threads } = graph;
    for (let t = 0; t < threads.length; t++) starts[t] = scanned[t] = threads[t].length;
    this.reach(write);
    for (let t = 0, idle = 0; idle < threads.length; t = t + 1 < threads.length ? t + 1 : 0, idle++) {
      while (scanned[t] > starts[t]) {
        const event = threads[t][--scanned[t]];
        idle = 0;
        this.work++;
        if (event.step.kind === 'choice') continue;
        const writes = graph.writesFor(event.step);
        const next = rankOf(event) + 1;
        if (next < writes.length) this.reach(writes[next]);
        for (let reader = event.firstReader; reader; reader = reader.nextReader) this.reach(reader);
      }
    }
  }

  private reach({ thread, step }: Event): void {
    if (step.index < this.starts[thread]) this.starts[thread] = step.index;
  }
}

/** Where a walk stands in one thread. */
class Front {
  /** By position: the automaton's states at each step, and whether they have yet to be passed on. */
  states = new Int32Array(64);
  isFresh = new Uint8Array(64);
  fresh = 0;
  /** The last fresh step. */
  top: Step | undefined = undefined;
  low = 0;
  high = -1;

  clear(): void {
    for (let position = this.low; position <= this.high; position++)
      this.states[position] = this.isFresh[position] = 0;
    this.fresh = 0;
    this.top = undefined;
    this.low = this.states.length;
    this.high = -1;
  }

  reserve(positions: number): void {
    if (positions <= this.states.length) return;
    this.states = new Int32Array(2 * positions);
    this.isFresh = new Uint8Array(2 * positions);
  }
}

export class Consistency {
  private readonly future: Future;
  private readonly fronts: Front[];
  private sets!: StateSets;
  private newest!: Event;
  /** Whether the walk may follow the rf, co and fr edges into the newest event. */
  private isPlaced = false;
  private isBreached = false;
  private steps = 0;

  constructor(
    private readonly graph: Graph,
    private readonly axioms: CompiledAxioms,
    private readonly synchronisation: Synchronisation | undefined,
  ) {
    this.future = new Future(graph);
    this.fronts = graph.threads.map(() => new Front());
  }

  get work(): number {
    return this.steps + this.future.work;
  }

  /** `event` is in the graph, the last of its thread, and nothing reads it. */
  judge(event: Event): Judgement {
    const { graph, future, fronts, synchronisation } = this;
    const { step, thread } = event;
    const writes = graph.writesFor(step);
    if (rankOf(event) + 1 === writes.length) return 'sequential';
    // Every step of every axiom is part of SC's order, so a breach lies within one of its cycles.
    future.from(writes[rankOf(event) + 1]);
    if (future.starts[thread] > step.index) return 'sequential';
    if (synchronisation && !synchronisation.hasSeqCstPair(future.starts)) return 'weak';
    if (event.source) synchronisation?.relate(event);

    const { sets, start } = step.kind === 'read' ? this.axioms.throughRead : this.axioms.throughWrite;
    for (let t = 0; t < fronts.length; t++) {
      const events = graph.threads[t];
      fronts[t].clear();
      if (events.length) fronts[t].reserve(events[events.length - 1].step.position + 1);
    }
    this.sets = sets;
    this.newest = event;
    this.isPlaced = this.isBreached = false;
    this.arrive(thread, step, start);
    // An older place has all the edges that lead out of this one, and so any breach that needs no others.
    if (this.walk()) return 'hopeless';
    this.isPlaced = true;
    this.communicate(event, fronts[thread].states[step.position]);
    return this.walk() ? 'forbidden' : 'weak';
  }

  private walk(): boolean {
    const { fronts } = this;
    for (
      let t = 0, idle = 0;
      idle < fronts.length && !this.isBreached;
      t = t + 1 < fronts.length ? t + 1 : 0, idle++
    ) {
      if (fronts[t].fresh === 0) continue;
      idle = 0;
      this.sweep(t);
    }
    return this.isBreached;
  }

  /** Edges within a thread all lead back, so one pass settles it until another thread has its turn. */
  private sweep(thread: number): void {
    const front = this.fronts[thread];
    const events = this.graph.threads[thread];
    for (let step = front.top; step && front.fresh > 0 && !this.isBreached; step = step.previous) {
      if (!front.isFresh[step.position]) continue;
      front.isFresh[step.position] = 0;
      front.fresh--;
      this.steps++;
      const states = front.states[step.position];
      const { label, previous, previousOnCell, partner, data, pick, address } = step;
      if (previous) this.arrive(thread, previous, this.sets.after(states, label, NEXT_PO));
      if (this.synchronisation) this.changeCell(thread, step, states, this.synchronisation);
      if (data.length) this.arriveAtAll(thread, data, this.sets.after(states, label, INTO_DATA));
      if (pick.length) this.arriveAtAll(thread, pick, this.sets.after(states, label, INTO_PICK));
      if (step.cell < 0) continue;
      if (address.length) this.arriveAtAll(thread, address, this.sets.after(states, label, INTO_ADDRESS));
      if (previousOnCell) this.arrive(thread, previousOnCell, this.sets.after(states, label, NEXT_ON_CELL));
      if (partner) this.arrive(thread, partner, this.sets.after(states, label, RMW));
      const event = events[step.index];
      if (this.isPlaced || event !== this.newest) this.communicate(event, states);
    }
    front.top = undefined;
  }

  private communicate(event: Event, states: number): void {
    const { sets, graph } = this;
    const { source, step, thread } = event;
    if (source) {
      if (this.synchronisation)
        this.arriveAtKnown(event, sets.after(states, step.label, HAPPENS_BEFORE_ON_CELL));
      if (source.thread === INITIAL) return;
      this.arriveAt(source, sets.after(states, step.label, source.thread === thread ? RFI : RFE));
      const overtaken = source.thread === thread ? NO_STATES : sets.after(states, step.label, OVERTAKEN);
      if (overtaken === NO_STATES) return;
      for (let earlier = step.previousOnCell; earlier; earlier = earlier.previousOnCell)
        if (rankOf(graph.threads[thread][earlier.index]) < source.rank)
          this.arrive(thread, earlier, overtaken);
      return;
    }
    const writes = graph.writesFor(step);
    this.arriveBefore(
      writes[event.rank - 1],
      sets.after(states, step.label, NEXT_CO),
      sets.after(states, step.label, NEXT_FR),
      INITIAL,
    );
    const coe = sets.after(states, step.label, COE);
    const fre = sets.after(states, step.label, FRE);
    if (coe === NO_STATES && fre === NO_STATES) return;
    for (let rank = event.rank - 1; rank >= 0; rank--) {
      this.arriveBefore(writes[rank], coe, fre, thread);
      if (!this.isAhead(writes[rank])) break;
    }
  }

  private changeCell(thread: number, step: Step, states: number, { orders }: Synchronisation): void {
    const onward = this.sets.after(states, step.label, CHANGE_OF_CELL);
    const earlier = onward === NO_STATES ? undefined : changeOfCellBefore(step, orders);
    if (earlier) this.arrive(thread, earlier, onward);
  }

  /** At the other threads' accesses to the cell of a read that happen before it. */
  private arriveAtKnown(read: Event, states: number): void {
    if (states === NO_STATES) return;
    const { thread, known } = read;
    const writes = this.graph.writesFor(read.step);
    for (let rank = rankOf(read); rank >= 0; rank--) {
      const write = writes[rank];
      for (let reader = write.firstReader; reader; reader = reader.nextReader)
        if (reader.thread !== thread && isWithin(reader, known, thread)) this.arriveAt(reader, states);
      if (!this.isAhead(write)) break;
      if (write.thread !== thread && isWithin(write, known, thread)) this.arriveAt(write, states);
    }
  }

  /** At an older write and at its readers, unless they are of the thread `except`. */
  private arriveBefore(write: Event, byCo: number, byFr: number, except: number): void {
    if (write.thread !== INITIAL && write.thread !== except) this.arriveAt(write, byCo);
    if (byFr === NO_STATES) return;
    for (let reader = write.firstReader; reader; reader = reader.nextReader)
      if (reader.thread !== except) this.arriveAt(reader, byFr);
  }

  private isAhead({ thread, step }: Event): boolean {
    return thread !== INITIAL && step.index >= this.future.starts[thread];
  }

  private arriveAt(event: Event, states: number): void {
    if (event === this.newest && this.sets.accepts(states, event.step.label)) this.isBreached = true;
    else this.arrive(event.thread, event.step, states);
  }

  private arriveAtAll(thread: number, steps: readonly Step[], states: number): void {
    for (let i = 0; i < steps.length; i++) this.arrive(thread, steps[i], states);
  }

  private arrive(thread: number, step: Step, states: number): void {
    if (states === NO_STATES || step.index < this.future.starts[thread]) return;
    const front = this.fronts[thread];
    const { position } = step;
    const known = front.states[position];
    const all = this.sets.union(known, states);
    if (all === known) return;
    front.states[position] = all;
    if (front.isFresh[position]) return;
    front.isFresh[position] = 1;
    front.fresh++;
    if (!front.top || position > front.top.position) front.top = step;
    if (position < front.low) front.low = position;
    if (position > front.high) front.high = position;
  }
}
