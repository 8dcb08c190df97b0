// An object has the alignment that it is promised and no more, and a program may replace the allocator.
import { expect } from 'vitest';
import { needs } from '../../support/needs.js';
import { inFullRun, oneIn } from '../../support/sweep.js';
import { checkEach, FAILS, main, PASSES, SAFE, type Case } from './cases.js';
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

const growing = (append: string) =>
  `#define UNLOCK pthread_mutex_unlock(&m)
   pthread_mutex_t m; int *list, n; THREAD(t, pthread_mutex_lock(&m); list = realloc(list, (n + 1) * sizeof *list); ${append})` +
  main('BOTH(t, t); assert(list[0] + list[1] == 14); free(list)');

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
    'and a shift',
    main('static int x, y; assert(((uintptr_t)&x >> 4) % 4 == ((uintptr_t)&y >> 4) % 4)'),
    BOUNDED,
  ],
  [
    'and a cast to int',
    main('static int x; assert((uintptr_t)(unsigned)(uintptr_t)&x == (uintptr_t)&x)'),
    BOUNDED,
  ],
  [
    'and a test of a pointer that varies',
    main('void *p = either ? malloc(1) : malloc(2); assert((uintptr_t)p & 31)'),
    BOUNDED,
  ],
  [
    'but not of a number in a pointer',
    main('void *p = (void *)in(0x1234); assert((uintptr_t)p >> 8 == 0x12)'),
    SAFE,
  ],
  ...['&x < &y', '&x > &y', '(uintptr_t)&x < (uintptr_t)&y', '(in(1) ? &x : 0) < &y'].map((test): Case => [
    `${test} may be false`,
    main(`static int x, y; assert(${test})`),
    FAILS,
  ]),
  [
    'threads agree on the order of objects',
    'int x, y, *low[2]; THREAD(a, low[0] = &x < &y ? &x : &y) THREAD(b, low[1] = &y < &x ? &y : &x)' +
      main('BOTH(a, b); assert(low[0] == low[1])'),
    PASSES,
    'armv8',
  ],
  [
    'a range holds just its own object',
    main(
      'static int pool[4], other; int *p = either ? &other : pool + 3; assert((p >= pool && p < pool + 4) == (p != &other))',
    ),
    SAFE,
  ],
  ['realloc keeps the contents of an array that threads grow', growing('list[n++] = 7; UNLOCK'), SAFE],
  ['and frees the old one', growing('int *p = &list[n++]; UNLOCK; *p = 7'), /use after free/],
  [
    'what it adds holds anything',
    main('int *p = either ? calloc(1, 4) : calloc(2, 4); p = realloc(p, 8); assert(!p[0]); assert(!p[1])'),
    /assertion failed: !p\[1\]/,
  ],
  ['realloc to nothing frees', main('int *p = malloc(4); assert(!realloc(p, 0)); *p = 1'), /use after free/],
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

  oneIn(3).each([
    ['delete new int[2]', 'delete of memory from new[]'],
    ['free(new int)', 'free of memory from new'],
    ['delete[] (int *)malloc(4)', 'delete[] of memory from malloc'],
  ])('reports %s', async (body, failure) => {
    expect(await outcome(fromCxx(`#include <cstdlib>\nint main() { ${body}; }`))).toContain(failure);
  });

  inFullRun('still proves a wait on an atomic, whose address the library hashes', async () => {
    const text = `#include <atomic>\n#include <thread>
      std::atomic<int> go; int main() { std::thread t([] { go = 1; go.notify_one(); }); go.wait(0); t.join(); }`;
    expect(await outcome(fromCxx(text))).toBe('safe');
  });

  inFullRun("goes through the program's own operator new and delete", async () => {
    const text = `#include <cassert>\n#include <cstdint>\n#include <cstdlib>\n#include <new>
      int live; void *operator new(size_t n) { live++; return malloc(n); } void operator delete(void *p) noexcept { live--; free(p); }
      struct alignas(64) Line { char c; };
      int main() { int *a = new int[2], *b = new (std::nothrow) int; assert(live == 2); delete[] a; delete b;
        Line *l = new Line; assert((uintptr_t)l % 64 == 0); delete l; assert(!live); }`;
    expect(await outcome(fromCxx(text))).toBe('safe');
  });
});
