// ISA2: message passing along a chain of two flags.
// Each link releases what it has acquired.

shared int data, first, second;

thread writer {
  data = 1;
  fence(release);
  first = 1;
}

thread relay {
  int ready = first;
  fence(acq_rel);
  second = 1;
}

thread reader {
  int ready = second;
  fence(acquire);
  int got = data;
}

final {
  assert(!(relay.ready == 1 && reader.ready == 1 && reader.got == 0), "the flags came before the data");
}
