// Booleans: truthiness, equality, and choosing between values without a branch.
import { cast, not, select } from '../../../ir/expressions.js';
import { isComparison, NEGATED } from '../../../ir/operators.js';
import type { Expr } from '../../../ir/program.js';
import { compare, reconcile } from './numbers.js';
import type { EvaluationState } from './state.js';
import {
  bool,
  constantOf,
  describe,
  hull,
  int,
  isScalar,
  known,
  optionsOf,
  same,
  typeFor,
  type Fact,
  type Scalar,
  type Value,
} from './values.js';

export const opposite = (test: Expr): Expr =>
  test.kind === 'binary' && isComparison(test.operator)
    ? { ...test, operator: NEGATED[test.operator] }
    : not(test);

export function negate(test: Scalar): Scalar {
  if (test.expr.kind === 'constant') return bool(!test.expr.value);
  return { ...test, expr: opposite(test.expr), implies: test.implies && [test.implies[1], test.implies[0]] };
}

/** `test ? a : b` for two scalars of one kind. */
export function pick(test: Scalar, a: Scalar, b: Scalar): Scalar {
  if (test.expr.kind === 'constant') return test.expr.value ? a : b;
  const range = hull(a.range, b.range);
  if (a.kind !== 'boolean') {
    const type = typeFor(range) ?? 'i64';
    return { kind: a.kind, range, expr: select(test.expr, cast(a.expr, type), cast(b.expr, type)) };
  }
  const [first, second] = [constantOf(a)?.value, constantOf(b)?.value];
  if (first !== undefined && second !== undefined) return first === second ? a : first ? test : negate(test);
  const follows = (side: 0 | 1): Fact[] => {
    const never = side === 1;
    if (second === never) return [...(test.implies?.[0] ?? []), ...(a.implies?.[side] ?? [])];
    return first === never ? [...(test.implies?.[1] ?? []), ...(b.implies?.[side] ?? [])] : [];
  };
  return {
    kind: 'boolean',
    range,
    expr: select(test.expr, a.expr, b.expr),
    implies: [follows(0), follows(1)],
  };
}

export const both = (a: Scalar, b: Scalar): Scalar => pick(a, b, bool(false));

/** Whether `test` holds of whichever option `value` turns out to be. */
export function holds(value: Value, test: (option: Value) => Scalar): Scalar {
  if (value.kind !== 'choice') return test(value);
  const [[, first], ...others] = optionsOf(value);
  return others.reduce(
    (rest, [tag, option]) => pick(compare('==', value.tag, int(tag)), test(option), rest),
    test(first),
  );
}

/** Asking whether a compareExchange succeeded reads its flag, which shows that a retry wrote nothing. */
function scalarsEqual(state: EvaluationState, a: Scalar, b: Scalar): Scalar {
  const equal = compare('==', ...reconcile(state, state.exact(a), state.exact(b)));
  for (const [old, other] of [
    [a, b],
    [b, a],
  ]) {
    const exchange = state.exchanges.get(old.expr);
    if (exchange && !old.inexact && !other.inexact && same(exchange.expected, other))
      return { ...equal, expr: exchange.succeeded };
  }
  return equal;
}

export function truthy(state: EvaluationState, value: Value): Scalar {
  return holds(value, (option) => {
    if (option.kind === 'text') state.unsupported(`testing ${describe(option)}`);
    if (option.kind === 'primitive') return bool(Boolean(option.value));
    if (!isScalar(option)) return bool(true);
    return option.kind === 'boolean' ? option : negate(scalarsEqual(state, option, known(option.kind, 0)));
  });
}

const isNullish = (value: Value): boolean => value.kind === 'primitive' && (value.value ?? null) === null;

export const nullish = (value: Value): Scalar => holds(value, (option) => bool(isNullish(option)));

function optionsEqual(state: EvaluationState, a: Value, b: Value, strict: boolean): Scalar {
  if (isNullish(a) || isNullish(b)) return bool(strict ? same(a, b) : isNullish(a) && isNullish(b));
  if (isScalar(a) && isScalar(b)) {
    return strict && a.kind !== b.kind ? bool(false) : scalarsEqual(state, a, b);
  }
  const inexact = [a, b].some((each) => isScalar(each) && each.inexact);
  if (a.kind === 'text' || b.kind === 'text' || inexact || (!strict && a.kind !== b.kind)) {
    state.unsupported(`comparing ${describe(a)} with ${describe(b)}`);
  }
  if (a.kind !== 'primitive' || b.kind !== 'primitive') return bool(same(a, b));
  return bool(strict ? a.value === b.value : a.value == b.value);
}

export function equals(state: EvaluationState, a: Value, b: Value, strict = true): Scalar {
  return holds(a, (left) => holds(b, (right) => optionsEqual(state, left, right, strict)));
}
