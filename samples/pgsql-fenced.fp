// PostgreSQL's latch: two workers pass work to and fro, and wake each other with a latch.
// Repaired with fences.

shared bool latch[2] = {true, false};
shared bool work[2] = {true, false};

thread worker(me in 0..2) {
  const other = 1 - me;
  while (true) {
    await (latch[me]);
    latch[me] = false;
    fence(seq_cst); // Wake and reset the latch before looking for work.
    assert(work[me], "woken with no work to do");
    work[me] = false;
    work[other] = true;
    fence(seq_cst); // Hand the work over before waking the other.
    latch[other] = true;
  }
}
