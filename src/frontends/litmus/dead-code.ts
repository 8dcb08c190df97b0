// Drops the assignments that nothing reads, such as most flags. Accesses all stay.
import type { Expr, RegisterRef } from '../../ir/program.js';
import { forEachRegister, operandsOf, targetsOf } from '../../ir/walk.js';
import { runsOn, type Block, type Step } from '../isa/thread-code.js';

/** Changes `live` from what is read after the block to what is read from its start. */
function prune(block: Block, live: Set<string>): Block {
  const read = (expr: Expr): void => forEachRegister(expr, ({ name }) => live.add(name));
  if (block.jump) read(block.jump.condition);
  const steps: Step[] = [];
  for (const step of block.steps.toReversed()) {
    if (step.kind === 'assign' && !live.has(step.target.name)) continue;
    for (const { name } of targetsOf(step)) live.delete(name);
    operandsOf(step).forEach(read);
    steps.push(step);
  }
  return { ...block, steps: steps.reverse() };
}

/** `observed` are read once the thread has finished. */
export function dropDeadCode(blocks: readonly Block[], observed: readonly RegisterRef[]): Block[] {
  const predecessors = blocks.map((_, i) => (i > 0 && runsOn(blocks[i - 1]) ? [i - 1] : []));
  blocks.forEach(({ jump }, i) => jump && predecessors[jump.target].push(i));
  const liveAfter = blocks.map(() => new Set<string>());
  liveAfter[blocks.length - 1] = new Set(observed.map(({ name }) => name));
  const pruned = [...blocks];
  const pending = new Set([...blocks.keys()].reverse());
  for (const number of pending) {
    pending.delete(number);
    const live = new Set(liveAfter[number]);
    pruned[number] = prune(blocks[number], live);
    for (const predecessor of predecessors[number]) {
      const known = liveAfter[predecessor];
      const { size } = known;
      for (const name of live) known.add(name);
      if (known.size > size) pending.add(predecessor);
    }
  }
  return pruned;
}
