// One run of a program that `fencepost translate --to ts` wrote.

/** Both ends are included. */
export type Range = readonly [low: number | bigint, high: number | bigint];

/** What an emitted program asks of the run that it is in. `where` is a position in the source. */
export interface Simulation {
  /** A value in one of the ranges. */
  choose(...ranges: Range[]): bigint;
  /** The first value of the cell at `address`, which may start as anything in `range`. */
  initial(address: number, range: Range): bigint;
  assert(condition: boolean, where: string, message?: string): void;
  assume(condition: boolean, where: string): void;
  refuse(where: string, reason: string): void;
  /** Called on each way round a loop, so that a random run can be given up. */
  lap(): void;
}

/** A thread yields after each of its steps: a load, a store or an atomic block. */
export type Program = (run: Simulation) => {
  init(): void;
  threads: (() => Iterator<void>)[];
  final(): void;
};

/** A run as JSON. Values are decimal strings, since they may need 64 bits. */
export interface RecordedRun {
  /** The thread that takes each step. */
  schedule: number[];
  /** For init, each thread and final: the values chosen, in order. */
  choices: string[][];
  /** By address. A cell that is missing starts at 0. */
  initial?: Record<string, string>;
}

/** Decides what the program leaves open. Bodies are numbered: init is 0 and thread t is t + 1. */
export interface Guide {
  choose(body: number, ranges: readonly Range[]): bigint;
  initial(address: number, range: Range): bigint;
  /** Which of the unfinished threads goes next. */
  schedule(unfinished: readonly number[]): number;
  /** Steps and laps after which the run is given up. */
  readonly patience: number;
}

/** Ends a run early. A `blocked` run is no run of the program, and an `endless` one may never end. */
export class Stop extends Error {
  constructor(
    readonly kind: 'failure' | 'refusal' | 'blocked' | 'endless' | 'misfit',
    message: string,
  ) {
    super(message);
  }
}

class Execution implements Simulation {
  readonly record: Required<RecordedRun> = { schedule: [], choices: [], initial: {} };
  held = 0;
  private body = 0;
  private laps = 0;

  constructor(private readonly guide: Guide) {}

  choose(...ranges: Range[]): bigint {
    const value = this.guide.choose(this.body, ranges);
    this.record.choices[this.body].push(String(value));
    return value;
  }

  initial(address: number, range: Range): bigint {
    const value = this.guide.initial(address, range);
    this.record.initial[address] = String(value);
    return value;
  }

  assert(condition: boolean, where: string, message = 'assertion failed'): void {
    if (!condition) throw new Stop('failure', `${where}: ${message}`);
  }

  assume(condition: boolean, where: string): void {
    if (!condition) throw new Stop('blocked', `the run cannot go past ${where}`);
    this.held++;
  }

  refuse(where: string, reason: string): void {
    throw new Stop('refusal', `${where}: ${reason}`);
  }

  lap(): void {
    if (++this.laps > this.guide.patience) throw new Stop('endless', 'the run does not end');
  }

  run(program: Program): void {
    const bodies = program(this);
    this.record.choices = Array.from({ length: bodies.threads.length + 2 }, () => []);
    bodies.init();
    const unfinished = new Map(bodies.threads.map((start, thread) => [thread, start()]));
    while (unfinished.size > 0) {
      const thread = this.guide.schedule([...unfinished.keys()]);
      this.record.schedule.push(thread);
      this.body = thread + 1;
      if (unfinished.get(thread)?.next().done) unfinished.delete(thread);
    }
    this.body = bodies.threads.length + 1;
    bodies.final();
  }
}

/** `stop` is missing if the program ran to its end. `held` counts the assumptions that held. */
export function execute(program: Program, guide: Guide): { stop?: Stop; record: RecordedRun; held: number } {
  const execution = new Execution(guide);
  try {
    execution.run(program);
    return { record: execution.record, held: execution.held };
  } catch (error) {
    if (error instanceof Stop) return { stop: error, record: execution.record, held: execution.held };
    throw error;
  }
}
