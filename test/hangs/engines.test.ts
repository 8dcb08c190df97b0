// The explorer and the two engines find the same hangs. They share only the certificate.
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import type { CheckOptions } from '../../src/check/search/options.js';
import { MODELS } from '../../src/models/registry.js';
import { inFullRun, sized } from '../support/sweep.js';
import { answerOf, translationsOf } from './answers.js';
import { waitingPrograms } from './waiting-programs.js';

const NAMES = MODELS.map(({ name }) => name);

const searchesOf = (model: string): CheckOptions[] => [{ engine: 'graph' }, ...translationsOf(model)];

/** A pass that a limit of the search's own has cut short may have missed a hang, and says so. */
const isCutShort = (answer: string) => /unroll|buffer|contexts/.test(answer);

const TEST_AND_SET = 'while (swap(m, 1, acquire) == 1) {}';
const TEST_FIRST = 'do { while (m == 1) {} } while (swap(m, 1, acquire) == 1);';
const BACK_OFF = 'int d = 1; while (swap(m, 1, acquire) == 1) { if (d < 2) { d++; } }';
const twice = (code: string) => `thread t(i in 0..2) { ${code} }`;
const GIVE_BACK = 'store(m, 0, release);';

const LOOPS: readonly (readonly [string, string, boolean])[] = [
  ['a swap on a lock that is kept', twice(TEST_AND_SET), true],
  ['a swap on a lock that is given back', twice(TEST_AND_SET + GIVE_BACK), false],
  ['two swaps that take turns', `init { m = 1; } ${twice(TEST_AND_SET)}`, true],
  ['nested spins on a lock that is kept', twice(TEST_FIRST), true],
  ['nested spins on a lock that is given back', twice(TEST_FIRST + GIVE_BACK), false],
  ['a back-off on a lock that is kept', twice(BACK_OFF), true],
  ['a back-off on a lock that is given back', twice(BACK_OFF + GIVE_BACK), false],
  [
    'a wait for a thread that the bound stops',
    'thread a { while (fetch_add(x, 1) < 5) {} m = 1; } thread b { await (m == 1); }',
    false,
  ],
  ['a loop that gives up after the bound', 'thread a { int n; while (m == 0 && n < x + 5) { n++; } }', false],
];

describe.each(NAMES)('hangs under %s', (model) => {
  inFullRun.each(LOOPS)('%s', async (_, code, hangs) => {
    for (const search of searchesOf(model)) {
      for (const options of [search, { ...search, unroll: 1 }]) {
        const answer = await answerOf(`shared int m, x; ${code}`, model, options);
        if (hangs && options.unroll && isCutShort(answer)) continue;
        expect(answer === 'hangs', `${answer} by ${JSON.stringify(options)}`).toBe(hangs);
      }
    }
  });

  it('are the same by every search in random programs, and no bound makes one', async () => {
    const property = fc.asyncProperty(waitingPrograms(), async (text) => {
      const [explored, ...others] = [...searchesOf(model), { engine: 'graph', unroll: 1 } as const];
      const expected = await answerOf(text, model, explored);
      for (const options of others) {
        const answer = await answerOf(text, model, options);
        const message = `${answer} by ${JSON.stringify(options)}, but ${expected} by the explorer`;
        if (!isCutShort(answer)) expect(answer === 'hangs', message).toBe(expected === 'hangs');
      }
    });
    await fc.assert(property, { seed: NAMES.indexOf(model), numRuns: sized(1, 10) });
  });
});
