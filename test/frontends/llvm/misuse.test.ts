// Misuse that a real run often gets away with, each beside the correct program that is most like it.
import { needs } from '../../support/needs.js';
import { checkEach, FAILS, including, main, SAFE, type Case } from './cases.js';

const HEADERS = `${including('errno', 'semaphore', 'stdio', 'unistd')} int gettid(void);`;
const [OVERLAP, DANGLES] = [/between areas that overlap/, /after its block has ended/];
const [OVERFLOW, WAITED_ON] = [/^refused.*may overflow/, /condition variable that a thread waits on/];

const inMain = (body: string, expected: RegExp): Case => [body, HEADERS + main(body), expected];
const onText = (call: string, expected: RegExp) => inMain(`char s[12] = "abc"; ${call}`, expected);
const onLock = (calls: string, expected: RegExp) =>
  inMain(
    `pthread_rwlock_t l; pthread_rwlock_init(&l, 0); ${calls.replace(/\w+/g, 'pthread_rwlock_$&(&l);')}`,
    expected,
  );

const lendingErrno = (wait: string) =>
  `${HEADERS} int *_Atomic p; atomic_int done; THREAD(t, p = &errno; ${wait})` +
  main('START(a, t); while (!p); int seen = *p; done = 1');

/** Main does `ending` with the mutex held, once the other thread has begun to wait. */
const waiting = (ending: string) =>
  `pthread_mutex_t m; pthread_cond_t c; int began, go;
   THREAD(t, pthread_mutex_lock(&m); began = 1; while (!go) pthread_cond_wait(&c, &m); began = 2; pthread_mutex_unlock(&m))` +
  main(`START(a, t); pthread_mutex_lock(&m); __VERIFIER_assume(began); go = 1; ${ending};
    pthread_cond_destroy(&c); pthread_mutex_unlock(&m)`);

const CASES: Case[] = [
  ['errno after its thread', lendingErrno(''), /after its lifetime has ended/],
  ['errno while its thread waits', lendingErrno('while (!done)'), SAFE],
  ...['printf("a")', 'free(malloc(1))', 'usleep(1)', 'sem_t s; sem_init(&s, 0, 0)'].map((call) =>
    inMain(`errno = 0; ${call}; assert(!errno)`, FAILS),
  ),
  inMain('errno = 0; puts(""); assert(errno)', FAILS),
  inMain('errno = 1; puts(""); assert(errno)', SAFE),
  inMain('void *p = malloc(1); errno = 0; free(p); strerror(1); assert(!errno)', SAFE),
  inMain('assert(gettid() == pthread_self())', FAILS),
  [
    'each thread has its own id',
    `${HEADERS} int id; THREAD(t, id = gettid())` +
      main('START(a, t); pthread_join(a, 0); assert(id > 0 && id != gettid())'),
    SAFE,
  ],

  inMain('free(calloc(SIZE_MAX / 2 + 2, 2))', OVERFLOW),
  inMain('free(calloc(4, in(1L << 62)))', OVERFLOW),
  inMain('free(calloc(in(1L << 32), in(1L << 32)))', OVERFLOW),
  inMain('free(calloc(in(2), in(3))); free(calloc(0, in(-1)))', SAFE),

  onText('strcpy(s, s + 1)', OVERLAP),
  onText('strcpy(s + in(0), s)', OVERLAP),
  onText('strncpy(s + 1, s, 2)', OVERLAP),
  onText('strncpy(s, s + 3, 4)', OVERLAP),
  onText('strcat(s, s + 3)', OVERLAP),
  onText('strcpy(s + 4, s); strcpy(s, s + 4); strcat(s + 4, s); assert(s[9] == 99)', SAFE),
  onText('strncpy(s, s, 0); strncpy(s + 2, s, 2); s[1] = 0; strncpy(s + 2, s, 8)', SAFE),

  inMain('int *p = 0; for (int i = 0; i < 2; i++) { int n = i; if (p) n = *p; p = &n; }', DANGLES),
  inMain('static int *p; for (int i = 0; i < 2; i++) { int n = i; if (p) n = *p; p = &n; }', DANGLES),
  inMain('int *p[2]; for (int i = 0; i < 2; i++) { p[i] = &(int){i}; ++*p[0]; }', DANGLES),
  inMain('int *p; while (either) { int n = 0; p = &n; ++*p; assert(n); }', SAFE),
  inMain(
    'int *p; for (int i = 0; i < 3; i++) { int n = 0, c = !i || either; if (c) p = &n; if (c) ++*p; assert(n == c); }',
    SAFE,
  ),

  onLock('rdlock destroy', /read-write lock that is held/),
  onLock('wrlock destroy', /read-write lock that is held/),
  onLock('rdlock unlock wrlock unlock destroy', SAFE),
  ['a waiter that nothing wakes', waiting(''), WAITED_ON],
  ['a waiter that is signalled', waiting('pthread_cond_signal(&c)'), SAFE, 'tso'],
  [
    'a waiter that has left by itself',
    waiting('pthread_mutex_unlock(&m); pthread_mutex_lock(&m); __VERIFIER_assume(began == 2)'),
    SAFE,
    'tso',
  ],
];

needs('clang')('misuse', () => checkEach(CASES, 4));
