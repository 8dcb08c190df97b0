import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { FORMATS } from '../../src/check/formats.js';
import { check, emit, parse, translate } from '../../src/index.js';
import { LIMITS } from '../../src/ir/limits.js';
import { ROOT } from '../support/cli.js';
import { oneIn } from '../support/sweep.js';

const times = (count: number, text: (i: number) => string) =>
  Array.from({ length: count }, (_, i) => text(i)).join('');
const nest = (count: number, open: string, middle: string, close: string) =>
  open.repeat(count) + middle + close.repeat(count);
/** `r` is 0 or 1, and the program fails if `s` can end as `expected`. */
const reaching = (statements: string, expected: number) =>
  `shared int x; thread a { int r = x; int s; ${statements} assert(s != ${expected}); } thread b { x = 1; }`;

describe('deep programs', () => {
  const deep = reaching(
    nest(300, 'if (r) {', `s = ${nest(150, 'r + (', 'r', ')')};`, '}') +
      `s = ${nest(400, 'r - (', 's', ')')};`,
    151,
  );

  it.each(['sc', 'tso', 'pso', 'armv8', 'power'] as const)('are checked under %s', async (model) => {
    expect((await check(await parse(deep), { model, contexts: 2 })).verdict).toBe('violation');
  });

  oneIn(4).each(FORMATS)('are written as %s', async (format) => {
    for (const model of ['tso', 'power'] as const) {
      const text = await emit(await translate(await parse(deep), { model, contexts: 2 }), format);
      expect(text.length).toBeGreaterThan(200);
      if (format === 'fp') await parse(text);
    }
  });
});

describe('long flat chains', () => {
  oneIn(2).each([
    ['a sum', `s = r ${times(10_000, (i) => (i % 4 ? ' + r' : ' - r'))};`, 5001],
    ['a sum that is compared', `s = r ${' + r'.repeat(2000)} == 2001 ? 7 : 0;`, 7],
    ['a sum that widens', `u8 b = u8(r); s = b ${' + b'.repeat(299)} ${' + r'.repeat(1000)};`, 1044],
    ['a conjunction that guards a division', `s = r != 0 ${' && 1 / r == 1'.repeat(1000)} ? 7 : 0;`, 7],
    ['a ladder', `${times(2000, (i) => `if (r >= ${2000 - i}) s += ${i}; else `)} s = -1;`, 1999],
    ['the foot of a ladder', `${times(2000, (i) => `if (r == ${i + 1}) s = ${i}; else `)} s--;`, -1],
  ])('%s has its exact value', async (_, statements, value) => {
    const verdictFor = async (expected: number) =>
      (await check(await parse(reaching(statements, expected)), { model: 'sc' })).verdict;
    expect([await verdictFor(value), await verdictFor(value + 2)]).toEqual(['violation', 'safe']);
  });
});

describe('limits', () => {
  it.each([
    ['bytes in a file', ' '.repeat(LIMITS['bytes in a file'] + 1)],
    ['levels of nesting', reaching(`s = ${nest(100_000, '(', 'r', ')')};`, 0)],
    ['levels of nesting', reaching(`s = ${'- '.repeat(100_000)}r;`, 0)],
    ['levels of nesting', reaching(`s = r ${'/ r'.repeat(100_000)};`, 0)],
    ['levels of nesting', reaching(nest(100_000, 'while (r) {', '', '}'), 0)],
    ['levels of nesting', `${times(5000, (i) => `proc f${i}() { f${i + 1}(); }`)} thread t { f0(); }`],
    ['threads', 'thread t(i in 0..1000000000) {}'],
    ['elements in an array', 'shared int a[1 << 40]; thread t {}'],
    ['shared cells', `${times(5, (i) => `shared int a${i}[65536];`)} thread t {}`],
    [
      'statements',
      `proc f0() {} ${times(60, (i) => `proc f${i + 1}() { f${i}(); f${i}(); }`)} thread t { f60(); }`,
    ],
  ] as const)('refuse too many %s (%#)', async (what, text) => {
    await expect(parse(text)).rejects.toThrow(`too many ${what}: the limit is ${LIMITS[what]}`);
  });

  it('are all in the manual', () => {
    const rows = readFileSync(join(ROOT, 'docs/limits.md'), 'utf8').replace(/[`,]/g, '').replace(/ +/g, ' ');
    for (const [what, limit] of Object.entries(LIMITS)) expect(rows).toContain(`| ${what} | ${limit} |`);
  });
});
