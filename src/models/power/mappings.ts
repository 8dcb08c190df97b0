// The ways in which compilers may map C11 atomics to POWER. None of them orders less than another.
import type { AtomicsMapping, Mappings } from '../model.js';

export const POWER_MAPPINGS: Mappings = {
  weakest(_, { powerSync, powerCas }) {
    const syncs: AtomicsMapping[] = powerSync ? [{}] : [{}, { powerSync: 'trailing' }];
    return powerCas ? syncs : [...syncs, ...syncs.map((each) => ({ ...each, powerCas: 'late' as const }))];
  },
  promised: (statement) => [statement],
};
