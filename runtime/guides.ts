// The two ways to decide a run: by a record of one, or at random.
import { Stop, type Guide, type Range, type RecordedRun } from './execution.js';

const within = (value: bigint, [low, high]: Range): boolean => low <= value && value <= high;

export class Replay implements Guide {
  readonly patience = Infinity;
  private readonly choicesUsed: number[] = [];
  private readonly leftToEnd = new Set<number>();
  private step = 0;

  constructor(private readonly run: RecordedRun) {}

  choose(body: number, ranges: readonly Range[]): bigint {
    const used = this.choicesUsed[body] ?? 0;
    this.choicesUsed[body] = used + 1;
    return this.fitting(this.run.choices.at(body)?.at(used), ranges, `choice ${used + 1} of body ${body}`);
  }

  initial(address: number, range: Range): bigint {
    return this.fitting(this.run.initial?.[address] ?? '0', [range], `the cell at ${address}`);
  }

  schedule(unfinished: readonly number[]): number {
    while (this.step < this.run.schedule.length) {
      const thread = this.run.schedule[this.step++];
      if (unfinished.includes(thread)) return thread;
    }
    // Past the end of the schedule, a thread has only local work left.
    const [thread] = unfinished;
    if (this.leftToEnd.has(thread))
      throw new Stop('misfit', `the schedule ends before thread ${thread} does`);
    this.leftToEnd.add(thread);
    return thread;
  }

  private fitting(text: string | undefined, ranges: readonly Range[], what: string): bigint {
    const value = text !== undefined && /^-?\d+$/.test(text) ? BigInt(text) : undefined;
    if (value !== undefined && ranges.some((range) => within(value, range))) return value;
    throw new Stop('misfit', `the run has no fitting value for ${what}`);
  }
}

/** How likely a thread is to take the next step too. Most bugs need few switches. */
const STAY = 0.7;

/** After this many blocked runs that get no further, the search starts afresh. */
const MOST_SETBACKS = 200;
const NO_RUN = { throws: [] as readonly number[], used: 0, held: -1 };

/** Guides one run after another, the same ones for the same seed. */
export class Dice implements Guide {
  readonly patience = 2000;
  /** This run's throws, of which the first `used` have been taken. */
  private throws: number[] = [];
  private used = 0;
  private best = NO_RUN;
  private setbacks = 0;
  private last = -1;

  constructor(private state: number) {}

  /**
   * Starts the next run. `held` is how many assumptions held in one that was then blocked. A program that
   * checks its guesses late would hardly ever get to its end by chance, so the next run changes only a
   * few throws of the one that has got furthest.
   */
  restart(held?: number): void {
    if (held !== undefined && held > this.best.held) this.setbacks = 0;
    if (held !== undefined && held >= this.best.held)
      this.best = { throws: this.throws, used: this.used, held };
    if (held === undefined || ++this.setbacks > MOST_SETBACKS) this.best = NO_RUN;
    const { throws, used } = this.best;
    this.throws = [...throws];
    // A late throw is the likeliest culprit, but the guess that it must agree with may be anywhere.
    for (let bias = 4; used > 0 && (bias > 1 || this.fresh() < 0.5); bias = 1)
      this.throws[used - 1 - Math.floor(used * this.fresh() ** bias)] = this.fresh();
    [this.used, this.last] = [0, -1];
  }

  choose(_body: number, ranges: readonly Range[]): bigint {
    const [low, high] = ranges[this.below(ranges.length)].map(BigInt);
    const size = high - low + 1n;
    // In a wide range, the values that matter are mostly the small ones.
    const small = BigInt(this.below(8) - 2);
    if (size > 256n && this.below(2) === 0 && within(small, [low, high])) return small;
    return low + (((BigInt(this.below(2 ** 32)) << 32n) | BigInt(this.below(2 ** 32))) % size);
  }

  initial(_address: number, range: Range): bigint {
    return this.choose(0, [range]);
  }

  schedule(unfinished: readonly number[]): number {
    if (this.next() >= STAY || !unfinished.includes(this.last))
      this.last = unfinished[this.below(unfinished.length)];
    return this.last;
  }

  private below(limit: number): number {
    return Math.floor(this.next() * limit);
  }

  private next(): number {
    return (this.throws[this.used++] ??= this.fresh());
  }

  /** A counter through MurmurHash3's finaliser, as a fraction. */
  private fresh(): number {
    let bits = (this.state = (this.state + 0x9e3779b9) | 0);
    bits = Math.imul(bits ^ (bits >>> 16), 0x85ebca6b);
    bits = Math.imul(bits ^ (bits >>> 13), 0xc2b2ae35);
    return ((bits ^ (bits >>> 16)) >>> 0) / 2 ** 32;
  }
}
