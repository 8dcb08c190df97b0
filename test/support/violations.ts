// Violations for tests of explanations and reports, found by brute force so that they need no engine.
import type { CheckResult, ViolationResult } from '../../src/check/result.js';
import { explainViolation } from '../../src/check/violation/explain.js';
import { parseFp } from '../../src/ir/text/parse.js';
import type { ModelName } from '../../src/models/model.js';
import { modelNamed } from '../../src/models/registry.js';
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
  return { lowered, witness, model: modelNamed(model), sources };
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

export const HOSTILE =
  '</script><img src=x onerror=alert(1)>"\'&amp;\\N{0}[a](1)*/\u001b[2J\n\u202e__proto__';

/** Message passing, with `HOSTILE` in the name of its file, a thread and a variable, and in its message. */
export function hostileViolation() {
  const text = MESSAGE_PASSING.replace('== 42', '== 42, "a message"');
  const json = JSON.stringify(violationOf(text, 'pso'));
  const inJson = JSON.stringify(HOSTILE).slice(1, -1);
  return JSON.parse(
    json.replace(/test\.fp|producer|flag|a message/g, (name) => name + inJson),
  ) as ViolationResult;
}
