// Violations for tests of explanations and reports, found by brute force so that they need no engine.
import type { CheckResult, ViolationResult } from '../../src/check/result.js';
import { explainViolation } from '../../src/check/violation/explain.js';
import { parseFp } from '../../src/ir/text/parse.js';
import type { ModelName } from '../../src/models/model.js';
import { failures } from '../oracle/brute-force.js';

export const MESSAGE_PASSING = `shared i32 data, flag;

thread producer {
  data = 42;
  flag = 1;
}

thread consumer {
  while (flag == 0) {}
  assert(data == 42);
}
`;

export const STORE_BUFFERING = `shared i32 x, y;
thread left {
  x = 1;
  i32 r = y;
}
thread right {
  y = 1;
  i32 r = x;
}
final { assert(left.r == 1 || right.r == 1); }
`;

/** `text` must need no lowering. */
export function evidenceOf(text: string, model: ModelName, file = 'test.fp') {
  const { program: lowered, sources } = parseFp(text, file);
  const [witness] = failures(lowered, model);
  if (!witness) throw new Error(`no violation under ${model}`);
  return { lowered, witness, model, sources };
}

export const resultOf = (model: ModelName, fields: object, file = 'test.fp') =>
  ({
    formatVersion: 1,
    file,
    model,
    verdict: 'safe',
    bounds: {},
    engine: 'explicit',
    seconds: 0.01,
    ...fields,
  }) as CheckResult;

export const violationOf = (text: string, model: ModelName, file = 'test.fp') =>
  resultOf(
    model,
    { verdict: 'violation', ...explainViolation(evidenceOf(text, model, file)) },
    file,
  ) as ViolationResult;
