// Time and memory for one piece of work. Every loop that can run long calls `checkpoint`.
import { InputError } from './diagnostic.js';

/** Gives the verdict `unknown`. */
export class OutOfResources extends Error {
  override readonly name = 'OutOfResources';

  constructor(
    readonly resource: 'time' | 'memory' | 'workers',
    message = `ran out of ${resource}`,
  ) {
    super(message);
  }
}

/** The runtime's own ways of saying that the stack, a string, an array or a map can grow no further. */
const EXHAUSTION =
  /^(?:Maximum call stack|Invalid string length|Cannot create a string longer|Array buffer allocation failed|(?:Map|Set) maximum size)/;

/** `error` itself, unless it is the runtime running out of something. */
export function recogniseExhaustion<T>(error: T): T | OutOfResources {
  if (!(error instanceof Error) || error instanceof InputError || !EXHAUSTION.test(error.message))
    return error;
  const isStack = error.message.includes('stack');
  return new OutOfResources('memory', isStack ? 'ran out of stack: the program nests too deeply' : undefined);
}

/** What only the runtime can do. All work on a thread shares its heap, so this is not part of each budget. */
export interface Host {
  hasRoomFor(bytes: number): boolean;
  /** Throws `OutOfResources` from wherever `work` is when the time is up. */
  interruptAfter<T>(seconds: number, work: () => T): T;
}

let host: Host = { hasRoomFor: () => true, interruptAfter: (_, work) => work() };
let steps = 0;

export function setHost(given: Host): void {
  host = given;
}

/** The runtime aborts when its heap is full, so work stops short of that. */
export function demandMemory(bytes = 0): void {
  if (!host.hasRoomFor(bytes)) throw new OutOfResources('memory');
}

/** For code that has no budget, to call with each small thing that it makes. */
export function countAllocation(): void {
  if (++steps % 4096 === 0) demandMemory();
}

export interface BudgetOptions {
  readonly seconds?: number;
  /** For an engine's own tables. */
  readonly bytes?: number;
  /** Called at every checkpoint, to show progress. It may throw, to cancel the work. */
  readonly onCheckpoint?: (detail?: string) => void;
}

const DEFAULT_BYTES = 2 * 1024 ** 3;

export class Budget {
  readonly bytes: number;
  private deadline: number;

  constructor(private readonly options: BudgetOptions = {}) {
    this.bytes = options.bytes ?? DEFAULT_BYTES;
    this.deadline = Date.now() + (options.seconds ?? Infinity) * 1000;
  }

  get secondsLeft(): number {
    return Math.max(0, (this.deadline - Date.now()) / 1000);
  }

  /** For `work`, time is up after this share of what is left. */
  async withShare<T>(share: number, work: () => Promise<T>): Promise<T> {
    const { deadline } = this;
    this.deadline = Date.now() + this.secondsLeft * share * 1000;
    try {
      return await work();
    } finally {
      this.deadline = deadline;
    }
  }

  /** For work with few checkpoints. It may be stopped anywhere, with no `finally` run. */
  within<T>(work: () => T): T {
    if (this.deadline === Infinity) return work();
    this.checkpoint();
    return host.interruptAfter(this.secondsLeft, work);
  }

  /** Reads the clock, so hot loops call it once in some thousand steps. */
  checkpoint(detail?: string): void {
    if (Date.now() >= this.deadline) throw new OutOfResources('time');
    demandMemory();
    this.options.onCheckpoint?.(detail);
  }
}
