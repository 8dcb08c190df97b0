import {
  AFTER_LOADS,
  ALL_BUT_STORE_LOAD,
  EVERYTHING,
  instructionSet,
} from '../instructions/instruction-set.js';

export const RISCV_INSTRUCTIONS = instructionSet({
  architecture: 'RISC-V',
  barriers: {
    fence_r_r: { orders: ['load-load', 'branch-load'], price: 4 },
    fence_r_w: { orders: ['load-store'], price: 4 },
    fence_r_rw: { orders: AFTER_LOADS, price: 5 },
    fence_w_r: { orders: ['store-load'], price: 8 },
    fence_w_w: { orders: ['store-store'], price: 4 },
    fence_w_rw: { orders: ['store-load', 'store-store'], price: 9 },
    fence_rw_r: { orders: ['load-load', 'branch-load', 'store-load'], price: 9 },
    fence_rw_w: { orders: ['load-store', 'store-store'], price: 5 },
    fence_rw_rw: { orders: EVERYTHING, price: 10 },
    fence_tso: { orders: ALL_BUT_STORE_LOAD, price: 7 },
    fence_i: { orders: [], price: 20, hasOtherEffects: true },
  },
  orderPrices: {
    riscv_plain: 0,
    riscv_acquire: 3,
    riscv_release: 3,
    riscv_acq_rel: 6,
    riscv_acquire_sc: 4,
    riscv_release_sc: 4,
  },
  hasExclusives: true,
  // The six that the RISC-V manual advises programmers to keep to.
  repairFences: ['fence_r_r', 'fence_w_w', 'fence_r_rw', 'fence_rw_w', 'fence_tso', 'fence_rw_rw'],
});
