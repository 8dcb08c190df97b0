// Load buffering: each thread loads, then stores what the other loads.

shared int x, y;

thread P0 {
  int r = x;
  y = 1;
}

thread P1 {
  int r = y;
  x = 1;
}

final {
  assert(!(P0.r == 1 && P1.r == 1), "each load saw a later store");
}
