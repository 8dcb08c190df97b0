// What a list of final states would leave unsaid: that the test can hang, or that its condition was never tested.
import type { LitmusTest } from '../frontends/litmus/parse.js';
import { OutOfResources, recogniseExhaustion } from '../ir/budget.js';
import { findSites } from '../ir/passes/hangs/sites.js';
import type { Position } from '../ir/program.js';
import type { Model } from '../models/model.js';
import type { LitmusResult } from './litmus.js';
import type { CheckOptions } from './search/options.js';
import { boundsBelow } from './search/question.js';
import { settle } from './search/search.js';
import { Task } from './search/task.js';
import type { Tools } from './tools.js';
import { coverageOf } from './warnings.js';

export interface LitmusWarning {
  readonly message: string;
  readonly position?: Position;
  /** What `strict` makes of it. */
  readonly strictly?: 'violation' | 'unknown';
}

const unfinished = (reason: string): LitmusWarning => ({
  message: `the search for hangs was not finished: ${reason}`,
  strictly: 'unknown',
});

async function hangsIn(
  task: Task,
  { sources }: LitmusTest,
  { cuts }: LitmusResult,
): Promise<LitmusWarning[]> {
  try {
    const finding = await settle(task, { hangs: true, ignoresRaces: true });
    if (finding.kind === 'pass') {
      // The log names its own bounds.
      const bound = boundsBelow(finding.bounds, cuts).at(0);
      return bound ? [unfinished(`it stopped at ${bound.name} = ${bound.limit}`)] : [];
    }
    const { explainViolation } = await import('./violation/explain.js');
    const { lowered, model } = task;
    const { failure, cause } = explainViolation({ lowered, witness: finding.witness, model, sources });
    return [{ message: `${failure.message}. ${cause}`, position: failure.position, strictly: 'violation' }];
  } catch (thrown) {
    const error = recogniseExhaustion(thrown);
    if (!(error instanceof OutOfResources)) throw error;
    return [unfinished(error.message)];
  }
}

export async function litmusWarnings(
  test: LitmusTest,
  model: Model,
  result: LitmusResult,
  options: CheckOptions,
  tools: Tools,
): Promise<LitmusWarning[]> {
  const { program } = test.outcomes;
  const mayHang = options.hangs !== false && findSites(program).size > 0;
  const hangs = mayHang ? await hangsIn(new Task(program, model, options, tools), test, result) : [];
  const [file] = test.sources.keys();
  const { warnings, objection } = await coverageOf({ ...test, file, kind: 'litmus' }, result.cuts, (all) => ({
    positions: result.states.length ? [] : all,
  }));
  return [
    ...hangs,
    ...warnings.map(({ kind, message, position }): LitmusWarning => ({
      message,
      ...(kind === 'unreached' && { position }),
      ...(objection && { strictly: 'unknown' }),
    })),
  ];
}
