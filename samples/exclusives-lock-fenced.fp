// A spin lock made of load-exclusive and store-exclusive, which Arm and POWER have and x86 does not.
// Repaired with fences.

shared int lock;
shared bool busy;

proc critical_section() {
  assert(!busy, "two threads are in the critical section");
  busy = true;
  busy = false;
}

thread P(me in 0..2) {
  while (true) {
    do {
      await (load_exclusive(lock) == 0);
    } while (!store_exclusive(lock, 1));
    fence(acquire); // These two keep the critical section inside the lock.
    critical_section();
    fence(release);
    lock = 0;
  }
}
