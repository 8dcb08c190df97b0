// Only its holder may unlock, and a program that plainly keeps to that pays nothing for the check.
import { expect, it } from 'vitest';
import { isAccess } from '../../../src/ir/walk.js';
import { needs } from '../../support/needs.js';
import { checkEach, main, PASSES, SAFE, type Case } from './cases.js';
import { fromC } from './support.js';

const NOT_HELD = /unlock of a .* that the thread does not hold/;

/** The type, and the functions that take and give back. */
const LOCKS = [
  ['pthread_mutex_t', 'pthread_mutex_lock', 'pthread_mutex_unlock'],
  ['pthread_spinlock_t', 'pthread_spin_lock', 'pthread_spin_unlock'],
  ['pthread_rwlock_t', 'pthread_rwlock_wrlock', 'pthread_rwlock_unlock'],
  ['pthread_rwlock_t', 'pthread_rwlock_rdlock', 'pthread_rwlock_unlock'],
];

const CASES: Case[] = [
  ...LOCKS.flatMap(([type, take, give]): Case[] => {
    const program = (body: string) => `${type} l[2]; THREAD(t, ${give}(l))` + main(body);
    return [
      [`${take} by another thread`, program(`${take}(l); START(a, t)`), NOT_HELD],
      [`${take} undone twice`, program(`${take}(l); ${give}(l + in(0)); ${give}(l)`), NOT_HELD],
      [`${take} of another lock`, program(`${take}(l); ${give}(l + 1)`), NOT_HELD],
      [`${take} undone in a loop`, program(`${take}(l); while (either) ${give}(l)`), NOT_HELD],
      [
        `${take} undone by another name`,
        program(`${take}(l); ${take}(l + in(1)); ${give}(l + in(0)); ${give}(l + 1)`),
        SAFE,
      ],
    ];
  }),
  [
    'a wait without its mutex',
    'pthread_mutex_t m; pthread_cond_t c;' + main('pthread_cond_wait(&c, &m)'),
    NOT_HELD,
  ],
  [
    'a lock that is taken in either of two ways',
    `pthread_mutex_t m; int n;
     THREAD(t, if (pthread_mutex_trylock(&m)) pthread_mutex_lock(&m); n++; pthread_mutex_unlock(&m))` +
      main('BOTH(t, t); assert(n == 2)'),
    PASSES,
    'armv8',
  ],
];

needs('clang')('holders of locks', () => {
  checkEach(CASES, 6);

  it('adds no access where the thread has just taken the lock', async () => {
    const { program } = await fromC(
      'pthread_mutex_t m[2]; THREAD(t, pthread_mutex_t *p = m + either; pthread_mutex_lock(p); pthread_mutex_unlock(p))' +
        main('BOTH(t, t)'),
    );
    expect(program.threads[0].statements.filter(isAccess).map(({ kind }) => kind)).toEqual(['cas', 'store']);
  });
});
