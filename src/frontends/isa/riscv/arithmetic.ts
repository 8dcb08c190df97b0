// RV64's integer instructions, with multiplication and division. A result depends on all of its operands.
import { binary, cast, constant, unary } from '../../../ir/expressions.js';
import { bitsOf, type IntType } from '../../../ir/integers.js';
import type { BinaryOperator, Expr } from '../../../ir/program.js';
import { complement, extend, isNegative, isZero, multiplyHigh, shiftRightSigned, signed } from '../bits.js';
import { ZERO, type Operands, type Rows, type Semantics } from './operands.js';

/** On two unsigned operands of one width. */
type Operation = (a: Expr, b: Expr) => Expr;

const unsigned =
  (operator: BinaryOperator): Operation =>
  (a, b) =>
    binary(operator, a, b);
const withSigns =
  (operator: BinaryOperator): Operation =>
  (a, b) =>
    binary(operator, signed(a), signed(b));
/** Only the low bits of the amount count. */
const shift =
  (operation: Operation): Operation =>
  (a, b) =>
    operation(a, binary('&', b, bitsOf(a.type) - 1));
/** A 32-bit operation, whose result is extended by its sign. */
const onWords =
  (operation: Operation): Operation =>
  (a, b) =>
    extend(operation(cast(a, 'u32'), cast(b, 'u32')), 'i32', 'u64');

/** Every bit if `condition` holds, and else none. */
const maskIf = (condition: Expr, type: IntType): Expr => unary('-', cast(condition, type));

/** Dividing by zero does not trap. It gives every bit set, and leaves the dividend as the remainder. */
const dividing =
  (operator: '/' | '%', operation: (operator: BinaryOperator) => Operation): Operation =>
  (a, b) => {
    const byZero = maskIf(isZero(b), a.type);
    const result = cast(operation(operator)(a, binary('|', b, byZero)), a.type);
    const special = operator === '/' ? byZero : binary('&', a, byZero);
    return binary('|', binary('&', result, complement(byZero)), special);
  };

const SHIFTS: Readonly<Record<string, Operation>> = {
  sll: shift(unsigned('<<')),
  srl: shift(unsigned('>>')),
  sra: shift(shiftRightSigned),
};
/** These also have a form on words, whose name ends in `w`. */
const SIZED: Readonly<Record<string, Operation>> = {
  ...SHIFTS,
  add: unsigned('+'),
  sub: unsigned('-'),
  mul: unsigned('*'),
  div: dividing('/', withSigns),
  divu: dividing('/', unsigned),
  rem: dividing('%', withSigns),
  remu: dividing('%', unsigned),
};
const UNSIZED: Readonly<Record<string, Operation>> = {
  and: unsigned('&'),
  or: unsigned('|'),
  xor: unsigned('^'),
  slt: withSigns('<'),
  sltu: unsigned('<'),
  sgt: withSigns('>'),
  sgtu: unsigned('>'),
  mulh: (a, b) => multiplyHigh(a, b, 'signed'),
  mulhu: (a, b) => multiplyHigh(a, b, 'unsigned'),
  mulhsu: (a, b) => binary('-', multiplyHigh(a, b, 'unsigned'), binary('&', maskIf(isNegative(a), 'u64'), b)),
  'czero.eqz': (a, b) => binary('&', a, complement(maskIf(isZero(b), 'u64'))),
  'czero.nez': (a, b) => binary('&', a, maskIf(isZero(b), 'u64')),
};

/** The destination comes first, and `value` reads the other operands. */
const giving =
  (value: (o: Operands) => Expr): Semantics =>
  (o) =>
    o.code.assign(o.destination(), value(o));
const onRegisters = (operation: Operation): Semantics => giving((o) => operation(o.source(), o.source()));
const withImmediate = (operation: Operation): Semantics =>
  giving((o) => operation(o.source(), o.immediate()));
const shiftBy = (operation: Operation, most: number): Semantics =>
  giving((o) => operation(o.source(), o.between(0, most)));
const onRegister = (operation: (a: Expr) => Expr): Semantics => giving((o) => operation(o.source()));
const extending = (from: IntType): Semantics => onRegister((a) => extend(a, from, 'u64'));

export const ARITHMETIC: Rows = [
  ...Object.entries(SIZED).flatMap(([name, operation]): Rows => [
    [name, onRegisters(operation)],
    [`${name}w`, onRegisters(onWords(operation))],
  ]),
  ...Object.entries(UNSIZED).map(([name, operation]): Rows[number] => [name, onRegisters(operation)]),
  ...Object.entries(SHIFTS).flatMap(([name, operation]): Rows => [
    [`${name}i`, shiftBy(operation, 63)],
    [`${name}iw`, shiftBy(onWords(operation), 31)],
  ]),
  ['addi', withImmediate(SIZED.add)],
  ['addiw', withImmediate(onWords(SIZED.add))],
  ['andi', withImmediate(UNSIZED.and)],
  ['ori', withImmediate(UNSIZED.or)],
  ['xori', withImmediate(UNSIZED.xor)],
  ['slti', withImmediate(UNSIZED.slt)],
  ['sltiu', withImmediate(UNSIZED.sltu)],
  ['li', giving((o) => o.immediate())],
  ['lui', giving((o) => onWords(SHIFTS.sll)(o.between(-0x80000, 0xfffff), constant('u64', 12)))],
  ['mv', onRegister((a) => a)],
  ['not', onRegister(complement)],
  ['neg', onRegister((a) => SIZED.sub(ZERO, a))],
  ['negw', onRegister((a) => onWords(SIZED.sub)(ZERO, a))],
  ['seqz', onRegister(isZero)],
  ['snez', onRegister((a) => binary('!=', a, 0))],
  ['sltz', onRegister(isNegative)],
  ['sgtz', onRegister((a) => UNSIZED.sgt(a, ZERO))],
  ['sext.b', extending('i8')],
  ['sext.h', extending('i16')],
  ['sext.w', extending('i32')],
  ['zext.b', extending('u8')],
  ['zext.h', extending('u16')],
  ['zext.w', extending('u32')],
];
