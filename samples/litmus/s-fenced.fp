// S: message passing in which the receiver overwrites the data.
// A release and an acquire keep both pairs in order.

shared int data, flag;

thread writer {
  data = 2;
  fence(release);
  flag = 1;
}

thread reader {
  int ready = flag;
  fence(acquire);
  data = 1;
}

final {
  assert(!(reader.ready == 1 && data == 2), "the earlier store came last");
}
