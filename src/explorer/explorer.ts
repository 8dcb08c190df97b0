// Visits each execution of a lowered program in which po and rf form no cycle, once. It knows a model only
// by its axioms. docs/explorer.md explains it.
import type { Budget } from '../ir/budget.js';
import type { Program } from '../ir/program.js';
import { positionKey } from '../ir/source.js';
import type { AxiomaticModel } from '../models/execution/consistency.js';
import { Growth } from './growth.js';
import type { Fork } from './scheduler.js';
import { Subject, type Setting } from './subject.js';
import { emptyTally, type Path, type Tally } from './tally.js';

export interface Limits {
  /** It stops at the first fork after this many steps. */
  readonly effort: number;
  /** Whether to stop once it has cut a loop. */
  readonly stopsAtCut?: boolean;
  /** To look for a simple failure only: the events that each thread may have, and the weak events of a graph. */
  readonly horizons?: readonly number[];
  readonly weakness?: number;
  /** Likewise: a hang of threads is no simpler form of another failure. */
  readonly ignoresHangs?: boolean;
}

export interface Stint {
  readonly tally: Tally;
  /** What is left, in the order of a depth-first search. */
  readonly rest: readonly Path[];
}

export interface Estimate {
  readonly executions: number;
  readonly effort: number;
}

interface Frame {
  readonly fork: Fork;
  readonly mark: number;
  index: number;
  /** Forks on the way to a path's own have no other offer to come back to. */
  readonly end: number;
}

/** Picks the offer to take first at the fork with this many before it. */
type Picker = (depth: number, offers: number) => { readonly index: number; readonly isOnly: boolean };

const STEPS_TO_A_CHECKPOINT = 50_000;

export class Explorer {
  private readonly subject: Subject;
  private tally = emptyTally();
  private growth: Growth | undefined;
  private frames: Frame[] = [];
  /** The effort of the growths that are done with. */
  private spent = 0;
  private nextCheckpoint = 0;

  constructor(
    program: Program,
    axioms: AxiomaticModel,
    private readonly setting: Setting,
    budget: Budget,
    /** What `program` has been unrolled from. */
    lowered = program,
  ) {
    this.subject = new Subject(program, axioms, setting, budget, lowered);
  }

  /** For one that is kept from one job to the next. */
  set budget(budget: Budget) {
    this.subject.forest.options.budget = budget;
  }

  /** The size of the threads' code. */
  get nodes(): number {
    return this.subject.trees.reduce((sum, { facts }) => sum + facts.cfg.nodes.length, 0);
  }

  get hasTwins(): boolean {
    return new Set(this.subject.trees).size < this.subject.trees.length;
  }

  /** Goes through `paths` until they are done, one has a failure or the limits stop it. */
  explore(paths: readonly Path[], limits: Limits): Stint {
    const [tally, began] = [(this.tally = emptyTally()), this.effort];
    const shouldStop = (): boolean =>
      tally.failure !== undefined ||
      this.effort - began >= limits.effort ||
      (limits.stopsAtCut === true && tally.hasCutLoop);
    const pending = paths.toReversed();
    for (let path = pending.pop(); path; path = shouldStop() ? undefined : pending.pop()) {
      const [start = 0, ...route] = path;
      if (!route.length && start + 1 < this.subject.starts.length) pending.push([start + 1]);
      const pick: Picker = (depth) => ({ index: route.at(depth) ?? 0, isOnly: depth + 1 < route.length });
      const growth = this.begin(start, limits);
      if (growth) this.descend(growth, true, pick, limits);
      for (let frame = this.unfinished(); growth && frame && !shouldStop(); frame = this.unfinished()) {
        growth.undo(frame.mark);
        this.descend(growth, growth.take(frame.fork, ++frame.index), undefined, limits);
      }
      const taken = [start];
      for (const { index, end } of this.frames) {
        if (index + 1 < end) pending.push([...taken, index + 1]);
        taken.push(index);
      }
    }
    return { tally: this.close(began), rest: pending.reverse() };
  }

