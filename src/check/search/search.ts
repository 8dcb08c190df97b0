// The one search behind `check`, `litmus` and `fix`. docs/verdicts.md says what it tries, and in what order.
import { OutOfResources } from '../../ir/budget.js';
import { sc } from '../../models/sc/model.js';
import { searchContexts } from './contexts.js';
import { searchInterleavings } from './interleavings.js';
import type { Failure, Finding, Pass, Question } from './question.js';
import type { Task } from './task.js';

/** States for a look at the program under SC, beside the search that was asked for. */
const SC_EFFORT = 100_000;

/** A failure under SC is one under every model, and the explicit engine finds it with no bounds. */
export async function failureUnderSc(task: Task): Promise<Failure | undefined> {
  const { engineName } = task;
  try {
    task.enter('trying sequential consistency');
    task.engineName = 'explicit';
    const answer = await task.ask(task.core(task.lowered, {}, sc), {}, { effort: SC_EFFORT }, sc);
    return answer.kind === 'failure' ? { kind: 'failure', bounds: [], witness: answer.witness } : undefined;
  } catch (error) {
    if (error instanceof OutOfResources) return undefined;
    throw error;
  } finally {
    task.engineName = engineName;
  }
}

export async function search(task: Task, question: Question): Promise<Finding> {
  const method = task.model.search;
  if (method.kind === 'interleavings') return searchInterleavings(task, question);
  const finding = await searchContexts(task, method, question);
  const { contexts, unroll, engine } = task.options;
  const mayHaveMissed = finding.kind === 'pass' && finding.bounds.length > 0;
  const isDefault = (contexts ?? unroll ?? engine ?? question.observed ?? question.haste) === undefined;
  const failure = mayHaveMissed && isDefault ? await failureUnderSc(task) : undefined;
  if (failure) task.engineName = 'explicit';
  return failure ?? finding;
}

/** For a question without `haste`. Throws `OutOfResources` where there is no answer. */
export async function settle(task: Task, question: Omit<Question, 'haste'> = {}): Promise<Pass | Failure> {
  const finding = await search(task, question);
  if (finding.kind === 'gave-up') throw new OutOfResources('memory');
  return finding;
}
