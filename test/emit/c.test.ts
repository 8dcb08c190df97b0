import { execa } from 'execa';
import { expect, it } from 'vitest';
import { Translator } from '../../src/check/translate.js';
import { emitC, emitReplayHarness } from '../../src/emit/c/emit.js';
import { REPLAY_FLAGS } from '../../src/emit/c/replay-harness.js';
import { toCore } from '../../src/ir/passes/core.js';
import { modelNamed } from '../../src/models/registry.js';
import { fp } from '../support/fp.js';
import { needs } from '../support/needs.js';
import { loadSample } from '../support/samples.js';
import { inFullRun, oneIn } from '../support/sweep.js';
import { replayed } from './compiled.js';
import { arithmetic, awkwardNames, CONTROL, NARROW_TYPES } from './programs.js';

async function replayFailure(text) {
  const translator = new Translator({ program: fp(text) }, modelNamed('sc'), {});
  return replayed(await translator.emit('c'), await translator.replayHarness(await translator.failingRun()));
}

const emitted = (text, fileName = 'out.c') => emitC(toCore(fp(text)), { fileName });
const runOf = (schedule) => ({ schedule, choices: [], initial: new Map() });

it('opens with the command that checks it', () => {
  expect(emitted('thread A {}').split('\n')[1]).toBe(' * cbmc out.c');
  expect(emitted('thread A { while (true) {} }', "it's.c").split('\n')[1]).toBe(
    ` * cbmc 'it'\\''s.c' --unwind 10 --unwinding-assertions`,
  );
});

it('keeps names, points to source lines, and uses threads only where they interleave', async () => {
  const emit = (model) => new Translator(loadSample('samples/litmus/mp.fp'), modelNamed(model), {}).emit('c');
  expect(await emit('tso')).toContain('ATOMIC(data = 1); /* mp.fp:6 */');
  expect(await emit('tso')).toContain('pthread_create');
  expect(await emit('power')).not.toContain('pthread');
});

needs('gcc', 'clang')('compiled C', () => {
  oneIn(7).each(CONTROL.filter(([, , verdict]) => verdict === 'violation'))(
    'replays: %s',
    async (_, text) => {
      expect(await replayFailure(text)).toBe('reached its error');
    },
  );

  it('follows the schedule that it is given', async () => {
    const core = toCore(fp('shared int x; thread A { x = 1; } thread B { assert(x == 0); }'));
    const outcome = (schedule) =>
      replayed(emitC(core, { fileName: 'out.c' }), emitReplayHarness(core, runOf(schedule)));
    expect([await outcome([1, 0]), await outcome([0, 1, 1])]).toEqual(['finished', 'reached its error']);
  });

  oneIn(7).each([...NARROW_TYPES, 'u64', 'i64'] as const)('computes exactly in %s', async (type) => {
    const core = toCore(fp(`${arithmetic(type)} init { try_${type}(); }`));
    expect(await replayed(emitC(core, { fileName: 'out.c' }), emitReplayHarness(core, runOf([])))).toBe(
      'finished',
    );
  });

  it('has a harness that clang takes silently too', async () => {
    const input = emitReplayHarness(toCore(fp('thread A {} thread B {}')), runOf([]));
    const flags = ['-Wall', '-Werror', ...REPLAY_FLAGS, '-fsyntax-only', '-xc', '-'];
    expect((await execa('clang', flags, { input })).stderr).toBe('');
  });

  it('would show undefined behaviour', async () => {
    const program = 'int main(int count, char **words) { return (count += 2147483647) == 0; }';
    expect(await replayed(program, '')).toMatch(/^exit status 13[23]/);
  });

  it('takes any name', async () => {
    expect(await replayFailure(awkwardNames('assert(false);'))).toBe('reached its error');
  });

  it('draws no warning from odd but legal code', async () => {
    const text = `shared int unused, a[2]; init { int r, idle, b[2]; u8 n; bool f; r = r; b[0] = 1; unvisited:
      if (r != r || (r > 1 && r < 0) || (r & 2) == 1 || n < 0 || i32(f) == 2 || (f && 1 == 2)) { a[7] = r / 0; } idle = 2 ^ 8; }`;
    expect(await replayed(emitted(text), '')).toBe('finished');
  });

  inFullRun('makes a bound an error only on request', async () => {
    const program = emitted('init { cut("size", 1); }');
    expect([await replayed(program, ''), await replayed(program, '', '-DCHECK_BOUNDS')]).toEqual([
      'aborted',
      'reached its error',
    ]);
  });
});
