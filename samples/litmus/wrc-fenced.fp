// Write-to-read causality: message passing in which a third thread writes the data.
// A release also passes on the stores that its thread has seen.

shared int data, flag;

thread writer {
  data = 1;
}

thread relay {
  int got = data;
  fence(release);
  flag = 1;
}

thread reader {
  int ready = flag;
  fence(acquire);
  int got = data;
}

final {
  assert(!(relay.got == 1 && reader.ready == 1 && reader.got == 0), "the flag came before the data");
}
