// sleeper.c, repaired: a full fence keeps each store ahead of the load that follows it.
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
  atomic_thread_fence(memory_order_seq_cst);
  slept = atomic_load_explicit(&pool.jobs, memory_order_acquire) == 0;
  return NULL;
}

static void *producer(void *unused) {
  atomic_store_explicit(&pool.jobs, 1, memory_order_release);
  atomic_thread_fence(memory_order_seq_cst);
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
