// Only what every compiler keeps in order may be taken to be in order.
import { describe, expect } from 'vitest';
import { oneIn } from '../../support/sweep.js';
import { parse, verdictOf } from './support.js';

const MEMORY =
  'const make = () => new Int32Array(new SharedArrayBuffer(16)); const x = make(), y = make(), z = make();';

async function expectOnBoth(code: string, verdict: RegExp) {
  const program = parse(MEMORY + code);
  expect(await verdictOf(program, 'sc')).toBe('safe');
  for (const model of ['armv8', 'power'])
    for (const options of [{ contexts: 4 }, {}])
      expect(await verdictOf(program, model, options), model).toMatch(verdict);
}

describe('a load at an index that is 2 when the flag f is 1', () => {
  const passing = (code: string) => `threads(
    () => { x[2] = 42; ordered('release').store(y, 0, 1); },
    () => { const f = y[0] & 1; ${code}; const v = x[i]; assert(f === 0 || v === 42); });`;

  oneIn(4).each([
    'const l = [2, 2]; l[f] = 3; const i = l[0]',
    'const i = f ? 2 : 0',
    'const i = Math.min(f * 3, 2)',
    'const i = Math.max(2, f)',
    'const i = Number(f === 1) + 1',
    'const i = +!!f * 2',
    'const i = (f && 2) || 0',
    'const i = (f ? undefined : 0) ?? 2',
    'const i = [0, 2][f]',
    'const i = (f ? { at: 2 } : { at: 0 }).at',
    'const o = [{ at: 2 }, { at: 2 }]; o[f].at = 3; const i = o[0].at',
    'const l = [0, 0]; l[f] = 2; const i = l[1]',
    'const i = x.subarray(f * 9, 1).length + 2',
    'let i = 0; if (f) i = 2',
  ])('can come first after %s', (code) => expectOnBoth(passing(code), /^violation$/));

  oneIn(2).each([
    'const i = f * 2',
    'const i = f > 0 ? f + 1 : 0',
    'const i = Math.min(f + 1, 3)',
    'const l = [f * 2, 0]; l[f] = f * 2; const i = l[0]',
  ])('waits for the flag after %s', (code) => expectOnBoth(passing(code), /^safe/));
});

describe('a store of v, which is 1 when the load of f gives 1', () => {
  const buffering = (code: string) => `let a = 0, b = 0;
    threads(() => { const f = x[0] & 1; a = f; ${code}; y[0] = v; }, () => { b = ordered('acquire').load(y, 0); x[0] = 1; });
    assert(a !== 1 || b !== 1);`;

  oneIn(4).each([
    'const l = [1, 1]; l[f] = 3; const v = l[0]',
    'const v = 1; z[0] = (f ? 5 : undefined) ?? 0',
    'const v = 1; const l = [z, x]; l[f] = y',
    'const o = [{ n: 1 }, { n: 1 }]; o[f].n = 3; const v = o[0].n',
    'const rows = [[1], [1]]; rows[f][0] = 3; const v = rows[0][0]',
    'const v = 1; const twice = (n: number) => { return n * 2; }; z[0] = f ? twice(f + 1) : 0',
    'const v = 1, w = z[1]; z[0] = f ? w * w * w : 0',
    'const v = 1; z[0] = [{ n: 1 }, { n: 2 }][f].n',
    'const v = 1; z[0] = [7].at(f) ?? 0',
    'const v = 1; let n = 0; f && n++; z[0] = n',
  ])('can come first after %s', (code) => expectOnBoth(buffering(code), /^violation$/));

  oneIn(2).each([
    'const v = f ? 1 : 2',
    'const l = [0, 0]; l[f] = 1; const v = l[1]',
    'const v = Number(f === 1)',
    'const v = (f ? { n: 1 } : { n: 2 }).n',
    'const v = 1; f ? z[0] : 0',
  ])('waits for that load after %s', (code) => expectOnBoth(buffering(code), /^safe/));
});
