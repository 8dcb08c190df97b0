// Lamport's fast lock for two threads, which takes a fixed number of steps when there is no contention.
// Repaired with fences.

const NOBODY = -1;

shared bool trying[2], busy;
shared int last = NOBODY, door = NOBODY;

proc critical_section() {
  assert(!busy, "two threads are in the critical section");
  busy = true;
  busy = false;
}

proc try_lock(me): bool {
  trying[me] = true;
  fence(seq_cst); // Each step must be seen before the next is taken.
  last = me;
  fence(seq_cst);
  if (door != NOBODY) {
    trying[me] = false;
    return false;
  }
  door = me;
  fence(seq_cst);
  if (last == me) return true;
  trying[me] = false;
  await (!trying[1 - me]);
  fence(seq_cst);
  return door == me;
}

thread P(me in 0..2) {
  while (true) {
    while (!try_lock(me)) await (door == NOBODY);
    fence(seq_cst); // These two keep the critical section inside the lock.
    critical_section();
    fence(seq_cst);
    door = NOBODY;
    fence(seq_cst);
    trying[me] = false;
  }
}
