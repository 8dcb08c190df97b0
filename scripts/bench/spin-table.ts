// Table 1 of "TSO to SC via Symbolic Execution", on our samples: the states that SPIN stores for our
// translation, beside those for a model with explicit buffers. Both go through the same emitter.
import { readFileSync } from 'node:fs';
import { spinEngine } from '../../src/adapters/spin.js';
import { DEFAULT_BUFFER, DEFAULT_UNROLL } from '../../src/check/search/options.js';
import { Budget } from '../../src/ir/budget.js';
import { toCore } from '../../src/ir/passes/core.js';
import type { Program } from '../../src/ir/program.js';
import { parseFp } from '../../src/ir/text/parse.js';
import { tso } from '../../src/models/tso/model.js';
import { withExplicitBuffers } from './explicit-buffers.js';
import { isInstalled } from './measure.js';
import type { Table } from './table.js';

interface States {
  readonly explicit: number;
  /** The paper cannot translate unfenced Dekker. */
  readonly translated?: number;
}

/** For the paper's own programs, which are like the samples but not the same. */
const PAPER: Readonly<Record<string, States>> = {
  'dekker-fenced': { explicit: 655, translated: 147 },
  dekker: { explicit: 540 },
  'peterson-fenced': { explicit: 709, translated: 270 },
  peterson: { explicit: 805, translated: 1271 },
  'bakery-fenced': { explicit: 2907, translated: 405 },
  bakery: { explicit: 16_087, translated: 163 },
  'szymanski-fenced': { explicit: 2778, translated: 1741 },
  szymanski: { explicit: 923, translated: 171 },
  'arora-queue-fenced': { explicit: 73_703, translated: 86_566 },
  'treiber-stack': { explicit: 1_913_313, translated: 1_821_426 },
};

async function explore(program: Program): Promise<{ fails: boolean; states: number }> {
  const outcome = await spinEngine().search(toCore(program), {
    unroll: DEFAULT_UNROLL,
    budget: new Budget(),
  });
  return { fails: outcome.kind === 'failure', states: outcome.statistics.states };
}

/** Throws if the two models disagree. */
export async function spinStateTables(): Promise<Table[]> {
  if (!isInstalled('spin') || !isInstalled('gcc')) return [];
  const rows: (string | number)[][] = [];
  for (const [sample, paper] of Object.entries(PAPER)) {
    const text = readFileSync(new URL(`../../samples/${sample}.fp`, import.meta.url), 'utf8');
    const lowered = tso.lower(parseFp(text, `${sample}.fp`).program, {});
    const bounds = { contexts: 1, buffer: DEFAULT_BUFFER, unroll: DEFAULT_UNROLL, budget: new Budget() };
    const [explicit, ours] = [
      await explore(withExplicitBuffers(lowered)),
      await explore(tso.translate(lowered, bounds)),
    ];
    if (explicit.fails !== ours.fails) throw new Error(`the two models of ${sample} disagree`);
    const name = ours.fails ? `${sample}, until it fails` : sample;
    rows.push([name, explicit.states, ours.states, paper.explicit, paper.translated ?? 'n/a']);
  }
  const columns = ['sample', 'explicit buffers', 'ours', 'paper: explicit buffers', 'paper: translated'];
  return [{ title: 'States that SPIN stores', columns, rows }];
}
