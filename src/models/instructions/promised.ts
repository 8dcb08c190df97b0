// The order that a strengthened access promises, without the more that its instruction may give.
import { acquires, releases } from '../../ir/orders.js';
import type { Access, Fence, Statement } from '../../ir/program.js';

/** The access as it `was`, between portable fences. A seq_cst one keeps its order too, to stay the strongest. */
export function orderedByFences(access: Access, was: Access | Fence): Statement[] {
  const { kind, order, position } = access;
  const fence = (barrier: 'release' | 'acquire'): Fence => ({ kind: 'fence', barrier, position });
  return [
    ...(releases(order) && kind !== 'load' ? [fence('release')] : []),
    order === 'seq_cst' ? access : was,
    ...(acquires(order) && !kind.startsWith('store') ? [fence('acquire')] : []),
  ];
}
