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
  let pending: { readonly step: Step; readonly written: Map<number, Datum> | undefined }[] | undefined;
  let step = root;
  let written: Map<number, Datum> | undefined;
  for (let runs = 1; ;) {
    if (step.kind === 'read') step = tree.after(step, written?.get(step.cell) ?? settled(step.cell));
    else if (step.stored && step.next) {
      (written ??= new Map()).set(step.cell, step.stored);
      step = step.next;
    } else {
      const { options } = step;
      if (!options) visit({ end: step, written });
      else if ((runs += options.length - 1) > MOST_RUNS) return false;
      else
        for (const option of options.toReversed())
          (pending ??= []).push({ step: tree.after(step, option), written: written && new Map(written) });
      const next = pending?.pop();
      if (!next) return true;
      ({ step, written } = next);
    }
  }
}
