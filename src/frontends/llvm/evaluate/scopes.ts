// Clang marks where each local's block starts and ends. To share the marks at an end, it sends every
// `break`, `continue` and `return` through one block, which then switches on where each was going.
// Paths that met there would lose their constants, so here each way out gets its own marks.
import type { Settings } from '../state/world.js';
import {
  labelsOf,
  type BasicBlock,
  type FunctionDefinition,
  type Instruction,
  type Operand,
} from '../syntax/module.js';
import { assertionsIn, withAssertionMarks } from './assertions.js';
import { passedOnIn } from './outline.js';
import { withMissingMarks } from './unmarked.js';

const MARK = /^llvm\.lifetime\.(start|end)/;

/** Between the end of a block of main and its return. */
const MOST_JUMPS = 8;

const nameOf = (operand: Operand | undefined): string | undefined =>
  operand?.kind === 'local' ? operand.name : undefined;
const exitOf = ({ instructions }: BasicBlock): Instruction => instructions[instructions.length - 1];
const instructionsIn = (blocks: readonly BasicBlock[]): Instruction[] =>
  blocks.flatMap(({ instructions }) => instructions);

function markIn({ kind, operands: [callee] }: Instruction): string | undefined {
  return kind === 'call' && callee.kind === 'global' ? MARK.exec(callee.name)?.[1] : undefined;
}

const popsStack = ({ kind, operands: [callee] }: Instruction): boolean =>
  kind === 'call' && callee.kind === 'global' && callee.name.startsWith('llvm.stackrestore');

const mapInstructions = (
  blocks: readonly BasicBlock[],
  change: (instruction: Instruction) => Instruction | Instruction[],
): BasicBlock[] =>
  blocks.map(({ label, instructions }) => ({ label, instructions: instructions.flatMap(change) }));

function countUses(blocks: readonly BasicBlock[]): Map<string | undefined, number> {
  const uses = new Map<string | undefined, number>();
  for (const name of instructionsIn(blocks).flatMap(({ operands }) => operands.map(nameOf)))
    uses.set(name, (uses.get(name) ?? 0) + 1);
  return uses;
}

/** Turns the calls into `lifetime` instructions, without the casts that only they need. */
function withMarks(blocks: readonly BasicBlock[]): BasicBlock[] {
  const casts = new Map<string | undefined, Operand>();
  for (const each of instructionsIn(blocks))
    if (each.kind === 'convert' && each.operator === 'bitcast' && each.result)
      casts.set(each.result, each.operands[0]);
  const bypassed = new Set<string | undefined>();
  const marked = mapInstructions(blocks, (each) => {
    const [mark, address] = [markIn(each), each.operands[each.operands.length - 1]];
    if (!mark || labelsOf(each).length) return each;
    if (casts.has(nameOf(address))) bypassed.add(nameOf(address));
    const { position, debug } = each;
    return {
      kind: 'lifetime',
      starts: mark === 'start',
      operands: [casts.get(nameOf(address)) ?? address],
      position,
      debug,
    };
  });
  const uses = countUses(marked);
  return mapInstructions(marked, (each) => (bypassed.has(each.result) && !uses.has(each.result) ? [] : each));
}

/** Stack slots that only loads and stores name. */
function slotsIn(blocks: readonly BasicBlock[]): Set<string | undefined> {
  const passedOn = passedOnIn(blocks);
  return new Set(
    blocks[0].instructions.flatMap(({ kind, result }) =>
      kind === 'alloca' && result && !passedOn.has(result) ? result : [],
    ),
  );
}

class Cleanups {
  private readonly byLabel: Map<string, BasicBlock>;
  private readonly uses: ReadonlyMap<string | undefined, number>;
  private readonly slots: ReadonlySet<string | undefined>;
  /** The slots that have been switched on. */
  private readonly selectors = new Set<string | undefined>();

  constructor(private readonly blocks: readonly BasicBlock[]) {
    this.byLabel = new Map(blocks.map((block) => [block.label, block]));
    this.uses = countUses(blocks);
    this.slots = slotsIn(blocks);
  }

