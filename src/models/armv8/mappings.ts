// The ways in which compilers may map C11 atomics to AArch64.
import { acquires, releases } from '../../ir/orders.js';
import type { Fence } from '../../ir/program.js';
import { someStatement } from '../../ir/walk.js';
import type { AtomicsMapping, Mappings } from '../model.js';

export const ARM_MAPPINGS: Mappings = {
  // LDAPR orders less than LDAR. Exclusives order no more than an LSE atomic, but for the branch in a CAS.
  weakest({ threads }, { armAcquire, armRmw }) {
    const loads: AtomicsMapping = armAcquire ? {} : { armAcquire: 'ldapr' };
    const hasCas = threads.some(({ statements }) => someStatement(statements, ({ kind }) => kind === 'cas'));
    return hasCas && !armRmw ? [loads, { ...loads, armRmw: 'lse' }] : [loads];
  },

  // DMB ISH keeps a store ahead of a load, and so does STLR before LDAR. Only seq_cst promises that, so
  // every other order becomes fences that do not. A seq_cst access gets them too, to stay the strongest.
  promised(statement, was) {
    if (!was) return [statement];
    if (statement.kind === 'fence')
      return [statement.barrier === 'acq_rel' ? { ...statement, barrier: 'release' } : statement];
    const { kind, order, position } = statement;
    const fence = (barrier: 'release' | 'acquire'): Fence => ({ kind: 'fence', barrier, position });
    return [
      ...(releases(order) && kind !== 'load' ? [fence('release')] : []),
      order === 'seq_cst' ? statement : was,
      ...(acquires(order) && !kind.startsWith('store') ? [fence('acquire')] : []),
    ];
  },
};
