// Functions whose main effect is not modelled still read and write what they are given.
import { expect, it } from 'vitest';
import { needs } from '../../support/needs.js';
import { inFullRun } from '../../support/sweep.js';
import { checkEach, FAILS, including, main, SAFE, type Case } from './cases.js';
import { fromC, fromCxx, outcome } from './support.js';

const HEADERS = `${including('errno', 'stdarg', 'stdio', 'sys/time', 'time')}
  void say(const char *format, ...) { va_list l; va_start(l, format); vfprintf(stderr, format, l); va_end(l); }`;
const program = (body: string) => HEADERS + main(body);

const AFTER_FREE = [
  'printf("%d %5s", 1, p)',
  'printf(p)',
  'say("%%%*d%.*s", 1, 2, 3, p)',
  'dprintf(2, "%s", p)',
  'puts(in(1) ? p : "")',
  'fputs(p, stdout)',
  'fwrite(p, 1, 2, stdout)',
  'perror(p)',
  'nanosleep(p, 0)',
  'rand_r(p)',
  'gettimeofday(0, p)',
];

const CASES: Case[] = [
  ['rand_r writes its seed', program('unsigned seed = 7; rand_r(&seed); assert(seed == 7)'), FAILS],
  ...AFTER_FREE.map((call): Case => [
    `${call} fails after free`,
    program(`void *p = calloc(1, 16); free(p); ${call}`),
    /use after free/,
  ]),
  [
    '%p reads nothing, and a precision limits %s',
    program('char *p = malloc(1), two[2] = "ab"; free(p); printf("%p %.2s %.0s %s", p, two, p, strerror(1))'),
    SAFE,
  ],
  ['%s reads to the end', program('char two[2] = "ab"; printf("%s", two)'), /out of bounds of two/],
  [
    'so it does through a pointer that varies',
    program('char two[2] = "ab"; puts(either ? two : "c")'),
    /^violation/,
  ],
  [
    'a length that varies',
    program('char two[2] = "ab"; fwrite(two, 1, 2 + either, stdout)'),
    /out of bounds of two/,
  ],
  [
    'no later store waits for output',
    HEADERS +
      'char *s; atomic_int done; THREAD(prints, puts(s); set(done, 1)) THREAD(frees, while (!done); free(s))' +
      main('s = strdup("a"); BOTH(prints, frees)'),
    /use after free/,
    'armv8',
  ],
  ...['copy = (struct message){1, 1}', 'memset(&copy, 1, sizeof copy)'].map((write): Case => [
    `${write} may write a flag first`,
    `struct message { int data; volatile int ready; } copy; THREAD(w, ${write}) THREAD(r, if (copy.ready) assert(copy.data))` +
      main('BOTH(w, r)'),
    FAILS,
  ]),
  [
    'a copy may read a flag last',
    `struct message { atomic_int ready; int data; } m; THREAD(w, m.data = 1; m.ready = 1)
     THREAD(r, struct message own; memcpy(&own, &m, sizeof m); assert(own.data || !own.ready))` +
      main('BOTH(w, r)'),
    FAILS,
  ],
  ['%n is refused', program('int n; say("ab%n", &n)'), /^refused.*format %n/],
  [
    'so is a format that may hide it',
    program('int n; char format[] = "%n"; printf(format, &n)'),
    /^refused.*format that is not a constant/,
  ],
  ['a null stream', program('fputc(1, 0)'), /null or invalid/],
  [
    'the standard streams differ',
    program('assert(stdin && stdout && stderr && stdout != stderr); fflush(0); setbuf(stdout, 0)'),
    SAFE,
  ],
  [
    "a buffer of the program's own is refused",
    program('static char b[BUFSIZ]; setbuf(stdout, b)'),
    /^refused.*buffer/,
  ],
  [
    'clocks take null where they may',
    program('time_t t, *p = either ? &t : 0; time(p); gettimeofday(0, 0)'),
    SAFE,
  ],
  [
    'a time out of range',
    program(
      'struct timespec t; clock_gettime(CLOCK_REALTIME, &t); assert(!nanosleep(&t, 0)); t.tv_nsec += 1000; assert(!nanosleep(&t, 0) || !"late")',
    ),
    /late/,
  ],
  ['memcpy may not overlap', program('int a[3] = {0}; memcpy(a + 1, a, 8)'), /overlap/],
  [
    'nor through pointers that vary',
    program('static int a[3]; memcpy(either ? a : a + 1, a + in(1), 8)'),
    /overlap/,
  ],
  [
    'but it may copy in place, or next door',
    program('static int a[4]; memcpy(either ? a : a + 2, a, 8); memmove(a + 1, a, 8)'),
    SAFE,
  ],
  ['the leading zeros of 0 are undefined', program('assert(__builtin_clz(in(0)) == 32)'), FAILS],
  ['its first set bit is not', program('assert(!__builtin_ffs(in(0)) && __builtin_ctz(in(8)) == 3)'), SAFE],
  ['a false assumption', program('int n = in(0); __builtin_assume(n)'), /told to assume/],
];

needs('clang')('library functions', () => {
  checkEach(CASES, 6);

  inFullRun("read what goes to C++'s streams, and call the program's manipulators", async () => {
    const printing = (body: string) =>
      fromCxx(`#include <cassert>\n#include <iomanip>\n#include <iostream>
        int n; std::ostream &count(std::ostream &out) { n++; return out << 'c'; }
        int main() { char *p = new char[2](); ${body}; }`);
    const all =
      'std::cout << p << std::hex << std::setw(2) << 1 << true << &n << count << std::endl << std::flush; assert(n == 1)';
    expect(await outcome(printing(all))).toBe('safe');
    expect(await outcome(printing('delete[] p; std::cerr << p'))).toMatch(/use after free/);
    expect(await outcome(printing('assert(std::cout.good())'))).toMatch(/^refused.*cout/);
  });

  it('need no loop for a choice of literals', async () => {
    const text = `${HEADERS} atomic_int x;
      THREAD(t, puts(atomic_exchange(&x, 1) ? "the other thread got there first" : "nobody else was here yet"))`;
    expect(await outcome(fromC(text + main('BOTH(t, t)')), 'armv8')).toBe('safe');
  });

  it('tell types apart by their names', async () => {
    const text = `#include <cassert>\n#include <typeinfo>
      struct Own {}; int main() { assert(typeid(int) != typeid(long) && typeid(Own) != typeid(int)); assert(typeid(int).name()[0] != 'i'); }`;
    expect(await outcome(fromCxx(text))).toMatch(/assertion failed: typeid\(int\).name/);
  });
});
