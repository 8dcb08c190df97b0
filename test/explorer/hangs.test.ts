import { describe, expect, it } from 'vitest';
import type { CheckOptions } from '../../src/check/search/options.js';
import { settle } from '../../src/check/search/search.js';
import { Task } from '../../src/check/search/task.js';
import { unreachedAssertions } from '../../src/check/search/unreached.js';
import { certifyHang } from '../../src/check/violation/certify.js';
import { parseFp } from '../../src/ir/text/parse.js';
import { bodiesOf, forEachStatement } from '../../src/ir/walk.js';
import { HANG } from '../../src/models/model.js';
import { modelNamed } from '../../src/models/registry.js';

const taskFor = (text: string, model: string, options: CheckOptions) =>
  new Task(parseFp(`shared int x, y, z, m;\n${text}`, 'test.fp').program, modelNamed(model), options, {});

/** The bodies that are stuck, or else whether the pass is a proof. */
async function outcome(text: string, model: string, options: CheckOptions = {}) {
  const task = taskFor(text, model, { engine: 'graph', ...options });
  const finding = await settle(task, { hangs: true });
  expect(task.engineName).toBe('graph');
  if (finding.kind === 'pass') return finding.bounds.length ? 'bounded' : 'safe';
  expect(finding.witness.failingBody).toBe(HANG);
  return certifyHang(task.lowered, finding.witness, task.model).stuck.map(({ body }) => body);
}

const LOCK =
  'proc lock() { wait_until(cas(m, 0, 1, acquire), "a mutex"); } proc unlock() { store(m, 0, release); }';

const HANGS: [string, string, number[]][] = [
  ['a flag that nobody sets', 'thread a { await (x == 1); } thread b { y = 1; }', [1]],
  ['a flag that is taken back', 'thread a { await (x == 1); } thread b { x = 1; x = 0; }', [1]],
  ['a test after the load', 'thread a { int r = x; while (r == 0) r = x; }', [1]],
  ['two cells', 'thread a { await (x == 1 && y == 1); } thread b { x = 1; }', [1]],
  ['a swap lock that is kept', 'thread a { while (swap(x, 1) == 1) {} } thread b { x = 1; }', [1]],
  ['two swaps at once', 'init { x = 1; } thread t(i in 0..2) { while (swap(x, 1) == 1) {} }', [1, 2]],
  ['a weak CAS on the wrong value', 'thread a { while (!cas_weak(x, 1, 2)) {} }', [1]],
  ['nested spins', 'init { x = 1; } thread a { do { await (x == 0); } while (swap(x, 1) == 1); }', [1]],
  ['a loop that rewrites', 'thread a { do { x = 1; } while (y == 0); }', [1]],
  ['a back-off that saturates', 'thread a { int d = 1; while (x == 0) d = min(2 * d, 4); }', [1]],
  ['polling under a lock', `${LOCK} thread a { int r; do { lock(); r = x; unlock(); } while (!r); }`, [1]],
  [
    'two that poll under a lock',
    `${LOCK} thread t(i in 0..2) { int r; do { lock(); r = x; unlock(); } while (!r); }`,
    [1, 2],
  ],
  ['an endless loop', 'thread a { x = 1; while (true) {} }', [1]],
  ['a loop on an old value', 'thread a { x = 1; } thread b { int r = x; while (r == 0) {} }', [2]],
  [
    'a false wait on an old value',
    'thread a { x = 1; } thread b { if (x == 0) wait_until(false, "it"); }',
    [2],
  ],
  ['a choice to sleep', 'thread a { int r = x; either {} or { wait_until(r == 1, "x"); } }', [1]],
  ['a choice that is narrowed', 'thread a { while (x == 0) { int r = choose(0..3); assume(r == 2); } }', [1]],
  ['a mutex that is kept', `${LOCK} thread a { lock(); } thread b { await (m == 1); lock(); }`, [2]],
  ['a stuck daemon too', 'daemon thread a { await (x == 1); } thread b { await (y == 1); }', [1, 2]],
  ['a twin that is no daemon', 'daemon thread a { await (x == 1); } thread b { await (x == 1); }', [1, 2]],
  ['init', 'init { x = 2; await (x == 1); } thread a { x = 1; }', [0]],
  ['the final block', 'thread a { x = 1; } thread b { x = 2; } final { await (x == 2); }', [3]],
];

