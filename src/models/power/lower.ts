// C11 atomics on POWER, with the sync of a seq_cst access before it (leading) or after it (trailing).
import { expandStatements, type BodyBuilder } from '../../ir/builder.js';
import { binary } from '../../ir/expressions.js';
import { acquires, isPortable, releases } from '../../ir/orders.js';
import { selectOrBranch } from '../../ir/passes/selects.js';
import type { Access, BarrierOf, Order, PortableOrder, Program, RegisterRef } from '../../ir/program.js';
import { isAccess } from '../../ir/walk.js';
import { lowerSettled, lowerToExclusives } from '../contexts/exclusives.js';
import type { AtomicsMapping } from '../model.js';

const FENCES: Readonly<Record<PortableOrder, readonly BarrierOf<'POWER'>[]>> = {
  relaxed: [],
  acquire: ['lwsync'],
  release: ['lwsync'],
  acq_rel: ['lwsync'],
  seq_cst: ['sync'],
};

function lowerAccess(code: BodyBuilder, access: Access, { powerSync, powerCas }: AtomicsMapping): void {
  const { order } = access;
  const isLeading = powerSync !== 'trailing';
  const isSeqCst = order === 'seq_cst' || (access.kind === 'cas' && access.failureOrder === 'seq_cst');
  const after = (given: Order, loaded?: RegisterRef): void => {
    if (given === 'seq_cst' && !isLeading) code.fence('sync');
    else if (acquires(given) && loaded) {
      // A branch on the loaded value, then isync.
      code.if(binary('==', loaded, loaded));
      code.fence('isync');
    }
  };

  const before = (): void => {
    if (isSeqCst && isLeading) code.fence('sync');
    else if (releases(order) && access.kind !== 'load') code.fence('lwsync');
  };
  // A CAS that fails is a load, which needs a barrier before it only for a leading sync.
  const isLate =
    powerCas === 'late' && access.kind === 'cas' && !(isLeading && access.failureOrder === 'seq_cst');

  if (!isLate) before();
  if (access.kind === 'rmw' || access.kind === 'cas') {
    const failureOrder = access.kind === 'cas' ? access.failureOrder : order;
    // A weak CAS that fails after an equal comparison still owes its failure order.
    const ifEqual = isSeqCst ? 'seq_cst' : acquires(failureOrder) ? 'acquire' : order;
    return lowerToExclusives(code, access, {
      loadOrder: 'relaxed',
      storeOrder: 'relaxed',
      beforeStore: isLate ? before : undefined,
      after: (old, compared) => after(compared === 'equal' ? ifEqual : failureOrder, old),
    });
  }
  code.append([{ ...access, order: 'relaxed' }]);
  after(order, access.kind === 'load' ? access.target : undefined);
}

export function lowerForPower(source: Program, mapping: AtomicsMapping): Program {
  const program = selectOrBranch(source);
  return expandStatements(program, (statement, code, body) => {
    if (body === program.init || body === program.final) return lowerSettled(code, statement);
    if (isAccess(statement)) return lowerAccess(code, statement, mapping);
    if (statement.kind !== 'fence' || !isPortable(statement.barrier)) return code.append([statement]);
    for (const barrier of FENCES[statement.barrier]) code.fence(barrier);
  });
}
