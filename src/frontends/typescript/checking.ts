// The functions of `fencepost/runtime` and `node:assert`.
import { enforceLimit } from '../../ir/limits.js';
import { Names } from '../../ir/names.js';
import { PORTABLE_ORDERS, type PortableOrder } from '../../ir/program.js';
import type { Implementation } from './builtins.js';
import { cases } from './control.js';
import { call } from './functions.js';
import { both, equals, negate, truthy } from './logic.js';
import { DEAD_END, type Fork, type Machine } from './machine.js';
import { compare } from './numbers.js';
import { integer } from './operators.js';
import { forEachItem, getItem, sizeOf } from './sequences.js';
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
} from './values.js';

function threads(m: Machine, bodies: Value[]): Value {
  if (m.fork) m.unsupported('calling threads() more than once, or from a thread,');
  if (m.depth.branches + m.depth.loops + m.edges.length > 0)
    m.unsupported('calling threads() in only some runs');
  enforceLimit('threads', bodies.length, m.code.position);
  const fork: Fork = { marker: m.placeholder([]), threads: [] };
  m.fork = fork;
  const names = new Names();
  let allEnd = true;
  bodies.forEach((body, index) => {
    const { facts } = m.mark();
    m.thread = index;
    const statements = m.code.block(() => {
      allEnd = m.reaches(() => call(m, body, [int(index)])) && allEnd;
    });
    m.facts.rewind(facts);
    const name = body.kind === 'function' ? body.node.name?.getText() : undefined;
    fork.threads.push({ name: names.fresh(name ?? `thread${index}`), statements });
  });
  m.thread = undefined;
  if (!allEnd) throw DEAD_END;
  return UNDEFINED;
}

function orderOf(m: Machine, value: Value): PortableOrder {
  const given = constantOf(value)?.value;
  return (
    PORTABLE_ORDERS.find((order) => order === given) ??
    m.reject('an order must be known before the program runs')
  );
}

function choose(m: Machine, bounds: Value[]): Value {
  const [low, high] = bounds.map((bound) => m.held('bound', integer(m, bound)));
  if (low.range.low > high.range.high)
    m.reject('there is nothing to choose: the first bound is above the second');
  const range = span(low.range.low, high.range.high);
  const chosen = {
    kind: 'number',
    range,
    expr: m.register(m.hint ?? 'choice', typeFor(range) ?? 'i64'),
  } as const;
  m.emit.choose(chosen.expr, [range]);
  if (low.expr.kind !== 'constant' || high.expr.kind !== 'constant') {
    m.refuseIf(
      compare('>', low, high).expr,
      'there is nothing to choose: the first bound is above the second',
    );
    m.emit.assume(both(compare('>=', chosen, low), compare('<=', chosen, high)).expr);
  }
  return chosen;
}

function messageOf(value: Value | undefined): string | undefined {
  const text = value && constantOf(value)?.value;
  return typeof text === 'string' ? `assertion failed: ${text}` : undefined;
}

const check =
  (operands: number, test: (m: Machine, args: Value[]) => Scalar): Implementation =>
  (m, args) => {
    m.require(test(m, args), messageOf(args.at(operands)));
    return UNDEFINED;
  };

function requireDeepEqual(m: Machine, first: Value, second: Value, strict: boolean, message?: string): Value {
  return cases(m, first, (a) =>
    cases(m, second, (b) => {
      if (a.kind === 'array' && b.kind === 'array') {
        m.require(equals(m, sizeOf(m, a), sizeOf(m, b)), message);
        m.deeper('calls', () =>
          forEachItem(m, a, (item, i) => requireDeepEqual(m, item, getItem(m, b, i), strict, message)),
        );
      } else if ('born' in a && 'born' in b) {
        m.unsupported(`a deep comparison of ${describe(a)} with ${describe(b)}`);
      } else {
        m.require(identical(m, a, b, strict), message);
      }
      return UNDEFINED;
    }),
  );
}

/** Unlike the operators, node:assert takes NaN to equal itself. */
function identical(m: Machine, a: Value, b: Value, strict: boolean): Scalar {
  if ([a, b].some((each) => Number.isNaN(constantOf(each)?.value))) m.unsupported('comparing NaN');
  return equals(m, a, b, strict);
}

const ok = check(1, (m, [value]) => truthy(m, value));

function assertions(module: string, alwaysStrict: boolean): [string, Implementation][] {
  const comparisons = (suffix: string, strict: boolean): [string, Implementation][] => [
    [
      `${module}.${suffix[0].toLowerCase()}${suffix.slice(1)}`,
      check(2, (m, [a, b]) => identical(m, a, b, strict)),
    ],
    [`${module}.not${suffix}`, check(2, (m, [a, b]) => negate(identical(m, a, b, strict)))],
    [
      `${module}.deep${suffix}`,
      (m, [a, b, message]) => requireDeepEqual(m, a, b, strict, messageOf(message)),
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

export const checkingFunctions = (): [string, Implementation][] => [
  ...assertions('assert', false),
  ...assertions('strict', true),
  ['console.assert', ok],
  ['threads', threads],
  ['choose', choose],
  ['ordered', (m, [order]) => ({ kind: 'builtin', name: 'Atomics', order: orderOf(m, order) })],
  [
    'assume',
    (m, [condition]) => {
      const test = truthy(m, condition);
      m.emit.assume(test.expr);
      m.proceedIf(test);
      return UNDEFINED;
    },
  ],
  [
    'fence',
    (m, [order = UNDEFINED]) => {
      m.emit.fence(isUndefined(order) ? 'seq_cst' : orderOf(m, order));
      return UNDEFINED;
    },
  ],
];
