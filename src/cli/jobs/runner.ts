// Decides where a command's jobs run.
import { availableParallelism } from 'node:os';
import type { CheckOptions } from '../../check/search/options.js';
import type { Tools } from '../../check/tools.js';
import { InputError } from '../../ir/diagnostic.js';
import { perform, replyOf, unwrap, type Job, type ResultOf } from './job.js';

export interface Runner {
  /** How many jobs it takes at once. */
  readonly width: number;
  run<J extends Job>(job: J, signal?: AbortSignal): Promise<ResultOf<J>>;
  close(): Promise<void>;
}

export interface JobFlags extends CheckOptions {
  readonly jobs?: number;
  readonly queue?: string;
}

/** Starting threads costs about this much, so work that takes less never starts any. */
const SOLO_MILLISECONDS = 250;
const DEFAULT_QUEUE_WIDTH = 16;

export const usesChildProcesses = ({ solver = 'embedded', engine }: CheckOptions): boolean =>
  solver !== 'embedded' || engine === 'spin';

/** Jobs run in this thread. More than one at once gains only while they wait for child processes. */
const here = (width: number, onProgress: Tools['onProgress']): Runner => ({
  width,
  run: (job) => perform(job, width, { onProgress }),
  close: () => Promise.resolve(),
});

/**
 * Runs jobs in this thread, one by one, until that has taken long enough to pay for a pool. The job that
 * is then under way starts again there, so that it holds up neither the others nor a signal.
 */
function poolOnDemand(threads: number, soloMilliseconds: number, onProgress: Tools['onProgress']): Runner {
  let pool: Promise<Runner> | undefined;
  let turn: Promise<unknown> = Promise.resolve();
  let spent = 0;
  const runAlone = async <J extends Job>(job: J): Promise<ResultOf<J> | undefined> => {
    if (spent >= soloMilliseconds) return undefined;
    const [started, slice] = [Date.now(), new AbortController()];
    const watch = (message: string): void => {
      if (spent + Date.now() - started >= soloMilliseconds) slice.abort();
      slice.signal.throwIfAborted();
      onProgress?.(message);
    };
    const reply = await replyOf(() => perform(job, 1, { onProgress: watch }));
    spent += Date.now() - started;
    return slice.signal.aborted ? undefined : unwrap(reply);
  };
  return {
    width: threads,
    async run(job, signal) {
      const alone = turn.then(() => runAlone(job));
      turn = alone.catch(() => undefined);
      return (
        (await alone) ??
        (await (pool ??= import('./pool.js').then(({ threadPool }) => threadPool(threads)))).run(job, signal)
      );
    },
    close: async () => (await pool)?.close(),
  };
}

export interface Workload {
  readonly isBatch: boolean;
  /** Whether it is known to be worth a pool. */
  readonly isLarge: boolean;
  readonly onProgress: Tools['onProgress'];
}

export async function openRunner(
  flags: JobFlags,
  { isBatch, isLarge, onProgress }: Workload,
): Promise<Runner> {
  const { queue, jobs } = flags;
  if (queue !== undefined) {
    if (usesChildProcesses(flags))
      throw new InputError('workers run only the embedded engines, so --queue takes no --solver or spin');
    return (await import('./queue-client.js')).queueRunner(queue, jobs ?? DEFAULT_QUEUE_WIDTH, onProgress);
  }
  const threads = jobs ?? (isBatch ? availableParallelism() : 1);
  // A child process would outlive a thread that is cancelled, and is parallel work already.
  if (threads === 1 || usesChildProcesses(flags)) return here(threads, onProgress);
  return poolOnDemand(threads, isLarge ? 0 : SOLO_MILLISECONDS, onProgress);
}

/** Starts work on up to `ahead` items at once, and gives their results in the items' order. */
export async function* inOrder<T, R>(
  items: readonly T[],
  ahead: number,
  start: (item: T) => Promise<R>,
): AsyncGenerator<R> {
  const started: Promise<R>[] = [];
  for (let next = 0; next < items.length || started.length > 0;) {
    while (next < items.length && started.length < ahead) started.push(start(items[next++]));
    for (const first of started.splice(0, 1)) yield await first;
  }
}

/** How far to run ahead of the output, so that one slow job does not leave the other workers idle. */
export const lookahead = ({ width }: Runner, flags: JobFlags): number =>
  width === 1 || usesChildProcesses(flags) ? width : 8 * width;
