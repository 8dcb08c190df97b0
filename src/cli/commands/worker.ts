// Serves a Redis queue. Jobs run on threads, so that this one stays free to renew their locks.
import { availableParallelism } from 'node:os';
import { InputError } from '../../ir/diagnostic.js';
import { replyOf, type Job } from '../jobs/job.js';
import { threadPool } from '../jobs/pool.js';
import {
  BUSY_KEY,
  decodeAs,
  describeQueue,
  encode,
  loadBullMq,
  openQueue,
  QUEUE_NAME,
  VERSION,
  wantedKey,
  type Envelope,
} from '../jobs/queue.js';
import { usesChildProcesses } from '../jobs/runner.js';

/** The job of a worker that has died goes back on the queue after about this long. */
const LOCK_MILLISECONDS = 5000;
/** A job that has taken this many workers down with it is given up, and its check is `unknown`. */
const MOST_RETRIES = 3;
const POLL_MILLISECONDS = 500;

function opened({ version, job: text }: Envelope): Job {
  if (version !== VERSION)
    throw new InputError(`a worker runs fencepost ${VERSION}, and this is ${version}: they must match`);
  const job = decodeAs<Job>(text);
  if (usesChildProcesses(job.options)) throw new InputError('a worker runs no other programs');
  return job;
}

export async function worker({
  queue: url,
  jobs = availableParallelism(),
}: {
  queue: string;
  jobs?: number;
}): Promise<void> {
  const redis = await (await openQueue(url, true)).client;
  const pool = threadPool(jobs);
  const log = (message: string): boolean => process.stderr.write(`fencepost worker: ${message}\n`);

  const serve = async ({ id = '', data }: { id?: string; data: Envelope }): Promise<string> => {
    const cancel = new AbortController();
    const keepInTouch = async (): Promise<void> => {
      const [wanted] = await Promise.allSettled([
        redis.get(wantedKey(id)),
        redis.set(BUSY_KEY, '1', { PX: LOCK_MILLISECONDS }),
      ]);
      if (wanted.status === 'fulfilled' && wanted.value === null) cancel.abort();
    };
    await keepInTouch();
    const timer = setInterval(() => void keepInTouch(), POLL_MILLISECONDS);
    const reply = await replyOf(() => pool.run(opened(data), cancel.signal));
    clearInterval(timer);
    if (cancel.signal.aborted) throw new Error('its client went quiet');
    return encode(reply);
  };

  const { Worker } = await loadBullMq();
  const server = new Worker<Envelope, string>(QUEUE_NAME, serve, {
    connection: { url },
    concurrency: jobs,
    lockDuration: LOCK_MILLISECONDS,
    stalledInterval: LOCK_MILLISECONDS / 2,
    maxStalledCount: MOST_RETRIES,
  });
  server.on('error', (error) => log(error.message));
  await server.waitUntilReady();
  log(`serving ${describeQueue(url)} with ${jobs} thread${jobs === 1 ? '' : 's'}`);
}
