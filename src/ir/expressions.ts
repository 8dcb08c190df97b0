// Constructors for well-typed expressions. None of them folds anything that names a register, since
// dependencies are syntactic.
import { bytesOf, wrap, type IntType } from './integers.js';
import { isComparison } from './operators.js';
import type {
  BinaryOperator,
  Constant,
  Expr,
  Place,
  RegisterRef,
  RmwOperation,
  Shared,
  UnaryOperator,
  VariablePlace,
} from './program.js';

/** A number stands for a constant of whatever type its place asks for. */
export type Operand = Expr | number | bigint;

export const constant = (type: IntType, value: number | bigint): Constant => ({
  kind: 'constant',
  type,
  value: wrap(BigInt(value), type),
});

export const TRUE = constant('bool', 1);
export const FALSE = constant('bool', 0);

export const isConstant = (expr: Expr, value: bigint): boolean =>
  expr.kind === 'constant' && expr.value === value;

export const operand = (value: Operand, type: IntType): Expr =>
  typeof value === 'object' ? value : constant(type, value);

export const register = (name: string, type: IntType): RegisterRef => ({ kind: 'register', type, name });

export const element = (array: RegisterRef, index: Operand): RegisterRef => ({
  ...array,
  index: operand(index, 'i32'),
});

export function variablePlace({ name, type }: Shared, index?: Operand): VariablePlace {
  if (index === undefined) return { kind: 'variable', type, name };
  return { kind: 'variable', type, name, index: operand(index, 'i32') };
}

export function unary(operator: UnaryOperator, value: Expr): Expr {
  return { kind: 'unary', type: value.type, operator, operand: value };
}

export function binary(operator: BinaryOperator, left: Expr, right: Operand): Expr {
  const type = isComparison(operator) ? 'bool' : left.type;
  return { kind: 'binary', type, operator, left, right: operand(right, left.type) };
}

/** To bool, it compares with zero. */
export function cast(value: Expr, type: IntType): Expr {
  if (value.type === type) return value;
  if (value.kind === 'constant')
    return constant(type, type === 'bool' ? Number(value.value !== 0n) : value.value);
  return type === 'bool' ? binary('!=', value, 0) : { kind: 'cast', type, operand: value };
}

export function select(condition: Expr, ifTrue: Expr, ifFalse: Operand): Expr {
  return { kind: 'select', type: ifTrue.type, condition, ifTrue, ifFalse: operand(ifFalse, ifTrue.type) };
}

export function not(condition: Expr): Expr {
  if (condition.kind === 'constant') return condition.value ? FALSE : TRUE;
  return condition.kind === 'unary' ? condition.operand : unary('!', condition);
}

/** Joins operands in a balanced tree, so that long lists do not nest deeply. */
export function chain(operator: BinaryOperator, operands: readonly Expr[]): Expr {
  if (operands.length <= 8) return operands.reduce((left, right) => binary(operator, left, right));
  const half = operands.length >> 1;
  return binary(operator, chain(operator, operands.slice(0, half)), chain(operator, operands.slice(half)));
}

export const allOf = (conditions: readonly Expr[]): Expr =>
  conditions.length ? chain('&&', conditions) : TRUE;
export const anyOf = (conditions: readonly Expr[]): Expr =>
  conditions.length ? chain('||', conditions) : FALSE;

/** The u64 byte address of a place. `find` looks a variable up by name. */
export function addressOf(place: Place, find: (name: string) => Shared): Expr {
  if (place.kind === 'pointer') return place.address;
  const { address } = find(place.name);
  const size = bytesOf(place.type);
  if (!place.index) return constant('u64', address);
  if (place.index.kind === 'constant')
    return constant('u64', BigInt(address) + place.index.value * BigInt(size));
  return binary('+', constant('u64', address), binary('*', cast(place.index, 'u64'), size));
}

/** `nand` also inverts the result. */
export const RMW_OPERATORS = {
  add: '+',
  sub: '-',
  and: '&',
  nand: '&',
  or: '|',
  xor: '^',
  min: 'min',
  max: 'max',
} as const;

/** What a read-modify-write stores. */
export function modified(operation: RmwOperation, old: Expr, by: Expr): Expr {
  if (operation === 'swap') return by;
  const combined = binary(RMW_OPERATORS[operation], old, by);
  return operation === 'nand' ? unary('~', combined) : combined;
}
