// POWER's translation names a restriction wherever it lacks an outcome that the axioms allow.
import { setImmediate } from 'node:timers/promises';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { symbolicEngine } from '../../src/engines/symbolic/engine.js';
import { Budget } from '../../src/ir/budget.js';
import { power } from '../../src/models/power/model.js';
import { restrictions } from '../../src/models/power/restrictions.js';
import { randomProgram } from '../support/random-programs.js';
import { sized } from '../support/sweep.js';
import { TooManyCandidates } from './brute-force.js';
import { Comparison } from './compare.js';
import { detourProgram } from './detours.js';

const SEED = Number(process.env.ORACLE_SEED ?? 1);
const SCALE = Number(process.env.ORACLE_SCALE ?? 1);

const isRestricted = ({ lowered }: Comparison) => restrictions(lowered, new Budget()).length > 0;

/** The threads are A, B, C..., and `m[x + on(r)]` has an address dependency on `r`. */
function forbidding(outcome: string, ...threads: string[]) {
  const bodies = threads.map(
    (body, i) => `thread ${'ABCDE'[i]} { int r, s, t, u; ${body.replace(/on\((.)\)/g, '($1 ^ $1)')} }`,
  );
  const text = `const x = 0; const y = 1; const z = 2; const w = 3; shared int m[4], own;
    ${bodies.join('\n')} final { assert(!(${outcome})); }`;
  return new Comparison(text, power);
}

const publish = (data: string, flag: string, barrier = 'lwsync') =>
  `m[${data}] = 1; fence(${barrier}); m[${flag}] = 1;`;
const crossed = (between = '') => `r = m[y]; s = m[z + on(r)]; ${between} t = m[w]; u = m[x + on(t)];`;
const BOTH_STALE = 'A.r == 1 && A.s == 0 && A.t == 1 && A.u == 0';

describe('each kind of outcome that the translation lacks is named', () => {
  it.each([
    ['two publishers', BOTH_STALE, crossed(), publish('x', 'y'), publish('z', 'w')],
    ['one with a sync', BOTH_STALE, crossed(), publish('x', 'y', 'sync'), publish('z', 'w', 'eieio')],
    [
      'a store in place of a stale load',
      'A.r == 1 && m[z] == 1 && A.t == 1 && A.u == 0',
      'r = m[y]; m[z + on(r)] = 2; t = m[w]; u = m[x + on(t)];',
      publish('x', 'y'),
      publish('z', 'w'),
    ],
    [
      'a load that takes one publication and misses the next',
      'A.r == 1 && A.s == 0 && A.t == 2 && m[z] == 1',
      'r = m[y]; s = m[x + on(r)]; t = m[z];',
      'm[x] = 1; fence(lwsync); m[z] = 2;',
      publish('z', 'y'),
    ],
    [
      'a flag that another thread passes on',
      BOTH_STALE,
      crossed(),
      publish('x', 'y', 'sync'),
      'm[z] = 1; fence(lwsync); own = 1;',
      'r = own; m[w] = r;',
    ],
    [
      'two loads with an eieio between two stores',
      'A.r == 1 && A.t == 0',
      'r = m[y]; m[z] = r; fence(eieio); own = 1; s = own; if (s) {} fence(isync); t = m[x];',
      publish('x', 'y', 'sync'),
    ],
    [
      'loads that see two atomic blocks in different orders',
      'A.r == 1 && A.s == 0 && B.r == 1 && B.s == 0',
      'r = m[x]; s = m[y + on(r)];',
      'r = m[y]; s = m[x + on(r)];',
      'atomic { m[x] = 1; }',
      'atomic { m[y] = 1; }',
    ],
  ])('%s', async (_, outcome, ...threads) => {
    const comparison = forbidding(outcome, ...threads);
    const [allowed, found] = [comparison.byAxioms(), await comparison.byEngine(symbolicEngine())];
    expect([allowed.fails, found.fails, isRestricted(comparison)]).toEqual([true, false, true]);
  });
});

describe('the translation is exact', () => {
  const locked = 'r = swap(own, 1, acquire); if (r == 0) { m[x]++; store(own, 0, release); }';
  it.each([
    ['with one publisher', crossed(), publish('x', 'y') + publish('z', 'w')],
    ['with syncs', crossed(), publish('x', 'y', 'sync'), publish('z', 'w', 'sync')],
    ['where the reader has a barrier', crossed('fence(lwsync);'), publish('x', 'y'), publish('z', 'w')],
    [
      'where each flag guards its own data',
      'r = m[y]; s = m[x + on(r)];',
      publish('x', 'y'),
      publish('z', 'w'),
    ],
    ['for a counter under a lock', locked, locked, locked],
    [
      'for a lock of atomic blocks',
      ...Array(3).fill('atomic { assume(own == 0); own = 1; } m[x]++; fence(sync); own = 0;'),
    ],
  ])('%s', (_, ...threads) => expect(isRestricted(forbidding('false', ...threads))).toBe(false));
});

describe(
  'a random program with no restriction has all the outcomes of the axioms',
  { timeout: SCALE * 600_000 },
  () => {
    // Most programs with a block have a restriction.
    const withBlocks = randomProgram('power', { loops: false, failures: false }).filter(
      (text) => text.includes('atomic') && !isRestricted(new Comparison(text, power)),
    );
    it.each([
      ['with detours', detourProgram, sized(12, 150)],
      ['with atomic blocks', withBlocks, sized(4, 40)],
    ])('%s', async (_, programs, count) => {
      let compared = 0;
      for (const text of fc.sample(programs, { seed: SEED, numRuns: SCALE * count, unbiased: true })) {
        await setImmediate();
        const comparison = new Comparison(text, power);
        if (isRestricted(comparison)) continue;
        try {
          expect(await comparison.byEngine(symbolicEngine()), text).toEqual(comparison.byAxioms());
          compared++;
        } catch (error) {
          if (!(error instanceof TooManyCandidates)) throw error;
        }
      }
      expect(compared).toBeGreaterThan((SCALE * count) / 4);
    });
  },
);
