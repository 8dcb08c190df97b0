import { expect, it } from 'vitest';
import { allows, checkBothWays } from '../support/verdict.js';

const PAIR = 'r = load_exclusive(x); ok = store_exclusive(x, r + 1);';

it.each([
  [
    'barriers and orders of any architecture mean nothing',
    ['store(x, 1, arm_release); fence(lwsync); r = y;', 'y = 1; fence(dmb_st); r = x;'],
    'A.r + B.r == 0',
    false,
  ],
  ['a weak CAS is strong', ['ok = cas_weak(x, 0, 1);'], '!A.ok', false],
  ['a pair may succeed', [PAIR], 'A.ok && x == 1', true],
  ['a pair may fail', [PAIR], '!A.ok && x == 0', true],
  ['pairs lose no update', [PAIR, PAIR], 'x != i32(A.ok) + i32(B.ok)', false],
  [
    'a store breaks a pair, even if it changes nothing',
    ['load_exclusive(x); y = 1; r = z; ok = store_exclusive(x, 1);', 'r = y; x = 0; z = 1;'],
    'A.ok && A.r + B.r == 2',
    false,
  ],
  ['a read-modify-write breaks a pair', [PAIR, 'fetch_add(x, 1);'], 'A.ok && x == 1', false],
  ['a CAS breaks a pair', [PAIR, 'ok = cas(x, 0, 5);'], 'A.ok && B.ok && x == 1', false],
  [
    'a failed CAS does not',
    ['load_exclusive(x); y = 1; r = z; ok = store_exclusive(x, 1);', 'r = y; cas(x, 7, 8); z = 1;'],
    'A.ok && A.r + B.r == 2',
    true,
  ],
  [
    'a store to another cell does not',
    ['load_exclusive(a[0]); r = a[1]; ok = store_exclusive(a[0], 1);', 's = choose(0, 1); a[s] = 2;'],
    'A.ok && A.r == 2',
    true,
  ],
  [
    "the thread's own store does not",
    ['load_exclusive(x); x = 3; ok = store_exclusive(x, 1);'],
    'A.ok',
    true,
  ],
  ['a store-exclusive needs a reservation', ['ok = store_exclusive(x, 1);'], 'A.ok', false],
  [
    'a reservation is for one address',
    ['load_exclusive(x); load_exclusive(y); ok = store_exclusive(x, 1);'],
    'A.ok',
    false,
  ],
  ['a reservation is used once', [`${PAIR} ok = store_exclusive(x, 9);`], 'A.ok', false],
])('%s', async (_, threads, state, allowed) => {
  expect(await allows('sc', threads, state)).toBe(allowed);
});

it('lets no pointer reach the reservations', async () => {
  const text = 'shared u64 x; thread A { load_exclusive(x); *u64(&x + 0x20000) = 1; }';
  expect(await checkBothWays(text, 'sc')).toMatchObject({
    verdict: 'violation',
    failure: { message: expect.stringMatching(/invalid pointer/) },
  });
});
