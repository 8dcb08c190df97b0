import { expect, it } from 'vitest';
import { printProgram } from '../../../src/ir/text/print.js';
import { modelNamed } from '../../../src/models/registry.js';
import { needs } from '../../support/needs.js';
import { oneIn } from '../../support/sweep.js';
import { including, main } from './cases.js';
import { fromC, fromCxx, outcome } from './support.js';

const RACE = /^violation at \d+: .*race/;
/** A run in which the use comes second is a late use, and any other is a race. */
const RACE_OR_LATE = /^violation at \d+: .*(?:race|use after free|lifetime)/;

/** `PUT` and `TAKE` synchronise only if the orders are defined so. */
const handover = (isOrdered: boolean) => `
#define PUT(x, v) atomic_store_explicit(&(x), v, memory_order_${isOrdered ? 'release' : 'relaxed'})
#define TAKE(x) atomic_load_explicit(&(x), memory_order_${isOrdered ? 'acquire' : 'relaxed'})
atomic_int flag; atomic_int *_Atomic cell;\n`;

const both = (first: string, second: string, setUp = '') =>
  `THREAD(f, ${first}) THREAD(g, ${second})${main(`${setUp}; BOTH(f, g)`)}`;
const inTurn = (first: string, second: string, setUp = '') =>
  both(`${first}; PUT(flag, 1)`, `if (TAKE(flag)) { ${second}; }`, setUp);
const published = (make: string, use: string) =>
  both(`${make}; PUT(cell, p)`, `atomic_int *p = TAKE(cell); if (p) ${use}`);
/** The owner stays until the other has done. */
const lent = (address: string) =>
  `PUT(cell, ${address}); __VERIFIER_assume(flag)) THREAD(g, atomic_int *p = TAKE(cell); if (p) get(*p); flag = 1`;

const WIDE = 'struct wide { unsigned a : 20, b : 20; }';

/** Each races if its handover is relaxed, and is safe if that is a release and an acquire. */
const HANDOVERS: readonly (readonly [string, string, RegExp?])[] = [
  ['two stores', `int x; ${inTurn('x = 1', 'x = 2')}`],
  ['two stores of what is there already', `int x; ${inTurn('x = 0', 'x = 0')}`],
  ['a load that nothing uses', `int x; ${inTurn('x = 1', '(void)x')}`],
  ['a load before a store', `int x; ${inTurn('int r = x', 'x = 1')}`],
  ['a load of what main stored', `int x; ${inTurn('assert(x == 5)', 'x = 5', 'x = 5')}`],
  ['volatile accesses', `volatile int x; ${inTurn('x = 1', 'x')}`],
  ['atomic_init', `atomic_int x; ${inTurn('atomic_init(&x, 1)', 'get(x)')}`],
  ['a plain load of what a builtin stores', `int x; ${inTurn('__atomic_store_n(&x, 1, 0)', '(void)x')}`],
  ['neighbouring bit-fields', `struct { int a : 4, b : 4; } s; ${inTurn('s.a = 1', 's.b = 1')}`],
  ['bit-fields in two words', `${WIDE} s; ${inTurn('s.a = 1', 's.b = 1')}`],
  ['a load of bit-fields in another word', `${WIDE} s; ${inTurn('s.b = 1', '(void)s.a')}`],
  [
    'bit-fields in two words through unknown pointers',
    `${WIDE} s[2]; ${inTurn('(void)((struct wide *)get(cell))->b', 's[in(0)].a = 1', 'cell = (void *)s')}`,
  ],
  [
    "main's bit-field in another word",
    `${WIDE} s; THREAD(f, s.a = 1; PUT(flag, 1))${main('START(t, f); if (TAKE(flag)) (void)s.b')}`,
  ],
  [
    'the setting of an attribute',
    `pthread_attr_t a; int state;
     ${inTurn('pthread_attr_getdetachstate(&a, &state)', 'pthread_attr_setstacksize(&a, 1 << 20)', 'pthread_attr_init(&a)')}`,
  ],
  ['memset', `atomic_int x[2]; ${inTurn('memset(x, 0, sizeof x)', 'get(x[1])')}`],
  ['the copy of a struct', `struct { int a, b; } s, t; ${inTurn('s.b = 1', 't = s')}`],
  ['strlen', `char s[4] = "abc"; ${inTurn("s[2] = 'x'", 'strlen(s)')}`],
  [
    'the middle of what fwrite is given',
    `${including('stdio')}char s[4]; ${inTurn('s[1] = 1', 'fwrite(s, 1, in(3), stdout)')}`,
  ],
  ['a free and a load', `int *p; ${inTurn('(void)*p', 'free(p)', 'p = calloc(1, 4)')}`, RACE_OR_LATE],
  [
    'a free and an atomic store',
    `atomic_int *p; ${inTurn('set(*p, 1)', 'free(p)', 'p = calloc(1, 4)')}`,
    RACE_OR_LATE,
  ],
  [
    'a free through an unknown pointer',
    inTurn('get(*get(cell))', 'free(get(cell))', 'cell = calloc(1, 4)'),
    RACE_OR_LATE,
  ],
  [
    'the end of a local',
    `THREAD(g, get(*(atomic_int *)arg); PUT(flag, 1))
     THREAD(f, atomic_int own = 0; pthread_t t; pthread_create(&t, 0, g, &own); while (!TAKE(flag)))
     ${main('START(t, f); pthread_join(t, 0)')}`,
    RACE_OR_LATE,
  ],
  ['an allocation and an atomic store', published('atomic_int *p = malloc(4)', 'set(*p, 1)')],
  ['the zeros of calloc', published('atomic_int *p = calloc(1, 4)', 'get(*p)')],
  ['an allocation and its free', published('atomic_int *p = malloc(4)', 'free(p)')],
  [
    'an allocation between two creations',
    `THREAD(f, atomic_int *p = TAKE(cell); if (p) get(*p)) THREAD(g, PUT(cell, arg))
     ${main('START(t, f); pthread_t u; pthread_create(&u, 0, g, calloc(1, 4))')}`,
  ],
  ['the start of a local', `THREAD(f, atomic_int own; ${lent('&own')})${main('BOTH(f, g)')}`],
  [
    "the start of a local's block",
    `atomic_int go; THREAD(f, go = 1; { atomic_int own; PUT(cell, &own); __VERIFIER_assume(flag); })
     THREAD(g, __VERIFIER_assume(go); atomic_int *p = TAKE(cell); if (p) get(*p); flag = 1)${main('BOTH(f, g)')}`,
  ],
  [
    'the start of a thread-local',
    `_Thread_local atomic_int own; THREAD(f, ${lent('&own')})${main('BOTH(f, g)')}`,
  ],
  [
    "main's store after it has created the reader",
    `int x; THREAD(f, if (TAKE(flag)) (void)x)${main('START(t, f); x = 1; PUT(flag, 1); START(u, f)')}`,
  ],
  [
    "main's load between two joins",
    `int x; THREAD(f, ) THREAD(g, x = 1; PUT(flag, 1))
     ${main('START(t, f); START(u, g); pthread_join(t, 0); if (TAKE(flag)) (void)x; pthread_join(u, 0)')}`,
  ],
];

