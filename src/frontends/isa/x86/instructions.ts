// What each x86 instruction does, jumps aside. A flag that Intel leaves undefined keeps its value.
import {
  binary,
  cast,
  constant,
  FALSE,
  modified,
  not,
  select,
  TRUE,
  unary,
} from '../../../ir/expressions.js';
import { bitsOf, bytesOf, type IntType } from '../../../ir/integers.js';
import type { Expr, RmwOperation } from '../../../ir/program.js';
import { byMnemonic } from '../architecture.js';
import {
  add,
  bitAt,
  complement,
  countLeadingZeros,
  countOnes,
  countTrailingZeros,
  extend,
  isNegative,
  isZero,
  multiplyHigh,
  reverse,
  rotateLeft,
  rotateRight,
  shiftRightSigned,
  signed,
  signedOf,
  subtract,
} from '../bits.js';
import { pointer } from '../thread-code.js';
import { CF, CONDITIONS, OF, resultFlags, setFlags, ZF, type FlagValues } from './flags.js';
import type { Instruction } from './instruction.js';
import type { Operand } from './operands.js';

type Semantics = (instruction: Instruction) => void;

export const SUFFIXES = new Map<string, IntType>([
  ['b', 'u8'],
  ['w', 'u16'],
  ['l', 'u32'],
  ['q', 'u64'],
]);

type Operation = 'add' | 'sub' | 'and' | 'or' | 'xor';

/** CF comes last, since the others may need its old value. */
function flagsOf(operation: Operation, a: Expr, b: Expr, carryIn?: Expr): FlagValues {
  if (operation !== 'add' && operation !== 'sub')
    return [...resultFlags(modified(operation, a, b)), [OF, FALSE], [CF, FALSE]];
  const { result, carry, overflow } =
    operation === 'add' ? add(a, b, carryIn) : subtract(a, b, carryIn && not(carryIn));
  return [...resultFlags(result), [OF, overflow], [CF, operation === 'add' ? carry : not(carry)]];
}

function apply(x: Instruction, target: Operand, operation: RmwOperation, by: Expr): Expr {
  return x.update(target, by.type, (old) => modified(operation, old, by), [operation, by]);
}

const move: Semantics = (x) => {
  const [target, source] = x.operands(2);
  const type = x.width();
  if (
    target.kind === 'register' &&
    source.kind === 'memory' &&
    bitsOf(type) >= 32 &&
    bitsOf(type) <= bitsOf(target.whole.type)
  )
    x.code.load(target.whole, pointer(type, source.address), 'relaxed');
  else x.write(target, x.read(source, type));
};

const extendingMove =
  (isSigned: boolean, from?: IntType): Semantics =>
  (x) => {
    const [target, source] = x.operands(2);
    const type = from ?? source.type;
    if (!type) throw x.error('give the size of the source, as in "byte ptr [x]"');
    x.write(target, extend(x.read(source, type), isSigned ? signedOf(type) : type, x.width([target])));
  };

const arithmetic =
  (operation: Operation, carryIn?: Expr): Semantics =>
  (x) => {
    const [target, source] = x.operands(2);
    const by = x.code.hold('operand', x.read(source, x.width()));
    const old = apply(x, target, operation, carryIn ? binary('+', by, cast(carryIn, by.type)) : by);
    setFlags(x.code, flagsOf(operation, old, by, carryIn));
  };

const comparison =
  (operation: Operation): Semantics =>
  (x) => {
    const [a, b] = x.operands(2).map((operand, i) => x.read(operand, x.width(), i ? 'operand' : 'loaded'));
    setFlags(x.code, flagsOf(operation, a, b));
  };

const step =
  (operation: Operation): Semantics =>
  (x) => {
    const one = constant(x.width(), 1);
    const flags = flagsOf(operation, apply(x, x.operands(1)[0], operation, one), one);
    setFlags(
      x.code,
      flags.filter(([flag]) => flag !== CF),
    );
  };

const negate: Semantics = (x) => {
  const old = x.update(x.operands(1)[0], x.width(), (value) => unary('-', value));
  setFlags(x.code, flagsOf('sub', constant(old.type, 0), old));
};

const exchange: Semantics = (x) => {
  const [a, b] = x.operands(2);
  const [target, other] = b.kind === 'memory' ? [b, a] : [a, b];
  if (other.kind !== 'register') throw x.error('XCHG needs a register');
  x.write(other, apply(x, target, 'swap', x.read(other, x.width())));
};

