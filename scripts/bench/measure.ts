// Times whole processes, and finds the peers that are installed.
import { accessSync, constants, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { delimiter, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { execa } from 'execa';
import type { CheckResult } from '../../src/check/result.js';

export const ROOT = fileURLToPath(new URL('../..', import.meta.url));
export const samplePath = (name: string): string => join(ROOT, 'samples', `${name}.fp`);

export interface Measurement {
  readonly seconds: number;
  /** The peak of the largest process. NaN without GNU time. */
  readonly megabytes: number;
  readonly output: string;
  readonly exitCode: number | undefined;
  readonly timedOut: boolean;
}

/** A checker's run. */
export interface Run extends Measurement {
  readonly verdict: string;
  readonly executions?: number;
}

/** Where other projects' programs are. */
export interface Folders {
  /** It has `litmus/*.jsonl.gz`, perhaps `litmus-extra/` likewise, and `programs/`. */
  readonly corpus?: string;
  /** Checkouts of those tools. */
  readonly dat3m?: string;
  readonly genmc?: string;
}

export interface MeasureOptions {
  readonly limit?: number;
  readonly cwd?: string;
  /** By default a process and all its threads are held to one core. */
  readonly allCores?: boolean;
}

export function isInstalled(tool: string): boolean {
  return (process.env.PATH ?? '').split(delimiter).some((folder) => {
    try {
      accessSync(join(folder, tool), constants.X_OK);
      return true;
    } catch {
      return false;
    }
  });
}

const TIMED_OUT = 124;

export class Bench {
  readonly folder = mkdtempSync(join(tmpdir(), 'fencepost-bench-'));

  constructor(
    private readonly core: number,
    readonly folders: Folders,
    private readonly only?: RegExp,
  ) {
    process.on('exit', () => rmSync(this.folder, { recursive: true, force: true }));
  }

  /** Whether the row with this name is to be run. */
  wants(name: string): boolean {
    return this.only?.test(name) ?? true;
  }

  write(name: string, text: string): string {
    writeFileSync(join(this.folder, name), text);
    return join(this.folder, name);
  }

  async measure(
    command: readonly string[],
    { limit = 1800, cwd = this.folder, allCores }: MeasureOptions = {},
  ): Promise<Measurement> {
    const memoryFile = this.write('peak', '');
    const [program, ...words] = [
      ...(!allCores && isInstalled('taskset') ? ['taskset', '-c', String(this.core)] : []),
      ...(isInstalled('time') ? ['time', '-q', '-f', '%M', '-o', memoryFile] : []),
      ...(isInstalled('timeout') ? ['timeout', String(limit)] : []),
      ...command,
    ];
    const { all, exitCode, durationMs } = await execa(program, words, {
      cwd,
      // Node would read these certificates at every start.
      env: { NODE_EXTRA_CA_CERTS: undefined },
      all: true,
      reject: false,
      maxBuffer: 2 ** 30,
    });
    const megabytes = parseInt(readFileSync(memoryFile, 'utf8')) / 1024;
    return { seconds: durationMs / 1000, megabytes, output: all, exitCode, timedOut: exitCode === TIMED_OUT };
  }

  /** The quickest of three, for a run so short that noise matters. */
  async best(command: readonly string[], options?: MeasureOptions): Promise<Measurement> {
    let best = await this.measure(command, options);
    for (let again = 0; again < 2 && best.seconds < 1; again++) {
      const next = await this.measure(command, options);
      if (next.seconds < best.seconds) best = next;
    }
    return best;
  }

  async check(
    words: readonly string[],
    options: MeasureOptions = {},
  ): Promise<Run & { readonly bounds: string }> {
    const run = await this.best(fencepost('check', ...words, '--json'), { limit: 120, ...options });
    if (!run.output.startsWith('{'))
      return { ...run, verdict: run.timedOut ? 'timeout' : 'error', bounds: '' };
    // Warnings may follow the result.
    const { verdict, bounds, executions } = JSON.parse(run.output.split('\n')[0]) as CheckResult &
      Pick<Run, 'executions'>;
    const names = Object.entries(bounds).map(
      ([name, value]) => `${name === 'contexts' ? 'K' : name} ${value}`,
    );
    return { ...run, verdict, executions, bounds: names.join(', ') || 'none' };
  }
}

export const fencepost = (...words: string[]): string[] => [
  process.execPath,
  join(ROOT, 'dist/cli.js'),
  ...words,
];
