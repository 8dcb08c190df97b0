// What a check can be told. Options are plain data, so they can go to another thread or machine.
import { InputError, suggestion } from '../../ir/diagnostic.js';
import { enforceLimit, type LIMITS } from '../../ir/limits.js';
import type { AtomicsMapping } from '../../models/model.js';

export const DEFAULT_UNROLL = 2;
export const DEFAULT_BUFFER = 4;
/** With no bound given, a search by contexts goes up to this many contexts more than there are threads. */
export const SPARE_CONTEXTS = 4;

export interface TranslateOptions extends AtomicsMapping {
  /** At most this many stretches in which one thread is active. */
  readonly contexts?: number;
  /** Iterations of loops that can be neither closed nor unrolled fully. Default: 2. */
  readonly unroll?: number;
  /** For tso and pso: stores that an unfenced loop may buffer. Default: 4, and more if that is cheap. */
  readonly buffer?: number;
  /** A hang is a violation, and fails an assertion in a translation. A pass in which no assertion was reached is `unknown`. */
  readonly strict?: boolean;
  /** Seconds. */
  readonly timeout?: number;
}

export interface CheckOptions extends TranslateOptions {
  /** Lift the limit on effort, and go on until the bounds provably cover every run. */
  readonly complete?: boolean;
  /** `graph` is the explorer, and the others search the translation. By default the two take turns. */
  readonly engine?: 'explicit' | 'symbolic' | 'spin' | 'graph';
  /** False turns the explorer's short cuts off. That changes no failure, and is for testing them. */
  readonly shortcuts?: boolean;
  /** False does not look for hangs. */
  readonly hangs?: boolean;
  /** The name or path of a SAT solver to run instead of the embedded one. */
  readonly solver?: string;
}

export const CHOICES = {
  engine: ['explicit', 'symbolic', 'spin', 'graph'],
  armRmw: ['exclusives', 'lse'],
  armAcquire: ['ldar', 'ldapr'],
  powerSync: ['leading', 'trailing'],
  powerCas: ['early', 'late'],
  riscvRmw: ['amo', 'exclusives', 'amocas'],
  riscvOrders: ['fences', 'leading', 'annotations'],
} as const;

const COUNTS = {
  contexts: 'contexts',
  unroll: 'unrolled iterations',
  buffer: 'buffered stores',
} as const satisfies Record<string, keyof typeof LIMITS>;

export function validateOptions(options: CheckOptions): void {
  for (const [name, limit] of Object.entries(COUNTS)) {
    const count = options[name as keyof typeof COUNTS];
    if (count === undefined) continue;
    if (!Number.isInteger(count) || count < 1)
      throw new InputError(`${name} must be a whole number, 1 or more`);
    enforceLimit(limit, count);
  }
  for (const [name, choices] of Object.entries<readonly string[]>(CHOICES)) {
    const given = options[name as keyof typeof CHOICES];
    if (given !== undefined && !choices.includes(given)) {
      throw new InputError(
        `${name} must be one of ${choices.join(', ')}${suggestion(String(given), choices)}`,
      );
    }
  }
  if (options.timeout !== undefined && !(options.timeout > 0))
    throw new InputError('timeout must be a positive number of seconds');
  if (options.engine === 'graph' && (options.contexts ?? options.buffer) !== undefined)
    throw new InputError('the graph engine bounds neither contexts nor buffers: leave that bound out');
  if (options.solver !== undefined && (options.engine ?? 'symbolic') !== 'symbolic') {
    throw new InputError(`the ${options.engine} engine uses no solver`);
  }
}
