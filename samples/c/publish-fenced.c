// publish.c, repaired: the flag is stored with release order and loaded with acquire order.
#include <assert.h>
#include <pthread.h>
#include <stdatomic.h>

static int message;
static atomic_int ready;

static void *writer(void *unused) {
  message = 42;
  atomic_store_explicit(&ready, 1, memory_order_release);
  return NULL;
}

static void *reader(void *unused) {
  while (!atomic_load_explicit(&ready, memory_order_acquire)) {}
  assert(message == 42);
  return NULL;
}

int main(void) {
  pthread_t first, second;
  pthread_create(&first, NULL, writer, NULL);
  pthread_create(&second, NULL, reader, NULL);
  pthread_join(first, NULL);
  pthread_join(second, NULL);
}
