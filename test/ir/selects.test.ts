import { expect, it } from 'vitest';
import { check, parse } from '../../src/index.js';

const verdictOf = async (text: string) =>
  (await check(await parse(text, { kind: 'fp' }), { model: 'power', contexts: 4 })).verdict;

it.each([
  ['x[f == 1 ? 1 : 0]', /^violation/],
  ['x[f == 0 ? 0 : 4 / f == 4 ? 1 : 0]', /^violation/],
  ['x[f == 1 ? f : 0]', /^safe/],
  ['x[f == 0 ? 0 : 4 / f == 4 ? f : 0]', /^safe/],
  ['x[f != 0 && (4 / f == 4 ? true : false) ? f : 0]', /^safe/],
])('on POWER the load %s is ordered only by an operand that is chosen', async (load, verdict) => {
  const text = `shared int x[2], flag;
    thread a { x[1] = 1; fence(lwsync); flag = 1; }
    thread b { int f = flag; int v = ${load}; assert(f == 0 || v == 1); }`;
  expect(await verdictOf(text)).toMatch(verdict);
});

it.each([
  ['y = f == 1 ? 1 : 2;', /^safe/],
  ['z = f == 1 ? 1 : 2; y = 1;', /^violation/],
])('on POWER a select orders only the stores that use it: %s', async (stores, verdict) => {
  const text = `shared int x, y, z;
    thread a { int f = x; ${stores} }
    thread b { int g = y; fence(lwsync); x = 1; }
    final { assert(a.f != 1 || b.g != 1); }`;
  expect(await verdictOf(text)).toMatch(verdict);
});
