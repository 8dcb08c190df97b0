// Under c11 a library call gives the happens-before that its standard promises, and no more.
import { describe, expect } from 'vitest';
import { needs } from '../../support/needs.js';
import { FULL, oneIn } from '../../support/sweep.js';
import { including, main, PASSES } from './cases.js';
import { fromC, fromCxx, outcome } from './support.js';

const HEADERS = `${including('linux/futex', 'semaphore', 'stdio', 'sys/syscall', 'threads', 'time', 'unistd')}
  #define LOCK pthread_mutex_lock(&m)
  #define UNLOCK pthread_mutex_unlock(&m)
  #define futex(op, n) syscall(SYS_futex, &word, FUTEX_##op##_PRIVATE, n, 0, 0, 0)
  pthread_mutex_t m, other; pthread_cond_t c; pthread_rwlock_t rw; pthread_spinlock_t spin; pthread_barrier_t b, own;
  pthread_once_t once; pthread_key_t key; sem_t s; atomic_int flag, word; int x, go; struct timespec soon = {1};
  void write_x(void) { x = 1; } void nothing(void) {} void more(void) {}`;

/** What it shows, the code of two threads, and main's set-up. */
type Row = readonly [string, string, string, string?];

const twice = (name: string, code: string, setUp?: string): Row => [name, code, code, setUp];

/** The flag is relaxed, so it fixes which thread comes first but gives no happens-before. */
const inTurn = (name: string, first: string, second: string, setUp?: string): Row => [
  name,
  `x = 1; ${first}; set(flag, 1)`,
  `if (get(flag)) { ${second}; x = 2; }`,
  setUp,
];

const RECURSIVE = 'mtx_init((mtx_t *)&m, mtx_recursive)';
const WRITING = 'pthread_rwlock_wrlock(&rw); x = 1; pthread_rwlock_unlock(&rw)';
const BARRIER = 'pthread_barrier_init(&b, 0, 2)';

const ORDERED: readonly Row[] = [
  twice('a mutex', 'LOCK; x++; UNLOCK'),
  ['a barrier', 'x = 1; pthread_barrier_wait(&b)', 'pthread_barrier_wait(&b); x = 2', BARRIER],
  twice('a try that succeeds', 'if (!pthread_mutex_trylock(&m)) { x++; UNLOCK; }'),
  twice('a timed lock', 'if (!pthread_mutex_timedlock(&m, &soon)) { x++; UNLOCK; }'),
  twice('a recursive mutex', 'LOCK; LOCK; UNLOCK; x++; UNLOCK', RECURSIVE),
  twice('a spin lock', 'pthread_spin_lock(&spin); x++; pthread_spin_unlock(&spin)'),
  twice("a stream's lock", 'flockfile(stdout); x++; puts(""); funlockfile(stdout)'),
  twice('two writers', WRITING),
  ['a reader and a writer', WRITING, 'pthread_rwlock_rdlock(&rw); (void)x; pthread_rwlock_unlock(&rw)'],
  ['a semaphore, then destroyed', 'x = 1; sem_post(&s)', 'sem_wait(&s); x = 2; sem_destroy(&s)'],
  twice('a once routine', 'pthread_once(&once, write_x); (void)x'),
  [
    'a barrier through a pointer that varies',
    'x = 1; pthread_barrier_wait(&b)',
    'pthread_barrier_wait(in(1) ? &b : &own); x = 2',
    BARRIER,
  ],
  twice(
    'a barrier, then destroyed',
    'if (pthread_barrier_wait(&b)) pthread_barrier_destroy(&b); assert(!x)',
    BARRIER,
  ),
  [
    'a condition variable, then destroyed',
    'x = 1; LOCK; go = 1; pthread_cond_broadcast(&c); UNLOCK',
    'LOCK; if (!go) pthread_cond_wait(&c, &m); int seen = go; UNLOCK; if (seen) { x = 2; pthread_cond_destroy(&c); pthread_mutex_destroy(&m); }',
  ],
  ['creating and joining', 'write_x()', '', 'x = 2'],
];

