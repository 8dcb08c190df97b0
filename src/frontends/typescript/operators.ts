// JavaScript's arithmetic and relational operators on any values. Constants are left to the host.
import { cast } from '../../ir/expressions.js';
import { DEAD_END, type Machine } from './machine.js';
import { optionsOf } from './merging.js';
import { bitwise, compare, confine, divide, reconcile, ring, shift } from './numbers.js';
import {
  constantOf,
  describe,
  fromConstant,
  int,
  isScalar,
  known,
  span,
  TEXT,
  type Constant,
  type Scalar,
  type Value,
} from './values.js';

// Typed for numbers, but the host applies them to strings and bigints just as it would in a real run.
const HOST = {
  '+': (a, b) => a + b,
  '-': (a, b) => a - b,
  '*': (a, b) => a * b,
  '/': (a, b) => a / b,
  '%': (a, b) => a % b,
  '**': (a, b) => a ** b,
  '&': (a, b) => a & b,
  '|': (a, b) => a | b,
  '^': (a, b) => a ^ b,
  '<<': (a, b) => a << b,
  '>>': (a, b) => a >> b,
  '>>>': (a, b) => a >>> b,
  '<': (a, b) => a < b,
  '<=': (a, b) => a <= b,
  '>': (a, b) => a > b,
  '>=': (a, b) => a >= b,
} satisfies Record<string, (a: number, b: number) => Constant>;

type Operator = keyof typeof HOST;
export const isOperator = (text: string): text is Operator => Object.hasOwn(HOST, text);

const MAX_CONSTANT_BITS = 4096n;
const MAX_STRING_LENGTH = 10_000;

/** The result of a computation on constants. If it throws, so would the program. */
export function fold(m: Machine, compute: () => Constant): Value {
  let result: Constant;
  try {
    result = compute();
  } catch (error) {
    m.fail(String(error));
  }
  if (typeof result === 'bigint' && BigInt.asIntN(Number(MAX_CONSTANT_BITS), result) !== result) {
    m.unsupported(`a bigint of more than ${MAX_CONSTANT_BITS} bits`);
  }
  return typeof result === 'string' && result.length > MAX_STRING_LENGTH ? TEXT : fromConstant(result);
}

/** `value` as an integer, perhaps an inexact one. The runs in which it is none are refused. */
export function numeric(m: Machine, given: Value): Scalar {
  const value = m.refine(given);
  if (value.kind === 'choice') {
    const found = optionsOf(value).filter(([, option]) => isScalar(option));
    if (found.length !== 1) m.unsupported(`arithmetic on ${describe(value)}`);
    const [[tag, option]] = found;
    const others = optionsOf(value).flatMap(([, other]) => (other === option ? [] : describe(other)));
    const wrong = compare('!=', value.tag, int(tag));
    m.refuseIf(wrong.expr, `using ${others.join(' or ')} as an integer is not supported`);
    m.learn(wrong.implies?.[1]);
    return numeric(m, option);
  }
  if (value.kind === 'boolean') return { kind: 'number', range: value.range, expr: cast(value.expr, 'i32') };
  if (isScalar(value)) return value;
  if (value.kind !== 'primitive' || (value.value ?? null) !== null)
    m.unsupported(`using ${describe(value)} as an integer`);
  // A path that looks possible here, such as the one past `queue.pop()!`, may be in no run.
  m.emit.add({ kind: 'refuse', reason: `using ${describe(value)} as an integer is not supported` });
  throw DEAD_END;
}

export const integer = (m: Machine, value: Value): Scalar => m.exact(numeric(m, value));

/** An operand of which only the low bits of the whole part matter, so any constant will do. */
export function lowBits(m: Machine, value: Value): Scalar {
  if (value.kind === 'primitive' && typeof value.value === 'number') return int(value.value | 0);
  if (value.kind === 'primitive' && typeof value.value === 'bigint')
    return known('bigint', BigInt.asIntN(64, value.value));
  return numeric(m, value);
}

