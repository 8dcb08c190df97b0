// The functions of `fencepost/runtime` and `node:assert`.
import { enforceLimit } from '../../../ir/limits.js';
import { Names } from '../../../ir/names.js';
import { PORTABLE_ORDERS, type PortableOrder } from '../../../ir/program.js';
import { cases } from '../evaluate/control.js';
import { call } from '../evaluate/functions.js';
import { forEachItem, getItem, sizeOf } from '../evaluate/sequences.js';
import { both, equals, negate, truthy } from '../values/logic.js';
import { compare } from '../values/numbers.js';
import { integer } from '../values/operators.js';
import { DEAD_END, type EvaluationState, type Fork } from '../values/state.js';
import {
  bool,
  constantOf,
  describe,
  int,
  isUndefined,
  span,
  typeFor,
  UNDEFINED,
  type Scalar,
  type Value,
} from '../values/values.js';
import type { Implementation } from './builtins.js';

function threads(state: EvaluationState, bodies: Value[]): Value {
  if (state.fork) state.unsupported('calling threads() more than once, or from a thread,');
  if (state.depth.branches + state.depth.loops + state.edges.length > 0)
    state.unsupported('calling threads() in only some runs');
  enforceLimit('threads', bodies.length, state.code.position);
  const fork: Fork = { marker: state.placeholder([]), threads: [] };
  state.fork = fork;
  const names = new Names();
  let allEnd = true;
  bodies.forEach((body, index) => {
    const { facts } = state.mark();
    state.thread = index;
    const statements = state.code.block(() => {
      allEnd = state.reaches(() => call(state, body, [int(index)])) && allEnd;
    });
    state.facts.rewind(facts);
    const name = body.kind === 'function' ? body.node.name?.getText() : undefined;
    fork.threads.push({ name: names.fresh(name ?? `thread${index}`), statements });
  });
  state.thread = undefined;
  if (!allEnd) throw DEAD_END;
  return UNDEFINED;
}

function orderOf(state: EvaluationState, value: Value): PortableOrder {
  const given = constantOf(value)?.value;
  return (
    PORTABLE_ORDERS.find((order) => order === given) ??
    state.reject('an order must be known before the program runs')
  );
}

function choose(state: EvaluationState, bounds: Value[]): Value {
  const [low, high] = bounds.map((bound) => state.held('bound', integer(state, bound)));
  if (low.range.low > high.range.high)
    state.reject('there is nothing to choose: the first bound is above the second');
  const range = span(low.range.low, high.range.high);
  const chosen = {
    kind: 'number',
    range,
    expr: state.register(state.hint ?? 'choice', typeFor(range) ?? 'i64'),
  } as const;
  state.emit.choose(chosen.expr, [range]);
  if (low.expr.kind !== 'constant' || high.expr.kind !== 'constant') {
    state.refuseIf(
      compare('>', low, high).expr,
      'there is nothing to choose: the first bound is above the second',
    );
    state.emit.assume(both(compare('>=', chosen, low), compare('<=', chosen, high)).expr);
  }
  return chosen;
}

function messageOf(value: Value | undefined): string | undefined {
  const text = value && constantOf(value)?.value;
  return typeof text === 'string' ? `assertion failed: ${text}` : undefined;
}

const check =
  (operands: number, test: (state: EvaluationState, args: Value[]) => Scalar): Implementation =>
  (state, args) => {
    state.verify(test(state, args), messageOf(args.at(operands)));
    return UNDEFINED;
  };

function requireDeepEqual(
  state: EvaluationState,
  first: Value,
  second: Value,
  strict: boolean,
  message?: string,
): Value {
  return cases(state, first, (a) =>
    cases(state, second, (b) => {
      if (a.kind === 'array' && b.kind === 'array') {
        state.verify(equals(state, sizeOf(state, a), sizeOf(state, b)), message);
        state.deeper('calls', () =>
          forEachItem(state, a, (item, i) =>
            requireDeepEqual(state, item, getItem(state, b, i), strict, message),
          ),
        );
      } else if ('born' in a && 'born' in b) {
        state.unsupported(`a deep comparison of ${describe(a)} with ${describe(b)}`);
      } else {
        state.verify(identical(state, a, b, strict), message);
      }
      return UNDEFINED;
    }),
  );
}

/** Unlike the operators, node:assert takes NaN to equal itself. */
function identical(state: EvaluationState, a: Value, b: Value, strict: boolean): Scalar {
  if ([a, b].some((each) => Number.isNaN(constantOf(each)?.value))) state.unsupported('comparing NaN');
  return equals(state, a, b, strict);
}

const ok = check(1, (state, [value]) => truthy(state, value));

function assertions(module: string, alwaysStrict: boolean): [string, Implementation][] {
  const comparisons = (suffix: string, strict: boolean): [string, Implementation][] => [
    [
      `${module}.${suffix[0].toLowerCase()}${suffix.slice(1)}`,
      check(2, (state, [a, b]) => identical(state, a, b, strict)),
    ],
    [`${module}.not${suffix}`, check(2, (state, [a, b]) => negate(identical(state, a, b, strict)))],
    [
      `${module}.deep${suffix}`,
      (state, [a, b, message]) => requireDeepEqual(state, a, b, strict, messageOf(message)),
    ],
  ];
  return [
    [module, ok],
    [`${module}.ok`, ok],
    [`${module}.fail`, check(0, () => bool(false))],
    ...comparisons('Equal', alwaysStrict),
    ...comparisons('StrictEqual', true),
  ];
}

export const CHECKING_FUNCTIONS: [string, Implementation][] = [
  ...assertions('assert', false),
  ...assertions('strict', true),
  ['console.assert', ok],
  ['threads', threads],
  ['choose', choose],
  ['ordered', (state, [order]) => ({ kind: 'builtin', name: 'Atomics', order: orderOf(state, order) })],
  [
    'assume',
    (state, [condition]) => {
      const test = truthy(state, condition);
      state.emit.assume(test.expr);
      state.proceedIf(test);
      return UNDEFINED;
    },
  ],
  [
    'fence',
    (state, [order = UNDEFINED]) => {
      state.emit.fence(isUndefined(order) ? 'seq_cst' : orderOf(state, order));
      return UNDEFINED;
    },
  ],
];
