// Each transform, with each engine that can run it, against the axioms on seeded random programs.
import { setImmediate } from 'node:timers/promises';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import type { Engine } from '../../src/engines/engine.js';
import { explicitEngine } from '../../src/engines/explicit/engine.js';
import { symbolicEngine } from '../../src/engines/symbolic/engine.js';
import type { AtomicsMapping, ModelName } from '../../src/models/model.js';
import { modelNamed } from '../../src/models/registry.js';
import { randomProgram, type Features } from '../support/random-programs.js';
import { sized } from '../support/sweep.js';
import { TooManyCandidates } from './brute-force.js';
import { Comparison } from './compare.js';

/** For a longer search: `ORACLE_SEED=7 ORACLE_SCALE=50 npx vitest run test/oracle`. */
const SEED = Number(process.env.ORACLE_SEED ?? 1);
const SCALE = Number(process.env.ORACLE_SCALE ?? 1);

const EXPLICIT = [explicitEngine(), explicitEngine({ reduction: false })];
const SYMBOLIC = [symbolicEngine()];

const mappings: fc.Arbitrary<AtomicsMapping> = fc.record({
  armRmw: fc.constantFrom('exclusives', 'lse'),
  armAcquire: fc.constantFrom('ldar', 'ldapr'),
  powerSync: fc.constantFrom('leading', 'trailing'),
  powerCas: fc.constantFrom('early', 'late'),
  riscvRmw: fc.constantFrom('amo', 'exclusives', 'amocas'),
  riscvOrders: fc.constantFrom('fences', 'leading', 'annotations'),
});

const CASES: [model: ModelName, what: string, features: Features, engines: Engine[], programs: number][] = [
  ['sc', 'with reduction on and off', {}, EXPLICIT, 40],
  ['tso', 'with reduction on and off', {}, EXPLICIT, 60],
  ['pso', 'with reduction on and off', {}, EXPLICIT, 60],
  ['pso', 'by the symbolic engine', { maxThreads: 2, maxExtras: 0 }, SYMBOLIC, 15],
  ['armv8', 'at a covering bound', {}, SYMBOLIC, 50],
  ['armv8', 'with its own instructions', { atomics: 'native', maxThreads: 2, maxExtras: 2 }, SYMBOLIC, 40],
  ['riscv', 'at a covering bound', {}, SYMBOLIC, 30],
  ['riscv', 'with its own instructions', { atomics: 'native', maxThreads: 2, maxExtras: 2 }, SYMBOLIC, 40],
  ['power', 'at a covering bound', { atomicBlocks: false }, SYMBOLIC, 40],
  [
    'power',
    'with barriers on up to four threads',
    { plain: true, atomics: 'native', maxThreads: 4 },
    SYMBOLIC,
    40,
  ],
];

describe('transforms agree with the axioms', { timeout: SCALE * 180_000 }, () => {
  it.each(CASES)('%s %s', async (model, _, features, engines, programs) => {
    let weak = 0;
    const agrees = fc.asyncProperty(randomProgram(model, features), mappings, async (text, mapping) => {
      // The test runner gives up on a worker that stays out of its event loop for a minute.
      await setImmediate();
      const comparison = new Comparison(text, modelNamed(model), mapping);
      let expected;
      try {
        expected = comparison.byAxioms();
        if (weak < 2 && JSON.stringify(comparison.byAxioms('sc')) !== JSON.stringify(expected)) weak++;
      } catch (error) {
        fc.pre(!(error instanceof TooManyCandidates));
        throw error;
      }
      for (const engine of engines) expect(await comparison.byEngine(engine)).toEqual(expected);
    });
    await fc.assert(agrees, {
      seed: SEED,
      numRuns: SCALE * sized(Math.ceil(programs / 4), programs),
      unbiased: true,
      maxSkipsPerRun: 1,
    });
    // Programs that only do what SC does would show little.
    expect(weak).toBe(model === 'sc' ? 0 : 2);
  });
});

// The translation's atomic blocks are a little stronger than those of the axioms.
it('keeps POWER programs with atomic blocks between SC and the axioms', async () => {
  const programs = randomProgram('power', { failures: false, maxExtras: 0 }).filter((text) =>
    text.includes('atomic'),
  );
  for (const text of fc.sample(programs, { seed: SEED, numRuns: SCALE * sized(3, 12), unbiased: true })) {
    const comparison = new Comparison(text, modelNamed('power'));
    const all = [
      comparison.byAxioms('sc'),
      await comparison.byEngine(symbolicEngine()),
      comparison.byAxioms(),
    ];
    const [fewest, found, most] = all.map((behaviour) => (behaviour.fails ? ['fails'] : behaviour.states));
    expect(found, text).toEqual(expect.arrayContaining(fewest));
    expect(most, text).toEqual(expect.arrayContaining(found));
  }
});
