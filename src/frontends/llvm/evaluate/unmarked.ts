// Clang marks no lifetime for a compound literal, nor for a local that follows a label or that a jump may
// pass. In unoptimised code, the scopes of the debug information tell where its block starts and ends.
import type { DebugInfo } from '../debug-info.js';
import {
  labelsOf,
  type BasicBlock,
  type FunctionDefinition,
  type Instruction,
  type Operand,
} from '../syntax/module.js';
import { POINTER } from '../syntax/types.js';
import { passedOnIn } from './outline.js';

/** Gives nothing for an instruction that has no location. */
type IsInside = (instruction: Instruction) => boolean | undefined;

/** A jump into the scope counts as inside it, so that the head of a loop is reached only from inside. */
function fromJumpsIn(blocks: readonly BasicBlock[], isInside: IsInside): IsInside {
  const heads = new Set(
    blocks.flatMap(({ label, instructions }) =>
      instructions.map(isInside).find((each) => each !== undefined) ? label : [],
    ),
  );
  return (each) => (each.kind === 'br' && each.labels.every((label) => heads.has(label))) || isInside(each);
}

/** Gives nothing unless the scope has just one way in, since a second start would lose the local's value. */
function withMarksOf(
  local: Operand,
  blocks: readonly BasicBlock[],
  isInside: IsInside,
): BasicBlock[] | undefined {
  // For each block, whether the ways to it come from inside.
  const ways = new Map(blocks.map(({ label }, i) => [label, new Set<boolean | undefined>(i ? [] : [false])]));
  for (const { instructions } of blocks) {
    const last = instructions.map(isInside).findLast((each) => each !== undefined);
    for (const label of instructions.flatMap(labelsOf))
      ways.get(label)?.add(last ?? (instructions === blocks[0].instructions ? false : undefined));
  }
  let entries = 0;
  const marked = blocks.map(({ label, instructions }) => {
    let before = [...(ways.get(label) ?? [])];
    const withMarks = (each: Instruction): Instruction[] => {
      const starts = each.kind === 'phi' ? undefined : each.kind !== 'ret' && isInside(each);
      if (starts === undefined) return [each];
      const isCrossed = before.some((was) => was !== starts);
      if (isCrossed && starts) entries += before.every((was) => was === false) ? 1 : Infinity;
      before = [starts];
      const { position, debug } = each;
      return isCrossed ? [{ kind: 'lifetime', starts, operands: [local], position, debug }, each] : [each];
    };
    return { label, instructions: instructions.flatMap(withMarks) };
  });
  return entries === 1 ? marked : undefined;
}

export function withMissingMarks(definition: FunctionDefinition, debug: DebugInfo): readonly BasicBlock[] {
  let { blocks } = definition;
  if (!debug.isUnoptimised(definition.debug)) return blocks;
  const passedOn = passedOnIn(blocks);
  const instructions = blocks.flatMap((block) => block.instructions);
  for (const { kind, operands, result: name } of blocks[0].instructions) {
    if (kind !== 'alloca' || operands.length || !name || !passedOn.has(name)) continue;
    const uses = instructions.filter((each) =>
      each.operands.some((operand) => operand.kind === 'local' && operand.name === name),
    );
    if (uses.some((use) => use.kind === 'lifetime')) continue;
    // One that has no name belongs to the block of the expression that makes it.
    const scope = debug.blocksAround(definition.variables.get(name) ?? uses.at(0)?.debug).at(0);
    const isInside: IsInside = (each) =>
      each.debug === undefined ? undefined : debug.blocksAround(each.debug).some((block) => block === scope);
    if (scope !== undefined && uses.every(isInside))
      blocks =
        withMarksOf({ kind: 'local', name, type: POINTER }, blocks, fromJumpsIn(blocks, isInside)) ?? blocks;
  }
  return blocks;
}
