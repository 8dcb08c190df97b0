// Mutexes and their kin make the accesses that POSIX and C say, and give no more order.
import { describe, expect, it } from 'vitest';
import { isAccess, forEachStatement } from '../../../src/ir/walk.js';
import { needs } from '../../support/needs.js';
import { inFullRun } from '../../support/sweep.js';
import { checkEach, FAILS, including, main, PASSES, SAFE, type Case } from './cases.js';
import { fromC, fromCxx, outcome } from './support.js';

const HEADERS = including('errno', 'semaphore', 'stdio', 'threads', 'time');
const FUTEX = `${including('errno', 'linux/futex', 'sys/syscall', 'time', 'unistd')}
  #define futex(at, op, n, time) syscall(SYS_futex, at, FUTEX_##op##_PRIVATE, n, time, 0, 0)
  int word;`;

/** For each type: how `p` is initialised and destroyed, and the other calls on it. */
const TYPES: Record<string, [string, string, ...string[]]> = {
  pthread_mutex_t: [
    'pthread_mutex_init(p, 0)',
    'pthread_mutex_destroy(p)',
    'pthread_mutex_lock(p)',
    'pthread_mutex_trylock(p)',
    'pthread_mutex_unlock(p)',
  ],
  pthread_cond_t: [
    'pthread_cond_init(p, 0)',
    'pthread_cond_destroy(p)',
    'pthread_cond_signal(p)',
    'pthread_cond_broadcast(p)',
    'pthread_cond_wait(p, &held)',
  ],
  pthread_rwlock_t: [
    'pthread_rwlock_init(p, 0)',
    'pthread_rwlock_destroy(p)',
    'pthread_rwlock_rdlock(p)',
    'pthread_rwlock_trywrlock(p)',
  ],
  pthread_barrier_t: [
    'pthread_barrier_init(p, 0, 1)',
    'pthread_barrier_destroy(p)',
    'pthread_barrier_wait(p)',
  ],
  sem_t: ['sem_init(p, 0, 1)', 'sem_destroy(p)', 'sem_post(p)', 'sem_wait(p)'],
  mtx_t: ['mtx_init(p, mtx_plain)', 'mtx_destroy(p)', 'mtx_lock(p)'],
  cnd_t: ['cnd_init(p)', 'cnd_destroy(p)', 'cnd_signal(p)'],
};
/** Their use after destruction is not looked for. */
const SMALL_TYPES: typeof TYPES = {
  pthread_spinlock_t: ['pthread_spin_init(p, 0)', 'pthread_spin_destroy(p)'],
  pthread_attr_t: ['pthread_attr_init(p)', 'pthread_attr_destroy(p)', 'pthread_attr_setguardsize(p, 0)'],
  pthread_mutexattr_t: ['pthread_mutexattr_init(p)', 'pthread_mutexattr_destroy(p)'],
  pthread_condattr_t: ['pthread_condattr_init(p)', 'pthread_condattr_setclock(p, CLOCK_MONOTONIC)'],
};

const using = (type: string, body: string) =>
  `${HEADERS} pthread_mutex_t held;` +
  main(`pthread_mutex_lock(&held); ${type} *p = malloc(sizeof *p); ${body}`);

const ACCESSES: Case[] = Object.entries({ ...TYPES, ...SMALL_TYPES }).flatMap(([type, calls]) => {
  const [initialise, destroy] = calls;
  return [
    [
      `${type} works through a pointer that varies`,
      using(type, `p = in(1) ? p : 0; ${calls.map((call) => `${initialise}; ${call}`).join('; ')}`),
      SAFE,
    ],
    ...calls.flatMap((call): Case[] => [
      [`${call} fails on null`, using(type, `p = 0; ${call}`), /null or invalid/],
      [`${call} fails after free`, using(type, `${initialise}; free(p); ${call}`), /use after free/],
    ]),
    ...(type in TYPES ? calls.slice(2, 3) : []).flatMap((call): Case[] => [
      [
        `${call} fails after destruction`,
        using(type, `${initialise}; ${destroy}; ${call}`),
        /is destroyed or not/,
      ],
      [`${call} fails before initialisation`, using(type, call), /not initialised/],
    ]),
  ];
});