/** A size or offset, which must be the same in every run. */
export function fixed(m: Machine, value: Value, what: string): number {
  const found = constantOf(value)?.value;
  if (typeof found === 'number' && Number.isSafeInteger(found)) return found;
  m.reject(`${what} must be an integer that is known before the program runs`);
}

const isString = (value: Value): boolean =>
  value.kind === 'text' || (value.kind === 'primitive' && typeof value.value === 'string');

export function concatenate(m: Machine, parts: readonly Value[]): Value {
  const constants = parts.flatMap((part) => constantOf(part) ?? []);
  if (constants.length === parts.length)
    return fold(m, () => constants.map(({ value }) => String(value)).join(''));
  // An object's own toString could do anything.
  if (parts.flatMap(optionsOf).some(([, { kind }]) => kind === 'object'))
    m.unsupported('turning an object into a string');
  return TEXT;
}

function power(m: Machine, base: Scalar, exponent: Scalar): Scalar {
  if (base.kind === 'number' && constantOf(base)?.value === 2) {
    const count = confine(
      m,
      exponent,
      span(0, 52),
      'a power of two that is no safe integer is not supported',
    );
    const one = known('bigint', 1);
    return { ...shift(m, '<<', one, count), kind: 'number' };
  }
  const times = exponent.expr.kind === 'constant' ? Number(exponent.expr.value) : -1;
  if (times < 0 || times > 64) m.unsupported('** with this exponent');
  const factor = m.held('base', base);
  let result = known(base.kind, 1);
  for (let i = 0; i < times; i++) result = m.exact(ring(m, '*', result, factor));
  return result;
}

export function operate(m: Machine, operator: Operator, left: Value, right: Value): Value {
  const [x, y] = [constantOf(left), constantOf(right)];
  if (x && y) {
    const grows = operator === '**' || operator === '<<' || operator === '>>';
    if (
      grows &&
      typeof y.value === 'bigint' &&
      (y.value > MAX_CONSTANT_BITS || y.value < -MAX_CONSTANT_BITS)
    ) {
      m.unsupported(`a bigint of more than ${MAX_CONSTANT_BITS} bits`);
    }
    return fold(m, () => HOST[operator](x.value as number, y.value as number));
  }
  if (operator === '+' && [left, right].flatMap(optionsOf).some(([, each]) => isString(each))) {
    if (![left, right].some((side) => optionsOf(side).every(([, each]) => isString(each)))) {
      m.unsupported('+ on a value that may or may not be a string');
    }
    return concatenate(m, [left, right]);
  }
  const truncates = ['&', '|', '^', '<<', '>>', '>>>'].includes(operator);
  const [a, b] = [left, right].map((side) => {
    const bigint = side.kind === 'bigint' || typeof constantOf(side)?.value === 'bigint';
    return truncates && !bigint ? lowBits(m, side) : integer(m, side);
  });
  if (operator === '<' || operator === '<=' || operator === '>' || operator === '>=') {
    return compare(operator, ...reconcile(m, a, b));
  }
  if (a.kind !== b.kind) m.fail('TypeError: cannot mix BigInt and other types');
  switch (operator) {
    case '+':
    case '-':
    case '*':
      return ring(m, operator, a, b);
    case '/':
    case '%':
      return divide(m, operator, a, b);
    case '**':
      return power(m, a, b);
    case '&':
    case '|':
    case '^':
      return bitwise(m, operator, a, b);
    default:
      return shift(m, operator, a, b);
  }
}

/** The constant `n`, as a bigint if `like` is one. */
export function sameKind(like: Value, n: number): Scalar {
  const bigint = optionsOf(like).some(
    ([, each]) => each.kind === 'bigint' || typeof constantOf(each)?.value === 'bigint',
  );
  return known(bigint ? 'bigint' : 'number', n);
}
