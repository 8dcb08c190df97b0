shared int data, flag, own;
thread producer { store(data, 1, arm_plain); fence(dmb_st); store(flag, 1, arm_release); }
thread consumer { if (load(flag, arm_acquire_pc) == 1) assert(data == 1); }
thread barriers {
  fence(dmb_sy); fence(dmb_ld); fence(dsb_sy); fence(dsb_ld); fence(dsb_st); fence(isb);
  int seen = load_exclusive(own, arm_acquire);
  bool wrote = store_exclusive(own, 1, arm_release);
  assert(swap(own, 2, arm_acq_rel) == (wrote ? 1 : 0));
}
