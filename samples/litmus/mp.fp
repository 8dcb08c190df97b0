// Message passing: one thread writes data and then a flag, and the other reads them in reverse.

shared int data, flag;

thread writer {
  data = 1;
  flag = 1;
}

thread reader {
  int ready = flag;
  int got = data;
}

final {
  assert(!(reader.ready == 1 && reader.got == 0), "the flag came before the data");
}
