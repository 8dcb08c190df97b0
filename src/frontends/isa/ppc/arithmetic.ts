// POWER's instructions on registers alone, in 64-bit mode.
import { binary, cast, chain, constant, FALSE, not, TRUE, unary } from '../../../ir/expressions.js';
import { bitsOf, isSigned, type IntType } from '../../../ir/integers.js';
import type { BinaryOperator, Expr, RegisterRef } from '../../../ir/program.js';
import {
  add,
  bitAt,
  complement,
  countLeadingZeros,
  countOnes,
  countTrailingZeros,
  isNegative,
  merge,
  multiplyHigh,
  ones,
  rotateLeft,
  shiftRightSigned,
  signedOf,
  subtract,
  type Sum,
} from '../bits.js';
import { CARRY, COUNTER, CR_BITS, LINK, type Operands, type Rows, type Semantics } from './operands.js';

/** Reads the sources and gives the result, which is then extended by its own signedness. */
type Compute = (o: Operands, old: Expr) => Expr;

const ZERO = constant('u64', 0);
const MINUS_ONE = constant('u64', -1);

/** Nothing that is modelled sets the summary overflow bit. */
function compareInto(o: Operands, field: readonly RegisterRef[], a: Expr, b: Expr): void {
  const bits = [binary('<', a, b), binary('>', a, b), binary('==', a, b), FALSE];
  bits.forEach((bit, i) => o.code.assign(field[i], bit));
}

const writing =
  (compute: Compute, records = false): Semantics =>
  (o) => {
    const target = o.register();
    o.code.assign(target, compute(o, target));
    if (records) compareInto(o, CR_BITS, cast(target, 'i64'), constant('i64', 0));
  };

/** An instruction and its record form, which also compares the result with zero. */
const recordable = (name: string, compute: Compute): Rows => [
  [name, writing(compute)],
  [`${name}.`, writing(compute, true)],
];

const ofTwo =
  (compute: (a: Expr, b: Expr) => Expr, type: IntType = 'u64'): Compute =>
  (o) =>
    compute(cast(o.register(), type), cast(o.register(), type));
const operating = (operator: BinaryOperator, type?: IntType): Compute =>
  ofTwo((a, b) => binary(operator, a, b), type);
const inverted =
  (compute: Compute): Compute =>
  (o, old) =>
    complement(compute(o, old));
const upper = (o: Operands): Expr => binary('<<', o.immediate(), 16);
/** An assembler takes a signed upper half from 0x8000 up as negative. */
const signedUpper = (o: Operands): Expr => cast(cast(upper(o), 'i32'), 'u64');

function logicalImmediates(name: string, operator: BinaryOperator, records = false): Rows {
  const dot = records ? '.' : '';
  return [
    [`${name}i${dot}`, writing((o) => binary(operator, o.register(), o.immediate()), records)],
    [`${name}is${dot}`, writing((o) => binary(operator, o.register(), upper(o)), records)],
  ];
}

function withCarry(o: Operands, { result, carry }: Pick<Sum, 'result' | 'carry'>): Expr {
  const held = o.code.hold('result', result);
  o.code.assign(CARRY, carry);
  return held;
}

const carrying =
  (sum: (o: Operands, a: Expr) => Sum): Compute =>
  (o) =>
    withCarry(o, sum(o, o.register()));

