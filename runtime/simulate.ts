// The command line of an emitted program.
import { execute, type Program, type RecordedRun, type Stop } from './execution.js';
import { Dice, Replay } from './guides.js';

const USAGE = 'arguments: RUN.json to replay a run, or SEED [RUNS] to try random ones';
const DEFAULT_RUNS = 10_000;
/** Not written in the import itself, so that bundlers for browsers leave it alone. */
const FILE_SYSTEM = 'node:fs/promises';

const EXIT = { pass: 0, failure: 1, error: 2 } as const;

function complain(message: string): number {
  console.error(`error: ${message}`);
  return EXIT.error;
}

function report(stop: Stop): number {
  if (stop.kind !== 'failure') return complain(stop.message);
  console.log(`violation: ${stop.message}`);
  return EXIT.failure;
}

function replay(program: Program, run: RecordedRun): number {
  const { stop } = execute(program, new Replay(run));
  if (stop) return report(stop);
  console.log('the run ends without a violation');
  return EXIT.pass;
}

function explore(program: Program, seed: number, runs: number): number {
  const dice = new Dice(seed);
  let ended = 0;
  for (let i = 0; i < runs; i++) {
    const { stop, record, held } = execute(program, dice);
    if (stop?.kind === 'failure' || stop?.kind === 'refusal') {
      const status = report(stop);
      console.log(JSON.stringify(record));
      return status;
    }
    if (!stop) ended++;
    dice.restart(stop?.kind === 'blocked' ? held : undefined);
  }
  console.log(`no violation in ${runs} random runs, of which ${ended} got to the end; that proves nothing`);
  return EXIT.pass;
}

function isRun(value: unknown): value is RecordedRun {
  const { schedule, choices } = Object(value) as Record<string, unknown>;
  return (
    Array.isArray(schedule) &&
    schedule.every(Number.isInteger) &&
    Array.isArray(choices) &&
    choices.every(Array.isArray)
  );
}

async function replayFile(program: Program, path: string): Promise<number> {
  let run: unknown;
  try {
    const { readFile } = (await import(FILE_SYSTEM)) as typeof import('node:fs/promises');
    run = JSON.parse(await readFile(path, 'utf8'));
  } catch (error) {
    return complain(`cannot read a run from ${path}: ${(error as Error).message}\n${USAGE}`);
  }
  return isRun(run) ? replay(program, run) : complain(`${path} is no run: it needs "schedule" and "choices"`);
}

/**
 * The main function of what `fencepost translate --to ts` writes. It replays the JSON file that the
 * command line names, or tries random runs from the seed that it gives. With no arguments it replays
 * `witness` if there is one. The exit status is 1 for a violation and 2 for an error.
 */
export async function simulate(program: Program, witness?: RecordedRun): Promise<void> {
  const args = process.argv.slice(2);
  if (args.length === 0 && witness) {
    process.exitCode = replay(program, witness);
  } else if (args.length <= 2 && args.every((arg) => /^\d+$/.test(arg))) {
    const [seed = 1, runs = DEFAULT_RUNS] = args.map(Number);
    process.exitCode = explore(program, seed, runs);
  } else {
    process.exitCode = args.length === 1 ? await replayFile(program, args[0]) : complain(USAGE);
  }
}
