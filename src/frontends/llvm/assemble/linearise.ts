// Writes a control-flow graph as statements. Short arms go inside their `if`, and the rest is jumps.
import type { BodyBuilder } from '../../../ir/builder.js';
import { sealAtomic } from '../../../ir/passes/seal-atomic.js';
import type { Position, Statement } from '../../../ir/program.js';
import { forEachStatement, rewrite } from '../../../ir/walk.js';
import { negate } from '../state/arithmetic.js';
import { blocksFrom, countPredecessors, newBlock, type Block } from '../state/flow.js';

type Labels = Map<Block, string>;

class Writer {
  private readonly predecessors: ReadonlyMap<Block, number>;
  /** Stands for the end of the thread. */
  private readonly end: Block;
  private readonly outerLabels: Labels = new Map();

  constructor(
    private readonly code: BodyBuilder,
    private readonly blocks: readonly Block[],
  ) {
    this.predecessors = countPredecessors(blocks);
    this.end = newBlock(false, blocks[blocks.length - 1].position);
  }

  thread(): Statement[] {
    return this.sequence(
      this.blocks.filter(({ atomic }) => !atomic),
      this.outerLabels,
      this.end,
    );
  }

  private labelOf(block: Block, labels: Labels): string {
    const own = block.atomic || labels.has(block) ? labels : this.outerLabels;
    const label = own.get(block) ?? this.code.freshLabel('L');
    own.set(block, label);
    return label;
  }

  private successorOf({ exit }: Block): Block | undefined {
    return exit.kind === 'finish' ? this.end : exit.next.at(0);
  }

  private isArm(block: Block, of: Block): boolean {
    const staysInside = block.exit.next.every(({ atomic }) => !atomic || of.atomic);
    return (
      this.predecessors.get(block) === 1 &&
      block.atomic === of.atomic &&
      block.exit.kind !== 'branch' &&
      staysInside
    );
  }

  /** `after` is the block that running off the end leads to. */
  private sequence(blocks: readonly Block[], labels: Labels, after: Block): Statement[] {
    const arms = new Set(
      blocks.flatMap((block) =>
        block.exit.kind === 'branch' ? block.exit.next.filter((next) => this.isArm(next, block)) : [],
      ),
    );
    const placed = blocks.filter((block) => !arms.has(block));
    const labelled = (block: Block): Statement => ({
      kind: 'label',
      name: this.labelOf(block, labels),
      position: block.position,
    });
    const statements = placed.flatMap((block, i) => {
      const following = placed.at(i + 1) ?? after;
      const jump = (to: Block | undefined, position: Position): Statement[] =>
        !to || to === following ? [] : [{ kind: 'goto', label: this.labelOf(to, labels), position }];
      const { exit, position } = block;
      const start = [labelled(block), ...block.statements];
      if (exit.kind === 'goto' && exit.next[0].atomic && !block.atomic)
        return [...start, ...this.atomicSection(exit.next[0], position, jump)];
      if (exit.kind !== 'branch') return [...start, ...jump(this.successorOf(block), position)];
      const [yes, no] = exit.next.map((next) => {
        const target = arms.has(next) ? this.successorOf(next) : next;
        const own = arms.has(next) ? next.statements : [];
        // A dead end is the best arm to nest, and one that runs on cannot be followed by the other.
        return {
          statements: [...own, ...jump(target, position)],
          rank: !target ? 2 : target === following ? 0 : 1,
        };
      });
      const isSwapped = no.rank > yes.rank || (no.rank === yes.rank && !yes.statements.length);
      const [inner, other, condition] = isSwapped
        ? [no, yes, negate(exit.condition)]
        : [yes, no, exit.condition];
      const [ifFalse, rest] = inner.rank ? [[], other.statements] : [other.statements, []];
      return [
        ...start,
        { kind: 'if' as const, condition, ifTrue: inner.statements, ifFalse, position },
        ...rest,
      ];
    });
    return [...statements, labelled(after)];
  }

  /** Each way into an atomic section gets its own copy of all that it reaches before the section ends. */
  private atomicSection(
    entry: Block,
    position: Position,
    jump: (to: Block, position: Position) => Statement[],
  ): Statement[] {
    const { code } = this;
    const inside = blocksFrom(entry, ({ atomic }) => atomic);
    const exits = inside.flatMap(({ exit }) =>
      exit.kind === 'finish' ? [this.end] : exit.next.filter(({ atomic }) => !atomic),
    );
    const usual = exits.at(-1) ?? this.end;
    const body = this.sequence(inside, new Map([[usual, code.freshLabel('L')]]), usual);
    code.position = position;
    return [...code.block(() => sealAtomic(code, body)), ...jump(usual, position)];
  }
}

/** `code` supplies labels, and any registers that atomic sections need. */
export function linearise(code: BodyBuilder, blocks: readonly Block[]): Statement[] {
  const statements = new Writer(code, blocks).thread();
  const targets = new Set<string>();
  forEachStatement(statements, (statement) => statement.kind === 'goto' && targets.add(statement.label));
  return rewrite(statements, (statement) =>
    statement.kind === 'label' && !targets.has(statement.name) ? [] : statement,
  );
}
