import { expect, it } from 'vitest';
import { FALSE } from '../../../src/ir/expressions.js';
import type { Statement } from '../../../src/ir/program.js';
import { mapBodies, rewrite } from '../../../src/ir/walk.js';
import { needs } from '../../support/needs.js';
import { FULL, oneIn } from '../../support/sweep.js';
import { compileToLlvm, fromC, fromLlvm, outcome } from './support.js';

/** Declarations, then statements whose assertions all hold. */
const HOLDING: Record<string, [string, string]> = {
  'wrap-around at each width': [
    '',
    `uint8_t a = in(250); a += 10; assert(a == 4); int8_t b = in(127); b++; assert(b == -128);
     uint16_t c = in(0); c--; assert(c == 65535); uint32_t d = in(-1); assert(d + 1 == 0 && d > 5);
     uint64_t e = in(-1); assert(e >> 63 == 1 && (int64_t)e >> 63 == -1 && e / 2 == INT64_MAX);
     int f = in(-7); assert(f / 2 == -3 && f % 2 == -1 && (unsigned)f % 2 == 1 && (long)(unsigned)f > 0);
     assert((uint8_t)f == 249 && (int8_t)in(200) == -56 && (bool)in(256) && !(uint8_t)in(256));`,
  ],
  'switch and goto': [
    'static int kind(int n) { switch (n) { case 1: n += 10; case 2: return n; case -3: break; default: return 0; } return 7; }',
    `assert(kind(in(1)) == 11 && kind(in(2)) == 2 && kind(in(-3)) == 7 && kind(in(9)) == 0);
     int i = in(0), sum = 0; if (in(1)) goto middle;
     while (i < 2) { sum += 100; middle: sum += 1; i++; } assert(sum == 102);`,
  ],
  'loops that swap, break and remember': [
    '',
    `int a = 1, b = 2, one = in(1); char last; for (int i = 0; i <= one; i++) { if (i) assert(last == b); last = a; int t = a; a = b; b = t; }
     assert(a == 1 && b == 2); int n = 0;
     for (int i = 0; i < 3; i++) for (int j = 0; j < 3; j++) { if (j > one) break; if (i == one) continue; n++; }
     assert(n == 4);`,
  ],
  'local arrays with computed indices': [
    'struct pair { char tag; int value; };',
    `int a[4] = {5, 6, 7}; a[in(1)] = 9; assert(a[1] == 9 && a[in(2)] == 7 && a[in(3)] == 0);
     struct pair p[3] = {{1, 10}, {2, 20}}; p[in(2)].value = 30; assert(p[in(1)].tag == 2 && p[2].value == 30);
     int grid[2][3] = {{1, 2, 3}, {4, 5, 6}}; assert(grid[in(1)][in(2)] == 6);
     int *q = a; for (int i = 0; i < in(2); i++) q++; assert(*q == 7 && q - a == 2);`,
  ],
  'shared structs and arrays': [
    'struct node { short id; struct node *next; int slots[3]; } nodes[3] = {{1, &nodes[1]}, {2, &nodes[2]}, {-3}};',
    `struct node *n = &nodes[in(0)]; while (n->next) n = n->next; assert(n->id == -3);
     n->slots[in(2)] = 4; assert(nodes[2].slots[2] == 4 && nodes[in(1)].slots[in(2)] == 0);`,
  ],
  'structs by value, unions and bit fields': [
    `struct small { int a, b; }; struct odd { char a, b, c; }; struct big { long v[4]; int *p; };
     struct bits { unsigned a : 3, b : 9; int c : 4; } flags = {1, 2, -1};
     static struct small flip(struct small s) { return (struct small){s.b, s.a}; }
     static struct odd same(struct odd o) { return o; }
     static long spoil(struct big b) { b.v[0] = 9; return *b.p; }`,
    `struct small s = flip((struct small){in(1), -2}); assert(s.a == -2 && s.b == 1);
     assert(same((struct odd){1, in(-2), 3}).b == -2);
     int x = in(5); struct big b = {{1}, &x}; assert(spoil(b) == 5 && b.v[0] == 1);
     union { uint32_t word; uint8_t bytes[4]; } u = {in(0x01010101)}; u.bytes[1] = u.bytes[2] = 0; assert(u.word == 0x01000001);
     flags.b = in(511); assert(flags.a == 1 && flags.b == 511 && flags.c == -1);`,
  ],
  'pointers as integers': [
    `#include <stddef.h>
     struct item { int key; long link; } one = {1}, two = {2};`,
    `uintptr_t tagged = (uintptr_t)(in(1) ? &two : &one) | 1; assert(((struct item *)(tagged & ~1ul))->key == 2);
     long *link = in(1) ? &one.link : &two.link; assert(((struct item *)((char *)link - offsetof(struct item, link)))->key == 1);
     int a = 1, b = 2; *(in(0) ? &a : &b) = 3; assert(a == 1 && b == 3);`,
  ],
  'function pointers and bounded recursion': [
    `static int twice(int n) { return 2 * n; } static int negated(int n) { return -n; }
     int (*table[2])(int) = {twice, negated};
     static int power(int base, int n) { return n ? base * power(base, n - 1) : 1; }
     inline int next(int n) { return n + 1; }`,
    'assert(table[in(0)](4) == 8 && table[in(1)](4) == -4 && power(in(2), 10) == 1024 && next(1) == 2);',
  ],
  'allocation, memset and memcpy': [
    'struct rec { char c; int n; long *p; } kept; struct list { int length; int items[]; };',
    `struct rec *r = malloc(sizeof *r); memset(r, 0xff, sizeof *r); assert(r->n == -1 && r->c == -1);
     r->n = in(3); kept = *r; struct rec copy; memcpy(&copy, &kept, sizeof copy); assert(copy.n == 3);
     int *z = calloc(4, sizeof *z); z[in(1)] = 2; z = realloc(z, 6 * sizeof *z); assert(z[1] == 2 && z[in(3)] == 0);
     memmove(z + 1, z, 2 * sizeof *z); assert(z[2] == 2 && memcmp(z, z + 1, 4) == 0 && memcmp(z + 2, z, 4) > 0);
     struct list *l = malloc(sizeof *l + 12); l->items[in(2)] = 8; assert(l->items[2] == 8);
     free(z); free(r); free(0);`,
  ],
  'atomic builtins': [
    'atomic_int a; unsigned char c = 250; long l; atomic_flag f = ATOMIC_FLAG_INIT;',
    `a = in(5); assert(atomic_fetch_sub(&a, 7) == 5 && atomic_exchange(&a, 1) == -2); a |= 6; a *= 2;
     int e = 0; assert(!atomic_compare_exchange_strong(&a, &e, 9) && e == 14 && atomic_compare_exchange_strong(&a, &e, 9));
     assert(__sync_add_and_fetch(&c, in(10)) == 4 && __sync_fetch_and_nand(&c, 6) == 4 && c == 251);
     assert(__sync_val_compare_and_swap(&l, 0, in(-3)) == 0 && __atomic_fetch_max(&l, 2, __ATOMIC_RELAXED) == -3 && l == 2);
     assert(!atomic_flag_test_and_set(&f) && atomic_flag_test_and_set(&f));`,
  ],
  'bit and overflow builtins': [
    '',
    `unsigned v = in(0x120); int r; assert(__builtin_popcount(v) == 2 && __builtin_ctz(v) == 5 && __builtin_clz(v) == 23);
     assert(__builtin_bswap32(v) == 0x20010000 && __builtin_rotateright32(v, 8) == 0x20000001 && abs(in(-4)) == 4);
     assert(__builtin_add_overflow((int)in(INT32_MAX), 1, &r) && !__builtin_sub_overflow((int)in(-5), 1, &r) && r == -6);
     assert(__builtin_mul_overflow((int)in(65536), 65536, &r) && __builtin_expect(v, 0));`,
  ],
  'constructors, output and arguments': [
    `#include <stdio.h>
     int ready; __attribute__((constructor)) static void prepare(void) { ready = 1; }`,
    'printf("%d\\n", ready); fprintf(stderr, "x"); puts("y"); assert(ready && argc == 1 && !argv[1] && strlen("abc") == 3);',
  ],
};

