import { expect, it } from 'vitest';
import { checkModel } from '../../../src/check/check.js';
import { parseFp } from '../../../src/ir/text/parse.js';
import { printProgram } from '../../../src/ir/text/print.js';
import { modelNamed } from '../../../src/models/registry.js';
import { needs } from '../../support/needs.js';
import { inFullRun, oneIn } from '../../support/sweep.js';
import { checkBothWays } from '../../support/verdict.js';
import { main, PASSES } from './cases.js';
import { expectOutcome, fromC, fromCxx, outcome } from './support.js';

const [FREED, ENDED] = [/: use after free$/, /after its lifetime has ended$/];
const DMB_LD = 'asm volatile("dmb ishld")';

/** `user` has `b` until it sets `done`, and then the other thread frees it. */
const handOver = (user: string, freer = 'free(b)') =>
  `struct box { int n; char c; atomic_int word, *flag; void (*call)(void); } *b; atomic_int done; void rest(void) {}
THREAD(user, ${user})
THREAD(freer, while (!get(done)); ${freer})` +
  main('b = calloc(1, sizeof *b); b->flag = &done; b->call = rest; BOTH(user, freer)');

const RELEASE = 'atomic_store_explicit(&done, 1, memory_order_release)';

const counted = (use: string, order: string) =>
  `struct box { atomic_int count; long n; };
THREAD(t, struct box *b = arg; ${use};
  if (atomic_fetch_sub_explicit(&b->count, 1, memory_order_${order}) == 1) free(b))` +
  main(
    'struct box *b = calloc(1, sizeof *b); b->count = 2; pthread_t s, u; pthread_create(&s, 0, t, b); pthread_create(&u, 0, t, b)',
  );

/** The helper writes through whatever is in `slot`, and then sets `done`. */
const lending = (lender: string, helper = '*p = 1; done = 1') =>
  `int *_Atomic slot; atomic_int done; _Thread_local int own;
THREAD(helper, int *p; while (!(p = slot)); ${helper})
void lend(void) { ${lender}; } THREAD(lender, lend())` + main('BOTH(helper, lender)');