const exchangeAndAdd: Semantics = (x) => {
  const [target, source] = x.operands(2);
  if (source.kind !== 'register') throw x.error('XADD adds a register');
  const by = x.code.hold('operand', x.read(source, x.width()));
  const old = apply(x, target, 'add', by);
  x.write(source, old);
  // Where both are one register, it ends with the sum.
  if (target.kind === 'register') x.write(target, binary('+', old, by));
  setFlags(x.code, flagsOf('add', old, by));
};

const compareAndExchange: Semantics = (x) => {
  const [target, source] = x.operands(2);
  if (source.kind !== 'register') throw x.error('CMPXCHG stores a register');
  const [type, accumulator] = [x.width(), x.implicit('ax')];
  const expected = x.code.hold('expected', x.read(accumulator, type));
  const desired = x.read(source, type);
  // Without LOCK, a comparison that fails still writes the old value back.
  const found =
    x.locked && target.kind === 'memory'
      ? x.compareAndSwap(target.address, expected, desired).found
      : target.kind === 'memory'
        ? x.update(target, type, (old) => select(binary('==', old, expected), desired, old))
        : x.code.hold('old', x.read(target, type));
  setFlags(x.code, flagsOf('sub', expected, found));
  // A register that is not written keeps its upper half.
  if (target.kind === 'register') {
    const whole = x.code.hold('whole', target.whole);
    x.write(target, desired);
    x.code.assign(target.whole, select(ZF, target.whole, whole));
  }
  const whole = x.code.hold('whole', accumulator.whole);
  x.write(accumulator, found);
  x.code.assign(accumulator.whole, select(ZF, whole, accumulator.whole));
};

type Shift = (value: Expr, count: Expr) => { result: Expr; flags: FlagValues };

const top = (value: Expr, distance: number): Expr => bitAt(value, bitsOf(value.type) - 1 - distance);

const shiftLeft: Shift = (value, count) => {
  const result = binary('<<', value, count);
  const carry = isNegative(binary('<<', value, binary('-', count, 1)));
  return {
    result,
    flags: [...resultFlags(result), [CF, carry], [OF, binary('!=', isNegative(result), carry)]],
  };
};

const shiftRight =
  (isSigned: boolean): Shift =>
  (value, count) => {
    const by = (amount: Expr): Expr =>
      isSigned ? shiftRightSigned(value, amount) : binary('>>', value, amount);
    const [result, carry] = [by(count), bitAt(by(binary('-', count, 1)), 0)];
    return {
      result,
      flags: [...resultFlags(result), [CF, carry], [OF, isSigned ? FALSE : isNegative(value)]],
    };
  };

const rotation =
  (rotate: typeof rotateLeft): Shift =>
  (value, count) => {
    const result = rotate(value, binary('&', count, bitsOf(value.type) - 1));
    const isLeft = rotate === rotateLeft;
    const overflow = binary('!=', top(result, 0), isLeft ? bitAt(result, 0) : top(result, 1));
    return {
      result,
      flags: [
        [CF, isLeft ? bitAt(result, 0) : top(result, 0)],
        [OF, overflow],
      ],
    };
  };

const shift =
  (shifted: Shift): Semantics =>
  (x) => {
    const [target, ...rest] = x.operands(1, 2);
    const type = x.width([target]);
    const given = rest.length ? cast(x.read(rest[0], 'u8'), type) : constant(type, 1);
    const count = x.code.hold('count', binary('&', given, type === 'u64' ? 63 : 31));
    const old = x.update(target, type, (value) => shifted(value, count).result);
    for (const [flag, value] of shifted(old, count).flags)
      x.code.assign(flag, select(isZero(count), flag, value));
  };

const bitTest =
  (operation?: Operation): Semantics =>
  (x) => {
    const [base, offset] = x.operands(2);
    const type = x.width();
    const index = x.code.hold('operand', x.read(offset, type));
    let target = base;
    if (base.kind === 'memory' && offset.kind === 'register') {
      const words = shiftRightSigned(extend(index, signedOf(type), 'u64'), Math.log2(bitsOf(type)));
      target = { ...base, address: binary('+', base.address, binary('*', words, bytesOf(type))) };
    }
    const mask = binary('<<', constant(type, 1), binary('&', index, bitsOf(type) - 1));
    const old = operation
      ? apply(x, target, operation, operation === 'and' ? complement(mask) : mask)
      : x.read(target, type);
    x.code.assign(CF, binary('&', old, mask));
  };

