// The explicit engine's speed and memory on programs of over ten million states.
import { readFileSync } from 'node:fs';
import { explicitEngine } from '../../src/engines/explicit/engine.js';
import { Budget } from '../../src/ir/budget.js';
import { toCore } from '../../src/ir/passes/core.js';
import { parseFp } from '../../src/ir/text/parse.js';
import { figure, type Table } from './table.js';

const PROGRAMS = ['racing-counter.fp', 'filter-lock.fp'];
const MOST_STATES = 12_000_000;

async function measure(program: string): Promise<(string | number)[]> {
  const core = toCore(parseFp(readFileSync(new URL(program, import.meta.url), 'utf8'), program).program);
  let bytes = 0;
  const budget = new Budget({ onCheckpoint: () => (bytes = Math.max(bytes, process.memoryUsage.rss())) });
  const before = process.cpuUsage();
  const { kind, statistics } = await explicitEngine().search(core, {
    unroll: 1,
    effort: MOST_STATES,
    budget,
  });
  const { user, system } = process.cpuUsage(before);
  if (kind === 'failure') throw new Error(`${program} should not fail`);
  const [{ states, steps }, seconds] = [statistics, (user + system) / 1e6];
  const name = kind === 'pass' ? program : `${program}, stopped early`;
  return [name, states, steps, figure(seconds), figure(states / seconds / 1e6), figure(bytes / 2 ** 20)];
}

export async function explicitTables(): Promise<Table[]> {
  const rows: (string | number)[][] = [];
  for (const program of PROGRAMS) rows.push(await measure(program));
  const columns = ['program', 'states', 'thread steps', 'processor s', 'million states a second', 'MB'];
  return [{ title: 'The explicit engine', columns, rows }];
}
