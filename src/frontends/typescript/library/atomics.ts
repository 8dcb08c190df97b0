// `Atomics`, with the order that the runtime's `ordered` gave it or else seq_cst.
import type { PortableOrder, RmwOperation } from '../../../ir/program.js';
import { cases } from '../evaluate/control.js';
import { load, placeOf, resultOf, storable, store } from '../evaluate/views.js';
import { convert, round } from '../values/numbers.js';
import { numeric } from '../values/operators.js';
import type { EvaluationState } from '../values/state.js';
import {
  contains,
  describe,
  fromConstant,
  isScalar,
  UNDEFINED,
  type Value,
  type View,
} from '../values/values.js';
import type { Implementation } from './builtins.js';
import { notify, wait } from './waiting.js';

type Operation = (state: EvaluationState, view: View, args: Value[], order: PortableOrder) => Value;

const update =
  (operation: RmwOperation): Operation =>
  (state, view, [index, value], order) => {
    const [place, old] = [placeOf(state, view, index, true), resultOf(state, view)];
    const operand = convert(storable(state, view, value).expr, place.type);
    state.emit.add({ kind: 'rmw', target: old.expr, operation, place, operand, order });
    return old;
  };

const FAILURE_ORDERS = { release: 'relaxed', acq_rel: 'acquire' } as const;

const OPERATIONS: Record<string, Operation> = {
  load(state, view, [index], order) {
    if (order === 'release' || order === 'acq_rel') state.reject(`a load cannot have the order ${order}`);
    return load(state, view, index, order);
  },
  store(state, view, [index, value], order) {
    if (order === 'acquire' || order === 'acq_rel') state.reject(`a store cannot have the order ${order}`);
    store(state, view, index, value, order);
    // It gives the whole part of its argument, not what the cell keeps of it.
    if (value.kind === 'primitive' && typeof value.value === 'number')
      return fromConstant(Math.trunc(value.value) || 0);
    return value.kind === 'bigint' || value.kind === 'primitive'
      ? value
      : round(state, 'trunc', numeric(state, value));
  },
  exchange: update('swap'),
  add: update('add'),
  sub: update('sub'),
  and: update('and'),
  or: update('or'),
  xor: update('xor'),
  compareExchange(state, view, [index, ...values], order) {
    const [place, old] = [placeOf(state, view, index, true), resultOf(state, view)];
    const [wanted, replacement] = values.map((value) => storable(state, view, value));
    const [expected, desired] = [convert(wanted.expr, place.type), convert(replacement.expr, place.type)];
    const failureOrder = order === 'release' || order === 'acq_rel' ? FAILURE_ORDERS[order] : order;
    const succeeded = state.register('exchanged', 'bool');
    state.emit.add({
      kind: 'cas',
      target: old.expr,
      succeeded,
      place,
      expected,
      desired,
      order,
      failureOrder,
      weak: false,
    });
    const [given] = values;
    const kept = isScalar(given) && !given.inexact && contains(old.range, given.range);
    state.exchanges.set(old.expr, { expected: kept ? given : wanted, succeeded });
    return old;
  },
};

export const ATOMIC_FUNCTIONS: [string, Implementation][] = Object.entries<Operation>({
  ...OPERATIONS,
  wait,
  notify,
}).map(([name, operation]) => [
  `Atomics.${name}`,
  (state: EvaluationState, [target = UNDEFINED, ...args], _, { order = 'seq_cst' }) =>
    cases(state, target, (view) => {
      if (view.kind !== 'view') state.fail(`TypeError: ${describe(view)} is not an integer typed array`);
      return operation(state, view, args, order);
    }),
]);
