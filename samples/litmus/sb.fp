// Store buffering: each thread stores, then loads what the other stores.

shared int x, y;

thread P0 {
  x = 1;
  int r = y;
}

thread P1 {
  y = 1;
  int r = x;
}

final {
  assert(!(P0.r == 0 && P1.r == 0), "each thread missed the other's store");
}
