// What memory orders ask for.
import { ARM_ORDERS, PORTABLE_ORDERS, type Access, type ArmOrder, type Order } from './program.js';

export const ORDERS: readonly Order[] = [...PORTABLE_ORDERS, ...ARM_ORDERS];

export const isArmOrder = (order: Order): order is ArmOrder => order.startsWith('arm_');
export const acquires = (order: Order): boolean => order.includes('acq') || order === 'seq_cst';
export const releases = (order: Order): boolean => /release|acq_rel|seq_cst/.test(order);

/** The order that a CAS has when it fails, unless it says otherwise. */
export function failureOrderOf(order: Order): Order {
  return order === 'release' ? 'relaxed' : order === 'acq_rel' ? 'acquire' : order;
}

/** Whether an access of this kind can have this order. */
export function allowsOrder(kind: Access['kind'], order: Order): boolean {
  if (order === 'seq_cst') return true;
  if (kind === 'load') return !releases(order);
  return kind === 'store' || kind === 'store-exclusive' ? !acquires(order) : order !== 'arm_acquire_pc';
}
