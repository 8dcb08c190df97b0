// Init and the final block, which run alone on settled memory.
import type { Datum, Step } from './step.js';
import type { RunTree } from './tree.js';

/** With more ways through it than this, a block's choices count as unknown values. */
const MOST_RUNS = 4096;

export interface AloneRun {
  readonly end: Step;
  /** By the number of the cell. */
  readonly written: ReadonlyMap<number, Datum> | undefined;
}

/** Every run from `root`, or as many as is reasonable and `false`. */
export function runAlone(
  tree: RunTree,
  root: Step,
  settled: (cell: number) => Datum,
  visit: (run: AloneRun) => void,
): boolean {
  let pending: [Step, Map<number, Datum> | undefined][] | undefined;
  let [step, written]: [Step, Map<number, Datum> | undefined] = [root, undefined];
  for (let runs = 1; ;) {
    if (step.kind === 'read') step = tree.after(step, written?.get(step.cell) ?? settled(step.cell));
    else if (step.stored && step.next) {
      (written ??= new Map()).set(step.cell, step.stored);
      step = step.next;
    } else {
      if (step.ending) visit({ end: step, written });
      for (const option of step.options?.toReversed() ?? [])
        (pending ??= []).push([tree.after(step, option), written && new Map(written)]);
      if (step.options && (runs += step.options.length - 1) > MOST_RUNS) return false;
      const next = pending?.pop();
      if (!next) return true;
      [step, written] = next;
    }
  }
}
