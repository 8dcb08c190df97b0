// What is refused, where, and how files are found.
import { expect, test } from 'vitest';
import { parseTypeScript } from '../../../src/frontends/typescript/parse.js';
import { Budget, OutOfResources } from '../../../src/ir/budget.js';
import { InputError } from '../../../src/ir/diagnostic.js';
import { IMPORTS, parse, translated } from './support.js';

const MEMORY = 'const buffer = new SharedArrayBuffer(16), x = new Int32Array(buffer);';

function errorOf(work) {
  try {
    work();
  } catch (error) {
    if (error instanceof InputError) return error;
    throw error;
  }
  throw new Error('it was accepted');
}

// `§` marks the position.
test.each([
  ['const a = §;', 'Expression expected'],
  ['const §a: number = "1";', "Type 'string' is not assignable to type 'number'"],
  ['import { Worker } from §"node:worker_threads";', 'start the threads with threads()'],
  ['import §"./missing.js";', 'cannot read dir/missing.ts'],
  ['§new Map();', 'Map is not supported'],
  ['§new Float64Array(buffer);', 'Float64Array is not supported'],
  ['§Math.random();', 'use choose'],
  ['§Atomics.waitAsync(x, 0, 0);', 'Atomics.waitAsync is not supported'],
  ['§await 1;', 'await expression is not supported'],
  ['§threads(async () => {});', 'an async function is not supported'],
  ['§for (const key in x);', 'for in statement is not supported'],
  ['§var a;', 'use let or const'],
  ['try {} §catch {}', 'catch is not supported'],
  ['§x[0] * 0.5;', 'using 0.5 as an integer'],
  ['const f = (n: number): number => (n > 0 ? §f(n - 1) : 0); f(x[0]);', 'recursion'],
  ['§new SharedArrayBuffer(x[0]);', 'must be an integer that is known before'],
  ['while (x[0]) §new SharedArrayBuffer(4);', 'making a buffer inside a run-time loop'],
  ['let o = { n: 0 }; while (x[0]) o = { n: §o.n };', 'from one iteration of a run-time loop to the next'],
  ['const y = §new Int8Array(buffer); threads(() => x[0] + y[3]);', 'mixed-size access'],
  ['let n = 0; threads(() => n++, () => §n++);', '"n" is written by one thread and used by another'],
  [
    'const y = new Int32Array(1); threads(() => y[0], () => { §y[0] = 1; });',
    'workers share only SharedArrayBuffers',
  ],
  ['threads(() => §threads());', 'more than once'],
  ['if (x[0]) §threads();', 'in only some runs'],
  ['§ordered("release").load(x, 0);', 'a load cannot have the order release'],
  ['declare const n: number; §n;', '"n" has no value here'],
  ['§(Atomics as any).store(x, 0);', 'too few arguments for Atomics.store'],
  ['const o = { n: 0 }; Object.freeze(o); §o.n = 1;', 'changing a frozen object'],
  ['§new Array(1e9);', 'too many elements'],
  ['§2n ** 10n ** 10n;', 'more than 4096 bits'],
])('%s is refused', (marked, message) => {
  const error = errorOf(() => parse(`${MEMORY}\n${marked.replace('§', '')}`));
  expect(error.message).toContain(message);
  expect(error.position).toEqual({ file: 'dir/main.ts', line: 2, column: marked.indexOf('§') + 1 });
});

test.each([
  ['', 'never calls threads()'],
  [`${'('.repeat(600)}1${')'.repeat(600)}`, 'nest'],
  [`${'['.repeat(50_000)}`, 'nest'],
])('a whole file can be refused', (text, message) => {
  expect(errorOf(() => parse(text)).message).toContain(message);
});

test('translation keeps to its budget', () => {
  const text = `${IMPORTS} const f = (n: number): number => (n ? f(n - 1) + f(n - 1) : 1); f(40);`;
  const options = { readFile: () => undefined, budget: new Budget({ seconds: 0 }) };
  expect(() => parseTypeScript(text, 'main.ts', options)).toThrow(OutOfResources);
});

