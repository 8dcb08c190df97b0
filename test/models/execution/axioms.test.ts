import { describe, expect, it } from 'vitest';
import type { ModelName } from '../../../src/models/model.js';
import { failures } from '../../oracle/brute-force.js';
import { fp } from '../../support/fp.js';

/** Threads are `a`, `b` and so on. Each has the registers r, s, t and ok. */
const shape = (outcome: string, ...threads: string[]) =>
  `shared i32 x, y, z, v[1];
   ${threads.map((body, i) => `thread ${'abcd'[i]} { i32 r, s, t; bool ok; ${body} }`).join('\n')}
   final { assert(!(${outcome})); }`;

const f = (barrier: string) => `fence(${barrier});`;
const BRANCH = 'if (r == 7) { t = 1; }';

const sb = (a = '', b = a) => shape('a.r == 0 && b.r == 0', `x = 1; ${a} r = y;`, `y = 1; ${b} r = x;`);
const mp = (a = '', b = '') => shape('b.r == 1 && b.s == 0', `x = 1; ${a} y = 1;`, `r = y; ${b} s = x;`);
/** Message passing from a writer with `barrier`, by way of `v[0]`. */
const reader = (barrier: string, body: string) =>
  shape('b.r == 1 && b.s == 0', `v[0] = 1; ${f(barrier)} y = 1;`, body);
const lb = (body: string) => shape('a.r == 1 && b.r == 1', `r = x; ${body}`, 'r = y; x = r;');
const twoPlusTwo = (between: string) =>
  shape('x == 1 && y == 1', `x = 1; ${between} y = 2;`, `y = 1; ${between} x = 2;`);
const iriw = (between: string) =>
  shape(
    'c.r == 1 && c.s == 0 && d.r == 1 && d.s == 0',
    'x = 1;',
    'y = 1;',
    `r = x; ${between} s = y;`,
    `r = y; ${between} s = x;`,
  );
const wrc = (between: string) =>
  shape(
    'b.r == 1 && c.r == 1 && c.s == 0',
    'v[0] = 1;',
    `r = v[0]; ${between} y = r;`,
    'r = y; s = v[r ^ r];',
  );
const increments = (body: string) => shape('a.ok && b.ok && x == 1', body, body);

