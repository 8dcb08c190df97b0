// Random code must compute what Node does, and be refused only where a double goes wrong.
import { setImmediate } from 'node:timers/promises';
import fc from 'fast-check';
import { beforeEach, expect, test } from 'vitest';
import { sized } from '../../support/sweep.js';
import { native, translated } from './support.js';

const SEED = Number(process.env.SEED ?? 1);
const EDGES = [
  0,
  1,
  -1,
  2,
  3,
  -7,
  31,
  32,
  255,
  65536,
  2 ** 31 - 1,
  -(2 ** 31),
  2 ** 31,
  2 ** 32 - 1,
  2 ** 53 - 1,
];
const RANGES = [
  [-(2 ** 31), 2 ** 31 - 1],
  [0, 2 ** 32 - 1],
  [-8, 300],
  [1 - 2 ** 53, 2 ** 53 - 1],
];
const one = (...values) => fc.constantFrom(...values);
const join = (format, ...parts) => fc.tuple(...parts).map((values) => format(...values));

// `T(...)` marks the results that the real run watches, and `D(...)` the divisors.
const numbers = fc.letrec((tie) => ({
  leaf: fc.oneof(
    one('a', 'b', 'c', 'd', 'x', 'y'),
    one('a', 'b', 'c', 'x'),
    one(...EDGES.slice(1, -1)).map((n) => `(${n} as number)`),
  ),
  test: fc.oneof(
    join(
      (l, op, r) => `(+${l} ${op} +${r})`,
      tie('leaf'),
      one('<', '<=', '>', '>=', '===', '!=='),
      tie('value'),
    ),
    join((l, op, r) => `(${l} >= 0 ${op} !(${r} > 9))`, tie('leaf'), one('&&', '||'), tie('leaf')),
  ),
  value: fc.oneof(
    { maxDepth: 3 },
    tie('leaf'),
    join((l, op, r) => `T(${l} ${op} ${r})`, tie('value'), one('+', '-', '+', '-', '*', '%'), tie('value')),
    join(
      (l, op, r) => `(${l} ${op} ${r})`,
      tie('value'),
      one('&', '|', '^', '<<', '>>', '>>>'),
      tie('value'),
    ),
    join(
      (f, l, r) => `Math.${f}(${l} / D(${r}))`,
      one('floor', 'ceil', 'trunc'),
      tie('value'),
      one('b', 'c', '3', '-2'),
    ),
    join((f, l, r) => `Math.${f}(${l}, ${r})`, one('min', 'max', 'imul'), tie('value'), tie('value')),
    join((f, v) => `(${f}(${v}))`, one('-', '~', 'Math.abs'), tie('value')),
    join((t, l, r) => `(${t} ? ${l} : ${r})`, tie('test'), tie('value'), tie('value')),
  ),
  statement: fc.oneof(
    { maxDepth: 2 },
    join((name, v) => `${name} = ${v}; report(${name});`, one('x', 'y'), tie('value')),
    join((name, v) => `${name}[0] = ${v}; x = ${name}[0];`, one('i8', 'u16', 'u32'), tie('value')),
    join((t, l, r) => `if (${t}) { ${l} } else { ${r} }`, tie('test'), tie('statement'), tie('statement')),
    join(
      (l, t, jump, r) => `for (let i = 0; i < (c & 3); i++) { ${l} if (${t}) ${jump}; ${r} }`,
      tie('statement'),
      tie('test'),
      one('break', 'continue'),
      tie('statement'),
    ),
  ),
}));

const BIG_EDGES = [0n, 1n, -1n, 5n, 2n ** 32n, 2n ** 63n - 1n, -(2n ** 63n), 2n ** 63n, 2n ** 64n - 1n];
const bigints = fc.letrec((tie) => ({
  operand: fc.oneof(
    tie('value'),
    one(...BIG_EDGES).map((n) => `(${n}n as bigint)`),
  ),
  value: fc.oneof(
    { maxDepth: 2 },
    one('s', 'u', 'BigInt(a)', 'BigInt(c)'),
    join(
      (l, op, r) => `T(T(${l}) ${op} T(${r}))`,
      tie('value'),
      one('+', '-', '*', '&', '|', '^', '/', '%'),
      tie('operand'),
    ),
    join((l, op, r) => `T(T(${l}) ${op} T(${r}))`, tie('operand'), one('-', '/', '%'), tie('value')),
    join((l, op) => `T(T(${l}) ${op} BigInt(c & 63))`, tie('operand'), one('<<', '>>')),
    join(
      (f, bits, v) => `BigInt.${f}(${bits}, ${v})`,
      one('asIntN', 'asUintN'),
      one(8, 32, 64),
      tie('value'),
    ),
  ),
}));

function compare(pieces, prelude, mayRefuse) {
  const inputs = RANGES.map(([low, high]) => `choose(${low}, ${high})`);
  const cases = pieces.map((piece, i) => `if (piece === ${i}) { let [x, y] = [a, 1]; ${piece} }`);
  const code = `const [piece, a, b, c, d] = [choose(0, 999), ${inputs}]; ${prelude} ${cases.join('\n')}`;
  const ours = translated(code.replace(/\b[TD]\(/g, '('));
  const real = native(code);
  const input = fc.tuple(
    ...RANGES.map(([min, max]) =>
      fc.oneof(one(...EDGES.filter((n) => min <= n && n <= max)), fc.integer({ min, max })),
    ),
  );
  let completed = 0;
  pieces.forEach((text, piece) => {
    for (const values of fc.sample(input, { seed: SEED + piece, numRuns: 12 })) {
      let suspect = false;
      const T = (x) => ((suspect ||= mayRefuse(x)), x);
      const D = (x) => ((suspect ||= x === 0), x);
      const [{ reported, stop }, expected] = [ours([piece, ...values]), real([piece, ...values], { T, D })];
      const context = `${text} on ${values}: ${stop?.reason}`;
      if (stop?.kind === 'refuse') expect(suspect, context).toBe(true);
      else expect([reported, stop !== undefined], context).toEqual([expected.reported, 'error' in expected]);
      if (!stop) completed++;
    }
  });
  expect(completed).toBeGreaterThan(pieces.length * 4);
}

// These tests never wait, and a worker that is silent for too long counts as hung.
beforeEach(() => setImmediate());

test('numbers', () => {
  const views = ['i8 = new Int8Array(1)', 'u16 = new Uint16Array(1)', 'u32 = new Uint32Array(1)'];
  const pieces = fc
    .sample(numbers.statement, { seed: SEED, numRuns: sized(12, 40) })
    .map((each) => `${each} report(x); report(y);`);
  compare(pieces, `const ${views};`, (x) => !Number.isSafeInteger(x));
});

test('bigints', () => {
  const prelude = `
    const cell = new BigInt64Array(1); cell[0] = (BigInt(a) << 32n) | BigInt(b);
    const [s, u] = [cell[0], new BigUint64Array(cell.buffer)[0]];`;
  const pieces = fc
    .sample(bigints.value, { seed: SEED, numRuns: sized(12, 40) })
    .map((each) => `report(${each});`);
  compare(pieces, prelude, (x) => BigInt.asIntN(63, x) !== x);
});
