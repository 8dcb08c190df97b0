// A worker says that it will sleep and then looks for work, while a producer posts work and then looks
// for a sleeper. Even on x86 each can miss the other, and the wake-up is lost. sleeper-fenced.c repairs it.
#include <assert.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdbool.h>

static struct {
  atomic_int jobs;
  atomic_bool sleeping;
} pool;
static bool slept, woken;

static void *worker(void *unused) {
  atomic_store_explicit(&pool.sleeping, true, memory_order_release);
  slept = atomic_load_explicit(&pool.jobs, memory_order_acquire) == 0;
  return NULL;
}

static void *producer(void *unused) {
  atomic_store_explicit(&pool.jobs, 1, memory_order_release);
  woken = atomic_load_explicit(&pool.sleeping, memory_order_acquire);
  return NULL;
}

int main(void) {
  pthread_t first, second;
  pthread_create(&first, NULL, worker, NULL);
  pthread_create(&second, NULL, producer, NULL);
  pthread_join(first, NULL);
  pthread_join(second, NULL);
  assert(!slept || woken);
}
