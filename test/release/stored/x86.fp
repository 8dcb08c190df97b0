shared int x, y;
thread left { x = 1; fence(sfence); fence(mfence); int r = y; }
thread right { y = 1; fence(mfence); fence(lfence); int r = x; }
final { assert(left.r == 1 || right.r == 1); }
