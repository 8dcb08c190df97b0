// Three threads count round a ring for ever with no lock, so any of them can undo the others' work.

const SIZE = 120;

shared u8 count;

thread t(me in 0..3) {
  while (true) {
    u8 seen = count;
    assert(seen < SIZE);
    count = (seen + 1) % SIZE;
  }
}