  /**
   * Estimates what `paths` hold. It follows one of them, then takes random offers to an end, and multiplies the
   * widths of those forks: Knuth, "Estimating the Efficiency of Backtrack Programs".
   */
  sample(
    paths: readonly Path[],
    effort: number,
    random: (below: number) => number,
  ): Estimate & { tally: Tally } {
    const [tally, began, limits] = [(this.tally = emptyTally()), this.effort, { effort }];
    const sum = { executions: 0, effort: 0 };
    let samples = 0;
    for (; !tally.failure && (samples === 0 || this.effort - began < effort); samples++) {
      const [first = 0, ...route] = paths[random(paths.length)];
      const starts = route.length ? 1 : this.subject.starts.length - first;
      const [complete, growth] = [tally.executions, this.begin(first + random(starts), limits)];
      let [weight, counted] = [route.length ? 0 : paths.length * starts, this.effort];
      const account = (): void => {
        sum.effort += weight * (this.effort - counted);
        counted = this.effort;
      };
      const pick: Picker = (depth, offers) => {
        if (depth + 1 < route.length) return { index: route[depth], isOnly: true };
        const from = route.at(depth) ?? 0;
        account();
        weight = (weight || paths.length) * (offers - from);
        return { index: from + random(offers - from), isOnly: true };
      };
      if (growth) this.descend(growth, true, pick, limits);
      account();
      sum.executions += weight * (tally.executions - complete);
    }
    tally.executions = tally.blocked = 0;
    return { tally: this.close(began), executions: sum.executions / samples, effort: sum.effort / samples };
  }

  private get effort(): number {
    return this.spent + (this.growth?.effort ?? 0) + this.subject.forest.work;
  }

  private begin(index: number, { horizons }: Limits): Growth | undefined {
    const { subject, tally } = this;
    const start = subject.starts.at(index);
    const graph = subject.begin(start, tally);
    this.spent += 1 + (this.growth?.effort ?? 0);
    this.frames = [];
    this.growth = start && graph && new Growth(subject, graph, start, this.setting, tally, horizons);
    return this.growth;
  }

  /** Adds events until there is none to add. `outcome` is that of the last offer that was taken. */
  private descend(
    growth: Growth,
    outcome: boolean | Fork,
    pick: Picker | undefined,
    { weakness = Infinity, ignoresHangs = false }: Limits,
  ): void {
    const { frames, tally } = this;
    while (outcome !== false && growth.graph.weakness <= weakness) {
      const fork = outcome === true ? growth.schedule() : outcome;
      if (!fork) {
        if (growth.conclude(ignoresHangs)) tally.executions++;
        else tally.blocked++;
        break;
      }
      const { length } = fork.offers;
      if (length === 0) break;
      let index = 0;
      if (length > 1) {
        const picked = pick?.(frames.length, length);
        index = picked ? picked.index : 0;
        frames.push({ fork, mark: growth.mark, index, end: picked?.isOnly ? index + 1 : length });
      }
      outcome = growth.take(fork, index);
    }
    if (this.effort < this.nextCheckpoint) return;
    this.nextCheckpoint = this.effort + STEPS_TO_A_CHECKPOINT;
    this.subject.forest.options.budget.checkpoint();
  }

  /** The deepest fork that has an offer left. */
  private unfinished(): Frame | undefined {
    const { frames } = this;
    while (frames.length && frames[frames.length - 1].index + 1 >= frames[frames.length - 1].end)
      frames.pop();
    return frames.length ? frames[frames.length - 1] : undefined;
  }

  private close(began: number): Tally {
    const { tally, subject } = this;
    tally.effort = this.effort - began;
    tally.iterations = subject.forest.iterations;
    for (const position of subject.assertionsReached()) tally.reached.add(positionKey(position));
    subject.trees.forEach((tree, thread) => {
      if (subject.trees.indexOf(tree) === thread)
        tree.marks.forEach((marks, node) => marks && tally.marks.set(`${thread} ${node}`, marks));
    });
    for (const [address, marks] of subject.forest.cellMarks) tally.marks.set(`cell ${address}`, marks);
    return tally;
  }
}
