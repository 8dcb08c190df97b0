// The ways in which a thread's next event can be added.
import type { Consistency, Judgement } from './graph/consistency.js';
import type { Disturbances } from './graph/disturbances.js';
import { Event, rankOf, type Graph } from './graph/graph.js';
import { revisitable } from './graph/revisits.js';
import type { Synchronisation } from './graph/synchronisation.js';
import type { Reductions } from './reductions.js';
import type { Step } from './threads/step.js';
import type { RunTree } from './threads/tree.js';

/**
 * A number is twice the rank that a read takes or a write gets, or twice the index of a choice's value, and one
 * more if that is weak. An event is a read that the write revisits. The maximal offer comes first.
 */
export type Offer = number | Event;

export class Offers {
  constructor(
    private readonly graph: Graph,
    private readonly trees: readonly RunTree[],
    private readonly consistency: Consistency,
    private readonly disturbances: Disturbances,
    private readonly synchronisation: Synchronisation | undefined,
    private readonly reductions: Reductions,
  ) {}

  of(thread: number): Offer[] {
    const step = this.graph.next[thread];
    if (step.kind === 'read') return this.sources(thread, step);
    if (step.kind === 'choice') return this.values(thread, step);
    const offers = this.places(thread, step, this.floorOf(thread, step));
    const reads = revisitable(this.graph, thread, step);
    return reads ? offers.concat(reads) : offers;
  }

  /** For a write, once the graph has been cut back for it to revisit `read`. */
  forRevisit(thread: number, read: Event): Offer[] {
    const { graph } = this;
    const step = graph.next[thread];
    const floor = Math.max(
      this.floorOf(thread, step),
      this.floorOf(read.thread, read.step),
      this.twinFloor(read.thread, read.step),
    );
    const isStuck =
      this.reductions.parking && !!step.stored && this.trees[read.thread].isStuckWith(read.step, step.stored);
    return this.places(thread, step, isStuck ? Math.max(floor, graph.writesFor(step).length - 1) : floor);
  }

  /** Whether the thread's next access must be in some graph, even if it would only wait. */
  mayRace(thread: number): boolean {
    return this.synchronisation !== undefined && this.synchronisation.mayRace(thread);
  }

  private floorOf(thread: number, step: Step): number {
    return this.synchronisation
      ? this.synchronisation.floorOf(thread, step)
      : this.graph.floorOf(thread, step);
  }

  private sources(thread: number, step: Step): Offer[] {
    const { graph } = this;
    const writes = graph.writesFor(step);
    const offers: Offer[] = [2 * (writes.length - 1)];
    const floor = Math.max(this.floorOf(thread, step), this.twinFloor(thread, step));
    let mayMiss = false;
    for (let rank = writes.length - 2; rank >= floor; rank--) {
      // A stale read is never revisited, so if it leaves its thread stuck it adds nothing but its own races.
      const isIdle =
        this.reductions.parking &&
        this.trees[thread].isStuckWith(step, writes[rank].datum) &&
        !this.mayRace(thread);
      mayMiss ||= this.disturbances.mayMiss(thread, writes[rank + 1]);
      if (isIdle && !mayMiss) continue;
      const read = new Event(step, thread, writes[rank].datum);
      read.source = writes[rank];
      const judgement = this.judge(read);
      // The value of a dead write might have led somewhere.
      if (isIdle && (judgement === 'sequential' || judgement === 'weak')) this.disturbances.noteRead(read);
      else if (!this.offer(offers, rank, judgement)) break;
    }
    return offers;
  }

  /** Twins that write nothing can be sorted by the writes that they take. */
  private twinFloor(thread: number, read: Step): number {
    const { graph } = this;
    if (!graph.followsTwin(thread) || this.trees[thread].facts.mayWrite[read.node]) return 0;
    return rankOf(graph.threads[graph.twins[thread]][read.index]);
  }

  private values(thread: number, step: Step): Offer[] {
    const { options = [] } = step;
    // Only the failure of a store-exclusive that is not urgent is sure to be possible, so that must stay.
    const mayDrop = this.reductions.parking && (step.isUrgent || !step.isExclusive);
    const offers: Offer[] = [];
    options.forEach((value, i) => {
      if (!mayDrop || !this.trees[thread].isStuckWith(step, value)) offers.push(2 * i);
    });
    return offers.length ? offers : [0];
  }

  private places(thread: number, step: Step, floor: number): Offer[] {
    const writes = this.graph.writesFor(step);
    const offers: Offer[] = [];
    let last = writes.length;
    if (step.partner) {
      // No other thread's write may come between it and the one that its read has taken.
      last = (this.graph.threads[thread][step.partner.index].source?.rank ?? 0) + 1;
      while (last < writes.length && writes[last].thread === thread) last++;
    }
    for (let rank = last; rank > floor && step.stored; rank--) {
      if (rank === writes.length) offers.push(2 * rank);
      else if (!this.splitsPair(writes, rank)) {
        const write = new Event(step, thread, step.stored);
        write.rank = rank;
        if (!this.offer(offers, rank, this.judge(write))) break;
      }
    }
    return offers;
  }

  /** Whether a write at `rank` would come between the two halves of another thread's read-modify-write. */
  private splitsPair(writes: readonly Event[], rank: number): boolean {
    for (let later = rank; later < writes.length && writes[later].thread === writes[rank].thread; later++) {
      const source = this.partnerOf(writes[later])?.source;
      if (source && source.rank < rank) return true;
    }
    return false;
  }

  private partnerOf({ step, thread }: Event): Event | undefined {
    return step.partner && this.graph.threads[thread][step.partner.index];
  }

  private judge(event: Event): Judgement {
    this.graph.insert(event);
    const judgement = this.consistency.judge(event);
    this.graph.remove(event);
    return judgement;
  }

  /** False if older ranks need not be tried. */
  private offer(offers: Offer[], rank: number, judgement: Judgement): boolean {
    if (judgement === 'sequential' || judgement === 'weak')
      offers.push(2 * rank + (judgement === 'weak' ? 1 : 0));
    return judgement !== 'hopeless' || !this.reductions.earlyStop;
  }
}
