import { checkModel } from '../../src/check/check.js';
import type { CheckOptions } from '../../src/check/search/options.js';
import { parseFp } from '../../src/ir/text/parse.js';
import { modelNamed } from '../../src/models/registry.js';

export const checkFp = (text: string, model: string, options: CheckOptions = {}) =>
  checkModel({ file: 'test.fp', kind: 'fp', ...parseFp(text, 'test.fp') }, modelNamed(model), options);

/**
 * Whether a final state is reachable, by a search that covers every run. The threads are A, B, C...,
 * with the registers r, s, t and ok, and the shared variables are x, y, z, w and a[2].
 */
export async function allows(model: string, threads: string[], state: string, options: CheckOptions = {}) {
  const bodies = threads.map((body, i) => `thread ${'ABCDE'[i]} { int r, s, t; bool ok; ${body} }`);
  const text = `shared int x, y, z, w, a[2];\n${bodies.join('\n')}\nfinal { assert(!(${state})); }`;
  const { verdict } = await checkFp(text, model, { complete: true, ...options });
  if (verdict !== 'violation' && verdict !== 'safe') throw new Error(`the verdict is ${verdict}`);
  return verdict === 'violation';
}
