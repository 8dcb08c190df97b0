// One exploration of one program, done a stint at a time, here or by several workers.
import { Explorer, type Estimate, type Limits, type Stint } from '../../explorer/explorer.js';
import type { Setting } from '../../explorer/subject.js';
import {
  addTo,
  emptyTally,
  hasHiddenWrite,
  hasShortenedLoop,
  type Path,
  type Tally,
} from '../../explorer/tally.js';
import type { Task } from './task.js';
import type { Splitter } from './splitter.js';

/** What a worker needs, beside the task, to make an explorer that has the same paths. */
export interface SweepPlan {
  /** Explore the program as the translations unroll it. Without this, loops run as they come. */
  readonly unroll: number | undefined;
  readonly setting: Setting;
}

export interface StintJob extends SweepPlan {
  readonly paths: readonly Path[];
  readonly limits: Limits;
}

/** Steps between one report of progress and the next. */
const STINT = 500_000;
/** Stints begin short, since only between them is it seen that a reduction must be turned off. */
const FIRST_STINT = 5000;
/** Steps for one estimate. The median of the last few counts, and another is made as the work grows by a tenth. */
const SAMPLING = 20_000;
const ESTIMATES = 3;
const GROWTH_TO_AN_ESTIMATE = 1.1;

/** A livelock can have so many executions that the loop's limit is never reached, and estimates do not see them. */
const MIRED = { iterations: 24, effort: 200_000 };

const median = (numbers: readonly number[]): number => numbers.toSorted((a, b) => a - b)[numbers.length >> 1];
const inWords = (count: number): string => Math.round(count).toLocaleString('en-US');

/** Seeded, so that every machine makes the same estimates. This is Marsaglia's xorshift. */
function randomBelow(): (below: number) => number {
  let state = 0x2545f491;
  return (below) => {
    state ^= state << 13;
    state ^= state >>> 17;
    state ^= state << 5;
    return Math.floor(((state >>> 0) / 2 ** 32) * below);
  };
}

export function explorerFor(task: Task, { unroll, setting }: SweepPlan): Explorer {
  const program = unroll === undefined ? task.lowered : task.unrolled(unroll, {}, true);
  return task.budget.within(
    () => new Explorer(program, task.model.axioms, setting, task.budget, task.lowered),
  );
}

export class Sweep {
  tally: Tally = emptyTally();
  private rest: Path[] = [[]];
  private cachedExplorer: Explorer | undefined;
  /** The paths that workers have. */
  private readonly lent = new Set<Path[]>();
  private estimates: Estimate[] = [];
  private estimatedAt = 0;
  private readonly random = randomBelow();

  constructor(
    private readonly task: Task,
    private plan: SweepPlan,
  ) {}

  get explorer(): Explorer {
    return (this.cachedExplorer ??= explorerFor(this.task, this.plan));
  }

  get isDone(): boolean {
    return this.rest.length === 0 && !this.isCutShort;
  }

  /** It has a failure, or has met a loop that goes on. */
  get isCutShort(): boolean {
    const { tally } = this;
    const isMired =
      this.rest.length > 0 && tally.iterations > MIRED.iterations && tally.effort > MIRED.effort;
    return tally.failure !== undefined || hasShortenedLoop(tally) || isMired;
  }

  /** Of the whole sweep, as far as is known. */
  get expectedEffort(): number {
    return Math.max(this.tally.effort, median(this.estimates.map(({ effort }) => effort)) || 0);
  }

  /** Goes on until it has taken this many steps in all, or is expected to need more than `worthwhile`. */
  async advanceTo(effort: number, worthwhile = Infinity): Promise<void> {
    await this.advance(effort, worthwhile);
    if (this.tally.failure || !hasHiddenWrite(this.tally)) return;
    const { unroll, setting } = this.plan;
    this.plan = { unroll, setting: { ...setting, reductions: { ...setting.reductions, deadWrites: false } } };
    [this.tally, this.rest, this.estimates, this.estimatedAt, this.cachedExplorer] = [
      emptyTally(),
      [[]],
      [],
      0,
      undefined,
    ];
    await this.advance(effort, worthwhile);
  }

  private async advance(effort: number, worthwhile: number): Promise<void> {
    const { task, tally } = this;
    const { splitter } = task.tools;
    const isWanted = (): boolean =>
      !this.isCutShort &&
      !hasHiddenWrite(tally) &&
      tally.effort < effort &&
      this.expectedEffort <= worthwhile;
    while (this.rest.length && isWanted()) {
      if (splitter && (splitter.isRemote || tally.effort >= STINT)) await this.share(splitter, isWanted);
      else {
        const limits = {
          effort: Math.min(STINT, effort - tally.effort, FIRST_STINT + 2 * tally.effort),
          stopsAtCut: true,
        };
        this.add(task.budget.within(() => this.explorer.explore(this.rest.splice(0), limits)));
      }
    }
  }

  private add({ tally: part, rest }: Stint): void {
    const { task, tally } = this;
    addTo(tally, part);
    this.rest.unshift(...rest);
    if (tally.effort < STINT) return;
    if (tally.effort > this.estimatedAt * GROWTH_TO_AN_ESTIMATE) this.estimate();
    const total = Number((median(this.estimates.map(({ executions }) => executions)) || 0).toPrecision(2));
    const outOf = total > tally.executions ? ` of about ${inWords(total)}` : '';
    task.enter(`${inWords(tally.executions)}${outOf} executions${outOf ? '' : ' so far'}`);
  }

  /** Its random runs also find failures that a depth-first search would come to late. */
  private estimate(): void {
    const { task, tally, estimates } = this;
    const paths = this.rest.concat(...this.lent);
    this.estimatedAt = tally.effort;
    if (estimates.length === ESTIMATES) estimates.shift();
    while (estimates.length < ESTIMATES && paths.length && !this.isCutShort) {
      const left = task.budget.within(() => this.explorer.sample(paths, SAMPLING, this.random));
      addTo(tally, left.tally);
      estimates.push({ executions: tally.executions + left.executions, effort: tally.effort + left.effort });
    }
  }

  /** Keeps each worker busy with some of the paths. A stint that is lost stops the rest, but hides no failure. */
  private async share(splitter: Splitter, isWanted: () => boolean): Promise<void> {
    const [running, cancel] = [new Set<Promise<void>>(), new AbortController()];
    const errors: unknown[] = [];
    for (;;) {
      while (!errors.length && this.rest.length && running.size < splitter.workers && isWanted()) {
        // The early paths are small and the late ones large, so each share has some of both.
        const stride = 2 * splitter.workers;
        const paths = this.rest.filter((_, i) => i % stride === 0);
        this.rest = this.rest.filter((_, i) => i % stride !== 0);
        // Longer stints waste less, once the work so far makes it cheap for one worker to finish alone.
        const local = Math.min(4 * STINT, Math.max(STINT, Math.floor(this.tally.effort / 8)));
        const effort = splitter.isRemote && this.rest.length ? 10 * STINT : local;
        const job = { ...this.plan, paths, limits: { effort, stopsAtCut: true } };
        const stint: Promise<void> = splitter
          .explore(job, this.task.budget.secondsLeft, cancel.signal)
          .finally(() => this.lent.delete(paths))
          .then((done) => this.add(done))
          .catch((error: unknown) => void errors.push(error))
          .finally(() => running.delete(stint));
        running.add(stint);
        this.lent.add(paths);
      }
      if (!running.size) break;
      await Promise.race(running);
      if (this.tally.failure) return cancel.abort();
    }
    if (errors.length) throw errors[0];
  }
}
