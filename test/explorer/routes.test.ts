// The explorer knows only the axioms and the translations only their rules, so each tests the other.
import { setImmediate } from 'node:timers/promises';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { ALL_REDUCTIONS, NO_REDUCTIONS } from '../../src/explorer/reductions.js';
import { MODELS } from '../../src/models/registry.js';
import { randomC11Program } from '../oracle/c11-programs.js';
import { detourProgram } from '../oracle/detours.js';
import { fp } from '../support/fp.js';
import { randomProgram } from '../support/random-programs.js';
import { sized } from '../support/sweep.js';
import { loopingProgram } from './looping-programs.js';
import { racingProgram } from './racing-programs.js';
import { byExplorer, byTranslation, expectAgreement } from './routes.js';

/** For a longer search: `ORACLE_SEED=7 ORACLE_SCALE=50 npx vitest run test/explorer/routes --mode full`. */
const SEED = Number(process.env.ORACLE_SEED ?? 1);
const SCALE = Number(process.env.ORACLE_SCALE ?? 1);

const mappings = fc.record({
  armRmw: fc.constantFrom('exclusives', 'lse'),
  armAcquire: fc.constantFrom('ldar', 'ldapr'),
  powerSync: fc.constantFrom('leading', 'trailing'),
  powerCas: fc.constantFrom('early', 'late'),
  riscvRmw: fc.constantFrom('amo', 'exclusives', 'amocas'),
  riscvOrders: fc.constantFrom('fences', 'leading', 'annotations'),
});

describe.each(MODELS.map((model) => [model.name, model]))(
  'under %s',
  { timeout: SCALE * 180_000 },
  (name, model) => {
    const isSlow = model.search.kind === 'contexts';
    const kinds = [
      ['rings', randomProgram(name, { atomicBlocks: false }), isSlow ? sized(10, 100) : sized(15, 150)],
      ['loops and twins', loopingProgram, isSlow ? sized(6, 40) : sized(15, 150)],
      ...(model.hasRaces
        ? [
            [
              'chains of synchronisation',
              randomC11Program().filter((text) => !text.includes('atomic {')),
              sized(10, 100),
            ],
            ['guarded plain data', racingProgram, sized(25, 200)],
          ]
        : []),
      ...(name === 'power' ? [['detours', detourProgram, sized(4, 40)]] : []),
    ];

    it.each(kinds)('the routes agree on %s, with each reduction on and off', async (_, programs, count) => {
      let held = 0;
      const agrees = fc.asyncProperty(programs, mappings, async (text, mapping) => {
        // The test runner gives up on a worker that stays out of its event loop for a minute.
        await setImmediate();
        const [program, lowered] = [fp(text), model.lower(fp(text), mapping)];
        const [translated, explored] = [
          await byTranslation(program, model, mapping),
          byExplorer(lowered, model),
        ];
        if (expectAgreement(explored, translated)) held++;
        expectAgreement(byExplorer(lowered, model, NO_REDUCTIONS, 2), explored, 'no reductions');
        for (const reduction of Object.keys(ALL_REDUCTIONS)) {
          const without = byExplorer(
            lowered,
            model,
            { [reduction]: false },
            reduction === 'waits' ? 2 : undefined,
          );
          expectAgreement(without, translated, reduction);
          expectAgreement(without, explored, reduction);
        }
      });
      await fc.assert(agrees, { seed: SEED, numRuns: SCALE * count, unbiased: true });
      // Answers that are not exact would show little.
      expect(held).toBeGreaterThanOrEqual((SCALE * count) / 2);
    });
  },
);
