// C11 atomics on AArch64, after Arm's "C/C++ Atomics Application Binary Interface Standard for the
// Arm 64-bit Architecture".
import { expandStatements, type BodyBuilder } from '../../ir/builder.js';
import { binary } from '../../ir/expressions.js';
import { acquires, isArmOrder, isPortable, releases } from '../../ir/orders.js';
import type { Access, ArmBarrier, ArmOrder, Cas, PortableOrder, Program, Rmw } from '../../ir/program.js';
import { isAccess } from '../../ir/walk.js';
import { lowerSettled, lowerToExclusives } from '../contexts/exclusives.js';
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

/** The ABI forbids the zero register here, since it would lose the acquire. */
function lowerToLse(code: BodyBuilder, access: Rmw | Cas, order: ArmOrder): void {
  const old = code.declare('old', access.place.type);
  if (access.kind === 'rmw') code.append([{ ...access, target: old, order }]);
  else {
    const { succeeded, ...cas } = access;
    code.append([{ ...cas, target: old, order, failureOrder: order, weak: false }]);
    if (succeeded) code.assign(succeeded, binary('==', old, access.expected));
  }
  if (access.target) code.assign(access.target, old);
}

function lowerAccess(code: BodyBuilder, access: Access, { armRmw, armAcquire }: AtomicsMapping): void {
  const { order } = access;
  if (access.kind === 'cas' && access.succeeded && isArmOrder(order)) return lowerToLse(code, access, order);
  if (isArmOrder(order)) return code.append([access]);
  if (access.kind === 'rmw' || access.kind === 'cas') {
    const acquire = acquires(order) || (access.kind === 'cas' && acquires(access.failureOrder));
    if (armRmw === 'lse') return lowerToLse(code, access, suffix(acquire, releases(order)));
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
