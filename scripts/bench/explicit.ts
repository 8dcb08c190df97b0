// The explicit engine's speed and memory on programs of over ten million states.
import { join } from 'node:path';
import { build } from 'esbuild';
import { ROOT, type Bench } from './measure.js';
import { figure, megabytesOf, secondsOf, type Table } from './table.js';

const PROGRAMS = ['racing-counter.fp', 'filter-lock.fp'];
const MOST_STATES = 12_000_000;

export async function explicitTables(bench: Bench): Promise<Table[]> {
  const [folder, explorer] = [join(ROOT, 'scripts/bench'), join(bench.folder, 'explore.mjs')];
  // Bundled, as the command is.
  await build({
    entryPoints: [join(folder, 'explore.ts')],
    outfile: explorer,
    bundle: true,
    format: 'esm',
    platform: 'node',
  });
  const rows: (string | number)[][] = [];
  for (const program of PROGRAMS) {
    const run = await bench.measure([process.execPath, explorer, join(folder, program), String(MOST_STATES)]);
    const { kind, states, steps } = JSON.parse(run.output) as { kind: string; states: number; steps: number };
    if (kind === 'failure') throw new Error(`${program} should not fail`);
    const name = kind === 'pass' ? program : `${program}, stopped early`;
    rows.push([name, states, steps, secondsOf(run), figure(states / run.seconds / 1e6), megabytesOf(run)]);
  }
  const columns = ['program', 'states', 'thread steps', 's', 'million states a second', 'MB'];
  return [{ title: 'The explicit engine', columns, rows }];
}