const CASES: [string, string, string, RegExp][] = [
  ['a load that a relaxed decrement overtakes', 'armv8', counted('long n = b->n', 'relaxed'), FREED],
  ['a store that a relaxed decrement overtakes', 'power', counted('b->n = 1', 'relaxed'), FREED],
  ['a load before a release decrement', 'armv8', counted('long n = b->n', 'release'), PASSES],
  ['a store before a locked decrement', 'pso', counted('b->n = 1', 'relaxed'), PASSES],
  ['a load that a flag overtakes', 'power', handOver('int n = b->n; set(done, 1)'), FREED],
  ['a load before a flag', 'pso', handOver('int n = b->n; set(done, 1)'), PASSES],
  ['a buffered store', 'pso', handOver('b->n = 1; set(done, 1)'), FREED],
  ['a buffered store, in order', 'tso', handOver('b->n = 1; set(done, 1)'), PASSES],
  ['a buffered store of 0', 'pso', handOver('b->c = in(0); set(done, 1)'), FREED],
  ['a buffered store of 1', 'pso', handOver('b->c = in(1); set(done, 1)'), FREED],
  ['a store before a release', 'pso', handOver(`b->n = 1; ${RELEASE}`), PASSES],
  ['a store before dmb ld', 'armv8', handOver(`b->n = 1; ${DMB_LD}; set(done, 1)`), FREED],
  ['a load before dmb ld', 'armv8', handOver(`int n = b->n; ${DMB_LD}; set(done, 1)`), PASSES],
  ['a store before dmb st', 'armv8', handOver('b->n = 1; asm volatile("dmb ishst"); set(done, 1)'), PASSES],
  ['a load before dmb st', 'armv8', handOver('int n = b->n; asm volatile("dmb ishst"); set(done, 1)'), FREED],
  ['a store that is only forwarded', 'armv8', handOver('b->n = 1; set(done, b->n)'), FREED],
  [
    'a swap that is only forwarded',
    'armv8',
    handOver('atomic_exchange_explicit(&b->word, 1, 0); set(done, get(b->word))'),
    FREED,
  ],
  ['a data dependency', 'power', handOver('set(done, b->n + 1)'), PASSES],
  ['a control dependency', 'armv8', handOver('if (!b->n) set(done, 1)'), PASSES],
  ['a dependency from another field', 'armv8', handOver('int n = b->n; set(done, b->c + 1)'), FREED],
  ['a known pointer, as an address', 'armv8', handOver('set(*b->flag, 1)'), PASSES],
  [
    'a known pointer, past a join point',
    'armv8',
    handOver('atomic_int *f = b->flag; if (either) f = &done; set(*f, 1)'),
    FREED,
  ],
  [
    'a known pointer on every path',
    'armv8',
    handOver('atomic_int *f; if (either) f = b->flag; else f = b->flag; set(*f, 1)'),
    PASSES,
  ],
  ['a known pointer that is only tested', 'power', handOver('if (b->flag) set(done, 1)'), PASSES],
  ['a call through a known pointer', 'armv8', handOver('b->call(); set(done, 1)'), PASSES],
  [
    'a known length',
    'tso',
    handOver('free(malloc(b->n + 100)); for (int i = b->n; i < 3; i++) free(malloc(1)); set(done, 1)'),
    /^safe$/,
  ],
  ['an acquire load', 'armv8', handOver('int n = b->word; set(done, 1)'), PASSES],
  [
    'an update that a flag overtakes',
    'armv8',
    handOver('atomic_fetch_add_explicit(&b->word, 1, 0); set(done, 1)'),
    FREED,
  ],
  [
    'a dependency from an update',
    'armv8',
    handOver('set(done, atomic_exchange_explicit(&b->word, 1, 0) + 1)'),
    PASSES,
  ],
  [
    'a flag inside the object',
    'power',
    handOver('set(done, 1); set(b->word, 1)', 'while (!get(b->word)); free(b)'),
    PASSES,
  ],
  [
    'a load before a loop that never ends',
    'armv8',
    handOver('int n = b->n; set(done, 1); while (get(done));'),
    FREED,
  ],
  [
    'objects of two layouts, through unknown pointers',
    'pso',
    'void *_Atomic slot; int *_Atomic field; atomic_int done; THREAD(t, *field = 1; set(done, 1)) THREAD(u, while (!done); free(slot))' +
      main(
        'struct { long a; int b; } *big = malloc(16); int *small = malloc(4); if (either) slot = small, field = &big->b; else slot = big, field = &big->b; BOTH(t, u)',
      ),
    FREED,
  ],
  [
    'an element of a long array',
    'pso',
    'int *a; atomic_int done; THREAD(t, a[in(70)] = 1; set(done, 1)) THREAD(u, while (!done); free(a))' +
      main('a = malloc(400); BOTH(t, u)'),
    FREED,
  ],
  ['a free of what may be null', 'sc', main('int *p = 0; if (either) p = malloc(4); free(p)'), PASSES],

  ['a local after its function', 'sc', lending('int reply; slot = &reply'), ENDED],
  ['a local after its block', 'sc', lending('{ int reply; slot = &reply; } while (!done)'), ENDED],
  [
    'a local after a break',
    'sc',
    lending('for (;;) { int reply; slot = &reply; if (either) break; while (1); } while (!done)'),
    ENDED,
  ],
  ['a local after pthread_exit', 'sc', lending('int reply; slot = &reply; pthread_exit(0)'), ENDED],
  ['a thread-local after its thread', 'sc', lending('slot = &own'), ENDED],
  ['a thread-local that is waited for', 'armv8', lending('slot = &own; while (!done)'), PASSES],
  ['a local that is waited for', 'power', lending('int reply; slot = &reply; while (!done)'), PASSES],
  [
    'a late store to a local',
    'pso',
    lending('int reply; slot = &reply; while (!done)', '*p = 1; set(done, 1)'),
    ENDED,
  ],
  [
    'a local that is lent in every iteration',
    'tso',
    'int *_Atomic slot; void ask(void) { int reply = 0; slot = &reply; while (slot); assert(reply); }' +
      'THREAD(t, for (;;) ask()) THREAD(u, for (;;) { int *p = slot; if (p) *p = 1, slot = 0; })' +
      main('BOTH(t, u)'),
    PASSES,
  ],
  [
    'an argument in the body of a loop',
    'sc',
    'THREAD(t, int n = *(int *)arg)' +
      main(
        'pthread_t a; for (int i = 0; i < 1; i++) { int n = i; pthread_create(&a, 0, t, &n); } pthread_join(a, 0)',
      ),
    ENDED,
  ],
  [
    "main's own local, once it has returned",
    'sc',
    'THREAD(t, int n = *(int *)arg)' + main('pthread_t a; int n = 1; pthread_create(&a, 0, t, &n); return 0'),
    PASSES,
  ],
  [
    "main's own local, after pthread_exit",
    'sc',
    'void last(void) {} THREAD(t, int n = *(int *)arg)' +
      main('pthread_t a; int n = 1; atexit(last); pthread_create(&a, 0, t, &n); pthread_exit(0)'),
    ENDED,
  ],
  [
    'a local that one thread keeps',
    'sc',
    'int *kept; void f(void) { int n; kept = &n; }' + main('f(); *kept = 1'),
    ENDED,
  ],
  [
    'a private local after its block',
    'sc',
    main('int *p; { int n = 1; p = &n; } return *p'),
    /use of n after its block/,
  ],
  [
    'a local that an earlier iteration set',
    'sc',
    main('for (int i = 0; i < 2; i++) { int n; if (i) assert(n == 5); n = 5; }'),
    /assertion failed/,
  ],
];

