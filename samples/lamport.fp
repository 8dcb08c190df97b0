// Lamport's fast lock for two threads, which takes a fixed number of steps when there is no contention.
// Broken: both threads may find the door open while their stores are still on the way.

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
  last = me;
  if (door != NOBODY) {
    trying[me] = false;
    return false;
  }
  door = me;
  if (last == me) return true;
  trying[me] = false;
  await (!trying[1 - me]);
  return door == me;
}

thread P(me in 0..2) {
  while (true) {
    while (!try_lock(me)) await (door == NOBODY);
    critical_section();
    door = NOBODY;
    trying[me] = false;
  }
}
