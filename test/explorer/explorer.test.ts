import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { compileAxioms } from '../../src/explorer/axioms/compile.js';
import { fromStoredForm, storedForm } from '../../src/explorer/axioms/stored.js';
import { Explorer } from '../../src/explorer/explorer.js';
import { ALL_REDUCTIONS } from '../../src/explorer/reductions.js';
import { addTo, emptyTally, type Path } from '../../src/explorer/tally.js';
import { Budget } from '../../src/ir/budget.js';
import { modelNamed, MODELS } from '../../src/models/registry.js';
import { countExecutions, TooManyCandidates } from '../oracle/brute-force.js';
import { fp } from '../support/fp.js';
import { randomProgram } from '../support/random-programs.js';
import { sized } from '../support/sweep.js';
import { checkFp } from '../support/verdict.js';
import { explore } from './routes.js';

const armv8 = modelNamed('armv8');
const tallyOf = (text: string, changes = {}) => explore(armv8.lower(fp(text), {}), armv8, changes).tally;
const explorerOf = (text: string, mostKept?: number) =>
  new Explorer(
    armv8.lower(fp(text), {}),
    armv8.axioms,
    { iterations: 8, reductions: ALL_REDUCTIONS, mostKept },
    new Budget(),
  );

const ticketLock = (threads: number, owner: string) => `
  shared int next, serving, owner;
  thread t(me in 0..${threads}) {
    int mine = fetch_add(next, 1);
    while (load(serving, acquire) != mine) {}
    owner = ${owner};
    store(serving, mine + 1, release);
  }`;

