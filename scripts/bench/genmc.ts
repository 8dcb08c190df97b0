// Runs GenMC.
import { isInstalled, type Bench, type Measurement, type Run } from './measure.js';

export interface GenmcOptions {
  /** These name its model. */
  readonly flags: readonly string[];
  readonly limit: number;
}

/** `compiled` is clang's arguments, with the file last. There is no run if GenMC is missing or cannot take the file. */
export async function runGenmc(
  bench: Bench,
  compiled: readonly string[],
  { flags, limit }: GenmcOptions,
): Promise<Run | undefined> {
  if (!isInstalled('genmc')) return undefined;
  const runWith = (...more: string[]): Promise<Measurement> =>
    bench.best(['genmc', '-disable-estimation', ...flags, ...more, '--', ...compiled], { limit });
  let run = await runWith();
  // It stops where two of its reductions are unsound for the program. Only the run that answers is timed.
  if (run.output.includes('Warning treated as an error')) run = await runWith('-disable-sr', '-disable-ipr');
  if (run.timedOut) return { ...run, verdict: 'timeout' };
  const executions = Number(/complete executions explored: (\d+)/.exec(run.output)?.[1]);
  if (run.output.includes('No errors were detected')) return { ...run, verdict: 'pass', executions };
  return /Error: (?:Safety|Attempt|Non-atomic race)/.test(run.output)
    ? { ...run, verdict: 'violation' }
    : undefined;
}
