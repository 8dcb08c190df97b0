// Searches under sc, tso and pso, whose translations keep their threads.
import type { Failure, GaveUp, Pass, SearchOptions, Statistics } from '../engines/engine.js';
import { hasBackwardEdge } from '../ir/analyses/loops.js';
import { buildCfg } from '../ir/cfg.js';
import { LIMITS } from '../ir/limits.js';
import type { Bound, Program } from '../ir/program.js';
import { bodiesOf, forEachStatement } from '../ir/walk.js';
import { DEFAULT_BUFFER } from './options.js';
import type { Task } from './task.js';

/** States for a search that would only improve on a verdict which is already in hand. */
const SPARE_EFFORT = 100_000;
const DEEPEST_DEFAULT_BUFFER = 32;
/** A sequential program with more bits of choice than this is taken to be one of guesses and checks. */
const MOST_ENUMERATED_BITS = 12;

export type Outcome<P extends Pass> = (Failure | P | GaveUp) & Statistics;
export type Query<P extends Pass> = (core: Program, options: SearchOptions) => Promise<Outcome<P>>;

export interface Answer<P extends Pass> {
  readonly outcome: Outcome<P>;
  readonly core: Program;
}

const cutBy = <P extends Pass>({ outcome }: Answer<P>, name: string): boolean =>
  outcome.kind === 'pass' && outcome.cuts.some((bound: Bound) => bound.name === name);

/** Whether what a search with no bound found is also the answer for this many contexts. */
function holdsWithin(outcome: Outcome<Pass>, contexts = Infinity): boolean {
  if (outcome.kind !== 'failure') return outcome.kind === 'pass';
  const { schedule } = outcome.run;
  return schedule.filter((thread, i) => thread !== schedule[i - 1]).length <= contexts;
}

function guessesMuch(program: Program): boolean {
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
function coreFor(task: Task, buffer: number): Program {
  if (task.engineName === 'symbolic' && task.model.name !== 'sc') {
    const core = task.core(task.unrolled(), { buffer });
    if (!core.threads.some(({ statements }) => hasBackwardEdge(buildCfg(statements)))) return core;
  }
  return task.core(task.lowered, { buffer });
}

async function withBuffer<P extends Pass>(
  task: Task,
  query: Query<P>,
  buffer: number,
  effort?: number,
): Promise<Answer<P>> {
  const { contexts, engine } = task.options;
  let core = coreFor(task, buffer);
  const ask = async (options: Partial<SearchOptions>): Promise<Answer<P>> => ({
    outcome: await query(core, task.searchOptions(options)),
    core,
  });
  task.enter('searching');
  // A proof with no bound on contexts is both stronger and, where it is small, quicker.
  const unbounded =
    contexts !== undefined && task.engineName === 'explicit'
      ? await ask({ effort: 10 * SPARE_EFFORT })
      : undefined;
  const answer =
    unbounded && holdsWithin(unbounded.outcome, contexts) ? unbounded : await ask({ contexts, effort });
  if (engine !== undefined || task.engineName !== 'explicit' || !cutBy(answer, 'choice')) return answer;
  task.engineName = 'symbolic';
  if (task.model.name !== 'sc') core = coreFor(task, buffer);
  return ask({ contexts, effort });
}

/** Where an unfenced loop fills the store buffer, tries longer buffers for as long as that is cheap. */
export async function searchInterleavings<P extends Pass>(task: Task, query: Query<P>): Promise<Answer<P>> {
  const { buffer: given, complete, engine } = task.options;
  if (engine === undefined && guessesMuch(task.lowered)) task.engineName = 'symbolic';
  let answer = await withBuffer(task, query, given ?? DEFAULT_BUFFER);
  const deepest = complete
    ? LIMITS['buffered stores']
    : task.engineName === 'explicit'
      ? DEEPEST_DEFAULT_BUFFER
      : 0;
  const effort = complete ? undefined : Math.max(SPARE_EFFORT, 4 * (answer.outcome.statistics.states || 0));
  const mayDeepen = given === undefined && task.model.name !== 'sc';
  for (
    let buffer = 2 * DEFAULT_BUFFER;
    mayDeepen && buffer <= deepest && cutBy(answer, 'buffer');
    buffer *= 2
  ) {
    if (answer.outcome.kind === 'pass') task.finished = answer.outcome.cuts;
    const deeper = await withBuffer(task, query, buffer, effort);
    if (deeper.outcome.kind === 'gave-up') break;
    answer = deeper;
  }
  return answer;
}