it.each(MODELS.map((model) => [model.name, model]))('visits each execution once under %s', (name, model) => {
  let compared = 0;
  const programs = randomProgram(name, { loops: false, failures: false, atomicBlocks: false });
  for (const text of fc.sample(programs, { seed: 3, numRuns: sized(8, 80), unbiased: true })) {
    const lowered = model.lower(fp(text), {});
    const { tally } = explore(lowered, model);
    // The count may include what only one of a CAS's two sets of dependencies forbids.
    if (tally.doubts.size || /cas\(.*arm_/.test(text)) continue;
    try {
      expect(tally.executions, text).toBe(countExecutions(lowered, name));
      compared++;
    } catch (error) {
      if (!(error instanceof TooManyCandidates)) throw error;
    }
  }
  expect(compared).toBeGreaterThan(sized(2, 40));
});

describe('the reductions', () => {
  it('leave a ticket lock no blocked execution', () => {
    expect(tallyOf(ticketLock(4, 'me'))).toMatchObject({ executions: 24, blocked: 0 });
    expect(tallyOf(ticketLock(4, 'me'), { parking: false }).blocked).toBeGreaterThan(24);
  });

  it('visit one order of threads with the same code', () => {
    expect(tallyOf(ticketLock(4, '1')).executions).toBe(1);
    expect(tallyOf(ticketLock(4, '1'), { symmetry: false }).executions).toBe(24);
  });

  it('sort twins that only read', () => {
    const readers = 'shared int x; thread w { x = 1; x = 2; } thread r(me in 0..3) { int seen = x; }';
    expect([tallyOf(readers).executions, tallyOf(readers, { symmetry: false }).executions]).toEqual([10, 27]);
  });

  it.each([
    [
      'loads again',
      'do { old = top; next[me] = old; _, ok = cas_weak(top, old, me + 1, release); } while (!ok);',
    ],
    [
      'keeps what the CAS saw',
      'old = top; do { next[me] = old; old, ok = cas_weak(top, old, me + 1, release); } while (!ok);',
    ],
  ])('leave only the successful attempts of a push that %s', (_, push) => {
    const stack = `shared int top, next[3]; thread t(me in 0..3) { int old; bool ok; ${push} }`;
    expect(tallyOf(stack)).toMatchObject({ executions: 6, hasCutLoop: false });
    expect(tallyOf(stack, { deadWrites: false }).executions).toBeGreaterThan(6);
  });
});

describe('no wait hides a write that another thread can see', () => {
  it.each([
    [
      'on the way out of a loop',
      `thread a { if (x == 0) { await (x != 0); z = 1; } z = 2; }
       thread b { x = 1; }
       thread c { assert(z != 1); }`,
    ],
    [
      'that another statement overwrites',
      `thread a { if (x == 0) { z = 1; await (x != 0); } z = 2; y = 1; }
       thread b { x = 1; }
       thread c { if (y == 1) { assert(z != 1); } }`,
    ],
    [
      'where the older value would only make the reader wait',
      `thread a { int r, q; bool ok; do { r = x; z = r + 1; q, ok = cas(x, r, r + 10); } while (!ok); }
       thread b { cas(x, 0, 1); }
       thread c { int q; if (x == 11) { do { q = z; } while (q == 0); assert(q == 2); } }`,
    ],
    [
      'where the reader waits for that very value',
      `thread a { do { if (x == 0) { z = 1; await (x != 0); } y = 1; z = 2; } while (x == 9); }
       thread b { x = 1; }
       thread c { if (y == 1) { await (z == 1); assert(false); } }`,
    ],
    [
      'written again and again',
      `thread a { do { x = 1; } while (y == 0); }
       thread b { for (i in 0..4) { await (x == 1); x = 0; } assert(false); }`,
    ],
  ])('%s', async (_, threads) => {
    expect((await checkFp(`shared int x, y, z;\n${threads}`, 'armv8')).verdict).toBe('violation');
  });
});

it.each([
  'shared int x = any, y; thread a { y = 1; } final { assert(x != 5); assert(y == 1); }',
  'shared int x, y; init { int r = choose(); if (r == 5) { x = 1; } int q = y; } thread a { assert(x == 0); }',
])('hands over at an unknown value in a block that goes on reading: %s', async (text) => {
  expect([...tallyOf(text).doubts]).toEqual(['unknown-value']);
  expect((await checkFp(text, 'armv8')).verdict).toBe('violation');
});

describe('it hands over where a cycle of po and rf is allowed', () => {
  it.each([
    [
      'and the racing read has taken the place of the write',
      `thread a { int r = x; int q; bool ok; q, ok = cas(y, 0, 1, release); }
       thread b { int r = swap(y, 2); x = 2; }
       final { assert(!(a.r == 2 && b.r == 1)); }`,
    ],
    [
      'only if a CAS fails',
      `thread a { int r = x; bool ok = cas(z, r, 1, arm_acq_rel); y = 1; }
       thread b { int q = y; x = q; }
       final { assert(a.r == 0); }`,
    ],
    [
      'only if another element of a local array is written',
      `thread a { int r, t[2]; r = x; t[r & 1] = 1; y = t[0] + 1; }
       thread b { if (y != 0) { x = 1; } }
       final { assert(a.r == 0); }`,
    ],
  ])('%s', async (_, threads) => {
    const text = `shared int x, y, z;\n${threads}`;
    expect(tallyOf(text).doubts.size).toBe(1);
    expect((await checkFp(text, 'armv8')).verdict).toBe('violation');
  });
});

it("keeps an iteration whose read may take the thread's own swap, and so orders less", async () => {
  const text = `shared int x, d[2], flag;
    thread w { d[0] = 1; store(x, 1, release); }
    thread f { flag = 1; }
    thread t { int r = x; if (r == 1) { swap(x, 1); while (flag == 0) { r = x; } assert(d[r - 1] == 1); } }`;
  expect((await checkFp(text, 'armv8')).verdict).toBe('violation');
});

it("lets no write in between exclusives that have the thread's own updates between them", () => {
  const text = `shared int x;
    thread a { int r = load_exclusive(x); x = 1; fetch_add(x, 1); bool ok = store_exclusive(x, 3); }
    thread b { x = 9; }
    final { assert(!(a.ok && a.r == 0 && x == 3)); }`;
  const sc = modelNamed('sc');
  const { executions, failure } = explore(sc.lower(fp(text), {}), sc).tally;
  expect([executions, failure]).toEqual([6, undefined]);
});

describe('a loop that goes on', () => {
  it('is still searched to its end under SC', async () => {
    const text = `shared u8 c; shared int stop;
      thread a { while (stop == 0) { c = c + 1; } }
      thread b { assert(load(c, acquire) != 90); stop = 1; }`;
    expect(await checkFp(text, 'armv8')).toMatchObject({ verdict: 'violation', engine: 'explicit' });
  });

  it('is cut even if it touches no memory', async () => {
    const text = 'shared int x; thread a { int n; while (true) { for (i in 0..1000) { n = n + i; } } }';
    expect(Object.keys((await checkFp(text, 'armv8')).bounds)).toEqual(['unroll']);
  });
});

it('shows a failure with no thread that it does not need', async () => {
  const text = `shared int held, owner;
    thread t(me in 0..3) { while (swap(held, 1) == 1) {} owner = me; assert(owner == me); held = 0; }`;
  expect((await checkFp(text, 'armv8')).threads).toHaveLength(2);
});

describe('an exploration in parts', () => {
  const text = `shared int c, d; init { d = choose(0, 1, 2); }
    thread t(me in 0..3) { for (i in 0..2) { fetch_add(c, me + 1); } }`;

  it('adds up to the whole, whichever explorer takes each path', () => {
    const [explorers, whole] = [[explorerOf(text), explorerOf(text)], emptyTally()];
    let stints = 0;
    for (const paths: Path[] = [[]]; paths.length; stints++) {
      const { tally, rest } = explorers[stints % 2].explore(paths.splice(stints % paths.length, 1), {
        effort: 20,
      });
      addTo(whole, tally);
      paths.push(...rest);
    }
    expect(whole.executions).toBe(3 * 90);
    expect(stints).toBeGreaterThan(20);
  });

  it('does not depend on how much of the trees is kept', () => {
    const stack = `shared int top, next[3]; thread t(me in 0..3) {
      int old = top; bool ok; do { next[me] = old; old, ok = cas(top, old, me + 1, release); } while (!ok); }`;
    for (const mostKept of [1, 20, 50, 90]) {
      const [explorer, whole] = [explorerOf(stack, mostKept), emptyTally()];
      for (let paths: readonly Path[] = [[]]; paths.length;) {
        const { tally, rest } = explorer.explore(paths, { effort: 30 });
        addTo(whole, tally);
        paths = rest;
      }
      expect(whole.executions).toBe(6);
    }
  });

  it('estimates what is left', () => {
    const explorer = explorerOf(text);
    const { tally, rest } = explorer.explore([[]], { effort: 500 });
    const random = fc.sample(fc.nat(5039), { seed: 1, numRuns: 5000, unbiased: true });
    let drawn = 0;
    const left = explorer.sample(rest, 60_000, (below) => random[drawn++ % random.length] % below);
    expect((tally.executions + left.executions) / (3 * 90)).toBeCloseTo(1, 0);
  });
});

it('stores the automata whole', () => {
  const { automata } = compileAxioms(modelNamed('power').axioms);
  expect(fromStoredForm(storedForm(automata))).toEqual(automata);
});
