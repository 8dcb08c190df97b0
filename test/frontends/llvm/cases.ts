import { oneIn } from '../../support/sweep.js';
import { expectOutcome, fromC } from './support.js';

export const [SAFE, PASSES, FAILS] = [/^safe$/, /^safe/, /^violation at \d+: assertion failed/];

/** What it shows, the program, its outcome, and the model if that is not sc. */
export type Case = readonly [string, string, RegExp, string?];

export const main = (body: string) => `\nint main(void) { ${body}; }`;

export const including = (...headers: string[]) => headers.map((name) => `#include <${name}.h>\n`).join('');

/** A quick run checks one of `cases` in `stride`. */
export function checkEach(cases: readonly Case[], stride: number) {
  oneIn(stride).each(cases)('%s', async (_, text, expected, model) => {
    await expectOutcome(fromC(text), model, expected);
  });
}
