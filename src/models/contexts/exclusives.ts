// Read-modify-writes as single instructions, or as pairs of exclusives. Compilers retry a pair when its store
// fails; a failed attempt has no effect, so only the last is kept.
import type { BodyBuilder } from '../../ir/builder.js';
import { binary, FALSE, modified, TRUE } from '../../ir/expressions.js';
import type { Cas, Expr, Order, RegisterRef, Rmw, Statement } from '../../ir/program.js';

export interface ExclusivePair {
  readonly loadOrder: Order;
  readonly storeOrder: Order;
  /** Keeps the branch that would retry, for a model in which the store's status carries a dependency. */
  readonly branchesOnStatus?: boolean;
  /** Adds what comes just before the store, which a CAS reaches only if its comparison succeeds. */
  readonly beforeStore?: () => void;
  /** Adds what comes after the pair, or after the load of a CAS whose comparison has failed. */
  readonly after?: (old: RegisterRef, compared: 'equal' | 'different') => void;
}

/** Init and final run alone, so orders mean nothing there. But a weak CAS may still fail spuriously. */
export function lowerSettled(code: BodyBuilder, statement: Statement): void {
  if (statement.kind !== 'cas' || !statement.weak) return code.append([statement]);
  const { place, target, succeeded } = statement;
  code.either(
    () => code.append([{ ...statement, weak: false }]),
    () => {
      code.load(target ?? code.declare('old', place.type), place);
      if (succeeded) code.assign(succeeded, FALSE);
    },
  );
}

/** It always keeps its result, since Arm's would otherwise lose its acquire. A CAS gives only the old value. */
export function lowerToInstruction(code: BodyBuilder, access: Rmw | Cas, order: Order): void {
  const old = code.declare('old', access.place.type);
  if (access.kind === 'rmw') code.append([{ ...access, target: old, order }]);
  else {
    const { succeeded, ...cas } = access;
    code.append([{ ...cas, target: old, order, failureOrder: order, weak: false }]);
    if (succeeded) code.assign(succeeded, binary('==', old, access.expected));
  }
  if (access.target) code.assign(access.target, old);
}

export function lowerToExclusives(
  code: BodyBuilder,
  access: Rmw | Cas,
  { loadOrder, storeOrder, branchesOnStatus, beforeStore, after }: ExclusivePair,
): void {
  const { place, target } = access;
  const [old, stored] = [code.declare('old', place.type), code.declare('stored', 'bool')];
  const store = (value: Expr, retries: boolean): void => {
    beforeStore?.();
    code.add({ kind: 'store-exclusive', succeeded: stored, place, value, order: storeOrder });
    if (retries) code.assume(stored);
    if (retries && branchesOnStatus) code.if(stored);
    after?.(old, 'equal');
  };
  code.add({ kind: 'load', target: old, place, order: loadOrder, exclusive: true });
  if (access.kind === 'rmw') store(modified(access.operation, old, access.operand), true);
  else {
    const { expected, desired, succeeded, weak } = access;
    code.if(
      binary('==', old, expected),
      () => {
        store(desired, !weak);
        if (succeeded) code.assign(succeeded, weak ? stored : TRUE);
      },
      () => {
        after?.(old, 'different');
        if (succeeded) code.assign(succeeded, FALSE);
      },
    );
  }
  if (target) code.assign(target, old);
}