const signalling = (signal: string) =>
  `struct job { pthread_mutex_t lock; pthread_cond_t ended; int over; } *job;
   THREAD(work, pthread_mutex_lock(&job->lock); job->over = 1; ${signal})` +
  main(`job = calloc(1, sizeof *job); START(t, work); pthread_mutex_lock(&job->lock);
    while (!job->over) pthread_cond_wait(&job->ended, &job->lock);
    pthread_mutex_unlock(&job->lock); free(job); pthread_join(t, 0)`);

/** Store buffering, with `between` after each store. `own` is 0 in one thread and 1 in the other. */
const buffering = (declarations: string, setUp: string, between: string, before = '') =>
  `${HEADERS} ${declarations}; atomic_int x[2]; int seen[2];
   void side(int own) { ${before}; set(x[own], 1); ${between}; seen[own] = get(x[!own]); }
   THREAD(p, side(0)) THREAD(q, side(1))` +
  main(`for (int own = 0; own < 2; own++) { ${setUp}; } BOTH(p, q); assert(seen[0] || seen[1])`);

const NO_FENCES: [string, string, string, string, string?][] = [
  [
    'a finished pthread_once',
    'pthread_once_t o; void f(void) {}',
    'pthread_once(&o, f)',
    'pthread_once(&o, f)',
  ],
  ['a finished call_once', 'once_flag o; void f(void) {}', 'call_once(&o, f)', 'call_once(&o, f)'],
  [
    'a failed trylock',
    'pthread_mutex_t m[2]',
    'pthread_mutex_lock(m + own)',
    'pthread_mutex_trylock(m + own)',
  ],
  [
    'a failed spin trylock',
    'pthread_spinlock_t s[2]',
    'pthread_spin_lock(s + own)',
    'pthread_spin_trylock(s + own)',
  ],
  [
    'a failed trywrlock',
    'pthread_rwlock_t l[2]',
    'pthread_rwlock_rdlock(l + own)',
    'pthread_rwlock_trywrlock(l + own)',
  ],
  ['a failed sem_trywait', 'sem_t s', 'sem_init(&s, 0, 0)', 'sem_trywait(&s)'],
  [
    "a writer's unlock",
    'pthread_rwlock_t l[2]',
    '',
    'pthread_rwlock_unlock(l + own)',
    'pthread_rwlock_wrlock(l + own)',
  ],
  ['a signal', 'pthread_cond_t c', '', 'pthread_cond_signal(&c)'],
  ['output', '', '', 'puts("")'],
];

const freeingBarrier = (destroy: string) =>
  `pthread_barrier_t *shared;
   THREAD(t, pthread_barrier_t *b = shared; if (pthread_barrier_wait(b)) { ${destroy}; free(b); })` +
  main('shared = malloc(sizeof *shared); pthread_barrier_init(shared, 0, 2); BOTH(t, t)');

