// Picks the thread that adds the next event. Any that can step would do, so it picks for the fewest revisits.
import { rankOf, type Event, type Graph } from './graph/graph.js';
import type { Offer, Offers } from './offers.js';
import type { Step } from './threads/step.js';
import type { RunTree } from './threads/tree.js';

/** The ways to add one thread's next event. */
export interface Fork {
  readonly thread: number;
  readonly offers: readonly Offer[];
  /** The read that the event, a write, is revisiting. */
  readonly revisited: Event | undefined;
}

/** How many reads it looks through to see whether a thread would only wait. */
const LOOKAHEAD = 8;

export class Scheduler {
  constructor(
    private readonly graph: Graph,
    private readonly trees: readonly RunTree[],
    private readonly offers: Offers,
    private readonly parks: boolean,
    /** Each thread goes no further once it has this many events. */
    private readonly horizons: readonly number[] | undefined,
  ) {}

  /**
   * A thread that would only wait is parked while another can write, and is then picked only if a stale value
   * lets it pass, or its read may race. Threads that have only reads left go last. Gives no fork where nothing more is to be learnt.
   */
  next(): Fork | undefined {
    const { next } = this.graph;
    let isAnyParked = false;
    let reader = -1;
    for (let thread = 0; thread < next.length; thread++) {
      if (!this.mayStep(thread)) continue;
      if (!this.parks) return this.forkOf(thread);
      if (!this.mayWrite(thread)) reader = reader < 0 ? thread : reader;
      else if (this.readsToWait(thread) === 0) return this.forkOf(thread);
      else isAnyParked = true;
    }
    for (let thread = 0; isAnyParked && thread < next.length; thread++) {
      if (!this.mayStep(thread) || !this.mayWrite(thread)) continue;
      const fork = this.forkOf(thread);
      if (fork.offers.length > 1 || this.readsToWait(thread) > 1 || this.offers.mayRace(thread)) return fork;
    }
    if (reader < 0) return undefined;
    for (let thread = 0; thread < next.length; thread++) if (this.waitsInVain(thread)) return undefined;
    return this.forkOf(reader);
  }

  forkOf(thread: number): Fork {
    return { thread, offers: this.offers.of(thread), revisited: undefined };
  }

  private mayStep(thread: number): boolean {
    const { graph } = this;
    const { length } = graph.threads[thread];
    if (graph.next[thread].kind === 'end' || (this.horizons && length >= this.horizons[thread])) return false;
    return !graph.followsTwin(thread) || graph.threads[graph.twins[thread]].length > length;
  }

  private mayWrite(thread: number): boolean {
    return this.trees[thread].facts.mayWrite[this.graph.next[thread].node] === 1;
  }

  /** How many reads of the newest values it takes before the thread is stuck, or 0 if it is not. */
  private readsToWait(thread: number): number {
    let step = this.graph.next[thread];
    for (let reads = 1; step.kind === 'read' && reads <= LOOKAHEAD; reads++) {
      step = this.afterNewest(thread, step);
      if (step.isStuck) return reads;
      if (!step.isInLoop) break;
    }
    return 0;
  }

  private afterNewest(thread: number, read: Step): Step {
    return this.trees[thread].after(read, this.graph.lastDatum(read.cell));
  }

  /**
   * No write is to come, and the thread is stuck after a stale read. All that the others can still do, they
   * also do in an execution where it has read newer values.
   */
  private waitsInVain(thread: number): boolean {
    const { graph } = this;
    const next = graph.next[thread];
    const isParked = next.kind === 'read' && this.mayWrite(thread) && this.mayStep(thread);
    const { ending } = isParked ? this.afterNewest(thread, next) : next;
    if (ending?.kind !== 'stuck' || ending.since === undefined) return false;
    const events = graph.threads[thread];
    for (let index = ending.since; index < events.length; index++) {
      const event = events[index];
      if (event.source && rankOf(event) + 1 < graph.writesFor(event.step).length) return true;
    }
    return false;
  }
}
