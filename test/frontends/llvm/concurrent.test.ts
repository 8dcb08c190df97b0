import { expect } from 'vitest';
import { needs } from '../../support/needs.js';
import { inFullRun, oneIn } from '../../support/sweep.js';
import { FAILS, main, PASSES, SAFE } from './cases.js';
import { expectOutcome, fromC, fromCxx, outcome } from './support.js';

const counting = (declarations: string, lock: string, unlock: string, setUp = '') =>
  `${declarations}\nint n; THREAD(add, ${lock}; n++; ${unlock})` +
  main(`${setUp}; BOTH(add, add); assert(n == 2)`);

const storeBuffering = (barrier: string) =>
  `volatile int x, y; int a, b; THREAD(p, x = 1; ${barrier}; a = y) THREAD(q, y = 1; ${barrier}; b = x)` +
  main('BOTH(p, q); assert(a || b)');

const publishing = (reader: string) =>
  'int data[2]; atomic_int flag; THREAD(w, data[0] = 1; atomic_store_explicit(&flag, 1, memory_order_release))' +
  `THREAD(r, int f = get(flag); ${reader})` +
  main('BOTH(w, r)');

const loadBuffering = (store: string) =>
  `atomic_int x, y; int a, b; THREAD(p, int r = get(x); ${store}; a = r) THREAD(q, b = atomic_load(&y); set(x, 1))` +
  main('BOTH(p, q); assert(!(a && b))');

const SV_COMP =
  'void reach_error(void) { assert(0); } void __VERIFIER_atomic_begin(void), __VERIFIER_atomic_end(void);';