const CASES: Record<ModelName, [name: string, text: string, isAllowed: boolean][]> = {
  sc: [
    ['store buffering', sb(), false],
    ['a lost update', increments('x += 1; ok = true;'), true],
    ['a lost update in atomic blocks', increments('atomic { x += 1; } ok = true;'), false],
    ['a lost fetch_add', increments('fetch_add(x, 1); ok = true;'), false],
    ['half of an atomic block', shape('b.r == 1', 'atomic { x = 1; x = 2; }', 'r = x;'), false],
  ],
  tso: [
    ['store buffering', sb(), true],
    ['store buffering with one mfence', sb(f('mfence'), ''), true],
    ['store buffering with two', sb(f('mfence')), false],
    ['store buffering with failed CASes', sb('cas(z, 5, 6);'), false],
    ['store buffering with empty atomic blocks', sb('atomic {}'), false],
    ['reading its own store early', sb('s = x;', 's = y;'), true],
    ['message passing', mp(), false],
    ['IRIW', iriw(''), false],
  ],
  pso: [
    ['message passing', mp(), true],
    ['message passing with sfence', mp(f('sfence')), false],
    ['store buffering with sfence', sb(f('sfence')), true],
    ['2+2W', twoPlusTwo(''), true],
    ['load buffering', lb('y = 1;'), false],
  ],
  armv8: [
    ['message passing with one barrier', mp(f('dmb_st')), true],
    ['message passing with two', mp(f('dmb_st'), f('dmb_ld')), false],
    ['a control dependency to a load', mp(f('dmb_st'), BRANCH), true],
    ['the same with ISB', mp(f('dmb_st'), BRANCH + f('isb')), false],
    ['an assumption with ISB', mp(f('dmb_st'), `assume(r == 1); ${f('isb')}`), true],
    ['an address dependency', reader('dmb_st', 'r = y; s = v[r ^ r];'), false],
    ['a dependency through memory', reader('dmb_st', 'r = y; z = r; t = z; s = v[t ^ t];'), false],
    ['a pick dependency to a load', reader('dmb_st', 'r = y; s = v[r == 1 ? 0 : t];'), true],
    ['a pick dependency to a store', lb('y = r == 1 ? 1 : t + 1;'), false],
    ['LDAPR', reader('dmb_st', 'r = load(y, arm_acquire_pc); s = v[0];'), false],
    [
      'an atomic whose result is discarded',
      shape('y == 2 && b.s == 0', `x = 1; ${f('dmb_st')} y = 1;`, 'fetch_add(y, 1, arm_acquire); s = x;'),
      true,
    ],
    [
      'an atomic whose result is kept',
      shape('y == 2 && b.s == 0', `x = 1; ${f('dmb_st')} y = 1;`, 'r = fetch_add(y, 1, arm_acquire); s = x;'),
      false,
    ],
    [
      'a CAS result from the expected register',
      reader('dmb_st', 'r, ok = cas(y, 1, 2, arm_plain); s = v[r ^ r];').replace('b.r == 1', 'b.ok'),
      true,
    ],
    [
      'a CAS result from memory',
      reader('dmb_st', 'r = y; t, ok = cas(z, r - 1, 2, arm_plain); s = v[t];'),
      true,
    ],
    [
      'a CAS result from either',
      reader('dmb_st', 'r = y; z = r; t, ok = cas(z, r, 2, arm_plain); s = v[t ^ t];'),
      false,
    ],
    [
      "a store-exclusive's status",
      lb('t = load_exclusive(z); ok = store_exclusive(z, r); assume(ok); y = i32(ok);'),
      true,
    ],
    [
      'a lost update by exclusives',
      increments('r = load_exclusive(x); ok = store_exclusive(x, r + 1);'),
      false,
    ],
    [
      'STLR then LDAR',
      sb().replaceAll(/(\w) = 1; +r = (\w);/g, 'store($1, 1, arm_release); r = load($2, arm_acquire);'),
      false,
    ],
    [
      'STLR then LDAPR',
      sb().replaceAll(/(\w) = 1; +r = (\w);/g, 'store($1, 1, arm_release); r = load($2, arm_acquire_pc);'),
      true,
    ],
    ['store buffering with DMB ST', sb(f('dmb_st')), true],
    ['store buffering with DSB ST', sb(f('dsb_st')), false],
    ['load buffering', lb('y = 1;'), true],
    ['load buffering with a branch', lb(`${BRANCH} y = 1;`), false],
    ['WRC with dependencies', wrc(''), false],
  ],
  power: [
    ['message passing with lwsync', mp(f('lwsync'), f('lwsync')), false],
    ['message passing with eieio and isync', mp(f('eieio'), BRANCH + f('isync')), false],
    ['isync with no branch', mp(f('sync'), f('isync')), true],
    ['eieio between loads', mp(f('sync'), f('eieio')), true],
    ['a select as an address dependency', reader('lwsync', 'r = y; s = v[r == 1 ? 0 : t];'), false],
    ['store buffering with lwsync', sb(f('lwsync')), true],
    ['store buffering with sync', sb(f('sync')), false],
    ['2+2W with lwsync', twoPlusTwo(f('lwsync')), false],
    ['WRC with dependencies', wrc(''), true],
    ['WRC with lwsync', wrc(f('lwsync')), false],
    ['IRIW with lwsync', iriw(f('lwsync')), true],
    ['IRIW with sync', iriw(f('sync')), false],
    ['load buffering with a dependency', lb('y = 1 + (r ^ r);'), false],
    [
      'half of an atomic block',
      shape('b.r == 1 && b.s == 0', 'atomic { y = 1; v[0] = 1; }', 'r = y; s = v[r ^ r];'),
      false,
    ],
  ],
};

describe.each(Object.keys(CASES) as ModelName[])('the axioms of %s', (model) => {
  it.each(CASES[model])('%s', (_, text, isAllowed) => {
    const [witness] = failures(fp(text), model);
    expect(witness !== undefined).toBe(isAllowed);
  });
});