/** Gives the target the count of the source's bits, and sets the flags from both. */
const counting =
  (count: (value: Expr) => Expr, flags: (value: Expr, result: Expr) => FlagValues): Semantics =>
  (x) => {
    const [target, source] = x.operands(2);
    const value = x.code.hold('operand', x.read(source, x.width()));
    const result = x.code.hold('result', count(value));
    x.write(target, result);
    setFlags(x.code, flags(value, result));
  };

const flagsOfZeros = (value: Expr, result: Expr): FlagValues => [
  [CF, isZero(value)],
  [ZF, isZero(result)],
];

/** Every other flag is cleared, as a result of 1 clears it. */
const flagsOfOnes = (value: Expr): FlagValues => {
  const one = constant(value.type, 1);
  return [...flagsOf('or', one, one), [ZF, isZero(value)]];
};

/** With no bit set, the target keeps its value. */
const scan =
  (index: (value: Expr) => Expr): Semantics =>
  (x) => {
    const [target] = x.operands(2);
    if (target.kind !== 'register') throw x.error('a scan of bits writes a register');
    const whole = x.code.hold('whole', target.whole);
    counting(index, (value) => [[ZF, isZero(value)]])(x);
    x.code.assign(target.whole, select(ZF, whole, target.whole));
  };

const highestBit = (value: Expr): Expr => binary('^', countLeadingZeros(value), bitsOf(value.type) - 1);

/** The register pair that holds a product or a dividend, the low half first. */
const pairOf = (x: Instruction, type: IntType): Operand[] => [
  x.implicit('ax'),
  x.implicit(type === 'u8' ? 'ah' : 'dx'),
];

const multiply =
  (signedness: 'signed' | 'unsigned'): Semantics =>
  (x) => {
    const operands = x.operands(1, signedness === 'signed' ? 3 : 1);
    const type = x.width();
    const targets = operands.length === 1 ? pairOf(x, type) : [operands[0]];
    const factors = operands.length === 1 ? [targets[0], operands[0]] : operands.slice(-2);
    const [a, b] = factors.map((factor, i) => x.code.hold(i ? 'operand' : 'old', x.read(factor, type)));
    const halves = [binary('*', a, b), multiplyHigh(a, b, signedness)];
    targets.forEach((target, i) => x.write(target, halves[i]));
    const fitting = signedness === 'signed' ? shiftRightSigned(halves[0], bitsOf(type) - 1) : 0;
    x.code.assign(CF, binary('!=', halves[1], fitting));
    x.code.assign(OF, CF);
  };

const divide =
  (isSigned: boolean): Semantics =>
  (x) => {
    const type = x.width();
    const pair = pairOf(x, type);
    const widen = (value: Expr): Expr => (isSigned ? cast(signed(value), 'i64') : cast(value, 'u64'));
    const divisor = x.code.hold('operand', widen(x.read(x.operands(1)[0], type)));
    const [low, high] = pair.map((half) => x.read(half, type));
    const joined = binary('|', binary('<<', widen(high), bitsOf(type)), cast(low, divisor.type));
    const dividend = x.code.hold('dividend', joined);
    const quotient = binary('/', dividend, divisor);
    const fits =
      type === 'u64'
        ? binary('==', high, isSigned ? shiftRightSigned(low, 63) : 0)
        : binary('==', widen(cast(quotient, type)), quotient);
    const isModelled = x.code.hold('fits', fits);
    x.write(pair[0], cast(quotient, type));
    x.write(pair[1], cast(binary('%', dividend, divisor), type));
    x.code.refuseUnless(isModelled, 'a division that overflows, or has a 128-bit dividend, is not modelled');
  };

/** CBW and its kin, which double the accumulator's width in place. */
const widenAccumulator =
  (from: IntType, to: IntType): Semantics =>
  (x) =>
    x.write(x.implicit('ax'), extend(x.read(x.implicit('ax'), from), signedOf(from), to));

/** CWD and its kin, which spread the accumulator's sign over DX. */
const spreadSign =
  (type: IntType): Semantics =>
  (x) =>
    x.write(x.implicit('dx'), shiftRightSigned(x.read(x.implicit('ax'), type), bitsOf(type) - 1));

