// Runs jobs on worker threads.
import { Piscina } from 'piscina';
import { OutOfResources } from '../../ir/budget.js';
import { unwrap, type Job, type Reply, type ResultOf } from './job.js';
import type { Runner } from './runner.js';

export function threadPool(threads: number): Runner {
  const pool = new Piscina({
    filename: new URL('./thread.js', import.meta.url).href,
    minThreads: 0,
    maxThreads: threads,
    // A thread that has warmed up is several times as quick as a new one.
    idleTimeout: Infinity,
    recordTiming: false,
    resourceLimits: { stackSizeMb: 8 },
  });
  return {
    width: threads,
    async run<J extends Job>(job: J, signal?: AbortSignal) {
      try {
        return unwrap((await pool.run({ job, threads }, { signal })) as Reply<ResultOf<J>>);
      } catch (error) {
        throw (error as NodeJS.ErrnoException).code === 'ERR_WORKER_OUT_OF_MEMORY'
          ? new OutOfResources('memory')
          : error;
      }
    },
    close: () => pool.destroy(),
  };
}
