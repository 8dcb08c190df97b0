// What the engines need of the IR to be quick, and what reports need to be readable.
import { expect, test } from 'vitest';
import { loopsOf, orderLoops } from '../../../src/ir/analyses/loops.js';
import { buildCfg } from '../../../src/ir/cfg.js';
import { reduceSpinLoops } from '../../../src/ir/passes/spin-loops.js';
import { printProgram } from '../../../src/ir/text/print.js';
import { parse } from './support.js';

const MEMORY = 'const x = new Int32Array(new SharedArrayBuffer(4096));';

test('spin loops stay recognisable', () => {
  const loops = [
    'while (Atomics.compareExchange(x, 0, 0, 1) !== 0);',
    'while (Atomics.compareExchange(x, 0, 0, 1));',
    'let old; do old = x[0]; while (Atomics.compareExchange(x, 0, old, old + 1) !== old); x[1] = old;',
    'let v = x[0]; while (v === 0) v = x[0]; x[1] = v;',
    'const put = () => { if (x[0]) return false; x[1] = 1; return true; }; while (!put());',
    'const take = () => (x[0] ? Atomics.exchange(x, 1, 0) : null); let v; while ((v = take()) === null); x[2] = v;',
    'const take = () => (x[0] ? { v: x[1] } : undefined); for (;;) { const r = take(); if (r) { x[2] = r.v; break; } }',
    'while (Atomics.load(x, 0) === 0) Atomics.wait(x, 0, 0, 100);',
  ];
  const { threads } = reduceSpinLoops(
    parse(`${MEMORY} threads(${loops.map((loop) => `() => { ${loop} }`)});`),
  );
  expect(loops.filter((_, i) => loopsOf(orderLoops(buildCfg(threads[i].statements))).length)).toEqual([]);
});

test('ordinary code is 32-bit, unguarded, and keeps its names', () => {
  const program = parse(`${MEMORY}
    function worker() {
      const count = x[0];
      for (let i = 0; i < count; i++) x[(i + 1) & 3] = x[1] * 3 + (i >> 1);
    }
    threads(worker);`);
  expect(printProgram(program)).not.toMatch(/64|refuse|assert/);
  expect(program.shared).toMatchObject([{ name: 'x', type: 'i32', length: 4 }]);
  expect(program.threads[0].name).toBe('worker');
  expect(program.threads[0].registers.map(({ name }) => name)).toEqual(
    expect.arrayContaining(['count', 'i']),
  );
});
