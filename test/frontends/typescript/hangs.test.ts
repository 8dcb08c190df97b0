// Which TypeScript programs hang, and which assertions the user is taken to have written.
import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { parseTypeScript } from '../../../src/frontends/typescript/parse.js';
import { inFullRun, oneIn } from '../../support/sweep.js';
import { hangOf, NO_HANG } from '../hangs.js';
import { IMPORTS } from './support.js';

const load = (text: string) => parseTypeScript(text, 'main.ts', { readFile: () => undefined });
const withMemory = (code: string) =>
  load(`${IMPORTS} const x = new Int32Array(new SharedArrayBuffer(8));${code}`);

const NOTIFY = /Atomics\.notify/;
const AWAIT = 'while (!Atomics.load(x, 0)) Atomics.wait(x, 0, 0)';
const SET = 'Atomics.store(x, 0, 1)';

oneIn(5).each([
  ['a notify before the store', [AWAIT, `Atomics.notify(x, 0); ${SET}`], NOTIFY],
  ['a notify after it', [AWAIT, `${SET}; Atomics.notify(x, 0)`], NO_HANG],
  ['a notify of another cell', [AWAIT, `${SET}; Atomics.notify(x, 1)`], NOTIFY],
  ['one notify for two', [AWAIT, AWAIT, `${SET}; Atomics.notify(x, 0, 1)`], NOTIFY],
  ['a notify of all', [AWAIT, AWAIT, `${SET}; Atomics.notify(x, 0)`], NO_HANG],
  ['a timeout', ['while (!Atomics.load(x, 0)) Atomics.wait(x, 0, 0, 5)', SET], NO_HANG],
  ['a wait outside a loop', ['Atomics.wait(x, 0, 0)', 'Atomics.notify(x, 0)'], NOTIFY],
  ['a timed one', ['Atomics.wait(x, 0, 0, 5)', ''], NO_HANG],
  ['a spin loop that misses a pulse', ['while (!x[0]);', 'x[0] = 1; x[0] = 0'], /a spin loop/],
  ['a spin loop that is set free', ['while (!x[0]);', 'x[0] = 1'], NO_HANG],
  ['a lock that is kept', Array(2).fill('while (Atomics.exchange(x, 0, 1));'), /a spin loop/],
  ['a lock that is given back', Array(2).fill('while (Atomics.exchange(x, 0, 1)); x[0] = 0'), NO_HANG],
  ['an assumption', ['assume(x[0] > 0)', ''], NO_HANG],
])('%s', async (_: string, bodies: string[], expected: RegExp) => {
  const parsed = withMemory(`threads(${bodies.map((body) => `() => { ${body} }`).join()});`);
  expect(await hangOf(parsed, 'tso')).toMatch(expected);
});

inFullRun('the sample counting-mutex', async () => {
  const [broken, repaired] = ['', '-fenced'].map((suffix) =>
    load(readFileSync(`samples/typescript/counting-mutex${suffix}.ts`, 'utf8')),
  );
  expect(await hangOf(broken, 'tso')).toMatch(NO_HANG);
  expect(await hangOf(broken, 'armv8')).toMatch(NOTIFY);
  expect(await hangOf(repaired, 'armv8')).toMatch(NO_HANG);
});

test('assertions are listed whether or not they are evaluated, but for those that are simply false', () => {
  const { assertions, hasFalseAssertions } = withMemory(`
    assert(1 < 2);
    function unused() { assert(x[0] > 0); }
    threads(() => { if (x[0]) assert(false); });`);
  expect(assertions?.map(({ line }) => line)).toEqual([2, 3]);
  expect(hasFalseAssertions).toBe(true);
});
