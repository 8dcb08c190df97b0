// What each instruction does, apart from those that end a block.
import { RMW_OPERATIONS, type RmwOperation } from '../../../ir/program.js';
import { runInlineAsm } from '../library/inline-asm.js';
import { repeated } from '../shapes.js';
import { resize } from '../state/arithmetic.js';
import { TEMPORARY } from '../state/join-point.js';
import type { AccessAttributes } from '../state/memory.js';
import type { MemoryObject } from '../state/objects.js';
import { placeVariable } from '../state/placement.js';
import { offsetBy } from '../state/pointers.js';
import { isInteger, pointerTo, type Pointer, type Value } from '../state/values.js';
import type { AccessStyle as Style, Instruction, Operand, Parameter } from '../syntax/module.js';
import { alignmentOf, arityOf, membersOf, sizeOf, type Type } from '../syntax/types.js';
import { markAssertion } from './assertions.js';
import type { Frame } from './frame.js';
import type { ThreadEvaluator } from './thread-evaluator.js';

/**
 * A plain access with less than its natural alignment is not one access to the hardware, but how a
 * compiler moves several fields at once. It is done on a temporary, which is copied field by field.
 * So is an aligned one that would otherwise be mixed-size, where no other thread is there to see it torn.
 */
function stagingFor(
  { code, facts, memory }: ThreadEvaluator,
  address: Value,
  size: number,
  { order, volatile, alignment = size }: Style,
): Pointer | undefined {
  const isPiecewise =
    address.kind === 'pointer' && facts.piecewise.has(address.object.site) && memory.context.isAlone;
  if (
    order ||
    volatile ||
    (alignment >= size && !isPiecewise) ||
    (address.kind === 'pointer' && address.object.isPrivate && !address.index)
  )
    return undefined;
  return pointerTo({
    kind: 'local',
    site: code,
    name: TEMPORARY,
    position: code.position,
    size,
    isPrivate: true,
  });
}

function attributesOf(
  { operands }: ThreadEvaluator,
  type: Type,
  { order, volatile }: Style,
): AccessAttributes {
  return { size: Math.ceil(operands.bits(type) / 8), isPointer: type.kind === 'pointer', order, volatile };
}

/** These pass other accesses even on x86, and on Arm they ignore dependencies. */
function refuseNonTemporal(
  { code }: ThreadEvaluator,
  address: Value,
  { nonTemporal }: Style,
  kind: string,
): void {
  const isPrivate = address.kind === 'pointer' && address.object.isPrivate;
  if (nonTemporal && code.path.concurrent && !isPrivate)
    code.refuse(`a non-temporal ${kind} while threads run`);
}

export function loadValue(evaluator: ThreadEvaluator, address: Value, type: Type, style: Style): Value {
  const { code, memory, operands } = evaluator;
  if (type.kind === 'vector' && operands.bits(type.element) % 8) code.refuse('a vector of bits');
  refuseNonTemporal(evaluator, address, style, 'load');
  return operands.fill(type, (scalar, offset) => {
    const attributes = attributesOf(evaluator, scalar, style);
    const at = offset ? offsetBy(code, address, offset) : address;
    const staging = stagingFor(evaluator, at, attributes.size, style);
    if (staging) evaluator.copyBytes(staging, at, attributes.size);
    const value = memory.load(staging ?? at, attributes);
    if (staging) code.path.memory.delete(staging.object);
    return isInteger(value) ? resize(value, attributes.size * 8, operands.bits(scalar), false) : value;
  });
}

export function storeValue(
  evaluator: ThreadEvaluator,
  address: Value,
  type: Type,
  value: Value,
  style: Style,
): void {
  const { code, memory, operands } = evaluator;
  refuseNonTemporal(evaluator, address, style, 'store');
  if (arityOf(type) !== undefined) {
    if (type.kind === 'vector' && operands.bits(type.element) % 8) code.refuse('a vector of bits');
    if (value.kind !== 'aggregate' || value.elements.length !== arityOf(type))
      code.malformed('this value does not have its stated type');
    return membersOf(type).forEach((member, i) =>
      storeValue(
        evaluator,
        offsetBy(code, address, member.offset),
        member.type,
        operands.element(value, i),
        style,
      ),
    );
  }
  const [attributes, bits] = [attributesOf(evaluator, type, style), operands.bits(type)];
  const staging = stagingFor(evaluator, address, attributes.size, style);
  const bytes =
    bits === 64 && value.kind === 'pointer'
      ? value
      : resize(code.integer(value), bits, attributes.size * 8, false);
  memory.store(staging ?? address, bytes, attributes);
  if (!staging) return;
  evaluator.copyBytes(address, staging, attributes.size);
  code.path.memory.delete(staging.object);
}

