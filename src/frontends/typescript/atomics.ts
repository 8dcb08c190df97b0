// `Atomics`, with the order that the runtime's `ordered` gave it or else seq_cst.
import type { PortableOrder, RmwOperation } from '../../ir/program.js';
import type { Implementation } from './builtins.js';
import { cases } from './control.js';
import type { Machine } from './machine.js';
import { convert, round } from './numbers.js';
import { numeric } from './operators.js';
import { contains, describe, fromConstant, isScalar, UNDEFINED, type Value, type View } from './values.js';
import { load, placeOf, resultOf, storable, store } from './views.js';
import { notify, wait } from './waiting.js';

type Operation = (m: Machine, view: View, args: Value[], order: PortableOrder) => Value;

const update =
  (operation: RmwOperation): Operation =>
  (m, view, [index, value], order) => {
    const [place, old] = [placeOf(m, view, index, true), resultOf(m, view)];
    const operand = convert(storable(m, view, value).expr, place.type);
    m.emit.add({ kind: 'rmw', target: old.expr, operation, place, operand, order });
    return old;
  };

const FAILURE_ORDERS = { release: 'relaxed', acq_rel: 'acquire' } as const;

const OPERATIONS: Record<string, Operation> = {
  load(m, view, [index], order) {
    if (order === 'release' || order === 'acq_rel') m.reject(`a load cannot have the order ${order}`);
    return load(m, view, index, order);
  },
  store(m, view, [index, value], order) {
    if (order === 'acquire' || order === 'acq_rel') m.reject(`a store cannot have the order ${order}`);
    store(m, view, index, value, order);
    // It gives the whole part of its argument, not what the cell keeps of it.
    if (value.kind === 'primitive' && typeof value.value === 'number')
      return fromConstant(Math.trunc(value.value) || 0);
    return value.kind === 'bigint' || value.kind === 'primitive'
      ? value
      : round(m, 'trunc', numeric(m, value));
  },
  exchange: update('swap'),
  add: update('add'),
  sub: update('sub'),
  and: update('and'),
  or: update('or'),
  xor: update('xor'),
  compareExchange(m, view, [index, ...values], order) {
    const [place, old] = [placeOf(m, view, index, true), resultOf(m, view)];
    const [wanted, replacement] = values.map((value) => storable(m, view, value));
    const [expected, desired] = [convert(wanted.expr, place.type), convert(replacement.expr, place.type)];
    const failureOrder = order === 'release' || order === 'acq_rel' ? FAILURE_ORDERS[order] : order;
    const succeeded = m.register('exchanged', 'bool');
    m.emit.add({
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
    m.exchanges.set(old.expr, { expected: kept ? given : wanted, succeeded });
    return old;
  },
};

export const atomicFunctions = (): [string, Implementation][] =>
  Object.entries<Operation>({ ...OPERATIONS, wait, notify }).map(([name, operation]) => [
    `Atomics.${name}`,
    (m: Machine, [target = UNDEFINED, ...args], _, { order = 'seq_cst' }) =>
      cases(m, target, (view) => {
        if (view.kind !== 'view') m.fail(`TypeError: ${describe(view)} is not an integer typed array`);
        return operation(m, view, args, order);
      }),
  ]);