  bypassed(): BasicBlock[] {
    const blocks = this.blocks.map((block) => this.bypass(block));
    const byLabel = new Map(blocks.map((block) => [block.label, block]));
    const reached = new Set([blocks[0]]);
    for (const block of reached)
      for (const label of labelsOf(exitOf(block))) reached.add(byLabel.get(label) ?? block);
    for (const { kind, operands } of instructionsIn([...reached]))
      if (kind === 'load') this.selectors.delete(nameOf(operands[0]));
    return mapInstructions([...reached], (each) =>
      each.kind === 'store' && this.selectors.has(nameOf(each.operands[0])) ? [] : each,
    );
  }

  /** If the block ends by saying where it is going, takes it as far as that decides. */
  private bypass(block: BasicBlock): BasicBlock {
    const [store, exit] = [block.instructions.at(-2), exitOf(block)];
    const [slot, way] = store?.kind === 'store' ? store.operands : [];
    if (exit.kind !== 'br' || exit.labels.length > 1 || !this.slots.has(nameOf(slot)) || way.kind !== 'int')
      return block;
    let result = block;
    const [instructions, passed] = [block.instructions.slice(0, -1), new Set<BasicBlock>()];
    for (let next = this.byLabel.get(exit.labels[0]); next && !passed.has(next);) {
      passed.add(next);
      const marks = next.instructions.filter(({ kind }) => kind === 'lifetime');
      const rest = next.instructions.slice(marks.length);
      const label = marks.length ? this.wayOn(rest, slot, way.value) : undefined;
      next = label === undefined ? undefined : this.byLabel.get(label);
      if (!next || next.instructions[0].kind === 'phi') break;
      instructions.push(...marks);
      if (rest.length === 1) continue;
      this.selectors.add(nameOf(slot));
      result = { label: block.label, instructions: [...instructions, { ...exit, labels: [next.label] }] };
    }
    return result;
  }

  /** Where these instructions lead, if they are a jump, or a switch on `slot` while it holds `way`. */
  private wayOn(
    [first, second, third]: readonly (Instruction | undefined)[],
    slot: Operand,
    way: bigint,
  ): string | undefined {
    if (first?.kind === 'br') return first.labels.length === 1 ? first.labels[0] : undefined;
    if (
      first?.kind !== 'load' ||
      nameOf(first.operands[0]) !== nameOf(slot) ||
      second?.kind !== 'switch' ||
      third
    )
      return undefined;
    if (nameOf(second.operands[0]) !== first.result || this.uses.get(first.result) !== 1) return undefined;
    return second.labels[
      Math.max(
        0,
        second.operands.findIndex((each) => each.kind === 'int' && each.value === way),
      )
    ];
  }
}

/** Returning from main ends the process, so its other threads are not held to the end of its locals. */
function withoutLastEnds(blocks: readonly BasicBlock[]): BasicBlock[] {
  const byLabel = new Map(blocks.map((block) => [block.label, block]));
  const slots = slotsIn(blocks);
  const onlyReturns = (block: BasicBlock | undefined, from: number, depth = 0): boolean =>
    !!block &&
    depth < MOST_JUMPS &&
    block.instructions
      .slice(from)
      .every(
        (each) =>
          ['lifetime', 'phi', 'ret'].includes(each.kind) ||
          popsStack(each) ||
          (each.kind === 'load' && slots.has(nameOf(each.operands[0]))) ||
          (each.kind === 'br' &&
            each.labels.length === 1 &&
            onlyReturns(byLabel.get(each.labels[0]), 0, depth + 1)),
      );
  return blocks.map((block) => ({
    label: block.label,
    instructions: block.instructions.filter(
      (each, i) => !(each.kind === 'lifetime' ? !each.starts : popsStack(each)) || !onlyReturns(block, i),
    ),
  }));
}

const prepared = new WeakMap<FunctionDefinition, FunctionDefinition>();

/** The function as the evaluator runs it. */
export function withScopes(definition: FunctionDefinition, { debug, module }: Settings): FunctionDefinition {
  let result = prepared.get(definition);
  if (!result) {
    const hasMarks = definition.blocks.some(({ instructions }) => instructions.some(markIn));
    const marked = hasMarks ? new Cleanups(withMarks(definition.blocks)).bypassed() : definition.blocks;
    const blocks = withMissingMarks({ ...definition, blocks: marked }, debug);
    const scoped = definition.name === 'main' ? withoutLastEnds(blocks) : blocks;
    result = { ...definition, blocks: withAssertionMarks(scoped, assertionsIn(module, debug, definition)) };
    prepared.set(definition, result);
  }
  return result;
}
