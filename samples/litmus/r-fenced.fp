// R: store buffering in which one of the loads is a store.
// Both threads need a full fence.

shared int x, y;

thread P0 {
  x = 1;
  fence(seq_cst);
  y = 1;
}

thread P1 {
  y = 2;
  fence(seq_cst);
  int r = x;
}

final {
  assert(!(y == 2 && P1.r == 0), "the last to store y missed the store to x");
}
