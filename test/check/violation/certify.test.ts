import { describe, expect, it } from 'vitest';
import { certify, isConsistent } from '../../../src/check/violation/certify.js';
import { modelNamed } from '../../../src/models/registry.js';
import { InputError } from '../../../src/ir/diagnostic.js';
import { FalseWitness, rebuild } from '../../../src/models/execution/rebuild.js';
import type { ModelName, Witness } from '../../../src/models/model.js';
import { fp } from '../../support/fp.js';
import { evidenceOf, MESSAGE_PASSING, STORE_BUFFERING } from '../../support/violations.js';

/** The addresses of the first two variables. */
const [FIRST, SECOND] = fp('shared i32 a, b; init {}').shared.map(({ address }) => address);

const EMPTY: Witness = { initial: new Map(), choices: [], coherence: new Map(), reads: [], failingBody: 1 };
const writes = (...cells: [cell: number, ...writes: [thread: number, value: number][]][]) =>
  new Map(
    cells.map(([cell, ...all]) => [cell, all.map(([thread, value]) => ({ thread, value: BigInt(value) }))]),
  );

describe('a witness of message passing', () => {
  const lowered = fp(MESSAGE_PASSING);
  const witness = {
    ...EMPTY,
    coherence: writes([FIRST, [0, 42]], [SECOND, [0, 1]]),
    reads: [[], [1, 0]],
    failingBody: 2,
  };

  it.each(['pso', 'armv8', 'power'] as const)('is accepted under %s', (model) => {
    expect(certify(lowered, witness, modelNamed(model))).toMatchObject({
      message: 'assertion failed',
      position: { line: 10 },
    });
  });

  it.each(['sc', 'tso'] as const)('is rejected under %s', (model) => {
    expect(() => certify(lowered, witness, modelNamed(model))).toThrow(`it breaks the ${model} axiom`);
  });

  it.each<[string, Partial<Witness>, RegExp]>([
    ['a read that does not fail the assertion', { reads: [[], [1, 1]] }, /ends as "finished"/],
    ['a read of a write that does not exist', { reads: [[], [2, 0]] }, /reads flag from no write/],
    ['a negative read', { reads: [[], [-1, 0]] }, /reads flag from no write/],
    ['a missing read', { reads: [[], [1]] }, /reads data from no write/],
    ['an extra read', { reads: [[], [1, 0, 0]] }, /consumer stops before/],
    ['another value', { coherence: writes([FIRST, [0, 42]], [SECOND, [0, 2]]) }, /writes 1 to flag/],
    ['a missing write', { coherence: writes([SECOND, [0, 1]]) }, /writes 42 to data/],
    [
      'an extra write',
      { coherence: writes([FIRST, [0, 42], [0, 0]], [SECOND, [0, 1]]) },
      /producer stops before/,
    ],
    ['a write by nobody', { coherence: writes([FIRST, [0, 42], [5, 0]], [SECOND, [0, 1]]) }, /has no thread/],
    ['another failing thread', { failingBody: 1 }, /ends as "finished"/],
    ['a final block that is never reached', { failingBody: 3 }, /consumer does not finish/],
    ['a body that does not exist', { failingBody: 9 }, /no such failing body/],
  ])('is rejected with %s', (_, change, reason) => {
    const certifying = () => certify(lowered, { ...witness, ...change }, modelNamed('power'));
    expect(certifying).toThrow(FalseWitness);
    expect(certifying).toThrow(reason);
  });
});

