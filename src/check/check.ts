// Checks one program under one model, from lowering to a certified verdict.
import { OutOfResources, recogniseExhaustion } from '../ir/budget.js';
import type { Bound } from '../ir/program.js';
import { HANG, type Model, type Witness } from '../models/model.js';
import { quotingSource, type Input } from './input.js';
import { failureUnderSc, settle } from './search/search.js';
import type { CheckOptions } from './search/options.js';
import type { Tools } from './tools.js';
import { FORMAT_VERSION, type Bounds, type CheckResult, type Warning } from './result.js';
import { seekHangs } from './search/hangs.js';
import { boundsBelow, type Failure } from './search/question.js';
import { unreachedAssertions } from './search/unreached.js';
import { firstEngine, Task } from './search/task.js';
import { explainViolation } from './violation/explain.js';
import type { Violation } from './violation/violation.js';
import { coverageOf, hangWarning } from './warnings.js';

/** Of the timeout, for hangs and failures together. Failures are then looked for alone. */
const FIRST_SHARE = 0.1;

export function byName(bounds: readonly Bound[]): Bounds {
  // Of two bounds with one name, the lower is the one that holds.
  const highestFirst = bounds.toSorted((a, b) => b.limit - a.limit);
  const limits = new Map(highestFirst.map(({ name, limit }) => [name, limit]));
  return Object.fromEntries([...limits].sort(([a], [b]) => (a < b ? -1 : 1)));
}

/** If the same failure also happens under SC, that run is the one to show: no fence would help. */
async function explain(task: Task, { sources }: Input, witness: Witness): Promise<Violation> {
  const { lowered, model } = task;
  const found = task.budget.within(() => explainViolation({ lowered, witness, model, sources }));
  // The explorer has looked for that already.
  const simpler =
    found.reordered.length > 0 && task.engineName !== 'graph'
      ? await failureUnderSc(task, { hangs: witness.failingBody === HANG })
      : undefined;
  const underSc = simpler && explainViolation({ lowered, witness: simpler.witness, model, sources });
  const whatFails = ({ failure }: Violation): string => JSON.stringify([failure.kind, failure.position]);
  return underSc && whatFails(underSc) === whatFails(found) ? underSc : found;
}

function unlessExhausted(thrown: unknown): undefined {
  if (!(recogniseExhaustion(thrown) instanceof OutOfResources)) throw thrown;
}

/** With `sharesTimeout`, other work needs the time that is left after the verdict, so hangs may not have it. */
export function checkModel(
  input: Input,
  model: Model,
  options: CheckOptions,
  tools: Tools = {},
  { sharesTimeout = false } = {},
): Promise<CheckResult> {
  return quotingSource(input.sources, async () => {
    const started = Date.now();
    const secondsTaken = (): number => (Date.now() - started) / 1000;
    const task = new Task(input.program, model, options, tools);
    const warnings: Warning[] = [];
    const result = <V extends CheckResult['verdict']>(verdict: V, bounds: readonly Bound[]) =>
      ({
        formatVersion: FORMAT_VERSION,
        file: input.file,
        model: model.name,
        verdict,
        bounds: byName(bounds),
        engine: task.engineName,
        seconds: secondsTaken(),
        warnings,
      }) as const;
    const isWarning = ({ witness }: Failure): boolean => witness.failingBody === HANG && !options.strict;
    const violation = async ({ witness, bounds }: Failure): Promise<CheckResult> => {
      const explained = await explain(task, input, witness);
      // Whether a hang was met on the way to it is chance.
      return { ...result('violation', bounds), warnings: [], ...explained };
    };
    try {
      const sought = options.hangs !== false && task.mayHang ? await seekHangs(task, FIRST_SHARE) : undefined;
      if (sought?.kind === 'failure') {
        if (!isWarning(sought)) return await violation(sought);
        warnings.push(hangWarning(await explain(task, input, sought.witness)));
      }
      const pass = sought?.kind === 'pass' ? sought : await settle(task);
      if (pass.kind === 'failure') return await violation(pass);
      const coverage = await coverageOf(input, pass.bounds, (each) => unreachedAssertions(task, pass, each));
      warnings.push(...coverage.warnings);
      const bounds = [...pass.bounds, ...(options.strict ? coverage.bounds : [])];
      if (options.strict && coverage.objection)
        return { ...result('unknown', bounds), reason: coverage.objection };
      const passed = { ...result(bounds.length ? 'safe-within-bounds' : 'safe', bounds), ...pass.explored };
      if (!sought) return { ...passed, hangs: false };
      if (sought.kind === 'pass' || sought.kind === 'failure') return passed;

      // The verdict is in hand, so hangs may have the rest of the time.
      const again = sought.kind === 'late' && !sharesTimeout ? await seekHangs(task, 1) : sought;
      if (again.kind === 'failure' && !isWarning(again)) return await violation(again);
      const hang =
        again.kind === 'failure' && (await explain(task, input, again.witness).catch(unlessExhausted));
      if (hang) warnings.unshift(hangWarning(hang));
      const isCovered = hang || (again.kind === 'pass' && !boundsBelow(again.bounds, pass.bounds).length);
      return { ...passed, seconds: secondsTaken(), ...(!isCovered && { hangs: 'unfinished' }) };
    } catch (thrown) {
      const error = recogniseExhaustion(thrown);
      if (!(error instanceof OutOfResources)) throw error;
      return { ...result('unknown', task.finished), reason: error.message };
    }
  });
}

/** For a file that time or memory did not let us parse. */
export const unreadResult = (
  { file, reason, began }: { readonly file: string; readonly reason: string; readonly began: number },
  model: Model,
  options: CheckOptions,
): CheckResult => ({
  formatVersion: FORMAT_VERSION,
  file,
  model: model.name,
  verdict: 'unknown',
  bounds: {},
  engine: firstEngine(model, options),
  seconds: (Date.now() - began) / 1000,
  warnings: [],
  reason,
});
