// Time and memory for one piece of work. Every loop that can run long calls `checkpoint`.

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
  private readonly deadline: number;

  constructor(private readonly options: BudgetOptions = {}) {
    this.bytes = options.bytes ?? DEFAULT_BYTES;
    this.deadline = Date.now() + (options.seconds ?? Infinity) * 1000;
  }

  get secondsLeft(): number {
    return Math.max(0, (this.deadline - Date.now()) / 1000);
  }

  /** Reads the clock, so hot loops call it once in some thousand steps. */
  checkpoint(detail?: string): void {
    if (Date.now() >= this.deadline) throw new OutOfResources('time');
    this.options.onCheckpoint?.(detail);
  }
}
