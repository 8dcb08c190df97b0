// Searches under sc, tso and pso, whose translations keep their threads.
import { hasBackwardEdge } from '../../ir/analyses/loops.js';
import { buildCfg } from '../../ir/cfg.js';
import { LIMITS } from '../../ir/limits.js';
import type { Program } from '../../ir/program.js';
import { bodiesOf, forEachStatement } from '../../ir/walk.js';
import { hasStoreBuffers } from '../../models/model.js';
import { LoopingSearch } from './looping.js';
import { DEFAULT_BUFFER } from './options.js';
import type { Question } from './question.js';
import type { Answer, Task } from './task.js';

/** States for a search that would only improve on a verdict which is already in hand. */
const SPARE_EFFORT = 100_000;
const DEEPEST_DEFAULT_BUFFER = 32;
/** A sequential program with more bits of choice than this is taken to be one of guesses and checks. */
const MOST_ENUMERATED_BITS = 12;

const cutBy = (answer: Answer, name: string): boolean =>
  answer.kind === 'pass' && answer.bounds.some((bound) => bound.name === name);

/** Whether what a search with no bound found is also the answer for this many contexts. */
const holdsWithin = ({ kind, statistics }: Answer, contexts = Infinity): boolean =>
  kind === 'failure' ? statistics.contexts <= contexts : kind === 'pass';

export function guessesMuch(program: Program): boolean {
  if (program.threads.length > 1) return false;
  let bits = 0;
  for (const { statements } of bodiesOf(program)) {
    forEachStatement(statements, (statement) => {
      if (statement.kind !== 'choose') return;
      bits += Math.log2(statement.ranges.reduce((count, { low, high }) => count + Number(high - low) + 1, 0));
    });
  }
  return bits > MOST_ENUMERATED_BITS || program.bounds.some(({ name }) => name === 'contexts');
}

/**
 * The loops of a store-buffer graph are not the source's, so for the symbolic engine the source is
 * unrolled first, unless its buffers are then too large for a graph.
 */
function searchFor(task: Task, question: Question, buffer: number): Pick<LoopingSearch, 'ask'> {
  if (task.engineName === 'symbolic' && hasStoreBuffers(task.model)) {
    const core = task.core(task.unrolled(task.unroll, question), { buffer });
    if (!core.threads.some(({ statements }) => hasBackwardEdge(buildCfg(statements))))
      return { ask: (given) => task.ask(core, question, given) };
  }
  return new LoopingSearch(task, question, { buffer });
}

async function withBuffer(task: Task, question: Question, buffer: number, effort?: number): Promise<Answer> {
  const { contexts, engine } = task.options;
  const search = searchFor(task, question, buffer);
  task.enter('searching');
  // A proof with no bound on contexts is both stronger and, where it is small, quicker.
  const unbounded =
    contexts !== undefined && task.engineName === 'explicit' && !question.haste
      ? await search.ask({ effort: 10 * SPARE_EFFORT })
      : undefined;
  const answer =
    unbounded && holdsWithin(unbounded, contexts) ? unbounded : await search.ask({ contexts, effort });
  if (engine !== undefined || question.haste || task.engineName !== 'explicit' || !cutBy(answer, 'choice'))
    return answer;
  task.engineName = 'symbolic';
  return searchFor(task, question, buffer).ask({ contexts, effort });
}

/** Where an unfenced loop fills the store buffer, tries longer buffers for as long as that is cheap. */
async function deepenBuffer(task: Task, question: Question, firstEffort?: number): Promise<Answer> {
  const { buffer: given, complete, engine } = task.options;
  if (question.haste) return withBuffer(task, question, given ?? DEFAULT_BUFFER, task.hastyEffort);
  if (engine === undefined && guessesMuch(task.lowered)) task.engineName = 'symbolic';
  let answer = await withBuffer(task, question, given ?? DEFAULT_BUFFER, firstEffort);
  const deepest = complete
    ? LIMITS['buffered stores']
    : task.engineName === 'explicit'
      ? DEEPEST_DEFAULT_BUFFER
      : 0;
  const effort = complete ? undefined : Math.max(SPARE_EFFORT, 4 * (answer.statistics.states || 0));
  const mayDeepen = given === undefined && hasStoreBuffers(task.model);
  for (
    let buffer = 2 * DEFAULT_BUFFER;
    mayDeepen && buffer <= deepest && cutBy(answer, 'buffer');
    buffer *= 2
  ) {
    if (answer.kind === 'pass') task.finished = answer.bounds;
    const deeper = await withBuffer(task, question, buffer, effort);
    if (deeper.kind === 'gave-up') break;
    answer = deeper;
  }
  return answer;
}

/** With `effort`, it gives up if its first search needs more. */
export async function searchInterleavings(task: Task, question: Question, effort?: number): Promise<Answer> {
  task.engineName = task.translationEngine;
  const answer = await deepenBuffer(task, question, effort);
  const { contexts } = task.options;
  if (answer.kind !== 'failure' || contexts === undefined) return answer;
  return { ...answer, bounds: [...answer.bounds, { name: 'contexts', limit: contexts }] };
}
