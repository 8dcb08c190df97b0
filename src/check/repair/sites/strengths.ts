// The strength order on fences and on the orders of accesses.
import { asAtomic, failureOrderOf, isPortable } from '../../../ir/orders.js';
import type { Access, Barrier, Fence, Order, PortableOrder } from '../../../ir/program.js';
import { PORTABLE_ORDERINGS, type BarrierFacts } from '../../../models/instructions/instruction-set.js';
import { instructionSetOf } from '../../../models/registry.js';

function factsOf(strength: Barrier): Omit<BarrierFacts, 'price'> {
  if (isPortable(strength)) return { orders: PORTABLE_ORDERINGS[strength] };
  const facts = instructionSetOf(strength)?.barriers[strength];
  if (!facts) throw new Error(`no model supports ${strength}`);
  return facts;
}

/** Whether `strong` can stand in for `weak`. */
export function isAtLeast(strong: Barrier, weak: Barrier): boolean {
  if (strong === weak) return true;
  const [given, needed] = [factsOf(strong), factsOf(weak)];
  return !needed.hasOtherEffects && needed.orders.every((ordering) => given.orders.includes(ordering));
}

/** The weakest of `strengths`, which rise, that is at least each of `needed`. */
export const join = <T extends Barrier>(strengths: readonly T[], ...needed: Barrier[]): T =>
  strengths.find((each) => needed.every((strength) => isAtLeast(each, strength))) ??
  strengths[strengths.length - 1];

/** A CAS that fails keeps up with one that succeeds, as it does when only one order is written. */
export function raisedFailureOrder(failureOrder: Order, order: PortableOrder): Order {
  const implied = failureOrderOf(order);
  return isPortable(failureOrder) &&
    isPortable(implied) &&
    !isAtLeast(asAtomic(failureOrder), asAtomic(implied))
    ? implied
    : failureOrder;
}

export function withStrength(statement: Access | Fence, strength: Barrier): Access | Fence {
  if (statement.kind === 'fence') return { ...statement, barrier: strength };
  if (!isPortable(strength)) throw new Error(`${strength} is no order`);
  if (statement.kind !== 'cas') return { ...statement, order: strength };
  return {
    ...statement,
    order: strength,
    failureOrder: raisedFailureOrder(statement.failureOrder, strength),
  };
}
