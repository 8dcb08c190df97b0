// PostgreSQL's latch: two workers pass work to and fro, and wake each other with a latch.
// Each worker stops after a fixed number of rounds.
// Broken where stores or loads can be reordered: a worker may wake, find no work and sleep for ever.

const ROUNDS = 2;

shared bool latch[2] = {true, false};
shared bool work[2] = {true, false};

thread worker(me in 0..2) {
  const other = 1 - me;
  for (round in 0..ROUNDS) {
    await (latch[me]);
    latch[me] = false;
    assert(work[me], "woken with no work to do");
    work[me] = false;
    work[other] = true;
    latch[other] = true;
  }
}
