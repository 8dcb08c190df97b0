// Grows one graph by an event at a time, and takes it back. This is the step of TruSt: Kokologiannakis,
// Marmanis, Gladstein and Vafeiadis, "Truly Stateless, Optimal Dynamic Partial Order Reduction".
import { Consistency } from './graph/consistency.js';
import { Disturbances } from './graph/disturbances.js';
import { Event, type Graph } from './graph/graph.js';
import { LoadBuffering } from './graph/load-buffering.js';
import { Synchronisation } from './graph/synchronisation.js';
import { Offers } from './offers.js';
import { Scheduler, type Fork } from './scheduler.js';
import type { Setting, Subject } from './subject.js';
import type { Tally } from './tally.js';
import type { AloneRun } from './threads/alone.js';
import type { Step } from './threads/step.js';

/** Walking a step of the graph costs about this fraction of adding an event. */
const WALKS_TO_AN_EVENT = 4;

export class Growth {
  private readonly scheduler: Scheduler;
  private readonly disturbances: Disturbances;
  private readonly consistency: Consistency;
  private readonly offers: Offers;
  private readonly loadBuffering: LoadBuffering;
  private readonly synchronisation: Synchronisation | undefined;
  /** Each event that was added or deleted, and for one that was deleted the step that came after it. */
  private readonly trail: Event[] = [];
  private readonly trailSteps: (Step | undefined)[] = [];
  private stamps = 0;

  constructor(
    private readonly subject: Subject,
    readonly graph: Graph,
    private readonly start: AloneRun,
    { reductions, ignoresRaces = false }: Setting,
    private readonly tally: Tally,
    horizons: readonly number[] | undefined,
  ) {
    const { orders } = subject.axioms;
    const synchronisation = (this.synchronisation =
      orders && new Synchronisation(graph, orders, ignoresRaces));
    this.consistency = new Consistency(graph, subject.axioms, synchronisation);
    this.disturbances = new Disturbances(graph, subject.trees);
    this.offers = new Offers(
      graph,
      subject.trees,
      this.consistency,
      this.disturbances,
      synchronisation,
      reductions,
    );
    this.scheduler = new Scheduler(graph, subject.trees, this.offers, reductions.parking, horizons);
    this.loadBuffering = new LoadBuffering(graph, subject.axioms);
  }

  get effort(): number {
    return this.stamps + (this.consistency.work + this.loadBuffering.work) / WALKS_TO_AN_EVENT;
  }

  /** For `undo` to come back to. */
  get mark(): number {
    return this.trail.length;
  }

  undo(mark: number): void {
    const { graph, trail, trailSteps } = this;
    while (trail.length > mark) {
      const event = trail[trail.length - 1];
      const next = trailSteps.pop();
      trail.pop();
      if (!next) graph.remove(event);
      else {
        graph.insert(event);
        graph.next[event.thread] = next;
      }
    }
  }

  /** The next fork, or none if no thread can go on. */
  schedule(): Fork | undefined {
    const { graph, trail } = this;
    const last = trail.length ? trail[trail.length - 1].thread : undefined;
    const fork =
      last !== undefined && graph.next[last].isUrgent ? this.scheduler.forkOf(last) : this.scheduler.next();
    const { doubts } = this.tally;
    if (fork && graph.next[fork.thread].kind === 'write' && this.loadBuffering.hasRace(fork.thread))
      doubts.add('load-buffering');
    return fork;
  }

  /** Gives whether the graph may grow further, or the fork that a revisit leads to. */
  take({ thread, offers, revisited }: Fork, index: number): boolean | Fork {
    const { graph } = this;
    const offer = offers[index];
    if (typeof offer !== 'number') {
      this.cutBack(offer, thread);
      return { thread, offers: this.offers.forRevisit(thread, offer), revisited: offer };
    }
    const step = graph.next[thread];
    const place = offer >> 1;
    const isWeak = (offer & 1) === 1;
    const source = step.kind === 'read' ? graph.writesFor(step)[place] : undefined;
    const event = new Event(
      step,
      thread,
      source ? source.datum : (step.stored ?? (step.options ?? [])[place]),
    );
    event.source = source;
    event.rank = place;
    event.isCanonical = index === 0;
    event.isWeak = isWeak;
    event.stamp = ++this.stamps;
    this.add(event);
    if (source) this.disturbances.noteRead(event);
    else if (step.kind === 'write') this.disturbances.noteWrite(event);
    this.noteRace(event);
    this.noteNext(thread);
    return revisited && !this.tally.failure ? this.revisit(revisited, event) : !this.tally.failure;
  }

  /** When no thread can go on. Gives whether the execution is complete. */
  conclude(ignoresHangs: boolean): boolean {
    return this.subject.conclude(this.graph, this.start, this.tally, ignoresHangs);
  }

  /** Deletes `read`, and what was added after it and does not lead to the next event of `writer`. */
  private cutBack(read: Event, writer: number): void {
    const { graph } = this;
    const prefix = graph.prefixOfNext(writer);
    for (let thread = 0; thread < graph.threads.length; thread++) {
      const events = graph.threads[thread];
      while (
        thread !== writer &&
        events.length > prefix[thread] &&
        events[events.length - 1].stamp >= read.stamp
      ) {
        const event = events[events.length - 1];
        this.trail.push(event);
        this.trailSteps.push(graph.next[thread]);
        graph.remove(event);
      }
    }
  }

  private revisit({ step, thread, stamp }: Event, write: Event): boolean {
    const read = new Event(step, thread, write.datum);
    read.source = write;
    read.stamp = stamp;
    this.add(read);
    const judgement = this.consistency.judge(read);
    if (judgement === 'forbidden' || judgement === 'hopeless') return false;
    if (judgement === 'weak') {
      read.isWeak = true;
      this.graph.weakness++;
    }
    this.disturbances.noteRead(read);
    this.noteRace(read);
    this.noteNext(thread);
    return !this.tally.failure;
  }

  private add(event: Event): void {
    const { graph } = this;
    const { step, thread } = event;
    graph.relate(event);
    this.synchronisation?.relate(event);
    graph.insert(event);
    graph.next[thread] = step.next ?? this.subject.trees[thread].after(step, event.datum);
    this.trail.push(event);
    this.trailSteps.push(undefined);
  }

  private noteRace(event: Event): void {
    const rival = this.synchronisation?.rivalOf(event);
    if (rival) this.subject.noteRace([rival, event], this.graph, this.start, this.tally);
  }

  private noteNext(thread: number): void {
    const next = this.graph.next[thread];
    if (next.asserted) this.subject.trees[thread].markReached(next);
    if (next.doubt || next.ending) this.subject.note(next, thread + 1, this.graph, this.start, this.tally);
  }
}
