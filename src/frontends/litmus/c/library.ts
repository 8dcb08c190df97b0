// The functions that a `C` test may call, and the orders that they take.
import { InputError, suggestion } from '../../../ir/diagnostic.js';
import { releases } from '../../../ir/orders.js';
import {
  PORTABLE_ORDERS,
  type PortableOrder,
  type Position,
  type RmwOperation,
} from '../../../ir/program.js';

export interface Signature {
  readonly action: 'load' | 'store' | 'fence' | 'strong' | 'weak' | RmwOperation;
  /** How many arguments come before the orders. */
  readonly operands: number;
  /** With none, it is seq_cst. */
  readonly orders: number;
}

const IMPLICIT: readonly (readonly [string, Signature['action'], operands: number])[] = [
  ['atomic_load', 'load', 1],
  ['atomic_store', 'store', 2],
  ['atomic_exchange', 'swap', 2],
  ['atomic_fetch_add', 'add', 2],
  ['atomic_fetch_sub', 'sub', 2],
  ['atomic_fetch_and', 'and', 2],
  ['atomic_fetch_or', 'or', 2],
  ['atomic_fetch_xor', 'xor', 2],
  ['atomic_compare_exchange_strong', 'strong', 3],
  ['atomic_compare_exchange_weak', 'weak', 3],
];

const SIGNATURES = new Map<string, Signature>([
  ['atomic_thread_fence', { action: 'fence', operands: 0, orders: 1 }],
  ['SCAS', { action: 'strong', operands: 3, orders: 0 }],
  ['WCAS', { action: 'weak', operands: 3, orders: 0 }],
  ...IMPLICIT.flatMap(([name, action, operands]): [string, Signature][] => [
    [name, { action, operands, orders: 0 }],
    [`${name}_explicit`, { action, operands, orders: operands === 3 ? 2 : 1 }],
  ]),
]);

const KERNEL =
  /^(?:(?:READ|WRITE|ACCESS)_ONCE$|barrier$|smp_|s?rcu_|synchronize_|spin_|(?:cmp)?xchg|__[a-z]|atomic_(?:read|set|add|sub|inc|dec|and|x?or|(?:cmp)?xchg|fetch_(?:inc|dec|\w+_(?:relaxed|acquire|release)$)))/;
const MUTEX = /^(?:mtx_)?(?:un)?lock$/;

export function signatureOf(name: string, position: Position): Signature {
  const signature = SIGNATURES.get(name);
  if (signature) return signature;
  if (KERNEL.test(name))
    throw new InputError(
      `${name} belongs to the Linux kernel, whose memory model is not supported`,
      position,
    );
  if (MUTEX.test(name))
    throw new InputError(`${name}: RC11 has no mutexes, so write one with atomics`, position);
  throw new InputError(`unknown function "${name}"${suggestion(name, SIGNATURES.keys())}`, position);
}

const ORDERS = new Map(PORTABLE_ORDERS.map((order) => [`memory_order_${order}`, order]));

export function orderNamed(name: string, position: Position): PortableOrder {
  const order = ORDERS.get(name);
  if (order) return order;
  if (name === 'memory_order_consume')
    throw new InputError(`RC11 has no ${name}; compilers take it for memory_order_acquire`, position);
  throw new InputError(`expected a memory order${suggestion(name, ORDERS.keys())}`, position);
}

/** As in herd7, an access may have any order, and the half that it cannot use does nothing. `failureOrderOf` gives a load's. */
export const asStoreOrder = (order: PortableOrder): PortableOrder =>
  order === 'seq_cst' ? order : releases(order) ? 'release' : 'relaxed';
