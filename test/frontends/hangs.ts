import { checkModel } from '../../src/check/check.js';
import type { CheckOptions } from '../../src/check/search/options.js';
import type { Parsed } from '../../src/ir/source.js';
import { validate } from '../../src/ir/validate.js';
import { modelNamed } from '../../src/models/registry.js';

export const NO_HANG = /^safe$/;
/** For a loop that spurious wake-ups keep going, which only the explicit engine can close. */
export const NO_HANG_SO_FAR = /^safe(?:-within-bounds)?$/;

/** The verdict, and after it what each thread of a hang waits for, or the message of a failure. */
export async function hangOf(parsed: Parsed, model: string, options: CheckOptions = {}) {
  validate(parsed.program);
  const result = await checkModel({ file: 'test', kind: 'c', ...parsed }, modelNamed(model), options);
  if (result.verdict === 'violation') return `violation: ${result.failure.message}`;
  const stuck = (result.warnings ?? []).flatMap((each) => (each.kind === 'hang' ? (each.stuck ?? []) : []));
  return [result.verdict, ...stuck.map(({ waitsFor }) => waitsFor ?? 'a spin loop')].join('; ');
}
