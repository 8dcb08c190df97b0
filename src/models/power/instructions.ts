import { ALL_BUT_STORE_LOAD, EVERYTHING, instructionSet } from '../instructions/instruction-set.js';

export const POWER_INSTRUCTIONS = instructionSet({
  architecture: 'POWER',
  barriers: {
    isync: { orders: ['branch-load'], price: 3 },
    eieio: { orders: ['store-store'], price: 5 },
    lwsync: { orders: ALL_BUT_STORE_LOAD, price: 5 },
    sync: { orders: EVERYTHING, price: 10 },
  },
  orderPrices: {},
  hasExclusives: true,
  repairFences: ['isync', 'lwsync', 'sync'],
});