async function violation(text: string, model: string) {
  const result = await checkModel(
    { file: 'test.c', kind: 'c', ...(await fromC(text)) },
    modelNamed(model),
    {},
  );
  if (result.verdict !== 'violation') throw new Error(`the verdict is ${result.verdict}`);
  return {
    ...result,
    steps: result.trace.map(({ thread, text, note }) => `${thread}: ${text} (${note})`).join('\n'),
  };
}

needs('clang')('lifetimes', () => {
  oneIn(7).each(CASES)('checks %s under %s', async (_, model, text, expected) => {
    await expectOutcome(fromC(text), model, expected);
  });

  it.each([
    ['armv8', 'int n = b->n', /user: uses calloc@4.n \(after the free/],
    ['pso', 'b->n = 7', /user: flush calloc@4.n = 7 \(after the free/],
  ])('shows the free and then the late access, under %s', async (model, use, late) => {
    const { steps, failure, cause, reordered, execution } = await violation(
      handOver(`${use}; set(done, 1)`),
      model,
    );
    expect(steps).toMatch(new RegExp(`freer: .*frees calloc@4[^]*${late.source}`));
    expect(failure).toMatchObject({ thread: 'user', position: { line: 2 }, message: 'use after free' });
    expect(reordered[0]).toMatchObject({ first: { location: 'calloc@4.n' }, second: { location: 'done' } });
    expect(steps + cause + JSON.stringify(execution)).not.toMatch(/shadow|freed/);
  });

  it('shows a free that the same thread made', async () => {
    const { steps } = await violation(main('int *p = malloc(4); free(p); *p = 1'), 'sc');
    expect(steps).toMatch(/frees malloc@2.*\n.*uses malloc@2 \(after the free/);
  });

  it('adds no access for an object that outlives the threads', async () => {
    const text = 'int *_Atomic p; THREAD(t, ++*p)' + main('p = calloc(1, 4); BOTH(t, t); free(p)');
    const { program } = await fromC(text);
    expect(printProgram({ ...program, final: program.init, shared: [] })).not.toMatch(/free/);
  });

  it('still counts a loop that a block with a local breaks out of', async () => {
    const text = main(
      'int n = 0; for (;;) { int next = n + 1; if (next > 3) break; n = next; free(malloc(4)); } assert(n == 3)',
    );
    expect(await outcome(fromC(text))).toBe('safe');
  });

  inFullRun('passes std::shared_ptr', async () => {
    const text = `#include <memory>
#include <thread>
#include <vector>
struct Shape { int n = 1; std::vector<int> sides{1, 2}; virtual ~Shape() {} virtual int size() { return n + sides[1]; } };
int main() {
  auto p = std::make_shared<Shape>();
  std::thread a([p] { p->size(); }), b([p] { p->size(); });
  p.reset(); a.join(); b.join();
}`;
    expect(await outcome(fromCxx(text), 'tso')).toMatch(PASSES);
  });
});

it.each([
  ['assert', /^safe/],
  ['assert_deferred', /^violation/],
])('lets a store overtake %s only if it is deferred', async (name, verdict) => {
  const text = `shared int x, y; thread A { ${name}(x == 0); y = 1; } thread B { if (y) x = 1; }`;
  expect((await checkBothWays(text, 'armv8', { complete: true })).verdict).toMatch(verdict);
});

it('prints and parses guards and deferred assertions', () => {
  const text =
    'shared i32 x;\nshared i32 s guards("o", "x");\nshared i8 f guards("o");\n\nthread A {\n  assert_deferred(true, "m");';
  expect(printProgram(parseFp(`${text} }`, 'a.fp').program)).toContain(text);
});
