// The language's own instructions stay. In a thread, each read-modify-write becomes a pair of exclusives with
// nothing between them, whose store has the order of the whole and fails only in a weak CAS.
import { expandStatements, type BodyBuilder } from '../../ir/builder.js';
import { binary, FALSE } from '../../ir/expressions.js';
import { acquires, asAtomic, failureOrderOf } from '../../ir/orders.js';
import type { Cas, Order, Program, Statement } from '../../ir/program.js';
import { isAccess, rewrite } from '../../ir/walk.js';
import { lowerSettled, lowerToExclusives } from '../contexts/exclusives.js';

const strengthOfRead = (order: Order): number => Number(acquires(order)) + Number(order === 'seq_cst');

/** A CAS that orders more when it fails than when it succeeds has a read of its own for each outcome. */
function lowerByOutcome(code: BodyBuilder, cas: Cas): void {
  const { place, target, succeeded, order } = cas;
  const [old, stored] = [code.declare('old', place.type), code.declare('stored', 'bool')];
  code.either(
    () => {
      const strong = { ...cas, target: old, succeeded: stored, weak: false };
      lowerToExclusives(code, strong, { loadOrder: failureOrderOf(order), storeOrder: order });
      code.assume(stored);
    },
    () => {
      code.load(old, place, cas.failureOrder);
      if (!cas.weak) code.assume(binary('!=', old, cas.expected));
      code.assign(stored, FALSE);
    },
  );
  if (succeeded) code.assign(succeeded, stored);
  if (target) code.assign(target, old);
}

/** What is in an atomic block is atomic. */
const withAtomicAccess = (statement: Statement): Statement =>
  isAccess(statement) ? { ...statement, order: asAtomic(statement.order) } : statement;

function lowerInThread(code: BodyBuilder, statement: Statement): void {
  if (statement.kind === 'atomic')
    return code.append([{ ...statement, body: rewrite(statement.body, withAtomicAccess) }]);
  if (statement.kind !== 'rmw' && statement.kind !== 'cas') return code.append([statement]);
  const { order } = statement;
  const loadOrder = statement.kind === 'cas' ? statement.failureOrder : failureOrderOf(order);
  if (statement.kind === 'cas' && strengthOfRead(loadOrder) > strengthOfRead(order))
    return lowerByOutcome(code, statement);
  lowerToExclusives(code, statement, { loadOrder, storeOrder: order });
}

export const lowerForC11 = (program: Program): Program =>
  expandStatements(program, (statement, code, body) =>
    body === program.init || body === program.final
      ? lowerSettled(code, statement)
      : lowerInThread(code, statement),
  );
