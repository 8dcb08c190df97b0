// How threads and the process start and end, and what the linker and the loader do.
import { describe, expect, it } from 'vitest';
import { needs } from '../../support/needs.js';
import { inFullRun } from '../../support/sweep.js';
import { checkEach, FAILS, including, main, PASSES, SAFE, type Case } from './cases.js';
import { fromCxx, fromLlvm, outcome } from './support.js';

const TWICE = /^violation.*already joined or detached/;
const IDLE = 'THREAD(idle, )';
const DETACHED =
  'pthread_attr_t a; pthread_attr_init(&a); pthread_attr_setdetachstate(&a, PTHREAD_CREATE_DETACHED)';

const leaving = (check: string) =>
  `atomic_int n; void last(void) { ${check}; } THREAD(inner, set(n, get(n) + 1))
   THREAD(outer, set(n, 1); if (either) { START(t, inner); } else set(n, 2))` +
  main('atexit(last); START(t, outer); pthread_exit(0)');

const THREADS: Case[] = [
  ['exit handlers run after main has called pthread_exit', leaving('assert(get(n) != 2)'), FAILS],
  ['and only after the last thread', leaving('assert(get(n) == 2)'), PASSES, 'armv8'],
  [
    'so do destructors',
    `${including('threads')} __attribute__((destructor)) void last(void) { assert(0); }` +
      main('thrd_exit(0)'),
    FAILS,
  ],
  [
    'main can be joined once it has called pthread_exit',
    `pthread_t first; int n; void last(void) { assert(n == 2); assert(!"the end"); }
     THREAD(t, void *r; pthread_join(first, &r); n += r == &n)` +
      main('atexit(last); first = pthread_self(); START(a, t); n = 1; pthread_exit(&n)'),
    /the end/,
    'tso',
  ],
  [
    'but not once it has returned',
    'pthread_t first; THREAD(t, pthread_join(first, 0); assert(0))' +
      main('first = pthread_self(); START(a, t)'),
    SAFE,
  ],
  ['a second detach', IDLE + main('START(t, idle); pthread_detach(t); pthread_detach(t)'), TWICE],
  ['a second join', IDLE + main('START(t, idle); pthread_join(t, 0); pthread_join(t, 0)'), TWICE],
  [
    'a join after a detach on one path',
    IDLE + main('START(t, idle); if (either) pthread_detach(t); pthread_join(t, 0)'),
    TWICE,
  ],
  [
    'a join of a thread that detaches itself',
    'THREAD(f, pthread_detach(pthread_self()))' + main('START(t, f); pthread_join(t, 0)'),
    TWICE,
  ],
  [
    'a join of a thread that starts detached',
    IDLE + main(`${DETACHED}; pthread_t t; pthread_create(&t, &a, idle, 0); pthread_join(t, 0)`),
    TWICE,
  ],
  [
    'one join or detach of each',
    IDLE +
      main(
        'START(t, idle); START(u, idle); int c = either; pthread_join(c ? t : u, 0); pthread_detach(c ? u : t)',
      ),
    SAFE,
  ],
  ['a detach of nothing', main('pthread_detach(0)'), /thread that does not exist/],
  [
    'a join of oneself through a handle that varies',
    'THREAD(f, pthread_join(pthread_self() * in(1), 0))' + main('START(t, f)'),
    /joins itself/,
  ],
  [
    'a POSIX thread may start before its handle is stored',
    'pthread_t t; THREAD(f, assert(pthread_equal(t, pthread_self())))' +
      main('pthread_create(&t, 0, f, 0); pthread_join(t, 0)'),
    FAILS,
  ],
  [
    'a C thread may not',
    `${including('threads')} thrd_t t; int f(void *arg) { assert(thrd_equal(t, thrd_current())); return 0; }` +
      main('thrd_create(&t, f, 0); thrd_join(t, 0)'),
    SAFE,
  ],
  [
    "a stack of the program's own",
    main('pthread_attr_t a; pthread_attr_init(&a); pthread_attr_setstack(&a, 0, 0)'),
    /^refused.*pthread_attr_setstack/,
  ],
  [
    'a key that is not created',
    main('static pthread_key_t k; pthread_getspecific(k)'),
    /key that is deleted or not created/,
  ],
  [
    'a key that is deleted',
    main('pthread_key_t k; pthread_key_create(&k, 0); pthread_key_delete(k); pthread_setspecific(k, 0)'),
    /key that is deleted/,
  ],
  [
    'a handler that a destructor registers',
    'void late(void) { assert(0); } __attribute__((destructor)) void last(void) { atexit(late); }' + main(''),
    FAILS,
  ],
];