const FAILING: [string, string, RegExp][] = [
  [
    'an assertion, with its text',
    'int x = in(2); assert(x + 1 < 3);',
    /^violation at 2: assertion failed: x \+ 1 < 3$/,
  ],
  ['abort', 'if (either) abort();', /^violation at 2: abort/],
  ['a null pointer', 'int *p = either ? &g : 0; *p = 1;', /^violation at 2: .*null/],
  ['an index past the end', 'a[in(4)] = 1;', /^violation at 2: index out of bounds of a$/],
  ['a negative index', 'int b[2] = {0}; return b[in(-1)];', /^violation at 2: index out of bounds of b$/],
  ['an overrun into the next field', 's.first[in(2)] = 1;', /^violation at 2: index out of bounds of s$/],
  [
    'a jump as far as another object',
    'int *p = either ? &g : a; p[in(1 << 18)] = 1;',
    /^violation at 2: .*far out of bounds/,
  ],
  [
    'an overrun of an allocation',
    'int *p = malloc(8); p[2] = 1;',
    /^violation at 2: index out of bounds of malloc@2$/,
  ],
  ['memset past the end', 'memset(a, 0, 20);', /^violation at 2: index out of bounds of a$/],
  ['fresh memory', 'char *p = malloc(1); assert(*p != 77);', /^violation at 2: assertion/],
  [
    'a local that may be uninitialised',
    'char c; if (either) c = 1; assert(c == 1);',
    /^violation at 2: assertion/,
  ],
  [
    'use after free',
    'int *p = calloc(1, 4); if (either) free(p); return *p;',
    /^violation at 2: use after free$/,
  ],
  [
    'double free',
    'int *p = malloc(4), *q = malloc(4); free(p); free(either ? p : q);',
    /^violation at 2: double free$/,
  ],
  ['free of a global', 'int *p = malloc(4); free(either ? p : &g);', /^violation at 2: free of a pointer/],
  ['a dead local', 'return *dangling();', /^violation at 2: use of own after/],
  ['a write to a constant', '*(char *)"text" = 0;', /^violation at 2: write to the constant/],
  ['division by zero whose result is unused', 'int x = 1 / in(0);', /^violation at 2: division by zero$/],
  ['a shift too far', 'return 1 << in(32);', /^violation at 2: shift by the width/],
  ['a quotient too large', 'return (int)in(INT32_MIN) % (int)in(-1);', /^violation at 2: signed division/],
  [
    'a null function pointer',
    'int *(*f)(void) = either ? dangling : 0; f();',
    /^violation at 2: call through a null/,
  ],
  ['an exit handler', 'atexit(complain);', /^violation at 1: assertion failed: g$/],
  ['floating point', 'double d = in(1); return d * 2;', /^refused at 2: floating point/],
  ['an unknown function', 'int mystery(void); mystery();', /^refused at 2: the external function mystery/],
  ['an external variable', 'extern int far; return far;', /^refused at 2: the external variable far/],
  ['unbounded recursion', 'deep();', /^refused at 1: recursion/],
  ['branching recursion', 'g = either; tree(0);', /^refused at 1: recursion/],
  ['mixed sizes', 'a[in(0)] = 1; return *(short *)a;', /^refused at 2: mixed-size/],
  ['a computed size', 'malloc(__VERIFIER_nondet_int());', /^refused at 2: an allocation size/],
  ['other assembly', '__asm__("cpuid");', /^refused at 2: the inline assembly "cpuid"/],
  ['a wide integer', '__int128 w = in(1); return w * w;', /^refused at 2: an integer of 128 bits/],
  ['nothing that cannot be reached', 'int mystery(void); if (in(0)) mystery();', /^safe$/],
  ['nothing after exit', 'exit(1); assert(0);', /^safe$/],
];