const CASES: Case[] = [
  [
    'a signal after the unlock may follow a free',
    signalling('pthread_mutex_unlock(&job->lock); pthread_cond_signal(&job->ended)'),
    /use after free/,
  ],
  [
    'a signal before it may not',
    signalling('pthread_cond_signal(&job->ended); pthread_mutex_unlock(&job->lock)'),
    PASSES,
    'armv8',
  ],
  [
    'a condition variable may be destroyed once its waiters are woken',
    `pthread_mutex_t m; pthread_cond_t *c; int go;
     THREAD(waits, pthread_mutex_lock(&m); while (!go) pthread_cond_wait(c, &m); pthread_mutex_unlock(&m))
     THREAD(wakes, pthread_mutex_lock(&m); go = 1; pthread_cond_broadcast(c); pthread_cond_destroy(c); free(c); pthread_mutex_unlock(&m))` +
      main('pthread_cond_init(c = malloc(sizeof *c), 0); BOTH(waits, wakes)'),
    SAFE,
    'tso',
  ],
  ...NO_FENCES.map(([name, ...parts]): Case => [`${name} is no fence`, buffering(...parts), FAILS, 'tso']),
  [
    'a barrier is no fence for those outside it',
    buffering(
      'pthread_barrier_t b[2]',
      'pthread_barrier_init(b + own, 0, 1)',
      'pthread_barrier_wait(b + own)',
    ),
    FAILS,
    'armv8',
  ],
  [
    'a failed trylock orders no later load',
    `pthread_mutex_t m; atomic_int flag; int data; THREAD(w, data = 1; atomic_store(&flag, 1))
     THREAD(r, if (get(flag) && pthread_mutex_trylock(&m)) assert(data))` +
      main('pthread_mutex_lock(&m); BOTH(w, r)'),
    FAILS,
    'armv8',
  ],
  [
    'once publishes what its routine did',
    'pthread_once_t o; int n; void f(void) { n++; } THREAD(t, pthread_once(&o, f); assert(n == 1))' +
      main('BOTH(t, t)'),
    PASSES,
    'power',
  ],
  [
    'the serial thread may destroy and free a barrier',
    freeingBarrier('pthread_barrier_destroy(b)'),
    PASSES,
    'armv8',
  ],
  ['but not only free it', freeingBarrier(''), /use after free/],
  [
    'main may destroy a barrier that a grandchild is leaving',
    'pthread_barrier_t *b; THREAD(inner, pthread_barrier_wait(b)) THREAD(outer, START(t, inner); pthread_barrier_wait(b))' +
      main(
        'pthread_barrier_init(b = malloc(sizeof *b), 0, 2); START(t, outer); pthread_join(t, 0); pthread_barrier_destroy(b); free(b)',
      ),
    SAFE,
  ],
  [
    'a barrier that a thread waits at may not be destroyed',
    'pthread_barrier_t b; THREAD(t, pthread_barrier_wait(&b))' +
      main('pthread_barrier_init(&b, 0, 2); START(a, t); pthread_barrier_destroy(&b)'),
    /^violation.*barrier/,
  ],
  [
    'calls report their errors',
    HEADERS +
      main(`pthread_mutex_t m = PTHREAD_MUTEX_INITIALIZER; pthread_mutexattr_t a; pthread_cond_t c = PTHREAD_COND_INITIALIZER;
        pthread_barrier_t b; sem_t s; struct timespec late = {0, 1000000000}, soon = {0, 1};
        pthread_mutex_lock(&m); assert(pthread_mutex_destroy(&m) == EBUSY);
        assert(pthread_mutex_timedlock(&m, &late) == EINVAL && pthread_mutex_timedlock(&m, &soon) == ETIMEDOUT);
        assert(pthread_cond_timedwait(&c, &m, &late) == EINVAL);
        pthread_mutexattr_init(&a); assert(pthread_mutexattr_settype(&a, 9) == EINVAL);
        pthread_mutexattr_settype(&a, PTHREAD_MUTEX_ERRORCHECK); pthread_mutex_init(&m, &a);
        assert(pthread_cond_wait(&c, &m) == EPERM && pthread_barrier_init(&b, 0, 0) == EINVAL);
        sem_init(&s, 0, 0); assert(sem_timedwait(&s, &soon) == -1 && errno == ETIMEDOUT); assert(!"the end")`),
    /the end/,
  ],
  [
    'mtx_trylock may fail spuriously',
    `${HEADERS} mtx_t m; THREAD(t, assert(mtx_trylock(&m) == thrd_success))` +
      main('mtx_init(&m, mtx_plain); START(a, t)'),
    FAILS,
    'armv8',
  ],
  [
    'pthread_mutex_trylock may not',
    'pthread_mutex_t m; THREAD(t, assert(!pthread_mutex_trylock(&m)))' + main('START(a, t)'),
    PASSES,
    'armv8',
  ],
  [
    'flockfile is a recursive lock',
    `${HEADERS} int n; THREAD(t, flockfile(stderr); assert(!ftrylockfile(stderr)); funlockfile(stderr); fputs("", stderr); n++; funlockfile(stderr))` +
      main('BOTH(t, t); assert(n == 2); assert(!"the end")'),
    /the end/,
    'tso',
  ],
  [
    'each stream has its own',
    `${HEADERS} int n; void add(FILE *f) { flockfile(f); n++; funlockfile(f); } THREAD(p, add(stdout)) THREAD(q, add(stderr))` +
      main('BOTH(p, q); assert(n == 2)'),
    FAILS,
  ],
  [
    'a wake counts no more than it asks for, nor than may wait',
    `${FUTEX} THREAD(t, futex(&word, WAIT, 0, 0))` +
      main(
        'assert(!futex(&word, WAKE, 5, 0)); START(a, t); START(b, t); assert(futex(&word, WAKE, 1, 0) <= 1 && futex(&word, WAKE, in(1), 0) <= 1 && futex(&word, WAKE, 5, 0) <= 2)',
      ),
    SAFE,
  ],
  [
    'a wake may count a waiter',
    `${FUTEX} THREAD(t, futex(&word, WAIT, 0, 0))` + main('START(a, t); assert(!futex(&word, WAKE, 1, 0))'),
    FAILS,
  ],
  ['a wake may follow a free', FUTEX + main('int *p = malloc(4); free(p); futex(p, WAKE, 1, 0)'), SAFE],
  ['a wait may not', FUTEX + main('int *p = malloc(4); free(p); futex(p, WAIT, 1, 0)'), /use after free/],
  [
    'a wait compares its word',
    FUTEX +
      main(
        'assert(futex(&word, WAIT, 1, 0) == -1 && errno == EAGAIN); assert(!futex(&word, WAIT, 0, 0) || errno == EINTR)',
      ),
    SAFE,
  ],
  [
    'a wait may time out',
    FUTEX + main('struct timespec t = {1}; assert(!futex(&word, WAIT, 0, &t) || errno != ETIMEDOUT)'),
    FAILS,
  ],
];

