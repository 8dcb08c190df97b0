// futex-mutex.c, repaired: a seq_cst store stays ahead of the seq_cst load that follows it.
#include <assert.h>
#include <linux/futex.h>
#include <pthread.h>
#include <stdatomic.h>
#include <sys/syscall.h>
#include <unistd.h>

static struct {
  atomic_int locked;
  atomic_int waiting;
} mutex;
static int counter;

static void lock(void) {
  while (atomic_exchange_explicit(&mutex.locked, 1, memory_order_acquire)) {
    atomic_fetch_add(&mutex.waiting, 1);
    syscall(SYS_futex, &mutex.locked, FUTEX_WAIT_PRIVATE, 1, NULL);
    atomic_fetch_sub(&mutex.waiting, 1);
  }
}

static void unlock(void) {
  atomic_store_explicit(&mutex.locked, 0, memory_order_seq_cst);
  if (atomic_load(&mutex.waiting) > 0)
    syscall(SYS_futex, &mutex.locked, FUTEX_WAKE_PRIVATE, 1);
}

static void *worker(void *unused) {
  lock();
  counter++;
  unlock();
  return NULL;
}

int main(void) {
  pthread_t first, second;
  pthread_create(&first, NULL, worker, NULL);
  pthread_create(&second, NULL, worker, NULL);
  pthread_join(first, NULL);
  pthread_join(second, NULL);
  assert(counter == 2);
}
