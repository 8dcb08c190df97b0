// C11 orders as compilers map them on x86. What is left are plain loads and stores, locked
// read-modify-writes, `mfence`, and on PSO `sfence`, which keeps earlier stores ahead of later ones.
import { expandStatements, type BodyBuilder } from '../../ir/builder.js';
import { releases } from '../../ir/orders.js';
import { X86_BARRIERS, type Access, type Barrier, type Program } from '../../ir/program.js';
import { isAccess } from '../../ir/walk.js';
import { demandFit } from '../fit.js';

export type BufferedModel = 'tso' | 'pso';

function lowerFence(barrier: Barrier, model: BufferedModel, code: BodyBuilder): void {
  if (barrier === 'seq_cst' || barrier === 'mfence') code.fence('mfence');
  else if (model === 'pso' && ['release', 'acq_rel', 'sfence'].includes(barrier)) code.fence('sfence');
}

function lowerAccess(access: Access, model: BufferedModel, code: BodyBuilder): void {
  const { order } = access;
  if (access.kind === 'cas')
    return code.append([{ ...access, order: 'relaxed', failureOrder: 'relaxed', weak: false }]);
  if (access.kind === 'store' && model === 'pso' && releases(order)) code.fence('sfence');
  code.append([{ ...access, order: 'relaxed' }]);
  if (access.kind === 'store' && order === 'seq_cst') code.fence('mfence');
}

export function lower(program: Program, model: BufferedModel): Program {
  demandFit(program, model, { barriers: X86_BARRIERS, armOrders: false, exclusives: false });
  return expandStatements(program, (statement, code) => {
    if (statement.kind === 'fence') lowerFence(statement.barrier, model, code);
    else if (isAccess(statement)) lowerAccess(statement, model, code);
    else code.append([statement]);
  });
}
