// One order in which an execution's accesses take effect, as close to program order as the model allows.
import type { AxiomaticModel } from '../../models/execution/consistency.js';
import { isMemory, type Event, type Execution, type MemoryEvent } from '../../models/execution/events.js';
import { findCycle, isAcyclic, reversed, type Graph } from '../../models/execution/graph.js';
import { only, pairs, seq, unfold, union, type Relation } from '../../models/execution/relation.js';
import { co, fr, M, po, poLoc, R, rankOf, W } from '../../models/execution/vocabulary.js';
import type { Link } from './cycle.js';

/** The earliest among those of most merit. */
const best = <T extends Event>(events: readonly T[], merit: (event: T) => number): T =>
  events.reduce((a, b) => ((merit(b) - merit(a) || a.id - b.id) > 0 ? b : a));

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
function required(execution: Execution, model: AxiomaticModel, cycle: readonly Link[]): Relation {
  const excused = new Set<number>();
  const isBound = only(({ id }) => !excused.has(id));
  const order = union(model.happensBefore, seq(W, poLoc, W), seq(isBound, union(fr, co)));
  const onCycle = new Set(cycle.map(({ from }) => from.id));
  for (;;) {
    const graph = unfold(order, execution);
    const events = findCycle(graph)?.flatMap((node) => (node < graph.events ? [execution.events[node]] : []));
    if (!events) return order;
    const merit = (event: Event): number => {
      const isOverwritten = events[(events.indexOf(event) + 1) % events.length].body !== event.body;
      return 4 * Number(isOverwritten) + 2 * Number(onCycle.has(event.id)) + Number(event.kind === 'read');
    };
    const bound = events.filter(({ id }) => !excused.has(id));
    if (!bound.length) throw new Error('happens-before has a cycle');
    excused.add(best(bound, merit).id);
  }
}

/**
 * Adds each wish that can be met. A late store is easier to follow than an early access, so loads keep
 * their places if they can: in all threads, or failing that in some.
 */
function constraints(execution: Execution, model: AxiomaticModel, cycle: readonly Link[]): Graph {
  let order = required(execution, model, cycle);
  const wishFor = (wish: Relation): boolean => {
    const isMet = isAcyclic(unfold(union(order, wish), execution));
    if (isMet) order = union(order, wish);
    return isMet;
  };
  if (cycle.length && !wishFor(seq(R, po, M))) {
    for (const body of new Set(execution.events.map((event) => event.body))) {
      wishFor(
        seq(
          only((event) => event.body === body),
          R,
          po,
          M,
        ),
      );
    }
  }
  if (execution.events.some((event) => isMemory(event) && event.partner !== undefined)) wishFor(beforeUpdate);
  return unfold(order, execution);
}

class Scheduler {
  readonly order: MemoryEvent[] = [];
  private readonly waitingFor: Int32Array;
  private readonly reverse: Graph;
  private readonly done: Uint8Array;
  /** Each body's accesses that have not taken effect, the next one last. */
  private readonly pending = new Map<number, MemoryEvent[]>();

  constructor(
    private readonly graph: Graph,
    private readonly events: readonly Event[],
  ) {
    const { starts } = (this.reverse = reversed(graph));
    this.waitingFor = Int32Array.from(graph.eventAt, (_, node) => starts[node + 1] - starts[node]);
    this.done = new Uint8Array(graph.eventAt.length);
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
    return best(ring.slice(ring.indexOf(awaited)), merit);
  }

  private awaitedBy({ id }: Event): MemoryEvent {
    const { starts, targets } = this.reverse;
    let node = id;
    while (this.waitingFor[node]) {
      let edge = starts[node];
      while (this.done[targets[edge]]) edge++;
      node = targets[edge];
    }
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