function shifts(suffix: 'w' | 'd', type: IntType): Rows {
  const bits = bitsOf(type);
  const source = (o: Operands): Expr => cast(o.register(), type);
  const byRegister = (o: Operands): Expr => binary('&', source(o), 2 * bits - 1);
  const byConstant = (o: Operands): Expr => constant(type, o.between(0, bits - 1));
  const algebraic =
    (amount: (o: Operands) => Expr): Compute =>
    (o) => {
      const [value, count] = [source(o), amount(o)];
      const result = shiftRightSigned(value, count);
      const carry = binary('&&', isNegative(value), binary('!=', binary('<<', result, count), value));
      return withCarry(o, { result: cast(result, signedOf(type)), carry });
    };
  return [
    ...recordable(`sl${suffix}`, (o) => binary('<<', source(o), byRegister(o))),
    ...recordable(`sr${suffix}`, (o) => binary('>>', source(o), byRegister(o))),
    ...recordable(`sra${suffix}`, algebraic(byRegister)),
    ...recordable(`sl${suffix}i`, (o) => binary('<<', source(o), byConstant(o))),
    ...recordable(`sr${suffix}i`, (o) => binary('>>', source(o), byConstant(o))),
    ...recordable(`sra${suffix}i`, algebraic(byConstant)),
    ...recordable(`rotl${suffix}`, (o) => rotateLeft(source(o), binary('&', source(o), bits - 1))),
    ...recordable(`rotl${suffix}i`, (o) => rotateLeft(source(o), byConstant(o))),
    ...recordable(`rotr${suffix}i`, (o) => rotateLeft(source(o), bits - o.between(0, bits - 1))),
    ...recordable(`clrl${suffix}i`, (o) => binary('&', source(o), ones(bits - o.between(0, bits - 1)))),
    ...recordable(`clrr${suffix}i`, (o) => binary('&', source(o), ~ones(o.between(0, bits - 1)))),
    ...recordable(`cntlz${suffix}`, (o) => countLeadingZeros(source(o))),
    ...recordable(`cnttz${suffix}`, (o) => countTrailingZeros(source(o))),
  ];
}

/** Bits `first` to `last`, counted from the most significant, wrapping round if `first` is later. */
function mask(first: number, last: number): bigint {
  const [from, after] = [ones(64 - first), ones(63 - last)];
  return first <= last ? from & ~after : from | (ones(64) & ~after);
}

/** A rotated word fills both halves of the register. */
function rotatedWord(o: Operands, amount: (o: Operands) => Expr | number): { value: Expr; bits: bigint } {
  const word = cast(rotateLeft(cast(o.register(), 'u32'), amount(o)), 'u64');
  const bits = mask(32 + o.between(0, 31), 32 + o.between(0, 31));
  return { value: bits >> 32n ? binary('|', word, binary('<<', word, 32)) : word, bits };
}

const wordAmount = (o: Operands): number => o.between(0, 31);

/** `bounds` gives the mask from the instruction's own bound and its rotation. */
function rotatedDouble(
  o: Operands,
  bounds: (bound: number, amount: number) => bigint,
): { value: Expr; bits: bigint } {
  const [source, amount] = [o.register(), o.between(0, 63)];
  return { value: rotateLeft(source, amount), bits: bounds(o.between(0, 63), amount) };
}

const rotatedByRegister = (o: Operands): Expr => rotateLeft(o.register(), binary('&', o.register(), 63));

type Rotation = (o: Operands) => { value: Expr; bits: bigint };

const masking =
  (rotation: Rotation): Compute =>
  (o) => {
    const { value, bits } = rotation(o);
    return binary('&', value, bits);
  };

const inserting =
  (rotation: Rotation): Compute =>
  (o, old) => {
    const { value, bits } = rotation(o);
    return merge(old, value, bits);
  };

const upToRotation: Rotation = (o) => rotatedDouble(o, (first, amount) => mask(first, 63 - amount));

/** An unsigned comparison takes a negative constant as its 16 bits, as assemblers and herd7 do. */
function comparand(o: Operands, type: IntType): Expr {
  const value = o.next().integer();
  return constant('u64', value < 0n && !isSigned(type) ? value & 0xffffn : value);
}

function comparisons(name: string, type: IntType): Rows {
  const form =
    (second: (o: Operands) => Expr): Semantics =>
    (o) =>
      compareInto(o, o.optionalField(2), cast(o.register(), type), cast(second(o), type));
  return [
    [name, form((o) => o.register())],
    [`${name}i`, form((o) => comparand(o, type))],
  ];
}

/** `cmp BF,L,RA,RB` and its kin, where L chooses the width. */
function generalComparisons(name: string, [word, double]: readonly IntType[]): Rows {
  const form =
    (second: (o: Operands) => Expr): Semantics =>
    (o) => {
      const [field, type] = [o.field(), o.between(0, 1) ? double : word];
      compareInto(o, field, cast(o.register(), type), cast(second(o), type));
    };
  return [
    [name, form((o) => o.register())],
    [`${name}i`, form((o) => comparand(o, word))],
  ];
}

