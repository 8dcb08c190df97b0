// C11 atomics on AArch64, after Arm's "C/C++ Atomics Application Binary Interface Standard for the
// Arm 64-bit Architecture".
import { expandStatements, type BodyBuilder } from '../../ir/builder.js';
import { acquires, isArmOrder, isPortable, releases } from '../../ir/orders.js';
import type { Access, ArmBarrier, ArmOrder, PortableOrder, Program } from '../../ir/program.js';
import { isAccess } from '../../ir/walk.js';
import { lowerSettled, lowerToExclusives, lowerToInstruction } from '../contexts/exclusives.js';
import type { AtomicsMapping } from '../model.js';

const FENCES: Readonly<Record<PortableOrder, readonly ArmBarrier[]>> = {
  relaxed: [],
  acquire: ['dmb_ld'],
  // The ABI also allows DMB ISH, which orders more: it keeps a store ahead of a load.
  release: ['dmb_ld', 'dmb_st'],
  acq_rel: ['dmb_sy'],
  seq_cst: ['dmb_sy'],
};

const suffix = (acquire: boolean, release: boolean): ArmOrder =>
  acquire ? (release ? 'arm_acq_rel' : 'arm_acquire') : release ? 'arm_release' : 'arm_plain';

function lowerAccess(code: BodyBuilder, access: Access, { armRmw, armAcquire }: AtomicsMapping): void {
  const { order } = access;
  if (access.kind === 'cas' && access.succeeded && isArmOrder(order))
    return lowerToInstruction(code, access, order);
  if (isArmOrder(order)) return code.append([access]);
  if (access.kind === 'rmw' || access.kind === 'cas') {
    const acquire = acquires(order) || (access.kind === 'cas' && acquires(access.failureOrder));
    if (armRmw === 'lse') return lowerToInstruction(code, access, suffix(acquire, releases(order)));
    return lowerToExclusives(code, access, {
      loadOrder: suffix(acquire, false),
      storeOrder: suffix(false, releases(order)),
    });
  }
  if (order === 'relaxed') return code.append([access]);
  if (access.kind !== 'load') return code.append([{ ...access, order: 'arm_release' }]);
  const isLdapr = order === 'acquire' && armAcquire === 'ldapr' && !access.exclusive;
  code.append([{ ...access, order: isLdapr ? 'arm_acquire_pc' : 'arm_acquire' }]);
}

export function lowerForArm(program: Program, mapping: AtomicsMapping): Program {
  return expandStatements(program, (statement, code, body) => {
    if (body === program.init || body === program.final)
      return mapping.armRmw === 'lse' ? code.append([statement]) : lowerSettled(code, statement);
    if (isAccess(statement)) return lowerAccess(code, statement, mapping);
    if (statement.kind !== 'fence' || !isPortable(statement.barrier)) return code.append([statement]);
    for (const barrier of FENCES[statement.barrier]) code.fence(barrier);
  });
}
