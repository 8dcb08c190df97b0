// The search for hangs where they are only warnings. It may not cost a program the verdict that it has without it.
import { OutOfResources, recogniseExhaustion } from '../../ir/budget.js';
import type { Failure, Pass } from './question.js';
import { settle } from './search.js';
import type { Task } from './task.js';

/** Why there is no answer. Only one that is `late` may have one with more time. */
export interface Unfinished {
  readonly kind: 'late' | 'unfinished';
}

/** Looks for failures and hangs together, in this share of the time that is left. */
export async function seekHangs(task: Task, share: number): Promise<Pass | Failure | Unfinished> {
  const { budget } = task;
  // With nowhere to be stuck, this is the search for failures alone.
  if (task.options.strict || !task.hangSites.size) return settle(task, { hangs: true });
  try {
    return await budget.withShare(share, async () => {
      const finding = await settle(task, { hangs: true });
      if (finding.kind === 'failure') return finding;
      // A search that has a pass in hand gives it when time is up, though it would have looked further.
      if (budget.secondsLeft === 0) return { kind: 'late' };
      const isInDoubt = finding.bounds.some((bound) => bound.name === 'hangs' && !task.isOwn(bound));
      return isInDoubt ? { kind: 'unfinished' } : finding;
    });
  } catch (thrown) {
    const error = recogniseExhaustion(thrown);
    if (!(error instanceof OutOfResources) || error.resource === 'workers') throw error;
    // If it has overrun and left no time for failures, its own reason is the one to give.
    if (share < 1 && budget.secondsLeft === 0) throw error;
    return { kind: error.resource === 'time' ? 'late' : 'unfinished' };
  }
}