it.each<[string, string, ModelName, Partial<Witness>, RegExp]>([
  [
    'reads that go back in coherence',
    'shared i32 x; thread a { assert(x <= x); } thread b { x = 1; }',
    'power',
    { coherence: writes([FIRST, [1, 1]]), reads: [[1, 0]] },
    /sc-per-location/,
  ],
  [
    'a write inside a read-modify-write',
    'shared i32 x; thread a { fetch_add(x, 1); assert(false); } thread b { x = 5; }',
    'armv8',
    { coherence: writes([FIRST, [1, 5], [0, 1]]), reads: [[0]] },
    /atomic/,
  ],
  [
    'a value out of thin air',
    'shared i32 x, y; thread a { i32 r = x; y = r; assert(r == 0); } thread b { x = y; }',
    'power',
    { coherence: writes([FIRST, [1, 7]], [SECOND, [0, 7]]), reads: [[1], [1]] },
    /thin-air/,
  ],
  [
    'a choice out of range',
    'thread a { i32 r = choose(0, 1); assert(r < 2); }',
    'sc',
    { choices: [[], [2n]] },
    /impossible/,
  ],
  ['a missing choice', 'thread a { either { assert(false); } or {} }', 'sc', {}, /missing/],
  [
    'a store-exclusive with no reservation',
    'shared i32 x; thread a { assert(!store_exclusive(x, 1)); }',
    'armv8',
    { choices: [[], [1n]], coherence: writes([FIRST, [0, 1]]) },
    /impossible/,
  ],
  ['a false assumption', 'thread a { assume(false); assert(false); }', 'sc', {}, /ends as "blocked"/],
  ['an endless loop', 'thread a { while (true) {} assert(false); }', 'sc', {}, /ends as "endless"/],
  [
    'a write from an atomic block that never happens',
    'shared i32 x; thread a { assert(x == 0); } thread b { atomic { x = 1; assume(false); } }',
    'sc',
    { coherence: writes([FIRST, [1, 1]]), reads: [[1]] },
    /atomic block/,
  ],
  [
    'an initial value that does not fit',
    'shared u8 x = any; thread a { assert(i32(x) < 256); }',
    'sc',
    { initial: new Map([[FIRST, 256n]]), reads: [[0]] },
    /cannot start as 256/,
  ],
  [
    'an initial value for a cell that has its own',
    'shared i32 x; thread a { assert(x == 0); }',
    'sc',
    { initial: new Map([[FIRST, 1n]]), reads: [[0]] },
    /ends as "finished"/,
  ],
  [
    'a division that is skipped',
    'thread a { i32 r; assert(r == 0 || 1 / r == 1); }',
    'sc',
    {},
    /ends as "finished"/,
  ],
])('rejects %s', (_, text, model, witness, reason) => {
  expect(() => certify(fp(text), { ...EMPTY, ...witness }, modelNamed(model))).toThrow(reason);
});

it.each([
  ['r = 1 / r;', 'division by zero'],
  ['v[r - 1] = 1;', 'index out of bounds of v'],
  ['own[r + 2] = 1;', 'index out of bounds of own'],
  ['while (own[r] == 0) { r += 1; }', 'index out of bounds of own'],
  ['*i32(u64(r)) = 1;', 'access through a null or invalid pointer'],
  ['store_exclusive(v[r + 2], 1);', 'index out of bounds of v'],
  ['assert(r == 1, "my own words");', 'my own words'],
])('confirms the failure of %s', (statement, message) => {
  const lowered = fp(`shared i32 v[2]; thread a { i32 r, own[2]; ${statement} }`);
  expect(certify(lowered, EMPTY, modelNamed('sc')).message).toBe(message);
});

it.each([
  ['refuse("floating point");', /floating point/],
  ['*u8(&x) = 1;', /mixed-size/],
  ['*i32(&x + 2) = 1;', /misaligned/],
])('refuses the input at %s', (statement, reason) => {
  const certifying = () => certify(fp(`shared i32 x;\nthread a { ${statement} }`), EMPTY, modelNamed('sc'));
  expect(certifying).toThrow(InputError);
  expect(certifying).toThrow(
    expect.objectContaining({
      message: expect.stringMatching(reason),
      position: expect.objectContaining({ line: 2 }),
    }),
  );
});

it('starts the threads from what init leaves', () => {
  const lowered = fp('shared i32 x = any; init { x += 1; } thread a { assert(x != 8); }');
  const witness = { ...EMPTY, reads: [[0]] };
  expect(certify(lowered, { ...witness, initial: new Map([[FIRST, 7n]]) }, modelNamed('sc')).message).toBe(
    'assertion failed',
  );
  expect(() => certify(lowered, { ...witness, initial: new Map([[FIRST, 8n]]) }, modelNamed('sc'))).toThrow(
    FalseWitness,
  );
});

it('tells whether a witness survives added fences', () => {
  const { witness } = evidenceOf(STORE_BUFFERING, 'tso');
  const survives = (text: string) => isConsistent(rebuild(fp(text), witness).execution, modelNamed('tso'));
  expect(survives(STORE_BUFFERING.replace('= 1;', '= 1; fence(mfence);'))).toBe(true);
  expect(survives(STORE_BUFFERING.replaceAll(' = 1;', ' = 1; fence(mfence);'))).toBe(false);
});
