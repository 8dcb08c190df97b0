// S: message passing in which the receiver overwrites the data.

shared int data, flag;

thread writer {
  data = 2;
  flag = 1;
}

thread reader {
  int ready = flag;
  data = 1;
}

final {
  assert(!(reader.ready == 1 && data == 2), "the earlier store came last");
}
