import { readFileSync } from 'node:fs';
import { expect, it } from 'vitest';
import { printProgram } from '../../../src/ir/text/print.js';
import { isAccess, someStatement } from '../../../src/ir/walk.js';
import { needs } from '../../support/needs.js';
import { oneIn } from '../../support/sweep.js';
import { fromC, fromCxx, outcome } from './support.js';

const translate = async (text: string, unroll?: number) => (await fromC(text, { unroll })).program;

needs('clang')('the program that C becomes', () => {
  it('has only the workers, with their arguments and settings as constants', async () => {
    const { shared, init, threads, final } = await translate(`
      struct job { int me; } jobs[2]; int rounds; atomic_int want[2];
      static void announce(atomic_int *at, memory_order order) { atomic_store_explicit(at, 1, order); }
      THREAD(worker, for (int i = 0; i < rounds; i++) announce(&want[((struct job *)arg)->me], memory_order_release))
      int main(void) {
        pthread_t t[2]; rounds = 2;
        for (int i = 0; i < 2; i++) { jobs[i].me = i; pthread_create(&t[i], 0, worker, &jobs[i]); }
        for (int i = 1; i >= 0; i--) pthread_join(t[i], 0);
        assert(want[1]);
      }`);
    const store = { kind: 'store', order: 'release', place: { name: 'want', index: { value: 1n } } };
    expect(shared.map(({ name }) => name)).toEqual(['want']);
    expect(init.statements).toEqual([]);
    expect(threads).toMatchObject([
      { name: 'worker#1' },
      { name: 'worker#2', registers: [], statements: [store, store] },
    ]);
    expect(someStatement(final.statements, ({ kind }) => kind === 'assert')).toBe(true);
  });

  it("keeps the source's names, signs and positions", async () => {
    const { shared, threads } =
      await translate(`struct node { volatile signed char level; unsigned *next; } nodes[2];
THREAD(t, unsigned *p = malloc(4); *p = 1; nodes[0].next = p;
  signed char mine = nodes[1].level; nodes[1].level = mine - 1)
int main(void) { START(a, t); }`);
    expect(shared.map(({ type, name }) => `${type} ${name}`).sort()).toEqual([
      'i8 nodes[1].level',
      'u32 malloc@2',
      'u64 nodes[0].next',
    ]);
    expect(threads[0].statements.filter(isAccess)[2]).toMatchObject({
      target: { name: 'mine' },
      position: { file: 'test.c', line: 2 },
    });
  });

  it('keeps the expected value of a CAS in a register, and adds no branch', async () => {
    const { threads } = await translate(`atomic_int x, y;
      THREAD(t, int e = 0; atomic_compare_exchange_weak_explicit(&x, &e, 1, memory_order_acq_rel, memory_order_relaxed); set(y, e))
      int main(void) { START(a, t); }`);
    expect(threads[0].statements.filter(({ kind }) => kind !== 'assign')).toMatchObject([
      { kind: 'cas', weak: true, order: 'acq_rel', failureOrder: 'relaxed' },
      { kind: 'store' },
    ]);
  });

  it('leaves a long counted loop as a loop', async () => {
    const program = await translate(
      'atomic_int x; THREAD(t, for (int i = 0; i < 50000; i++) set(x, i)) int main(void) { START(a, t); }',
    );
    expect(program.threads[0].statements.length).toBeLessThan(10);
  });

  it('cuts a loop that allocates, at the given bound', async () => {
    const program = await translate('int main(void) { while (either) *(int *)malloc(4) = 1; }', 5);
    expect(program.shared).toHaveLength(5);
    expect(printProgram(program)).toContain('cut("unroll", 5)');
  });

  oneIn(3).each([
    ['publish.c', 'tso', 'armv8'],
    ['sleeper.c', 'sc', 'tso'],
    ['spinlock.cpp', 'tso', 'power'],
  ])('shows the sample %s safe under %s, broken under %s, and repaired', async (name, strong, weak) => {
    const load = (file: string) =>
      (name.endsWith('.c') ? fromC : fromCxx)(readFileSync(`samples/c/${file}`, 'utf8'));
    const [broken, repaired] = await Promise.all([load(name), load(name.replace('.', '-fenced.'))]);
    expect(await outcome(broken, strong)).toBe('safe');
    expect(await outcome(broken, weak)).toMatch(/^violation/);
    expect(await outcome(repaired, weak)).toMatch(/^safe/);
  });
});
