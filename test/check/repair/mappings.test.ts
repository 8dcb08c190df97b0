// A repair holds under every mapping of atomics that compilers may use, unless the user has fixed one.
import { describe, expect, it } from 'vitest';
import { renderFix } from '../../../src/report/repair.js';
import { fails, fixText, repair } from './support.js';

/** Each thread writes its own cell, `x[me]`, and must not miss the other's in `r`. */
const storeBuffering = (body: string) => `shared int x[2], z[2];
thread P(me in 0..2) { int r; ${body} }
final { assert(P0.r == 1 || P1.r == 1); }
`;
const messagePassing = (writer: string, reader: string) => `shared int data, flag, other;
thread W { data = 1; ${writer} }
thread R { int r; ${reader} }
`;
const strengths = ({ repairs }: Awaited<ReturnType<typeof repair>>) =>
  repairs.map(({ strength }) => strength);

describe('only seq_cst keeps a store ahead of a load', () => {
  const PLAIN = 'x[me] = 1; r = x[1 - me];';
  it.each([
    ['orders', ['armv8'], PLAIN, ['seq_cst', 'seq_cst']],
    ['a fence', ['armv8'], '*int(&x[me]) = 1; r = *int(&x[1 - me]);', ['seq_cst']],
    [
      'a release fence that is there',
      ['armv8'],
      '*int(&x[me]) = 1; fence(release); r = *int(&x[1 - me]);',
      ['seq_cst'],
    ],
    ['a store that x86 locks', ['tso', 'pso', 'armv8'], 'swap(x[me], 1); r = *int(&x[1 - me]);', ['seq_cst']],
    ['a load that x86 locks', ['tso', 'armv8'], 'x[me] = 1; r, _ = cas(x[1 - me], 7, 8);', ['seq_cst']],
  ] as const)('%s, under %j', async (_, models, body, expected) => {
    const result = await repair(storeBuffering(body), 'a.fp', [...models]);
    expect(strengths(result)).toEqual(expected);
    expect(result.mapping).toBeUndefined();
    for (const model of models) expect(await fails(result.text!, 'a.fp', model)).toBe(false);
  });

  it("and on x86 a store's own barrier is counted on only before a seq_cst load", async () => {
    // A seq_cst store alone would pass `check`. On pso it also keeps `z` ahead, and so would cost less.
    const text = storeBuffering('z[me] = 1; x[me] = 1; r = x[1 - me]; if (r) assert(z[1 - me]);');
    const result = await repair(text, 'a.fp', 'pso');
    expect(result.text).toContain('store(x[me], 1, release); fence(seq_cst); r = x[1 - me];');
  });
});

describe('an input that only the default mapping keeps right', () => {
  it.each([
    [
      'armv8',
      { armAcquire: 'ldapr' },
      { armAcquire: 'ldar' },
      storeBuffering('store(x[me], 1, release); r = load(x[1 - me], acquire);'),
    ],
    [
      'armv8',
      { armAcquire: 'ldapr', armRmw: 'lse' },
      { armRmw: 'exclusives' },
      // Only the branch in a loop of exclusives keeps the store behind a CAS that fails.
      `shared int x[2];
       thread P(me in 0..2) { int r; r, _ = cas(x[me], 7, 8, relaxed); x[1 - me] = 1; }
       final { assert(P0.r == 0 || P1.r == 0); }`,
    ],
    [
      'power',
      { powerSync: 'trailing' },
      { powerSync: 'leading' },
      storeBuffering('x[me] = 1; r = load(x[1 - me], seq_cst);'),
    ],
    [
      'power',
      { powerCas: 'late' },
      { powerCas: 'early' },
      messagePassing('cas(other, 7, 8, release); flag = 1;', 'if (load(flag, acquire)) assert(data);'),
    ],
  ] as const)('is repaired under %s for %j, unless given %j', async (model, weak, fixed, text) => {
    const result = await repair(text, 'a.fp', model);
    expect(result.mapping).toEqual(weak);
    expect(result.checks).toMatchObject([{ model }]);
    expect(await fails(result.text!, 'a.fp', model)).toBe(false);
    expect(await fixText(text, 'a.fp', model, fixed)).toMatchObject({ verdict: 'nothing-to-mend' });
  });

  it('is reported with the flag that shows its failure', async () => {
    const text = storeBuffering('x[me] = 1; r = load(x[1 - me], seq_cst);');
    const report = renderFix(await repair(text, 'a.fp', 'power'), new Map([['a.fp', text]]), {
      colour: false,
      width: 100,
    });
    expect(report).toContain('It fails with --power-sync trailing, which compilers may use.');
  });
});
