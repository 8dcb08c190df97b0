// Load buffering: each thread loads, then stores what the other loads.
// An acquire or a release fence keeps a load ahead of a store.

shared int x, y;

thread P0 {
  int r = x;
  fence(acquire);
  y = 1;
}

thread P1 {
  int r = y;
  fence(release);
  x = 1;
}

final {
  assert(!(P0.r == 1 && P1.r == 1), "each load saw a later store");
}