const RACE_FREE: readonly (readonly [string, string])[] = [
  ['two loads', `int x; ${both('(void)x', '(void)x', 'x = in(1)')}`],
  [
    'neighbouring bytes',
    `struct { char a, b; int c : 4, : 0, d : 4; } s; ${both('s.a = s.c = 1', 's.b = s.d = 1')}`,
  ],
  [
    'words of bit-fields that a width of 0 or a member parts',
    `struct { unsigned a : 20;
       unsigned : 0;
       unsigned b : 20, c : 20; char d; unsigned e : 20; } s; ${both('s.a = s.d = 1', 's.b = s.e = 1')}`,
  ],
  [
    'what main allocates and frees alone',
    `atomic_int *p; ${both('set(*p, 1)', 'get(*p)', 'p = calloc(1, 4)')}`,
  ],
  [
    'a count of references',
    `struct { atomic_int refs; int data; } *p;
     THREAD(f, (void)p->data; if (atomic_fetch_sub_explicit(&p->refs, 1, memory_order_acq_rel) == 1) free(p))
     ${main('p = calloc(1, sizeof *p); p->refs = 2; BOTH(f, f)')}`,
  ],
  [
    'a key that is deleted while a thread ends',
    `pthread_key_t key; void drop(void *v) {}
     ${inTurn('pthread_setspecific(key, &key)', 'pthread_key_delete(key)', 'pthread_key_create(&key, drop)')}`,
  ],
];

needs('clang')('data races in C', () => {
  oneIn(3).each(HANDOVERS)('finds one in %s, unless they are ordered', async (_, text, expected = RACE) => {
    expect(await outcome(fromC(handover(false) + text), 'c11')).toMatch(expected);
    expect(await outcome(fromC(handover(true) + text), 'c11')).toBe('safe');
  });

  oneIn(8).each(HANDOVERS)('does the same for %s without short cuts', async (_, text, expected = RACE) => {
    expect(await outcome(fromC(handover(false) + text, { shortcuts: false }), 'c11')).toMatch(expected);
    expect(await outcome(fromC(handover(true) + text, { shortcuts: false }), 'c11')).toBe('safe');
  });

  oneIn(2).each(RACE_FREE)('finds none in %s', async (_, text) => {
    expect(await outcome(fromC(handover(true) + text), 'c11')).toBe('safe');
  });

  it('takes the constructor of a std::atomic for a plain store', async () => {
    const text = `#include <atomic>\n#include <new>\n#include <pthread.h>\nstd::atomic<int> x;
      int main() { pthread_t t; pthread_create(&t, 0, [](void *) -> void * { x.load(); return 0; }, 0);
      new (&x) std::atomic<int>(1); }`;
    expect(await outcome(fromCxx(text), 'c11')).toMatch(RACE);
  });

  oneIn(2).each([
    ['by its name', 'pthread_t t; THREAD(f, (void)t)', 'pthread_create(&t, 0, f, 0)'],
    [
      'through a pointer',
      'pthread_t t, *_Atomic p; THREAD(f, (void)*p)',
      'p = &t; pthread_create(&t, 0, f, 0)',
    ],
  ])('finds one where a new thread reads its handle %s', async (_, thread, start) => {
    expect(await outcome(fromC(thread + main(start)), 'c11')).toMatch(RACE);
  });

  it('refuses an access that clang would leave out for its order', async () => {
    const text = `atomic_int x;${main('atomic_store_explicit(&x, 1, memory_order_acq_rel)')}`;
    expect(await outcome(fromC(text), 'c11')).toMatch(/^refused at 2: this memory order is invalid/);
  });

  it("stands in for GenMC's header", async () => {
    const text = `#include <genmc.h>\n#include <cassert>
      int main() { int r = __VERIFIER_nondet_int(); __VERIFIER_assume(r == 1); assert(r == 1); }`;
    expect(await outcome(fromCxx(text), 'c11')).toBe('safe');
  });

  it('shows hardware nothing of what only races need', async () => {
    const { program } = await fromC(handover(false) + published('atomic_int *p = calloc(1, 4)', 'get(*p)'));
    const lowered = (model: string) => printProgram(modelNamed(model).lower(program, {}));
    expect(lowered('c11')).toContain('.start');
    expect(lowered('tso')).not.toMatch(/start|note|plain/);
  });
});