test('what only some runs do is a failure or a refusal in just those', () => {
  const cases = [
    ['x[n]', 3, 4, 'index out of bounds of x'],
    ['x[n]', 0, -1, 'index out of bounds of x'],
    ['x.subarray(1, 3)[n]', 1, 2, 'index out of bounds'],
    ['[1, 2][n]', 1, 2, 'index out of bounds of the array'],
    ['(n > 0 ? x : undefined)![0]', 1, 0, 'TypeError'],
    ['1n / BigInt(n)', 1, 0, 'division by zero'],
    ['n / 2', 2, 3, 'a fractional number'],
    ['1 % n', 1, 0, 'NaN'],
    ['n + Number.MAX_SAFE_INTEGER', 0, 1, 'safe integers'],
    ['BigInt(n) * 2n ** 62n', 1, 2, 'more than 64 bits'],
    ['(n > 0 ? n : undefined)! + 1', 1, 0, 'using undefined as an integer'],
  ];
  const code = cases.map(([expr], i) => `if (which === ${i}) report(${expr});`).join('\n');
  const run = translated(`${MEMORY} const [which, n] = [choose(0, 99), choose(-9, 9)]; ${code}`);
  cases.forEach(([expr, good, bad, cause], i) => {
    expect(run([i, good]).stop, expr).toBeUndefined();
    const { stop } = run([i, bad]);
    expect(stop?.message ?? stop?.reason, expr).toContain(cause);
    expect(stop.kind, expr).toBe(i < 6 ? 'assert' : 'refuse');
  });
});

test('local files are imported in every form, and run once and in order', () => {
  const files = {
    'dir/order.ts':
      'export const order: number[] = []; export let count = 0; export const bump = () => ++count;',
    'dir/lib/index.ts':
      "import { order } from '../order'; order.push(1); export * from '../../shared.js'; export default 5;",
    'shared.ts': `import { order } from './dir/order.ts'; order.push(2);
      export const cell = new Int32Array(new SharedArrayBuffer(4));
      export default function set(n: number) { cell[0] = n; }`,
  };
  const program = parse(
    `import five, { cell as renamed } from './lib'; import set from '../shared.js'; import * as state from './order.js';
     import * as runtime from 'fencepost/runtime';
     state.bump();
     runtime.threads(() => set(state.order[0] * 1000 + state.order[1] * 100 + five * 10 + state.count + renamed.length));`,
    files,
  );
  expect(program.threads[0].statements).toMatchObject([
    {
      kind: 'store',
      place: { name: 'cell' },
      value: { value: 2152n },
      position: { file: 'shared.ts', line: 3 },
    },
  ]);
});

test('an error in an imported file quotes that file', () => {
  const error = errorOf(() => parse("import './other.js';", { 'dir/other.ts': '\nnew Date();' }));
  expect(error).toMatchObject({ position: { file: 'dir/other.ts', line: 2 }, sourceLine: 'new Date();' });
});

test('node:assert means what it does in Node', () => {
  const checks = [
    'loose(n !== 0)',
    'loose.ok(n !== 1)',
    'loose.notEqual(n === 2, 1)',
    'strictly.notEqual(n === 2, 1); strictly.notEqual(n, 3)',
    'loose.strict.deepEqual([[n === 4]], [[false]])',
    'notStrictEqual(n, 5)',
    'if (n === 6) loose.fail()',
    'loose.strictEqual(n === 7, false)',
  ];
  const run =
    translated(`import loose, { notStrictEqual } from 'node:assert'; import strictly from 'assert/strict';
    const n = choose(0, 8);\n${checks.join(';\n')}`);
  const lines = [...checks.keys(), 8].map((n) => run([n]).stop?.position.line);
  expect(lines).toEqual([...checks.map((_, i) => lines[0] + i), undefined]);
});
