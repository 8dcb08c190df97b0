// Runs jobs on the workers of a Redis queue. It polls, so that a job which vanishes is noticed too.
import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Tools } from '../../check/tools.js';
import { OutOfResources } from '../../ir/budget.js';
import { modelsNamed } from '../../models/registry.js';
import { parsedLitmus, replyOf, unwrap, type Job, type Reply, type ResultOf } from './job.js';
import {
  BUSY_KEY,
  decodeAs,
  encode,
  openQueue,
  unreachable,
  VERSION,
  wantedKey,
  type JobQueue,
} from './queue.js';
import type { Runner } from './runner.js';

const LONGEST_POLL_MILLISECONDS = 250;
/** Long enough for this process to be busy parsing, and short enough that workers soon drop a dead client's jobs. */
const WANTED_SECONDS = 60;
const KEPT = { age: 3600 };

/** Jobs carry IR, so a worker reads no files and runs no compiler. */
async function asIr(job: Job): Promise<Job> {
  if (job.kind !== 'litmus') return job;
  return {
    ...job,
    tests: await Promise.all(job.tests.map((test) => replyOf(() => parsedLitmus(unwrap(test))))),
  };
}

/** A worker times each search itself. Here the same limit applies to waiting, as when no worker is running. */
function deadlineOf(job: Job): number {
  const searches = job.kind === 'litmus' ? job.tests.length * Math.max(1, modelsNamed(job.models).length) : 1;
  return Date.now() + 1000 * ((job.options.timeout ?? Infinity) * searches + 1);
}

async function result(
  queue: JobQueue,
  job: Job,
  signal: AbortSignal | undefined,
  onProgress: Tools['onProgress'],
): Promise<string> {
  const [id, redis] = [randomUUID(), await queue.client];
  const renew = (): Promise<unknown> => redis.set(wantedKey(id), '1', { EX: WANTED_SECONDS });
  await renew();
  try {
    await queue.add(
      job.kind,
      { version: VERSION, job: encode(job) },
      { jobId: id, removeOnComplete: KEPT, removeOnFail: KEPT },
    );
    for (
      let pause = 5, deadline = deadlineOf(job);
      ;
      pause = Math.min(2 * pause, LONGEST_POLL_MILLISECONDS)
    ) {
      await sleep(pause, undefined, { signal });
      const [state] = await Promise.all([queue.getJobState(id), renew()]);
      if (state === 'completed' || state === 'failed' || state === 'unknown') {
        const ended = await queue.getJob(id);
        if (state === 'completed' && ended) return ended.returnvalue;
        throw new OutOfResources(
          'workers',
          `a job was lost: ${ended?.failedReason ?? 'it has gone from the queue'}`,
        );
      }
      // Time in line behind other jobs does not count while some worker is there to take them.
      const isServed = (await redis.get(BUSY_KEY)) !== null;
      if (state !== 'active' && isServed) deadline = deadlineOf(job);
      if (!isServed) onProgress?.('waiting for a worker');
      if (Date.now() > deadline)
        throw new OutOfResources('time', isServed ? undefined : 'ran out of time waiting for a worker');
    }
  } finally {
    await Promise.allSettled([redis.del(wantedKey(id)), queue.remove(id)]);
  }
}

export async function queueRunner(
  url: string,
  width: number,
  onProgress: Tools['onProgress'],
): Promise<Runner> {
  const queue = await openQueue(url, false);
  return {
    width,
    async run<J extends Job>(job: J, signal?: AbortSignal) {
      const text = await result(queue, await asIr(job), signal, onProgress).catch((error: unknown) => {
        throw error instanceof OutOfResources || signal?.aborted ? error : unreachable(url, error);
      });
      return unwrap(decodeAs<Reply<ResultOf<J>>>(text));
    },
    close: () => queue.close().catch(() => undefined),
  };
}
