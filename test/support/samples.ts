import { readFileSync } from 'node:fs';
import { parseFp } from '../../src/ir/text/parse.js';
import type { ModelName } from '../../src/models/model.js';

/** From the strongest to the weakest. */
export const MODEL_NAMES: ModelName[] = ['sc', 'tso', 'pso', 'armv8', 'power'];

/** The strongest model on which NAME.fp fails. It fails on all weaker ones, and NAME-fenced.fp on none. */
const FIRST_FAILS_ON: Record<string, ModelName> = {
  'arora-queue': 'tso',
  bakery: 'tso',
  burns: 'tso',
  dekker: 'tso',
  dijkstra: 'tso',
  'exclusives-lock': 'armv8',
  fib: 'sc',
  lamport: 'tso',
  peterson: 'tso',
  peterson3: 'tso',
  pgsql: 'pso',
  'pgsql-bounded': 'pso',
  'simple-dekker': 'tso',
  szymanski: 'tso',
  'tree-barrier2': 'pso',
  'tree-barrier3': 'pso',
  'treiber-stack': 'armv8',
  'litmus/2+2w': 'pso',
  'litmus/iriw': 'armv8',
  'litmus/isa2': 'pso',
  'litmus/lb': 'armv8',
  'litmus/mp': 'pso',
  'litmus/r': 'tso',
  'litmus/rwc': 'tso',
  'litmus/s': 'pso',
  'litmus/sb': 'tso',
  'litmus/wrc': 'armv8',
};

export function loadSample(file: string) {
  return { file, kind: 'fp' as const, ...parseFp(readFileSync(file, 'utf8'), file) };
}

/** Every `.fp` sample with each of these models that supports it. */
export const sampleRows = (...models: ModelName[]) =>
  Object.entries(FIRST_FAILS_ON).flatMap(([name, first]) =>
    models
      .filter((model) => name !== 'exclusives-lock' || (model !== 'tso' && model !== 'pso'))
      .flatMap((model) => [
        {
          file: `samples/${name}.fp`,
          model,
          fails: MODEL_NAMES.indexOf(model) >= MODEL_NAMES.indexOf(first),
        },
        { file: `samples/${name}-fenced.fp`, model, fails: false },
      ]),
  );
