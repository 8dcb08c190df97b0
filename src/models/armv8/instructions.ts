import { AFTER_LOADS, EVERYTHING, instructionSet } from '../instructions/instruction-set.js';

export const ARM_INSTRUCTIONS = instructionSet({
  architecture: 'Arm',
  barriers: {
    dmb_ld: { orders: AFTER_LOADS, price: 5 },
    dmb_st: { orders: ['store-store'], price: 5 },
    dmb_sy: { orders: EVERYTHING, price: 10 },
    dsb_ld: { orders: AFTER_LOADS, price: 15, hasOtherEffects: true },
    dsb_st: { orders: ['store-store', 'store-load'], price: 15, hasOtherEffects: true },
    dsb_sy: { orders: EVERYTHING, price: 20, hasOtherEffects: true },
    isb: { orders: ['branch-load'], price: 10, hasOtherEffects: true },
  },
  orderPrices: { arm_plain: 0, arm_acquire_pc: 2, arm_acquire: 3, arm_release: 3, arm_acq_rel: 6 },
  hasExclusives: true,
  repairFences: ['dmb_ld', 'dmb_st', 'dmb_sy'],
});
