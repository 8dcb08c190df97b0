// Rings whose threads pass a loaded value along before they use it: through cells of their own, constant
// tables, register arrays, selects and atomics. The translations give those shortcuts, and the axioms do not.
import fc from 'fast-check';
import { expect, it } from 'vitest';
import { symbolicEngine } from '../../src/engines/symbolic/engine.js';
import { modelNamed } from '../../src/models/registry.js';
import { sized } from '../support/sweep.js';
import { Comparison } from './compare.js';

const SEED = Number(process.env.ORACLE_SEED ?? 1);
const SCALE = Number(process.env.ORACLE_SCALE ?? 1);

const DIALECTS = {
  armv8: {
    barriers: ['dmb_sy', 'dmb_ld', 'dmb_st', 'isb'],
    controlFence: 'isb',
    loads: ['arm_plain', 'arm_plain', 'arm_acquire', 'arm_acquire_pc'],
    stores: ['arm_plain', 'arm_plain', 'arm_release'],
    updates: ['arm_plain', 'arm_plain', 'arm_acquire', 'arm_release', 'arm_acq_rel'],
  },
  power: {
    barriers: ['sync', 'lwsync', 'eieio', 'isync'],
    controlFence: 'isync',
    loads: ['relaxed'],
    stores: ['relaxed'],
    updates: ['relaxed'],
  },
  riscv: {
    barriers: ['fence_rw_rw', 'fence_r_r', 'fence_r_w', 'fence_w_r', 'fence_w_w', 'fence_tso'],
    controlFence: 'fence_i',
    loads: ['relaxed', 'relaxed', 'riscv_acquire', 'riscv_acquire_sc'],
    stores: ['relaxed', 'relaxed', 'riscv_release', 'riscv_release_sc'],
    updates: ['riscv_plain', 'riscv_plain', 'riscv_acquire', 'riscv_release', 'relaxed'],
  },
};

function ring(model: keyof typeof DIALECTS, draw: fc.GeneratorValue) {
  const { barriers, controlFence, loads, stores, updates } = DIALECTS[model];
  const pick = <T>(items: readonly T[]) => items[draw(fc.nat, items.length - 1)];
  const carrier = () => pick(['k', 'k', 'k', 'j']);
  const zero = () => pick(['(k ^ k)', '(k ^ k)', '(j ^ j)', '0']);
  const cell = () => pick(['own[0]', 'own[0]', `own[${zero()}]`, 'own[1]']);
  const links = [
    () => `store(${cell()}, ${zero()}, ${pick(stores)});`,
    () => `${carrier()} = load(${cell()}, ${pick(loads)});`,
    () => `store(${cell()}, ${zero()}, ${pick(stores)}); ${carrier()} = load(${cell()}, ${pick(loads)});`,
    () => `${carrier()} = table[${carrier()} & 1];`,
    () => `v[${zero()}] = ${carrier()}; ${carrier()} = v[${pick([zero(), '1'])}];`,
    () => `${carrier()} = ${carrier()} == 1 ? ${pick(['0', 'j'])} : 0;`,
    () => `if (${carrier()} == 7) {} ${pick(['', `fence(${controlFence});`])}`,
    () => `fence(${pick(barriers)});`,
    () => `${pick(['', 'k = '])}${pick(['swap', 'fetch_add'])}(${cell()}, ${zero()}, ${pick(updates)});`,
    () => `${carrier()}, _ = cas(${cell()}, ${zero()}, ${zero()}, ${pick(updates)});`,
  ];
  const chain = pick([[0], [0, 1], [0, 1, 2]]).map(() => pick(links)());
  const target = `*int(&x + u64(${zero()}))`;
  const last = pick([
    `q = load(${target}, ${pick(loads)});`,
    `store(${pick([target, 'x'])}, 1 + ${zero()}, ${pick(stores)});`,
  ]);
  return `
    shared int x, y, own[2], table[2];
    thread a { int r; ${pick(['x = 2;', 'r = x;'])} fence(${barriers[0]}); y = 1; }
    thread b { int r = y, k = r, j, q, v[2]; ${chain.join(' ')} ${last} }
    final { int seen0 = a.r, seen1 = b.r, seen2 = b.q, seen3 = x; }`;
}

it.each(['armv8', 'power', 'riscv'] as const)(
  '%s orders what the axioms do',
  { timeout: SCALE * 120_000 },
  async (model) => {
    const stateCounts = new Set<number>();
    const agrees = fc.asyncProperty(fc.gen(), async (draw) => {
      const text = ring(model, draw);
      const comparison = new Comparison(text, modelNamed(model));
      const expected = comparison.byAxioms();
      expect(await comparison.byEngine(symbolicEngine()), text).toEqual(expected);
      if (!expected.fails) stateCounts.add(expected.states.length);
    });
    await fc.assert(agrees, { seed: SEED, numRuns: SCALE * sized(15, 80), unbiased: true });
    expect(stateCounts.size).toBeGreaterThan(1);
  },
);
