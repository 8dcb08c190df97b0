// AArch64's instructions on registers alone.
import { binary, cast, chain, constant, FALSE, not, select, TRUE, unary } from '../../../ir/expressions.js';
import { bitsOf, type IntType } from '../../../ir/integers.js';
import type { Expr } from '../../../ir/program.js';
import {
  add,
  bitAt,
  complement,
  countLeadingZeros,
  countOnes,
  countTrailingZeros,
  extend,
  falseAfter,
  isNegative,
  isZero,
  merge,
  multiplyHigh,
  ones,
  reverse,
  shiftRightSigned,
  signed,
  subtract,
  type Sum,
} from '../bits.js';
import {
  EXTENSIONS,
  FLAGS,
  SHIFTS,
  valueOf,
  type Operands,
  type Rows,
  type Semantics,
  type View,
} from './operands.js';

type Operation = (a: Expr, b: Expr) => Sum;

const CARRY = FLAGS[2];
const negative = (value: Expr): Expr => unary('-', value);
const increment = (value: Expr): Expr => binary('+', value, 1);
const same = (value: Expr): Expr => value;

const logical =
  (operator: '&' | '|' | '^', second = same): Operation =>
  (a, b) => {
    const result = binary(operator, a, second(b));
    // The flags are one register to herd7, so each depends on the operands.
    const cleared = falseAfter(result);
    return { result, carry: cleared, overflow: cleared };
  };

const flagsOf = ({ result, carry, overflow }: Sum): Expr[] => [
  isNegative(result),
  isZero(result),
  carry,
  overflow,
];

/** Through scratch registers, since the new flags may depend on the old. */
function setFlags({ code }: Operands, values: readonly Expr[]): void {
  const held = values.map((value, i) => code.hold(FLAGS[i].name, value));
  held.forEach((value, i) => code.assign(FLAGS[i], value));
}

function finish(o: Operands, target: View, sum: Sum, setsFlags: boolean): void {
  if (!setsFlags) return o.write(target, sum.result);
  const result = o.code.hold('result', sum.result);
  setFlags(o, flagsOf({ ...sum, result }));
  o.write(target, result);
}

/** The forms `name` and `names`, with the aliases whose first source is the zero register. */
function family(name: string, operation: Operation, fromZero?: string): Rows {
  return [false, true].flatMap((setsFlags): Rows => {
    const form =
      (first: (o: Operands, type: IntType) => Expr): Semantics =>
      (o) => {
        const target = o.register();
        finish(o, target, operation(first(o, target.type), o.flexible(target.type)), setsFlags);
      };
    const suffix = setsFlags ? 's' : '';
    const rows: Rows = [[name + suffix, form((o, type) => o.value(type))]];
    if (fromZero) rows.push([fromZero + suffix, form((_, type) => constant(type, 0))]);
    return rows;
  });
}

const comparison =
  (operation: Operation): Semantics =>
  (o) => {
    const first = o.value();
    flagsOf(operation(first, o.flexible(first.type))).forEach((value, i) => o.code.assign(FLAGS[i], value));
  };

const conditionalComparison =
  (operation: Operation): Semantics =>
  (o) => {
    const first = o.value();
    const second = o.atImmediate ? constant(first.type, o.immediate()) : o.value(first.type);
    const [otherwise, holds] = [o.between(0, 15), o.condition()];
    setFlags(
      o,
      flagsOf(operation(first, second)).map((flag, i) =>
        select(holds, flag, otherwise & (8 >> i) ? TRUE : FALSE),
      ),
    );
  };

/** An instruction that writes its first operand with a value made from the others. */
const computing =
  (compute: (o: Operands, type: IntType, old: Expr) => Expr): Semantics =>
  (o) => {
    const target = o.register();
    o.write(target, cast(compute(o, target.type, valueOf(target)), target.type));
  };

const ofOne = (compute: (a: Expr) => Expr): Semantics => computing((o, type) => compute(o.value(type)));
const ofTwo = (compute: (a: Expr, b: Expr) => Expr): Semantics =>
  computing((o, type) => compute(o.value(type), o.value(type)));

