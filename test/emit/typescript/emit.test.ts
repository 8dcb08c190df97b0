import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, expect, test } from 'vitest';
import { Translator } from '../../../src/check/translate.js';
import { emitTypeScript } from '../../../src/emit/typescript/emit.js';
import { BodyBuilder } from '../../../src/ir/builder.js';
import { binary, cast, constant, unary } from '../../../src/ir/expressions.js';
import { bitsOf, INT_TYPES, rangeOf } from '../../../src/ir/integers.js';
import { evaluate } from '../../../src/ir/operators.js';
import { toCore } from '../../../src/ir/passes/core.js';
import { EMPTY_BODY } from '../../../src/ir/walk.js';
import { modelNamed } from '../../../src/models/registry.js';
import { fp } from '../../support/fp.js';
import { loadSample } from '../../support/samples.js';
import { runEmitted, typeErrors } from './support.js';

const emit = (text, options = {}) => emitTypeScript(toCore(fp(text)), { fileName: 'out.ts', ...options });
const folder = mkdtempSync(join(tmpdir(), 'fencepost-'));
afterAll(() => rmSync(folder, { recursive: true }));

/** Asserts what the IR's own evaluator gives for each operator and cast, on edge values. */
function operatorsOn(type, values) {
  const code = new BodyBuilder();
  const [a, b] = [code.declare('a', type), code.declare('b', type)];
  const operators = '+ - * / % & | ^ << >> min max == != < <= > >='.split(' ');
  for (const [x, y] of values.flatMap((x) => values.map((y) => [constant(type, x), constant(type, y)]))) {
    code.assign(a, x);
    code.assign(b, y);
    const usable = operators.filter((operator) => y.value !== 0n || !'/%'.includes(operator));
    const exprs = [
      ...usable.map((operator) => binary(operator, a, b)),
      binary('<<', a, y),
      binary('>>', a, y),
    ];
    if (x.value === y.value) {
      exprs.push(
        unary('-', a),
        unary('~', a),
        binary('==', x, constant(type, 7)),
        ...INT_TYPES.map((to) => cast(a, to)),
      );
    }
    for (const expr of exprs) {
      const value = evaluate(expr, ({ name }) => (name === 'a' ? x : y).value);
      code.assert(binary('==', expr, value), `${expr.operator ?? expr.type} of ${x.value}, ${y.value}`);
    }
  }
  const program = { shared: [], init: code.finish(), threads: [], final: EMPTY_BODY, bounds: [] };
  return emitTypeScript(program, {
    fileName: 'out.ts',
    run: { schedule: [], choices: [], initial: new Map() },
  });
}

test.each(INT_TYPES.slice(1))('%s wraps exactly', async (type) => {
  const { low, high } = rangeOf(type);
  const text = operatorsOn(type, [low, high, -1, 3, -7, bitsOf(type) - 1, bitsOf(type)]);
  expect(await runEmitted(text)).toEqual({ status: 0, output: ['the run ends without a violation'] });
});

const LOST_UPDATE = `shared i32 x;
  thread A { i32 r = x; x = r + 1; }
  thread B { i32 r = x; x = r + 1; }
  final { assert(x == 2, "lost"); }`;

const JUMPS = `shared u64 total; shared bool done;
  thread A {
    i32 i; u8 seen[3];
    while (true) {
      if (i == 3) { break; }
      if (i == 1) { goto inside; }
      either { seen[i] = 1; } or { inside: seen[i] = 2; }
      atomic { u64 t = total; if (t == 0) { goto add; } t = t * 10; add: total = t + u64(seen[i]); }
      i = i + 1;
    }
    done = true;
  }
  final { assert(done == true && (total == 121 || total == 122 || total == 221 || total == 222)); assert(total != 221, "found"); }`;