const PASSES: [string, string][] = [
  ['a flag that is set', 'thread a { await (x == 1); } thread b { x = 1; }'],
  ['a swap lock', 'thread t(i in 0..3) { while (swap(x, 1, acquire) == 1) {} store(x, 0, release); }'],
  ['nested spins', 'thread t(i in 0..2) { do { await (x == 0); } while (swap(x, 1) == 1); x = 0; }'],
  ['a weak CAS', 'thread t(i in 0..2) { int r; do { r = x; } while (!cas_weak(x, r, r + 1)); }'],
  ['a time-out', 'thread a { while (x == 0) { either {} or { break; } } }'],
  ['a mutex', `${LOCK} thread t(i in 0..3) { lock(); unlock(); }`],
  ['work without end', `${LOCK} thread t(i in 0..2) { while (true) { lock(); unlock(); } }`],
  ['an exit after a time-out', 'thread a { while (x == 0) { either {} or { assume(false); } } }'],
  ['a daemon', 'daemon thread a { await (x == 1); } thread b { y = 1; }'],
  ['an assumption', 'thread a { await (x == 1); } thread b { assume(y == 1); }'],
  ['a cut', 'thread a { await (x == 1); } thread b { cut("size", 1); }'],
  [
    'starvation',
    `${LOCK} thread a { lock(); while (x == 0) { unlock(); lock(); } unlock(); } thread b { lock(); x = 1; unlock(); }`,
  ],
];

const WAYS: CheckOptions[] = [{}, { shortcuts: false }, { unroll: 3 }];

describe.each(['tso', 'armv8', 'power'])('hangs on %s', (model) => {
  it.each(HANGS)('finds %s', async (_, text, stuck) => {
    for (const options of WAYS)
      expect(await outcome(text, model, options), JSON.stringify(options)).toEqual(stuck);
  });

  it.each(PASSES)('sees none in %s', async (_, text) => {
    for (const options of [{}, { unroll: 2 }])
      expect(await outcome(text, model, options)).toMatch(/safe|bounded/);
  });
});

it('finds a wake-up that only a reordering loses', async () => {
  const text = (fence: string) => `
    thread sleeper { y = 1; fence(); if (x == 0) await (z == 1); }
    thread waker { x = 1; ${fence} if (y == 1) z = 1; }`;
  expect(await outcome(text(''), 'sc')).toBe('safe');
  expect(await outcome(text(''), 'tso')).toEqual([1]);
  expect(await outcome(text('fence();'), 'tso')).toBe('safe');
});

describe.each([{ engine: 'graph' }, { engine: 'explicit' }, { engine: 'symbolic' }] as const)(
  'unreached assertions, %o',
  (options) => {
    async function unreachedLines(text: string, model = 'tso') {
      const task = taskFor(text, model, options);
      const assertions = [];
      for (const { statements } of bodiesOf(task.program))
        forEachStatement(statements, (each) => each.kind === 'assert' && assertions.push(each.position));
      const pass = await settle(task);
      expect(pass.kind).toBe('pass');
      return (await unreachedAssertions(task, pass, assertions)).positions.map(({ line }) => line - 1);
    }

    it('goes by the model', async () => {
      const text = `thread a { x = 1; y = 1; }
      thread b { if (y == 1 && x == 0) { assert(z == 0); z = 1; } }
      final { assert(x == 1); }`;
      expect(await unreachedLines(text, 'tso')).toEqual([2]);
      expect(await unreachedLines(text, 'pso')).toEqual([]);
    });

    it('counts one in a turn of a spin loop, in each twin, and behind an atomic block', async () => {
      const text = `thread a { x = 1; }
      thread b { while (x == 0) assert(y == 0); }
      thread c { assert(z == 0); }
      thread d { assert(z == 0); }`;
      expect(await unreachedLines(text)).toEqual([]);
      expect(
        await unreachedLines(
          'thread a { atomic { x = 1; }\nassert(x == 1);\nassume(x == 2);\nassert(x == 1); }',
        ),
      ).toEqual([4]);
    });
  },
);
