// A spin lock that unlocks with a relaxed store. Safe on x86; on Arm and POWER the critical section can
// leak past the unlock. spinlock-fenced.cpp repairs it.
#include <atomic>
#include <cassert>
#include <thread>

class SpinLock {
  std::atomic<bool> held{false};

public:
  void lock() {
    while (held.exchange(true, std::memory_order_acquire)) {}
  }
  void unlock() { held.store(false, std::memory_order_relaxed); }
};

int main() {
  SpinLock lock;
  int total = 0;
  auto add = [&] {
    lock.lock();
    total++;
    lock.unlock();
  };
  std::thread first(add), second(add);
  first.join();
  second.join();
  assert(total == 2);
}
