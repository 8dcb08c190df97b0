// C11 orders as compilers map them on x86. What is left are plain loads and stores, locked
// read-modify-writes, `mfence`, and on PSO `sfence`, which keeps earlier stores ahead of later ones.
import { expandStatements, type BodyBuilder } from '../../ir/builder.js';
import { barrierOf, isPortable, releases } from '../../ir/orders.js';
import type { Access, Barrier, BarrierOf, PortableOrder, Program } from '../../ir/program.js';
import { isAccess } from '../../ir/walk.js';

export type BufferedModel = 'tso' | 'pso';

const FENCES: Readonly<Record<PortableOrder | BarrierOf<'x86'>, 'mfence' | 'sfence' | undefined>> = {
  relaxed: undefined,
  acquire: undefined,
  lfence: undefined,
  release: 'sfence',
  acq_rel: 'sfence',
  sfence: 'sfence',
  seq_cst: 'mfence',
  mfence: 'mfence',
};

function lowerFence(barrier: Barrier, model: BufferedModel, code: BodyBuilder): void {
  const lowered = FENCES[isPortable(barrier) ? barrier : barrierOf('x86', barrier)];
  if (lowered === 'mfence' || (lowered && model === 'pso')) code.fence(lowered);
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
  return expandStatements(program, (statement, code) => {
    if (statement.kind === 'fence') lowerFence(statement.barrier, model, code);
    else if (isAccess(statement)) lowerAccess(statement, model, code);
    else code.append([statement]);
  });
}
