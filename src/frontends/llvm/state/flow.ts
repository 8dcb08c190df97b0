// The control-flow graph of the code that the evaluator leaves to be run.
import type { Action, Expr, Position } from '../../../ir/program.js';

export type Exit =
  | { readonly kind: 'goto'; readonly next: [Block] }
  | { readonly kind: 'branch'; readonly condition: Expr; readonly next: [Block, Block] }
  /** At `finish` the thread is done. It never gets as far as a `stop`. */
  | { readonly kind: 'finish' | 'stop'; readonly next: [] };

export interface Block {
  statements: Action[];
  exit: Exit;
  /** Of its exit. */
  position: Position;
  /** It lies in an atomic section. */
  readonly atomic: boolean;
}

export const newBlock = (atomic: boolean, position: Position): Block => ({
  statements: [],
  exit: { kind: 'stop', next: [] },
  position,
  atomic,
});

export function link(from: Block, to: Block): void {
  from.exit = { kind: 'goto', next: [to] };
}

/** The blocks that `entry` reaches by way of those that pass `test`, in reverse postorder. */
export function blocksFrom(entry: Block, test: (block: Block) => boolean = () => true): Block[] {
  const order: Block[] = [];
  const seen = new Set([entry]);
  const stack = [{ block: entry, left: entry.exit.next.length }];
  for (let top = stack.at(-1); top; top = stack.at(-1)) {
    const next = top.left > 0 ? top.block.exit.next.at(--top.left) : undefined;
    if (!next) {
      order.push(top.block);
      stack.pop();
    } else if (!seen.has(next) && test(next)) {
      seen.add(next);
      stack.push({ block: next, left: next.exit.next.length });
    }
  }
  return order.reverse();
}

export function countPredecessors(blocks: readonly Block[]): Map<Block, number> {
  const counts = new Map([[blocks[0], 1]]);
  for (const { exit } of blocks) for (const next of exit.next) counts.set(next, (counts.get(next) ?? 0) + 1);
  return counts;
}
