// A translation that guesses runs threads on values that may turn out wrong. Nothing may come of those.
import { describe, expect, it } from 'vitest';
import { checkModel } from '../../src/check/check.js';
import { parseFp } from '../../src/ir/text/parse.js';
import { MODELS } from '../../src/models/registry.js';
import { eachRoute } from '../support/verdict.js';
import { failures } from './brute-force.js';

/** `second` is 1 whenever `first` is, though any one thread alone could read them apart. */
const published = (use: string) => `
  shared i32 data, flag, table[2];
  thread reader {
    i32 first = load(flag, acquire);
    i32 second = data;
    i32 wrong = first > second ? 1 : 0;
    ${use}
  }
  thread writer { data = 1; store(flag, 1, release); }`;

const CASES: [what: string, text: string, fails: boolean][] = [
  ['a wrong guess would fail an assertion', published('assert(wrong == 0);'), false],
  ['a wrong guess would index out of bounds', published('table[2 * wrong] = 1;'), false],
  ['a wrong guess would index registers out of bounds', published('i32 own[1]; own[wrong] = 1;'), false],
  ['a wrong guess would divide by zero', published('table[0] = 1 / (1 - wrong);'), false],
  ['a wrong guess would follow a null pointer', published('*i32(wrong == 1 ? u64(0) : &data) = 1;'), false],
  ['a wrong guess would be refused', published('if (wrong == 1) { refuse("never"); }'), false],
  ['a wrong guess would loop for ever', published('while (wrong == 1) {} assert(wrong == 0);'), false],
  ['a right guess fails an assertion', published('assert(first == second);'), true],
  [
    'a thread fails while another spins',
    `shared i32 x, never;
     thread spinner { x = 1; while (never == 0) {} }
     thread failer { assert(x == 0); }`,
    true,
  ],
  [
    'a thread fails while another loops on nothing',
    `shared i32 x;
     thread spinner { x = 1; while (true) {} }
     thread failer { assert(x == 0); }`,
    true,
  ],
  [
    'a thread fails while another is blocked',
    `shared i32 x;
     thread blocked { x = 1; assume(x == 0); }
     thread failer { assert(x == 0); }`,
    true,
  ],
  [
    'the final block waits for a thread that never ends',
    `shared i32 never;
     thread spinner { while (never == 0) {} }
     final { assert(false); }`,
    false,
  ],
  [
    'a failure cannot feed on a store that comes after it',
    `shared i32 x, y;
     thread a { assert(x == 0); y = 1; }
     thread b { x = y; }`,
    false,
  ],
  [
    'an atomic block that blocks leaves nothing behind',
    `shared i32 x, y;
     thread a { atomic { x = 1; assume(y == 1); } }
     thread b { assert(x == 0); }`,
    false,
  ],
  [
    'an atomic block that blocks in its last branch leaves nothing behind',
    `shared i32 x, y, z;
     thread a {
       for (i in 0..2) { z = i; i32 r = y; }
       atomic { if (y == 0) { x = 1; } else { x = 2; assume(false); } }
     }
     thread b { y = 1; assert(x != 2); i32 s = z; }`,
    false,
  ],
  [
    'a thread fails after it has jumped into the middle of a spin loop',
    `shared i32 x, one = 1;
     thread a {
       i32 r;
       if (one == 0) { goto late; }
       early: r = x;
       late: r = x; if (r == 0) { goto early; }
       assert(false);
     }
     thread b { x = 1; }`,
    true,
  ],
  [
    'an atomic block is one step to a thread that only writes',
    `shared i32 x, y;
     thread a { i32 r; atomic { r = y; x = 2; } }
     thread b { y = 1; fence(seq_cst); x = 1; }
     final { assert(a.r == 1 || x == 1); }`,
    false,
  ],
];

describe.each(MODELS.map((model) => [model.name, model] as const))('under %s', (name, model) => {
  it.each(CASES)('%s', async (_, text, fails) => {
    const input = { ...parseFp(text, 'test.fp'), file: 'test.fp', kind: 'fp' as const };
    const [witness] = failures(model.lower(input.program, {}), name);
    expect(witness !== undefined).toBe(fails);
    for (const route of eachRoute(name)) {
      const { verdict } = await checkModel(input, model, { complete: true, ...route });
      expect(verdict, route.engine).toMatch(fails ? /^violation$/ : /^safe/);
    }
  });
});