const DECLARATIONS = [
  'int g, a[4]; struct { int first[2], second; } s; int *dangling(void) { int own = 1; return &own; }',
  'void complain(void) { assert(g); } void deep(void) { if (either) deep(); }',
  'void tree(int n) { if (g) { tree(n + 1); tree(n + 1); } }',
].join(' ');

needs('clang')('sequential C', () => {
  // The last assertion fails, which shows that the others were reached and held.
  const programs = Object.entries(HOLDING).map(([name, [declarations, body]]) => [
    name,
    `${declarations}\nint main(int argc, char **argv) { ${body}\nassert(!"the end"); }`,
  ]);
  const onlyTheEnd = async (text: string, translate: typeof fromC) => {
    const parsed = await translate(text);
    const isEnd = (statement: Statement) =>
      statement.kind === 'assert' && statement.message?.includes('the end');
    // Nothing jumps away after a failure, so deleting it would run into whatever block is written next.
    const program = mapBodies(parsed.program, (body) => ({
      ...body,
      statements: rewrite(body.statements, (each): Statement =>
        isEnd(each) ? { kind: 'assume', condition: FALSE, position: each.position } : each,
      ),
    }));
    expect(await outcome(parsed)).toMatch(/assertion failed: !"the end"$/);
    expect(await outcome({ ...parsed, program })).toMatch(/^safe/);
  };

  oneIn(2).each(programs)('computes %s', (_, text) => onlyTheEnd(text, fromC));

  const optimised = async (text: string) =>
    fromLlvm(compileToLlvm(text, '-O2', '-fno-vectorize', '-fno-slp-vectorize'));
  oneIn(4).each(programs)('computes %s when optimised', (_, text) => onlyTheEnd(text, optimised));

  it.each([
    ['as one word', 'int'],
    ['with its padding', 'long'],
  ])('follows an optimiser that copies a struct %s', (_, type) =>
    onlyTheEnd(
      `struct pair { ${type} x; int y; } all[3]; volatile int at;
       __attribute__((noinline)) void fill(int i) { struct pair s = {at, 3}; all[i] = s; all[0] = (struct pair){4, 5}; }
       int main(void) { at = in(2); fill(at); assert(all[at].x == 2 && all[at].y == 3 && all[at - 2].y == 5);
       assert(!"the end"); }`,
      optimised,
    ),
  );

  it('follows a local that is declared as one word, and used by its parts', () =>
    onlyTheEnd(
      `int main(void) { uint64_t word = in(0x300000201); uint32_t *parts = (uint32_t *)&word;
       assert(*(uint8_t *)parts == 1 && parts[1] == 3); parts[1] = 4; assert(word == 0x400000201);
       assert(!"the end"); }`,
      (text) => fromC(text, { shortcuts: false }),
    ));

  it('computes on vectors, lane by lane', () =>
    onlyTheEnd(
      `typedef int four __attribute__((vector_size(16))); typedef short narrow __attribute__((vector_size(8)));
       four g = {1, 2, 3, 70000}; int main(void) { g[0] = in(-1); four above = g > 1, sum = g * 2 + above;
       assert(sum[0] == -2 && sum[2] == 5 && __builtin_convertvector(g, narrow)[3] == 4464 && __builtin_reduce_max(g) == 70000);
       assert(!"the end"); }`,
      fromC,
    ));

  it('lets an optimised shift that goes too far give any value', async () => {
    const shift = (by: number) =>
      optimised(
        `volatile unsigned out, by; int main(void) { by = in(${by}); out = 1u << by; assert(out != 7); }`,
      );
    expect(await outcome(shift(31))).toBe('safe');
    expect(await outcome(shift(32))).toMatch(/^violation/);
  });

  oneIn(2).each(FAILING.filter(([name]) => FULL || name !== 'branching recursion'))(
    'reports %s',
    async (_, body, expected) => {
      expect(await outcome(fromC(`${DECLARATIONS}\nint main(void) { ${body} }`))).toMatch(expected);
    },
  );
});