const CASES: [string, string, string, RegExp][] = [
  ...(['tso', 'power'] as const).map((model): [string, string, string, RegExp] => [
    'a lock that tries a hundred times before it yields',
    model,
    counting(
      'atomic_int l;',
      'for (;;) for (int i = 0; i < 100; i++) if (!atomic_exchange(&l, 1)) goto got; got:',
      'l = 0',
    ),
    model === 'tso' ? SAFE : /^safe-within-bounds$/,
  ]),
  // Dependencies and barriers.
  ['a control dependency, to a load', 'armv8', publishing('if (f) assert(data[0])'), FAILS],
  [
    'a control dependency with isb',
    'armv8',
    publishing('if (f) { asm volatile("isb"); assert(data[0]); }'),
    SAFE,
  ],
  [
    'a control dependency with isync',
    'power',
    publishing('if (f) { asm volatile("isync"); assert(data[0]); }'),
    SAFE,
  ],
  ['an address dependency that cancels', 'armv8', publishing('int d = data[f - f]; assert(!f || d)'), SAFE],
  ['no dependency, to a store', 'armv8', loadBuffering('set(y, 1)'), FAILS],
  ['a data dependency that cancels', 'armv8', loadBuffering('set(y, r * 0 + 1)'), SAFE],
  ['a branch with nothing in it', 'armv8', loadBuffering('if (r) {} set(y, 1)'), SAFE],
  [
    'a compiler barrier',
    'tso',
    storeBuffering('asm volatile("" ::: "memory"); atomic_signal_fence(memory_order_seq_cst)'),
    FAILS,
  ],
  ['hints', 'tso', storeBuffering('asm volatile("pause; yield; rep; nop")'), FAILS],
  ['mfence', 'tso', storeBuffering('asm volatile("mfence" ::: "memory")'), SAFE],
  [
    'a locked add to the stack',
    'tso',
    storeBuffering('asm volatile("lock; addl $0,0(%%rsp)" ::: "memory")'),
    SAFE,
  ],
  ['an update of a local', 'tso', storeBuffering('int own = 0; __sync_fetch_and_add(&own, 0)'), SAFE],
  ['dmb ish', 'armv8', storeBuffering('asm volatile("dmb ish")'), SAFE],
  ['dmb ishst', 'armv8', storeBuffering('asm volatile("DMB\\tISHST")'), FAILS],
  ['sync', 'power', storeBuffering('asm volatile("sync")'), SAFE],
  ['lwsync', 'power', storeBuffering('asm volatile("lwsync")'), FAILS],
  ['fence iorw, iorw', 'riscv', storeBuffering('asm volatile("fence iorw, iorw")'), SAFE],
  ['fence w,r', 'riscv', storeBuffering('asm volatile("FENCE\\tW,R # the least")'), SAFE],
  ['weaker fences', 'riscv', storeBuffering('asm volatile("fence.tso; fence.i; fence ow,iw")'), FAILS],
  ['__sync_synchronize', 'power', storeBuffering('__sync_synchronize()'), SAFE],

  // Creating and joining.
  ['main beside a thread', 'sc', 'int x; THREAD(t, x = 1)' + main('START(a, t); assert(!x)'), FAILS],
  [
    'a store after create',
    'sc',
    'int x; THREAD(t, assert(x))' + main('START(a, t); x = 1; pthread_join(a, 0)'),
    FAILS,
  ],
  [
    'a store after create, seen',
    'sc',
    'int x; THREAD(t, assert(!x))' + main('START(a, t); x = 1; pthread_join(a, 0)'),
    FAILS,
  ],
  [
    'a store after join',
    'sc',
    'int x; THREAD(t, assert(!x))' + main('START(a, t); pthread_join(a, 0); x = 1'),
    SAFE,
  ],
  [
    'a store between creates',
    'power',
    'int x; THREAD(t, int r = x) THREAD(u, assert(x))' + main('START(a, t); x = 1; START(b, u)'),
    SAFE,
  ],
  [
    'a load between joins',
    'armv8',
    'int x; THREAD(t, x = 1) THREAD(u, while (1))' +
      main('START(a, u); START(b, t); pthread_join(b, 0); assert(x); pthread_join(a, 0)'),
    SAFE,
  ],
  [
    'a failure before a join that never ends',
    'sc',
    'int x; THREAD(t, x = 1) THREAD(u, while (1))' +
      main('START(a, u); START(b, t); pthread_join(b, 0); assert(!x); pthread_join(a, 0)'),
    FAILS,
  ],
  [
    'a failure while main is stuck',
    'sc',
    'THREAD(t, assert(0)) THREAD(u, )' + main('START(a, t); __VERIFIER_assume(in(0)); START(b, u)'),
    FAILS,
  ],
  [
    'threads one after another',
    'armv8',
    'int x; THREAD(t, x++)' +
      main('for (int i = 0; i < 3; i++) { START(a, t); pthread_join(a, 0); } assert(x == 3)'),
    SAFE,
  ],
  [
    'nested threads',
    'power',
    'int x; THREAD(u, assert(x++)) THREAD(t, x = 1; START(b, u); pthread_join(b, 0))' +
      main('START(a, t); pthread_join(a, 0); assert(x == 2)'),
    SAFE,
  ],
  [
    'a nested thread that is not joined',
    'sc',
    'int x; THREAD(u, x = 1) THREAD(t, START(b, u))' + main('START(a, t); pthread_join(a, 0); assert(x)'),
    FAILS,
  ],
  [
    'creation under a branch',
    'tso',
    'int x; THREAD(t, x = 1)' +
      main(
        'pthread_t a; int c = either; if (c) pthread_create(&a, 0, t, 0); if (c) pthread_join(a, 0); assert(x == c)',
      ),
    SAFE,
  ],
  [
    'an address of the loop counter',
    'sc',
    'int seen[3]; THREAD(t, seen[*(int *)arg] = 1)' +
      main(
        'pthread_t a[2]; int i; for (i = 0; i < 2; i++) pthread_create(&a[i], 0, t, &i); for (int k = 0; k < 2; k++) pthread_join(a[k], 0); assert(seen[0])',
      ),
    FAILS,
  ],
  [
    'results, arguments and pthread_exit',
    'sc',
    'THREAD(t, if (arg) pthread_exit((char *)arg + 1))' +
      main(
        'pthread_t a; void *r; long v = either; pthread_create(&a, 0, t, (void *)v); pthread_join(a, &r); assert((long)r == 2 * v)',
      ),
    SAFE,
  ],
  ['exit in a thread', 'sc', 'THREAD(t, exit(0))' + main('START(a, t); pthread_join(a, 0); assert(0)'), SAFE],
  [
    'threads in a loop with no count',
    'sc',
    'THREAD(t, )' + main('while (either) { START(a, t); }'),
    /^safe-within-bounds$/,
  ],
  [
    'allocation in a loop with no count',
    'sc',
    main('int *p = 0; while (either) { int *q = malloc(4); assert(p != q); p = q; }'),
    /^safe-within-bounds$/,
  ],
  ['a join of nothing', 'sc', main('pthread_t t = 0; pthread_join(t, 0)'), /^violation.*join/],
  [
    'thread-locals',
    'sc',
    '_Thread_local int own = 1; int *where; THREAD(t, where = &own; own++; assert(own == 2))' +
      main('BOTH(t, t); assert(own == 1)'),
    SAFE,
  ],
  [
    'keys and once',
    'armv8',
    'pthread_key_t k; pthread_once_t o = PTHREAD_ONCE_INIT; int n; void f(void) { n++; pthread_key_create(&k, 0); } THREAD(t, pthread_once(&o, f); assert(n == 1 && !pthread_getspecific(k)); pthread_setspecific(k, &n))' +
      main('BOTH(t, t)'),
    SAFE,
  ],

  // What looks constant may not be.
  [
    'a store through an unknown pointer',
    'sc',
    'int x, y, *p; THREAD(t, p = &x) THREAD(u, if (p) *p = 1) THREAD(v, assert(!x))' +
      main('START(a, v); BOTH(t, u)'),
    FAILS,
  ],
  [
    'a store that a first store reveals',
    'sc',
    'int a, b, c; THREAD(t, if (b) c = 1) THREAD(u, if (a) b = 1) THREAD(v, a = 1; assert(!c))' +
      main('START(w, v); BOTH(t, u)'),
    FAILS,
  ],
  [
    'a local that escapes in a loop',
    'sc',
    'int *_Atomic p; void f(void) { int own = 0; p = &own; while (p); assert(!own); } THREAD(t, while (either) f()) THREAD(u, int *q = p; if (q) *q = 1, p = 0)' +
      main('BOTH(t, u)'),
    FAILS,
  ],

  [
    'a struct passed by value',
    'sc',
    'struct pair { int a, b; } g; int sum(struct pair p) { return p.a + p.b; } THREAD(t, g.a = 1; g.b = 2) THREAD(u, assert(sum(g) != 1))' +
      main('BOTH(t, u)'),
    FAILS,
  ],

  // Freeing.
  [
    'a free that races',
    'sc',
    'int *p; THREAD(t, free(p)) THREAD(u, *p = 1)' + main('p = malloc(4); BOTH(t, u)'),
    /use after free$/,
  ],
  [
    'a free that only a dependency orders',
    'armv8',
    'int *p; atomic_int f; THREAD(t, set(f, *p + 1)) THREAD(u, if (get(f)) free(p))' +
      main('p = calloc(1, 4); BOTH(t, u)'),
    SAFE,
  ],
  [
    'a free between two rounds of threads',
    'sc',
    'int *p; THREAD(t, *p = 1)' +
      main('p = malloc(4); START(a, t); pthread_join(a, 0); free(p); START(b, t)'),
    /use after free$/,
  ],

  // Locks.
  ['no lock', 'sc', counting('', '', ''), FAILS],
  [
    'a mutex',
    'power',
    counting(
      'pthread_mutex_t m = PTHREAD_MUTEX_INITIALIZER;',
      'pthread_mutex_lock(&m)',
      'pthread_mutex_unlock(&m)',
    ),
    SAFE,
  ],
  [
    'a mutex on the heap',
    'armv8',
    counting(
      'pthread_mutex_t *m;',
      'while (pthread_mutex_trylock(m)) {}',
      'pthread_mutex_unlock(m)',
      'pthread_mutex_init(m = malloc(sizeof *m), 0)',
    ),
    SAFE,
  ],
  [
    'an unlock, which is no full fence',
    'tso',
    'pthread_mutex_t m, n; volatile int x, y; int a, b; THREAD(p, pthread_mutex_lock(&m); x = 1; pthread_mutex_unlock(&m); a = y) THREAD(q, pthread_mutex_lock(&n); y = 1; pthread_mutex_unlock(&n); b = x)' +
      main('BOTH(p, q); assert(a || b)'),
    FAILS,
  ],
  [
    'a recursive mutex',
    'sc',
    'pthread_mutex_t m; THREAD(t, pthread_mutex_lock(&m); pthread_mutex_lock(&m); pthread_mutex_unlock(&m); pthread_mutex_unlock(&m))' +
      main(
        'pthread_mutexattr_t a; pthread_mutexattr_init(&a); pthread_mutexattr_settype(&a, PTHREAD_MUTEX_RECURSIVE); pthread_mutex_init(&m, &a); BOTH(t, t); assert(0)',
      ),
    FAILS,
  ],
  [
    'a spin lock',
    'armv8',
    counting(
      'pthread_spinlock_t s;',
      'pthread_spin_lock(&s)',
      'pthread_spin_unlock(&s)',
      'pthread_spin_init(&s, 0)',
    ),
    SAFE,
  ],
  [
    'a write lock',
    'armv8',
    counting(
      'pthread_rwlock_t l = PTHREAD_RWLOCK_INITIALIZER;',
      'pthread_rwlock_wrlock(&l)',
      'pthread_rwlock_unlock(&l)',
    ),
    SAFE,
  ],
  [
    'a read lock',
    'sc',
    counting(
      'pthread_rwlock_t l = PTHREAD_RWLOCK_INITIALIZER;',
      'pthread_rwlock_rdlock(&l)',
      'pthread_rwlock_unlock(&l)',
    ),
    FAILS,
  ],
  [
    'a semaphore',
    'armv8',
    counting('#include <semaphore.h>\nsem_t s;', 'sem_wait(&s)', 'sem_post(&s)', 'sem_init(&s, 0, 1)'),
    SAFE,
  ],
  [
    'a barrier',
    'armv8',
    'pthread_barrier_t w;' +
      storeBuffering('pthread_barrier_wait(&w)')
        .replace('BOTH', 'pthread_barrier_init(&w, 0, 2); BOTH')
        .replace('a || b', 'a && b'),
    SAFE,
  ],
  ...(['while', 'if'] as const).map((test): [string, string, string, RegExp] => [
    `a wait under ${test}`,
    'sc',
    `pthread_mutex_t m; pthread_cond_t c; int go; THREAD(t, pthread_mutex_lock(&m); ${test} (!go) pthread_cond_wait(&c, &m); assert(go); pthread_mutex_unlock(&m))
     THREAD(u, pthread_mutex_lock(&m); go = 1; pthread_cond_signal(&c); pthread_mutex_unlock(&m))` +
      main('BOTH(t, u)'),
    test === 'if' ? FAILS : SAFE,
  ]),
  [
    'C11 threads',
    'armv8',
    '#include <threads.h>\nmtx_t m; int n; int t(void *arg) { mtx_lock(&m); n++; mtx_unlock(&m); return -1; }' +
      main(
        'thrd_t a, b; int r; mtx_init(&m, mtx_plain); thrd_create(&a, t, 0); thrd_create(&b, t, 0); thrd_join(b, &r); thrd_join(a, 0); assert(n == 2 && r == -1)',
      ),
    SAFE,
  ],

  // SV-COMP.
  [
    'an atomic section',
    'tso',
    counting(SV_COMP, '__VERIFIER_atomic_begin()', '__VERIFIER_atomic_end()'),
    SAFE,
  ],
  [
    'an atomic function that aborts',
    'sc',
    counting(
      `${SV_COMP} int held; void __VERIFIER_atomic_take(void) { if (held) abort(); held = 1; }`,
      '__VERIFIER_atomic_take()',
      'held = 0',
    ),
    SAFE,
  ],
  [
    'a loop through atomic sections',
    'sc',
    counting(
      `${SV_COMP} int held;`,
      '__VERIFIER_atomic_begin(); while (held) { __VERIFIER_atomic_end(); __VERIFIER_atomic_begin(); } held = 1; __VERIFIER_atomic_end()',
      'held = 0',
    ),
    PASSES,
  ],
  [
    'two ways out of an atomic section',
    'sc',
    `${SV_COMP} int n; int f(void) { __VERIFIER_atomic_begin(); if (n) { __VERIFIER_atomic_end(); return 0; } n = 1; __VERIFIER_atomic_end(); return 1; } atomic_int won; THREAD(t, won += f())` +
      main('BOTH(t, t); assert(won == 1)'),
    SAFE,
  ],
  [
    'assume_abort_if_not',
    'sc',
    'void assume_abort_if_not(int c) { if (!c) abort(); }' +
      main('int c = either; assume_abort_if_not(c); assert(c)'),
    SAFE,
  ],
  [
    'reach_error',
    'sc',
    `${SV_COMP} void __VERIFIER_assert(int c) { if (!c) { reach_error(); abort(); } }` +
      main('__VERIFIER_assert(either)'),
    /^violation at 2: reach_error is called$/,
  ],
];