needs('clang')('synchronisation objects', () => {
  describe('accesses', () => checkEach(ACCESSES, 23));
  describe('meaning', () => checkEach(CASES, 4));

  it('cost no access for being checked, where no thread destroys them', async () => {
    const { program } = await fromC(
      `pthread_mutex_t m; pthread_cond_t c; THREAD(t, pthread_mutex_lock(&m); pthread_cond_signal(&c); pthread_mutex_unlock(&m))` +
        main('pthread_mutex_init(&m, 0); BOTH(t, t); pthread_mutex_destroy(&m); pthread_cond_destroy(&c)'),
    );
    const kinds: string[] = [];
    for (const { statements } of program.threads)
      forEachStatement(statements, (each) => isAccess(each) && kinds.push(each.kind));
    expect(kinds).toEqual(['cas', 'store', 'cas', 'store']);
  });

  inFullRun('include a std::condition_variable', async () => {
    const notifying = (last: string) => `#include <condition_variable>\n#include <thread>
      struct Job { std::mutex m; std::condition_variable c; bool over = false; };
      int main() { auto *j = new Job; std::thread t([j] { j->m.lock(); j->over = true; ${last}; });
        { std::unique_lock<std::mutex> l(j->m); j->c.wait(l, [j] { return j->over; }); } delete j; t.join(); }`;
    expect(await outcome(fromCxx(notifying('j->c.notify_one(); j->m.unlock()')))).toBe('safe');
    expect(await outcome(fromCxx(notifying('j->m.unlock(); j->c.notify_one()')))).toMatch(
      /^violation at 4: use/,
    );
  });
});