const loadAddress: Semantics = (x) => {
  const [target, source] = x.operands(2);
  if (source.kind !== 'memory') throw x.error('LEA takes an address');
  x.write(target, cast(source.address, x.width([target])));
};

const conditionalMove =
  (condition: Expr): Semantics =>
  (x) => {
    const [target, source] = x.operands(2);
    if (target.kind !== 'register') throw x.error('CMOV writes a register');
    x.write(target, select(condition, x.read(source, x.width()), x.read(target, x.width())));
  };

const withoutOperands =
  (semantics: Semantics): Semantics =>
  (x) => {
    x.operands(0);
    semantics(x);
  };

/** Each may also take a size suffix. */
export const INSTRUCTIONS = byMnemonic<Semantics>([
  ['mov movabs', move],
  ['movzx', extendingMove(false)],
  ['movsx', extendingMove(true)],
  ['movzb', extendingMove(false, 'u8')],
  ['movzw', extendingMove(false, 'u16')],
  ['movsbw movsbl movsbq', extendingMove(true, 'u8')],
  ['movswl movswq', extendingMove(true, 'u16')],
  ['movslq movsxd', extendingMove(true, 'u32')],
  ['lea', loadAddress],
  ['add', arithmetic('add')],
  ['adc', arithmetic('add', CF)],
  ['sub', arithmetic('sub')],
  ['sbb', arithmetic('sub', CF)],
  ['and', arithmetic('and')],
  ['or', arithmetic('or')],
  ['xor', arithmetic('xor')],
  ['cmp', comparison('sub')],
  ['test', comparison('and')],
  ['inc', step('add')],
  ['dec', step('sub')],
  ['neg', negate],
  ['not', (x) => apply(x, x.operands(1)[0], 'xor', constant(x.width(), -1))],
  ['xchg', exchange],
  ['xadd', exchangeAndAdd],
  ['cmpxchg', compareAndExchange],
  ['shl sal', shift(shiftLeft)],
  ['shr', shift(shiftRight(false))],
  ['sar', shift(shiftRight(true))],
  ['rol', shift(rotation(rotateLeft))],
  ['ror', shift(rotation(rotateRight))],
  ['bt', bitTest()],
  ['bts', bitTest('or')],
  ['btr', bitTest('and')],
  ['btc', bitTest('xor')],
  ['bsf', scan(countTrailingZeros)],
  ['bsr', scan(highestBit)],
  ['tzcnt', counting(countTrailingZeros, flagsOfZeros)],
  ['lzcnt', counting(countLeadingZeros, flagsOfZeros)],
  ['popcnt', counting(countOnes, flagsOfOnes)],
  ['mul', multiply('unsigned')],
  ['imul', multiply('signed')],
  ['div', divide(false)],
  ['idiv', divide(true)],
  ['bswap', (x) => x.write(x.operands(1)[0], reverse(x.read(x.operands(1)[0], x.width()), 8))],
  ['cbw cbtw', withoutOperands(widenAccumulator('u8', 'u16'))],
  ['cwde cwtl', withoutOperands(widenAccumulator('u16', 'u32'))],
  ['cdqe cltq', withoutOperands(widenAccumulator('u32', 'u64'))],
  ['cwd cwtd', withoutOperands(spreadSign('u16'))],
  ['cdq cltd', withoutOperands(spreadSign('u32'))],
  ['cqo cqto', withoutOperands(spreadSign('u64'))],
  ['clc', withoutOperands((x) => x.code.assign(CF, FALSE))],
  ['stc', withoutOperands((x) => x.code.assign(CF, TRUE))],
  ['cmc', withoutOperands((x) => x.code.assign(CF, not(CF)))],
  // CALL is refused, so this can only end the thread.
  ['ret', withoutOperands((x) => x.code.returnTo(constant('u64', 0)))],
  ...(['mfence', 'sfence', 'lfence'] as const).map(
    (name) => [name, withoutOperands((x) => x.code.fence(name))] as const,
  ),
  ...[...CONDITIONS].flatMap(([name, holds]): [string, Semantics][] => [
    [`cmov${name}`, conditionalMove(holds)],
    [`set${name}`, (x) => x.write(x.operands(1)[0], cast(holds, x.operands(1)[0].type ?? x.suffix ?? 'u8'))],
  ]),
]);
