// Peterson's lock for three threads, the filter lock: each of two levels holds one thread back.
// Repaired with fences.

shared int level[3], victim[2];
shared bool busy;

proc critical_section() {
  assert(!busy, "two threads are in the critical section");
  busy = true;
  busy = false;
}

proc climb(me, to) {
  level[me] = to;
  fence(seq_cst); // Show the level before giving way.
  victim[to - 1] = me;
  fence(seq_cst); // Give way before looking.
  await (victim[to - 1] != me || (level[(me + 1) % 3] < to && level[(me + 2) % 3] < to));
  fence(seq_cst); // Finish waiting before going on.
}

thread P(me in 0..3) {
  while (true) {
    climb(me, 1);
    climb(me, 2);
    critical_section();
    fence(seq_cst); // Keep the critical section inside the lock.
    level[me] = 0;
  }
}
