// The values of operands, and of the operations that touch no memory.
import { constant, TRUE } from '../../../ir/expressions.js';
import { enforceLimit } from '../../../ir/limits.js';
import { DIVISION_BY_ZERO } from '../../../ir/passes/faults.js';
import type { Expr } from '../../../ir/program.js';
import { choice, compute, convert, fold, integerOf, interpret, resize } from '../state/arithmetic.js';
import { advance, compare, offsetBy, pointerArithmetic, resolve } from '../state/pointers.js';
import { isInteger, sameValue, type Value } from '../state/values.js';
import type { Operand, Operation } from '../syntax/module.js';
import { FLOATING_POINT } from '../syntax/operands.js';
import { arityOf, integer, memberOf, membersOf, sizeOf, type Type } from '../syntax/types.js';
import { Addresses } from './addresses.js';
import type { ThreadEvaluator } from './thread-evaluator.js';

const MOST_LANES = 64;

/** Gives the value of a local name. */
export type Scope = (name: string) => Value | undefined;

/** The operations on scalars that an operation on vectors stands for. */
function laneByLane(operation: Operation): Operation[] | undefined {
  const vector = operation.operands.at(0)?.type;
  if (vector?.kind !== 'vector') return undefined;
  const lanes = (change: Partial<{ type: Type }> = {}): Operation[] =>
    Array.from({ length: vector.length }, (_, i) => ({
      ...operation,
      ...change,
      operands: operation.operands.map((whole) => ({
        kind: 'expression',
        type: 'element' in whole.type ? whole.type.element : whole.type,
        operation: {
          kind: 'extractelement',
          operands: [whole, { kind: 'int', type: integer(32), value: BigInt(i) }],
        },
      })),
    }));
  if (vector.length > MOST_LANES) return undefined;
  if (operation.kind === 'arithmetic' || operation.kind === 'icmp' || operation.kind === 'select')
    return lanes();
  const result = operation.kind === 'convert' ? operation.type : undefined;
  return result?.kind === 'vector' && result.length === vector.length
    ? lanes({ type: result.element })
    : undefined;
}

export class Operands {
  /**
   * Whether each operation is the source's own, so that an index must stay within its own array and a
   * shift within its width. Optimisers merge indices, and compute what may never be used.
   */
  isAsWritten = false;
  scope: Scope = () => undefined;

  private readonly addresses: Addresses;

  constructor(private readonly evaluator: ThreadEvaluator) {
    this.addresses = new Addresses(evaluator);
  }

  /** The width of an integer or a pointer. */
  bits(type: Type): number {
    const { code } = this.evaluator;
    if (type.kind === 'int')
      return type.bits > 64 ? code.refuse(`an integer of ${type.bits} bits`) : type.bits;
    if (type.kind === 'pointer') return 64;
    return code.refuse(type.kind === 'float' ? FLOATING_POINT : `arithmetic on a ${type.kind}`);
  }

  value(operand: Operand): Value {
    const { code, globals } = this.evaluator;
    switch (operand.kind) {
      case 'local':
        return this.scope(operand.name) ?? code.malformed(`%${operand.name} has no value here`);
      case 'global':
        return globals.address(operand.name);
      case 'int':
        return integerOf(this.bits(operand.type), operand.value);
      case 'zero':
        return this.fill(operand.type, (type) =>
          type.kind === 'pointer' ? constant('u64', 0) : integerOf(this.bits(type), 0n),
        );
      case 'undefined':
        return this.fill(operand.type, (type) => code.anyBits(this.bits(type), 'undefined'));
      case 'aggregate':
        return { kind: 'aggregate', elements: operand.elements.map((element) => this.value(element)) };
      case 'bytes':
        return { kind: 'aggregate', elements: [...operand.bytes].map((byte) => constant('i8', byte)) };
      case 'expression':
        return this.pure(operand.operation);
      case 'metadata':
        return constant('u64', 0);
      case 'assembly':
        return code.refuse('inline assembly as a value');
      case 'unmodelled':
        return code.refuse(operand.what);
    }
  }

