// Checks one program under one model, from lowering to a certified verdict.
import { OutOfResources, recogniseExhaustion } from '../ir/budget.js';
import type { Bound } from '../ir/program.js';
import { HANG, type Model, type Witness } from '../models/model.js';
import { quotingSource, type Input } from './input.js';
import { failureUnderSc, settle } from './search/search.js';
import type { CheckOptions } from './search/options.js';
import type { Tools } from './tools.js';
import { FORMAT_VERSION, type Bounds, type CheckResult, type PassResult, type Warning } from './result.js';
import type { Failure, Pass } from './search/question.js';
import { unreachedAssertions } from './search/unreached.js';
import { firstEngine, Task } from './search/task.js';
import { explainViolation } from './violation/explain.js';
import type { Violation } from './violation/violation.js';
import { coverageOf, hangWarning } from './warnings.js';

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

/** The search for hangs may not cost a program the verdict that it has without it, unless that is asked for. */
async function settleWithHangs(task: Task): Promise<Pass | Failure | undefined> {
  if (task.options.strict) return settle(task, { hangs: true });
  try {
    const finding = await settle(task, { hangs: true });
    const isInDoubt = finding.bounds.some((bound) => bound.name === 'hangs' && !task.isOwn(bound));
    return finding.kind === 'pass' && isInDoubt ? undefined : finding;
  } catch (thrown) {
    const error = recogniseExhaustion(thrown);
    if (error instanceof OutOfResources && error.resource === 'memory' && task.hangSites.size)
      return undefined;
    throw error;
  }
}

export function checkModel(
  input: Input,
  model: Model,
  options: CheckOptions,
  tools: Tools = {},
): Promise<CheckResult> {
  return quotingSource(input.sources, async () => {
    const started = Date.now();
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
        seconds: (Date.now() - started) / 1000,
        warnings,
      }) as const;
    try {
      const seeksHangs = options.hangs !== false && task.mayHang;
      const withHangs = seeksHangs ? await settleWithHangs(task) : undefined;
      const hangs: Pick<PassResult, 'hangs'> = withHangs ? {} : { hangs: seeksHangs && 'unfinished' };
      let finding = withHangs ?? (await settle(task));
      if (finding.kind === 'failure' && finding.witness.failingBody === HANG && !options.strict) {
        warnings.push(hangWarning(await explain(task, input, finding.witness)));
        finding = await settle(task);
      }
      if (finding.kind === 'failure') {
        const violation = await explain(task, input, finding.witness);
        // Whether a hang was met on the way to it is chance.
        return { ...result('violation', finding.bounds), warnings: [], ...violation };
      }
      const pass = finding;
      const coverage = await coverageOf(input, pass.bounds, (each) => unreachedAssertions(task, pass, each));
      warnings.push(...coverage.warnings);
      const bounds = [...pass.bounds, ...(options.strict ? coverage.bounds : [])];
      if (options.strict && coverage.objection)
        return { ...result('unknown', bounds), reason: coverage.objection };
      return { ...result(bounds.length ? 'safe-within-bounds' : 'safe', bounds), ...pass.explored, ...hangs };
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