const STEPS = `int n; ${[0, 1, 2, 3, 4, 5].map((i) => `void step${i}(void) { assert(n++ == ${i}); }`).join(' ')}
  #define IN(name) __attribute__((used, section(name))) static void (*const
  void end(void) { assert(n == 6); assert(!"the end"); }`;
const WEAK = '\n#define WEAK __attribute__((weak))\n';

const LINKING: Case[] = [
  [
    'sections and constructors run in the order of their priorities',
    `${STEPS} IN(".init_array") a[])(void) = {step3, step4}; IN(".init_array.00200") b)(void) = step1; IN(".preinit_array") c)(void) = step0;
     __attribute__((constructor(300))) void d(void) { step2(); } IN(".fini_array") e[])(void) = {end, step5};` +
      main('assert(n == 5)'),
    /the end/,
  ],
  [
    'constructors get the arguments',
    '__attribute__((constructor)) void f(int argc, char **argv) { assert(argc == 1 && argv[0]); }' + main(''),
    SAFE,
  ],
  ['.ctors', `${STEPS} IN(".ctors") a)(void) = step1;` + main(''), /^refused.*a in the section \.ctors/],
  [
    'code in .init',
    '__attribute__((section(".init"))) void f(void) {}' + main(''),
    /^refused.*f in the section \.init/,
  ],
  [
    'other sections',
    '__attribute__((section(".init.text"))) void f(void) {} __attribute__((section(".data.init"))) int x;' +
      main('f()'),
    SAFE,
  ],
  [
    'assembly at file scope',
    'asm(".section .init_array\\n.quad abort\\n.text");' + main(''),
    /^refused.*names the section \.init_array/,
  ],
  [
    "the linker's symbols",
    'extern int __start_set[], __stop_set[];' + main('assert(&__start_set[0] != &__stop_set[0])'),
    /^refused.*linker's symbol __start_set/,
  ],
  [
    'a weak function is null',
    `${WEAK} WEAK void on_event(void);` + main('on_event()'),
    /call through a null/,
  ],
  ['a weak variable is null', `${WEAK} extern WEAK int level; int *at = &level;` + main('assert(at)'), FAILS],
  [
    'a test guards them',
    `${WEAK} WEAK void on_event(void); extern WEAK int level;` +
      main('if (on_event) on_event(); assert(!&level)'),
    SAFE,
  ],
  [
    'a weak function that has a model is there',
    `${WEAK} WEAK int sched_yield(void);` + main('assert(sched_yield)'),
    SAFE,
  ],
  [
    'one that the C library may have is refused',
    `${WEAK} WEAK int memfd_create(const char *, unsigned);` + main('assert(!memfd_create)'),
    /^refused.*weak symbol memfd_create/,
  ],
];

const streaming = (access: string, start: string) =>
  fromLlvm(`@x = global i32 0
    declare i32 @pthread_create(ptr, ptr, ptr, ptr)
    define ptr @idle(ptr %arg) {
      ret ptr null
    }
    define i32 @main() {
      %t = alloca i64
      ${start}
      ${access}, align 4, !nontemporal !0
      ret i32 0
    }
    !0 = !{i32 1}`);

describe('a non-temporal access', () => {
  const START = 'call i32 @pthread_create(ptr %t, ptr null, ptr @idle, ptr null)';
  it.each(['store i32 1, ptr @x', 'load i32, ptr @x'])('is refused once threads run: %s', async (access) => {
    expect(await outcome(streaming(access, ''))).toBe('safe');
    expect(await outcome(streaming(access, START))).toMatch(
      `refused at 9: a non-temporal ${access.split(' ')[0]}`,
    );
  });
});

needs('clang')('the process', () => {
  describe('threads', () => checkEach(THREADS, 5));
  describe('linking', () => checkEach(LINKING, 7));

  inFullRun('ends at a second detach of a std::thread, unless that may be caught', async () => {
    const detaching = (again: string) =>
      fromCxx(`#include <thread>\nint main() { std::thread t([] {}); t.detach(); ${again} }`);
    expect(await outcome(detaching('t.detach();'))).toMatch(/^violation at 2: .*not joinable/);
    expect(await outcome(detaching('try { t.join(); } catch (...) {}'))).toMatch(/^refused at 2: throwing/);
  });
});
