// Which C and C++ programs hang, and what their threads then wait for.
import { readFileSync } from 'node:fs';
import { describe, expect } from 'vitest';
import { needs } from '../../support/needs.js';
import { FULL, inFullRun, oneIn } from '../../support/sweep.js';
import { hangOf, NO_HANG, NO_HANG_SO_FAR } from '../hangs.js';
import { including, main } from './cases.js';
import { fromC, fromCxx } from './support.js';

const HEADERS = `${including('limits', 'linux/futex', 'semaphore', 'stdio', 'sys/syscall', 'threads', 'time', 'unistd')}
  #define futex(at, op, n, time, bits) syscall(SYS_futex, at, FUTEX_##op, n, time, 0, bits)
  #define SLEEP(n) futex(&word, WAIT_PRIVATE, n, 0, 0)
  #define WAKE(n) futex(&word, WAKE_PRIVATE, n, 0, 0)
  #define LOCKED(...) pthread_mutex_lock(&m); __VA_ARGS__; pthread_mutex_unlock(&m)
  #define AWAIT(test) while (!(test)) pthread_cond_wait(&c, &m)
  #define ALL(f, g, h) START(t0, f); BOTH(g, h); pthread_join(t0, 0)
  pthread_mutex_t m; pthread_cond_t c, d; atomic_int word, flag; int n; sem_t s; struct timespec soon = {1};`;

/** What it shows, the program, what some stuck thread waits for, and the model if that is not tso. */
type Row = readonly [string, string, RegExp, string?];

const twice = (body: string, setUp = '') => `THREAD(t, ${body})` + main(`${setUp}; BOTH(t, t)`);
const pair = (first: string, second: string) =>
  `THREAD(p, ${first}) THREAD(q, ${second})` + main('BOTH(p, q)');
const twoAndOne = (twins: string, other: string) =>
  `THREAD(p, ${twins}) THREAD(q, ${other})` + main('ALL(p, p, q)');