/** These share nothing but the library's own state. */
const UNSHARED: readonly Row[] = [
  twice('futexes', 'futex(WAKE, 1); set(word, 1); futex(WAIT, 0)'),
  twice('timed waits', 'LOCK; pthread_cond_timedwait(&c, &m, &soon); UNLOCK; pthread_cond_signal(&c)'),
  twice('new keys', 'pthread_key_t k; pthread_key_create(&k, free); pthread_setspecific(k, malloc(1))'),
  twice('one key', 'pthread_setspecific(key, &x); pthread_getspecific(key)', 'pthread_key_create(&key, 0)'),
  ['exit handlers', 'atexit(nothing)', 'atexit(more)'],
  twice('output, time and the heap', 'printf("%ld", (long)time(0)); free(malloc(1)); sched_yield()'),
  twice('the value of a semaphore', 'int n; sem_post(&s); sem_getvalue(&s, &n); sem_trywait(&s)'),
];

const UNORDERED: readonly Row[] = [
  [
    'a barrier, for a load before it',
    'x = 1; flag = 1',
    'int seen = get(flag); pthread_barrier_wait(&own); if (seen) x = 2',
    'pthread_barrier_init(&own, 0, 1)',
  ],
  inTurn(
    'a barrier, for a store after it',
    'pthread_barrier_wait(&own)',
    '(void)flag',
    'pthread_barrier_init(&own, 0, 1)',
  ),
  inTurn('two mutexes', 'LOCK; UNLOCK', 'pthread_mutex_lock(&other)'),
  inTurn('a try that fails', 'LOCK; UNLOCK; LOCK', '__VERIFIER_assume(pthread_mutex_trylock(&m))'),
  inTurn('a post after a post', 'sem_post(&s)', 'sem_post(&s)'),
  inTurn('a wait after a wait', 'sem_wait(&s)', 'sem_wait(&s)', 'sem_init(&s, 0, 2)'),
  inTurn('sem_getvalue', 'sem_post(&s)', 'int n; sem_getvalue(&s, &n); __VERIFIER_assume(n)'),
  inTurn(
    'two calls after a once routine',
    'pthread_once(&once, nothing)',
    'pthread_once(&once, nothing)',
    'pthread_once(&once, nothing)',
  ),
  inTurn('output', 'puts("")', 'puts("")'),
  inTurn('the heap', 'free(malloc(1))', 'free(malloc(1))'),
  inTurn('creating keys', 'pthread_key_create(&key, 0)', 'pthread_key_t k; pthread_key_create(&k, 0)'),
  ['a signal', 'x = 1; pthread_cond_signal(&c)', 'LOCK; pthread_cond_wait(&c, &m); UNLOCK; x = 2'],
  ['a futex', 'x = 1; set(word, 1); futex(WAKE, 1)', 'if (!futex(WAIT, 0) && get(word)) x = 2'],
];

function checkEach(rows: readonly Row[], stride: number, expected: RegExp) {
  oneIn(stride).each(rows.map(([name, ...code]) => [name, code]))(
    '%s',
    async (_: string, [f, g, setUp = '']: string[]) => {
      const text = `${HEADERS} THREAD(f, ${f}) THREAD(g, ${g})${main(`${setUp}; BOTH(f, g); x = 3`)}`;
      expect(await outcome(fromC(text), 'c11')).toMatch(expected);
    },
  );
}

const CXX = [
  ['a static local', 'int f() { static int n = x++; return n; }', 'f(); (void)+x', 'f(); (void)+x'],
  [
    'call_once',
    'std::once_flag o; void f() { std::call_once(o, [] { x++; }); }',
    'f(); (void)+x',
    'f(); (void)+x',
  ],
  ['a latch', 'std::latch l(1);', 'x = 1; l.count_down()', 'l.wait(); x = 2'],
];

needs('clang')('happens-before in the library', () => {
  describe('is given by', () => checkEach(ORDERED, 15, PASSES));
  describe('is not needed by', () => checkEach(UNSHARED, 7, PASSES));
  describe('is not given by', () => checkEach(UNORDERED, 13, /^violation at \d+: .*race/));

  describe.runIf(FULL)('in C++ is given by', () =>
    oneIn(1).each(CXX)('%s', async (_: string, declarations: string, first: string, second: string) => {
      const text = `#include <latch>\n#include <mutex>\n#include <thread>\nint x; ${declarations}
        int main() { std::thread t([] { ${first}; }); ${second}; t.join(); x = 3; }`;
      expect(await outcome(fromCxx(text), 'c11')).toMatch(PASSES);
    }),
  );
});
