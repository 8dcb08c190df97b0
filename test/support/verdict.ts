import { expect } from 'vitest';
import { checkModel } from '../../src/check/check.js';
import type { CheckOptions } from '../../src/check/search/options.js';
import { parseFp } from '../../src/ir/text/parse.js';
import { modelNamed } from '../../src/models/registry.js';

export const checkFp = (text: string, model: string, options: CheckOptions = {}) =>
  checkModel({ file: 'test.fp', kind: 'fp', ...parseFp(text, 'test.fp') }, modelNamed(model), options);

/** The default search seldom reaches the translation, so a test of that must ask for it. */
export const byTranslation = (model: string) =>
  ({ engine: modelNamed(model).search.kind === 'contexts' ? 'symbolic' : 'explicit' }) as const;

/** Options for the translation alone, and for the explorer. */
export const eachRoute = (model: string) => [byTranslation(model), { engine: 'graph' } as const];

/** The translation's result, once the explorer has given the same verdict. */
export async function checkBothWays(text: string, model: string, options: CheckOptions = {}) {
  const translated = await checkFp(text, model, { ...options, ...byTranslation(model) });
  const explored = await checkFp(text, model, { ...options, engine: 'graph' });
  expect(explored.verdict, 'the explorer, against the translation').toBe(translated.verdict);
  return translated;
}

/**
 * Whether a final state is reachable, by both routes and over every run. The threads are A, B, C...,
 * with the registers r, s, t and ok, and the shared variables are x, y, z, w and a[2].
 */
export async function allows(model: string, threads: string[], state: string, options: CheckOptions = {}) {
  const bodies = threads.map((body, i) => `thread ${'ABCDE'[i]} { int r, s, t; bool ok; ${body} }`);
  const text = `shared int x, y, z, w, a[2];\n${bodies.join('\n')}\nfinal { assert(!(${state})); }`;
  const { verdict } = await checkBothWays(text, model, { complete: true, ...options });
  if (verdict !== 'violation' && verdict !== 'safe') throw new Error(`the verdict is ${verdict}`);
  return verdict === 'violation';
}
