// RVWMO's rules one at a time, by both routes, and how portable atomics become its instructions.
import { describe, expect, it } from 'vitest';
import { printProgram } from '../../src/ir/text/print.js';
import { modelNamed } from '../../src/models/registry.js';
import { fp } from '../support/fp.js';
import { allows } from '../support/verdict.js';

const FULL = 'fence(fence_rw_rw);';

/** For the pair of accesses that A makes, to x and then y: the other thread, and the state that reorders them. */
const PAIRS = {
  'write, read': [`y = 1; ${FULL} r = x;`, 'x == 1 && A.s == 0 && B.r == 0'],
  'write, write': [`r = y; ${FULL} s = x;`, 'x == 1 && B.r == 1 && B.s == 0'],
  'read, read': [`y = 1; ${FULL} x = 1;`, 'A.r == 1 && A.s == 0'],
  'read, write': [`r = y; ${FULL} x = 1;`, 'A.r == 1 && B.r == 1'],
};
const SC = 'load_exclusive(x); ok = store_exclusive(x, 1);';
/** y, by an address that depends on r. */
const ON_R = '*int(&y + u64(r ^ r))';

it.each([
  ['write, read', 'x = 1; fence(fence_tso); s = y;', false],
  ['write, read', 'x = 1; fence(fence_i); s = y;', false],
  // An AMO is a read and a write at once.
  ['write, read', 'swap(x, 1); fence(fence_r_r); s = y;', true],
  ['write, read', 'x = 1; fence(fence_w_w); s = fetch_or(y, 0);', true],
  ['write, read', `r = swap(x, 1); s = ${ON_R};`, true],
  ['write, read', 'swap(x, 1, riscv_acquire); s = y;', true],
  ['write, read', `${SC} fence(fence_r_r); s = y;`, false],
  // A release stays ahead of an acquire only if both are RCsc.
  ['write, read', 'store(x, 1, riscv_release); s = load(y, riscv_acquire);', false],
  ['write, read', 'swap(x, 1, riscv_release); s = load(y, riscv_acquire);', false],
  ['write, read', 'swap(x, 1, riscv_release); s = load_exclusive(y, riscv_acquire);', true],
  ['write, read', 'store(x, 1, riscv_release_sc); s = load(y, riscv_acquire_sc);', true],
  ['write, read', 'x = 1; s = load_exclusive(y, riscv_acq_rel);', true],
  // An AMOCAS that fails is only a read.
  ['write, read', 'x = 1; s, _ = cas(y, 7, 8, riscv_acq_rel);', false],
  ['write, read', 'x = 1; s, _ = cas(y, 0, 0, riscv_release);', true],
  // A load waits for its thread's AMO or SC, but not for an ordinary store.
  ['write, read', `x = 1; r = x; s = ${ON_R};`, false],
  ['write, read', `swap(x, 1); r = x; s = ${ON_R};`, true],
  ['write, read', `${SC} r = x; s = ${ON_R};`, true],
  // The status of an SC depends on its write.
  ['write, read', `${SC} r = int(ok); s = ${ON_R};`, true],
  ['write, write', `${SC} if (ok) {} y = 1;`, true],
  ['write, write', `${SC} y = 1;`, false],
  ['write, write', 'cas(x, 0, 1); y = 1;', true],
  ['write, write', 'swap(x, 1); y = 1;', false],
  ['read, write', 'r = x; ok = store_exclusive(z, r); if (ok) {} y = 1;', false],
  ['read, write', 'r = x; s = a[r ^ r]; y = 1;', true],
  ['read, write', 'r = x; swap(z, r); y = 1;', false],
  ['read, write', 'r = x; y = r == 1 ? 1 : 1;', true],
  ['read, read', 'r = x; if (r) {} fence(fence_i); s = y;', false],
  ['read, read', `r = x; z = r; r = z; s = ${ON_R};`, true],
  ['read, read', `r = x; z = r; z = 0; t = z; s = *int(&y + u64(t));`, false],
  // A select may be compiled to a branch.
  ['read, read', 'r = x; s = *int(&y + u64(r == 1 ? 0 : 0));', false],
] as const)('%s: %s', async (pair, code, isOrdered) => {
  const [other, state] = PAIRS[pair];
  expect(await allows('riscv', [code, other], state)).toBe(!isOrdered);
});

it('lets a store reach all other threads at once', async () => {
  const reader = (first: string, second: string) => `r = ${first}; fence(fence_r_r); s = ${second};`;
  const threads = [reader('x', 'y'), reader('y', 'x'), 'x = 1;', 'y = 1;'];
  expect(await allows('rvwmo', threads, 'A.r > A.s && B.r > B.s')).toBe(false);
});

describe('portable atomics', () => {
  const instructions = (code: string, mapping = {}) => {
    const program = fp(`shared int x; shared u8 b; thread a { int r; ${code} }`);
    const text = printProgram(modelNamed('riscv').lower(program, mapping));
    return text.match(/fence_\w+|riscv_\w+|\w+_exclusive/g)?.join(' ');
  };
  const LR_SC = (lr: string, sc: string) => `load_exclusive riscv_${lr} store_exclusive riscv_${sc}`;

  it.each([
    ['r = load(x, acquire);', {}, 'fence_r_rw'],
    ['r = load(x, seq_cst);', {}, 'fence_rw_rw fence_r_rw'],
    ['store(x, 1, release);', {}, 'fence_rw_w'],
    ['store(x, 1, seq_cst);', {}, 'fence_rw_w fence_rw_rw'],
    ['store(x, 1, seq_cst);', { riscvOrders: 'leading' }, 'fence_rw_w'],
    [
      'store(x, 1, release); r = load(x, seq_cst);',
      { riscvOrders: 'annotations' },
      'riscv_release riscv_acquire_sc',
    ],
    [
      'fence(acquire); fence(release); fence(acq_rel); fence();',
      {},
      'fence_r_rw fence_rw_w fence_tso fence_rw_rw',
    ],
    ['fetch_sub(x, 1, seq_cst);', {}, 'riscv_acq_rel'],
    ['fetch_or(b, 1, release);', {}, 'riscv_release'],
    ['fetch_add(b, 1, acquire);', {}, LR_SC('acquire', 'plain')],
    ['fetch_nand(x, 1, acq_rel);', {}, LR_SC('acquire', 'release')],
    ['swap(x, 1, seq_cst);', { riscvRmw: 'exclusives' }, LR_SC('acq_rel', 'release')],
    ['cas(x, 0, 1, release, acquire);', {}, LR_SC('acquire', 'release')],
    ['cas(x, 0, 1, seq_cst);', { riscvOrders: 'annotations' }, LR_SC('acquire', 'release')],
    ['cas(x, 0, 1, seq_cst);', { riscvRmw: 'amocas' }, 'fence_rw_rw riscv_acq_rel'],
  ])('%s with %j', (code, mapping, expected) => expect(instructions(code, mapping)).toBe(expected));
});

it.each([
  ['armv8', 'fence(fence_tso);', "fence_tso is one of RISC-V's barriers, which armv8 does not support"],
  ['riscv', 'swap(x, 1, arm_plain);', "arm_plain is one of Arm's orders, which riscv does not support"],
  ['riscv', 'swap(x, 1, riscv_release_sc);', 'a rmw cannot have the order riscv_release_sc'],
  ['riscv', 'cas(x, 0, 1, riscv_acquire, relaxed);', 'cannot fail with relaxed'],
])('%s refuses %s', (model, code, message) =>
  expect(() => modelNamed(model).lower(fp(`shared int x; thread a { ${code} }`), {})).toThrow(message),
);
