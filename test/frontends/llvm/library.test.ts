// Library functions and idioms of everyday code, each in a form that holds and a form that fails.
import { expect, it } from 'vitest';
import { needs } from '../../support/needs.js';
import { inFullRun, oneIn } from '../../support/sweep.js';
import { fromC, fromCxx, outcome } from './support.js';

/** `OK(a, b)` is `a` in the form that holds, and `b` in the one that fails. */
const forms = (text: string): string[] => ['a', 'b'].map((side) => `#define OK(a, b) ${side}\n${text}`);
const main = (body: string) => `\nint main(void) { ${body}; }`;

const C: Record<string, string> = {
  'a result that is passed out of a retry loop':
    `atomic_int full; unsigned slot; bool take(unsigned *out) { if (!full) return 0; *out = slot; return 1; }
     THREAD(w, OK((slot = 4, full = 1), (full = 1, slot = 4))) THREAD(r, unsigned v; while (!take(&v)) {} assert(v == 4))` +
    main('BOTH(w, r)'),
  'a copy of an uninitialised local that outlives it': main(
    'char a, b; if (either) b = a; else b = 1; char c = a; if (either) a = 2; assert(b == 1 || b == OK(c, a))',
  ),
  strings:
    `char text[8] = "xxxxxxx"; atomic_int sent; THREAD(w, strcpy(text, "hi"); OK(, sent = 1); strcat(text, "!"); sent = 1)
     THREAD(r, if (sent) assert(!strcmp(text, "hi!") && strlen(text) == 3 && strnlen(text, 2) == 2))` +
    main(`BOTH(w, r); char *copy = strdup(text); assert(strcmp(copy, "hj") < 0 && strcmp(copy, "h\\xff") < 0);
      assert(strcmp(copy, "hi") > 0 && !strncmp(copy, "hip", 2)); strncpy(text, "a", 6); assert(!text[5] && text[6])`),
  clocks:
    '#include <time.h>\n#include <sys/time.h>' +
    main(`srand(time(0)); struct timespec t; struct timeval v; clock_gettime(CLOCK_REALTIME, &t); gettimeofday(&v, 0);
      assert(t.tv_sec >= 0 && v.tv_usec < 1000000 && t.tv_nsec < OK(1000000000, 999999999))`),
  'logging with variable arguments':
    `#include <stdarg.h>\n#include <stdio.h>
     void note(const char *format, ...) { va_list list; va_start(list, format); vfprintf(stderr, format, list); va_end(list); }` +
    main('note("%s", strerror(1)); assert(OK(1, 0))'),
  "a semaphore's errors":
    `#include <errno.h>\n#include <semaphore.h>
     sem_t s; int data; THREAD(w, data = 1; sem_post(&s); sem_post(&s))
     THREAD(r, while (sem_trywait(&s) && errno == OK(EAGAIN, EINTR)) {} assert(data))` +
    main('sem_init(&s, 0, 0); BOTH(w, r); int left; sem_getvalue(&s, &left); assert(left >= 1)'),
  'destructors of keys':
    `pthread_key_t key; atomic_int sum; int two = 2, one = 1;
     void drop(void *p) { sum += *(int *)p; if (p == &two) pthread_setspecific(key, &one); }
     THREAD(a, pthread_setspecific(key, &two)) THREAD(b, pthread_setspecific(key, &one); pthread_exit(0))` +
    main('pthread_key_create(&key, drop); OK(, pthread_key_delete(key)); BOTH(a, b); assert(sum == 4)'),
  'exit handlers that threads register':
    `int n; void first(void) { assert(n == 2); } void second(void) { assert(n++ == 1); } void third(void) { n++; }
     atomic_int turn; THREAD(a, atexit(second); turn = 1) THREAD(b, while (OK(!turn, 0)) {} atexit(third))` +
    main('atexit(first); BOTH(a, b)'),
  'computed sizes': main(
    `int n = in(3), from[4] = {1, 2, 3, 4}, *to = malloc(n * sizeof *to); memcpy(to, from, n * sizeof *to);
     memset(from, 0, (n - 1) * sizeof *to); assert(to[2] == 3 && !from[1] && from[2]); to[OK(2, 3)] = 0`,
  ),
  'atomic operations on a small struct':
    `struct pair { int a, b; } g __attribute__((aligned(8)));
     THREAD(t, struct pair old, next; __atomic_load(&g, &old, __ATOMIC_RELAXED);
       do next = (struct pair){old.a + 1, old.b - 1};
       while (!__atomic_compare_exchange(&g, &old, &next, 0, __ATOMIC_SEQ_CST, __ATOMIC_RELAXED) && OK(1, 0)))` +
    main(`struct pair v = {1, 2}, w; __atomic_store(&g, &v, __ATOMIC_RELEASE); BOTH(t, t);
      __atomic_exchange(&g, &v, &w, __ATOMIC_ACQ_REL); assert(w.a == 3 && w.b == 0)`),
  'bytes that serve as storage, and arrays of unions':
    `struct item { int key; long value; }; _Alignas(8) char slots[2][sizeof(struct item)]; union { long l; short s; } tags[2];
     atomic_int used; THREAD(t, int i = OK(used++, used); struct item *p = (void *)slots[i]; p->key++; p->value = 2; tags[i].s = 3)` +
    main(
      'BOTH(t, t); int i = either; struct item *p = (void *)slots[i]; assert(p->key == 1 && p->value + tags[i].s == 5)',
    ),
  'a long array of structs with one field':
    'struct { int v; } ring[4096]; atomic_int head; THREAD(t, ring[OK(head++, head)].v++)' +
    main('BOTH(t, t); assert(ring[0].v == 1 && ring[in(1)].v == 1)'),
  'assembly with comments and operands':
    `#define FULL int own = 0; asm volatile("lock; addl $0,%0 /* mb */" : "+m"(own))
     volatile int x, y; int a, b; THREAD(p, x = 1; OK(FULL, asm(".byte 0xf3, 0x90 # pause; mfence")); a = y)
     THREAD(q, int one = in(1); asm("" : "+r"(one)); y = one; FULL; b = x)` +
    main('BOTH(p, q); assert(a || b)'),
};