const choosing = (bit: (o: Operands) => Expr): Semantics =>
  writing((o) => {
    const [a, b] = [o.registerOrZero(), o.register()];
    // A true data dependency on all three, which a `select` would not be.
    const chosen = unary('-', cast(bit(o), 'u64'));
    return binary('|', binary('&', a, chosen), binary('&', b, complement(chosen)));
  });

const onBits =
  (compute: (a: Expr, b: Expr) => Expr): Semantics =>
  (o) =>
    o.code.assign(o.conditionBit(), compute(o.conditionBit(), o.conditionBit()));

const moveField: Semantics = (o) => {
  const [target, source] = [o.field(), o.field()];
  target.forEach((bit, i) => o.code.assign(bit, source[i]));
};

function moveToFields(o: Operands, fields: number): void {
  const source = o.register();
  CR_BITS.forEach((bit, n) => fields & (0x80 >> (n >> 2)) && o.code.assign(bit, bitAt(source, 31 - n)));
}

export const ARITHMETIC: Rows = [
  ['li', writing((o) => o.immediate())],
  ['lis', writing(signedUpper)],
  ['addi', writing((o) => binary('+', o.registerOrZero(), o.immediate()))],
  ['addis', writing((o) => binary('+', o.registerOrZero(), signedUpper(o)))],
  ['subi', writing((o) => binary('-', o.registerOrZero(), o.immediate()))],
  ['subis', writing((o) => binary('-', o.registerOrZero(), signedUpper(o)))],
  ['la', writing((o) => o.address(false).address)],
  ['mulli', writing((o) => binary('*', o.register(), o.immediate()))],
  ...recordable('mr', (o) => o.register()),
  ...recordable('add', operating('+')),
  ...recordable('sub', operating('-')),
  ...recordable(
    'subf',
    ofTwo((a, b) => binary('-', b, a)),
  ),
  ...recordable('neg', (o) => unary('-', o.register())),
  ...recordable(
    'addc',
    carrying((o, a) => add(a, o.register())),
  ),
  ...recordable(
    'addic',
    carrying((o, a) => add(a, o.immediate())),
  ),
  ...recordable(
    'subic',
    carrying((o, a) => add(a, unary('-', o.immediate()))),
  ),
  ...recordable(
    'adde',
    carrying((o, a) => add(a, o.register(), CARRY)),
  ),
  ...recordable(
    'addze',
    carrying((_, a) => add(a, ZERO, CARRY)),
  ),
  ...recordable(
    'addme',
    carrying((_, a) => add(a, MINUS_ONE, CARRY)),
  ),
  ...recordable(
    'subc',
    carrying((o, a) => subtract(a, o.register())),
  ),
  ...recordable(
    'subfc',
    carrying((o, a) => subtract(o.register(), a)),
  ),
  ...recordable(
    'subfe',
    carrying((o, a) => subtract(o.register(), a, CARRY)),
  ),
  ...recordable(
    'subfze',
    carrying((_, a) => subtract(ZERO, a, CARRY)),
  ),
  ...recordable(
    'subfme',
    carrying((_, a) => subtract(MINUS_ONE, a, CARRY)),
  ),
  ['subfic', writing(carrying((o, a) => subtract(o.immediate(), a)))],
  ...recordable(
    'mullw',
    ofTwo((a, b) => binary('*', cast(a, 'i64'), cast(b, 'i64')), 'i32'),
  ),
  ...recordable('mulld', operating('*')),
  ...recordable(
    'mulhw',
    ofTwo((a, b) => cast(multiplyHigh(a, b, 'signed'), 'i32'), 'u32'),
  ),
  ...recordable(
    'mulhwu',
    ofTwo((a, b) => multiplyHigh(a, b, 'unsigned'), 'u32'),
  ),
  ...recordable(
    'mulhd',
    ofTwo((a, b) => multiplyHigh(a, b, 'signed')),
  ),
  ...recordable(
    'mulhdu',
    ofTwo((a, b) => multiplyHigh(a, b, 'unsigned')),
  ),
  ...recordable('divw', operating('/', 'i32')),
  ...recordable('divwu', operating('/', 'u32')),
  ...recordable('divd', operating('/', 'i64')),
  ...recordable('divdu', operating('/', 'u64')),
  ['modsw', writing(operating('%', 'i32'))],
  ['moduw', writing(operating('%', 'u32'))],
  ['modsd', writing(operating('%', 'i64'))],
  ['modud', writing(operating('%', 'u64'))],
  ...recordable('and', operating('&')),
  ...recordable('or', operating('|')),
  ...recordable('xor', operating('^')),
  ...recordable('nand', inverted(operating('&'))),
  ...recordable('nor', inverted(operating('|'))),
  ...recordable('eqv', inverted(operating('^'))),
  ...recordable(
    'andc',
    ofTwo((a, b) => binary('&', a, complement(b))),
  ),
  ...recordable(
    'orc',
    ofTwo((a, b) => binary('|', a, complement(b))),
  ),
  ...recordable('not', (o) => complement(o.register())),
  ...logicalImmediates('and', '&', true),
  ...logicalImmediates('or', '|'),
  ...logicalImmediates('xor', '^'),
  ...recordable('extsb', (o) => cast(o.register(), 'i8')),
  ...recordable('extsh', (o) => cast(o.register(), 'i16')),
  ...recordable('extsw', (o) => cast(o.register(), 'i32')),
  ['popcntd', writing((o) => countOnes(o.register()))],
  ...shifts('w', 'u32'),
  ...shifts('d', 'u64'),
  ...recordable(
    'rlwinm',
    masking((o) => rotatedWord(o, wordAmount)),
  ),
  ...recordable(
    'rlwnm',
    masking((o) => rotatedWord(o, () => binary('&', cast(o.register(), 'u32'), 31))),
  ),
  ...recordable(
    'rlwimi',
    inserting((o) => rotatedWord(o, wordAmount)),
  ),
  ...recordable(
    'rldicl',
    masking((o) => rotatedDouble(o, (first) => mask(first, 63))),
  ),
  ...recordable(
    'rldicr',
    masking((o) => rotatedDouble(o, (last) => mask(0, last))),
  ),
  ...recordable('rldcl', (o) => binary('&', rotatedByRegister(o), mask(o.between(0, 63), 63))),
  ...recordable('rldcr', (o) => binary('&', rotatedByRegister(o), mask(0, o.between(0, 63)))),
  ...recordable('rldic', masking(upToRotation)),
  ...recordable('rldimi', inserting(upToRotation)),
  ...comparisons('cmpw', 'i32'),
  ...comparisons('cmpd', 'i64'),
  ...comparisons('cmplw', 'u32'),
  ...comparisons('cmpld', 'u64'),
  ...generalComparisons('cmp', ['i32', 'i64']),
  ...generalComparisons('cmpl', ['u32', 'u64']),
  ['isel', choosing((o) => o.conditionBit())],
  ['isellt', choosing(() => CR_BITS[0])],
  ['iselgt', choosing(() => CR_BITS[1])],
  ['iseleq', choosing(() => CR_BITS[2])],
  ['crand', onBits((a, b) => binary('&&', a, b))],
  ['cror', onBits((a, b) => binary('||', a, b))],
  ['crxor', onBits((a, b) => binary('!=', a, b))],
  ['creqv', onBits((a, b) => binary('==', a, b))],
  ['crnand', onBits((a, b) => not(binary('&&', a, b)))],
  ['crnor', onBits((a, b) => not(binary('||', a, b)))],
  ['crandc', onBits((a, b) => binary('&&', a, not(b)))],
  ['crorc', onBits((a, b) => binary('||', a, not(b)))],
  ['crmove', (o) => o.code.assign(o.conditionBit(), o.conditionBit())],
  ['crnot', (o) => o.code.assign(o.conditionBit(), not(o.conditionBit()))],
  ['crset', (o) => o.code.assign(o.conditionBit(), TRUE)],
  ['crclr', (o) => o.code.assign(o.conditionBit(), FALSE)],
  ['mcrf', moveField],
  [
    'mfcr',
    writing(() =>
      chain(
        '|',
        CR_BITS.map((bit, n) => binary('<<', cast(bit, 'u32'), 31 - n)),
      ),
    ),
  ],
  ['mtcr', (o) => moveToFields(o, 0xff)],
  ['mtcrf mtocrf', (o) => moveToFields(o, o.between(0, 0xff))],
  ['mtctr', (o) => o.code.assign(COUNTER, o.register())],
  ['mfctr', writing(() => COUNTER)],
  ['mtlr', (o) => o.code.assign(LINK, o.register())],
  ['mflr', writing(() => LINK)],
];
