// Notes the stores that a wait may not leave out, because another thread could tell.
import type { RunTree } from '../threads/tree.js';
import { INITIAL, isWithin, type Event, type Graph } from './graph.js';

export class Disturbances {
  constructor(
    private readonly graph: Graph,
    private readonly trees: readonly RunTree[],
  ) {}

  /** A read races with a write that it takes before it knows of it, and with one that it knows of and misses. */
  noteRead({ thread, step, source }: Event): void {
    const writes = this.graph.writesFor(step);
    const known = step.index > 0 ? this.graph.threads[thread][step.index - 1].causes : this.graph.zero;
    for (let rank = source?.rank ?? 0; rank < writes.length; rank++) {
      const write = writes[rank];
      if (
        write.thread !== thread &&
        write.thread !== INITIAL &&
        isWithin(write, known, thread) !== (write === source)
      )
        this.trees[write.thread].disturb('dead', write.step.node);
    }
  }

  /** Whether missing this write could be news: it may stand for a dead one that the read would have taken. */
  mayMiss(thread: number, { step, thread: writer }: Event): boolean {
    return writer !== thread && step.isInLoop && !step.partner && !this.trees[writer].isDisturbed(step.node);
  }

  noteWrite(write: Event): void {
    const writes = this.graph.writesFor(write.step);
    for (let rank = write.rank; rank <= write.rank + 1 && rank < writes.length; rank++) {
      const { step, thread } = writes[rank];
      const before = writes[rank - 1].thread;
      if (before === thread || before === INITIAL) continue;
      this.trees[thread].disturb('dead', step.node);
      if (step.isRewrite) this.trees[thread].disturb('rewrite', step.node);
    }
  }
}