const NAMES = [
  'class',
  'run',
  'Number',
  'i32',
  'at',
  'yield',
  '__proto__',
  'init',
  '*/',
  '</script>',
  '1',
  'é',
];
const AWKWARD = `${NAMES.map((name) => `shared i32 \`${name}\`;`).join('\n')}
  thread \`final\` { ${NAMES.map((name, i) => `\`${name}\` = ${i};`).join(' ')} }
  final { ${NAMES.map((name, i) => `assert(\`${name}\` == ${i});`).join(' ')} assert(false, "a \\"b\\" */ \${c}\\n"); }`;

test.each([
  ['a race', LOST_UPDATE, 'violation: test.fp:4: lost'],
  ['jumps into blocks', JUMPS, 'violation: test.fp:13: found'],
  ['awkward names', AWKWARD, 'violation: test.fp:14: a "b" */ ${c}\n'],
  [
    'memory that holds anything',
    'shared i8 m[2] = any; final { assert(m[1] != -2); }',
    'violation: test.fp:1: assertion failed',
  ],
])('random runs find %s, and the run that they print replays', async (_, source, message) => {
  const text = emit(source);
  const found = await runEmitted(text);
  expect(found).toEqual({ status: 1, output: [message, expect.any(String)] });
  expect(await runEmitted(text, '1')).toEqual(found);
  const path = join(folder, 'run.json');
  writeFileSync(path, found.output[1]);
  expect(await runEmitted(text, path)).toEqual({ status: 1, output: [message] });
});

test.each(['armv8', 'power'])('random runs get through the guesses of %s', async (model) => {
  const text = await new Translator(loadSample('samples/litmus/mp.fp'), modelNamed(model), {}).emit('ts');
  expect((await runEmitted(text)).output[0]).toBe('violation: mp.fp:16: the flag came before the data');
});

test.each([
  [
    'a lock',
    'shared i32 l, x; thread A { atomic { assume(l == 0); l = 1; } x = x + 1; l = 0; } thread B { atomic { assume(l == 0); l = 1; } x = x + 1; l = 0; } final { assert(x == 2); }',
    /of which [1-9]/,
  ],
  ['an endless loop', 'thread T { while (true) { } }', /of which 0 got/],
])('random runs pass %s', async (_, source, pattern) => {
  const { status, output } = await runEmitted(emit(source), '7', '100');
  expect([status, output[0]]).toEqual([0, expect.stringMatching(pattern)]);
});

test.each([
  ['{', /cannot read a run/],
  ['null', /is no run/],
  ['{"schedule": [], "choices": []}', /the schedule ends before thread 0/],
  ['{"schedule": [0, 0], "choices": [[], ["5"]]}', /no fitting value for choice 1 of body 1/],
  ['{"schedule": [0, 0], "choices": [[], ["0"]]}', /cannot go past test.fp:1/],
])('the run %s is an error', async (json, pattern) => {
  const path = join(folder, 'bad.json');
  writeFileSync(path, json);
  const text = emit('shared i32 x; thread T { x = 1; either { assume(false); } or { } }');
  expect(await runEmitted(text, path)).toEqual({ status: 2, output: [expect.stringMatching(pattern)] });
});

test('it opens with its command, and points back to the source', () => {
  const text = emit(LOST_UPDATE, { fileName: "it's here.ts" });
  expect(text.split('\n')[0]).toBe("// npx tsx 'it'\\''s here.ts'");
  expect(text).toMatch(/\/\/ test\.fp:2\n\s+(\w+) = x;\n\s+yield;/);
});

test('it type-checks under strict', async () => {
  const input = { program: fp(readFileSync('samples/simple-dekker.fp', 'utf8')) };
  const translations = ['tso', 'armv8', 'power'].map((model) =>
    new Translator(input, modelNamed(model), { contexts: 2, buffer: 1 }).emit('ts'),
  );
  const long = `shared i32 x; thread T { i32 r = x; ${'if (r == 1) { r = 2; }'.repeat(250)} }`;
  const texts = [
    ...[LOST_UPDATE, JUMPS, AWKWARD, long].map((source) => emit(source)),
    ...['u8', 'i64'].map((type) => operatorsOn(type, [1, -1])),
    ...(await Promise.all(translations)),
  ];
  expect(typeErrors(texts)).toEqual([]);
  expect(typeErrors([texts[0].replace('= 0;', '= 0n;')])).toHaveLength(1);
});
