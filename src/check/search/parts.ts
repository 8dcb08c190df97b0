// A search with K contexts, whole or split into independent parts by who owns the first contexts.
import type { Program } from '../../ir/program.js';
import { cutsInDoubt } from '../../models/contexts/doubtful-cuts.js';
import { NO_THIN_AIR } from '../../models/execution/consistency.js';
import type { Finding, Question } from './question.js';
import type { Splitter } from './splitter.js';
import type { Task } from './task.js';
import { standInForUninitialised } from './uninitialised.js';

export interface Part extends Pick<Question, 'observed' | 'hangs' | 'ignoresRaces'> {
  readonly contexts: number;
  /** Whether `contexts` covers every run, and so is no bound. */
  readonly covers: boolean;
  readonly schedulePrefix: readonly number[];
  readonly effort?: number;
  readonly gates?: number;
}

export type PartResult = Finding & { readonly conflicts: number };

async function searchProgram(task: Task, unrolled: Program, part: Part): Promise<PartResult> {
  const { contexts, covers, schedulePrefix, ignoresRaces, effort, gates } = part;
  const translation = task.core(unrolled, { contexts, schedulePrefix, ignoresRaces });
  const core = covers ? { ...translation, bounds: unrolled.bounds } : translation;
  const { statistics, ...finding } = await task.ask(core, part, { effort, gates });
  const conflicts = statistics.conflicts || 0;
  if (finding.kind === 'gave-up') return { ...finding, conflicts };
  // No store overtakes an `assume` where program order and reads-from have no cycle.
  const mayOvertake = !task.model.axioms.axioms.includes(NO_THIN_AIR);
  const bounds =
    finding.kind === 'pass'
      ? [...finding.bounds, ...(mayOvertake ? cutsInDoubt(unrolled, task.model.instructions) : [])]
      : translation.bounds;
  return { ...finding, bounds, conflicts };
}

/** `unrolled` is the task's, for this part's question. */
export async function searchPart(task: Task, unrolled: Program, part: Part): Promise<PartResult> {
  const standIn = part.covers || part.observed ? undefined : standInForUninitialised(unrolled);
  if (standIn) {
    const watched = await searchProgram(task, standIn.watched, part);
    if (watched.kind !== 'failure') return watched;
    const result = await searchProgram(task, standIn.program, part);
    if (result.kind === 'failure')
      return {
        ...result,
        witness: { ...result.witness, initial: new Map([...result.witness.initial, ...standIn.initial]) },
      };
  }
  return searchProgram(task, unrolled, part);
}

/** Every way to own the first few contexts, where neighbouring contexts have different owners. */
export function schedulePrefixes(threads: number, contexts: number, wanted: number): number[][] {
  const all = Array.from({ length: threads }, (_, thread) => thread);
  let prefixes = all.map((thread) => [thread]);
  while (threads > 2 && prefixes.length < wanted && prefixes[0].length < contexts) {
    prefixes = prefixes.flatMap((prefix) =>
      all.filter((next) => next !== prefix.at(-1)).map((next) => [...prefix, next]),
    );
  }
  return prefixes;
}

/** For a part that observes nothing. The first failure cancels the other parts, and a pass needs them all. */
export async function searchSplit(task: Task, whole: Part, splitter: Splitter): Promise<PartResult> {
  const cancel = new AbortController();
  let failure: PartResult | undefined;
  const searches = schedulePrefixes(task.lowered.threads.length, whole.contexts, 2 * splitter.workers).map(
    async (schedulePrefix) => {
      const result = await splitter.search(
        { ...whole, schedulePrefix },
        task.budget.secondsLeft,
        cancel.signal,
      );
      if (result.kind === 'failure') {
        failure ??= result;
        cancel.abort();
      }
      return result;
    },
  );
  // A part that is lost must not hide another's failure, so every part is waited for.
  await Promise.allSettled(searches);
  if (failure) return failure;
  const results = await Promise.all(searches);
  const conflicts = results.reduce((sum, result) => sum + result.conflicts, 0);
  if (results.some(({ kind }) => kind === 'gave-up')) return { kind: 'gave-up', conflicts };
  return {
    kind: 'pass',
    bounds: results.flatMap((result) => (result.kind === 'pass' ? result.bounds : [])),
    states: [],
    conflicts,
  };
}
