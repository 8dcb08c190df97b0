import { describe, expect, it } from 'vitest';
import { fencepost, folderWith } from '../../support/cli.js';
import { agreedOutcomes, cLitmus, parse, refusal, states } from './support.js';

const passing = (store: string, load: string) =>
  cLitmus(
    '',
    [
      `*d = 1; atomic_store_explicit(x, 1, memory_order_${store});`,
      `int r1 = -1; int r0 = atomic_load_explicit(x, memory_order_${load}); if (r0) r1 = *d;`,
    ],
    'exists (1:r0=1 /\\ 1:r1=0)',
  );

describe('a data race', () => {
  it.each([
    ['release', 'acquire', false, 2],
    ['seq_cst', 'acq_rel', false, 2],
    ['relaxed', 'acquire', true, 3],
    ['release', 'relaxed', true, 3],
    ['acquire', 'release', true, 3],
  ])('with a %s store and a %s load is %s, and leaves %i states', async (store, load, hasRace, count) => {
    const result = await agreedOutcomes(passing(store, load));
    expect([result.hasRace, result.states.length]).toEqual([hasRace, count]);
  });

  it('is "Undef" in the log, and a violation for check', async () => {
    const cwd = folderWith({ 'a.litmus': cLitmus('', ['*d = 1;', 'int r = *d;'], 'exists 1:r=2') });
    const listed = await fencepost(['litmus', 'a.litmus'], { cwd });
    expect(listed.stdout).toContain(
      '1:r=0;\n1:r=1;\nUndef\nWitnesses\nPositive: 0 Negative: 2\nFlag *undef*\n',
    );
    expect((await fencepost(['litmus', '-m', 'armv8', 'a.litmus'], { cwd })).stdout).toContain('\nNo\n');
    const checked = await fencepost(['check', 'a.litmus'], { cwd });
    expect(checked).toMatchObject({ exitCode: 1, stdout: expect.stringContaining('data race') });
  });

  it('can be on the cell that holds what a compare-exchange expects', async () => {
    const cas = 'atomic_compare_exchange_strong(x, d, 2);';
    expect((await agreedOutcomes(cLitmus('x=0', [cas, 'int r = *d;']))).hasRace).toBe(false);
    expect((await agreedOutcomes(cLitmus('x=1', [cas, 'int r = *d;']))).hasRace).toBe(true);
  });
});

it.each([
  ['r = 1 + 2 * 3 - 8 / 2;', '0:r=3 [x]=6'],
  ['r = 1 | 6 ^ 3 & 5;', '0:r=7 [x]=6'],
  ['r = (*x > 5) + (2 <= 1);', '0:r=1 [x]=6'],
  ['r = 2147483647; r = r + 1;', '0:r=-2147483648 [x]=6'],
  ['r = 3; r = r -1;', '0:r=2 [x]=6'],
  ['r = atomic_fetch_sub_explicit(x, 2, memory_order_acq_rel);', '0:r=6 [x]=4'],
  ['atomic_fetch_or(x, 1); atomic_fetch_and(x, 5); r = atomic_fetch_xor(x, 1);', '0:r=5 [x]=4'],
  ['r = 1; r = atomic_exchange_explicit(x, r + 1, memory_order_relaxed);', '0:r=6 [x]=2'],
  ['atomic_store(x, atomic_load(x) + 1); (void) atomic_load(x);', '0:r=0 [x]=7'],
  ['SCAS(x, d, 1); r = *d;', '0:r=6 [x]=6'],
  ['*d = 6; r = atomic_compare_exchange_strong(x, d, 1);', '0:r=1 [x]=1'],
  ['*d = 6; r = atomic_compare_exchange_weak(x, d, 1);', '0:r=0 [x]=6, 0:r=1 [x]=1'],
  ['if (*x == 5) r = 1; else if (*x) { r = 2; } else r = 3;', '0:r=2 [x]=6'],
  ['while (r < 3) { r = r + 1; *x = *x + 1; }', '0:r=3 [x]=9'],
  ['*d = (intptr_t) x; int *p = (int *) *d; *p = 1; r = **d; /* } */ // {\n', '0:r=1 [x]=1'],
  ['r = x;', '0:r=x [x]=6'],
])('runs %s', async (code, expected) => {
  expect((await states(cLitmus('x=6', [code], 'locations [0:r; x]'))).join(', ')).toBe(expected);
});

it('reads the types, comments and regions that herd7 does', async () => {
  const text = `C sample (* about *)
    { atomic_int x = 1; [y] = 2; int *p = &y; _Atomic __int128 z = 3; 0:r1 = 4; }
    void P0 (const int* x, volatile _Atomic(int)* y, int** p, atomic<int32_t>* z) {
      int *q = *p; __int128 r0 = *(q) + r1; r0 = r0 + *z;
    }
    regions: x:PROP
    forall (0:r0=9 /\\ 0:q=y)`;
  expect(parse(text).model).toBe('c11');
  expect(await states(text)).toEqual(['0:q=y 0:r0=9']);
});

it.each([
  ['WRITE_ONCE(*x, 1);', '4:1: WRITE_ONCE belongs to the Linux kernel'],
  ['int r = smp_load_acquire(x);', '4:9: smp_load_acquire belongs to the Linux kernel'],
  ['__fence{mb};', '4:1: __fence belongs to the Linux kernel'],
  ['mtx_lock(x);', '4:1: mtx_lock: RC11 has no mutexes'],
  ['atomic_lod(x);', '4:1: unknown function "atomic_lod"; did you mean "atomic_load"'],
  ['atomic_load_explicit(x);', '4:1: atomic_load_explicit takes 2 arguments, not 1'],
  ['atomic_load_explicit(x, memory_order_consume);', '4:25: RC11 has no memory_order_consume'],
  ['atomic_thread_fence(1);', '4:21: expected a memory order'],
  ['int r = atomic_store(x, 1);', '4:9: atomic_store gives no value'],
  ['*w = 1;', '4:2: unknown name "w"'],
  ['*x = 4294967296;', '4:6: 4294967296 does not fit'],
  ['int r = *x + *x;', '4:12: accesses in no order are not modelled'],
  ['for (;;) {}', '4:1: "for" is not supported'],
  ['*x = 1', '5:1: expected ";"'],
  ['int r = 1 / *x;', '4:1: division by zero'],
])('refuses %s', async (code, message) => {
  expect(await refusal(cLitmus('', [code]))).toContain(message);
});
