// SPIN as an engine: writes the model, has SPIN and a C compiler make a verifier of it, runs that, and
// reads its trail back as a run.
import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { buildModel, type PromelaModel } from '../emit/promela/emit.js';
import { isConcurrent } from '../emit/usage.js';
import type { Engine, SearchOptions } from '../engines/engine.js';
import { OutOfResources } from '../ir/budget.js';
import { InputError } from '../ir/diagnostic.js';
import type { Program } from '../ir/program.js';
import type { Finished } from './process.js';
import { ScratchFolder } from './scratch-folder.js';

/** Most searches end sooner than an optimising compiler would, so they get this long without one. */
const UNOPTIMISED_SECONDS = 3;
const FIRST_DEPTH = 100_000;
/** What a step on pan's stack takes, and about what a small state does. */
const BYTES_PER_DEPTH = 64;
const BYTES_PER_STATE = 128;
const MEGABYTE = 2 ** 20;

type Outcome = Awaited<ReturnType<Engine['search']>>;

function complaint(command: string, { startError, signal, exitCode, stdout, stderr }: Finished): InputError {
  const code = startError?.code;
  if (code === 'ENOENT')
    return new InputError(
      `${command} was not found, and the spin engine needs it (Debian: apt install spin gcc)`,
    );
  const lines = `${stdout}\n${stderr}`.trim().split('\n');
  const cause = (lines.find((line) => /error/i.test(line)) ?? lines[0]).slice(0, 200);
  const ending = signal ?? (exitCode === undefined ? code : `exit status ${exitCode}`);
  return new InputError(`${command} gave no answer (${ending})${cause && `: ${cause}`}`);
}

class Verifier {
  private isOptimised = false;

  constructor(
    private readonly folder: ScratchFolder,
    private readonly model: PromelaModel,
    private readonly bytes: number,
  ) {}

  async build(): Promise<void> {
    await writeFile(join(this.folder.path, 'model.pml'), this.model.text);
    await this.succeed('spin', ['-a', 'model.pml']);
    await this.compile();
  }

  /** What pan printed, in the deepest search that memory allows or the first that was deep enough. */
  async search(): Promise<string> {
    for (let depth = FIRST_DEPTH; ;) {
      // -b makes the depth limit an error, which ends the search at once.
      const args = ['-n', '-b', '-w18', `-m${depth}`];
      const finished = await this.folder.run(
        './pan',
        args,
        this.isOptimised ? Infinity : UNOPTIMISED_SECONDS,
      );
      if (finished.timedOut) {
        this.isOptimised = true;
        await this.compile();
      } else if (!/errors: \d+|out of memory|MEMLIM/.test(finished.stdout))
        throw complaint("SPIN's verifier", finished);
      else if (isTooDeep(finished.stdout) && 10 * depth * BYTES_PER_DEPTH < this.bytes / 2) depth *= 10;
      else return finished.stdout;
    }
  }

  async trail(depth: number): Promise<string> {
    return (await this.folder.run('./pan', ['-r', '-S', '-n', '-w10', `-m${depth + FIRST_DEPTH}`])).stdout;
  }

  private async compile(): Promise<void> {
    const limit = `-DMEMLIM=${Math.ceil(this.bytes / MEGABYTE)}`;
    await this.succeed('gcc', [
      this.isOptimised ? '-O2' : '-O0',
      '-w',
      ...this.model.flags,
      limit,
      '-o',
      'pan',
      'pan.c',
    ]);
  }

  private async succeed(command: string, args: readonly string[]): Promise<void> {
    const finished = await this.folder.run(command, args);
    if (finished.exitCode !== 0) throw complaint(command, finished);
  }
}

const isTooDeep = (output: string): boolean => /depth limit reached|max search depth too small/.test(output);

async function search(program: Program, { contexts, effort, budget }: SearchOptions): Promise<Outcome> {
  if (contexts !== undefined && isConcurrent(program))
    throw new InputError('the spin engine cannot bound contexts under sc, tso or pso: leave the bound out');
  const model = buildModel(program, true, budget);
  // pan can be limited by memory but not by states.
  const bytes = Math.min(budget.bytes, 32 * MEGABYTE + (effort ?? Infinity) * BYTES_PER_STATE);
  const folder = new ScratchFolder(budget);
  try {
    const verifier = new Verifier(folder, model, bytes);
    await verifier.build();
    const output = await verifier.search();
    const statistics = { states: Number(/(\S+) states, stored/.exec(output)?.[1] ?? 0) };
    if (/^pan:\d+: assertion violated/m.test(output)) {
      const depth = Number(/depth reached (\d+)/.exec(output)?.[1] ?? 0);
      return { kind: 'failure', run: model.runOf(await verifier.trail(depth)), statistics };
    }
    if (isTooDeep(output) || /out of memory|MEMLIM/.test(output)) {
      if (bytes < budget.bytes) return { kind: 'gave-up', statistics };
      throw new OutOfResources('memory');
    }
    if (!/errors: 0$/m.test(output) || /Search not completed|Interrupted/.test(output))
      throw new InputError(`SPIN did not finish its search: ${output.trim().split('\n')[0].slice(0, 200)}`);
    return { kind: 'pass', cuts: [...program.bounds, ...model.cutsOf(output)], statistics };
  } finally {
    folder.close();
  }
}

export function spinEngine(): Engine {
  return {
    search,
    finalStates: () =>
      Promise.reject(new InputError('the spin engine cannot list final states: use another engine')),
  };
}
