// A tree barrier for three threads. Arrivals climb from the leaves, and the root's release comes down.
// Repaired with fences.

const THREADS = 3;

shared bool arrived[THREADS], released[THREADS], work[THREADS];

// Successive calls alternate `sense`, so that no flag needs resetting.
proc barrier(me, bool sense) {
  const first_child = 2 * me + 1;
  const children_end = min(first_child + 2, THREADS);
  for (child in first_child..children_end) await (arrived[child] == sense);
  fence(seq_cst); // Pass on this thread's work and its children's.
  if (me != 0) {
    arrived[me] = sense;
    await (released[me] == sense);
    fence(seq_cst); // Take in everyone else's.
  }
  for (child in first_child..children_end) released[child] = sense;
}

thread P(me in 0..THREADS) {
  bool phase;
  while (true) {
    phase = !phase;
    work[me] = phase;
    barrier(me, true);
    assert(work[(me + 1) % THREADS] == phase, "passed the barrier before a neighbour's work");
    barrier(me, false);
  }
}
