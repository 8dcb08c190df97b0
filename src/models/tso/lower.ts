// C11 orders as compilers map them on x86. What is left are plain loads and stores, locked
// read-modify-writes, `mfence`, and on PSO `sfence`, which keeps earlier stores ahead of later ones.
import { expandStatements, type BodyBuilder } from '../../ir/builder.js';
import { InputError } from '../../ir/diagnostic.js';
import { isArmOrder, releases } from '../../ir/orders.js';
import { ARM_BARRIERS, type Access, type Fence, type Position, type Program } from '../../ir/program.js';
import { isAccess } from '../../ir/walk.js';

export type BufferedModel = 'tso' | 'pso';

function refuse(what: string, model: BufferedModel, position: Position): never {
  throw new InputError(`${what}, so the program does not fit ${model}`, position);
}

function lowerFence({ barrier, position }: Fence, model: BufferedModel, code: BodyBuilder): void {
  switch (barrier) {
    case 'seq_cst':
    case 'mfence':
      return code.fence('mfence');
    case 'release':
    case 'acq_rel':
    case 'sfence':
      if (model === 'pso') code.fence('sfence');
      return;
    case 'relaxed':
    case 'acquire':
    case 'lfence':
      return;
    default: {
      const owner = ARM_BARRIERS.some((each) => each === barrier) ? 'an Arm' : 'a POWER';
      refuse(`${barrier} is ${owner} barrier`, model, position);
    }
  }
}

function lowerAccess(access: Access, model: BufferedModel, code: BodyBuilder): void {
  const { order, position } = access;
  if (access.kind === 'store-exclusive' || (access.kind === 'load' && access.exclusive)) {
    const name = access.kind === 'load' ? 'load_exclusive' : 'store_exclusive';
    refuse(`${name} belongs to Arm and POWER`, model, position);
  }
  if (isArmOrder(order)) refuse(`${order} is an Arm order`, model, position);
  if (access.kind === 'cas')
    return code.append([{ ...access, order: 'relaxed', failureOrder: 'relaxed', weak: false }]);
  if (access.kind === 'store' && model === 'pso' && releases(order)) code.fence('sfence');
  code.append([{ ...access, order: 'relaxed' }]);
  if (access.kind === 'store' && order === 'seq_cst') code.fence('mfence');
}

export function lower(program: Program, model: BufferedModel): Program {
  return expandStatements(program, (statement, code) => {
    if (statement.kind === 'fence') lowerFence(statement, model, code);
    else if (isAccess(statement)) lowerAccess(statement, model, code);
    else code.append([statement]);
  });
}
