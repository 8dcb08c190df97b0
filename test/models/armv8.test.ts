import { describe, expect, it } from 'vitest';
import { allows } from '../support/verdict.js';

const [ALLOWED, FORBIDDEN] = [true, false];
const arm = (threads: string[], state: string, options = {}) => allows('armv8', threads, state, options);

describe('message passing on ARMv8', () => {
  it.each([
    ['', ALLOWED],
    ['fence(dmb_ld);', ALLOWED],
    ['fence(isb);', ALLOWED],
    ['fence(dmb_st);', FORBIDDEN],
    ['fence(dmb_sy);', FORBIDDEN],
    ['swap(z, 1, arm_acq_rel);', ALLOWED],
    ['r = swap(z, 1, arm_acq_rel);', FORBIDDEN],
    ['atomic {}', FORBIDDEN],
  ])('between the stores: %s', async (between, allowed) => {
    expect(
      await arm([`x = 1; ${between} y = 1;`, 'r = load(y, arm_acquire); s = x;'], 'B.r == 1 && B.s == 0'),
    ).toBe(allowed);
  });

  it.each([
    ['r = y; s = a[0];', ALLOWED],
    ['r = y; s = a[r ^ r];', FORBIDDEN],
    ['r = y; s = *int(&a + u64(r * 0));', FORBIDDEN],
    ['r = y; if (r) {} s = a[0];', ALLOWED],
    ['r = y; if (r) {} fence(isb); s = a[0];', FORBIDDEN],
    ['r = y; assert(r < 2); fence(isb); s = a[0];', ALLOWED],
    ['r = y; s = a[r == 1 ? 0 : t];', ALLOWED],
    ['r = y; t = a[r == 1 ? 1 : 1 + t]; fence(isb); s = a[0];', FORBIDDEN],
    ['r = y; z = r; t = z; s = a[t ^ t];', FORBIDDEN],
    ['r = y; z = r; z = 0; t = z; s = a[t];', ALLOWED],
    ['r = load(y, arm_acquire_pc); s = a[0];', FORBIDDEN],
    ['r = y; fence(dmb_ld); s = a[0];', FORBIDDEN],
    ['r = y; fence(dmb_st); s = a[0];', ALLOWED],
    ['int v[2]; r = y; v[1] = r ^ r; s = a[v[1]];', FORBIDDEN],
    ['int v[2]; r = y; v[1] = r ^ r; s = a[v[0]];', ALLOWED],
  ])('the reader: %s', async (reader, allowed) => {
    expect(await arm(['a[0] = 1; store(y, 1, arm_release);', reader], 'B.r == 1 && B.s == 0')).toBe(allowed);
  });
});

describe('load buffering on ARMv8', () => {
  it.each([
    ['y = 1;', ALLOWED],
    ['y = r;', FORBIDDEN],
    ['if (r) {} y = 1;', FORBIDDEN],
    ['assume(r == 1); y = 1;', ALLOWED],
    ['s = a[r ^ r]; y = 1;', FORBIDDEN],
    ['y = r == 1 ? 1 : 2;', FORBIDDEN],
    ['cas(y, r - 1, 1, arm_plain);', FORBIDDEN],
    ['while (t < r) t = 1; y = 1;', FORBIDDEN],
  ])('%s', async (rest, allowed) => {
    expect(await arm([`r = x; ${rest}`, 'r = y; fence(dmb_ld); x = 1;'], 'A.r == 1 && B.r == 1')).toBe(
      allowed,
    );
  });
});

describe('ARMv8', () => {
  const storeBuffering = (side: (mine: string, other: string) => string) => [side('x', 'y'), side('y', 'x')];

  it.each([
    ['STLR then LDAR', (x, y) => `store(${x}, 1, arm_release); r = load(${y}, arm_acquire);`, {}, FORBIDDEN],
    [
      'STLR then LDAPR',
      (x, y) => `store(${x}, 1, arm_release); r = load(${y}, arm_acquire_pc);`,
      {},
      ALLOWED,
    ],
    ['DSB ST', (x, y) => `${x} = 1; fence(dsb_st); r = ${y};`, {}, FORBIDDEN],
    ['acquire as LDAR', (x, y) => `store(${x}, 1, release); r = load(${y}, acquire);`, {}, FORBIDDEN],
    [
      'acquire as LDAPR',
      (x, y) => `store(${x}, 1, release); r = load(${y}, acquire);`,
      { armAcquire: 'ldapr' },
      ALLOWED,
    ],
    [
      'seq_cst with LDAPR on offer',
      (x, y) => `store(${x}, 1, seq_cst); r = load(${y}, seq_cst);`,
      { armAcquire: 'ldapr' },
      FORBIDDEN,
    ],
    ['a swap as exclusives', (x, y) => `swap(${x}, 1, seq_cst); r = ${y};`, {}, ALLOWED],
    ['a swap as LSE', (x, y) => `swap(${x}, 1, seq_cst); r = ${y};`, { armRmw: 'lse' }, FORBIDDEN],
  ])('store buffering with %s', async (_, side, options, allowed) => {
    expect(await arm(storeBuffering(side), 'A.r == 0 && B.r == 0', options)).toBe(allowed);
  });

  it('is multi-copy atomic', async () => {
    const threads = ['a[0] = 1;', 'a[1] = 1;', 'r = a[0]; s = a[1 + (r ^ r)];', 'r = a[1]; s = a[r ^ r];'];
    expect(await arm(threads, 'C.r == 1 && C.s == 0 && D.r == 1 && D.s == 0')).toBe(FORBIDDEN);
  });

  it('lets a weak CAS fail only as exclusives', async () => {
    expect(await arm(['ok = cas_weak(x, 0, 1);'], '!A.ok')).toBe(ALLOWED);
    expect(await arm(['ok = cas_weak(x, 0, 1);'], '!A.ok', { armRmw: 'lse' })).toBe(FORBIDDEN);
    expect(await arm(['ok = cas(x, 0, 1);'], '!A.ok')).toBe(FORBIDDEN);
  });
});
