// Words that the language gained after its release are still free to be names.
import { describe, expect, it } from 'vitest';
import { printProgram } from '../../src/ir/text/print.js';
import { fp, withoutPositions } from '../support/fp.js';

const USES = [
  'shared int NAME; thread t { NAME = 1; NAME++; assert(load(NAME, acquire) == 2); }',
  'shared int x; thread t { int NAME = 1; store(x, NAME); x = cas(x, NAME, NAME) ? 1 : 0; fetch_add(x, NAME); }',
  'shared int NAME[2]; thread t { NAME[1] = swap(NAME[0], 1); }',
  'const NAME = 1; shared int x; thread t { store(x, NAME, release); store(x, NAME); }',
  'shared int x; proc NAME(c, d) { x = c + d; } thread t { NAME(0, 1); }',
  'shared int x; proc NAME(): int { return x; } thread t { assert(NAME() == 0); }',
  'shared int x; proc f(NAME) { store(x, NAME); } thread t { f(1); }',
  'thread NAME { int r = 1; } thread u {} final { assert(NAME.r == 1); }',
  'shared int x; thread t { NAME: if (x) goto NAME; }',
];

describe.each(['wait_until', 'daemon', 'plain'])('%s', (word) => {
  it.each(USES)('means what any name does in: %s', (use) => {
    const printed = (name: string) => printProgram(fp(use.replaceAll('NAME', name)));
    expect(printed(word).replaceAll('`', '')).toBe(printed('ordinary').replaceAll('ordinary', word));
    expect(withoutPositions(fp(printed(word)))).toEqual(
      withoutPositions(fp(printed('ordinary').replaceAll('ordinary', word))),
    );
  });
});
