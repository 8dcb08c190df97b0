// Tidies a thread's control-flow graph. It keeps every access and every branch on a loaded value.
import { flowsOf, mayDependOnLoad, type Flows } from '../../../ir/analyses/flows.js';
import { evaluate } from '../../../ir/operators.js';
import { usedRegisters, withoutUnused, type Purpose } from '../../../ir/passes/dead-code.js';
import type { Expr } from '../../../ir/program.js';
import { forEachRegister } from '../../../ir/walk.js';
import { blocksFrom, countPredecessors, link, type Block } from '../state/flow.js';

const purposeOf: Purpose = (statement) =>
  statement.kind === 'assign' || statement.kind === 'choose' ? statement.target.name : undefined;

function removeDeadCode(blocks: readonly Block[]): void {
  const conditions = blocks.flatMap(({ exit }) => (exit.kind === 'branch' ? [exit.condition] : []));
  const used = usedRegisters(
    blocks.flatMap(({ statements }) => statements),
    purposeOf,
    conditions,
  );
  for (const block of blocks)
    block.statements = block.statements.flatMap((statement) => withoutUnused(statement, used, purposeOf));
}

/** Jumps past empty blocks, and joins each block to its only predecessor. */
function contract(entry: Block): Block[] {
  const onward = (block: Block): Block | undefined =>
    block.exit.kind === 'goto' && block.exit.next[0].atomic === block.atomic ? block.exit.next[0] : undefined;
  for (const { exit } of blocksFrom(entry).reverse()) {
    exit.next.forEach((first, i) => {
      const seen = new Set<Block>();
      for (
        let next: Block | undefined = first;
        next && !seen.has(next);
        next = next.statements.length ? undefined : onward(next)
      ) {
        seen.add(next);
        exit.next[i] = next;
      }
    });
  }
  const blocks = blocksFrom(entry);
  const predecessors = countPredecessors(blocks);
  const absorbed = new Set<Block>();
  return blocks.filter((block) => {
    if (absorbed.has(block)) return false;
    for (let next = onward(block); next && predecessors.get(next) === 1; next = onward(block)) {
      for (const statement of next.statements) block.statements.push(statement);
      [block.exit, block.position] = [next.exit, next.position];
      absorbed.add(next);
    }
    return true;
  });
}

/** The value of `condition` after `block`, if the block's last statements make it a constant. */
function decide(condition: Expr, block: Block): boolean | undefined {
  const constants = new Map<string, bigint | undefined>();
  for (let i = block.statements.length - 1; i >= 0; i--) {
    const statement = block.statements[i];
    if (statement.kind !== 'assign' && statement.kind !== 'choose') break;
    const { name, index } = statement.target;
    const isConstant = statement.kind === 'assign' && statement.value.kind === 'constant' && !index;
    if (!constants.has(name))
      constants.set(name, isConstant ? evaluate(statement.value, () => 0n) : undefined);
  }
  let isKnown = true;
  forEachRegister(condition, ({ name }) => (isKnown &&= constants.get(name) !== undefined));
  return isKnown ? evaluate(condition, ({ name }) => constants.get(name) ?? 0n) !== 0n : undefined;
}

/** Skips a branch whose way the predecessor has just settled, as after `a && b` or `return false`. */
function threadJumps(blocks: readonly Block[]): boolean {
  let changed = false;
  for (const block of blocks) {
    for (const passed = new Set<Block>(); block.exit.kind === 'goto';) {
      const [next] = block.exit.next;
      if (
        next.exit.kind !== 'branch' ||
        next.statements.length ||
        passed.has(next) ||
        next.atomic !== block.atomic
      )
        break;
      const way = decide(next.exit.condition, block);
      if (way === undefined) break;
      link(block, next.exit.next[way ? 0 : 1]);
      passed.add(next);
      changed = true;
    }
  }
  return changed;
}

/**
 * Drops a branch whose ways meet at once, as those of `if (++spins > 100) sched_yield();` do.
 * Its counter is then dead, and the loop round it is a spin loop.
 */
function dropIdleBranches(blocks: readonly Block[]): boolean {
  let flows: Flows | undefined;
  let changed = false;
  for (const block of blocks) {
    const { exit } = block;
    if (exit.kind !== 'branch' || exit.next[0] !== exit.next[1]) continue;
    flows ??= flowsOf(blocks.flatMap(({ statements }) => statements));
    if (mayDependOnLoad(exit.condition, flows)) continue;
    link(block, exit.next[0]);
    changed = true;
  }
  return changed;
}

const MAX_ROUNDS = 4;

/** Gives the blocks that are left, in reverse postorder. */
export function simplify(entry: Block): Block[] {
  for (let round = 0; ; round++) {
    removeDeadCode(blocksFrom(entry));
    const blocks = contract(entry);
    if (round === MAX_ROUNDS) return blocks;
    const hasDropped = dropIdleBranches(blocks);
    if (!threadJumps(blocks) && !hasDropped) return blocks;
  }
}
