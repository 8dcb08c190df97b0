// The time that `fencepost fix` takes on each broken sample, and on the corpus's broken C programs.
import { readdirSync } from 'node:fs';
import { basename, join } from 'node:path';
import type { FixResult } from '../../src/check/repair/result.js';
import { fencepost, isInstalled, ROOT, type Bench } from './measure.js';
import { readCases } from './programs.js';
import { figure, secondsOf, type Table } from './table.js';

const MODELS = ['tso', 'armv8', 'power'];
const LIMIT_SECONDS = 300;

function brokenPrograms({ folders: { corpus } }: Bench): string[] {
  const samples = ['', 'typescript', ...(isInstalled('clang') ? ['c'] : [])].flatMap((folder) =>
    readdirSync(join(ROOT, 'samples', folder))
      .filter((name) => /\.\w+$/.test(name) && !name.includes('-fenced'))
      .map((name) => join(ROOT, 'samples', folder, name)),
  );
  if (corpus === undefined) return samples;
  const cases = readCases(corpus).filter(({ violates }) => violates.length);
  return [...samples, ...cases.map(({ file }) => join(corpus, 'programs', file))];
}

export async function fixTables(bench: Bench): Promise<Table[]> {
  const rows: string[][] = [];
  /** Of the runs that repaired something or ran out of time. */
  const times: number[] = [];
  for (const path of brokenPrograms(bench).filter((each) => bench.wants(basename(each)))) {
    const row = [basename(path)];
    for (const model of MODELS) {
      const run = await bench.measure(fencepost('fix', path, '-m', model, '--json'), {
        limit: LIMIT_SECONDS,
      });
      const result = run.output.startsWith('{') ? (JSON.parse(run.output) as FixResult) : undefined;
      if (!result && !run.timedOut && !run.output.includes('does not support'))
        throw new Error(`fix ${path} -m ${model}: ${run.output}`);
      if (run.timedOut || result?.verdict === 'mended') times.push(run.seconds);
      if (result?.verdict === 'mended') row.push(`${secondsOf(run)} (${result.repairs.length})`);
      else
        row.push(run.timedOut ? secondsOf(run) : (result?.verdict.replaceAll('-', ' ') ?? 'not supported'));
    }
    rows.push(row);
  }
  if (rows.length === 0) return [];
  times.sort((a, b) => a - b);
  const median = (times[(times.length - 1) >> 1] + times[times.length >> 1]) / 2;
  return [
    {
      title: 'Repairing',
      columns: ['programs and models', 'median, s', 'slowest, s'],
      rows: [[times.length, figure(median), figure(times.at(-1) ?? NaN)]],
    },
    { title: 'Repairing, seconds (and repairs)', columns: ['program', ...MODELS], rows },
  ];
}