  /** An operand that must be an integer or a pointer. */
  integer(operand: Operand): Expr {
    const value = this.evaluator.code.integer(this.value(operand));
    return (this.bits(operand.type) === 1) === (value.type === 'bool')
      ? value
      : this.evaluator.code.malformed('this operand does not have its stated type');
  }

  /** A value of `type`, from its scalars and their offsets. */
  fill(type: Type, scalar: (type: Type, offset: number) => Value, offset = 0): Value {
    const arity = arityOf(type);
    if (arity === undefined) return scalar(type, offset);
    enforceLimit('elements in an array', Math.max(arity, sizeOf(type) / 8), this.evaluator.code.position);
    return {
      kind: 'aggregate',
      elements: membersOf(type).map((member) => this.fill(member.type, scalar, offset + member.offset)),
    };
  }

  element(value: Value, index: number): Value {
    return (
      (value.kind === 'aggregate' && index >= 0 ? value.elements.at(index) : undefined) ??
      this.evaluator.code.malformed(`this value has no element ${index}`)
    );
  }

  pure(operation: Operation): Value {
    const { code, world } = this.evaluator;
    const { operands } = operation;
    const [first, second, third] = operands;
    const lanes = laneByLane(operation);
    if (lanes) return { kind: 'aggregate', elements: lanes.map((lane) => code.compact(this.pure(lane))) };
    switch (operation.kind) {
      case 'arithmetic':
        return this.arithmetic(operation.operator, first, second);
      case 'icmp': {
        const bits = this.bits(first.type);
        const [left, right] = operands.map((each) => (bits === 64 ? this.value(each) : this.integer(each)));
        const result = compare(world, code, operation.operator, left, right, bits);
        return /^(?:eq|ne)$/.test(operation.operator)
          ? result
          : this.addresses.inEitherOrder(result, [left, right], first.type.kind === 'pointer');
      }
      case 'convert':
        return this.convert(operation.operator, first, operation.type);
      case 'getelementptr':
        return this.elementAddress(operation.type, operands);
      case 'select':
        return this.select(convert(this.integer(first), 'bool'), this.value(second), this.value(third));
      case 'freeze':
        return this.value(first);
      case 'extractvalue':
        return operation.path.reduce((value, index) => this.element(value, index), this.value(first));
      case 'insertvalue':
        return this.insert(this.value(first), operation.path, this.value(second));
      case 'extractelement':
        return this.element(this.value(first), this.lane(second));
      case 'insertelement':
        return this.insert(this.value(first), [this.lane(third)], this.value(second));
      case 'shufflevector': {
        const [left, right, mask] = operands
          .map((each) => this.value(each))
          .map((each) => (each.kind === 'aggregate' ? each.elements : []));
        const both: Value = { kind: 'aggregate', elements: [...left, ...right] };
        return {
          kind: 'aggregate',
          elements: mask.map((lane) => this.element(both, lane.kind === 'constant' ? Number(lane.value) : 0)),
        };
      }
      default:
        throw new Error(`${operation.kind} is not pure`);
    }
  }

  private lane(operand: Operand): number {
    const lane = this.value(operand);
    return lane.kind === 'constant'
      ? Number(lane.value)
      : this.evaluator.code.refuse('a computed index into a vector');
  }

  private insert(whole: Value, path: readonly number[], part: Value): Value {
    if (!path.length) return part;
    enforceLimit('levels of nesting', path.length, this.evaluator.code.position);
    const changed = this.insert(this.element(whole, path[0]), path.slice(1), part);
    return {
      kind: 'aggregate',
      elements: whole.kind === 'aggregate' ? whole.elements.with(path[0], changed) : [],
    };
  }

  private select(condition: Expr, ifTrue: Value, ifFalse: Value): Value {
    const { code } = this.evaluator;
    if (condition.kind === 'constant') return condition.value ? ifTrue : ifFalse;
    if (ifTrue.kind !== 'aggregate') return choice(condition, code.integer(ifTrue), code.integer(ifFalse));
    return {
      kind: 'aggregate',
      elements: ifTrue.elements.map((each, i) =>
        code.compact(this.select(condition, each, this.element(ifFalse, i))),
      ),
    };
  }

