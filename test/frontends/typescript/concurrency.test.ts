import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { parseTypeScript } from '../../../src/frontends/typescript/parse.js';
import { oneIn } from '../../support/sweep.js';
import { parse, verdictOf } from './support.js';

/** Letters for sc, tso, pso, armv8 and power: safe, a violation, a pass within bounds at least, or not tried. */
async function expectVerdicts(program, letters) {
  const accepted = { s: /^safe$/, v: /^violation$/, p: /^safe/ };
  for (const [i, model] of ['sc', 'tso', 'pso', 'armv8', 'power'].entries()) {
    if (letters[i] === '-') continue;
    // Naming the solver asks for the translation, which the explorer would otherwise forestall.
    for (const options of model === 'armv8' || model === 'power' ? [{}, { solver: 'embedded' }] : [{}])
      expect(await verdictOf(program, model, options), model).toMatch(accepted[letters[i]]);
  }
}

oneIn(3).each([
  ['ring-buffer', 'ssvvv'],
  ['ring-buffer-fenced', 'ssspp'],
  ['mutex', 'sssp-'],
  ['seqlock', 'sssvv'],
  ['seqlock-fenced', 'ssspp'],
])('the sample %s', async (name, verdicts) => {
  const file = `samples/typescript/${name}.ts`;
  const { program } = parseTypeScript(readFileSync(file, 'utf8'), file, { readFile: () => undefined });
  await expectVerdicts(program, verdicts);
});

const MEMORY = 'const make = () => new Int32Array(new SharedArrayBuffer(8)); const x = make(), y = make();';
const check = (_, code, verdicts) => expectVerdicts(parse(MEMORY + code), verdicts);

describe('orders and dependencies', () => {
  const buffering = (access) => `let a = 0, b = 0;
    threads(() => { ${access('x', 'a', 'y')} }, () => { ${access('y', 'b', 'x')} }); assert(a + b > 0);`;
  const passing = (reader) =>
    `threads(() => { x[0] = 1; ordered('release').store(y, 0, 1); }, () => { ${reader} });`;
  const loadBuffering = (between) => `let a = 0, b = 0;
    threads(() => { a = x[0]; ${between}; y[0] = 1; }, () => { b = Atomics.load(y, 0); x[0] = 1; }); assert(a + b < 2);`;
  test.each([
    ['plain accesses', buffering((p, r, q) => `${p}[0] = 1; ${r} = ${q}[0];`), 'sv-v-'],
    ['Atomics', buffering((p, r, q) => `Atomics.store(${p}, 0, 1); ${r} = Atomics.load(${q}, 0);`), '-s-p-'],
    ['a fence', buffering((p, r, q) => `${p}[0] = 1; fence(); ${r} = ${q}[0];`), '-s-p-'],
    ['an acquire load', passing("if (ordered('acquire').load(y, 0)) assert(x[0] === 1);"), '---p-'],
    ['a branch before a load', passing('if (y[0]) assert(x[0] === 1);'), '-s-v-'],
    ['an address dependency', passing('const r = y[0], d = x[r ^ r]; assert(r === 0 || d === 1);'), '---pp'],
    ['a branch before a store', loadBuffering('if (a) {}'), '---p-'],
    ['an unrelated selection', loadBuffering('x[1] = a > 0 && a < 5 ? 1 : 2'), '---v-'],
    ['a check for overflow', loadBuffering('x[1] = a * a * a'), '---v-'],
  ])('%s', check);
});

describe('threads', () => {
  test.each([
    [
      'get what init computed',
      'const n = choose(1, 2); x[0] = n; threads(() => assert(x[0] === n)); assert(n < 3);',
      's----',
    ],
    [
      'leave results',
      'const got = [0, 0]; const work = (id: number) => { got[id] = Atomics.add(x, 0, 1); }; threads(work, work); assert(got[0] + got[1] === 1);',
      'ss---',
    ],
    [
      'leave results that vary',
      'let r: number | undefined; threads(() => { if (x[0]) r = 1; }, () => { x[0] = 1; }); assert(r !== undefined);',
      'v----',
    ],
    [
      'can be made in a loop',
      'threads(...Array.from({ length: 3 }, (_, i) => () => Atomics.add(x, 0, i))); assert(x[0] === 3);',
      's----',
    ],
    [
      'stop at a false assumption',
      'threads(() => { assume(x[0] === 1); y[0] = 1; }); assert(false);',
      's----',
    ],
    [
      'may run for ever',
      'const work = () => { for (;;) { while (Atomics.exchange(x, 0, 1)); assert(y[0]++ === 0); y[0]--; Atomics.store(x, 0, 0); } }; threads(work, work);',
      'ss---',
    ],
    [
      'may count their spins',
      'threads(() => { let spins = 0; while (!x[0]) spins++; console.log(spins); }, () => { x[0] = 1; });',
      'ss---',
    ],
  ])('%s', check);
});

