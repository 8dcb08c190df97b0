// What the evaluator needs to know of a function before it runs it.
import { nodesOf, orderLoops, type Loop, type Part } from '../../../ir/analyses/loops.js';
import type { Node } from '../../../ir/cfg.js';
import {
  labelsOf,
  type BasicBlock,
  type FunctionDefinition,
  type Instruction,
  type Operand,
} from '../syntax/module.js';

export interface Outline {
  readonly blockNumbers: ReadonlyMap<string, number>;
  readonly parts: readonly Part[];
  /** Values that may differ between paths that are waiting at the same time. */
  readonly carried: ReadonlySet<string>;
  readonly definitions: ReadonlyMap<string, Instruction>;
  /** Values that are used for more than the address of a load or a store. */
  readonly passedOn: ReadonlySet<string>;
}

const outlines = new WeakMap<FunctionDefinition, Outline>();

export function passedOnIn(blocks: readonly BasicBlock[]): Set<string> {
  const operands = blocks.flatMap(({ instructions }) =>
    instructions.flatMap(({ kind, operands }) =>
      operands.slice(kind === 'load' || kind === 'store' || kind === 'lifetime' ? 1 : 0),
    ),
  );
  return new Set(operands.flatMap((operand) => (operand.kind === 'local' ? operand.name : [])));
}

function draw({ blocks, position }: FunctionDefinition): Outline {
  const blockNumbers = new Map(blocks.map(({ label }, i) => [label, i]));
  const nodes = blocks.map(({ instructions }): Node => {
    const next = labelsOf(instructions[instructions.length - 1]).map((label) => blockNumbers.get(label) ?? 0);
    return { kind: 'either', next, position, atomic: false };
  });
  const [homes, definitions] = [new Map<string, number>(), new Map<string, Instruction>()];
  const carried = new Set<string>();
  blocks.forEach(({ instructions }, i) => {
    for (const instruction of instructions) {
      if (instruction.result === undefined) continue;
      homes.set(instruction.result, i);
      definitions.set(instruction.result, instruction);
      if (instruction.kind === 'phi') carried.add(instruction.result);
    }
  });
  const use = (operand: Operand, block: number | undefined): void => {
    // The entry block runs once, so its values are the same on every path.
    if (operand.kind === 'local' && homes.get(operand.name) && homes.get(operand.name) !== block)
      carried.add(operand.name);
  };
  blocks.forEach(({ instructions }, i) => {
    for (const each of instructions)
      each.operands.forEach((operand, k) =>
        use(operand, each.kind === 'phi' ? blockNumbers.get(each.labels[k]) : i),
      );
  });
  return {
    blockNumbers,
    parts: orderLoops({ nodes, entry: 0 }),
    carried,
    definitions,
    passedOn: passedOnIn(blocks),
  };
}

const exitTests = new WeakMap<Loop, BasicBlock[]>();

/** The blocks whose branch can end a loop, at once or as the first half of `a && b`. */
export function exitTestsOf(definition: FunctionDefinition, loop: Loop): BasicBlock[] {
  let tests = exitTests.get(loop);
  if (!tests) {
    const inside = new Map(
      nodesOf(loop.parts).map((number) => [definition.blocks[number].label, definition.blocks[number]]),
    );
    const successors = ({ instructions }: BasicBlock): (BasicBlock | undefined)[] =>
      labelsOf(instructions[instructions.length - 1]).map((label) => inside.get(label));
    const isSecondHalf = (block: BasicBlock): boolean =>
      block.instructions[0].kind === 'phi' && successors(block).includes(undefined);
    tests = [...inside.values()].filter((block) =>
      successors(block).some((next) => !next || isSecondHalf(next)),
    );
    exitTests.set(loop, tests);
  }
  return tests;
}

export function outlineOf(definition: FunctionDefinition): Outline {
  let outline = outlines.get(definition);
  if (!outline) outlines.set(definition, (outline = draw(definition)));
  return outline;
}
