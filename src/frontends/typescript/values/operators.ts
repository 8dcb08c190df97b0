// JavaScript's arithmetic and relational operators on any values. Constants are left to the host.
import { pick } from './logic.js';
import { bitwise, compare, confine, divide, reconcile, ring, shift } from './numbers.js';
import { DEAD_END, type EvaluationState } from './state.js';
import {
  constantOf,
  describe,
  fromConstant,
  int,
  isScalar,
  known,
  optionsOf,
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
export function fold(state: EvaluationState, compute: () => Constant): Value {
  let result: Constant;
  try {
    result = compute();
  } catch (error) {
    state.fail(String(error));
  }
  if (typeof result === 'bigint' && BigInt.asIntN(Number(MAX_CONSTANT_BITS), result) !== result) {
    state.unsupported(`a bigint of more than ${MAX_CONSTANT_BITS} bits`);
  }
  return typeof result === 'string' && result.length > MAX_STRING_LENGTH ? TEXT : fromConstant(result);
}

/** `value` as an integer, perhaps an inexact one. The runs in which it is none are refused. */
export function numeric(state: EvaluationState, given: Value): Scalar {
  const value = state.refine(given);
  if (value.kind === 'choice') {
    const found = optionsOf(value).filter(([, option]) => isScalar(option));
    if (found.length !== 1) state.unsupported(`arithmetic on ${describe(value)}`);
    const [[tag, option]] = found;
    const others = optionsOf(value).flatMap(([, other]) => (other === option ? [] : describe(other)));
    const wrong = compare('!=', value.tag, int(tag));
    state.refuseIf(wrong.expr, `using ${others.join(' or ')} as an integer is not supported`);
    state.learn(wrong.implies?.[1]);
    return numeric(state, option);
  }
  // Compilers turn a condition into 0 or 1 by a select or a branch, not by arithmetic.
  if (value.kind === 'boolean') return pick(value, int(1), int(0));
  if (isScalar(value)) return value;
  if (value.kind !== 'primitive' || (value.value ?? null) !== null)
    state.unsupported(`using ${describe(value)} as an integer`);
  // A path that looks possible here, such as the one past `queue.pop()!`, may be in no run.
  state.emit.add({ kind: 'refuse', reason: `using ${describe(value)} as an integer is not supported` });
  throw DEAD_END;
}

export const integer = (state: EvaluationState, value: Value): Scalar => state.exact(numeric(state, value));

/** An operand of which only the low bits of the whole part matter, so any constant will do. */
export function lowBits(state: EvaluationState, value: Value): Scalar {
  if (value.kind === 'primitive' && typeof value.value === 'number') return int(value.value | 0);
  if (value.kind === 'primitive' && typeof value.value === 'bigint')
    return known('bigint', BigInt.asIntN(64, value.value));
  return numeric(state, value);
}

/** A size or offset, which must be the same in every run. */
export function fixed(state: EvaluationState, value: Value, what: string): number {
  const found = constantOf(value)?.value;
  if (typeof found === 'number' && Number.isSafeInteger(found)) return found;
  state.reject(`${what} must be an integer that is known before the program runs`);
}

const isString = (value: Value): boolean =>
  value.kind === 'text' || (value.kind === 'primitive' && typeof value.value === 'string');

export function concatenate(state: EvaluationState, parts: readonly Value[]): Value {
  const constants = parts.flatMap((part) => constantOf(part) ?? []);
  if (constants.length === parts.length)
    return fold(state, () => constants.map(({ value }) => String(value)).join(''));
  // An object's own toString could do anything.
  if (parts.flatMap(optionsOf).some(([, { kind }]) => kind === 'object'))
    state.unsupported('turning an object into a string');
  return TEXT;
}

function power(state: EvaluationState, base: Scalar, exponent: Scalar): Scalar {
  if (base.kind === 'number' && constantOf(base)?.value === 2) {
    const count = confine(
      state,
      exponent,
      span(0, 52),
      'a power of two that is no safe integer is not supported',
    );
    const one = known('bigint', 1);
    return { ...shift(state, '<<', one, count), kind: 'number' };
  }
  const times = exponent.expr.kind === 'constant' ? Number(exponent.expr.value) : -1;
  if (times < 0 || times > 64) state.unsupported('** with this exponent');
  const factor = state.held('base', base);
  let result = known(base.kind, 1);
  for (let i = 0; i < times; i++) result = state.exact(ring(state, '*', result, factor));
  return result;
}

export function operate(state: EvaluationState, operator: Operator, left: Value, right: Value): Value {
  const [x, y] = [constantOf(left), constantOf(right)];
  if (x && y) {
    const grows = operator === '**' || operator === '<<' || operator === '>>';
    if (
      grows &&
      typeof y.value === 'bigint' &&
      (y.value > MAX_CONSTANT_BITS || y.value < -MAX_CONSTANT_BITS)
    ) {
      state.unsupported(`a bigint of more than ${MAX_CONSTANT_BITS} bits`);
    }
    return fold(state, () => HOST[operator](x.value as number, y.value as number));
  }
  if (operator === '+' && [left, right].flatMap(optionsOf).some(([, each]) => isString(each))) {
    if (![left, right].some((side) => optionsOf(side).every(([, each]) => isString(each)))) {
      state.unsupported('+ on a value that may or may not be a string');
    }
    return concatenate(state, [left, right]);
  }
  const truncates = ['&', '|', '^', '<<', '>>', '>>>'].includes(operator);
  const [a, b] = [left, right].map((side) => {
    const bigint = side.kind === 'bigint' || typeof constantOf(side)?.value === 'bigint';
    return truncates && !bigint ? lowBits(state, side) : integer(state, side);
  });
  if (operator === '<' || operator === '<=' || operator === '>' || operator === '>=') {
    return compare(operator, ...reconcile(state, a, b));
  }
  if (a.kind !== b.kind) state.fail('TypeError: cannot mix BigInt and other types');
  switch (operator) {
    case '+':
    case '-':
    case '*':
      return ring(state, operator, a, b);
    case '/':
    case '%':
      return divide(state, operator, a, b);
    case '**':
      return power(state, a, b);
    case '&':
    case '|':
    case '^':
      return bitwise(state, operator, a, b);
    default:
      return shift(state, operator, a, b);
  }
}

/** The constant `n`, as a bigint if `like` is one. */
export function sameKind(like: Value, n: number): Scalar {
  const bigint = optionsOf(like).some(
    ([, each]) => each.kind === 'bigint' || typeof constantOf(each)?.value === 'bigint',
  );
  return known(bigint ? 'bigint' : 'number', n);
}
