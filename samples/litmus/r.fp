// R: store buffering in which one of the loads is a store.

shared int x, y;

thread P0 {
  x = 1;
  y = 1;
}

thread P1 {
  y = 2;
  int r = x;
}

final {
  assert(!(y == 2 && P1.r == 0), "the last to store y missed the store to x");
}
