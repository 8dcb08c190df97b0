// The user's own assertions. A failure shows where one is false, and a mark, `assert(true)`, where it has held.
// So a check can tell which of them no run evaluates.
import { TRUE } from '../../../ir/expressions.js';
import type { Position } from '../../../ir/program.js';
import type { Parsed } from '../../../ir/source.js';
import { isSystemHeader, type DebugInfo } from '../debug-info.js';
import { ASSERT_FUNCTION, ASSERTION_FAILURES, ERROR_FUNCTION } from '../library/checks.js';
import type { Emitter } from '../state/emitter.js';
import type { Block } from '../state/flow.js';
import {
  labelsOf,
  type BasicBlock,
  type FunctionDefinition,
  type Instruction,
  type Module,
  type Operand,
} from '../syntax/module.js';

export interface Assertion {
  /** Of the function that tests the condition, or that reports its failure. */
  readonly call: Instruction;
  /** Missing if it is simply false, as `assert(0)` is, or if an optimiser has lost its place. */
  readonly position?: Position;
  /** The blocks that its tests lead to, other than the one that fails. None if `call` does the test. */
  readonly passes: readonly string[];
}

const SIMPLY_FALSE = /^[\s(]*(?:(?:0|false|FALSE|NULL|nullptr)[\s)]*(?:$|&&)|!\s*")|&&\s*(?:0|false)\s*$/;

const keyOf = (position: Position | undefined): string => JSON.stringify(position);

function globalsIn(operand: Operand | undefined): string[] {
  if (operand?.kind === 'global') return [operand.name];
  if (operand?.kind === 'aggregate') return operand.elements.flatMap(globalsIn);
  return operand?.kind === 'expression' ? operand.operation.operands.flatMap(globalsIn) : [];
}

function textAt({ globals }: Module, address: Operand | undefined): string {
  const global = globals.get(globalsIn(address).at(0) ?? '');
  const contents = global?.kind === 'variable' ? global.initialiser : undefined;
  return contents?.kind === 'bytes' ? new TextDecoder().decode(contents.bytes.subarray(0, -1)) : '';
}

/** With `abort` and the error functions, which count as assertions that are simply false. */
export function assertionsIn(module: Module, debug: DebugInfo, definition: FunctionDefinition): Assertion[] {
  const isDescribed = definition.debug !== undefined;
  const positionOf = (each: Instruction): Position | undefined =>
    isDescribed ? debug.position(each.debug) : each.position;

  const assertionAt = (call: Instruction, { label }: BasicBlock): Assertion[] => {
    const [callee, ...args] = call.operands;
    const name = globalsIn(callee).at(0) ?? '';
    const [failure, isTest] = [ASSERTION_FAILURES.get(name), ASSERT_FUNCTION.test(name)];
    if (!failure && !isTest && !ERROR_FUNCTION.test(name) && name !== 'abort') return [];
    const isUsers = isDescribed
      ? debug.isUsers(call.debug) || (!positionOf(call) && debug.isUsers(definition.debug))
      : !failure || !isSystemHeader(textAt(module, args.at(failure.file)));
    if (!isUsers) return [];
    const [position, condition] = [positionOf(call), args.at(0)];
    if (isTest && !(condition?.kind === 'int' && !condition.value)) return [{ call, position, passes: [] }];
    if (!failure || SIMPLY_FALSE.test(textAt(module, args.at(failure.text)))) return [{ call, passes: [] }];
    // All that a macro expands to has one position, which tells its own branch from an `if` round it.
    const isOwn = (branch: Instruction): boolean =>
      !debug.isUnoptimised(definition.debug) || keyOf(positionOf(branch)) === keyOf(position);
    const passes = definition.blocks
      .flatMap(({ instructions }) => instructions.slice(-1))
      .filter((exit) => exit.kind !== 'call' && labelsOf(exit).includes(label) && isOwn(exit))
      .flatMap((branch) => labelsOf(branch).filter((other) => other !== label));
    return [{ call, position: passes.length ? position : undefined, passes }];
  };

  return definition.blocks.flatMap((block) =>
    block.instructions.flatMap((each) => (each.kind === 'call' ? assertionAt(each, block) : [])),
  );
}

export function withAssertionMarks(
  blocks: readonly BasicBlock[],
  assertions: readonly Assertion[],
): readonly BasicBlock[] {
  const placed = assertions.filter(({ position }) => position);
  if (!placed.length) return blocks;
  const marks = (test: (assertion: Assertion) => boolean): Instruction[] =>
    placed
      .filter(test)
      .map(({ call: { position, debug } }) => ({ kind: 'asserted', operands: [], position, debug }));
  return blocks.map(({ label, instructions }) => {
    const first = instructions.find(({ kind }) => kind !== 'phi');
    return {
      label,
      instructions: instructions.flatMap((each) => [
        ...(each === first ? marks(({ passes }) => passes.includes(label)) : []),
        ...(each.kind === 'call' ? marks(({ call, passes }) => call === each && !passes.length) : []),
        each,
      ]),
    };
  });
}

const marked = new WeakMap<Block, Set<string>>();

/** Once for each block, however often a loop is unrolled into it. It does not count towards any limit on that. */
export function markAssertion({ path: { block }, position }: Emitter): void {
  const keys = marked.get(block) ?? new Set<string>();
  if (!keys.has(keyOf(position))) block.statements.push({ kind: 'assert', condition: TRUE, position });
  marked.set(block, keys.add(keyOf(position)));
}

/** Those that main, a constructor or a destructor leads to by naming them. */
function functionsInUse({ globals }: Module): FunctionDefinition[] {
  const isRoot = (name: string): boolean => {
    const global = globals.get(name);
    return (
      name === 'main' || name.startsWith('llvm.global_') || (global?.kind === 'variable' && !!global.section)
    );
  };
  const names = new Set([...globals.keys()].filter(isRoot));
  const functions: FunctionDefinition[] = [];
  const use = (operand: Operand | undefined): void => globalsIn(operand).forEach((name) => names.add(name));
  for (const name of names) {
    const global = globals.get(name);
    if (global?.kind !== 'function') use(global?.kind === 'alias' ? global.target : global?.initialiser);
    // A call of one of these is the assertion, whatever it does inside.
    else if (!ASSERT_FUNCTION.test(name) && !ERROR_FUNCTION.test(name)) {
      functions.push(global);
      for (const { instructions } of global.blocks)
        for (const { operands } of instructions) operands.forEach(use);
    }
  }
  return functions;
}

/** The `assert(0)` with which every way through main ends, if there is one. It is there to see that the end is reached. */
function closingFailure(module: Module, debug: DebugInfo): Position[] {
  const main = module.globals.get('main');
  if (main?.kind !== 'function') return [];
  const passed = new Set<string>();
  const ends: (readonly Instruction[])[] = [];
  for (const { label, instructions } of main.blocks) {
    passed.add(label);
    const next = instructions.slice(-1).flatMap(labelsOf);
    // A branch that is the only way out of a loop looks like the code after that loop.
    if (next.some((each) => passed.has(each))) return [];
    if (!next.length) ends.push(instructions);
  }
  const failures = assertionsIn(module, debug, main).filter(({ call }) =>
    ASSERTION_FAILURES.has(globalsIn(call.operands[0]).at(0) ?? ''),
  );
  const open = ends.filter((end) => !failures.some(({ call, position }) => position && end.includes(call)));
  const call = open.length === 1 && failures.find((each) => open[0].includes(each.call))?.call;
  const position = call && (main.debug === undefined ? call.position : debug.position(call.debug));
  return position ? [position] : [];
}

export function usersAssertions(
  module: Module,
  debug: DebugInfo,
): Pick<Parsed, 'assertions' | 'hasFalseAssertions'> {
  const found = functionsInUse(module).flatMap((definition) => assertionsIn(module, debug, definition));
  const placed = [...found.flatMap(({ position }) => position ?? []), ...closingFailure(module, debug)];
  const positions = new Map(placed.map((position) => [keyOf(position), position]));
  return {
    assertions: [...positions.values()].sort((a, b) => a.line - b.line || a.column - b.column),
    hasFalseAssertions: found.some(({ position }) => !position),
  };
}