const choice = (otherwise: (value: Expr) => Expr): Semantics =>
  computing((o, type) => {
    const [a, b] = [o.value(type), o.value(type)];
    return select(o.condition(), a, otherwise(b));
  });

const conditionalChange = (change: (value: Expr) => Expr, isFromZero = false): Semantics =>
  computing((o, type) => {
    const value = isFromZero ? constant(type, 0) : o.value(type);
    return select(o.condition(), change(value), value);
  });

/** The quotient is 0 where the divisor is. */
function divide(a: Expr, b: Expr): Expr {
  const quotient = binary('/', a, binary('+', b, cast(isZero(b), b.type)));
  return binary('*', quotient, cast(not(isZero(b)), b.type));
}

/** MADD and its kin. The long forms multiply W registers extended `from` a 32-bit type. */
function multiplications(from: IntType | undefined, [mul, mneg, madd, msub]: readonly string[]): Rows {
  const product = (o: Operands, type: IntType): Expr => {
    const factor = (): Expr => (from ? extend(o.value('u32'), from, type) : o.value(type));
    return binary('*', factor(), factor());
  };
  const accumulating = (operator: '+' | '-'): Semantics =>
    computing((o, type) => {
      const term = product(o, type);
      return binary(operator, o.value(type), term);
    });
  return [
    [mul, computing(product)],
    [mneg, computing((o, type) => negative(product(o, type)))],
    [madd, accumulating('+')],
    [msub, accumulating('-')],
  ];
}

type Fill = 'zeros' | 'sign' | 'old';

/** Moves `width` bits of `source` from bit `from` to bit `to`. */
function moveField(source: Expr, from: number, to: number, width: number, fill: Fill, old: Expr): Expr {
  const spare = bitsOf(source.type) - width;
  const atTop = binary('<<', source, spare - from);
  const field = binary(
    '<<',
    fill === 'sign' ? shiftRightSigned(atTop, spare) : binary('>>', atTop, spare),
    to,
  );
  return fill === 'old' ? merge(old, field, ones(width) << BigInt(to)) : field;
}

function bitFields(fill: Fill, [general, insert, extract]: readonly string[]): Rows {
  const alias = (isInsert: boolean): Semantics =>
    computing((o, type, old) => {
      const [source, lowest] = [o.value(type), o.between(0, bitsOf(type) - 1)];
      const width = o.between(1, bitsOf(type) - lowest);
      return moveField(source, isInsert ? 0 : lowest, isInsert ? lowest : 0, width, fill, old);
    });
  const move = computing((o, type, old) => {
    const bits = bitsOf(type);
    const [source, rotation, top] = [o.value(type), o.between(0, bits - 1), o.between(0, bits - 1)];
    if (top >= rotation) return moveField(source, rotation, 0, top - rotation + 1, fill, old);
    return moveField(source, 0, bits - rotation, top + 1, fill, old);
  });
  return [
    [general, move],
    [insert, alias(true)],
    [extract, alias(false)],
  ];
}

const clearField = computing((o, type, old) => {
  const lowest = o.between(0, bitsOf(type) - 1);
  return binary('&', old, ~(ones(o.between(1, bitsOf(type) - lowest)) << BigInt(lowest)));
});

const extractFromPair = computing((o, type) => {
  const [high, low, lowest] = [o.value(type), o.value(type), o.between(0, bitsOf(type) - 1)];
  return binary('|', binary('>>', low, lowest), binary('<<', high, bitsOf(type) - lowest));
});

const moveAndKeep = computing((o, type, old) => {
  const [value, shift] = [BigInt(o.between(0, 0xffff)), BigInt(o.leftShift(type))];
  return merge(old, constant(type, value << shift), 0xffffn << shift);
});

function countLeadingSigns(value: Expr): Expr {
  return binary(
    '-',
    countLeadingZeros(binary('^', value, shiftRightSigned(value, bitsOf(value.type) - 1))),
    1,
  );
}

const extreme = (operator: 'min' | 'max', view: (value: Expr) => Expr): Semantics =>
  computing((o, type) => binary(operator, view(o.value(type)), view(o.flexible(type))));

function expectFlags(o: Operands): void {
  const tokens = o.next();
  if (!tokens.accept('nzcv')) throw tokens.error('system registers other than NZCV are not modelled');
}

