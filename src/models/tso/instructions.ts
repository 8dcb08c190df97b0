import { EVERYTHING, instructionSet } from '../instructions/instruction-set.js';

export const X86_INSTRUCTIONS = instructionSet({
  architecture: 'x86',
  barriers: {
    // Loads stay ahead of what follows without it.
    lfence: { orders: [], price: 5 },
    sfence: { orders: ['store-store'], price: 5 },
    mfence: { orders: EVERYTHING, price: 10 },
  },
  orderPrices: {},
  hasExclusives: false,
  repairFences: ['sfence', 'mfence'],
});
