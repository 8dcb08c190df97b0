import { expect, it } from 'vitest';
import { printProgram } from '../../../src/ir/text/print.js';
import { needs } from '../../support/needs.js';
import { checkEach, FAILS, main, PASSES, type Case } from './cases.js';
import { compileToLlvm, fromC, fromLlvm, outcome } from './support.js';

/** `data[1]` is 1 once the flag is, and the reader has loaded the flag into `f`. */
const publishing = (reader: string, declarations = '') =>
  `int data[2] = {1, 0}, own; atomic_int flag; atomic_bool ready; int *_Atomic head = data; ${declarations}
THREAD(w, data[1] = 1; atomic_thread_fence(memory_order_release); set(flag, 1); set(ready, 1); set(head, data + 1))
THREAD(r, int f = get(flag); ${reader})` + main('BOTH(w, r)');

/** It fails only if the store to `y` can overtake the load of `x`. */
const loadBuffering = (store: string) =>
  `atomic_int x, y; int a, b, table[2]; THREAD(p, int r = get(x); ${store}; a = r)
THREAD(q, b = atomic_load(&y); set(x, 1))` + main('BOTH(p, q); assert(!(a && b))');

const PAIR =
  'struct pair { int seen, index; }; struct pair both(int f) { struct pair p = {f, 1}; return p; }';

const ON_BOTH: Case[] = [
  ['a ?: that picks an address', publishing('assert(*(f ? &data[1] : &data[0]))'), FAILS],
  ['a ?: that picks an index', publishing('assert(data[f ? 1 : 0])'), FAILS],
  ['a comparison as an index', publishing('assert(data[f == 1])'), FAILS],
  [
    'a ?: that goes through memory',
    publishing('*(volatile int *)&own = f ? 1 : 0; assert(data[*(volatile int *)&own])'),
    FAILS,
  ],
  [
    'the expected value of a CAS that succeeds',
    publishing(
      'int *p = data + 1; if (atomic_compare_exchange_strong_explicit(&head, &p, 0, 0, 0)) assert(*p)',
    ),
    FAILS,
  ],
  [
    'the expected value of a CAS that fails',
    publishing('int *p = 0; if (!atomic_compare_exchange_strong_explicit(&head, &p, 0, 0, 0)) assert(*p)'),
    PASSES,
  ],
  [
    'the neighbour of a loaded field',
    publishing('struct pair p = both(f); int d = data[p.index]; assert(!f || d)', PAIR),
    FAILS,
  ],
  ['a loaded field', publishing('assert(data[both(f).seen])', PAIR), PASSES],
  [
    'the neighbour of a computed element',
    publishing('int at[3] = {0, 0, 1}; at[f] = 0; int d = data[at[2]]; assert(!f || d)'),
    FAILS,
  ],
  ['a loaded index', publishing('assert(data[f])'), PASSES],
  ['a loaded bool as an index', publishing('assert(data[get(ready)])'), PASSES],
  ['a ?: that a store depends on', loadBuffering('int v = r ? 1 : 2; set(y, v + table[v & 1])'), PASSES],
  [
    'a ?: that a store does not depend on',
    loadBuffering('int v = r ? 1 : 0; set(y, 1); v = table[v]'),
    FAILS,
  ],
];

needs('clang')('dependencies in C', () => {
  checkEach(
    ON_BOTH.flatMap(([name, text, expected]) =>
      ['power', 'armv8'].map((model): Case => [`${name}, under ${model}`, text, expected, model]),
    ),
    5,
  );

  it.each(['power', 'armv8'])(
    'takes no dependency from the operand that a minimum drops, under %s',
    async (model) => {
      const text = compileToLlvm(
        publishing('int d = data[__builtin_elementwise_min(f + 4, 1)]; assert(!f || d)'),
        '-g',
      );
      expect(await outcome(fromLlvm(text), model)).toMatch(FAILS);
    },
  );

  it('adds no choice for a CAS loop, or for a ?: that no address depends on', async () => {
    const pop =
      'int *p = get(head); while (!atomic_compare_exchange_weak(&head, &p, p + 1)); own = *p + (f ? 1 : 2)';
    expect(printProgram((await fromC(publishing(pop))).program)).not.toContain('either');
  });
});
