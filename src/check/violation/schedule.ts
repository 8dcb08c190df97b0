// One order in which an execution's accesses take effect, as close to program order as the model allows.
import type { AxiomaticModel } from '../../models/execution/consistency.js';
import { isMemory, type Event, type Execution, type MemoryEvent } from '../../models/execution/events.js';
import { findCycle, type Graph } from '../../models/execution/graph.js';
import { only, pairs, seq, unfold, union } from '../../models/execution/relation.js';
import { co, fr, poLoc, rankOf, W } from '../../models/execution/vocabulary.js';
import type { Link } from './cycle.js';

/** Puts a read that a read-modify-write overwrites before all of it, so that it can be shown as one step. */
const beforeUpdate = pairs((execution, relate) => {
  const { events, coherence } = execution;
  for (const read of events) {
    const next = read.kind === 'read' ? coherence.get(read.cell)?.at(rankOf(read, execution)) : undefined;
    const write = next === undefined ? undefined : events[next];
    if (write?.kind !== 'write' || write.partner === undefined || write.body === read.body) continue;
    relate(read.id, write.partner);
  }
});

/**
 * What must come before what. If a store can reach threads at different times, no one order may have
 * each read take the latest write. Some accesses are then let off, and the trace remarks on them.
 */
function constraints(execution: Execution, model: AxiomaticModel, cycle: readonly Link[]): Graph {
  const excused = new Set<number>();
  const overwritten = seq(
    only(({ id }) => !excused.has(id)),
    union(fr, co),
  );
  const order = union(model.happensBefore, seq(W, poLoc, W), overwritten);
  const onCycle = new Set(cycle.map(({ from }) => from.id));
  const merit = ({ id, kind }: Event): number => 2 * Number(onCycle.has(id)) + Number(kind === 'read');
  for (;;) {
    const graph = unfold(order, execution);
    const events = findCycle(graph)?.flatMap((node) => (node < graph.events ? [execution.events[node]] : []));
    if (!events) {
      const tighter = unfold(union(order, beforeUpdate), execution);
      return findCycle(tighter) ? graph : tighter;
    }
    const open = events.filter(({ id }) => !excused.has(id));
    if (!open.length) throw new Error('happens-before has a cycle');
    const leaving = open.filter(
      (event) => events[(events.indexOf(event) + 1) % events.length].body !== event.body,
    );
    excused.add((leaving.length ? leaving : open).reduce((a, b) => (merit(b) > merit(a) ? b : a)).id);
  }
}

class Scheduler {
  readonly order: MemoryEvent[] = [];
  private readonly waitingFor: Int32Array;
  private readonly predecessors: number[][];
  private readonly done: Uint8Array;
  /** Each body's accesses that have not taken effect, the next one last. */
  private readonly pending = new Map<number, MemoryEvent[]>();

  constructor(
    private readonly graph: Graph,
    private readonly events: readonly Event[],
  ) {
    const size = graph.eventAt.length;
    [this.waitingFor, this.done] = [new Int32Array(size), new Uint8Array(size)];
    this.predecessors = graph.eventAt.map(() => []);
    for (let node = 0; node < size; node++) {
      for (let edge = graph.starts[node]; edge < graph.starts[node + 1]; edge++) {
        this.waitingFor[graph.targets[edge]]++;
        this.predecessors[graph.targets[edge]].push(node);
      }
    }
    for (const event of events.filter(isMemory)) {
      if (!this.pending.get(event.body)?.push(event)) this.pending.set(event.body, [event]);
    }
    for (const accesses of this.pending.values()) accesses.reverse();
    for (const event of events) if (!isMemory(event) && this.isReady(event.id)) this.finish(event.id);
  }

  /** Stays with a thread while it can go on in program order, and reorders only when none can. */
  run(bodies: readonly number[], isExplained: (event: Event) => boolean): void {
    for (;;) {
      const heads = [this.order.at(-1)?.body ?? -1, ...bodies].flatMap((body) => this.head(body) ?? []);
      if (!heads.length) return;
      const next = heads.find(({ id }) => this.isReady(id)) ?? this.overtaker(heads[0], isExplained);
      this.order.push(next);
      this.finish(next.id);
    }
  }

  private head(body: number): MemoryEvent | undefined {
    const accesses = this.pending.get(body) ?? [];
    while (accesses.length && this.done[accesses[accesses.length - 1].id]) accesses.pop();
    return accesses.at(-1);
  }

  /** The threads wait for one another in a ring. Any access that one of them waits for breaks it. */
  private overtaker(stuck: MemoryEvent, isExplained: (event: Event) => boolean): MemoryEvent {
    const ring: MemoryEvent[] = [];
    let awaited = this.awaitedBy(stuck);
    while (!ring.includes(awaited)) {
      ring.push(awaited);
      awaited = this.awaitedBy(this.head(awaited.body) ?? awaited);
    }
    const merit = (event: Event): number => 2 * Number(isExplained(event)) + Number(event.kind === 'write');
    return ring
      .slice(ring.indexOf(awaited))
      .reduce((a, b) => (merit(b) > merit(a) || (merit(b) === merit(a) && b.id < a.id) ? b : a));
  }

  private awaitedBy({ id }: Event): MemoryEvent {
    let node = id;
    while (this.waitingFor[node]) node = this.predecessors[node].find((other) => !this.done[other]) ?? node;
    return this.events[node] as MemoryEvent;
  }

  private isReady(node: number): boolean {
    return !this.waitingFor[node] && !this.done[node];
  }

  /** All but accesses follow at once, as soon as they are ready. */
  private finish(first: number): void {
    const { graph } = this;
    const ready = [first];
    for (const node of ready) {
      this.done[node] = 1;
      for (let edge = graph.starts[node]; edge < graph.starts[node + 1]; edge++) {
        const target = graph.targets[edge];
        if (--this.waitingFor[target] === 0 && !(target < graph.events && isMemory(this.events[target])))
          ready.push(target);
      }
    }
  }
}

/** `model` must allow the execution. `finalBody` comes after the threads. */
export function schedule(
  execution: Execution,
  model: AxiomaticModel,
  cycle: readonly Link[],
  finalBody: number,
): MemoryEvent[] {
  const scheduler = new Scheduler(constraints(execution, model, cycle), execution.events);
  const isExplained = (event: Event): boolean =>
    cycle.some(({ relation, to }) => relation === 'po' && to === event);
  scheduler.run(
    Array.from({ length: finalBody }, (_, body) => body),
    isExplained,
  );
  scheduler.run([finalBody], isExplained);
  return scheduler.order;
}
