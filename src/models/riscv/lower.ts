// C11 atomics on RISC-V, after the "RISC-V Atomics ABI Specification", which is part of the psABI.
import { expandStatements, type BodyBuilder } from '../../ir/builder.js';
import { bitsOf } from '../../ir/integers.js';
import { acquires, isPortable, releases } from '../../ir/orders.js';
import { selectOrBranch } from '../../ir/passes/selects.js';
import type {
  Access,
  Cas,
  Load,
  Order,
  PortableOrder,
  Program,
  RiscvBarrier,
  RiscvOrder,
  Rmw,
  RmwOperation,
  Store,
} from '../../ir/program.js';
import { isAccess } from '../../ir/walk.js';
import { lowerSettled, lowerToExclusives, lowerToInstruction } from '../contexts/exclusives.js';
import type { AtomicsMapping } from '../model.js';

const FENCES: Readonly<Record<PortableOrder, readonly RiscvBarrier[]>> = {
  relaxed: [],
  acquire: ['fence_r_rw'],
  release: ['fence_rw_w'],
  acq_rel: ['fence_tso'],
  seq_cst: ['fence_rw_rw'],
};

/** With the right mask, an AMO on the whole word does these to a part of it. */
const BITWISE: readonly RmwOperation[] = ['and', 'or', 'xor'];

const annotation = (acquire: boolean, release: boolean): RiscvOrder =>
  acquire ? (release ? 'riscv_acq_rel' : 'riscv_acquire') : release ? 'riscv_release' : 'riscv_plain';

/** Where seq_cst stores may have no fence after them, a seq_cst LR has to wait for them by itself. */
const reserving = (order: Order, { riscvOrders }: AtomicsMapping): RiscvOrder =>
  annotation(acquires(order), order === 'seq_cst' && riscvOrders !== 'annotations');

function isOneInstruction(access: Rmw | Cas, { riscvRmw = 'amo' }: AtomicsMapping): boolean {
  if (riscvRmw === 'exclusives' || (access.kind === 'rmw' && access.operation === 'nand')) return false;
  if (riscvRmw === 'amocas') return true;
  return access.kind === 'rmw' && (bitsOf(access.place.type) >= 32 || BITWISE.includes(access.operation));
}

function lowerUpdate(code: BodyBuilder, access: Rmw | Cas, mapping: AtomicsMapping): void {
  const failureOrder = access.kind === 'cas' ? access.failureOrder : 'relaxed';
  const order = failureOrder === 'seq_cst' ? failureOrder : access.order;
  const acquire = acquires(order) || acquires(failureOrder);
  if (isOneInstruction(access, mapping)) {
    // An AMOCAS that fails is no release, so it would not wait for an earlier seq_cst store.
    if (failureOrder === 'seq_cst' && mapping.riscvOrders !== 'annotations') code.fence('fence_rw_rw');
    return lowerToInstruction(code, access, annotation(acquire, releases(order)));
  }
  lowerToExclusives(code, access, {
    loadOrder: reserving(acquires(order) ? order : failureOrder, mapping),
    storeOrder: annotation(false, releases(order)),
    branchesOnStatus: true,
  });
}

function lowerLoad(code: BodyBuilder, load: Load, { riscvOrders }: AtomicsMapping): void {
  const isSeqCst = load.order === 'seq_cst';
  if (riscvOrders === 'annotations')
    return code.append([{ ...load, order: isSeqCst ? 'riscv_acquire_sc' : 'riscv_acquire' }]);
  if (isSeqCst) code.fence('fence_rw_rw');
  code.append([{ ...load, order: 'relaxed' }]);
  code.fence('fence_r_rw');
}

function lowerStore(code: BodyBuilder, store: Store, { riscvOrders = 'fences' }: AtomicsMapping): void {
  const isSeqCst = store.order === 'seq_cst';
  if (riscvOrders === 'annotations')
    return code.append([{ ...store, order: isSeqCst ? 'riscv_release_sc' : 'riscv_release' }]);
  code.fence('fence_rw_w');
  code.append([{ ...store, order: 'relaxed' }]);
  if (isSeqCst && riscvOrders === 'fences') code.fence('fence_rw_rw');
}

/** Every AMO, LR and SC ends up with one of RISC-V's own orders, by which its dependencies are known. */
function lowerAccess(code: BodyBuilder, access: Access, mapping: AtomicsMapping): void {
  const { order } = access;
  if (!isPortable(order))
    return access.kind === 'cas' ? lowerToInstruction(code, access, order) : code.append([access]);
  if (access.kind === 'rmw' || access.kind === 'cas') return lowerUpdate(code, access, mapping);
  if (access.kind === 'store-exclusive')
    return code.append([{ ...access, order: annotation(false, releases(order)) }]);
  if (access.kind === 'load' && access.exclusive)
    return code.append([{ ...access, order: reserving(order, mapping) }]);
  if (order === 'relaxed') return code.append([access]);
  return access.kind === 'load' ? lowerLoad(code, access, mapping) : lowerStore(code, access, mapping);
}

export function lowerForRiscv(source: Program, mapping: AtomicsMapping): Program {
  const program = selectOrBranch(source);
  return expandStatements(program, (statement, code, body) => {
    if (body === program.init || body === program.final) return lowerSettled(code, statement);
    if (isAccess(statement)) return lowerAccess(code, statement, mapping);
    if (statement.kind !== 'fence' || !isPortable(statement.barrier)) return code.append([statement]);
    for (const barrier of FENCES[statement.barrier]) code.fence(barrier);
  });
}