const CXX = `#include <atomic>
#include <cassert>
#include <mutex>
#include <thread>
std::atomic<bool> flag; int data, n; std::recursive_mutex m;
struct Reader { virtual int read() { return 0; } };
struct DataReader : Reader { int read() override { return data; } };
int main() {
  Reader *reader = new DataReader;
  auto count = [] { std::lock_guard<std::recursive_mutex> outer(m), inner(m); n++; };
  std::thread a([&](int value) { data = value; flag.store(true, std::memory_order_release); count(); }, 7);
  std::thread b([&] {
    while (!flag.load(std::memory_order_relaxed)) std::this_thread::yield();
    assert(reader->read() == 7);
    count();
  });
  a.join(); b.join(); assert(n != 2);
}`;

needs('clang')('concurrent C', () => {
  oneIn(3).each(CASES)('checks %s under %s', async (_, model, text, expected) => {
    const isBounded = expected === SAFE && ['armv8', 'power', 'riscv'].includes(model);
    await expectOutcome(fromC(text), model, isBounded ? PASSES : expected);
  });

  inFullRun("checks C++ at the user's own lines", async () => {
    const parsed = await fromCxx(CXX.replace('n != 2', 'n == 2'));
    expect(await outcome(parsed, 'tso')).toBe('safe');
    expect(await outcome(parsed, 'armv8')).toMatch(/^violation at 14:/);
    expect([...parsed.sources.keys()]).toEqual(['test.cpp']);
    expect(await outcome(fromCxx(CXX))).toMatch(/^violation at 17:/);
  });
});