const BLOCKING: Row[] = [
  ['a mutex that is never unlocked', twice('pthread_mutex_lock(&m)'), /a mutex/],
  ['a mutex that is', twice('LOCKED(n++)'), NO_HANG, 'armv8'],
  ['a mutex that main locks twice', main('pthread_mutex_lock(&m); pthread_mutex_lock(&m)'), /a mutex/],
  ['a try that fails', twice('pthread_mutex_trylock(&m)'), NO_HANG],
  ['a spin lock', 'pthread_spinlock_t l;' + twice('pthread_spin_lock(&l)'), /a spin lock/],
  ['a stream', pair('flockfile(stdout)', 'puts("")'), /a stream's lock/],
  ['two readers', 'pthread_rwlock_t l;' + twice('pthread_rwlock_rdlock(&l)'), NO_HANG],
  [
    'an upgrade',
    'pthread_rwlock_t l;' + twice('pthread_rwlock_rdlock(&l); pthread_rwlock_wrlock(&l)'),
    /read-write lock/,
  ],
  [
    'a reader and a writer',
    'pthread_rwlock_t l;' +
      pair(
        'pthread_rwlock_rdlock(&l); pthread_rwlock_unlock(&l)',
        'pthread_rwlock_wrlock(&l); pthread_rwlock_unlock(&l)',
      ),
    NO_HANG,
    'power',
  ],
  ['one post for two', twoAndOne('sem_wait(&s)', 'sem_post(&s)'), /a semaphore/],
  ['two posts for two', twoAndOne('sem_wait(&s)', 'sem_post(&s); sem_post(&s)'), NO_HANG, 'armv8'],
  ['a semaphore that may start at 0', main('sem_init(&s, 0, either); sem_wait(&s)'), /a semaphore/],
  [
    'a barrier that is one short',
    'pthread_barrier_t b;' + twice('pthread_barrier_wait(&b)', 'pthread_barrier_init(&b, 0, 3)'),
    /at a barrier/,
  ],
  [
    'a barrier in two rounds',
    'pthread_barrier_t b;' +
      twice('pthread_barrier_wait(&b); pthread_barrier_wait(&b)', 'pthread_barrier_init(&b, 0, 2)'),
    NO_HANG,
    'armv8',
  ],
  [
    'a once routine that calls itself',
    'pthread_once_t o; void g(void) {} void f(void) { pthread_once(&o, g); }' + twice('pthread_once(&o, f)'),
    /a once routine/,
  ],
  ['a join under a lock', 'THREAD(t, LOCKED())' + main('LOCKED(START(a, t); pthread_join(a, 0))'), /a mutex/],
  [
    'a join by another than main',
    'THREAD(u, sem_wait(&s)) THREAD(t, START(b, u); pthread_join(b, 0); sem_post(&s))' +
      main('START(a, t); pthread_join(a, 0)'),
    /thread u to finish/,
  ],
];

const STUCK = 'THREAD(t, sem_wait(&s))';
const ENDINGS: Row[] = [
  ['main returns', STUCK + main('START(a, t)'), NO_HANG],
  [
    'main joins another',
    `${STUCK} THREAD(u, n++)` + main('START(a, t); START(b, u); pthread_join(b, 0)'),
    NO_HANG,
  ],
  [
    'main joins it',
    `${STUCK} THREAD(u, n++)` + main('START(a, t); START(b, u); pthread_join(a, 0)'),
    /a semaphore/,
  ],
  ['main ends only itself', STUCK + main('START(a, t); pthread_exit(0)'), /a semaphore/],
  [
    'main ends itself, and the thread is never created',
    STUCK + main('if (in(0)) { START(a, t); } pthread_exit(0)'),
    NO_HANG,
  ],
  [
    'main ends itself only if it has posted',
    STUCK + main('START(a, t); if (either) { sem_post(&s); pthread_exit(0); }'),
    NO_HANG,
  ],
  ['another thread exits', pair('sem_wait(&s)', 'exit(0)'), NO_HANG],
  ['a loop may exit', pair('while (!flag) if (either) exit(1)', ''), NO_HANG],
  ['an assumption stops the poster', pair('sem_wait(&s)', '__VERIFIER_assume(flag); sem_post(&s)'), NO_HANG],
];

const SIGNAL = /a signal on a condition variable/;
const CONDITIONS: Row[] = [
  [
    'a signal under the lock',
    pair('LOCKED(AWAIT(n))', 'LOCKED(n = 1; pthread_cond_signal(&c))'),
    NO_HANG,
    'armv8',
  ],
  [
    'a signal after the unlock',
    pair('LOCKED(AWAIT(n))', 'LOCKED(n = 1); pthread_cond_signal(&c)'),
    NO_HANG,
    'power',
  ],
  ['no signal', pair('LOCKED(AWAIT(n))', 'LOCKED(n = 1)'), SIGNAL],
  [
    'a signal on another variable',
    pair('LOCKED(AWAIT(n))', 'LOCKED(n = 1; pthread_cond_signal(&d))'),
    SIGNAL,
  ],
  [
    'a signal that comes too early',
    pair('LOCKED(pthread_cond_wait(&c, &m))', 'LOCKED(pthread_cond_signal(&c))'),
    SIGNAL,
  ],
  [
    'a flag that is set without the lock',
    pair('LOCKED(AWAIT(flag))', 'flag = 1; pthread_cond_signal(&c)'),
    SIGNAL,
  ],
  ['one signal for two', twoAndOne('LOCKED(AWAIT(n))', 'LOCKED(n = 1; pthread_cond_signal(&c))'), SIGNAL],
  [
    'a broadcast for two',
    twoAndOne('LOCKED(AWAIT(n))', 'LOCKED(n = 1; pthread_cond_broadcast(&c))'),
    NO_HANG,
  ],
  [
    'a signal that is passed on',
    twoAndOne('LOCKED(AWAIT(n); pthread_cond_signal(&c))', 'LOCKED(n = 1); pthread_cond_signal(&c)'),
    NO_HANG,
  ],
  [
    'a signal may wake the wrong one',
    'THREAD(p, LOCKED(AWAIT(n > 0); n = 2; pthread_cond_signal(&c))) THREAD(q, LOCKED(AWAIT(n > 1))) THREAD(r, LOCKED(n = 1; pthread_cond_signal(&c)))' +
      main('ALL(p, q, r)'),
    SIGNAL,
  ],
  [
    'a timed wait',
    pair('LOCKED(while (!n) pthread_cond_timedwait(&c, &m, &soon))', 'LOCKED(n = 1)'),
    NO_HANG,
  ],
  [
    'a timed wait may take the only signal',
    'THREAD(p, LOCKED(AWAIT(n))) THREAD(q, LOCKED(pthread_cond_timedwait(&c, &m, &soon))) THREAD(r, LOCKED(n = 1; pthread_cond_signal(&c)))' +
      main('ALL(p, q, r)'),
    SIGNAL,
  ],
  [
    "C11's own",
    'mtx_t l; cnd_t v;' + pair('mtx_lock(&l); cnd_wait(&v, &l); mtx_unlock(&l)', 'cnd_signal(&v)'),
    SIGNAL,
  ],
];

const WAKE_UP = /a wake-up on a futex/;
const AWAIT_WORD = 'while (!get(word)) SLEEP(0)';
const withBits = (bits: number) =>
  pair(
    'while (!word) futex(&word, WAIT_BITSET, 0, 0, 3)',
    `word = 1; futex(&word, WAKE_BITSET, 1, 0, ${bits})`,
  );
const FUTEXES: Row[] = [
  [
    'the kernel orders a wake after a relaxed store',
    pair(AWAIT_WORD, 'set(word, 1); WAKE(1)'),
    NO_HANG,
    'power',
  ],
  ['and so under c11', pair(AWAIT_WORD, 'set(word, 1); WAKE(1)'), NO_HANG, 'c11'],
  ['a wake before the store', pair(AWAIT_WORD, 'WAKE(1); word = 1'), WAKE_UP],
  ['one wake for two', twoAndOne(AWAIT_WORD, 'word = 1; WAKE(1)'), WAKE_UP],
  ['a wake of two', twoAndOne(AWAIT_WORD, 'word = 1; WAKE(2)'), NO_HANG, 'armv8'],
  ['wakes until one finds nobody', twoAndOne(AWAIT_WORD, 'word = 1; if (WAKE(1)) WAKE(1)'), NO_HANG],
  [
    'a wake that counts nobody has woken nobody',
    pair('while (!flag) SLEEP(0)', 'flag = 1; if (!WAKE(1)) { word = 1; WAKE(1); }'),
    NO_HANG,
  ],
  ['bitsets that meet', withBits(2), NO_HANG],
  ['bitsets that do not', withBits(4), WAKE_UP],
  ['a shared wake of a private wait', pair(AWAIT_WORD, 'word = 1; futex(&word, WAKE, 1, 0, 0)'), WAKE_UP],
  [
    'a wake through a pointer that varies',
    pair(AWAIT_WORD, 'word = 1; futex(in(1) ? &word : &flag, WAKE_PRIVATE, 1, 0, 0)'),
    NO_HANG,
  ],
  ['a timeout', pair('while (!word) futex(&word, WAIT, 0, &soon, 0)', 'word = 1'), NO_HANG],
  ['main alone', main('SLEEP(0)'), WAKE_UP],
];

const cxx = (declarations: string, waiter: string, waker: string) =>
  `${['atomic', 'condition_variable', 'latch', 'semaphore', 'thread'].map((name) => `#include <${name}>\n`).join('')}
   ${declarations}; int main() { std::thread t([] { ${waiter}; }); ${waker}; t.join(); }`;
const WITH_VARIABLE = [
  'std::mutex m; std::condition_variable c; bool go',
  'std::unique_lock l(m); c.wait(l, [] { return go; })',
] as const;
const CXX: Row[] = [
  ['a condition variable', cxx(...WITH_VARIABLE, 'm.lock(); go = true; m.unlock(); c.notify_all()'), NO_HANG],
  [
    'one that is notified too early',
    cxx(...WITH_VARIABLE, 'c.notify_one(); m.lock(); go = true; m.unlock()'),
    SIGNAL,
  ],
  ['atomic::wait', cxx('std::atomic<int> a', 'a.wait(0)', 'a = 1; a.notify_one()'), NO_HANG],
  ['atomic::wait without a notify', cxx('std::atomic<int> a', 'a.wait(0)', 'a = 1'), WAKE_UP],
  [
    'atomic::wait on a bool',
    cxx('std::atomic<bool> a', 'a.wait(false)', 'a = true; a.notify_all()'),
    NO_HANG,
  ],
  ['a latch that is one short', cxx('std::latch l(2)', 'l.wait()', 'l.count_down()'), WAKE_UP],
  ['a semaphore', cxx('std::binary_semaphore s(0)', 's.acquire()', 's.release()'), NO_HANG],
  [
    'a static local whose initialiser blocks',
    cxx('std::mutex m; void f() { static int n = (m.lock(), 1); }', 'f()', 'm.lock(); f()'),
    /a static local|a mutex/,
  ],
];

function checkEach(
  rows: readonly Row[],
  stride: number,
  load = (text: string) => fromC(`${HEADERS}\n${text}`),
) {
  oneIn(stride).each(rows)('%s', async (_: string, text: string, expected: RegExp, model = 'tso') => {
    expect(await hangOf(await load(text), model)).toMatch(expected);
  });
}

needs('clang')('hangs', () => {
  describe('blocking calls', () => checkEach(BLOCKING, 13));
  describe('the end of the process', () => checkEach(ENDINGS, 9));
  describe('condition variables', () => checkEach(CONDITIONS, 12));
  describe('futexes', () => checkEach(FUTEXES, 12));
  describe.runIf(FULL)('C++', () => checkEach(CXX, 1, fromCxx));

  inFullRun.each(['futex-mutex', 'event-count'])('the sample %s', async (name: string) => {
    const load = (suffix: string) => fromC(readFileSync(`samples/c/${name}${suffix}.c`, 'utf8'));
    const [broken, repaired] = await Promise.all([load(''), load('-fenced')]);
    expect(await hangOf(broken, 'sc')).toMatch(NO_HANG);
    expect(await hangOf(broken, 'tso')).toMatch(WAKE_UP);
    for (const model of ['tso', 'armv8', 'power'])
      expect(await hangOf(repaired, model)).toMatch(NO_HANG_SO_FAR);
  });
});