describe('wait and notify', () => {
  const signal = '() => { y[0] = 1; Atomics.notify(x, 0); }';
  const outcome = (args, other, claim) =>
    `threads(() => { const r = Atomics.wait(x, 0, ${args}); assert(${claim}); }, ${other});`;
  const twoWaiters = (claim) => `const sleep = () => { Atomics.wait(x, 0, 0); Atomics.add(y, 0, 1); };
    threads(sleep, sleep, () => { const n = Atomics.notify(x, 0, 1); assert(${claim}); });`;
  test.each([
    [
      'no one wakes by itself',
      `threads(() => { Atomics.wait(x, 0, 0); assert(y[0] === 1); }, ${signal});`,
      'sssp-',
    ],
    [
      'nor in a loop that does not look again',
      `threads(() => { for (;;) { Atomics.wait(x, 0, 0); assert(y[0] === 1); } }, ${signal});`,
      's----',
    ],
    ['a notify wakes', outcome('0', signal, "r !== 'ok'"), 'v--v-'],
    ['only on its own cell', outcome('0', '() => Atomics.notify(x, 1)', 'false'), 's----'],
    ['another value returns at once', outcome('1', signal, "r === 'not-equal'"), 's----'],
    ['a timeout may expire', outcome('0, 0.5', signal, "r === 'ok'"), 'v----'],
    ['or not', outcome('0, 10', signal, "r === 'timed-out'"), 'v----'],
    [
      'whoever timed out is not counted',
      `let r = '', n = 0; threads(() => { r = Atomics.wait(x, 0, 0, 1); }, () => { n = Atomics.notify(x, 0); }); assert((r === 'ok') === (n === 1));`,
      'ss---',
    ],
    ['no more wake than the count', twoWaiters('n <= 1 && Atomics.load(y, 0) <= n'), 's----'],
    ['but that many can', twoWaiters('Atomics.load(y, 0) === 0'), 'v----'],
    [
      'a notify is no full fence',
      'threads(() => { Atomics.wait(x, 1, 1); y[0] = 1; Atomics.notify(x, 0); y[1] = 1; }, () => { if (Atomics.load(y, 1)) assert(y[0]); });',
      'ss-v-',
    ],
    [
      'a polling wait is a spin loop',
      'threads(() => { while (!Atomics.load(x, 0)) Atomics.wait(x, 0, 0); assert(y[0]); }, () => { y[0] = 1; Atomics.store(x, 0, 1); Atomics.notify(x, 0); });',
      's--p-',
    ],
  ])('%s', check);
});

describe('a wait in a loop does not wake by itself', () => {
  const waking = '() => { Atomics.store(x, 0, 1); Atomics.notify(x, 0); }';
  test.each([
    [
      'and then assert',
      `threads(() => { while (!Atomics.load(x, 0)) { Atomics.wait(x, 0, 0); assert(Atomics.load(x, 0)); } }, ${waking});`,
    ],
    [
      'and count',
      `threads(() => { let n = 0; while (!x[0]) { Atomics.wait(x, 0, 0); n = (n + 1) & 3; } assert(n < 2); }, ${waking});`,
    ],
    [
      'and write',
      `threads(() => { while (!x[0]) { assert(y[0]++ === 0); Atomics.wait(x, 0, 0); } }, ${waking});`,
    ],
    ['and leave', 'threads(() => { do Atomics.wait(x, 0, 0); while (x[0] === 7); assert(false); });'],
    [
      'and wake another',
      `threads(() => { while (!x[0]) { Atomics.notify(y, 0); Atomics.wait(x, 0, 0); } },
        () => { Atomics.wait(y, 0, 0); Atomics.wait(y, 0, 0); assert(false); });`,
    ],
  ])('%s', (name, code) => check(name, code, 's----'));

  test('but one that only polls has runs without its queue', () => {
    const { shared } = parse(
      `${MEMORY} threads(() => { while (Atomics.compareExchange(x, 0, 0, 1)) Atomics.wait(x, 0, 1); }, ${waking});`,
    );
    expect(shared.map(({ name }) => name)).toContain('wait queue.off');
  });
});
