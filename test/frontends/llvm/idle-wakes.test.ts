// A spurious wake-up that changes nothing is left out. Every other one must still happen.
import { expect, it } from 'vitest';
import { needs } from '../../support/needs.js';
import { inFullRun, oneIn, sized } from '../../support/sweep.js';
import { hangOf } from '../hangs.js';
import { dice } from './dice.js';
import { fromC, fromCxx, outcome } from './support.js';

const program = (waiter: string, other = 'SIGNAL', check = '') => `
  #define LOCKED(...) pthread_mutex_lock(&m); __VA_ARGS__; pthread_mutex_unlock(&m)
  #define WAIT pthread_cond_wait(&c, &m)
  #define SIGNAL LOCKED(ready = 1; pthread_cond_signal(&c))
  pthread_mutex_t m; pthread_cond_t c; int ready, n, data; atomic_int x;
  THREAD(p, int k = 0; LOCKED(${waiter})) THREAD(q, int k = 0; ${other})
  int main() { BOTH(p, q); ${check}; }`;

needs('clang')('spurious wake-ups', () => {
  oneIn(3).each(['armv8', 'power', 'riscv', 'c11'])('leave a proof under %s', async (model) => {
    const text = program('while (!ready) WAIT; assert(data)', 'data = 1; SIGNAL');
    expect(await hangOf(await fromC(text), model)).toBe('safe');
  });

  oneIn(3).each([
    ['counts them in a local', program('while (!ready) { WAIT; k++; } assert(k < 4)')],
    ['counts them in memory', program('while (!ready) { n++; WAIT; }', 'SIGNAL', 'assert(n < 4)')],
    [
      'counts only some',
      program('while (!ready) { WAIT; if (get(x)) k++; } assert(k < 3)', 'set(x, 1); SIGNAL'),
    ],
    [
      'remembers what it has seen',
      program(
        'while (!ready) { WAIT; k |= n; } assert(k != 7)',
        'LOCKED(n = 1); LOCKED(n = 2); LOCKED(n = 4); SIGNAL',
      ),
    ],
    [
      'is seen to hold the mutex three times',
      program(
        'while (!ready) WAIT',
        `for (int i = 0; i < 7; i++) { int busy = pthread_mutex_trylock(&m); if (!busy) pthread_mutex_unlock(&m);
           __VERIFIER_assume(!!busy == i % 2); } SIGNAL; assert(0)`,
      ),
    ],
    [
      'asserts what only one shows',
      program('while (!ready) { WAIT; assert(!n); }', 'LOCKED(n = 1); LOCKED(n = 0); SIGNAL'),
    ],
  ])('fail a waiter that %s', async (_, text) => {
    expect(await outcome(fromC(text), 'c11')).toMatch(/^violation/);
  });

  oneIn(2).each([
    'if (!ready) WAIT; if (!ready) while (!n) WAIT',
    'while (!ready) { WAIT; if (!ready) k = 1; } while (k && !n) WAIT',
  ])('may lead to a wait that nothing ends: %s', async (waiter) => {
    expect(await hangOf(await fromC(program(waiter)), 'c11')).toMatch(/; a signal on a condition variable/);
  });

  it('may race by a load that no other turn has', async () => {
    const text = `pthread_mutex_t m; pthread_cond_t c; int ready, data; atomic_int x;
      THREAD(p, pthread_mutex_lock(&m);
        while (!ready) { pthread_cond_wait(&c, &m); if (!ready) assert(data < 2); }
        pthread_mutex_unlock(&m); set(x, 1))
      THREAD(q, pthread_mutex_lock(&m); ready = 1; pthread_cond_signal(&c); pthread_mutex_unlock(&m))
      int main() {
        pthread_t a, b; pthread_create(&a, 0, p, 0); pthread_create(&b, 0, q, 0);
        if (get(x)) data = 1;
        pthread_join(a, 0); pthread_join(b, 0);
      }`;
    expect(await hangOf(await fromC(text), 'c11')).toMatch(/^violation.*race/);
  });

  it('leave a proof with two waiters', async () => {
    const text = program('while (!ready) WAIT', 'LOCKED(ready = 1; pthread_cond_broadcast(&c))');
    expect(
      await hangOf(
        await fromC(text.replace('BOTH(p, q)', 'START(t0, p); BOTH(p, q); pthread_join(t0, 0)')),
        'armv8',
      ),
    ).toBe('safe');
  });

  inFullRun('leave a proof in C++', async () => {
    const text = `#include <condition_variable>
      #include <thread>
      std::mutex m; std::condition_variable c; bool ready;
      int main() {
        std::thread t([] { std::unique_lock<std::mutex> l(m); c.wait(l, [] { return ready; }); });
        { std::lock_guard<std::mutex> l(m); ready = true; }
        c.notify_one(); t.join();
      }`;
    expect(await hangOf(await fromCxx(text), 'armv8')).toBe('safe');
  });

  const seeds = Array.from({ length: Number(process.env.RANDOM_C_COUNT ?? sized(2, 25)) }, (_, i) => i + 1);
  it.each(seeds)('give the same findings with the short cuts off, for seed %i', async (seed) => {
    const { pick } = dice(seed);
    const step = () =>
      pick([
        '',
        '',
        '',
        'k = n;',
        'k |= n;',
        'if (n == 1) k = 2;',
        'assert(n != 2);',
        'if (data) break;',
        'set(x, n);',
        'if (get(x)) n = 0;',
      ]);
    const turn = () =>
      pick([
        'LOCKED(n = 1);',
        'LOCKED(n = 2);',
        'LOCKED(n = 0);',
        'LOCKED(data = 1);',
        'set(x, 1);',
        'n = 1;',
        '',
      ]);
    const text = program(
      `while (!ready) { ${step()} WAIT; ${step()} } assert(k != ${pick([2, 3, 3])})`,
      `${turn()} ${turn()} ${turn()} ${pick(['SIGNAL', 'SIGNAL', 'LOCKED(ready = 1)'])}`,
      pick(['', 'assert(get(x) != 2)']),
    );
    const findings = async (shortcuts: boolean) => {
      const found = await hangOf(await fromC(text, { shortcuts }), 'c11', { unroll: 4 });
      return found.startsWith('violation') ? 'violation' : found.includes(';') ? 'hang' : 'pass';
    };
    expect(await findings(true)).toBe(await findings(false));
  });
});