const readFlags = computing((o, type) => {
  expectFlags(o);
  return chain(
    '|',
    FLAGS.map((flag, i) => binary('<<', cast(flag, type), 31 - i)),
  );
});

const writeFlags: Semantics = (o) => {
  expectFlags(o);
  const value = o.value('u64');
  FLAGS.forEach((flag, i) => o.code.assign(flag, bitAt(value, 31 - i)));
};

const plain = (operation: Operation): Semantics =>
  computing((o, type) => operation(o.value(type), o.flexible(type)).result);

export const ARITHMETIC: Rows = [
  ['mov movz', computing((o, type) => o.flexible(type))],
  ['mvn movn', computing((o, type) => complement(o.flexible(type)))],
  ['movk', moveAndKeep],
  ...family('add', add),
  ...family('sub', subtract, 'neg'),
  ...family('adc', (a, b) => add(a, b, CARRY)),
  ...family('sbc', (a, b) => subtract(a, b, CARRY), 'ngc'),
  ...family('and', logical('&')),
  ...family('bic', logical('&', complement)),
  ['orr', plain(logical('|'))],
  ['orn', plain(logical('|', complement))],
  ['eor', plain(logical('^'))],
  ['eon', plain(logical('^', complement))],
  ['cmp', comparison(subtract)],
  ['cmn', comparison(add)],
  ['tst', comparison(logical('&'))],
  ['ccmp', conditionalComparison(subtract)],
  ['ccmn', conditionalComparison(add)],
  ['csel', choice(same)],
  ['csinc', choice(increment)],
  ['csinv', choice(complement)],
  ['csneg', choice(negative)],
  ['cinc', conditionalChange(increment)],
  ['cinv', conditionalChange(complement)],
  ['cneg', conditionalChange(negative)],
  ['cset', conditionalChange(increment, true)],
  ['csetm', conditionalChange(complement, true)],
  ...[...SHIFTS].map(([name, shift]): Rows[number] => [
    `${name} ${name}v`,
    computing((o, type) => {
      const [value, most] = [o.value(type), bitsOf(type) - 1];
      return shift(value, o.atImmediate ? o.between(0, most) : binary('&', o.value(type), most));
    }),
  ]),
  ...[...EXTENSIONS].map(([name, from]): Rows[number] => [name, computing((o) => cast(o.value(), from))]),
  ...multiplications(undefined, ['mul', 'mneg', 'madd', 'msub']),
  ...multiplications('i32', ['smull', 'smnegl', 'smaddl', 'smsubl']),
  ...multiplications('u32', ['umull', 'umnegl', 'umaddl', 'umsubl']),
  ['smulh', ofTwo((a, b) => multiplyHigh(a, b, 'signed'))],
  ['umulh', ofTwo((a, b) => multiplyHigh(a, b, 'unsigned'))],
  ['sdiv', ofTwo((a, b) => divide(signed(a), signed(b)))],
  ['udiv', ofTwo(divide)],
  ...bitFields('zeros', ['ubfm', 'ubfiz', 'ubfx']),
  ...bitFields('sign', ['sbfm', 'sbfiz', 'sbfx']),
  ...bitFields('old', ['bfm', 'bfi', 'bfxil']),
  ['bfc', clearField],
  ['extr', extractFromPair],
  ['clz', ofOne(countLeadingZeros)],
  ['ctz', ofOne(countTrailingZeros)],
  ['cnt', ofOne(countOnes)],
  ['cls', ofOne(countLeadingSigns)],
  ['rbit', ofOne((value) => reverse(value, 1))],
  ['rev rev64', ofOne((value) => reverse(value, 8))],
  ['rev16', ofOne((value) => reverse(value, 8, 16))],
  ['rev32', ofOne((value) => reverse(value, 8, 32))],
  ['abs', ofOne((value) => binary('max', signed(value), signed(negative(value))))],
  ['smax', extreme('max', signed)],
  ['smin', extreme('min', signed)],
  ['umax', extreme('max', same)],
  ['umin', extreme('min', same)],
  ['mrs', readFlags],
  ['msr', writeFlags],
];