/** A stack slot, named after the variable whose debug node is given. */
export function allocateLocal(
  frame: Frame,
  site: Parameter | (Instruction & { kind: 'alloca' }),
  type: Type,
  count: number,
  name: string | undefined,
): Value {
  const { world, code, memory, thread, hasDebugInfo } = frame.evaluator;
  const { debug } = world.settings;
  const source = debug.variable(frame.definition.variables.get(name ?? ''));
  const size = sizeOf(type) * count;
  const { escaping, shortcuts } = world.facts;
  const isPrivate = !escaping.has(site) && (shortcuts || !frame.outline.passedOn.has(name ?? ''));
  // A variable of a system header means nothing to the user.
  const own = source?.position ? source.name : !hasDebugInfo && name && !/^\d/.test(name) ? name : TEMPORARY;
  const object: MemoryObject = {
    kind: 'local',
    site,
    name: isPrivate ? own : `${thread.name}.${own}`,
    position: source?.position ?? code.position,
    size,
    ...placeVariable(site.alignment ?? alignmentOf(type), size),
    shape:
      source?.shape && (source.shape.size === size || count !== 1)
        ? source.shape
        : repeated(debug.shapeOfType(type), size),
    isPrivate,
    owner: thread.id,
  };
  memory.lifetimes.create(object);
  frame.objects.push(object);
  world.objects.push(object);
  return pointerTo(object);
}

function modify(evaluator: ThreadEvaluator, instruction: Instruction & { kind: 'atomicrmw' }): Value {
  const {
    operator,
    operands: [address, by],
  } = instruction;
  const name = operator === 'xchg' ? 'swap' : operator.replace(/^u(?=m)/, '');
  const attributes = attributesOf(evaluator, by.type, instruction);
  const operation: RmwOperation =
    RMW_OPERATIONS.find((each) => each === name) ?? evaluator.code.refuse(`atomicrmw ${operator}`);
  const signed = name === 'min' || name === 'max' ? name === operator : undefined;
  return evaluator.memory.modify(
    evaluator.operands.value(address),
    operation,
    evaluator.operands.value(by),
    attributes,
    signed,
  );
}

function call(
  evaluator: ThreadEvaluator,
  [callee, ...args]: readonly Operand[],
  type: Type,
): Value | undefined {
  const { operands } = evaluator;
  if (callee.kind === 'assembly') return runInlineAsm(evaluator, callee, args, type);
  return evaluator.call(
    operands.value(callee),
    args.map((each) => operands.value(each)),
    { result: type, operands: args },
  );
}

export function execute(frame: Frame, instruction: Instruction): Value | undefined {
  const { evaluator } = frame;
  const { code, memory, operands } = evaluator;
  const [first, second] = instruction.operands;
  switch (instruction.kind) {
    case 'alloca': {
      const count = instruction.operands.length ? operands.value(first) : undefined;
      if (count && count.kind !== 'constant') return code.refuse('an array whose length is not a constant');
      // Past the entry block it may run again, and must then give other memory.
      if (!frame.definition.blocks[0].instructions.includes(instruction)) evaluator.world.births++;
      return allocateLocal(
        frame,
        instruction,
        instruction.type,
        count ? Math.max(0, Number(count.value)) : 1,
        instruction.result,
      );
    }
    case 'load':
      return loadValue(evaluator, operands.value(first), instruction.type, instruction);
    case 'store':
      return void storeValue(
        evaluator,
        operands.value(first),
        second.type,
        operands.value(second),
        instruction,
      );
    case 'fence':
      return void (instruction.order && code.add({ kind: 'fence', barrier: instruction.order }));
    case 'atomicrmw':
      return modify(evaluator, instruction);
    case 'cmpxchg': {
      const [address, expected, desired] = instruction.operands.map((each) => operands.value(each));
      const attributes = attributesOf(evaluator, second.type, instruction);
      const { old, succeeded } = memory.exchange(
        address,
        expected,
        desired,
        attributes,
        instruction.failureOrder,
        instruction.weak,
      );
      return { kind: 'aggregate', elements: [old, succeeded] };
    }
    case 'call':
      return call(evaluator, instruction.operands, instruction.type);
    case 'lifetime':
      return void frame.mark(operands.value(first), instruction.starts);
    case 'asserted':
      return void markAssertion(code);
    case 'unreachable':
      return code.fail('code that is marked unreachable is reached');
    case 'unmodelled':
      return code.refuse(instruction.what);
    default:
      return operands.pure(instruction);
  }
}
