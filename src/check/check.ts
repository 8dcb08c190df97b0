// Checks one program under one model, from lowering to a certified verdict.
import { OutOfResources, recogniseExhaustion } from '../ir/budget.js';
import type { Bound } from '../ir/program.js';
import type { Model, Witness } from '../models/model.js';
import { sc } from '../models/sc/model.js';
import { searchContexts } from './deepening.js';
import { quotingSource, type Input } from './input.js';
import { searchInterleavings } from './interleavings.js';
import type { CheckOptions } from './options.js';
import type { Tools } from './tools.js';
import { FORMAT_VERSION, type Bounds, type CheckResult } from './result.js';
import { firstEngine, Task, type Finding } from './task.js';
import { explainViolation } from './violation/explain.js';
import type { Violation } from './violation/violation.js';

/** States for a look at the program under SC, beside the search that was asked for. */
const SC_EFFORT = 100_000;

function byName(bounds: readonly Bound[]): Bounds {
  // Of two bounds with one name, the lower is the one that holds.
  const highestFirst = bounds.toSorted((a, b) => b.limit - a.limit);
  const limits = new Map(highestFirst.map(({ name, limit }) => [name, limit]));
  return Object.fromEntries([...limits].sort(([a], [b]) => (a < b ? -1 : 1)));
}

async function searchThreads(task: Task): Promise<Finding> {
  const { outcome, core } = await searchInterleavings(task, (program, options) =>
    task.engine().search(program, options),
  );
  if (outcome.kind === 'gave-up') throw new OutOfResources('memory');
  if (outcome.kind === 'pass') return { kind: 'pass', bounds: outcome.cuts };
  const { contexts } = task.options;
  const bounds = [...core.bounds, ...(contexts === undefined ? [] : [{ name: 'contexts', limit: contexts }])];
  return { kind: 'failure', bounds, witness: task.witness(core, outcome.run) };
}

/** A failure under SC is one under every model, and the explicit engine finds it with no bounds. */
async function failureUnderSc(task: Task): Promise<Witness | undefined> {
  try {
    task.enter('trying sequential consistency');
    const core = task.core(task.lowered, {}, sc);
    const outcome = await task.engine('explicit').search(core, task.searchOptions({ effort: SC_EFFORT }));
    return outcome.kind === 'failure' ? task.witness(core, outcome.run, sc) : undefined;
  } catch (error) {
    if (error instanceof OutOfResources) return undefined;
    throw error;
  }
}

async function find(task: Task): Promise<Finding> {
  if (task.model.search.kind !== 'contexts') return searchThreads(task);
  const finding = await searchContexts(task);
  const { contexts, unroll, engine } = task.options;
  const mayHaveMissed = finding.kind === 'pass' && finding.bounds.length > 0;
  const witness =
    mayHaveMissed && (contexts ?? unroll ?? engine) === undefined ? await failureUnderSc(task) : undefined;
  if (!witness) return finding;
  task.engineName = 'explicit';
  return { kind: 'failure', bounds: [], witness };
}

/** If the same failure also happens under SC, that run is the one to show: no fence would help. */
async function explain(task: Task, { sources }: Input, witness: Witness): Promise<Violation> {
  const { lowered, model } = task;
  const found = task.budget.within(() => explainViolation({ lowered, witness, model, sources }));
  const simpler = found.reordered.length > 0 ? await failureUnderSc(task) : undefined;
  const underSc = simpler && explainViolation({ lowered, witness: simpler, model, sources });
  return underSc && JSON.stringify(underSc.failure.position) === JSON.stringify(found.failure.position)
    ? underSc
    : found;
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
    const result = <V extends CheckResult['verdict']>(verdict: V, bounds: readonly Bound[]) =>
      ({
        formatVersion: FORMAT_VERSION,
        file: input.file,
        model: model.name,
        verdict,
        bounds: byName(bounds),
        engine: task.engineName,
        seconds: (Date.now() - started) / 1000,
      }) as const;
    try {
      const finding = await find(task);
      if (finding.kind === 'pass')
        return result(finding.bounds.length ? 'safe-within-bounds' : 'safe', finding.bounds);
      const violation = await explain(task, input, finding.witness);
      return { ...result('violation', finding.bounds), ...violation };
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
  reason,
});
