shared int count;
thread adder(i in 0..2) { count++; }
final { assert(count == 2); }
