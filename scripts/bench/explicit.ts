// The explicit engine's speed and memory on programs of over ten million states.
import { readFileSync } from 'node:fs';
import { explicitEngine } from '../../src/engines/explicit/engine.js';
import { Budget } from '../../src/ir/budget.js';
import { toCore } from '../../src/ir/passes/core.js';
import { parseFp } from '../../src/ir/text/parse.js';

const PROGRAMS = ['racing-counter.fp', 'filter-lock.fp'];
const MOST_STATES = 12_000_000;

export interface ExplicitRow {
  readonly program: string;
  readonly states: number;
  /** Thread steps, which is what the time goes with. */
  readonly steps: number;
  /** If not, the search was stopped at `MOST_STATES`. */
  readonly isComplete: boolean;
  /** Processor time, user and system. */
  readonly seconds: number;
  readonly statesPerSecond: number;
  /** The most that the whole process held at any checkpoint. */
  readonly megabytes: number;
}

async function measure(program: string): Promise<ExplicitRow> {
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
  return {
    program,
    states,
    steps,
    isComplete: kind === 'pass',
    seconds,
    statesPerSecond: states / seconds,
    megabytes: bytes / 2 ** 20,
  };
}

export async function explicitRows(): Promise<ExplicitRow[]> {
  const rows: ExplicitRow[] = [];
  for (const program of PROGRAMS) rows.push(await measure(program));
  return rows;
}
