// The ways in which compilers may map C11 atomics to AArch64.
import { someStatement } from '../../ir/walk.js';
import { orderedByFences } from '../instructions/promised.js';
import type { AtomicsMapping, Mappings } from '../model.js';

export const ARM_MAPPINGS: Mappings = {
  // LDAPR orders less than LDAR. Exclusives order no more than an LSE atomic, but for the branch in a CAS.
  weakest({ threads }, { armAcquire, armRmw }) {
    const loads: AtomicsMapping = armAcquire ? {} : { armAcquire: 'ldapr' };
    const hasCas = threads.some(({ statements }) => someStatement(statements, ({ kind }) => kind === 'cas'));
    return hasCas && !armRmw ? [loads, { ...loads, armRmw: 'lse' }] : [loads];
  },

  // DMB ISH keeps a store ahead of a load, and so does STLR before LDAR. Only seq_cst promises that, so
  // every other order becomes fences that do not.
  promised(statement, was) {
    if (!was) return [statement];
    if (statement.kind === 'fence')
      return [statement.barrier === 'acq_rel' ? { ...statement, barrier: 'release' } : statement];
    return orderedByFences(statement, was);
  },
};
