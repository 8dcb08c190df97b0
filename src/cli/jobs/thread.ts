// What each thread of the pool runs.
import { perform, replyOf, type Job, type Reply, type ResultOf } from './job.js';

export default function run({ job, threads }: { job: Job; threads: number }): Promise<Reply<ResultOf<Job>>> {
  return replyOf(() => perform(job, threads));
}
