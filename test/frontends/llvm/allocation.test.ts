// An object has the alignment that it is promised and no more, and a program may replace the allocator.
import { expect } from 'vitest';
import { needs } from '../../support/needs.js';
import { inFullRun } from '../../support/sweep.js';
import { checkEach, FAILS, main, SAFE, type Case } from './cases.js';
import { fromCxx, outcome } from './support.js';

const BOUNDED = /^safe-within-bounds$/;
const BAD_FREE = /free of a pointer that malloc did not return/;

/** Each way to get an object `p`, with its alignment. */
const OBJECTS: [string, number][] = [
  ['void *p = malloc(1)', 16],
  ['void *p = calloc(in(2), 64)', 16],
  ['void *p = realloc(malloc(1), 64)', 16],
  ['void *p = aligned_alloc(64, 64)', 64],
  ['void *p; posix_memalign(&p, 32, 64)', 32],
  ['static int global; void *p = &global', 4],
  ['static _Alignas(128) char global; void *p = &global', 128],
  ['long local; void *p = &local', 8],
  ['_Alignas(32) int local; void *p = &local', 32],
];

const CASES: Case[] = [
  ...OBJECTS.flatMap(([object, alignment]): Case[] => [
    [
      `${object} has no more than ${alignment}`,
      main(`${object}; assert((uintptr_t)p % ${2 * alignment} == 0)`),
      FAILS,
    ],
    [`${object} has ${alignment}`, main(`${object}; assert(!((uintptr_t)p & ${alignment - 1}))`), SAFE],
  ]),
  ['an allocation may have more', main('void *p = malloc(1); assert((uintptr_t)p & 63)'), FAILS],
  [
    'two may differ',
    main('void *p = malloc(1), *q = malloc(1); assert((uintptr_t)p % 64 == (uintptr_t)q % 64)'),
    FAILS,
  ],
  [
    'padding by hand is proved at every place',
    main(
      'char *p = malloc(52); int pad = (64 - (uintptr_t)p % 64) % 64; assert((uintptr_t)(p + pad) % 64 == 0); p[pad + 3] = 1; free(p)',
    ),
    SAFE,
  ],
  [
    'too little room for rounding up',
    main('char *p = malloc(40); *(char *)(((uintptr_t)p + 63) & -64) = 1'),
    /out of bounds/,
  ],
  [
    'enough room rests on one placement',
    main('char *p = malloc(64); *(char *)(((uintptr_t)p + 63) & -64) = 1'),
    BOUNDED,
  ],
  ['so does a hash of an address', main('static int x; assert((uintptr_t)&x % 7 < 7)'), BOUNDED],
  [
    'a tag that does not fit',
    'int *_Atomic slot;' +
      main('static int x = 1; slot = in(1) ? &x : 0; assert(*(int *)(((uintptr_t)slot | 4) & -8) == 1)'),
    /^violation/,
  ],
  [
    'free knows where each allocation starts',
    main(
      'char *p = malloc(64), *q = aligned_alloc(64, 64); int c = either; free(c ? p : q); free(c ? q : p)',
    ),
    SAFE,
  ],
  [
    'and takes no other place for it',
    main('char *p = malloc(64), *q = aligned_alloc(64, 64); free(either ? p + 48 : q)'),
    BAD_FREE,
  ],
  [
    'posix_memalign rejects a bad alignment',
    main('void *p = 0; assert(posix_memalign(&p, 4, 8) == 22 && !p)'),
    SAFE,
  ],
  [
    "strdup calls the program's malloc",
    'char pool[8]; void *malloc(size_t n) { return pool; }' + main('assert(strdup("a") == pool)'),
    SAFE,
  ],
];

needs('clang')('allocation', () => {
  checkEach(CASES, 6);

  inFullRun("goes through the program's own operator new and delete", async () => {
    const text = `#include <cassert>\n#include <cstdint>\n#include <cstdlib>\n#include <new>
      int live; void *operator new(size_t n) { live++; return malloc(n); } void operator delete(void *p) noexcept { live--; free(p); }
      struct alignas(64) Line { char c; };
      int main() { int *a = new int[2], *b = new (std::nothrow) int; assert(live == 2); delete[] a; delete b;
        Line *l = new Line; assert((uintptr_t)l % 64 == 0); delete l; assert(!live); }`;
    expect(await outcome(fromCxx(text))).toBe('safe');
  });
});
