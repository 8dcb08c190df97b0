// event-count.c, repaired: on each side, a full fence keeps the write ahead of the load that follows it.
#include <assert.h>
#include <limits.h>
#include <linux/futex.h>
#include <pthread.h>
#include <stdatomic.h>
#include <sys/syscall.h>
#include <unistd.h>

static struct {
  atomic_int epoch;
  atomic_int waiters;
} event;
static atomic_int ready;
static int item;

static int prepare_wait(void) {
  int epoch = atomic_load_explicit(&event.epoch, memory_order_acquire);
  atomic_fetch_add_explicit(&event.waiters, 1, memory_order_acq_rel);
  atomic_thread_fence(memory_order_seq_cst);
  return epoch;
}

static void commit_wait(int epoch) {
  while (atomic_load_explicit(&event.epoch, memory_order_acquire) == epoch)
    syscall(SYS_futex, &event.epoch, FUTEX_WAIT_PRIVATE, epoch, NULL);
}

static void finish_wait(void) {
  atomic_fetch_sub_explicit(&event.waiters, 1, memory_order_relaxed);
}

static void notify_all(void) {
  atomic_thread_fence(memory_order_seq_cst);
  if (atomic_load_explicit(&event.waiters, memory_order_acquire) == 0) return;
  atomic_fetch_add_explicit(&event.epoch, 1, memory_order_release);
  syscall(SYS_futex, &event.epoch, FUTEX_WAKE_PRIVATE, INT_MAX);
}

static void *producer(void *unused) {
  item = 42;
  atomic_store_explicit(&ready, 1, memory_order_release);
  notify_all();
  return NULL;
}

static void *consumer(void *unused) {
  int epoch = prepare_wait();
  if (!atomic_load_explicit(&ready, memory_order_acquire)) commit_wait(epoch);
  finish_wait();
  assert(item == 42);
  return NULL;
}

int main(void) {
  pthread_t first, second;
  pthread_create(&first, NULL, producer, NULL);
  pthread_create(&second, NULL, consumer, NULL);
  pthread_join(first, NULL);
  pthread_join(second, NULL);
}
