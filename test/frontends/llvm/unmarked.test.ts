// Locals whose end clang does not mark.
import { needs } from '../../support/needs.js';
import { checkEach, main, SAFE, type Case } from './cases.js';

const ENDED = /after its (?:block|lifetime) has ended/;
const READER = 'THREAD(reader, assert(*(int *)arg >= 0))';

const CASES: Case[] = [
  [
    "a compound literal that is a thread's argument",
    READER +
      main(
        'pthread_t t[2]; for (int i = 0; i < 2; i++) pthread_create(t + i, 0, reader, &(int){i}); pthread_join(t[0], 0); pthread_join(t[1], 0)',
      ),
    ENDED,
  ],
  [
    'one that outlives the thread',
    READER +
      main(
        'for (int i = 0; i < 2; i++) { pthread_t t; pthread_create(&t, 0, reader, &(int){i}); pthread_join(t, 0); }',
      ),
    SAFE,
  ],
  ['a compound literal after its block', main('int *p; { p = &(int){4}; } return *p'), ENDED],
  [
    'one that keeps its value through loops and jumps',
    main(
      'while (either) { int *p = (int[]){1, 2}; if (either) continue; while (either) { if (either) goto out; assert(p[1] == 2); } assert(*p == 1); } out:',
    ),
    SAFE,
  ],
  [
    'a local after a label',
    main('int *p; { again: if (either) goto again; int v = 1; p = &v; } return *p'),
    ENDED,
  ],
  [
    'a local that a jump passes',
    main('int *p = &(int){0}; { if (either) goto out; int v = 1; p = &v; out:; } return *p'),
    ENDED,
  ],
  [
    'a local of a switch',
    main('switch (in(0)) { int v, *p; case 0: p = &v; *p = 2; case 1: assert(v == 2); }'),
    SAFE,
  ],
  ['an array of variable length', main('int n = 2, *p; { int a[n]; a[0] = 1; p = a; } return *p'), ENDED],
  [
    'one in each iteration',
    main('for (int i = 1; i < 3; i++) { int a[i]; a[0] = i; assert(*a == i); }'),
    SAFE,
  ],
  [
    "main's own stays for its threads",
    READER + main('int n = 2, a[n]; a[0] = 1; pthread_t t; pthread_create(&t, 0, reader, a)'),
    SAFE,
  ],
  [
    "but main's locals end before the exit handlers",
    'int *p; void last(void) { assert(*p); }' + main('int v = 1; p = &v; atexit(last)'),
    ENDED,
  ],
  [
    'unless it calls exit',
    'int *p; void last(void) { assert(*p); }' + main('int v = 1; p = &v; atexit(last); exit(0)'),
    SAFE,
  ],
];

needs('clang')('locals without lifetime marks', () => checkEach(CASES, 4));
