// What each route says about hangs, with every witness certified.
import type { CheckOptions } from '../../src/check/search/options.js';
import { settle } from '../../src/check/search/search.js';
import { Task } from '../../src/check/search/task.js';
import type { Tools } from '../../src/check/tools.js';
import { certify, certifyHang } from '../../src/check/violation/certify.js';
import { parseFp } from '../../src/ir/text/parse.js';
import { HANG } from '../../src/models/model.js';
import { modelNamed } from '../../src/models/registry.js';

/** `hangs`, `fails`, `safe`, or the names of the bounds within which it passes. */
export async function answerOf(
  text: string,
  model: string,
  options: CheckOptions,
  tools: Tools = {},
): Promise<string> {
  const task = new Task(parseFp(text, 'test.fp').program, modelNamed(model), options, tools);
  const finding = await settle(task, { hangs: options.hangs ?? true });
  if (finding.kind === 'pass')
    return [...new Set(finding.bounds.map(({ name }) => name))].sort().join() || 'safe';
  const isHang = finding.witness.failingBody === HANG;
  (isHang ? certifyHang : certify)(task.lowered, finding.witness, task.model);
  return isHang ? 'hangs' : 'fails';
}

/** The ways to search a model's translation. The first closes loops if any can. */
export const translationsOf = (model: string): CheckOptions[] =>
  modelNamed(model).search.kind === 'contexts'
    ? [{ engine: 'symbolic', complete: true }]
    : [{ engine: 'explicit' }, { engine: 'explicit', shortcuts: false }, { engine: 'symbolic' }];
