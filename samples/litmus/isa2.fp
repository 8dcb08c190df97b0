// ISA2: message passing along a chain of two flags.

shared int data, first, second;

thread writer {
  data = 1;
  first = 1;
}

thread relay {
  int ready = first;
  second = 1;
}

thread reader {
  int ready = second;
  int got = data;
}

final {
  assert(!(relay.ready == 1 && reader.ready == 1 && reader.got == 0), "the flags came before the data");
}
