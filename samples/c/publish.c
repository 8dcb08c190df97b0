// Hands a message to another thread through a relaxed flag. Safe on x86; on Arm and POWER the reader
// can see the flag before the message. publish-fenced.c repairs it.
#include <assert.h>
#include <pthread.h>
#include <stdatomic.h>

static int message;
static atomic_int ready;

static void *writer(void *unused) {
  message = 42;
  atomic_store_explicit(&ready, 1, memory_order_relaxed);
  return NULL;
}

static void *reader(void *unused) {
  while (!atomic_load_explicit(&ready, memory_order_relaxed)) {}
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