  private arithmetic(operator: string, first: Operand, second: Operand): Value {
    const { code, world } = this.evaluator;
    const bits = this.bits(first.type);
    const moved =
      bits === 64
        ? pointerArithmetic(world, code, operator, this.value(first), this.value(second))
        : undefined;
    if (moved) return moved;
    if (bits === 64) this.addresses.noteArithmetic(operator, this.value(first), this.value(second));
    const [left, right] = [this.integer(first), this.integer(second)];
    if (/div|rem/.test(operator)) code.assert(convert(right, 'bool'), DIVISION_BY_ZERO);
    if (/^s(?:div|rem)$/.test(operator)) this.checkQuotient(left, right, bits);
    const result = compute(operator, left, right, bits);
    if (!/^(?:shl|[al]shr)$/.test(operator)) return result;
    const isInRange = compute('ult', right, integerOf(bits, BigInt(bits)), bits);
    if (this.isAsWritten) code.assert(isInRange, 'shift by the width or more');
    // Elsewhere it gives poison, which may be any value.
    return this.isAsWritten || sameValue(isInRange, TRUE)
      ? result
      : choice(isInRange, result, code.anyBits(bits, 'poison'));
  }

  private checkQuotient(left: Expr, right: Expr, bits: number): void {
    const tests = [
      compute('ne', left, integerOf(bits, 1n << BigInt(bits - 1)), bits),
      compute('ne', right, integerOf(bits, -1n), bits),
    ];
    if (!tests.some((test) => sameValue(test, TRUE)))
      this.evaluator.code.assert(fold('||', tests[0], tests[1]), 'signed division overflows');
  }

  private convert(operator: string, operand: Operand, type: Type): Value {
    const [from, to] = [this.bits(operand.type), this.bits(type)];
    if (from > to) this.addresses.noteTruncation(this.value(operand));
    if (from !== to) return resize(this.integer(operand), from, to, operator === 'sext');
    const value = this.value(operand);
    if (operator === 'ptrtoint') this.addresses.noteCast(value);
    if (type.kind !== 'pointer') return value;
    const pointer = resolve(this.evaluator.world, value);
    if (type.pointee?.kind === 'struct') this.noteUse(pointer, type.pointee);
    return pointer;
  }

  /** How a pointer is used is all that tells the shape of an allocation. */
  private noteUse(pointer: Value, type: Type): void {
    const { world } = this.evaluator;
    const { debug } = world.settings;
    if (isInteger(pointer) && type.kind === 'struct') world.facts.shapesInUse.add(debug.shapeOfType(type));
    for (const object of world.allocationsAt(pointer)) world.suggestShape(object, debug.shapeOfType(type));
  }

  private elementAddress(source: Type, [base, ...indices]: readonly Operand[]): Value {
    const { code, world } = this.evaluator;
    let [pointer, type] = [resolve(world, this.value(base)), source];
    for (const [i, operand] of indices.entries()) {
      const index = interpret(this.integer(operand), this.bits(operand.type), true);
      if (i === 0) {
        if (sizeOf(source) > 1) this.noteUse(pointer, source);
        pointer = advance(code, pointer, index, sizeOf(source));
        continue;
      }
      const member = memberOf(
        type,
        type.kind !== 'struct' ? 0 : index.kind === 'constant' ? Number(index.value) : -1,
      );
      if (!member) return code.malformed('this index selects nothing');
      // Arrays of no element or one are how C has long ended a struct of any size.
      const length = arityOf(type) ?? 0;
      if (type.kind === 'struct') pointer = offsetBy(code, pointer, member.offset);
      else
        pointer = advance(
          code,
          pointer,
          index,
          sizeOf(member.type),
          this.isAsWritten && length > 1 ? length : undefined,
        );
      type = member.type;
    }
    return pointer;
  }
}
