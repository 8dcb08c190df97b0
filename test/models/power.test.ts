import { describe, expect, it } from 'vitest';
import { allows } from '../support/verdict.js';

const [ALLOWED, FORBIDDEN] = [true, false];
const [SYNC, LWSYNC, EIEIO] = ['fence(sync);', 'fence(lwsync);', 'fence(eieio);'];
const CTRL_ISYNC = 'if (r) {} fence(isync);';
const MP = 'B.r == 1 && B.s == 0';
const IRIW = 'C.r == 1 && C.s == 0 && D.r == 1 && D.s == 0';
const iriw = (between: string) => [
  'x = 1;',
  'y = 1;',
  `r = x; ${between} s = y;`,
  `r = y; ${between} s = x;`,
];

describe('POWER', () => {
  it.each([
    ['MP, lwsync and nothing', [`x = 1; ${LWSYNC} y = 1;`, 'r = y; s = x;'], MP, ALLOWED],
    ['MP, lwsync and isync', [`x = 1; ${LWSYNC} y = 1;`, `r = y; ${CTRL_ISYNC} s = x;`], MP, FORBIDDEN],
    ['MP, isync with no branch', [`x = 1; ${SYNC} y = 1;`, 'r = y; fence(isync); s = x;'], MP, ALLOWED],
    ['MP, eieio and lwsync', [`x = 1; ${EIEIO} y = 1;`, `r = y; ${LWSYNC} s = x;`], MP, FORBIDDEN],
    ['MP, eieio between loads', [`x = 1; ${SYNC} y = 1;`, `r = y; ${EIEIO} s = x;`], MP, ALLOWED],
    ['SB, lwsyncs', [`x = 1; ${LWSYNC} r = y;`, `y = 1; ${LWSYNC} r = x;`], 'A.r == 0 && B.r == 0', ALLOWED],
    ['SB, syncs', [`x = 1; ${SYNC} r = y;`, `y = 1; ${SYNC} r = x;`], 'A.r == 0 && B.r == 0', FORBIDDEN],
    [
      'R, lwsync and sync',
      [`x = 1; ${LWSYNC} y = 1;`, `y = 2; ${SYNC} r = x;`],
      'y == 2 && B.r == 0',
      ALLOWED,
    ],
    ['2+2W, one lwsync', [`x = 2; ${LWSYNC} y = 1;`, 'y = 2; x = 1;'], 'x == 2 && y == 2', ALLOWED],
    ['2+2W, lwsyncs', [`x = 2; ${LWSYNC} y = 1;`, `y = 2; ${LWSYNC} x = 1;`], 'x == 2 && y == 2', FORBIDDEN],
    ['2+2W, syncs', [`x = 2; ${SYNC} y = 1;`, `y = 2; ${SYNC} x = 1;`], 'x == 2 && y == 2', FORBIDDEN],
    [
      '2+2W, sync and eieio',
      [`x = 2; ${SYNC} y = 1;`, `y = 2; ${EIEIO} x = 1;`],
      'x == 2 && y == 2',
      FORBIDDEN,
    ],
    [
      'WRC, dependencies',
      ['x = 1;', 'r = x; y = r;', `r = y; ${CTRL_ISYNC} s = x;`],
      'C.r == 1 && C.s == 0',
      ALLOWED,
    ],
    [
      'WRC, lwsync',
      ['x = 1;', `r = x; ${LWSYNC} y = r;`, `r = y; ${CTRL_ISYNC} s = x;`],
      'C.r == 1 && C.s == 0',
      FORBIDDEN,
    ],
    [
      'ISA2',
      [`x = 1; ${LWSYNC} y = 1;`, 'r = y; z = r;', `r = z; ${CTRL_ISYNC} s = x;`],
      'C.r == 1 && C.s == 0',
      FORBIDDEN,
    ],
    ['IRIW, lwsyncs', iriw(LWSYNC), IRIW, ALLOWED],
    ['IRIW, syncs', iriw(SYNC), IRIW, FORBIDDEN],
    [
      'a cycle through a load between two syncs, coherence and an lwsync',
      [`x = 2; ${SYNC} r = y;`, `y = 1; ${SYNC} z = 1;`, `z = 2; ${LWSYNC} x = 1;`],
      'A.r == 0 && z == 2 && x == 2',
      FORBIDDEN,
    ],
    ['2+2W by stwcx.', ['swap(x, 2); swap(y, 1);', 'swap(y, 2); swap(x, 1);'], 'x == 2 && y == 2', FORBIDDEN],
    [
      'MP through an acquire swap',
      ['x = 1; store(y, 1, release);', 'r = swap(y, 2, acquire); s = x;'],
      MP,
      FORBIDDEN,
    ],
    [
      'MP through a failed relaxed CAS',
      ['x = 1; store(y, 1, release);', 'r, _ = cas(y, 5, 6, acquire, relaxed); s = x;'],
      MP,
      ALLOWED,
    ],
    [
      'MP through a failed acquire CAS',
      ['x = 1; store(y, 1, release);', 'r, _ = cas(y, 5, 6, acquire); s = x;'],
      MP,
      FORBIDDEN,
    ],
  ])('%s', async (_, threads, state, allowed) => {
    expect(await allows('power', threads, state)).toBe(allowed);
  });

  it('tells leading from trailing sync', async () => {
    const reader = (first: string, second: string) =>
      `r = load(${first}, acquire); s = load(${second}, seq_cst);`;
    const threads = ['store(x, 1, seq_cst);', 'store(y, 1, seq_cst);', reader('x', 'y'), reader('y', 'x')];
    expect(await allows('power', threads, IRIW)).toBe(FORBIDDEN);
    expect(await allows('power', threads, IRIW, { powerSync: 'leading' })).toBe(FORBIDDEN);
    expect(await allows('power', threads, IRIW, { powerSync: 'trailing' })).toBe(ALLOWED);
  });
});