/** One program, since C++'s headers are slow to compile. */
const CXX = `#include <atomic>
#include <cassert>
#include <memory>
#include <mutex>
#include <thread>
std::atomic<int> ended; std::once_flag flag; int calls;
struct Counted { ~Counted() { ended++; } };
struct Single { int n = 1; ~Single() { assert(ended == OK(3, 2)); } };
thread_local Counted own;
void work(std::shared_ptr<Counted>) {
  static Single single; (void)&own;
  std::call_once(flag, [] { calls++; });
  assert(calls == single.n);
}
int main() { auto p = std::make_shared<Counted>(); std::thread a(work, p), b(work, p); a.join(); b.join(); }`;

const REFUSED: [string, RegExp][] = [
  [
    'struct pair { long a, b; }; _Atomic struct pair p;' + main('struct pair q = p'),
    /atomic access of other than/,
  ],
  [
    '#include <stdarg.h>\nint first(int n, ...) { va_list l; va_start(l, n); return va_arg(l, int); }' +
      main('first(1, 2)'),
    /reading variable arguments/,
  ],
  [main('return *strerror(1)'), /text of an error/],
  [main('int x; asm("" : "=r"(x))'), /assembly with an output/],
];

needs('clang')('everyday code', () => {
  oneIn(2).each(Object.entries(C))('checks %s', async (_, text) => {
    const [holding, failing] = forms(text);
    expect(await outcome(fromC(holding), 'tso')).toBe('safe');
    expect(await outcome(fromC(failing), 'tso')).toMatch(/^violation/);
  });

  inFullRun(
    'checks shared_ptr, call_once, and the destructors of thread-locals and static locals',
    async () => {
      const [holding, failing] = forms(CXX);
      expect(await outcome(fromCxx(holding))).toBe('safe');
      expect(await outcome(fromCxx(failing))).toMatch(/^violation at 9: assertion/);
    },
  );

  inFullRun('reads a std::string', async () => {
    const text =
      '#include <cassert>\n#include <string>\nint main() { std::string s = "ab"; s += "c"; assert(s != "abc"); }';
    expect(await outcome(fromCxx(text))).toMatch(/^violation at 3: assertion/);
  });

  it('refuses to end a thread past a destructor', async () => {
    const text = '#include <pthread.h>\nstruct A { ~A() {} };\nint main() { A a; pthread_exit(0); }';
    expect(await outcome(fromCxx(text))).toMatch(/^refused at 3: ending a thread/);
  });

  it('names a C++ function that it does not know', async () => {
    const text = 'namespace far { struct Away { static void go(int); }; }\nint main() { far::Away::go(1); }';
    expect(await outcome(fromCxx(text))).toBe(
      'refused at 2: the external function far::Away::go is not modelled',
    );
  });

  it.each(REFUSED.map(([text, cause]) => [cause, text] as const))('refuses with %s', async (cause, text) => {
    expect(await outcome(fromC(text))).toMatch(new RegExp(`^refused.*${cause.source}`));
  });
});
