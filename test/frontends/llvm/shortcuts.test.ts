import { describe, expect, it } from 'vitest';
import { parseInput } from '../../../src/adapters/load.js';
import { printProgram } from '../../../src/ir/text/print.js';
import { needs } from '../../support/needs.js';
import { FAILS, main } from './cases.js';
import { fromC, outcome } from './support.js';

const CASES: [string, string, RegExp][] = [
  [
    'a pointer that changes target in a loop',
    'int u, v;' + main('int *at = &u; do { *at = 7; at = &v; } while (either); assert(v != 7)'),
    FAILS,
  ],
  [
    'the first target of such a pointer',
    'int u, v;' + main('int *at = &u; do { *at = 7; at = &v; } while (either); assert(u == 7)'),
    /^safe$/,
  ],
  [
    'a pointer that is reached through one of two initial values',
    'int u, v, *to_u = &u, *to_v = &v;' +
      main('int **at = &to_u; if (either) at = &to_v; **at = 7; assert(!v)'),
    FAILS,
  ],
  [
    'a call through a pointer that two paths set',
    'void f(void) {} void g(void) {}' + main('void (*call)(void) = f; if (either) call = g; call()'),
    /^safe$/,
  ],
  [
    'a thread that is never created',
    'THREAD(t, assert(0))' + main('int n; if (either) n = 1; else n = 2; if (n == 3) { START(a, t); }'),
    /^safe$/,
  ],
];

const WEAK = 'int old = 0; assert(atomic_compare_exchange_weak(&word, &old, 1))';

needs('clang')('short cuts', () => {
  describe.each([true, false])('set to %s', (shortcuts) => {
    it.each(CASES)('checks %s', async (_, text, expected) => {
      expect(await outcome(fromC(text, { shortcuts }))).toMatch(expected);
    });
  });

  it.each([
    ['before the threads', `${WEAK}; BOTH(t, t)`],
    ['after the threads', `BOTH(t, t); ${WEAK}`],
  ])('lets a weak CAS %s fail where it is a pair of exclusives', async (_, body) => {
    const parsed = await fromC('atomic_int word; THREAD(t, )' + main(body));
    for (const model of ['armv8', 'power']) expect(await outcome(parsed, model)).toMatch(FAILS);
    expect(await outcome(parsed, 'armv8', { armRmw: 'lse' })).toMatch(/^safe/);
    expect(await outcome(parsed, 'tso')).toBe('safe');
  });

  it('keeps every access when the option turns them off', async () => {
    const text = 'int g; int main(void) { g = 1; return g; }';
    const printed = async (shortcuts?: boolean) =>
      printProgram((await parseInput(text, 'a.c', { shortcuts })).program);
    expect(await printed()).not.toMatch(/load\(g/);
    expect(await printed(false)).toMatch(/thread main[^]*store\(g, 1, plain\)[^]*= load\(g, plain\)/);
  });
});
